//! The regression of one variable on two.

use std::array::from_fn;

/// Where 1 − r² of x and y is below this, one follows from the other and the slopes cannot be told apart.
const COLLINEAR: f64 = 1e-10;

/// The least-squares plane z = a x + b y + c.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plane {
    /// a, b and c.
    pub coefficients: [f64; 3],
    /// The sum of the squared residuals in z.
    pub residual_sum: f64,
}

approx_by_parts!(Plane, close [coefficients, residual_sum]);

impl Plane {
    /// Fits `[x, y, z]` points. `None` when their `[x, y]` lie on one line, or a number is not finite.
    pub fn fit(points: &[[f64; 3]]) -> Option<Self> {
        // Counted from the first point, a variable that never varies is exactly zero.
        let first = points.first()?;
        let shifted = || points.iter().map(|point| from_fn::<_, 3, _>(|i| point[i] - first[i]));
        let mean: [f64; 3] =
            from_fn(|i| shifted().map(|p| p[i]).sum::<f64>() / points.len() as f64);
        let [[xx, xy, xz], [_, yy, yz], [.., zz]] = from_fn(|i| {
            from_fn::<f64, 3, _>(|j| shifted().map(|p| (p[i] - mean[i]) * (p[j] - mean[j])).sum())
        });
        let determinant = xx * yy - xy * xy;
        let (a, b) = ((xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant);
        let [x, y, z] = from_fn(|i| first[i] + mean[i]);
        (determinant > COLLINEAR * xx * yy && zz.is_finite()).then(|| Self {
            coefficients: [a, b, z - a * x - b * y],
            residual_sum: (zz - a * xz - b * yz).max(0.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_twisted_square_has_its_mean_slopes() {
        let plane =
            Plane::fit(&[[0.0, 0.0, 1.0], [1.0, 0.0, 3.0], [0.0, 1.0, 4.0], [1.0, 1.0, 10.0]]);
        assert_eq!(plane, Some(Plane { coefficients: [4.0, 5.0, 0.0], residual_sum: 4.0 }));
    }

    #[test]
    fn points_over_one_line_have_no_plane() {
        assert_eq!(Plane::fit(&[0.1, 0.2, 0.7].map(|x| [x, 3.0 * x + 1.0, x * x])), None);
        assert_eq!(Plane::fit(&[0.1, 0.2, 0.7].map(|x| [x, 0.1, x * x])), None);
        assert_eq!(Plane::fit(&[]), None);
    }
}
