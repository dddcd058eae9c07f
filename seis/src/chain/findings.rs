//! What the chain finds.

use seis_core::{Event, Rejection};
use seis_source::EventSpectra;

use super::readings::EventReadings;

/// The events in some waveforms, and what was left out of them.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Findings {
    /// The events with their picks and sizes, by origin time.
    pub events: Vec<Event>,
    /// The spectra of the events that could be sized, each under its event's name.
    pub spectra: Vec<EventSpectra>,
    /// The amplitudes and station magnitudes of the events.
    pub readings: Vec<EventReadings>,
    /// The channels, triggers and picks that were left out, and why.
    pub rejected: Vec<Rejection>,
}
