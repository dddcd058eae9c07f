//! The rock's response to blasts and large events.

mod outcome;
mod trigger;
mod window;

use std::sync::atomic::{AtomicU64, Ordering};

use outcome::Followed;
pub use outcome::ResponseOutcome;
use seis_core::{Event, Invalid, Progress, Time, TimeSpan, parallel};
pub use trigger::{Disturbance, DisturbanceKind};
use window::Window;

use crate::error::{if_given, non_negative};
use crate::selection::is_blast;
use crate::{Error, MagnitudeScale, Occurrence, OmoriFit, OmoriSequence, RecoveryTime, data_gaps};

const HOUR_S: f64 = 3600.0;
const DEFAULT_WINDOW_S: f64 = 48.0 * HOUR_S;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// How responses are measured. Unset values derive from the catalogue.
    #[derive(Debug, Clone, Copy, PartialEq, Default)]
    #[non_exhaustive]
    pub struct ResponseSettings {
        /// How long a response is followed if no other trigger comes, in seconds; else 48 hours.
        pub window_s: Option<f64>,
        /// How long the array is blind after a trigger, in seconds; else until the first event
        /// that it records.
        pub blind_s: Option<f64>,
        /// Only events within this distance of a trigger count, in metres, and triggers farther
        /// apart do not cut one another's windows short; else all events count.
        pub radius_m: Option<f64>,
        /// The magnitude from which an event is a trigger; else the five largest are, if they lie
        /// 1.5 units above the median.
        pub large_magnitude: Option<f64>,
    }
}

impl ResponseSettings {
    /// Checks the settings, as every call that takes them does.
    ///
    /// # Errors
    /// A value is not finite, the blind period is negative, or the window or radius is not above zero.
    pub fn check(&self) -> Result<(), Invalid> {
        if_given(self.window_s, |s| Invalid::unless_positive("the response window", s))?;
        if_given(self.blind_s, |s| non_negative("the blind period", s))?;
        if_given(self.radius_m, |m| Invalid::unless_positive("the response radius", m))?;
        if_given(self.large_magnitude, |m| Invalid::unless_finite("the large magnitude", m))
    }

    /// The events of `catalogue` that are triggers under these settings, the largest first.
    ///
    /// Take them from the whole catalogue and pass them on as triggers, so that a selection which
    /// leaves a large event out does not hide the response to it.
    pub fn large_events(&self, catalogue: &[Occurrence]) -> Vec<Disturbance> {
        self.large_events_besides(catalogue, &[])
    }

    fn large_events_besides(&self, all: &[Occurrence], given: &[Disturbance]) -> Vec<Disturbance> {
        let window_s = self.window_s.unwrap_or(DEFAULT_WINDOW_S);
        trigger::large_events(all, given, self.large_magnitude, window_s, self.radius_m)
    }
}

/// The observed rate in one stretch of time after a trigger.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RateBin {
    /// Its start, in hours after the trigger.
    pub start_h: f64,
    /// Its end, in hours after the trigger.
    pub end_h: f64,
    /// The events in it.
    pub events: usize,
    /// Events an hour, for one trigger.
    pub rate_per_h: f64,
}

seis_core::approx_by_parts!(RateBin, close [start_h, end_h, rate_per_h], equal [events]);

/// What followed one trigger, or all triggers of a kind laid over one another. Times are in hours.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RockResponse {
    /// The kind of trigger.
    pub kind: DisturbanceKind,
    /// The trigger; `None` for a stack.
    pub trigger: Option<Disturbance>,
    /// The number of triggers: one, unless it is a stack.
    pub triggers: usize,
    /// The blind period; for a stack, the shortest.
    pub blind_h: f64,
    /// Until when it was followed; for a stack, the longest.
    pub duration_h: f64,
    /// The events between the two.
    pub events: usize,
    /// Events an hour in the quiet period before the trigger, if there was one.
    pub rate_before_per_h: Option<f64>,
    /// The Omori law, with time in hours; `None` for fewer than ten events.
    pub fit: Option<OmoriFit>,
    /// What the fit comes to.
    pub outcome: ResponseOutcome,
    /// Whether it was followed until the catalogue ends, so that the outcome is the present state.
    #[cfg_attr(feature = "serde", serde(default))]
    pub ongoing: bool,
    /// The observed rate, in bins that widen with time.
    pub rates: Vec<RateBin>,
}

seis_core::approx_by_parts!(
    RockResponse,
    close [trigger, blind_h, duration_h, rate_before_per_h, fit, rates],
    equal [kind, triggers, events, outcome, ongoing]
);

impl RockResponse {
    /// When the rate was back at background, if the data after that time confirm it. The fit's own
    /// [`recovery`](OmoriFit::recovery) is otherwise a forecast.
    pub fn recovery(&self) -> Option<RecoveryTime> {
        self.fit?.recovery.filter(|_| self.outcome == ResponseOutcome::Recovered)
    }
}

/// The responses in a catalogue.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RockResponses {
    /// One for each trigger, in order of time.
    pub each: Vec<RockResponse>,
    /// One for each kind of trigger that occurs more than once.
    pub stacks: Vec<RockResponse>,
}

seis_core::approx_by_parts!(RockResponses, close [each, stacks]);

/// A trigger's events, and the count and hours of its quiet period.
struct Observed {
    window: Window,
    sequence: Option<OmoriSequence>,
    quiet: Option<(usize, f64)>,
}

impl RockResponses {
    /// What "background" means in these responses, to be shown beside them.
    pub const RULE: &str = "\"Back at background\" means that the fitted rate is under twice the \
        background rate, and that the events after that time confirm it.";

    /// The response that matters most for re-entry: one that is not settled when the catalogue ends,
    /// else the latest that was still raised when it was last seen, else the slowest. It is never a
    /// stack, whose average would hide the slow ones.
    pub fn headline(&self) -> Option<&RockResponse> {
        let rank = |response: &RockResponse| {
            let hours = response.fit.and_then(|fit| fit.recovery).map(|recovery| recovery.time);
            match (response.outcome, response.ongoing, hours) {
                (ResponseOutcome::StillRaised, true, _) => (5, 0.0),
                (ResponseOutcome::Unconfirmed | ResponseOutcome::TooFewEvents, true, _) => (4, 0.0),
                (ResponseOutcome::StillRaised, false, _) => (3, 0.0),
                (_, _, Some(hours)) => (2, hours),
                _ => (1, response.events as f64),
            }
        };
        // Of equals, `max_by` takes the last.
        self.each.iter().max_by(|a, b| {
            let (a, b) = (rank(a), rank(b));
            a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
        })
    }

    /// Measures the response to each of `triggers`, to each event labelled as a blast, and to the
    /// large events on `scale`. `span` is the time that the catalogue covers, less the
    /// [`data_gaps`] of `events`.
    ///
    /// Triggers within five minutes count as one (less in a catalogue of under eight hours).
    /// A response ends at the next trigger, but that to a blast not at a large event. Its
    /// background is fitted along with it, from the later half of the lull before the trigger too.
    ///
    /// # Errors
    /// If a setting is refused, or `progress` cancels.
    pub fn new(
        events: &[Event],
        triggers: &[Disturbance],
        span: TimeSpan,
        scale: MagnitudeScale,
        settings: &ResponseSettings,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let entries: Vec<_> = events.iter().map(|event| Occurrence::of(event, scale)).collect();
        Self::with_gaps(events, triggers, span, &data_gaps(&entries), scale, settings, progress)
    }

    /// As [`new`](Self::new), where the times without data are known: `gaps`, in order. A response
    /// ends at a gap, and no gap counts toward a background.
    ///
    /// # Errors
    /// If a setting is refused, or `progress` cancels.
    pub fn with_gaps(
        events: &[Event],
        triggers: &[Disturbance],
        span: TimeSpan,
        gaps: &[TimeSpan],
        scale: MagnitudeScale,
        settings: &ResponseSettings,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        settings.check()?;
        let (blasts, mut events): (Vec<&Event>, Vec<&Event>) =
            events.iter().partition(|e| is_blast(e));
        events.sort_by_key(|event| event.origin.time);
        let window_s = settings.window_s.unwrap_or(DEFAULT_WINDOW_S);
        let mut triggers = triggers.to_vec();
        triggers.extend(blasts.iter().map(|blast| Disturbance::event(blast, scale)));
        let entries: Vec<_> = events.iter().map(|event| Occurrence::of(event, scale)).collect();
        triggers.extend(settings.large_events_besides(&entries, &triggers));
        let windows = window::windows(triggers, span, gaps, window_s, settings.radius_m);
        let observed: Vec<_> = windows.into_iter().map(|w| observe(w, &events, settings)).collect();

        let of_kind = |kind| observed.iter().filter(|o| o.window.trigger.kind == kind).collect();
        let stacks = [DisturbanceKind::Blast, DisturbanceKind::LargeEvent].map(of_kind);
        let mut groups: Vec<Vec<&Observed>> =
            stacks.into_iter().filter(|s: &Vec<_>| s.len() > 1).collect();
        let stack_count = groups.len();
        groups.extend(observed.iter().map(|one| vec![one]));
        let done = AtomicU64::new(0);
        let measured = parallel::map(&groups, |group| {
            progress.report(
                "fitting responses",
                done.fetch_add(1, Ordering::Relaxed),
                groups.len() as u64,
            )?;
            measure(group)
        });
        let mut stacks = measured.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(Self { each: stacks.split_off(stack_count), stacks })
    }
}

fn observe(window: Window, events: &[&Event], settings: &ResponseSettings) -> Observed {
    let trigger = &window.trigger;
    let between = |after: Time, before: Time| {
        let later = &events[events.partition_point(|event| event.origin.time <= after)..];
        later
            .iter()
            .map(|event| &event.origin)
            .take_while(move |origin| origin.time < before)
            .filter(|origin| {
                trigger::within(settings.radius_m, trigger.position, Some(origin.position))
            })
    };
    let hours = |time: Time| time.seconds_since(trigger.time) / HOUR_S;
    let mut times = between(trigger.time, window.end).map(|origin| hours(origin.time));
    // The first event only marks the end of the blind period: counting it too would bias the rate.
    let blind_h = settings.blind_s.map_or_else(|| times.next().unwrap_or(0.0), |s| s / HOUR_S);
    let sequence = OmoriSequence::new(times, blind_h, hours(window.end)).ok();
    let quiet = window.quiet.map(|q| (between(q.start, q.end).count(), q.seconds() / HOUR_S));
    Observed { window, sequence, quiet }
}

fn measure(group: &[&Observed]) -> Result<RockResponse, Error> {
    let single = group.len() == 1;
    let mut sequences = Vec::new();
    let (mut quiet_events, mut quiet_h) = (0, 0.0);
    for observed in group {
        let Some(mut sequence) = observed.sequence.clone() else { continue };
        // A stack counts no quiet period twice.
        if let Some((events, hours)) =
            observed.quiet.filter(|_| single || !observed.window.borrowed)
        {
            sequence = sequence.with_quiet_period(events, hours)?;
            (quiet_events, quiet_h) = (quiet_events + events, quiet_h + hours);
        }
        sequences.push(sequence);
    }
    let trigger = &group[0].window.trigger;
    let blind_h = sequences.iter().map(|s| s.start).reduce(f64::min).unwrap_or(0.0);
    let duration_h = sequences.iter().map(|s| s.end).fold(0.0, f64::max);
    let mut fit = OmoriFit::new(&sequences).ok();
    let rate_before_per_h = (quiet_h > 0.0).then(|| quiet_events as f64 / quiet_h);
    let cut_short = single && group[0].window.cut_short;
    let outcome =
        Followed { sequences: &sequences, blind_h, duration_h, rate_before_per_h, cut_short }
            .outcome(fit.as_ref());
    if let Some(fit) = &mut fit {
        // "Back at background after 0 s" would read as an all-clear.
        fit.recovery = fit.recovery.filter(|recovery| recovery.time > blind_h);
    }
    Ok(RockResponse {
        kind: trigger.kind,
        trigger: single.then(|| trigger.clone()),
        triggers: group.len(),
        blind_h,
        duration_h,
        events: sequences.iter().map(|sequence| sequence.times.len()).sum(),
        rate_before_per_h,
        fit,
        outcome,
        ongoing: single && group[0].window.ongoing,
        rates: rate_bins(&sequences, blind_h, duration_h),
    })
}

/// Bins at least a fifth of a decade wide, widened until each holds a few events.
fn rate_bins(sequences: &[OmoriSequence], start_h: f64, end_h: f64) -> Vec<RateBin> {
    const WIDENING: f64 = 1.585;
    const LEAST_EVENTS: usize = 3;
    let times = crate::sample::sorted(sequences.iter().flat_map(|s| s.times.iter().copied()));
    let (mut bins, mut rest, mut from) = (Vec::new(), times.as_slice(), start_h);
    while from < end_h && !times.is_empty() {
        // An edge midway between two events does not favour the bin on either side.
        let enough =
            rest.get(LEAST_EVENTS - 1..=LEAST_EVENTS).map_or(end_h, |t| t[0].midpoint(t[1]));
        let to = enough.max(from * WIDENING).max(end_h * 1e-9);
        let to = if to * WIDENING.sqrt() > end_h { end_h } else { to };
        let events = rest.partition_point(|&time| time <= to);
        let seen_h: f64 =
            sequences.iter().map(|s| (s.end.min(to) - s.start.max(from)).max(0.0)).sum();
        if seen_h > 0.0 {
            bins.push(RateBin {
                start_h: from,
                end_h: to,
                events,
                rate_per_h: events as f64 / seen_h,
            });
        }
        (rest, from) = (&rest[events..], to);
    }
    bins
}
