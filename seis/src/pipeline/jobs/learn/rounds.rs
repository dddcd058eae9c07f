//! Picking, learning and locating again, until nothing changes.

use std::collections::{BTreeSet, HashMap};

use seis_core::solve::median;
use seis_core::{Event, Progress};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_locate::{Learner, Lesson};

use super::picking::{Picking, relocate};
use crate::pipeline::analysis::locating::{ShotTest, shot_tests};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ShotLog, locator, travel_times};

/// The most rounds. Two are usual.
const MOST_ROUNDS: usize = 4;

/// Nothing has changed if a lesson moves most events by less than this share of their stated errors.
const SETTLED: f64 = 0.5;

/// Where the rounds ended.
pub(super) struct Outcome {
    /// The project with the last lesson in it.
    pub project: Project,
    pub lesson: Lesson,
    /// The last picks, located with that project.
    pub events: Vec<Event>,
    pub shots: Vec<ShotTest>,
    pub rounds: usize,
    pub is_settled: bool,
    /// The median RMS residual with the project as it was given.
    pub rms_before_s: Option<f64>,
}

pub(super) fn median_rms_s(events: &[Event]) -> Option<f64> {
    median(events.iter().filter_map(|event| event.origin.rms_s))
}

pub(super) fn run(
    given: &Project,
    picking: &Picking,
    log: &ShotLog,
    notes: &mut Vec<Note>,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    // What an earlier calibration found is learned afresh, though it helps to pick.
    let mut plain = given.clone();
    (plain.learned, plain.settings.correction) = (None, Vec::new());
    let mut learner = Learner::new(locator(&plain, travel_times(&plain, progress)?)?);

    let mut project = given.clone();
    let mut before = picking.events(&project, progress)?.0;
    let rms_before_s = median_rms_s(&before);
    let (mut rounds, mut last_faults) = (0, BTreeSet::new());
    loop {
        rounds += 1;
        let picked: Vec<EventPicks>;
        let groups = match picking {
            Picking::Given(groups, _) => groups,
            Picking::Waveforms(_) => {
                let group = |event: &Event| EventPicks::new(&event.name, event.picks.clone());
                picked = before.iter().map(group).collect();
                &picked
            }
        };
        // Only the origins are needed again.
        before.iter_mut().for_each(|event| event.picks = Vec::new());
        let found = find_shots(&project, log, groups, progress)?;
        let lesson = learner.learn(&log.apply(&found, groups), progress)?;
        project = taught(if lesson.rock.is_some() { &plain } else { given }, &lesson)?;
        let events = relocate(&project, groups, progress)?.0;

        let faults = lesson.checks.iter().filter(|check| check.is_fault());
        let faults: BTreeSet<_> = faults.map(|check| (check.sensor.clone(), check.fault)).collect();
        let same_picks_again = matches!(picking, Picking::Given(..));
        let is_settled = lesson.rock.is_none()
            || find_shots(&project, log, groups, progress)? == found
                && (same_picks_again || faults == last_faults && is_still(&before, &events));
        if is_settled || rounds == MOST_ROUNDS {
            notes.extend(log.note_missing(&found));
            let shots = shot_tests(log, &found, groups, &lesson.shots);
            return Ok(Outcome {
                project,
                lesson,
                events,
                shots,
                rounds,
                is_settled,
                rms_before_s,
            });
        }
        last_faults = faults;
        before = if same_picks_again { events } else { picking.events(&project, progress)?.0 };
    }
}

fn find_shots(
    project: &Project,
    log: &ShotLog,
    groups: &[EventPicks],
    progress: &dyn Progress,
) -> Result<Vec<Option<usize>>, Error> {
    if log.shots.is_empty() {
        return Ok(Vec::new());
    }
    log.find(groups, &locator(project, travel_times(project, progress)?)?)
}

/// `project` with a lesson in it.
fn taught(project: &Project, lesson: &Lesson) -> Result<Project, Error> {
    let mut project = project.clone();
    let side = &mut project.settings.locate.mirror_side;
    *side = side.or(lesson.mirror_side);
    if lesson.rock.is_some() {
        project.settings.scale_speeds(lesson.vp_factor, lesson.vs_factor)?;
        project.settings.correction.clone_from(&lesson.corrections);
        (project.sensors, project.learned) = (lesson.sensors.clone(), lesson.rock.clone());
    }
    Ok(project)
}

/// Whether the same picks land in the same places after a lesson as before it.
fn is_still(before: &[Event], after: &[Event]) -> bool {
    let places: HashMap<_, _> = before.iter().map(|e| (&e.name, e.origin.position)).collect();
    let moves = after.iter().filter_map(|event| {
        let moved_m = places.get(&event.name)?.distance(event.origin.position);
        Some(moved_m / event.origin.covariance?.rms_m())
    });
    median(moves).is_none_or(|share| share < SETTLED)
}
