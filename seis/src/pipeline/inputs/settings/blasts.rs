//! The `[blasts]` section: what the mine knows about its own blasting.

use std::path::PathBuf;

use seis_core::Invalid;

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
        self.hours_utc().map(drop)
    }

    /// The start and end of each time of blasting, in hours of the day in UTC.
    pub(crate) fn hours_utc(&self) -> Result<Vec<[f64; 2]>, Invalid> {
        let offset_h =
            Invalid::unless_within("utc_offset_h", self.utc_offset_h.unwrap_or(0.0), -14.0, 14.0)?;
        let read = |text: &String| {
            let hours = text.split_once(['-', '–']).and_then(|(from, to)| hour(from).zip(hour(to)));
            hours.map(|(from, to)| [from - offset_h, to - offset_h]).ok_or_else(|| {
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
