//! The times at which a monitoring system was down or impaired, told from its catalogue.

use seis_core::{Time, TimeSpan};

use super::usual::{COLLAPSE, Usual};
use crate::Occurrence;
use crate::occurrence::count_before;

const DAY_S: f64 = 86_400.0;
/// What is usual is learned from this long, and from at least [`MEMORY_EVENTS`].
const MEMORY_S: f64 = 30.0 * DAY_S;
const MEMORY_EVENTS: usize = 1000;
/// It is learned afresh once one in this many of its events is new.
const RENEWAL: usize = 16;
/// A silence in which the quietest shift would have had this many events is an outage.
const OUTAGE_EVENTS: f64 = 20.0;
/// No shorter silence is an outage.
const SHORTEST_OUTAGE_S: f64 = 900.0;
/// The log-likelihood ratio at which a change counts: chance reaches it once in 160,000 tries.
const ALARM: f64 = 12.0;
/// A dwindled rate is this share of the quietest shift's.
const DWINDLED: f64 = 0.2;
/// An insensitive system keeps this share of its small events' part in the catalogue.
const INSENSITIVE: f64 = 0.1;
/// A system that fails to locate or to size events does so for this share of the usual.
const FAILING: f64 = 0.7;
/// No share is taken as more certain than this, so that a few odd events raise no alarm.
const SUREST_SHARE: f64 = 0.98;
/// Small events that are scarce while the rate is above this share of the busy one are not lost:
/// large ones have been added.
const UNDIMINISHED: f64 = 0.75;

/// How a system failed, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fault {
    /// No events, or next to none.
    Down,
    /// No small events.
    Insensitive,
    /// Far fewer events than in the quietest shift. The rock may be the cause.
    Dwindled,
    Unsized,
    Unlocated,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Lapse {
    pub fault: Fault,
    /// When it began and ended, in hindsight.
    pub span: TimeSpan,
    /// When the events showed that it had begun, and that it had ended.
    pub known: TimeSpan,
    /// Whether the rate was far enough down that events were lost.
    pub diminished: bool,
}

/// Which events tell what is usual at a time.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum View {
    /// Only earlier ones, so that later data change nothing that was known before them.
    Past,
    Hindsight,
}

/// The lapses of a catalogue, and what was usual as it went on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lapses {
    pub all: Vec<Lapse>,
    /// Each holds once so many events are in.
    usual: Vec<(usize, Usual)>,
}

impl Lapses {
    /// `events` are in order of time.
    pub fn new(events: &[&Occurrence], view: View) -> Self {
        let mut found = Self::default();
        let mut watches =
            [Fault::Down, Fault::Dwindled, Fault::Insensitive, Fault::Unsized, Fault::Unlocated]
                .map(Watch::new);
        let (mut usual, mut renew_at) = (None, 0);
        for (index, last) in events.iter().enumerate() {
            let count = index + 1;
            if count >= renew_at {
                let around = memory(events, count, view);
                renew_at = count + around.len() / RENEWAL;
                usual = Usual::of(around);
                found.usual.extend(usual.map(|usual| (count, usual)));
            }
            let next = events.get(count);
            let silence = TimeSpan::new(last.time, next.map_or(Time::MAX, |next| next.time));
            let outage_s = usual.map_or(MEMORY_S, |usual| OUTAGE_EVENTS / usual.low_per_s);
            let noticed = last.time.plus_seconds(outage_s.max(SHORTEST_OUTAGE_S));
            if noticed < silence.end {
                let known = TimeSpan::new(noticed, silence.end);
                found.all.push(Lapse {
                    fault: Fault::Down,
                    span: silence,
                    known,
                    diminished: true,
                });
            }
            if let Some((next, usual)) = next.zip(usual.as_ref()) {
                for watch in &mut watches {
                    found.all.extend(watch.add(next, silence, usual));
                }
            }
        }
        found.all.extend(watches.iter().filter_map(|watch| watch.lapse(Time::MAX)));
        found
    }

    /// What was usual once `count` events were in.
    pub fn usual_after(&self, count: usize) -> Option<&Usual> {
        self.usual[..self.usual.partition_point(|(from, _)| *from <= count)].last().map(|u| &u.1)
    }

    /// The faults that the events before `time` show to be present.
    pub fn at(&self, time: Time) -> impl Iterator<Item = Fault> {
        let open = move |lapse: &&Lapse| lapse.known.start < time && time <= lapse.known.end;
        self.all.iter().filter(open).map(|lapse| lapse.fault)
    }

    /// The faults during `span` that the events up to `as_of`, which is no earlier, show.
    pub fn during(&self, span: TimeSpan, as_of: Time) -> impl Iterator<Item = Fault> {
        let touches = move |lapse: &&Lapse| {
            lapse.known.start <= as_of
                && lapse.span.start < span.end
                && span.start < lapse.known.end
        };
        self.all.iter().filter(touches).map(|lapse| lapse.fault)
    }
}

/// The events that tell what is usual once `count` are in.
fn memory<'a, 'b>(events: &'a [&'b Occurrence], count: usize, view: View) -> &'a [&'b Occurrence] {
    let now = events[count - 1].time;
    let first = count_before(events, now.plus_seconds(-MEMORY_S));
    let end = match view {
        View::Past => count,
        View::Hindsight => count_before(events, now.plus_seconds(MEMORY_S))
            .max(events.len().min(count + MEMORY_EVENTS)),
    };
    &events[first.min(count.saturating_sub(MEMORY_EVENTS))..end]
}

/// A cumulative sum of the evidence for one fault (Page 1954), held between zero and [`ALARM`].
struct Watch {
    fault: Fault,
    sum: f64,
    /// When the sum left zero.
    began: Time,
    /// The events since then, and those that the busy rate would have given.
    events: f64,
    busy_events: f64,
    /// When it first and last stood at the alarm.
    alarm: Option<TimeSpan>,
}

impl Watch {
    fn new(fault: Fault) -> Self {
        Self { fault, sum: 0.0, began: Time::MIN, events: 0.0, busy_events: 0.0, alarm: None }
    }

    /// Takes in the event that ends `silence`, and gives the lapse that it ends, if any.
    fn add(&mut self, event: &Occurrence, silence: TimeSpan, usual: &Usual) -> Option<Lapse> {
        if self.sum == 0.0 {
            *self = Self { began: silence.start, ..Self::new(self.fault) };
        }
        self.events += 1.0;
        self.busy_events += usual.busy_per_s * silence.seconds();
        self.sum = (self.sum + self.evidence(event, silence.seconds(), usual)).clamp(0.0, ALARM);
        if self.sum == ALARM {
            let first = self.alarm.map_or(event.time, |alarm| alarm.start);
            self.alarm = Some(TimeSpan::new(first, event.time));
        }
        let ended = self.lapse(event.time).filter(|_| self.sum == 0.0)?;
        self.alarm = None;
        Some(ended)
    }

    fn lapse(&self, released: Time) -> Option<Lapse> {
        self.alarm.map(|alarm| Lapse {
            fault: self.fault,
            span: TimeSpan::new(self.began, alarm.end),
            known: TimeSpan::new(alarm.start, released),
            diminished: self.events < UNDIMINISHED * self.busy_events,
        })
    }

    /// The log of how much likelier the event is with the fault than without.
    fn evidence(&self, event: &Occurrence, after_s: f64, usual: &Usual) -> f64 {
        let slower = |rate: f64, part: f64| part.ln() + (1.0 - part) * rate * after_s;
        let scarcer = |is_one: bool, share: f64, part: f64| {
            let share = share.min(SUREST_SHARE);
            if is_one { part.ln() } else { ((1.0 - part * share) / (1.0 - share)).ln() }
        };
        match self.fault {
            // Twice the collapsed rate against half of it. In a catalogue whose quiet times are
            // usually quieter still, those are no fault.
            Fault::Down => slower((2.0 * usual.busy_per_s / COLLAPSE).min(usual.low_per_s), 0.25),
            Fault::Dwindled => slower(usual.low_per_s, DWINDLED),
            Fault::Insensitive => event.size().zip(usual.sizes).map_or(0.0, |(size, sizes)| {
                scarcer(size <= sizes.small, sizes.small_share, INSENSITIVE)
            }),
            Fault::Unsized => scarcer(event.size().is_some(), usual.sized_share, FAILING),
            Fault::Unlocated => scarcer(event.position.is_some(), usual.located_share, FAILING),
        }
    }
}
