//! The normal equations of the shared unknowns, and their sparse Cholesky factor.
//!
//! Eliminating the events couples all unknowns that some ray touches, so those come first and form
//! one full block. The nodes that no ray reaches are tied only to their neighbours.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::SolveCore;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Accum, Conj, Mat, Par, Side};

use super::source::{Placed, RIDGE, dot};

/// Events that are eliminated with one matrix product.
const BATCH: usize = 48;

/// One equation of a prior: the sum of these unknowns times these factors is 0 ± 1.
pub(super) type Rule = Vec<(usize, f64)>;

/// What some events say about the unknowns that rays touch.
pub(super) struct Normal {
    /// The lower triangle of Jᵀ W J, with the events eliminated.
    matrix: Mat<f64>,
    right: Vec<f64>,
    /// The weighted sum of squared residuals.
    pub misfit: f64,
    pub freedom: f64,
}

/// The layout of the matrix, which serves every prior with the same pattern of rules.
pub(super) struct System {
    /// Each unknown's row.
    place: Vec<usize>,
    /// The number of unknowns that rays touch.
    touched: usize,
    starts: Vec<usize>,
    rows: Vec<usize>,
    symbolic: SymbolicLlt<usize>,
}

impl System {
    /// The layout for `size` unknowns, of which the first `always` count as touched.
    pub fn new(size: usize, always: usize, events: &[Placed], rules: &[Rule]) -> Option<Self> {
        let mut is_touched: Vec<bool> = (0..size).map(|k| k < always).collect();
        let terms = events.iter().flat_map(|event| &event.lines).flat_map(|line| &line.terms);
        terms.for_each(|&(k, _)| is_touched[k as usize] = true);
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by_key(|&k| !is_touched[k]);
        let mut place = vec![0; size];
        order.iter().enumerate().for_each(|(row, &k)| place[k] = row);
        let touched = is_touched.iter().filter(|&&is| is).count();

        let mut tails = vec![Vec::new(); size];
        for rule in rules {
            for (a, b) in rule.iter().flat_map(|a| rule.iter().map(move |b| (a.0, b.0))) {
                if place[a] >= place[b].max(touched) {
                    tails[place[b]].push(place[a]);
                }
            }
        }
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for (column, mut tail) in tails.into_iter().enumerate() {
            tail.sort_unstable();
            tail.dedup();
            rows.extend((column..touched).chain(tail));
            starts.push(rows.len());
        }
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
        let symbolic = SymbolicLlt::try_new(pattern, Side::Lower).ok()?;
        Some(Self { place, touched, starts, rows, symbolic })
    }

    /// The equations of these events.
    pub fn normal(&self, events: &[&Placed]) -> Normal {
        let size = self.touched;
        let mut matrix = Mat::<f64>::zeros(size, size);
        let (mut right, mut misfit, mut freedom) = (vec![0.0; size], 0.0, 0.0);
        let mut terms = Vec::new();
        for batch in events.chunks(BATCH) {
            let mut links = Mat::<f64>::zeros(size, 4 * batch.len());
            let mut through = links.clone();
            for (k, event) in batch.iter().enumerate() {
                let Some(own) = event.own(RIDGE) else { continue };
                let mut link = vec![[0.0; 4]; size];
                for line in &event.lines {
                    terms.clear();
                    terms.extend(
                        line.terms.iter().map(|&(k, a)| (self.place[k as usize], f64::from(a))),
                    );
                    let (slope, weight) = (event.slope(line), event.worth * line.weight);
                    for (n, &(column, a)) in terms.iter().enumerate() {
                        let cells = matrix.col_as_slice_mut(column);
                        terms[n..].iter().for_each(|&(row, b)| cells[row] += weight * a * b);
                        (0..4).for_each(|axis| link[column][axis] += line.weight * a * slope[axis]);
                        right[column] += weight * a * line.residual_s;
                    }
                    misfit += weight * line.residual_s.powi(2);
                }
                freedom += event.worth * event.freedom() as f64;
                for (row, link) in link.iter().enumerate().filter(|(_, link)| **link != [0.0; 4]) {
                    for (axis, solved) in own.solve(link).into_iter().enumerate() {
                        links[(row, 4 * k + axis)] = event.worth * link[axis];
                        through[(row, 4 * k + axis)] = solved;
                    }
                }
            }
            let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            let (links, through) = (links.as_ref(), through.transpose());
            matmul(
                matrix.as_mut(),
                lower,
                Accum::Add,
                links,
                whole,
                through,
                whole,
                -1.0,
                Par::Seq,
            );
        }
        Normal { matrix, right, misfit, freedom }
    }

    /// The factor of the sum of `parts` and the prior of `rules`; `None` if that is singular.
    pub fn factor(&self, parts: &[&Normal], rules: &[Rule]) -> Option<Factor<'_>> {
        let size = self.place.len();
        let mut values = vec![0.0; self.rows.len()];
        for part in parts {
            for column in 0..self.touched {
                let cells = &part.matrix.col_as_slice(column)[column..];
                let sums = values[self.starts[column]..].iter_mut();
                sums.zip(cells).for_each(|(sum, cell)| *sum += cell);
            }
        }
        for rule in rules {
            for (a, b) in rule.iter().flat_map(|a| rule.iter().map(move |b| (a, b))) {
                let (row, column) = (self.place[a.0], self.place[b.0]);
                if row >= column {
                    let (start, end) = (self.starts[column], self.starts[column + 1]);
                    let within = if row < self.touched {
                        row - column
                    } else {
                        self.rows[start..end].binary_search(&row).ok()?
                    };
                    values[start + within] += a.1 * b.1;
                }
            }
        }
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows);
        let matrix = SparseColMatRef::new(pattern, &values);
        let llt = Llt::try_new_with_symbolic(self.symbolic.clone(), matrix, Side::Lower).ok()?;
        Some(Factor { place: &self.place, llt })
    }

    /// The step from `values` that minimises the misfit of `parts` and the prior.
    pub fn step(
        &self,
        factor: &Factor,
        parts: &[&Normal],
        rules: &[Rule],
        values: &[f64],
    ) -> Option<Vec<f64>> {
        let pull = |&row: &usize| parts.iter().filter_map(|part| part.right.get(row)).sum();
        let mut right: Vec<f64> = self.place.iter().map(pull).collect();
        for rule in rules {
            let excess: f64 = rule.iter().map(|&(k, a)| a * values[k]).sum();
            rule.iter().for_each(|&(k, a)| right[k] -= a * excess);
        }
        factor.solve(vec![right]).pop().filter(|step| step.iter().all(|x| x.is_finite()))
    }

    /// The misfit that `part` would have after `step`, with its events located again.
    pub fn misfit_after(&self, part: &Normal, step: &[f64]) -> f64 {
        let mut x = vec![0.0; self.place.len()];
        self.place.iter().zip(step).for_each(|(&row, &change)| x[row] = change);
        let growth = (0..self.touched).map(|k| {
            let cells = &part.matrix.col_as_slice(k)[k..];
            x[k] * (2.0 * dot(cells, &x[k..]) - cells[0] * x[k] - 2.0 * part.right[k])
        });
        part.misfit + growth.sum::<f64>()
    }
}

/// The inverse of the covariance of the unknowns, factored.
pub(super) struct Factor<'a> {
    place: &'a [usize],
    llt: Llt<usize, f64>,
}

impl Factor<'_> {
    pub fn size(&self) -> usize {
        self.place.len()
    }

    /// The covariance times each of these vectors.
    pub fn solve(&self, mut vectors: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut all = Mat::<f64>::zeros(self.size(), vectors.len());
        for (k, vector) in vectors.iter().enumerate() {
            let cells = all.col_as_slice_mut(k);
            self.place.iter().zip(vector).for_each(|(&row, &value)| cells[row] = value);
        }
        self.llt.solve_in_place_with_conj(Conj::No, all.as_mut());
        for (k, vector) in vectors.iter_mut().enumerate() {
            let cells = all.col_as_slice(k);
            self.place.iter().zip(vector).for_each(|(&row, value)| *value = cells[row]);
        }
        vectors
    }

    /// These columns of the covariance.
    pub fn columns(&self, columns: std::ops::Range<usize>) -> Vec<Vec<f64>> {
        let unit = |one| (0..self.size()).map(|k| f64::from(k == one)).collect();
        self.solve(columns.map(unit).collect())
    }
}
