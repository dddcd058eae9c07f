//! Converts catalogues between formats, and hands a project's model to NonLinLoc.

mod input;
mod json;
mod nonlinloc;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use seis_core::{Invalid, Progress};
use seis_io::catalogue::EventPicks;
use seis_io::table::TableOptions;
use seis_io::{Note, save_with};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Inputs, Project};
use input::Input;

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
}

impl FromStr for ExportFormat {
    type Err = Invalid;

    fn from_str(word: &str) -> Result<Self, Invalid> {
        match &*word.to_ascii_lowercase() {
            "csv" => Ok(Self::Csv),
            "quakeml" => Ok(Self::QuakeMl),
            "json" => Ok(Self::Json),
            "nonlinloc" => Ok(Self::NonLinLoc),
            _ => Err(Invalid::new("format", word, "csv, quakeml, json or nonlinloc")),
        }
    }
}

/// What [`export`] writes, and reads besides its input.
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
}

/// What [`export_project`] writes.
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

/// Writes the events, picks and tensors of `input` into the folder `out`. The input is a results
/// folder, or a table, QuakeML, JSON or NonLinLoc file.
///
/// # Errors
/// The input cannot be read or has nothing that the format can hold, an output would replace it,
/// or `progress` cancels.
pub fn export(
    input: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &ExportOptions,
    progress: &dyn Progress,
) -> Result<ExportSummary, Error> {
    let (path, format) = (input.as_ref(), options.format);
    progress.report("exporting", 0, 2)?;
    let mut input = Input::read(path, options)?;
    progress.report("exporting", 1, 2)?;
    let inputs = options.project.as_ref().map(Inputs::of).unwrap_or_default().and(&input.files);
    let mut folder = Folder::new(out.as_ref(), inputs);
    let omitted = match format {
        ExportFormat::Csv => write_tables(&input, &mut folder).map(|()| None)?,
        ExportFormat::Json => json::write(&input, &mut folder).map(|()| None)?,
        ExportFormat::QuakeMl if input.events.is_empty() && !input.is_empty() => None,
        ExportFormat::QuakeMl => {
            folder.write("catalog.xml", |out| {
                seis_io::catalogue::write_quakeml(out, &input.events, input.grid)
            })?;
            Some(input.unlocated.len()).filter(|&count| count > 0)
        }
        ExportFormat::NonLinLoc => {
            nonlinloc::write_picks(&mut input, options.project.as_ref(), &mut folder)
                .map(|()| None)?
        }
    };
    if folder.written.is_empty() {
        let needed = if format == ExportFormat::NonLinLoc { "picks" } else { "located events" };
        return Err(refusal(path, format!("there are no {needed} to export")));
    }
    let message = |count| format!("{count} events have no location, and are left out");
    input.notes.extend(omitted.map(|count| Note::new(path, None, message(count))));
    Ok(ExportSummary { files: folder.written, notes: input.notes })
}

/// Writes a project's merged sensors into the folder `out`, as `sensors.csv` or `sensors.json`.
///
/// For NonLinLoc it writes `stations.in`, the P and S speeds as `model.P.mod` and `model.S.mod`, and
/// each sensor's travel times as `time.P.LABEL.time`. The grids cover the `[model]`, or else the
/// search volume.
///
/// # Errors
/// The format cannot hold the sensors, the travel times cannot be built, a file cannot be written,
/// or `progress` cancels.
pub fn export_project(
    project: &Project,
    out: impl AsRef<Path>,
    options: &ExportProjectOptions,
    progress: &dyn Progress,
) -> Result<ExportSummary, Error> {
    let mut folder = Folder::new(out.as_ref(), Inputs::of(project));
    match options.format {
        ExportFormat::Csv => folder
            .write("sensors.csv", |out| seis_io::sensors::write_sensors(out, &project.sensors))?,
        ExportFormat::Json => seis_io::save_json(folder.claim("sensors.json")?, &project.sensors)?,
        ExportFormat::NonLinLoc => {
            return nonlinloc::write_grids(project, options.spacing_m, folder, progress);
        }
        ExportFormat::QuakeMl => {
            return Err(refusal(
                project.path(),
                "QuakeML holds events; give a results folder in place of the project",
            ));
        }
    }
    Ok(ExportSummary { files: folder.written, notes: Vec::new() })
}

fn write_tables(input: &Input, folder: &mut Folder) -> Result<(), Error> {
    if !input.events.is_empty() || input.is_empty() {
        folder.write("events.csv", |out| seis_io::catalogue::write_events(out, &input.events))?;
    }
    if input.has_picks() {
        folder.write("picks.csv", |out| seis_io::catalogue::write_picks(out, input.picks()))?;
    }
    if !input.mechanisms.is_empty() {
        let mechanisms =
            input.mechanisms.iter().map(|(event, mechanism)| (event.as_str(), mechanism));
        folder
            .write("mechanisms.csv", |out| seis_io::catalogue::write_mechanisms(out, mechanisms))?;
    }
    Ok(())
}

impl Input {
    fn picks(&self) -> impl Iterator<Item = EventPicks> {
        self.events.iter().map(EventPicks::from).chain(self.unlocated.iter().map(EventPicks::from))
    }
}

/// The output folder, which never replaces an input.
struct Folder {
    path: PathBuf,
    inputs: Inputs,
    written: Vec<PathBuf>,
}

impl Folder {
    fn new(path: &Path, inputs: Inputs) -> Self {
        Self { path: path.to_owned(), inputs, written: Vec::new() }
    }

    /// The path of a file that is about to be written.
    fn claim(&mut self, name: &str) -> Result<PathBuf, Error> {
        let path = self.path.join(name);
        self.inputs.spare(&path)?;
        self.written.push(path.clone());
        Ok(path)
    }

    fn write(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> Result<(), seis_io::Error>,
    ) -> Result<(), Error> {
        Ok(save_with(self.claim(name)?, write)?)
    }
}
