//! Events from groups of picks.

use std::collections::BTreeSet;

use seis_core::{Event, Origin, Pick, Progress, Rejection, RejectionKind, parallel};
use seis_io::catalogue::EventPicks;
use seis_locate::{Refusal, ShotError};
use serde::{Deserialize, Serialize};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::ShotLog;

/// How a surveyed shot is located by a model that was made without its survey.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShotTest {
    /// Its name in the log, or else one made from its logged time.
    pub name: String,
    /// The event that it is.
    pub event: String,
    /// The distance from its surveyed position, in metres; `None` if it cannot be located so.
    pub error_m: Option<f64>,
    /// Whether it is so far off that its survey is taken to be wrong, and is not used.
    pub set_aside: bool,
}

/// The errors of the shots of `log`, which were `found` among `groups`, with their names.
pub(crate) fn shot_tests(
    log: &ShotLog,
    found: &[Option<usize>],
    groups: &[EventPicks],
    errors: &[ShotError],
) -> Vec<ShotTest> {
    let tests = log.shots.iter().zip(found).filter_map(|(shot, &event)| {
        let &ShotError { index, error_m, set_aside, .. } =
            errors.iter().find(|error| Some(error.index) == event)?;
        let (name, event) = (shot.name.clone(), groups[index].event.clone());
        Some(ShotTest { name, event, error_m, set_aside })
    });
    tests.collect()
}

/// The events that `one` locates, in order of time, and the reasons for the rest.
pub(crate) fn locate_all(
    groups: &[EventPicks],
    one: impl Fn(&str, &mut [Pick]) -> Result<Origin, Refusal> + Sync,
    progress: &dyn Progress,
) -> Result<(Vec<Event>, Vec<Rejection>), Error> {
    let event = |group: &EventPicks| {
        let mut picks = group.picks.clone();
        let mut event = Event::new(one(&group.event, &mut picks)?);
        (event.name, event.picks) = (group.event.clone(), picks);
        Ok::<_, Refusal>(event)
    };
    let (mut events, mut refused) = (Vec::new(), Vec::new());
    for batch in groups.chunks(64 * parallel::threads()) {
        for (group, result) in batch.iter().zip(parallel::map(batch, event)) {
            match result {
                Ok(event) => events.push(event),
                Err(refusal) => {
                    let mut rejection = Rejection::new(
                        RejectionKind::Event,
                        &group.event,
                        refusal.reason(),
                        refusal.to_string(),
                    );
                    rejection.time = group.picks.iter().map(|pick| pick.time).min();
                    refused.push(rejection);
                }
            }
        }
        progress.report("locating", (events.len() + refused.len()) as u64, groups.len() as u64)?;
    }
    events.sort_by(|a, b| (a.origin.time, &a.name).cmp(&(b.origin.time, &b.name)));
    Ok((events, refused))
}

/// Keeps the first row of each sensor and phase, and tells of the others. Rows that are switched off do not count.
pub(crate) fn drop_repeats(group: &mut EventPicks, rejected: &mut Vec<Rejection>) {
    let mut seen = BTreeSet::new();
    let repeats = group.picks.extract_if(.., |pick| {
        !pick.is_switched_off() && !seen.insert((pick.sensor.clone(), pick.phase))
    });
    rejected.extend(repeats.map(|pick| {
        let detail = format!("{} of event {} has an earlier row, which was kept; delete one, or set its `used` to false", pick.phase, group.event);
        Rejection::new(RejectionKind::Pick, &pick.sensor, "duplicate", detail).at(pick.time)
    }));
}
