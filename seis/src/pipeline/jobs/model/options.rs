//! What `seis model` is asked for, and what it tells.

use std::path::PathBuf;

use seis_core::{GridShape, Point};
use seis_io::Note;

use crate::pipeline::shard::Shard;

/// What [`model`](crate::pipeline::model()) solves and writes. Without `out` it only fills the cache.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ModelOptions {
    /// The share of the sensors whose tables are solved; all by default.
    pub shard: Option<Shard>,
    /// The folder for `model.vtk`, `sensors.vtk` and what the fields below ask for. A project without a
    /// `[model]` is shown on the default lattice.
    pub out: Option<PathBuf>,
    /// The sensors whose times and rays are wanted, named as in `[[correction]]`; all if empty.
    pub sensors: Vec<String>,
    /// Each sensor's travel times, as `times-SENSOR.vtk`.
    pub times: bool,
    /// The speeds and each sensor's times as NonLinLoc grids, in `nonlinloc/`.
    pub nonlinloc: bool,
    /// A source whose rays are written as `rays.csv` and `rays.vtk`.
    pub rays_from: Option<Point>,
    /// The frequency in Hz at which its Fresnel volumes are written as `fat-rays.vtk`.
    pub fat_rays_hz: Option<f64>,
    /// The location error to expect, as `expected-error.csv` and `expected-error.vtk`.
    pub error_map: bool,
    /// The spacing of that map in metres; by default it has about 30,000 nodes.
    pub map_spacing_m: Option<f64>,
    /// How far a sensor sees an event on that map, in metres; by default without limit.
    pub range_m: Option<f64>,
}

/// The travel-time tables of a 3-D model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelTables {
    /// The lattice.
    pub shape: GridShape,
    /// The folder in the cache that holds the tables.
    pub folder: PathBuf,
    /// The tables that were solved now.
    pub solved: usize,
    /// The tables that were there already.
    pub reused: usize,
    /// The share of the nodes that are void.
    pub void_share: f64,
}

/// What [`model`](crate::pipeline::model()) solved and wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelSummary {
    /// The tables; `None` if the project has no `[model]`, and so needs none.
    pub tables: Option<ModelTables>,
    /// The files that were written to `out`.
    pub files: Vec<PathBuf>,
    /// The median of the expected error within the array's box, in metres.
    pub median_error_m: Option<f64>,
    /// Its 90th percentile.
    pub p90_error_m: Option<f64>,
    /// What the model leaves out.
    pub notes: Vec<Note>,
}
