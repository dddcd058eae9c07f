//! Surveyed blasts in, and a calibration out as settings.

use std::collections::BTreeMap;

use seis_core::{Invalid, Phase, Point, Rock, Time};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_io::table::Table;
use seis_locate::{Calibration, Correction, Shot};
use serde::Serialize;

use super::LocateOptions;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{LayerSettings, ModelSettings, Project, ProjectSettings};
use crate::pipeline::results::ResultsFolder;

pub(super) const FILE: &str = "calibration.toml";

/// The position of each surveyed blast, and its time if that is trusted.
#[derive(Default)]
pub(super) struct Survey(BTreeMap<String, (Point, Option<Time>)>);

impl Survey {
    pub fn read(
        project: &Project,
        options: &LocateOptions,
        groups: &[EventPicks],
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let Some(path) = &options.blasts else { return Ok(Self::default()) };
        let table = Table::open(path, &project.table_options())?;
        let name = table.column(&["event", "blast", "name", "id"])?.required()?;
        let position = table.position_columns()?;
        let time = options.exact_times.then(|| table.row_time()).transpose()?;
        let rows = table.read(|row| {
            let time = time.as_ref().map(|time| row.require_time(time)).transpose()?;
            Ok((row.text(&name).to_owned(), (row.require_position(&position)?, time)))
        });
        let mut survey = BTreeMap::new();
        for (name, blast) in rows?.noting(notes) {
            if survey.insert(name.clone(), blast).is_some() {
                return Err(refusal(path, format!("blast {name} is listed twice; keep one row")));
            }
        }
        let unpicked: Vec<_> = survey
            .extract_if(.., |name, _| groups.iter().all(|group| group.event != *name))
            .collect();
        if survey.is_empty() {
            return Err(refusal(
                path,
                "no blast has the name of an event in the picks; use the same `event` in both",
            ));
        }
        if let Some((first, _)) = unpicked.first() {
            notes.push(Note::new(
                path,
                None,
                format!("{} of the blasts, such as {first}, have no picks", unpicked.len()),
            ));
        }
        Ok(Self(survey))
    }

    pub fn position(&self, name: &str) -> Option<Point> {
        Some(self.0.get(name)?.0)
    }

    pub fn shots<'a>(&self, groups: &'a [EventPicks]) -> Vec<Shot<'a>> {
        let shot = |group: &'a EventPicks| match self.0.get(&group.event) {
            Some(&(position, time)) => Shot::surveyed(&group.picks, position, time),
            None => Shot::unknown(&group.picks),
        };
        groups.iter().map(shot).collect()
    }
}

/// Puts a calibration into the settings, to 0.1 m/s and 1 µs, and gives it back as it was put.
pub(super) fn apply(
    mut calibration: Calibration,
    settings: &mut ProjectSettings,
) -> Result<Calibration, Error> {
    let rounded = |value: f64, steps: f64| (value * steps).round() / steps + 0.0;
    for correction in &mut calibration.corrections {
        (correction.p_delay_s, correction.s_delay_s) =
            (rounded(correction.p_delay_s, 1e6), rounded(correction.s_delay_s, 1e6));
        let speeds =
            correction.path.iter_mut().flat_map(|path| path.vp.iter_mut().chain(&mut path.vs));
        speeds.for_each(|speed| *speed = rounded(*speed, 10.0));
    }
    settings.correction.clone_from(&calibration.corrections);
    if [calibration.vp_factor, calibration.vs_factor] == [1.0; 2] {
        return Ok(calibration);
    }
    let [p, s] = [calibration.vp_factor, calibration.vs_factor]
        .map(|factor| move |speed: &mut f64| *speed = rounded(*speed * factor, 10.0));
    let old = settings.rock;
    let (mut vp, mut vs) = (old.vp(), old.vs());
    p(&mut vp);
    s(&mut vs);
    let unusable = |invalid: Invalid| {
        Invalid::new(
            format!("the fitted {}", invalid.field),
            invalid.value,
            format!("{}; check the picks", invalid.allowed),
        )
    };
    settings.rock = Rock::new(vp, vs).map_err(unusable)?.with_density(old.density())?;
    for phase in Phase::BOTH {
        settings.rock =
            old.q(phase).map_or(Ok(settings.rock), |q| settings.rock.with_q(phase, q))?;
    }
    if let Some(layers) = &mut settings.layers {
        layers.vp.iter_mut().for_each(p);
        layers.vs.iter_mut().flatten().for_each(s);
    }
    for body in settings.model.iter_mut().flat_map(|model| &mut model.body) {
        body.vp.iter_mut().for_each(p);
        body.vs.iter_mut().for_each(s);
    }
    Ok(calibration)
}

/// Writes the sections of a project file that a calibration changes.
pub(super) fn write(settings: &ProjectSettings, folder: &ResultsFolder) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Sections {
        rock: Rock,
        layers: Option<LayerSettings>,
        model: Option<ModelSettings>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        correction: Vec<Correction>,
    }
    let ProjectSettings { rock, layers, mut model, correction, .. } = settings.clone();
    for mesh in model.iter_mut().flat_map(|model| &mut model.body).flat_map(|body| &mut body.mesh) {
        *mesh = std::path::absolute(&mesh).unwrap_or_else(|_| mesh.clone());
    }
    let comment = "A calibration. Put these sections in place of those in seis.toml, or use run.toml as the project.";
    Ok(seis_io::save_toml(
        folder.file(FILE),
        comment,
        &Sections { rock, layers, model, correction },
    )?)
}
