//! What `catalog.xml` says of an event beyond the tables: channels, rays, amplitudes and station magnitudes.

use std::cell::RefCell;
use std::collections::HashMap;

use seis_core::{Channel, Event, Phase, Pick, Sensor, SensorArray, Time, TravelTimes};
use seis_io::catalogue::{ArrivalDetails, EventDetails, StationAmplitude};

use crate::chain::{EventReadings, SensorReading};
use crate::pipeline::inputs::ProjectSettings;

/// Describes events from what a job knows; by default, nothing.
#[derive(Default)]
pub(crate) struct Describer<'a> {
    sensors: Option<&'a SensorArray>,
    times: Option<&'a dyn TravelTimes>,
    rays_are_straight: bool,
    /// Of the events that are yet to be described, by origin time.
    readings: RefCell<HashMap<Time, Vec<SensorReading>>>,
}

impl<'a> Describer<'a> {
    /// Without travel times, take-off angles are known only in uniform rock.
    pub fn new(sensors: &'a SensorArray, settings: &ProjectSettings) -> Self {
        let rays_are_straight = settings.layers.is_none() && settings.model.is_none();
        Self { sensors: Some(sensors), rays_are_straight, ..Self::default() }
    }

    pub fn with_times(times: &'a dyn TravelTimes) -> Self {
        Self { sensors: Some(times.sensors()), times: Some(times), ..Self::default() }
    }

    /// Takes the readings of events that are to come. Of two with one origin time, the first stands.
    pub fn expect(&self, readings: impl IntoIterator<Item = EventReadings>) {
        let mut known = self.readings.borrow_mut();
        for EventReadings { time, sensors } in readings {
            known.entry(time).or_insert(sensors);
        }
    }

    pub fn describe(&self, event: &Event) -> EventDetails {
        let mut details = EventDetails::default();
        details.arrivals =
            event.picks.iter().map(|pick| self.arrival(event, pick).unwrap_or_default()).collect();
        let readings = self.readings.borrow_mut().remove(&event.origin.time);
        details.amplitudes =
            readings.iter().flatten().flat_map(|reading| amplitudes(reading, event)).collect();
        details
    }

    fn arrival(&self, event: &Event, pick: &Pick) -> Option<ArrivalDetails> {
        let (sensors, source) = (self.sensors?, event.origin.position);
        let index = sensors.find(&pick.sensor, pick.time)?;
        let offset = sensors[index].position - source;
        // A ray leaves in the direction in which the time falls fastest.
        let takeoff = match self.times {
            Some(times) => {
                times.time_and_gradient(index, pick.phase, source).map(|(_, gradient)| -gradient)
            }
            None => self.rays_are_straight.then_some(offset),
        };
        let mut arrival = ArrivalDetails::default();
        arrival.channel =
            channel_for(&sensors[index], pick.phase).map(|channel| channel.code.clone());
        (arrival.azimuth_deg, arrival.distance_m) =
            (Some(offset.azimuth_deg()), Some(offset.east.hypot(offset.north)));
        arrival.takeoff_deg = takeoff.and_then(|ray| ray.unit()).map(|ray| 90.0 - ray.dip_deg());
        Some(arrival)
    }
}

/// A pick is made on all of a sensor's channels. As other programs expect, P is given the steepest and S the flattest.
fn channel_for(sensor: &Sensor, phase: Phase) -> Option<&Channel> {
    let steepness = |channel: &Channel| {
        channel.axis.map_or(f64::from(channel.code.ends_with('Z')), |axis| axis.up.abs())
    };
    let cost = |channel: &Channel| {
        if phase == Phase::P { -steepness(channel) } else { steepness(channel) }
    };
    sensor.channels.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

fn amplitudes(reading: &SensorReading, event: &Event) -> Vec<StationAmplitude> {
    let amplitude = |kind, value, unit, magnitude: Option<(&str, f64)>| {
        let mut amplitude = StationAmplitude::new(reading.sensor.clone(), kind, value, unit);
        amplitude.magnitude = magnitude.map(|(scale, value)| (scale.to_owned(), value));
        amplitude
    };
    let mut all =
        Vec::from_iter(reading.peak_velocity_m_s.map(|peak| amplitude("PGV", peak, "m/s", None)));
    for ((phase, kind), plateau) in
        Phase::BOTH.into_iter().zip(["Omega0_P", "Omega0_S"]).zip(reading.plateaus)
    {
        let Some((level, mw)) = plateau else { continue };
        let mut plateau = amplitude(kind, level, "m*s", event.source.mw.and(Some(("Mw", mw))));
        plateau.phase = Some(phase);
        all.push(plateau);
    }
    all.extend(
        reading.wood_anderson.map(|(metres, ml)| amplitude("AML", metres, "m", Some(("ML", ml)))),
    );
    all
}
