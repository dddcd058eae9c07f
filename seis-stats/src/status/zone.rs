//! The zone to keep out of while an area is raised.

use seis_core::solve::{median, quantile};
use seis_core::{Point, Time};

use super::evidence::Stream;
use crate::Occurrence;
use crate::occurrence::count_before;

/// The zone holds this share of the events that the rise has added.
const HELD: f64 = 0.9;
/// The latest so many events measure it, and as many from before the rise the background.
const MOST_EVENTS: usize = 400;
/// It takes this many added events to measure it.
const FEWEST_ADDED: f64 = 10.0;

/// The centre and the radius, in metres, of the events that have been added since `began`. The
/// centre is `centre` if that is known, and else their middle. `None` if too few stand out.
pub(super) fn measure(
    stream: &Stream<'_>,
    began: Time,
    now: Time,
    centre: Option<Point>,
    background_per_h: f64,
) -> Option<(Point, f64)> {
    let all = stream.before(now);
    let (before, since) = all.split_at(count_before(all, began));
    let began = since.len().checked_sub(MOST_EVENTS + 1).map_or(began, |cut| since[cut].time);
    let (before, since) = (places(before), places(since));
    let centre = centre.or_else(|| middle(&since))?;
    let expected = background_per_h * now.seconds_since(began) / 3600.0;
    // Each new event counts one, and the earlier ones take away what the background would have given.
    let weight = -expected / before.len().max(1) as f64;
    let mut marks: Vec<_> = since.iter().map(|place| (place.distance(centre), 1.0)).collect();
    marks.extend(before.iter().map(|place| (place.distance(centre), weight)));
    marks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut added = 0.0;
    for mark in &mut marks {
        added += mark.1;
        mark.1 = added;
    }
    if added < FEWEST_ADDED.max(3.0 * expected.sqrt()) {
        return None;
    }
    marks.iter().find(|mark| mark.1 >= HELD * added).map(|mark| (centre, mark.0))
}

/// The middle of the latest `events`, and the radius that holds most of them.
pub(super) fn around(events: &[&Occurrence]) -> Option<(Point, f64)> {
    let places = places(events);
    let centre = middle(&places)?;
    Some((centre, quantile(places.iter().map(|place| place.distance(centre)), HELD)?))
}

fn places(events: &[&Occurrence]) -> Vec<Point> {
    events.iter().rev().take(MOST_EVENTS).filter_map(|event| event.place()).collect()
}

fn middle(places: &[Point]) -> Option<Point> {
    let [east, north, up] = [0, 1, 2].map(|axis| median(places.iter().map(|p| p.to_array()[axis])));
    Some(Point::new(east?, north?, up?))
}
