//! Least-squares lines and planes.

use seis_core::Invalid;
use seis_core::solve::Plane;

use crate::error::{Error, at_least};

const STATISTIC: &str = "a regression";

/// The least-squares line y = slope · x + intercept.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Regression {
    /// The slope of y on x.
    pub slope: f64,
    /// Its standard error.
    pub slope_sigma: f64,
    /// y at x = 0.
    pub intercept: f64,
    /// Its standard error.
    pub intercept_sigma: f64,
    /// The slope of the reduced major axis, ± σy / σx, which treats both variables alike. Scatter
    /// in x flattens `slope` and does not flatten this.
    pub symmetric_slope: f64,
    /// Pearson's correlation coefficient.
    pub correlation: f64,
    /// The standard deviation of y about the line.
    #[cfg_attr(feature = "serde", serde(rename = "scatter"))]
    pub residual_sigma: f64,
    /// The number of points.
    pub events: usize,
}

seis_core::approx_by_parts!(
    Regression,
    close [slope, slope_sigma, intercept, intercept_sigma, symmetric_slope, correlation, residual_sigma],
    equal [events]
);

impl Regression {
    /// Fits the points `[x, y]`.
    ///
    /// # Errors
    ///
    /// If there are fewer than three, one is not finite, or x or y never varies.
    pub fn fit(points: &[[f64; 2]]) -> Result<Self, Error> {
        check(points)?;
        let ([x, y], [[xx, xy], [_, yy]]) = scatter_matrix(points);
        let n = points.len() as f64;
        let slope = xy / xx;
        let scatter = ((yy - slope * xy).max(0.0) / (n - 2.0)).sqrt();
        Ok(Self {
            slope,
            slope_sigma: scatter / xx.sqrt(),
            intercept: y - slope * x,
            intercept_sigma: scatter * (1.0 / n + x * x / xx).sqrt(),
            symmetric_slope: (yy / xx).sqrt().copysign(xy),
            correlation: (xy / (xx * yy).sqrt()).clamp(-1.0, 1.0),
            residual_sigma: scatter,
            events: points.len(),
        })
    }

    /// The line's y at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.slope * x + self.intercept
    }
}

/// A mine's local magnitude as it follows from energy and moment:
/// ML = `energy` · log₁₀ E + `moment` · log₁₀ M0 + `constant`, with E in J and M0 in N m.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MagnitudeRelation {
    /// The coefficient of log₁₀ E.
    pub energy: f64,
    /// The coefficient of log₁₀ M0.
    pub moment: f64,
    /// The constant.
    pub constant: f64,
    /// The standard deviation of ML about the relation.
    #[cfg_attr(feature = "serde", serde(rename = "scatter"))]
    pub residual_sigma: f64,
    /// The number of events.
    pub events: usize,
}

seis_core::approx_by_parts!(
    MagnitudeRelation,
    close [energy, moment, constant, residual_sigma],
    equal [events]
);

impl MagnitudeRelation {
    /// Fits the points `[log₁₀ E, log₁₀ M0, ML]` by least squares.
    ///
    /// # Errors
    ///
    /// If there are fewer than four, one is not finite, or energy follows moment exactly.
    pub fn fit(points: &[[f64; 3]]) -> Result<Self, Error> {
        check(points)?;
        let plane = Plane::fit(points).ok_or(Error::NoSpread { statistic: STATISTIC })?;
        let [energy, moment, constant] = plane.coefficients;
        Ok(Self {
            energy,
            moment,
            constant,
            residual_sigma: (plane.residual_sum / (points.len() - 3) as f64).sqrt(),
            events: points.len(),
        })
    }
}

/// The mean of the points, and their sums of squares and products about it.
pub(crate) fn scatter_matrix<const N: usize>(points: &[[f64; N]]) -> ([f64; N], [[f64; N]; N]) {
    let mean: [f64; N] =
        std::array::from_fn(|i| points.iter().map(|p| p[i]).sum::<f64>() / points.len() as f64);
    let product =
        |i: usize, j: usize| points.iter().map(|p| (p[i] - mean[i]) * (p[j] - mean[j])).sum();
    (mean, std::array::from_fn(|i| std::array::from_fn(|j| product(i, j))))
}

/// Refuses points that are not finite, varied and enough for a regression.
fn check<const N: usize>(points: &[[f64; N]]) -> Result<(), Error> {
    at_least(STATISTIC, points.len(), N + 1)?;
    for &value in points.as_flattened() {
        Invalid::unless_finite("regression value", value)?;
    }
    if (0..N).any(|axis| points.iter().all(|point| point[axis] == points[0][axis])) {
        return Err(Error::NoSpread { statistic: STATISTIC });
    }
    Ok(())
}
