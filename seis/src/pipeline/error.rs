//! What stops a job.

use std::io;
use std::path::Path;

use seis_core::{Cancelled, Invalid};

/// An error that stops a whole job. What costs only one file, channel or event is a
/// [`Rejection`](seis_core::Rejection) in the results.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] seis_io::Error),
    /// A setting has a value that it may not.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The wave solver ran out of memory or diverged.
    #[error(transparent)]
    Solver(seis_wave::Error),
    /// Some shards of a job are not among those to be merged, or did not finish.
    #[error("{}", describe_missing(missing, *count))]
    #[non_exhaustive]
    MissingShards {
        /// Their indices, from 1.
        missing: Vec<usize>,
        /// The number of shards in the job.
        count: usize,
    },
    /// A statistic could not be computed.
    #[error(transparent)]
    Statistics(seis_stats::Error),
    /// The caller's [`Progress`](seis_core::Progress) stopped the job.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Names the shards as `--shard` takes them if they are few, and as ranges if they are many.
fn describe_missing(missing: &[usize], count: usize) -> String {
    let names: Vec<_> = if missing.len() <= 10 {
        missing.iter().map(|index| format!("{index}/{count}")).collect()
    } else {
        let range = |run: &[usize]| match run {
            [first, .., last] => format!("{first}/{count} to {last}/{count}"),
            _ => format!("{}/{count}", run[0]),
        };
        missing.chunk_by(|a, b| a + 1 == *b).map(range).collect()
    };
    format!("missing or unfinished shards: {}; run them, then merge again", names.join(", "))
}

impl From<seis_stats::Error> for Error {
    fn from(error: seis_stats::Error) -> Self {
        match error {
            seis_stats::Error::Invalid(invalid) => Self::Invalid(invalid),
            seis_stats::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            other => Self::Statistics(other),
        }
    }
}

impl From<seis_locate::Error> for Error {
    fn from(error: seis_locate::Error) -> Self {
        match error {
            seis_locate::Error::Cancelled(cancelled) => cancelled.into(),
            seis_locate::Error::Invalid(invalid) => invalid.into(),
            other => seis_core::Invalid::new("the model", other, "one that can be solved").into(),
        }
    }
}

impl From<seis_wave::Error> for Error {
    fn from(error: seis_wave::Error) -> Self {
        match error {
            seis_wave::Error::Cancelled(cancelled) => cancelled.into(),
            seis_wave::Error::Invalid(invalid) => invalid.into(),
            other => Self::Solver(other),
        }
    }
}

/// Names for a message, cut short if they are many. `None` if there are none.
pub(crate) fn listing(names: impl IntoIterator<Item: std::fmt::Display>) -> Option<String> {
    const LISTED: usize = 40;
    let mut names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    names.dedup();
    if names.len() > LISTED {
        let more = format!("and {} more", names.len() - LISTED);
        names.splice(LISTED.., [more]);
    }
    (!names.is_empty()).then(|| names.join(", "))
}

/// An error about a whole file or folder.
pub(crate) fn refusal(path: &Path, problem: impl Into<String>) -> Error {
    seis_io::Error::from(io::Error::other(problem.into())).in_file(path).into()
}

/// The warning about a cached file that cannot be believed.
pub(crate) fn damaged_cache(path: &Path) -> String {
    format!(
        "{} in the cache is damaged, and is computed again; if this recurs, check the disk",
        path.display()
    )
}
