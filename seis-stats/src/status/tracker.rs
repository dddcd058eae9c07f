//! What is believed of an area, carried forward through its catalogue step by step.

use std::rc::Rc;

use seis_core::{Time, TimeSpan};

use super::background::{Background, History, SHIFTS_KNOWN, Tally};
use super::decay::{DRAWS, Decay, DrawnLaws, Experience, Tail};
use super::evidence::Evidence;
use super::surge::{Surge, burst};
use crate::estimate::count_bound;
use crate::monitoring::Fault;
use crate::occurrence::count_before;
use crate::{Disturbance, Estimate};

const HOUR_S: f64 = 3600.0;
/// Events are counted in steps of ten minutes of the clock, which triggers cut.
const STEP_NS: i64 = 600_000_000_000;
/// For this long after a trigger the array is taken to be blind, and further triggers of its kind
/// to be part of it, in seconds.
const BLIND_S: f64 = 300.0;
/// It stays so until it records an event, for up to this many seconds.
const LONGEST_BLIND_S: f64 = 1800.0;
/// A response is scaled by the background, but by no less than this many events an hour: rock that
/// is otherwise still can respond as strongly as any.
const LEAST_UNIT_PER_H: f64 = 1.0;
/// The share by which a real response strays from the best Omori law in one step.
const MISFIT: f64 = 0.1;
/// A response is measured for at least so many hours, and until it is this share of the background.
const MEASURED_H: f64 = 24.0;
const FAINT: f64 = 0.15;
/// No more responses than this are measured at once. The faintest makes way, and whatever is left of
/// it is taken up by the others or by a surge.
const MOST_MEASURED: usize = 24;
/// A response is remembered as experience if it was seen for this many hours.
const INSTRUCTIVE_H: f64 = 3.0;
/// A faint response is forgotten after this many seconds.
const FORGOTTEN_S: f64 = 14.0 * 24.0 * HOUR_S;
/// The background is renewed this often, in seconds; but while a surge may be under way, only this often,
/// so that a long swarm does not become its own background.
const RENEWAL_S: f64 = 3.0 * HOUR_S;
const SURGE_RENEWAL_S: f64 = 7.0 * 24.0 * HOUR_S;
/// A lull before a trigger is taken to go on for at most this many seconds.
const LULL_S: f64 = 24.0 * HOUR_S;
/// An area from which nothing comes may have lost its sensors. That doubt lasts for this many seconds.
const UNHEARD_S: f64 = 12.0 * HOUR_S;
/// A count is plainly above the background when it is so by this many standard deviations.
const PLAINLY: f64 = 3.0;

/// The time from a trigger until the area is first shown to be back at background.
#[derive(Debug, Clone, Copy)]
pub(super) struct Episode {
    /// Its first and its latest trigger.
    pub first: usize,
    pub latest: usize,
    /// The trigger whose least wait ends last.
    pub longest_wait: usize,
    /// The share of the usual background that the hours before it had at most.
    lull: f64,
}

/// The belief about an area at one time.
#[derive(Clone)]
pub(super) struct Tracker<'a> {
    evidence: &'a Evidence<'a>,
    now: Time,
    next_trigger: usize,
    history: Rc<History>,
    experience: Rc<Experience>,
    pub background: Option<Background>,
    renewed: Time,
    pub decays: Vec<Decay>,
    tails: Vec<Tail>,
    surge: Surge,
    pub episode: Option<Episode>,
    /// When the rate was last shown to be at background.
    pub last_clear: Time,
    /// Whether that was before a lapse.
    pub resuming: bool,
}

/// Equally likely accounts of what is adding to the background.
pub(super) struct Accounts<'a> {
    tracker: &'a Tracker<'a>,
    laws: Vec<DrawnLaws>,
    /// Events an hour.
    pub surge: [f64; DRAWS],
    /// The most that they may add, in events an hour.
    pub allowed_per_h: f64,
}

impl Accounts<'_> {
    /// The events an hour that responses add at `time`.
    pub fn responses(&self, time: Time) -> [f64; DRAWS] {
        let mut sums = [self.tracker.tails_per_h(time); DRAWS];
        for (decay, laws) in self.tracker.decays.iter().zip(&self.laws) {
            laws.add_to(&mut sums, &decay.rates(decay.age_h(time)));
        }
        sums
    }

    /// The events an hour that responses and a surge add at `time`.
    pub fn excess(&self, time: Time) -> Estimate {
        let mut sums = self.responses(time);
        sums.iter_mut().zip(self.surge).for_each(|(sum, surge)| *sum += surge);
        Estimate::of_draws(&mut sums)
    }
}

impl<'a> Tracker<'a> {
    pub fn new(evidence: &'a Evidence<'a>) -> Self {
        let now = evidence.mine.events.first().map_or(Time::MAX, |first| first.time);
        Self {
            evidence,
            now,
            next_trigger: 0,
            history: Rc::default(),
            experience: Rc::default(),
            background: None,
            renewed: now,
            decays: Vec::new(),
            tails: Vec::new(),
            surge: Surge::unwatched(),
            episode: None,
            last_clear: now,
            resuming: false,
        }
    }

    /// The belief at `time`, from the data before it. Times must not go back from call to call.
    ///
    /// Only whole steps that a later event has followed are kept, so the answer depends neither on
    /// the times asked for before nor on anything after `time`. The silence since the area's last
    /// event may be an outage, and is no evidence until it is old and the rest of the mine has outlasted it.
    pub fn at(&mut self, time: Time) -> Self {
        let [own, any] = [self.evidence.own(), self.evidence.mine]
            .map(|stream| stream.before(time).last().map(|last| last.time));
        let heard = own.max(any.map(|any| any.min(time.plus_seconds(-UNHEARD_S))));
        while let Some(heard) = heard.filter(|&heard| self.now < heard) {
            self.admit_triggers(self.now.plus_nanos(1));
            let end = self.step_end();
            if end > heard {
                break;
            }
            self.step(end);
            self.review();
        }
        let mut present = self.clone();
        if let Some(heard) = heard.filter(|&heard| self.now < heard) {
            present.step(heard);
        }
        present.note_lapse(TimeSpan::new(present.now, time), time.plus_nanos(-1));
        present.admit_triggers(time);
        present.now = time;
        present
    }

    fn step_end(&self) -> Time {
        let tick = |time: Time| time.nanos().div_euclid(STEP_NS).saturating_mul(STEP_NS);
        let mut end = Time::from_nanos(tick(self.now).saturating_add(STEP_NS));
        // A long outage is one step.
        if let Some(next) = self.next_event(end)
            && next.seconds_since(end) > LULL_S
            && self.evidence.faults(TimeSpan::new(self.now, end), next).any(|f| f == Fault::Down)
            && self.evidence.mine.within(TimeSpan::new(self.now.plus_nanos(1), end)).is_empty()
        {
            end = Time::from_nanos(tick(next));
        }
        let trigger = self.evidence.triggers.get(self.next_trigger).map(|next| next.what.time);
        let sighted = self.decays.last().map(|last| last.start.plus_seconds(BLIND_S));
        [trigger, sighted.filter(|&time| time > self.now)]
            .into_iter()
            .flatten()
            .fold(end, Time::min)
    }

    /// The time of the mine's first event from `time` on.
    fn next_event(&self, time: Time) -> Option<Time> {
        let events = &self.evidence.mine.events;
        events.get(count_before(events, time)).map(|event| event.time)
    }

    fn admit_triggers(&mut self, before: Time) {
        let triggers = &self.evidence.triggers;
        while let Some(trigger) = triggers.get(self.next_trigger).filter(|t| t.what.time < before) {
            let (index, what) = (self.next_trigger, &trigger.what);
            self.next_trigger += 1;
            let lull = self.background.as_ref().map_or(1.0, |usual| self.history.lull(usual));
            let fresh = Episode { first: index, latest: index, longest_wait: index, lull };
            let episode = self.episode.get_or_insert(fresh);
            episode.latest = index;
            if trigger.wait_until >= triggers[episode.longest_wait].wait_until {
                episode.longest_wait = index;
            }
            let is_part = self.decays.last().is_some_and(|last| {
                let Some(earlier) = last.trigger.map(|index| &triggers[index].what) else {
                    return false;
                };
                what.time.seconds_since(last.start) < BLIND_S
                    && earlier.kind == what.kind
                    && earlier.magnitude >= what.magnitude
            });
            if !is_part && before.seconds_since(what.time) < FORGOTTEN_S {
                self.follow(what, Some(index));
            }
        }
    }

    /// Starts to measure the response to `trigger`.
    fn follow(&mut self, trigger: &Disturbance, index: Option<usize>) {
        if self.decays.len() == MOST_MEASURED {
            let rates = self.decays.iter().map(|decay| decay.mean_per_h(trigger.time)).enumerate();
            self.decays.remove(rates.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |least| least.0));
        }
        self.decays.push(self.experience.expect(trigger, index));
        self.scale_decays();
    }

    fn scale_decays(&mut self) {
        let Some(background) = &self.background else { return };
        for decay in &mut self.decays {
            decay.unit_per_h.get_or_insert(background.mean_per_h().max(LEAST_UNIT_PER_H));
        }
    }

    /// The background that responses are measured over, and the one that the rate is judged by.
    ///
    /// After a trigger both are that of the hours before it, if those were a lull: work stops, and
    /// a response must not hide behind the production that might have been. At other times the rate
    /// is judged by a busy shift's.
    pub fn levels_per_h(&self) -> Option<(f64, f64)> {
        let background = self.background.as_ref()?;
        let usual = background.per_h(self.now);
        Some(match self.episode {
            Some(episode) => {
                let began = self.evidence.triggers[episode.first].what.time;
                let lull = if self.now.seconds_since(began) < LULL_S { episode.lull } else { 1.0 };
                (usual * lull, usual * lull)
            }
            None => (usual, usual * (1.0 + background.swing)),
        })
    }

    fn tails_per_h(&self, time: Time) -> f64 {
        self.tails.iter().map(|tail| tail.per_h(time)).sum()
    }

    /// Whether the events up to `as_of` show that some of `span` was lost. Anything may have begun then.
    fn note_lapse(&mut self, span: TimeSpan, as_of: Time) -> bool {
        let is_lost = self.evidence.faults(span, as_of).any(|fault| fault != Fault::Unsized);
        if is_lost {
            (self.surge, self.resuming) = (Surge::unwatched(), true);
        }
        is_lost
    }

    /// Weighs the events from now until `end`.
    fn step(&mut self, end: Time) {
        let span = TimeSpan::new(self.now, end);
        let is_lost = self.note_lapse(span, self.next_event(end).unwrap_or(end));
        let is_blind = self.decays.last().is_some_and(|last| {
            let since = TimeSpan::new(last.start.plus_nanos(1), self.now);
            self.now < last.start.plus_seconds(BLIND_S)
                || since.seconds() < LONGEST_BLIND_S && self.evidence.own().within(since).is_empty()
        });
        if !is_blind && !is_lost {
            self.weigh(span);
        }
        self.now = end;
    }

    fn weigh(&mut self, span: TimeSpan) {
        let hours = span.seconds() / HOUR_S;
        let seen = self.evidence.own().within(span);
        let events = seen.len() as f64;
        let counts: Vec<_> = self.decays.iter().map(|d| d.counts(span.start, span.end)).collect();
        let moments = |decays: &[Decay]| -> Vec<(f64, f64)> {
            decays.iter().zip(&counts).map(|(decay, counts)| decay.moments(counts)).collect()
        };
        let before = moments(&self.decays);
        let tails = self.tails_per_h(span.start) * hours;
        let expected = tails + before.iter().map(|moments| moments.0).sum::<f64>();
        let Some(((base, judged), usual)) = self.levels_per_h().zip(self.background.as_ref())
        else {
            let tally = Tally { hours, events, responses: 0.0, excess: expected / hours };
            return Rc::make_mut(&mut self.history).add(span.start, tally);
        };
        let doubt: f64 = before.iter().map(|moments| moments.1).sum();
        let busy = judged * hours;
        let foreseen = busy * (1.0 + self.surge.moments().0) + expected + doubt.sqrt();
        if let Some(began) = burst(seen, span.end, foreseen / hours) {
            return self.follow(&Disturbance::blast("", began, None), None);
        }
        let misfit = (MISFIT * expected).powi(2);
        let trust = |variance: f64| 1.0 / (1.0 + (variance + misfit) / (base * hours + expected));
        self.surge.drift(hours, self.episode.is_some());
        self.surge.weigh(events, busy, expected, trust(doubt));
        // A surge that is under way is left out of the responses, which it would make last too long.
        let (level, unsure) = self.surge.moments();
        let others = base * hours + busy * level + expected;
        let unsure = doubt + busy * busy * unsure;
        for ((decay, counts), (mean, variance)) in self.decays.iter_mut().zip(&counts).zip(before) {
            // Production errs alike through all the time since the trigger, or through one swing.
            let alike_h = usual.swing_h.min(decay.age_h(span.end));
            let production = (usual.swing * base).powi(2) * alike_h * hours;
            let trust = trust(unsure - variance + production);
            decay.weigh(events, counts, (others - mean).max(base * hours), trust);
            decay.watched_h += hours;
        }
        let responses = tails + moments(&self.decays).iter().map(|moments| moments.0).sum::<f64>();
        let tally = Tally { hours, events, responses, excess: responses / (base * hours) };
        Rc::make_mut(&mut self.history).add(span.start, tally);
    }

    pub fn accounts(&self) -> Option<Accounts<'_>> {
        let (judged, error) = (self.levels_per_h()?.1, self.background.as_ref()?.error);
        let laws = self.decays.iter().rev().enumerate().map(|(order, d)| d.draw(order + 1));
        let mut laws: Vec<_> = laws.collect();
        laws.reverse();
        Some(Accounts {
            tracker: self,
            laws,
            surge: self.surge.draw().map(|level| level * judged),
            allowed_per_h: (self.evidence.rules.factor() - 1.0) * judged * (-error).exp(),
        })
    }

    /// Whether the last hour's count is above the rule and plainly above the background, whatever the
    /// laws that were fitted make of it.
    pub fn is_plainly_raised(&self) -> bool {
        let Some((usual, levels)) = self.background.as_ref().zip(self.levels_per_h()) else {
            return false;
        };
        let hour = TimeSpan::new(self.now.plus_seconds(-HOUR_S), self.now);
        // A shift may have ended within the hour.
        let judged = levels.1 * (usual.per_h(hour.start) / usual.per_h(hour.end)).max(1.0);
        let events = self.evidence.own().within(hour).len() as f64;
        events > self.evidence.rules.factor() * judged && count_bound(events, -PLAINLY) > judged
    }

    /// Whether the least wait of a trigger is not over.
    pub fn is_waiting(&self) -> bool {
        self.episode.is_some_and(|e| self.now <= self.evidence.triggers[e.longest_wait].wait_until)
    }

    /// Whether nothing has come from the area since the array recovered from its latest trigger.
    pub fn is_unheard(&self) -> bool {
        self.episode.is_some_and(|episode| {
            let fired = self.evidence.triggers[episode.latest].what.time;
            let last = self.evidence.own().before(self.now).last();
            self.now.seconds_since(fired) < UNHEARD_S
                && last.is_none_or(|last| last.time.seconds_since(fired) < BLIND_S)
        })
    }

    /// After a whole step: ends the episode if it is over, retires faint responses, and renews the background.
    fn review(&mut self) {
        let now = self.now;
        let is_clear = !self.is_waiting()
            && !self.is_unheard()
            && !self.is_plainly_raised()
            && self.accounts().is_some_and(|all| all.excess(now).high < all.allowed_per_h);
        if is_clear {
            (self.episode, self.resuming, self.last_clear) = (None, false, now);
        }
        let faint = self.levels_per_h().map(|levels| FAINT * levels.0);
        let is_over = |decay: &mut Decay| {
            let age_h = decay.age_h(now);
            age_h > MEASURED_H
                && faint.map_or(age_h * HOUR_S > FORGOTTEN_S, |faint| decay.mean_per_h(now) < faint)
        };
        for decay in self.decays.extract_if(.., is_over) {
            if let Some(index) = decay.trigger.filter(|_| decay.watched_h >= INSTRUCTIVE_H) {
                let trigger = &self.evidence.triggers[index].what;
                Rc::make_mut(&mut self.experience).learn(&decay, trigger);
            }
            self.tails.push(decay.tail(now));
        }
        self.tails.retain(|tail| now.seconds_since(tail.start) < FORGOTTEN_S);

        let is_explained = self.surge.moments().0 < FAINT;
        let wait_s = match &self.background {
            None => 0.0,
            Some(_) if is_clear || is_explained || self.history.hours() <= SHIFTS_KNOWN => {
                RENEWAL_S
            }
            Some(_) => SURGE_RENEWAL_S,
        };
        if now.seconds_since(self.renewed) >= wait_s {
            (self.background, self.renewed) = (self.history.background(), now);
            self.scale_decays();
        }
    }
}
