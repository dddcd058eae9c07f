//! The trial sources of association: nested cubes round the array, finer towards its middle.

use seis_core::solve::median;
use seis_core::{Bounds, Phase, Point, TravelTimes, Vector};

use super::site::FEWEST_SENSORS;

/// Nodes along the edge of each cube.
const EDGE: usize = 12;

/// Stands for a time that the model cannot give: no onset will match it.
pub(super) const NEVER: f32 = 1e9;

/// Trial sources with their travel times.
#[derive(Debug, Clone)]
pub(crate) struct Nodes {
    pub points: Vec<Point>,
    /// The distance between them, in metres.
    pub cell_m: f64,
    /// For each sensor, P then S, a row with the time from each point.
    pub times: Vec<f32>,
}

impl Nodes {
    /// The nodes of a cube that lie inside `volume` and outside `hole`.
    fn fill(times: &dyn TravelTimes, cube: Bounds, hole: Option<Bounds>, volume: Bounds) -> Self {
        let cell_m = cube.size().east / EDGE as f64;
        let node = |n: usize| {
            cube.min
                + Vector::from(
                    [n % EDGE, n / EDGE % EDGE, n / EDGE / EDGE].map(|n| (n as f64 + 0.5) * cell_m),
                )
        };
        let is_wanted = |point: &Point| {
            volume.widened(0.5 * cell_m).contains(*point)
                && !hole.is_some_and(|hole| hole.contains(*point))
        };
        let points: Vec<Point> =
            (0..EDGE.pow(3)).map(node).filter(is_wanted).map(|point| volume.clamp(point)).collect();
        let rows =
            (0..times.sensors().len()).flat_map(|sensor| Phase::BOTH.map(|phase| (sensor, phase)));
        let time = |sensor, phase, point| {
            times.time(sensor, phase, point).map_or(NEVER, |time| time as f32)
        };
        let times = rows
            .flat_map(|(sensor, phase)| points.iter().map(move |&point| time(sensor, phase, point)))
            .collect();
        Self { points, cell_m, times }
    }

    pub fn row(&self, sensor: usize, phase: Phase) -> &[f32] {
        let row = 2 * sensor + usize::from(phase == Phase::S);
        &self.times[row * self.points.len()..][..self.points.len()]
    }
}

/// The volume in which events are sought, and the cubes that fill it.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    pub volume: Bounds,
    pub levels: Vec<Nodes>,
}

impl Lattice {
    /// Cubes that start at `spread_m` each way from the middle of the array, and double until they fill `volume`.
    pub fn new(times: &dyn TravelTimes, spread_m: f64, volume: Bounds) -> Self {
        let positions: Vec<Point> = times.sensors().iter().map(|sensor| sensor.position).collect();
        let cube = |centre: Point, half: f64| Bounds::new(centre, centre).widened(half);
        let centre = volume.clamp(middle(&positions));
        let (mut levels, mut half, mut inner) = (Vec::new(), spread_m, None::<Bounds>);
        while !inner.is_some_and(|inner| inner.contains(volume.min) && inner.contains(volume.max)) {
            levels.push(Nodes::fill(times, cube(centre, half), inner, volume));
            (inner, half) = (Some(cube(centre, half)), 2.0 * half);
        }
        // A group of sensors far from the middle gets a fine cube of its own.
        let mut far: Vec<Point> = positions
            .into_iter()
            .filter(|&point| !cube(centre, 2.0 * spread_m).contains(point))
            .collect();
        while let Some(seed) = far.last().copied() {
            let group: Vec<Point> =
                far.extract_if(.., |point| cube(seed, 1.5 * spread_m).contains(*point)).collect();
            if group.len() >= FEWEST_SENSORS {
                levels.push(Nodes::fill(times, cube(middle(&group), spread_m), None, volume));
            }
        }
        levels.retain(|level| !level.points.is_empty());
        Self { volume, levels }
    }
}

/// The median of each coordinate.
fn middle(points: &[Point]) -> Point {
    [0, 1, 2]
        .map(|axis| median(points.iter().map(|point| point.to_array()[axis])).unwrap_or(0.0))
        .into()
}
