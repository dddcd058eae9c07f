//! Where a job leaves its results.

mod folder;
mod names;

pub(crate) use folder::ResultsFolder;
pub(crate) use names::*;
