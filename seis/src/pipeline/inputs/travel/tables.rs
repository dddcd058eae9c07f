//! The travel-time tables of a 3-D model, kept in the cache folder.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use seis_core::{GridShape, Phase, Point, Progress, RockGrid, parallel};
use seis_locate::{GridTimes, RockModel, TimeTable};

use crate::pipeline::error::{Error, damaged_cache};
use crate::pipeline::inputs::memory::memory_bytes;
use crate::pipeline::inputs::project::Project;
use crate::pipeline::inputs::rock::round_up;

/// Rises whenever the solver or the rasteriser would give other values, or the file changes its form, so that old tables are not used.
const METHOD: f64 = 2.0;

/// One table for each sensor in the grid and each phase, named by a hash of all that it depends on.
pub(crate) struct Tables<'a> {
    project: &'a Project,
    model: RockModel,
    pub rock: RockGrid,
    pub folder: PathBuf,
    /// How many may be solved at once.
    at_once: usize,
}

/// A table, and whether it came from the cache.
type Found = (TimeTable, bool);

impl<'a> Tables<'a> {
    /// `None` if the project has no `[model]`.
    pub fn new(project: &'a Project) -> Result<Option<Self>, Error> {
        let Some(shape) = project.model_shape()? else { return Ok(None) };
        let at_once = check_memory(project, &shape)?;
        let model = project.rock_model()?;
        let lattice =
            shape.origin().to_array().into_iter().chain(shape.nodes().map(|count| count as f64));
        let hash = model.fingerprint(lattice.chain([shape.spacing_m(), METHOD]));
        let folder = project.cache.join(format!("times-{hash:016x}"));
        let rock = model.rasterize(shape).map_err(|invalid| project.error_at("model", invalid))?;
        Ok(Some(Self { project, model, rock, folder, at_once }))
    }

    /// The sensors that have tables.
    pub fn sensors(&self) -> impl Iterator<Item = usize> {
        let (sensors, grid) = (&self.project.sensors, self.rock.shape().bounds());
        (0..sensors.len()).filter(move |&sensor| grid.contains(sensors[sensor].position))
    }

    fn path(&self, centre: Point, phase: Phase) -> PathBuf {
        let Point { east, north, up, .. } = centre;
        self.folder.join(format!("{east:e}_{north:e}_{up:e}_{phase}.grid"))
    }

    /// The P and S tables of these sensors. One that is missing or damaged is solved and stored; if
    /// storing fails and is not `required`, it stays in memory.
    pub fn get(
        &self,
        sensors: &[usize],
        required: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Found>, Error> {
        let jobs: Vec<(Point, Phase)> = sensors
            .iter()
            .flat_map(|&sensor| {
                Phase::BOTH.map(|phase| (self.project.sensors[sensor].position, phase))
            })
            .collect();
        let done = AtomicU64::new(0);
        let report = |count| progress.report("travel times", count, jobs.len() as u64);
        let still_wanted = |_: &str, _, _| report(done.load(Ordering::Relaxed)).is_ok();
        let one = |&(centre, phase): &(Point, Phase)| -> Result<Found, Error> {
            let path = self.path(centre, phase);
            let stored = || {
                seis_io::grid::map_grid(&path).ok().filter(|grid| grid.shape() == self.rock.shape())
            };
            if let Some(grid) = stored() {
                done.fetch_add(1, Ordering::Relaxed);
                return Ok((TimeTable::new(centre, grid), true));
            }
            if path.exists() {
                progress.warn(&damaged_cache(&path));
            }
            still_wanted.report("", 0, 0)?;
            let table = TimeTable::solve(&self.rock, phase, centre, &still_wanted)?;
            seis_io::grid::save_grid(&path, table.slowness())
                .or_else(|error| if required { Err(error) } else { Ok(()) })?;
            report(done.fetch_add(1, Ordering::Relaxed) + 1)?;
            Ok((stored().map_or(table, |grid| TimeTable::new(centre, grid)), false))
        };
        let batch =
            if self.at_once < parallel::threads() { self.at_once } else { jobs.len().max(1) };
        jobs.chunks(batch).flat_map(|batch| parallel::map(batch, one)).collect()
    }

    pub fn into_times(self, progress: &dyn Progress) -> Result<GridTimes, Error> {
        let inside: Vec<usize> = self.sensors().collect();
        let mut found = self.get(&inside, false, progress)?.into_iter().map(|found| found.0);
        let mut tables = vec![None; self.project.sensors.len()];
        for sensor in inside {
            tables[sensor] = found.next().zip(found.next()).map(Into::into);
        }
        Ok(GridTimes::new(self.project.sensors.clone(), self.rock, self.model.host, tables)?)
    }
}

/// Refuses a grid whose tables do not fit in memory, and says how many solvers fit beside them.
fn check_memory(project: &Project, shape: &GridShape) -> Result<usize, Error> {
    let given = project.settings.model.as_ref().and_then(|model| model.memory_gb);
    let limit = given.map_or(0.8 * memory_bytes() as f64, |gb| gb * 1e9);
    let sensors =
        project.sensors.iter().filter(|sensor| shape.bounds().contains(sensor.position)).count();
    // Two tables of f32 for each sensor, and the rock twice over while it is rasterised.
    let (kept, solving) = ((8 * sensors + 2) as f64, TimeTable::BYTES_PER_NODE as f64);
    let bytes = |shape: &GridShape| shape.node_count() as f64 * (kept + solving);
    let fits = |shape: &GridShape| bytes(shape) <= limit && TimeTable::can_solve(shape);
    if fits(shape) {
        return Ok(((limit / shape.node_count() as f64 - kept) / solving).max(1.0) as usize);
    }
    let wider =
        std::iter::successors(Some(shape.spacing_m()), |spacing| Some(round_up(spacing * 1.001)));
    let enough = wider.take(2000).find(|&spacing| {
        GridShape::covering(shape.bounds().widened(-1e-9), spacing).is_ok_and(|shape| fits(&shape))
    });
    let cure = enough
        .map_or("raise memory_gb".to_owned(), |spacing| format!("spacing = {spacing} would fit"));
    let [east, north, up] = shape.nodes();
    let problem = if bytes(shape) > limit {
        format!(
            "need {:.3} GB of memory for {sensors} sensors, and {:.3} GB may be used",
            bytes(shape) / 1e9,
            limit / 1e9
        )
    } else {
        "are more than one table can hold".to_owned()
    };
    Err(project
        .error_at("model.spacing", format!("{east} x {north} x {up} nodes {problem}; {cure}")))
}
