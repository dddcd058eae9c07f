//! How much each event counts, and where in a run of events a sensor changed.

use std::ops::Range;

use seis_core::{MomentTensor, Point, Sensor, SensorArray, Time};

/// Events are repeats of each other within this part of the array's width, and this angle between tensors.
const SAME_PLACE: f64 = 0.05;
const SAME_MECHANISM_DEG: f64 = 30.0;
/// A change must raise the log likelihood by this much: chance does so about once in 20,000.
const CHANGE: f64 = 10.0;

/// The weight of each event: 1 over the number of its repeats.
///
/// Events on one patch of a fault share their rays and their mechanism, and so their errors. A
/// hundred of them must not outvote ten others.
pub(super) fn independence(events: &[(Point, MomentTensor)], sensors: &SensorArray) -> Vec<f64> {
    let near_m = SAME_PLACE * sensors.aperture_m();
    let weight = |(place, tensor): &(Point, MomentTensor)| {
        let is_repeat = |other: &&(Point, MomentTensor)| {
            place.distance(other.0) <= near_m
                && tensor.angle_deg(&other.1).is_none_or(|angle| angle < SAME_MECHANISM_DEG)
        };
        (events.iter().filter(is_repeat).count().max(1) as f64).recip()
    };
    events.iter().map(weight).collect()
}

/// Cuts a sequence into the runs that one state each explains best (Viterbi, 1967).
///
/// `costs[i][state]` is minus the log likelihood of item i.
pub(super) fn runs(costs: &[Vec<f64>]) -> Vec<Range<usize>> {
    let states = costs.first().map_or(0, Vec::len);
    let least = |totals: &[f64]| (0..states).min_by(|&a, &b| totals[a].total_cmp(&totals[b]));
    // For each state: the least cost of ending in it, and where that last run starts.
    let (mut totals, mut starts) = (vec![0.0; states], vec![0; states]);
    let mut best_starts = Vec::with_capacity(costs.len());
    for (index, costs) in costs.iter().enumerate() {
        let changed = least(&totals).map_or(0.0, |best| totals[best]) + CHANGE;
        for ((total, start), cost) in totals.iter_mut().zip(&mut starts).zip(costs) {
            if changed < *total {
                (*total, *start) = (changed, index);
            }
            *total += cost;
        }
        best_starts.push(least(&totals).map_or(0, |best| starts[best]));
    }
    let (mut runs, mut end) = (Vec::new(), costs.len());
    while end > 0 {
        runs.push(best_starts[end - 1]..end);
        end = best_starts[end - 1];
    }
    runs.reverse();
    runs
}

/// The start and end of a run of events at `times`: halfway to the events beside it, or else those of the sensor.
pub(super) fn epoch(run: &Range<usize>, times: &[Time], sensor: &Sensor) -> [Option<Time>; 2] {
    let before = |index: usize| {
        let (last, next) = (*times.get(index.checked_sub(1)?)?, *times.get(index)?);
        // Tables keep microseconds, and an epoch must read back as it was written.
        let middle = last.plus_seconds(0.5 * next.seconds_since(last));
        Some(Time::from_nanos(middle.nanos() / 1000 * 1000))
    };
    [before(run.start).or(sensor.start), before(run.end).or(sensor.end)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lasting_change_is_found_and_a_brief_one_is_not() {
        let cost =
            |i| if (20..50).contains(&i) || i == 70 { vec![3.0, 0.0] } else { vec![0.0, 3.0] };
        assert_eq!(runs(&(0..100).map(cost).collect::<Vec<_>>()), [0..20, 20..50, 50..100]);
        assert!(runs(&[]).is_empty());
    }
}
