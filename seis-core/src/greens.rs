//! Green's functions: the ground motion that each moment-tensor component causes at a sensor.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, Array2, ArrayView2};
use num_complex::Complex64;

use crate::signal::{RealFft, fast_len};
use crate::{Invalid, MomentTensor, Point, Vector};

/// A place where motion along one direction is recorded.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Receiver {
    /// Where it is.
    pub position: Point,
    /// The unit vector along which motion counts as positive.
    pub axis: Vector,
}

approx_by_parts!(Receiver, close [position, axis]);

impl Receiver {
    /// A receiver along the unit vector `axis`.
    pub fn new(position: Point, axis: Vector) -> Self {
        Self { position, axis }
    }
}

/// Evenly spaced times, counted from an event's origin time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "UncheckedSampling"))]
pub struct Sampling {
    start_s: f64,
    rate_hz: f64,
    samples: usize,
}

impl Sampling {
    /// The longest seismogram that is synthesized, in samples.
    const LONGEST: f64 = 16_777_216.0;

    /// So many samples, the first at `start_s` after the origin time (negative for before it).
    ///
    /// # Errors
    /// Unless the start is finite, the rate above zero, and there are from 1 to 2²⁴ samples.
    pub fn new(start_s: f64, rate_hz: f64, samples: usize) -> Result<Self, Invalid> {
        Invalid::unless_finite("the time of the first sample", start_s)?;
        Invalid::unless_positive("the sample rate", rate_hz)?;
        Invalid::unless_within("the number of samples", samples as f64, 1.0, Self::LONGEST)?;
        Ok(Self { start_s, rate_hz, samples })
    }

    /// The time of a sample after the origin time, in seconds.
    pub fn time_s(&self, index: usize) -> f64 {
        self.start_s + index as f64 / self.rate_hz
    }

    /// The sample rate, in Hz.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Samples `N` signals that are known by their transforms `∫ x(t) exp(-2πift) dt`.
    ///
    /// The signals must be negligible outside `span_s`. As in a recorder, they are low-passed
    /// first: unchanged up to 0.8 of the Nyquist frequency, with a cosine taper above.
    ///
    /// # Errors
    /// If the samples and `span_s` together cover more than 2²⁴ sample periods.
    pub fn synthesize<const N: usize>(
        &self,
        span_s: [f64; 2],
        transform: impl Fn(f64) -> [Complex64; N],
    ) -> Result<[Vec<f64>; N], Invalid> {
        let covered_s = span_s[1].max(self.time_s(self.samples)) - span_s[0].min(self.start_s);
        let covered = covered_s * self.rate_hz;
        Invalid::unless_within("a seismogram's length in samples", covered, 0.0, Self::LONGEST)?;
        // The margin keeps the low-pass's ringing from wrapping round.
        let fft = RealFft::new(fast_len((1.25 * covered) as usize + 64));
        let mut spectra: [Vec<Complex64>; N] = std::array::from_fn(|_| Vec::new());
        for bin in 0..fft.bins() {
            let hz = bin as f64 * fft.step_hz(self.rate_hz);
            let gain = self.rate_hz * roll_off(hz, 0.4 * self.rate_hz, 0.5 * self.rate_hz);
            let factor = Complex64::from_polar(gain, TAU * hz * self.start_s);
            for (spectrum, value) in spectra.iter_mut().zip(transform(hz)) {
                spectrum.push(value * factor);
            }
        }
        Ok(spectra.map(|spectrum| fft.inverse(&spectrum)[..self.samples].to_vec()))
    }
}

/// 1 up to `from`, 0 beyond `to`, and half a cosine between.
pub(crate) fn roll_off(x: f64, from: f64, to: f64) -> f64 {
    0.5 + 0.5 * (PI * ((x - from) / (to - from)).clamp(0.0, 1.0)).cos()
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct UncheckedSampling {
    start_s: f64,
    rate_hz: f64,
    samples: usize,
}

#[cfg(feature = "serde")]
impl TryFrom<UncheckedSampling> for Sampling {
    type Error = Invalid;
    fn try_from(raw: UncheckedSampling) -> Result<Self, Invalid> {
        Self::new(raw.start_s, raw.rate_hz, raw.samples)
    }
}

/// The ground velocity, in m/s, after each of the six components of the moment tensor steps from
/// 0 to 1 N m at the origin time. An off-diagonal component steps together with its mirror image.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ElementarySeismograms {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "six_rows"))]
    ned: Array2<f64>,
}

#[cfg(feature = "serde")]
fn six_rows<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Array2<f64>, D::Error> {
    let rows: Array2<f64> = serde::Deserialize::deserialize(input)?;
    match rows.nrows() {
        6 => Ok(rows),
        found => Err(serde::de::Error::invalid_length(found, &"six seismograms")),
    }
}

impl ElementarySeismograms {
    /// From the seismograms of `[nn, ee, dd, ne, nd, ed]`, cut to the length of the shortest.
    pub fn from_ned(seismograms: [Vec<f64>; 6]) -> Self {
        let samples = seismograms.iter().map(Vec::len).min().unwrap_or(0);
        Self { ned: Array2::from_shape_fn((6, samples), |(row, sample)| seismograms[row][sample]) }
    }

    /// From the seismograms of `[ee, nn, uu, en, eu, nu]`, cut to the length of the shortest.
    pub fn from_enu([ee, nn, uu, en, eu, nu]: [Vec<f64>; 6]) -> Self {
        let negated = |values: Vec<f64>| values.into_iter().map(|value| -value).collect();
        Self::from_ned([nn, ee, uu, en, negated(nu), negated(eu)])
    }

    /// One row for each component, in the order of [`MomentTensor::to_ned`].
    pub fn ned(&self) -> ArrayView2<'_, f64> {
        self.ned.view()
    }

    /// The ground velocity, in m/s, that a step to this tensor causes.
    pub fn combine(&self, tensor: &MomentTensor) -> Array1<f64> {
        let mut sum = Array1::zeros(self.ned.ncols());
        for (row, moment) in self.ned.rows().into_iter().zip(tensor.to_ned()) {
            sum.scaled_add(moment, &row);
        }
        sum
    }
}

approx_by_parts!(ElementarySeismograms, close[ned]);

/// Anything that can say how the ground moves at a receiver after a moment is released at a point.
pub trait GreensFunctions: Send + Sync {
    /// The six elementary seismograms, low-passed as [`Sampling::synthesize`] describes.
    ///
    /// # Errors
    /// If there are none for this source or this receiver.
    fn seismograms(
        &self,
        source: Point,
        receiver: Receiver,
        sampling: Sampling,
    ) -> Result<ElementarySeismograms, Invalid>;

    /// The frequency above which the seismograms lack energy, in Hz, if there is one.
    fn highest_hz(&self) -> Option<f64> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn synthesis_samples_a_gaussian_at_the_right_times() {
        let (centre, width) = (0.0312, 0.004);
        let sampling = Sampling::new(-0.0103, 1000.0, 60).unwrap();
        let transform = |hz: f64| {
            let size = width * TAU.sqrt() * (-0.5 * (TAU * hz * width).powi(2)).exp();
            [Complex64::from_polar(size, -TAU * hz * centre)]
        };
        let [samples] = sampling.synthesize([0.0, 0.06], transform).unwrap();
        for (index, sample) in samples.iter().enumerate() {
            let exact = (-0.5 * ((sampling.time_s(index) - centre) / width).powi(2)).exp();
            assert!((sample - exact).abs() < 1e-9);
        }
    }

    #[test]
    fn frames_agree() {
        let unit = |k: usize| (0..6).map(|n| f64::from(u8::from(n == k))).collect();
        let seismograms = ElementarySeismograms::from_enu(std::array::from_fn(unit));
        let enu = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        assert_eq!(seismograms.combine(&MomentTensor::from_enu(enu)).to_vec(), enu);
    }
}
