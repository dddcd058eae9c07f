#![doc = include_str!("../README.md")]

#[macro_use]
mod agreement;
#[macro_use]
mod macros;

mod area;
mod check;
mod event;
mod flag;
mod geometry;
mod greens;
mod grid;
mod id;
mod invalid;
mod mechanism;
mod mesh;
mod pick;
mod progress;
mod quantity;
mod rate;
mod rejection;
mod response;
mod rng;
mod rock;
mod sensor;
mod site;
mod strain;
mod tensor;
mod time;
mod trace;
mod travel;
mod waveforms;

pub mod parallel;
pub mod simd;

pub use area::{Area, AreaKind, Volume};
pub use check::{FaultKind, SensorCheck, Verdict};
pub use event::{Covariance, Event, EventKind, Failure, Origin, SourceParameters};
pub use flag::Flag;
pub use geometry::{Bounds, Point, Vector};
pub use greens::{ElementarySeismograms, GreensFunctions, Receiver, Sampling};
pub use grid::{Grid, GridShape, Storage};
pub use id::{ChannelId, SensorId};
pub use invalid::Invalid;
pub use mechanism::{
    Axis, Constraint, Hudson, InversionMethod, Lune, Mechanism, MechanismErrors, MechanismQuality,
    NodalPlane, Shares,
};
pub use mesh::Mesh;
pub use pick::{Phase, Pick, Polarity, Polarization, UnusedReason};
pub use progress::{Cancelled, Progress, Silent};
pub use quantity::{Energy, Frequency, Ml, Mn, Moment, Mw, Stress};
pub use rate::SampleRate;
pub use rejection::{Rejection, RejectionKind};
pub use response::{DigitalStage, Motion, PolesZeros, Response};
pub use rng::Rng;
pub use rock::{Layer, Layers, Rock, RockGrid};
pub use sensor::{Channel, Sensor, SensorArray};
pub use site::SiteResponse;
pub use strain::{StrainCoverage, StrainGreens, StrainTable};
pub use tensor::MomentTensor;
pub use time::{Time, TimeSpan};
pub use trace::{Component, Record, Trace};
pub use travel::{Ray, StraightRays, TravelTimes};
pub use waveforms::{Excerpt, Recording, WaveformSource};

#[doc(hidden)]
pub use agreement::{Agreement, Closeness};
pub use {approx, ndarray, num_complex};
pub mod signal;
pub mod solve;
