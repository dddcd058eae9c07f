//! A model shown: its rock, times, rays and expected error as files.

use std::path::{Path, PathBuf};

use seis_core::solve::quantile;
use seis_core::{
    Bounds, Grid, GridShape, Invalid, Phase, Point, Progress, Rock, Sensor, TravelTimes,
};
use seis_io::Note;
use seis_io::grid::{save_vtk_grids, save_vtk_lines};
use seis_io::nonlinloc::NonLinLocGrid;
use seis_io::table::{Cell, save_table};
use seis_locate::{TimeTable, select_sensors};

use super::options::{ModelOptions, ModelSummary};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, Tables, locator, round_up, travel_times};
use crate::pipeline::results::ResultsFolder;

/// The size of an error map whose spacing is not given, and the greatest that may be asked for.
const MAP_NODES: [f64; 2] = [3e4, 2e7];

/// Writes `model.vtk`, `sensors.vtk` and whatever else `options` asks for, and tells of it in `summary`.
pub(super) fn export(
    project: &Project,
    out: &Path,
    options: &ModelOptions,
    summary: &mut ModelSummary,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let mut chosen = Vec::new();
    for name in &options.sensors {
        chosen.extend(select_sensors(&project.sensors, name)?);
    }
    let chosen: Vec<usize> = (0..project.sensors.len())
        .filter(|index| options.sensors.is_empty() || chosen.contains(index))
        .collect();

    let mut gridded = project.clone();
    gridded.settings.model.get_or_insert_default();
    let tables = Tables::new(&gridded)?.expect("the project was just given a model");
    let bounds = tables.rock.shape().bounds();
    let fat_source = options.fat_rays_hz.and(options.rays_from);
    if let Some(source) = fat_source.filter(|&source| !bounds.contains(source)) {
        let allowed = format!(
            "between {:.0} and {:.0}; min and max in [model] widen that",
            bounds.min, bounds.max
        );
        return Err(Invalid::new("the source of the fat rays", source, allowed).into());
    }
    let times = travel_times(project, progress)?;
    let inputs = Inputs::of(project);
    let folder = ResultsFolder::create(out, &inputs, &[])?;
    let mut export =
        Export { folder, inputs, files: Vec::new(), tables, times: &*times, chosen, progress };

    export.rock(options.nonlinloc)?;
    if options.times || options.nonlinloc {
        export.times(options)?;
    }
    if let Some(source) = options.rays_from {
        let missing = 2 * export.chosen.len() - export.rays(source)?;
        if missing > 0 {
            let message =
                format!("{missing} rays cannot be traced through the model, and have no row");
            summary.notes.push(Note::new(export.folder.file("rays.csv"), None, message));
        }
        options.fat_rays_hz.map(|hz| export.fat_rays(source, hz)).transpose()?;
    }
    if options.error_map {
        export.error_map(project, options, summary)?;
    }
    summary.files = export.files;
    Ok(())
}

struct Export<'a> {
    folder: ResultsFolder,
    inputs: Inputs,
    files: Vec<PathBuf>,
    tables: Tables<'a>,
    times: &'a dyn TravelTimes,
    chosen: Vec<usize>,
    progress: &'a dyn Progress,
}

/// A sensor's name as part of a file's.
fn label(sensor: &Sensor) -> String {
    let since = sensor
        .start
        .map(|start| format!("-{}", &seis_core::Event::name_at(start)[..15]))
        .unwrap_or_default();
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    sensor.id.to_string().trim_matches('.').chars().map(safe).chain(since.chars()).collect()
}

impl Export<'_> {
    /// The path of an export, unless an input is there.
    fn file(&mut self, name: &str) -> Result<PathBuf, Error> {
        let path = self.folder.file(name);
        self.inputs.spare(&path)?;
        self.files.push(path.clone());
        Ok(path)
    }

    fn rock(&mut self, nonlinloc: bool) -> Result<(), Error> {
        let rock = &self.tables.rock;
        let of = |property: fn(&Rock) -> f64, void: f32| {
            let values: Vec<f32> = rock
                .materials()
                .iter()
                .map(|material| material.as_ref().map_or(void, |rock| property(rock) as f32))
                .collect();
            let index = rock.index().values();
            Grid::from_fn(*rock.shape(), |node| {
                values[usize::from(index[rock.shape().index(node)])]
            })
        };
        let (vp, vs, density) = (of(Rock::vp, 0.0), of(Rock::vs, 0.0), of(Rock::density, 0.0));
        // NonLinLoc has no voids, so they get the speed of sound in air.
        let speeds = nonlinloc.then(|| [of(Rock::vp, 340.0), of(Rock::vs, 340.0)]);
        save_vtk_grids(
            self.file("model.vtk")?,
            &[("vp_m_s", &vp), ("vs_m_s", &vs), ("density_kg_m3", &density)],
        )?;
        for (speeds, phase) in speeds.iter().flatten().zip(Phase::BOTH) {
            NonLinLocGrid::from_speeds(speeds)
                .save(self.file(&format!("nonlinloc/model.{phase}.mod.hdr"))?)?;
        }
        let dots: Vec<_> = self
            .times
            .sensors()
            .iter()
            .map(|sensor| std::slice::from_ref(&sensor.position))
            .collect();
        Ok(save_vtk_lines(self.file("sensors.vtk")?, &dots)?)
    }

    fn times(&mut self, options: &ModelOptions) -> Result<(), Error> {
        let (shape, model) = (*self.tables.rock.shape(), self.times);
        let labels =
            seis_io::nonlinloc::nonlinloc_labels(model.sensors().iter().map(|sensor| &sensor.id));
        for (done, index) in self.chosen.clone().into_iter().enumerate() {
            self.progress.report("writing times", done as u64, self.chosen.len() as u64)?;
            let sensor = &model.sensors()[index];
            let grids = seis_core::parallel::map(Phase::BOTH, |phase| {
                Grid::from_fn(shape, |node| {
                    model
                        .time(index, phase, shape.position(node))
                        .map_or(f32::NAN, |time| time as f32)
                })
            });
            if options.times {
                save_vtk_grids(
                    self.file(&format!("times-{}.vtk", label(sensor)))?,
                    &[("p_time_s", &grids[0]), ("s_time_s", &grids[1])],
                )?;
            }
            for (grid, phase) in grids.iter().zip(Phase::BOTH).filter(|_| options.nonlinloc) {
                let name = &labels[&sensor.id];
                NonLinLocGrid::from_times(grid, name, sensor.position)
                    .save(self.file(&format!("nonlinloc/model.{phase}.{name}.time.hdr"))?)?;
            }
        }
        Ok(())
    }

    /// Returns the number of rays written.
    fn rays(&mut self, source: Point) -> Result<usize, Error> {
        let model = self.times;
        if !source.is_finite()
            || model.bounds().is_some_and(|bounds| !bounds.contains(source))
            || model.rock_at(source).is_none()
        {
            return Err(Invalid::new(
                "the source of the rays",
                format!("{:?}", source.to_array()),
                "in rock, inside the model",
            )
            .into());
        }
        let wanted =
            self.chosen.iter().flat_map(|&sensor| Phase::BOTH.map(|phase| (sensor, phase)));
        let rays: Vec<_> = wanted
            .filter_map(|(sensor, phase)| {
                Some((&model.sensors()[sensor], phase, model.ray(sensor, phase, source)?))
            })
            .collect();
        save_vtk_lines(
            self.file("rays.vtk")?,
            &rays.iter().map(|ray| &ray.2.path[..]).collect::<Vec<_>>(),
        )?;
        let header = [
            "network",
            "station",
            "location",
            "phase",
            "time_s",
            "distance_m",
            "length_m",
            "takeoff_azimuth_deg",
            "takeoff_dip_deg",
            "arrival_azimuth_deg",
            "arrival_dip_deg",
        ];
        let rows = rays.iter().map(|(sensor, phase, ray)| {
            let names =
                [&*sensor.id.network, &sensor.id.station, &sensor.id.location, phase.as_str()]
                    .map(Cell::from);
            let (out, into) = (ray.takeoff, ray.arrival);
            let numbers = [
                sensor.position.distance(source),
                ray.length_m,
                out.azimuth_deg(),
                out.dip_deg(),
                into.azimuth_deg(),
                into.dip_deg(),
            ];
            names
                .into_iter()
                .chain([Cell::decimals(ray.time_s, 7)])
                .chain(numbers.map(|number| Cell::decimals(number, 2)))
        });
        save_table(self.file("rays.csv")?, &header, rows)?;
        Ok(rays.len())
    }

    fn fat_rays(&mut self, source: Point, frequency_hz: f64) -> Result<(), Error> {
        let rock = &self.tables.rock;
        let inside: Vec<usize> =
            self.tables.sensors().filter(|sensor| self.chosen.contains(sensor)).collect();
        let tables = self.tables.get(&inside, false, self.progress)?;
        let mut volumes = Vec::new();
        for (side, phase) in Phase::BOTH.into_iter().enumerate() {
            let from_source = TimeTable::solve(rock, phase, source, self.progress)?;
            let mut most = vec![0.0_f32; rock.shape().node_count()];
            for (table, _) in tables.iter().skip(side).step_by(2) {
                let volume = from_source.fat_ray(table, frequency_hz, rock);
                most.iter_mut()
                    .zip(volume.values())
                    .for_each(|(most, &value)| *most = most.max(value));
            }
            volumes.push(Grid::new(*rock.shape(), most)?);
        }
        Ok(save_vtk_grids(self.file("fat-rays.vtk")?, &[("p", &volumes[0]), ("s", &volumes[1])])?)
    }

    fn error_map(
        &mut self,
        project: &Project,
        options: &ModelOptions,
        summary: &mut ModelSummary,
    ) -> Result<(), Error> {
        let locator = locator(project, self.times)?;
        // A flat array needs room above and below it; the search volume is too wide to be useful.
        let (array, volume) = (project.sensors.bounds(), locator.volume());
        let wide =
            self.times.bounds().unwrap_or(array.widened(0.35 * project.sensors.aperture_m()));
        let given = &project.settings.locate;
        let bounds = Bounds::new(
            volume.clamp(given.min.unwrap_or(wide.min)),
            volume.clamp(given.max.unwrap_or(wide.max)),
        );
        let spacing_for =
            |nodes: f64| round_up(bounds.size().length().max(1.0) / 3f64.sqrt() / nodes.cbrt());
        let spacing_m = options.map_spacing_m.unwrap_or(spacing_for(MAP_NODES[0]));
        if spacing_m < spacing_for(MAP_NODES[1]) {
            return Err(Invalid::new(
                "the map's spacing",
                spacing_m,
                format!("at least {}", spacing_for(MAP_NODES[1])),
            )
            .into());
        }
        let shape = GridShape::new(
            bounds.min,
            spacing_m,
            bounds.size().to_array().map(|length| (length / spacing_m) as usize + 1),
        )?;
        let map =
            locator.error_map(shape, options.range_m.unwrap_or(f64::INFINITY), self.progress)?;
        save_vtk_grids(self.file("expected-error.vtk")?, &[("error_m", &map)])?;
        let nodes = || {
            map.values()
                .iter()
                .enumerate()
                .map(|(index, &error)| (shape.position(shape.node(index)), f64::from(error)))
        };
        let rows = nodes().map(|(at, error)| {
            at.to_array()
                .map(|x| Cell::decimals(x, 2))
                .into_iter()
                .chain([Cell::significant(Some(error).filter(|e| e.is_finite()), 3)])
        });
        save_table(
            self.file("expected-error.csv")?,
            &["east_m", "north_m", "up_m", "error_m"],
            rows,
        )?;
        let within = |share| {
            quantile(
                nodes().filter(|node| array.widened(spacing_m).contains(node.0)).map(|node| node.1),
                share,
            )
        };
        (summary.median_error_m, summary.p90_error_m) = (within(0.5), within(0.9));
        Ok(())
    }
}
