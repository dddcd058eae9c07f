#![doc = include_str!("../README.md")]

mod attenuation;
mod error;
mod event_spectra;
mod fit;
mod integrals;
mod megf;
mod model;
mod parameters;
mod peak;
mod q_estimate;
mod sites;
mod sizing;
mod spectrum;

pub mod magnitude;

pub use attenuation::Attenuation;
pub use error::Error;
pub use event_spectra::{EventSpectra, PhaseSpectra};
pub use fit::{ShapeChoice, SpectralFit, SpectralFitter};
pub use integrals::Integrals;
pub use megf::{ClusterEvent, Megf, ReceiverCurve};
pub use model::{SpectralModel, SpectralShape};
pub use parameters::{
    RadiusModel, apparent_stress, apparent_volume_m3, double_couple_moment, energy_from_velocity,
    energy_to_moment, mechanism_free_moment, potency_m3, slip_m, stress_drop,
};
pub use peak::{PeakDecay, PeakMotion, PeakReading};
pub use q_estimate::{QEstimate, estimate_q};
pub use sites::{SiteEstimate, estimate_sites};
pub use sizing::{
    EventSize, LogSigmas, MlScale, MnScale, Omission, PhaseSize, SensorPhase, SensorSize, Sizer,
    SourceSettings,
};
pub use spectrum::Spectrum;

pub use seis_core;
