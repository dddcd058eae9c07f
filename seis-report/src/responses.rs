//! The responses to blasts and large events that the page shows.

use seis::Time;
use seis::stats::{DisturbanceKind, RockResponse};
use serde::Serialize;

use crate::encode::{Short, places};
use crate::folder::Folder;
use crate::headline::{Verdict, ranked, sentence};
use crate::notes::Notes;
use crate::words::whole;

const MOST_RESPONSES: usize = 300;

#[derive(Serialize)]
pub struct ResponseRow<'a> {
    #[serde(flatten)]
    response: &'a RockResponse,
    verdict: Verdict,
    sentence: String,
}

/// The stacks and then the single responses, and the place of the most pressing among them.
pub fn listed<'a>(folder: &'a Folder, notes: &mut Notes) -> (Vec<ResponseRow<'a>>, Option<usize>) {
    let Some(statistics) = &folder.statistics else { return (Vec::new(), None) };
    let mut each: Vec<_> = ranked(statistics).into_iter().map(|(_, each)| each).collect();
    let first = each.first().copied();
    if each.len() > MOST_RESPONSES {
        let all = whole(each.len());
        notes.add(format!(
            "The {MOST_RESPONSES} slowest of {all} responses are listed; the stacks use them all."
        ));
        each.truncate(MOST_RESPONSES);
    }
    each.sort_by_key(|response| response.trigger.as_ref().map(|trigger| trigger.time));
    let row = |response| ResponseRow {
        response,
        verdict: Verdict::of(response, statistics),
        sentence: sentence(response, statistics),
    };
    let rows: Vec<_> = statistics.responses.stacks.iter().chain(each).map(row).collect();
    let first = rows.iter().position(|row| Some(row.response) == first);
    (rows, first)
}

/// A trigger's time, and whether it is a blast.
#[derive(Serialize)]
pub struct Trigger(Short, bool);

pub fn triggers(folder: &Folder, epoch: Time) -> Vec<Trigger> {
    let responses = folder.statistics.iter().flat_map(|statistics| &statistics.responses.each);
    let triggers = responses.filter_map(|response| response.trigger.as_ref());
    triggers
        .map(|t| Trigger(places(t.time.seconds_since(epoch), 2), t.kind == DisturbanceKind::Blast))
        .collect()
}
