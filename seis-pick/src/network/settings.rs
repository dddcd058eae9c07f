//! What a user may override.

use seis_core::Invalid;

use crate::scale::{HIGHEST, Scale};

/// The fewest sensors that can fix a source. Physics: it has four unknowns.
pub(super) const FEWEST_SENSORS: usize = 4;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// Overrides for a [`Picker`](crate::Picker). What is `None` is derived from the array and the sample rate.
    #[derive(Debug, Clone, Copy, PartialEq, Default)]
    #[non_exhaustive]
    pub struct PickSettings {
        /// The time of which every window is a multiple, in seconds. Derived: the time that P takes across a
        /// neighbourhood of sensors, and at least 100 samples. A neighbourhood is twice as wide as the usual distance from a
        /// sensor to its fourth nearest, and at most the median distance between sensors.
        pub time_scale_s: Option<f64>,
        /// The lowest frequency used for detection, in Hz. Derived: two cycles in a time scale.
        pub low_hz: Option<f64>,
        /// The highest frequency used for detection, in Hz. Derived: 0.9 of Nyquist.
        pub high_hz: Option<f64>,
        /// The least rise of energy that counts as an onset, in standard deviations of the noise. Derived: 4.
        pub threshold: Option<f64>,
        /// The fewest sensors that must see an event. Derived: 5, or 4 in an array of under ten.
        pub min_sensors: Option<usize>,
        /// The percentage by which travel times may be wrong, when onsets are first associated. Derived: 3.
        pub model_error_pct: Option<f64>,
        /// How far outside the array events are sought, in metres. Derived: three times the median distance between
        /// sensors, or what P travels in three time scales if that is more.
        pub reach_m: Option<f64>,
    }
}

impl PickSettings {
    /// Checks each value by itself.
    ///
    /// # Errors
    /// The first that is out of range.
    pub fn check(&self) -> Result<(), Invalid> {
        let limits = [
            ("time_scale_s", self.time_scale_s, 1e-7, 600.0),
            ("low_hz", self.low_hz, 1e-3, 5e8),
            ("high_hz", self.high_hz, 2.0 * self.low_hz.unwrap_or(1e-3), 5e8),
            ("threshold", self.threshold, 2.0, 20.0),
            ("min_sensors", self.min_sensors.map(|count| count as f64), FEWEST_SENSORS as f64, 1e6),
            ("model_error_pct", self.model_error_pct, 0.0, 30.0),
            ("reach_m", self.reach_m, 1e-5, 1e6),
        ];
        limits.into_iter().try_for_each(|(name, value, low, high)| {
            value.map_or(Ok(()), |value| Invalid::unless_within(name, value, low, high).map(drop))
        })
    }

    /// The scale for a time scale and a sample rate, with the overrides applied.
    pub(crate) fn scale(&self, time_s: f64, rate_hz: f64) -> Result<Scale, Invalid> {
        self.check()?;
        if time_s * rate_hz < 16.0 {
            return Err(Invalid::new(
                "time_scale_s",
                time_s,
                format!("at least 16 samples, {} s", 16.0 / rate_hz),
            ));
        }
        let derived = Scale::new(time_s, rate_hz);
        let high_hz = self.high_hz.unwrap_or(derived.high_hz);
        let low_hz = self.low_hz.unwrap_or(derived.low_hz.min(high_hz / 4.0));
        Invalid::unless_within("low_hz", low_hz, 0.0, high_hz.min(HIGHEST * rate_hz) / 2.0)?;
        Ok(Scale {
            time_s,
            low_hz,
            high_hz,
            threshold: self.threshold.unwrap_or(derived.threshold),
        })
    }
}
