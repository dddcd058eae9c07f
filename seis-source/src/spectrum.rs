//! Measured displacement spectra and their corrections.

use seis_core::signal::{self, RealFft};
use seis_core::{Invalid, Motion, Response, SampleRate, approx_by_parts};

use crate::Attenuation;
use crate::error::{Error, at_least, check_range};

/// The highest usable frequency over the sample rate. Anti-alias filters start to bite above it.
pub(crate) const HIGHEST: f64 = 0.35;

/// Whether an instrument keeps a tenth of its sensitivity at a frequency.
pub(crate) fn hears(response: &Response, hz: f64) -> bool {
    response.shape().is_none_or(|shape| shape.at(hz).norm_sqr() >= 0.01)
}

/// Refuses a window that is too short or not finite.
pub(crate) fn check_counts(counts: &[f64]) -> Result<(), Error> {
    at_least("samples", counts.len(), 8)?;
    match counts.iter().position(|count| !count.is_finite()) {
        Some(i) => Err(Invalid::new(format!("sample {i}"), counts[i], "a finite number").into()),
        None => Ok(()),
    }
}

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// The Fourier amplitude of displacement at rising frequencies, evenly spaced or not.
    ///
    /// As recorded it is in m·s. [`Spectrum::at_source`] multiplies by distance, which gives m²·s,
    /// the unit that moments and energies are computed from.
    #[derive(Debug, Clone, PartialEq)]
    pub struct Spectrum {
        hz: Vec<f64>,
        amplitude: Vec<f64>,
        ln_sigma: Option<Vec<f64>>,
    }
}

#[cfg(feature = "serde")]
impl Spectrum {
    fn check(&self) -> Result<(), Error> {
        crate::error::common_length(&[&self.hz, &self.amplitude])?;
        let plain = Self::new(self.hz.iter().copied().zip(self.amplitude.iter().copied()))?;
        self.ln_sigma.clone().map(|sigmas| plain.with_ln_sigmas(sigmas)).transpose()?;
        Ok(())
    }
}

impl Spectrum {
    /// From pairs of frequency in Hz and amplitude.
    ///
    /// # Errors
    /// Unless there are at least three, all numbers are finite and above zero, and the frequencies rise.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        let (hz, amplitude): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        at_least("frequencies", hz.len(), 3)?;
        for (i, (&f, &a)) in hz.iter().zip(&amplitude).enumerate() {
            Invalid::unless_positive("a frequency", f)?;
            if !(a.is_finite() && a > 0.0) {
                return Err(Invalid::new(
                    format!("the amplitude at {f} Hz"),
                    a,
                    "a finite number above 0",
                )
                .into());
            }
            if i > 0 && f <= hz[i - 1] {
                return Err(Invalid::new(
                    format!("the frequency after {} Hz", hz[i - 1]),
                    f,
                    "higher",
                )
                .into());
            }
        }
        Ok(Self { hz, amplitude, ln_sigma: None })
    }

    /// The ground's displacement spectrum from one channel's counts, in m·s, from one cycle a window
    /// up to 70% of the Nyquist frequency. The first and last 5% of the window are tapered, so start
    /// it that much before the onset.
    ///
    /// # Errors
    /// If the window holds fewer than about 8 samples, or is constant or not finite.
    pub fn from_counts(
        counts: &[f64],
        rate: SampleRate,
        response: &Response,
    ) -> Result<Self, Error> {
        check_counts(counts)?;
        if counts.iter().all(|&count| count == counts[0]) {
            return Err(Invalid::new("the window", "constant", "a recording of motion").into());
        }
        let mut samples = counts.to_vec();
        signal::demean(&mut samples);
        signal::taper(&mut samples, 0.1);
        let fft = RealFft::new(signal::fast_len(samples.len()));
        let (step, lowest) = (fft.step_hz(rate.hz()), rate.hz() / samples.len() as f64);
        let bins = fft.amplitude_spectrum(&samples, rate.hz()).into_iter().enumerate();
        let usable = bins
            .map(|(k, a)| (k as f64 * step, a))
            .filter(|&(hz, a)| a != 0.0 && (lowest..=HIGHEST * rate.hz()).contains(&hz));
        Self::new(usable.map(|(hz, a)| (hz, a / response.at(hz, Motion::Displacement).norm())))
    }

    /// This spectrum with the standard deviation of each amplitude's natural logarithm, which
    /// weights it in fits. Without them every octave weighs the same.
    ///
    /// # Errors
    /// Unless there is one for each frequency, finite and above zero.
    pub fn with_ln_sigmas(self, ln_sigma: Vec<f64>) -> Result<Self, Invalid> {
        if ln_sigma.len() != self.hz.len() {
            return Err(Invalid::new(
                "the number of sigmas",
                ln_sigma.len(),
                self.hz.len().to_string(),
            ));
        }
        ln_sigma
            .iter()
            .try_for_each(|&sigma| Invalid::unless_positive("a sigma", sigma).map(drop))?;
        Ok(Self { ln_sigma: Some(ln_sigma), ..self })
    }

    /// The frequencies, in Hz.
    pub fn hz(&self) -> &[f64] {
        &self.hz
    }

    /// The amplitudes.
    pub fn amplitude(&self) -> &[f64] {
        &self.amplitude
    }

    /// Each frequency in Hz with its amplitude.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        self.hz.iter().copied().zip(self.amplitude.iter().copied())
    }

    /// The lowest and highest frequency, in Hz.
    pub fn band_hz(&self) -> [f64; 2] {
        [self.hz[0], self.hz[self.hz.len() - 1]]
    }

    /// The part from the lower to the higher frequency of a band, in Hz.
    ///
    /// # Errors
    /// If the band is not in order, or fewer than three frequencies are left.
    pub fn within(&self, band_hz: [f64; 2]) -> Result<Self, Error> {
        check_range("band_hz", band_hz)?;
        let [low_hz, high_hz] = band_hz;
        let start = self.hz.partition_point(|&hz| hz < low_hz);
        let range = start..self.hz.partition_point(|&hz| hz <= high_hz).max(start);
        let ln_sigma = self.ln_sigma.as_ref().map(|sigma| sigma[range.clone()].to_vec());
        Ok(Self { ln_sigma, ..Self::new(self.points().skip(start).take(range.len()))? })
    }

    /// Corrected for spreading (times the distance in m) and, on a `free_surface`, for its doubling.
    ///
    /// # Errors
    /// Unless the distance is finite and above zero.
    pub fn at_source(&self, distance_m: f64, free_surface: bool) -> Result<Self, Error> {
        let factor = Invalid::unless_positive("the distance", distance_m)?
            / if free_surface { 2.0 } else { 1.0 };
        self.scaled(|_| factor)
    }

    /// Corrected for attenuation over a travel time in seconds: times exp(π f t / Q).
    ///
    /// # Errors
    /// If the time is negative or not finite, or an amplitude overflows.
    pub fn without_attenuation(
        &self,
        attenuation: Attenuation,
        travel_s: f64,
    ) -> Result<Self, Error> {
        Invalid::unless_within("the travel time", travel_s, 0.0, 1e6)?;
        self.scaled(|hz| attenuation.nepers(hz, travel_s).exp())
    }

    /// Multiplied by `factor(hz)`, for a correction of your own.
    ///
    /// # Errors
    /// If an amplitude is then not finite and above zero.
    pub fn scaled(&self, factor: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let scaled = Self::new(self.points().map(|(hz, a)| (hz, a * factor(hz))))?;
        Ok(Self { ln_sigma: self.ln_sigma.clone(), ..scaled })
    }

    pub(crate) fn has_sigmas(&self) -> bool {
        self.ln_sigma.is_some()
    }

    /// The stretch of ln f that point `i` stands for in the trapezoid rule.
    pub(crate) fn ln_width(&self, i: usize) -> f64 {
        0.5 * (self.hz[(i + 1).min(self.hz.len() - 1)] / self.hz[i.saturating_sub(1)]).ln()
    }

    /// The weight of each point's logarithm in a fit.
    pub(crate) fn weights(&self) -> Vec<f64> {
        match &self.ln_sigma {
            Some(sigma) => sigma.iter().map(|sigma| sigma.powi(-2)).collect(),
            // As much as an error of 20% in each tenth of a decade.
            None => (0..self.hz.len()).map(|i| 108.0 * self.ln_width(i)).collect(),
        }
    }
}

approx_by_parts!(Spectrum, close [hz, amplitude, ln_sigma]);
