//! The cheap checks that a run makes of its own catalogue.

use std::collections::BTreeMap;

use seis_core::{Event, FaultKind, Progress, Rng, SensorCheck, TravelTimes};
use seis_locate::{Correction, select_sensors};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, locator, travel_times};
use crate::pipeline::results::{CatalogueChecks, ResultsFolder};

/// The most events that the checks look at. A run holds their picks in memory, and in a mine's
/// array these are already more than the checks fit.
const MOST_EVENTS: usize = 500;

/// A bounded share of a catalogue, spread over all of it whatever the order of arrival.
#[derive(Debug, Default)]
pub(crate) struct Sample(BTreeMap<(u64, String), Event>);

impl Sample {
    pub fn add(&mut self, event: &Event) {
        let lot = event.name.bytes().fold(0, |lot, byte| Rng::new(lot ^ u64::from(byte)).bits());
        let is_full = self.0.len() >= MOST_EVENTS;
        if event.picks.is_empty() || is_full && self.0.keys().next_back().is_some_and(|l| l.0 < lot)
        {
            return;
        }
        self.0.insert((lot, event.name.clone()), event.clone());
        if self.0.len() > MOST_EVENTS {
            self.0.pop_last();
        }
    }

    /// Checks these events of `project`, and writes the outcome.
    pub fn check_into(
        self,
        project: &Project,
        folder: &ResultsFolder,
        progress: &dyn Progress,
    ) -> Result<CatalogueChecks, Error> {
        let mut checks = check_catalogue(project, &self.into_events(), progress)?;
        checks.write(folder)?;
        Ok(checks)
    }

    /// The events in order of time.
    fn into_events(self) -> Vec<Event> {
        let mut events: Vec<Event> = self.0.into_values().collect();
        events.sort_by_key(|event| event.origin.time);
        events
    }
}

/// Tests the sensors and the stated errors on events that were located with this project, from
/// their picks alone. `process`, `merge` and `locate` do so, and write the outcome.
///
/// # Errors
/// The project's model is refused, or `progress` cancels.
pub fn check_catalogue(
    project: &Project,
    events: &[Event],
    progress: &dyn Progress,
) -> Result<CatalogueChecks, Error> {
    check_with(project, &*travel_times(project, progress)?, events)
}

/// As [`check_catalogue`], with the project's travel times at hand.
pub(crate) fn check_with(
    project: &Project,
    times: &dyn TravelTimes,
    events: &[Event],
) -> Result<CatalogueChecks, Error> {
    let mut sample = Sample::default();
    events.iter().for_each(|event| sample.add(event));
    let events = sample.into_events();
    let audit = locator(project, times)?.audit(&events)?;
    let mut checks = CatalogueChecks {
        events: events.len(),
        errors_too_small: audit.errors_too_small(),
        notices: Vec::new(),
        sensors: audit.checks,
    };
    checks.sensors.extend(seis_mt::check_first_motions(&events, times));
    let mismatch = seis_mt::frame_mismatch(&events, times);
    checks
        .notices
        .extend(mismatch.map(|why| format!("Moment tensors would be wrong, because {why}.")));
    checks.keep_epochs_of(&events);
    if let Some(share) = audit.share_outside.filter(|_| checks.errors_too_small == Some(true)) {
        checks.notices.push(format!(
            "The stated location errors are too small: fitting only the mean speeds and the sensors to the \
             residuals moves {:.0}% of the events out of their 90% ellipsoids. `seis learn` finds the rock's \
             speeds and honest errors.",
            100.0 * share
        ));
    }
    let dated = project.settings.correction.iter().filter(|one| one.start.or(one.end).is_some());
    for correction in dated {
        checks.notices.extend(stale(correction, project, &checks.sensors, &events));
    }
    Ok(checks)
}

/// The notice for a dated correction that these events contradict.
fn stale(
    correction: &Correction,
    project: &Project,
    checks: &[SensorCheck],
    events: &[Event],
) -> Option<String> {
    /// With fewer events, a sensor's silence says nothing.
    const LEAST_EVENTS: usize = 8;
    /// A sensor has fallen silent if it has a pick that fits in under this share of the events.
    const SILENT: f64 = 0.1;
    /// A delay of this many RMS residuals is enough to lose a sensor's picks.
    const LOSES_PICKS: f64 = 5.0;

    let id =
        &project.sensors[*select_sensors(&project.sensors, &correction.sensor).ok()?.first()?].id;
    let (epoch, delay_s) = (correction.epoch(), correction.p_delay_s);
    let undone = checks.iter().find(|check| {
        let is_its = check.sensor == *id && check.epoch().overlap(epoch).is_some();
        // The correction is the likely cause only if it is about as large as what is left.
        let is_cause = check.size.is_some_and(|size| size.abs() < 4.0 * delay_s.abs());
        is_its && check.is_fault() && check.fault == FaultKind::Clock && is_cause
    });
    let evidence = match undone {
        Some(check) => {
            let since = check.start.map_or_else(String::new, |start| format!(" from {start}"));
            format!("with it,{since} {}", check.evidence)
        }
        None => {
            let during: Vec<_> = events.iter().filter(|e| epoch.contains(e.origin.time)).collect();
            let rms_s = seis_core::solve::median(during.iter().filter_map(|e| e.origin.rms_s))?;
            let fits = |e: &Event| e.picks.iter().any(|p| p.sensor == *id && p.used == Some(true));
            let (fitting, all) = (during.iter().filter(|e| fits(e)).count(), during.len());
            let is_silent = all >= LEAST_EVENTS && (fitting as f64) < SILENT * all as f64;
            (is_silent && delay_s.abs() > LOSES_PICKS * rms_s).then(|| {
                format!("with it, the sensor has a pick that fits in {fitting} of {all} events")
            })?
        }
    };
    Some(format!(
        "The correction of {id} by {:+.3} ms no longer fits: {evidence}. Give that [[correction]] an \
         `end`, or run `seis learn` again.",
        1e3 * delay_s
    ))
}
