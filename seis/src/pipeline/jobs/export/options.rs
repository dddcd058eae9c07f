//! What an export is asked for, and what it tells.

use std::path::PathBuf;
use std::str::FromStr;

use seis_core::Invalid;
use seis_io::Note;
use seis_io::catalogue::Colouring;
use seis_io::table::TableOptions;

use crate::pipeline::inputs::Project;

/// A format that catalogues are exported in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// `csv`: `events.csv`, `picks.csv` and `mechanisms.csv`.
    #[default]
    Csv,
    /// `quakeml`: `catalog.xml`.
    QuakeMl,
    /// `json`: `events.json`, and a JSON file for each other table of a results folder.
    Json,
    /// `nonlinloc`: `picks.obs`.
    NonLinLoc,
    /// `vtk`: `events.vtk`, for ParaView.
    Vtk,
    /// `dxf`: `events.dxf`, for mine planning programs.
    Dxf,
}

impl FromStr for ExportFormat {
    type Err = Invalid;

    fn from_str(word: &str) -> Result<Self, Invalid> {
        match &*word.to_ascii_lowercase() {
            "csv" => Ok(Self::Csv),
            "quakeml" => Ok(Self::QuakeMl),
            "json" => Ok(Self::Json),
            "nonlinloc" => Ok(Self::NonLinLoc),
            "vtk" => Ok(Self::Vtk),
            "dxf" => Ok(Self::Dxf),
            _ => Err(Invalid::new("format", word, "csv, quakeml, json, nonlinloc, vtk or dxf")),
        }
    }
}

/// What [`export`](crate::pipeline::export()) writes, and reads besides its input.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write.
    pub format: ExportFormat,
    /// The project that gives the mine grid, the sensors' full names and options for tables.
    pub project: Option<Project>,
    /// Picks for the events, in place of any that the input has.
    pub picks: Option<PathBuf>,
    /// Overrides the project's `[tables]`.
    pub tables: TableOptions,
    /// What the colours of VTK and DXF show; by default, size.
    pub colouring: Option<Colouring>,
}

/// What [`export_project`](crate::pipeline::export_project) writes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExportProjectOptions {
    /// The format to write.
    pub format: ExportFormat,
    /// The spacing of NonLinLoc grids, in metres; else the model's, or that of about a million nodes.
    pub spacing_m: Option<f64>,
}

/// What an export wrote.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportSummary {
    /// The files.
    pub files: Vec<PathBuf>,
    /// What was assumed or left out.
    pub notes: Vec<Note>,
}
