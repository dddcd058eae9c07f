//! What may be said of the responses to blasts and large events.
//!
//! A reader may send people underground on these sentences, so they err one way: whatever has not
//! been seen to end comes first, each names its event, and an average never stands in for one.

use seis::stats::{
    Disturbance, DisturbanceKind, MagnitudeScale, ResponseOutcome, RockResponse, RockResponses,
};
use serde::Serialize;

use crate::words::{clock, counted, duration, fixed, sentences};

pub const CAUTION: &str = "This informs a decision on re-entry and does not make it.";
/// More than a few sentences would bury the rule and the caution that follow.
const MOST_NAMED: usize = 3;

/// What is known of one response.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// It had not been seen to end when the data ended.
    StillRaised,
    /// The data end too soon after it to judge.
    TooSoon,
    /// It had not been seen to end when the next trigger or a gap came, or its window closed.
    NotSeenToEnd,
    Recovered,
    NoRise,
    /// It is over, and left too little to judge.
    Unclear,
}

impl Verdict {
    pub fn of(response: &RockResponse) -> Self {
        match (response.outcome, response.ongoing) {
            (ResponseOutcome::Recovered, _) => Self::Recovered,
            (ResponseOutcome::NoRise, _) => Self::NoRise,
            (ResponseOutcome::StillRaised, true) => Self::StillRaised,
            (ResponseOutcome::StillRaised, false) => Self::NotSeenToEnd,
            (_, true) => Self::TooSoon,
            (_, false) => Self::Unclear,
        }
    }

    /// Whether the rock may not have calmed down.
    pub fn is_pressing(self) -> bool {
        matches!(self, Self::StillRaised | Self::TooSoon | Self::NotSeenToEnd)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::StillRaised => "Still raised",
            Self::TooSoon => "Too soon to tell",
            Self::NotSeenToEnd => "Not seen to end",
            Self::Recovered => "Back at background",
            Self::NoRise => "No clear rise",
            Self::Unclear => "Too little to tell",
        }
    }
}

pub fn is_pressing(response: &RockResponse) -> bool {
    Verdict::of(response).is_pressing()
}

/// The most pressing response in a few words.
#[derive(Serialize)]
pub struct Headline {
    pressing: bool,
    answer: String,
    /// The blast or event that it is about.
    about: String,
}

impl Headline {
    /// That of the whole mine; or that of an area, if it is pressing and the mine's is not.
    pub fn of(
        mine: &RockResponses,
        areas: &[(&str, &RockResponses)],
        scale: MagnitudeScale,
    ) -> Option<Self> {
        let own = mine.headline().map(|response| (None, response));
        let in_areas = areas.iter().filter_map(|(name, it)| Some((Some(name), it.headline()?)));
        let all = || own.into_iter().chain(in_areas.clone());
        let (area, response) = (all().find(|(_, it)| is_pressing(it) && it.ongoing))
            .or_else(|| all().find(|(_, it)| is_pressing(it)))
            .or(own)?;
        let verdict = Verdict::of(response);
        let answer = match response.recovery() {
            Some(recovery) => format!("Back in {}", hours(recovery.time)),
            None => verdict.is_pressing().then(|| verdict.as_str().into())?,
        };
        let place = area.map(|name| format!("in {name}, ")).unwrap_or_default();
        let rule = if verdict.is_pressing() { "" } else { "; under twice the background" };
        let about = format!("{place}after {}{rule}", cause(response, scale));
        Some(Self { pressing: verdict.is_pressing(), answer, about })
    }
}

/// The headline and others that were not seen to end, then what is usual, then the rule.
pub fn finding(responses: &RockResponses, scale: MagnitudeScale) -> Option<String> {
    let first = responses.headline()?;
    let others = responses.each.iter().rev().filter(|&each| each != first && is_pressing(each));
    let named = [first].into_iter().chain(others.clone()).take(MOST_NAMED);
    let unnamed = Some(others.count().saturating_sub(MOST_NAMED - 1)).filter(|&count| count > 0);
    let unnamed = unnamed
        .map(|n| format!("The end of {} was not seen either.", counted(n, "other response")));
    let ended = || responses.each.iter().filter_map(|each| Some((each.recovery()?.time, each)));
    let slowest = ended().max_by(|a, b| a.0.total_cmp(&b.0));
    let usual = slowest.and_then(|(time, slowest)| match ended().count() {
        // How soon others ended would only reassure, and says nothing of this one.
        _ if is_pressing(first) && first.ongoing => None,
        _ if slowest != first => Some(format!(
            "The slowest that was seen to end took {}, after {}.",
            hours(time),
            cause(slowest, scale)
        )),
        1 => None,
        count => Some(format!("That is the slowest of the {count} that were seen to end.")),
    });
    // Stacking can show a rise that no one trigger does. It is told only if it is no shorter.
    let longer = |stack: &&RockResponse| match stack.recovery() {
        Some(recovery) => slowest.is_none_or(|(time, _)| recovery.time >= time),
        None => is_pressing(stack),
    };
    let unsettled = is_pressing(first) || first.recovery().is_none() && slowest.is_some();
    let stack =
        responses.stacks.iter().filter(|it| it.kind == first.kind && !unsettled).find(longer);
    let rest = [unnamed, usual, stack.map(|stack| sentence(stack, scale))];
    let rule = [RockResponses::RULE, CAUTION].map(|text| Some(text.to_owned()));
    sentences(named.map(|each| Some(sentence(each, scale))).chain(rest).chain(rule))
}

/// One response in a sentence that names its cause.
pub fn sentence(response: &RockResponse, scale: MagnitudeScale) -> String {
    let followed = hours(response.duration_h);
    let outcome = match (Verdict::of(response), response.recovery()) {
        (_, Some(recovery)) => format!(
            "the event rate rose, and was back at background in {} (95% interval: {} {})",
            hours(recovery.time),
            hours(recovery.earliest),
            recovery.latest.map_or("or more".into(), |latest| format!("to {}", hours(latest))),
        ),
        (Verdict::StillRaised, _) => format!(
            "the event rate rose, and counts as still raised when the data end, {followed} later"
        ),
        (Verdict::TooSoon, _) => format!(
            "the data run for only {followed}, and do not show whether the rock has calmed down"
        ),
        (Verdict::NotSeenToEnd, _) => format!(
            "the event rate rose, and was still raised after the {followed} for which it was followed"
        ),
        (Verdict::NoRise, _) => {
            format!("the event rate did not clearly rise in the {followed} that followed")
        }
        _ => "too little followed to measure a response".into(),
    };
    format!("After {} {outcome}.", cause(response, scale))
}

fn cause(response: &RockResponse, scale: MagnitudeScale) -> String {
    let stack = || {
        format!("the {}, taken together,", counted(response.triggers, &response.kind.to_string()))
    };
    response.trigger.as_ref().map_or_else(stack, |trigger| named(trigger, scale))
}

/// "the Mw 2.5 event of 2011-02-17 22:47:20 UTC".
pub fn named(trigger: &Disturbance, scale: MagnitudeScale) -> String {
    let what = match (trigger.kind, trigger.magnitude) {
        (DisturbanceKind::Blast, _) => "blast".into(),
        (_, Some(magnitude)) => format!("{scale} {} event", fixed(magnitude, 1)),
        (_, None) => "large event".into(),
    };
    format!("the {what} of {} UTC", clock(trigger.time))
}

pub fn hours(hours: f64) -> String {
    duration(hours * 3600.0)
}
