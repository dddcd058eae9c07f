//! Loss of amplitude along the path.

use std::f64::consts::PI;

use seis_core::{Frequency, Invalid, approx_by_parts};

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// A quality factor, constant or growing with frequency: Q(f) = Q₀ (f / f₀)^α.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Attenuation {
        q: f64,
        exponent: f64,
        reference_hz: f64,
    }
}

#[cfg(feature = "serde")]
impl Attenuation {
    fn check(&self) -> Result<(), Invalid> {
        Self::power_law(self.q, self.exponent, Frequency::new(self.reference_hz)?).map(drop)
    }
}

impl Attenuation {
    /// The same Q at all frequencies.
    ///
    /// # Errors
    /// Unless Q is finite and above zero.
    pub fn constant(q: f64) -> Result<Self, Invalid> {
        Ok(Self { q: Invalid::unless_positive("Q", q)?, exponent: 0.0, reference_hz: 1.0 })
    }

    /// Q₀ = `q` at the `reference` frequency, with α = `exponent`.
    ///
    /// # Errors
    /// Unless Q is finite and above zero, and the exponent is from 0 to 1.
    pub fn power_law(q: f64, exponent: f64, reference: Frequency) -> Result<Self, Invalid> {
        let exponent = Invalid::unless_within("the exponent of Q", exponent, 0.0, 1.0)?;
        Ok(Self { exponent, reference_hz: reference.value(), ..Self::constant(q)? })
    }

    /// Q at a frequency in Hz.
    pub fn q_at(&self, hz: f64) -> f64 {
        if self.exponent == 0.0 {
            self.q
        } else {
            self.q * (hz / self.reference_hz).powf(self.exponent)
        }
    }

    /// π f t / Q(f): after travelling for `travel_s` the amplitude has fallen by e to this power.
    pub(crate) fn nepers(&self, hz: f64, travel_s: f64) -> f64 {
        PI * hz * travel_s / self.q_at(hz)
    }
}

approx_by_parts!(Attenuation, close [q, exponent, reference_hz]);
