//! Rays, by going down the gradient of a table.

use seis_core::{Point, Ray, RockGrid, Vector};

use super::TimeTable;

impl TimeTable {
    /// The ray from `source` to the table's centre, round the voids of `rock`.
    pub fn ray(&self, source: Point, rock: &RockGrid) -> Option<Ray> {
        let top_speed = rock.materials().iter().flatten().map(|rock| rock.vp()).fold(0.0, f64::max);
        self.trace(source, 0.5, top_speed, &|point| rock.at(point).is_some())
    }

    /// The ray in steps of so many spacings, through the points that are rock.
    pub(crate) fn trace(
        &self,
        source: Point,
        step: f64,
        top_speed: f64,
        is_rock: &dyn Fn(Point) -> bool,
    ) -> Option<Ray> {
        let shape = self.slowness.shape();
        let step_m = step * shape.spacing_m();
        let time_s = self.time(source)?;
        let (mut at, mut now) = (source, time_s);
        let mut path = vec![source];
        // A step that gains far less than the fastest wave would is stuck against a wall.
        let least_gain_s = 0.2 * step_m / top_speed;
        let downhill = |point: Point| (-self.time_and_gradient(point)?.1).unit();
        // The limit only stops a damaged table from going on for ever.
        for _ in 0..64 * shape.nodes().iter().sum::<usize>() {
            if at.distance(self.centre) < 3.0 * step_m {
                break;
            }
            let midway =
                downhill(at).and_then(|direction| downhill(at + direction * (0.5 * step_m)));
            let ahead = midway.map(|direction| shape.bounds().clamp(at + direction * step_m));
            let smooth = ahead
                .filter(|&point| is_rock(point))
                .and_then(|point| Some((point, self.time(point)?)));
            let gains = |&(_, time): &(Point, f64)| now - time > least_gain_s;
            let Some(next) = smooth.filter(gains).or_else(|| self.earlier_node(at, now, is_rock))
            else {
                break;
            };
            (at, now) = next;
            path.push(at);
        }
        path.push(self.centre);
        let mut ray = Ray::along(path, time_s)?;
        // Along the wall of a void, single steps follow the grid, so directions span a few of them.
        let last = ray.path.len() - 1;
        let chord = |from: usize, to: usize| (ray.path[to] - ray.path[from]).unit();
        (ray.takeoff, ray.arrival) = (chord(0, last.min(3))?, chord(last.saturating_sub(2), last)?);
        Some(ray)
    }

    /// The node of rock near `at` towards which time falls most steeply, looking further if need be.
    fn earlier_node(
        &self,
        at: Point,
        now: f64,
        is_rock: &dyn Fn(Point) -> bool,
    ) -> Option<(Point, f64)> {
        let shape = self.slowness.shape();
        let middle = shape.position(shape.nearest(shape.bounds().clamp(at))?);
        [1_i32, 2, 4, 8].into_iter().find_map(|reach| {
            let side = 2 * reach + 1;
            let offsets = (0..side.pow(3)).map(|n| {
                [n % side, n / side % side, n / side / side].map(|k| f64::from(k - reach))
            });
            let nodes = offsets.map(|offset| middle + Vector::from(offset) * shape.spacing_m());
            let in_rock = nodes.filter(|&node| shape.nearest(node).is_some() && is_rock(node));
            let earlier = in_rock.filter_map(|node| {
                Some((node, self.time(node).filter(|&time| time < now * (1.0 - 1e-9))?))
            });
            let fall = |&(node, time): &(Point, f64)| (now - time) / node.distance(at);
            earlier.max_by(|a, b| fall(a).total_cmp(&fall(b)))
        })
    }
}
