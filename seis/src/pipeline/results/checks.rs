//! What the checks of a catalogue found, and their files.

use seis_core::{Event, SensorCheck, Verdict};
use seis_io::save_with;
use seis_io::sensors::write_sensor_checks;
use serde::{Deserialize, Serialize};

use super::folder::ResultsFolder;
use super::names::{CHECK_SUMMARY, SENSOR_CHECKS, SENSOR_FAULTS};
use crate::pipeline::error::Error;

/// What a catalogue says about its sensors and its own errors.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CatalogueChecks {
    /// Every test of every sensor. In a folder they are `sensor_checks.csv`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sensors: Vec<SensorCheck>,
    /// The events that were looked at.
    pub events: usize,
    /// Whether the residuals show that the stated location errors are too small; `None` if not tested.
    pub errors_too_small: Option<bool>,
    /// Warnings about the whole catalogue, in sentences.
    pub notices: Vec<String>,
}

impl CatalogueChecks {
    /// The tests that failed.
    pub fn faults(&self) -> impl Iterator<Item = &SensorCheck> {
        self.sensors.iter().filter(|check| check.is_fault())
    }

    /// Drops the rows of epochs that were not tested because none of these events lies in them.
    pub(crate) fn keep_epochs_of(&mut self, events: &[Event]) {
        self.sensors.retain(|check| {
            let is_during = |event: &Event| check.epoch().contains(event.origin.time);
            check.verdict != Verdict::NotTested || events.is_empty() || events.iter().any(is_during)
        });
    }

    /// Writes `sensor_checks.csv`, `sensor_faults.csv` and `checks.json`.
    pub(crate) fn write(&mut self, folder: &ResultsFolder) -> Result<(), Error> {
        self.sensors
            .sort_by(|a, b| (&a.sensor, a.fault, a.start).cmp(&(&b.sensor, b.fault, b.start)));
        save_with(folder.file(SENSOR_CHECKS), |out| write_sensor_checks(out, &self.sensors))?;
        save_with(folder.file(SENSOR_FAULTS), |out| write_sensor_checks(out, self.faults()))?;
        let summary = Self { sensors: Vec::new(), notices: self.notices.clone(), ..*self };
        Ok(seis_io::save_json(folder.file(CHECK_SUMMARY), &summary)?)
    }
}
