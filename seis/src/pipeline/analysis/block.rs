//! The contract between an analysis of waveforms and the code that feeds it.

use seis_core::{Event, Record, Rejection, TimeSpan};

/// How an analysis wants time cut up. Blocks start at whole multiples of `block_s` since 1970.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BlockPlan {
    /// The length of a block, in seconds.
    pub block_s: f64,
    /// The data needed before a block, in seconds.
    pub lead_s: f64,
    /// The data needed after a block, in seconds.
    pub tail_s: f64,
    /// How far two blocks may disagree on the origin time of one event, in seconds.
    pub slack_s: f64,
}

/// What an analysis found in one block.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The events, by origin time.
    pub events: Vec<Event>,
    /// What was left out.
    pub rejected: Vec<Rejection>,
}

/// Turns a block of waveforms into events.
///
/// The result must depend on the arguments alone. Then it cannot depend on how the data was cut
/// into files, nor on threads, shards or restarts.
pub trait BlockAnalysis: Sync {
    /// The lengths of a block and its margins.
    fn plan(&self) -> BlockPlan;

    /// Analyses `block`, given all the data from `lead_s` before it to `tail_s` after it.
    ///
    /// Returns the events with origins from `slack_s` before the block to its end, and the
    /// rejections inside the block. An event within `slack_s` of the block's start may also have been
    /// found by the block before; the caller drops it then.
    fn analyse(&self, block: TimeSpan, records: Vec<Record>) -> Findings;
}
