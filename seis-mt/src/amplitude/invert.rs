//! The tensor that fits a set of amplitudes.

use std::collections::BTreeMap;

use seis_core::solve::{Cholesky, MAD_TO_SIGMA, median, quantile};
use seis_core::{
    Constraint, InversionMethod, MechanismQuality, MomentTensor, Phase, Polarity, SensorId,
};

use super::area::PulseArea;
use crate::inversion::{MODEL_ERROR, System, appraise, noise_test, unknowns};
use crate::{Error, MtSettings, MtSolution, PulseAreaFit};

/// Residuals beyond this many standard deviations count less (Huber, 1964).
const HUBER: f64 = 1.5;
/// Residuals beyond this many standard deviations are left out.
const OUTLIER: f64 = 5.0;

/// A whole sensor is left out if its amplitudes miss the others' tensor by this many standard
/// deviations, as a root mean square. So many go at most, and so many always stay.
const FAULTY: f64 = 3.0;
const MOST_FAULTY: usize = 4;
const KEPT_SENSORS: usize = 8;

/// The tensor that best predicts `amplitudes`, with its quality and errors.
///
/// Unless the settings ask for equal weights, each amplitude is weighted by its noise and its distance, and gross outliers
/// (a channel wired in reverse, a wrong gain) are left out.
///
/// ```
/// use seis_mt::seis_core::{Moment, NodalPlane, Phase, Point, Ray, Rock, SensorId, Vector};
/// use seis_mt::{MtSettings, PulseArea, double_couple, invert_amplitudes, p_radiation};
///
/// let (rock, source) = (Rock::new(5900.0, 3450.0)?, Point::new(0.0, 0.0, -1000.0));
/// let truth = double_couple(NodalPlane::new(30.0, 60.0, 90.0)?, Moment::new(1e9)?);
/// let mut areas = Vec::new();
/// for i in 0..10 {
///     // A uniaxial sensor 200 m away, which points along its ray.
///     let axis = Vector::from_azimuth_dip(137.0 * f64::from(i), 15.0 * f64::from(i) - 70.0);
///     let ray = Ray::along(vec![source, source + axis * 200.0], 200.0 / rock.vp()).unwrap();
///     let spreading = 4.0 * std::f64::consts::PI * rock.density() * rock.vp().powi(3) * 200.0;
///     let area_m_s = p_radiation(&truth, axis).unwrap() / spreading;
///     let channel = SensorId::new("XM", format!("S{i}"), "").channel("GP1");
///     areas.push(PulseArea::new(channel, Phase::P, area_m_s, axis, &ray, rock, rock)?);
/// }
/// let solution = invert_amplitudes(&areas, &MtSettings::default())?;
/// assert!(solution.is_resolved() && solution.mechanism.tensor.angle_deg(&truth) < Some(0.1));
/// # Ok::<(), seis_mt::Error>(())
/// ```
///
/// # Errors
/// If a setting is out of range, if there are fewer than three sensors or no more amplitudes than unknowns, if they cannot separate the tensor's
/// components, or if all are zero.
pub fn invert_amplitudes(
    amplitudes: &[PulseArea],
    settings: &MtSettings,
) -> Result<MtSolution, Error> {
    settings.check()?;
    let constraint = settings.constraint;
    let loss_per_m = settings.free_path_m.map_or(0.0, |free_path_m| 0.5 / free_path_m);
    let amplitudes: &Vec<PulseArea> =
        &amplitudes.iter().map(|amplitude| amplitude.clone().with_loss(loss_per_m)).collect();
    let equal = vec![1.0; amplitudes.len()];
    Error::unless_enough(
        by_sensor(amplitudes, &equal).len(),
        amplitudes.len(),
        unknowns(constraint),
    )?;
    let weights = if settings.equal_weights {
        equal
    } else {
        weights_of_sound_sensors(amplitudes, constraint)?
    };
    let sensors = by_sensor(amplitudes, &weights);
    let tensor =
        sensors.iter().copied().sum::<System>().solve(constraint, None).ok_or(Error::Singular)?;

    let used = || amplitudes.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
    let mut quality = MechanismQuality::new(InversionMethod::Amplitude, constraint);
    quality.observations = used().count();
    quality.errors = noise_test(&tensor, settings, |rng, bound| {
        let noisy = used().map(|(a, &weight)| {
            System::equation(a.row(), a.area_m_s * (1.0 + rng.uniform(-bound, bound)), weight)
        });
        noisy.sum::<System>().solve(constraint, Some(&tensor))
    });
    let takeoffs: Vec<_> = used().map(|(amplitude, _)| amplitude.takeoff).collect();
    Ok(MtSolution {
        mechanism: appraise(tensor, &sensors, &takeoffs, quality)?,
        waveforms: Vec::new(),
        amplitudes: amplitudes
            .iter()
            .zip(&weights)
            .map(|(amplitude, &weight)| fit(amplitude, &tensor, weight > 0.0))
            .collect(),
        rejected: Vec::new(),
    })
}

fn by_sensor(amplitudes: &[PulseArea], weights: &[f64]) -> Vec<System> {
    let mut sensors: BTreeMap<&SensorId, Vec<System>> = BTreeMap::new();
    for (amplitude, &weight) in amplitudes.iter().zip(weights).filter(|(_, weight)| **weight > 0.0)
    {
        let equation = System::equation(amplitude.row(), amplitude.area_m_s, weight);
        sensors.entry(&amplitude.channel.sensor).or_default().push(equation);
    }
    sensors.into_values().map(|equations| equations.into_iter().sum()).collect()
}

/// The radiation of a strong amplitude, in N m; `None` if most are zero.
pub(crate) fn typical_nm(amplitudes: &[PulseArea]) -> Option<f64> {
    let radiated =
        amplitudes.iter().map(|amplitude| (amplitude.area_m_s / amplitude.spreading).abs());
    quantile(radiated, 0.75).filter(|&typical| typical > 0.0)
}

/// The standard deviation of each amplitude, from its noise and the model's error.
fn sigmas(amplitudes: &[PulseArea]) -> Result<Vec<f64>, Error> {
    let typical_nm = typical_nm(amplitudes).ok_or(Error::NoSignal)?;
    // An amplitude far above the typical is given an error to match, so that a wrong gain cannot rule the fit.
    let sigma = |a: &PulseArea| {
        a.sigma_m_s.hypot(MODEL_ERROR * (typical_nm * a.spreading).max(a.area_m_s.abs() / 3.0))
    };
    Ok(amplitudes.iter().map(sigma).collect())
}

/// [`robust_weights`], with none for the sensors that disagree with the rest as a whole.
///
/// The six amplitudes of a turned sensor pull the tensor their way together, until none is an outlier by itself.
fn weights_of_sound_sensors(
    amplitudes: &[PulseArea],
    constraint: Constraint,
) -> Result<Vec<f64>, Error> {
    let (mut kept, mut faulty) = (amplitudes.to_vec(), Vec::new());
    let mut weights = robust_weights(&kept, constraint)?;
    while faulty.len() < MOST_FAULTY
        && let Some(worst) = worst_sensor(&kept, &weights)
    {
        kept.retain(|amplitude| amplitude.channel.sensor != worst);
        weights = robust_weights(&kept, constraint)?;
        faulty.push(worst);
    }
    let mut weights = weights.into_iter();
    let weight =
        |a: &PulseArea| if faulty.contains(&a.channel.sensor) { None } else { weights.next() };
    Ok(amplitudes.iter().map(weight).map(|weight| weight.unwrap_or(0.0)).collect())
}

/// The sensor with several amplitudes that the others' tensor misses most, if that is by more than [`FAULTY`].
fn worst_sensor(amplitudes: &[PulseArea], weights: &[f64]) -> Option<SensorId> {
    let sigmas = sigmas(amplitudes).ok()?;
    let mut sensors: BTreeMap<&SensorId, (Vec<usize>, System)> = BTreeMap::new();
    for (index, a) in amplitudes.iter().enumerate() {
        let (own, system) = sensors.entry(&a.channel.sensor).or_default();
        own.push(index);
        *system =
            [*system, System::equation(a.row(), a.area_m_s, weights[index])].into_iter().sum();
    }
    let disagreement = |(&id, (own, _)): (&&SensorId, &(Vec<usize>, System))| {
        let rest: System =
            sensors.iter().filter(|other| *other.0 != id).map(|other| other.1.1).sum();
        let normal = Cholesky::new(&rest.gram).filter(|_| own.len() > 1)?;
        let tensor = MomentTensor::from_ned(normal.solve(&rest.right));
        let residual = |i: usize| amplitudes[i].area_m_s - amplitudes[i].predicted_m_s(&tensor);
        let others = (0..amplitudes.len()).filter(|i| !own.contains(i));
        let scale = MAD_TO_SIGMA * median(others.map(|i| residual(i).abs() / sigmas[i]))?;
        let square = |&i: &usize| {
            let row = amplitudes[i].row();
            let predicted: f64 = normal.solve(&row).iter().zip(row).map(|(a, b)| a * b).sum();
            // One wild amplitude is an outlier, and no fault of its sensor.
            let variance = scale.max(1.0).powi(2) * (sigmas[i].powi(2) + predicted);
            (residual(i).powi(2) / variance).min(OUTLIER * OUTLIER)
        };
        Some((id.clone(), (own.iter().map(square).sum::<f64>() / own.len() as f64).sqrt()))
    };
    let worst = sensors.iter().filter_map(disagreement).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (sensors.len() > KEPT_SENSORS && worst.1 > FAULTY).then_some(worst.0)
}

/// Inverse variances, lowered for large residuals by iteration.
pub(crate) fn robust_weights(
    amplitudes: &[PulseArea],
    constraint: Constraint,
) -> Result<Vec<f64>, Error> {
    let sigmas = sigmas(amplitudes)?;
    let mut weights: Vec<f64> = sigmas.iter().map(|sigma| sigma.powi(-2)).collect();
    // Outliers are judged against the full tensor where the data allow, lest a constraint make its own.
    let judge = if amplitudes.len() >= 2 * unknowns(Constraint::Full) {
        Constraint::Full
    } else {
        constraint
    };
    if amplitudes.len() < 2 * unknowns(judge) {
        return Ok(weights);
    }
    let rows: Vec<_> = amplitudes.iter().map(|a| (a.row(), a.area_m_s)).collect();
    for round in 0..12 {
        let equations = rows.iter().zip(&weights);
        let system: System =
            equations.map(|(&(row, area), &weight)| System::equation(row, area, weight)).sum();
        let Some(tensor) = system.solve(judge, None) else { break };
        let misses: Vec<f64> = amplitudes
            .iter()
            .zip(&sigmas)
            .map(|(a, sigma)| (a.area_m_s - a.predicted_m_s(&tensor)).abs() / sigma)
            .collect();
        let scale = (MAD_TO_SIGMA * median(&misses).unwrap_or(0.0)).max(1.0);
        for ((weight, sigma), miss) in weights.iter_mut().zip(&sigmas).zip(misses) {
            let keep = round < 6 || miss < OUTLIER * scale;
            *weight = if keep { (HUBER * scale / miss).min(1.0) / (sigma * sigma) } else { 0.0 };
        }
    }
    Ok(weights)
}

fn fit(amplitude: &PulseArea, tensor: &MomentTensor, used: bool) -> PulseAreaFit {
    let along = amplitude.polarization.dot(amplitude.takeoff);
    let clear = amplitude.phase == Phase::P
        && along.abs() > 0.25
        && amplitude.area_m_s.abs() > 2.0 * amplitude.sigma_m_s;
    let polarity =
        if amplitude.area_m_s * along > 0.0 { Polarity::Compression } else { Polarity::Dilatation };
    PulseAreaFit {
        channel: amplitude.channel.clone(),
        phase: amplitude.phase,
        azimuth_deg: amplitude.takeoff.azimuth_deg(),
        takeoff_deg: 90.0 - amplitude.takeoff.dip_deg(),
        observed_m_s: amplitude.area_m_s,
        fitted_m_s: amplitude.predicted_m_s(tensor),
        polarity: clear.then_some(polarity),
        used,
    }
}
