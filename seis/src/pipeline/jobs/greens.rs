//! `seis greens`: fills the cache with a model's Green's functions.

use seis_core::{Progress, Rejection};
use seis_io::Note;

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{GreensEstimate, GreensJob, Project};
use crate::pipeline::shard::Shard;

/// What [`greens`] builds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct GreensOptions {
    /// The band, in Hz; by default that of `[mt]`. The band of `[greens]` serves if it holds this one.
    pub band_hz: Option<[f64; 2]>,
    /// The part of the channels to do. They are dealt out to shards in turn.
    pub shard: Option<Shard>,
    /// Only say what it would take.
    pub estimate_only: bool,
}

/// What [`greens`] did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct GreensSummary {
    /// What there was to do. `None` without a `[model]`, when Green's functions come from a formula.
    pub estimate: Option<GreensEstimate>,
    /// The channels that get no Green's functions, and why.
    pub rejected: Vec<Rejection>,
    /// What makes the Green's functions less accurate.
    pub notes: Vec<Note>,
}

/// Fills the project's cache with the Green's functions of its `[model]`: one run of the wave
/// solver for each channel.
///
/// Each channel's table is a file of its own, written when it is whole. So a run that is stopped
/// resumes where it was, and shards need only share the cache folder.
///
/// # Errors
/// The model or the band is refused, no channel has a known axis and lies in the model's rock, one
/// run does not fit in memory, the cache cannot be written, or `progress` cancels.
pub fn greens(
    project: &Project,
    options: &GreensOptions,
    progress: &dyn Progress,
) -> Result<GreensSummary, Error> {
    let Some(job) = GreensJob::new(project, options.band_hz.or(project.settings.mt.band_hz))?
    else {
        return Ok(GreensSummary::default());
    };
    let estimate = Some(job.estimate(options.shard.unwrap_or_default())?);
    if !options.estimate_only {
        job.run(options.shard.unwrap_or_default(), progress)?;
    }
    Ok(GreensSummary { estimate, notes: job.warnings(), rejected: job.rejected })
}
