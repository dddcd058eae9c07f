//! Source parameters from integrals of the squared spectrum (Andrews, 1986; Snoke, 1987).

use std::f64::consts::{PI, TAU};

use seis_core::{Energy, Frequency, Invalid, Moment, Phase, Rock, Stress, approx_by_parts};

use crate::fit::CORNER_REACH;
use crate::parameters::energy_from_flux;
use crate::{
    RadiusModel, SpectralModel, SpectralShape, Spectrum, double_couple_moment, stress_drop,
};

/// S_X = 2 ∫ X(f)² df for displacement, velocity and acceleration (Oye and Roth, 2005, Eq. 2).
///
/// The units are those of a spectrum in m²·s, corrected for distance.
///
/// ```
/// use seis_source::{Integrals, Spectrum};
///
/// let brune = |hz: f64| (hz, 1e-6 / (1.0 + (hz / 800.0).powi(2)));
/// let spectrum = Spectrum::new((15..=1350).map(f64::from).map(brune))?;
/// assert!(Integrals::in_band(&spectrum).corner()?.value() < 520.0);
/// assert!((Integrals::corrected(&spectrum).corner()?.value() - 800.0).abs() < 1.0);
/// # Ok::<(), seis_source::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Integrals {
    /// S_D, in m⁴·s.
    pub displacement: f64,
    /// S_V, in m⁴/s.
    pub velocity: f64,
    /// S_A, in m⁴/s³. It grows without limit for a fall-off of 2.5 or less, and then stops at the
    /// top of the band.
    pub acceleration: f64,
}

approx_by_parts!(Integrals, close [displacement, velocity, acceleration]);

impl Integrals {
    /// Over the spectrum's band alone. A corner near either end of it comes out biased towards the middle.
    pub fn in_band(spectrum: &Spectrum) -> Self {
        let mut sums = Self { displacement: 0.0, velocity: 0.0, acceleration: 0.0 };
        for (i, (hz, amplitude)) in spectrum.points().enumerate() {
            let (part, omega2) =
                (2.0 * amplitude * amplitude * hz * spectrum.ln_width(i), (TAU * hz).powi(2));
            sums.displacement += part;
            sums.velocity += part * omega2;
            sums.acceleration += part * omega2 * omega2;
        }
        sums
    }

    /// Over all frequencies, with no fit: the ends come from the one Brune spectrum that has the
    /// same S_D and S_V inside the band. Its corner is held within a factor of 4 of the band.
    pub fn corrected(spectrum: &Spectrum) -> Self {
        let measured = Self::in_band(spectrum);
        let [low, high] = spectrum.band_hz();
        // The band's share of S_D and of S_V is (2/π) [atan x ± x / (1 + x²)] between its ends.
        let shares = |corner: f64| {
            let (a, b) = (low / corner, high / corner);
            let (angle, rest) = (b.atan() - a.atan(), b / (1.0 + b * b) - a / (1.0 + a * a));
            [angle + rest, angle - rest].map(|share| share * 2.0 / PI)
        };
        let (mut below, mut above) = (low / CORNER_REACH, high * CORNER_REACH);
        for _ in 0..24 {
            let corner = (below * above).sqrt();
            let [d, v] = shares(corner);
            let too_high =
                (TAU * corner).powi(2) * v * measured.displacement > d * measured.velocity;
            *if too_high { &mut above } else { &mut below } = corner;
        }
        let [d, v] = shares(below);
        let (displacement, velocity) = (measured.displacement / d, measured.velocity / v);
        let scale = displacement * 4.0 / PI * (TAU * below).powi(4);
        let acceleration =
            measured.acceleration + scale * SpectralShape::BRUNE.integral(2, 0.0, low / below);
        Self { displacement, velocity, acceleration }
    }

    /// Over all frequencies: the spectrum in its band, freed of the model's t*, and the model beyond
    /// both ends (Ide and Beroza, 2001).
    pub fn extended(spectrum: &Spectrum, model: &SpectralModel) -> Self {
        let at_source = model.without_t_star(spectrum);
        let measured = Self::in_band(at_source.as_ref().unwrap_or(spectrum));
        let [low, high] = spectrum.band_hz();
        let ends = |order: i32| {
            let converges = model.shape.falloff() > f64::from(order) + 0.5;
            model.integral(order, 0.0, low)
                + if converges { model.integral(order, high, f64::INFINITY) } else { 0.0 }
        };
        Self {
            displacement: measured.displacement + ends(0),
            velocity: measured.velocity + ends(1),
            acceleration: measured.acceleration + ends(2),
        }
    }

    /// fc = √(S_V / S_D) / 2π (Eq. 4).
    ///
    /// # Errors
    /// If an integral has overflowed or vanished.
    pub fn corner(&self) -> Result<Frequency, Invalid> {
        Frequency::new((self.velocity / self.displacement).sqrt() / TAU)
    }

    /// Ω₀ = 2 S_D^¾ / S_V^¼, in m²·s (Eq. 5).
    pub fn plateau_m2_s(&self) -> f64 {
        2.0 * self.displacement.powf(0.75) / self.velocity.powf(0.25)
    }

    /// The [`double_couple_moment`] of that plateau.
    ///
    /// # Errors
    /// If an integral has overflowed or vanished.
    pub fn moment(&self, phase: Phase, rock: &Rock) -> Result<Moment, Invalid> {
        double_couple_moment(self.plateau_m2_s(), phase, rock)
    }

    /// E = 4π ρ v S_V (Eq. 3), for a spectrum that is the RMS over the focal sphere.
    ///
    /// # Errors
    /// If the integral has overflowed or vanished.
    pub fn energy(&self, phase: Phase, rock: &Rock) -> Result<Energy, Invalid> {
        energy_from_flux(self.velocity, phase, rock)
    }

    /// Brune's stress drop from the integrals of an S spectrum: Snoke's form, which goes as
    /// S_V^(5/4) / S_D^(3/4).
    ///
    /// # Errors
    /// If an integral has overflowed or vanished.
    pub fn stress_drop(&self, rock: &Rock) -> Result<Stress, Invalid> {
        let radius_m = RadiusModel::Brune.radius_m(self.corner()?, Phase::S, rock);
        stress_drop(self.moment(Phase::S, rock)?, radius_m)
    }
}
