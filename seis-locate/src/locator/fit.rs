//! A trial solution, and Geiger's method for improving it.

use seis_core::solve::{Attempt, Cholesky, Damping, quantile_in_place};
use seis_core::{Bounds, Point, simd};

use super::Norm;
use super::data::{Data, Row};
use super::misfit::{Loss, Scale, UNPREDICTED, cutoff};

#[derive(Debug, Clone)]
pub(super) struct Fit {
    pub position: Point,
    /// The origin time, in seconds after the data's epoch.
    pub origin_s: f64,
    pub rows: Vec<Row>,
    pub scale: Scale,
}

/// The origin time that the middle pick gives.
pub(super) fn median_origin(rows: &[Row], scratch: &mut Vec<f64>) -> f64 {
    scratch.clear();
    scratch.extend(rows.iter().filter(|row| row.slope[3] > 0.0).map(|row| row.excess));
    quantile_in_place(scratch, 0.5).unwrap_or(0.0)
}

/// Adds `weight` times the outer product of `slope` to `normal`.
#[inline(always)]
pub(super) fn accumulate(normal: &mut [[f64; 4]; 4], slope: &[f64; 4], weight: f64) {
    for (line, factor) in normal.iter_mut().zip(slope) {
        let factor = weight * factor;
        for (cell, other) in line.iter_mut().zip(slope) {
            *cell += factor * other;
        }
    }
}

impl Fit {
    /// The fit at a position, with the median origin time.
    pub fn at(data: &Data, position: Point) -> Self {
        let mut rows = Vec::with_capacity(data.items.len());
        data.predict::<true>(position, &mut rows);
        let origin_s = median_origin(&rows, &mut Vec::with_capacity(rows.len()));
        let mut scale = Scale::default();
        scale.learn(data, &rows, origin_s);
        Self { position, origin_s, rows, scale }
    }

    /// Geiger's method from `start`. While the scale shrinks to that of the good picks, a gentle
    /// loss leads the way; then the scale is held and the norm itself is minimised.
    pub fn descend(data: &Data, start: Point, volume: Bounds, norm: Norm) -> Self {
        let mut fit = Self::at(data, volume.clamp(start));
        let mut spare = Vec::with_capacity(fit.rows.len());
        let last = Loss::of(norm, data.freedom());
        let first = if norm == Norm::Robust { Loss::Gentle } else { last };
        let mut damping = Damping::GAUSS_NEWTON;
        for _ in 0..40 {
            let gain = fit.step(data, volume, first, &mut damping, &mut spare);
            fit.scale.learn(data, &fit.rows, fit.origin_s);
            if gain < 0.3 {
                break;
            }
        }
        for _ in 0..60 {
            if fit.step(data, volume, last, &mut damping, &mut spare) < 3e-3 {
                break;
            }
        }
        fit
    }

    /// The reweighted normal equations, and the cost.
    #[inline(always)]
    fn equations(&self, loss: Loss) -> ([[f64; 4]; 4], [f64; 4], f64) {
        let (mut normal, mut downhill, mut cost) = ([[0.0; 4]; 4], [0.0; 4], 0.0);
        for (row, precision) in self.rows.iter().zip(&self.scale.precision) {
            let residual = row.residual(self.origin_s);
            let z2 = residual * residual * precision;
            if z2.is_nan() {
                cost += loss.cost_and_weight(UNPREDICTED).0;
                continue;
            }
            let (part, weight) = loss.cost_and_weight(z2);
            cost += part;
            accumulate(&mut normal, &row.slope, weight * precision);
            for (sum, slope) in downhill.iter_mut().zip(row.slope) {
                *sum += weight * precision * residual * slope;
            }
        }
        (normal, downhill, cost)
    }

    /// One damped step that lowers the cost. Returns its squared length in standard errors.
    fn step(
        &mut self,
        data: &Data,
        volume: Bounds,
        loss: Loss,
        damping: &mut Damping,
        spare: &mut Vec<Row>,
    ) -> f64 {
        let (normal, downhill, cost) = simd::dispatch(
            #[inline(always)]
            || self.equations(loss),
        );
        let mut gain: f64 = 0.0;
        let lowered = damping.step(|lambda| {
            let Some(change) = bounded_step(normal, downhill, lambda, self.position, volume) else {
                return Attempt::Stuck;
            };
            gain = change.iter().zip(downhill).map(|(a, b)| a * b).sum();
            let position = volume.clamp(self.position + [change[0], change[1], change[2]].into());
            let origin_s = self.origin_s + change[3];
            data.predict::<true>(position, spare);
            if loss.total(spare, origin_s, &self.scale.precision) <= cost {
                std::mem::swap(&mut self.rows, spare);
                (self.position, self.origin_s) = (position, origin_s);
                return Attempt::Lower;
            }
            if gain.abs() < 1e-6 { Attempt::Stuck } else { Attempt::Higher }
        });
        if lowered { gain } else { 0.0 }
    }

    /// Whether each datum agrees with the rest.
    pub fn agreeing(&self, data: &Data) -> impl Iterator<Item = bool> {
        // The biweight of a residual at 0.8 of the cutoff is an eighth.
        let limit = 0.64 * cutoff(data.freedom());
        let pairs = self.rows.iter().zip(&self.scale.precision);
        pairs.map(move |(row, precision)| row.residual(self.origin_s).powi(2) * precision < limit)
    }

    pub fn deviance(&self, data: &Data, norm: Norm) -> f64 {
        let loss = Loss::of(norm, data.freedom());
        if norm == Norm::Robust {
            return self.scale.deviance(loss, &self.rows, self.origin_s);
        }
        // The median sets the scale, but these norms answer for every residual.
        let (count, total) =
            (self.rows.len() as f64, loss.total(&self.rows, self.origin_s, &self.scale.precision));
        let power = if norm == Norm::L1 { 2.0 } else { 1.0 };
        self.scale.deviance(loss, &self.rows, self.origin_s) - total
            + power * count * (1.0 + total / count).ln()
    }
}

/// Solves the damped normal equations. A coordinate that would leave the volume stops on its face,
/// and the others are solved again.
fn bounded_step(
    mut normal: [[f64; 4]; 4],
    mut downhill: [f64; 4],
    damping: f64,
    from: Point,
    volume: Bounds,
) -> Option<[f64; 4]> {
    let ridge = (damping + 1e-10) * (normal[0][0] + normal[1][1] + normal[2][2]) / 3.0;
    (0..3).for_each(|axis| normal[axis][axis] += ridge);
    if normal[3][3] == 0.0 {
        normal[3][3] = 1.0;
    }
    let (least, most) = ((volume.min - from).to_array(), (volume.max - from).to_array());
    for _ in 0..4 {
        let change = Cholesky::new(&normal)?.solve(&downhill);
        let outside = |&axis: &usize| change[axis] < least[axis] || change[axis] > most[axis];
        let Some(axis) = (0..3).find(outside) else { return Some(change) };
        let held = change[axis].clamp(least[axis], most[axis]);
        for other in 0..4 {
            downhill[other] -= normal[other][axis] * held;
            (normal[other][axis], normal[axis][other]) = (0.0, 0.0);
        }
        (normal[axis][axis], downhill[axis]) = (1.0, held);
    }
    None
}
