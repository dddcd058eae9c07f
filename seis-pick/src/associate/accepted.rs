//! The events that have been accepted, and the stray picks that are really theirs.

use std::collections::BTreeMap;

use seis_core::{Event, Time};

use super::evidence::tolerance_s;
use super::table::{Entry, Slot};
use crate::network::Site;

/// A pick within this many tolerances of an arrival that an event lacks is that arrival, badly picked or delayed.
const STRAY_TOLERANCES: f64 = 3.0;

/// How a free pick belongs to an accepted event.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stray {
    /// It repeats a pick of the event, from another channel or an overlapping window.
    Duplicate,
    /// It is so many seconds from an arrival for which the event has no pick.
    Outlier(f64),
}

/// Events by origin time, each with the time of its pick in each slot.
#[derive(Debug, Default)]
pub(super) struct Accepted {
    events: BTreeMap<(Time, usize), (Event, BTreeMap<Slot, Time>)>,
    /// The longest travel time of any of them to any sensor, in seconds.
    longest_s: f64,
}

impl Accepted {
    pub fn add<'a>(&mut self, event: Event, picks: impl Iterator<Item = &'a Entry>, site: &Site) {
        let travel =
            (0..site.sensors().len()).filter_map(|n| site.travel_s(n, event.origin.position));
        self.longest_s = travel.fold(self.longest_s, |longest, [_, s]| longest.max(s));
        let times = picks.map(|entry| (entry.slot(), entry.pick.time)).collect();
        self.events.insert((event.origin.time, self.events.len()), (event, times));
    }

    /// The event that began nearest to a time, if one did within so many seconds.
    pub fn nearest(&self, time: Time, reach_s: f64) -> Option<&Event> {
        let apart_s = |event: &Event| event.origin.time.seconds_since(time).abs();
        let near = self.between(time, -reach_s, reach_s).map(|(event, _)| event);
        near.min_by(|a, b| apart_s(a).total_cmp(&apart_s(b)))
    }

    /// The event that a free pick is a stray of, if any.
    pub fn owner(&self, entry: &Entry, site: &Site) -> Option<(&Event, Stray)> {
        let (pick, slack_s) = (&entry.pick, site.scale.time_s);
        self.between(pick.time, -self.longest_s - slack_s, slack_s).find_map(|(event, times)| {
            let travel_s = site.times.time(entry.sensor, pick.phase, event.origin.position)?;
            let tolerance_s = tolerance_s(site, pick, travel_s);
            let miss_s = pick.time.seconds_since(event.origin.time) - travel_s;
            let stray = match times.get(&entry.slot()) {
                Some(&time) => {
                    (pick.time.seconds_since(time).abs() <= tolerance_s).then_some(Stray::Duplicate)
                }
                None => (miss_s.abs() <= STRAY_TOLERANCES * tolerance_s)
                    .then_some(Stray::Outlier(miss_s)),
            };
            Some((event, stray?))
        })
    }

    fn between(
        &self,
        time: Time,
        from_s: f64,
        to_s: f64,
    ) -> impl Iterator<Item = &(Event, BTreeMap<Slot, Time>)> {
        let keys = (time.plus_seconds(from_s), 0)..=(time.plus_seconds(to_s), usize::MAX);
        self.events.range(keys).map(|(_, accepted)| accepted)
    }

    /// The events, by origin time.
    pub fn into_events(self) -> Vec<Event> {
        self.events.into_values().map(|(event, _)| event).collect()
    }
}
