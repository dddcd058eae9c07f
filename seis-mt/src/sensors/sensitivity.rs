//! The direction and the gain of one channel, from its pulses and the motion predicted for them.

use seis_core::solve::{Cholesky, MAD_TO_SIGMA, median, quantile};
use seis_core::{Time, Vector};

/// Residuals follow Student's distribution with this many degrees of freedom: a scatterer near the
/// ray, or a wrong pick, spoils the odd pulse entirely.
const FREEDOM: f64 = 4.0;
/// A channel is known from at least this many independent events, if they explain this part of its
/// pulses' power and give its direction to within this angle.
pub(super) const FEWEST_EVENTS: f64 = 8.0;
const LEAST_EXPLAINED: f64 = 0.6;
const MOST_ERROR_DEG: f64 = 8.0;

/// One pulse on one channel. Areas are in m s, as the sensor table has them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    /// The origin time of its event.
    pub time: Time,
    pub channel: usize,
    pub area: f64,
    pub noise: f64,
    /// The area of the ground's motion, as a vector, from the other sensors' tensor.
    pub motion: Vector,
    /// The standard deviation of each part of `motion`.
    pub doubt: f64,
    /// How much its event counts.
    pub weight: f64,
}

impl Reading {
    fn sigma(&self, gain: f64) -> f64 {
        self.noise.hypot(gain * self.doubt)
    }

    /// Minus the log likelihood, if the channel records `vector` · motion.
    pub fn cost(&self, vector: Vector) -> f64 {
        let sigma = self.sigma(vector.length());
        let miss = (self.area - vector.dot(self.motion)) / sigma;
        self.weight * (sigma.ln() + 0.5 * (FREEDOM + 1.0) * (miss * miss / FREEDOM).ln_1p())
    }
}

/// What a channel records: `gain` times the motion along `axis`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sensitivity {
    pub axis: Vector,
    pub gain: f64,
    /// The standard error of the axis in radians, and so that of ln gain.
    pub error: f64,
    /// The part of the pulses' power that it explains.
    pub explained: f64,
}

impl Sensitivity {
    /// The robust fit to one channel's readings, which are in order of time; `None` if they do not determine it.
    pub fn fit(readings: &[Reading], channel: usize) -> Option<Self> {
        let own: Vec<&Reading> = readings.iter().filter(|r| r.channel == channel).collect();
        let events: f64 = own.chunk_by(|a, b| a.time == b.time).map(|event| event[0].weight).sum();
        if events < FEWEST_EVENTS {
            return None;
        }
        // A gain that assumes no direction: one axis sees a third of the power.
        let strong =
            |size: fn(&Reading) -> f64| quantile(own.iter().map(|r| size(r) / r.doubt), 0.75);
        let rough = 3f64.sqrt() * strong(|r| r.area.abs())? / strong(|r| r.motion.length())?;
        let (mut vector, mut found) = (Vector::default(), None);
        for round in 0..8 {
            let gain = vector.length().max(0.5 * rough);
            let miss = |r: &Reading| (r.area - vector.dot(r.motion)) / r.sigma(gain);
            let scale = (MAD_TO_SIGMA * median(own.iter().map(|r| miss(r).abs()))?).max(1.0);
            let (mut normal, mut right, mut power) = ([[0.0; 3]; 3], [0.0; 3], 0.0);
            for r in &own {
                let robust = (FREEDOM + 1.0) / (FREEDOM + (miss(r) / scale).powi(2));
                let weight = r.weight * robust / (scale * r.sigma(gain)).powi(2);
                let motion = r.motion.to_array();
                for (i, row) in normal.iter_mut().enumerate() {
                    row.iter_mut().zip(motion).for_each(|(sum, x)| *sum += weight * motion[i] * x);
                    right[i] += weight * motion[i] * r.area;
                }
                power += weight * r.area * r.area;
            }
            let normal = Cholesky::new(&normal)?;
            let before = std::mem::replace(&mut vector, Vector::from(normal.solve(&right)));
            let (covariance, gain) = (normal.inverse(), vector.length());
            let variance = 0.5 * (0..3).map(|i| covariance[i][i]).sum::<f64>();
            let explained = vector.dot(Vector::from(right)) / power;
            found =
                Some(Self { axis: vector.unit()?, gain, error: variance.sqrt() / gain, explained });
            if round > 1 && (vector - before).length() < 0.005 * gain {
                break;
            }
        }
        found
            .filter(|it| it.explained >= LEAST_EXPLAINED && it.error.to_degrees() <= MOST_ERROR_DEG)
    }

    /// The angle from `axis`, in degrees.
    pub fn angle_deg(&self, axis: Vector) -> f64 {
        self.axis.dot(axis).clamp(-1.0, 1.0).acos().to_degrees()
    }
}
