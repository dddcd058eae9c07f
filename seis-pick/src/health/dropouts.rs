//! Dropouts: gaps that a recorder filled with one value.

use std::ops::Range;

use super::glitches;
use super::runs::{edges, is_jumped, quantum, roughness, steps, steps_beside};

/// The length from which a run of one value is a fill wherever a lively trace stops dead at it.
pub(super) const LONG: usize = 32;
/// The shortest fill. A shorter one that the trace jumps into is a glitch.
const SHORTEST: usize = glitches::LONGEST;
/// The chance below which a short run of one value is no accident. Statistics: once in years of data.
const NO_ACCIDENT: f64 = 1e-10;
/// The factor by which a trace's roughness may change, and still be called steady.
const STEADY: f64 = 3.0;

/// Runs of one value that a recorder wrote in place of data, in a trace whose extremes are `least` and `most`.
///
/// A quiet channel of coarse counts repeats itself too, and so do a clipped one and the silence before a
/// noise-free arrival.
pub(super) fn find(samples: &[f64], least: f64, most: f64) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut index = 0;
    while index + SHORTEST / 2 < samples.len() {
        let value = samples[index];
        if samples[index..=index + SHORTEST / 2].iter().any(|&x| x != value) {
            index += SHORTEST / 2;
            continue;
        }
        let start =
            samples[..index].iter().rposition(|&x| x != value).map_or(0, |before| before + 1);
        let end =
            samples[index..].iter().position(|&x| x != value).map_or(samples.len(), |n| index + n);
        let (run, is_extreme) = (start..end, value == least || value == most);
        let is_fill = if run.len() >= LONG {
            // A clipped trace runs into its limit from no further than its middle, and soon leaves it.
            let is_clipped = is_extreme
                && (start > 0 && end < samples.len() && run.len() < 8 * LONG)
                && 2.0 * edges(samples, &run)[0] < most - least;
            interrupts(samples, &run) && !is_clipped
        } else {
            !is_extreme && is_no_accident(samples, &run)
        };
        if is_fill || (run.len() >= SHORTEST && is_jumped(samples, &run)) {
            found.push(run);
        }
        index = end;
    }
    found
}

/// Whether lively samples stop dead at a run, or go on steadily after one that begins the trace.
fn interrupts(samples: &[f64], run: &Range<usize>) -> bool {
    let is_lively = |part: &[f64]| {
        part.len() == LONG && steps(part).filter(|&step| step == 0.0).count() < LONG / 4
    };
    if run.start > 0 {
        return is_lively(&samples[run.start.saturating_sub(LONG)..run.start]);
    }
    let rest = &samples[run.end..];
    let first = &rest[..LONG.min(rest.len())];
    is_lively(first) && (1.0 / STEADY..STEADY).contains(&(roughness(first) / roughness(rest)))
}

/// Whether the samples beside a run repeat themselves too seldom to explain it. The crest of a slow wave
/// does not count, for it is entered and left a count at a time.
fn is_no_accident(samples: &[f64], run: &Range<usize>) -> bool {
    let beside = steps_beside(samples, run);
    let repeats = beside.clone().filter(|&step| step == 0.0).count();
    let chance = (repeats + 1) as f64 / (beside.count() + 1) as f64;
    chance.powi(run.len() as i32 - 1) < NO_ACCIDENT
        && edges(samples, run).iter().sum::<f64>() > 4.0 * quantum(samples)
}
