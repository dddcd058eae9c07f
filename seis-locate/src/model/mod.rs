//! Rock models, and their travel times.

mod bent;
mod body;
mod corrected;
mod gridded;
mod layered;
mod learned;
mod raster;
mod speeds;

#[cfg(feature = "learn")]
pub(crate) use bent::{Bent, corners};
pub use body::{Body, RockModel};
pub(crate) use corrected::Term;
pub use corrected::{CorrectedTimes, Correction, PathSpeeds};
pub use gridded::GridTimes;
pub use layered::LayeredTimes;
pub use learned::{LearnedRock, LearnedTimes};
pub use speeds::rock_from_speeds;
