//! What was learned, as files: for later runs, for ParaView and for the report.

use std::io;

use seis_core::{Grid, Phase, Sensor};
use seis_io::sensors::{write_sensors, write_sites};
use serde::Serialize;

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Project;
use crate::pipeline::results::{
    LEARNED_ROCK, ResultsFolder, SENSOR_TABLE, SITES, SPEEDS, SPEEDS_VTK,
};

/// Removes a file of an earlier lesson that this one does not have.
fn discard(folder: &ResultsFolder, name: &str) -> Result<(), Error> {
    match std::fs::remove_file(folder.file(name)) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(refusal(&folder.file(name), error.to_string()))
        }
        _ => Ok(()),
    }
}

/// Writes the project's learned rock, its sensors and their sites, and makes its settings name those files.
/// Returns whether the table holds the whole of every response.
pub(super) fn save_inputs(project: &mut Project, folder: &ResultsFolder) -> Result<bool, Error> {
    let settings = &mut project.settings;
    settings.learned = project.learned.as_ref().map(|_| folder.file(LEARNED_ROCK));
    match &project.learned {
        Some(rock) => seis_io::save_json(folder.file(LEARNED_ROCK), rock)?,
        None => discard(folder, LEARNED_ROCK)?,
    }

    let has_sites = project.sensors.iter().any(|sensor| sensor.site().is_some());
    settings.sites = has_sites.then(|| folder.file(SITES));
    match &settings.sites {
        Some(file) => seis_io::save_with(file, |out| write_sites(out, &project.sensors))?,
        None => discard(folder, SITES)?,
    }

    let fits = |sensor: &Sensor| write_sensors(io::sink(), std::slice::from_ref(sensor)).is_ok();
    let mut sensors = project.sensors.to_vec();
    let is_whole = sensors.iter().all(fits);
    if is_whole {
        settings.responses.clear();
    } else {
        // Poles, zeros and stages stay in the StationXML that they came from.
        let is_xml = |path: &&std::path::PathBuf| {
            let read = seis_io::sensors::read_inventory(path, &settings.tables);
            read.is_ok_and(|inventory| inventory.value.is_geographic())
        };
        let mut files: Vec<_> = settings.sensors.iter().filter(is_xml).cloned().collect();
        files.append(&mut settings.responses);
        settings.responses = files;
        for sensor in sensors.iter_mut().filter(|sensor| !fits(sensor)) {
            for channel in &mut sensor.channels {
                channel.response = None;
            }
        }
    }
    seis_io::save_with(folder.file(SENSOR_TABLE), |out| write_sensors(out, &sensors))?;
    // The table names the sensors on the ground, and says nothing of the others.
    settings.site.free_surface &= sensors.iter().all(|sensor| sensor.free_surface);
    settings.sensors = vec![folder.file(SENSOR_TABLE)];
    Ok(is_whole)
}

/// Refuses a saved project whose `[tables]`, which describe the user's tables, misread ours.
pub(super) fn check_read_back(
    written: &Project,
    read: &Project,
    folder: &ResultsFolder,
) -> Result<(), Error> {
    let slack_m = 1e-6 * written.sensors.aperture_m();
    let is_back = |sensor: &Sensor| {
        let found = read.sensors.find(&sensor.id, sensor.epoch().start);
        found.is_some_and(|k| read.sensors[k].position.distance(sensor.position) <= slack_m)
    };
    let problem = "the options under [tables] change this table when it is read; put the mine's \
        sensors in east, north and up metres, and learn without those options";
    let is_whole = written.sensors.iter().all(is_back);
    if is_whole { Ok(()) } else { Err(refusal(&folder.file(SENSOR_TABLE), problem)) }
}

/// Writes the learned speeds and their resolution, if there is a change in 3-D.
pub(super) fn save_speeds(
    project: &Project,
    resolution: Option<&[Grid<'static>; 2]>,
    folder: &ResultsFolder,
) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Speeds<'a> {
        vp: &'a Grid<'static>,
        vs: &'a Grid<'static>,
        resolution_p: &'a Grid<'static>,
        resolution_s: &'a Grid<'static>,
    }
    let Some((learned, [resolution_p, resolution_s])) = project.learned.as_ref().zip(resolution)
    else {
        return [SPEEDS, SPEEDS_VTK].into_iter().try_for_each(|name| discard(folder, name));
    };
    let shape = *resolution_p.shape();
    let given = project.rock_model()?.rasterize(shape)?;
    let [vp, vs] = &Phase::BOTH.map(|phase| {
        Grid::from_fn(shape, |node| {
            let point = shape.position(node);
            let speed = given.at(point).map_or(0.0, |rock| rock.speed(phase));
            (speed * learned.speed_factor(phase, point)) as f32
        })
    });
    let grids =
        [("vp", vp), ("vs", vs), ("resolution_p", resolution_p), ("resolution_s", resolution_s)];
    seis_io::grid::save_vtk_grids(folder.file(SPEEDS_VTK), &grids)?;
    Ok(seis_io::save_json(folder.file(SPEEDS), &Speeds { vp, vs, resolution_p, resolution_s })?)
}
