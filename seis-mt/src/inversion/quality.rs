//! How well the data determine a tensor.

use std::f64::consts::PI;

use seis_core::{
    Constraint, Flag, InversionMethod, Mechanism, MechanismErrors, MechanismQuality, MomentTensor,
    Rng, Vector,
};

use super::System;
use crate::algebra::shares;
use crate::{Error, MtSettings, PrincipalAxes, decompose};

/// A tensor beyond any of these is flagged as unresolved.
const LEAST_SENSORS: usize = 6;
const LEAST_WAVEFORM_FIT_PCT: f64 = 50.0;
/// Six components fit a few dozen amplitudes more easily than they fit waveforms.
const LEAST_AMPLITUDE_FIT_PCT: f64 = 70.0;
const MOST_CONDITION_NUMBER: f64 = 30.0;
const MOST_TENSOR_ERROR_DEG: f64 = 20.0;
/// Two such errors are nearly a quarter of the tensor, which hides whether a crack opened or closed.
const MOST_ISO_ERROR_PCT: f64 = 12.0;
const LEAST_COVERAGE_PCT: f64 = 30.0;

/// Beyond this condition number a tensor is rounding error, and is refused.
const SINGULAR: f64 = 1e5;

/// Decomposes `tensor` and completes its `quality`, from the equations and the take-off directions of each sensor used.
pub(crate) fn appraise(
    tensor: MomentTensor,
    sensors: &[System],
    takeoffs: &[Vector],
    mut quality: MechanismQuality,
) -> Result<Mechanism, Error> {
    let mut mechanism = decompose(&tensor).map_err(|_| Error::NoSignal)?;
    let whole: System = sensors.iter().copied().sum();
    let condition_number = whole.condition_number(quality.constraint, &tensor);
    quality.condition_number =
        condition_number.filter(|&number| number < SINGULAR).ok_or(Error::Singular)?;
    quality.sensors = sensors.len();
    quality.variance_reduction_pct = 100.0 * (1.0 - whole.misfit(&tensor).max(0.0) / whole.energy);
    quality.gap_deg = azimuthal_gap_deg(takeoffs);
    quality.coverage_pct = coverage_pct(takeoffs);
    let others = without_each(&tensor, sensors, quality.constraint);
    quality.tensor_error_deg = others.as_ref().map(|others| {
        jackknife(others.iter().map(|other| other.angle_deg(&tensor).unwrap_or(180.0))).min(180.0)
    });
    let by_sensors = others.and_then(|others| sensor_errors(&tensor, &others));
    if let Some((errors, other)) = quality.errors.as_mut().zip(by_sensors) {
        errors.p_axis_deg = errors.p_axis_deg.max(other.p_axis_deg);
        errors.t_axis_deg = errors.t_axis_deg.max(other.t_axis_deg);
        errors.iso_pct = errors.iso_pct.max(other.iso_pct);
        errors.clvd_pct = errors.clvd_pct.max(other.clvd_pct);
        errors.dc_pct = errors.dc_pct.max(other.dc_pct);
    }

    let by_amplitudes = quality.method == InversionMethod::Amplitude;
    let least_fit_pct =
        if by_amplitudes { LEAST_AMPLITUDE_FIT_PCT } else { LEAST_WAVEFORM_FIT_PCT };
    let doubts = [
        (Flag::TensorFewSensors, quality.sensors < LEAST_SENSORS),
        (Flag::TensorPoorFit, quality.variance_reduction_pct < least_fit_pct),
        (Flag::TensorIllConditioned, quality.condition_number > MOST_CONDITION_NUMBER),
        (
            Flag::TensorUnstable,
            quality.tensor_error_deg.is_none_or(|error| error > MOST_TENSOR_ERROR_DEG)
                || by_sensors.is_none_or(|errors| errors.iso_pct > MOST_ISO_ERROR_PCT),
        ),
        (Flag::TensorPoorCoverage, quality.coverage_pct < LEAST_COVERAGE_PCT),
    ];
    if doubts.iter().any(|doubt| doubt.1) {
        quality.flags.push(Flag::TensorUnresolved);
        quality
            .flags
            .extend(doubts.into_iter().filter_map(|(flag, raised)| raised.then_some(flag)));
    }
    quality.flags.sort();
    quality.flags.dedup();
    mechanism.quality = Some(quality);
    Ok(mechanism)
}

/// The solutions that each lack one sensor; `None` if one of them has no answer.
fn without_each(
    tensor: &MomentTensor,
    sensors: &[System],
    constraint: Constraint,
) -> Option<Vec<MomentTensor>> {
    let without = |left_out: usize| {
        let rest: System =
            sensors[..left_out].iter().chain(&sensors[left_out + 1..]).copied().sum();
        rest.solve(constraint, Some(tensor))
    };
    (0..sensors.len()).map(without).collect()
}

/// The jackknife error, √((n − 1) / n Σ change²), from the changes that leaving out each of n sensors makes.
fn jackknife(changes: impl ExactSizeIterator<Item = f64>) -> f64 {
    let n = changes.len() as f64;
    (changes.map(|change| change * change).sum::<f64>() * (n - 1.0) / n).sqrt()
}

/// The jackknife errors of the axes and the shares. A faulty sensor shows in them, as it does not under added noise.
fn sensor_errors(tensor: &MomentTensor, others: &[MomentTensor]) -> Option<MechanismErrors> {
    let clean = PrincipalAxes::new(tensor).ok()?;
    let changes: Vec<[f64; 5]> =
        others.iter().map(|other| departures(&clean, other)).collect::<Option<_>>()?;
    let error = |column: usize| jackknife(changes.iter().map(|change| change[column]));
    let mut errors = MechanismErrors::default();
    [errors.p_axis_deg, errors.t_axis_deg] = [0, 1].map(|column| error(column).min(90.0));
    [errors.iso_pct, errors.clvd_pct, errors.dc_pct] =
        [2, 3, 4].map(|column| error(column).min(100.0));
    Some(errors)
}

/// How far a tensor's P axis, T axis, ISO, CLVD and DC lie from those of `clean`.
fn departures(clean: &PrincipalAxes, tensor: &MomentTensor) -> Option<[f64; 5]> {
    let angle_deg = |a: Vector, b: Vector| a.dot(b).abs().min(1.0).acos().to_degrees();
    let other = PrincipalAxes::new(tensor).ok()?;
    let (from, to) = (shares(clean).ok()?, shares(&other).ok()?);
    Some([
        angle_deg(other.p, clean.p),
        angle_deg(other.t, clean.t),
        to.iso_pct - from.iso_pct,
        to.clvd_pct - from.clvd_pct,
        to.dc_pct - from.dc_pct,
    ])
}

fn azimuthal_gap_deg(takeoffs: &[Vector]) -> f64 {
    let mut azimuths: Vec<f64> = takeoffs.iter().map(|takeoff| takeoff.azimuth_deg()).collect();
    azimuths.sort_by(f64::total_cmp);
    azimuths.extend(azimuths.first().map(|first| first + 360.0));
    azimuths.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}

/// Radiation is the same in opposite directions, so a spiral of even points over one hemisphere samples it all.
fn coverage_pct(takeoffs: &[Vector]) -> f64 {
    const POINTS: u32 = 500;
    let near = 30f64.to_radians().cos();
    let covered = (0..POINTS).filter(|&index| {
        let up = (f64::from(index) + 0.5) / f64::from(POINTS);
        let (sine, cosine) = (f64::from(index) * PI * (3.0 - 5f64.sqrt())).sin_cos();
        let across = (1.0 - up * up).sqrt();
        let point = Vector::new(across * sine, across * cosine, up);
        takeoffs.iter().any(|takeoff| takeoff.dot(point).abs() >= near)
    });
    100.0 * covered.count() as f64 / f64::from(POINTS)
}

/// The errors of Kühn and Vavryčuk (2013, section 6). `invert` repeats the inversion with noise of the given bound, as a
/// fraction of each amplitude.
pub(crate) fn noise_test(
    tensor: &MomentTensor,
    settings: &MtSettings,
    mut invert: impl FnMut(&mut Rng, f64) -> Option<MomentTensor>,
) -> Option<MechanismErrors> {
    let clean = PrincipalAxes::new(tensor).ok()?;
    let mut rng = Rng::new(settings.seed);
    let repeats: Vec<[f64; 5]> = (0..settings.repeats)
        .filter_map(|_| departures(&clean, &invert(&mut rng, 0.01 * settings.noise_pct)?))
        .collect();
    let count = repeats.len() as f64;
    let mean = |column: usize| repeats.iter().map(|repeat| repeat[column]).sum::<f64>() / count;
    let deviation = |column: usize| {
        let mean = mean(column);
        (repeats.iter().map(|repeat| (repeat[column] - mean).powi(2)).sum::<f64>() / (count - 1.0))
            .sqrt()
    };
    (repeats.len() >= 2).then(|| {
        let mut errors = MechanismErrors::default();
        (errors.p_axis_deg, errors.t_axis_deg) = (mean(0), mean(1));
        (errors.iso_pct, errors.clvd_pct, errors.dc_pct) =
            (deviation(2), deviation(3), deviation(4));
        errors
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_ray_covers_two_caps_and_leaves_a_full_gap() {
        let ray = [Vector::from_azimuth_dip(40.0, 10.0)];
        assert!((coverage_pct(&ray) - 100.0 * (1.0 - 30f64.to_radians().cos())).abs() < 1.0);
        assert!((azimuthal_gap_deg(&ray) - 360.0).abs() < 1e-9);
        let three = [10.0, 100.0, 300.0].map(|azimuth| Vector::from_azimuth_dip(azimuth, 0.0));
        assert!((azimuthal_gap_deg(&three) - 200.0).abs() < 1e-9);
    }
}
