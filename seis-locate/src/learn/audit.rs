//! The cheap checks that a run makes of its own catalogue.

use seis_core::solve::Cholesky;
use seis_core::{Event, SensorCheck};

use super::inversion::{Knowledge, Snapshot, fit_sensors, select};
use super::source::{Source, dot};
use super::verdicts::{untested, verdicts};
use crate::error::Error;
use crate::locator::Locator;

/// The events without which nothing is tested, and the most that are fitted.
const LEAST_EVENTS: usize = 8;
const MOST_EVENTS: usize = 300;

/// In a large array, fewer events are fitted: as many as have about this many picks.
const MOST_PICKS: usize = 15_000;

/// The most sensors that are tested. The cost grows with the cube of their number.
const MOST_SENSORS: usize = 400;

/// Rock that has not been learned can pass for a fault of up to this share of a usual ray.
const LEAST_FAULT: f64 = 0.04;

/// χ² of three degrees of freedom at 90%.
const ELLIPSOID_90: f64 = 6.251;

/// Stated errors are too small if this share of the events move beyond them. With honest ones,
/// under a tenth do.
const TOO_MANY: f64 = 0.25;

/// What [`Locator::audit`] found.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Audit {
    /// The verdicts on each sensor's clock and position.
    pub checks: Vec<SensorCheck>,
    /// The share of the events that leave their stated 90% ellipsoids once the mean speeds and each
    /// sensor's terms are fitted to the residuals; `None` with too few events.
    pub share_outside: Option<f64>,
}

seis_core::approx_by_parts!(Audit, close [checks, share_outside]);

impl Audit {
    /// Whether the residuals show that the stated errors are too small; `None` if not tested.
    pub fn errors_too_small(&self) -> Option<bool> {
        Some(self.share_outside? > TOO_MANY)
    }
}

impl Locator<'_> {
    /// Tests each sensor's clock and position, and the stated errors, on events that this locator
    /// has located. It fits what a [`Learner`](crate::Learner) does but the 3-D speeds, to at most
    /// 300 of the events, and changes nothing.
    ///
    /// # Errors
    /// The locator's settings do not suit the fitted model.
    pub fn audit(&self, events: &[Event]) -> Result<Audit, Error> {
        if self.times().sensors().len() > MOST_SENSORS {
            let lack = format!("over {MOST_SENSORS} sensors are too many for a quick test");
            let checks = untested(self.times().sensors(), &lack);
            return Ok(Audit { checks, share_outside: None });
        }
        let picked = events.iter().enumerate().filter(|(_, event)| !event.picks.is_empty());
        let mut all: Vec<Source> =
            picked.map(|(k, event)| Source::free(k, &event.picks, event.origin.position)).collect();
        let knowledge = Knowledge::new(self.times(), &all).filter(|_| all.len() >= LEAST_EVENTS);
        let Some(mut knowledge) = knowledge else {
            let lack =
                format!("it takes {LEAST_EVENTS} located events, and there are {}", all.len());
            return Ok(Audit {
                checks: untested(self.times().sensors(), &lack),
                share_outside: None,
            });
        };
        let picks: usize = all.iter().map(|source| source.picks.len()).sum();
        let most = (MOST_PICKS * all.len() / picks).clamp(LEAST_EVENTS, MOST_EVENTS);
        let mut sources = select(&all, most, knowledge.cell_m());
        fit_sensors(self, &mut knowledge, &mut all, &mut sources)?;
        let snapshot = Snapshot::new(self, &knowledge, &mut sources, false)?;
        let snapshot = snapshot.traced(knowledge.cell_m());
        let checks = verdicts(&knowledge, &snapshot, &sources, LEAST_FAULT).concat();
        let outside: Vec<bool> = (snapshot.events.iter())
            .filter_map(|placed| {
                let origin = &events[sources[placed.source].index].origin;
                let shift = (placed.position - origin.position).to_array();
                let scaled = Cholesky::new(&origin.covariance?.matrix)?.solve(&shift);
                Some(dot(&shift, &scaled) > ELLIPSOID_90)
            })
            .collect();
        let count = outside.iter().filter(|&&is| is).count() as f64;
        let share_outside = (outside.len() >= LEAST_EVENTS).then(|| count / outside.len() as f64);
        Ok(Audit { checks, share_outside })
    }
}
