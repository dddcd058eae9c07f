//! Loose picks in order of time, and which of them no event has taken yet.

use std::ops::Range;

use seis_core::{Phase, Pick, Time};

/// A sensor's index and a phase: the place of one arrival in an event.
pub(super) type Slot = (usize, Phase);

/// A pick with its sensor's index.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub sensor: usize,
    pub pick: Pick,
    pub is_free: bool,
}

impl Entry {
    pub fn slot(&self) -> Slot {
        (self.sensor, self.pick.phase)
    }
}

/// Picks, each known by its place in time.
#[derive(Debug, Clone)]
pub(super) struct Table {
    pub entries: Vec<Entry>,
    /// The number of sensors that have any pick.
    pub sensors: usize,
}

impl Table {
    /// The table of some picks, each with its sensor's index. Their order does not matter.
    pub fn new(picks: Vec<(usize, Pick)>) -> Self {
        let sensors = count_sensors(picks.iter().map(|(sensor, _)| *sensor));
        let mut entries: Vec<Entry> =
            picks.into_iter().map(|(sensor, pick)| Entry { sensor, pick, is_free: true }).collect();
        entries.sort_by_key(|entry| (entry.pick.time, entry.slot()));
        Self { entries, sensors }
    }

    /// The places of the picks within a range of seconds from `time`.
    pub fn places(&self, time: Time, seconds: Range<f64>) -> Range<usize> {
        let place = |offset_s| {
            let limit = time.plus_seconds(offset_s);
            self.entries.partition_point(|entry| entry.pick.time < limit)
        };
        place(seconds.start)..place(seconds.end)
    }

    /// The free picks within a range of seconds from `time`, with their places.
    pub fn free(&self, time: Time, seconds: Range<f64>) -> impl Iterator<Item = (usize, &Entry)> {
        let places = self.places(time, seconds);
        places.map(|place| (place, &self.entries[place])).filter(|(_, entry)| entry.is_free)
    }
}

/// The number of different sensors in a list.
pub(super) fn count_sensors(sensors: impl Iterator<Item = usize>) -> usize {
    sensors.collect::<std::collections::BTreeSet<_>>().len()
}
