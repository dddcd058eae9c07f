//! What a response comes to, and when the data bear that out.

use crate::estimate::Estimate;
use crate::{OmoriFit, OmoriSequence};

/// A rate counts as background once it is under this multiple of it.
const BACKGROUND_FACTOR: f64 = 2.0;
/// A recovery is confirmed once the response has been followed for this multiple of its time.
const FOLLOWED: f64 = 2.0;
/// Where events are too sparse for that test, a recovery stands once the events of this many more
/// hours, a long shift, agree with it, and the data go on.
const OUTLASTED_H: f64 = 12.0;
/// In less time than this, in hours, the array may still be too deafened to show a rise.
const SHORTEST_H: f64 = 0.5;
/// The share of the time followed that stands for its end.
const LAST_PART: f64 = 0.1;

/// What a [`RockResponse`](crate::RockResponse) comes to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ResponseOutcome {
    /// Fewer than ten events followed, so no law was fitted.
    TooFewEvents,
    /// A decay explains the events no better than a steady rate, or never doubles the background.
    NoRise,
    /// The rate rose and came back to background, and the data after that time confirm it.
    Recovered,
    /// The rate rose, and was not seen to be back at the end: any time to background is a forecast.
    StillRaised,
    /// The data do not show whether the rate rose, or whether it came back.
    Unconfirmed,
}

impl std::fmt::Display for ResponseOutcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::TooFewEvents => "too_few_events",
            Self::NoRise => "no_rise",
            Self::Recovered => "recovered",
            Self::StillRaised => "still_raised",
            Self::Unconfirmed => "unconfirmed",
        })
    }
}

/// What was seen after a trigger, or after those of a stack. Times are in hours.
pub(super) struct Followed<'a> {
    pub sequences: &'a [OmoriSequence],
    pub blind_h: f64,
    pub duration_h: f64,
    pub rate_before_per_h: Option<f64>,
    /// Whether it ends because the data do.
    pub cut_short: bool,
}

impl Followed<'_> {
    pub fn outcome(&self, fit: Option<&OmoriFit>) -> ResponseOutcome {
        let Some(fit) = fit else {
            let is_unseen = self.cut_short && self.sequences.is_empty();
            return if is_unseen {
                ResponseOutcome::Unconfirmed
            } else {
                ResponseOutcome::TooFewEvents
            };
        };
        let end_h = self.duration_h;
        // A rise that has not begun to decay is fitted as background; the rate before is not fooled.
        let before = self.rate_before_per_h.map(|rate| BACKGROUND_FACTOR * rate);
        if !fit.is_significant() || fit.recovery.is_some_and(|r| r.time <= self.blind_h) {
            let late = self.rate_from(end_h / 2.0).zip(before);
            return match late {
                Some((rate, limit)) if self.cut_short && rate.low > limit => {
                    ResponseOutcome::StillRaised
                }
                Some((rate, limit)) if rate.high < limit && end_h >= SHORTEST_H => {
                    ResponseOutcome::NoRise
                }
                _ if self.cut_short => ResponseOutcome::Unconfirmed,
                _ => ResponseOutcome::NoRise,
            };
        }
        let Some(recovery) = fit.recovery.filter(|recovery| recovery.time <= end_h) else {
            return ResponseOutcome::StillRaised;
        };
        let limit = BACKGROUND_FACTOR * fit.law.background();
        let followed = recovery.latest.is_some_and(|latest| latest <= end_h)
            && FOLLOWED * recovery.time <= end_h;
        let stayed_down = self.rate_from(recovery.time).is_some_and(|rate| rate.high < limit);
        let up_again = self.rate_from((1.0 - LAST_PART) * end_h).is_some_and(|r| r.low > limit);
        let outlasted = recovery.time + OUTLASTED_H <= end_h
            && self.rate_from(recovery.time).is_some_and(|rate| rate.low <= limit);
        match (followed && stayed_down, self.cut_short) {
            (false, false) if outlasted && !up_again => ResponseOutcome::Recovered,
            (true, true) if up_again => ResponseOutcome::StillRaised,
            (true, _) => ResponseOutcome::Recovered,
            (false, true) => ResponseOutcome::StillRaised,
            (false, false) => ResponseOutcome::Unconfirmed,
        }
    }

    /// The events an hour that were seen from `start_h` on.
    fn rate_from(&self, start_h: f64) -> Option<Estimate> {
        let all = || self.sequences.iter();
        let hours: f64 = all().map(|s| (s.end - s.start.max(start_h)).max(0.0)).sum();
        let events = all().flat_map(|s| &s.times).filter(|&&time| time >= start_h).count();
        (hours > 0.0).then(|| Estimate::of_count(events as f64).map(|count| count / hours))
    }
}
