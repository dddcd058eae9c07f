//! Joining the findings of many blocks: each event once, and each lasting problem in one row.

use std::collections::BTreeMap;

use seis_core::{Event, Rejection, RejectionKind, Time, TimeSpan};

use super::spans::Spans;

/// Rows with less than this much recording between them are one: a few samples' rounding.
const TOUCHING_S: f64 = 0.02;

/// The origin times of the events admitted so far, and how many share each.
#[derive(Debug, Default)]
pub struct Roster(BTreeMap<Time, usize>);

impl Roster {
    pub fn insert(&mut self, time: Time) {
        *self.0.entry(time).or_default() += 1;
    }

    /// Lets go of the events that no later block can find again.
    pub fn forget_before(&mut self, time: Time) {
        self.0 = self.0.split_off(&time);
    }

    fn between(&self, first: Time, last: Time) -> impl Iterator<Item = (Time, usize)> + '_ {
        self.0.range(first..=last).flat_map(|(&time, &count)| (0..count).map(move |n| (time, n)))
    }

    /// Returns those of one block's events that are new, each with a name of its own.
    ///
    /// A known event stands for at most one of them, the nearest within `slack_s`, so that a
    /// close second event is not taken for a repeat of the first.
    pub fn admit(&mut self, events: Vec<Event>, slack_s: f64) -> Vec<Event> {
        let slack_s = slack_s.max(0.0);
        let mut pairs = Vec::new();
        for (index, time) in events.iter().map(|event| event.origin.time).enumerate() {
            let near = self.between(time.plus_seconds(-slack_s), time.plus_seconds(slack_s));
            pairs.extend(near.map(|known| (known.0.nanos().abs_diff(time.nanos()), index, known)));
        }
        pairs.sort();
        let (mut repeated, mut matched) = (vec![false; events.len()], Vec::new());
        for (_, index, known) in pairs {
            if !repeated[index] && !matched.contains(&known) {
                repeated[index] = true;
                matched.push(known);
            }
        }
        let new = events.into_iter().zip(repeated).filter(|(_, repeated)| !repeated);
        new.map(|(event, _)| self.name(event)).collect()
    }

    /// Names an event by the microsecond of its origin; a second one in it gets `-2`.
    fn name(&mut self, mut event: Event) -> Event {
        let time = event.origin.time;
        let microsecond = time.plus_nanos(-time.nanos().rem_euclid(1000));
        event.name = match self.between(microsecond, microsecond.plus_nanos(999)).count() {
            0 => Event::name_at(time),
            earlier => format!("{}-{}", Event::name_at(time), earlier + 1),
        };
        self.insert(time);
        event
    }
}

/// Whether a problem that lasted until `end` may be the same as one that starts at `next`,
/// because nothing was recorded in between.
pub fn touches(end: Time, next: Time, recorded: &Spans) -> bool {
    let mut seconds = 0.0;
    recorded.within(TimeSpan::new(end, next)).all(|span| {
        seconds += span.seconds();
        seconds < TOUCHING_S
    })
}

/// Sorts rows by time, drops repeats, and joins those that tell of one unbroken problem, keeping
/// the earliest's words. Joining parts first and the whole afterwards gives the same rows.
pub fn join(mut rows: Vec<Rejection>, recorded: &Spans) -> Vec<Rejection> {
    fn subject(row: &Rejection) -> (RejectionKind, &str, &str, bool) {
        (row.what, &row.name, &row.reason, row.end.is_some())
    }
    rows.sort_by(|a, b| (subject(a), a).cmp(&(subject(b), b)));
    rows.dedup_by(|later, kept| match (kept.end, later.time) {
        (Some(end), Some(next)) if subject(later) == subject(kept) => {
            let joined = touches(end, next, recorded);
            if joined {
                kept.end = kept.end.max(later.end);
            }
            joined
        }
        _ => later == kept,
    });
    rows.sort();
    rows
}

#[cfg(test)]
mod tests {
    use seis_core::Origin;

    use super::*;

    fn at(seconds: f64) -> Time {
        Time::EPOCH.plus_seconds(seconds)
    }

    fn admit(roster: &mut Roster, seconds: &[f64]) -> Vec<String> {
        let events = seconds.iter().map(|&s| Event::new(Origin::new(at(s), Default::default())));
        roster.admit(events.collect(), 0.05).into_iter().map(|e| e.name[13..].into()).collect()
    }

    #[test]
    fn a_repeat_is_dropped_and_its_close_neighbour_kept() {
        let mut roster = Roster::default();
        assert_eq!(admit(&mut roster, &[1.99]), ["01.990000"]);
        assert_eq!(admit(&mut roster, &[1.96, 1.992, 2.01]), ["01.960000", "02.010000"]);
    }

    #[test]
    fn events_of_one_microsecond_get_different_names() {
        let names = admit(&mut Roster::default(), &[1.0, 1.0, 1.000_000_4]);
        assert_eq!(names, ["01.000000", "01.000000-2", "01.000000-3"]);
    }

    #[test]
    fn rows_join_across_silence_but_not_across_good_data() {
        let span = |start, end| TimeSpan::new(at(start), at(end));
        let dead =
            |s, e| Rejection::new(RejectionKind::Channel, "a", "dead", "").during(span(s, e));
        let recorded = Spans::from(vec![span(0.0, 4.0), span(100.0, 110.0)]);
        let rows = vec![dead(104.0, 106.0), dead(2.0, 4.0), dead(100.0, 102.0), dead(0.0, 2.0)];
        assert_eq!(join(rows, &recorded), [dead(0.0, 102.0), dead(104.0, 106.0)]);
    }
}
