//! `seis model`: the tables of a model built, and the model shown.

mod export;
mod options;

use seis_core::{Invalid, Progress};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, Tables};
use crate::pipeline::shard::Shard;
use export::export;
pub use options::{ModelOptions, ModelSummary, ModelTables};

/// Solves the travel-time tables that the cache lacks, and writes the exports that `options` asks for.
///
/// # Errors
/// The model or an option is refused, the model is too large for memory, the cache or an export cannot be
/// written, or `progress` cancels.
pub fn model(
    project: &Project,
    options: &ModelOptions,
    progress: &dyn Progress,
) -> Result<ModelSummary, Error> {
    for (name, value) in [
        ("the frequency", options.fat_rays_hz),
        ("the map's spacing", options.map_spacing_m),
        ("the range", options.range_m),
    ] {
        value.map(|value| Invalid::unless_positive(name, value)).transpose()?;
    }
    let tables = build(project, options.shard, progress)?;
    let mut summary = ModelSummary {
        tables,
        files: Vec::new(),
        median_error_m: None,
        p90_error_m: None,
        notes: Vec::new(),
    };
    if let Some(out) = &options.out {
        export(project, out, options, &mut summary, progress)?;
    }
    Ok(summary)
}

fn build(
    project: &Project,
    shard: Option<Shard>,
    progress: &dyn Progress,
) -> Result<Option<ModelTables>, Error> {
    let Some(tables) = Tables::new(project)? else { return Ok(None) };
    let dealt = tables
        .sensors()
        .enumerate()
        .filter(|&(turn, _)| shard.is_none_or(|shard| shard.takes(turn)));
    let found = tables.get(&dealt.map(|pair| pair.1).collect::<Vec<_>>(), true, progress)?;
    let reused = found.iter().filter(|found| found.1).count();
    let (shape, materials) = (*tables.rock.shape(), tables.rock.materials());
    let voids = tables
        .rock
        .index()
        .values()
        .iter()
        .filter(|&&material| materials[usize::from(material)].is_none())
        .count();
    let void_share = voids as f64 / shape.node_count() as f64;
    Ok(Some(ModelTables {
        shape,
        folder: tables.folder,
        solved: found.len() - reused,
        reused,
        void_share,
    }))
}
