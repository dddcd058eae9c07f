//! `seis learn`: the rock, the sensors and honest errors, from the mine's own events.

mod amplitudes;
mod files;
mod picking;
mod rounds;

use std::path::{Path, PathBuf};

use seis_core::{Event, FaultKind, Invalid, Progress, SensorCheck, Time, TimeSpan, Verdict};
use seis_io::Note;
use seis_locate::unused_picks;
use serde::{Deserialize, Serialize};

use super::runner::process_into;
use crate::pipeline::analysis::checks::check_catalogue;
use crate::pipeline::analysis::locating::ShotTest;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, ShotLog, locator, travel_times};
use crate::pipeline::results::{
    AVAILABILITY, CATALOGUE, CHECKS, CatalogueChecks, LEARNED, LESSON, ResultsFolder, SPECTRA,
};
use amplitudes::Amplitudes;
use picking::Picking;
use rounds::{Outcome, median_rms_s};

/// What [`learn`] learns from. It has nothing to tune.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LearnOptions {
    /// A log of surveyed shots: `east_m, north_m, up_m`, with each one's `time` to the second or the
    /// minute, or its `event`.
    pub shots: Option<PathBuf>,
    /// Picks to use in place of the waveforms. What needs amplitudes is then not learned.
    pub picks: Option<PathBuf>,
    /// The first instant to use.
    pub start: Option<Time>,
    /// The first instant not to use.
    pub end: Option<Time>,
}

/// What was learned, in brief: the content of `learned.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearnRecord {
    /// The rounds of picking and learning.
    pub rounds: usize,
    /// The events that were fitted in the last one.
    pub events_fitted: usize,
    /// The mean P speed along the rays, over the project's.
    pub vp_factor: f64,
    /// The same for S.
    pub vs_factor: f64,
    /// The spacing of the learned 3-D speeds, in metres; `None` if there are none.
    pub spacing_m: Option<f64>,
    /// The median RMS residual with the project as it was given, in seconds.
    pub rms_before_s: Option<f64>,
    /// The same with what was learned.
    pub rms_after_s: Option<f64>,
    /// The test of each surveyed shot.
    pub shots: Vec<ShotTest>,
    /// What could not be learned and why, in sentences.
    pub notes: Vec<String>,
}

/// What [`learn`] found and wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LearnSummary {
    /// The improved catalogue by origin time, without its picks, which are in `picks.csv`.
    pub events: Vec<Event>,
    /// What was learned.
    pub learned: LearnRecord,
    /// The verdicts on the sensors, and on the errors of the improved catalogue.
    pub checks: CatalogueChecks,
    /// What was assumed to read the inputs.
    pub notes: Vec<Note>,
}

/// Learns the rock and the sensors, picking and locating again until nothing changes.
///
/// `out` then holds the improved catalogue, `sensor_faults.csv`, the corrected `sensors.csv`, the
/// speeds as `speeds.vtk`, and a `run.toml` with which every other job uses all that was learned.
/// The project's own `[[correction]]`s and `learned` rock are replaced.
///
/// # Errors
/// An input or setting is refused, the results cannot be written, or `progress` cancels. Too few
/// events are no error: [`LearnRecord::notes`] says what is left as given.
pub fn learn(
    project: &Project,
    out: impl AsRef<Path>,
    options: &LearnOptions,
    progress: &dyn Progress,
) -> Result<LearnSummary, Error> {
    let span = TimeSpan::new(options.start.unwrap_or(Time::MIN), options.end.unwrap_or(Time::MAX));
    if span.end <= span.start {
        return Err(Invalid::new("the end", span.end, "after the start").into());
    }
    let mut notes = Vec::new();
    let mut log = ShotLog::read(project, options.shots.as_deref(), false, &mut notes)?;
    notes.extend(log.keep(span));
    let picking = Picking::open(project, options.picks.as_deref(), span, &mut notes, progress)?;
    let inputs = Inputs::of(project).and(&options.picks).and(&options.shots);
    let files = [&CATALOGUE[..], &CHECKS, &LEARNED, &[AVAILABILITY, SPECTRA]].concat();
    let folder = ResultsFolder::create(out, &inputs, &files)?;

    let Outcome { mut project, lesson, events, shots, rounds, is_settled, rms_before_s } =
        rounds::run(project, &picking, &log, &mut notes, progress)?;
    let (mut tests, mut unlearned) = (lesson.checks, lesson.unlearned);
    if !is_settled {
        unlearned
            .push(format!("The events were still moving after {rounds} rounds; check the picks"));
    }
    match &picking {
        Picking::Given(..) => unlearned.push(
            "Gains, site responses and Q are left as given: they need waveforms, not picks".into(),
        ),
        Picking::Waveforms(_) => {
            let times = travel_times(&project, progress)?;
            let found = Amplitudes::learn(&project, &*times, &events, progress)?;
            found.apply(&mut project.settings)?;
            project.sensors = found.sensors;
            tests.extend(found.checks);
            unlearned.extend(found.notes);
        }
    }
    drop(events);

    if !files::save_inputs(&mut project, &folder)? {
        // The response files have the last word on a sensitivity.
        for test in tests.iter_mut().filter(|test| test.fault == FaultKind::Gain) {
            test.corrected = false;
        }
    }
    files::save_speeds(&project, lesson.resolution.as_ref(), &folder)?;
    // The catalogue is made from the files, so it is the one that they give any later run.
    project.settings.save_run(folder.path())?;
    let mut saved = Project::open(folder.file("run.toml"))?;
    files::check_read_back(&project, &saved, &folder)?;
    saved.cache = project.cache;
    let (mut events, mut checks) = write_catalogue(&mut saved, &picking, span, &folder, progress)?;
    events.iter_mut().for_each(|event| event.picks = Vec::new());

    // Picks can test a sensor whose amplitudes cannot, as when it has no sensitivity.
    let corrected: Vec<_> =
        tests.iter().filter(|t| t.corrected).map(|t| t.sensor.clone()).collect();
    tests.retain(|test| {
        let by_picks = |check: &SensorCheck| {
            (&check.sensor, check.fault) == (&test.sensor, test.fault)
                && check.verdict != Verdict::NotTested
        };
        test.verdict != Verdict::NotTested
            || ![FaultKind::Polarity, FaultKind::Orientation].contains(&test.fault)
            || corrected.contains(&test.sensor)
            || !checks.sensors.iter().any(by_picks)
    });
    // The checks of that catalogue see the sensors as corrected, so they only fill gaps.
    checks.sensors.retain(|check| {
        !tests.iter().any(|test| (&test.sensor, test.fault) == (&check.sensor, check.fault))
    });
    checks.sensors.extend(tests);
    checks.keep_epochs_of(&events);
    checks.write(&folder)?;
    let learned = LearnRecord {
        rounds,
        events_fitted: lesson.events,
        vp_factor: lesson.vp_factor,
        vs_factor: lesson.vs_factor,
        spacing_m: lesson.resolution.map(|grids| grids[0].shape().spacing_m()),
        rms_before_s,
        rms_after_s: median_rms_s(&events),
        shots,
        notes: unlearned,
    };
    seis_io::save_json(folder.file(LESSON), &learned)?;
    Ok(LearnSummary { events, learned, checks, notes })
}

/// Writes what `process` or `locate` would with this project.
fn write_catalogue(
    project: &mut Project,
    picking: &Picking,
    span: TimeSpan,
    folder: &ResultsFolder,
    progress: &dyn Progress,
) -> Result<(Vec<Event>, CatalogueChecks), Error> {
    let Picking::Given(_, repeats) = picking else {
        let processed = process_into(project, folder, span, progress)?;
        return Ok((processed.events, processed.checks.unwrap_or_default()));
    };
    let (mut events, mut rejected) = picking.events(project, progress)?;
    rejected.extend(repeats.iter().cloned().chain(events.iter().flat_map(unused_picks)));
    rejected.sort();
    project.settings.locate =
        locator(project, travel_times(project, progress)?)?.settings().clone();
    folder.write(&project.settings, &mut events, &rejected)?;
    folder.retire()?;
    let checks = check_catalogue(project, &events, progress)?;
    Ok((events, checks))
}
