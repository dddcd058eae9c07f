//! First-arrival times from one point to every node of a rock grid.

mod bricks;
mod march;
mod queue;
mod ray;
mod stencil;

use seis_core::{
    Cancelled, Grid, GridShape, Invalid, Phase, Point, Progress, RockGrid, Vector, simd,
};

use crate::Error;
use bricks::Bricks;
use march::{Marcher, fill_voids};

/// First-arrival times between one point, usually a sensor, and a whole grid.
///
/// It holds the apparent slowness τ = T / r, which stays smooth at the point itself, so times
/// interpolate accurately between nodes. No wave crosses a void. Nodes in a void carry the values of
/// the rock round them, so that a search can pass through.
#[derive(Debug, Clone, PartialEq)]
pub struct TimeTable {
    centre: Point,
    slowness: Grid<'static, f32>,
}

impl TimeTable {
    /// A bound on the memory that [`solve`](Self::solve) takes, the result included, in bytes a node.
    pub const BYTES_PER_NODE: usize = 12;

    /// Whether [`solve`](Self::solve) can address this many nodes: up to 2³¹ when each axis is
    /// rounded up to a power of two.
    pub fn can_solve(shape: &GridShape) -> bool {
        Bricks::new(storage_order(shape.nodes())).is_some()
    }

    /// Solves the factored eikonal equation to second order by fast marching (Treister & Haber 2016).
    /// `centre` need not be a node; if it lies in a void, the wave starts from the nearest rock.
    ///
    /// # Errors
    /// `centre` is outside the grid, the grid is all void or too large, or `progress` cancels.
    pub fn solve(
        rock: &RockGrid,
        phase: Phase,
        centre: Point,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let mut speeds = [0.0; 256];
        for (speed, material) in speeds.iter_mut().zip(rock.materials()) {
            *speed = material.map_or(0.0, |rock| rock.speed(phase));
        }
        let range = speed_range(speeds.into_iter());
        let scaled = speeds.map(|speed| relative_slowness(speed, range));
        let index = rock.index().values();
        let slowness = |node: usize| scaled[usize::from(index[node])];
        Self::solve_with(*rock.shape(), range, slowness, centre, vectorised(rock.shape(), progress))
    }

    /// As [`solve`](Self::solve), through any speed in m/s at each node. A speed of zero is a void.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), or a speed is negative or not finite.
    pub fn solve_speeds(
        speeds: &Grid<'_, f32>,
        centre: Point,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let (shape, values) = (speeds.shape(), speeds.values());
        if let Some(wrong) = values.iter().find(|speed| !(0.0..=f32::MAX).contains(*speed)) {
            return Err(Invalid::new("a speed", wrong, "above zero, or zero in a void").into());
        }
        let range = speed_range(values.iter().map(|&speed| speed.into()));
        let slowness = |node: usize| relative_slowness(values[node].into(), range);
        Self::solve_with(*shape, range, slowness, centre, vectorised(shape, progress))
    }

    /// `slowness` gives each node's, relative to that of the `least` speed.
    fn solve_with(
        shape: GridShape,
        (least, most): (f64, f64),
        slowness: impl Fn(usize) -> f32,
        centre: Point,
        march: impl FnOnce(&mut Marcher, [f64; 3], f32) -> Result<(), Cancelled>,
    ) -> Result<Self, Error> {
        if !shape.bounds().widened(1e-6 * shape.spacing_m()).contains(centre) {
            return Err(Invalid::new(
                "the centre",
                format!("{:?}", centre.to_array()),
                "inside the grid",
            )
            .into());
        }
        let counts = storage_order(shape.nodes());
        let bricks = Bricks::new(counts)
            .ok_or_else(|| Invalid::new("the number of nodes", shape.node_count(), "smaller"))?;
        if (0..shape.node_count()).all(|node| slowness(node) == 0.0) {
            return Err(Invalid::new("the model", "all void", "partly rock").into());
        }
        let mut marcher = Marcher::new(counts, bricks, |first, row| {
            row.iter_mut().zip(first..).for_each(|(value, node)| *value = slowness(node));
        });
        // A hair above the least slowness, so that rounding never beats the straight ray at top speed.
        let fastest = (least / most * (1.0 + 2.5e-7)) as f32;
        march(&mut marcher, storage_order(shape.coordinates(centre)).map(|x| x.max(0.0)), fastest)?;
        let mut values = marcher.into_table((1.0 / least) as f32);
        fill_voids(&mut values, counts);
        Ok(Self { centre, slowness: Grid::new(shape, values)? })
    }

    /// A table from the [`slowness`](Self::slowness) of an earlier solution, such as a mapped file.
    pub fn new(centre: Point, slowness: Grid<'static, f32>) -> Self {
        Self { centre, slowness }
    }

    /// The point that times are counted from.
    pub fn centre(&self) -> Point {
        self.centre
    }

    /// Time over straight distance at each node, in s/m.
    pub fn slowness(&self) -> &Grid<'static, f32> {
        &self.slowness
    }

    /// The time to a point, in seconds; `None` more than a spacing outside the grid.
    #[inline]
    pub fn time(&self, point: Point) -> Option<f64> {
        Some(self.interpolate(point)?.0 * point.distance(self.centre))
    }

    /// The time to a point, and its gradient in s/m.
    #[inline]
    pub fn time_and_gradient(&self, point: Point) -> Option<(f64, Vector)> {
        let ((tau, slope), offset) = (self.interpolate(point)?, point - self.centre);
        let distance = offset.length();
        Some((tau * distance, offset * (tau / distance.max(1e-9)) + slope * distance))
    }

    /// The fat ray, or first Fresnel volume, between the centres of two tables (Červený & Soares 1992):
    /// 1 on the ray, falling to 0 where the detour through a node takes half a period, and 0 in voids.
    pub fn fat_ray(&self, other: &Self, frequency_hz: f64, rock: &RockGrid) -> Grid<'static, f32> {
        let direct = self
            .time(other.centre)
            .zip(other.time(self.centre))
            .map_or(f64::NAN, |(a, b)| 0.5 * (a + b));
        let (shape, slowness) = (*self.slowness.shape(), self.slowness.values());
        Grid::from_fn(shape, |node| {
            let point = shape.position(node);
            let time = f64::from(slowness[shape.index(node)]) * point.distance(self.centre);
            let share = other
                .time(point)
                .map_or(0.0, |rest| 1.0 - 2.0 * frequency_hz * (time + rest - direct));
            if share > 0.0 && rock.at(point).is_some() { share.min(1.0) as f32 } else { 0.0 }
        })
    }

    /// Trilinear τ and its gradient.
    #[inline(always)]
    pub(crate) fn interpolate(&self, point: Point) -> Option<(f64, Vector)> {
        let shape = self.slowness.shape();
        let (at, nodes) = (shape.coordinates(point), shape.nodes());
        let (mut cell, mut part) = ([0; 3], [0.0; 3]);
        let mut strides = [1, nodes[0], nodes[0] * nodes[1]];
        for axis in 0..3 {
            if !(-1.0..=nodes[axis] as f64).contains(&at[axis]) {
                return None;
            }
            cell[axis] = (at[axis] as usize).min(nodes[axis].saturating_sub(2));
            part[axis] = (at[axis] - cell[axis] as f64).clamp(0.0, 1.0);
            strides[axis] *= usize::from(nodes[axis] > 1);
        }
        let values = &self.slowness.values()[shape.index(cell)..];
        let edge = |start: usize| {
            let (a, b) = (f64::from(values[start]), f64::from(values[start + strides[0]]));
            (a + part[0] * (b - a), b - a)
        };
        let face = |start: usize| {
            let (a, b) = (edge(start), edge(start + strides[1]));
            (a.0 + part[1] * (b.0 - a.0), a.1 + part[1] * (b.1 - a.1), b.0 - a.0)
        };
        let (a, b) = (face(0), face(strides[2]));
        let mix = |a: f64, b: f64| a + part[2] * (b - a);
        let slope =
            Vector::new(mix(a.1, b.1), mix(a.2, b.2), b.0 - a.0) * (1.0 / shape.spacing_m());
        Some((mix(a.0, b.0), slope)).filter(|(tau, _)| tau.is_finite() && *tau > 0.0)
    }
}

/// The least and the greatest of the speeds that are not zero.
fn speed_range(speeds: impl Iterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), speed: f64| (least.min(speed), most.max(speed));
    speeds.filter(|&speed| speed > 0.0).fold((f64::INFINITY, 0.0), widen)
}

/// The slowness over the greatest one; zero in a void.
fn relative_slowness(speed: f64, (least, _): (f64, f64)) -> f32 {
    if speed > 0.0 { (least / speed) as f32 } else { 0.0 }
}

/// Marches with the best vector instructions that the processor has.
fn vectorised(
    shape: &GridShape,
    progress: &dyn Progress,
) -> impl FnOnce(&mut Marcher, [f64; 3], f32) -> Result<(), Cancelled> {
    let total = shape.node_count() as u64;
    move |marcher, source, fastest| {
        let report = |done: usize| progress.report("travel times", done as u64, total);
        simd::dispatch(
            #[inline(always)]
            || marcher.march(source, fastest, report),
        )
    }
}

/// From east, north, up to the order of storage, slowest first.
fn storage_order<T: Copy>([east, north, up]: [T; 3]) -> [T; 3] {
    [up, north, east]
}

#[cfg(test)]
mod tests {
    use seis_core::{Rng, Rock, Silent};

    use super::*;

    #[test]
    fn the_vector_path_gives_the_bits_of_the_plain_one() {
        let mut rng = Rng::new(1);
        let shape = GridShape::new(Point::new(0.0, 0.0, 0.0), 1.0, [23, 17, 19]).unwrap();
        let materials = vec![
            None,
            Rock::new(6000.0, 3000.0).ok(),
            Rock::new(300.0, 150.0).ok(),
            Rock::new(5000.0, 2900.0).ok(),
        ];
        let rock = RockGrid::new(Grid::from_fn(shape, |_| rng.below(4) as u8), materials).unwrap();
        let centre = Point::new(3.3, 8.0, 17.9);
        let speed = |node| rock.at(shape.position(shape.node(node))).map_or(0.0, |rock| rock.vs());
        let range = (150.0, 3000.0);
        let slowness = |node| relative_slowness(speed(node), range);
        let plain =
            TimeTable::solve_with(shape, range, slowness, centre, |marcher, source, fastest| {
                marcher.march(source, fastest, |_| Ok(()))
            });
        assert_eq!(TimeTable::solve(&rock, Phase::S, centre, &Silent).unwrap(), plain.unwrap());
    }
}
