//! What every format's codec produces: where the samples lie, and the samples themselves.

pub(super) mod chain;
pub(super) mod format;
pub(super) mod layout;
#[cfg(any(feature = "mseed", feature = "sac"))]
pub(super) mod losses;
pub(super) mod samples;
