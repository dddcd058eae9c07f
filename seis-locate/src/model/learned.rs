//! Learned rock, on top of any model.

use seis_core::{
    Bounds, Covariance, Grid, Invalid, Phase, Point, Progress, Ray, Rock, SensorArray, TravelTimes,
    Vector,
};

use super::bent::{Bent, corners, interpolate};
use crate::error::Error;

/// The most nodes that a learned change may have. Each sensor's tables have 27 times as many.
const MOST_NODES: f64 = 1e5;

/// How rock differs from a model of it, and how well that is known.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct LearnedRock {
    /// The natural logarithm of the true slowness over the model's, for P and for S. It is
    /// trilinear between nodes. `None` if the data asked for no change in 3-D.
    pub slower: Option<[Grid<'static>; 2]>,
    /// The covariance of the shift that all events near a node share, in m²: east-east,
    /// north-north, up-up, east-north, east-up and north-up.
    pub shared_error: Grid<'static, [f32; 6]>,
}

// Its grids are only ever read, so a panic cannot leave them half changed. A project holds one, and must
// stay usable inside `catch_unwind`.
impl std::panic::UnwindSafe for LearnedRock {}
impl std::panic::RefUnwindSafe for LearnedRock {}

impl LearnedRock {
    /// Checks the numbers, which may come from a file.
    ///
    /// # Errors
    /// The first that no learning gives.
    pub fn check(&self) -> Result<(), Invalid> {
        let shape = self.shared_error.shape();
        Invalid::unless_within("the number of nodes", shape.node_count() as f64, 1.0, MOST_NODES)?;
        for grid in self.slower.iter().flatten() {
            if grid.shape() != shape {
                return Err(Invalid::new("slower", "on another lattice", "on that of the errors"));
            }
            for &value in grid.values() {
                Invalid::unless_within("slower", value.into(), -2.0, 2.0)?;
            }
        }
        for (index, &value) in self.shared_error.values().as_flattened().iter().enumerate() {
            let least = if index % 6 < 3 { 0.0 } else { -1e20 };
            Invalid::unless_within("shared_error", value.into(), least, 1e20)?;
        }
        Ok(())
    }

    /// The true speed at a point over the model's.
    pub fn speed_factor(&self, phase: Phase, point: Point) -> f64 {
        let side = usize::from(phase == Phase::S);
        self.slower.as_ref().map_or(1.0, |grids| (-interpolate(&grids[side], point)).exp())
    }

    /// The covariance of the shift that events near `point` share.
    pub fn shared_error_at(&self, point: Point) -> Covariance {
        let (shape, values) = (self.shared_error.shape(), self.shared_error.values());
        // Beyond the lattice, an error of direction grows with the distance from the sensors.
        let bounds = shape.bounds();
        let reach_m = 0.25 * bounds.size().length().max(shape.spacing_m());
        let growth = (1.0 + bounds.clamp(point).distance(point) / reach_m).powi(2);
        let corners = corners(shape, point);
        let [ee, nn, uu, en, eu, nu] = std::array::from_fn(|k| {
            let part = |&(node, weight): &(usize, f64)| weight * f64::from(values[node][k]);
            growth * corners.iter().map(part).sum::<f64>()
        });
        Covariance::new([[ee, en, eu], [en, nn, nu], [eu, nu, uu]])
    }
}

/// Any model with [`LearnedRock`] on top: its times follow bent rays through the changed speeds,
/// and its [`shared_error`](TravelTimes::shared_error) enters each location's covariance.
///
/// [`rock_at`](TravelTimes::rock_at) and the paths of [`ray`](TravelTimes::ray) stay the model's.
/// They serve amplitudes, which come from waves too long to follow the detail.
#[derive(Debug, Clone)]
pub struct LearnedTimes<T> {
    model: T,
    rock: LearnedRock,
    bent: Option<Bent>,
}

impl<T: TravelTimes> LearnedTimes<T> {
    /// Solves the eikonal equation for each sensor and phase, which takes milliseconds for each.
    ///
    /// # Errors
    /// `rock` fails its [check](LearnedRock::check), or `progress` cancels.
    pub fn new(times: T, rock: LearnedRock, progress: &dyn Progress) -> Result<Self, Error> {
        rock.check()?;
        let sensors: Vec<Point> = times.sensors().iter().map(|sensor| sensor.position).collect();
        let solve = |slower| Bent::solve(&times, slower, &sensors, progress);
        let bent = rock.slower.as_ref().map(solve).transpose()?;
        Ok(Self { model: times, rock, bent })
    }
}

impl<T: TravelTimes> TravelTimes for LearnedTimes<T> {
    fn sensors(&self) -> &SensorArray {
        self.model.sensors()
    }

    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        let time_s = self.model.time(sensor, phase, source)?;
        let Some(bent) = &self.bent else { return Some(time_s) };
        Some(bent.apply(sensor, phase, source, (time_s, Vector::default()))?.0)
    }

    fn time_and_gradient(
        &self,
        sensor: usize,
        phase: Phase,
        source: Point,
    ) -> Option<(f64, Vector)> {
        let given = self.model.time_and_gradient(sensor, phase, source)?;
        self.bent.as_ref().map_or(Some(given), |bent| bent.apply(sensor, phase, source, given))
    }

    fn ray(&self, sensor: usize, phase: Phase, source: Point) -> Option<Ray> {
        let mut ray = self.model.ray(sensor, phase, source)?;
        ray.time_s = self.time(sensor, phase, source)?;
        Some(ray)
    }

    fn rock_at(&self, point: Point) -> Option<Rock> {
        self.model.rock_at(point)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.model.bounds()
    }

    fn shared_error(&self, source: Point) -> Option<Covariance> {
        Some(self.rock.shared_error_at(source))
    }
}
