//! The theoretical displacement spectrum.

use std::f64::consts::PI;

use seis_core::{Frequency, Invalid, approx_by_parts};

use crate::Spectrum;

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// The form of a displacement spectrum, 1 / (1 + (f/fc)^(γn))^(1/γ) (Oye and Roth, 2005, Eq. 1).
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct SpectralShape {
        pub(crate) falloff: f64,
        pub(crate) sharpness: f64,
    }
}

#[cfg(feature = "serde")]
impl SpectralShape {
    fn check(&self) -> Result<(), Invalid> {
        Self::new(self.falloff, self.sharpness).map(drop)
    }
}

impl SpectralShape {
    /// Brune (1970): n = 2, γ = 1.
    pub const BRUNE: Self = Self { falloff: 2.0, sharpness: 1.0 };
    /// Boatwright's sharper corner: n = 2, γ = 2.
    pub const BOATWRIGHT: Self = Self { falloff: 2.0, sharpness: 2.0 };
    /// Haskell's: n = 3, γ = 2/3.
    pub const HASKELL: Self = Self { falloff: 3.0, sharpness: 2.0 / 3.0 };
    /// Brune's form with a fall-off of 3: n = 3, γ = 1.
    pub const CUBIC: Self = Self { falloff: 3.0, sharpness: 1.0 };

    /// Energy is infinite for a fall-off of 1.5 or less.
    pub(crate) const FALLOFFS: (f64, f64) = (1.6, 5.0);

    /// The shape with the fall-off n and the sharpness γ.
    ///
    /// # Errors
    /// Unless n is from 1.6 to 5 (at 1.5 the energy is infinite) and γ from 0.5 to 4.
    pub fn new(falloff: f64, sharpness: f64) -> Result<Self, Invalid> {
        let (least, most) = Self::FALLOFFS;
        Ok(Self {
            falloff: Invalid::unless_within("the fall-off", falloff, least, most)?,
            sharpness: Invalid::unless_within("the sharpness", sharpness, 0.5, 4.0)?,
        })
    }

    /// n: the spectrum falls as f⁻ⁿ far above the corner.
    pub fn falloff(self) -> f64 {
        self.falloff
    }

    /// γ: how sharp the corner is.
    pub fn sharpness(self) -> f64 {
        self.sharpness
    }

    /// The logarithm of the shape at ln(f/fc), and the share of the full fall-off reached there.
    #[inline]
    pub(crate) fn ln_and_steepness(self, ln_ratio: f64) -> (f64, f64) {
        let power = (self.sharpness * self.falloff * ln_ratio).min(700.0).exp();
        (-(1.0 + power).ln() / self.sharpness, power / (1.0 + power))
    }

    /// ∫ x^(2·order) shape(x)² dx over x = f/fc from `from` to `to`, which may be 0 and infinity.
    pub(crate) fn integral(self, order: i32, from: f64, to: f64) -> f64 {
        const NODES: [(f64, f64); 3] = [
            (0.112_701_665_379_258, 5.0 / 18.0),
            (0.5, 8.0 / 18.0),
            (0.887_298_334_620_742, 5.0 / 18.0),
        ];
        if from >= to {
            return 0.0;
        }
        let rise = f64::from(2 * order + 1);
        let fall = rise - 2.0 * self.falloff;
        // Far from the corner the shape is a power law, to a part in 10⁴, which integrates exactly.
        let bend = self.falloff * self.sharpness;
        let (from, to, reach) = (from.ln(), to.ln(), 9.5 / bend);
        let power_law = |slope: f64, a: f64, b: f64| match slope {
            _ if a >= b => 0.0,
            0.0 => b - a,
            _ => ((slope * b).exp() - (slope * a).exp()) / slope,
        };
        let mut sum = power_law(rise, from, to.min(-reach)) + power_law(fall, from.max(reach), to);
        let (start, end) = (from.max(-reach), to.min(reach));
        let panels = ((end - start) * bend / 1.5).ceil();
        let width = (end - start) / panels;
        for panel in 0..panels as usize {
            for (node, weight) in NODES {
                let u = start + (panel as f64 + node) * width;
                sum += weight * width * (rise * u + 2.0 * self.ln_and_steepness(u).0).exp();
            }
        }
        sum
    }
}

approx_by_parts!(SpectralShape, close [falloff, sharpness]);

/// A source's displacement spectrum: Ω(f) = Ω₀ · shape(f/fc) · exp(−π f t*).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SpectralModel {
    /// Ω₀, in the unit of the spectrum: m²·s once it is corrected for distance.
    pub plateau: f64,
    /// fc, the corner frequency.
    pub corner: Frequency,
    /// The form of the corner and the fall-off.
    pub shape: SpectralShape,
    /// t*, in seconds: attenuation that the spectrum was not corrected for.
    pub t_star_s: f64,
}

impl SpectralModel {
    /// A spectrum without attenuation.
    ///
    /// # Errors
    /// Unless the plateau is finite and above zero.
    pub fn new(plateau: f64, corner: Frequency, shape: SpectralShape) -> Result<Self, Invalid> {
        Invalid::unless_positive("the plateau", plateau)?;
        Ok(Self { plateau, corner, shape, t_star_s: 0.0 })
    }

    /// Ω at a frequency in Hz, with t*.
    pub fn at(&self, hz: f64) -> f64 {
        let (ln_shape, _) = self.shape.ln_and_steepness((hz / self.corner.value()).ln());
        self.plateau * (ln_shape - PI * hz * self.t_star_s).exp()
    }

    /// The share of the radiated energy that lies below a frequency in Hz.
    pub fn energy_share_below(&self, hz: f64) -> f64 {
        self.shape.integral(1, 0.0, hz / self.corner.value())
            / self.shape.integral(1, 0.0, f64::INFINITY)
    }

    /// A measured spectrum freed of this model's t*, unless that overflows.
    pub(crate) fn without_t_star(&self, spectrum: &Spectrum) -> Option<Spectrum> {
        spectrum.scaled(|hz| (PI * hz * self.t_star_s).exp()).ok()
    }

    /// 2 ∫ (2πf)^(2·order) Ω² df between two frequencies, without t*.
    pub(crate) fn integral(&self, order: i32, from_hz: f64, to_hz: f64) -> f64 {
        let corner = self.corner.value();
        let scale = 2.0 * self.plateau.powi(2) * corner * (2.0 * PI * corner).powi(2 * order);
        scale * self.shape.integral(order, from_hz / corner, to_hz / corner)
    }
}

approx_by_parts!(SpectralModel, close [plateau, corner, shape, t_star_s]);
