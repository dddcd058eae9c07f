//! Pictures of a wavefield, for ParaView.

use std::path::Path;

use seis_core::{Grid, Invalid, MomentTensor, Point, Progress, Silent};
use seis_io::Note;
use seis_wave::Simulation;

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{GreensJob, Inputs, Project};
use crate::pipeline::results::ResultsFolder;

/// The source that [`snapshots`] follows, and how closely.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SnapshotsOptions {
    /// Its moment tensor; by default an explosion of 10⁹ N m on each axis.
    pub tensor: MomentTensor,
    /// The number of snapshots, from 1 to 9999; by default 20.
    pub frames: usize,
    /// The band in Hz, as in [`GreensOptions`](crate::pipeline::GreensOptions).
    pub band_hz: Option<[f64; 2]>,
}

impl Default for SnapshotsOptions {
    fn default() -> Self {
        let tensor = MomentTensor::from_ned([1e9, 1e9, 1e9, 0.0, 0.0, 0.0]);
        Self { tensor, frames: 20, band_hz: None }
    }
}

/// What [`snapshots`] wrote.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SnapshotsSummary {
    /// The time between snapshots, in seconds.
    pub step_s: f64,
    /// What makes the waves less accurate.
    pub notes: Vec<Note>,
}

/// Follows the waves of one source until the S wave has left the project's `[model]`, and writes
/// the ground velocity at evenly spaced times to `out`, as `wave-0001.vtk` and so on.
///
/// # Errors
/// There is no model or it is refused, the source is not in its rock, an option is out of range,
/// `out` cannot be written, or `progress` cancels.
pub fn snapshots(
    project: &Project,
    source: Point,
    out: impl AsRef<Path>,
    options: &SnapshotsOptions,
    progress: &dyn Progress,
) -> Result<SnapshotsSummary, Error> {
    let frames = options.frames;
    Invalid::unless_within("the number of frames", frames as f64, 1.0, 9999.0)?;
    let job = GreensJob::new(project, options.band_hz.or(project.settings.mt.band_hz))?
        .ok_or_else(|| project.error_at("model", "snapshots need a [model] section"))?;
    let (medium, model) = (&job.medium, job.medium.model());
    let mut simulation = Simulation::new(medium)?;
    let duration_s = simulation.add_pulse(source, &options.tensor)? + medium.crossing_s(source);

    let shape = *model.shape();
    let vs =
        Grid::from_fn(shape, |node| model.at(shape.position(node)).map_or(0.0, |r| r.vs() as f32));

    let folder = ResultsFolder::make(out.as_ref(), &Inputs::default(), &[])?;
    let steps = ((duration_s / medium.step_s()) as usize).div_ceil(frames);
    for frame in 0..frames {
        progress.report("Snapshots", frame as u64, frames as u64)?;
        simulation.advance(steps, &Silent)?;
        let [east, north, up] = simulation.snapshot();
        let speed = Grid::from_fn(shape, |node| {
            let [e, n, u] = [&east, &north, &up].map(|grid| grid.values()[shape.index(node)]);
            e.hypot(n).hypot(u)
        });
        let grids = [
            ("speed_m_s", &speed),
            ("east_m_s", &east),
            ("north_m_s", &north),
            ("up_m_s", &up),
            ("vs_m_s", &vs),
        ];
        seis_io::grid::save_vtk_grids(folder.file(&format!("wave-{:04}.vtk", frame + 1)), &grids)?;
    }
    Ok(SnapshotsSummary { step_s: steps as f64 * medium.step_s(), notes: job.warnings() })
}
