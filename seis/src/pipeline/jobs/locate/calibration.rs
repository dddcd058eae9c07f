//! A calibration as settings.

use std::path::PathBuf;

use seis_core::Rock;
use seis_locate::{Calibration, Correction};
use serde::Serialize;

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{LayerSettings, ModelSettings, ProjectSettings};
use crate::pipeline::results::ResultsFolder;

pub(super) const FILE: &str = "calibration.toml";

/// Puts a calibration into the settings, to 0.1 m/s and a hundredth of its residual, and gives it
/// back as it was put.
pub(super) fn apply(
    mut calibration: Calibration,
    settings: &mut ProjectSettings,
) -> Result<Calibration, Error> {
    let rounded = |value: f64, steps: f64| (value * steps).round() / steps + 0.0;
    let per_s = 10f64.powi((1e2 / calibration.rms_after_s).log10().ceil().clamp(6.0, 9.0) as i32);
    for correction in &mut calibration.corrections {
        (correction.p_delay_s, correction.s_delay_s) =
            (rounded(correction.p_delay_s, per_s), rounded(correction.s_delay_s, per_s));
        let speeds =
            correction.path.iter_mut().flat_map(|path| path.vp.iter_mut().chain(&mut path.vs));
        speeds.for_each(|speed| *speed = rounded(*speed, 10.0));
    }
    settings.correction.clone_from(&calibration.corrections);
    settings.scale_speeds(calibration.vp_factor, calibration.vs_factor)?;
    Ok(calibration)
}

/// Writes the sections of a project file that a calibration changes.
pub(super) fn write(settings: &ProjectSettings, folder: &ResultsFolder) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Sections {
        corrections: Option<PathBuf>,
        rock: Rock,
        layers: Option<LayerSettings>,
        model: Option<ModelSettings>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        correction: Vec<Correction>,
    }
    let mut settings = settings.clone();
    settings.spill_corrections(folder.path())?;
    for (_, path) in settings.paths_mut() {
        *path = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
    }
    let ProjectSettings { corrections, rock, layers, model, correction, .. } = settings;
    let comment = "A calibration. Put these sections in place of those in seis.toml, or use run.toml as the project.";
    let sections = Sections { corrections, rock, layers, model, correction };
    Ok(seis_io::save_toml(folder.file(FILE), comment, &sections)?)
}
