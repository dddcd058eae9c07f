//! Finding and repairing the sensors' faults, from the pulses of many events.

use seis_core::{Invalid, Origin, Sensor, SensorArray, SensorCheck, SiteResponse, parallel};

use super::history::{State, history, measure};
use super::levels::Levels;
use super::pulses::{Pulse, Pulses, Solved, solve};
use super::verdicts::{untested, verdicts};
use super::wiring::Limits;
use crate::PulseArea;

/// Faults and levels are found in turn this often. The first turn finds the gross faults, and the
/// others judge each sensor against tensors that those no longer spoil.
const ROUNDS: usize = 3;
/// The sensors test each other, so at least this many must agree with their rows, and most of those measured.
const FEWEST_SOUND: usize = 5;
/// Rays and noise alone give amplifications with nearly this root mean square of their natural
/// logarithms. An array that shows no more is left without.
const NEGLIGIBLE: f64 = 0.08;

/// What the pulses of many events say about the sensors.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorCalibration {
    /// The verdicts on polarity, gain, orientation and swapped channels, for each sensor and each of its states.
    pub checks: Vec<SensorCheck>,
    /// The array with every fault repaired for as long as it lasted, and with each sensor's
    /// amplification in its site response.
    pub sensors: SensorArray,
    /// The value for [`MtSettings::free_path_m`](crate::MtSettings::free_path_m); `None` if no loss was seen.
    pub free_path_m: Option<f64>,
    /// The number of events that a tensor explained.
    pub events: usize,
}

/// Tests every sensor against the moment tensors that the other sensors give, and repairs it.
///
/// `events` hold the [amplitudes](crate::Recordings::amplitudes) that were measured with `sensors`.
/// A channel's pulses, set against the predicted motion, give its true axis and gain. A fault is
/// named only when that is well determined and far outside what the rest of the array shows, and it
/// may begin and end among the events. With too few events, or too many alike, nothing is tested or changed.
///
/// # Errors
/// If a repaired sensitivity or site is out of range.
pub fn calibrate_sensors(
    events: &[(Origin, Vec<PulseArea>)],
    sensors: &SensorArray,
) -> Result<SensorCalibration, Invalid> {
    let mut events: Vec<Pulses<'_>> =
        events.iter().map(|(origin, areas)| Pulses::new(origin, areas, sensors)).collect();
    events.sort_by_key(|event| event.origin.time);
    let (mut states, mut levels) = (vec![Vec::new(); sensors.len()], Levels::new(sensors.len()));
    let corrected = |states: &[Vec<State>], levels: &Levels| {
        solve(&events, sensors, |origin, pulse| {
            correct(origin, pulse, &states[pulse.sensor], levels)
        })
    };
    let mut solved = corrected(&states, &levels);
    let mut limits = None;
    for _ in 0..ROUNDS {
        limits = judge(&solved, sensors).map(|(limits, found)| {
            states = found;
            limits
        });
        if limits.is_none() {
            break;
        }
        solved = corrected(&states, &levels);
        let is_known = |state: &State| state.wiring.measured.iter().any(Option::is_some);
        levels.improve(&solved, |sensor| states[sensor].iter().any(is_known));
        solved = corrected(&states, &levels);
    }

    let events = solved.len();
    let Some(limits) = limits else {
        let why = format!(
            "{events} events have a moment tensor, and they do not confirm enough sensors to test one by the others"
        );
        let checks = sensors.iter().flat_map(|sensor| untested(sensor, &why)).collect();
        return Ok(SensorCalibration {
            checks,
            sensors: sensors.clone(),
            free_path_m: None,
            events,
        });
    };
    let squares: f64 = levels.ln_gains.iter().map(|ln_gain| ln_gain * ln_gain).sum();
    if squares < NEGLIGIBLE * NEGLIGIBLE * sensors.len() as f64 {
        levels.ln_gains.fill(0.0);
    }
    let (mut checks, mut repaired) = (Vec::new(), Vec::new());
    for ((sensor, states), &ln_gain) in sensors.iter().zip(&states).zip(&levels.ln_gains) {
        for state in states {
            checks.extend(verdicts(sensor, state, &limits));
            repaired.push(repair(sensor, state, ln_gain)?);
        }
    }
    let free_path_m = (levels.loss_per_m > 0.0).then(|| 0.5 / levels.loss_per_m);
    Ok(SensorCalibration { checks, sensors: SensorArray::new(repaired)?, free_path_m, events })
}

/// A pulse as its sensor's state and level have it.
fn correct(origin: &Origin, pulse: &Pulse<'_>, states: &[State], levels: &Levels) -> PulseArea {
    let wiring = states.iter().find(|s| s.epoch().contains(origin.time)).map(|s| &s.wiring);
    let gain = wiring.and_then(|wiring| wiring.gains[pulse.channel]).unwrap_or(1.0);
    let area =
        pulse.measured.clone().recorded_with_gain(gain * levels.ln_gains[pulse.sensor].exp());
    match wiring.and_then(|wiring| wiring.axes[pulse.channel]) {
        Some(axis) => area.along(axis),
        None => area,
    }
    .with_loss(levels.loss_per_m)
}

/// Each sensor's states; `None` unless enough sensors are sound to judge the others.
fn judge(events: &[Solved<'_>], sensors: &SensorArray) -> Option<(Limits, Vec<Vec<State>>)> {
    let mut readings = vec![Vec::new(); sensors.len()];
    for (sensor, reading) in events.iter().flat_map(Solved::readings) {
        readings[sensor].push(reading);
    }
    let each: Vec<_> = sensors.iter().zip(&readings).collect();
    let whole = parallel::map(&each, |(sensor, readings)| measure(sensor, readings));
    let limits = Limits::new(sensors, &whole)?;
    let states = parallel::map(&each, |(sensor, readings)| history(sensor, readings, &limits));
    let known =
        || states.iter().flatten().filter(|s| s.wiring.measured.iter().any(Option::is_some));
    let sound = known().filter(|state| state.wiring.is_sound()).count();
    // A limit of a right angle would pass a sensor that points anywhere.
    (sound >= FEWEST_SOUND && 2 * sound > known().count() && limits.turn_deg < 60.0)
        .then_some((limits, states))
}

/// The sensor as it was during one state.
fn repair(sensor: &Sensor, state: &State, ln_gain: f64) -> Result<Sensor, Invalid> {
    let mut sensor = sensor.clone();
    (sensor.start, sensor.end) = (state.start, state.end);
    let repairs = state.wiring.axes.iter().zip(&state.wiring.gains);
    for (channel, (axis, gain)) in sensor.channels.iter_mut().zip(repairs) {
        channel.axis = axis.or(channel.axis);
        if let (Some(response), Some(gain)) = (&channel.response, gain) {
            channel.response = Some(response.clone().scaled(*gain)?);
        }
    }
    if ln_gain.abs() > 1e-3 {
        let points = sensor.site().map_or(&[(1.0, 1.0)][..], SiteResponse::points);
        let site = SiteResponse::new(points.iter().map(|&(hz, gain)| (hz, gain * ln_gain.exp())))?;
        sensor.set_site(Some(&site));
    }
    Ok(sensor)
}
