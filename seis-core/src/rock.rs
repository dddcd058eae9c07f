//! Models of the rock: uniform, layered, or a 3-D grid of materials with voids.

use crate::{Grid, GridShape, Invalid, Phase, Point};

/// An isotropic, visco-elastic material.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "UncheckedRock"))]
pub struct Rock {
    vp: f64,
    vs: f64,
    density: f64,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    qp: Option<f64>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    qs: Option<f64>,
}

impl Rock {
    /// The density that is assumed until one is given, in kg/m³.
    pub const DEFAULT_DENSITY: f64 = 2700.0;

    /// Rock with these P and S speeds in m/s, the default density and unknown Q.
    ///
    /// # Errors
    /// Unless both are from 20 to 20,000 (which catches km/s), and Vs is below Vp √3/2, where the
    /// bulk modulus would vanish.
    pub fn new(vp: f64, vs: f64) -> Result<Self, Invalid> {
        for (name, speed) in [("vp", vp), ("vs", vs)] {
            if !(20.0..=20_000.0).contains(&speed) {
                return Err(Invalid::new(name, speed, "from 20 to 20000, in m/s"));
            }
        }
        let limit = vp * 0.75f64.sqrt();
        if vs >= limit {
            return Err(Invalid::new(
                "vs",
                vs,
                format!("below vp ({vp}), and at most {:.0}", limit.floor()),
            ));
        }
        Ok(Self { vp, vs, density: Self::DEFAULT_DENSITY, qp: None, qs: None })
    }

    /// This rock with a density in kg/m³.
    ///
    /// # Errors
    /// Unless it is from 100 to 25,000 (which catches g/cm³).
    pub fn with_density(self, density: f64) -> Result<Self, Invalid> {
        if !(100.0..=25_000.0).contains(&density) {
            return Err(Invalid::new("density", density, "from 100 to 25000, in kg/m3"));
        }
        Ok(Self { density, ..self })
    }

    /// This rock with a quality factor for one phase.
    ///
    /// # Errors
    /// Unless it is finite and above zero.
    pub fn with_q(self, phase: Phase, q: f64) -> Result<Self, Invalid> {
        Ok(match phase {
            Phase::P => Self { qp: Some(Invalid::unless_positive("qp", q)?), ..self },
            Phase::S => Self { qs: Some(Invalid::unless_positive("qs", q)?), ..self },
        })
    }

    /// This rock with its P and S speeds multiplied by two factors.
    ///
    /// # Errors
    /// As [`Rock::new`].
    pub fn scaled(self, vp_factor: f64, vs_factor: f64) -> Result<Self, Invalid> {
        let Self { vp, vs, .. } = Self::new(self.vp * vp_factor, self.vs * vs_factor)?;
        Ok(Self { vp, vs, ..self })
    }

    /// The P speed, in m/s.
    #[inline]
    pub fn vp(&self) -> f64 {
        self.vp
    }

    /// The S speed, in m/s.
    #[inline]
    pub fn vs(&self) -> f64 {
        self.vs
    }

    /// The speed of a phase, in m/s.
    #[inline]
    pub fn speed(&self, phase: Phase) -> f64 {
        match phase {
            Phase::P => self.vp,
            Phase::S => self.vs,
        }
    }

    /// The density, in kg/m³.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// The quality factor of a phase, if known.
    pub fn q(&self, phase: Phase) -> Option<f64> {
        match phase {
            Phase::P => self.qp,
            Phase::S => self.qs,
        }
    }

    /// The shear modulus ρ Vs², in Pa.
    pub fn rigidity_pa(&self) -> f64 {
        self.density * self.vs * self.vs
    }
}

approx_by_parts!(Rock, close [vp, vs, density, qp, qs]);

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct UncheckedRock {
    vp: f64,
    vs: f64,
    density: Option<f64>,
    qp: Option<f64>,
    qs: Option<f64>,
}

#[cfg(feature = "serde")]
impl TryFrom<UncheckedRock> for Rock {
    type Error = Invalid;
    fn try_from(raw: UncheckedRock) -> Result<Self, Invalid> {
        let rock = Self::new(raw.vp, raw.vs)?
            .with_density(raw.density.unwrap_or(Self::DEFAULT_DENSITY))?;
        let mut given = Phase::BOTH.into_iter().zip([raw.qp, raw.qs]);
        given.try_fold(rock, |rock, (phase, q)| q.map_or(Ok(rock), |q| rock.with_q(phase, q)))
    }
}

/// The rock at and below an elevation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Layer {
    /// The elevation of its top, in metres.
    pub up_m: f64,
    /// The rock at its top.
    pub rock: Rock,
}

approx_by_parts!(Layer, close [up_m, rock]);

impl Layer {
    /// A layer with its top at `up_m`.
    pub fn new(up_m: f64, rock: Rock) -> Self {
        Self { up_m, rock }
    }
}

/// Rock that varies with elevation alone. The highest and lowest rock go on for ever.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "UncheckedLayers"))]
pub struct Layers {
    layers: Vec<Layer>,
    graded: bool,
}

impl Layers {
    /// Layers that are each uniform, given in any order.
    ///
    /// # Errors
    /// If there are none, or their tops are not finite and distinct.
    pub fn stepped(mut layers: Vec<Layer>) -> Result<Self, Invalid> {
        Invalid::unless_positive("the number of layers", layers.len() as f64)?;
        layers.sort_by(|a, b| b.up_m.total_cmp(&a.up_m));
        for (index, layer) in layers.iter().enumerate() {
            if !layer.up_m.is_finite() || index > 0 && layers[index - 1].up_m == layer.up_m {
                return Err(Invalid::new(
                    "up_m",
                    layer.up_m,
                    "finite, and different for each layer",
                ));
            }
        }
        Ok(Self { layers, graded: false })
    }

    /// Layers whose speeds and density change linearly from each top to the next.
    ///
    /// # Errors
    /// As [`Layers::stepped`].
    pub fn graded(layers: Vec<Layer>) -> Result<Self, Invalid> {
        Ok(Self { graded: true, ..Self::stepped(layers)? })
    }

    /// The layers, highest first.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// Whether the rock changes linearly between tops.
    pub fn is_graded(&self) -> bool {
        self.graded
    }

    /// The rock at an elevation in metres.
    pub fn at(&self, up_m: f64) -> Rock {
        let index = self.layers.partition_point(|layer| layer.up_m >= up_m).saturating_sub(1);
        let top = self.layers[index];
        let Some(next) = self.layers.get(index + 1).filter(|_| self.graded && up_m < top.up_m)
        else {
            return top.rock;
        };
        let share = (top.up_m - up_m) / (top.up_m - next.up_m);
        let mix = |of: fn(&Rock) -> f64| of(&top.rock) + share * (of(&next.rock) - of(&top.rock));
        Rock { vp: mix(Rock::vp), vs: mix(Rock::vs), density: mix(Rock::density), ..top.rock }
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct UncheckedLayers {
    layers: Vec<Layer>,
    graded: bool,
}

#[cfg(feature = "serde")]
impl TryFrom<UncheckedLayers> for Layers {
    type Error = Invalid;
    fn try_from(raw: UncheckedLayers) -> Result<Self, Invalid> {
        Ok(Self { graded: raw.graded, ..Self::stepped(raw.layers)? })
    }
}

/// Rock in 3-D: each node names one of up to 256 materials. A material of `None` is a void.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "UncheckedGrid"))]
pub struct RockGrid {
    index: Grid<'static, u8>,
    materials: Vec<Option<Rock>>,
}

impl RockGrid {
    /// Joins each node's material index with the materials.
    ///
    /// # Errors
    /// If an index names no material.
    pub fn new(index: Grid<'static, u8>, materials: Vec<Option<Rock>>) -> Result<Self, Invalid> {
        let highest = index.values().iter().copied().max().unwrap_or(0);
        Invalid::unless_within(
            "a material index",
            highest.into(),
            0.0,
            materials.len() as f64 - 1.0,
        )?;
        Ok(Self { index, materials })
    }

    /// The lattice.
    pub fn shape(&self) -> &GridShape {
        self.index.shape()
    }

    /// Each node's index into [`RockGrid::materials`].
    pub fn index(&self) -> &Grid<'static, u8> {
        &self.index
    }

    /// The materials; `None` is a void.
    pub fn materials(&self) -> &[Option<Rock>] {
        &self.materials
    }

    /// This grid with each material [scaled](Rock::scaled).
    ///
    /// # Errors
    /// As [`Rock::new`].
    pub fn scaled(mut self, vp_factor: f64, vs_factor: f64) -> Result<Self, Invalid> {
        for rock in self.materials.iter_mut().flatten() {
            *rock = rock.scaled(vp_factor, vs_factor)?;
        }
        Ok(self)
    }

    /// The rock at the node nearest to `point`, with the grid's faces continued outwards; `None` in a void.
    pub fn at(&self, point: Point) -> Option<Rock> {
        self.materials[usize::from(*self.index.nearest(self.shape().bounds().clamp(point))?)]
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct UncheckedGrid {
    index: Grid<'static, u8>,
    materials: Vec<Option<Rock>>,
}

#[cfg(feature = "serde")]
impl TryFrom<UncheckedGrid> for RockGrid {
    type Error = Invalid;
    fn try_from(raw: UncheckedGrid) -> Result<Self, Invalid> {
        Self::new(raw.index, raw.materials)
    }
}
