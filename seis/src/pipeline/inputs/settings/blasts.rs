//! The `[blasts]` section: what the mine knows about its own blasting.

use std::path::PathBuf;

use seis_core::{Invalid, Time};
use seis_io::table::TimeZone;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// The `[blasts]` section.
    #[derive(Debug, Clone, Default, PartialEq)]
    #[non_exhaustive]
    pub struct BlastSettings {
        /// The daily times of blasting, each written like `"14:00-14:30"`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub hours: Vec<String>,
        /// The hours by which the clock of `hours` is ahead of UTC.
        pub utc_offset_h: Option<f64>,
        /// The time zone of `hours`, such as `"Europe/Stockholm"`, in place of `utc_offset_h`. It follows summer time.
        pub time_zone: Option<String>,
        /// A table of blast times, with positions if they are known.
        pub log: Option<PathBuf>,
        /// How far an entry of the log may be from its blast, in seconds.
        pub log_window_s: Option<f64>,
        /// How far apart the shots of one blast may be located, in metres. Derived: a tenth of the array.
        pub reach_m: Option<f64>,
    }
}

impl BlastSettings {
    /// Checks each value by itself.
    ///
    /// # Errors
    /// The first that is out of range, or is no pair of times.
    pub fn check(&self) -> Result<(), Invalid> {
        for (name, value) in [("log_window_s", self.log_window_s), ("reach_m", self.reach_m)] {
            value.map(|value| Invalid::unless_positive(name, value)).transpose()?;
        }
        self.clock()?;
        self.daily_hours().map(drop)
    }

    /// The hours by which the clock of `hours` is ahead of UTC at a time; 0 if the settings are invalid.
    pub fn utc_offset_h_at(&self, time: Time) -> f64 {
        let changes = self.clock().unwrap_or_default();
        let latest = changes.iter().rfind(|change| change.0 <= time);
        latest.or(changes.first()).map_or(0.0, |change| change.1)
    }

    /// Each change of the clock of `hours`, with the hours by which it is ahead of UTC from then on.
    pub(crate) fn clock(&self) -> Result<Vec<(Time, f64)>, Invalid> {
        match (&self.time_zone, self.utc_offset_h) {
            (Some(_), Some(offset_h)) => {
                Err(Invalid::new("utc_offset_h", offset_h, "left out where time_zone is given"))
            }
            (Some(name), None) => Ok(name.parse::<TimeZone>()?.changes()),
            (None, offset_h) => {
                let offset_h = offset_h.unwrap_or(0.0);
                Ok(vec![(
                    Time::EPOCH,
                    Invalid::unless_within("utc_offset_h", offset_h, -14.0, 14.0)?,
                )])
            }
        }
    }

    /// The start and end of each time of blasting, in hours of the day on that clock.
    pub(crate) fn daily_hours(&self) -> Result<Vec<[f64; 2]>, Invalid> {
        let read = |text: &String| {
            let hours = text.split_once(['-', '–']).and_then(|(from, to)| hour(from).zip(hour(to)));
            hours.map(<[f64; 2]>::from).ok_or_else(|| {
                Invalid::new("hours", text, "two times of day, such as \"14:00-14:30\"")
            })
        };
        self.hours.iter().map(read).collect()
    }
}

/// `hh:mm` as hours.
fn hour(text: &str) -> Option<f64> {
    let (hours, minutes) = text.trim().split_once(':')?;
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    (hours <= 24 && minutes < 60).then(|| f64::from(hours) + f64::from(minutes) / 60.0)
}
