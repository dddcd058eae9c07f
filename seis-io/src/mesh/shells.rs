//! Makes faces in any winding, repeated or shared, into closed shells that all face outwards. The solid is then
//! wherever any shell winds round a point, so shells that overlap or touch are joined.
//!
//! Faces joined by edges that no third face meets form a patch. A set of patches is closed if it meets each edge an
//! even number of times, and every enclosed space is inside at least one member of any basis of such sets. So no
//! geometry is needed but the sign of each member's volume.

use std::collections::{HashMap, HashSet};

use seis_core::{Bounds, Point};

/// Corners this close, in metres, are one.
const WELD_M: f64 = 1e-4;
/// How many times its own size a mesh may cost in work before it is left as it is.
const PATIENCE: usize = 200;

/// The numbers of three corners.
type Face = [u32; 3];
type Edge = (u32, u32);

fn edges([a, b, c]: Face) -> [(Edge, bool); 3] {
    [(a, b), (b, c), (c, a)].map(|(from, to)| ((from.min(to), from.max(to)), from < to))
}

fn reversed([a, b, c]: Face) -> Face {
    [a, c, b]
}

/// Faces that hang together, all wound one way.
struct Patch {
    faces: Vec<Face>,
    /// Whether some had to be turned for that.
    turned: bool,
}

/// Groups faces by the edges that exactly two of them share.
fn patches(faces: &[Face]) -> Vec<Patch> {
    let mut meeting = HashMap::<Edge, Vec<(usize, bool)>>::new();
    for (index, &face) in faces.iter().enumerate() {
        edges(face)
            .into_iter()
            .for_each(|(edge, rising)| meeting.entry(edge).or_default().push((index, rising)));
    }
    let (mut seen, mut found) = (vec![false; faces.len()], Vec::new());
    for first in 0..faces.len() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut patch, mut next) = (Patch { faces: vec![faces[first]], turned: false }, 0);
        while let Some(&face) = patch.faces.get(next) {
            next += 1;
            for (edge, rising) in edges(face) {
                let pair = Some(&meeting[&edge]).filter(|faces| faces.len() == 2);
                for &(other, also_rising) in pair.into_iter().flatten() {
                    // Faces that agree run along their edge in opposite directions.
                    if !std::mem::replace(&mut seen[other], true) {
                        patch.turned |= rising == also_rising;
                        patch.faces.push(if rising == also_rising {
                            reversed(faces[other])
                        } else {
                            faces[other]
                        });
                    }
                }
            }
        }
        found.push(patch);
    }
    found
}

/// What occurs an odd number of times, sorted.
fn odd<T: Ord + Copy>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut all: Vec<_> = items.collect();
    all.sort();
    all.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
}

/// A basis of the closed sets of patches, by elimination modulo 2; `None` if that takes more than `patience` steps.
fn closed_sets(patches: &[Patch], mut patience: usize) -> Option<Vec<Vec<usize>>> {
    let (mut pivots, mut closed) = (HashMap::<Edge, (Vec<Edge>, Vec<usize>)>::new(), Vec::new());
    for (index, patch) in patches.iter().enumerate() {
        let mut rim = odd(patch.faces.iter().flat_map(|&face| edges(face)).map(|(edge, _)| edge));
        let mut members = vec![index];
        while let Some((other_rim, others)) = rim.last().and_then(|edge| pivots.get(edge)) {
            patience =
                patience.checked_sub(rim.len() + other_rim.len() + members.len() + others.len())?;
            rim = odd(rim.iter().chain(other_rim).copied());
            members = odd(members.iter().chain(others).copied());
        }
        match rim.last() {
            Some(&edge) => drop(pivots.insert(edge, (rim, members))),
            None => closed.push(members),
        }
    }
    Some(closed)
}

/// A closed patch.
struct Shell {
    triangles: Vec<[Point; 3]>,
    /// Positive if it faces outwards.
    volume: f64,
    /// Whether the file winds all of it one way.
    is_wound: bool,
    bounds: Bounds,
}

impl Shell {
    fn new(patch: &Patch, corners: &[Point], is_whole: bool) -> Option<Self> {
        let triangles: Vec<_> =
            patch.faces.iter().map(|face| face.map(|corner| corners[corner as usize])).collect();
        let bounds = Bounds::around(triangles.iter().flatten().copied())?;
        let apex = bounds.centre();
        let volume: f64 = triangles
            .iter()
            .map(|&[a, b, c]| (a - apex).dot((b - apex).cross(c - apex)) / 6.0)
            .sum();
        let area: f64 =
            triangles.iter().map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
        // The two sides of one wall enclose nothing.
        (volume.abs() > WELD_M * area).then_some(Self {
            triangles,
            volume,
            is_wound: is_whole && !patch.turned,
            bounds,
        })
    }

    /// Whether the shell surrounds `point`, by the solid angle of its faces (Van Oosterom and Strackee, 1983).
    fn surrounds(&self, point: Point) -> bool {
        let half_angle = |triangle: &[Point; 3]| {
            let [a, b, c] = triangle.map(|corner| corner - point);
            let [la, lb, lc] = [a, b, c].map(|side| side.length());
            a.dot(b.cross(c)).atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb)
        };
        self.triangles.iter().map(half_angle).sum::<f64>().abs() > 1.5 * std::f64::consts::PI
    }

    /// Whether `inner` is a hollow in this shell, such as a pillar in a stope: wholly inside, and wound the other way.
    fn is_hollowed_by(&self, inner: &Self) -> bool {
        const PROBES: usize = 16;
        self.is_wound
            && inner.is_wound
            && self.volume * inner.volume < 0.0
            && [inner.bounds.min, inner.bounds.max]
                .iter()
                .all(|&corner| self.bounds.contains(corner))
            && inner
                .triangles
                .iter()
                .step_by(inner.triangles.len().div_ceil(PROBES))
                .flatten()
                .all(|&corner| self.surrounds(corner))
    }
}

/// The corners, and the faces without repeats.
fn welded(triangles: &[[Point; 3]]) -> (Vec<Point>, Vec<Face>) {
    let (mut corners, mut numbers, mut known) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut number = |corner: Point| {
        *numbers
            .entry(corner.to_array().map(|metres| (metres / WELD_M).round() as i64))
            .or_insert_with(|| {
                corners.push(corner);
                corners.len() as u32 - 1
            })
    };
    let is_new = |face: &Face| {
        let mut sorted = *face;
        sorted.sort_unstable();
        sorted[0] != sorted[1] && sorted[1] != sorted[2] && known.insert(sorted)
    };
    let faces = triangles.iter().map(|triangle| triangle.map(&mut number)).filter(is_new).collect();
    (corners, faces)
}

/// The same solid as closed shells, and what the user should hear of it. A surface that is sound already, or that has
/// holes, is left as it is, but for the second side of two-sided faces.
pub(super) fn oriented(triangles: Vec<[Point; 3]>) -> (Vec<[Point; 3]>, Option<&'static str>) {
    let (corners, faces) = welded(&triangles);
    let all = patches(&faces);
    let patience = PATIENCE * faces.len() + 1_000_000;
    let sets = closed_sets(&all, patience).filter(|sets| {
        sets.iter().flatten().map(|&patch| all[patch].faces.len()).sum::<usize>() < patience / 10
    });
    let is_closed =
        |sets: &&Vec<Vec<usize>>| sets.iter().flatten().collect::<HashSet<_>>().len() == all.len();
    let mut shells = Vec::new();
    for set in sets.iter().filter(is_closed).flatten() {
        if let [only] = set[..] {
            shells.extend(Shell::new(&all[only], &corners, true));
        } else {
            let joined: Vec<_> = set.iter().flat_map(|&patch| &all[patch].faces).copied().collect();
            shells.extend(
                patches(&joined).iter().filter_map(|patch| Shell::new(patch, &corners, false)),
            );
        }
    }
    if shells.is_empty() {
        let remark = sets.is_none().then_some("too many faces meet at its edges to orient its solids, so its inside is a guess; export them apart");
        let single =
            || faces.iter().map(|face| face.map(|corner| corners[corner as usize])).collect();
        return (
            if 2 * faces.len() <= triangles.len() && !faces.is_empty() {
                single()
            } else {
                triangles
            },
            remark,
        );
    }
    let is_sound = |shell: &Shell| shell.is_wound && shell.volume * shells[0].volume > 0.0;
    if faces.len() == triangles.len() && shells.iter().all(is_sound) {
        return (triangles, None);
    }
    // Largest first, so that an island in a hollow is solid again.
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let mut hollow = Vec::<bool>::new();
    for shell in &shells {
        hollow.push(
            shells
                .iter()
                .zip(&hollow)
                .any(|(outer, is_hollow)| !is_hollow && outer.is_hollowed_by(shell)),
        );
    }
    let outwards = shells.iter().zip(&hollow).flat_map(|(shell, &is_hollow)| {
        shell.triangles.iter().map(move |&[a, b, c]| {
            if (shell.volume > 0.0) == is_hollow { [a, c, b] } else { [a, b, c] }
        })
    });
    let remark = "a shell inside another is wound the other way, so it is taken as a hollow in that one; else give it as a body of its own";
    (outwards.collect(), hollow.contains(&true).then_some(remark))
}
