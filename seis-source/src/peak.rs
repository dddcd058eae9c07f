//! Peak ground motion, and its decay with distance.

use seis_core::signal;
use seis_core::solve::LeastSquares;
use seis_core::{Invalid, Motion, Mw, SampleRate, approx_by_parts};

use crate::error::{Error, at_least, common_length};
use crate::magnitude::Ranged;

/// The largest length of the ground's velocity and acceleration vectors at one sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PeakMotion {
    /// Peak particle velocity, in m/s.
    pub velocity_m_s: f64,
    /// Peak particle acceleration, in m/s².
    pub acceleration_m_s2: f64,
}

approx_by_parts!(PeakMotion, close [velocity_m_s, acceleration_m_s2]);

impl PeakMotion {
    /// From simultaneous components at right angles, in the SI unit of `motion` and without an offset.
    ///
    /// One component gives the peak along its axis, a lower bound. Velocity from acceleration is
    /// the running integral less its trend.
    ///
    /// # Errors
    /// If there is no component, their lengths differ or are under 2, or a sample is not finite.
    pub fn measure(
        components: &[impl AsRef<[f64]>],
        motion: Motion,
        rate: SampleRate,
    ) -> Result<Self, Error> {
        let len = common_length(components)?;
        at_least("samples", len, 2)?;
        let (mut velocity, mut acceleration) = (vec![0.0; len], vec![0.0; len]);
        for component in components {
            let samples = component.as_ref();
            let converted =
                (motion != Motion::Velocity).then(|| to_velocity(samples.to_vec(), motion, rate));
            let v = converted.as_deref().unwrap_or(samples);
            velocity.iter_mut().zip(v).for_each(|(sum, v)| *sum += v * v);
            if motion == Motion::Acceleration {
                acceleration.iter_mut().zip(samples).for_each(|(sum, a)| *sum += a * a);
            } else {
                let (steps, hz) = (v.iter().zip(&v[1..]), rate.hz());
                acceleration
                    .iter_mut()
                    .zip(steps)
                    .for_each(|(sum, (a, b))| *sum += ((b - a) * hz).powi(2));
            }
        }
        let peak = |squares: &[f64]| squares.iter().copied().fold(0.0, f64::max).sqrt();
        if !velocity.iter().all(|v| v.is_finite()) {
            return Err(Invalid::new("a sample", "not finite", "a finite number").into());
        }
        Ok(Self { velocity_m_s: peak(&velocity), acceleration_m_s2: peak(&acceleration) })
    }
}

pub(crate) fn to_velocity(mut samples: Vec<f64>, motion: Motion, rate: SampleRate) -> Vec<f64> {
    match motion {
        Motion::Acceleration => {
            signal::integrate(&mut samples, rate.hz());
            signal::detrend(&mut samples);
        }
        Motion::Displacement => signal::differentiate(&mut samples, rate.hz()),
        _ => {}
    }
    samples
}

/// One sensor's peak motion in one event.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PeakReading {
    /// The event's magnitude.
    pub mw: Mw,
    /// The hypocentral distance, in m.
    pub distance_m: f64,
    /// The peak velocity or acceleration, in any unit.
    pub peak: f64,
}

seis_core::approx_by_parts!(PeakReading, close [mw, distance_m, peak]);

impl PeakReading {
    /// A reading from its three fields.
    pub fn new(mw: Mw, distance_m: f64, peak: f64) -> Self {
        Self { mw, distance_m, peak }
    }
}

/// A site's ground-motion relation: log10 peak = a Mw − b log10 R + c, with R in m.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PeakDecay {
    /// a: how log10 of the peak grows with Mw.
    pub magnitude: f64,
    /// b: the peak falls as R⁻ᵇ. It is 1 for spreading alone, and 1.6 in the broken rock at Quirke.
    pub distance: f64,
    /// c: log10 of the peak 1 m from an event of Mw 0.
    pub constant: f64,
    /// The standard deviations of a, b and c.
    pub sigmas: [f64; 3],
    /// The standard deviation of log10 of one peak about the relation.
    pub log_sigma: f64,
    /// The number of peaks.
    pub count: usize,
    /// The least and greatest Mw that it was fitted to.
    pub mw_range: [f64; 2],
    /// The least and greatest distance that it was fitted to, in m.
    pub range_m: [f64; 2],
}

approx_by_parts!(
    PeakDecay,
    close [magnitude, distance, constant, sigmas, log_sigma, mw_range, range_m],
    equal [count]
);

impl PeakDecay {
    /// The least-squares relation through these peaks, which are all in one unit.
    ///
    /// # Errors
    /// With fewer than five peaks, a distance or peak that is not above zero, or only one
    /// magnitude or distance.
    pub fn fit(readings: impl IntoIterator<Item = PeakReading>) -> Result<Self, Error> {
        let mut system = LeastSquares::new(3);
        let (mut count, mut ranges) = (0, [[f64::INFINITY, f64::NEG_INFINITY]; 2]);
        for PeakReading { mw, distance_m, peak } in readings {
            let row =
                [mw.value(), -Invalid::unless_positive("a distance", distance_m)?.log10(), 1.0];
            system.add(&row, Invalid::unless_positive("a peak", peak)?.log10(), 1.0);
            count += 1;
            for (range, x) in ranges.iter_mut().zip([mw.value(), distance_m]) {
                *range = [range[0].min(x), range[1].max(x)];
            }
        }
        at_least("peaks", count, 5)?;
        let fit = system
            .solve()
            .filter(|_| ranges.iter().all(|[least, most]| least < most))
            .ok_or(Error::Undetermined {
                what: "the decay of peak motion",
                cure: "give events of several sizes, seen at several distances",
            })?;
        Ok(Self {
            magnitude: fit.parameters[0],
            distance: fit.parameters[1],
            constant: fit.parameters[2],
            sigmas: [0, 1, 2].map(|i| fit.standard_error(i).unwrap_or_default()),
            log_sigma: fit.residual_variance().unwrap_or_default().sqrt(),
            count,
            mw_range: ranges[0],
            range_m: ranges[1],
        })
    }

    /// The median peak for this magnitude at a distance in m, in the unit of the fitted peaks.
    ///
    /// # Errors
    /// Unless the distance is finite and above zero.
    pub fn at(&self, mw: Mw, distance_m: f64) -> Result<Ranged<f64>, Invalid> {
        Invalid::unless_positive("the distance", distance_m)?;
        let peak = 10f64
            .powf(self.magnitude * mw.value() - self.distance * distance_m.log10() + self.constant);
        Ok(Ranged::new(peak).within(mw.value(), self.mw_range).within(distance_m, self.range_m))
    }
}
