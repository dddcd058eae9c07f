#![doc = include_str!("../README.md")]

pub use seis_core::*;

#[cfg(feature = "io")]
pub use seis_io as io;
#[cfg(feature = "locate")]
pub use seis_locate as locate;
#[cfg(feature = "mt")]
pub use seis_mt as mt;
#[cfg(feature = "pick")]
pub use seis_pick as pick;
#[cfg(feature = "source")]
pub use seis_source as source;
#[cfg(feature = "stats")]
pub use seis_stats as stats;
#[cfg(feature = "wave")]
pub use seis_wave as wave;

#[cfg(feature = "chain")]
pub mod chain;
#[cfg(feature = "pipeline")]
pub mod pipeline;
