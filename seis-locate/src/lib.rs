#![doc = include_str!("../README.md")]

mod calibrate;
mod eikonal;
mod error;
#[cfg(feature = "learn")]
mod learn;
mod locator;
mod model;
mod names;
mod scan;

pub use calibrate::{Calibration, SensorFault, Shot, ShotError, Suspect, Unknowns, Wadati};
pub use eikonal::TimeTable;
pub use error::Error;
#[cfg(feature = "learn")]
pub use learn::{Audit, Learner, Lesson};
pub use locator::{
    DataKind, LocateMethod, LocateSettings, Locator, Norm, Refusal, array_doubts, unused_picks,
};
pub use model::{
    Body, CorrectedTimes, Correction, GridTimes, LayeredTimes, LearnedRock, LearnedTimes,
    PathSpeeds, RockModel, rock_from_speeds,
};
pub use names::select_sensors;
pub use scan::{
    AmplitudeFit, AmplitudeLocator, BackProjector, BandAmplitude, ScanFindings, ScanMethod,
    ScanSettings, Scanner, StackMaximum, delay_and_stack,
};
pub use seis_core;
