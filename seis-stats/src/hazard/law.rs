//! The rate of large events that a set of magnitudes implies.

use std::f64::consts::LN_10;

use crate::Error;
use crate::frequency_magnitude::{BIN, FrequencyMagnitude, GutenbergRichter};

/// A law is given up for one fitted higher when it misses a count by this many standard deviations.
const MISFIT: f64 = 3.0;
/// A small volume's b-value lies within about this of the whole mine's.
const LOCAL_B_SIGMA: f64 = 0.2;

/// The magnitudes of some events, and the law that they follow above completeness.
pub(super) struct SizeLaw {
    /// In ascending order.
    magnitudes: Vec<f64>,
    distribution: FrequencyMagnitude,
    pub fit: GutenbergRichter,
    /// How far below its printed value a magnitude may lie.
    rounding: f64,
    /// A b-value toward which this one is drawn as far as it is in doubt.
    regional_b: Option<f64>,
}

impl SizeLaw {
    pub fn new(
        magnitudes: impl Iterator<Item = f64>,
        completeness: Option<f64>,
        regional_b: Option<f64>,
    ) -> Result<Self, Error> {
        let magnitudes = crate::sample::sorted(magnitudes);
        let distribution = FrequencyMagnitude::new(magnitudes.iter().copied())?;
        let fit =
            distribution.fit_above(completeness.unwrap_or_else(|| distribution.first_full()))?;
        let is_tenths =
            |magnitude: &&f64| (*magnitude / BIN - (*magnitude / BIN).round()).abs() < 1e-6;
        let in_tenths = 2 * magnitudes.iter().filter(is_tenths).count() > magnitudes.len();
        let rounding = if in_tenths { BIN / 2.0 } else { 0.0 };
        let mut law = Self { magnitudes, distribution, fit, rounding, regional_b };
        law.fit = law.steadied(fit);
        Ok(law)
    }

    fn steadied(&self, mut fit: GutenbergRichter) -> GutenbergRichter {
        if let Some(regional) = self.regional_b {
            let own = LOCAL_B_SIGMA.powi(2) / (LOCAL_B_SIGMA.powi(2) + fit.b_sigma.powi(2));
            (fit.b, fit.b_sigma) = (own * fit.b + (1.0 - own) * regional, fit.b_sigma * own.sqrt());
        }
        fit
    }

    /// Whether an event of this magnitude is sure to be recorded.
    pub fn is_complete(&self, magnitude: f64) -> bool {
        magnitude >= self.fit.completeness - BIN / 2.0 - 1e-9
    }

    fn seen(&self, magnitude: f64) -> f64 {
        let below = self.magnitudes.partition_point(|&other| other < magnitude - 1e-9);
        (self.magnitudes.len() - below) as f64
    }

    /// The units of magnitude from the lower edge of a law's first bin up to `magnitude`.
    fn reach(&self, fit: &GutenbergRichter, magnitude: f64) -> f64 {
        magnitude - self.rounding - (fit.completeness - BIN / 2.0)
    }

    /// The count at or above `magnitude` under a law, and the standard error of its natural logarithm.
    fn under(&self, fit: &GutenbergRichter, magnitude: f64) -> (f64, f64) {
        let (events, reach) = (fit.events as f64, self.reach(fit, magnitude));
        (
            events * 10f64.powf(-fit.b * reach),
            (LN_10 * reach * fit.b_sigma).hypot(events.sqrt().recip()),
        )
    }

    /// By how many standard deviations the count seen at or above `magnitude` exceeds a law's.
    fn misfit(&self, fit: &GutenbergRichter, magnitude: f64) -> f64 {
        if self.reach(fit, magnitude) <= 0.0 {
            return 0.0;
        }
        let (expected, sigma) = self.under(fit, magnitude);
        // The root of Poisson's deviance is nearly normal even for a count of none or one.
        let seen = self.seen(magnitude);
        let gain = if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
        let deviance = 2.0 * (gain - seen + expected).max(0.0);
        (deviance / (1.0 + expected * sigma * sigma)).sqrt().copysign(seen - expected)
    }

    /// The law from the lowest bin at which it does not expect far more than were seen at or above
    /// `magnitude`. The size of a mine's workings bends many distributions down.
    fn bent_at(&self, magnitude: f64) -> GutenbergRichter {
        let mut fit = self.fit;
        while self.misfit(&fit, magnitude) < -MISFIT {
            let Ok(higher) = self.distribution.fit_above(fit.completeness + BIN) else { break };
            fit = self.steadied(higher);
        }
        fit
    }

    /// The events at or above `magnitude` to expect in as long a time as these took, and the standard
    /// error of its natural logarithm. It is the count seen, if that is far more than the law's.
    pub fn expected(&self, magnitude: f64) -> (f64, f64) {
        let (fit, seen) = (self.bent_at(magnitude), self.seen(magnitude));
        if self.misfit(&fit, magnitude) > MISFIT {
            return (seen, seen.sqrt().recip());
        }
        self.under(&fit, magnitude)
    }

    /// The magnitude at or above which each of `counts` events are expected.
    pub fn magnitudes_of(&self, counts: [f64; 3]) -> [f64; 3] {
        let largest = self.magnitudes.last().copied().unwrap_or(0.0);
        let fit = self.bent_at(largest + BIN);
        let edge = fit.completeness - BIN / 2.0;
        counts.map(|count| {
            let by_law = edge + (fit.events as f64 / count).log10() / fit.b;
            // Where far more were seen than the law allows, they speak for themselves.
            let rank = count.ceil().max(1.0);
            let seen = self.magnitudes.iter().rev().nth(rank as usize - 1).copied();
            let seen = seen.filter(|&seen| self.misfit(&fit, seen) > MISFIT);
            seen.map_or(by_law, |seen| by_law.max(seen + (rank / count).log10() / fit.b))
        })
    }
}
