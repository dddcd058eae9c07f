//! What learning gives.

use seis_core::{Grid, Invalid, Point, SensorArray, SensorCheck};

use super::state::{CLOCK, State};
use crate::calibrate::ShotError;
use crate::model::{Correction, LearnedRock};

/// What a [`Learner`](crate::Learner) found, relative to its locator's model.
///
/// To use it, build that model on `sensors` with its speeds multiplied by the two factors, put
/// `rock` on it with [`LearnedTimes`](crate::LearnedTimes), and `corrections` on that with
/// [`CorrectedTimes`](crate::CorrectedTimes).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Lesson {
    /// The sensors, moved where a position was wrong, and split at the corrections' epochs.
    pub sensors: SensorArray,
    /// The mean P speed along the rays, over the model's.
    pub vp_factor: f64,
    /// The same for S.
    pub vs_factor: f64,
    /// The change in 3-D, and the error that events share; `None` if nothing was learned.
    pub rock: Option<LearnedRock>,
    /// For P and S at each node of that change, the share of the prior's variance that the picks
    /// removed: 0 where they say nothing, and near 1 where they decide.
    pub resolution: Option<[Grid<'static>; 2]>,
    /// Each sensor's delays, and apart from them each wrong clock with its epoch.
    pub corrections: Vec<Correction>,
    /// The verdicts on each sensor's clock and position.
    pub checks: Vec<SensorCheck>,
    /// A value for [`mirror_side`](crate::LocateSettings::mirror_side), if surveyed shots show one.
    pub mirror_side: Option<Point>,
    /// How each surveyed shot is located without its own survey.
    pub shots: Vec<ShotError>,
    /// The events that were fitted.
    pub events: usize,
    /// What could not be learned and why, in sentences.
    pub unlearned: Vec<String>,
}

impl Lesson {
    /// The lesson that changes nothing.
    pub(super) fn empty(sensors: &SensorArray) -> Self {
        Self {
            sensors: sensors.clone(),
            vp_factor: 1.0,
            vs_factor: 1.0,
            rock: None,
            resolution: None,
            corrections: Vec::new(),
            checks: Vec::new(),
            mirror_side: None,
            shots: Vec::new(),
            events: 0,
            unlearned: Vec::new(),
        }
    }

    /// Takes each sensor's terms, with the checks of its clock and position.
    pub(super) fn take_sensors(
        &mut self,
        state: &State,
        checks: Vec<[SensorCheck; 2]>,
    ) -> Result<(), Invalid> {
        // To a hundred-thousandth of a usual ray, which keeps the files readable.
        let rounded = |value: f64, usual: f64| {
            let steps = 10f64.powi((1e5 / usual).log10().ceil().max(0.0) as i32);
            (value * steps).round() / steps + 0.0
        };
        let seconds = |value| rounded(value, state.usual.time_s);
        for (k, [mut clock, mut position]) in checks.into_iter().enumerate() {
            let (sensor, entry) = (&state.listed[k], &state.entries[k]);
            let mut add = |[p, s]: [f64; 2], epoch: [_; 2]| {
                let mut correction = Correction::new(sensor.id.to_string(), seconds(p), seconds(s));
                [correction.start, correction.end] = epoch;
                if [correction.p_delay_s, correction.s_delay_s] != [0.0; 2] {
                    self.corrections.push(correction);
                }
            };
            let late_s = if clock.is_fault() { entry.terms[CLOCK] } else { 0.0 };
            add([0, 1].map(|side| state.delay_s(k, side) - late_s), [sensor.start, sensor.end]);
            add([late_s; 2], [clock.start, clock.end]);
            if clock.is_fault() {
                (clock.size, clock.corrected) = (Some(seconds(late_s)), true);
            }
            if position.is_fault() {
                let moved = (sensor.position + entry.shift()).to_array();
                let moved = Point::from(moved.map(|m| rounded(m, 10.0 * state.usual.length_m)));
                self.sensors =
                    self.sensors.amended(&sensor.id, sensor.epoch(), |s| s.position = moved)?;
                (position.size, position.corrected) = (Some(moved.distance(sensor.position)), true);
            }
            self.checks.extend([clock, position]);
        }
        for correction in &self.corrections {
            self.sensors = correction.split(&self.sensors)?;
        }
        Ok(())
    }
}
