//! The rock and the sensors, learned from the events' own picks.
//!
//! One linearised system holds every unknown: two mean speeds, six terms for each sensor, and the
//! nodes of a smooth change in P and in S slowness. Each event's own four unknowns are eliminated
//! from it (Pavlis & Booker 1980). [`Learner`] runs all of it, and [`Locator::audit`](crate::Locator::audit)
//! the cheap part without the nodes.

// Matrix code reads best with the indices of the textbook.
#![allow(clippy::needless_range_loop)]

mod audit;
mod epochs;
mod errors;
mod inversion;
mod learner;
mod lesson;
mod noise;
mod sensors;
mod shots;
mod smoothing;
mod source;
mod state;
mod system;
mod verdicts;

pub use audit::Audit;
pub use learner::Learner;
pub use lesson::Lesson;
