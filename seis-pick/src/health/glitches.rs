//! Glitches: a few samples of one channel that no anti-alias filter could have passed.

use std::ops::Range;

use super::runs::{JUMP, SIDE, is_jumped};

/// The most samples in a glitch.
pub(super) const LONGEST: usize = SIDE / 2;

/// The runs of up to [`LONGEST`] samples that a trace jumps into and out of.
#[inline(always)]
pub(super) fn find(samples: &[f64]) -> Vec<Range<usize>> {
    let step = |index: usize| (samples[index + 1] - samples[index]).abs();
    let (mut found, mut before) = (Vec::<Range<usize>>::new(), f64::INFINITY);
    let (from, to) = (samples.as_chunks::<LONGEST>().0, samples.get(1..).unwrap_or_default());
    for (group, (from, to)) in from.iter().zip(to.as_chunks::<LONGEST>().0).enumerate() {
        let sizes: [f64; LONGEST] = std::array::from_fn(|n| (to[n] - from[n]).abs());
        let greatest = sizes.into_iter().fold(0.0, |a, b| if b > a { b } else { a });
        // The whole of the last group lies beside any run that starts in this one, so nearly all are passed over.
        if greatest > JUMP * before {
            let starts = group * LONGEST + 1..=(group + 1) * LONGEST;
            let glitch = starts.filter(|start| step(start - 1) > JUMP * before).find_map(|start| {
                let ends = start + 1..(start + LONGEST + 1).min(samples.len() - LONGEST);
                ends.map(|end| start..end).find(|run| is_jumped(samples, run))
            });
            found.extend(glitch);
        }
        before = greatest;
    }
    found
}

/// Replaces a run by the straight line between the samples on each side of it.
pub(crate) fn bridge(samples: &mut [f64], run: Range<usize>) {
    let (from, to, steps) = (samples[run.start - 1], samples[run.end], run.len() + 1);
    for (n, sample) in (1..).zip(&mut samples[run]) {
        *sample = from + (to - from) * f64::from(n) / steps as f64;
    }
}
