//! A rise in the rate that no known trigger explains: a hidden Markov chain over its size.

use std::array::from_fn;

use seis_core::Time;

use super::decay::{DRAWS, draw};
use crate::Occurrence;

/// The rate that a surge adds, in backgrounds.
const LEVELS: [f64; 12] = [0.0, 0.6, 1.3, 2.0, 3.0, 5.0, 8.0, 14.0, 25.0, 50.0, 120.0, 400.0];
/// How often a surge starts, an hour. It sets how much evidence an alarm takes: about as much as
/// chance gives for one hour in two hundred.
const STARTS_PER_H: f64 = 5e-4;
/// It does so this many times as often while an area is closed by a trigger: not every response decays
/// from its first minutes.
const WHEN_DISTURBED: f64 = 20.0;
/// How often, an hour, a surge falls a level, climbs one, and stops.
const FALLS_PER_H: f64 = 0.5;
const CLIMBS_PER_H: f64 = 0.2;
const STOPS_PER_H: f64 = 0.15;
/// The chance that a surge is under way when the data resume after a lapse.
const AFTER_LAPSE: f64 = 0.3;
/// A burst is this many times the rate expected, with at least this log-likelihood ratio. A shift
/// that is not yet known starts at no more than a few times the mean rate.
const BURST: (f64, f64) = (6.0, 12.0);

/// When a burst began among `events`, which run up to `end` where `per_h` are expected an hour, if
/// one did: the mark of a blast that no log lists, or of an event that was not seen to be large.
pub(super) fn burst(events: &[&Occurrence], end: Time, per_h: f64) -> Option<Time> {
    let from_each = events.iter().enumerate().filter_map(|(index, first)| {
        let seen = (events.len() - index - 1) as f64;
        // The few events of one second are a single rupture, or its double entries.
        let expected = per_h * end.seconds_since(first.time).max(60.0) / 3600.0;
        let ratio = seen * (seen / expected).ln() - seen + expected;
        (seen > BURST.0 * expected && ratio > BURST.1).then_some((ratio, first.time))
    });
    from_each.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The chance of each of the [`LEVELS`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Surge([f64; LEVELS.len()]);

impl Surge {
    /// What is believed when nothing has been seen for a while.
    pub fn unwatched() -> Self {
        let share = AFTER_LAPSE / (LEVELS.len() - 1) as f64;
        Self(from_fn(|level| if level == 0 { 1.0 - AFTER_LAPSE } else { share }))
    }

    /// Lets `hours` pass, which are well under one.
    pub fn drift(&mut self, hours: f64, is_disturbed: bool) {
        let starts_per_h = STARTS_PER_H * if is_disturbed { WHEN_DISTURBED } else { 1.0 };
        let (before, top) = (self.0, LEVELS.len() - 1);
        let mut pass = |from: usize, to: usize, per_h: f64| {
            let moved = before[from] * per_h * hours;
            self.0[from] -= moved;
            self.0[to] += moved;
        };
        for level in 1..=top {
            pass(0, level, starts_per_h / top as f64);
            pass(level, level - 1, FALLS_PER_H);
            pass(level, top.min(level + 1), CLIMBS_PER_H);
            pass(level, 0, STOPS_PER_H);
        }
    }

    /// Weighs `events`, seen where the background gives `background` and responses `responses`.
    pub fn weigh(&mut self, events: f64, background: f64, responses: f64, trust: f64) {
        let logs: [f64; LEVELS.len()] = from_fn(|level| {
            let mean = background * (1.0 + LEVELS[level]) + responses;
            self.0[level].ln() + trust * (events * mean.ln() - mean)
        });
        let best = logs.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let weights = logs.map(|log| (log - best).exp());
        let total: f64 = weights.iter().sum();
        self.0 = weights.map(|weight| weight / total);
    }

    /// The mean and the variance of its level.
    pub fn moments(&self) -> (f64, f64) {
        let of =
            |power| self.0.iter().zip(LEVELS).map(|(p, level)| p * level.powi(power)).sum::<f64>();
        (of(1), (of(2) - of(1).powi(2)).max(0.0))
    }

    /// Equally likely levels.
    pub fn draw(&self) -> [f64; DRAWS] {
        draw(self.0.into_iter(), 0).map(|level| LEVELS[level])
    }
}
