//! Named parts of a mine.

use crate::{Bounds, Invalid, Mesh, Point, Vector};

word_enum! {
    /// What an [`Area`] is used for.
    AreaKind, "kind" {
        /// People work there.
        Workplace = "workplace",
    }
}

/// A named part of the mine. Areas may overlap.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Area {
    /// Its name.
    pub name: String,
    /// What it is used for, if that is declared.
    pub kind: Option<AreaKind>,
    /// The rock that it takes in.
    pub volume: Volume,
}

impl Area {
    /// The name that results give to the whole mine, and that no area may have.
    pub const WHOLE_MINE: &str = "all";

    /// An area of no particular kind.
    ///
    /// # Errors
    /// The name is blank or [`Area::WHOLE_MINE`], or the volume is empty or not finite.
    pub fn new(name: impl Into<String>, volume: Volume) -> Result<Self, Invalid> {
        let name = name.into();
        if name.trim().is_empty() || name.trim().eq_ignore_ascii_case(Self::WHOLE_MINE) {
            let allowed = "neither blank nor \"all\", which stands for the whole mine";
            return Err(Invalid::new("name", format!("{name:?}"), allowed));
        }
        volume.check()?;
        Ok(Self { name, kind: None, volume })
    }

    /// Whether people work there.
    pub fn is_workplace(&self) -> bool {
        self.kind == Some(AreaKind::Workplace)
    }
}

/// A body of rock.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Volume {
    /// A box along the grid's axes.
    Box(Bounds),
    /// A sphere.
    Sphere {
        /// Its middle.
        centre: Point,
        /// Its radius, in metres.
        radius_m: f64,
    },
    /// What a closed surface encloses. Rays along the three axes vote, so a small hole does no harm.
    Mesh(Mesh),
}

impl Volume {
    /// Checks that the volume is finite, and reaches out along every axis.
    ///
    /// # Errors
    /// It does not.
    pub fn check(&self) -> Result<(), Invalid> {
        let field = match self {
            Self::Box(_) => "box",
            Self::Sphere { .. } => "sphere",
            Self::Mesh(_) => "mesh",
        };
        if let Self::Sphere { radius_m, .. } = self {
            Invalid::unless_positive("radius_m", *radius_m)?;
        }
        let size = self.bounds().size();
        if size.is_finite() && size.to_array().iter().all(|&length| length > 0.0) {
            return Ok(());
        }
        let size = format!("{} by {} by {} m", size.east, size.north, size.up);
        Err(Invalid::new(field, size, "of some length from its min to its max on every axis"))
    }

    /// The smallest box round it.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Sphere { centre, radius_m } => Bounds::new(*centre, *centre).widened(*radius_m),
            Self::Mesh(mesh) => {
                mesh.bounds().unwrap_or(Bounds::new(Point::default(), Point::default()))
            }
        }
    }

    /// Whether `point` is inside. For many points, [`contains_each`](Self::contains_each) is faster.
    pub fn contains(&self, point: Point) -> bool {
        match self {
            Self::Box(bounds) => bounds.contains(point),
            Self::Sphere { centre, radius_m } => centre.distance(point) <= *radius_m,
            Self::Mesh(mesh) => enclosed(mesh, &[point])[0],
        }
    }

    /// Whether each of `points` is inside.
    pub fn contains_each(&self, points: &[Point]) -> Vec<bool> {
        match self {
            Self::Mesh(mesh) => enclosed(mesh, points),
            _ => points.iter().map(|&point| self.contains(point)).collect(),
        }
    }

    /// The point of the volume that is nearest to `point`: itself, if it is inside.
    pub fn nearest(&self, point: Point) -> Point {
        match self {
            _ if self.contains(point) => point,
            Self::Box(bounds) => bounds.clamp(point),
            Self::Sphere { centre, radius_m } => {
                *centre + (point - *centre) * (radius_m / centre.distance(point))
            }
            Self::Mesh(mesh) => {
                let each = mesh.triangles.iter().map(|triangle| nearest_on(triangle, point));
                closest(each, point)
            }
        }
    }

    /// How far `point` lies outside, in metres; zero inside.
    pub fn distance_m(&self, point: Point) -> f64 {
        self.nearest(point).distance(point)
    }
}

/// A shift, in metres, that takes a ray off the edges and corners that round coordinates would hit.
const NUDGE: Vector = Vector::new(1.414_2e-6, 1.732_1e-6, 2.236_1e-6);

/// For each point, whether at least two of three rays cross the surface an odd number of times.
fn enclosed(mesh: &Mesh, points: &[Point]) -> Vec<bool> {
    let bounds = mesh.bounds();
    let near = points.iter().enumerate().filter(|(_, p)| bounds.is_some_and(|b| b.contains(**p)));
    let mut near: Vec<_> = near.map(|(index, &p)| (index, (p + NUDGE).to_array())).collect();
    let mut odd_rays = vec![0_u8; points.len()];
    for axis in 0..3 {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        near.sort_unstable_by(|a, b| a.1[u].total_cmp(&b.1[u]));
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(Point::to_array);
            let (low, high) = (a[u].min(b[u]).min(c[u]), a[u].max(b[u]).max(c[u]));
            let beyond = &near[near.partition_point(|(_, p)| p[u] < low)..];
            for (index, p) in beyond.iter().take_while(|(_, p)| p[u] <= high) {
                let area = |s: &[f64; 3], t: &[f64; 3]| {
                    (s[u] - p[u]) * (t[v] - p[v]) - (s[v] - p[v]) * (t[u] - p[u])
                };
                let w = [area(&b, &c), area(&c, &a), area(&a, &b)];
                let through = w.iter().all(|&w| w > 0.0) || w.iter().all(|&w| w < 0.0);
                let along =
                    || (w[0] * a[axis] + w[1] * b[axis] + w[2] * c[axis]) / (w[0] + w[1] + w[2]);
                if through && along() > p[axis] {
                    odd_rays[*index] ^= 1 << axis;
                }
            }
        }
    }
    odd_rays.into_iter().map(|rays| rays.count_ones() >= 2).collect()
}

fn closest(candidates: impl Iterator<Item = Point>, to: Point) -> Point {
    candidates.min_by(|a, b| a.distance(to).total_cmp(&b.distance(to))).unwrap_or(to)
}

fn nearest_on(&[a, b, c]: &[Point; 3], point: Point) -> Point {
    let edges = [(a, b), (b, c), (c, a)];
    if let Some(normal) = (b - a).cross(c - a).unit()
        && edges.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) >= 0.0)
    {
        return point + normal * (a - point).dot(normal);
    }
    let on_edge = |(from, to): (Point, Point)| {
        let edge = to - from;
        let share = (point - from).dot(edge) / edge.dot(edge).max(f64::MIN_POSITIVE);
        from + edge * share.clamp(0.0, 1.0)
    };
    closest(edges.into_iter().map(on_edge), point)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    fn scattered() -> Vec<Point> {
        let mut rng = Rng::new(1);
        (0..500).map(|_| Point::from([(); 3].map(|()| rng.uniform(-15.0, 15.0)))).collect()
    }

    #[test]
    fn the_mesh_of_a_box_is_that_box_even_with_a_hole() {
        let bounds = Bounds::new(Point::new(-10.0, -5.0, -8.0), Point::new(10.0, 5.0, 8.0));
        let (plain, mesh) = (Volume::Box(bounds), Volume::Mesh(bounds.into()));
        let mut holed = Mesh::from(bounds);
        holed.triangles.pop();
        // The ray from the centre meets the diagonal of each face.
        let points = [scattered(), vec![bounds.centre()]].concat();
        assert_eq!(mesh.contains_each(&points), plain.contains_each(&points));
        assert_eq!(Volume::Mesh(holed).contains_each(&points), plain.contains_each(&points));
        for point in points {
            assert!((mesh.distance_m(point) - plain.distance_m(point)).abs() < 1e-9);
        }
    }

    #[test]
    fn an_octahedron_holds_what_its_equation_says() {
        let face = |signs: usize| {
            let tip = |axis: usize| if signs >> axis & 1 == 1 { 12.0 } else { -12.0 };
            [[tip(0), 0.0, 0.0], [0.0, tip(1), 0.0], [0.0, 0.0, tip(2)]].map(Point::from)
        };
        let volume = Volume::Mesh(Mesh::new((0..8).map(face).collect()));
        for point in scattered() {
            let sum: f64 = point.to_array().iter().map(|x| x.abs()).sum();
            assert_eq!(volume.contains(point), sum < 12.0, "{point}");
        }
        assert!((volume.distance_m(Point::new(5.0, 5.0, 5.0)) - 3f64.sqrt()).abs() < 1e-9);
    }

    #[test]
    fn a_sphere_is_measured_from_its_surface_and_bad_areas_are_refused() {
        let sphere = |radius_m| Volume::Sphere { centre: Point::new(1.0, 0.0, 0.0), radius_m };
        assert_eq!(sphere(2.0).distance_m(Point::new(1.0, 0.0, 8.0)), 6.0);
        assert!(Area::new("stope", sphere(2.0)).is_ok());
        let empty = Volume::Mesh(Mesh::default());
        for (name, volume) in
            [("All", sphere(2.0)), (" ", sphere(2.0)), ("a", sphere(f64::NAN)), ("a", empty)]
        {
            assert!(Area::new(name, volume).is_err());
        }
    }
}
