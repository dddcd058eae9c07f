#![doc = include_str!("../README.md")]

mod algebra;
mod amplitude;
mod band;
mod error;
mod inversion;
mod invert;
mod recordings;
mod sensors;
mod settings;
mod solution;
mod spectrum;
mod waveform;

pub use algebra::{
    PrincipalAxes, decompose, double_couple, from_shares, kagan_angle_deg, p_radiation,
    s_radiation, shear_tensile,
};
pub use amplitude::{PulseArea, invert_amplitudes};
pub use error::Error;
pub use recordings::Recordings;
pub use seis_core;
pub use sensors::{
    FrameMismatch, SensorCalibration, calibrate_sensors, check_first_motions, frame_mismatch,
};
pub use settings::MtSettings;
pub use solution::{MtSolution, PulseAreaFit, WaveformFit};
