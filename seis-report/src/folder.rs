//! Reading whatever a results folder holds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use seis::io::table::{Table, TableOptions};
use seis::pipeline::{HazardSummary, Project, StatsSummary, StatusSummary};
use seis::solve::median;
use seis::stats::{MagnitudeScale, RecoveryTime, ResponseOutcome, RockResponses, Statistics};
use seis::{Area, Bounds, ChannelId, Event, Point, Rejection, SensorCheck, SensorId, TimeSpan};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use crate::error::Error;
use crate::notes::Notes;
use crate::options::ReportOptions;
use crate::picks::Picks;
use crate::workings::Surroundings;

pub struct Folder {
    pub path: PathBuf,
    /// With their mechanisms.
    pub events: Vec<Event>,
    pub picks: Picks,
    /// Whether it holds a catalogue, though it may be empty.
    pub has_catalogue: bool,
    /// The stored statistics if they are up to date, or else those of all events. `None` without events.
    pub summary: Option<StatsSummary>,
    pub status: Option<StatusSummary>,
    pub hazard: Option<HazardSummary>,
    pub project: Option<Project>,
    pub surroundings: Surroundings,
    pub rejected: Option<Vec<Rejection>>,
    pub channels: Vec<ChannelUse>,
    /// Every test of a sensor.
    pub checks: Vec<SensorCheck>,
    /// What those tests and the residuals say about the catalogue as a whole.
    pub notices: Vec<String>,
}

/// A row of `availability.csv`.
pub struct ChannelUse {
    pub id: ChannelId,
    pub recorded_s: f64,
    pub dead_s: f64,
    pub available_pct: Option<f64>,
}

/// `checks.json`.
#[derive(Deserialize)]
struct Checks {
    notices: Vec<String>,
}

impl Folder {
    pub fn read(path: &Path, options: &ReportOptions, notes: &mut Notes) -> Result<Self, Error> {
        if !path.is_dir() {
            return Err(Error::NoFolder(path.into()));
        }
        let (summary, events) = read_catalogue(path, notes)?.unzip();
        let has_catalogue = summary.is_some() || path.join("events.csv").exists();
        let (status, hazard) = (StatusSummary::read(path), HazardSummary::read(path));
        if !has_catalogue && !matches!(status, Ok(Some(_))) && !matches!(hazard, Ok(Some(_))) {
            let damaged = status.err().or(hazard.err());
            return Err(damaged.map_or_else(|| Error::NoResults(path.into()), Error::Results));
        }
        let mut events = events.unwrap_or_default();
        attach_mechanisms(path, &mut events, notes);
        let picks = Some(path.join("picks.csv")).filter(|picks| picks.exists());
        let picks = picks.and_then(|picks| notes.unless("picks.csv", Picks::read(&picks, &events)));
        let run = Some(path.join("run.toml")).filter(|run| run.exists());
        let mut project =
            run.and_then(|it| notes.unless("sensors and waveforms", Project::open(it)));
        if let Some((project, cache)) = project.as_mut().zip(options.cache.as_ref()) {
            project.cache.clone_from(cache);
        }
        let checks = ["sensor_checks.csv", "sensor_faults.csv"]
            .into_iter()
            .find_map(|name| table(path, name, notes, |table| Ok(table.sensor_checks()?.value)));
        let mut folder = Self {
            path: path.into(),
            events,
            picks: picks.unwrap_or_default(),
            has_catalogue,
            summary,
            status: notes.unless("the re-entry status", status).flatten(),
            hazard: notes.unless("the hazard", hazard).flatten(),
            surroundings: Surroundings::default(),
            project,
            rejected: table(path, "rejected.csv", notes, |table| Ok(table.rejected()?.value)),
            channels: table(path, "availability.csv", notes, channel_use).unwrap_or_default(),
            checks: checks.unwrap_or_default(),
            notices: Vec::new(),
        };
        let checks: Option<Checks> = folder.json("checks.json", "the checks of its errors", notes);
        folder.notices = checks.map(|checks| checks.notices).unwrap_or_default();
        let (project, near) = (folder.project.as_ref(), folder.extent());
        folder.surroundings = Surroundings::gather(path, project, options, near, notes)?;
        let fitted = folder.hazard.as_ref().and_then(|hazard| hazard.shaking.relation);
        folder.surroundings.ground_motion = folder.surroundings.ground_motion.or(fitted);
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

    pub fn statistics(&self) -> Option<&Statistics> {
        self.summary.as_ref().map(|summary| &summary.statistics)
    }

    pub fn scale(&self) -> MagnitudeScale {
        (self.statistics().map(|statistics| statistics.scale))
            .or(self.hazard.as_ref().map(|hazard| hazard.scale))
            .or(self.status.as_ref().map(|status| status.scale))
            .unwrap_or_default()
    }

    /// The time that the statistics cover, or else the hazard or the status.
    pub fn period(&self) -> Option<TimeSpan> {
        let replayed = || {
            let history = self.status.as_ref()?.histories.first()?;
            let start = history.periods.first().map_or(history.latest.time, |it| it.span.start);
            Some(TimeSpan::new(start, history.latest.time))
        };
        (self.statistics().map(|statistics| statistics.span))
            .or_else(|| self.hazard.as_ref()?.span)
            .or_else(replayed)
    }

    /// A box round the sensors, the areas and the middle of the events, which no stray event widens.
    fn extent(&self) -> Option<Bounds> {
        /// Plans reach well beyond where the events are.
        const MARGIN_M: f64 = 1000.0;
        let middle =
            |axis: usize| median(self.events.iter().map(|it| it.origin.position.to_array()[axis]));
        let middle = || Some(Point::new(middle(0)?, middle(1)?, middle(2)?));
        let sensors = self.project.iter().map(|project| project.sensors.bounds());
        let boxes = sensors.chain(self.areas().into_iter().map(|area| area.volume.bounds()));
        Some(
            Bounds::around(boxes.flat_map(|it| [it.min, it.max]).chain(middle()))?
                .widened(MARGIN_M),
        )
    }

    /// The areas of all results, each name once.
    pub fn areas(&self) -> Vec<&Area> {
        let of_status = self.status.iter().flat_map(|status| &status.areas);
        let of_hazard = self.hazard.iter().flat_map(|hazard| &hazard.areas);
        let counted = self.summary.iter().flat_map(|it| &it.areas).map(|it| &it.area);
        let mut areas: Vec<&Area> = Vec::new();
        for area in of_status.chain(of_hazard).chain(counted) {
            if areas.iter().all(|other| other.name != area.name) {
                areas.push(area);
            }
        }
        areas
    }

    /// Each area's name and responses.
    pub fn area_responses(&self) -> Vec<(&str, &RockResponses)> {
        let areas = self.summary.iter().flat_map(|summary| &summary.areas);
        areas.map(|it| (&*it.area.name, &it.responses)).collect()
    }

    /// The folder that the sensors came from, or else the catalogue's file. Neither depends on
    /// where the results were put.
    pub fn title(&self) -> String {
        let sensors = self.project.as_ref().and_then(|project| project.settings.sensors.first());
        let mine = sensors.and_then(|sensors| sensors.parent()?.canonicalize().ok());
        let files = |names: &[String]| crate::words::list(names.to_vec(), 2);
        (mine.and_then(|mine| Some(mine.file_name()?.to_string_lossy().into_owned())))
            .or_else(|| Some(self.summary.as_ref()?.catalogue.clone()))
            .or_else(|| Some(files(&self.status.as_ref()?.catalogues)))
            .or_else(|| Some(files(&self.hazard.as_ref()?.catalogues)))
            .unwrap_or_else(|| "events.csv".into())
    }
}

/// The stored statistics with their events if they are up to date, or else those of `events.csv`.
fn read_catalogue(
    folder: &Path,
    notes: &mut Notes,
) -> Result<Option<(StatsSummary, Vec<Event>)>, Error> {
    let mut stored = StatsSummary::read(folder);
    if let Ok(Some((summary, _))) = &mut stored {
        doubt_if_unconfirmed(folder, &mut summary.statistics, notes);
    }
    if !folder.join("events.csv").exists() {
        return Ok(stored?);
    }
    match notes.unless("the saved statistics", stored) {
        Some(Some(stored)) => return Ok(Some(stored)),
        Some(None) if folder.join("statistics.json").exists() => notes.add(
            "statistics.json does not belong to this events.csv, and is not shown. Compute the statistics again to renew it.".into(),
        ),
        _ => {}
    }
    let computed = StatsSummary::of_results(folder)?;
    computed.iter().flat_map(|it| &it.0.notes).for_each(|note| notes.add(note.to_string()));
    Ok(computed)
}

/// The first release stored recoveries that no later data confirmed, and did not mark the responses
/// that were open when the catalogue ended. Its statistics are known by a key that they lack.
fn doubt_if_unconfirmed(folder: &Path, statistics: &mut Statistics, notes: &mut Notes) {
    #[derive(Deserialize)]
    struct Keys {
        large_excluded: Option<IgnoredAny>,
    }
    let keys = seis::io::read_json::<Keys>(folder.join("statistics.json"));
    if !keys.is_ok_and(|keys| keys.large_excluded.is_none()) {
        return;
    }
    notes.add("These statistics are those of seis 0.1.0, which did not look for gaps in the data or for large events that the selection left out. Compute them again before relying on them.".into());
    let RockResponses { each, stacks, .. } = &mut statistics.responses;
    for response in each.iter_mut().chain(stacks) {
        let followed_s = response.duration_h * 3600.0;
        let end =
            response.trigger.as_ref().map(|trigger| trigger.time.plus_seconds(followed_s + 1.0));
        response.ongoing = end >= Some(statistics.span.end);
        let outlasted = |it: RecoveryTime| it.latest.is_some_and(|it| it <= response.duration_h);
        if response.recovery().is_some_and(|recovery| !outlasted(recovery)) {
            response.outcome = ResponseOutcome::StillRaised;
        }
    }
}

/// What `read` makes of a table, if it is there and whole.
pub fn table<T>(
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
    let rows = table.read(|row| {
        let sensor = SensorId::new(row.text(&network), row.text(&station), row.text(&location));
        Ok(ChannelUse {
            id: sensor.channel(row.text(&code)),
            recorded_s: row.require_number(&recorded)?,
            dead_s: row.require_number(&dead)?,
            available_pct: row.number(&available)?,
        })
    });
    Ok(rows?.value)
}
