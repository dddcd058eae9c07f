//! Fills what one copy of a channel has lost from another copy.

use std::ops::Range;

use seis_core::{Time, Trace};

use crate::waveform::index::samples::between;
use crate::waveform::parts::rate;

/// A shorter run of one value is too common in quiet data to be worth a look at the other copy.
const SHORTEST_FILL: usize = 4;
/// A run this long is no ground motion. A shorter one is mended only where the copies agree on either side of it.
const SURE_FILL: usize = 32;

/// The runs of one value, which may stand in for lost samples.
pub(super) fn flat_runs(samples: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let runs = samples.chunk_by(|a, b| a == b).map(move |run| {
        end += run.len();
        end - run.len()..end
    });
    runs.filter(|run| run.len() >= SHORTEST_FILL)
}

/// Copies samples of `spare` into the `holes` and the filled runs of `samples`, which start at `start` and have the
/// spare's rate.
pub(super) fn mend(samples: &mut [f64], holes: &mut Vec<Range<usize>>, start: i64, spare: &Trace) {
    let half = rate::duration(spare.rate, 1) / 2;
    // The index in `spare` of the first of `samples`, which may lie outside it.
    let shift = spare.rate.index_from(spare.start, Time::from_nanos(start - half));
    let theirs =
        |index: usize| spare.samples().get(usize::try_from(index as i64 + shift).ok()?).copied();
    let within = |index: i64| index.clamp(0, samples.len() as i64) as usize;
    let shared = within(-shift)..within(spare.samples().len() as i64 - shift);
    let in_both = |run: &Range<usize>| run.start.max(shared.start)..run.end.min(shared.end);

    // A flat top is in both copies, between the same two samples, even where one copy's clock was corrected.
    let outline = |all: &[f64], run: &Range<usize>| {
        let beside =
            [run.start.wrapping_sub(1), run.start, run.end].map(|index| all.get(index).copied());
        (run.len(), beside)
    };
    let their_long_runs: Vec<_> = flat_runs(spare.samples())
        .filter(|run| run.len() >= SURE_FILL)
        .map(|run| outline(spare.samples(), &run))
        .collect();
    let is_fill = |run: &Range<usize>| match run.len() {
        ..SURE_FILL => [run.start.wrapping_sub(1), run.end].into_iter().all(|index| {
            index < samples.len() && theirs(index).is_none_or(|value| value == samples[index])
        }),
        _ => !their_long_runs.contains(&outline(samples, run)),
    };
    let fills: Vec<_> =
        flat_runs(samples).filter(|run| !in_both(run).is_empty() && is_fill(run)).collect();
    for index in fills.iter().chain(holes.iter()).flat_map(in_both) {
        samples[index] = theirs(index).unwrap_or(samples[index]);
    }
    let mut sound: Vec<_> = between(std::mem::take(holes), samples.len()).collect();
    sound.push(shared);
    *holes = between(sound, samples.len()).collect();
}
