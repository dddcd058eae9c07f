//! A drawing as a plan: its lines, arcs and polylines with its faces, by layer (DXF Reference:
//! LINE, ARC, CIRCLE, LWPOLYLINE, POLYLINE and VERTEX).

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use super::drawing::{Drawing, Shown, Within, object_axes};
use super::entities::{Corner, Entity};
use super::faces::{DEEPEST, MOST_PIECES, faces};
use crate::mesh::surface::{Fault, Triangle};

/// An arc becomes chords of at most this angle, in radians, which stray by 0.2% of its radius.
const CHORD: f64 = TAU / 48.0;

/// What one layer shows.
#[derive(Default)]
pub(in crate::mesh) struct Sketch {
    pub lines: Vec<Vec<Corner>>,
    pub triangles: Vec<Triangle>,
}

/// What a drawing shows, in its own unit.
pub(in crate::mesh) struct Sketches {
    pub layers: BTreeMap<String, Sketch>,
    /// The unit that it states and its size in metres, unless that is the metre.
    pub unit: Option<(&'static str, f64)>,
    /// The kinds of entity that may show workings, and are not read.
    pub unread: BTreeSet<String>,
}

pub(super) fn sketches(drawing: &Drawing<'_>) -> Result<Sketches, Fault> {
    let sketches =
        Sketches { layers: BTreeMap::new(), unit: drawing.unit, unread: BTreeSet::new() };
    let mut reader = Reader { drawing, sketches, pieces: 0 };
    reader.read(drawing.top, Within::default(), &|corner| corner, 0)?;
    Ok(reader.sketches)
}

struct Reader<'a> {
    drawing: &'a Drawing<'a>,
    sketches: Sketches,
    pieces: usize,
}

impl<'a> Reader<'a> {
    /// `place` takes a corner of these entities to the drawing's own frame.
    fn read(
        &mut self,
        entities: &'a [Entity],
        within: Within<'a>,
        place: &dyn Fn(Corner) -> Corner,
        depth: usize,
    ) -> Result<(), Fault> {
        for (index, entity) in entities.iter().enumerate() {
            self.pieces += 1 + depth;
            if self.pieces > MOST_PIECES {
                return Err(entity.fault("the drawing expands to too much; export fewer layers"));
            }
            let (Shown::Yes, inner) = self.drawing.shows(entity, within) else { continue };
            let kind = entity.kind.as_str();
            if kind == "INSERT" {
                let block = self.drawing.block(entity)?;
                if depth == DEEPEST {
                    return Err(entity.fault("a block contains itself"));
                }
                let array = entity.number(70, 1.0)? > 1.0 || entity.number(71, 1.0)? > 1.0;
                self.sketches
                    .unread
                    .extend(array.then(|| "all but the first of an array of blocks".into()));
                self.sketches.unread.extend(block.external.map(|_| "external references".into()));
                self.read(block.content, inner, &|it| place(block.placement.apply(it)), depth + 1)?;
            } else if matches!(kind, "SPLINE" | "ELLIPSE" | "MLINE" | "3DSOLID" | "BODY" | "REGION")
            {
                self.sketches.unread.insert(kind.into());
            } else {
                let (following, mut triangles) = (&entities[index + 1..], Vec::new());
                faces(entity, following, &mut triangles)?;
                let line = Some(line(entity, following)?).filter(|line| line.len() > 1);
                self.pieces += triangles.len() + line.as_ref().map_or(0, Vec::len);
                if line.is_some() || !triangles.is_empty() {
                    let name = inner.layer.unwrap_or("0");
                    let sketch = self.sketches.layers.entry(name.into()).or_default();
                    sketch.lines.extend(line.map(|line| line.into_iter().map(place).collect()));
                    sketch.triangles.extend(triangles.into_iter().map(|it| it.map(place)));
                }
            }
        }
        Ok(())
    }
}

/// The corners of one entity's line, which `following` may hold the vertices of; none if it is no line.
fn line(entity: &Entity, following: &[Entity]) -> Result<Vec<Corner>, Fault> {
    // Bit 16 marks the frame of a spline, which is not drawn.
    let vertices = || {
        let all = following.split(|entity| entity.kind != "VERTEX").next().unwrap_or_default();
        all.iter().filter(|vertex| !vertex.flag(16).unwrap_or(false))
    };
    let (flat, elevation) = match entity.kind.as_str() {
        "LINE" => return Ok(vec![entity.corner(10)?, entity.corner(11)?]),
        "POLYLINE" if entity.flag(64 | 16)? => return Ok(Vec::new()),
        "POLYLINE" if entity.flag(8)? => {
            let closing = entity.flag(1)?.then(|| vertices().next()).flatten();
            return vertices().chain(closing).map(|vertex| vertex.corner(10)).collect();
        }
        "POLYLINE" => {
            let bent =
                |it: &Entity| Ok([it.number(10, 0.0)?, it.number(20, 0.0)?, it.number(42, 0.0)?]);
            let corners = vertices().map(bent).collect::<Result<_, Fault>>()?;
            (bulged(corners, entity.flag(1)?), entity.number(30, 0.0)?)
        }
        "LWPOLYLINE" => {
            let mut corners: Vec<[f64; 3]> = Vec::new();
            for (code, text) in &entity.groups {
                match (code, corners.last_mut()) {
                    (10, _) => corners.push([entity.parse(text)?, 0.0, 0.0]),
                    (20, Some(corner)) => corner[1] = entity.parse(text)?,
                    (42, Some(corner)) => corner[2] = entity.parse(text)?,
                    _ => {}
                }
            }
            (bulged(corners, entity.flag(1)?), entity.number(38, 0.0)?)
        }
        "ARC" | "CIRCLE" => {
            let [x, y, elevation] = entity.corner(10)?;
            let [from, to] =
                [entity.number(50, 0.0)?, entity.number(51, 0.0)?].map(f64::to_radians);
            let sweep = Some((to - from).rem_euclid(TAU)).filter(|&it| it > 0.0).unwrap_or(TAU);
            (arc([x, y], entity.number(40, 0.0)?, from, sweep).collect(), elevation)
        }
        _ => return Ok(Vec::new()),
    };
    // These entities lie in a plane of their own, which a mirrored drawing turns over.
    let normal = [entity.number(210, 0.0)?, entity.number(220, 0.0)?, entity.number(230, 1.0)?];
    let [across, along, up] = object_axes(normal);
    let lift =
        |[x, y]: [f64; 2]| [0, 1, 2].map(|k| x * across[k] + y * along[k] + elevation * up[k]);
    Ok(flat.into_iter().map(lift).collect())
}

fn arc(centre: [f64; 2], radius: f64, from: f64, sweep: f64) -> impl Iterator<Item = [f64; 2]> {
    let chords = (sweep.abs() / CHORD).ceil().max(1.0);
    (0..=chords as u32).map(move |n| {
        let (sin, cos) = (from + sweep * f64::from(n) / chords).sin_cos();
        [centre[0] + radius * cos, centre[1] + radius * sin]
    })
}

/// The line through corners [x, y, bulge]. A bulge is the tangent of a quarter of the angle that
/// the way to the next corner turns through, anticlockwise.
fn bulged(mut corners: Vec<[f64; 3]>, closed: bool) -> Vec<[f64; 2]> {
    /// A smaller bulge is straight to a millionth, and its centre would be lost to rounding.
    const STRAIGHT: f64 = 1e-6;
    corners.extend(corners.first().copied().filter(|_| closed));
    let mut line: Vec<_> = corners.first().map(|&[x, y, _]| [x, y]).into_iter().collect();
    for ends in corners.windows(2) {
        let ([x0, y0, bulge], [x1, y1, _]) = (ends[0], ends[1]);
        if bulge.abs() > STRAIGHT {
            let aside = (1.0 / bulge - bulge) / 4.0;
            let centre = [x0.midpoint(x1) - aside * (y1 - y0), y0.midpoint(y1) + aside * (x1 - x0)];
            let (dx, dy) = (x0 - centre[0], y0 - centre[1]);
            line.extend(arc(centre, dx.hypot(dy), dy.atan2(dx), 4.0 * bulge.atan()).skip(1));
            line.pop();
        }
        line.push([x1, y1]);
    }
    line
}
