//! The tests that stored picks allow, without any waveform.

use seis_core::solve::{Cholesky, binomial_surprise, median};
use seis_core::{
    Event, FaultKind, MomentTensor, Point, Sensor, SensorCheck, Time, TravelTimes, Verdict,
};

use super::epochs::{epoch, independence, runs};
use super::onsets::{Onset, onsets, sample};
use crate::inversion::System;

/// A first motion is predicted from at least this many others.
const FEWEST_OTHERS: usize = 7;
/// The tensor is fitted to signs of ±1. It is held towards zero with the weight of this many of
/// them, and predicts a sign where it gives at least this much.
const DAMPING: f64 = 0.1;
const CLEAR: f64 = 0.5;
/// A P wave that moves the ground within this angle of its ray agrees with the table.
const MOST_DEVIATION_DEG: f64 = 25.0;
/// A sensor passes if this part of its votes agree, and fails if this part disagree.
const MAJORITY: f64 = 0.7;
/// Minus the log of the chance that tossed coins would vote so: 1 in 50 to pass, 1 in 3000 to fail.
const TO_PASS: f64 = 4.0;
const TO_FAIL: f64 = 8.0;

/// What one event says about one sensor.
#[derive(Clone, Copy)]
struct Vote {
    time: Time,
    agrees: bool,
    weight: f64,
    /// The angle between the P motion and the ray, for a vote on orientation.
    angle_deg: Option<f64>,
}

/// Tests each sensor's polarity and orientation with the picks of located events.
///
/// Polarity: the first motions of the other sensors give a rough mechanism, which predicts this one's.
/// Orientation: on a triaxial sensor in rock, the P wave moves the ground along its ray. That test also
/// fails for swapped channels or a single reversed one, which [`calibrate_sensors`](crate::calibrate_sensors)
/// tells apart and repairs. Picks hold no amplitudes, so gain is not tested.
///
/// Every sensor gets a verdict of each of the two kinds, or several if it changed among the events.
pub fn check_first_motions(events: &[Event], times: &dyn TravelTimes) -> Vec<SensorCheck> {
    let sensors = times.sensors();
    let events: Vec<(&Event, Vec<Onset>)> =
        sample(events).into_iter().map(|event| (event, onsets(event, times))).collect();

    let places: Vec<(Point, MomentTensor)> =
        events.iter().map(|(event, _)| (event.origin.position, MomentTensor::default())).collect();
    let mut votes = vec![Vec::new(); sensors.len()];
    for ((event, onsets), weight) in events.iter().zip(independence(&places, sensors)) {
        for onset in onsets.iter().filter(|onset| onset.line.is_some()) {
            let (time, angle_deg) = (event.origin.time, onset.deviation_deg());
            let agrees = angle_deg <= Some(MOST_DEVIATION_DEG);
            votes[onset.sensor].push(Vote { time, agrees, weight, angle_deg });
        }
    }
    let mut checks = count(sensors, &votes, FaultKind::Orientation);

    // Sensors that fail the first count no longer predict the others in the second.
    let mut polarities = Vec::new();
    for _ in 0..2 {
        let has_failed = |checks: &[SensorCheck], sensor: usize, time: Time| {
            let mut faults = checks.iter().filter(|check| check.is_fault());
            faults.any(|check| check.sensor == sensors[sensor].id && check.epoch().contains(time))
        };
        let (mut sources, mut ballots) = (Vec::new(), Vec::new());
        for (event, onsets) in &events {
            let time = event.origin.time;
            let signed = onsets.iter().filter(|o| !has_failed(&checks, o.sensor, time));
            let signed = signed.map(|o| (o, !has_failed(&polarities, o.sensor, time)));
            if let Some((tensor, agreements)) = predict(signed) {
                sources.push((event.origin.position, tensor));
                ballots.push((time, agreements));
            }
        }
        votes.iter_mut().for_each(Vec::clear);
        for ((time, agreements), weight) in ballots.into_iter().zip(independence(&sources, sensors))
        {
            for (sensor, agrees) in agreements {
                votes[sensor].push(Vote { time, agrees, weight, angle_deg: None });
            }
        }
        polarities = count(sensors, &votes, FaultKind::Polarity);
    }
    checks.append(&mut polarities);
    checks.sort_by(|a, b| (&a.sensor, a.fault, a.start).cmp(&(&b.sensor, b.fault, b.start)));
    checks
}

/// The tensor that fits the signs of the trusted onsets, and for each sensor whose sign the others
/// predict clearly, whether it agrees.
fn predict<'a>(
    onsets: impl Iterator<Item = (&'a Onset, bool)>,
) -> Option<(MomentTensor, Vec<(usize, bool)>)> {
    let equation = |(onset, trusted): (&Onset, bool)| {
        let [nn, ee, dd, ne, nd, ed] =
            MomentTensor::from_dyad(onset.takeoff, onset.takeoff).to_ned();
        Some((onset.sensor, [nn, ee, dd, 2.0 * ne, 2.0 * nd, 2.0 * ed], onset.sign?, trusted))
    };
    let equations: Vec<_> = onsets.filter_map(equation).collect();
    let trusted = || equations.iter().filter(|equation| equation.3);
    let mut system: System =
        trusted().map(|&(_, row, sign, _)| System::equation(row, sign, 1.0)).sum();
    // The components off the diagonal count twice in a tensor's size.
    (0..6).for_each(|i| system.gram[i][i] += DAMPING * if i < 3 { 1.0 } else { 2.0 });
    let normal = Cholesky::new(&system.gram).filter(|_| trusted().count() > FEWEST_OTHERS)?;
    let components = normal.solve(&system.right);
    let dot = |a: [f64; 6], b: [f64; 6]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let agreement = |&(sensor, row, sign, trusted): &(usize, [f64; 6], f64, bool)| {
        // Taking its own pull out of the fit leaves what the others alone predict.
        let leverage = if trusted { dot(normal.solve(&row), row) } else { 0.0 };
        let predicted = (dot(components, row) - leverage * sign) / (1.0 - leverage);
        (predicted.abs() >= CLEAR).then_some((sensor, predicted * sign > 0.0))
    };
    Some((MomentTensor::from_ned(components), equations.iter().filter_map(agreement).collect()))
}

/// The verdicts of one kind, from each sensor's votes in order of time.
fn count(sensors: &[Sensor], votes: &[Vec<Vote>], kind: FaultKind) -> Vec<SensorCheck> {
    let mut checks = Vec::new();
    for (sensor, votes) in sensors.iter().zip(votes) {
        let odds = (MAJORITY / (1.0 - MAJORITY)).ln();
        let costs = |vote: &Vote| {
            let against = vote.weight * odds;
            if vote.agrees { vec![0.0, against] } else { vec![against, 0.0] }
        };
        let mut runs = runs(&votes.iter().map(costs).collect::<Vec<_>>());
        runs.extend(runs.is_empty().then_some(0..0));
        let times: Vec<Time> = votes.iter().map(|vote| vote.time).collect();
        for run in runs {
            let [start, end] = epoch(&run, &times, sensor);
            checks.push(verdict(sensor, &votes[run], kind).with_epoch(start, end));
        }
    }
    // If most fail, it is the locations or the convention of the picks that is wrong.
    let with = |verdict| checks.iter().filter(|check| check.verdict == verdict).count();
    if with(Verdict::Failed) >= with(Verdict::Passed) {
        for check in checks.iter_mut().filter(|check| check.is_fault()) {
            (check.verdict, check.size) = (Verdict::NotTested, None);
            check.evidence.push_str(", but too few other sensors pass to blame this one");
        }
    }
    checks
}

fn verdict(sensor: &Sensor, votes: &[Vote], kind: FaultKind) -> SensorCheck {
    let all: f64 = votes.iter().map(|vote| vote.weight).sum();
    let agreeing: f64 = votes.iter().filter(|vote| vote.agrees).map(|vote| vote.weight).sum();
    let carries = |part: f64, surprise| {
        part >= MAJORITY * all && binomial_surprise(part, all, 0.5) >= surprise
    };
    let verdict = match () {
        () if carries(agreeing, TO_PASS) => Verdict::Passed,
        () if carries(all - agreeing, TO_FAIL) => Verdict::Failed,
        () => Verdict::NotTested,
    };
    let (count, against) = (votes.len(), votes.iter().filter(|vote| !vote.agrees).count());
    let angle_deg = median(votes.iter().filter_map(|vote| vote.angle_deg));
    let mut evidence = match (kind, angle_deg) {
        (_, Some(angle)) => {
            format!(
                "in {count} events its P motion lies a median of {angle:.0} degrees off the ray"
            )
        }
        (FaultKind::Polarity, _) if count > 0 => format!(
            "{against} of its {count} first motions are opposite to what the other sensors predict"
        ),
        (FaultKind::Polarity, _) => "none of its first motions could be predicted".to_owned(),
        _ => "the picks give no direction of P motion in rock for it".to_owned(),
    };
    if verdict == Verdict::NotTested && count > 0 {
        evidence.push_str(", which is too little to decide");
    }
    let mut check = SensorCheck::new(sensor.id.clone(), kind, verdict, evidence);
    check.size = angle_deg.filter(|_| verdict == Verdict::Failed);
    check
}
