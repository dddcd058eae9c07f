//! The `[layers]` section: host rock that varies with elevation, as columns.

use seis_core::{Invalid, Layer, Layers, Phase, Rock};
use serde::{Deserialize, Serialize};

/// The `[layers]` section. Each list has one value for each elevation.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LayerSettings {
    /// Whether the rock changes linearly from each elevation to the next, and not in steps.
    pub graded: bool,
    /// The elevation of each layer's top, in metres.
    pub up_m: Vec<f64>,
    /// The P speeds, in m/s.
    pub vp: Vec<f64>,
    /// The S speeds in m/s; by default they keep the Vp/Vs of `[rock]`.
    pub vs: Option<Vec<f64>>,
    /// The densities in kg/m³; by default that of `[rock]`.
    pub density: Option<Vec<f64>>,
}

impl LayerSettings {
    /// The layers, with what they leave open taken from `rock`.
    pub(crate) fn layers(&self, rock: &Rock) -> Result<Layers, Invalid> {
        let count = self.up_m.len();
        for (name, list) in
            [("vp", Some(&self.vp)), ("vs", self.vs.as_ref()), ("density", self.density.as_ref())]
        {
            if let Some(list) = list.filter(|list| list.len() != count) {
                return Err(Invalid::new(
                    name,
                    format!("a list of {}", list.len()),
                    format!("a list of {count}, as up_m is"),
                ));
            }
        }
        let layer = |index: usize| {
            let vp = self.vp[index];
            let vs = self.vs.as_ref().map_or(vp * rock.vs() / rock.vp(), |vs| vs[index]);
            let density = self.density.as_ref().map_or(rock.density(), |density| density[index]);
            let mut layer = Rock::new(vp, vs)?.with_density(density)?;
            for phase in Phase::BOTH {
                layer = rock.q(phase).map_or(Ok(layer), |q| layer.with_q(phase, q))?;
            }
            Ok(Layer::new(self.up_m[index], layer))
        };
        let layers = (0..count).map(layer).collect::<Result<_, Invalid>>()?;
        if self.graded { Layers::graded(layers) } else { Layers::stepped(layers) }
    }
}
