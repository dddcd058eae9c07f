//! The hazard of one set of events.

use std::f64::consts::LN_2;

use super::law::SizeLaw;
use crate::estimate::{Z_90, count_bound};
use crate::sample::{deviation, mean};
use crate::{Error, Estimate};

/// The swing of the activity is measured between at least this many parts of the period.
const FEWEST_PARTS: f64 = 4.0;
/// And between no more than this many, the latest.
const MOST_PARTS: usize = 60;
/// Parts without any event would make it boundless. This is a factor of 27 at the ends of an interval.
const WIDEST_SWING: f64 = 2.0;

/// How likely a large event is in one volume, or why that cannot be said.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Hazard {
    /// The days that have data.
    pub days: f64,
    /// The volume's events in them that have a magnitude.
    pub events: usize,
    /// The largest magnitude in the period.
    pub largest_observed: Option<f64>,
    /// What to expect; `None` if the events are too few.
    pub forecast: Option<HazardForecast>,
    /// The rate in the latest period over that in the one before. Each is as long as the horizon, or
    /// half the data if that is less, and each count has half an event added.
    pub change: Option<Estimate>,
    /// Why there is no forecast.
    pub reason: Option<String>,
}

seis_core::approx_by_parts!(
    Hazard,
    close [days, largest_observed, forecast, change],
    equal [events, reason]
);

/// The events at or above one magnitude to expect, if mining goes on as in the period.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct HazardForecast {
    /// The centre of the lowest bin of magnitude in which all events are recorded.
    pub completeness: f64,
    /// The events a day in that bin and above, of which the lower edge is 0.05 below `completeness`.
    pub complete_per_day: f64,
    /// The b-value above completeness.
    pub b: f64,
    /// Its standard error.
    pub b_sigma: f64,
    /// The mean rate at or above the magnitude in the period.
    pub rate_per_day: Estimate,
    /// The number of such events within the horizon. The interval allows for chance, and for the
    /// swing of the activity from one part of the period to the next.
    pub count: Estimate,
    /// The chance of at least one. The interval allows for that swing too.
    pub probability: Estimate,
    /// The largest magnitude within the horizon.
    pub largest: Estimate,
}

seis_core::approx_by_parts!(
    HazardForecast,
    close [completeness, complete_per_day, b, b_sigma, rate_per_day, count, probability, largest]
);

/// An event, as far as hazard goes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub magnitude: f64,
    /// The days with data from it to the end of the period.
    pub age_days: f64,
}

/// What is asked of every volume.
#[derive(Debug, Clone, Copy)]
pub(super) struct Question {
    pub days: f64,
    pub magnitude: f64,
    pub horizon_days: f64,
    pub completeness: Option<f64>,
}

impl Question {
    /// The hazard of the volume that holds `marks`, or of a part of it that has this `share` of them.
    pub fn answer(&self, marks: &[Mark], share: f64, regional_b: Option<f64>) -> Hazard {
        let magnitudes = || marks.iter().map(|mark| mark.magnitude);
        let law = SizeLaw::new(magnitudes(), self.completeness, regional_b).and_then(|law| {
            (self.days > 0.0).then_some(law).ok_or(Error::NoSpread { statistic: "a rate" })
        });
        let counted =
            |mark: &&Mark| law.as_ref().map_or(true, |law| law.is_complete(mark.magnitude));
        let ages: Vec<f64> = marks.iter().filter(counted).map(|mark| mark.age_days).collect();
        // Large events often swing more than all do, where they are enough to show it.
        let large = marks.iter().filter(|mark| mark.magnitude >= self.magnitude);
        let large: Vec<f64> = large.map(|mark| mark.age_days).collect();
        let swing = || self.swing(&ages).max(self.swing(&large));
        Hazard {
            days: self.days,
            events: marks.len(),
            largest_observed: magnitudes().reduce(f64::max),
            forecast: law.as_ref().ok().map(|law| self.forecast(law, share, swing())),
            change: self.change(&ages),
            reason: law.err().map(|error| error.to_string()),
        }
    }

    fn forecast(&self, law: &SizeLaw, share: f64, swing: f64) -> HazardForecast {
        let (events, sigma) = law.expected(self.magnitude);
        let per_day = share / self.days;
        let per_horizon = per_day * self.horizon_days;
        let mean = Estimate::log_normal(events * per_horizon, sigma.hypot(swing));
        let chance = Z_90 * mean.value.sqrt();
        // The largest is under M when no event is at or above it, which has the chance exp(−count).
        let spread = (Z_90 * swing).exp();
        let counts = [LN_2, -0.05_f64.ln(), -0.95_f64.ln()];
        let widened =
            |count: f64, side: f64| LN_2 * (side * (count / LN_2).ln().hypot(spread.ln())).exp();
        let counts = [counts[0], widened(counts[1], 1.0), widened(counts[2], -1.0)];
        let [value, low, high] = law.magnitudes_of(counts.map(|count| count / per_horizon));
        HazardForecast {
            completeness: law.fit.completeness,
            complete_per_day: law.fit.events as f64 * per_day,
            b: law.fit.b,
            b_sigma: law.fit.b_sigma,
            rate_per_day: Estimate::log_normal(events * per_day, sigma),
            count: Estimate {
                value: mean.value,
                low: (mean.value - (mean.value - mean.low).hypot(chance)).max(0.0).floor(),
                high: (mean.value + (mean.high - mean.value).hypot(chance)).ceil(),
            },
            probability: mean.map(|count| -(-count).exp_m1()),
            largest: Estimate { value, low, high },
        }
    }

    /// The standard deviation of the natural logarithm of the next period's activity, from that of
    /// the earlier ones, less chance.
    fn swing(&self, ages: &[f64]) -> f64 {
        let part_days = self.horizon_days.min(self.days / FEWEST_PARTS);
        let mut counts = vec![0.5_f64; ((self.days / part_days + 1e-9) as usize).min(MOST_PARTS)];
        for age in ages {
            if let Some(count) = counts.get_mut((age / part_days) as usize) {
                *count += 1.0;
            }
        }
        let logs: Vec<f64> = counts.iter().map(|count| count.ln()).collect();
        let chance = mean(&counts.iter().map(|count| count.recip()).collect::<Vec<_>>());
        let variance = (deviation(&logs).unwrap_or(0.0).powi(2) - chance).max(0.0);
        // A spread from few parts is itself in doubt: Student's t, to first order (Fisher 1925).
        let parts = counts.len() as f64;
        let student = 1.0 + (Z_90 * Z_90 + 1.0) / (4.0 * (parts - 1.0));
        (student * (variance * (1.0 + 1.0 / parts)).sqrt()).min(WIDEST_SWING)
    }

    fn change(&self, ages: &[f64]) -> Option<Estimate> {
        let period_days = self.horizon_days.min(self.days / 2.0);
        let up_to = |days: f64| ages.iter().filter(|&&age| age <= days).count() as f64;
        let latest = up_to(period_days);
        let earlier = up_to(2.0 * period_days) - latest;
        // With fewer, not even a change from nothing to all stands out from chance.
        let is_enough =
            period_days > 0.0 && count_bound(latest + earlier, -Z_90) > count_bound(0.0, Z_90);
        let (latest, earlier) = (latest + 0.5, earlier + 0.5);
        is_enough
            .then(|| Estimate::log_normal(latest / earlier, (1.0 / latest + 1.0 / earlier).sqrt()))
    }
}
