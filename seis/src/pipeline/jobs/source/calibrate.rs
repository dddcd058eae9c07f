//! Fitting a site's magnitude scales to events whose magnitudes are known.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use seis_core::{Event, Ml, Mn, Progress};
use seis_io::Note;
use seis_io::table::Table;
use seis_source::magnitude::{MlReading, ModifiedMl, MomentRelation, Richter, ScaleFit};
use seis_source::{MlScale, SensorSize, SourceSettings};
use serde::Serialize;

use crate::pipeline::analysis::sizes::Catalogue;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Project;
use crate::pipeline::results::ResultsFolder;

pub(super) const FILE: &str = "calibration.toml";

/// Known magnitudes, by the index of their event.
pub(super) struct Known<'a> {
    path: &'a Path,
    ml: BTreeMap<usize, Ml>,
    mn: BTreeMap<usize, Mn>,
}

/// The part of `[source]` that calibration gives.
#[derive(Serialize)]
struct Scales {
    modified_ml: Option<ModifiedMl>,
    richter: Option<Richter>,
    mn_relation: Option<MomentRelation>,
}

impl<'a> Known<'a> {
    pub fn read(
        project: &Project,
        path: &'a Path,
        events: &[Event],
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let table = Table::open(path, &project.table_options())?;
        let (event, ml, mn) =
            (table.column(&["event"])?.required()?, table.column(&["ml"])?, table.column(&["mn"])?);
        let rows = table.read(|row| {
            Ok((row.require_text(&event)?.to_owned(), row.number(&ml)?, row.number(&mn)?))
        })?;
        let indices: HashMap<&str, usize> =
            events.iter().enumerate().map(|(i, event)| (event.name.as_str(), i)).collect();
        let mut known = Self { path, ml: BTreeMap::new(), mn: BTreeMap::new() };
        for (name, ml, mn) in rows.noting(notes) {
            let Some(&index) = indices.get(name.as_str()) else { continue };
            known.ml.extend(ml.map(Ml::new).transpose()?.map(|ml| (index, ml)));
            known.mn.extend(mn.map(Mn::new).transpose()?.map(|mn| (index, mn)));
        }
        if known.ml.is_empty() && known.mn.is_empty() {
            return Err(refusal(
                path,
                "no row has both a known event's name in `event` and a magnitude in `ml` or `mn`",
            ));
        }
        Ok(known)
    }

    /// Writes `calibration.toml`, and returns each fitted scale's key and RMS error.
    pub fn calibrate(
        &self,
        catalogue: &Catalogue<'_>,
        settings: &SourceSettings,
        folder: &ResultsFolder,
        notes: &mut Vec<Note>,
        progress: &dyn Progress,
    ) -> Result<Vec<(&'static str, f64)>, Error> {
        let source = |index: usize| &catalogue.events[index].source;
        let mut outcomes = Outcomes { path: self.path, notes, fitted: Vec::new() };
        let mut scales = Scales { modified_ml: None, richter: None, mn_relation: None };
        if !self.ml.is_empty() {
            let events: Vec<_> = self
                .ml
                .iter()
                .filter_map(|(&i, &ml)| Some((source(i).energy?, source(i).moment?, ml)))
                .collect();
            scales.modified_ml = outcomes.keep("modified_ml", ModifiedMl::calibrate(&events));
            scales.richter = outcomes.keep(
                "richter",
                Richter::calibrate(&self.readings(catalogue, settings, progress)?),
            );
        }
        if !self.mn.is_empty() {
            let events: Vec<_> =
                self.mn.iter().filter_map(|(&i, &mn)| Some((source(i).moment?, mn))).collect();
            scales.mn_relation = outcomes.keep("mn_relation", MomentRelation::calibrate(&events));
        }
        let errors: Vec<String> =
            outcomes.fitted.iter().map(|(key, rms)| format!("{key} {rms:.3}")).collect();
        let comment = format!(
            "Copy the scales that you want into seis.toml. RMS errors: {}.",
            errors.join(", ")
        );
        seis_io::save_toml(folder.file(FILE), &comment, &BTreeMap::from([("source", scales)]))?;
        Ok(outcomes.fitted)
    }

    fn readings(
        &self,
        catalogue: &Catalogue<'_>,
        settings: &SourceSettings,
        progress: &dyn Progress,
    ) -> Result<Vec<MlReading>, Error> {
        let mut settings = settings.clone();
        settings.ml = MlScale::Richter;
        let chosen: Vec<usize> = self.ml.keys().copied().collect();
        let readings = catalogue.size(&settings, &chosen, progress, |index, size, _| {
            let reading = |sensor: &SensorSize| {
                let name = catalogue.project.sensors[sensor.sensor].id.to_string();
                Some(MlReading::new(
                    name,
                    sensor.wood_anderson_m?,
                    sensor.distance_m,
                    self.ml[&index],
                ))
            };
            size.sensors.iter().filter_map(reading).collect::<Vec<_>>()
        })?;
        Ok(readings.concat())
    }
}

struct Outcomes<'a> {
    path: &'a Path,
    notes: &'a mut Vec<Note>,
    fitted: Vec<(&'static str, f64)>,
}

impl Outcomes<'_> {
    /// The scale if it could be fitted, and a note if not.
    fn keep<T>(
        &mut self,
        key: &'static str,
        outcome: Result<ScaleFit<T>, seis_source::Error>,
    ) -> Option<T> {
        let note = |error| {
            self.notes.push(Note::new(self.path, None, format!("{key} was not fitted: {error}")))
        };
        let calibration = outcome.map_err(note).ok()?;
        self.fitted.push((key, calibration.rms));
        Some(calibration.scale)
    }
}
