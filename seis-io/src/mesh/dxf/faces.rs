//! The surfaces of a drawing: 3DFACE, polyface and polygon meshes, MESH, and blocks of these.

use std::collections::BTreeSet;

use super::drawing::{Drawing, Shown, Within};
use super::entities::{Corner, Entity};
use crate::mesh::surface::{Fault, Surface, Triangle, fan};

/// Limits on what blocks within blocks may expand to.
pub(super) const DEEPEST: usize = 16;
pub(super) const MOST_PIECES: usize = 20_000_000;

pub(super) fn surface(drawing: &Drawing<'_>) -> Result<Surface, Fault> {
    let mut reader =
        Reader { drawing, pieces: 0, hidden: BTreeSet::new(), unread: BTreeSet::new() };
    let triangles = reader.triangles(drawing.top, Within::default(), 0)?;
    let hidden = Some(Vec::from_iter(reader.hidden)).filter(|names| !names.is_empty()).map(|names| {
        format!("surfaces on layers that are frozen or off are left out: {}; `layers` chooses the ones to read", names.join(", "))
    });
    Ok(Surface {
        triangles,
        unit: drawing.unit,
        remarks: hidden.into_iter().chain(reader.unread).collect(),
    })
}

struct Reader<'a> {
    drawing: &'a Drawing<'a>,
    pieces: usize,
    /// The layers that hold surfaces and are not shown.
    hidden: BTreeSet<&'a str>,
    /// What is shown and cannot be read, a sentence each.
    unread: BTreeSet<String>,
}

/// What the user should hear of an entity that CAD shows as a surface, and that is not read as it is shown.
fn not_as_shown(entity: &Entity) -> Option<String> {
    let kind = entity.kind.as_str();
    let is_set = |code| entity.number(code, 0.0).is_ok_and(|value| value != 0.0);
    let is_foreign = kind.ends_with("SURFACE")
        || kind.starts_with("AEC")
        || matches!(kind, "REGION" | "ACAD_PROXY_ENTITY");
    match kind {
        _ if is_foreign => {
            Some(format!("{kind} cannot be read, and is left out; convert it to a mesh"))
        }
        "MESH" if is_set(91) => {
            Some("a smoothed MESH is read without its smoothing; refine it to level 0".into())
        }
        "LINE" | "ARC" | "CIRCLE" | "LWPOLYLINE" | "POLYLINE" | "SOLID" | "TRACE" if is_set(39) => {
            Some(format!(
                "{kind} with a thickness cannot be read, and is left out; convert it to a mesh"
            ))
        }
        _ => None,
    }
}

impl<'a> Reader<'a> {
    fn triangles(
        &mut self,
        entities: &'a [Entity],
        within: Within<'a>,
        depth: usize,
    ) -> Result<Vec<Triangle>, Fault> {
        let mut triangles = Vec::new();
        for (index, entity) in entities.iter().enumerate() {
            let (before, kind) = (triangles.len(), entity.kind.as_str());
            let is_surface = matches!(kind, "3DFACE" | "MESH" | "3DSOLID" | "BODY")
                || kind == "POLYLINE" && entity.flag(64 | 16)?;
            match self.drawing.shows(entity, within) {
                (Shown::Yes, inner) if kind == "INSERT" => {
                    self.insert(entity, inner, depth, &mut triangles)?
                }
                (Shown::Yes, _) => {
                    self.unread.extend(not_as_shown(entity));
                    faces(entity, &entities[index + 1..], &mut triangles)?;
                }
                (Shown::Hidden(layer), _) if is_surface => drop(self.hidden.insert(layer)),
                _ => {}
            }
            self.pieces += 1 + triangles.len() - before;
            if self.pieces > MOST_PIECES {
                return Err(
                    entity.fault("the drawing expands to too many faces; export a simpler mesh")
                );
            }
        }
        Ok(triangles)
    }

    fn insert(
        &mut self,
        entity: &Entity,
        within: Within<'a>,
        depth: usize,
        triangles: &mut Vec<Triangle>,
    ) -> Result<(), Fault> {
        let (name, block) = (entity.text(2).unwrap_or_default(), self.drawing.block(entity)?);
        if depth == DEEPEST {
            return Err(entity.fault(format_args!("block `{name}` contains itself")));
        }
        self.unread.extend(block.external.map(|file| {
            format!("the external reference (xref) `{name}` to `{file}` is left out; bind it, or give that file as a body of its own")
        }));
        let content = self.triangles(block.content, within, depth + 1)?;
        if !content.is_empty() && (entity.number(70, 1.0)? > 1.0 || entity.number(71, 1.0)? > 1.0) {
            return Err(entity.fault("arrays of blocks cannot be read; explode the array"));
        }
        // A mirror image is turned inside out unless its corners are reversed too.
        let upright =
            |[a, b, c]: Triangle| if block.placement.mirrors() { [a, c, b] } else { [a, b, c] };
        triangles.extend(
            content
                .into_iter()
                .map(|triangle| upright(triangle).map(|corner| block.placement.apply(corner))),
        );
        Ok(())
    }
}

/// Adds the faces of one entity, which `following` may hold the vertices of.
pub(super) fn faces(
    entity: &Entity,
    following: &[Entity],
    triangles: &mut Vec<Triangle>,
) -> Result<(), Fault> {
    let vertices = || following.split(|entity| entity.kind != "VERTEX").next().unwrap_or_default();
    match entity.kind.as_str() {
        "3DFACE" => {
            let last = if entity.text(13).is_some() { 13 } else { 12 };
            triangles.extend(fan(&(10..=last)
                .map(|code| entity.corner(code))
                .collect::<Result<Vec<_>, _>>()?));
            Ok(())
        }
        "POLYLINE" if entity.flag(64)? => polyface(vertices(), triangles),
        "POLYLINE" if entity.flag(16)? => polygon_mesh(entity, vertices(), triangles),
        "MESH" => subdivision_mesh(entity, triangles),
        "3DSOLID" | "BODY" => {
            Err(entity.fault("ACIS solids cannot be read; export the solid as a mesh, or as STL"))
        }
        _ => Ok(()),
    }
}

fn polyface(vertices: &[Entity], triangles: &mut Vec<Triangle>) -> Result<(), Fault> {
    let (mut corners, mut faces) = (Vec::new(), Vec::new());
    for vertex in vertices {
        if vertex.text(71).is_some() && !vertex.flag(64)? {
            faces.push(vertex);
        } else {
            corners.push(vertex.corner(10)?);
        }
    }
    for face in faces {
        let mut outline = Vec::new();
        for code in 71..=74 {
            // The sign only hides an edge; zero ends the face.
            if let Some(index) = (face.number(code, 0.0)?.abs() as usize).checked_sub(1) {
                outline.push(
                    *corners
                        .get(index)
                        .ok_or_else(|| face.fault("a face names a vertex that is not there"))?,
                );
            }
        }
        triangles.extend(fan(&outline));
    }
    Ok(())
}

fn polygon_mesh(
    header: &Entity,
    vertices: &[Entity],
    triangles: &mut Vec<Triangle>,
) -> Result<(), Fault> {
    let (rows, columns) = (header.number(71, 0.0)? as usize, header.number(72, 0.0)? as usize);
    if vertices.is_empty() || rows.checked_mul(columns) != Some(vertices.len()) {
        return Err(header
            .fault(format_args!("a {rows} by {columns} mesh has {} vertices", vertices.len())));
    }
    let corners = vertices.iter().map(|vertex| vertex.corner(10)).collect::<Result<Vec<_>, _>>()?;
    let at = |row: usize, column: usize| corners[row % rows * columns + column % columns];
    let (last_row, last_column) =
        (rows - usize::from(!header.flag(1)?), columns - usize::from(!header.flag(32)?));
    for row in 0..last_row {
        for column in 0..last_column {
            triangles.extend(fan(&[
                at(row, column),
                at(row + 1, column),
                at(row + 1, column + 1),
                at(row, column + 1),
            ]));
        }
    }
    Ok(())
}

/// The control cage: vertices follow code 92, and the list of faces follows code 93.
fn subdivision_mesh(entity: &Entity, triangles: &mut Vec<Triangle>) -> Result<(), Fault> {
    let run_after = |marker: u16, codes: &[u16]| {
        let rest = entity.groups.iter().skip_while(|group| group.0 != marker).skip(1);
        rest.take_while(|group| codes.contains(&group.0))
            .map(|group| entity.parse(&group.1))
            .collect::<Result<Vec<_>, _>>()
    };
    let coordinates = run_after(92, &[10, 20, 30])?;
    let (corners, _) = coordinates.as_chunks::<3>();
    let list = run_after(93, &[90])?;
    let mut rest = &list[..list.len().min(entity.number(93, 0.0)? as usize)];
    while let Some(&count) = rest.split_off_first() {
        let indices = rest
            .split_off(..count as usize)
            .ok_or_else(|| entity.fault("the list of faces is cut off"))?;
        let outline: Option<Vec<Corner>> =
            indices.iter().map(|&index| corners.get(index as usize).copied()).collect();
        triangles.extend(fan(
            &outline.ok_or_else(|| entity.fault("a face names a vertex that is not there"))?
        ));
    }
    Ok(())
}
