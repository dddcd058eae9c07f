//! Linear systems and linear least squares whose size is known only at run time.

use super::SINGULAR;

/// The most unknowns of a [`LeastSquares`] problem, whose factor then takes 32 GB.
const MOST_UNKNOWNS: usize = 1 << 16;

/// Solves A x = `right` for a symmetric positive-definite A, by Cholesky's method.
///
/// `matrix` holds A row by row; only its lower triangle is read. `None` when the sizes disagree or A is not
/// positive definite to within rounding.
pub fn solve_symmetric(matrix: &[f64], right: &[f64]) -> Option<Vec<f64>> {
    let n = right.len();
    if n.checked_mul(n) != Some(matrix.len()) {
        return None;
    }
    let mut lower = vec![0.0; n * n];
    for i in 0..n {
        for j in 0..=i {
            let rest = matrix[i * n + j] - dot(&lower[i * n..][..j], &lower[j * n..][..j]);
            if j < i {
                lower[i * n + j] = rest / lower[j * n + j];
            } else if rest > 0.0 && rest > SINGULAR * matrix[i * n + i] {
                lower[i * n + i] = rest.sqrt();
            } else {
                return None;
            }
        }
    }
    let mut x = right.to_vec();
    for i in 0..n {
        x[i] = (x[i] - dot(&lower[i * n..][..i], &x)) / lower[i * n + i];
    }
    for i in (0..n).rev() {
        x[i] = (i + 1..n).fold(x[i], |rest, k| rest - lower[k * n + i] * x[k]) / lower[i * n + i];
    }
    x.iter().all(|x| x.is_finite()).then_some(x)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Weighted linear least squares, fed one equation at a time: minimises Σ w (row · x − value)².
///
/// Each equation is rotated into a triangular factor (Givens), so memory does not grow with their number and the
/// condition number is not squared.
///
/// ```
/// let mut parabola = seis_core::solve::LeastSquares::new(3);
/// for x in [0.0, 1.0, 2.0, 3.0] {
///     parabola.add(&[1.0, x, x * x], 2.0 + x * x, 1.0);
/// }
/// assert!((parabola.solve().unwrap().parameters[0] - 2.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares {
    /// Row `i` of the factor, followed by its right-hand side.
    upper: Vec<Vec<f64>>,
    incoming: Vec<f64>,
    residual_sum: f64,
    equations: usize,
}

/// The solution of a [`LeastSquares`] problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinearFit {
    /// The best x.
    pub parameters: Vec<f64>,
    /// (Aᵀ W A)⁻¹: the covariance of x when each weight is 1/σ². Where weights are only relative, multiply it by
    /// [`residual_variance`](Self::residual_variance).
    pub covariance: Vec<Vec<f64>>,
    /// Σ w (row · x − value)².
    pub residual_sum: f64,
    /// Equations of non-zero weight, less unknowns.
    pub degrees_of_freedom: usize,
}

approx_by_parts!(
    LinearFit,
    close [parameters, covariance, residual_sum],
    equal [degrees_of_freedom]
);

impl LinearFit {
    /// The weighted residual sum for each degree of freedom; `None` when there is none.
    pub fn residual_variance(&self) -> Option<f64> {
        (self.degrees_of_freedom > 0).then(|| self.residual_sum / self.degrees_of_freedom as f64)
    }

    /// The standard error of one parameter, judged from the scatter of the residuals.
    pub fn standard_error(&self, parameter: usize) -> Option<f64> {
        Some((self.covariance.get(parameter)?.get(parameter)? * self.residual_variance()?).sqrt())
    }
}

impl LeastSquares {
    /// A problem with no equations yet. One of over 65,536 unknowns has no solution.
    pub fn new(unknowns: usize) -> Self {
        if unknowns > MOST_UNKNOWNS {
            return Self { residual_sum: f64::NAN, ..Self::new(0) };
        }
        let incoming = vec![0.0; unknowns + 1];
        Self { upper: vec![incoming.clone(); unknowns], incoming, residual_sum: 0.0, equations: 0 }
    }

    /// Adds the equation `row` · x = `value` with `weight` (1/σ²).
    ///
    /// A row of the wrong length, a negative weight or a number that is not finite makes
    /// [`solve`](Self::solve) return `None`.
    pub fn add(&mut self, row: &[f64], value: f64, weight: f64) {
        let n = self.upper.len();
        if row.len() != n {
            self.residual_sum = f64::NAN;
            return;
        }
        if weight == 0.0 {
            return;
        }
        let root = weight.sqrt();
        for (slot, x) in self.incoming.iter_mut().zip(row.iter().chain([&value])) {
            *slot = root * x;
        }
        for (i, upper) in self.upper.iter_mut().enumerate() {
            let length = (upper[i] * upper[i] + self.incoming[i] * self.incoming[i]).sqrt();
            if length != 0.0 {
                let (cosine, sine) = (upper[i] / length, self.incoming[i] / length);
                for (kept, new) in upper[i..].iter_mut().zip(&mut self.incoming[i..]) {
                    (*kept, *new) = (cosine * *kept + sine * *new, cosine * *new - sine * *kept);
                }
            }
        }
        self.residual_sum += self.incoming[n].powi(2);
        self.equations += 1;
    }

    /// The solution; `None` when the equations do not determine every unknown.
    pub fn solve(&self) -> Option<LinearFit> {
        let (n, upper) = (self.upper.len(), &self.upper);
        let degrees_of_freedom = self.equations.checked_sub(n)?;
        let independent =
            |i: usize| upper[i][i] > 1e-12 * (0..=i).map(|k| upper[k][i].abs()).sum::<f64>();
        if !(self.residual_sum.is_finite() && (0..n).all(independent)) {
            return None;
        }
        let back_substitute = |mut x: Vec<f64>| {
            for i in (0..n).rev() {
                x[i] = (x[i] - dot(&upper[i][i + 1..n], &x[i + 1..])) / upper[i][i];
            }
            x
        };
        let mut covariance = vec![vec![0.0; n]; n];
        for k in 0..n {
            let column = back_substitute((0..n).map(|i| f64::from(i == k)).collect());
            for i in 0..=k {
                for j in 0..=k {
                    covariance[i][j] += column[i] * column[j];
                }
            }
        }
        let parameters = back_substitute(upper.iter().map(|row| row[n]).collect());
        Some(LinearFit {
            parameters,
            covariance,
            residual_sum: self.residual_sum,
            degrees_of_freedom,
        })
    }
}

/// The least-squares line y = intercept + slope x.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Line {
    /// The rise of y for a unit of x.
    pub slope: f64,
    /// The value at x = 0.
    pub intercept: f64,
    /// The slope's standard error, from the scatter; `None` for two points.
    pub slope_error: Option<f64>,
    /// The intercept's standard error, from the scatter; `None` for two points.
    pub intercept_error: Option<f64>,
    /// The fraction of the variance of y that the line explains (1 when y is constant).
    pub r_squared: f64,
    /// The weighted root mean square of the residuals.
    pub rms: f64,
}

approx_by_parts!(Line, close [slope, intercept, slope_error, intercept_error, r_squared, rms]);

impl Line {
    /// Fits `(x, y)` points of equal weight. `None` without two different x, or when a number is not finite.
    pub fn fit(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        Self::fit_weighted(points.into_iter().map(|(x, y)| (x, y, 1.0)))
    }

    /// Fits `(x, y, weight)` points; weights are relative, proportional to 1/σ², and not negative.
    pub fn fit_weighted(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Option<Self> {
        let (mut count, mut total, mut mean_x, mut mean_y) = (0.0, 0.0, 0.0, 0.0);
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for (x, y, weight) in points.into_iter().filter(|point| point.2 != 0.0) {
            if weight < 0.0 {
                return None;
            }
            count += 1.0;
            total += weight;
            let (dx, dy) = (x - mean_x, y - mean_y);
            mean_x += dx * (weight / total);
            mean_y += dy * (weight / total);
            xx += weight * dx * (x - mean_x);
            xy += weight * dx * (y - mean_y);
            yy += weight * dy * (y - mean_y);
        }
        let slope = xy / xx;
        if !slope.is_finite() {
            return None;
        }
        let residual_sum = (yy - slope * xy).max(0.0);
        let variance = (count > 2.0).then(|| residual_sum / (count - 2.0));
        Some(Self {
            slope,
            intercept: mean_y - slope * mean_x,
            slope_error: variance.map(|variance| (variance / xx).sqrt()),
            intercept_error: variance
                .map(|variance| (variance * (1.0 / total + mean_x * mean_x / xx)).sqrt()),
            r_squared: if yy > 0.0 { 1.0 - residual_sum / yy } else { 1.0 },
            rms: (residual_sum / total).sqrt(),
        })
    }

    /// The line's y at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The first of Anscombe's (1973) quartet.
    const X: [f64; 11] = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
    const Y: [f64; 11] = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];

    #[test]
    fn line_matches_anscombe() {
        let line = Line::fit(X.into_iter().zip(Y)).unwrap();
        let found = [line.slope, line.intercept, line.slope_error.unwrap(), line.r_squared];
        assert_relative_eq!(found[..], [0.5, 3.0, 0.118, 0.667][..], max_relative = 1e-3);
        assert_eq!(Line::fit([(1.0, 2.0), (1.0, 3.0)]), None);
        assert_eq!(Line::fit([(1.0, 2.0), (2.0, f64::NAN)]), None);
    }

    #[test]
    fn least_squares_agrees_with_the_weighted_line() {
        let line = Line::fit_weighted(X.into_iter().zip(Y).map(|(x, y)| (x, y, x))).unwrap();
        let mut problem = LeastSquares::new(2);
        X.into_iter().zip(Y).for_each(|(x, y)| problem.add(&[1.0, x], y, x));
        let fit = problem.solve().unwrap();
        assert_relative_eq!(
            fit.parameters[..],
            [line.intercept, line.slope][..],
            max_relative = 1e-12
        );
        assert_relative_eq!(
            fit.standard_error(0).unwrap(),
            line.intercept_error.unwrap(),
            max_relative = 1e-12
        );
        assert_relative_eq!(
            fit.standard_error(1).unwrap(),
            line.slope_error.unwrap(),
            max_relative = 1e-12
        );
    }

    #[test]
    fn dependent_columns_have_no_solution() {
        let mut problem = LeastSquares::new(2);
        X.into_iter().zip(Y).for_each(|(x, y)| problem.add(&[x, 0.3 * x], y, 1.0));
        assert_eq!(problem.solve(), None);
    }

    #[test]
    fn symmetric_system() {
        let x = solve_symmetric(&[4.0, 1.0, 1.0, 3.0], &[1.0, 2.0]).unwrap();
        assert_relative_eq!(x[..], [1.0 / 11.0, 7.0 / 11.0][..], max_relative = 1e-14);
        assert_eq!(solve_symmetric(&[1.0, 2.0, 2.0, 4.0], &[1.0, 2.0]), None);
        assert_eq!(solve_symmetric(&[1.0], &[1.0, 2.0]), None);
    }
}
