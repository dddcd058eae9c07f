//! The prior of the 3-D change, and its choice by cross-validation.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use seis_core::solve::{median, quantile};
use seis_core::{Bounds, GridShape, Invalid, Point, Rng, Vector, parallel};

use super::source::Placed;
use super::state::State;
use super::system::{Normal, Rule, System};

/// The parts into which events are dealt, of which one at a time is predicted from the others.
pub(super) const FOLDS: usize = 3;

/// A lattice has a node for every so many picks, within these limits. The greater keeps one
/// factorisation to a fraction of a second.
const PICKS_A_NODE: f64 = 3.0;
const NODES: (f64, f64) = (300.0, 1500.0);

/// A sensor this many times farther from the middle than most belongs to another network.
const REMOTE: f64 = 4.0;

/// How much S may change apart from P, over how much P changes.
const S_APART: f64 = 0.5;

/// The strengths and the ranges that are tried, in steps of two.
const STRENGTHS: (f64, f64) = (0.002, 0.2);
const RANGES: (f64, f64) = (1.0, 16.0);

/// A rougher model must lower the misfit of events that it has not seen by this share.
const LEAST_GAIN: f64 = 0.01;

/// A lattice round the sensors and most events.
pub(super) fn lattice(state: &State, events: &[Placed]) -> Result<GridShape, Invalid> {
    let among = |points: &[Point], fraction: f64| {
        let along = |axis: usize| quantile(points.iter().map(|p| p.to_array()[axis]), fraction);
        Point::from([0, 1, 2].map(|axis| along(axis).unwrap_or(0.0)))
    };
    let moved = state.listed.iter().zip(&state.entries);
    let mut points: Vec<Point> = moved.map(|(s, entry)| s.position + entry.shift()).collect();
    let places: Vec<Point> = events.iter().map(|event| event.position).collect();
    let middle = among(&points, 0.5);
    let usual_m = median(points.iter().map(|point| point.distance(middle))).unwrap_or(0.0);
    points.retain(|point| point.distance(middle) <= REMOTE * usual_m.max(state.usual.length_m));
    points.extend([0.01, 0.99].map(|fraction| among(&places, fraction)));
    let around = Bounds::around(points).unwrap_or(Bounds::new(middle, middle));

    let picks: usize = events.iter().map(|event| event.lines.len()).sum();
    let most = (picks as f64 / PICKS_A_NODE).clamp(NODES.0, NODES.1);
    // At least a quarter of a spacing is left round everything, for rays to bend in.
    let counts = |spacing_m: f64| around.size().to_array().map(|m| (m / spacing_m + 1.5).ceil());
    let widest_m = around.size().length().max(state.usual.length_m);
    let finer = std::iter::successors(Some(widest_m), |spacing_m| Some(0.98 * spacing_m));
    let fitting = finer.take(400).take_while(|&m| counts(m).iter().product::<f64>() <= most);
    let spacing_m = fitting.last().unwrap_or(widest_m);
    let half = Vector::from(counts(spacing_m).map(|count| 0.5 * (count - 1.0) * spacing_m));
    GridShape::new(around.centre() + -half, spacing_m, counts(spacing_m).map(|n| n as usize))
}

/// The cube of side `cell_m` that a point lies in.
pub(super) fn cell(point: Point, cell_m: f64) -> [i64; 3] {
    point.to_array().map(|metres| (metres / cell_m).floor() as i64)
}

/// Deals events into folds. Neighbours share their rays and their picks' errors, so they stay
/// together, and a model is judged on places that it has not seen.
pub(super) fn deal(events: &[Placed], cell_m: f64) -> Vec<Vec<&Placed>> {
    let mut cells = BTreeMap::<_, Vec<&Placed>>::new();
    events.iter().for_each(|e| cells.entry(cell(e.position, cell_m)).or_default().push(e));
    let mut groups: Vec<Vec<&Placed>> = cells.into_values().collect();
    if groups.len() < 2 * FOLDS {
        groups = events.iter().map(|event| vec![event]).collect();
    }
    groups.sort_by_key(|group| {
        (std::cmp::Reverse(group.len()), Rng::new(group[0].source as u64).bits())
    });
    let mut folds = vec![Vec::new(); FOLDS];
    for group in groups {
        let smallest = (0..FOLDS).min_by_key(|&fold| folds[fold].len()).unwrap_or(0);
        folds[smallest].extend(group);
    }
    folds
}

/// A random field with exponential correlation, as the solution of (κ² − ∇²) m = white noise
/// (Lindgren, Rue & Lindström 2011).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Smoothing {
    /// The standard deviation of the logarithm of P slowness.
    pub strength: f64,
    /// The correlation length 1/κ, in spacings.
    pub range: f64,
}

impl Smoothing {
    pub const FIRST: Self = Self { strength: 0.035, range: 2.0 };
    /// As good as no change at all.
    pub const FLAT: Self = Self { strength: 1e-6, range: 4.0 };

    /// One rule for P at each node, and one for the difference of S from P.
    pub fn rules(self, state: &State) -> Vec<Rule> {
        let Some(shape) = state.lattice() else { return Vec::new() };
        let scale = 1.0 / (self.strength * (8.0 * PI / self.range).sqrt());
        let mut rules = Vec::new();
        for index in 0..shape.node_count() {
            let (node, mut stencil) = (shape.node(index), vec![(index, self.range.powi(-2))]);
            for (axis, step) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut other = node;
                other[axis] = node[axis].wrapping_add_signed(step);
                if other[axis] < shape.nodes()[axis] {
                    stencil[0].1 += 1.0;
                    stencil.push((shape.index(other), -1.0));
                }
            }
            let of = |side, factor: f64| {
                let first = state.node_column(side);
                stencil.iter().map(move |&(node, a)| (first + node, a * scale * factor))
            };
            rules.push(of(0, 1.0).collect());
            rules.push(of(0, -1.0 / S_APART).chain(of(1, 1.0 / S_APART)).collect());
        }
        rules
    }
}

/// Predicts each fold from the others.
pub(super) struct Validation<'a> {
    pub system: &'a System,
    pub folds: &'a [Normal],
    pub state: &'a State,
    /// The prior of all but the nodes.
    pub rules: &'a [Rule],
}

impl Validation<'_> {
    /// The mean squared residual of events that took no part, over the expected one.
    pub fn misfit(&self, smoothing: Smoothing) -> f64 {
        let Self { system, folds, state, .. } = *self;
        let (rules, values) = ([self.rules, &smoothing.rules(state)].concat(), state.values());
        let misfits = parallel::map(0..folds.len(), |unseen| {
            let rest: Vec<&Normal> =
                (0..folds.len()).filter(|&fold| fold != unseen).map(|fold| &folds[fold]).collect();
            let step = system.step(&system.factor(&rest, &rules)?, &rest, &rules, &values)?;
            Some(system.misfit_after(&folds[unseen], &step))
        });
        let freedom: f64 = folds.iter().map(|fold| fold.freedom).sum();
        misfits.into_iter().sum::<Option<f64>>().map_or(f64::INFINITY, |sum| sum / freedom)
    }

    /// The best smoothing downhill from `start`, and its misfit.
    pub fn choose(&self, start: Smoothing) -> (Smoothing, f64) {
        let mut best = (start, self.misfit(start));
        // A longer range with the strength that leaves short waves as they were, then the strength.
        for (strength, range) in [(2f64.sqrt(), 2.0), (2.0, 1.0)] {
            for way in [-1, 1] {
                let from = best.0;
                loop {
                    let next = Smoothing {
                        strength: best.0.strength * strength.powi(way),
                        range: best.0.range * f64::powi(range, way),
                    };
                    let allowed = (STRENGTHS.0..=STRENGTHS.1).contains(&next.strength)
                        && (RANGES.0..=RANGES.1).contains(&next.range);
                    let needed = best.1 * if way > 0 { 1.0 - LEAST_GAIN } else { 1.0 };
                    match allowed.then(|| self.misfit(next)) {
                        Some(misfit) if misfit < needed => best = (next, misfit),
                        _ => break,
                    }
                }
                if best.0 != from {
                    break;
                }
            }
        }
        best
    }
}
