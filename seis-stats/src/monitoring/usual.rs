//! What a catalogue is like when its system works.

use seis_core::solve::quantile_in_place;

use crate::Occurrence;

/// Fewer events than this say nothing about what is usual.
const FEWEST: usize = 8;
/// Rates are measured over this many intervals between events, which gives each to a fifth.
const BLOCK: usize = 32;
/// The rate is under `busy_per_s` for this share of the time.
const BUSY_SHARE: f64 = 2.0 / 3.0;
/// The rate is under `low_per_s` for this share of the time.
const LOW_SHARE: f64 = 0.05;
/// Shifts change a rate tenfold. One that is this many times under the busy rate is a fault.
pub(super) const COLLAPSE: f64 = 20.0;
/// The share of events that count as small.
const SMALL_SHARE: f64 = 0.3;
/// A large event is among the largest one in this many, or else among the [`FEWEST_LARGE`] largest.
const LARGE_ONE_IN: usize = 1000;
const FEWEST_LARGE: usize = 5;
/// However rare or common, a large event starts this far above the median magnitude.
const LARGE_ABOVE_MEDIAN: (f64, f64) = (1.5, 2.5);

/// The rates and sizes of some weeks of a catalogue.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Usual {
    /// Events a second in the quietest shifts.
    pub low_per_s: f64,
    /// Events a second in the busy ones.
    pub busy_per_s: f64,
    pub located_share: f64,
    pub sized_share: f64,
    pub sizes: Option<UsualSizes>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct UsualSizes {
    /// The magnitude up to which an event is small, and the share of events that are.
    pub small: f64,
    pub small_share: f64,
    /// The magnitude from which an event is large.
    pub large: f64,
    pub largest: f64,
}

impl Usual {
    /// `events` are in order of time.
    pub(super) fn of(events: &[&Occurrence]) -> Option<Self> {
        if events.len() < FEWEST {
            return None;
        }
        let mut intervals: Vec<f64> =
            events.windows(2).map(|pair| pair[1].time.seconds_since(pair[0].time)).collect();
        // Without its longest interval, a block that spans an outage still has the true rate.
        let block = |intervals: &[f64]| {
            let longest = intervals.iter().copied().fold(0.0, f64::max);
            let seconds = intervals.iter().sum::<f64>() - longest;
            (intervals.len() + 1 >= FEWEST && seconds > 0.0)
                .then(|| ((intervals.len() - 1) as f64 / seconds, seconds))
        };
        let mut blocks: Vec<_> = intervals.rchunks(BLOCK).filter_map(block).collect();
        blocks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let busy_per_s = rate_under(&blocks, BUSY_SHARE)?;
        blocks.retain(|block| block.0 * COLLAPSE >= busy_per_s);
        // Events that come in bunches leave longer silences than their rate suggests.
        let long_s = quantile_in_place(&mut intervals, 1.0 - LOW_SHARE)?;
        let low_per_s = rate_under(&blocks, LOW_SHARE)?.min(-LOW_SHARE.ln() / long_s);

        let mut magnitudes: Vec<f64> = events.iter().filter_map(|event| event.size()).collect();
        let located = events.iter().filter(|event| event.position.is_some()).count();
        Some(Self {
            low_per_s,
            busy_per_s,
            located_share: located as f64 / events.len() as f64,
            sized_share: magnitudes.len() as f64 / events.len() as f64,
            sizes: UsualSizes::of(&mut magnitudes),
        })
    }
}

impl UsualSizes {
    fn of(magnitudes: &mut [f64]) -> Option<Self> {
        let count = magnitudes.len();
        if count < FEWEST {
            return None;
        }
        let mut ranked = |rank: usize| *magnitudes.select_nth_unstable_by(rank, f64::total_cmp).1;
        let (median, small) = (ranked(count / 2), ranked((SMALL_SHARE * count as f64) as usize));
        let rare = ranked(count - FEWEST_LARGE.max(count / LARGE_ONE_IN));
        let largest = ranked(count - 1);
        let smalls = magnitudes.iter().filter(|&&magnitude| magnitude <= small).count();
        Some(Self {
            small,
            small_share: smalls as f64 / count as f64,
            large: rare.clamp(median + LARGE_ABOVE_MEDIAN.0, median + LARGE_ABOVE_MEDIAN.1),
            largest,
        })
    }
}

/// The rate under which `share` of the time is spent, from (rate, seconds) in order of rate.
fn rate_under(blocks: &[(f64, f64)], share: f64) -> Option<f64> {
    let mut left = share * blocks.iter().map(|block| block.1).sum::<f64>();
    let reached = blocks.iter().find(|block| {
        left -= block.1;
        left <= 0.0
    });
    reached.map(|block| block.0)
}
