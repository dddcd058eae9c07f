//! What each sensor measured of an event's size.

use seis_core::{Phase, SensorArray, SensorId, Time};
use seis_source::{EventSize, SensorSize};

/// The amplitudes and station magnitudes of one event, to four digits.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EventReadings {
    /// The event's origin time.
    pub time: Time,
    /// One for each sensor that measured anything.
    pub sensors: Vec<SensorReading>,
}

/// What one sensor measured. A station magnitude holds the radiation pattern towards its sensor.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorReading {
    /// The sensor.
    pub sensor: SensorId,
    /// The peak particle velocity, in m/s.
    pub peak_velocity_m_s: Option<f64>,
    /// For P and for S, the plateau of the corrected displacement spectrum in m·s, and the Mw that it gives.
    pub plateaus: [Option<(f64, f64)>; 2],
    /// The Wood-Anderson amplitude in m at unit magnification, and the ML that it gives.
    pub wood_anderson: Option<(f64, f64)>,
}

impl EventReadings {
    pub(crate) fn new(time: Time, size: &EventSize, array: &SensorArray) -> Self {
        let short = |value: f64| {
            format!("{value:.3e}").parse().ok().filter(|value: &f64| value.is_finite())
        };
        let reading = |own: &SensorSize| {
            let plateau = |phase| {
                let (stack, moment) = (size.phase(phase)?, own.phase(phase).ok()?.moment?);
                let level = stack.fit.model.plateau * moment.value()
                    / stack.moment.value()
                    / own.distance_m;
                short(level).zip(short(moment.mw().into()))
            };
            let reading = SensorReading {
                sensor: array.get(own.sensor)?.id.clone(),
                peak_velocity_m_s: own.peak.and_then(|peak| short(peak.velocity_m_s)),
                plateaus: Phase::BOTH.map(plateau),
                wood_anderson: own
                    .wood_anderson_m
                    .and_then(short)
                    .zip(own.ml.and_then(|ml| short(ml.value.into()))),
            };
            let is_empty = (reading.peak_velocity_m_s, reading.plateaus, reading.wood_anderson)
                == (None, [None; 2], None);
            (!is_empty).then_some(reading)
        };
        Self { time, sensors: size.sensors.iter().filter_map(reading).collect() }
    }
}
