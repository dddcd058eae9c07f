//! The search through a table of picks: every free pick proposes an event, the surest are accepted, and
//! the picks near them propose again.

use std::collections::BTreeSet;

use seis_core::{Cancelled, Progress, Rejection, RejectionKind, parallel};

use super::accepted::{Accepted, Stray};
use super::candidate::{Candidate, Failure, Trials};
use super::table::{Entry, Table};
use crate::network::{Detections, Locate, Site};

/// The picks that one thread takes at a time. It is fixed, so that the result does not depend on the threads.
const BATCH: usize = 256;
/// The picks of a candidate that misses by less than this share of the tolerance would only propose it again.
const TIGHT: f64 = 0.3;
/// The time scales round an event's picks in which taking them changes what other picks propose.
const INFLUENCE_SCALES: f64 = 3.0;
/// The time scales over which an event serves as the first guess for a repeat of itself.
const REPEAT_SCALES: f64 = 12.0;

pub(super) struct Search<'a> {
    site: &'a Site<'a>,
    locate: &'a Locate<'a>,
    table: Table,
    accepted: Accepted,
    /// Why each pick last led to no event.
    failures: Vec<Failure>,
}

impl<'a> Search<'a> {
    pub fn new(site: &'a Site<'a>, table: Table, locate: &'a Locate<'a>) -> Self {
        let failures = vec![Failure::Chance; table.entries.len()];
        Self { site, locate, table, accepted: Accepted::default(), failures }
    }

    pub fn run(mut self, progress: &dyn Progress) -> Result<Detections, Cancelled> {
        let mut anchors: Vec<usize> = (0..self.table.entries.len()).collect();
        let mut done = 0;
        while !anchors.is_empty() {
            let (mut candidates, total) = (Vec::new(), done + anchors.len());
            for share in anchors.chunks(BATCH * parallel::threads()) {
                let proposals = parallel::map(share.chunks(BATCH), |batch| self.propose(batch));
                for (anchor, proposal) in proposals.into_iter().flatten() {
                    match proposal {
                        Ok(candidate) => candidates.push(candidate),
                        Err(failure) => self.failures[anchor] = failure,
                    }
                }
                done += share.len();
                progress.report("associating", done as u64, total as u64)?;
            }
            anchors = self.choose(candidates);
        }
        let free = self.table.entries.iter().zip(&self.failures).filter(|(entry, _)| entry.is_free);
        let rejected = free.map(|(entry, failure)| self.rejection(entry, failure)).collect();
        Ok(Detections { events: self.accepted.into_events(), rejected })
    }

    fn trials(&self) -> Trials<'_> {
        Trials { site: self.site, table: &self.table, locate: self.locate }
    }

    /// What each of some picks leads to.
    fn propose(&self, anchors: &[usize]) -> Vec<(usize, Result<Candidate, Failure>)> {
        let (trials, mut settled, mut proposals) = (self.trials(), BTreeSet::new(), Vec::new());
        let is_tight = |candidate: &Candidate| candidate.evidence.looseness < TIGHT;
        for &anchor in anchors {
            if settled.contains(&anchor) {
                continue;
            }
            // Among fast shots every source wins many votes, so the place of the last shot is tried too.
            let time = self.table.entries[anchor].pick.time;
            let model = self.accepted.nearest(time, REPEAT_SCALES * self.site.scale.time_s);
            let repeat = model.and_then(|model| trials.repeat(anchor, model.origin.position));
            let proposal = repeat.filter(is_tight).map_or_else(|| trials.candidate(anchor), Ok);
            if let Some(candidate) = proposal.as_ref().ok().filter(|candidate| is_tight(candidate))
            {
                settled.extend(candidate.evidence.members.iter().copied());
            }
            proposals.push((anchor, proposal));
        }
        proposals
    }

    /// Accepts each candidate that shares no pick with a surer one. Returns the picks that should propose again.
    fn choose(&mut self, mut candidates: Vec<Candidate>) -> Vec<usize> {
        candidates.sort_by(|a, b| b.evidence.surprise.total_cmp(&a.evidence.surprise));
        let (mut claimed, mut again) = (BTreeSet::new(), BTreeSet::new());
        for Candidate { event, evidence } in candidates {
            let members = evidence.members;
            let entries = || members.iter().map(|&place| &self.table.entries[place]);
            // Picks that an event left behind are no second event.
            let strays = entries().filter(|entry| self.accepted.owner(entry, self.site).is_some());
            if 2 * strays.count() > members.len() {
                continue;
            }
            if members.iter().any(|place| claimed.contains(place)) {
                again.extend(members.iter().copied());
            } else {
                let reach_s = INFLUENCE_SCALES * self.site.scale.time_s;
                let near = |entry: &Entry| self.table.places(entry.pick.time, -reach_s..reach_s);
                again.extend(entries().flat_map(near));
                self.accepted.add(event, entries(), self.site);
                members.iter().for_each(|&place| self.table.entries[place].is_free = false);
            }
            claimed.extend(members);
        }
        again.into_iter().filter(|&place| self.table.entries[place].is_free).collect()
    }

    fn rejection(&self, entry: &Entry, failure: &Failure) -> Rejection {
        let (reason, why) = match (self.accepted.owner(entry, self.site), failure) {
            (Some((event, Stray::Duplicate)), _) => {
                ("duplicate", format!("repeats a pick of event {}, which fits better", event.name))
            }
            (Some((event, Stray::Outlier(miss_s))), _) => (
                "outlier",
                format!(
                    "is {:+.2} ms from the time that event {} gives; check it, and if many are, the velocities and model_error_pct",
                    1e3 * miss_s,
                    event.name
                ),
            ),
            (None, Failure::FewSensors(found)) => (
                "few_sensors",
                format!(
                    "has picks that could go with it at {found} of the {} sensors that an event needs (min_sensors)",
                    self.trials().needed_sensors()
                ),
            ),
            (None, Failure::NotLocated(reason)) => {
                ("not_located", format!("is one of a group that has no location: {reason}"))
            }
            (None, Failure::Chance) => (
                "no_source",
                "fits no source with other picks better than chance would; if it is real, check its phase, the velocities and model_error_pct".to_owned(),
            ),
        };
        let Entry { pick, .. } = entry;
        Rejection::new(RejectionKind::Pick, &pick.sensor, reason, format!("{} {why}", pick.phase))
            .at(pick.time)
    }
}
