//! The choice among an event's magnitudes.

use std::fmt;
use std::str::FromStr;

use seis_core::{Event, Invalid, SourceParameters};

/// A magnitude scale. Statistics use one scale for a whole catalogue, and never mix them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum MagnitudeScale {
    /// Moment magnitude.
    #[default]
    Mw,
    /// Local magnitude.
    Ml,
    /// Nuttli magnitude.
    Mn,
}

impl MagnitudeScale {
    const ALL: [Self; 3] = [Self::Mw, Self::Ml, Self::Mn];

    /// The scale on which most events have a magnitude; Mw wins a tie, then ML.
    pub fn commonest(events: &[Event]) -> Self {
        let count = |scale: &Self| events.iter().filter_map(|event| scale.of(event)).count();
        Self::ALL.into_iter().rev().max_by_key(count).unwrap_or_default()
    }

    /// The event's magnitude on this scale. An event with a moment alone has the Mw of that moment.
    pub fn of(self, event: &Event) -> Option<f64> {
        self.of_source(&event.source)
    }

    /// As [`of`](Self::of), from the source parameters alone.
    pub fn of_source(self, source: &SourceParameters) -> Option<f64> {
        match self {
            Self::Mw => source.mw.or(source.moment.map(|moment| moment.mw())).map(f64::from),
            Self::Ml => source.ml.map(f64::from),
            Self::Mn => source.mn.map(f64::from),
        }
    }
}

impl fmt::Display for MagnitudeScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mw => "Mw",
            Self::Ml => "ML",
            Self::Mn => "MN",
        })
    }
}

impl FromStr for MagnitudeScale {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let named =
            Self::ALL.into_iter().find(|scale| scale.to_string().eq_ignore_ascii_case(text));
        named.ok_or_else(|| Invalid::new("the magnitude scale", text, "mw, ml or mn"))
    }
}
