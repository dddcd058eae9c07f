//! The events and triggers of a mine, and those that bear on one area.

use seis_core::{Time, TimeSpan, Volume};

use super::row::StatusReason;
use super::rules::ReentryRules;
use crate::monitoring::{Fault, Lapses, View};
use crate::occurrence::{count_before, inside, of_rock};
use crate::{Disturbance, Occurrence};

/// A silence in which the quietest shift would have had this many events leaves the state in doubt.
const DOUBTFUL_EVENTS: f64 = 5.0;
/// No shorter silence does, in seconds.
const SHORTEST_SILENCE_S: f64 = 300.0;
/// Where this share of events have a magnitude, one without may be too large to have been sized.
const NEARLY_ALL: f64 = 0.999;

/// Events in order of time, with what they show of the system that recorded them.
#[derive(Debug, Clone)]
pub(super) struct Stream<'a> {
    pub events: Vec<&'a Occurrence>,
    pub lapses: Lapses,
}

impl<'a> Stream<'a> {
    fn new(events: Vec<&'a Occurrence>) -> Self {
        Self { lapses: Lapses::new(&events, View::Past), events }
    }

    pub fn before(&self, time: Time) -> &[&'a Occurrence] {
        &self.events[..count_before(&self.events, time)]
    }

    pub fn within(&self, span: TimeSpan) -> &[&'a Occurrence] {
        let earlier = self.before(span.end);
        &earlier[count_before(earlier, span.start)..]
    }

    /// Whether nothing has come for longer than is usual, or than `longest_s`, or ever.
    fn is_silent(&self, time: Time, longest_s: f64) -> bool {
        let earlier = self.before(time);
        let usual = self.lapses.usual_after(earlier.len());
        let usual_s = usual.map_or(f64::INFINITY, |usual| DOUBTFUL_EVENTS / usual.low_per_s);
        let patience_s = usual_s.max(SHORTEST_SILENCE_S).min(longest_s);
        earlier.last().is_none_or(|last| time.seconds_since(last.time) > patience_s)
    }
}

/// All that is known of a mine.
#[derive(Debug, Clone)]
pub(super) struct Mine<'a> {
    pub stream: Stream<'a>,
    /// With the error of each one's position, in metres.
    blasts: Vec<(Disturbance, f64)>,
}

impl<'a> Mine<'a> {
    pub fn new(catalogue: &'a [Occurrence], log: &[Disturbance]) -> Self {
        let recorded = catalogue.iter().filter(|entry| entry.blast);
        let recorded = recorded.map(|blast| (blast.into(), blast.error_m.unwrap_or(0.0)));
        let blasts = log.iter().map(|blast| (blast.clone(), 0.0)).chain(recorded).collect();
        Self { stream: Stream::new(of_rock(catalogue)), blasts }
    }

    /// The blasts and large events, each with the error of its position and whether it is a record.
    fn triggers(&self, rules: &ReentryRules) -> impl Iterator<Item = (Disturbance, f64, bool)> {
        let large = self.stream.events.iter().enumerate().filter_map(|(index, &event)| {
            let usual = self.stream.lapses.usual_after(index);
            let sizes = usual.and_then(|usual| usual.sizes);
            let is_odd = event.size().is_none()
                && usual.is_some_and(|usual| usual.sized_share >= NEARLY_ALL)
                && self.stream.events[index - 1].size().is_some();
            let from = rules.large_magnitude.or(sizes.map(|sizes| sizes.large));
            let is_large = event.size().zip(from).is_some_and(|(size, from)| size >= from);
            let is_record = event.size().zip(sizes).is_none_or(|(size, s)| size > s.largest);
            (is_large || is_odd || event.clipped)
                .then(|| (event.into(), event.error_m.unwrap_or(0.0), is_record))
        });
        self.blasts.iter().map(|(blast, error_m)| (blast.clone(), *error_m, false)).chain(large)
    }
}

/// A blast or large event that closes an area.
#[derive(Debug, Clone)]
pub(super) struct Trigger {
    pub what: Disturbance,
    /// When its least wait is over.
    pub wait_until: Time,
    /// How far it is taken to disturb the rock, in metres.
    pub reach_m: f64,
    /// Whether it lies in the area itself, or may.
    pub is_inside: bool,
}

/// All that bears on one area, or on the whole mine.
pub(super) struct Evidence<'a> {
    pub mine: &'a Stream<'a>,
    /// `None` for the whole mine.
    area: Option<Stream<'a>>,
    /// In order of time.
    pub triggers: Vec<Trigger>,
    pub rules: ReentryRules,
}

impl<'a> Evidence<'a> {
    pub fn new(mine: &'a Mine<'a>, volume: Option<&Volume>, rules: ReentryRules) -> Self {
        let near = |(what, error_m, is_record): (Disturbance, f64, bool)| {
            let reach_m = rules.reach_m.unwrap_or(what.reach_m()) + error_m.max(0.0);
            // One of unknown place may be anywhere.
            let place = what.position.filter(|place| place.is_finite());
            let outside_m = volume.zip(place).map_or(0.0, |(volume, at)| volume.distance_m(at));
            let wait_h = match what.kind {
                crate::DisturbanceKind::Blast => rules.blast_wait_h(),
                _ => rules.event_wait_h(is_record),
            };
            let wait_until = what.time.plus_seconds(wait_h * 3600.0);
            let is_inside = outside_m == 0.0;
            (outside_m <= reach_m).then_some(Trigger { what, wait_until, reach_m, is_inside })
        };
        let mut triggers: Vec<_> = mine.triggers(&rules).filter_map(near).collect();
        triggers.sort_by_key(|trigger| trigger.what.time);
        let area = volume.map(|volume| Stream::new(inside(&mine.stream.events, volume)));
        Self { mine: &mine.stream, area, triggers, rules }
    }

    /// The area's own events.
    pub fn own(&self) -> &Stream<'a> {
        self.area.as_ref().unwrap_or(self.mine)
    }

    /// Whether a fault of the mine's system matters here: the whole mine counts unlocated events too.
    fn matters(&self, fault: &Fault) -> bool {
        *fault != Fault::Unlocated || self.area.is_some()
    }

    /// The faults during `span` that the events up to `as_of` show.
    pub fn faults(&self, span: TimeSpan, as_of: Time) -> impl Iterator<Item = Fault> {
        let own = self.area.iter().flat_map(move |area| area.lapses.during(span, as_of));
        self.mine.lapses.during(span, as_of).filter(|fault| self.matters(fault)).chain(own)
    }

    /// Why the data before `time` cannot be trusted to show the area's rate, if they cannot.
    pub fn doubt(&self, time: Time) -> Option<StatusReason> {
        let reason = |fault, down| match fault {
            Fault::Down => down,
            Fault::Insensitive | Fault::Dwindled => StatusReason::LostSensitivity,
            Fault::Unsized => StatusReason::Unsized,
            Fault::Unlocated => StatusReason::Unlocated,
        };
        if self.mine.is_silent(time, self.rules.max_silence_h() * 3600.0) {
            return Some(StatusReason::NoData);
        }
        if let Some(fault) = self.mine.lapses.at(time).filter(|fault| self.matters(fault)).min() {
            return Some(reason(fault, StatusReason::NoData));
        }
        let area = self.area.as_ref().filter(|area| !area.before(time).is_empty())?;
        let silent = area.is_silent(time, f64::INFINITY).then_some(Fault::Down);
        let fault = area.lapses.at(time).chain(silent).min()?;
        Some(reason(fault, StatusReason::AreaSilent))
    }
}
