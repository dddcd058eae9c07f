//! What QuakeML can say of an event beyond the event itself.

use seis_core::{Phase, SensorId};

/// What is known of an event from its sensors, its rays and its measurements.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EventDetails {
    /// One for each of the event's picks, in their order; any that are missing are unknown.
    pub arrivals: Vec<ArrivalDetails>,
    /// What was measured at its sensors.
    pub amplitudes: Vec<StationAmplitude>,
}

/// The channel and the ray of one pick.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ArrivalDetails {
    /// The code of the channel.
    pub channel: Option<String>,
    /// The direction from the event to the sensor, in degrees clockwise from grid north.
    pub azimuth_deg: Option<f64>,
    /// The horizontal distance to the sensor, in metres.
    pub distance_m: Option<f64>,
    /// The angle at which the ray leaves the event, in degrees from straight down.
    pub takeoff_deg: Option<f64>,
}

/// An amplitude at one sensor, and the magnitude that it gives.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct StationAmplitude {
    /// The sensor.
    pub sensor: SensorId,
    /// The wave, if it is measured on one alone.
    pub phase: Option<Phase>,
    /// What it is, in a word of up to 32 characters, such as `PGV`.
    pub kind: String,
    /// Its value in `unit`.
    pub value: f64,
    /// One of QuakeML's units: `m`, `m/s`, `m/(s*s)` or `m*s`.
    pub unit: String,
    /// The scale, `Mw`, `ML` or `MN`, and the value on it.
    pub magnitude: Option<(String, f64)>,
}

impl StationAmplitude {
    /// An amplitude of the whole record, which gives no magnitude.
    pub fn new(sensor: SensorId, kind: &str, value: f64, unit: &str) -> Self {
        Self { sensor, phase: None, kind: kind.into(), value, unit: unit.into(), magnitude: None }
    }
}
