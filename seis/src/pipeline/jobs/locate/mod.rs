//! `seis locate`: origins from given picks.

mod calibration;
mod stations;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use seis_core::{Event, Invalid, Origin, Point, Progress, Rejection};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_locate::{Calibration, Locator, Shot, Suspect, Unknowns, Wadati, unused_picks};

use crate::pipeline::analysis::checks::check_with;
use crate::pipeline::analysis::locating::{ShotTest, drop_repeats, locate_all, shot_tests};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, ShotLog, locator, travel_times};
use crate::pipeline::results::{CATALOGUE, CHECKS, CatalogueChecks, Describer, ResultsFolder};

const STATIONS: &str = "stations.csv";

/// What [`locate`] does besides locating. The locator itself is set by the project's `[locate]`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LocateOptions {
    /// What to estimate first. The result replaces the project's corrections, and scales its speeds.
    pub calibrate: Option<Unknowns>,
    /// The surveyed positions of some of the events: a table of `east_m, north_m, up_m`, with each
    /// one's `event` or its `time` to the second or the minute.
    pub blasts: Option<PathBuf>,
    /// Whether that table's `time` is the firing time by the sensors' clock.
    pub exact_times: bool,
    /// The event relative to which all others are located.
    pub master: Option<String>,
}

/// What [`locate`] found and wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LocateSummary {
    /// The events that could be located, in order of time.
    pub events: Vec<Event>,
    /// The events and picks that were left out.
    pub rejected: Vec<Rejection>,
    /// What was assumed to read the inputs.
    pub notes: Vec<Note>,
    /// Vp/Vs from the picks alone.
    pub wadati: Option<Wadati>,
    /// Vp/Vs of the model where the events lie.
    pub model_vp_vs: Option<f64>,
    /// Sensors whose clock or polarity looks wrong, judged before any calibration.
    pub suspects: Vec<Suspect>,
    /// The calibration, if one was asked for.
    pub calibration: Option<Calibration>,
    /// For each surveyed blast that was located like any event, its name and its error in metres.
    /// A calibration that has used its survey has no part in that error.
    pub blast_errors_m: Vec<(String, f64)>,
    /// The test of each surveyed blast, if there was a calibration.
    pub shots: Vec<ShotTest>,
    /// What the catalogue says about its sensors and its errors.
    pub checks: CatalogueChecks,
}

/// Locates each event of a picks file, and writes the catalogue and `stations.csv` into `out`. A
/// calibration is written as `calibration.toml`, and is part of `run.toml`.
///
/// # Errors
/// An input or setting is refused, the results cannot be written, or `progress` cancels. An event
/// that cannot be located costs only itself.
pub fn locate(
    project: &Project,
    picks: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &LocateOptions,
    progress: &dyn Progress,
) -> Result<LocateSummary, Error> {
    let inputs = Inputs::of(project).and([&picks]).and(&options.blasts);
    let (mut notes, mut rejected) = (Vec::new(), Vec::new());
    let mut groups = project.read_picks(&picks)?.noting(&mut notes);
    groups.iter_mut().for_each(|group| drop_repeats(group, &mut rejected));
    let log = ShotLog::read(project, options.blasts.as_deref(), options.exact_times, &mut notes)?;
    let mut files = [&CATALOGUE[..], &CHECKS, &[STATIONS]].concat();
    files.extend(options.calibrate.map(|_| calibration::FILE));
    let mut project = project.clone();
    let mut found = Vec::new();
    if !log.shots.is_empty() {
        let times = travel_times(&project, progress)?;
        let locator = locator(&project, &*times)?;
        found = log.find(&groups, &locator)?;
        notes.extend(log.note_missing(&found));
        let matched = log.shots.iter().zip(&found).filter(|pair| pair.1.is_some());
        let side = &mut project.settings.locate.mirror_side;
        *side = side.or(locator.side_of(matched.map(|pair| pair.0.position)));
    }
    let mut all = log.apply(&found, &groups);
    let folder = ResultsFolder::create(out, &inputs, &files)?;

    let (mut calibration, mut suspects, mut shots) = (None, None, Vec::new());
    if let Some(unknowns) = options.calibrate {
        project.settings.correction.clear();
        let times = travel_times(&project, progress)?;
        let locator = locator(&project, &*times)?;
        let before = locate_all(&groups, |_, picks| locator.locate(picks), progress)?.0;
        suspects = Some(Suspect::find(&before, &*times));
        let errors = locator.test_surveys(&all, unknowns, progress)?;
        for error in errors.iter().filter(|error| error.set_aside) {
            all[error.index] = Shot::unknown(&groups[error.index].picks);
        }
        shots = shot_tests(&log, &found, &groups, &errors);
        let fitted = locator.calibrate(&all, unknowns, progress)?;
        calibration = Some(calibration::apply(fitted, &mut project.settings)?);
        calibration::write(&project.settings, &folder)?;
    }

    let times = travel_times(&project, progress)?;
    let locator = locator(&project, &*times)?;
    let surveys: BTreeMap<&str, Point> = (groups.iter().zip(&all))
        .filter_map(|(group, shot)| Some((&*group.event, shot.position?)))
        .collect();
    let master = options.master.as_ref();
    let master = master.map(|name| self::master(name, &groups, &surveys, &locator)).transpose()?;
    let (mut events, refused) = match &master {
        None => locate_all(&groups, |_, picks| locator.locate(picks), progress)?,
        Some(master) => locate_all(
            &groups,
            |name, picks| {
                let relative = locator.locate_relative(picks, master)?;
                Ok(if name == master.name { master.origin.clone() } else { relative })
            },
            progress,
        )?,
    };
    rejected.extend(refused);
    rejected.extend(events.iter().flat_map(unused_picks));
    rejected.sort();

    let suspects = suspects.unwrap_or_else(|| Suspect::find(&events, &*times));
    let wadati = Wadati::fit(groups.iter().map(|group| &group.picks[..]));
    let model_vp_vs = stations::model_vp_vs(&events, &*times);
    let blast_errors_m = if calibration.is_some() {
        let believed = shots.iter().filter(|shot| !shot.set_aside);
        believed.filter_map(|shot| Some((shot.event.clone(), shot.error_m?))).collect()
    } else {
        // A master event is put at its survey, which tests nothing.
        let others = events.iter().filter(|event| Some(&event.name) != options.master.as_ref());
        let error = |event: &Event| {
            Some((event.name.clone(), surveys.get(&*event.name)?.distance(event.origin.position)))
        };
        others.filter_map(error).collect()
    };
    let mut checks = check_with(&project, &*times, &events)?;
    if master.is_some() {
        // Errors relative to a master event leave out, on purpose, what that test looks for.
        (checks.errors_too_small, checks.notices) = (None, Vec::new());
    }
    project.settings.locate = locator.settings().clone();
    stations::write(&folder.file(STATIONS), &events, &suspects)?;
    folder.write_described(
        &project.settings,
        &Describer::with_times(&*times),
        &mut events,
        &rejected,
    )?;
    folder.retire()?;
    checks.write(&folder)?;
    Ok(LocateSummary {
        events,
        rejected,
        notes,
        wadati,
        model_vp_vs,
        suspects,
        calibration,
        blast_errors_m,
        shots,
        checks,
    })
}

/// The master event: at its surveyed position, or else where its own picks put it.
fn master(
    name: &str,
    groups: &[EventPicks],
    surveys: &BTreeMap<&str, Point>,
    locator: &Locator,
) -> Result<Event, Error> {
    let group = groups.iter().find(|group| group.event == name);
    let mut picks = group
        .ok_or_else(|| Invalid::new("the master event", name, "an event of the picks"))?
        .picks
        .clone();
    let located = locator.locate(&mut picks);
    let mut origin = located.map_err(|refusal| {
        Invalid::new("the master event", name, format!("one that can be located ({refusal})"))
    })?;
    if let Some(&position) = surveys.get(name) {
        origin = Origin::new(origin.time, position);
        origin.method = Some("surveyed".to_owned());
    }
    let mut event = Event::new(origin);
    (event.name, event.picks) = (name.to_owned(), picks);
    Ok(event)
}
