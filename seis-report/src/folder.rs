//! Reading whatever a results folder holds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use seis::io::table::{Table, TableOptions};
use seis::pipeline::{Project, StatsSummary};
use seis::stats::{Disturbance, Statistics, StatisticsSettings};
use seis::{ChannelId, Event, Progress, Rejection, SensorId, TimeSpan};
use serde::de::DeserializeOwned;

use crate::error::Error;
use crate::notes::Notes;
use crate::options::ReportOptions;
use crate::picks::Picks;

pub struct Folder {
    pub path: PathBuf,
    pub title: String,
    /// With their mechanisms.
    pub events: Vec<Event>,
    pub picks: Picks,
    /// `None` without events.
    pub statistics: Option<Statistics>,
    /// What `seis stats` wrote, if it is up to date.
    pub summary: Option<StatsSummary>,
    pub project: Option<Project>,
    pub rejected: Option<Vec<Rejection>>,
    pub channels: Vec<ChannelUse>,
}

/// A row of `availability.csv`.
pub struct ChannelUse {
    pub id: ChannelId,
    pub extent: Option<TimeSpan>,
    pub recorded_s: f64,
    pub dead_s: f64,
    pub available_pct: Option<f64>,
}

impl Folder {
    pub fn read(
        path: &Path,
        options: &ReportOptions,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        if !path.is_dir() {
            return Err(Error::NoFolder(path.into()));
        }
        let summary = StatsSummary::read(path);
        let catalogue = path.join("events.csv");
        let summary = if catalogue.exists() {
            notes.unless("the saved statistics", summary).flatten()
        } else {
            summary?
        };
        let (summary, mut events) = match summary {
            Some((summary, events)) => (Some(summary), events),
            None => {
                if !catalogue.exists() {
                    return Err(Error::NoResults(path.into()));
                }
                if path.join("statistics.json").exists() {
                    notes.add("statistics.json does not belong to this events.csv, and is not shown. Compute the statistics again to renew it.".into());
                }
                (None, Table::open(&catalogue, &TableOptions::default())?.events()?.value)
            }
        };
        attach_mechanisms(path, &mut events, notes);
        let picks = Some(path.join("picks.csv")).filter(|picks| picks.exists());
        let picks = picks.and_then(|picks| notes.unless("picks.csv", Picks::read(&picks, &events)));
        let run = path.join("run.toml");
        let mut project = run
            .exists()
            .then(|| notes.unless("sensors and waveforms", Project::open(&run)))
            .flatten();
        if let Some((project, cache)) = project.as_mut().zip(options.cache.as_ref()) {
            project.cache.clone_from(cache);
        }
        let mut folder = Self {
            path: path.into(),
            title: title(project.as_ref(), summary.as_ref()),
            events,
            picks: picks.unwrap_or_default(),
            statistics: summary.as_ref().map(|summary| summary.statistics.clone()),
            summary,
            project,
            rejected: table(path, "rejected.csv", notes, |table| Ok(table.rejected()?.value)),
            channels: table(path, "availability.csv", notes, channel_use).unwrap_or_default(),
        };
        if folder.statistics.is_none() && !folder.events.is_empty() {
            let statistics = folder.default_statistics(notes, progress);
            folder.statistics = Some(statistics.map_err(|problem| match problem {
                seis::stats::Error::Cancelled(cancelled) => Error::Cancelled(cancelled),
                problem => Error::Statistics { catalogue, problem },
            })?);
        }
        Ok(folder)
    }

    /// The content of a JSON file that holds `what`, if it is there and whole.
    pub fn json<T: DeserializeOwned>(
        &self,
        name: &str,
        what: &str,
        notes: &mut Notes,
    ) -> Option<T> {
        let path = Some(self.path.join(name)).filter(|path| path.exists())?;
        notes.unless(what, seis::io::read_json(path))
    }

    /// The statistics of all events, over the time recorded and with the project's blast log.
    fn default_statistics(
        &self,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Statistics, seis::stats::Error> {
        let mut settings = StatisticsSettings::default();
        let extents = self.channels.iter().filter_map(|channel| channel.extent);
        settings.span =
            extents.reduce(|a, b| TimeSpan::new(a.start.min(b.start), a.end.max(b.end)));
        let mut triggers = Vec::new();
        if let Some(project) = &self.project {
            let blasts = &project.settings.blasts;
            let start = settings.span.map(|span| span.start);
            let start = start.or(self.events.first().map(|event| event.origin.time));
            settings.utc_offset_h = start.map_or(0.0, |time| blasts.utc_offset_h_at(time));
            let read = |path| seis::io::catalogue::read_blasts(path, &project.table_options());
            if let Some(log) =
                blasts.log.as_ref().and_then(|path| notes.unless("the blast log", read(path)))
            {
                triggers.extend(
                    log.value.into_iter().map(|b| Disturbance::blast(b.name, b.time, b.position)),
                );
            }
        }
        Statistics::new(&self.events, &triggers, &settings, progress)
    }
}

/// What `read` makes of a table, if it is there and whole.
fn table<T>(
    folder: &Path,
    name: &str,
    notes: &mut Notes,
    read: impl Fn(&Table) -> Result<T, seis::io::Error>,
) -> Option<T> {
    let path = Some(folder.join(name)).filter(|path| path.exists())?;
    notes.unless(name, Table::open(path, &TableOptions::default()).and_then(|table| read(&table)))
}

fn attach_mechanisms(folder: &Path, events: &mut [Event], notes: &mut Notes) {
    let tensors = table(folder, "mechanisms.csv", notes, |table| Ok(table.mechanisms()?.value))
        .unwrap_or_default();
    let mut tensors: HashMap<_, _> =
        tensors.into_iter().map(|row| (row.event, row.mechanism)).collect();
    for event in events {
        event.mechanism = tensors.remove(&event.name);
    }
}

fn channel_use(table: &Table) -> Result<Vec<ChannelUse>, seis::io::Error> {
    let column = |name: &str| table.column(&[name])?.required();
    let (network, station, location) =
        (column("network")?, column("station")?, column("location")?);
    let (code, available) = (column("channel")?, column("available_pct")?);
    let (recorded, dead) = (column("recorded_s")?, column("dead_s")?);
    let (start, end) = (table.time_column(&["start"])?, table.time_column(&["end"])?);
    let rows = table.read(|row| {
        let sensor = SensorId::new(row.text(&network), row.text(&station), row.text(&location));
        Ok(ChannelUse {
            id: sensor.channel(row.text(&code)),
            extent: row
                .time(&start)?
                .zip(row.time(&end)?)
                .map(|(start, end)| TimeSpan::new(start, end)),
            recorded_s: row.require_number(&recorded)?,
            dead_s: row.require_number(&dead)?,
            available_pct: row.number(&available)?,
        })
    });
    Ok(rows?.value)
}

/// The folder that the sensors came from, or else the catalogue's file. Neither depends on where
/// the results were put.
fn title(project: Option<&Project>, summary: Option<&StatsSummary>) -> String {
    let mine = project.and_then(|project| project.settings.sensors.first()?.parent()?.file_name());
    let mine = mine.map(|name| name.to_string_lossy().into_owned());
    mine.or(summary.map(|summary| summary.catalogue.clone())).unwrap_or_else(|| "events.csv".into())
}
