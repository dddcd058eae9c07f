//! Tests of the sensors against the mechanisms of many events.

mod calibrate;
mod epochs;
mod first_motions;
mod frame;
mod history;
mod levels;
mod onsets;
mod pulses;
mod sensitivity;
mod verdicts;
mod wiring;

pub use calibrate::{SensorCalibration, calibrate_sensors};
pub use first_motions::check_first_motions;
pub use frame::{FrameMismatch, frame_mismatch};
