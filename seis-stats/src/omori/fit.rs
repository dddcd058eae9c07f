//! The search for the most likely Omori law, and the interval of its time to background.

use seis_core::solve::Search;

use super::likelihood::Likelihood;
use super::{Omori, OmoriSequence};
use crate::error::{Error, at_least};

const MIN_EVENTS: usize = 10;
const EXPONENTS: (f64, f64) = (0.2, 5.0);
/// The range of c, as shares of the time observed.
const DELAYS: (f64, f64) = (1e-7, 0.5);
/// The 99% point of χ² with three degrees of freedom (K, c and p).
const SIGNIFICANT: f64 = 11.34;
/// The 97.5% point of the normal distribution.
const Z_95: f64 = 1.96;
/// The interval's ends are sought between these multiples of the time observed.
const RECOVERY_RANGE: (f64, f64) = (1e-6, 100.0);

/// The most likely [`Omori`] law for one or more sequences.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct OmoriFit {
    /// The law; for several sequences, that of one average trigger.
    pub law: Omori,
    /// The number of events after the triggers that were fitted.
    pub events: usize,
    /// The log-likelihood at the maximum.
    pub log_likelihood: f64,
    /// Twice the gain in log-likelihood over a steady rate.
    pub likelihood_ratio: f64,
    /// When the rate is back at background. `None` if the decay is not significant, or if the
    /// best background is zero.
    pub recovery: Option<RecoveryTime>,
}

seis_core::approx_by_parts!(
    OmoriFit,
    close [law, log_likelihood, likelihood_ratio, recovery],
    equal [events]
);

/// [`Omori::time_to_background`] with its 95% profile-likelihood interval, in the law's unit.
///
/// It informs a decision on re-entry and does not make it: a low rate does not rule out a large
/// event.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RecoveryTime {
    /// The most likely time.
    pub time: f64,
    /// The early end of the interval.
    pub earliest: f64,
    /// The late end of the interval; `None` if the data set no limit.
    pub latest: Option<f64>,
}

seis_core::approx_by_parts!(RecoveryTime, close [time, earliest, latest]);

impl OmoriFit {
    /// Fits one law to all `sequences` by maximum likelihood (Ogata 1983).
    ///
    /// Several sequences make a stack, in which each counts only for the time that it was observed.
    /// p is sought from 0.2 to 5, and c up to half the time observed.
    ///
    /// # Errors
    ///
    /// If the sequences hold fewer than ten events.
    pub fn new(sequences: &[OmoriSequence]) -> Result<Self, Error> {
        let events = sequences.iter().map(|sequence| sequence.times.len()).sum();
        at_least("an Omori fit", events, MIN_EVENTS)?;
        let likelihood = Likelihood::new(sequences);
        let end = likelihood.end();
        let score = |c, p| likelihood.best_with_shape(c, p).1;
        let starts = [1e-5, 1e-3, 3e-2].into_iter().flat_map(|c| [(c * end, 0.9), (c * end, 1.6)]);
        let start = starts.map(|(c, p)| (score(c, p), (c, p))).max_by(|a, b| a.0.total_cmp(&b.0));
        let start = start.map_or((1e-3 * end, 1.0), |best| best.1);
        let ((c, p), peak) = best_shape(score, start, end, 1e-3);
        let law = likelihood.best_with_shape(c, p).0;
        let mut fit = Self {
            law,
            events,
            log_likelihood: sequences.iter().map(|sequence| law.log_likelihood(sequence)).sum(),
            likelihood_ratio: 2.0 * (peak - likelihood.steady()),
            recovery: None,
        };
        if fit.is_significant() {
            fit.recovery = law.time_to_background().map(|time| RecoveryTime {
                time,
                earliest: interval_end(&likelihood, &law, peak, time, -1.0).unwrap_or(0.0),
                latest: interval_end(&likelihood, &law, peak, time, 1.0),
            });
        }
        Ok(fit)
    }

    /// Whether the decay explains the events better than a steady rate does, at the 1% level.
    pub fn is_significant(&self) -> bool {
        self.likelihood_ratio > SIGNIFICANT
    }
}

/// The (c, p) within bounds at which `score` is greatest, and that score.
fn best_shape(
    score: impl Fn(f64, f64) -> f64,
    (c, p): (f64, f64),
    end: f64,
    tolerance: f64,
) -> ((f64, f64), f64) {
    // A sine maps the whole plane onto the bounds, so the search needs no walls.
    let ranges = [((DELAYS.0 * end).ln(), (DELAYS.1 * end).ln()), EXPONENTS];
    let bound = |x: f64, (low, high): (f64, f64)| low + (high - low) * 0.5 * (1.0 + x.sin());
    let free = |value: f64, (low, high): (f64, f64)| {
        (2.0 * (value - low) / (high - low) - 1.0).clamp(-1.0, 1.0).asin()
    };
    let shape = |x: &[f64; 2]| (bound(x[0], ranges[0]).exp(), bound(x[1], ranges[1]));
    let cost = |x: &[f64; 2]| {
        let (c, p) = shape(x);
        -score(c, p)
    };
    let start = [free(c.ln(), ranges[0]), free(p, ranges[1])];
    let best = Search::new(start, [0.12, 0.08]).with_tolerance(tolerance).nelder_mead(cost);
    best.map_or(((c, p), f64::NEG_INFINITY), |best| (shape(&best.parameters), -best.cost))
}

/// Where the profile likelihood of the time to background has fallen to its 95% level, before
/// (`side` −1) or after (+1) the best `time`; `None` if it does not fall that far.
fn interval_end(data: &Likelihood, law: &Omori, peak: f64, time: f64, side: f64) -> Option<f64> {
    let end = data.end();
    let (floor, ceiling) = ((RECOVERY_RANGE.0 * end).ln(), (RECOVERY_RANGE.1 * end).ln());
    let centre = time.ln().max(floor);
    let room = if side > 0.0 { ceiling - centre } else { centre - floor };
    if room <= 0.0 {
        return None;
    }
    let mut shape = (law.c, law.p);
    // The root of the likelihood ratio is close to linear in the logarithm of the time.
    let mut deviation = |distance: f64| {
        let time = (centre + side * distance).exp();
        let (best, value) = best_shape(|c, p| data.best_with_recovery(c, p, time), shape, end, 0.1);
        shape = best;
        (2.0 * (peak - value)).max(0.0).sqrt()
    };
    let (mut inside, mut outside) = ((0.0, 0.0), None);
    let mut distance = room.min(0.5);
    for _ in 0..30 {
        let z = deviation(distance);
        if (z - Z_95).abs() < 0.01 {
            break;
        } else if z > Z_95 {
            outside = Some((distance, z));
        } else if distance >= room {
            return None;
        } else {
            inside = (distance, z);
        }
        distance = match outside {
            Some((far, far_z)) => {
                let share = (Z_95 - inside.1) / (far_z - inside.1);
                inside.0 + (far - inside.0) * share.clamp(0.02, 0.98)
            }
            None => room.min(distance * (Z_95 / z).clamp(1.1, 4.0)),
        };
    }
    Some((centre + side * distance).exp())
}
