//! Catalogues with known statistics.

use seis_stats::Occurrence;
use seis_stats::seis_core::{Bounds, Event, Mw, Origin, Point, Rng, Time, Volume};

/// The time `hours` after the start of the simulated catalogues.
pub fn at(hours: f64) -> Time {
    Time::from_nanos(1_767_225_600_000_000_000).plus_seconds(hours * 3600.0)
}

/// An event at `hours` with only a position and a magnitude.
pub fn event(hours: f64, position: [f64; 3], mw: f64) -> Event {
    let mut event = Event::new(Origin::new(at(hours), Point::from(position)));
    event.source.mw = Mw::new(mw).ok();
    event
}

/// A draw from the exponential distribution with mean 1.
pub fn exponential(rng: &mut Rng) -> f64 {
    -(1.0 - rng.uniform(0.0, 1.0)).ln()
}

/// Times from `start` to `end` at a steady `rate`.
pub fn steady(rate: f64, start: f64, end: f64, rng: &mut Rng) -> Vec<f64> {
    let next = |time: &f64| Some(time + exponential(rng) / rate);
    std::iter::successors(Some(start), next).skip(1).take_while(|&time| time < end).collect()
}

/// Times from `start` to `end` at the rate k / (t + c)^p, by inverting its integral; p is not 1.
pub fn decay([k, c, p]: [f64; 3], start: f64, end: f64, rng: &mut Rng) -> Vec<f64> {
    let integral = |time: f64| k * (time + c).powf(1.0 - p) / (1.0 - p);
    let invert = |count: f64| (count * (1.0 - p) / k).powf(1.0 / (1.0 - p)) - c;
    steady(1.0, integral(start), integral(end), rng).into_iter().map(invert).collect()
}

/// The K, c and p in hours of each blast in [`blasted_mine`].
pub const DECAY: [f64; 3] = [20.0, 0.02, 1.3];

/// A mine that blasts every 24 hours from hour 24, over a steady `background` an hour, with b = 1.
/// The array is blind for 0.01 h after each blast. Returns the events and the blasts' hours.
pub fn blasted_mine(blasts: usize, background: f64, seed: u64) -> (Vec<Event>, Vec<f64>) {
    let mut rng = Rng::new(seed);
    let blasts: Vec<f64> = (1..=blasts).map(|day| 24.0 * day as f64).collect();
    let mut events = Vec::new();
    for hours in steady(background, 0.0, 24.0 * (blasts.len() + 1) as f64, &mut rng) {
        let position = [(); 3].map(|()| rng.uniform(0.0, 500.0));
        events.push(event(hours, position, -2.0 + exponential(&mut rng) / 10f64.ln()));
    }
    for &blast in &blasts {
        let face = [(); 3].map(|()| rng.uniform(100.0, 400.0));
        for hours in decay(DECAY, 0.01, 24.0, &mut rng) {
            let position = face.map(|centre| centre + 8.0 * rng.normal());
            events.push(event(blast + hours, position, -2.0 + exponential(&mut rng) / 10f64.ln()));
        }
    }
    (events, blasts)
}

/// Events from hour 0 to `end` at `rate(hours)` an hour, scattered through a cube 100 m wide that
/// starts `east` metres along, with b = 1 from magnitude −2 up to 0.
pub fn at_rate(rate: impl Fn(f64) -> f64, end: f64, east: f64, rng: &mut Rng) -> Vec<Occurrence> {
    const STEP_H: f64 = 1.0 / 60.0;
    let mut events = Vec::new();
    for minute in 0..(end / STEP_H) as usize {
        let start = minute as f64 * STEP_H;
        for hours in steady(rate(start + STEP_H / 2.0), start, start + STEP_H, rng) {
            let position = [east, 0.0, 0.0].map(|corner| corner + rng.uniform(0.0, 100.0));
            let mw = -2.0 - rng.uniform(0.01, 1.0).log10();
            events.push(occurrence(hours, position, mw));
        }
    }
    events
}

/// As [`event`].
pub fn occurrence(hours: f64, position: [f64; 3], mw: f64) -> Occurrence {
    let mut entry = Occurrence::new("", at(hours));
    (entry.position, entry.magnitude) = (Some(position.into()), Some(mw));
    entry
}

/// The cube of [`at_rate`].
pub fn cube(east: f64) -> Volume {
    Volume::Box(Bounds::new(Point::new(east, 0.0, 0.0), Point::new(east + 100.0, 100.0, 100.0)))
}

/// The events an hour that a response of productivity `k` adds at `hours`, with c = 0.05 h and p = 1.1.
pub fn response(k: f64, began: f64, hours: f64) -> f64 {
    if hours > began { k / (hours - began + 0.05).powf(1.1) } else { 0.0 }
}
