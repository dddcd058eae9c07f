#![doc = include_str!("../README.md")]

mod aic;
mod amplitude;
mod ar;
mod arrival;
mod associate;
mod classify;
mod energy;
mod health;
mod kernel;
mod lanes;
mod network;
mod onset;
mod polarization;
mod scale;
mod station;
mod stream;
mod view;
mod window;

pub use aic::{Split, aic_split};
pub use amplitude::band_amplitudes;
pub use ar::NoiseModel;
pub use associate::{Associator, StationPicker};
pub use classify::Classifier;
pub use health::clean;
pub use network::{Detections, PickSettings, Picker, Survey};
pub use polarization::polarization;
pub use seis_core;
pub use station::{Burst, pick_sensor};
pub use stream::{Characteristic, Coincidence, Statistic, Threshold, Trigger, coincidences};
