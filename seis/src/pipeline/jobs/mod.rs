//! One job for each `seis` command.

pub(super) mod associate;
pub(super) mod calibrate_scan;
pub(super) mod check;
pub(super) mod convert;
pub(super) mod decompose;
pub(super) mod export;
pub(super) mod greens;
pub(super) mod hazard;
pub(super) mod init;
pub(super) mod learn;
pub(super) mod locate;
pub(super) mod mechanisms;
pub(super) mod model;
pub(super) mod pick;
pub(super) mod runner;
pub(super) mod simulate;
pub(super) mod snapshots;
pub(super) mod source;
pub(super) mod stats;
pub(super) mod status;
