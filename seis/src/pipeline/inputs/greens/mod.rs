//! A project's rock as Green's functions.

mod job;
mod rock;

use seis_core::{GreensFunctions, Point, Progress};
use seis_io::{Note, Noted};
use seis_wave::{FullSpace, RockAtSource};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::project::Project;
use crate::pipeline::inputs::settings::GreensSettings;
pub use job::GreensEstimate;
pub(crate) use job::GreensJob;

/// The Green's functions of a project, for events at `sources`, with notes on their accuracy.
///
/// In uniform rock they are exact. With a `[model]` they come from the wave solver, for `band_hz`
/// or else the project's band, and are computed only if the cache has none that cover the sources.
///
/// # Errors
/// As [`greens`](crate::pipeline::greens()), or none of the sources is in the model.
pub fn greens_functions(
    project: &Project,
    band_hz: Option<[f64; 2]>,
    sources: &[Point],
    progress: &dyn Progress,
) -> Result<Noted<Box<dyn GreensFunctions>>, Error> {
    Ok(load(project, band_hz, sources, progress)?.0)
}

/// As [`greens_functions`], and the project's `[greens]` with what was derived filled in.
pub(crate) fn load(
    project: &Project,
    band_hz: Option<[f64; 2]>,
    sources: &[Point],
    progress: &dyn Progress,
) -> Result<(Noted<Box<dyn GreensFunctions>>, GreensSettings), Error> {
    if let Some(job) = GreensJob::new(project, band_hz)? {
        let job = job.around(sources)?;
        return Ok((Noted::new(Box::new(job.load(progress)?), job.warnings()), job.derived));
    }
    let settings = &project.settings;
    let Some(layers) = &settings.layers else {
        let exact = Box::new(FullSpace::new(settings.rock));
        return Ok((Noted::new(exact, Vec::new()), settings.greens.clone()));
    };
    let caveat = "these Green's functions are for uniform rock like that at each event; \
                  add a [model] section to compute them through the layers";
    let greens = Box::new(RockAtSource::new(layers.layers(&settings.rock)?));
    Ok((Noted::new(greens, vec![Note::new(project.path(), None, caveat)]), settings.greens.clone()))
}
