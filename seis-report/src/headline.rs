//! Which response heads the report, and what may be said of it.
//!
//! A reader may send people underground on this sentence, so it errs one way: whatever has not
//! been seen to end comes first, it names its event, and an average never stands in for it.

use seis::stats::{DisturbanceKind, RecoveryTime, ResponseOutcome, RockResponse, Statistics};
use serde::Serialize;

use crate::words::{clock, counted, duration, fixed, sentences};

const HOUR_S: f64 = 3600.0;
/// A response that was followed to within this of the catalogue's end was followed to its end.
const AT_THE_END_S: f64 = 1.0;

pub const RULE: &str = "Back at background means that the fitted rate is under twice the background rate, and it is said only once the data outlast that time's 95% interval.";
pub const CAUTION: &str = "This informs a decision on re-entry and does not make it.";

/// What is known of one response, from the least pressing to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Too few events followed before the next trigger.
    TooFewEvents,
    NoRise,
    /// It was seen to end.
    Recovered,
    /// It had not been seen to end when the next trigger came, or its window closed.
    NotSeenToEnd,
    /// The catalogue ends before enough events have followed to judge it.
    TooSoon,
    /// It had not been seen to end when the catalogue ended.
    StillRaised,
}

impl Verdict {
    pub fn of(response: &RockResponse, statistics: &Statistics) -> Self {
        let open = response.trigger.as_ref().is_some_and(|trigger| {
            let left_s = statistics.span.end.seconds_since(trigger.time);
            left_s <= response.duration_h * HOUR_S + AT_THE_END_S
        });
        match response.outcome {
            ResponseOutcome::NoRise => Self::NoRise,
            ResponseOutcome::TooFewEvents if open => Self::TooSoon,
            ResponseOutcome::TooFewEvents => Self::TooFewEvents,
            _ if confirmed(response).is_some() => Self::Recovered,
            _ if open => Self::StillRaised,
            _ => Self::NotSeenToEnd,
        }
    }

    pub fn rose(self) -> bool {
        matches!(self, Self::Recovered | Self::NotSeenToEnd | Self::StillRaised)
    }
}

/// The time to background, if the data outlast its interval. Stored statistics may claim more.
fn confirmed(response: &RockResponse) -> Option<RecoveryTime> {
    let recovery = response.fit?.recovery?;
    (response.outcome == ResponseOutcome::Recovered && recovery.latest? <= response.duration_h)
        .then_some(recovery)
}

/// The single responses, the most pressing first: by verdict, then the slowest or the fullest.
pub fn ranked(statistics: &Statistics) -> Vec<(Verdict, &RockResponse)> {
    let each = statistics.responses.each.iter().rev();
    let mut ranked: Vec<_> = each.map(|each| (Verdict::of(each, statistics), each)).collect();
    let weight = |each: &RockResponse| confirmed(each).map_or(each.events as f64, |it| it.time);
    ranked.sort_by(|a, b| b.0.cmp(&a.0).then(weight(b.1).total_cmp(&weight(a.1))));
    ranked
}

/// The most pressing response in a few words.
#[derive(Serialize)]
pub struct Headline {
    pub verdict: Verdict,
    answer: String,
    /// The blast or event that it is about.
    about: String,
}

impl Headline {
    pub fn of(statistics: &Statistics) -> Option<Self> {
        let &(verdict, response) = ranked(statistics).first()?;
        let answer = match verdict {
            Verdict::StillRaised => "Still raised".into(),
            Verdict::TooSoon => "Too soon to tell".into(),
            Verdict::NotSeenToEnd => "Not seen to end".into(),
            Verdict::Recovered => format!("Back in {}", hours(confirmed(response)?.time)),
            Verdict::NoRise | Verdict::TooFewEvents => return None,
        };
        Some(Self { verdict, answer, about: format!("after {}", cause(response, statistics)) })
    }

    pub fn is_pressing(&self) -> bool {
        self.verdict > Verdict::Recovered
    }
}

/// The finding on responses: all that are open, or else the most pressing; then what is usual.
pub fn finding(statistics: &Statistics) -> Option<String> {
    /// More than a few would bury the rule and the caution that follow.
    const MOST_NAMED: usize = 3;
    let ranked = ranked(statistics);
    let &(_, first) = ranked.first()?;
    let count = |least| ranked.iter().filter(|(verdict, _)| *verdict >= least).count();
    let pressing = count(Verdict::NotSeenToEnd);
    let named = pressing.clamp(1, MOST_NAMED);
    let lead = ranked[..named].iter().map(|(_, each)| Some(sentence(each, statistics)));
    let unnamed = (pressing > named)
        .then(|| format!("The same is true of {}.", counted(pressing - named, "other response")));
    let recovered: Vec<_> = ranked.iter().filter(|it| it.0 == Verdict::Recovered).collect();
    let slowest = recovered.first().and_then(|&&(_, slowest)| match pressing {
        0 => (recovered.len() > 1).then(|| {
            format!("That is the slowest of the {} that were seen to end.", recovered.len())
        }),
        _ => Some(format!(
            "The slowest that was seen to end took {}, after {}.",
            hours(confirmed(slowest)?.time),
            cause(slowest, statistics)
        )),
    });
    // Stacking can show a rise that no one trigger does. It is told only if it is no shorter.
    let longest_h = recovered.first().and_then(|it| confirmed(it.1)).map_or(0.0, |it| it.time);
    let stack = statistics.responses.stacks.iter().find(|stack| {
        stack.kind == first.kind
            && pressing == 0
            && Verdict::of(stack, statistics).rose()
            && confirmed(stack).is_none_or(|recovery| recovery.time >= longest_h)
    });
    let stack = stack.map(|stack| sentence(stack, statistics));
    let rule = [RULE, CAUTION].map(|text| Some(text.to_owned()));
    sentences(lead.chain([unnamed, slowest, stack]).chain(rule))
}

/// One response in a sentence that names its cause.
pub fn sentence(response: &RockResponse, statistics: &Statistics) -> String {
    let followed = hours(response.duration_h);
    let outcome = match (Verdict::of(response, statistics), confirmed(response)) {
        (Verdict::Recovered, Some(RecoveryTime { time, earliest, latest, .. })) => format!(
            "the event rate rose, and was back at background in {} (95% interval: {} to {})",
            hours(time),
            hours(earliest),
            hours(latest.unwrap_or(time))
        ),
        (Verdict::NoRise, _) => {
            format!("the event rate did not clearly rise in the {followed} that followed")
        }
        (Verdict::TooFewEvents, _) => "too few events followed to measure a response".into(),
        (Verdict::TooSoon, _) => format!(
            "the catalogue runs for only {followed}, with too few events to tell whether the rock has calmed"
        ),
        (Verdict::StillRaised, _) => format!(
            "the event rate rose, and counts as still raised at the end of the catalogue, {followed} later"
        ),
        _ => format!(
            "the event rate rose, and was not seen to end in the {followed} for which it was followed"
        ),
    };
    format!("After {} {outcome}.", cause(response, statistics))
}

/// "the Mw 2.5 event of 2011-02-17 22:47:20 UTC".
fn cause(response: &RockResponse, statistics: &Statistics) -> String {
    let Some(trigger) = &response.trigger else {
        return format!(
            "the {} taken together",
            counted(response.triggers, &response.kind.to_string())
        );
    };
    let what = match (trigger.kind, trigger.magnitude) {
        (DisturbanceKind::Blast, _) => "blast".into(),
        (_, Some(magnitude)) => format!("{} {} event", statistics.scale, fixed(magnitude, 1)),
        (_, None) => "large event".into(),
    };
    format!("the {what} of {} UTC", clock(trigger.time))
}

fn hours(hours: f64) -> String {
    duration(hours * HOUR_S)
}
