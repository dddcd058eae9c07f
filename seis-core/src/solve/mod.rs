//! Small dense solvers, minimisers and robust statistics.
//!
//! | Problem | Call |
//! |---|---|
//! | Positive-definite system of fixed size, no allocation | [`Cholesky`] |
//! | Eigenvalues of a symmetric matrix of fixed size | [`SymmetricEigen`] |
//! | Positive-definite system of any size | [`solve_symmetric`] |
//! | Weighted linear least squares with covariance | [`LeastSquares`] |
//! | Non-linear least squares, or any cost, within bounds | [`Search`] |
//! | Damped steps on equations of your own | [`Damping`] |
//! | Minimum of a function of one variable | [`minimize_scalar`] |
//! | Straight line with standard errors | [`Line`] |
//! | Regression on two variables | [`Plane`] |
//! | Order statistics | [`median`], [`quantile`], [`median_absolute_deviation`] |
//! | How unlikely a count is | [`binomial_surprise`] |
//!
//! A problem without an answer (singular, empty, not finite) gives `None`. Every test of singularity is
//! relative, so the unknowns may be in any units.
//!
//! ```
//! use seis_core::solve::Search;
//!
//! let decay: Vec<f64> = (0..20).map(|t| 3.0 * (-0.2 * f64::from(t)).exp()).collect();
//! let fit = Search::new([1.0, 1.0], [1.0, 0.1])
//!     .with_bounds([0.0, 0.0], [10.0, 10.0])
//!     .levenberg_marquardt(decay.len(), |&[size, rate], residuals| {
//!         for (t, (residual, seen)) in residuals.iter_mut().zip(&decay).enumerate() {
//!             *residual = size * (-rate * t as f64).exp() - seen;
//!         }
//!     })
//!     .unwrap();
//! assert!((fit.parameters[1] - 0.2).abs() < 1e-6);
//! ```

// Matrix code reads best with the indices of the textbook.
#![allow(clippy::needless_range_loop)]

mod chance;
mod damping;
mod fixed;
mod linear;
mod order;
mod plane;
mod scalar;
mod search;

pub use chance::binomial_surprise;
pub use damping::{Attempt, Damping};
pub use fixed::{Cholesky, SymmetricEigen};
pub use linear::{LeastSquares, Line, LinearFit, solve_symmetric};
pub use order::{MAD_TO_SIGMA, median, median_absolute_deviation, quantile, quantile_in_place};
pub use plane::Plane;
pub use scalar::minimize_scalar;
pub use search::{Minimum, NonlinearFit, Search};

/// A pivot below this fraction of its diagonal element is rounding error.
const SINGULAR: f64 = 1e-14;
