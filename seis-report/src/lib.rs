#![doc = include_str!("../README.md")]

// The modules gather the data and keep it small; the scripts in `page/` draw it.
mod areas;
mod catalogue;
mod data;
mod encode;
mod error;
mod findings;
mod folder;
mod hazard;
mod headline;
mod health;
mod large;
mod learned;
mod mechanisms;
mod notes;
mod options;
mod outline;
mod page;
mod picks;
mod reach;
mod records;
mod rejected;
mod responses;
mod source_type;
mod spectra;
mod status;
mod words;
mod workings;

use std::path::{Path, PathBuf};

pub use error::Error;
pub use findings::Finding;
pub use options::ReportOptions;
pub use seis;
use seis::Progress;

use crate::data::PageData;
use crate::folder::Folder;
use crate::notes::Notes;

/// The name of the report in its folder.
pub const FILE: &str = "report.html";

/// What [`write()`] made.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ReportSummary {
    /// The report's file.
    pub path: PathBuf,
    /// The summary that heads the report, the most urgent finding first.
    pub findings: Vec<Finding>,
    /// Each part that had to be left out, and why.
    pub warnings: Vec<String>,
}

/// Writes `report.html` into a results folder, from whatever the folder holds.
///
/// # Errors
/// The folder holds no results, its catalogue or a file that `options` name cannot be read,
/// the report cannot be written, or
/// `progress` cancels. Any other file that is damaged costs only its own part of the report.
pub fn write(
    folder: impl AsRef<Path>,
    options: &ReportOptions,
    progress: &dyn Progress,
) -> Result<ReportSummary, Error> {
    let mut notes = Notes::default();
    let folder = Folder::read(folder.as_ref(), options, &mut notes)?;
    let data = PageData::gather(&folder, options, &mut notes, progress)?;
    let path = folder.path.join(FILE);
    seis::io::save_with(&path, |out| Ok(page::write(out, &data)?))?;
    Ok(ReportSummary { path, findings: data.findings, warnings: notes.warnings })
}
