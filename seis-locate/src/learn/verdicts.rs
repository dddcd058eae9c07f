//! From the evidence on each sensor to verdicts on its clock and its position.

use seis_core::{FaultKind, SensorArray, SensorCheck, Time, Verdict};

use super::inversion::{Knowledge, Snapshot};
use super::source::Source;
use super::state::{CLOCK, Oddity, SHIFT};

/// The events with a pick at a sensor without which it is not tested.
const LEAST_EVENTS: usize = 5;

/// The logarithm of the odds that a fault needs over every other explanation: 100 to 1.
const LEAST_LEAD: f64 = 4.6;

/// A sensor passes if a fault of this share of a usual ray would have shown at three deviations.
const NOTICEABLE: f64 = 0.15;

/// A clock is wrong only by more than this many deviations of one pick.
const LEAST_SIGMAS: f64 = 3.0;

/// What one sensor's picks amount to.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    events: usize,
    /// P and S.
    picks: [usize; 2],
    first: Option<Time>,
}

fn tallies(snapshot: &Snapshot, sources: &[Source]) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); snapshot.trial.state.entries.len()];
    let mut last_seen = vec![usize::MAX; tallies.len()];
    for event in &snapshot.events {
        for line in event.lines.iter().filter(|line| line.is_trusted()) {
            let (tally, time) =
                (&mut tallies[line.entry], sources[event.source].picks[line.pick].time);
            let is_new =
                std::mem::replace(&mut last_seen[line.entry], event.source) != event.source;
            tally.events += usize::from(is_new);
            tally.picks[line.side] += 1;
            tally.first = Some(tally.first.map_or(time, |first| first.min(time)));
        }
    }
    tallies
}

/// `value` to three significant digits.
fn brief(value: f64) -> String {
    let decimals = 2.0 - value.abs().max(1e-9).log10().floor();
    format!("{value:.*}", decimals.clamp(0.0, 6.0) as usize)
}

/// The checks of all sensors when there is too little to test any.
pub(super) fn untested(sensors: &SensorArray, lack: &str) -> Vec<SensorCheck> {
    let checks = sensors.iter().flat_map(|sensor| {
        [FaultKind::Clock, FaultKind::Position].map(|fault| {
            SensorCheck::new(sensor.id.clone(), fault, Verdict::NotTested, lack)
                .with_epoch(sensor.start, sensor.end)
        })
    });
    checks.collect()
}

/// The checks of each entry's clock and position. A fault must exceed `least_share` of a usual ray.
pub(super) fn verdicts(
    knowledge: &Knowledge,
    snapshot: &Snapshot,
    sources: &[Source],
    least_share: f64,
) -> Vec<[SensorCheck; 2]> {
    let Knowledge { state, scatter, evidence, .. } = knowledge;
    let (usual, tallies) = (state.usual, tallies(snapshot, sources));
    let checks = |(k, tally): (usize, &Tally)| {
        let (sensor, entry) = (&state.listed[k], &state.entries[k]);
        let check = |fault, verdict, evidence: String| {
            SensorCheck::new(sensor.id.clone(), fault, verdict, evidence)
                .with_epoch(sensor.start, sensor.end)
        };
        let Some(evidence) = evidence.get(k).filter(|_| tally.events >= LEAST_EVENTS) else {
            let lack =
                format!("its picks fit {} events, and the test needs {LEAST_EVENTS}", tally.events);
            return [FaultKind::Clock, FaultKind::Position]
                .map(|fault| check(fault, Verdict::NotTested, lack.clone()));
        };
        let [clock_lead, position_lead] = evidence.leads(*scatter, entry, usual);
        let under = |oddity| evidence.estimate(scatter.sigmas(oddity, entry, usual));
        let with =
            |alone, has_other: bool| if has_other { Oddity::ClockAndPosition } else { alone };
        let [p, s] = tally.picks;
        let basis = format!("{p} P and {s} S picks");

        let (terms, errors) = under(with(Oddity::Clock, position_lead > 0.0));
        let (late_s, error_s) = (terms[CLOCK], errors[CLOCK]);
        let (ms, error_ms) = (brief(1e3 * late_s.abs()), brief(1e3 * error_s));
        let least_s =
            f64::max(LEAST_SIGMAS * snapshot.noise.usual_sigma_s(), least_share * usual.time_s);
        let is_large = late_s.abs() > least_s;
        let way = if late_s < 0.0 { "early" } else { "late" };
        let clock = if clock_lead > LEAST_LEAD && is_large && p.min(s) > 0 {
            let said =
                format!("P and S are both about {ms} ms {way} (± {error_ms} ms, from {basis})");
            let mut check = check(FaultKind::Clock, Verdict::Failed, said).with_size(late_s);
            // Nothing is known of a clock before the day on which it was first seen.
            let day =
                tally.first.map(Time::date).and_then(|(y, m, d)| Time::from_date(y, m, d).ok());
            check.start = check.start.max(day);
            check
        } else if is_large && (clock_lead > 0.0 || p.min(s) == 0 && entry.oddity != Oddity::None) {
            let said = format!(
                "{basis} are {ms} ms {way}, but cannot tell its clock from the ground round it"
            );
            check(FaultKind::Clock, Verdict::NotTested, said)
        } else if 3.0 * error_s > NOTICEABLE * usual.time_s {
            let said = format!("{basis} fix its clock only to {error_ms} ms");
            check(FaultKind::Clock, Verdict::NotTested, said)
        } else {
            let said = format!("{basis} show no error of its clock, to {error_ms} ms");
            check(FaultKind::Clock, Verdict::Passed, said)
        };

        let (terms, errors) = under(with(Oddity::Position, clock_lead > 0.0));
        let length = |three: &[f64]| three.iter().map(|x| x * x).sum::<f64>().sqrt();
        let (off_m, error_m) = (length(&terms[SHIFT..]), length(&errors[SHIFT..]));
        let is_large = off_m > least_share * usual.length_m;
        let is_fixed = 3.0 * error_m <= f64::max(NOTICEABLE * usual.length_m, off_m);
        let position = if position_lead > LEAST_LEAD && is_large && is_fixed {
            let [east, north, up] = [0, 1, 2].map(|axis| brief(terms[SHIFT + axis]));
            let said = format!(
                "{basis} put it {} ± {} m from its listed position: {east} m east, {north} m north and {up} m up",
                brief(off_m),
                brief(error_m)
            );
            check(FaultKind::Position, Verdict::Failed, said).with_size(off_m)
        } else if !is_fixed {
            let said = format!(
                "{basis} come from too few directions: they fix its position only to {} m",
                brief(error_m)
            );
            check(FaultKind::Position, Verdict::NotTested, said)
        } else if position_lead > 0.0 && is_large {
            let said = format!(
                "{basis} put it {} m from its listed position, but the rock may be the cause",
                brief(off_m)
            );
            check(FaultKind::Position, Verdict::NotTested, said)
        } else {
            let said = format!("{basis} agree with its listed position, to {} m", brief(error_m));
            check(FaultKind::Position, Verdict::Passed, said)
        };
        let mut both = [clock, position];
        for check in both.iter_mut().filter(|check| check.verdict == Verdict::Passed) {
            if snapshot.noise.stands_out(k) {
                check.verdict = Verdict::NotTested;
                check.evidence =
                    format!("{basis} scatter several times more than those of other sensors");
            }
        }
        both
    };
    tallies.iter().enumerate().map(checks).collect()
}
