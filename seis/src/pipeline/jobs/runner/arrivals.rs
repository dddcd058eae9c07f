//! Deciding, as data arrives, when a block has waited long enough.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use seis_core::{Event, SensorId, Time, TimeSpan};

use crate::chain::coverage::Coverage;
use crate::chain::grid::BlockGrid;
use crate::chain::spans::Spans;

/// The recording has reached a time when this many sensors have: the fewest that locate an event,
/// and enough that one wrong clock does not hurry the rest.
const QUORUM: usize = 4;
/// After this long without data, events at the very end are given as they are.
const STALL: Duration = Duration::from_secs(90);
/// An event's waves are over after this many times the travel time of its last pick, which may
/// be a P whose S is yet to come.
const WAVES_OVER_PICKS: f64 = 3.0;

/// What had arrived at one moment.
#[derive(Debug)]
struct Snapshot {
    at: Instant,
    reached: Time,
    recorded: Spans,
}

#[derive(Debug)]
pub struct Arrivals {
    wait: Duration,
    /// Snapshots younger than `wait`, oldest first.
    recent: VecDeque<Snapshot>,
    /// The newest snapshot that is older.
    settled: Snapshot,
    /// A channel that ends before this missed a deadline, and is not awaited until it catches up.
    given_up: Time,
}

impl Arrivals {
    pub fn new(wait: Duration, now: Instant) -> Self {
        let settled = Snapshot { at: now, reached: Time::MIN, recorded: Spans::default() };
        Self { wait, recent: VecDeque::new(), settled, given_up: Time::MIN }
    }

    fn latest(&self) -> &Snapshot {
        self.recent.back().unwrap_or(&self.settled)
    }

    /// Notes that the data has changed.
    pub fn note(&mut self, coverage: &Coverage, now: Instant) {
        let mut ends = BTreeMap::<&SensorId, Time>::new();
        for (id, channel) in &coverage.channels {
            let end = ends.entry(&id.sensor).or_insert(Time::MIN);
            *end = channel.recorded.end().max(*end);
        }
        let mut ends: Vec<_> = ends.into_values().collect();
        ends.sort();
        let reached = ends.get(ends.len().saturating_sub(QUORUM)).copied().unwrap_or(Time::MIN);
        self.recent.push_back(Snapshot { at: now, reached, recorded: coverage.network.clone() });
    }

    /// Ends the wait for what arrived long enough ago, or for everything if `closing`.
    pub fn settle(&mut self, now: Instant, closing: bool) {
        let wait = self.wait;
        while let Some(old) = self.recent.pop_front_if(|s| closing || now - s.at >= wait) {
            self.settled = old;
        }
    }

    /// How long nothing has arrived.
    pub fn idle(&self, now: Instant) -> Duration {
        now - self.latest().at
    }

    /// Whether a block that needs the data in `window` can be analysed for good: all that is
    /// awaited has come, or the wait is over.
    pub fn is_ready(&mut self, window: TimeSpan, coverage: &Coverage) -> bool {
        let mut awaited = coverage.channels.values().filter(|c| c.recorded.end() >= self.given_up);
        if window.end <= self.latest().reached
            && coverage.network.covers(window)
            && awaited.all(|c| c.listed.within(window).all(|span| c.recorded.covers(span)))
        {
            return true;
        }
        let due = window.end <= self.settled.reached
            && coverage.network.within(window).all(|span| self.settled.recorded.covers(span));
        if due {
            self.given_up = self.given_up.max(window.end);
        }
        due
    }

    /// Which events have waited long enough, even though their block is not complete.
    pub fn overdue(&self, grid: &BlockGrid, now: Instant) -> Overdue {
        let before = self.settled.reached;
        let window_s = grid.window_s();
        let mut last = self.latest().recorded.meeting(TimeSpan::new(before.plus_nanos(-1), before));
        let is_triggered =
            last.any(|record| self.settled.recorded.covers(record) && record.seconds() <= window_s);
        let is_all = is_triggered || self.idle(now) >= STALL.max(self.wait);
        // More data than the tail beyond `before` changes nothing, so it does not count as news.
        let data_end = before.plus_seconds(grid.tail_s);
        let data_end = if is_all { data_end } else { data_end.min(self.latest().reached) };
        Overdue { before, data_end }
    }
}

/// The events that should not wait for their block to be completed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Overdue {
    /// They began before this.
    pub before: Time,
    data_end: Time,
}

impl Overdue {
    pub const NONE: Self = Self { before: Time::MIN, data_end: Time::MIN };
    pub const ALL: Self = Self { before: Time::MAX, data_end: Time::MAX };

    /// Whether an event is overdue and not cut short by the end of the data.
    pub fn includes(self, event: &Event, grid: &BlockGrid) -> bool {
        let origin = event.origin.time;
        let last_pick = event.picks.iter().map(|pick| pick.time).max();
        let waves_s =
            last_pick.map_or(grid.tail_s, |last| WAVES_OVER_PICKS * last.seconds_since(origin));
        origin < self.before && origin.plus_seconds(waves_s.min(grid.tail_s)) <= self.data_end
    }
}
