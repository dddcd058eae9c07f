//! What a smooth change of the speeds does to a model's times, by the eikonal solver.

use seis_core::{
    Grid, GridShape, Invalid, Phase, Point, Progress, Silent, TravelTimes, Vector, parallel,
};

use crate::eikonal::TimeTable;
use crate::error::Error;

/// The solver's nodes to each node of the change. At three, its error is far below a pick's.
const REFINEMENT: usize = 3;

/// The eight nodes round `point` and their trilinear weights. The faces continue outwards.
#[inline]
pub(crate) fn corners(shape: &GridShape, point: Point) -> [(usize, f64); 8] {
    let (at, nodes) = (shape.coordinates(point), shape.nodes());
    let ends = [0, 1, 2].map(|axis| {
        let low = (at[axis] as usize).min(nodes[axis].saturating_sub(2));
        let part = (at[axis] - low as f64).clamp(0.0, 1.0);
        [(low, 1.0 - part), ((low + 1).min(nodes[axis] - 1), part)]
    });
    std::array::from_fn(|bits| {
        let [east, north, up] = [0, 1, 2].map(|axis| ends[axis][bits >> axis & 1]);
        (shape.index([east.0, north.0, up.0]), east.1 * north.1 * up.1)
    })
}

/// The trilinear value of a grid at `point`.
pub(crate) fn interpolate(grid: &Grid<'_>, point: Point) -> f64 {
    let value = |&(node, weight): &(usize, f64)| weight * f64::from(grid.values()[node]);
    corners(grid.shape(), point).iter().map(value).sum()
}

/// The times from one sensor in the changed rock, and in the given rock.
#[derive(Debug, Clone)]
struct Pair {
    changed: TimeTable,
    /// `None` in uniform rock, whose slowness is known.
    given: Option<TimeTable>,
}

/// Each time in changed rock over the time in a model's own.
///
/// Both are solved on one lattice, so its coarseness cancels: the model keeps its fine voids and
/// bodies, and its answers beyond the lattice.
#[derive(Debug, Clone)]
pub(crate) struct Bent {
    /// The model's P and S speeds; zero in a void.
    given: [Grid<'static>; 2],
    #[cfg_attr(not(feature = "learn"), allow(dead_code))]
    top_speed: f64,
    #[cfg_attr(not(feature = "learn"), allow(dead_code))]
    is_uniform: bool,
    /// `None` for a sensor outside the lattice.
    pairs: Vec<Option<[Pair; 2]>>,
}

impl Bent {
    /// `slower` is the logarithm of the change in P and in S slowness, on one lattice.
    pub fn solve(
        model: &dyn TravelTimes,
        slower: &[Grid<'static>; 2],
        sensors: &[Point],
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let coarse = slower[0].shape();
        let shape = GridShape::new(
            coarse.origin(),
            coarse.spacing_m() / REFINEMENT as f64,
            coarse.nodes().map(|count| REFINEMENT * (count - 1) + 1),
        )?;
        let given = Phase::BOTH.map(|phase| {
            let speed = |node| model.rock_at(shape.position(node)).map(|rock| rock.speed(phase));
            Grid::from_fn(shape, |node| speed(node).unwrap_or(0.0) as f32)
        });
        let changed = [0, 1].map(|side| {
            Grid::from_fn(shape, |node| {
                let factor = (-interpolate(&slower[side], shape.position(node))).exp();
                given[side].values()[shape.index(node)] * factor as f32
            })
        });
        let top_speed = changed[0].values().iter().copied().fold(0.0, f32::max).into();
        if top_speed == 0.0 {
            return Err(Invalid::new("the learned lattice", "all void", "partly rock").into());
        }
        let is_uniform =
            given.iter().all(|grid| grid.values().iter().all(|&speed| speed == grid.values()[0]));
        let pair = |centre, side: usize| -> Result<Pair, Error> {
            let table = |speeds| TimeTable::solve_speeds(speeds, centre, &Silent);
            let given = (!is_uniform).then(|| table(&given[side])).transpose()?;
            Ok(Pair { changed: table(&changed[side])?, given })
        };
        let mut pairs = Vec::new();
        for batch in sensors.chunks(8 * parallel::threads()) {
            progress.report("bent rays", pairs.len() as u64, sensors.len() as u64)?;
            pairs.extend(parallel::map(batch, |&centre| {
                let inside = shape.bounds().contains(centre);
                inside.then(|| Ok([pair(centre, 0)?, pair(centre, 1)?])).transpose()
            }));
        }
        let pairs = pairs.into_iter().collect::<Result<_, Error>>()?;
        Ok(Self { given, top_speed, is_uniform, pairs })
    }

    fn pair(&self, sensor: usize, side: usize) -> Option<&Pair> {
        Some(&self.pairs.get(sensor)?.as_ref()?[side])
    }

    /// A model's time and its gradient, as they are in the changed rock.
    #[inline]
    pub fn apply(
        &self,
        sensor: usize,
        phase: Phase,
        source: Point,
        (time_s, gradient): (f64, Vector),
    ) -> Option<(f64, Vector)> {
        let side = usize::from(phase == Phase::S);
        let Some(pair) = self.pair(sensor, side) else { return Some((time_s, gradient)) };
        let inside = self.given[side].shape().bounds().clamp(source);
        let changed = pair.changed.interpolate(inside)?;
        let given = match &pair.given {
            Some(table) => table.interpolate(inside)?,
            None => (1.0 / f64::from(self.given[side].values()[0]), Vector::default()),
        };
        let ratio = changed.0 / given.0;
        let mut slope = ((changed.1 - given.1 * ratio) * (time_s / given.0)).to_array();
        // Beyond a face of the lattice the ratio stays as it is there.
        for (slope, beyond_m) in slope.iter_mut().zip((source - inside).to_array()) {
            *slope = if beyond_m == 0.0 { *slope } else { 0.0 };
        }
        Some((time_s * ratio, gradient * ratio + Vector::from(slope)))
    }

    /// Points along the bent ray from `source`, each with the share of the time spent near it.
    #[cfg(feature = "learn")]
    pub fn ray(&self, sensor: usize, side: usize, source: Point) -> Option<Vec<(Point, f64)>> {
        let (table, speeds) = (&self.pair(sensor, side)?.changed, &self.given[side]);
        let start = speeds.shape().bounds().clamp(source);
        let is_rock = |point| self.is_uniform || speeds.nearest(point).is_some_and(|&v| v > 0.0);
        let ray = table.trace(start, 1.0, self.top_speed, &is_rock)?;
        let (mut points, mut left_s) = (Vec::with_capacity(ray.path.len() + 2), ray.time_s);
        for ends in ray.path.windows(2) {
            let step = ends[1] - ends[0];
            let parts = (step.length() / speeds.shape().spacing_m()).round().max(1.0);
            let spent_s = left_s - table.time(ends[1])?;
            left_s -= spent_s;
            points.extend((0..parts as usize).map(|part| {
                (ends[0] + step * ((part as f64 + 0.5) / parts), spent_s / ray.time_s / parts)
            }));
        }
        Some(points)
    }
}
