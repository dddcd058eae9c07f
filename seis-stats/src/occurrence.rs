//! What rates and hazard need to know of an event.

use seis_core::{Event, Flag, Point, Time};

use crate::MagnitudeScale;
use crate::activity::energy_j;
use crate::selection::is_blast;

/// An entry of a catalogue, which unlike an [`Event`] need not be located.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Occurrence {
    /// Its name.
    pub name: String,
    /// When it happened.
    pub time: Time,
    /// Where, if known.
    pub position: Option<Point>,
    /// The error of that place, in metres, if known.
    pub error_m: Option<f64>,
    /// Its magnitude on the catalogue's one scale, if known.
    pub magnitude: Option<f64>,
    /// Its radiated energy, in J, if known.
    pub energy_j: Option<f64>,
    /// Whether it is a blast.
    pub blast: bool,
    /// Whether it clipped so many sensors that its magnitude is too low, or missing.
    pub clipped: bool,
}

impl Occurrence {
    /// An event of the rock of which only the time is known.
    pub fn new(name: impl Into<String>, time: Time) -> Self {
        Self {
            name: name.into(),
            time,
            position: None,
            error_m: None,
            magnitude: None,
            energy_j: None,
            blast: false,
            clipped: false,
        }
    }

    /// A located event, with its magnitude on `scale`.
    pub fn of(event: &Event, scale: MagnitudeScale) -> Self {
        let origin = &event.origin;
        Self {
            position: Some(origin.position),
            error_m: origin.covariance.map(|covariance| covariance.rms_m()).or(origin.error_m),
            magnitude: scale.of(event),
            energy_j: energy_j(event),
            blast: is_blast(event),
            clipped: event.all_flags().any(|flag| *flag == Flag::Clipped),
            ..Self::new(&event.name, origin.time)
        }
    }

    /// The magnitude, unless it is no number.
    pub(crate) fn size(&self) -> Option<f64> {
        self.magnitude.filter(|magnitude| magnitude.is_finite())
    }

    /// The position, unless it is not finite.
    pub(crate) fn place(&self) -> Option<Point> {
        self.position.filter(|position| position.is_finite())
    }
}

/// The entries that are not blasts, in order of time.
pub(crate) fn of_rock<'a>(
    entries: impl IntoIterator<Item = &'a Occurrence>,
) -> Vec<&'a Occurrence> {
    let mut events: Vec<_> = entries.into_iter().filter(|entry| !entry.blast).collect();
    events.sort_by_key(|event| event.time);
    events
}

/// How many of `events`, which are in order of time, come before `time`.
pub(crate) fn count_before(events: &[&Occurrence], time: Time) -> usize {
    events.partition_point(|event| event.time < time)
}

/// Those of `events` that are located in `volume`.
pub(crate) fn inside<'a>(
    events: &[&'a Occurrence],
    volume: &seis_core::Volume,
) -> Vec<&'a Occurrence> {
    let (located, places): (Vec<&Occurrence>, Vec<_>) =
        events.iter().filter_map(|&event| Some((event, event.place()?))).unzip();
    let kept = located.into_iter().zip(volume.contains_each(&places));
    kept.filter_map(|(event, inside)| inside.then_some(event)).collect()
}
