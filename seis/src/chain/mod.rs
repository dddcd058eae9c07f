//! The chain in memory: from any [`WaveformSource`](crate::WaveformSource) to located and sized
//! events. Nothing here touches a file.
//!
//! A [`Loader`] turns waveforms into records, and a [`Processor`] finds the events in them: all at
//! once, or through a [`Stream`] as the data arrives. The commands wrap the same two, so the results
//! are theirs.
//!
//! ```
#![doc = include_str!("../../examples/arrays.rs")]
//! ```

// Shards, live runs and availability use parts of the chain that nothing else does.
#![cfg_attr(not(feature = "pipeline"), allow(dead_code))]

pub(crate) mod blocks;
pub(crate) mod coverage;
mod findings;
pub(crate) mod grid;
pub(crate) mod ledger;
mod loader;
mod planning;
mod processor;
pub(crate) mod reader;
mod readings;
mod scan;
mod settings;
pub(crate) mod spans;
mod stream;

pub use findings::Findings;
pub use loader::Loader;
pub use processor::Processor;
pub use reader::Window;
pub use readings::{EventReadings, SensorReading};
pub use settings::ChainSettings;
pub use stream::Stream;
