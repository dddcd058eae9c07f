//! Each surveyed shot, located in the model that would have been learned without its survey.

use seis_core::solve::Cholesky;

use super::inversion::Snapshot;
use super::source::{Placed, RIDGE, Source, dot};
use super::system::Factor;
use crate::calibrate::Miss;
use crate::locator::Locator;

/// The misses of the held sources that can be located. `locator` is in the snapshot's model.
pub(super) fn misses(
    locator: &Locator,
    snapshot: &Snapshot,
    sources: &[Source],
    factor: &Factor,
) -> Vec<Miss> {
    let miss = |(place, source): (usize, &Source)| {
        let mut picks = source.picks.to_vec();
        let mut model_m2 = 0.0;
        // A shot too wild to have been fitted has had no say in the model.
        if let Some(event) = snapshot.events.iter().find(|event| event.source == place) {
            let change;
            (change, model_m2) = without_survey(event, factor)?;
            for line in &event.lines {
                picks[line.pick].time = picks[line.pick].time.plus_seconds(-line.response(&change));
            }
        }
        let origin = locator.locate(&mut picks).ok()?;
        let expected_m = (origin.covariance?.rms_m().powi(2) + model_m2).sqrt();
        let error_m = origin.position.distance(source.position);
        Some(Miss { source: place, error_m, expected_m })
    };
    sources.iter().enumerate().filter(|(_, source)| source.is_held).filter_map(miss).collect()
}

/// How the shared unknowns change when a held event is set free, and the variance that they then
/// give its position.
///
/// With C the covariance of the free event in a known model, A the response of its position to the
/// unknowns, N⁻¹ their covariance and d its shift, the change is −N⁻¹ Aᵀ (C − A N⁻¹ Aᵀ)⁻¹ d.
fn without_survey(held: &Placed, factor: &Factor) -> Option<(Vec<f64>, f64)> {
    let event = Placed { free: [true; 4], ..held.clone() };
    let own = event.own(RIDGE)?;
    let mut response = vec![vec![0.0; factor.size()]; 3];
    for line in &event.lines {
        let pull = own.solve(&line.slope.map(|slope| line.weight * slope));
        for &(column, slope) in &line.terms {
            (0..3)
                .for_each(|axis| response[axis][column as usize] += pull[axis] * f64::from(slope));
        }
    }
    let (through, inverse) = (factor.solve(response.clone()), own.inverse());
    let alone = [0, 1, 2].map(|i| [0, 1, 2].map(|j| inverse[i][j]));
    let left = [0, 1, 2].map(|i| [0, 1, 2].map(|j| alone[i][j] - dot(&response[i], &through[j])));
    let solver = Cholesky::new(&left)?;
    let [east, north, up, _] = event.explain(&own, event.lines.iter().map(|line| line.residual_s));
    let pull = solver.solve(&[east, north, up]);
    let change = (0..factor.size()).map(|k| -(0..3).map(|i| through[i][k] * pull[i]).sum::<f64>());
    let variance = |i: usize| dot(&alone[i], &solver.solve(&alone[i])) - alone[i][i];
    Some((change.collect(), (0..3).map(variance).sum::<f64>().max(0.0)))
}
