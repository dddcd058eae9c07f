//! Picks, stations, speeds and travel times for NonLinLoc, all under `TRANS NONE`.

use seis_core::{Bounds, Grid, GridShape, Phase, Progress, SensorId, parallel};
use seis_io::Note;
use seis_io::nonlinloc::{NonLinLocGrid, nonlinloc_labels};

use super::folder::Folder;
use super::input::Input;
use super::options::ExportSummary;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, locator, round_up, travel_times};

/// The size of a grid whose spacing is not given: 4 MB a sensor and phase.
const DEFAULT_NODES: f64 = 1e6;
const MAX_NODES: usize = 1 << 28;
/// NonLinLoc has no voids, so both waves cross them at the speed of sound in air, in m/s.
const AIR: f64 = 340.0;
/// NonLinLoc passes over a negative time.
const NO_TIME: f32 = -1.0;

pub(super) fn write_picks(
    input: &mut Input,
    project: Option<&Project>,
    folder: &mut Folder,
) -> Result<(), Error> {
    if !input.has_picks() {
        return Ok(());
    }
    let unknown = input
        .picks()
        .flat_map(|group| group.picks)
        .filter(|pick| pick.uncertainty_s.is_none())
        .count();
    if let Some(file) = input.files.last().filter(|_| unknown > 0) {
        let message = format!(
            "{unknown} picks have no uncertainty, which is written as 0; NLLoc then needs an error of the model, \
             so give LOCGAU a first value above 0, or fill in `uncertainty_s`"
        );
        input.notes.push(Note::new(file, None, message));
    }
    // The labels must be those of the project's grids, whichever sensors have picks.
    let labels =
        nonlinloc_labels(project.iter().flat_map(|project| project.sensors.iter().map(|s| &s.id)));
    let located = input.events.iter_mut().flat_map(|event| &mut event.picks);
    for pick in located.chain(input.unlocated.iter_mut().flat_map(|group| &mut group.picks)) {
        if let Some(label) = labels.get(&pick.sensor) {
            pick.sensor = SensorId::new("", label, "");
        }
    }
    folder.write("picks.obs", |out| seis_io::nonlinloc::write_nonlinloc_phases(out, input.picks()))
}

pub(super) fn write_grids(
    project: &Project,
    spacing_m: Option<f64>,
    mut folder: Folder,
    progress: &dyn Progress,
) -> Result<ExportSummary, Error> {
    let times = travel_times(project, progress)?;
    let shape = match project.model_shape()? {
        Some(model) => lattice(model.bounds(), spacing_m.or(Some(model.spacing_m())))?,
        None => lattice(locator(project, &*times)?.volume(), spacing_m)?,
    };
    let labels = nonlinloc_labels(project.sensors.iter().map(|sensor| &sensor.id));
    let is_last_epoch =
        |&i: &usize| project.sensors.get(i + 1).is_none_or(|next| next.id != project.sensors[i].id);
    let sensors: Vec<usize> = (0..project.sensors.len()).filter(is_last_epoch).collect();
    let moved = project
        .sensors
        .windows(2)
        .find(|pair| pair[0].id == pair[1].id && pair[0].position != pair[1].position);
    let notes = moved.map(|pair| {
        Note::new(
            project.path(),
            None,
            format!("a sensor that moved, such as {}, is given its last position", pair[0].id),
        )
    });

    folder.write("stations.in", |out| {
        writeln!(out, "TRANS NONE")?;
        for sensor in sensors.iter().map(|&index| &project.sensors[index]) {
            let [x, y, up] = sensor.position.to_array().map(|metres| metres / 1e3);
            writeln!(out, "GTSRCE {} XYZ {x:.6} {y:.6} {:.6} 0", labels[&sensor.id], 0.0 - up)?;
        }
        Ok(())
    })?;
    // A model's value fills the cell east, north and down of its node.
    let half = shape.spacing_m() / 2.0;
    let cells = GridShape::new(
        shape.origin() + [half, half, -half].into(),
        shape.spacing_m(),
        shape.nodes(),
    )?;
    for phase in Phase::BOTH {
        let speed =
            |node| times.rock_at(cells.position(node)).map_or(AIR, |rock| rock.speed(phase)) as f32;
        let model = NonLinLocGrid::from_speeds(&Grid::from_fn(cells, speed));
        model.save(folder.claim(&format!("model.{phase}.mod.hdr"))?)?;
    }
    for (done, &index) in sensors.iter().enumerate() {
        progress.report("Writing travel times", done as u64, sensors.len() as u64)?;
        let (sensor, label) = (&project.sensors[index], &labels[&project.sensors[index].id]);
        let grids = parallel::map(Phase::BOTH, |phase| {
            let time =
                |node| times.time(index, phase, shape.position(node)).map_or(NO_TIME, |s| s as f32);
            (phase, NonLinLocGrid::from_times(&Grid::from_fn(shape, time), label, sensor.position))
        });
        for (phase, grid) in grids {
            grid.save(folder.claim(&format!("time.{phase}.{label}.time.hdr"))?)?;
        }
    }
    Ok(ExportSummary { files: folder.written, notes: notes.into_iter().collect() })
}

fn lattice(bounds: Bounds, spacing_m: Option<f64>) -> Result<GridShape, Error> {
    let volume: f64 = bounds.size().to_array().iter().product();
    let spacing_m = spacing_m.unwrap_or_else(|| round_up((volume / DEFAULT_NODES).cbrt()));
    let shape = GridShape::covering(bounds, spacing_m)?;
    if shape.node_count() > MAX_NODES {
        let allowed = format!("wide enough to give at most {MAX_NODES} nodes");
        return Err(seis_core::Invalid::new("spacing", spacing_m, allowed).into());
    }
    Ok(shape)
}
