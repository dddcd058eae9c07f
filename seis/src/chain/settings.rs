//! The settings of the whole chain.

use seis_core::Rock;
use seis_locate::{LocateSettings, ScanSettings};
use seis_pick::PickSettings;
use seis_source::SourceSettings;

/// The settings of each stage. The default derives them all from the array and the sample rate.
///
/// An error about one of them names it as a project file would, such as `pick.high_hz`.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct ChainSettings {
    /// The rock that sizing assumes wherever the travel times know no rock or no Q. By default it
    /// is the rock that they have at the sensors.
    pub rock: Option<Rock>,
    /// No event lies above this height, in metres.
    pub ground_up_m: Option<f64>,
    /// Detection and picking.
    pub pick: PickSettings,
    /// Location from picks.
    pub locate: LocateSettings,
    /// If given, events are located without picks, by amplitude ratios and back-projection.
    pub scan: Option<ScanSettings>,
    /// Source parameters and magnitudes.
    pub source: SourceSettings,
}
