//! How well each sensor served.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use seis::solve::median;
use seis::{
    FaultKind, Phase, Point, Rejection, RejectionKind, SensorArray, SensorCheck, SensorId, Time,
    Verdict,
};

use crate::folder::{ChannelUse, Folder};
use crate::picks::BriefPick;
use crate::words::{counted, list, sentences};

/// A channel with less of its data than this is named as a problem.
const ENOUGH_PCT: f64 = 95.0;
/// With this many events, a sensor that has no pick at all is named as a problem.
const MANY_EVENTS: usize = 10;
/// The faults that a sensor with any number of channels can be tested for.
const BASIC_TESTS: [FaultKind; 4] =
    [FaultKind::Polarity, FaultKind::Gain, FaultKind::Clock, FaultKind::Position];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum State {
    /// It lost data, or failed a test.
    Faulty,
    /// It failed a test, and these results were made with the fault corrected.
    Corrected,
    #[default]
    NotTested,
    /// It lost no data and failed no test, but passed only some of [`BASIC_TESTS`].
    PartlyTested,
    /// It passed them all.
    Good,
}

#[derive(Debug, Default, serde::Serialize)]
pub struct SensorRow {
    name: String,
    /// The station alone, where that is enough to tell it from the others.
    label: String,
    position: Option<Point>,
    channels: Vec<String>,
    state: State,
    problems: Vec<String>,
    passed: Vec<FaultKind>,
    /// What happened to its channels without being a fault, such as clipping.
    remarks: BTreeSet<String>,
    available_pct: Option<f64>,
    picks: usize,
    picked_pct: Option<f64>,
    used_pct: Option<f64>,
    snr: Option<f64>,
    /// The medians for P and S.
    residual_s: [Option<f64>; 2],
}

/// The project's sensors in its order, then any others that the results name.
pub struct Sensors<'a> {
    pub rows: Vec<SensorRow>,
    /// The share of the time that the median channel holds, if that is not enough. Records then
    /// end where each sensor's trigger does, or the whole array was down: no one sensor is to blame.
    patchy_pct: Option<f64>,
    array: Option<&'a SensorArray>,
    /// The sensors that picks name, each with its first row.
    picked: Vec<(&'a SensorId, usize)>,
}

impl<'a> Sensors<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        let array = folder.project.as_ref().map(|project| &project.sensors);
        let listed = array.map_or(&[][..], |array| array);
        let mut others: BTreeSet<_> = folder.picks.sensors.iter().collect();
        others.extend(folder.channels.iter().map(|channel| &channel.id.sensor));
        others.retain(|&id| listed.iter().all(|sensor| sensor.id != *id));
        let ids: Vec<_> = listed.iter().map(|sensor| &sensor.id).chain(others).collect();
        let row_of = |id| Some((id, ids.iter().position(|&other| other == id)?));
        let picked = folder.picks.sensors.iter().filter_map(row_of).collect();
        let recording = folder.channels.iter().filter(|channel| channel.recorded_s > 0.0);
        let patchy_pct =
            median(recording.filter_map(|it| it.available_pct)).filter(|&it| it < ENOUGH_PCT);
        let mut sensors = Self { rows: Vec::new(), patchy_pct, array, picked };

        let (mut own, mut picked) = (vec![(Vec::new(), Vec::new()); ids.len()], 0);
        for index in 0..folder.events.len() {
            picked += usize::from(!folder.picks.of(index).is_empty());
            for pick in folder.picks.of(index) {
                let (picks, events) = &mut own[sensors.index_of(pick)];
                picks.push(pick);
                if events.last() != Some(&index) {
                    events.push(index);
                }
            }
        }
        let remarks = channel_remarks(folder.rejected.as_deref().unwrap_or_default());
        for (index, (&id, (picks, events))) in ids.iter().zip(own).enumerate() {
            let shared = ids.iter().any(|other| other.station == id.station && *other != id);
            let name = name_of(id);
            let mut row = SensorRow::of_picks(&picks);
            row.label = if shared { name.clone() } else { id.station.clone() };
            row.name = name;
            row.picked_pct = (picked > 0).then(|| 100.0 * events.len() as f64 / picked as f64);
            if let Some(sensor) = listed.get(index) {
                row.position = Some(sensor.position);
                row.channels = sensor.channels.iter().map(|channel| channel.code.clone()).collect();
            }
            row.add_use(
                folder.channels.iter().filter(|channel| channel.id.sensor == *id).collect(),
                patchy_pct.is_some(),
            );
            let own_remarks =
                row.channels.iter().filter_map(|code| remarks.get(&*id.channel(code).to_string()));
            row.remarks = own_remarks.flatten().map(|reason| reason.replace('_', " ")).collect();
            if picks.is_empty() && picked >= MANY_EVENTS && row.problems.is_empty() {
                row.problems.push("no picks".into());
            }
            let epoch = listed.get(index).map(|sensor| sensor.epoch());
            let then = |check: &SensorCheck| {
                epoch.is_none_or(|it| it.start < check.epoch().end && check.epoch().start < it.end)
            };
            row.add_checks(
                folder.checks.iter().filter(|it| it.sensor == *id && then(it)).collect(),
            );
            sensors.rows.push(row);
        }
        sensors
    }

    /// The sensors to look at, and how many of the rest were tested.
    pub fn finding(&self) -> Option<String> {
        let with = |state| self.rows.iter().filter(move |sensor| sensor.state == state);
        let named = |state| {
            let each = with(state).map(|it| format!("{} ({})", it.label, it.problems.join(", ")));
            Some(each.collect::<Vec<_>>()).filter(|names| !names.is_empty()).map(|it| list(it, 6))
        };
        let all = counted(self.rows.len(), "sensor");
        let passing = || with(State::Good).chain(with(State::PartlyTested));
        let everywhere = |kind: &&FaultKind| passing().all(|it| it.passed.contains(kind));
        let tests: Vec<_> =
            FaultKind::ALL.iter().filter(everywhere).map(|it| it.to_string()).collect();
        let tests = if tests.is_empty() {
            "that could be made".into()
        } else {
            format!("of {}", list(tests, usize::MAX))
        };
        let [good, untested] = [passing().count(), with(State::NotTested).count()];
        sentences([
            self.patchy_pct.map(|pct| format!("The typical channel holds only {pct:.0}% of the recorded time, so gaps are not held against single sensors.")),
            named(State::Faulty).map(|names| format!("Look at {names}.")),
            named(State::Corrected)
                .map(|names| format!("These results allow for the faults of {names}.")),
            (good > 0).then(|| format!("Of {all}, {good} passed the tests {tests}.")),
            (untested > 0).then(|| format!("Not tested for faults: {untested} of {all}.")),
        ])
    }

    /// The row of a pick's sensor; a sensor that was moved has one for each place.
    pub fn index_of(&self, pick: &BriefPick) -> usize {
        let (id, first) = self.picked[pick.sensor as usize];
        self.array.and_then(|array| array.find(id, pick.time)).unwrap_or(first)
    }
}

impl SensorRow {
    fn of_picks(picks: &[&BriefPick]) -> Self {
        let judged: Vec<bool> = picks.iter().filter_map(|pick| pick.used).collect();
        let used = judged.iter().filter(|&&used| used).count();
        let residual = |phase| {
            median(
                picks
                    .iter()
                    .filter(|pick| pick.phase == phase)
                    .filter_map(|pick| pick.residual_s.map(f64::from)),
            )
        };
        Self {
            picks: picks.len(),
            used_pct: (!judged.is_empty()).then(|| 100.0 * used as f64 / judged.len() as f64),
            snr: median(picks.iter().filter_map(|pick| pick.snr.map(f64::from))),
            residual_s: Phase::BOTH.map(residual),
            ..Self::default()
        }
    }

    fn add_checks(&mut self, checks: Vec<&SensorCheck>) {
        let mut faulty = !self.problems.is_empty();
        for &kind in FaultKind::ALL {
            let with =
                |verdict| checks.iter().filter(move |it| it.fault == kind && it.verdict == verdict);
            if with(Verdict::Failed).any(|check| !check.corrected) {
                faulty = true;
                self.problems.push(format!("{kind} fault"));
            } else if with(Verdict::Failed).next().is_some() {
                self.problems.push(format!("{kind} corrected"));
            } else if with(Verdict::Passed).next().is_some() {
                self.passed.push(kind);
            }
        }
        self.state = match (self.problems.is_empty(), self.passed.is_empty()) {
            _ if faulty => State::Faulty,
            (false, _) => State::Corrected,
            (true, true) => State::NotTested,
            _ if BASIC_TESTS.iter().all(|kind| self.passed.contains(kind)) => State::Good,
            _ => State::PartlyTested,
        };
    }

    fn add_use(&mut self, channels: Vec<&ChannelUse>, patchy: bool) {
        let shares: Vec<f64> =
            channels.iter().filter_map(|channel| channel.available_pct).collect();
        self.available_pct =
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64);
        let mut faults = BTreeMap::<_, Vec<&str>>::new();
        for channel in &channels {
            let fault = match channel.available_pct {
                Some(ENOUGH_PCT..) | None => continue,
                _ if channel.recorded_s == 0.0 => "without data",
                _ if channel.dead_s > 0.5 * channel.recorded_s => "dead",
                _ if patchy => continue,
                _ => "missing some data",
            };
            faults.entry(fault).or_default().push(&channel.id.code);
        }
        self.problems.extend(faults.into_iter().map(|(fault, codes)| {
            match codes.len() == channels.len() {
                true => fault.to_owned(),
                false => format!("{} {fault}", codes.join(" and ")),
            }
        }));
        if self.channels.is_empty() {
            self.channels = channels.iter().map(|channel| channel.id.code.clone()).collect();
        }
    }
}

fn name_of(id: &SensorId) -> String {
    id.to_string().trim_matches('.').to_owned()
}

#[derive(serde::Serialize)]
pub struct FaultRow<'a> {
    sensor: String,
    fault: FaultKind,
    start: Option<Time>,
    end: Option<Time>,
    evidence: &'a str,
    corrected: bool,
}

pub fn faults(folder: &Folder) -> Vec<FaultRow<'_>> {
    let each = folder.checks.iter().filter(|check| check.is_fault()).map(|check| FaultRow {
        sensor: name_of(&check.sensor),
        fault: check.fault,
        start: check.start,
        end: check.end,
        evidence: &check.evidence,
        corrected: check.corrected,
    });
    each.collect()
}

/// The reasons for which each channel was rejected at some time, by its name.
fn channel_remarks(rejected: &[Rejection]) -> HashMap<&str, BTreeSet<&str>> {
    let mut remarks = HashMap::<_, BTreeSet<_>>::new();
    for rejection in rejected.iter().filter(|rejection| rejection.what == RejectionKind::Channel) {
        remarks.entry(&*rejection.name).or_default().insert(&*rejection.reason);
    }
    remarks
}
