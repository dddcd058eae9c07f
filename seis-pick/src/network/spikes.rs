//! Onsets that are electrical spikes.

use seis_core::solve::median;
use seis_core::{Record, Rejection, RejectionKind, Time, TimeSpan};

use super::pool::Pool;
use super::site::Site;
use crate::aic_split;
use crate::health::{bridge, sensors_in_a_spike};

/// The bins within which the onsets of one spike lie. Physics: a pulse shows up to a short average early.
const TOGETHER: f64 = 2.5;
/// The bins that a spike may last.
const LONGEST: f64 = 4.0;
/// The share of a sample within which pulses are simultaneous. Physics: the recorders' samples need not coincide.
const SAME_SAMPLE: f64 = 0.75;
/// How many of its usual steps a trace moves by, inside a spike. Statistics: over three standard deviations.
const STEEP: f64 = 5.0;

/// Finds pulses that reach many sensors at the same sample, which no wave in rock can do, and bridges
/// over the short ones. Returns the reasons, and the times of the spikes.
pub(super) fn remove_spikes(
    records: &mut [Record],
    pool: &Pool,
    site: &Site,
) -> (Vec<Rejection>, Vec<TimeSpan>) {
    let (mut rejected, mut spikes) = (Vec::new(), Vec::<TimeSpan>::new());
    let bin = site.scale.bin_s();
    let mut tried: Vec<f64> = Vec::new();
    for anchor in pool.strongest_first() {
        let time = pool.get(anchor).time;
        let near = |record: &&Record| {
            pool.free(record.sensor, time - TOGETHER * bin..time + TOGETHER * bin).next().is_some()
        };
        let needed = sensors_in_a_spike(pool.recording(time));
        if records.iter().filter(near).count() < needed
            || tried.iter().any(|other| (other - time).abs() < 2.0 * TOGETHER * bin)
        {
            continue;
        }
        tried.push(time);
        let around =
            TimeSpan::new(pool.time(time - 3.0 * LONGEST * bin), pool.time(time + LONGEST * bin));
        let steps: Vec<(f64, f64)> =
            records.iter().filter(near).filter_map(|record| first_step(record, around)).collect();
        let Some(middle) = median(steps.iter().map(|(time, _)| time)) else { continue };
        let together = steps
            .iter()
            .filter(|(time, period)| (time - middle).abs() < SAME_SAMPLE * period)
            .count();
        if together >= needed && 4 * together >= 3 * steps.len() {
            let start = around.start.plus_seconds(middle);
            let detail = format!(
                "a pulse reached {together} sensors at the same sample: electrical, not seismic"
            );
            rejected
                .push(Rejection::new(RejectionKind::Trigger, "network", "spike", detail).at(start));
            records.iter_mut().for_each(|record| cut_out(record, start, LONGEST * bin));
            spikes.push(TimeSpan::new(start, start).widened(TOGETHER * bin, TOGETHER * bin));
        }
    }
    (rejected, spikes)
}

/// The seconds into `around` at which a record's slope rises, and its sample period.
fn first_step(record: &Record, around: TimeSpan) -> Option<(f64, f64)> {
    let splits = record.at(around.end).filter_map(|component| {
        let (trace, range) = (&component.trace, component.trace.indices(around));
        let slopes: Vec<f64> =
            trace.samples()[range.clone()].windows(2).map(|pair| pair[1] - pair[0]).collect();
        let peak =
            (0..slopes.len()).max_by(|&a, &b| slopes[a].abs().total_cmp(&slopes[b].abs()))?;
        let split = aic_split(&[&slopes[..(peak + 3).min(slopes.len())]])?;
        let time = trace.time_of(range.start + split.index + 1).seconds_since(around.start);
        Some((split.ratio, time, trace.rate.period_s()))
    });
    splits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, time, period)| (time, period))
}

/// Replaces a pulse that starts at `start` by a straight line, for as long as it lasts, up to `longest_s`.
fn cut_out(record: &mut Record, start: Time, longest_s: f64) {
    for component in &mut record.components {
        let period = component.trace.rate.period_s();
        let range = component
            .trace
            .indices(TimeSpan::new(start, start).widened(TOGETHER * period, longest_s));
        let samples = component.trace.samples_mut();
        let steps = samples[range.start.saturating_sub(32)..range.start]
            .windows(2)
            .map(|p| (p[1] - p[0]).abs());
        let (Some(usual), Some(pulse)) = (median(steps), samples.get_mut(range)) else { continue };
        let Some(last) =
            pulse.windows(2).rposition(|pair| (pair[1] - pair[0]).abs() > STEEP * usual)
        else {
            continue;
        };
        bridge(pulse, 1..last + 1);
    }
}
