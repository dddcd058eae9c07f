//! Where a job leaves its results.

pub(crate) mod cells;
mod folder;
mod names;

pub(crate) use folder::ResultsFolder;
pub(crate) use names::*;
