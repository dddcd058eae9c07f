//! The `[model]` section: bodies of rock and voids, as data.

use std::path::{Path, PathBuf};

use seis_core::{Bounds, Invalid, Mesh, Phase, Point, Rock};
use seis_io::{MeshOptions, Noted};
use serde::{Deserialize, Serialize};

/// The `[model]` section.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelSettings {
    /// The distance between nodes, in metres.
    pub spacing: Option<f64>,
    /// The lowest corner: east, north, up.
    pub min: Option<Point>,
    /// The highest corner.
    pub max: Option<Point>,
    /// The memory that the tables may take, in GB; by default four fifths of the machine's.
    pub memory_gb: Option<f64>,
    /// The headers of NonLinLoc model grids, P and optionally S, whose speeds replace the host's.
    #[serde(deserialize_with = "super::paths::one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub nonlinloc: Vec<PathBuf>,
    /// A factor for the speeds of each of those grids, as a calibration gives; by default 1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nonlinloc_scale: Vec<f64>,
    /// The bodies. Later ones overwrite earlier ones.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub body: Vec<BodySettings>,
}

/// One `[[model.body]]`: a mesh or a box, of rock or void.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BodySettings {
    /// A closed surface.
    pub mesh: Option<PathBuf>,
    /// The layers of a DXF to read; by default those that a CAD program shows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<String>,
    /// The metres in one unit of the mesh; by default the unit that a DXF states, or else 1.
    pub unit_m: Option<f64>,
    /// A box along the grid's axes.
    #[serde(rename = "box")]
    pub bounds: Option<Bounds>,
    /// Whether it is an opening.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub void: bool,
    /// The P speed, in m/s.
    pub vp: Option<f64>,
    /// The S speed, in m/s.
    pub vs: Option<f64>,
    /// The density in kg/m³; by default the host's.
    pub density: Option<f64>,
    /// The quality factor for P; by default the host's.
    pub qp: Option<f64>,
    /// The quality factor for S; by default the host's.
    pub qs: Option<f64>,
}

impl ModelSettings {
    /// Every wrong value, with its dotted key.
    pub(crate) fn problems(&self, host: &Rock) -> Vec<(String, Invalid)> {
        let spacing = self.spacing.and_then(|s| Invalid::unless_positive("spacing", s).err());
        let memory = self.memory_gb.and_then(|gb| Invalid::unless_positive("memory_gb", gb).err());
        let corners = self.min.zip(self.max).and_then(|(min, max)| check_corners(min, max).err());
        let scale = |&by: &f64| Invalid::unless_within("nonlinloc_scale", by, 0.1, 10.0).err();
        let unmatched = (self.nonlinloc_scale.len() > self.nonlinloc.len()).then(|| {
            Invalid::new("nonlinloc_scale", "too long", "one factor for each `nonlinloc` grid")
        });
        let own = spacing
            .into_iter()
            .chain(self.nonlinloc_scale.iter().filter_map(scale).chain(unmatched))
            .chain(memory)
            .chain(corners)
            .map(|invalid| ("model".to_owned(), invalid));
        let bodies = self.body.iter().enumerate().flat_map(|(i, body)| {
            let problems = body.check_shape().err().into_iter().chain(body.rock(host).err());
            problems.map(move |invalid| (format!("model.body.{i}"), invalid))
        });
        own.chain(bodies)
            .map(|(table, invalid)| (format!("{table}.{}", invalid.field), invalid))
            .collect()
    }
}

impl BodySettings {
    /// The surface of the file at `path`, which is expected within `model`.
    pub(crate) fn read_mesh(
        &self,
        path: &Path,
        model: Option<Bounds>,
    ) -> Result<Noted<Mesh>, seis_io::Error> {
        let mut options = MeshOptions::default();
        (options.layers, options.unit_m, options.near) = (self.layers.clone(), self.unit_m, model);
        seis_io::read_mesh_with(path, &options)
    }

    /// What fills the body; `None` for a void. Density and Q default to the host's.
    pub(crate) fn rock(&self, host: &Rock) -> Result<Option<Rock>, Invalid> {
        if self.void {
            let given =
                [self.vp, self.vs, self.density, self.qp, self.qs].iter().any(Option::is_some);
            let allowed = "false in a body that has speeds, a density or Q";
            return if given { Err(Invalid::new("void", true, allowed)) } else { Ok(None) };
        }
        let speed = |name, speed: Option<f64>| {
            speed.ok_or_else(|| Invalid::new(name, "missing", "given, unless `void = true`"))
        };
        let rock = Rock::new(speed("vp", self.vp)?, speed("vs", self.vs)?)?;
        let mut rock = rock.with_density(self.density.unwrap_or(host.density()))?;
        for (phase, q) in Phase::BOTH.into_iter().zip([self.qp, self.qs]) {
            rock = q.or(host.q(phase)).map_or(Ok(rock), |q| rock.with_q(phase, q))?;
        }
        Ok(Some(rock))
    }

    fn check_shape(&self) -> Result<(), Invalid> {
        match (&self.mesh, self.bounds) {
            (Some(_), None) => Ok(()),
            (None, Some(bounds)) => check_corners(bounds.min, bounds.max),
            (None, None) => {
                Err(Invalid::new("mesh", "missing", "given, unless the body is a `box`"))
            }
            (Some(_), Some(_)) => {
                Err(Invalid::new("box", "given", "left out of a body with a `mesh`"))
            }
        }
    }
}

fn check_corners(min: Point, max: Point) -> Result<(), Invalid> {
    let (min, max) = (min.to_array(), max.to_array());
    if min.iter().zip(max).all(|(&low, high)| low < high) {
        return Ok(());
    }
    Err(Invalid::new("max", format!("{max:?}"), format!("above min {min:?} on every axis")))
}
