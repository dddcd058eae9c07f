//! What was left out, and why.

use std::collections::BTreeMap;

use seis::{Rejection, RejectionKind, Time};
use serde::Serialize;

const MOST_ROWS: usize = 1500;

/// The rejections counted by reason, and a list in which no one reason crowds out the others.
#[derive(Serialize)]
pub struct Rejected<'a> {
    groups: Vec<Group<'a>>,
    rows: Vec<&'a Rejection>,
    total: usize,
}

#[derive(Serialize)]
struct Group<'a> {
    what: RejectionKind,
    reason: &'a str,
    count: usize,
    example: String,
}

impl<'a> Rejected<'a> {
    pub fn of(rejected: &'a [Rejection]) -> Self {
        let mut groups = BTreeMap::<_, Vec<&Rejection>>::new();
        for rejection in rejected {
            groups.entry((rejection.what, &*rejection.reason)).or_default().push(rejection);
        }
        let each = if rejected.len() <= MOST_ROWS { usize::MAX } else { MOST_ROWS / groups.len() };
        let mut rows: Vec<_> =
            groups.values().flat_map(|group| group.iter().take(each)).copied().collect();
        rows.sort_by_key(|rejection| rejection.time.unwrap_or(Time::MIN));
        let groups = groups.into_iter().map(|((what, reason), group)| {
            let example = [&*group[0].name, &*group[0].detail].join(": ");
            let example = example.trim_start_matches(": ").to_owned();
            Group { what, reason, count: group.len(), example }
        });
        Self { groups: groups.collect(), rows, total: rejected.len() }
    }
}
