//! Which stretch of time belongs to each trigger, and which measures its background.

use seis_core::{Time, TimeSpan};

use super::trigger::{Disturbance, DisturbanceKind, within};

/// Triggers count as one within [`TOGETHER_SHARE`] of the catalogue's length, kept to this range.
const TOGETHER_S: (f64, f64) = (5.0, 300.0);
const TOGETHER_SHARE: f64 = 0.01;
/// A lull shorter than this share of the previous trigger's is still part of that one's response.
const SHORT_LULL: f64 = 0.25;

/// A trigger with its share of the catalogue's time.
pub(super) struct Window {
    pub trigger: Disturbance,
    /// When the first of the triggers that count as this one happened.
    began: Time,
    /// The length of the lull that `quiet` lies in, in seconds.
    lull_s: f64,
    /// Where the response ends.
    pub end: Time,
    /// The period that measures the background.
    pub quiet: Option<TimeSpan>,
    /// Whether `quiet` is an earlier trigger's.
    pub borrowed: bool,
    /// Whether the response ends because the data do, at a gap or for good.
    pub cut_short: bool,
    /// Whether it reaches the end of the catalogue.
    pub ongoing: bool,
}

/// Shares out `span`, less its `gaps`, among the triggers inside it, in order of time.
pub(super) fn windows(
    mut triggers: Vec<Disturbance>,
    span: TimeSpan,
    gaps: &[TimeSpan],
    longest_s: f64,
    radius_m: Option<f64>,
) -> Vec<Window> {
    triggers.retain(|trigger| (span.start..=span.end).contains(&trigger.time));
    triggers.sort_by_key(|trigger| trigger.time);
    let together_s = (TOGETHER_SHARE * span.seconds()).clamp(TOGETHER_S.0, TOGETHER_S.1);
    let mut windows: Vec<Window> = Vec::new();
    for trigger in triggers {
        let time = trigger.time;
        let end = span.end.min(time.plus_seconds(longest_s));
        let near =
            |window: &&mut Window| within(radius_m, window.trigger.position, trigger.position);
        let (lull_s, usable_s, earlier) = match windows.iter_mut().rev().find(near) {
            Some(previous) if time.seconds_since(previous.began) <= together_s => {
                previous.absorb(trigger, end);
                continue;
            }
            Some(previous) => {
                let lull_s = time.seconds_since(previous.trigger.time);
                // The first half of a lull is left to the response before it.
                (lull_s, lull_s / 2.0, previous.quiet.map(|quiet| (quiet, previous.lull_s)))
            }
            None => (time.seconds_since(span.start), time.seconds_since(span.start), None),
        };
        // A large event that follows a blast is part of the response to it, and does not end it.
        let ends = |window: &&mut Window| {
            trigger.kind == DisturbanceKind::Blast || window.trigger.kind != DisturbanceKind::Blast
        };
        for window in windows.iter_mut().filter(near).filter(ends) {
            window.end = window.end.min(time);
        }
        let earlier = earlier.filter(|(_, long_s)| lull_s < SHORT_LULL * long_s.min(longest_s));
        let own = TimeSpan::new(time.plus_seconds(-usable_s.min(longest_s)), time);
        let (quiet, lull_s) = earlier.unwrap_or((own, lull_s));
        let quiet = (quiet.seconds() > together_s).then_some(quiet);
        windows.push(Window {
            trigger,
            began: time,
            lull_s,
            end,
            quiet,
            borrowed: earlier.is_some(),
            cut_short: false,
            ongoing: false,
        });
    }
    for window in &mut windows {
        let time = window.trigger.time;
        let gap = gaps.iter().find(|gap| gap.end > time && gap.start < window.end);
        window.ongoing = window.end >= span.end;
        window.cut_short = window.ongoing || gap.is_some();
        window.end = gap.map_or(window.end, |gap| gap.start.max(time));
        let quiet = window.quiet.map(|quiet| longest_unbroken(quiet, gaps));
        window.quiet = quiet.filter(|quiet| quiet.seconds() > together_s);
    }
    windows
}

/// The longest part of `span` that holds none of `gaps`, which are in order.
fn longest_unbroken(span: TimeSpan, gaps: &[TimeSpan]) -> TimeSpan {
    let inside = || gaps.iter().filter_map(|gap| gap.overlap(span));
    let starts = [span.start].into_iter().chain(inside().map(|gap| gap.end));
    let ends = inside().map(|gap| gap.start).chain([span.end]);
    let parts = starts.zip(ends).map(|(start, end)| TimeSpan::new(start, end));
    parts.max_by(|a, b| a.seconds().total_cmp(&b.seconds())).unwrap_or(span)
}

impl Window {
    /// Joins a trigger that came just after. A blast outranks an event and a large event a smaller
    /// one; time runs from the last of several blasts.
    fn absorb(&mut self, next: Disturbance, end: Time) {
        match (self.trigger.kind, next.kind) {
            (DisturbanceKind::Blast, DisturbanceKind::Blast) => {
                self.trigger.time = next.time;
                self.trigger.position = self.trigger.position.or(next.position);
            }
            (DisturbanceKind::Blast, _) => return,
            (_, DisturbanceKind::LargeEvent) if next.magnitude <= self.trigger.magnitude => return,
            _ => self.trigger = next,
        }
        self.end = end;
    }
}
