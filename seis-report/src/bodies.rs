//! The stopes and other bodies of the rock model, as meshes light enough to turn.

use std::collections::{BTreeSet, HashMap};

use seis::{Mesh, Point};
use serde::Serialize;

use crate::encode::{Short, places};
use crate::folder::Folder;
use crate::notes::Notes;

/// The triangles of all bodies together.
const MOST_TRIANGLES: usize = 12_000;

#[derive(Serialize)]
pub struct Body {
    void: bool,
    vertices: Vec<[Short; 3]>,
    faces: BTreeSet<[usize; 3]>,
}

pub fn gather(folder: &Folder, notes: &mut Notes) -> Vec<Body> {
    let model =
        folder.project.as_ref().and_then(|project| notes.unless("stopes", project.rock_model()));
    let bodies = model.as_ref().map_or(&[][..], |model| &model.bodies);
    let budget = (MOST_TRIANGLES / bodies.len().max(1)).max(12);
    let each = bodies.iter().filter_map(|body| {
        let (vertices, faces) = simplified(&body.mesh, budget)?;
        let vertices: Vec<_> =
            vertices.iter().map(|point| point.to_array().map(|metres| places(metres, 1))).collect();
        Some(Body { void: body.rock.is_none(), vertices, faces })
    });
    each.collect()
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
        let cube =
            Mesh::from(seis::Bounds::new(Point::new(0.0, 0.0, 0.0), Point::new(1.0, 2.0, 3.0)));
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
