//! Is it quiet now? The state of an area from the data before a time.

mod background;
mod decay;
mod evidence;
mod row;
mod rules;
mod surge;
mod tracker;
mod verdict;
mod zone;

use evidence::{Evidence, Mine};
pub use row::{AreaState, Status, StatusReason};
pub use rules::ReentryRules;
use seis_core::{Progress, Time, Volume};
use tracker::Tracker;

use crate::{Disturbance, DisturbanceKind, Error, Occurrence};

/// A mine's catalogue and blast log, ready to say whether any part of it is quiet.
///
/// After a blast or large event an area is raised until the data show, with 95% probability, that
/// its rate is under twice its background. The area's earlier responses are the prior. Time without
/// data is no evidence, and the state is then unknown. This informs a decision on re-entry and does
/// not make it.
#[derive(Debug, Clone)]
pub struct Reentry<'a> {
    mine: Mine<'a>,
}

/// The states of one area through time.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Replay {
    /// One for each time asked for, in order.
    pub rows: Vec<Status>,
    /// What following them would have cost and gained.
    pub closures: Closures,
}

seis_core::approx_by_parts!(Replay, close [rows, closures]);

/// The totals from the first row of a [`Replay`] to the last, where each state holds until the next.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Closures {
    /// The hours that were raised.
    pub raised_h: f64,
    /// The hours that were unknown.
    pub unknown_h: f64,
    /// The hours that were at background.
    pub background_h: f64,
    /// The large events in the area.
    pub large_events: usize,
    /// Those of them before which the last row was raised or unknown.
    pub large_events_closed: usize,
}

seis_core::approx_by_parts!(
    Closures,
    close [raised_h, unknown_h, background_h],
    equal [large_events, large_events_closed]
);

impl Closures {
    /// The hours that were raised or unknown.
    pub fn closed_h(&self) -> f64 {
        self.raised_h + self.unknown_h
    }

    fn of(rows: &[Status], large_events: impl Iterator<Item = Time>) -> Self {
        let mut closures = Self::default();
        for pair in rows.windows(2) {
            *match pair[0].state {
                AreaState::Raised => &mut closures.raised_h,
                AreaState::Unknown => &mut closures.unknown_h,
                AreaState::Background => &mut closures.background_h,
            } += pair[1].time.seconds_since(pair[0].time) / 3600.0;
        }
        for time in large_events {
            let next = rows.partition_point(|row| row.time <= time);
            if (1..rows.len()).contains(&next) {
                closures.large_events += 1;
                closures.large_events_closed +=
                    usize::from(rows[next - 1].state != AreaState::Background);
            }
        }
        closures
    }
}

impl<'a> Reentry<'a> {
    /// Takes every entry of the whole mine, in any order and before any selection, and the blasts of a log.
    pub fn new(catalogue: &'a [Occurrence], blasts: &[Disturbance]) -> Self {
        Self { mine: Mine::new(catalogue, blasts) }
    }

    /// The status of `volume`, or without one of the whole mine, at each of `times`.
    ///
    /// A row depends only on the events and blasts before its time, so a replay is a true back-test.
    ///
    /// # Errors
    /// A rule or the volume is refused, or `progress` cancels.
    pub fn replay(
        &self,
        volume: Option<&Volume>,
        rules: &ReentryRules,
        times: &[Time],
        progress: &dyn Progress,
    ) -> Result<Replay, Error> {
        rules.check()?;
        volume.map(Volume::check).transpose()?;
        let mut times = times.to_vec();
        times.sort_unstable();
        let evidence = Evidence::new(&self.mine, volume, *rules);
        let mut tracker = Tracker::new(&evidence);
        let mut rows = Vec::with_capacity(times.len());
        for &time in &times {
            progress.report("replaying", rows.len() as u64, times.len() as u64)?;
            rows.push(verdict::status(&evidence, &tracker.at(time), time));
        }
        let large = evidence.triggers.iter().filter(|trigger| {
            trigger.is_inside && trigger.what.kind == DisturbanceKind::LargeEvent
        });
        Ok(Replay { closures: Closures::of(&rows, large.map(|trigger| trigger.what.time)), rows })
    }
}
