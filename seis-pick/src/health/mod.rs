//! Channel health: dead channels, dropouts, glitches, clipping and hum.

mod clipping;
mod dropouts;
mod glitches;
mod hum;
mod runs;

use std::ops::Range;

use seis_core::solve::quantile_in_place;
use seis_core::{Component, Record, Rejection, RejectionKind, SampleRate, TimeSpan, Trace, simd};

use crate::kernel::extremes;
pub(crate) use glitches::bridge;
use hum::HumRemover;
use runs::{runs, span_of};

/// The distance between the quartiles of a normal distribution, in standard deviations.
const QUARTILES_APART: f64 = 1.35;

/// Makes records fit for picking and sizing, and says what was wrong with them.
///
/// - A channel that never changes is `dead`, and is removed.
/// - Samples that are not finite, and runs of one value in a lively trace, are a `dropout`:
///   the trace is cut there, as at a gap, so that the edges cause no trigger.
/// - Up to eight samples that a trace jumps into and out of are a `glitch`, and are bridged by a straight line.
///   One that much of the array shares is left for [`Picker::despike`](crate::Picker::despike).
/// - Where a channel is `clipped` it is marked so in [`Component::clipped`], beside any marks that it
///   came with: it keeps its picks and gives no amplitude.
/// - Mains `hum` at 50 or 60 Hz and its harmonics is subtracted, and reported if it exceeds the noise.
pub fn clean(records: &mut Vec<Record>) -> Vec<Rejection> {
    let mut problems = Vec::new();
    for record in records.iter_mut() {
        let whole = std::mem::take(&mut record.components).into_iter();
        record.components = whole.flat_map(|one| usable_pieces(one, &mut problems)).collect();
    }
    records.retain(|record| !record.components.is_empty());
    bridge_glitches(records, &mut problems);
    let mut removers: Vec<(SampleRate, HumRemover)> = Vec::new();
    for component in records.iter_mut().flat_map(|record| &mut record.components) {
        mark_clipping(component, &mut problems);
        let rate = component.trace.rate;
        let known = removers.iter().position(|(known, _)| *known == rate).unwrap_or_else(|| {
            removers.push((rate, HumRemover::new(rate.hz())));
            removers.len() - 1
        });
        remove_hum(&mut component.trace, &removers[known].1, &mut problems);
    }
    problems
}

/// The sensors, of so many that are recording, that a pulse must reach at one sample to be an electrical spike.
pub(crate) fn sensors_in_a_spike(recording: usize) -> usize {
    (recording / 3).max(4)
}

fn problem(trace: &Trace, span: TimeSpan, reason: &str, detail: impl Into<String>) -> Rejection {
    Rejection::new(RejectionKind::Channel, &trace.id, reason, detail).during(span)
}

/// The parts of a trace that hold a recording.
fn usable_pieces(component: Component, problems: &mut Vec<Rejection>) -> Vec<Component> {
    let trace = &component.trace;
    let samples = trace.samples();
    let (least, most, finite) = simd::dispatch(
        #[inline(always)]
        || extremes(samples),
    );
    if least >= most {
        if samples.len() >= dropouts::LONG {
            let detail = "the channel never changes; check its sensor and cable";
            problems.push(problem(trace, trace.span(), "dead", detail));
        }
        return Vec::new();
    }
    let mut holes = dropouts::find(samples, least, most);
    if !finite {
        holes.extend(runs(samples, |x| !x.is_finite()));
        holes.sort_by_key(|hole| hole.start);
    }
    if holes.is_empty() {
        return vec![component];
    }
    let (mut pieces, mut start) = (Vec::new(), 0);
    for hole in holes.into_iter().chain(std::iter::once(samples.len()..samples.len())) {
        pieces.extend(trace.cut(span_of(trace, &(start..hole.start))).map(|trace| {
            let marks = component.clipped.iter().filter_map(|mark| mark.overlap(trace.span()));
            let marks = marks.collect();
            let mut piece = Component::new(component.channel.clone(), trace);
            piece.clipped = marks;
            piece
        }));
        if !hole.is_empty() {
            let detail = "the samples are one repeated value, or no numbers: treated as a gap";
            problems.push(problem(trace, span_of(trace, &hole), "dropout", detail));
        }
        start = start.max(hole.end);
    }
    pieces
}

/// Bridges the glitches that are not spikes of the whole array. Those are removed from every channel at
/// once, also where they are too small to be told from the noise.
fn bridge_glitches(records: &mut [Record], problems: &mut Vec<Rejection>) {
    let mut found: Vec<(TimeSpan, usize, usize, Range<usize>)> = Vec::new();
    for (sensor, record) in records.iter().enumerate() {
        for (channel, Component { trace, .. }) in record.components.iter().enumerate() {
            let runs = simd::dispatch(
                #[inline(always)]
                || glitches::find(trace.samples()),
            );
            found.extend(runs.into_iter().map(|run| (span_of(trace, &run), sensor, channel, run)));
        }
    }
    found.sort_by_key(|glitch| glitch.0);
    for together in found.chunk_by(|a, b| b.0.start < a.0.end) {
        let sensors: std::collections::BTreeSet<_> = together.iter().map(|one| one.1).collect();
        let is_recording = |record: &&Record| record.at(together[0].0.start).next().is_some();
        if sensors.len() >= sensors_in_a_spike(records.iter().filter(is_recording).count()) {
            continue;
        }
        for (span, sensor, channel, run) in together {
            let trace = &mut records[*sensor].components[*channel].trace;
            bridge(trace.samples_mut(), run.clone());
            let detail =
                "the trace jumps away and back, as no wave can: bridged by a straight line";
            problems.push(problem(trace, *span, "glitch", detail));
        }
    }
}

fn mark_clipping(component: &mut Component, problems: &mut Vec<Rejection>) {
    let trace = &component.trace;
    let mut clipped: Vec<TimeSpan> =
        clipping::find(trace.samples()).iter().map(|run| span_of(trace, run)).collect();
    clipped.sort();
    if let (Some(first), Some(last)) = (clipped.first(), clipped.last()) {
        let detail =
            "the recorder reached its limit: picks are kept, amplitudes are not; lower the gain";
        problems.push(problem(trace, TimeSpan::new(first.start, last.end), "clipped", detail));
    }
    component.clipped.extend(clipped);
}

fn remove_hum(trace: &mut Trace, remover: &HumRemover, problems: &mut Vec<Rejection>) {
    let Some((mains_hz, rms)) = remover.remove(trace.samples_mut()) else { return };
    let mut sparse: Vec<f64> =
        trace.samples().iter().copied().step_by(trace.samples().len() / 128 + 1).collect();
    let mut quartile = |fraction| quantile_in_place(&mut sparse, fraction).unwrap_or(0.0);
    if rms > (quartile(0.75) - quartile(0.25)) / QUARTILES_APART {
        let detail = format!(
            "{mains_hz} Hz mains hum exceeds the noise and was subtracted; check the earthing"
        );
        problems.push(problem(trace, trace.span(), "hum", detail));
    }
}
