//! Feeds an analysis with blocks of waveforms: all at once, in shards, or as they arrive.

mod arrivals;
mod batch;
mod blocks;
mod catalogue;
mod coverage;
mod journal;
mod ledger;
mod merge;
mod spans;
#[cfg(test)]
mod tests;
mod watch;

pub use batch::{ProcessOptions, process};
pub use catalogue::ProcessSummary;
pub use coverage::Availability;
pub use merge::merge;
pub use watch::{WatchOptions, watch};
