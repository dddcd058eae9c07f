//! A project's `[model]` as the wave solver sees it.

use seis_core::RockGrid;
use seis_locate::RockModel;
use seis_wave::{Medium, SolverSettings, SolverWarning};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::memory::memory_bytes;
use crate::pipeline::inputs::project::Project;

/// The memory of one cell in elastic rock, in bytes.
const CELL_BYTES: f64 = 40.0;

/// The model's bodies, and the cells that fill its box.
pub(super) struct Cells {
    pub model: RockModel,
    pub grid: RockGrid,
    /// The project's own band, given or derived.
    pub band_hz: [f64; 2],
}

impl Cells {
    /// `None` without a `[model]`.
    pub fn new(project: &Project) -> Result<Option<Self>, Error> {
        let Some(nodes) = project.model_shape()? else { return Ok(None) };
        let settings = &project.settings.greens;
        settings.check()?;
        let shape =
            Medium::cell_centres(nodes.bounds(), settings.spacing_m.unwrap_or(nodes.spacing_m()))
                .map_err(|invalid| project.error_at(spacing_key(project), invalid))?;
        check_memory(project, shape.node_count() as f64 * CELL_BYTES)?;
        let model = project.rock_model()?;
        let grid = model.rasterize(shape).map_err(|error| project.error_at("model", error))?;
        let suited =
            SolverSettings::for_model(&grid).map_err(|error| project.error_at("model", error))?;
        Ok(Some(Self { model, grid, band_hz: settings.band_hz.unwrap_or(suited.band_hz) }))
    }

    /// The medium for the project's own band, if that holds the `wanted` one, so that one cache
    /// serves both.
    pub fn medium(&self, project: &Project, wanted: Option<[f64; 2]>) -> Result<Medium, Error> {
        let own = self.band_hz;
        let other = wanted.filter(|&[low, high]| !(low >= own[0] && high <= own[1]));
        let mut settings = SolverSettings::new(other.unwrap_or(own));
        settings.absorbing_cells =
            project.settings.greens.absorbing_cells.unwrap_or(settings.absorbing_cells);
        settings.check()?;
        let medium =
            Medium::new(&self.grid, &settings).map_err(|error| project.error_at("model", error))?;
        match medium.warnings().iter().find(|warning| warning.is_severe()) {
            Some(SolverWarning::FewPointsPerWavelength { spacing_m, highest_hz, .. }) => {
                let problem = format!(
                    "cells of {} m cannot carry waves of {} Hz; lower the band to {highest_hz:.0} Hz, \
                     or set spacing_m = {spacing_m:.2} in [greens]",
                    self.grid.shape().spacing_m(),
                    settings.band_hz[1],
                );
                Err(project.error_at(spacing_key(project), problem))
            }
            _ => Ok(medium),
        }
    }
}

pub(super) fn spacing_key(project: &Project) -> &'static str {
    if project.settings.greens.spacing_m.is_some() { "greens.spacing_m" } else { "model.spacing" }
}

/// Refuses a run that needs more memory than there is, and says how many such runs fit at once.
pub(super) fn check_memory(project: &Project, bytes: f64) -> Result<usize, Error> {
    let given = project.settings.model.as_ref().and_then(|model| model.memory_gb);
    let limit = given.map_or(0.8 * memory_bytes() as f64, |gb| gb * 1e9);
    if bytes > limit {
        let problem = format!(
            "the wave solver needs {:.3} GB of memory, and {:.3} GB may be used; \
             in [greens], set a wider spacing_m or a smaller volume",
            bytes / 1e9,
            limit / 1e9
        );
        return Err(project.error_at(spacing_key(project), problem));
    }
    Ok((limit / bytes.max(1.0)) as usize)
}
