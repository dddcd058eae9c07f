//! Runs of samples, and the steps between samples.

use std::ops::Range;

use seis_core::solve::quantile_in_place;
use seis_core::{TimeSpan, Trace};

use crate::kernel::extremes;

/// The samples on each side of a run that show how the trace moves there.
pub(super) const SIDE: usize = 16;

/// How many times the range of the samples beside it a step must be, to be a jump. Physics: the sharpest pulse of a
/// Brune source leaves a tail of a third of its last step, once it has passed an anti-alias filter.
pub(super) const JUMP: f64 = 5.0;

pub(super) fn span_of(trace: &Trace, range: &Range<usize>) -> TimeSpan {
    TimeSpan::new(trace.time_of(range.start), trace.time_of(range.end))
}

/// The runs of samples that pass a test.
pub(super) fn runs(samples: &[f64], test: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (index, _) in samples.iter().enumerate().filter(|(_, x)| test(**x)) {
        match runs.last_mut() {
            Some(run) if run.end == index => run.end += 1,
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

/// The size of each change from one sample to the next.
pub(super) fn steps(samples: &[f64]) -> impl Iterator<Item = f64> + Clone {
    samples.windows(2).map(|pair| (pair[1] - pair[0]).abs())
}

/// The smallest step that is not zero: one count, in a trace of counts.
pub(super) fn quantum(samples: &[f64]) -> f64 {
    steps(samples).filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min)
}

/// The median step, from up to 64 places.
pub(super) fn roughness(samples: &[f64]) -> f64 {
    let mut some: Vec<f64> = steps(samples).step_by(samples.len() / 64 + 1).collect();
    quantile_in_place(&mut some, 0.5).unwrap_or(0.0)
}

/// The steps into a run and out of it. One is zero where the run is at an end of the trace.
pub(super) fn edges(samples: &[f64], run: &Range<usize>) -> [f64; 2] {
    [(run.start.wrapping_sub(1), run.start), (run.end, run.end - 1)]
        .map(|(outer, inner)| samples.get(outer).map_or(0.0, |x| (x - samples[inner]).abs()))
}

/// The samples before a run, and those after it.
fn beside<'a>(samples: &'a [f64], run: &Range<usize>) -> [&'a [f64]; 2] {
    let (first, end) = (run.start.saturating_sub(SIDE + 1), samples.len().min(run.end + SIDE + 1));
    [&samples[first..run.start], &samples[run.end..end]]
}

/// The [`SIDE`] steps before a run, and those after it.
pub(super) fn steps_beside<'a>(
    samples: &'a [f64],
    run: &Range<usize>,
) -> impl Iterator<Item = f64> + Clone + use<'a> {
    beside(samples, run).into_iter().flat_map(steps)
}

/// Whether the trace jumps into a run and out of it. On a large, slow wave the range is no guide, and the
/// square of [`JUMP`] times the greatest step will do. A trace that stands still beside the run does not jump:
/// a single count would be enough.
pub(super) fn is_jumped(samples: &[f64], run: &Range<usize>) -> bool {
    let step = steps_beside(samples, run).fold(0.0, f64::max);
    let [before, after] = beside(samples, run).map(extremes);
    let range = before.1.max(after.1) - before.0.min(after.0);
    step > 0.0 && edges(samples, run).iter().all(|&edge| edge > JUMP * range.min(JUMP * step))
}
