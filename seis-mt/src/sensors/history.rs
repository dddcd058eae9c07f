//! The states that one sensor went through.

use std::ops::Range;

use seis_core::{Sensor, Time, TimeSpan, Vector};

use super::epochs::{epoch, runs};
use super::sensitivity::{Reading, Sensitivity};
use super::wiring::{Limits, Measured, Wiring};

/// States are sought in halves, quarters and so on of the events, down to parts of this many.
const SHORTEST_PART: usize = 8;

/// A time in which a sensor did not change.
#[derive(Debug, Clone)]
pub(super) struct State {
    pub start: Option<Time>,
    pub end: Option<Time>,
    /// The number of events in which it was compared with the others.
    pub events: usize,
    pub wiring: Wiring,
}

impl State {
    pub fn epoch(&self) -> TimeSpan {
        TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX))
    }
}

pub(super) fn measure(sensor: &Sensor, readings: &[Reading]) -> Measured {
    (0..sensor.channels.len()).map(|channel| Sensitivity::fit(readings, channel)).collect()
}

/// The states of a sensor, from its readings in order of time. There is at least one.
pub(super) fn history(sensor: &Sensor, readings: &[Reading], limits: &Limits) -> Vec<State> {
    let events: Vec<&[Reading]> = readings.chunk_by(|a, b| a.time == b.time).collect();
    let measure = |run: &Range<usize>| measure(sensor, &events[run.clone()].concat());

    let listed = sensor.channels.iter().map(|c| c.axis.unwrap_or_default() * limits.usual_gain);
    let mut rivals: Vec<Vec<Vector>> = vec![listed.collect()];
    let counts = (0..).map(|halvings| 1usize << halvings);
    for count in counts.take_while(|count| count * SHORTEST_PART <= events.len()) {
        for part in 0..count {
            let found = measure(&(part * events.len() / count..(part + 1) * events.len() / count));
            let vector = |(found, &listed): (&Option<Sensitivity>, &Vector)| {
                found.map_or(listed, |found| found.axis * found.gain)
            };
            if found.iter().any(Option::is_some) {
                rivals.push(found.iter().zip(&rivals[0]).map(vector).collect());
            }
        }
    }
    let costs = |event: &&[Reading]| {
        let cost = |rival: &Vec<Vector>| event.iter().map(|r| r.cost(rival[r.channel])).sum();
        rivals.iter().map(cost).collect()
    };

    // A run that is too short to be measured, or is like the one before, is no state of its own.
    let mut found: Vec<(Range<usize>, Measured)> = Vec::new();
    for run in runs(&events.iter().map(costs).collect::<Vec<Vec<f64>>>()) {
        let measured = measure(&run);
        match found.last_mut() {
            Some((last, before)) if limits.alike(before, &measured) => {
                last.end = run.end;
                let joint = measure(last);
                *before = joint.iter().zip(&*before).map(|(new, old)| new.or(*old)).collect();
            }
            _ => found.push((run, measured)),
        }
    }
    if found.is_empty() {
        found.push((0..0, vec![None; sensor.channels.len()]));
    }
    let times: Vec<Time> = events.iter().map(|event| event[0].time).collect();
    let state = |(run, measured): (Range<usize>, Measured)| {
        let [start, end] = epoch(&run, &times, sensor);
        State { start, end, events: run.len(), wiring: Wiring::new(sensor, measured, limits) }
    };
    found.into_iter().map(state).collect()
}
