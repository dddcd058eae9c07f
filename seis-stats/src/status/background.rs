//! The background rate of an area, hour by hour of the week.

use std::array::from_fn;
use std::collections::VecDeque;

use seis_core::Time;
use seis_core::solve::quantile;

use crate::estimate::count_bound;

const DAY: usize = 24;
const WEEK: usize = 7 * DAY;
/// The background is learned from this many of the latest hours that have data.
const MEMORY: usize = 30 * DAY;
/// It takes this many hours and events to know a background at all.
const FEWEST_HOURS: usize = 12;
const FEWEST_EVENTS: f64 = 20.0;
/// It takes this many hours to tell a shift from a swarm.
pub(super) const SHIFTS_KNOWN: usize = 3 * DAY;
/// A shift lasts at least this many hours. A shorter daily peak is taken for unlogged blasting.
const SHORTEST_SHIFT: usize = 5;
/// An hour counts for no more than the busy hours do, which this share of all hours stay under, nor
/// for more than this multiple of its background: a swarm must not lift the background.
const UNDER_BUSY: f64 = 0.8;
const MOST_RATIO: f64 = 3.0;
/// Chance may add this many standard deviations to that.
const BY_CHANCE: f64 = 2.0;
/// A rate is clearly lower than another when it is under this share of it, by [`SURE`] deviations.
const CLEARLY_LOWER: f64 = 0.5;
const SURE: f64 = 2.0;
/// The hours before a trigger that show whether the mine was at rest.
const LULL_HOURS: usize = 3;
/// Shifts change the rate by no more than this factor.
const DEEPEST_LULL: f64 = 0.1;
/// Irregular production keeps its level for at most about a shift, in hours.
const LONGEST_SWING_H: f64 = 8.0;
/// Taking the responses from the counts is quick to find the background, but overshoots where they
/// were overrated. It may leave no less than this share of what dividing the events among them does.
const LEAST_NET: f64 = 0.85;
/// For single hours of the day or week it may leave this share. Responses can fill a quiet shift, and
/// its background had better be too low than too high.
const LEAST_NET_OF_HOUR: f64 = 0.4;
/// Rounds of fitting the shifts and capping the swarms.
const ROUNDS: usize = 3;

/// The number of an hour since 1970.
fn hour_of(time: Time) -> i64 {
    time.nanos().div_euclid(3_600_000_000_000)
}

/// What was recorded in a stretch of time within one hour of the clock.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub hours: f64,
    pub events: f64,
    /// The events expected from responses.
    pub responses: f64,
    /// Their rate over that of the background.
    pub excess: f64,
}

/// The tallies of one hour, each weighted by how little responses disturbed it.
#[derive(Debug, Clone, Copy, Default)]
struct Hour {
    slot: usize,
    number: i64,
    plain: Tally,
    weighted: Tally,
    /// The weighted events, each for its chance of being background.
    declustered: f64,
}

/// The latest hours that have data.
#[derive(Debug, Clone, Default)]
pub(super) struct History(VecDeque<Hour>);

/// Sums over hours from which a rate follows.
#[derive(Clone, Copy, Default)]
struct Sum {
    net: f64,
    declustered: f64,
    exposure: f64,
}

impl Sum {
    fn add(&mut self, hour: &Hour, kept: f64, factor: f64) {
        self.net += kept * hour.weighted.events - hour.weighted.responses;
        self.declustered += kept * hour.declustered;
        self.exposure += factor * hour.weighted.hours;
    }

    /// The background's events.
    fn events(&self) -> f64 {
        self.net.max(LEAST_NET * self.declustered)
    }

    fn events_of_hour(&self) -> f64 {
        self.net.max(LEAST_NET_OF_HOUR * self.declustered)
    }
}

/// The rate of an area when nothing has disturbed it.
#[derive(Debug, Clone)]
pub(super) struct Background {
    per_h: [f64; WEEK],
    /// The standard error of its logarithm.
    pub error: f64,
    /// How far single hours stray from it beyond chance, as a share of it: irregular production.
    pub swing: f64,
    /// The hours for which production keeps one level, in effect.
    pub swing_h: f64,
}

impl Background {
    pub fn mean_per_h(&self) -> f64 {
        self.per_h.iter().sum::<f64>() / WEEK as f64
    }

    pub fn per_h(&self, time: Time) -> f64 {
        self.per_h[hour_of(time).rem_euclid(WEEK as i64) as usize]
    }
}

impl History {
    pub fn hours(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, start: Time, tally: Tally) {
        let number = hour_of(start);
        if self.0.back().is_none_or(|last| last.number != number) {
            let slot = number.rem_euclid(WEEK as i64) as usize;
            self.0.push_back(Hour { slot, number, ..Hour::default() });
        }
        if self.0.len() > MEMORY {
            self.0.pop_front();
        }
        let Some(hour) = self.0.back_mut() else { return };
        let share = 1.0 / (1.0 + tally.excess);
        for (sum, weight) in [(&mut hour.plain, 1.0), (&mut hour.weighted, share * share)] {
            sum.hours += weight * tally.hours;
            sum.events += weight * tally.events;
            sum.responses += weight * tally.responses;
        }
        hour.declustered += share.powi(3) * tally.events;
    }

    /// The most that the rate of the last few hours can have been, as a share of `background`; at most 1.
    pub fn lull(&self, background: &Background) -> f64 {
        let last = || self.0.iter().rev().take(LULL_HOURS + 1);
        let events = last().map(|hour| hour.plain.events).sum();
        let usual: f64 = last().map(|hour| hour.plain.hours * background.per_h[hour.slot]).sum();
        (count_bound(events, SURE) / usual).clamp(DEEPEST_LULL, 1.0)
    }

    /// The background, unless the history is too short or is itself a decay.
    pub fn background(&self) -> Option<Background> {
        let count = self.0.len();
        let mut kept = vec![1.0; count];
        let (mut factors, mut rest_days) = ([1.0; WEEK], [1.0; WEEK]);
        let mut whole = self.sum(0..count, &kept, &factors);
        if count < FEWEST_HOURS || whole.declustered < FEWEST_EVENTS {
            return None;
        }
        if count < WEEK {
            let [early, late] =
                [0..count / 2, count / 2..count].map(|h| self.sum(h, &kept, &factors));
            let at_early_rate = early.events() / early.exposure * late.exposure;
            if count_bound(late.events(), SURE) < CLEARLY_LOWER * at_early_rate {
                return None;
            }
        }
        for _ in 0..ROUNDS {
            let level = whole.events() / whole.exposure;
            let usual =
                |hour: &Hour| level * factors[hour.slot] * hour.plain.hours + hour.plain.responses;
            let ratios = self.0.iter().map(|hour| hour.plain.events / usual(hour));
            let busy = quantile(ratios, UNDER_BUSY)?.clamp(1.0, MOST_RATIO);
            for (hour, kept) in self.0.iter().zip(&mut kept) {
                *kept = (count_bound(busy * usual(hour), BY_CHANCE) / hour.plain.events).min(1.0);
            }
            let shifts = self.shifts(&kept, &rest_days);
            let level = {
                let sum = self.sum(0..count, &kept, &from_fn(|s| shifts[s % DAY] * rest_days[s]));
                sum.events() / sum.exposure
            };
            rest_days = self.rest_days(&kept, &from_fn(|slot| level * shifts[slot % DAY]));
            factors = from_fn(|slot| shifts[slot % DAY] * rest_days[slot]);
            whole = self.sum(0..count, &kept, &factors);
        }
        let level = whole.events() / whole.exposure;
        let (swing, swing_h) = self.swing(&kept, &factors.map(|factor| level * factor));
        // The background follows a rise only over the month, but is never above the last days' rate.
        let recent = || self.0.iter().rev().take(SHIFTS_KNOWN);
        let exposure: f64 = recent().map(|hour| hour.plain.hours * factors[hour.slot]).sum();
        let level = level.min(count_bound(recent().map(|h| h.plain.events).sum(), SURE) / exposure);
        let per_h = factors.map(|factor| level * factor);
        Some(Background { per_h, error: whole.events().sqrt().recip(), swing, swing_h })
    }

    fn sum(&self, hours: std::ops::Range<usize>, kept: &[f64], factors: &[f64; WEEK]) -> Sum {
        let mut sum = Sum::default();
        for (hour, &kept) in self.0.range(hours.clone()).zip(&kept[hours]) {
            sum.add(hour, kept, factors[hour.slot]);
        }
        sum
    }

    /// The rate in each hour of the day over the mean, drawn toward 1 as far as chance explains it.
    fn shifts(&self, kept: &[f64], rest_days: &[f64; WEEK]) -> [f64; DAY] {
        let mut sums = [Sum::default(); DAY];
        for (hour, &kept) in self.0.iter().zip(kept) {
            sums[hour.slot % DAY].add(hour, kept, rest_days[hour.slot]);
        }
        let events: f64 = sums.iter().map(Sum::events_of_hour).sum();
        let level = events / sums.iter().map(|sum| sum.exposure).sum::<f64>();
        let expected = sums.map(|sum| level * sum.exposure);
        let beyond_chance =
            |(sum, mean): (&Sum, &f64)| (sum.events_of_hour() - mean).powi(2) - mean;
        let variance = sums.iter().zip(&expected).map(beyond_chance).sum::<f64>()
            / expected.iter().map(|mean| mean * mean).sum::<f64>();
        if variance <= 0.0 {
            return [1.0; DAY];
        }
        let most = if self.0.len() < SHIFTS_KNOWN { 1.0 } else { f64::INFINITY };
        let ratios: [f64; DAY] = from_fn(|hour| {
            (variance * sums[hour].events_of_hour() + 1.0) / (variance * expected[hour] + 1.0)
        });
        let lowest_from = |start: usize| {
            (start..start + SHORTEST_SHIFT).map(|hour| ratios[hour % DAY]).fold(most, f64::min)
        };
        from_fn(|hour| {
            (0..SHORTEST_SHIFT).map(|back| lowest_from(hour + DAY - back)).fold(0.0, f64::max)
        })
    }

    /// For each hour of the week, the share of its usual rate `per_h` that is left if the mine rests
    /// then week after week, and otherwise 1.
    fn rest_days(&self, kept: &[f64], per_h: &[f64; WEEK]) -> [f64; WEEK] {
        let (mut sums, mut weeks) = ([Sum::default(); WEEK], [0; WEEK]);
        for (hour, &kept) in self.0.iter().zip(kept) {
            sums[hour.slot].add(hour, kept, per_h[hour.slot]);
            weeks[hour.slot] += 1;
        }
        let mut shares = [1.0; WEEK];
        for start in 0..WEEK {
            let slots = || (start..start + SHORTEST_SHIFT).map(|slot| slot % WEEK);
            let events: f64 = slots().map(|slot| sums[slot].events_of_hour()).sum();
            let usual: f64 = slots().map(|slot| sums[slot].exposure).sum();
            if count_bound(events, SURE) < CLEARLY_LOWER * usual && slots().all(|s| weeks[s] > 1) {
                for slot in slots() {
                    let own = (sums[slot].events_of_hour() + 1.0) / (sums[slot].exposure + 1.0);
                    shares[slot] = own.clamp(DEEPEST_LULL, 1.0);
                }
            }
        }
        shares
    }

    /// [`Background::swing`] and [`Background::swing_h`].
    fn swing(&self, kept: &[f64], per_h: &[f64; WEEK]) -> (f64, f64) {
        let (mut scatter, mut scale, mut lagged, mut before) = (0.0, 0.0, 0.0, 0.0);
        for (hour, &kept) in self.0.iter().zip(kept) {
            let Tally { hours, events, responses, .. } = hour.plain;
            let usual = per_h[hour.slot] * hours;
            // Squared, so that the misfit of a strong response counts for nothing.
            let weight = (hour.weighted.hours / hours).powi(2);
            let stray = weight.sqrt() * (kept * events - responses - usual);
            scatter += stray * stray - weight * (usual + responses);
            lagged += stray * std::mem::replace(&mut before, stray);
            scale += weight * usual * usual;
        }
        // A series whose neighbours correlate by r has one independent value in (1 + r) / (1 − r).
        let alike = if scatter > 0.0 { (lagged / scatter).clamp(0.0, 1.0) } else { 0.0 };
        let hours = ((1.0 + alike) / (1.0 - alike)).min(LONGEST_SWING_H);
        ((scatter / scale).clamp(0.0, 1.0).sqrt(), hours)
    }
}
