//! The chain that a project describes.

pub(super) mod chain;
pub(super) mod checks;
pub(super) mod locating;
pub(super) mod method;
pub(super) mod sizes;
pub(super) mod waveforms;
