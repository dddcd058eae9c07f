//! `seis locate`: origins from given picks.

mod calibration;
mod stations;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use seis_core::{Event, Invalid, Origin, Pick, Progress, Rejection, RejectionKind, parallel};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_locate::{Calibration, Locator, Refusal, Suspect, Unknowns, Wadati, unused_picks};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, locator, travel_times};
use crate::pipeline::results::{CATALOGUE, ResultsFolder};
use calibration::Survey;

const STATIONS: &str = "stations.csv";

/// What [`locate`] does besides locating. The locator itself is set by the project's `[locate]`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LocateOptions {
    /// What to estimate first. The result replaces the project's corrections, and scales its speeds.
    pub calibrate: Option<Unknowns>,
    /// A table of `event, east_m, north_m, up_m`: the surveyed positions of some of the events.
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
    pub blast_errors_m: Vec<(String, f64)>,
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
    let survey = Survey::read(project, options, &groups, &mut notes)?;
    let mut files = [&CATALOGUE[..], &[STATIONS]].concat();
    files.extend(options.calibrate.map(|_| calibration::FILE));
    let folder = ResultsFolder::create(out, &inputs, &files)?;

    let mut project = project.clone();
    let (mut calibration, mut suspects) = (None, None);
    if let Some(unknowns) = options.calibrate {
        project.settings.correction.clear();
        let times = travel_times(&project, progress)?;
        let locator = locator(&project, &*times)?;
        let before = locate_all(&groups, |_, picks| locator.locate(picks), progress)?.0;
        suspects = Some(Suspect::find(&before, &*times));
        let found = locator.calibrate(&survey.shots(&groups), unknowns, progress)?;
        calibration = Some(calibration::apply(found, &mut project.settings)?);
        calibration::write(&project.settings, &folder)?;
    }

    let times = travel_times(&project, progress)?;
    let locator = locator(&project, &*times)?;
    let master =
        options.master.as_ref().map(|name| master(name, &groups, &survey, &locator)).transpose()?;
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
    let error = |event: &Event| {
        Some((event.name.clone(), survey.position(&event.name)?.distance(event.origin.position)))
    };
    let blast_errors_m = events.iter().filter_map(error).collect();
    project.settings.locate = locator.settings().clone();
    stations::write(&folder.file(STATIONS), &events, &suspects)?;
    folder.write(&project.settings, &mut events, &rejected)?;
    folder.retire()?;
    Ok(LocateSummary {
        events,
        rejected,
        notes,
        wadati,
        model_vp_vs,
        suspects,
        calibration,
        blast_errors_m,
    })
}

/// The events that `one` locates, in order of time, and the reasons for the rest.
fn locate_all(
    groups: &[EventPicks],
    one: impl Fn(&str, &mut [Pick]) -> Result<Origin, Refusal> + Sync,
    progress: &dyn Progress,
) -> Result<(Vec<Event>, Vec<Rejection>), Error> {
    let event = |group: &EventPicks| {
        let mut picks = group.picks.clone();
        let mut event = Event::new(one(&group.event, &mut picks)?);
        (event.name, event.picks) = (group.event.clone(), picks);
        Ok::<_, Refusal>(event)
    };
    let (mut events, mut refused) = (Vec::new(), Vec::new());
    for batch in groups.chunks(64 * parallel::threads()) {
        for (group, result) in batch.iter().zip(parallel::map(batch, event)) {
            match result {
                Ok(event) => events.push(event),
                Err(refusal) => {
                    let mut rejection = Rejection::new(
                        RejectionKind::Event,
                        &group.event,
                        refusal.reason(),
                        refusal.to_string(),
                    );
                    rejection.time = group.picks.iter().map(|pick| pick.time).min();
                    refused.push(rejection);
                }
            }
        }
        progress.report("locating", (events.len() + refused.len()) as u64, groups.len() as u64)?;
    }
    events.sort_by(|a, b| (a.origin.time, &a.name).cmp(&(b.origin.time, &b.name)));
    Ok((events, refused))
}

/// The master event: at its surveyed position, or else where its own picks put it.
fn master(
    name: &str,
    groups: &[EventPicks],
    survey: &Survey,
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
    if let Some(position) = survey.position(name) {
        origin = Origin::new(origin.time, position);
        origin.method = Some("surveyed".to_owned());
    }
    let mut event = Event::new(origin);
    (event.name, event.picks) = (name.to_owned(), picks);
    Ok(event)
}

/// Keeps the first row of each sensor and phase, and tells of the others. Rows that are switched off do not count.
fn drop_repeats(group: &mut EventPicks, rejected: &mut Vec<Rejection>) {
    let mut seen = BTreeSet::new();
    let repeats = group.picks.extract_if(.., |pick| {
        !pick.is_switched_off() && !seen.insert((pick.sensor.clone(), pick.phase))
    });
    rejected.extend(repeats.map(|pick| {
        let detail = format!("{} of event {} has an earlier row, which was kept; delete one, or set its `used` to false", pick.phase, group.event);
        Rejection::new(RejectionKind::Pick, &pick.sensor, "duplicate", detail).at(pick.time)
    }));
}
