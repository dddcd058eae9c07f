//! A rise in the rate that no known trigger explains: a hidden Markov chain over its size.

use std::array::from_fn;

use super::decay::{DRAWS, draw};

/// The rate that a surge adds, in backgrounds.
const LEVELS: [f64; 12] = [0.0, 0.6, 1.3, 2.0, 3.0, 5.0, 8.0, 14.0, 25.0, 50.0, 120.0, 400.0];
/// How often a surge starts, an hour. It sets how much evidence an alarm takes: about as much as
/// chance gives for one hour in two hundred.
const STARTS_PER_H: f64 = 5e-4;
/// How often, an hour, a surge falls a level, climbs one, and stops.
const FALLS_PER_H: f64 = 0.5;
const CLIMBS_PER_H: f64 = 0.2;
const STOPS_PER_H: f64 = 0.15;
/// The chance that a surge is under way when the data resume after a lapse.
const AFTER_LAPSE: f64 = 0.3;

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
    pub fn drift(&mut self, hours: f64) {
        let (before, top) = (self.0, LEVELS.len() - 1);
        let mut pass = |from: usize, to: usize, per_h: f64| {
            let moved = before[from] * per_h * hours;
            self.0[from] -= moved;
            self.0[to] += moved;
        };
        for level in 1..=top {
            pass(0, level, STARTS_PER_H / top as f64);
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

    /// Equally likely levels.
    pub fn draw(&self) -> [f64; DRAWS] {
        draw(self.0.into_iter(), 0).map(|level| LEVELS[level])
    }
}
