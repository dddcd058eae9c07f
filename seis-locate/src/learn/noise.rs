//! How large the residual of a good pick is.
//!
//! A time has variance u² + k² (T² + T₀²): u is the pick's own uncertainty, T its travel time and T₀
//! the usual one. A sensor whose residuals are larger than the rest gets a k of its own, so a faulty
//! one keeps a say in its own terms while it has none in the events' positions.

use seis_core::solve::{MAD_TO_SIGMA, median};

use super::source::{Line, Placed};
use super::state::State;

/// The least k. The eikonal solver itself is no better.
const LEAST_SHARE: f64 = 2e-4;

/// The picks from which a sensor's own k is taken.
const LEAST_PICKS: usize = 5;

/// A sensor stands out if its residuals are this many times those of the rest.
const STANDS_OUT: f64 = 3.0;

/// The residuals of one phase at one sensor.
#[derive(Debug, Clone, Copy, Default)]
struct Own {
    /// Their median, in seconds.
    usual_s: f64,
    /// k² of their spread about it, and never less than that of all sensors.
    share2: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Noise {
    usual_s: f64,
    /// k² of all P and of all S picks.
    all: [f64; 2],
    each: Vec<[Own; 2]>,
    /// The median variance that P and S picks state.
    stated: [f64; 2],
}

impl Noise {
    /// `fitted` is the number of shared unknowns that the residuals have been fitted with.
    pub fn of(events: &[Placed], state: &State, fitted: f64) -> Self {
        let freedom: f64 = events.iter().map(|event| event.freedom() as f64).sum();
        let left = (1.0 - fitted / freedom).max(0.25);
        let mut groups = vec![[Vec::new(), Vec::new()]; state.entries.len()];
        for event in events {
            // Fitting makes residuals smaller than errors.
            let kept = left * event.freedom() as f64 / event.lines.len() as f64;
            event.lines.iter().for_each(|line| groups[line.entry][line.side].push((line, kept)));
        }
        let usual_s = state.usual.time_s;
        let share2 = |&(line, kept): &(&Line, f64), about_s: f64| {
            let variance = (MAD_TO_SIGMA * (line.residual_s - about_s)).powi(2) / kept;
            (variance - line.stated) / (line.travel_s.powi(2) + usual_s * usual_s)
        };
        let of_phase = |side: usize| groups.iter().flat_map(move |pair| &pair[side]);
        let stated = [0, 1].map(|side| median(of_phase(side).map(|p| p.0.stated)).unwrap_or(0.0));
        // The model's error shows only in picks whose own is small.
        let [p, s] = [0, 1].map(|side| {
            let sharp = of_phase(side).filter(|pick| pick.0.stated <= stated[side]);
            median(sharp.map(|pick| share2(pick, 0.0)))
        });
        let all = [p.or(s), s.or(p)].map(|k2| k2.unwrap_or(0.0).max(LEAST_SHARE * LEAST_SHARE));
        let own = |picks: &[(&Line, f64)], least: f64| {
            let picks = if picks.len() < LEAST_PICKS { &[] } else { picks };
            let usual_s = median(picks.iter().map(|pick| pick.0.residual_s)).unwrap_or(0.0);
            let spread = median(picks.iter().map(|pick| share2(pick, usual_s)));
            Own { usual_s, share2: spread.unwrap_or(0.0).max(least) }
        };
        let each = groups.iter().map(|pair| [0, 1].map(|side| own(&pair[side], all[side])));
        Self { usual_s, all, each: each.collect(), stated }
    }

    /// The median residual of picks like this one at its sensor, against which it is judged. So a
    /// large delay is not taken for noise.
    pub fn usual_residual_s(&self, line: &Line) -> f64 {
        self.each[line.entry][line.side].usual_s
    }

    fn length2(&self, line: &Line) -> f64 {
        line.travel_s.powi(2) + self.usual_s.powi(2)
    }

    /// The variance of this pick at its own sensor.
    pub fn variance(&self, line: &Line) -> f64 {
        line.stated + self.each[line.entry][line.side].share2 * self.length2(line)
    }

    /// The variance that it would have at a sound sensor.
    pub fn sound_variance(&self, line: &Line) -> f64 {
        line.stated + self.all[line.side] * self.length2(line)
    }

    /// Whether a sensor's residuals are several times those of the rest.
    pub fn stands_out(&self, entry: usize) -> bool {
        let variance = |side: usize, k2: f64| self.stated[side] + 2.0 * k2 * self.usual_s.powi(2);
        (0..2).any(|side| {
            let Own { usual_s, share2 } = self.each[entry][side];
            let own = usual_s * usual_s + variance(side, share2);
            own > STANDS_OUT * STANDS_OUT * variance(side, self.all[side])
        })
    }

    /// The variance that a usual pick of this phase states.
    pub fn stated(&self, side: usize) -> f64 {
        self.stated[side]
    }

    /// The standard deviation of a usual P pick, in seconds.
    pub fn usual_sigma_s(&self) -> f64 {
        (self.stated[0] + 2.0 * self.all[0] * self.usual_s.powi(2)).sqrt()
    }
}
