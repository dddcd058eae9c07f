//! `seis associate`: events from picks that belong to none yet.

use std::path::Path;

use seis_core::{Event, Invalid, Progress, Rejection, RejectionKind};
use seis_io::Note;
use seis_io::table::{LoosePick, Table};
use seis_locate::unused_picks;
use seis_pick::Associator;

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Inputs, Project, locator, travel_times};
use crate::pipeline::results::{CATALOGUE, ResultsFolder};

/// Which picks [`associate`] takes. The associator is set by the project's `[pick]`, and the locator by its `[locate]`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AssociateOptions {
    /// Picks whose score is lower than this are left out. Those without a score are kept.
    pub min_score: Option<f64>,
}

/// What [`associate`] found and wrote.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct AssociateSummary {
    /// The number of picks in the table.
    pub picks: usize,
    /// The events, in order of time.
    pub events: Vec<Event>,
    /// One row for each pick that no location rests on.
    pub rejected: Vec<Rejection>,
    /// What was assumed to read the table.
    pub notes: Vec<Note>,
}

/// Groups the picks of a table into events, locates them, and writes the catalogue into `out`.
/// [`Table::loose_picks`] lists the columns that are read.
///
/// # Errors
/// An input or setting is refused, the results cannot be written, or `progress` cancels.
pub fn associate(
    project: &Project,
    picks: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &AssociateOptions,
    progress: &dyn Progress,
) -> Result<AssociateSummary, Error> {
    let (path, mut notes) = (picks.as_ref(), Vec::new());
    let min_score =
        options.min_score.map(|least| Invalid::unless_finite("min_score", least)).transpose()?;
    let mut loose = Table::open(path, &project.table_options())?.loose_picks()?.noting(&mut notes);
    if min_score.is_some() && !loose.is_empty() && loose.iter().all(|row| row.score.is_none()) {
        let problem =
            "no pick has a score; name its column `probability`, or ask for no least score";
        return Err(refusal(path, problem));
    }
    notes.extend(project.name_sensors(loose.iter_mut().map(|row| &mut row.pick), path));
    let folder = ResultsFolder::create(out, &Inputs::of(project).and([path]), &CATALOGUE)?;

    let picks = loose.len();
    let mut rejected = Vec::new();
    loose.retain(|LoosePick { pick, score, .. }| match score.zip(min_score) {
        Some((score, least)) if score < least => {
            let detail =
                format!("{} has a score of {score}, under the least of {least}", pick.phase);
            rejected.push(
                Rejection::new(RejectionKind::Pick, &pick.sensor, "low_score", detail)
                    .at(pick.time),
            );
            false
        }
        _ => true,
    });

    let mut settings = project.settings.clone();
    let times = travel_times(project, progress)?;
    let locator = locator(project, &*times)?;
    // By default events are sought as far out as they can be located.
    let (array, volume) = (project.sensors.bounds(), locator.volume());
    let outside = [volume.min, volume.max].map(|corner| (corner - array.clamp(corner)).to_array());
    let least_m = project.sensors.aperture_m().max(1.0);
    let reach_m = outside.as_flattened().iter().fold(least_m, |most, way| most.max(way.abs()));
    settings.pick.reach_m = settings.pick.reach_m.or(Some(reach_m));
    let associator = Associator::new(&*times, settings.site.ground_up_m, &settings.pick)
        .map_err(|invalid| project.error_at(&format!("pick.{}", invalid.field), invalid))?;
    let found = associator.events(
        loose.into_iter().map(|row| row.pick),
        |picks, guess| locator.locate_from(picks, guess.position),
        progress,
    )?;

    let mut events = found.events;
    rejected.extend(found.rejected);
    rejected.extend(events.iter().flat_map(unused_picks));
    rejected.sort();
    // The time scale of waveforms also depends on their rate, so the one derived here is not passed on.
    let derived = associator.settings();
    (settings.pick.min_sensors, settings.pick.model_error_pct) =
        (derived.min_sensors, derived.model_error_pct);
    settings.locate = locator.settings().clone();
    folder.write(&settings, &mut events, &rejected)?;
    folder.retire()?;
    Ok(AssociateSummary { picks, events, rejected, notes })
}
