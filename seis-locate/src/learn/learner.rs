//! The order in which things are learned.

use seis_core::solve::{median, quantile};
use seis_core::{Grid, Phase, Point, Progress, SensorCheck, parallel};

use super::errors::{draw, resolution, shared_error};
use super::inversion::{Equations, Knowledge, SPEED_PRIOR, Snapshot, fit_sensors, select};
use super::lesson::Lesson;
use super::shots::misses;
use super::smoothing::{Smoothing, lattice};
use super::source::{Placed, Source};
use super::state::{Oddity, SHIFT, State};
use super::verdicts::{untested, verdicts};
use crate::calibrate::{Miss, Shot, ShotError, wrong_survey};
use crate::error::Error;
use crate::locator::Locator;
use crate::model::LearnedRock;

/// The events without which nothing is learned. A surveyed shot counts for three.
const LEAST_EVENTS: usize = 8;
const SHOT_WORTH: usize = 3;

/// The events without which no 3-D change is tried.
const LEAST_FOR_3D: usize = 20;

/// The most events that are fitted. More would add rays where there are rays already.
const MOST_EVENTS: usize = 1500;

/// Events are in one spot if nine in ten lie within this share of a usual ray from their middle.
const ONE_SPOT: f64 = 0.15;

/// The 3-D change is kept if it lowers the misfit of events that it has not seen by this share.
const LEAST_GAIN: f64 = 0.1;

/// A mean speed is left as given unless the picks fix it to this share.
const LOOSEST_SPEED: f64 = 0.03;

/// The prior of a speed that is left as given.
const HELD_SPEED: f64 = 1e-7;

/// In learned rock, a fault of this share of a usual ray is the least that is named.
const LEAST_FAULT: f64 = 0.015;

/// The variance that the linear theory gives is widened by this. It knows nothing of rock finer than
/// the lattice, nor of picks that are late alike for like events.
const WIDENING: f64 = 2.5;

/// The steps that the progress is counted in; a lesson that needs more stays at the last.
const STEPS: u64 = 12;

/// Learns the rock and the sensors from the events' own picks: a joint inversion for hypocentres,
/// smooth 3-D P and S speeds, and each sensor's delays, clock and position.
///
/// It starts from the locator's model, which should have no corrections, and keeps its voids and
/// bodies. Each call of [`learn`](Self::learn) starts from what the last one found, so learning
/// again from better picks is quick.
#[derive(Debug, Clone)]
pub struct Learner<'a> {
    locator: Locator<'a>,
    knowledge: Option<Knowledge>,
}

impl<'a> Learner<'a> {
    /// A learner that knows only this locator's model and settings.
    pub fn new(locator: Locator<'a>) -> Self {
        Self { locator, knowledge: None }
    }

    /// Learns from events and surveyed shots. What the picks cannot decide is left as given, and
    /// named in [`Lesson::unlearned`].
    ///
    /// # Errors
    /// A surveyed position is not finite, or `progress` cancels.
    pub fn learn(&mut self, shots: &[Shot<'_>], progress: &dyn Progress) -> Result<Lesson, Error> {
        Shot::check_all(shots)?;
        let mut lesson = Lesson::empty(self.locator.times().sensors());
        let mut settings = self.locator.settings().clone();
        lesson.mirror_side = self.locator.side_of(shots.iter().filter_map(|shot| shot.position));
        settings.mirror_side = settings.mirror_side.or(lesson.mirror_side);
        let given = Locator::new(self.locator.times(), &settings)?;

        progress.report("learning", 0, STEPS)?;
        let source = |(index, shot): (usize, &Shot<'_>)| {
            shot.position
                .or_else(|| Some(given.locate(&mut shot.picks.to_vec()).ok()?.position))
                .map(|at| (index, at))
        };
        let located = parallel::map(shots.iter().enumerate(), source).into_iter().flatten();
        let mut all: Vec<Source> = located
            .map(|(index, position)| {
                let Shot { picks, position: survey, time, .. } = shots[index];
                Source { index, picks, position, is_held: survey.is_some(), time }
            })
            .collect();
        let worth: usize = all.iter().map(|s| if s.is_held { SHOT_WORTH } else { 1 }).sum();
        let is_new = self.knowledge.is_none();
        let knowledge = self.knowledge.take().or_else(|| Knowledge::new(given.times(), &all));
        let Some(knowledge) = knowledge.filter(|_| worth >= LEAST_EVENTS) else {
            let lack =
                format!("it takes {LEAST_EVENTS} located events, and there are {}", all.len());
            return Ok(nothing(lesson, &given, shots, &lack));
        };
        let sources = select(&all, MOST_EVENTS, knowledge.cell_m());
        let mut run = Run { given: &given, knowledge, sources, progress, steps: 0 };
        (run.knowledge.is_closed, run.knowledge.speed_prior) = (false, [SPEED_PRIOR; 2]);
        if is_new {
            fit_sensors(&given, &mut run.knowledge, &mut all, &mut run.sources)?;
        }
        run.learn_rock(&mut lesson.unlearned)?;
        if run.knowledge.state.field.is_some() || !is_new {
            run.learn_epochs(&mut all)?;
        }
        let mut set_aside = Vec::new();
        run.test_surveys(&mut set_aside)?;
        let checks = run.close(&mut lesson.unlearned)?;
        if !run.conclude(&mut lesson, shots, &set_aside)? {
            return Ok(nothing(lesson, &given, shots, "the picks have none to spare, or disagree"));
        }
        lesson.take_sensors(&run.knowledge.state, checks)?;
        progress.report("learning", STEPS, STEPS)?;
        self.knowledge = Some(run.knowledge);
        Ok(lesson)
    }
}

/// `lesson` when nothing could be learned, for this reason.
fn nothing(mut lesson: Lesson, given: &Locator, shots: &[Shot], lack: &str) -> Lesson {
    lesson.unlearned =
        vec![format!("The speeds and the sensors' times and positions are left as given: {lack}")];
    lesson.checks = untested(&lesson.sensors, lack);
    let surveyed = shots.iter().enumerate().filter_map(|(k, shot)| Some((k, shot, shot.position?)));
    lesson.shots = surveyed
        .map(|(index, shot, survey)| {
            let origin = given.locate(&mut shot.picks.to_vec()).ok();
            ShotError::new(index, origin.map(|origin| origin.position.distance(survey)), false)
        })
        .collect();
    lesson
}

/// One call of [`Learner::learn`].
struct Run<'a> {
    given: &'a Locator<'a>,
    knowledge: Knowledge,
    sources: Vec<Source<'a>>,
    progress: &'a dyn Progress,
    steps: u64,
}

impl<'a> Run<'a> {
    fn snapshot(&mut self) -> Result<Snapshot<'a>, Error> {
        self.steps += 1;
        self.progress.report("learning", self.steps.min(STEPS - 1), STEPS)?;
        let snapshot = Snapshot::new(self.given, &self.knowledge, &mut self.sources, false)?;
        Ok(snapshot.traced(self.knowledge.cell_m()))
    }

    /// One step, with the smoothing chosen again if `validate`.
    fn step(&mut self, validate: bool) -> Result<(), Error> {
        let snapshot = self.snapshot()?;
        let knowledge = &mut self.knowledge;
        let validate = validate && knowledge.state.field.is_some();
        if let Some(equations) = Equations::new(&snapshot.events, knowledge, validate) {
            if validate {
                let start = knowledge.smoothing;
                knowledge.smoothing = equations.validate(knowledge, |folds| folds.choose(start)).0;
            }
            knowledge.improve(&equations, &snapshot.noise);
        }
        Ok(())
    }

    /// Adds the 3-D change if cross-validation asks for one, and improves everything together.
    fn learn_rock(&mut self, unlearned: &mut Vec<String>) -> Result<(), Error> {
        if self.knowledge.state.field.is_some() {
            return [false, true].into_iter().try_for_each(|validate| self.step(validate));
        }
        let events = self.snapshot()?.events;
        let lack = if events.len() < LEAST_FOR_3D {
            format!("it takes {LEAST_FOR_3D} events, and {} fit", events.len())
        } else if radius_m(&events) < ONE_SPOT * self.knowledge.state.usual.length_m {
            "the events are all in one spot, so their rays do not cross".to_owned()
        } else {
            let shape = lattice(&self.knowledge.state, &events)?;
            self.knowledge.state.field = Some([(); 2].map(|()| Grid::from_fn(shape, |_| 0.0)));
            // A gradient of speed fits as well as a warp of the whole array does, and the sensors'
            // shifts have taken it up. Of the two, it is the survey that is to be believed.
            let scatter = self.knowledge.scatter;
            self.knowledge.scatter = scatter.trusting();
            if self.first_change()? {
                let schedule = [false, false, true, false];
                return schedule.into_iter().try_for_each(|validate| self.step(validate));
            }
            (self.knowledge.state.field, self.knowledge.scatter) = (None, scatter);
            "no such change predicts other events better than the given model does".to_owned()
        };
        unlearned.push(format!("How the speeds vary in 3-D is left as given: {lack}"));
        (0..2).try_for_each(|_| self.step(false))
    }

    /// Takes the first step with the 3-D change, if it is worth having.
    fn first_change(&mut self) -> Result<bool, Error> {
        let snapshot = self.snapshot()?;
        let knowledge = &mut self.knowledge;
        let Some(equations) = Equations::new(&snapshot.events, knowledge, true) else {
            return Ok(false);
        };
        let ((smoothing, misfit), flat) = equations.validate(knowledge, |folds| {
            (folds.choose(Smoothing::FIRST), folds.misfit(Smoothing::FLAT))
        });
        knowledge.smoothing = smoothing;
        Ok(misfit < (1.0 - LEAST_GAIN) * flat
            && knowledge.improve(&equations, &snapshot.noise).is_some())
    }

    /// Looks again for sensors that changed, as smaller changes show in a better model.
    fn learn_epochs(&mut self, all: &mut [Source]) -> Result<(), Error> {
        let snapshot = Snapshot::new(self.given, &self.knowledge, all, false)?;
        if snapshot.split_epochs(all, &mut self.knowledge.state)? {
            self.knowledge.evidence.clear();
            Snapshot::new(self.given, &self.knowledge, &mut self.sources, false)?
                .start_clocks(&mut self.knowledge.state);
            (0..4).try_for_each(|_| self.step(false))?;
        }
        Ok(())
    }

    fn misses(&self, snapshot: &Snapshot, equations: &Equations) -> Result<Vec<Miss>, Error> {
        let locator = Locator::new(&snapshot.trial, self.given.settings())?;
        let factor = equations.factor(&self.knowledge.rules());
        Ok(factor
            .map_or_else(Vec::new, |factor| misses(&locator, snapshot, &self.sources, &factor)))
    }

    /// Sets free the shots whose surveys are wrong, the worst first, and lists their indices.
    fn test_surveys(&mut self, set_aside: &mut Vec<usize>) -> Result<(), Error> {
        while self.sources.iter().any(|source| source.is_held) {
            let snapshot = self.snapshot()?;
            let Some(equations) = Equations::new(&snapshot.events, &self.knowledge, false) else {
                break;
            };
            let mut misses = self.misses(&snapshot, &equations)?;
            let mut had_a_say = false;
            while let Some(wrong) = wrong_survey(&misses).filter(|_| !had_a_say) {
                let source = &mut self.sources[wrong.source];
                let origin = self.given.locate(&mut source.picks.to_vec());
                (source.is_held, source.position) =
                    (false, origin.map_or(source.position, |o| o.position));
                set_aside.push(source.index);
                misses.retain(|miss| miss.source != wrong.source);
                had_a_say = snapshot.events.iter().any(|event| event.source == wrong.source);
            }
            if !had_a_say {
                break;
            }
            (0..2).try_for_each(|_| self.step(false))?;
        }
        Ok(())
    }

    /// Gives the verdicts, and fits again with only the faults that they name.
    fn close(&mut self, unlearned: &mut Vec<String>) -> Result<Vec<[SensorCheck; 2]>, Error> {
        let snapshot = self.snapshot()?;
        let checks = verdicts(&self.knowledge, &snapshot, &self.sources, LEAST_FAULT);
        for (entry, [clock, position]) in self.knowledge.state.entries.iter_mut().zip(&checks) {
            entry.oddity = match (clock.is_fault(), position.is_fault(), entry.oddity) {
                (true, true, _) => Oddity::ClockAndPosition,
                (true, false, _) => Oddity::Clock,
                (false, true, _) => Oddity::Position,
                // What is not named stays in the sensor's delays.
                (false, false, Oddity::None) => Oddity::None,
                (false, false, Oddity::Clock) => Oddity::Clock,
                (false, false, _) => Oddity::Ground,
            };
        }
        self.knowledge.is_closed = true;
        if let Some(equations) = Equations::new(&snapshot.events, &self.knowledge, false) {
            // The mean of a 3-D change trades against the mean speeds, so they tell only without one.
            if self.knowledge.state.field.is_none() {
                let columns = equations.factor(&self.knowledge.rules()).map(|f| f.columns(0..2));
                let is_loose = |side: usize| {
                    columns.as_ref().is_none_or(|all| all[side][side].sqrt() > LOOSEST_SPEED)
                };
                // With P held at a wrong speed, S would only make up for it.
                let has_p =
                    snapshot.events.iter().flat_map(|e| &e.lines).any(|line| line.side == 0);
                let held = [is_loose(0), is_loose(1) || has_p && is_loose(0)];
                for side in (0..2).filter(|&side| held[side]) {
                    self.knowledge.speed_prior[side] = HELD_SPEED;
                    let phase = Phase::BOTH[side];
                    unlearned.push(format!(
                        "The {phase} speed is left as given: the picks do not fix it"
                    ));
                }
            }
            self.knowledge.improve(&equations, &snapshot.noise);
        }
        self.step(false)?;
        for entry in &mut self.knowledge.state.entries {
            if !entry.oddity.has_position() {
                entry.terms[SHIFT..].fill(0.0);
            }
        }
        Ok(checks)
    }

    /// Fills in the speeds, their errors and the shots; `false` if the equations have no solution.
    fn conclude(
        &mut self,
        lesson: &mut Lesson,
        shots: &[Shot],
        set_aside: &[usize],
    ) -> Result<bool, Error> {
        let snapshot = self.snapshot()?;
        let Some(equations) = Equations::new(&snapshot.events, &self.knowledge, true) else {
            return Ok(false);
        };
        let misses = self.misses(&snapshot, &equations)?;
        let is_given = self.knowledge.speed_prior.map(|sigma| sigma < SPEED_PRIOR);
        // A speed that is left as given is still uncertain.
        self.knowledge.speed_prior = [SPEED_PRIOR; 2];
        let (knowledge, rules) = (&self.knowledge, self.knowledge.rules());
        let Some(factor) = equations.factor(&rules) else { return Ok(false) };
        let draws = draw(&factor, &snapshot.events, &rules);
        let unseen = equations.validate(knowledge, |folds| folds.misfit(knowledge.smoothing));
        let widening = WIDENING * if unseen.is_finite() { unseen.max(1.0) } else { 1.0 };
        let state = &knowledge.state;
        let shape = state.lattice().map_or_else(|| lattice(state, &snapshot.events), Ok)?;
        let shared_error = shared_error(&snapshot, shape, &draws, widening);

        let means = [0, 1].map(|side| mean_along_rays(state, &snapshot.events, side));
        let slower = state.field.as_ref().map(|grids| {
            [0, 1].map(|side| {
                let change = |node| grids[side].values()[shape.index(node)] - means[side] as f32;
                Grid::from_fn(shape, change)
            })
        });
        if let Some(prior) = equations.system.factor(&[], &rules).filter(|_| slower.is_some()) {
            let prior = draw(&prior, &[], &rules);
            let of = |side| resolution(shape, state.node_column(side), &draws, &prior);
            lesson.resolution = Some([of(0), of(1)]);
        }
        [lesson.vp_factor, lesson.vs_factor] = [0, 1].map(|side| {
            if is_given[side] { 1.0 } else { (-state.slower[side] - means[side]).exp() }
        });
        lesson.rock = Some(LearnedRock { slower, shared_error });
        lesson.events = snapshot.events.len();
        for (place, source) in self.sources.iter().enumerate() {
            let Some(survey) = shots[source.index].position else { continue };
            let is_aside = set_aside.contains(&source.index);
            let miss = misses.iter().find(|miss| miss.source == place).map(|miss| miss.error_m);
            let error_m = if is_aside { Some(source.position.distance(survey)) } else { miss };
            lesson.shots.push(ShotError::new(source.index, error_m, is_aside));
        }
        Ok(true)
    }
}

/// The distance from their middle within which nine in ten events lie.
fn radius_m(events: &[Placed]) -> f64 {
    let along = |axis: usize| median(events.iter().map(|event| event.position.to_array()[axis]));
    let middle = Point::from([0, 1, 2].map(|axis| along(axis).unwrap_or(0.0)));
    quantile(events.iter().map(|event| event.position.distance(middle)), 0.9).unwrap_or(0.0)
}

/// The mean of the 3-D change along the rays of one phase.
fn mean_along_rays(state: &State, events: &[Placed], side: usize) -> f64 {
    let mut nodes = state.values();
    nodes[..state.node_column(0)].fill(0.0);
    let lines = events.iter().flat_map(|event| &event.lines).filter(|line| line.side == side);
    let (sum, total_s) = lines.fold((0.0, f64::MIN_POSITIVE), |(sum, total_s), line| {
        (sum + line.response(&nodes), total_s + line.travel_s)
    });
    sum / total_s
}
