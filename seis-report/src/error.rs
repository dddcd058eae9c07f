//! What stops a report.

use std::path::PathBuf;

use seis::Cancelled;

/// Why no report could be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The folder does not exist.
    #[error("{}: there is no such folder", .0.display())]
    NoFolder(PathBuf),
    /// The folder holds nothing to report on.
    #[error(
        "{}: it holds no events.csv, statistics.json, status.json or hazard.json; give the folder that results were written to",
        .0.display()
    )]
    NoResults(PathBuf),
    /// The catalogue could not be read, or the report could not be written.
    #[error(transparent)]
    File(#[from] seis::io::Error),
    /// The results in the folder do not belong together, or a file that the options name cannot be read.
    #[error(transparent)]
    Results(#[from] seis::pipeline::Error),
    /// The caller's [`Progress`](seis::Progress) stopped the work.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
