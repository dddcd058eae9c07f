//! What the page needs to map the smallest magnitude that the array detects.

use seis::pipeline::ArrayReach;
use seis::{Event, Point};
use serde::Serialize;

use crate::folder::Folder;

#[derive(Serialize)]
pub struct ReachView {
    /// The magnitude that a tenfold distance costs.
    per_decade: f64,
    needed: usize,
    events: usize,
    sensors: Vec<SensorRow>,
}

#[derive(Serialize)]
struct SensorRow {
    name: String,
    position: Point,
    magnitude_at_1_m: f64,
    down: bool,
}

impl ReachView {
    /// That which is stored with the hazard, or else that of the folder's own picks.
    pub fn of(folder: &Folder) -> Option<Self> {
        let stored = folder.hazard.as_ref().and_then(|hazard| hazard.shaking.reach.clone());
        let ArrayReach { reach, names, down, .. } = stored.or_else(|| fitted(folder))?;
        let sensors = reach.sensors.iter().zip(names).map(|(sensor, name)| SensorRow {
            name,
            position: sensor.position,
            magnitude_at_1_m: sensor.magnitude_at_1_m,
            down: down.contains(&sensor.sensor),
        });
        Some(Self {
            per_decade: reach.distance / reach.magnitude,
            needed: reach.needed,
            events: reach.events,
            sensors: sensors.collect(),
        })
    }
}

/// `None` where the events are too few or too alike, which is no fault of the folder.
fn fitted(folder: &Folder) -> Option<ArrayReach> {
    let mut picked: Vec<_> =
        (0..folder.events.len()).filter(|&n| !folder.picks.of(n).is_empty()).collect();
    picked.sort_by_key(|&index| folder.events[index].origin.time);
    let latest = &picked[picked.len().saturating_sub(ArrayReach::MOST_EVENTS)..];
    let with_picks = |&index: &usize| {
        let mut event: Event = folder.events[index].clone();
        event.picks = folder.picks.whole(index);
        event
    };
    let events = latest.iter().map(with_picks).collect();
    ArrayReach::new(&folder.path, folder.project.as_ref()?, events, folder.scale()).ok()
}
