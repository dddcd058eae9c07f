//! Surfaces and lines, made light enough to draw and to turn.

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::PI;

use seis::{Bounds, Mesh, Point, Vector, Volume};
use serde::Serialize;

use crate::encode::{Short, places};
use crate::notes::Notes;
use crate::workings::{Working, WorkingKind};

/// The triangles of all bodies and plans together, and of all areas.
const MOST_TRIANGLES: usize = 12_000;
const MOST_AREA_TRIANGLES: usize = 6000;
/// The corners of all lines together.
const MOST_CORNERS: usize = 60_000;
/// A sphere is drawn with this many bands, and twice as many segments.
const BANDS: u32 = 12;

#[derive(Default, Serialize)]
pub struct Surface {
    vertices: Vec<[Short; 3]>,
    faces: BTreeSet<[usize; 3]>,
}

#[derive(Serialize)]
pub struct Body {
    kind: WorkingKind,
    #[serde(flatten)]
    surface: Surface,
}

#[derive(Serialize)]
pub struct PlanLines {
    flat: bool,
    lines: Vec<Vec<[Short; 3]>>,
}

fn short(point: Point) -> [Short; 3] {
    point.to_array().map(|metres| places(metres, 1))
}

impl Surface {
    fn of(mesh: &Mesh, budget: usize) -> Self {
        let (vertices, faces) = simplified(mesh, budget.max(12)).unwrap_or_default();
        Self { vertices: vertices.into_iter().map(short).collect(), faces }
    }

    /// The surface of one of `count` areas.
    pub fn of_volume(volume: &Volume, count: usize) -> Self {
        match volume {
            Volume::Mesh(mesh) => Self::of(mesh, MOST_AREA_TRIANGLES / count.max(1)),
            Volume::Sphere { centre, radius_m } => {
                Self::of(&sphere(*centre, *radius_m), usize::MAX)
            }
            other => Self::of(&other.bounds().into(), usize::MAX),
        }
    }
}

fn sphere(centre: Point, radius_m: f64) -> Mesh {
    let at = |band: u32, segment: u32| {
        let [down, around] =
            [band, segment % (2 * BANDS)].map(|n| PI * f64::from(n) / f64::from(BANDS));
        let level = if band.is_multiple_of(BANDS) { 0.0 } else { down.sin() };
        centre + Vector::new(level * around.cos(), level * around.sin(), down.cos()) * radius_m
    };
    let patches = (0..BANDS).flat_map(|i| (0..2 * BANDS).map(move |j| (i, j)));
    let halves = |(i, j)| {
        [[at(i, j), at(i + 1, j), at(i, j + 1)], [at(i + 1, j + 1), at(i, j + 1), at(i + 1, j)]]
    };
    Mesh::new(patches.flat_map(halves).collect())
}

/// The workings that have faces. Small ones keep all theirs, and the others share what is left.
pub fn bodies(workings: &[Working]) -> Vec<Body> {
    let solid = || workings.iter().filter(|working| !working.surface.triangles.is_empty());
    let mut sizes: Vec<_> = solid().map(|working| working.surface.triangles.len()).collect();
    sizes.sort_unstable();
    let (mut left, mut budget) = (MOST_TRIANGLES, 0);
    for (done, &size) in sizes.iter().enumerate() {
        budget = left / (sizes.len() - done);
        left -= size.min(budget);
    }
    solid().map(|it| Body { kind: it.kind, surface: Surface::of(&it.surface, budget) }).collect()
}

/// The lines of the plans, with the least thinning that keeps them within the limit.
pub fn plans(workings: &[Working], notes: &mut Notes) -> Vec<PlanLines> {
    let drawn = || workings.iter().filter(|working| !working.lines.is_empty());
    let corners = || drawn().flat_map(|working| working.lines.iter().flatten().copied());
    let size = Bounds::around(corners()).map_or(0.0, |bounds| bounds.size().length());
    let mut step_m = 0.0;
    loop {
        let thinned = |working: &Working| PlanLines {
            flat: working.is_flat(),
            lines: working.lines.iter().filter_map(|line| thinned(line, step_m)).collect(),
        };
        let plans: Vec<_> = drawn().map(thinned).collect();
        let count: usize = plans.iter().flat_map(|plan| &plan.lines).map(Vec::len).sum();
        if count <= MOST_CORNERS || step_m > size {
            if step_m > 0.0 {
                let step = crate::words::rough(step_m);
                notes.add(format!("The mine plans are drawn without details under {step} m."));
            }
            return plans;
        }
        step_m = (1.3 * step_m).max(size * 1e-4).max(0.1);
    }
}

/// The line's ends, and its corners that lie `step_m` or more from the last one kept. `None` if
/// it never gets that far from its start.
fn thinned(line: &[Point], step_m: f64) -> Option<Vec<[Short; 3]>> {
    let mut kept = vec![*line.first()?];
    for &corner in &line[1..] {
        if kept.last()?.distance(corner) >= step_m {
            kept.push(corner);
        }
    }
    let end = line.last().filter(|&end| kept.len() > 1 && kept.last() != Some(end));
    kept.extend(end);
    (kept.len() > 1).then(|| kept.into_iter().map(short).collect())
}

/// The mesh with the corners in each cell of a grid joined, on the finest grid that leaves at most
/// `budget` triangles.
fn simplified(mesh: &Mesh, budget: usize) -> Option<(Vec<Point>, BTreeSet<[usize; 3]>)> {
    let size = mesh.bounds()?.size().length().max(1e-3);
    let mut cell =
        size / if mesh.triangles.len() <= budget { 1e5 } else { 2.0 * (budget as f64).sqrt() };
    loop {
        let (mut vertices, mut cells, mut faces) = (Vec::new(), HashMap::new(), BTreeSet::new());
        for triangle in &mesh.triangles {
            let mut face = triangle.map(|corner| {
                let key = corner.to_array().map(|metres| (metres / cell).floor() as i64);
                *cells.entry(key).or_insert_with(|| {
                    vertices.push(corner);
                    vertices.len() - 1
                })
            });
            face.sort_unstable();
            if face[0] != face[1] && face[1] != face[2] {
                faces.insert(face);
            }
        }
        if faces.len() <= budget || cell > size {
            return Some((vertices, faces));
        }
        cell *= 1.5;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_is_kept_and_a_fine_sheet_is_thinned() {
        let cube = Mesh::from(Bounds::new(Point::new(0.0, 0.0, 0.0), Point::new(1.0, 2.0, 3.0)));
        let (vertices, faces) = simplified(&cube, 12).unwrap();
        assert_eq!((vertices.len(), faces.len()), (8, 12));

        let at = |i: i32, j: i32| Point::new(i.into(), j.into(), 0.0);
        let squares = (0..100).flat_map(|i| (0..100).map(move |j| (i, j)));
        let halves = |(i, j)| {
            [[at(i, j), at(i + 1, j), at(i, j + 1)], [at(i + 1, j + 1), at(i + 1, j), at(i, j + 1)]]
        };
        let (vertices, faces) =
            simplified(&Mesh::new(squares.flat_map(halves).collect()), 500).unwrap();
        assert!((150..=500).contains(&faces.len()), "{}", faces.len());
        assert!(vertices.iter().any(|corner| corner.east > 90.0 && corner.north > 90.0));
    }
}
