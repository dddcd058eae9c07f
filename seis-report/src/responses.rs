//! The responses to blasts and large events that the page shows.

use std::cmp::Reverse;

use seis::Time;
use seis::stats::{Disturbance, DisturbanceKind, Omori, RateBin, RecoveryTime, RockResponse};
use serde::Serialize;

use crate::encode::{Short, places};
use crate::folder::Folder;
use crate::headline::{Verdict, is_pressing, sentence};
use crate::notes::Notes;
use crate::words::whole;

const MOST_RESPONSES: usize = 300;

#[derive(Serialize)]
pub struct ResponseRow<'a> {
    kind: DisturbanceKind,
    pub trigger: Option<&'a Disturbance>,
    triggers: usize,
    blind_h: f64,
    pub duration_h: f64,
    events: usize,
    rate_before_per_h: Option<f64>,
    /// The fitted law, if the rate rose.
    law: Option<Omori>,
    /// The time to background, if later data confirm it.
    recovery: Option<RecoveryTime>,
    pressing: bool,
    outcome: &'static str,
    sentence: String,
    rates: &'a [RateBin],
}

/// The stacks and then the single responses, and the place of the headline among them.
pub fn listed<'a>(folder: &'a Folder, notes: &mut Notes) -> (Vec<ResponseRow<'a>>, Option<usize>) {
    let Some(statistics) = folder.statistics() else { return (Vec::new(), None) };
    let (responses, headline) = (&statistics.responses, statistics.responses.headline());
    let mut each: Vec<_> = responses.each.iter().collect();
    if each.len() > MOST_RESPONSES {
        let all = whole(each.len());
        notes.add(format!(
            "The {MOST_RESPONSES} strongest of {all} responses are listed; the stacks use them all."
        ));
        each.sort_by_key(|&it| {
            let large = it.kind == DisturbanceKind::LargeEvent;
            Reverse((Some(it) == headline, large, is_pressing(it), it.events))
        });
        each.truncate(MOST_RESPONSES);
        each.sort_by_key(|response| response.trigger.as_ref().map(|trigger| trigger.time));
    }
    let listed: Vec<_> = responses.stacks.iter().chain(each).collect();
    let first = listed.iter().position(|&response| Some(response) == headline);
    let row = |response: &'a RockResponse| {
        let verdict = Verdict::of(response);
        let rose = |fit: &seis::stats::OmoriFit| fit.is_significant() && verdict != Verdict::NoRise;
        ResponseRow {
            kind: response.kind,
            trigger: response.trigger.as_ref(),
            triggers: response.triggers,
            blind_h: response.blind_h,
            duration_h: response.duration_h,
            events: response.events,
            rate_before_per_h: response.rate_before_per_h,
            law: response.fit.filter(rose).map(|fit| fit.law),
            recovery: response.recovery(),
            pressing: verdict.is_pressing(),
            outcome: verdict.as_str(),
            sentence: sentence(response, statistics.scale),
            rates: &response.rates,
        }
    };
    (listed.into_iter().map(row).collect(), first)
}

/// A trigger's time, and whether it is a blast.
#[derive(Serialize)]
pub struct Trigger(Short, bool);

pub fn triggers(folder: &Folder, epoch: Time) -> Vec<Trigger> {
    let responses = folder.statistics().into_iter().flat_map(|it| &it.responses.each);
    let triggers = responses.filter_map(|response| response.trigger.as_ref());
    triggers
        .map(|t| Trigger(places(t.time.seconds_since(epoch), 2), t.kind == DisturbanceKind::Blast))
        .collect()
}
