//! Where a job leaves its results.

pub(crate) mod cells;
mod checks;
mod folder;
mod lock;
mod names;
mod spectra;

pub use checks::CatalogueChecks;
pub(crate) use folder::ResultsFolder;
pub(crate) use lock::Lock;
pub(crate) use names::*;
pub(crate) use spectra::{KEPT_SPECTRA, LargestSpectra, stored as stored_spectra};
