//! The analyses of waveforms that a project describes.

pub(super) mod block;
pub(super) mod method;
pub(super) mod process;
pub(super) mod scan;
pub(super) mod sizes;
