#![doc = include_str!("../README.md")]

#[cfg(feature = "tables")]
pub mod catalogue;
#[cfg(feature = "grids")]
pub mod grid;
#[cfg(feature = "nonlinloc")]
pub mod nonlinloc;
#[cfg(feature = "tables")]
pub mod sensors;
#[cfg(feature = "tables")]
pub mod table;
#[cfg(any(
    feature = "columns",
    feature = "mseed",
    feature = "sac",
    feature = "seg2",
    feature = "segy"
))]
pub mod waveform;

mod atomic;
#[cfg(feature = "tables")]
mod bulletin;
#[cfg(any(
    feature = "tables",
    feature = "mseed",
    feature = "sac",
    feature = "seg2",
    feature = "segy"
))]
mod choice;
#[cfg(feature = "tables")]
mod details;
mod error;
#[cfg(feature = "tables")]
mod geo;
#[cfg(feature = "tables")]
mod inventory;
#[cfg(feature = "json")]
mod json;
#[cfg(any(feature = "dxf", feature = "obj", feature = "stl"))]
mod mesh;
#[cfg(any(feature = "tables", feature = "toml"))]
mod nearest;
mod note;
#[cfg(feature = "quakeml")]
mod quakeml;
#[cfg(feature = "tables")]
mod source;
#[cfg(feature = "stationxml")]
mod stationxml;
#[cfg(any(feature = "tables", feature = "toml", feature = "json"))]
mod text;
#[cfg(feature = "toml")]
mod toml_file;
#[cfg(any(feature = "quakeml", feature = "stationxml"))]
mod xml;

pub use atomic::save_with;
pub use error::{Error, Place, Problem};
#[cfg(feature = "tables")]
pub use geo::{Geographic, MineGrid};
#[cfg(feature = "json")]
pub use json::{read_json, save_json, save_json_list};
#[cfg(any(feature = "dxf", feature = "obj", feature = "stl"))]
pub use mesh::{MeshOptions, PlanLayer, parse_mesh, read_mesh, read_mesh_with, read_plan};
pub use note::{Note, Noted};
pub use seis_core;
#[cfg(feature = "toml")]
pub use toml_file::{TomlFile, save_toml};
