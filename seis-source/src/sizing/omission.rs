//! The reasons for leaving a sensor out.

/// Why a sensor or a channel gave no spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Omission {
    /// The travel-time model has no arrival there, and there are no picks.
    NoArrival,
    /// The recording does not cover the window, or enough noise before it.
    NoData,
    /// Its sensitivity is unknown.
    NoSensitivity,
    /// It recorded nothing, or far less than any radiation pattern allows.
    Dead,
    /// It is clipped in the window.
    Clipped,
    /// The window is too short for a spectrum: the sensor is too near the source for its sample rate.
    ShortWindow,
    /// Another event arrives in the window.
    Overlap,
}

impl Omission {
    /// The word that stands for this reason in tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::NoArrival => "no_arrival",
            Self::NoData => "no_data",
            Self::NoSensitivity => "no_sensitivity",
            Self::Dead => "dead",
            Self::Clipped => "clipped",
            Self::ShortWindow => "short_window",
            Self::Overlap => "overlap",
        }
    }
}
