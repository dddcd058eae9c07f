//! Tests of the built command, a module for each topic.

mod associate;
mod blasting_hours;
mod common;
mod default_ml;
mod demo;
mod export;
mod files;
mod greens;
mod locate;
mod mishaps;
mod mt;
mod process;
mod project;
mod release_1;
mod scan;
mod small_mine;
mod source;
mod stats;
mod status;
mod streaming;
mod usage;
mod watch;
mod waveforms;
