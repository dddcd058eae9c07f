//! What follows from the array and the rock alone: scales, tolerances and trial sources.

use std::sync::Arc;

use seis_core::solve::median;
use seis_core::{Invalid, Phase, Point, SampleRate, SensorArray, TravelTimes};

use super::lattice::Lattice;
pub(super) use super::settings::FEWEST_SENSORS;
use super::settings::PickSettings;
use crate::scale::{FEWEST_SAMPLES, Scale};

/// The width of a neighbourhood, in the distances from a sensor to its fourth nearest. Geometry: in an evenly filled array
/// of up to about 20 sensors, that is more than the median distance between them.
const NEIGHBOURHOOD: f64 = 2.0;
/// The largest miss that still gets a vote, in model errors. Statistics.
const MATCH: f64 = 2.0;
/// The travel time, in time scales, past which that miss stops growing, or far sources would match anything. Fit.
const LONGEST: f64 = 1.5;
/// The sensors from which an array needs one more than the fewest to see an event.
const MANY_SENSORS: usize = 10;
/// The default share by which travel times may be wrong. Fit: real rock taken as uniform gives 2 to 5%.
const MODEL_ERROR_PCT: f64 = 3.0;

/// How far outside the array events are sought by default, in the median distances between its sensors. A choice.
const REACH: f64 = 3.0;

#[derive(Clone)]
pub(crate) struct Site<'a> {
    pub times: Arc<dyn TravelTimes + 'a>,
    pub scale: Scale,
    /// One sample a bin.
    pub function_rate: SampleRate,
    pub min_sensors: usize,
    /// The share of a travel time by which the model may be wrong: one standard deviation.
    pub model_error_pct: f64,
    /// The distance that P travels in one time scale, in metres.
    pub spread_m: f64,
    /// How far outside the array events are sought, in metres.
    pub reach_m: f64,
    /// The last step of association, in metres.
    pub finest_m: f64,
    pub(super) lattice: Lattice,
    slowness: [f64; 2],
}

impl<'a> Site<'a> {
    /// The share by which travel times may be wrong.
    pub fn model_error(&self) -> f64 {
        self.model_error_pct / 100.0
    }

    pub fn new(
        times: Arc<dyn TravelTimes + 'a>,
        rate_hz: f64,
        settings: &PickSettings,
        ground_up_m: Option<f64>,
    ) -> Result<Self, Invalid> {
        let sensors = times.sensors();
        let rocks: Vec<_> =
            sensors.iter().filter_map(|sensor| times.rock_at(sensor.position)).collect();
        let speed = |phase| median(rocks.iter().map(|rock| rock.speed(phase)));
        let (Some(vp), Some(vs)) = (speed(Phase::P), speed(Phase::S)) else {
            return Err(Invalid::new(
                "the number of sensors in rock",
                0,
                "at least 1: all lie in voids",
            ));
        };
        let (across_m, local_m) = separations_m(sensors);
        let separation = across_m.min(NEIGHBOURHOOD * local_m);
        let time_s =
            settings.time_scale_s.unwrap_or((separation / vp).max(FEWEST_SAMPLES / rate_hz));
        let scale = settings.scale(time_s, rate_hz)?;
        let spread_m = time_s * vp;
        let reach_m = settings.reach_m.unwrap_or(REACH * spread_m.max(across_m));
        let mut volume = sensors.bounds().widened(reach_m);
        if let Some(model) = times.bounds() {
            (volume.min, volume.max) = (model.clamp(volume.min), model.clamp(volume.max));
        }
        volume.max.up =
            ground_up_m.map_or(volume.max.up, |ground| ground.clamp(volume.min.up, volume.max.up));
        let named = 1 + sensors.windows(2).filter(|pair| pair[0].id != pair[1].id).count();
        Ok(Self {
            scale,
            function_rate: SampleRate::from_hz(1.0 / scale.bin_s())?,
            min_sensors: settings
                .min_sensors
                .unwrap_or(FEWEST_SENSORS + usize::from(named >= MANY_SENSORS)),
            model_error_pct: settings.model_error_pct.unwrap_or(MODEL_ERROR_PCT),
            spread_m,
            reach_m,
            finest_m: vp * scale.bin_s(),
            lattice: Lattice::new(&*times, spread_m, volume),
            slowness: [1.0 / vp, 1.0 / vs],
            times,
        })
    }

    pub fn sensors(&self) -> &SensorArray {
        self.times.sensors()
    }

    /// The sensors that must see an event when so many have data: an outage must not blind those that are left.
    pub fn needed_sensors(&self, with_data: usize) -> usize {
        self.min_sensors.min(with_data.max(FEWEST_SENSORS))
    }

    /// The typical slowness of a phase, in s/m.
    pub fn slowness(&self, phase: Phase) -> f64 {
        self.slowness[usize::from(phase == Phase::S)]
    }

    /// The travel times of P and S.
    pub fn travel_s(&self, sensor: usize, source: Point) -> Option<[f64; 2]> {
        Some([
            self.times.time(sensor, Phase::P, source)?,
            self.times.time(sensor, Phase::S, source)?,
        ])
    }

    /// How far apart one event's arrivals at two sensors can be, in seconds.
    pub fn reach_s(&self, a: usize, b: usize) -> f64 {
        let separation = self.sensors()[a].position.distance(self.sensors()[b].position);
        separation * self.slowness[1] + self.reach_m * (self.slowness[1] - self.slowness[0])
    }

    /// The largest miss that still counts as a match, as a share of the travel time.
    pub fn misfit_share(&self) -> f64 {
        MATCH * self.model_error()
    }

    /// The travel time past which the tolerance stops growing, or far sources would match anything.
    pub fn longest_s(&self) -> f64 {
        LONGEST * self.scale.time_s
    }

    /// The largest miss that counts as a match at the end of association, for a sharp onset.
    pub fn tolerance_s(&self, phase: Phase, travel_s: f64) -> f64 {
        self.finest_m * self.slowness(phase) + self.misfit_share() * travel_s.min(self.longest_s())
    }

    /// The distance of a source from the nearest sensor, in spreads, but at least 1.
    pub fn remoteness(&self, source: Point) -> f64 {
        let distances = self.sensors().iter().map(|sensor| sensor.position.distance(source));
        (distances.fold(f64::MAX, f64::min) / self.spread_m).max(1.0)
    }
}

/// The median distance between sensors, and the median distance from one to its fourth nearest.
fn separations_m(sensors: &SensorArray) -> (f64, f64) {
    let mut places: Vec<Point> = Vec::new();
    for sensor in sensors.iter() {
        // A sensor has a row for each epoch, and several may share a site.
        if !places.contains(&sensor.position) {
            places.push(sensor.position);
        }
    }
    let (mut all, mut fourths) = (Vec::new(), Vec::new());
    for &place in &places {
        let mut distances: Vec<f64> = places.iter().map(|&other| place.distance(other)).collect();
        distances.sort_by(f64::total_cmp);
        fourths.push(distances[FEWEST_SENSORS.min(distances.len() - 1)]);
        all.extend_from_slice(&distances[1..]);
    }
    (median(all).unwrap_or(0.0), median(fourths).unwrap_or(0.0))
}
