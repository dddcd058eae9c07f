//! Comparison within a tolerance, from which the macros here write `approx`'s traits.

use std::collections::BTreeMap;

use ndarray::{Array, Dimension};
use num_complex::Complex64;

/// A test of whether two numbers are close.
#[doc(hidden)]
pub type Closeness<'a> = &'a dyn Fn(&f64, &f64) -> bool;

/// A value that can be compared within a tolerance. Unlike `approx`'s traits, it covers `Option`
/// and `Vec`, so that a result can be compared part by part.
#[doc(hidden)]
pub trait Agreement {
    /// Whether all numbers are `close`, all instants within `epsilon` seconds, and the rest equal.
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool;
}

impl Agreement for f64 {
    fn agrees(&self, other: &Self, _: f64, close: Closeness<'_>) -> bool {
        close(self, other)
    }
}

impl Agreement for f32 {
    fn agrees(&self, other: &Self, _: f64, close: Closeness<'_>) -> bool {
        close(&f64::from(*self), &f64::from(*other))
    }
}

impl Agreement for Complex64 {
    fn agrees(&self, other: &Self, _: f64, close: Closeness<'_>) -> bool {
        close(&self.re, &other.re) && close(&self.im, &other.im)
    }
}

impl<T: Agreement> Agreement for [T] {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        self.len() == other.len()
            && self.iter().zip(other).all(|(a, b)| a.agrees(b, epsilon, close))
    }
}

impl<T: Agreement, const N: usize> Agreement for [T; N] {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        self.as_slice().agrees(other, epsilon, close)
    }
}

impl<T: Agreement> Agreement for Vec<T> {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        self.as_slice().agrees(other, epsilon, close)
    }
}

impl<T: Agreement> Agreement for Option<T> {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        self.as_slice().agrees(other.as_slice(), epsilon, close)
    }
}

impl<T: Agreement, E: PartialEq> Agreement for Result<T, E> {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        match (self, other) {
            (Ok(a), Ok(b)) => a.agrees(b, epsilon, close),
            _ => self.as_ref().err() == other.as_ref().err(),
        }
    }
}

impl<K: PartialEq, T: Agreement> Agreement for BTreeMap<K, T> {
    fn agrees(&self, other: &Self, epsilon: f64, close: Closeness<'_>) -> bool {
        self.keys().eq(other.keys())
            && self.values().zip(other.values()).all(|(a, b)| a.agrees(b, epsilon, close))
    }
}

impl<D: Dimension> Agreement for Array<f64, D> {
    fn agrees(&self, other: &Self, _: f64, close: Closeness<'_>) -> bool {
        self.shape() == other.shape() && self.iter().zip(other).all(|(a, b)| close(a, b))
    }
}

/// Implements `approx`'s traits for a struct whose fields are either `close` or `equal`.
///
/// Every field must be listed, so one that is added later cannot be forgotten. The struct may
/// take one type, named `T`, or one constant.
///
/// ```
/// #[derive(Debug, PartialEq)]
/// struct Fits { name: &'static str, slopes: Vec<f64> }
/// seis_core::approx_by_parts!(Fits, close [slopes], equal [name]);
///
/// let fits = |name, slope| Fits { name, slopes: vec![slope] };
/// seis_core::approx::assert_abs_diff_eq!(fits("a", 1.0), fits("a", 1.001), epsilon = 0.01);
/// seis_core::approx::assert_abs_diff_ne!(fits("a", 1.0), fits("b", 1.0), epsilon = 0.01);
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! approx_by_parts {
    ($name:ident<T>, $($fields:tt)+) => {
        $crate::approx_by_parts!([T: $crate::Agreement + PartialEq] $name<T>, $($fields)+);
    };
    ($name:ident $(<$n:ident>)?, $($fields:tt)+) => {
        $crate::approx_by_parts!([$(const $n: usize)?] $name$(<$n>)?, $($fields)+);
    };
    ([$($generics:tt)*] $type:ty, close [$($near:ident),+] $(, equal [$($same:ident),+])?) => {
        impl<$($generics)*> $crate::Agreement for $type {
            fn agrees(&self, other: &Self, epsilon: f64, close: $crate::Closeness<'_>) -> bool {
                let Self { $($near,)+ $($($same,)+)? } = self;
                $($(*$same == other.$same &&)+)?
                $($crate::Agreement::agrees($near, &other.$near, epsilon, close))&&+
            }
        }
        $crate::approx_by_agreement!([$($generics)*] $type);
    };
}

/// Implements `approx`'s traits for a type that has [`Agreement`]; its generics go in the brackets.
#[doc(hidden)]
#[macro_export]
macro_rules! approx_by_agreement {
    ([$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> $crate::approx::AbsDiffEq for $type {
            type Epsilon = f64;
            fn default_epsilon() -> f64 {
                f64::EPSILON
            }
            fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                $crate::Agreement::agrees(self, other, epsilon, &|x, y| {
                    $crate::approx::AbsDiffEq::abs_diff_eq(x, y, epsilon)
                })
            }
        }

        impl<$($generics)*> $crate::approx::RelativeEq for $type {
            fn default_max_relative() -> f64 {
                f64::EPSILON
            }
            fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                $crate::Agreement::agrees(self, other, epsilon, &|x, y| {
                    $crate::approx::RelativeEq::relative_eq(x, y, epsilon, max_relative)
                })
            }
        }
    };
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq, assert_relative_ne};

    use crate::Time;

    #[derive(Debug, Clone, PartialEq)]
    struct Sum<const N: usize> {
        time: Time,
        rows: Vec<[f64; N]>,
        error: Option<f64>,
        count: usize,
    }
    approx_by_parts!(Sum<N>, close [time, rows, error], equal [count]);

    fn sum() -> Sum<2> {
        Sum { time: Time::from_nanos(0), rows: vec![[1e12, 2.0]], error: Some(1.0), count: 3 }
    }

    #[test]
    fn both_tolerances_reach_every_part() {
        let larger = Sum { rows: vec![[1.001e12, 2.0]], error: Some(1.001), ..sum() };
        assert_relative_eq!(sum(), larger, max_relative = 2e-3);
        assert_relative_ne!(sum(), larger, max_relative = 5e-4);
        let later = Sum { time: Time::from_nanos(1000), ..sum() };
        assert_abs_diff_eq!(sum(), later, epsilon = 2e-6);
        assert_relative_ne!(sum(), later, epsilon = 5e-7, max_relative = 1.0);
    }

    #[test]
    fn no_tolerance_covers_a_missing_part_or_another_count() {
        let others = [
            Sum { rows: vec![], ..sum() },
            Sum { error: None, ..sum() },
            Sum { count: 4, ..sum() },
        ];
        for other in others {
            assert_relative_ne!(sum(), other, epsilon = 1e30);
        }
    }
}
