//! The trial sources of association: for each neighbourhood of sensors, nested cubes that are finer towards its middle.

use seis_core::solve::median;
use seis_core::{Bounds, Phase, Point, TravelTimes, Vector};

/// Nodes along the edge of each cube.
const EDGE: usize = 12;
/// How far from a neighbourhood's middle its own sensors lie, in spreads. Geometry: an evenly filled array is then
/// one neighbourhood.
const HOME: f64 = 1.5;
/// How far from a neighbourhood's middle the sensors that vote in it lie, in spreads. Fit.
const VOTING: f64 = 2.5;
/// The fewest sensors that vote in a neighbourhood, however far they are.
const FEWEST_VOTERS: usize = 8;

/// Stands for a time that the model cannot give: no onset will match it.
pub(super) const NEVER: f32 = 1e9;

/// Trial sources with their travel times.
#[derive(Debug, Clone)]
pub(super) struct Nodes {
    pub points: Vec<Point>,
    /// The distance between them, in metres.
    pub cell_m: f64,
    /// For each voter, P then S, a row with the time from each point.
    pub times: Vec<f32>,
}

impl Nodes {
    /// The nodes of a cube that lie inside `volume` and outside `hole`.
    fn fill(
        times: &dyn TravelTimes,
        voters: &[usize],
        cube: Bounds,
        hole: Option<Bounds>,
        volume: Bounds,
    ) -> Self {
        let cell_m = cube.size().east / EDGE as f64;
        let node = |n: usize| {
            cube.min
                + Vector::from(
                    [n % EDGE, n / EDGE % EDGE, n / EDGE / EDGE].map(|n| (n as f64 + 0.5) * cell_m),
                )
        };
        let is_wanted = |point: &Point| {
            volume.widened(cell_m / 2.0).contains(*point)
                && !hole.is_some_and(|hole| hole.contains(*point))
        };
        let points: Vec<Point> =
            (0..EDGE.pow(3)).map(node).filter(is_wanted).map(|point| volume.clamp(point)).collect();
        let rows = voters.iter().flat_map(|&sensor| Phase::BOTH.map(|phase| (sensor, phase)));
        let time = |sensor, phase, point| {
            times.time(sensor, phase, point).map_or(NEVER, |time| time as f32)
        };
        let times = rows
            .flat_map(|(sensor, phase)| points.iter().map(move |&point| time(sensor, phase, point)))
            .collect();
        Self { points, cell_m, times }
    }

    /// The times of a phase at the voter with this place in [`Neighbourhood::voters`].
    pub fn row(&self, voter: usize, phase: Phase) -> &[f32] {
        let row = 2 * voter + usize::from(phase == Phase::S);
        &self.times[row * self.points.len()..][..self.points.len()]
    }
}

/// The part of an array that places the events first seen there. Sensors further off have no vote: they do not
/// hear a small event, and may be hearing another.
#[derive(Debug, Clone)]
pub(super) struct Neighbourhood {
    /// The sensors that vote, in order.
    pub voters: Vec<usize>,
    /// Cubes that double in size until they fill the volume.
    pub levels: Vec<Nodes>,
}

/// The volume in which events are sought, and the neighbourhoods that search it.
#[derive(Debug, Clone)]
pub(super) struct Lattice {
    pub volume: Bounds,
    neighbourhoods: Vec<Neighbourhood>,
    /// The neighbourhood of each sensor.
    homes: Vec<usize>,
}

impl Lattice {
    /// Neighbourhoods whose finest cubes reach `spread_m` each way.
    pub fn new(times: &dyn TravelTimes, spread_m: f64, volume: Bounds) -> Self {
        let positions: Vec<Point> = times.sensors().iter().map(|sensor| sensor.position).collect();
        let is_home = |centre: Point, point: Point| cube(centre, HOME * spread_m).contains(point);
        let mut centres = vec![middle(positions.iter().copied())];
        for &seed in &positions {
            if !centres.iter().any(|&centre| is_home(centre, seed)) {
                centres.push(middle(positions.iter().copied().filter(|&at| is_home(seed, at))));
            }
        }
        let nearest = |point: &Point| {
            let distance = |n: &usize| centres[*n].distance(*point);
            (0..centres.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        let homes: Vec<usize> = positions.iter().map(nearest).collect();
        let neighbourhood = |(number, &centre): (usize, &Point)| {
            let distance = |sensor: usize| positions[sensor].distance(centre);
            let mut voters: Vec<usize> = (0..positions.len()).collect();
            voters.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let furthest = distance(voters[FEWEST_VOTERS.min(voters.len()) - 1]);
            voters
                .retain(|&n| distance(n) <= furthest.max(VOTING * spread_m) || homes[n] == number);
            voters.sort_unstable();
            let (mut levels, mut half, mut inner) = (Vec::new(), spread_m, None::<Bounds>);
            while !inner
                .is_some_and(|inner| inner.contains(volume.min) && inner.contains(volume.max))
            {
                let outer = cube(volume.clamp(centre), half);
                levels.push(Nodes::fill(times, &voters, outer, inner, volume));
                (inner, half) = (Some(outer), 2.0 * half);
            }
            levels.retain(|level| !level.points.is_empty());
            Neighbourhood { voters, levels }
        };
        let neighbourhoods = centres.iter().enumerate().map(neighbourhood).collect();
        Self { volume, neighbourhoods, homes }
    }

    /// The neighbourhood of a sensor, which is one of its voters.
    pub fn around(&self, sensor: usize) -> &Neighbourhood {
        &self.neighbourhoods[self.homes[sensor]]
    }
}

fn cube(centre: Point, half_m: f64) -> Bounds {
    Bounds::new(centre, centre).widened(half_m)
}

/// The median of each coordinate.
fn middle(points: impl Iterator<Item = Point> + Clone) -> Point {
    [0, 1, 2]
        .map(|axis| median(points.clone().map(|point| point.to_array()[axis])).unwrap_or(0.0))
        .into()
}
