//! Converts catalogues between formats, and hands a project's model to NonLinLoc.

mod folder;
mod input;
mod nonlinloc;
mod options;

use std::path::Path;

use folder::Folder;
use input::Input;
pub use options::{ExportFormat, ExportOptions, ExportProjectOptions, ExportSummary};
use seis_core::Progress;
use seis_io::catalogue::{Colouring, QuakeMlWriter, write_dxf, write_vtk};
use seis_io::table::{Table, TableOptions};
use seis_io::{Note, save_json};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Inputs, Project};
use crate::pipeline::results::{Describer, EVENTS, PICKS, QUAKEML};

/// Writes the events, picks and tensors of `input` into the folder `out`. The input is a results
/// folder, or a table, QuakeML, SeisComP XML, JSON or NonLinLoc file.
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
    let (colouring, project) =
        (options.colouring.unwrap_or(Colouring::Size), options.project.as_ref());
    let mut omitted = None;
    match format {
        ExportFormat::Csv => write_tables(&input, &mut folder)?,
        ExportFormat::Json => write_json(&input, &mut folder)?,
        ExportFormat::NonLinLoc => nonlinloc::write_picks(&mut input, project, &mut folder)?,
        _ if input.events.is_empty() && !input.is_empty() => {}
        ExportFormat::QuakeMl => folder.write(QUAKEML, |out| {
            let describer = project
                .map(|project| Describer::new(&project.sensors, &project.settings))
                .unwrap_or_default();
            let mut xml = QuakeMlWriter::new(out, input.grid)?;
            input
                .events
                .iter()
                .try_for_each(|event| xml.event_with(event, &input.details(event, &describer)))?;
            xml.finish().map(drop)
        })?,
        ExportFormat::Vtk => {
            folder.write("events.vtk", |out| write_vtk(out, &input.events, colouring))?
        }
        ExportFormat::Dxf => {
            folder.write("events.dxf", |out| write_dxf(out, &input.events, colouring))?
        }
    }
    if matches!(format, ExportFormat::QuakeMl | ExportFormat::Vtk | ExportFormat::Dxf) {
        omitted = Some(input.unlocated.len()).filter(|&count| count > 0);
    }
    if folder.written.is_empty() {
        let needed = if format == ExportFormat::NonLinLoc { "picks" } else { "located events" };
        let lack = input.notes.iter().find(|note| note.message.starts_with("there is no column"));
        let cause = lack.map(|note| format!(", as {}", note.message)).unwrap_or_default();
        return Err(refusal(path, format!("there are no {needed} to export{cause}")));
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
        ExportFormat::Json => save_json(folder.claim("sensors.json")?, &project.sensors)?,
        ExportFormat::NonLinLoc => {
            return nonlinloc::write_grids(project, options.spacing_m, folder, progress);
        }
        ExportFormat::QuakeMl | ExportFormat::Vtk | ExportFormat::Dxf => {
            return Err(refusal(
                project.path(),
                "QuakeML, VTK and DXF hold events; give a results folder in place of the project",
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

/// Events with all their parts, and each other table of a results folder row by row.
fn write_json(input: &Input, folder: &mut Folder) -> Result<(), Error> {
    if !input.events.is_empty() || input.is_empty() {
        save_json(folder.claim("events.json")?, &input.events)?;
    }
    if !input.unlocated.is_empty() {
        save_json(folder.claim("picks.json")?, &input.unlocated)?;
    }
    let Some(results) = &input.folder else { return Ok(()) };
    let listing =
        std::fs::read_dir(results).map_err(|error| refusal(results, error.to_string()))?;
    let mut names: Vec<_> =
        listing.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    for name in names.iter().filter(|name| ![EVENTS, PICKS].contains(&name.as_str())) {
        if let Some(stem) = name.strip_suffix(".csv") {
            Table::open(results.join(name), &TableOptions::default())?
                .save_json(folder.claim(&format!("{stem}.json"))?)?;
        }
    }
    Ok(())
}
