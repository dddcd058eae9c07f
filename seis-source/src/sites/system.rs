//! One linear step of the joint fit, solved by conjugate gradients.
//!
//! Each value depends on three unknowns and on its spectrum's level. Levels are never stored: taking
//! the weighted mean out of each spectrum eliminates them.

/// One frequency of one spectrum.
pub(super) struct Row {
    /// The index of each unknown, and the derivative by it.
    pub slopes: [(usize, f64); 3],
    pub residual: f64,
    pub weight: f64,
}

/// The expectation that unknown `index`, less unknown `from` if there is one, changes by `change`.
pub(super) struct Prior {
    pub index: usize,
    pub from: Option<usize>,
    pub change: f64,
    pub weight: f64,
}

pub(super) struct System {
    pub unknowns: usize,
    pub spectra: Vec<Vec<Row>>,
    pub priors: Vec<Prior>,
}

const MOST_ITERATIONS: usize = 150;
/// The iteration ends when the squared gradient has fallen to this part of its first value.
const TOLERANCE: f64 = 1e-7;

impl System {
    /// The change of the unknowns that leaves the least weighted sum of squares.
    pub fn solve(&self) -> Vec<f64> {
        let diagonal = self.diagonal();
        let scaled = |gradient: &[f64]| -> Vec<f64> {
            gradient
                .iter()
                .zip(&diagonal)
                .map(|(g, &d)| if d > 0.0 { g / d } else { 0.0 })
                .collect()
        };
        let mut solution = vec![0.0; self.unknowns];
        let mut gradient = self.gather(|row| row.residual, |prior| prior.change);
        let mut direction = scaled(&gradient);
        let first = dot(&gradient, &direction);
        let mut size = first;
        for _ in 0..MOST_ITERATIONS {
            if size <= TOLERANCE * first {
                break;
            }
            let x = &direction;
            let image = self.gather(
                |Row { slopes: [a, b, c], .. }| a.1 * x[a.0] + b.1 * x[b.0] + c.1 * x[c.0],
                |prior| x[prior.index] - prior.from.map_or(0.0, |from| x[from]),
            );
            let length = size / dot(&direction, &image);
            solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
            gradient.iter_mut().zip(&image).for_each(|(g, i)| *g -= length * i);
            let next = scaled(&gradient);
            let previous = std::mem::replace(&mut size, dot(&gradient, &next));
            direction.iter_mut().zip(next).for_each(|(d, next)| *d = next + size / previous * *d);
        }
        solution
    }

    /// Jᵀ W v, for the v that has these values on the rows and on the priors.
    fn gather(&self, on_row: impl Fn(&Row) -> f64, on_prior: impl Fn(&Prior) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.unknowns];
        for rows in &self.spectra {
            let level = mean(rows, &on_row);
            for row in rows {
                let pull = row.weight * (on_row(row) - level);
                for &(index, slope) in &row.slopes {
                    sums[index] += slope * pull;
                }
            }
        }
        for prior in &self.priors {
            let pull = prior.weight * on_prior(prior);
            sums[prior.index] += pull;
            prior.from.into_iter().for_each(|from| sums[from] -= pull);
        }
        sums
    }

    /// Near enough the diagonal of Jᵀ W J to scale the unknowns by.
    fn diagonal(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.unknowns];
        for rows in &self.spectra {
            // The first unknown differs from row to row, so the level takes little from it.
            let levels =
                [0.0, mean(rows, |row| row.slopes[1].1), mean(rows, |row| row.slopes[2].1)];
            for row in rows {
                for (&(index, slope), level) in row.slopes.iter().zip(levels) {
                    sums[index] += row.weight * (slope - level).powi(2);
                }
            }
        }
        for prior in &self.priors {
            prior.from.into_iter().chain([prior.index]).for_each(|i| sums[i] += prior.weight);
        }
        sums
    }
}

/// The weighted mean of a value over one spectrum.
pub(super) fn mean(rows: &[Row], value: impl Fn(&Row) -> f64) -> f64 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for row in rows {
        sum += row.weight * value(row);
        weights += row.weight;
    }
    sum / weights
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
