//! Shaking at the workplaces: in each large event, and how often beyond a level.

use std::path::{Path, PathBuf};

use seis_core::{Area, Invalid, Point};
use seis_io::table::{Cell, save_table};
use seis_stats::{
    Disturbance, Exceedance, GroundMotion, Hazard, MagnitudeScale, Occurrence, PeakVelocity,
    ShakingSources,
};
use serde::{Deserialize, Serialize};

use super::reach::ArrayReach;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::read_ground_motion;
use crate::pipeline::results::cells::header;
use crate::pipeline::results::{DECAY, ResultsFolder, SHAKING, SHAKING_HAZARD};

/// A peak velocity in m/s that is well below what damages support, so that the default errs towards warning.
const DEFAULT_LEVEL_M_S: f64 = 0.05;
/// The summary keeps the hardest of the events' peaks; `shaking.csv` has them all.
const MOST_PEAKS: usize = 200;
/// The lowest complete bin of magnitude reaches this far below its centre.
const HALF_BIN: f64 = 0.05;

/// What [`hazard`](crate::pipeline::hazard) is to say of shaking and of the array's reach.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ShakingOptions {
    /// A `ground_motion.csv`; else that of the last catalogue that is a results folder with one.
    pub ground_motion: Option<PathBuf>,
    /// The peak velocity whose yearly chance is wanted, in m/s; else 0.05.
    pub level_m_s: Option<f64>,
    /// Stations to count as down, besides those that had stopped by the end of the data.
    pub down: Vec<String>,
}

/// Shaking at the workplaces, and the array's reach.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShakingSummary {
    /// The site's relation for peak velocity, if it is known.
    pub relation: Option<GroundMotion>,
    /// The level of `workplaces`, in m/s.
    pub level_m_s: f64,
    /// How often each workplace is shaken beyond it.
    pub workplaces: Vec<WorkplaceShaking>,
    /// The hardest shaking of a workplace by an event of the forecast's magnitude, up to 200 times.
    pub events: Vec<EventShaking>,
    /// The array's reach, if a catalogue is a results folder with enough picks.
    pub reach: Option<ArrayReach>,
}

/// How often one workplace is shaken beyond a level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkplaceShaking {
    /// Its name.
    pub workplace: String,
    /// How often, at the point that is nearest to each event.
    pub exceedance: Option<Exceedance>,
    /// Why that is not known.
    pub reason: Option<String>,
}

/// How hard one event is taken to have shaken one workplace.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventShaking {
    /// The event.
    pub event: Disturbance,
    /// The workplace's name.
    pub workplace: String,
    /// How far its nearest point lies from the event, in metres.
    pub distance_m: f64,
    /// The peak velocity there.
    pub peak: PeakVelocity,
}

/// What the forecast of large events found, which shaking follows from.
pub(super) struct Forecast<'a> {
    /// The events of its period, without blasts.
    pub events: Vec<&'a Occurrence>,
    pub scale: MagnitudeScale,
    pub magnitude: f64,
    pub mine: &'a Hazard,
    pub areas: Vec<(&'a Area, &'a Hazard)>,
}

/// The complete events of one part of the mine: their b-value, their rate a day, and their places.
struct Part {
    b: f64,
    per_day: f64,
    places: Vec<Point>,
}

impl ShakingOptions {
    pub(super) fn level_m_s(&self) -> Result<f64, Invalid> {
        let level = self.level_m_s.unwrap_or(DEFAULT_LEVEL_M_S);
        Invalid::unless_within("the peak velocity in m/s", level, 1e-9, 10.0)
    }

    /// The relation that is given, or else one that lies in `results`.
    pub(super) fn relation(&self, results: &[&Path]) -> Result<Option<GroundMotion>, Error> {
        match &self.ground_motion {
            Some(path) => read_ground_motion(path).map(Some),
            None => Ok(results.iter().rev().find_map(|it| read_ground_motion(it.join(DECAY)).ok())),
        }
    }
}

impl Forecast<'_> {
    /// Works out the shaking, and writes its two tables.
    pub fn shaking(
        &self,
        relation: Option<GroundMotion>,
        level_m_s: f64,
        folder: &ResultsFolder,
    ) -> Result<ShakingSummary, Error> {
        let usable = match relation {
            None => Err("the site's ground-motion relation is not known; give the ground_motion.csv that `seis source` writes".to_owned()),
            Some(_) if self.scale != MagnitudeScale::Mw => {
                Err(format!("the ground-motion relation takes Mw, and these magnitudes are {}", self.scale))
            }
            Some(relation) => Ok(relation),
        };
        let parts = self.parts();
        let (mut workplaces, mut events) = (Vec::new(), Vec::new());
        for &(area, _) in self.areas.iter().filter(|(area, _)| area.is_workplace()) {
            let exceedance = usable.clone().and_then(|relation| {
                let (least_mw, parts) = parts.as_ref().map_err(String::clone)?;
                let sources = parts.iter().map(|part| {
                    let distances = part.places.iter().map(|&place| area.volume.distance_m(place));
                    ShakingSources::new(*least_mw, part.b, part.per_day, distances)
                });
                let sources = sources.collect::<Result<Vec<_>, _>>();
                sources
                    .and_then(|it| relation.exceedance(&it, level_m_s))
                    .map_err(|it| it.to_string())
            });
            let (workplace, reason) = (area.name.clone(), exceedance.clone().err());
            workplaces.push(WorkplaceShaking { workplace, exceedance: exceedance.ok(), reason });
            events.extend(usable.iter().flat_map(|relation| self.peaks(relation, area)));
        }
        events.sort_by_key(|shaken| shaken.event.time);
        write(folder, level_m_s, &workplaces, &events)?;
        events.sort_by(|a, b| b.peak.median_m_s.total_cmp(&a.peak.median_m_s));
        events.truncate(MOST_PEAKS);
        Ok(ShakingSummary { relation, level_m_s, workplaces, events, reach: None })
    }

    /// The least complete magnitude, and the events from there up in parts: each goes with the first
    /// area that holds it and has a b-value of its own, and the rest with the whole mine's.
    fn parts(&self) -> Result<(f64, Vec<Part>), String> {
        let mine =
            self.mine.forecast.ok_or_else(|| self.mine.reason.clone().unwrap_or_default())?;
        let least_mw = mine.completeness - HALF_BIN;
        let complete = self.events.iter().filter(|event| event.magnitude >= Some(least_mw));
        let mut rest: Vec<Point> = complete.filter_map(|event| event.position).collect();
        if rest.is_empty() {
            return Err("no event above completeness has a location".into());
        }
        // Events without a location are taken to lie as the others do.
        let each_per_day = mine.complete_per_day / rest.len() as f64;
        let part =
            |b, places: Vec<Point>| Part { b, per_day: each_per_day * places.len() as f64, places };
        let mut parts = Vec::new();
        for (area, forecast) in
            self.areas.iter().filter_map(|(area, it)| Some((area, it.forecast?)))
        {
            let mut inside = area.volume.contains_each(&rest).into_iter();
            let own;
            (own, rest) = rest.into_iter().partition(|_| inside.next() == Some(true));
            parts.push(part(forecast.b, own));
        }
        parts.push(part(mine.b, rest));
        parts.retain(|part| !part.places.is_empty());
        Ok((least_mw, parts))
    }

    fn peaks(&self, relation: &GroundMotion, area: &Area) -> Vec<EventShaking> {
        let large = self.events.iter().filter(|event| event.magnitude >= Some(self.magnitude));
        let each = large.filter_map(|&event| {
            let distance_m = area.volume.distance_m(event.position?);
            let peak = relation.peak(event.magnitude?, distance_m).ok()?;
            Some(EventShaking {
                event: event.into(),
                workplace: area.name.clone(),
                distance_m,
                peak,
            })
        });
        each.collect()
    }
}

fn write(
    folder: &ResultsFolder,
    level_m_s: f64,
    workplaces: &[WorkplaceShaking],
    events: &[EventShaking],
) -> Result<(), seis_io::Error> {
    let rows = workplaces.iter().map(|WorkplaceShaking { workplace, exceedance, reason }| {
        let figures = exceedance.map(|it| [it.per_year, it.yearly_chance, it.extrapolated_share]);
        let figures = [0, 1, 2].map(|index| Cell::significant(figures.map(|it| it[index]), 3));
        [workplace.into(), level_m_s.into()]
            .into_iter()
            .chain(figures)
            .chain([reason.as_ref().into()])
    });
    let columns = "workplace ppv_m_s rate_per_year probability_per_year extrapolated_share reason";
    save_table(folder.file(SHAKING_HAZARD), &header(columns), rows)?;
    let rows = events.iter().map(|EventShaking { event, workplace, distance_m, peak }| {
        let (mw, distance) = (Cell::decimals(event.magnitude, 2), Cell::decimals(*distance_m, 1));
        let peaks =
            [peak.median_m_s, peak.low_m_s, peak.high_m_s].map(|it| Cell::significant(it, 3));
        let first = [(&event.name).into(), event.time.into(), mw, workplace.into(), distance];
        first.into_iter().chain(peaks).chain([peak.extrapolated.into()])
    });
    let columns =
        "event time mw workplace distance_m ppv_m_s ppv_low_m_s ppv_high_m_s extrapolated";
    save_table(folder.file(SHAKING), &header(columns), rows)
}
