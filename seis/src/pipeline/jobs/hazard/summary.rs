//! What `seis hazard` found.

use std::path::Path;

use seis_core::{Area, TimeSpan};
use seis_io::Note;
use seis_stats::{Hazard, MagnitudeScale};
use serde::{Deserialize, Serialize};

use super::shaking::ShakingSummary;
use crate::pipeline::error::Error;
use crate::pipeline::results::HAZARD_SUMMARY;

/// What [`hazard`](crate::pipeline::hazard) found, and the content of `hazard.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HazardSummary {
    /// The names of the catalogues' files.
    pub catalogues: Vec<String>,
    /// The scale of the magnitudes.
    pub scale: MagnitudeScale,
    /// The magnitude from which events are forecast.
    pub magnitude: f64,
    /// The days ahead that the forecasts cover.
    pub horizon_days: f64,
    /// The period that they are learned from; `None` if it has no event with a magnitude.
    pub span: Option<TimeSpan>,
    /// The parts of it that have no data.
    pub gaps: Vec<TimeSpan>,
    /// The declared areas.
    pub areas: Vec<Area>,
    /// One for the whole mine, and then one for each area.
    pub hazards: Vec<AreaHazard>,
    /// The width of the cells of `hazard_grid.csv`, in metres; `None` if no event is located.
    pub spacing_m: Option<f64>,
    /// Shaking at the workplaces, and the array's reach.
    #[serde(default)]
    pub shaking: ShakingSummary,
    /// What was assumed or left out. It is not saved.
    #[serde(skip)]
    pub notes: Vec<Note>,
}

/// The hazard of one area.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaHazard {
    /// The area's name, or [`Area::WHOLE_MINE`].
    pub area: String,
    /// Its hazard.
    pub hazard: Hazard,
}

impl HazardSummary {
    /// Reads back the summary in a results folder; `None` if it has none.
    ///
    /// # Errors
    /// The file is damaged.
    pub fn read(folder: impl AsRef<Path>) -> Result<Option<Self>, Error> {
        let path = folder.as_ref().join(HAZARD_SUMMARY);
        Ok(path.exists().then(|| seis_io::read_json(&path)).transpose()?)
    }
}
