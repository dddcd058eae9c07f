//! The search through a pool of onsets: take the strongest for an anchor, find its event, and take that
//! event's onsets out of the pool.

use seis_core::solve::median;
use seis_core::{Event, Flag, Phase, Record, Rejection, RejectionKind};

use super::associate::Hypothesis;
use super::judge::{unrelated, verdict};
use super::misfit::Misfit;
use super::pool::{OnsetId, Pool};
use super::site::Site;
use super::solution::{Locate, Refusal, Solution};
use super::trial::{Trial, Trials};

/// The log of the odds from which an event is sure: it is accepted at once, and shows the usual misfit. Fit.
const SURE: f64 = 15.0;
/// The unrelated arrivals like it in a time scale, above which an onset is no anchor. Fit: this only saves time.
const COMMONPLACE: f64 = 1.5;
/// The standard deviations round a predicted arrival within which an event explains an onset. Statistics.
const EXPLAINED: f64 = 2.0;
/// The time scales over which failed anchors are told as one trigger. Physics: S crosses a neighbourhood in about so long.
const TOLD_SCALES: f64 = 3.0;
/// The anchors within one time scale that may fail in a neighbourhood before the rest there are given up.
const MOST_FAILURES: usize = 6;
/// The log of the odds that a trial's onsets must give, for it to be worth picking. Fit.
const PROMISING: f64 = 4.0;
/// The time scales over which an event serves as the first guess for a repeat of itself. Fit.
const REPEAT_SCALES: f64 = 12.0;

pub(super) struct Search<'a> {
    site: &'a Site<'a>,
    records: &'a [Record],
    locate: &'a Locate<'a>,
    pool: Pool,
    found: Vec<Solution>,
    /// The anchors that led to no event.
    failures: Vec<(OnsetId, Refusal)>,
    /// The onsets of the trials that failed: as anchors they would only lead to the same trial again.
    doubted: Vec<OnsetId>,
}

impl<'a> Search<'a> {
    pub fn new(
        site: &'a Site<'a>,
        records: &'a [Record],
        pool: Pool,
        locate: &'a Locate<'a>,
    ) -> Self {
        Self {
            site,
            records,
            locate,
            pool,
            found: Vec::new(),
            failures: Vec::new(),
            doubted: Vec::new(),
        }
    }

    pub fn run(mut self) -> (Vec<Event>, Vec<Rejection>) {
        let mut postponed = Vec::new();
        for anchor in self.pool.strongest_first() {
            if !self.pool.is_free(anchor) {
                continue;
            }
            let repeat = self.repeat(anchor);
            match repeat.or_else(|| (!self.is_hopeless(anchor)).then(|| self.event_of(anchor))?) {
                // Among dense events, onsets of several can fit one source. So the sure events take theirs first, and
                // then the others, likeliest first.
                Some(found) if found.evidence.log_odds < SURE => {
                    postponed.push((anchor, self.found.len(), found))
                }
                Some(found) => {
                    self.accept(found);
                    self.follow_repeats(anchor);
                }
                None => {}
            }
        }
        postponed.sort_by(|a, b| b.2.evidence.log_odds.total_cmp(&a.2.evidence.log_odds));
        for (anchor, accepted_then, found) in postponed {
            if accepted_then == self.found.len() {
                self.accept(found);
            } else if self.pool.is_free(anchor)
                && let Some(found) = self.repeat(anchor).or_else(|| self.event_of(anchor))
            {
                self.accept(found);
            }
        }
        let mut events: Vec<Event> =
            self.found.iter().map(|found| self.without_lost_picks(found)).collect();
        let rejected = self.rejections(&events);
        events.sort_by_key(|event| event.origin.time);
        (events, rejected)
    }

    /// An event without the picks that it doubted and a later event has taken.
    fn without_lost_picks(&self, found: &Solution) -> Event {
        let is_kept = |&index: &usize| {
            let pick = found.sightings[index];
            found.evidence.witnesses.contains(&index) || !self.pool.is_taken(pick.sensor, pick.time)
        };
        let kept = (0..found.sightings.len()).filter(is_kept);
        let picks: Vec<_> = kept.map(|index| found.event.picks[index].clone()).collect();
        if picks.len() < found.event.picks.len()
            && let Ok(mut event) = (self.locate)(picks, &found.event.origin)
        {
            if found.event.origin.flags.contains(&Flag::RangeUnknown) {
                event.add_flag(Flag::RangeUnknown);
            }
            return event;
        }
        found.event.clone()
    }

    fn trials(&self) -> Trials<'_> {
        Trials { site: self.site, pool: &self.pool, records: self.records, locate: self.locate }
    }

    /// The event that an anchor leads to. A failure is noted.
    fn event_of(&mut self, anchor: OnsetId) -> Option<Solution> {
        let (company, needed) =
            (self.company(anchor), self.site.needed_sensors(self.pool.with_data()));
        if company < needed {
            // A lone or faint onset is everyday noise, and not worth a row.
            if company >= self.pool.with_data().min(3) && self.is_loud(anchor) {
                let detail = format!(
                    "only {company} sensors triggered, and {needed} are needed; seis pick takes sensors one by one"
                );
                self.failures.push((anchor, ("few_sensors", detail)));
            }
            return None;
        }
        let trials = self.trials().associate(anchor, &self.doubted);
        let best = trials.first()?;
        let assumed = Misfit::assumed(self.site.model_error().min(self.pool.loosest_share()));
        match self.judged(anchor, &trials, assumed) {
            Ok(found) => return Some(found),
            Err(refusal) => self.failures.push((anchor, refusal)),
        }
        if best.log_odds >= PROMISING && best.onsets.contains(&anchor) {
            self.doubted.extend(&best.onsets);
        }
        None
    }

    /// The event that some trials lead to, if the first is worth the cost of picking.
    fn judged(
        &self,
        anchor: OnsetId,
        trials: &[Trial],
        misfit: Misfit,
    ) -> Result<Solution, Refusal> {
        let sensors = trials[0].onsets.chunk_by(|a, b| a.sensor == b.sensor).count();
        // Onsets are too coarse to prove much in the shaking of another event, so a loud one need only beat chance.
        let least = if self.is_loud(anchor) { 0.0 } else { PROMISING };
        if trials[0].log_odds < least || sensors < self.site.needed_sensors(self.pool.with_data()) {
            return Err(unrelated());
        }
        verdict(self.trials().best_event(trials, misfit)?, self.site, &self.pool)
    }

    /// Takes the other shots of a blast, outwards from the one that has this anchor, before any two can be mistaken for
    /// the P and S of one far event.
    fn follow_repeats(&mut self, anchor: OnsetId) {
        let (onset, reach) = (*self.pool.get(anchor), REPEAT_SCALES * self.site.scale.time_s);
        let later: Vec<_> = self.pool.all(anchor.sensor, onset.time..f64::MAX).collect();
        let earlier: Vec<_> = self.pool.all(anchor.sensor, f64::MIN..onset.time).rev().collect();
        for side in [later, earlier] {
            let mut last = onset.time;
            for id in side {
                let next = *self.pool.get(id);
                if (next.time - last).abs() > reach {
                    break;
                } else if self.pool.is_free(id)
                    && self.is_loud(id)
                    && let Some(found) =
                        self.repeat(id).filter(|found| found.evidence.log_odds >= SURE)
                {
                    self.accept(found);
                    last = next.time;
                }
            }
        }
    }

    /// Whether an onset is far too strong to be noise.
    fn is_loud(&self, onset: OnsetId) -> bool {
        self.pool.get(onset).strength > 2.0 * self.site.scale.threshold
    }

    /// An event at the place of the well-fitted one nearest in time, with the anchor for its P: the next shot of a blast.
    fn repeat(&self, anchor: OnsetId) -> Option<Solution> {
        let (site, pool, time) = (self.site, &self.pool, self.pool.get(anchor).time);
        let apart = |found: &&Solution| (pool.seconds(found.event.origin.time) - time).abs();
        let models = self.found.iter().filter(|found| {
            found.evidence.misfit.is_tight() && apart(found) < REPEAT_SCALES * site.scale.time_s
        });
        let model = models.min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
        let position = model.event.origin.position;
        let origin = time - site.travel_s(anchor.sensor, position)?[0];
        let trial = self.trials().trial(Hypothesis { position, origin, score: 0.0 });
        if !Misfit::assumed(trial.misfit.0[0]).is_tight() {
            return None;
        }
        let misfit = Misfit::assumed(model.evidence.tolerance.mean());
        self.judged(anchor, &[trial], misfit).ok().filter(|found| found.evidence.misfit.is_tight())
    }

    /// Whether an onset was part of a failed trial, or is commonplace, or its neighbours have failed too often.
    fn is_hopeless(&self, anchor: OnsetId) -> bool {
        let (onset, scale_s) = (self.pool.get(anchor), self.site.scale.time_s);
        let (time, voters) = (onset.time, &self.site.lattice.around(anchor.sensor).voters);
        let failed = self.failures.iter().filter(|(other, _)| {
            (self.pool.get(*other).time - time).abs() < scale_s && voters.contains(&other.sensor)
        });
        self.pool.chance_hz(anchor.sensor, time, onset.snr(), None) * scale_s > COMMONPLACE
            || failed.count() >= MOST_FAILURES
            || self.doubted.contains(&anchor)
    }

    /// The number of sensors with an unexplained onset that could belong with this one.
    fn company(&self, anchor: OnsetId) -> usize {
        let time = self.pool.get(anchor).time;
        let coincides = |&sensor: &usize| {
            let reach = self.site.reach_s(anchor.sensor, sensor);
            self.pool.free(sensor, time - reach..time + reach).next().is_some()
        };
        self.pool.sensors().filter(coincides).count()
    }

    /// Takes an event's onsets out of the pool: those at its picks, and those at its predicted arrivals. Only its witnesses
    /// are kept from other events.
    fn accept(&mut self, found: Solution) {
        let (site, origin) = (self.site, &found.event.origin);
        let start = self.pool.seconds(origin.time);
        let mut arrivals = Vec::new();
        for (index, pick) in found.sightings.iter().enumerate() {
            if found.evidence.witnesses.contains(&index) {
                self.pool.take(pick.sensor, pick.time);
            }
            arrivals.push((pick.sensor, pick.time, 0.0));
        }
        for sensor in self.pool.sensors() {
            let Some(travel) = site.travel_s(sensor, origin.position) else { continue };
            self.pool.shake(sensor, travel.map(|travel| start + travel), self.found.len());
            for (phase, travel) in Phase::BOTH.into_iter().zip(travel) {
                let sigma = found.evidence.misfit.sigma_s(phase, travel, site);
                arrivals.push((sensor, start + travel, EXPLAINED * sigma));
            }
        }
        for (sensor, time, slack) in arrivals {
            let around = time - site.scale.time_s..time + site.scale.time_s;
            let free = self.pool.free(sensor, around);
            let ids: Vec<_> =
                free.filter(|one| self.pool.is_at(one.1, time, slack)).map(|one| one.0).collect();
            ids.into_iter().for_each(|id| self.pool.explain(id));
        }
        self.found.push(found);
        let sure = self.found.iter().filter(|found| found.evidence.log_odds >= SURE);
        self.pool.usual_share = median(sure.map(|found| found.evidence.misfit.mean()));
    }

    /// One rejection for each group of failed anchors that no event has explained since.
    fn rejections(&self, events: &[Event]) -> Vec<Rejection> {
        let (mut told, mut rejected) = (Vec::<f64>::new(), Vec::new());
        for (anchor, (reason, detail)) in self.failures.iter().filter(|x| self.pool.is_free(x.0)) {
            let time = self.pool.get(*anchor).time;
            if told.iter().any(|other| (other - time).abs() < TOLD_SCALES * self.site.scale.time_s)
            {
                continue;
            }
            told.push(time);
            let name = &self.site.sensors()[anchor.sensor].id;
            let row = |reason, detail| Rejection::new(RejectionKind::Trigger, name, reason, detail);
            let row =
                match self.pool.shaken_by(anchor.sensor, time).filter(|_| *reason != "distant") {
                    Some(number) => {
                        let event = &events[number].name;
                        row("coda", format!("stray arrivals round event {event}"))
                    }
                    None => row(reason, detail.clone()),
                };
            rejected.push(row.at(self.pool.time(time)));
        }
        rejected
    }
}
