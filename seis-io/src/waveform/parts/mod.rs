//! What the formats are made of: numbers, dates, rates and rows of text.

pub(super) mod bytes;
pub(super) mod calendar;
pub(super) mod encoding;
#[cfg(all(target_os = "linux", feature = "mseed"))]
pub(super) mod pages;
pub(super) mod pattern;
pub(super) mod rate;
#[cfg(feature = "columns")]
pub(super) mod row;
