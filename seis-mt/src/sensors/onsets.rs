//! The P picks of a catalogue, with their rays.

use seis_core::{Event, Phase, Pick, Polarity, TravelTimes, Vector};

/// Of a longer catalogue, this many events are taken, evenly through it.
const MOST_EVENTS: usize = 1500;
/// Motion less like a line than this gives no direction.
const LEAST_RECTILINEARITY: f64 = 0.8;

/// One P pick with its ray.
pub(super) struct Onset {
    pub sensor: usize,
    pub takeoff: Vector,
    pub arrival: Vector,
    /// 1 for a compression and −1 for a dilatation.
    pub sign: Option<f64>,
    /// The line along which the ground moved.
    pub line: Option<Vector>,
}

impl Onset {
    /// The angle between the motion and the ray.
    pub fn deviation_deg(&self) -> Option<f64> {
        Some(self.line?.dot(self.arrival).abs().min(1.0).acos().to_degrees())
    }
}

/// The events to test with, in order of time.
pub(super) fn sample(events: &[Event]) -> Vec<&Event> {
    let mut sorted: Vec<&Event> = events.iter().collect();
    sorted.sort_by_key(|event| event.origin.time);
    sorted.into_iter().step_by(events.len().div_ceil(MOST_EVENTS).max(1)).collect()
}

/// The used P picks of an event that have a first motion or a polarization.
pub(super) fn onsets(event: &Event, times: &dyn TravelTimes) -> Vec<Onset> {
    let onset = |pick: &Pick| {
        let sensor = times.sensors().find(&pick.sensor, pick.time)?;
        // On the ground, motion need not follow the ray.
        let line = pick.polarization.filter(|line| {
            line.rectilinearity >= LEAST_RECTILINEARITY && !times.sensors()[sensor].free_surface
        });
        let sign =
            pick.polarity.map(|sense| if sense == Polarity::Compression { 1.0 } else { -1.0 });
        let wanted = sign.is_some() || line.is_some();
        let ray = wanted.then(|| times.ray(sensor, Phase::P, event.origin.position))??;
        let line = line.map(|line| line.axis());
        Some(Onset { sensor, takeoff: ray.takeoff, arrival: ray.arrival, sign, line })
    };
    let picks =
        event.picks.iter().filter(|pick| pick.phase == Phase::P && pick.used != Some(false));
    picks.filter_map(onset).collect()
}
