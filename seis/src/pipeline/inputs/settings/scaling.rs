//! All of a project's speeds, changed together.

use seis_core::{Invalid, Phase, Rock};

use super::layers::LayerSettings;
use super::model::ModelSettings;

/// Multiplies every P and every S speed of the host rock, its layers, its grids and its bodies.
pub(super) fn scale_speeds(
    (rock, layers, model): (&mut Rock, Option<&mut LayerSettings>, Option<&mut ModelSettings>),
    factors: [f64; 2],
) -> Result<(), Invalid> {
    if factors == [1.0; 2] {
        return Ok(());
    }
    // Speeds are written to 0.1 m/s.
    let [p, s] =
        factors.map(|by| move |speed: &mut f64| *speed = (*speed * by * 10.0).round() / 10.0);
    let (mut vp, mut vs) = (rock.vp(), rock.vs());
    p(&mut vp);
    s(&mut vs);
    let fitted = Rock::new(vp, vs).map_err(|invalid| {
        let allowed = format!("{}; check the picks", invalid.allowed);
        Invalid::new(format!("the fitted {}", invalid.field), invalid.value, allowed)
    })?;
    *rock =
        Phase::BOTH.into_iter().try_fold(fitted.with_density(rock.density())?, |new, phase| {
            rock.q(phase).map_or(Ok(new), |q| new.with_q(phase, q))
        })?;
    if let Some(layers) = layers {
        layers.vp.iter_mut().for_each(p);
        layers.vs.iter_mut().flatten().for_each(s);
    }
    if let Some(model) = model {
        for body in &mut model.body {
            body.vp.iter_mut().for_each(p);
            body.vs.iter_mut().for_each(s);
        }
        model.nonlinloc_scale.resize(model.nonlinloc.len(), 1.0);
        for (scale, by) in model.nonlinloc_scale.iter_mut().zip(factors) {
            *scale = (*scale * by * 1e6).round() / 1e6;
        }
    }
    Ok(())
}
