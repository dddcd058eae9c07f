//! How hard the ground shakes at a place: in one event, and how often beyond a level.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use seis_core::Invalid;

use crate::error::non_negative;
use crate::normal;

/// It sets the source radius, within which shaking is taken to grow no further. Few mining events
/// have more, so the radius errs small and the shaking high.
const STRESS_DROP_PA: f64 = 1e7;
/// The step of the sum over magnitudes, and how far above completeness it runs.
const MAGNITUDE_STEP: f64 = 0.02;
const MAGNITUDE_REACH: f64 = 8.0;
/// Distances are pooled in this many steps a decade, which moves none by over 1.2%.
const STEPS_A_DECADE: f64 = 100.0;
/// No distance is taken as less than this, so that each has a logarithm.
const NEAREST_M: f64 = 0.01;
const YEAR_DAYS: f64 = 365.25;

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// A site's relation for peak particle velocity: log₁₀ v = a Mw − b log₁₀ R + c, with v in m/s
    /// and R in m. `PeakDecay` in `seis-source` fits one.
    ///
    /// Nearer than the source's radius, r = (7 M0 / 16 Δσ)^⅓ with Δσ = 10 MPa (Brune 1970), the
    /// velocity is that at r. The relation is for solid rock: the wall of an opening shakes harder.
    #[derive(Debug, Clone, Copy, PartialEq)]
    #[non_exhaustive]
    pub struct GroundMotion {
        /// a: how log₁₀ v grows with Mw.
        pub magnitude: f64,
        /// b: v falls as R⁻ᵇ.
        pub distance: f64,
        /// c: log₁₀ v at 1 m from an event of Mw 0.
        pub constant: f64,
        /// The standard deviation of log₁₀ v about the relation.
        pub log_sigma: f64,
        /// The standard errors of a and b, which widen the scatter away from the fitted ranges' middles.
        pub slope_sigmas: [f64; 2],
        /// The least and greatest Mw that it was fitted to, if known.
        pub mw_range: Option<[f64; 2]>,
        /// The least and greatest distance that it was fitted to, in m, if known.
        pub range_m: Option<[f64; 2]>,
    }
}

/// The peak velocity that one event is expected to cause at one place.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PeakVelocity {
    /// The median, in m/s.
    pub median_m_s: f64,
    /// The lower end of the 90% interval.
    pub low_m_s: f64,
    /// Its upper end.
    pub high_m_s: f64,
    /// Whether the magnitude or the distance lies outside what the relation was fitted to, or the
    /// place within the source.
    pub extrapolated: bool,
}

seis_core::approx_by_parts!(
    PeakVelocity,
    close [median_m_s, low_m_s, high_m_s],
    equal [extrapolated]
);

/// The events that can shake a place: a Gutenberg-Richter law, and how far away they occur.
#[derive(Debug, Clone, PartialEq)]
pub struct ShakingSources {
    least_mw: f64,
    b: f64,
    per_day: f64,
    /// Each distance in m, with its share of the events.
    shares: Vec<(f64, f64)>,
}

impl ShakingSources {
    /// `per_day` events of `least_mw` or more with the slope `b`, each as likely to occur at one of
    /// `distances_m` as at another. Give the distances of the events so far.
    ///
    /// # Errors
    /// If `least_mw` is not a magnitude, `b` is not above zero, the rate or a distance is negative
    /// or not finite, or there is no distance.
    pub fn new(
        least_mw: f64,
        b: f64,
        per_day: f64,
        distances_m: impl IntoIterator<Item = f64>,
    ) -> Result<Self, Invalid> {
        let (mut counts, mut all) = (BTreeMap::<i32, f64>::new(), 0.0);
        for distance_m in distances_m {
            let step = non_negative("a distance", distance_m)?.max(NEAREST_M).log10();
            *counts.entry((step * STEPS_A_DECADE).round() as i32).or_default() += 1.0;
            all += 1.0;
        }
        Invalid::unless_positive("the number of distances", all)?;
        let share = |(step, count)| (10f64.powf(f64::from(step) / STEPS_A_DECADE), count / all);
        Ok(Self {
            least_mw: check_mw(least_mw)?,
            b: Invalid::unless_positive("the b-value", b)?,
            per_day: non_negative("the rate", per_day)?,
            shares: counts.into_iter().map(share).collect(),
        })
    }
}

/// How often the peak velocity at a place exceeds a level.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Exceedance {
    /// The mean number of times in a year.
    pub per_year: f64,
    /// The chance of at least one in a year, if events are independent.
    pub yearly_chance: f64,
    /// The share of those times that come from magnitudes or distances outside the fitted ranges.
    pub extrapolated_share: f64,
}

seis_core::approx_by_parts!(Exceedance, close [per_year, yearly_chance, extrapolated_share]);

impl GroundMotion {
    /// The relation with these a, b and c, and this scatter of log₁₀ v.
    ///
    /// # Errors
    /// As [`check`](Self::check).
    pub fn new(
        magnitude: f64,
        distance: f64,
        constant: f64,
        log_sigma: f64,
    ) -> Result<Self, Invalid> {
        let (slope_sigmas, mw_range, range_m) = ([0.0; 2], None, None);
        let relation =
            Self { magnitude, distance, constant, log_sigma, slope_sigmas, mw_range, range_m };
        relation.check().map(|()| relation)
    }

    /// Checks the relation, as every call that takes it does.
    ///
    /// # Errors
    /// Unless shaking grows with magnitude and falls with distance, the scatter is above zero, and
    /// all else is finite and each range rises.
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_positive("a, the growth of shaking with magnitude,", self.magnitude)?;
        Invalid::unless_positive("b, the fall of shaking with distance,", self.distance)?;
        Invalid::unless_finite("c", self.constant)?;
        Invalid::unless_positive("the scatter", self.log_sigma)?;
        for sigma in self.slope_sigmas {
            non_negative("the error of a slope", sigma)?;
        }
        if let Some([least, most]) = self.mw_range {
            non_negative("the range of Mw", check_mw(most)? - check_mw(least)?)?;
        }
        if let Some([least, most]) = self.range_m {
            let least = Invalid::unless_positive("the least distance", least)?;
            non_negative("the range of distance", most - least)?;
        }
        Ok(())
    }

    /// The peak velocity at a distance in m from an event.
    ///
    /// # Errors
    /// If the relation is refused, `mw` is not a magnitude, or the distance is negative or not finite.
    pub fn peak(&self, mw: f64, distance_m: f64) -> Result<PeakVelocity, Invalid> {
        self.check()?;
        let (mean, sigma, extrapolated) =
            self.log_peak(check_mw(mw)?, non_negative("the distance", distance_m)?);
        let at = |z: f64| 10f64.powf(mean + z * sigma);
        Ok(PeakVelocity {
            median_m_s: at(0.0),
            low_m_s: at(-normal::WITHIN_90_PCT),
            high_m_s: at(normal::WITHIN_90_PCT),
            extrapolated,
        })
    }

    /// How often `sources` shake a place beyond a level in m/s (Cornell 1968):
    /// λ = ν Σ share(R) ∫ β e^(−β (M − M₀)) P(v > level | M, R) dM, with β = b ln 10.
    ///
    /// No largest magnitude is assumed, and events below a source's least are not counted.
    ///
    /// # Errors
    /// If the relation is refused, or the level is not above zero.
    pub fn exceedance(
        &self,
        sources: &[ShakingSources],
        level_m_s: f64,
    ) -> Result<Exceedance, Invalid> {
        self.check()?;
        let level = Invalid::unless_positive("the level of shaking", level_m_s)?.log10();
        let (mut all, mut outside) = (0.0, 0.0);
        for ShakingSources { least_mw, b, per_day, shares } in sources {
            let larger = |step: u32| (-LN_10 * b * f64::from(step) * MAGNITUDE_STEP).exp();
            for step in 0..(MAGNITUDE_REACH / MAGNITUDE_STEP) as u32 {
                let mw = least_mw + (f64::from(step) + 0.5) * MAGNITUDE_STEP;
                let of_size = per_day * (larger(step) - larger(step + 1));
                for &(distance_m, share) in shares {
                    let (mean, sigma, extrapolated) = self.log_peak(mw, distance_m);
                    let rate = of_size * share * normal::above((level - mean) / sigma);
                    all += rate;
                    outside += if extrapolated { rate } else { 0.0 };
                }
            }
        }
        let per_year = all * YEAR_DAYS;
        Ok(Exceedance {
            per_year,
            yearly_chance: -(-per_year).exp_m1(),
            extrapolated_share: if all > 0.0 { outside / all } else { 1.0 },
        })
    }

    /// The mean and standard deviation of log₁₀ v, and whether they are extrapolated.
    fn log_peak(&self, mw: f64, distance_m: f64) -> (f64, f64, bool) {
        let log_radius = (1.5 * mw + 9.1 + (7.0 / (16.0 * STRESS_DROP_PA)).log10()) / 3.0;
        let log_distance = distance_m.max(NEAREST_M).log10().max(log_radius);
        let ranges = [self.mw_range, self.range_m.map(|range| range.map(f64::log10))];
        let (mut variance, mut extrapolated) = (self.log_sigma.powi(2), log_distance <= log_radius);
        for ((range, value), sigma) in ranges.iter().zip([mw, log_distance]).zip(self.slope_sigmas)
        {
            if let Some([least, most]) = *range {
                variance += (sigma * (value - least.midpoint(most))).powi(2);
                extrapolated |= !(least..=most).contains(&value);
            }
        }
        let mean = self.magnitude * mw - self.distance * log_distance + self.constant;
        (mean, variance.sqrt(), extrapolated)
    }
}

fn check_mw(mw: f64) -> Result<f64, Invalid> {
    Invalid::unless_within("Mw", mw, -20.0, 20.0)
}
