//! The loop of damped least squares, apart from the equations that it solves.

/// The factor by which the damping grows after a step that fails.
const GROWTH: f64 = 8.0;
/// A step damped by more than this is too short to matter.
const MOST: f64 = 2e6;
/// Damping this slight changes no step, yet keeps singular equations solvable.
const LEAST: f64 = 1e-12;
/// Marquardt's first damping: it shortens only the steps along which the data say little.
const MILD: f64 = 1e-3;

/// What came of one trial step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attempt {
    /// It lowered the cost, and was taken.
    Lower,
    /// It did not; a shorter one may.
    Higher,
    /// It did not, and no shorter one is worth trying.
    Stuck,
}

/// The damping λ of a non-linear least-squares descent (Levenberg, 1944; Marquardt, 1963).
///
/// The caller keeps the equations, so they may be of any size, bounded or reweighted.
/// [`Search`](super::Search) is the whole descent for a few parameters.
///
/// ```
/// use seis_core::solve::{Attempt, Damping};
///
/// // Undamped steps towards the zero of atan x overshoot from x = 3, further each time.
/// let (mut x, mut damping) = (3.0_f64, Damping::MARQUARDT);
/// while damping.step(|lambda| {
///     let trial = x - x.atan() * (1.0 + x * x) / (1.0 + lambda);
///     if trial.abs() >= x.abs() {
///         return Attempt::Higher;
///     }
///     x = trial;
///     Attempt::Lower
/// }) {}
/// assert!(x.abs() < 1e-12);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Damping {
    lambda: f64,
    start: f64,
    /// The factor on λ after a step that succeeds.
    relief: f64,
    /// The least λ after a step that fails.
    after_failure: f64,
}

impl Damping {
    /// Starts mildly damped, for a problem whose first guess may be poor.
    pub const MARQUARDT: Self =
        Self { lambda: MILD, start: MILD, relief: 0.2, after_failure: LEAST };
    /// Starts undamped and soon returns to that, for a problem that is nearly linear.
    pub const GAUSS_NEWTON: Self =
        Self { lambda: 0.0, start: 0.0, relief: 0.1, after_failure: MILD };

    /// Calls `attempt` with ever more damping until a step lowers the cost, and says whether one did.
    /// If none did, the next call starts afresh.
    #[inline]
    pub fn step(&mut self, mut attempt: impl FnMut(f64) -> Attempt) -> bool {
        while self.lambda < MOST {
            match attempt(self.lambda) {
                Attempt::Lower => {
                    self.lambda = (self.relief * self.lambda).max(LEAST.min(self.start));
                    return true;
                }
                Attempt::Higher => self.lambda = (GROWTH * self.lambda).max(self.after_failure),
                Attempt::Stuck => break,
            }
        }
        self.lambda = self.start;
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hopeless_step_ends_and_the_next_starts_afresh() {
        for fresh in [Damping::MARQUARDT, Damping::GAUSS_NEWTON] {
            let (mut damping, mut tried) = (fresh, Vec::new());
            assert!(!damping.step(|lambda| {
                tried.push(lambda);
                Attempt::Higher
            }));
            assert!(tried.is_sorted_by(|a, b| a < b) && tried.len() <= 12, "{tried:?}");
            assert_eq!(damping, fresh);
        }
    }
}
