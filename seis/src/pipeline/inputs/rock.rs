//! The project's rock: its meshes read, and the grid that it is laid on.

use seis_core::{Bounds, GridShape, Layer, Layers, Mesh, Point, SensorArray};
use seis_locate::{Body, RockModel};

use super::project::Project;
use super::settings::{ModelSettings, ProjectSettings};
use crate::pipeline::error::Error;

/// The size of a grid whose spacing is not given.
const DEFAULT_NODES: f64 = 2e6;

impl Project {
    /// The host rock and the bodies of `[[model.body]]`, in their order, with boxes as meshes.
    ///
    /// # Errors
    /// A mesh cannot be read, or a setting is refused.
    pub fn rock_model(&self) -> Result<RockModel, Error> {
        self.settings.check()?;
        let rock = &self.settings.rock;
        let host = match &self.settings.layers {
            Some(layers) => layers.layers(rock)?,
            None => Layers::stepped(vec![Layer::new(0.0, *rock)])?,
        };
        let (mut bodies, extent) = (Vec::new(), self.model_shape()?.map(|shape| shape.bounds()));
        for body in self.settings.model.iter().flat_map(|model| &model.body) {
            let mesh = body
                .mesh
                .as_ref()
                .map(|path| body.read_mesh(path, extent))
                .transpose()?
                .map(|read| read.value);
            bodies.push(Body::new(
                mesh.or(body.bounds.map(Mesh::from)).unwrap_or_default(),
                body.rock(rock)?,
            ));
        }
        let mut model = RockModel::new(host, bodies);
        let grids = self.settings.model.as_ref().map_or(&[][..], |model| &model.nonlinloc);
        let scales = self.settings.model.as_ref().map_or(&[][..], |model| &model.nonlinloc_scale);
        let scale = |grid: usize| scales.get(grid).copied().unwrap_or(1.0);
        // Without a grid of its own, S follows P in the host's ratio.
        let (p, s) = (scale(0), scale(grids.len().saturating_sub(1)));
        let read = super::imported::read_rock(grids, rock)?;
        model.gridded = read.map(|read| read.value.scaled(p, s)).transpose()?;
        Ok(model)
    }

    /// The lattice of `[model]`; `None` without one. By default it is the array with a margin of a
    /// quarter of its aperture, at a round spacing that gives about two million nodes.
    pub(crate) fn model_shape(&self) -> Result<Option<GridShape>, Error> {
        let Some(model) = &self.settings.model else { return Ok(None) };
        self.settings.check()?;
        let shape = model_shape(model, &self.settings, &self.sensors);
        shape.map(Some).map_err(|(key, message)| self.error_at(key, message))
    }
}

pub(super) fn model_shape(
    model: &ModelSettings,
    settings: &ProjectSettings,
    sensors: &SensorArray,
) -> Result<GridShape, (&'static str, String)> {
    let mut around = sensors.bounds().widened((0.25 * sensors.aperture_m()).max(1.0));
    if let Some(ground) = settings.site.ground_up_m {
        around.max.up = around.max.up.min(ground.max(sensors.bounds().max.up));
    }
    let whole = |point: Point, round: fn(f64) -> f64| Point::from(point.to_array().map(round));
    let (min, max) = (
        model.min.unwrap_or(whole(around.min, f64::floor)),
        model.max.unwrap_or(whole(around.max, f64::ceil)),
    );
    let size = (max - min).to_array();
    if size.iter().any(|&length| length <= 0.0) {
        return Err((
            "model",
            format!(
                "from {:?} to {:?} there is no volume; give both min and max",
                min.to_array(),
                max.to_array()
            ),
        ));
    }
    let spacing = model
        .spacing
        .unwrap_or_else(|| round_up((size.iter().product::<f64>() / DEFAULT_NODES).cbrt()));
    GridShape::covering(Bounds::new(min, max), spacing)
        .map_err(|invalid| ("model.spacing", format!("{invalid}; use a wider spacing")))
}

/// The next number with two significant digits.
pub(crate) fn round_up(value: f64) -> f64 {
    let power = value.log10().floor() as i32 - 1;
    let scale = 10f64.powi(power.abs());
    if power < 0 { (value * scale).ceil() / scale } else { (value / scale).ceil() * scale }
}
