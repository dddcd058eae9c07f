//! What the page of each large event needs beyond its row.

use seis::stats::{Disturbance, DisturbanceKind, MagnitudeScale, PeakVelocity};
use seis::{Point, Time};
use serde::Serialize;

use crate::catalogue::{Listed, is_blast};
use crate::encode::{Short, places};
use crate::folder::Folder;
use crate::notes::Notes;
use crate::responses::ResponseRow;
use crate::words::direction;
use crate::workings::WorkingKind;

const MOST_EVENTS: usize = 30;
/// As many as leave the page room for all else.
const MOST_WORKINGS: usize = 5;

#[derive(Serialize)]
pub struct LargeEvent<'a> {
    /// `None` if it is not among the listed events.
    row: Option<usize>,
    name: String,
    time: Time,
    position: Point,
    magnitude: f64,
    /// Why the selection left it out.
    excluded: Option<&'a str>,
    /// The areas that hold it.
    areas: Vec<&'a str>,
    workings: Vec<NearWorking<'a>>,
    /// The hardest first.
    shaking: Vec<Shaken<'a>>,
    /// The place among the responses of its own, or of the one that it falls in.
    response: Option<usize>,
}

#[derive(Serialize)]
struct NearWorking<'a> {
    name: &'a str,
    distance_m: Short,
    direction: String,
}

#[derive(Serialize)]
struct Shaken<'a> {
    workplace: &'a str,
    distance_m: Short,
    peak: PeakVelocity,
}

/// The largest first: each event as large as the least that is a trigger, or else the largest alone.
pub fn gather<'a>(
    folder: &'a Folder,
    listed: &Listed<'_>,
    responses: &[ResponseRow<'_>],
    notes: &mut Notes,
) -> Vec<LargeEvent<'a>> {
    let scale = folder.scale();
    let sized = listed.events().zip(0..).filter(|(event, _)| !is_blast(event));
    let sized = sized.filter_map(|(event, row)| Some((scale.of(event)?, row)));
    let triggers = responses.iter().filter_map(|response| response.trigger);
    let large = triggers.filter(|trigger| trigger.kind == DisturbanceKind::LargeEvent);
    let least = (large.filter_map(|trigger| trigger.magnitude).reduce(f64::min))
        .or_else(|| sized.clone().map(|(magnitude, _)| magnitude).reduce(f64::max));
    let selected = sized.filter(|&(magnitude, _)| Some(magnitude) >= least);
    let mut all: Vec<_> = selected
        .map(|(_, row)| (Disturbance::event(listed.event(row), scale), Some(row), None))
        .collect();
    let excluded = folder.summary.iter().flat_map(|summary| &summary.large_excluded);
    all.extend(excluded.map(|it| (it.event.clone(), None, Some(&*it.reason))));
    let size = |event: &Disturbance| event.magnitude.unwrap_or(f64::MIN);
    all.sort_by(|a, b| size(&b.0).total_cmp(&size(&a.0)));
    if all.len() > MOST_EVENTS {
        notes.add(format!("The largest {MOST_EVENTS} of {} large events have a page.", all.len()));
    }
    let each = all.into_iter().take(MOST_EVENTS).filter_map(|(event, row, excluded)| {
        let position = event.position?;
        let mw = match row {
            Some(row) => MagnitudeScale::Mw.of(listed.event(row)),
            None => event.magnitude.filter(|_| scale == MagnitudeScale::Mw),
        };
        let holding = folder.areas().into_iter().filter(|area| area.volume.contains(position));
        Some(LargeEvent {
            row,
            time: event.time,
            position,
            magnitude: event.magnitude?,
            excluded,
            areas: holding.map(|area| &*area.name).collect(),
            workings: nearest_workings(folder, position),
            shaking: mw.map(|mw| shaking(folder, mw, position)).unwrap_or_default(),
            response: response_to(&event, responses),
            name: event.name,
        })
    });
    each.collect()
}

/// Why no event's shaking is given, if none is.
pub fn no_shaking(folder: &Folder) -> Option<&'static str> {
    if !folder.areas().iter().any(|area| area.is_workplace()) {
        return Some("No area is declared as a workplace.");
    }
    let none = "The site's ground-motion relation is not known: sizing the catalogue with seis source fits one, as ground_motion.csv.";
    folder.surroundings.ground_motion.is_none().then_some(none)
}

fn response_to(event: &Disturbance, responses: &[ResponseRow<'_>]) -> Option<usize> {
    let own = |response: &ResponseRow<'_>| response.trigger == Some(event);
    let holds = |response: &ResponseRow<'_>| {
        let after_h = response.trigger.map(|it| event.time.seconds_since(it.time) / 3600.0);
        after_h.is_some_and(|hours| (0.0..=response.duration_h).contains(&hours))
    };
    responses.iter().position(own).or_else(|| responses.iter().rposition(holds))
}

fn nearest_workings(folder: &Folder, from: Point) -> Vec<NearWorking<'_>> {
    let workings = folder.surroundings.workings.iter().filter(|it| it.kind != WorkingKind::Rock);
    let workings = workings.filter_map(|it| Some((&*it.name, it.nearest(from)?, it.is_flat())));
    let workplaces = folder.areas().into_iter().filter(|area| area.is_workplace());
    let workplaces = workplaces.map(|area| (&*area.name, area.volume.nearest(from), false));
    let mut all: Vec<_> = workings.chain(workplaces).collect();
    all.sort_by(|a, b| a.1.distance(from).total_cmp(&b.1.distance(from)));
    let each = all.into_iter().take(MOST_WORKINGS).map(|(name, nearest, flat)| NearWorking {
        name,
        distance_m: places(nearest.distance(from), 0),
        direction: direction(nearest - from) + if flat { ", in plan" } else { "" },
    });
    each.collect()
}

fn shaking(folder: &Folder, mw: f64, position: Point) -> Vec<Shaken<'_>> {
    let workplaces = folder.areas().into_iter().filter(|area| area.is_workplace());
    let each = workplaces.filter_map(|area| {
        let distance_m = area.volume.distance_m(position);
        let peak = folder.surroundings.ground_motion?.peak(mw, distance_m).ok()?;
        Some(Shaken { workplace: &area.name, distance_m: places(distance_m, 0), peak })
    });
    let mut shaken: Vec<_> = each.collect();
    shaken.sort_by(|a, b| b.peak.median_m_s.total_cmp(&a.peak.median_m_s));
    shaken
}
