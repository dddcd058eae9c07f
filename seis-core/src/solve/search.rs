//! Local minimisation of a few bounded parameters.

use std::array::from_fn;

use super::{Attempt, Cholesky, Damping};

/// Where a local search starts, how far it may go and when it stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Search<const N: usize> {
    start: [f64; N],
    scale: [f64; N],
    min: [f64; N],
    max: [f64; N],
    tolerance: f64,
    max_iterations: usize,
}

/// The result of [`Search::nelder_mead`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum<const N: usize> {
    /// The best parameters found.
    pub parameters: [f64; N],
    /// The cost there.
    pub cost: f64,
    /// False when the search ran out of iterations.
    pub converged: bool,
}

approx_by_parts!(Minimum<N>, close [parameters, cost], equal [converged]);

/// The result of [`Search::levenberg_marquardt`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NonlinearFit<const N: usize> {
    /// The best parameters found.
    pub parameters: [f64; N],
    /// The sum of the squared residuals there.
    pub residual_sum: f64,
    /// (JᵀJ)⁻¹, ignoring the bounds: the parameters' covariance when each residual is divided by its σ.
    /// `None` when the residuals do not determine every parameter.
    pub covariance: Option<[[f64; N]; N]>,
    /// Which parameters ended on a bound.
    pub at_bound: [bool; N],
    /// False when the search ran out of iterations.
    pub converged: bool,
}

approx_by_parts!(
    NonlinearFit<N>,
    close [parameters, residual_sum, covariance],
    equal [at_bound, converged]
);

impl<const N: usize> Search<N> {
    /// An unbounded search from `start`. `scale` is a sensible first step in each parameter, and positive.
    pub fn new(start: [f64; N], scale: [f64; N]) -> Self {
        let (min, max) = ([f64::NEG_INFINITY; N], [f64::INFINITY; N]);
        Self { start, scale, min, max, tolerance: 1e-6, max_iterations: 200 * N }
    }

    /// Keeps each parameter from `min` to `max`; equal bounds fix it. The start is moved inside.
    #[must_use]
    pub fn with_bounds(self, min: [f64; N], max: [f64; N]) -> Self {
        Self { min, max, ..self }
    }

    /// Stops when steps are below this fraction of the scale (default 10⁻⁶).
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Stops after this many iterations (default 200 a parameter).
    #[must_use]
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Minimises the sum of squares of the `count` values that `residuals` writes (Marquardt, 1963), with
    /// derivatives by finite differences that stay within the bounds.
    ///
    /// `None` when the search is ill-formed (reversed bounds, a scale that is not positive, a count over 2³²) or
    /// the residuals at the start are not finite.
    pub fn levenberg_marquardt(
        &self,
        count: usize,
        mut residuals: impl FnMut(&[f64; N], &mut [f64]),
    ) -> Option<NonlinearFit<N>> {
        u32::try_from(count).ok()?;
        let mut moved = vec![0.0; count];
        self.descend(count, |at, values, jacobian| {
            let Some(jacobian) = jacobian else { return residuals(at, values) };
            for j in 0..N {
                let step = (1e-7 * self.scale[j]).max(1e-10 * at[j].abs());
                let mut near = *at;
                near[j] += if at[j] + step <= self.max[j] { step } else { -step };
                if near[j] >= self.min[j] {
                    residuals(&near, &mut moved);
                    for i in 0..count {
                        jacobian[i][j] = (moved[i] - values[i]) / (near[j] - at[j]);
                    }
                }
            }
        })
    }

    /// [`levenberg_marquardt`](Self::levenberg_marquardt) where `model` also writes each residual's derivatives.
    pub fn levenberg_marquardt_with_jacobian(
        &self,
        count: usize,
        mut model: impl FnMut(&[f64; N], &mut [f64], &mut [[f64; N]]),
    ) -> Option<NonlinearFit<N>> {
        u32::try_from(count).ok()?;
        let mut latest = vec![[0.0; N]; count];
        self.descend(count, |at, values, jacobian| match jacobian {
            None => model(at, values, &mut latest),
            Some(jacobian) => jacobian.copy_from_slice(&latest),
        })
    }

    /// `model` writes the residuals when given no Jacobian; else the Jacobian at the point of its previous call.
    fn descend(
        &self,
        count: usize,
        mut model: impl FnMut(&[f64; N], &mut [f64], Option<&mut [[f64; N]]>),
    ) -> Option<NonlinearFit<N>> {
        let squares = |values: &[f64]| values.iter().map(|x| x * x).sum::<f64>();
        let mut at = self.checked_start()?;
        let (mut values, mut jacobian) = (vec![0.0; count], vec![[0.0; N]; count]);
        model(&at, &mut values, None);
        let mut residual_sum = Some(squares(&values)).filter(|sum| sum.is_finite())?;
        model(&at, &mut values, Some(&mut jacobian));
        let (mut normal, mut downhill) = normal_equations(&jacobian, &values);
        let (mut damping, mut left, mut converged) =
            (Damping::MARQUARDT, self.max_iterations, false);
        let mut solvable = true;
        while !converged && solvable && left > 0 {
            let lowered = damping.step(|lambda| {
                let Some(step) = self.damped_step(&at, normal, downhill, lambda) else {
                    solvable = false;
                    return Attempt::Stuck;
                };
                left -= 1;
                converged = (0..N).all(|j| step[j].abs() <= self.tolerance * self.scale[j]);
                let trial = self.inside(from_fn(|j| at[j] + step[j]));
                model(&trial, &mut values, None);
                let trial_sum = squares(&values);
                if trial_sum < residual_sum {
                    (at, residual_sum) = (trial, trial_sum);
                    return Attempt::Lower;
                }
                if converged || left == 0 { Attempt::Stuck } else { Attempt::Higher }
            });
            if lowered {
                model(&at, &mut values, Some(&mut jacobian));
                (normal, downhill) = normal_equations(&jacobian, &values);
            } else {
                // Where even the shortest step leads uphill, this is the bottom.
                converged |= solvable && left > 0;
            }
        }
        Some(NonlinearFit {
            parameters: at,
            residual_sum,
            covariance: Cholesky::new(&normal).map(|factor| factor.inverse()),
            at_bound: from_fn(|j| at[j] <= self.min[j] || at[j] >= self.max[j]),
            converged,
        })
    }

    /// Marquardt's step, holding still the parameters that push against a bound or have no effect.
    fn damped_step(
        &self,
        at: &[f64; N],
        mut normal: [[f64; N]; N],
        mut downhill: [f64; N],
        damping: f64,
    ) -> Option<[f64; N]> {
        for j in 0..N {
            let blocked =
                if downhill[j] > 0.0 { at[j] >= self.max[j] } else { at[j] <= self.min[j] };
            if blocked || normal[j][j] == 0.0 {
                for k in 0..N {
                    (normal[j][k], normal[k][j]) = (0.0, 0.0);
                }
                (normal[j][j], downhill[j]) = (1.0, 0.0);
            }
            normal[j][j] *= 1.0 + damping;
        }
        Some(Cholesky::new(&normal)?.solve(&downhill))
    }

    /// Minimises any `cost`, smooth or not, by the downhill simplex (Nelder and Mead, 1965).
    ///
    /// A NaN cost counts as infinite. `None` when the search is ill-formed or no finite cost was met.
    pub fn nelder_mead(&self, mut cost: impl FnMut(&[f64; N]) -> f64) -> Option<Minimum<N>> {
        let mut probe = |at: [f64; N]| {
            let at = self.inside(at);
            (at, cost(&at).min(f64::INFINITY))
        };
        let mut best = probe(self.checked_start()?);
        let mut left = self.max_iterations;
        // A simplex can collapse against a bound or in a crease, so it starts afresh until that gains nothing.
        while left > 0 {
            let before = best;
            best = self.shrink_simplex(best, &mut left, &mut probe);
            if (0..N)
                .all(|j| (best.0[j] - before.0[j]).abs() <= 10.0 * self.tolerance * self.scale[j])
            {
                break;
            }
        }
        best.1.is_finite().then_some(Minimum {
            parameters: best.0,
            cost: best.1,
            converged: left > 0 || N == 0,
        })
    }

    fn shrink_simplex(
        &self,
        start: ([f64; N], f64),
        left: &mut usize,
        probe: &mut impl FnMut([f64; N]) -> ([f64; N], f64),
    ) -> ([f64; N], f64) {
        let mut simplex = vec![start];
        for j in 0..N {
            let mut corner = start.0;
            let room_above = self.max[j] - corner[j] >= self.scale[j].min(corner[j] - self.min[j]);
            corner[j] += if room_above { self.scale[j] } else { -self.scale[j] };
            simplex.push(probe(corner));
        }
        loop {
            simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
            let (best, worst) = (simplex[0], simplex[N]);
            let near = |at: &[f64; N]| {
                (0..N).all(|j| (at[j] - best.0[j]).abs() <= self.tolerance * self.scale[j])
            };
            if *left == 0 || simplex.iter().all(|corner| near(&corner.0)) {
                return best;
            }
            *left -= 1;
            let centre: [f64; N] =
                from_fn(|j| simplex[..N].iter().map(|corner| corner.0[j]).sum::<f64>() / N as f64);
            let mut beyond =
                |factor: f64| probe(from_fn(|j| centre[j] + factor * (centre[j] - worst.0[j])));
            let reflected = beyond(1.0);
            if reflected.1 < best.1 {
                let expanded = beyond(2.0);
                simplex[N] = if expanded.1 < reflected.1 { expanded } else { reflected };
            } else if reflected.1 < simplex[N - 1].1 {
                simplex[N] = reflected;
            } else {
                let contracted = beyond(if reflected.1 < worst.1 { 0.5 } else { -0.5 });
                if contracted.1 < worst.1.min(reflected.1) {
                    simplex[N] = contracted;
                } else {
                    for corner in &mut simplex[1..] {
                        *corner = probe(from_fn(|j| 0.5 * (corner.0[j] + best.0[j])));
                    }
                }
            }
        }
    }

    fn checked_start(&self) -> Option<[f64; N]> {
        let sound = |j: usize| {
            self.start[j].is_finite()
                && self.scale[j] > 0.0
                && self.scale[j].is_finite()
                && self.min[j] <= self.max[j]
        };
        (self.tolerance >= 0.0 && (0..N).all(sound)).then(|| self.inside(self.start))
    }

    fn inside(&self, at: [f64; N]) -> [f64; N] {
        from_fn(|j| at[j].max(self.min[j]).min(self.max[j]))
    }
}

/// The lower triangle of JᵀJ, and −Jᵀr.
fn normal_equations<const N: usize>(
    jacobian: &[[f64; N]],
    residuals: &[f64],
) -> ([[f64; N]; N], [f64; N]) {
    let (mut normal, mut downhill) = ([[0.0; N]; N], [0.0; N]);
    for (row, residual) in jacobian.iter().zip(residuals) {
        for i in 0..N {
            downhill[i] -= row[i] * residual;
            for j in 0..=i {
                normal[i][j] += row[i] * row[j];
            }
        }
    }
    (normal, downhill)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn rosenbrock(&[x, y]: &[f64; 2], residuals: &mut [f64]) {
        residuals.copy_from_slice(&[10.0 * (y - x * x), 1.0 - x]);
    }

    fn valley(&[x, y]: &[f64; 2]) -> f64 {
        100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2)
    }

    #[test]
    fn every_method_finds_the_bottom_of_rosenbrocks_valley() {
        let search = Search::new([-1.2, 1.0], [0.5; 2]);
        let numeric = search.levenberg_marquardt(2, rosenbrock).unwrap();
        let exact = search.levenberg_marquardt_with_jacobian(2, |at, residuals, jacobian| {
            rosenbrock(at, residuals);
            jacobian.copy_from_slice(&[[-20.0 * at[0], 10.0], [-1.0, 0.0]]);
        });
        let simplex = search.nelder_mead(valley).unwrap();
        assert!(numeric.converged && simplex.converged);
        for found in [numeric.parameters, exact.unwrap().parameters, simplex.parameters] {
            assert_relative_eq!(found[..], [1.0, 1.0][..], max_relative = 1e-5);
        }
        assert_relative_eq!(
            numeric.covariance.unwrap()[1][..],
            [2.0, 4.01][..],
            max_relative = 1e-4
        );
    }

    #[test]
    fn bounds_hold_and_the_free_parameter_still_converges() {
        for least in [-2.0, 0.5] {
            let search = Search::new([-1.2, 1.0], [0.5; 2]).with_bounds([least, -2.0], [0.5, 2.0]);
            let fit = search.levenberg_marquardt(2, rosenbrock).unwrap();
            assert_eq!(fit.at_bound, [true, false]);
            for found in [fit.parameters, search.nelder_mead(valley).unwrap().parameters] {
                assert_relative_eq!(found[..], [0.5, 0.25][..], max_relative = 1e-4);
            }
        }
    }

    #[test]
    fn ill_formed_searches_have_no_answer() {
        let sound = Search::new([0.0; 2], [1.0; 2]);
        assert_eq!(sound.with_bounds([1.0; 2], [0.0; 2]).nelder_mead(valley), None);
        assert_eq!(Search::new([0.0; 2], [f64::NAN; 2]).levenberg_marquardt(2, rosenbrock), None);
        assert_eq!(sound.nelder_mead(|_| f64::NAN), None);
        assert!(!sound.with_max_iterations(3).nelder_mead(valley).unwrap().converged);
    }
}
