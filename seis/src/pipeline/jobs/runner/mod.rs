//! Feeds an analysis with blocks of waveforms: all at once, in shards, or as they arrive.

mod arrivals;
mod availability;
mod batch;
mod catalogue;
mod journal;
mod merge;
#[cfg(test)]
mod tests;
mod watch;

pub use availability::Availability;
pub(super) use batch::process_into;
pub use batch::{ProcessOptions, process};
pub use catalogue::ProcessSummary;
pub use merge::merge;
pub use watch::{WatchOptions, watch};
