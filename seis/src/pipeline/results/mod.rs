//! Where a job leaves its results.

pub(crate) mod cells;
mod checks;
mod details;
mod folder;
mod lock;
mod names;
mod spectra;

pub use checks::CatalogueChecks;
pub(crate) use details::Describer;
pub(crate) use folder::ResultsFolder;
pub(crate) use lock::Lock;
pub(crate) use names::*;
pub(crate) use spectra::{KEPT_SPECTRA, LargestSpectra, stored as stored_spectra};
