//! From one pick to the event that it may belong to: vote for a source, then match and locate in turn.

use seis_core::{Event, Origin, Phase, Pick, Point, Time};

use super::evidence::{Evidence, blur_s};
use super::table::{Table, count_sensors};
use crate::network::{Ballot, Locate, Site, Vote};

/// The surprise that an event must reach. It is fitted: unrelated picks that come in bursts, the worst
/// case, then make less than one event for every 5,000 of them.
const NEEDED_SURPRISE: f64 = 7.0;
/// The rounds of matching and locating. Two or three settle nearly every event.
const MOST_ROUNDS: usize = 6;

/// Why a pick led to no event.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Failure {
    /// Only so many sensors have a pick that could go with it.
    FewSensors(usize),
    /// Chance explains its best source.
    Chance,
    /// The locator's reason.
    NotLocated(String),
}

/// A located group of free picks.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub event: Event,
    /// Its members are the event's picks.
    pub evidence: Evidence,
}

/// All that a candidate is made from.
#[derive(Clone, Copy)]
pub(super) struct Trials<'a> {
    pub site: &'a Site<'a>,
    pub table: &'a Table,
    pub locate: &'a Locate<'a>,
}

impl Trials<'_> {
    pub fn needed_sensors(&self) -> usize {
        self.site.needed_sensors(self.table.sensors)
    }

    /// The best event round the pick at `anchor`. It need not keep that pick.
    pub fn candidate(&self, anchor: usize) -> Result<Candidate, Failure> {
        let (site, entry) = (self.site, &self.table.entries[anchor]);
        let votes = self.votes(entry.sensor, entry.pick.time);
        if votes.len() < self.needed_sensors() {
            return Err(Failure::FewSensors(votes.len()));
        }
        let ballot = Ballot::of_votes(site, entry.sensor, 0.0, votes);
        let winner = ballot.best_as(entry.pick.phase).ok_or(Failure::Chance)?;
        self.settle(winner.position, entry.pick.time.plus_seconds(winner.origin))
    }

    /// The event at `position` that has the pick at `anchor` for an arrival: another shot of a blast.
    pub fn repeat(&self, anchor: usize, position: Point) -> Option<Candidate> {
        let entry = &self.table.entries[anchor];
        let travel_s = self.site.times.time(entry.sensor, entry.pick.phase, position)?;
        self.settle(position, entry.pick.time.plus_seconds(-travel_s)).ok()
    }

    /// The votes of the free picks that could share an event with one at this sensor and time.
    fn votes(&self, anchor_sensor: usize, time: Time) -> Vec<(usize, Vec<Vote>)> {
        let sensors = 0..self.site.sensors().len();
        let reaches_s: Vec<f64> =
            sensors.map(|sensor| self.site.reach_s(anchor_sensor, sensor)).collect();
        let longest_s = reaches_s.iter().copied().fold(0.0, f64::max);
        let mut votes = vec![Vec::new(); reaches_s.len()];
        for (_, entry) in self.table.free(time, -longest_s..longest_s) {
            let after_s = entry.pick.time.seconds_since(time);
            if after_s.abs() <= reaches_s[entry.sensor] {
                votes[entry.sensor].push(Vote {
                    time: after_s as f32,
                    blur: blur_s(&entry.pick) as f32,
                    weights: Phase::BOTH.map(|phase| f32::from(phase == entry.pick.phase)),
                });
            }
        }
        votes.into_iter().enumerate().filter(|(_, votes)| !votes.is_empty()).collect()
    }

    /// Matches picks to a source and locates them, until the picks stay the same.
    fn settle(&self, position: Point, time: Time) -> Result<Candidate, Failure> {
        let weigh =
            |origin: &Origin| Evidence::of(origin.position, origin.time, self.site, self.table);
        let guess = Origin::new(time, position);
        let mut members = weigh(&guess).members;
        let mut event = self.event(&members, &guess)?;
        let mut evidence = weigh(&event.origin);
        for _ in 1..MOST_ROUNDS {
            if evidence.members == members {
                break;
            }
            members = evidence.members;
            event = self.event(&members, &event.origin)?;
            evidence = weigh(&event.origin);
        }
        let used = members.iter().zip(&event.picks).filter(|(_, pick)| pick.used != Some(false));
        let sensors = count_sensors(used.map(|(&place, _)| self.table.entries[place].sensor));
        if sensors < self.needed_sensors() || evidence.surprise < NEEDED_SURPRISE {
            return Err(Failure::Chance);
        }
        Ok(Candidate { event, evidence: Evidence { members, ..evidence } })
    }

    fn event(&self, members: &[usize], guess: &Origin) -> Result<Event, Failure> {
        let entries = || members.iter().map(|&place| &self.table.entries[place]);
        if count_sensors(entries().map(|entry| entry.sensor)) < self.needed_sensors() {
            return Err(Failure::Chance);
        }
        let picks: Vec<Pick> = entries().map(|entry| entry.pick.clone()).collect();
        (self.locate)(picks, guess).map_err(Failure::NotLocated)
    }
}
