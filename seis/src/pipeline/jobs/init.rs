//! Starts a project: a commented project file, and a sensor table to fill in.

use std::path::{Path, PathBuf};

use seis_core::{Progress, RejectionKind, Rock};
use seis_io::sensors::write_sensor_template;
use seis_io::waveform::Archive;
use seis_io::{Note, save_with};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Project;

const TEMPLATE: &str = include_str!("init.toml");
const SENSORS: &str = "sensors.csv";
const WAVEFORMS: &str = "waveforms";

/// What [`init`] puts in the project file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// The rock whose two speeds are written; else those of typical hard rock.
    pub rock: Option<Rock>,
}

/// What [`init`] wrote.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct InitSummary {
    /// The project file.
    pub file: PathBuf,
    /// The sensor table, unless the folder had one.
    pub sensors: Option<PathBuf>,
    /// The rows begun in it: one for each channel in the folder `waveforms`.
    pub channels: usize,
    /// Why some waveforms have no row.
    pub notes: Vec<Note>,
}

/// Writes a commented `seis.toml` in `folder`. Adds `sensors.csv` and the folder `waveforms`
/// where they are missing, and replaces nothing.
///
/// # Errors
/// The folder has a project file already or cannot be written, or `progress` cancels.
pub fn init(
    folder: impl AsRef<Path>,
    options: &InitOptions,
    progress: &dyn Progress,
) -> Result<InitSummary, Error> {
    let folder = folder.as_ref();
    let (file, sensors, waveforms) =
        (folder.join(Project::FILE), folder.join(SENSORS), folder.join(WAVEFORMS));
    if file.exists() {
        return Err(refusal(&file, "this project file exists; edit it, or choose another folder"));
    }
    std::fs::create_dir_all(&waveforms).map_err(|error| refusal(&waveforms, error.to_string()))?;
    let mut new = InitSummary { file, sensors: None, channels: 0, notes: Vec::new() };
    if !sensors.exists() {
        let archive = Archive::open_with([&waveforms], &[], progress)?;
        new.notes.extend(left_out(&archive));
        let channels = archive.coverage().iter().map(|channel| &channel.id);
        save_with(&sensors, |out| write_sensor_template(out, channels))?;
        (new.sensors, new.channels) = (Some(sensors), archive.coverage().len());
    }
    let speeds = match options.rock {
        Some(rock) => format!("vp = {}\nvs = {}", rock.vp(), rock.vs()),
        None => "# These two are only typical of hard rock: put in your own.\nvp = 5900\nvs = 3450"
            .into(),
    };
    save_with(&new.file, |out| {
        Ok(out.write_all(TEMPLATE.replace("# SPEEDS", &speeds).as_bytes())?)
    })?;
    Ok(new)
}

/// A note for each reason why files are not read in full.
fn left_out(archive: &Archive) -> Vec<Note> {
    let mut rejected = archive.rejected();
    rejected.retain(|rejection| rejection.what == RejectionKind::File);
    rejected.sort_by(|a, b| a.reason.cmp(&b.reason));
    let note = |alike: &[seis_core::Rejection]| match alike.len() - 1 {
        0 => Note::new(&alike[0].name, None, &alike[0].detail),
        more => {
            Note::new(&alike[0].name, None, format!("{} (and {more} more such)", alike[0].detail))
        }
    };
    rejected.chunk_by(|a, b| a.reason == b.reason).map(note).collect()
}
