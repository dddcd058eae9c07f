//! The uncertainty of what was learned, from models drawn at random among those that fit.

use seis_core::{Grid, GridShape, Point, Rng, parallel};

use super::inversion::Snapshot;
use super::source::{Line, Placed, RIDGE, dot};
use super::system::{Factor, Rule};

/// The models that are drawn. A standard deviation from so many is good to 7%.
const DRAWS: usize = 96;

/// Keeps the shift finite in the plane of a flat array, where the locator's own error rules.
const BLIND_RIDGE: f64 = 1e-4;

/// Changes of the unknowns with the covariance of `factor`: each is the solution for random errors in
/// all picks and all rules (Oliver, He & Reynolds 1996).
pub(super) fn draw(factor: &Factor, events: &[Placed], rules: &[Rule]) -> Vec<Vec<f64>> {
    let owns: Vec<_> = events.iter().filter_map(|e| Some((e, e.own(RIDGE)?))).collect();
    factor.solve(parallel::map(0..DRAWS as u64, |seed| {
        let (mut rng, mut right) = (Rng::new(seed), vec![0.0; factor.size()]);
        for (event, own) in &owns {
            let error = |line: &Line| rng.normal() / (event.worth * line.weight).sqrt().max(1e-150);
            let errors: Vec<f64> = event.lines.iter().map(error).collect();
            let moved = event.explain(own, errors.iter().copied());
            for (line, error) in event.lines.iter().zip(errors) {
                let pull = event.worth * line.weight * (error - dot(&line.slope, &moved));
                line.terms.iter().for_each(|&(k, a)| right[k as usize] += pull * f64::from(a));
            }
        }
        for rule in rules {
            let error = rng.normal();
            rule.iter().for_each(|&(k, a)| right[k] += a * error);
        }
        right
    }))
}

/// At each node, `widening` times the covariance of the shifts that `draws` give an event there,
/// which each sensor picks as often as it has picked others.
pub(super) fn shared_error(
    snapshot: &Snapshot,
    shape: GridShape,
    draws: &[Vec<f64>],
    widening: f64,
) -> Grid<'static, [f32; 6]> {
    let Snapshot { trial, events, noise } = snapshot;
    let mut shares = vec![[0.0; 2]; trial.state.entries.len()];
    for line in events.iter().flat_map(|event| &event.lines) {
        shares[line.entry][line.side] += line.weight / line.precision / events.len() as f64;
    }
    let at = |position: Point| {
        let picked = (0..2 * shares.len()).map(|k| (k / 2, k % 2, shares[k / 2][k % 2]));
        let lines = picked.filter(|pick| pick.2 > 0.0).filter_map(|(entry, side, share)| {
            let mut line = Line::new(trial, entry, side, position)?;
            line.stated = noise.stated(side);
            line.weight = share / noise.sound_variance(&line);
            line.trace(trial, position);
            Some(line)
        });
        let event =
            Placed { source: 0, position, lines: lines.collect(), free: [true; 4], worth: 1.0 };
        let own = event.own(BLIND_RIDGE)?;
        let mut sums = [0.0; 6];
        for draw in draws {
            let [e, n, u, _] = event.explain(&own, event.lines.iter().map(|l| l.response(draw)));
            let products = [e * e, n * n, u * u, e * n, e * u, n * u];
            sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
        }
        Some(sums.map(|sum| (widening * sum / draws.len() as f64) as f32))
    };
    let values = parallel::map(0..shape.node_count(), |k| at(shape.position(shape.node(k))));
    // Where the model has no times, the worst of the other nodes stands in.
    let size = |cell: &[f32; 6]| cell[0] + cell[1] + cell[2];
    let worst = values.iter().flatten().max_by(|a, b| size(a).total_cmp(&size(b)));
    Grid::from_fn(shape, |node| values[shape.index(node)].or(worst.copied()).unwrap_or_default())
}

/// At each node of the columns from `first`, the share of the prior's variance that the picks
/// removed, not counting a change of all nodes together. `prior` are draws without the picks.
pub(super) fn resolution(
    shape: GridShape,
    first: usize,
    draws: &[Vec<f64>],
    prior: &[Vec<f64>],
) -> Grid<'static> {
    let variances = |draws: &[Vec<f64>]| {
        let mut sums = vec![0.0; shape.node_count()];
        for draw in draws {
            let nodes = &draw[first..first + sums.len()];
            let mean = nodes.iter().sum::<f64>() / nodes.len() as f64;
            sums.iter_mut().zip(nodes).for_each(|(sum, value)| *sum += (value - mean).powi(2));
        }
        sums
    };
    let (after, before) = (variances(draws), variances(prior));
    Grid::from_fn(shape, |node| {
        (1.0 - after[shape.index(node)] / before[shape.index(node)]).clamp(0.0, 1.0) as f32
    })
}
