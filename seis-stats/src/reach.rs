//! The smallest magnitude that an array detects at each place.

use seis_core::solve::Cholesky;
use seis_core::{Event, Invalid, Phase, Point, SensorArray};

use crate::error::{Error, at_least};
use crate::selection::is_blast;
use crate::{MagnitudeScale, normal};

const STATISTIC: &str = "the array's reach";
/// A sensor's level comes from at least this many clear picks. One with fewer counts as deaf.
const LEAST_PICKS: usize = 3;
/// Fewer events do not fix how the signal grows with magnitude.
const LEAST_EVENTS: usize = 10;
/// The fit for unseen weak signals stops when it moves no prediction by more than this, in log₁₀.
const SETTLED: f64 = 1e-4;
const MOST_ROUNDS: usize = 500;
/// A sensor that misses even half of its events misses this many in a row once in a thousand times.
const MISSED: usize = 10;
/// The relation is not followed nearer to a sensor than this, where it would promise anything.
const NEAREST_M: f64 = 1.0;

/// How well an array hears, learned from the signal-to-noise ratios of its own P picks:
/// log₁₀ SNR = a M − b log₁₀ R + cₛ, with R in m and one level cₛ for each sensor.
///
/// Only ratios of [`CLEAR_SNR`](Self::CLEAR_SNR) or more are fitted, by maximum likelihood for a
/// normal scatter that is cut off there (truncated regression). Least squares would take the picks
/// that were made for all that there were, and promise too much.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Reach {
    /// a: how log₁₀ SNR grows with magnitude.
    pub magnitude: f64,
    /// b: the ratio falls as R⁻ᵇ.
    pub distance: f64,
    /// The standard deviation of log₁₀ SNR about the relation.
    pub log_sigma: f64,
    /// The part of it that the picks of one event share, as a high or low stress drop makes them.
    pub event_log_sigma: f64,
    /// The number of sensors that must see an event clearly.
    pub needed: usize,
    /// The number of events that were fitted.
    pub events: usize,
    /// The sensors with enough clear picks.
    pub sensors: Vec<SensorReach>,
}

/// One sensor's part in a [`Reach`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorReach {
    /// Its index in the array.
    pub sensor: usize,
    /// Where it is.
    pub position: Point,
    /// The magnitude that it sees clearly as often as not at 1 m, in an event that is fainter than
    /// nine in ten of that size. At R it takes b log₁₀ R / a more.
    pub magnitude_at_1_m: f64,
}

seis_core::approx_by_parts!(SensorReach, close [position, magnitude_at_1_m], equal [sensor]);
seis_core::approx_by_parts!(
    Reach,
    close [magnitude, distance, log_sigma, event_log_sigma, sensors],
    equal [needed, events]
);

/// One clear pick.
#[derive(Clone, Copy)]
struct Reading {
    /// Its event's place among those that are fitted.
    event: usize,
    /// The magnitude, and −log₁₀ R.
    terms: [f64; 2],
    log_snr: f64,
}

impl Reach {
    /// A sensor sees an event clearly from this ratio of peak signal to RMS noise: noise alone
    /// seldom peaks above 4.
    pub const CLEAR_SNR: f64 = 5.0;

    /// Fits the P picks of `events`, blasts aside. An event is detected when `needed` sensors see it.
    ///
    /// # Errors
    /// If `needed` is 0, fewer than ten events have a magnitude and a clear pick, or they do not
    /// show the signal to grow with magnitude and fall with distance.
    pub fn fit(
        events: &[Event],
        scale: MagnitudeScale,
        sensors: &SensorArray,
        needed: usize,
    ) -> Result<Self, Error> {
        Invalid::unless_positive("the number of sensors needed", needed as f64)?;
        let (mut readings, mut fitted) = (vec![Vec::new(); sensors.len()], 0);
        for event in events.iter().filter(|event| !is_blast(event)) {
            let Some(magnitude) = scale.of(event) else { continue };
            let picks =
                event.picks.iter().filter(|it| it.phase == Phase::P && it.used != Some(false));
            let clear = picks.filter_map(|pick| {
                let snr = pick.snr.filter(|snr| (Self::CLEAR_SNR..f64::INFINITY).contains(snr))?;
                let sensor = sensors.find(&pick.sensor, pick.time)?;
                let distance_m = sensors[sensor].position.distance(event.origin.position);
                let terms = [magnitude, -distance_m.max(NEAREST_M).log10()];
                readings[sensor].push(Reading { event: fitted, terms, log_snr: snr.log10() });
                Some(())
            });
            fitted += usize::from(clear.count() > 0);
        }
        at_least(STATISTIC, fitted, LEAST_EVENTS)?;
        let (indices, readings): (Vec<usize>, Vec<Vec<Reading>>) =
            (0..).zip(readings).filter(|(_, own)| own.len() >= LEAST_PICKS).unzip();
        let law = Law::fit(&readings, Self::CLEAR_SNR.log10())
            .filter(|law| law.slopes.iter().all(|&slope| slope > 0.0) && law.sigma.is_finite())
            .ok_or(Error::NoSpread { statistic: STATISTIC })?;
        let [magnitude, distance] = law.slopes;
        let event_log_sigma = law.shared_sigma(&readings, fitted, Self::CLEAR_SNR.log10());
        let wanted = Self::CLEAR_SNR.log10() + normal::BELOW_90_PCT * event_log_sigma;
        let each = indices.into_iter().zip(&law.levels).map(|(sensor, level)| SensorReach {
            sensor,
            position: sensors[sensor].position,
            magnitude_at_1_m: (wanted - level) / magnitude,
        });
        let (log_sigma, sensors) = (law.sigma, each.collect());
        Ok(Self {
            magnitude,
            distance,
            log_sigma,
            event_log_sigma,
            needed,
            events: fitted,
            sensors,
        })
    }

    /// The smallest magnitude at `point` that enough sensors see clearly in nine events of ten. The
    /// scatter from sensor to sensor is left out, since it helps at as many as it hinders.
    /// `working` says of a sensor's index whether it counts. `None` if too few do.
    pub fn smallest_at(&self, point: Point, working: impl Fn(usize) -> bool) -> Option<f64> {
        let working = self.sensors.iter().filter(|it| working(it.sensor));
        let mut each: Vec<f64> = working.map(|sensor| self.seen_by(sensor, point)).collect();
        let last = self.needed.checked_sub(1).filter(|&last| last < each.len())?;
        Some(*each.select_nth_unstable_by(last, f64::total_cmp).1)
    }

    /// The indices of the sensors that have picked nothing since before the last ten events that
    /// they should have seen. `events` have their picks, and are in order of time.
    pub fn silent(
        &self,
        events: &[Event],
        scale: MagnitudeScale,
        sensors: &SensorArray,
    ) -> Vec<usize> {
        let is_silent = |sensor: &&SensorReach| {
            let Some(id) = sensors.get(sensor.sensor).map(|it| &it.id) else { return false };
            let missed =
                events.iter().rev().take_while(|it| it.picks.iter().all(|p| p.sensor != *id));
            let loud = |it: &&Event| scale.of(it) >= Some(self.seen_by(sensor, it.origin.position));
            missed.filter(|it| !it.picks.is_empty()).filter(loud).count() >= MISSED
        };
        self.sensors.iter().filter(is_silent).map(|it| it.sensor).collect()
    }

    fn seen_by(&self, sensor: &SensorReach, point: Point) -> f64 {
        let distance_m = sensor.position.distance(point).max(NEAREST_M);
        sensor.magnitude_at_1_m + self.distance * distance_m.log10() / self.magnitude
    }
}

/// Two slopes that all sensors share, a level for each, and the scatter.
struct Law {
    slopes: [f64; 2],
    levels: Vec<f64>,
    sigma: f64,
}

impl Law {
    fn at(&self, sensor: usize, reading: &Reading) -> f64 {
        self.slopes[0] * reading.terms[0] + self.slopes[1] * reading.terms[1] + self.levels[sensor]
    }

    /// Solves the likelihood equations by iteration. A value that was seen only because it exceeds
    /// `cut` lies σ λ(α) too high on average, and its square residual is σ² (1 + α λ(α)), where
    /// α = (cut − μ) / σ and λ is the mean of a standard normal above α.
    fn fit(readings: &[Vec<Reading>], cut: f64) -> Option<Self> {
        let all =
            || readings.iter().zip(0..).flat_map(|(own, s)| own.iter().map(move |it| (s, it)));
        let count = all().count() as f64;
        let freedom =
            Some(1.0 - (readings.len() + 2) as f64 / count).filter(|&share| share > 0.0)?;
        let mut law = Self::least_squares(readings, |_, reading| reading.log_snr)?;
        let squares =
            |law: &Self| all().map(|(s, it)| (it.log_snr - law.at(s, it)).powi(2)).sum::<f64>();
        law.sigma = (squares(&law) / (count * freedom)).sqrt().max(SETTLED);
        for _ in 0..MOST_ROUNDS {
            let alpha = |sensor, reading: &Reading| (cut - law.at(sensor, reading)) / law.sigma;
            let mut next = Self::least_squares(readings, |sensor, reading| {
                reading.log_snr - law.sigma * normal::mean_above(alpha(sensor, reading))
            })?;
            let expected: f64 =
                all().map(|(s, it)| alpha(s, it)).map(|a| 1.0 + a * normal::mean_above(a)).sum();
            next.sigma = (squares(&law) / (expected * freedom)).sqrt().max(SETTLED);
            let moved = all().map(|(s, it)| (next.at(s, it) - law.at(s, it)).abs());
            let moved = moved.fold((next.sigma - law.sigma).abs(), f64::max);
            law = next;
            if moved < SETTLED {
                break;
            }
        }
        Some(law)
    }

    /// The scatter that the readings of one event share, from the products of their residuals in
    /// pairs. A shift of the event moves the mean of a cut-off reading by only 1 + α λ − λ² of itself.
    fn shared_sigma(&self, readings: &[Vec<Reading>], events: usize, cut: f64) -> f64 {
        let (mut sums, mut pairs) = (vec![[0.0; 2]; events], [0.0; 2]);
        for (sensor, own) in readings.iter().enumerate() {
            for reading in own {
                let alpha = (cut - self.at(sensor, reading)) / self.sigma;
                let lambda = normal::mean_above(alpha);
                let residual = reading.log_snr - self.at(sensor, reading) - self.sigma * lambda;
                for (k, value) in
                    [residual, 1.0 + lambda * (alpha - lambda)].into_iter().enumerate()
                {
                    pairs[k] += value * sums[reading.event][k];
                    sums[reading.event][k] += value;
                }
            }
        }
        // Without a pair, all of the scatter may be shared.
        if pairs[1] > 0.0 {
            (pairs[0] / pairs[1]).max(0.0).sqrt().min(self.sigma)
        } else {
            self.sigma
        }
    }

    /// Taking out each sensor's means leaves a system for the two slopes alone.
    fn least_squares(
        readings: &[Vec<Reading>],
        value: impl Fn(usize, &Reading) -> f64,
    ) -> Option<Self> {
        let (mut matrix, mut right, mut means) = ([[0.0; 2]; 2], [0.0; 2], Vec::new());
        for (sensor, own) in readings.iter().enumerate() {
            let rows: Vec<[f64; 3]> =
                own.iter().map(|it| [it.terms[0], it.terms[1], value(sensor, it)]).collect();
            let (mean, sums) = crate::regression::scatter_matrix(&rows);
            for i in 0..2 {
                right[i] += sums[i][2];
                (0..2).for_each(|j| matrix[i][j] += sums[i][j]);
            }
            means.push(mean);
        }
        // Rounding leaves about 1e-30 where the magnitudes or the distances are all alike.
        let varied = matrix[0][0].min(matrix[1][1]) > f64::EPSILON;
        let slopes = Cholesky::new(&matrix).filter(|_| varied)?.solve(&right);
        let level = |mean: &[f64; 3]| mean[2] - slopes[0] * mean[0] - slopes[1] * mean[1];
        Some(Self { slopes, levels: means.iter().map(level).collect(), sigma: 0.0 })
    }
}
