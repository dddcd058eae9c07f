//! Station delays and speeds, learned from many events.

mod checks;
mod inversion;
mod surveys;

use seis_core::{Invalid, Phase, Pick, Point, Progress, SensorId, Time, TravelTimes};

use crate::{CorrectedTimes, Correction, Error, Locator, PathSpeeds};
pub use checks::{SensorFault, Suspect, Wadati};
use inversion::{Equations, Placed};
pub use surveys::ShotError;
#[cfg(feature = "learn")]
pub(crate) use surveys::{Miss, wrong_survey};

/// The picks of one event, and what is known of its source.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Shot<'a> {
    /// Its picks.
    pub picks: &'a [Pick],
    /// Its surveyed position; `None` if it must be located.
    pub position: Option<Point>,
    /// Its firing time, if that was taken with the sensors' clock. It needs a position.
    pub time: Option<Time>,
}

impl<'a> Shot<'a> {
    /// An event of a catalogue, which is located afresh.
    pub fn unknown(picks: &'a [Pick]) -> Self {
        Self { picks, position: None, time: None }
    }

    /// A blast at a surveyed position.
    pub fn surveyed(picks: &'a [Pick], position: Point, time: Option<Time>) -> Self {
        Self { picks, position: Some(position), time }
    }

    pub(crate) fn check_all(shots: &[Self]) -> Result<(), Invalid> {
        let mut all = shots.iter().filter_map(|shot| shot.position).flat_map(Point::to_array);
        all.try_for_each(|x| {
            Invalid::unless_finite("the position of a surveyed blast", x).map(drop)
        })
    }
}

/// What a calibration estimates. The default is station delays alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unknowns {
    /// A P and an S delay for each sensor.
    pub delays: bool,
    /// One factor for all P speeds, and one for all S speeds.
    pub speeds: bool,
    /// Each sensor's apparent speeds from each surveyed blast.
    pub paths: bool,
}

impl Default for Unknowns {
    fn default() -> Self {
        Self { delays: true, speeds: false, paths: false }
    }
}

/// What [`Locator::calibrate`] found, relative to the locator's model.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Calibration {
    /// For each sensor that was picked, ready for [`CorrectedTimes::new`] once the model's speeds
    /// have been multiplied by `vp_factor` and `vs_factor`.
    pub corrections: Vec<Correction>,
    /// The best P speeds over the model's; 1 unless [`Unknowns::speeds`] was set.
    pub vp_factor: f64,
    /// The same for S.
    pub vs_factor: f64,
    /// The events that took part.
    pub events: usize,
    /// The RMS residual of their picks before, wild ones aside, in seconds.
    pub rms_before_s: f64,
    /// The same with the delays and speed factors.
    pub rms_after_s: f64,
}

seis_core::approx_by_parts!(
    Calibration,
    close [corrections, vp_factor, vs_factor, rms_before_s, rms_after_s],
    equal [events]
);

/// The most rounds of locating and correcting.
const ROUNDS: usize = 20;

impl Locator<'_> {
    /// Estimates station delays and speeds together with the positions of the events (Pavlis &
    /// Booker 1980). Wrong picks are weighted down, and a sensor that is always far off gets its delay.
    ///
    /// A delay needs one pick of a surveyed blast, or three of other events.
    ///
    /// Without surveyed blasts, moving a compact cluster of events and changing the delays to match
    /// fit equally well. The smallest delays are then chosen, so positions improve relative to each
    /// other more than absolutely.
    ///
    /// # Errors
    /// A position is not finite, no event can be located, paths are asked for without a surveyed
    /// blast, or `progress` cancels.
    pub fn calibrate(
        &self,
        shots: &[Shot<'_>],
        unknowns: Unknowns,
        progress: &dyn Progress,
    ) -> Result<Calibration, Error> {
        if unknowns.paths && shots.iter().all(|shot| shot.position.is_none()) {
            return Err(Invalid::new(
                "the number of surveyed blasts",
                0,
                "at least 1, to measure the speeds of paths",
            )
            .into());
        }
        Shot::check_all(shots)?;
        let mut model = CorrectedTimes::new(self.times(), &[])?;
        let place = |model: &CorrectedTimes<_>, before: &[Option<Placed>]| -> Vec<Option<Placed>> {
            let locator = self.in_model(model);
            let start = |index: usize| Some(before.get(index)?.as_ref()?.position);
            let batches = seis_core::parallel::map((0..shots.len()).step_by(16), |first| {
                let batch = first..shots.len().min(first + 16);
                batch
                    .map(|index| Placed::new(&locator, &shots[index], start(index)))
                    .collect::<Vec<_>>()
            });
            batches.into_iter().flatten().collect()
        };
        let mut placed = place(&model, &[]);
        let first = Equations::new(&placed).ok_or_else(|| {
            Invalid::new("the number of events that can be located", 0, "at least 1")
        })?;
        let (rms_before_s, mut rms_after_s) = (first.rms_s(), first.rms_s());
        let delay_scale_s = first.scatter_s;
        for round in 0..ROUNDS {
            progress.report("calibration", round as u64, ROUNDS as u64)?;
            let Some(equations) = Equations::new(&placed) else { break };
            let change_s = equations.improve(&mut model.terms, unknowns, delay_scale_s);
            // The first corrections may move an event to another valley of the misfit.
            placed = place(&model, if round < 3 { &[] } else { &placed });
            rms_after_s =
                Equations::new(&placed).map_or(rms_after_s, |equations| equations.rms_s());
            if change_s < (0.01 * rms_after_s).max(1e-9) {
                break;
            }
        }
        progress.report("calibration", ROUNDS as u64, ROUNDS as u64)?;

        let array = self.times().sensors();
        let mut corrections: Vec<(&SensorId, Correction)> = Vec::new();
        for (index, [p, s]) in model.terms.iter().enumerate() {
            let id = &array[index].id;
            let mut correction = Correction::new(id.to_string(), p.delay_s, s.delay_s);
            if unknowns.paths {
                let surveyed =
                    shots.iter().zip(&placed).filter(|(shot, _)| shot.position.is_some());
                correction.path = surveyed
                    .filter_map(|(_, event)| path_speeds(&model, index, event.as_ref()?))
                    .collect();
            }
            let says_something =
                p.delay_s != 0.0 || s.delay_s != 0.0 || !correction.path.is_empty();
            // A name stands for all of a sensor's epochs; the latest that was picked speaks for them.
            if says_something {
                corrections.pop_if(|last| last.0 == id);
                corrections.push((id, correction));
            }
        }
        let [vp_factor, vs_factor] =
            [0, 1].map(|phase| model.terms[0][phase].ratios.first().map_or(1.0, |only| only.1));
        Ok(Calibration {
            corrections: corrections.into_iter().map(|pair| pair.1).collect(),
            vp_factor,
            vs_factor,
            events: placed.iter().flatten().count(),
            rms_before_s,
            rms_after_s,
        })
    }
}

/// The apparent speeds from a blast to a sensor, once its delays are taken off.
fn path_speeds(
    model: &CorrectedTimes<&dyn TravelTimes>,
    sensor: usize,
    blast: &Placed,
) -> Option<PathSpeeds> {
    let distance = blast.position.distance(model.sensors()[sensor].position);
    let speed = |phase: Phase| {
        let arrival = blast
            .arrivals
            .iter()
            .find(|arrival| arrival.sensor == sensor && arrival.phase == phase)?;
        let travel_s = arrival.time_s - model.terms[sensor][usize::from(phase == Phase::S)].delay_s;
        // A path that is a quarter off the model is a wrong pick.
        let speed = (arrival.residual_s.abs() < 0.25 * travel_s)
            .then_some(distance / (travel_s + arrival.residual_s));
        speed.filter(|speed| (20.0..=20_000.0).contains(speed))
    };
    let (vp, vs) = (speed(Phase::P), speed(Phase::S));
    let vs = vs.filter(|&vs| vp.is_none_or(|vp| vs < vp));
    vp.or(vs).map(|_| PathSpeeds::new(blast.position, vp, vs))
}
