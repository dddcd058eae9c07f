//! A sensor's state, in words.

use seis_core::solve::median;
use seis_core::{FaultKind, Sensor, SensorCheck, Verdict};

use super::history::State;
use super::sensitivity::FEWEST_EVENTS;
use super::wiring::Limits;

const KINDS: [FaultKind; 4] =
    [FaultKind::Polarity, FaultKind::Gain, FaultKind::Orientation, FaultKind::Swapped];

/// A verdict of "not tested" for each kind of fault that amplitudes can show.
pub(super) fn untested(sensor: &Sensor, why: &str) -> Vec<SensorCheck> {
    let check = |kind| {
        SensorCheck::new(sensor.id.clone(), kind, Verdict::NotTested, why)
            .with_epoch(sensor.start, sensor.end)
    };
    KINDS.map(check).to_vec()
}

/// The verdict on each kind of fault during one state.
pub(super) fn verdicts(sensor: &Sensor, state: &State, limits: &Limits) -> Vec<SensorCheck> {
    let check = |kind| {
        let (verdict, size, evidence) = match failure(sensor, state, limits, kind) {
            Some((size, evidence)) => (Verdict::Failed, size, evidence),
            None => match obstacle(sensor, state, kind) {
                Some(why) => (Verdict::NotTested, None, why),
                None => agreement(sensor, state, limits, kind),
            },
        };
        let mut check = SensorCheck::new(sensor.id.clone(), kind, verdict, evidence);
        check.size = size;
        check.with_epoch(state.start, state.end)
    };
    KINDS.map(check).to_vec()
}

/// The codes of the channels that have a value, as "GP1 and GP2".
fn named<T>(sensor: &Sensor, values: impl IntoIterator<Item = Option<T>>) -> String {
    let chosen = sensor.channels.iter().zip(values).filter(|(_, value)| value.is_some());
    let codes: Vec<&str> = chosen.map(|(channel, _)| channel.code.as_str()).collect();
    match codes.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => codes.concat(),
    }
}

/// The size and the evidence of a fault of this kind, if the state has one.
fn failure(
    sensor: &Sensor,
    State { wiring, events, .. }: &State,
    limits: &Limits,
    kind: FaultKind,
) -> Option<(Option<f64>, String)> {
    let turned = || named(sensor, wiring.axes.iter().copied());
    let (size, finding) = match kind {
        FaultKind::Gain => {
            let factor = median(wiring.gains.iter().flatten())?;
            let (which, most) = (named(sensor, wiring.gains.iter().copied()), limits.ln_gain.exp());
            let finding = format!(
                "the pulses on {which} are {factor:.digits$} times as large as the other sensors predict, \
                 where a site explains a factor of {most:.1}",
                digits = (1.0 - factor.log10().floor()).max(1.0) as usize,
            );
            (Some(factor), finding)
        }
        _ if wiring.fault != Some(kind) => return None,
        FaultKind::Polarity => {
            let finding = "have the opposite sign to what the other sensors predict";
            (None, format!("the pulses on {} {finding}", turned()))
        }
        FaultKind::Swapped => {
            let finding =
                "each record the motion that the other sensors predict for another of them";
            (None, format!("{} {finding}", turned()))
        }
        _ => {
            let angle = wiring.turn_deg(sensor);
            let finding = "the motion that the other sensors predict only when turned by";
            (Some(angle), format!("the pulses on {} follow {finding} {angle:.0} degrees", turned()))
        }
    };
    let explained = 100.0 * median(wiring.measured.iter().flatten().map(|found| found.explained))?;
    Some((size, format!("in {events} events {finding}; corrected, they fit to {explained:.0}%")))
}

/// Why a kind of fault could not have been seen, if so.
fn obstacle(sensor: &Sensor, state: &State, kind: FaultKind) -> Option<String> {
    let State { wiring, events, .. } = state;
    let unknown = named(sensor, wiring.measured.iter().map(|found| found.is_none().then_some(())));
    Some(if sensor.channels.iter().any(|c| c.axis.is_none() || c.response.is_none()) {
        "the test needs each channel's azimuth, dip and sensitivity".to_owned()
    } else if (*events as f64) < FEWEST_EVENTS {
        format!("its pulses could be compared with a moment tensor in only {events} events")
    } else if !unknown.is_empty() {
        format!("the pulses of {events} events are too alike or fit too poorly to test {unknown}")
    } else if kind == FaultKind::Orientation && sensor.free_surface {
        "on the ground, motion need not follow the ray".to_owned()
    } else if kind != FaultKind::Gain && wiring.fault == Some(FaultKind::Orientation) {
        "its wiring cannot be told apart from its wrong orientation".to_owned()
    } else {
        return None;
    })
}

/// The verdict on a sensor that was measured and has no fault of this kind beyond doubt.
fn agreement(
    sensor: &Sensor,
    State { wiring, events, .. }: &State,
    limits: &Limits,
    kind: FaultKind,
) -> (Verdict, Option<f64>, String) {
    let known = || wiring.measured.iter().flatten();
    let (finding, in_doubt) = if kind == FaultKind::Gain {
        let factor = median(known().map(|found| found.gain / limits.usual_gain)).unwrap_or(1.0);
        (format!("are {factor:.2} times as large as the other sensors predict"), false)
    } else {
        let axes = sensor.channels.iter().zip(&wiring.axes).filter_map(|(c, axis)| axis.or(c.axis));
        let angle =
            known().zip(axes).map(|(found, axis)| found.angle_deg(axis)).fold(0.0, f64::max);
        let rewired = if wiring.fault.is_some() { ", once rewired," } else { "" };
        let finding = format!(
            "follow the motion that the other sensors predict{rewired} to within {angle:.0} degrees"
        );
        (finding, kind == FaultKind::Orientation && angle > limits.turn_deg)
    };
    let (verdict, doubt) = if in_doubt {
        (Verdict::NotTested, ", which is too little to decide")
    } else {
        (Verdict::Passed, "")
    };
    (verdict, None, format!("in {events} events its pulses {finding}{doubt}"))
}
