//! Clipping: where a trace sits at its extreme, having run into it at speed.

use std::ops::Range;

use seis_core::simd;

use super::runs::{edges, quantum, roughness, runs};
use crate::kernel::{extremes, mean};

/// How many of its usual steps from its mean a trace must go to be clipped. A few counts of noise reach
/// their extremes all the time.
const FAR: f64 = 20.0;
/// The samples at exactly the limit that show clipping.
const HELD: usize = 3;
/// The most by which the steps into and out of a smooth crest, summed, exceed the spread of three or more
/// samples on it. Geometry: that of a parabola.
const CREST: f64 = 6.0;
/// The odds against smooth crests at which rough flat tops count as clipping. Fit: no unclipped trace of the
/// reference sets reaches it.
const ODDS: f64 = 200.0;
/// How rough a flat top may be, as shares of its height: from a recorder's noise to its filter's overshoot.
const ROUGH: [f64; 3] = [1.0 / 256.0, 1.0 / 32.0, 1.0 / 6.0];

/// The clipped runs of a trace.
pub(super) fn find(samples: &[f64]) -> Vec<Range<usize>> {
    let ((least, most, _), level) = simd::dispatch(
        #[inline(always)]
        || (extremes(samples), mean(samples)),
    );
    let far = FAR * roughness(samples);
    if most - least < 2.0 * far {
        return Vec::new();
    }
    [least, most].into_iter().flat_map(|limit| flat_tops(samples, limit, level, far)).collect()
}

/// The runs at a limit, if they are too flat to be the crests of waves. `level` is the trace's mean, and
/// `far` a step that its noise does not make.
fn flat_tops(samples: &[f64], limit: f64, level: f64, far: f64) -> Vec<Range<usize>> {
    let height = (limit - level).abs();
    let within = |part: &[f64], share: f64| runs(part, |x| (x - limit).abs() <= share * height);
    let tops = within(samples, ROUGH[ROUGH.len() - 1]);
    let narrowed = |share: f64| -> Vec<Range<usize>> {
        let inside = tops.iter().flat_map(|top| {
            let runs = within(&samples[top.clone()], share).into_iter();
            runs.map(|run| top.start + run.start..top.start + run.end)
        });
        inside.collect()
    };
    let sides = |run: &Range<usize>| match run.start > 0 && run.end < samples.len() {
        true => edges(samples, run).iter().sum(),
        false => 0.0,
    };
    let exact = narrowed(0.0);
    let held = |least_sides: f64| {
        exact.iter().filter(|run| sides(run) > least_sides).map(Range::len).sum::<usize>() >= HELD
    };
    if held(0.0) && held(FAR * quantum(samples)) {
        return exact;
    }
    // Two samples can straddle any crest. Each further one that lies as near is that much less likely.
    let surprise = |run: &Range<usize>| {
        let (low, high, _) = extremes(&samples[run.clone()]);
        let flatness = sides(run) / (CREST * (high - low)).max(far);
        (run.len() - 2) as f64 * flatness.max(1.0).ln()
    };
    let is_flat = |runs: &Vec<Range<usize>>| {
        runs.iter().filter(|run| run.len() >= HELD).map(surprise).sum::<f64>() > ODDS.ln()
    };
    ROUGH.into_iter().map(narrowed).find(is_flat).unwrap_or_default()
}
