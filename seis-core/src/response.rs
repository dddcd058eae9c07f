//! How an instrument turns ground motion into counts.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::{Invalid, SiteResponse};

word_enum! {
    /// A kind of ground motion, written as its SI unit.
    Motion, "units" {
        /// Displacement in m.
        Displacement = "m",
        /// Velocity in m/s, as a geophone records it.
        Velocity = "m/s",
        /// Acceleration in m/s², as an accelerometer records it.
        Acceleration = "m/s**2",
    }
}

impl Motion {
    /// How often displacement is differentiated to give this motion.
    pub fn order(self) -> i32 {
        match self {
            Self::Displacement => 0,
            Self::Velocity => 1,
            Self::Acceleration => 2,
        }
    }
}

/// The shape of a response: `gain` Π(s − zero) / Π(s − pole) at s = 2πif, with roots in rad/s.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PolesZeros {
    /// The poles, in rad/s.
    pub poles: Vec<Complex64>,
    /// The zeros, in rad/s.
    pub zeros: Vec<Complex64>,
    /// The factor that makes the shape 1 where the sensitivity is stated.
    pub gain: f64,
}

approx_by_parts!(PolesZeros, close [poles, zeros, gain]);

impl PolesZeros {
    /// From roots in rad/s and the normalising factor.
    pub fn new(poles: Vec<Complex64>, zeros: Vec<Complex64>, gain: f64) -> Self {
        Self { poles, zeros, gain }
    }

    /// A geophone: s² / (s² + 2hω₀s + ω₀²), with ω₀ = 2π `natural_hz` and h = `damping`.
    ///
    /// # Errors
    /// Unless both are finite and above zero.
    pub fn geophone(natural_hz: f64, damping: f64) -> Result<Self, Invalid> {
        let omega = TAU * Invalid::unless_positive("natural_hz", natural_hz)?;
        let damping = Invalid::unless_positive("damping", damping)?;
        let root = Complex64::from(damping * damping - 1.0).sqrt();
        let poles = vec![(root - damping) * omega, (-root - damping) * omega];
        Ok(Self::new(poles, vec![Complex64::ZERO; 2], 1.0))
    }

    /// The shape at a frequency in Hz.
    pub fn at(&self, hz: f64) -> Complex64 {
        let s = Complex64::new(0.0, TAU * hz);
        let product =
            |roots: &[Complex64]| roots.iter().map(|root| s - root).product::<Complex64>();
        product(&self.zeros) / product(&self.poles) * self.gain
    }
}

/// A recorder's digital filter: Σ bₖ z⁻ᵏ / Σ aₖ z⁻ᵏ at z = exp(2πif / rate), advanced in time by
/// as much of its delay as the recorder takes off its time stamps.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "UncheckedStage"))]
pub struct DigitalStage {
    rate_hz: f64,
    numerator: Vec<f64>,
    denominator: Vec<f64>,
    advance_s: f64,
}

impl DigitalStage {
    /// From the rate of its input, b, a (empty for an FIR filter) and the advance in seconds.
    ///
    /// # Errors
    /// Unless the rate is above zero, there is a b, and every number is finite.
    pub fn new(
        rate_hz: f64,
        numerator: Vec<f64>,
        denominator: Vec<f64>,
        advance_s: f64,
    ) -> Result<Self, Invalid> {
        Invalid::unless_positive("the rate of a digital stage", rate_hz)?;
        Invalid::unless_positive("the number of coefficients", numerator.len() as f64)?;
        for &value in numerator.iter().chain(&denominator).chain([&advance_s]) {
            Invalid::unless_finite("a coefficient or delay", value)?;
        }
        Ok(Self { rate_hz, numerator, denominator, advance_s })
    }

    /// The filter's response at a frequency in Hz.
    pub fn at(&self, hz: f64) -> Complex64 {
        let delay = Complex64::cis(-TAU * hz / self.rate_hz);
        let sum =
            |terms: &[f64]| terms.iter().rfold(Complex64::ZERO, |sum, term| sum * delay + term);
        let below =
            if self.denominator.is_empty() { Complex64::ONE } else { sum(&self.denominator) };
        sum(&self.numerator) / below * Complex64::cis(TAU * hz * self.advance_s)
    }
}

/// An instrument's response: a sensitivity to one kind of motion, and a shape unless it is flat.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct Response {
    sensitivity: f64,
    motion: Motion,
    shape: Option<PolesZeros>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    digital: Vec<DigitalStage>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    site: Option<SiteResponse>,
}

impl Response {
    /// A flat response of `sensitivity` counts for each unit of `motion`; negative if wired in reverse.
    ///
    /// # Errors
    /// If the sensitivity is zero or not finite.
    pub fn new(sensitivity: f64, motion: Motion) -> Result<Self, Invalid> {
        if !sensitivity.is_normal() {
            return Err(Invalid::new("sensitivity", sensitivity, "a finite number other than 0"));
        }
        Ok(Self { sensitivity, motion, shape: None, digital: Vec::new(), site: None })
    }

    /// This response with a shape.
    ///
    /// # Errors
    /// If the gain is zero, or it or a root is not finite.
    pub fn with_shape(self, shape: PolesZeros) -> Result<Self, Invalid> {
        if !shape.gain.is_normal() {
            return Err(Invalid::new("gain", shape.gain, "a finite number other than 0"));
        }
        if let Some(root) = shape.poles.iter().chain(&shape.zeros).find(|root| !root.is_finite()) {
            return Err(Invalid::new("a pole or zero", root, "finite"));
        }
        Ok(Self { shape: Some(shape), ..self })
    }

    /// This response followed by a digital filter.
    #[must_use]
    pub fn with_digital_stage(mut self, stage: DigitalStage) -> Self {
        self.digital.push(stage);
        self
    }

    /// This response with its sensitivity multiplied by `factor`.
    ///
    /// # Errors
    /// If the sensitivity is then zero or not finite.
    pub fn scaled(self, factor: f64) -> Result<Self, Invalid> {
        let sensitivity = Self::new(self.sensitivity * factor, self.motion)?.sensitivity;
        Ok(Self { sensitivity, ..self })
    }

    /// This response behind a site, or behind none. [`Response::at`] includes the site, so whatever
    /// removes the response gives the motion of the rock. Sensor tables and StationXML leave it out.
    #[must_use]
    pub fn with_site(self, site: Option<&SiteResponse>) -> Self {
        Self { site: site.cloned(), ..self }
    }

    /// The site, if one is known.
    pub fn site(&self) -> Option<&SiteResponse> {
        self.site.as_ref()
    }

    /// The recorder's digital filters, in order.
    pub fn digital_stages(&self) -> &[DigitalStage] {
        &self.digital
    }

    /// Counts for each unit of [`Response::motion`], in the pass band.
    pub fn sensitivity(&self) -> f64 {
        self.sensitivity
    }

    /// The motion to which the sensitivity refers.
    pub fn motion(&self) -> Motion {
        self.motion
    }

    /// The shape; `None` if the response is flat.
    pub fn shape(&self) -> Option<&PolesZeros> {
        self.shape.as_ref()
    }

    /// Counts for each unit of `motion` at a frequency in Hz, for signals that go as exp(+2πift).
    pub fn at(&self, hz: f64, motion: Motion) -> Complex64 {
        let shape = self.shape.as_ref().map_or(Complex64::ONE, |shape| shape.at(hz));
        let s = Complex64::new(0.0, TAU * hz);
        let shape = self.digital.iter().fold(shape, |shape, stage| shape * stage.at(hz));
        let shape = self.site.as_ref().map_or(shape, |site| shape * site.at(hz));
        shape * self.sensitivity * s.powi(self.motion.order() - motion.order())
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct Unchecked {
    sensitivity: f64,
    motion: Motion,
    shape: Option<PolesZeros>,
    #[serde(default)]
    digital: Vec<DigitalStage>,
    #[serde(default)]
    site: Option<SiteResponse>,
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct UncheckedStage {
    rate_hz: f64,
    numerator: Vec<f64>,
    denominator: Vec<f64>,
    advance_s: f64,
}

#[cfg(feature = "serde")]
impl TryFrom<UncheckedStage> for DigitalStage {
    type Error = Invalid;
    fn try_from(raw: UncheckedStage) -> Result<Self, Invalid> {
        Self::new(raw.rate_hz, raw.numerator, raw.denominator, raw.advance_s)
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for Response {
    type Error = Invalid;
    fn try_from(raw: Unchecked) -> Result<Self, Invalid> {
        let flat = Self {
            digital: raw.digital,
            site: raw.site,
            ..Self::new(raw.sensitivity, raw.motion)?
        };
        raw.shape.into_iter().try_fold(flat, Self::with_shape)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geophone_at_resonance_leads_by_a_quarter_cycle() {
        let shape = PolesZeros::geophone(4.5, 0.7).unwrap();
        let response = Response::new(28.0, Motion::Velocity).unwrap().with_shape(shape).unwrap();
        let at = response.at(4.5, Motion::Velocity);
        assert!((at - Complex64::new(0.0, 28.0 / 1.4)).norm() < 1e-12);
        let high = response.at(1e4, Motion::Displacement).norm();
        approx::assert_relative_eq!(high, 28.0 * TAU * 1e4, max_relative = 1e-6);
    }
}
