//! The steps of the joint inversion: locate, weigh, solve, and judge the sensors.

use std::collections::BTreeMap;

use seis_core::solve::{median, median_absolute_deviation};
use seis_core::{Invalid, Phase, Rng, TravelTimes, parallel};

use super::epochs::{Residual, odd_epoch};
use super::noise::Noise;
use super::sensors::{Evidence, Scatter, likeliest_scatter};
use super::smoothing::{Smoothing, Validation, cell, deal};
use super::source::{Placed, Source};
use super::state::{CLOCK, Oddity, State, Trial, Usual, column};
use super::system::{Factor, Normal, Rule, System};
use crate::error::Error;
use crate::locator::Locator;

/// How wrong the given speeds may be before the picks are seen, as a share.
pub(super) const SPEED_PRIOR: f64 = 0.1;

/// Events within a cube whose side is this share of a usual ray are neighbours.
const NEIGHBOURHOOD: f64 = 0.1;

/// The share of a pick's error that a neighbouring event's pick repeats.
const REPEATED: f64 = 0.2;

/// Events that one thread takes at a time.
const BATCH: usize = 16;

/// All that the inversion has decided so far.
#[derive(Debug, Clone)]
pub(super) struct Knowledge {
    pub state: State,
    pub scatter: Scatter,
    pub smoothing: Smoothing,
    /// Whether sound sensors are held at their listed positions, and oddities are final.
    pub is_closed: bool,
    /// The standard deviation of the prior of the mean P and S slowness.
    pub speed_prior: [f64; 2],
    /// What the picks said about each sensor at the last open step.
    pub evidence: Vec<Evidence>,
}

impl Knowledge {
    /// Nothing beyond the given model. `None` if the sources have no ray.
    pub fn new(times: &dyn TravelTimes, sources: &[Source]) -> Option<Self> {
        let rays = || {
            let picks = sources.iter().flat_map(|s| s.picks.iter().map(|pick| (s.position, pick)));
            picks
                .filter_map(|(at, pick)| Some((at, times.sensors().find(&pick.sensor, pick.time)?)))
        };
        let length_m = median(rays().map(|(at, k)| at.distance(times.sensors()[k].position)))?;
        let slowness = |phase| {
            median(rays().filter_map(|(at, k)| {
                Some(times.time(k, phase, at)? / at.distance(times.sensors()[k].position))
            }))
        };
        let (p, s) = (slowness(Phase::P)?, slowness(Phase::S)?);
        let usual = Usual { time_s: p * length_m, length_m, vp_vs: s / p };
        (usual.time_s > 0.0).then(|| Self {
            state: State::new(times.sensors(), usual),
            scatter: Scatter::FIRST,
            smoothing: Smoothing::FIRST,
            is_closed: false,
            speed_prior: [SPEED_PRIOR; 2],
            evidence: Vec::new(),
        })
    }

    /// The side of a cube of neighbours, in metres.
    pub fn cell_m(&self) -> f64 {
        NEIGHBOURHOOD * self.state.usual.length_m
    }

    fn scatter_in_force(&self) -> Scatter {
        if self.is_closed { self.scatter.held() } else { self.scatter }
    }

    /// The prior of the mean speeds and the sensors.
    pub fn plain_rules(&self) -> Vec<Rule> {
        let speeds = [0, 1].map(|side| vec![(side, 1.0 / self.speed_prior[side])]);
        speeds.into_iter().chain(self.scatter_in_force().rules(&self.state)).collect()
    }

    pub fn rules(&self) -> Vec<Rule> {
        [self.plain_rules(), self.smoothing.rules(&self.state)].concat()
    }

    /// Takes one step, and while it is open judges the sensors again.
    pub fn improve(&mut self, equations: &Equations, noise: &Noise) -> Option<()> {
        // Picks that are far off weigh so little that they could never argue for a fault. So their
        // sensor is set free for the step, and is judged once they fit.
        for (k, entry) in self.state.entries.iter_mut().enumerate() {
            if !self.is_closed && entry.oddity == Oddity::None && noise.stands_out(k) {
                entry.oddity = Oddity::ClockAndPosition;
            }
        }
        let (rules, system) = (self.rules(), &equations.system);
        let factor = equations.factor(&rules)?;
        let step = system.step(&factor, &equations.parts(), &rules, &self.state.values())?;
        let (scatter, usual) = (self.scatter_in_force(), self.state.usual);
        let priors: Vec<_> =
            self.state.entries.iter().map(|e| scatter.sigmas(e.oddity, e, usual)).collect();
        self.state.advance(&step);
        if !self.is_closed {
            self.evidence = Evidence::of_each(&factor, &self.state, &priors)?;
            self.scatter = likeliest_scatter(&self.evidence, &self.state, self.scatter);
            for (entry, evidence) in self.state.entries.iter_mut().zip(&self.evidence) {
                entry.oddity = evidence.likeliest(self.scatter, entry, usual);
            }
        }
        Some(())
    }
}

/// Some sources, located and weighed in the present model.
pub(super) struct Snapshot<'a> {
    pub trial: Trial<'a>,
    pub events: Vec<Placed>,
    pub noise: Noise,
}

impl<'a> Snapshot<'a> {
    /// Locates the sources, each from its last position unless `afresh`, and leaves them there.
    /// Wild events are still among them, and no ray is traced.
    pub fn new(
        given: &'a Locator,
        knowledge: &Knowledge,
        sources: &mut [Source],
        afresh: bool,
    ) -> Result<Self, Error> {
        let trial = Trial::new(given.times(), knowledge.state.clone())?;
        let locator = Locator::new(&trial, given.settings())?;
        let numbered: Vec<(usize, &Source)> = sources.iter().enumerate().collect();
        let batches = parallel::map(numbered.chunks(BATCH), |batch| {
            let place = |&source| Placed::new(&locator, &trial, source, afresh);
            batch.iter().filter_map(place).collect::<Vec<_>>()
        });
        drop(locator);
        let events: Vec<Placed> = batches.into_iter().flatten().collect();
        events.iter().for_each(|event| sources[event.source].position = event.position);
        let fitted = knowledge.evidence.iter().map(|evidence| evidence.fitted).sum();
        Ok(Self { noise: Noise::of(&events, &trial.state, fitted), trial, events })
    }

    /// Weighs the picks, drops wild events, and traces the rays of the rest.
    pub fn traced(mut self, cell_m: f64) -> Self {
        let (trial, noise) = (&self.trial, &self.noise);
        let prepare = |mut event: Placed| {
            event.lines.iter_mut().for_each(|line| line.precision = 1.0 / noise.variance(line));
            event.settle(|line| noise.usual_residual_s(line))?;
            event.lines.iter_mut().for_each(|line| line.trace(trial, event.position));
            Some(event)
        };
        self.events = parallel::map(self.events, prepare).into_iter().flatten().collect();
        // Neighbours repeat much of each other's errors, so n of them count for less than n.
        let mut crowds = BTreeMap::<_, f64>::new();
        for event in &self.events {
            *crowds.entry(cell(event.position, cell_m)).or_default() += 1.0;
        }
        for event in self.events.iter_mut().filter(|event| event.free[..3].contains(&true)) {
            event.worth = 1.0 / (1.0 + REPEATED * (crowds[&cell(event.position, cell_m)] - 1.0));
        }
        self
    }

    /// Splits each sensor that changed during the recording, and says whether any did.
    pub fn split_epochs(&self, sources: &[Source], state: &mut State) -> Result<bool, Invalid> {
        let mut series = vec![Vec::new(); state.entries.len()];
        for event in &self.events {
            // An event's picks share one time, so that no cut falls between its P and its S.
            let picks = sources[event.source].picks;
            let Some(time) = event.lines.iter().map(|line| picks[line.pick].time).min() else {
                continue;
            };
            let place = cell(event.position, NEIGHBOURHOOD * state.usual.length_m);
            for line in &event.lines {
                let z = line.residual_s / self.noise.sound_variance(line).sqrt();
                series[line.entry].push(Residual { time, z, place });
            }
        }
        let before = state.entries.len();
        for (entry, mut residuals) in series.into_iter().enumerate().rev() {
            residuals.sort_by_key(|residual| residual.time);
            odd_epoch(&residuals).map(|epoch| state.split(entry, epoch)).transpose()?;
        }
        Ok(state.entries.len() > before)
    }

    /// Starts the clock of a sensor whose picks are all off by one large time at that time, as
    /// small steps from zero would never reach it.
    pub fn start_clocks(&self, state: &mut State) {
        /// The picks needed, and how far their median must be beyond their own spread and the noise.
        const LEAST_PICKS: usize = 6;
        const STANDS_OUT: f64 = 8.0;
        let mut residuals = vec![Vec::new(); state.entries.len()];
        let lines = self.events.iter().flat_map(|event| &event.lines);
        lines.for_each(|line| residuals[line.entry].push(line.residual_s));
        for (entry, residuals) in state.entries.iter_mut().zip(residuals) {
            let Some((late_s, spread_s)) =
                median(&residuals).zip(median_absolute_deviation(&residuals))
            else {
                continue;
            };
            let least_s = STANDS_OUT * spread_s.max(self.noise.usual_sigma_s());
            if residuals.len() >= LEAST_PICKS && late_s.abs() > least_s {
                (entry.terms[CLOCK], entry.oddity) = (entry.terms[CLOCK] + late_s, Oddity::Clock);
            }
        }
    }
}

/// The normal equations of a snapshot, whole or in folds.
pub(super) struct Equations {
    pub system: System,
    folds: Vec<Normal>,
}

impl Equations {
    /// `None` without an event.
    pub fn new(events: &[Placed], knowledge: &Knowledge, in_folds: bool) -> Option<Self> {
        events.first()?;
        let state = &knowledge.state;
        let (size, always) = (state.node_column(2), column(state.entries.len()));
        let system = System::new(size, always, events, &knowledge.rules())?;
        let folds =
            if in_folds { deal(events, knowledge.cell_m()) } else { vec![events.iter().collect()] };
        let folds = parallel::map(folds, |fold| system.normal(&fold));
        Some(Self { system, folds })
    }

    fn parts(&self) -> Vec<&Normal> {
        self.folds.iter().collect()
    }

    pub fn factor(&self, rules: &[Rule]) -> Option<Factor<'_>> {
        self.system.factor(&self.parts(), rules)
    }

    /// Calls `judge` with the cross-validation of these folds.
    pub fn validate<T>(&self, knowledge: &Knowledge, judge: impl Fn(&Validation) -> T) -> T {
        let (system, state, rules) = (&self.system, &knowledge.state, &knowledge.plain_rules());
        judge(&Validation { system, folds: &self.folds, state, rules })
    }
}

/// At most `most` of the sources: all that are held, then from each place in turn, so that a crowd
/// of like events does not push out the few that light up other rock.
pub(super) fn select<'a>(sources: &[Source<'a>], most: usize, cell_m: f64) -> Vec<Source<'a>> {
    let mut shuffled: Vec<&Source> = sources.iter().collect();
    shuffled.sort_by_key(|source| Rng::new(source.index as u64).bits());
    let mut turns = BTreeMap::<_, usize>::new();
    let turn = |source: &&Source| {
        let turn = turns.entry(cell(source.position, cell_m)).or_default();
        *turn += 1;
        if source.is_held { 0 } else { *turn }
    };
    let mut ranked: Vec<_> = shuffled.iter().map(turn).zip(shuffled.iter().copied()).collect();
    ranked.sort_by_key(|pair| pair.0);
    let mut chosen: Vec<Source> = ranked.iter().take(most).map(|pair| *pair.1).collect();
    chosen.sort_by_key(|source| source.index);
    chosen
}

/// Steps without the 3-D change, which cost little: mean speeds, sensors' terms and their epochs.
/// `all` are searched for epochs, and `chosen` are fitted.
pub(super) fn fit_sensors(
    given: &Locator,
    knowledge: &mut Knowledge,
    all: &mut [Source],
    chosen: &mut [Source],
) -> Result<(), Error> {
    /// Steps before the search for epochs, and after each that is found.
    const STEPS: usize = 7;
    const MOST_SEARCHES: usize = 3;
    for search in 0..=MOST_SEARCHES {
        Snapshot::new(given, knowledge, chosen, false)?.start_clocks(&mut knowledge.state);
        for step in 0..STEPS {
            // The first corrections may move an event to another valley of the misfit.
            let snapshot = Snapshot::new(given, knowledge, chosen, step == 2)?;
            let snapshot = snapshot.traced(knowledge.cell_m());
            let equations = Equations::new(&snapshot.events, knowledge, false);
            if equations
                .and_then(|equations| knowledge.improve(&equations, &snapshot.noise))
                .is_none()
            {
                return Ok(());
            }
        }
        if search == MOST_SEARCHES
            || !Snapshot::new(given, knowledge, all, false)?
                .split_epochs(all, &mut knowledge.state)?
        {
            break;
        }
        knowledge.evidence.clear();
    }
    Ok(())
}
