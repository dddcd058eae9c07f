//! Quantities that are easily confused, each a type of its own that holds only valid values.

use crate::Invalid;

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $what:literal, $unit:literal, $check:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(try_from = "f64", into = "f64"))]
        pub struct $name(f64);

        impl $name {
            #[doc = concat!("Checks a value in ", $unit, ".")]
            ///
            /// # Errors
            /// If the value is outside the range that the type states.
            pub fn new(value: f64) -> Result<Self, Invalid> {
                Invalid::$check($what, value).map(Self)
            }

            #[doc = concat!("The value in ", $unit, ".")]
            pub fn value(self) -> f64 {
                self.0
            }
        }

        impl TryFrom<f64> for $name {
            type Error = Invalid;
            fn try_from(value: f64) -> Result<Self, Invalid> {
                Self::new(value)
            }
        }

        impl From<$name> for f64 {
            fn from(quantity: $name) -> f64 {
                quantity.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }

        impl crate::Agreement for $name {
            fn agrees(&self, other: &Self, _: f64, close: crate::Closeness<'_>) -> bool {
                close(&self.0, &other.0)
            }
        }
        approx_by_agreement!([] $name);
    };
}

quantity! {
    /// Scalar seismic moment in N m: finite and above zero.
    Moment, "moment", "N m", unless_positive
}
quantity! {
    /// Radiated energy in J: finite and above zero.
    Energy, "energy", "J", unless_positive
}
quantity! {
    /// Stress in Pa: finite and above zero.
    Stress, "stress", "Pa", unless_positive
}
quantity! {
    /// Frequency in Hz: finite and above zero.
    Frequency, "frequency", "Hz", unless_positive
}
quantity! {
    /// Moment magnitude: any finite number.
    Mw, "Mw", "magnitude units", unless_finite
}
quantity! {
    /// Local magnitude: any finite number.
    Ml, "ML", "magnitude units", unless_finite
}
quantity! {
    /// Nuttli magnitude: any finite number.
    Mn, "MN", "magnitude units", unless_finite
}

impl Moment {
    /// Mw = (log10 M0 − 9.1) / 1.5, with M0 in N m: the standard form (IASPEI, 2013) of the scale of
    /// Hanks and Kanamori (1979), whose own constant comes to 9.05.
    pub fn mw(self) -> Mw {
        Mw((self.0.log10() - 9.1) / 1.5)
    }
}

impl Mw {
    /// The inverse of [`Moment::mw`].
    ///
    /// # Errors
    /// If the moment is too large or too small for an `f64`.
    pub fn moment(self) -> Result<Moment, Invalid> {
        Moment::new(10f64.powf(1.5 * self.0 + 9.1))
    }
}
