//! Magnitude scales, and the relations between them.
//!
//! Mw is [`Moment::mw`]. Every other scale was made for some range of distance or size, so its
//! result is a [`Ranged`] value that says whether it was used inside that range.
//!
//! ```
//! use seis_source::magnitude::{ModifiedMl, MomentRelation};
//! use seis_source::seis_core::{Energy, Moment};
//!
//! let (moment, energy) = (Moment::new(9.2e8)?, Energy::new(899.0)?);
//! let ml = ModifiedMl::GARPENBERG.ml(energy, moment);
//! assert!(ml.in_range && (ml.value.value() + 0.93).abs() < 0.01);
//! // Hasegawa's events were all larger than this one.
//! assert_eq!(MomentRelation::HASEGAWA.mn(moment).checked(), None);
//! # Ok::<(), seis_source::seis_core::Invalid>(())
//! ```

mod modified;
mod nuttli;
mod richter;

use seis_core::{Energy, Invalid, Ml, Moment, Mw, approx_by_parts};

pub use modified::ModifiedMl;
pub use nuttli::{MomentRelation, ml_from_mn, mn_from_ml, nuttli, nuttli_canada};
pub use richter::{MlReading, Richter, wood_anderson};

/// A value from an empirical relation, and whether the relation holds there.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Ranged<T> {
    /// What the formula gives.
    pub value: T,
    /// False if that is an extrapolation.
    pub in_range: bool,
}

impl<T> Ranged<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { value, in_range: true }
    }

    pub(crate) fn within(self, x: f64, [least, most]: [f64; 2]) -> Self {
        Self { in_range: self.in_range && (least..=most).contains(&x), ..self }
    }

    /// The value, unless it is an extrapolation.
    pub fn checked(self) -> Option<T> {
        self.in_range.then_some(self.value)
    }
}

approx_by_parts!(Ranged<T>, close[value], equal[in_range]);

/// A scale fitted to a site's own data.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ScaleFit<T> {
    /// The scale, with the range of the data as its range.
    pub scale: T,
    /// The RMS difference between the given magnitudes and the scale's.
    pub rms: f64,
    /// The number of values fitted.
    pub count: usize,
}

approx_by_parts!(ScaleFit<T>, close [scale, rms], equal [count]);

/// Mw = ⅔ log10 M0 − `constant`, to compare with a catalogue that uses 6.03 or 6.0 in place of
/// the 6.067 of [`Moment::mw`].
///
/// # Errors
/// Unless the constant is from 5.9 to 6.2.
pub fn mw_with_constant(moment: Moment, constant: f64) -> Result<Mw, Invalid> {
    Mw::new(
        moment.value().log10() / 1.5
            - Invalid::unless_within("the constant of Mw", constant, 5.9, 6.2)?,
    )
}

/// log10 E = 1.5 M + 4.8, with E in J (Gutenberg and Richter, 1956).
///
/// It was made for large earthquakes; Spottiswoode and McGarr (1975) found it to hold for mine
/// tremors. The range is taken as ML 0 to 8.5. Quirke's events radiated less.
///
/// # Errors
/// If the energy overflows.
pub fn gutenberg_richter_energy(ml: Ml) -> Result<Ranged<Energy>, Invalid> {
    Ok(Ranged::new(Energy::new(10f64.powf(1.5 * ml.value() + 4.8))?).within(ml.value(), [0.0, 8.5]))
}

/// The inverse of [`gutenberg_richter_energy`].
pub fn gutenberg_richter_ml(energy: Energy) -> Ranged<Ml> {
    let ml = (energy.value().log10() - 4.8) / 1.5;
    Ranged::new(finite(ml)).within(ml, [0.0, 8.5])
}

/// The magnitude that bounded coefficients make of the logarithms of checked quantities.
fn finite<M: TryFrom<f64, Error = Invalid>>(value: f64) -> M {
    M::try_from(value).expect("the terms are finite")
}

fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], x| [least.min(x), most.max(x)])
}
