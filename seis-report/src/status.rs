//! The re-entry status of each area, as `status.json` holds it.

use seis::pipeline::StatusSummary;
use seis::stats::{AreaState, Closures, Estimate};
use seis::{Point, Time};
use serde::Serialize;

use crate::encode::{Short, places};
use crate::headline::{CAUTION, hours, named};
use crate::words::{area_name, clock, counted, duration, list, paragraphs, rough, sentences};

/// The areas that are named with their reasons; the table has the rest.
const MOST_NAMED: usize = 4;
/// A status this long before the end of the events is not the present one.
const STALE_S: f64 = 60.0;

#[derive(Serialize)]
pub struct StatusRow<'a> {
    area: &'a str,
    rule: &'a str,
    time: Time,
    state: AreaState,
    why: &'static str,
    cause: Option<String>,
    rate_per_h: Option<Estimate>,
    background_per_h: Option<Estimate>,
    clear_in_h: Option<Estimate>,
    centre: Option<Point>,
    exclusion_radius_m: Option<f64>,
    /// The start, end and state of each stretch of the replay.
    periods: Vec<(Short, Short, AreaState)>,
    closures: &'a Closures,
}

pub fn rows(summary: &StatusSummary, epoch: Time) -> Vec<StatusRow<'_>> {
    let seconds = |time: Time| places(time.seconds_since(epoch), 0);
    let each = summary.histories.iter().map(|history| {
        let (latest, periods) = (&history.latest, history.periods.iter());
        StatusRow {
            area: &history.area,
            rule: &history.rule,
            time: latest.time,
            state: latest.state,
            why: latest.reason.explanation(),
            cause: latest.cause.as_ref().map(|cause| named(cause, summary.scale)),
            rate_per_h: latest.rate_per_h,
            background_per_h: latest.background_per_h,
            clear_in_h: latest.clear_in_h,
            centre: latest.centre,
            exclusion_radius_m: latest.exclusion_radius_m,
            periods: periods
                .map(|it| (seconds(it.span.start), seconds(it.span.end), it.state))
                .collect(),
            closures: &history.closures,
        }
    });
    each.collect()
}

/// Whether any area is not known to be at background.
pub fn is_pressing(summary: &StatusSummary) -> bool {
    summary.histories.iter().any(|history| history.latest.state != AreaState::Background)
}

/// The raised areas, then the unknown ones, then the rest and the rule. The report's
/// other results run until `end`.
pub fn finding(summary: &StatusSummary, end: Option<Time>) -> Option<String> {
    let first = summary.histories.first()?;
    let with = |state| summary.histories.iter().filter(move |it| it.latest.state == state);
    let closed: Vec<_> = with(AreaState::Raised).chain(with(AreaState::Unknown)).collect();
    let each = closed.iter().take(MOST_NAMED).map(|history| {
        let status = &history.latest;
        let cause = status.cause.as_ref().map(|it| format!(" after {}", named(it, summary.scale)));
        let (name, cause) = (area_name(&history.area), cause.unwrap_or_default());
        sentences([
            Some(format!(
                "In {name} the state is {}{cause}: {}.",
                status.state,
                status.reason.explanation()
            )),
            status.exclusion_radius_m.map(|m| format!("The exclusion radius is {} m.", rough(m))),
            status.clear_in_h.map(|it| {
                format!("It is forecast to clear in {} to {}.", hours(it.low), hours(it.high))
            }),
        ])
    });
    let more = (closed.len() > MOST_NAMED).then(|| {
        format!("Also raised or unknown: {}.", counted(closed.len() - MOST_NAMED, "more area"))
    });
    let quiet: Vec<_> =
        with(AreaState::Background).map(|it| area_name(&it.area).to_owned()).collect();
    let quiet = (!quiet.is_empty()).then(|| format!("At background: {}.", list(quiet, 8)));
    let own_rules = summary.histories.iter().any(|history| history.rule != first.rule);
    let own_rules = own_rules.then(|| "Some areas have rules of their own.".to_owned());
    let later_s = end.map(|end| end.seconds_since(first.latest.time)).filter(|&s| s > STALE_S);
    let later =
        later_s.map(|s| format!(", and says nothing of the {} of events after it", duration(s)));
    let when = format!(
        "This is the status at {} UTC{}.",
        clock(first.latest.time),
        later.unwrap_or_default()
    );
    let rule = sentences([Some(first.rule.clone()), own_rules, Some(CAUTION.into())]);
    paragraphs([Some(when)].into_iter().chain(each).chain([more, quiet, rule]))
}
