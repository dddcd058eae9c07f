//! The smallest magnitude that a project's array detects, with the sensors that are down.

use std::collections::HashMap;
use std::path::Path;

use seis_core::{Area, Bounds, Event, Grid, GridShape, Invalid, SensorId, Time, TimeSpan};
use seis_io::Note;
use seis_io::table::{Cell, Table, TableOptions, save_table};
use seis_stats::{MagnitudeScale, Reach};
use serde::{Deserialize, Serialize};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::Project;
use crate::pipeline::results::cells::{header, position};
use crate::pipeline::results::{EVENTS, PICKS, REACH, REACH_VTK, ResultsFolder};

const RUN: &str = "run.toml";
/// The sensors that the picker asks for in all but the smallest arrays.
const USUALLY_NEEDED: usize = 5;
/// A channel has stopped if its data end this long before the others', in seconds. Loggers close
/// their files at different moments.
const STOPPED_S: f64 = 600.0;
/// The grid reaches beyond the array and the areas by this share of their size, and has about
/// this many nodes along its diagonal.
const MARGIN: f64 = 0.15;
const NODES: f64 = 50.0;

/// How well a project's array hears, and which of its sensors are down.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ArrayReach {
    /// The fitted relation, with the sensors that are in place at the last event.
    pub reach: Reach,
    /// The name of each of those sensors.
    pub names: Vec<String>,
    /// The indices in the array of the sensors that are down.
    pub down: Vec<usize>,
}

impl ArrayReach {
    /// Only this many of the latest events are fitted, since the noise changes as mining moves.
    pub const MOST_EVENTS: usize = 3000;

    /// Fits `events`, which have their picks. A sensor is down if it missed the last events that it
    /// should have seen, or if the `availability.csv` of `folder` shows that it stopped recording.
    ///
    /// # Errors
    /// The events are too few or too alike, or `availability.csv` is damaged.
    pub fn new(
        folder: &Path,
        project: &Project,
        mut events: Vec<Event>,
        scale: MagnitudeScale,
    ) -> Result<Self, Error> {
        events.retain(|event| !event.picks.is_empty());
        events.sort_by_key(|event| event.origin.time);
        let events = &events[events.len().saturating_sub(Self::MOST_EVENTS)..];
        let sensors = &project.sensors;
        let needed = project.settings.pick.min_sensors.unwrap_or(USUALLY_NEEDED);
        let mut reach = Reach::fit(events, scale, sensors, needed)?;
        let last = events.last().map_or(Time::MAX, |event| event.origin.time);
        reach.sensors.retain(|it| sensors[it.sensor].epoch().contains(last));
        let (silent, stopped) = (reach.silent(events, scale, sensors), stopped(folder)?);
        let indices = || reach.sensors.iter().map(|it| it.sensor);
        let down = indices().filter(|it| silent.contains(it) || stopped.contains(&sensors[*it].id));
        let name = |sensor: usize| sensors[sensor].id.to_string().trim_matches('.').to_owned();
        Ok(Self { names: indices().map(name).collect(), down: down.collect(), reach })
    }

    /// That of the events of `period` in the last of `results` that has picks and a project, with
    /// the stations of `down` down too. Having none is an error only if some are named.
    pub(super) fn of_latest(
        results: &[&Path],
        period: TimeSpan,
        scale: MagnitudeScale,
        down: &[String],
        notes: &mut Vec<Note>,
    ) -> Result<Option<Self>, Error> {
        let complete = |folder: &&&Path| [PICKS, RUN].iter().all(|name| folder.join(name).exists());
        match results.iter().rfind(complete) {
            Some(folder) => match Self::of_results(folder, period, scale, down) {
                Err(error) if down.is_empty() => {
                    let message = format!("reach.csv is left empty: {error}");
                    notes.push(Note::new(folder.join(PICKS), None, message));
                    Ok(None)
                }
                reach => reach.map(Some),
            },
            None if down.is_empty() => Ok(None),
            None => {
                let allowed =
                    "named only where a catalogue is a results folder with picks.csv and run.toml";
                Err(Invalid::new("a station that is down", &down[0], allowed).into())
            }
        }
    }

    fn of_results(
        folder: &Path,
        period: TimeSpan,
        scale: MagnitudeScale,
        down: &[String],
    ) -> Result<Self, Error> {
        let project = Project::open(folder.join(RUN))?;
        let mut events = project.read_events(folder.join(EVENTS), folder.join(PICKS))?.value;
        events.retain(|event| period.contains(event.origin.time));
        let mut reach = Self::new(folder, &project, events, scale)?;
        for name in down {
            let is_named =
                |id: &SensorId| id.station == *name || id.to_string().trim_matches('.') == name;
            let named = (0..project.sensors.len()).filter(|&it| is_named(&project.sensors[it].id));
            if named.clone().next().is_none() {
                return Err(
                    Invalid::new("a station that is down", name, "in the sensor table").into()
                );
            }
            reach.down.extend(named);
        }
        reach.down.sort_unstable();
        reach.down.dedup();
        Ok(reach)
    }

    /// Writes the smallest magnitude on a grid round the array and `areas`. Without a reach, the
    /// files are left empty, so that no earlier run's can mislead.
    pub(super) fn write(
        own: Option<&Self>,
        areas: &[Area],
        folder: &ResultsFolder,
    ) -> Result<(), Error> {
        let columns = header("east_m north_m up_m smallest_magnitude smallest_with_all_sensors");
        let sensors = own.iter().flat_map(|it| &it.reach.sensors).map(|it| it.position);
        let corners = areas.iter().map(|it| it.volume.bounds()).flat_map(|it| [it.min, it.max]);
        let Some((own, bounds)) = own.zip(Bounds::around(sensors.chain(corners))) else {
            save_table(folder.file(REACH), &columns, [[Cell::Empty; 0]; 0])?;
            return Ok(seis_io::grid::save_vtk_lines(folder.file(REACH_VTK), &[])?);
        };
        let bounds = bounds.widened(MARGIN * bounds.size().length().max(1.0));
        let shape = GridShape::covering(bounds, (bounds.size().length() / NODES).ceil())?;
        let [now, all] = [&own.down[..], &[]].map(|down| {
            Grid::from_fn(shape, |node| {
                let smallest =
                    own.reach.smallest_at(shape.position(node), |it| !down.contains(&it));
                smallest.map_or(f32::NAN, |magnitude| magnitude as f32)
            })
        });
        let rows = (0..shape.node_count()).map(|index| {
            let known =
                |grid: &Grid<'_>| Some(f64::from(grid.values()[index])).filter(|it| it.is_finite());
            let place = position(Some(shape.position(shape.node(index))));
            place.into_iter().chain([&now, &all].map(|grid| Cell::decimals(known(grid), 2)))
        });
        save_table(folder.file(REACH), &columns, rows)?;
        Ok(seis_io::grid::save_vtk_grids(
            folder.file(REACH_VTK),
            &[(columns[3], &now), (columns[4], &all)],
        )?)
    }
}

/// The sensors whose channels all end early.
fn stopped(folder: &Path) -> Result<Vec<SensorId>, seis_io::Error> {
    let path = folder.join("availability.csv");
    if !path.exists() {
        return Ok(Vec::new());
    }
    let table = Table::open(path, &TableOptions::default())?;
    let names =
        [table.column(&["network"])?, table.column(&["station"])?, table.column(&["location"])?];
    let end = table.time_column(&["end"])?;
    let rows = table.read(|row| {
        let [network, station, location] = names.each_ref().map(|column| row.text(column));
        Ok((SensorId::new(network, station, location), row.time(&end)?))
    });
    let mut ends = HashMap::<SensorId, Option<Time>>::new();
    for (sensor, end) in rows?.value {
        let latest = ends.entry(sensor).or_default();
        *latest = end.max(*latest);
    }
    let cutoff = ends.values().max().copied().flatten().map(|last| last.plus_seconds(-STOPPED_S));
    Ok(ends.into_iter().filter(|(_, end)| *end < cutoff).map(|(sensor, _)| sensor).collect())
}
