//! Location from the ratios of amplitudes between sensors (Palgunadi and others).

use std::f64::consts::{LN_10, PI};
use std::sync::Arc;

use seis_core::solve::{LeastSquares, Search, median};
use seis_core::{Bounds, Covariance, Invalid, Phase, Point, TravelTimes, Vector};

use crate::Refusal;

/// The fewest sensors: three coordinates and a size leave one to check them.
const FEWEST: usize = 5;
/// Trial points along each edge of the volume.
const EDGE: usize = 10;

/// One sensor's amplitude in one band, in any unit that all sensors share.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct BandAmplitude {
    /// The sensor's index.
    pub sensor: usize,
    /// The band's index.
    pub band: usize,
    /// The amplitude; one that is not finite and above zero is ignored.
    pub value: f64,
}

seis_core::approx_by_parts!(BandAmplitude, close [value], equal [sensor, band]);

impl BandAmplitude {
    /// The amplitude of the sensor and the band with these indices.
    pub fn new(sensor: usize, band: usize, value: f64) -> Self {
        Self { sensor, band, value }
    }
}

/// Where amplitudes place a source.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct AmplitudeFit {
    /// The best point.
    pub position: Point,
    /// Its covariance, unless the amplitudes leave it free.
    pub covariance: Option<Covariance>,
    /// The RMS error of log10 of the ratios. Noise from a machine beside one sensor fits no source, and gives a large one.
    pub misfit: f64,
}

seis_core::approx_by_parts!(AmplitudeFit, close [position, covariance, misfit]);

/// Locates without any times of arrival, from how amplitudes fall off across the array:
///
/// log10(Aᵢ Sⱼ / Aⱼ Sᵢ) = n log10(rⱼ / rᵢ) − π f (tᵢ − tⱼ) log10(e) / Q
///
/// for each pair of sensors i and j, in each band. r is the distance, t the S travel time, f the band's
/// centre, n the spreading exponent and S the site factor.
#[derive(Debug, Clone)]
pub struct AmplitudeLocator<'a> {
    times: Arc<dyn TravelTimes + 'a>,
    volume: Bounds,
    centres_hz: Vec<f64>,
    spreading: f64,
    q: Option<f64>,
    /// For each sensor, a factor for each band.
    site_factors: Vec<Vec<f64>>,
}

impl<'a> AmplitudeLocator<'a> {
    /// A search of `volume` in bands with these centres in Hz, with 1/r spreading, no attenuation and equal sites.
    ///
    /// # Errors
    /// Unless the volume is finite, there is a band, and every centre is finite and above zero.
    pub fn new(
        times: impl TravelTimes + 'a,
        volume: Bounds,
        centres_hz: &[f64],
    ) -> Result<Self, Invalid> {
        Invalid::unless_finite("the size of the volume", volume.size().length())?;
        Invalid::unless_positive("the number of bands", centres_hz.len() as f64)?;
        centres_hz
            .iter()
            .try_for_each(|&hz| Invalid::unless_positive("centres_hz", hz).map(drop))?;
        let site_factors = vec![vec![1.0; centres_hz.len()]; times.sensors().len()];
        Ok(Self {
            times: Arc::new(times),
            volume,
            centres_hz: centres_hz.to_vec(),
            spreading: 1.0,
            q: None,
            site_factors,
        })
    }

    /// Sets the spreading exponent, and the quality factor if there is attenuation.
    ///
    /// # Errors
    /// Unless the exponent is from 0.25 to 3, and Q is finite and above zero.
    pub fn with_decay(self, spreading: f64, q: Option<f64>) -> Result<Self, Invalid> {
        let q = q.map(|q| Invalid::unless_positive("q", q)).transpose()?;
        Ok(Self {
            spreading: Invalid::unless_within("spreading", spreading, 0.25, 3.0)?,
            q,
            ..self
        })
    }

    /// Sets by how much one sensor's site amplifies each band.
    ///
    /// # Errors
    /// Unless the sensor exists, and there is one factor a band, finite and above zero.
    pub fn with_site_factors(mut self, sensor: usize, factors: &[f64]) -> Result<Self, Invalid> {
        if factors.len() != self.centres_hz.len()
            || !factors.iter().all(|factor| factor.is_normal() && *factor > 0.0)
        {
            let allowed = format!("{} numbers above 0, one a band", self.centres_hz.len());
            return Err(Invalid::new("site_factors", format!("{factors:?}"), allowed));
        }
        let row = self
            .site_factors
            .get_mut(sensor)
            .ok_or_else(|| Invalid::new("sensor", sensor, "in the array"))?;
        *row = factors.to_vec();
        Ok(self)
    }

    /// The quality factor, if there is attenuation.
    pub fn q(&self) -> Option<f64> {
        self.q
    }

    /// For each sensor, its site factor in each band.
    pub fn site_factors(&self) -> &[Vec<f64>] {
        &self.site_factors
    }

    fn usable(&self, amplitudes: &[BandAmplitude]) -> Vec<BandAmplitude> {
        let known = |a: &&BandAmplitude| {
            a.sensor < self.site_factors.len() && a.band < self.centres_hz.len()
        };
        amplitudes
            .iter()
            .filter(known)
            .filter(|a| a.value.is_normal() && a.value > 0.0)
            .copied()
            .collect()
    }

    /// The log10 of an amplitude corrected for spreading, and what 1/Q would add to that.
    fn corrected(&self, amplitude: &BandAmplitude, source: Point) -> (f64, f64) {
        let sensor = &self.times.sensors()[amplitude.sensor];
        // The far-field law does not hold at the sensor itself.
        let distance = sensor.position.distance(source).hypot(0.005 * self.volume.size().length());
        let time = self.times.time(amplitude.sensor, Phase::S, source).unwrap_or(0.0);
        (
            amplitude.value.log10() + self.spreading * distance.log10(),
            PI * self.centres_hz[amplitude.band] * time / LN_10,
        )
    }

    /// Subtracts each band's mean. The sum of squares over all pairs is a multiple of that about the mean.
    fn centre(&self, amplitudes: &[BandAmplitude], values: &mut [f64]) {
        let mut sums = vec![(0.0, 0.0); self.centres_hz.len()];
        amplitudes
            .iter()
            .zip(&*values)
            .for_each(|(a, value)| sums[a.band] = (sums[a.band].0 + value, sums[a.band].1 + 1.0));
        amplitudes
            .iter()
            .zip(values)
            .for_each(|(a, value)| *value -= sums[a.band].0 / sums[a.band].1);
    }

    fn residuals(&self, amplitudes: &[BandAmplitude], source: Point, residuals: &mut [f64]) {
        for (amplitude, residual) in amplitudes.iter().zip(residuals.iter_mut()) {
            let (level, loss) = self.corrected(amplitude, source);
            *residual = level + self.q.map_or(0.0, |q| loss / q)
                - self.site_factors[amplitude.sensor][amplitude.band].log10();
        }
        self.centre(amplitudes, residuals);
    }

    /// The point that fits the ratios best: a coarse grid, then Levenberg-Marquardt.
    ///
    /// # Errors
    /// [`Refusal::TooFewPicks`] with amplitudes from under five sensors.
    pub fn locate(&self, amplitudes: &[BandAmplitude]) -> Result<AmplitudeFit, Refusal> {
        let amplitudes = self.usable(amplitudes);
        let distinct = |of: fn(&BandAmplitude) -> usize| {
            amplitudes.iter().map(of).collect::<std::collections::BTreeSet<_>>().len()
        };
        let (found, bands) = (distinct(|a| a.sensor), distinct(|a| a.band));
        if found < FEWEST {
            return Err(Refusal::TooFewPicks { found, needed: FEWEST });
        }
        let (size, mut residuals) = (self.volume.size().to_array(), vec![0.0; amplitudes.len()]);
        let node = |n: usize| {
            self.volume.min
                + Vector::from([0, 1, 2].map(|axis| {
                    size[axis] * ((n / EDGE.pow(axis as u32) % EDGE) as f64 + 0.5) / EDGE as f64
                }))
        };
        let costs = (0..EDGE.pow(3)).map(node).map(|point| {
            self.residuals(&amplitudes, point, &mut residuals);
            (point, residuals.iter().map(|residual| residual * residual).sum::<f64>())
        });
        let (start, _) = costs.min_by(|a, b| a.1.total_cmp(&b.1)).ok_or(Refusal::Unconstrained)?;
        let fit = Search::new(start.to_array(), [self.volume.size().length() / EDGE as f64; 3])
            .with_bounds(self.volume.min.to_array(), self.volume.max.to_array())
            .levenberg_marquardt(amplitudes.len(), |point, residuals| {
                self.residuals(&amplitudes, (*point).into(), residuals)
            })
            .ok_or(Refusal::Unconstrained)?;
        let variance = fit.residual_sum / (amplitudes.len() as f64 - bands as f64 - 3.0).max(1.0);
        // Radiation moves all of a sensor's bands together, so they count as one measurement.
        let scale = variance * amplitudes.len() as f64 / found as f64;
        let covariance =
            fit.covariance.map(|matrix| Covariance::new(matrix.map(|row| row.map(|x| x * scale))));
        Ok(AmplitudeFit {
            position: fit.parameters.into(),
            covariance,
            misfit: (2.0 * variance).sqrt(),
        })
    }

    /// Fits Q and the site factors to events of known position. Each band's factors have a median of 1, and a
    /// sensor that recorded under three of the events keeps its own. Q is `None` if the data show no loss.
    ///
    /// # Errors
    /// If under three events have amplitudes from five sensors.
    pub fn calibrated(mut self, events: &[(Point, Vec<BandAmplitude>)]) -> Result<Self, Invalid> {
        let events: Vec<_> = events
            .iter()
            .map(|(source, all)| (*source, self.usable(all)))
            .filter(|event| event.0.is_finite() && event.1.len() >= FEWEST)
            .collect();
        if events.len() < 3 {
            return Err(Invalid::new(
                "the number of events with amplitudes",
                events.len(),
                "at least 3",
            ));
        }
        let bands = self.centres_hz.len();
        let unknowns = self.site_factors.len() * bands + 1;
        let (mut system, mut counts) = (LeastSquares::new(unknowns), vec![0; unknowns]);
        for (source, amplitudes) in &events {
            let (mut levels, mut losses): (Vec<f64>, Vec<f64>) =
                amplitudes.iter().map(|a| self.corrected(a, *source)).unzip();
            self.centre(amplitudes, &mut levels);
            self.centre(amplitudes, &mut losses);
            for (n, amplitude) in amplitudes.iter().enumerate() {
                let mut row = vec![0.0; unknowns];
                let others = || amplitudes.iter().filter(|other| other.band == amplitude.band);
                let share = 1.0 / others().count() as f64;
                others().for_each(|other| row[other.sensor * bands + other.band] -= share);
                row[amplitude.sensor * bands + amplitude.band] += 1.0;
                row[unknowns - 1] = -losses[n] / 100.0;
                counts[amplitude.sensor * bands + amplitude.band] += 1;
                system.add(&row, levels[n], 1.0);
            }
        }
        // A slight pull towards equal sites fixes the level of each band, which ratios leave free.
        (0..unknowns).for_each(|n| {
            system.add(
                &(0..unknowns).map(|m| f64::from(u8::from(m == n))).collect::<Vec<_>>(),
                0.0,
                1e-6,
            )
        });
        let fit = system.solve().ok_or_else(|| {
            Invalid::new("the calibration", "singular", "fixed by events in different places")
        })?;
        self.q = Some(100.0 / fit.parameters[unknowns - 1]).filter(|q| (1.0..1e5).contains(q));
        for band in 0..bands {
            let known =
                || (0..self.site_factors.len()).filter(|sensor| counts[sensor * bands + band] >= 3);
            let level =
                median(known().map(|sensor| fit.parameters[sensor * bands + band])).unwrap_or(0.0);
            for sensor in known().collect::<Vec<_>>() {
                self.site_factors[sensor][band] =
                    10f64.powf(fit.parameters[sensor * bands + band] - level);
            }
        }
        Ok(self)
    }
}
