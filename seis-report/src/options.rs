//! What a caller may choose.

use std::path::PathBuf;

/// What a report holds beyond the results in its folder.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The most events to show waveforms for; else a tenth of them, from 12 to 50.
    pub waveforms: Option<usize>,
    /// The folder of cached travel times; else the user's cache folder.
    pub cache: Option<PathBuf>,
}
