//! DXF, as text or binary: 3DFACE, polyface and polygon meshes, MESH, and blocks placed by INSERT.

use std::collections::BTreeMap;

use super::surface::{Fault, Triangle, fan};

const BINARY_MARK: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

/// Limits on what blocks within blocks may expand to.
const DEEPEST: usize = 16;
const MOST_PIECES: usize = 20_000_000;

type Corner = [f64; 3];

/// The groups from one code 0 to the next.
struct Entity {
    kind: String,
    line: Option<usize>,
    groups: Vec<(u16, String)>,
}

impl Entity {
    fn fault(&self, problem: impl std::fmt::Display) -> Fault {
        Fault { line: self.line, problem: format!("{}: {problem}", self.kind) }
    }

    fn text(&self, code: u16) -> Option<&str> {
        self.groups.iter().find(|group| group.0 == code).map(|group| group.1.as_str())
    }

    fn parse(&self, text: &str) -> Result<f64, Fault> {
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.fault(format_args!("`{text}` is not a finite number")))
    }

    fn number(&self, code: u16, default: f64) -> Result<f64, Fault> {
        self.text(code).map_or(Ok(default), |text| self.parse(text))
    }

    fn corner(&self, code: u16) -> Result<Corner, Fault> {
        Ok([self.number(code, 0.0)?, self.number(code + 10, 0.0)?, self.number(code + 20, 0.0)?])
    }

    fn flag(&self, bit: u32) -> Result<bool, Fault> {
        Ok(self.number(70, 0.0)? as u32 & bit != 0)
    }
}

fn add_group(entities: &mut Vec<Entity>, code: u16, value: String, line: Option<usize>) {
    if code == 0 {
        entities.push(Entity { kind: value, line, groups: Vec::new() });
    } else if let Some(entity) = entities.last_mut() {
        entity.groups.push((code, value));
    }
}

fn text_entities(bytes: &[u8]) -> Result<Vec<Entity>, Fault> {
    let text = String::from_utf8_lossy(bytes);
    let (mut lines, mut entities) = ((1..).zip(text.lines()), Vec::new());
    while let (Some((line, code)), Some((_, value))) = (lines.next(), lines.next()) {
        let code = code.trim().parse().map_err(|_| Fault::at(line, "expected a DXF group code"))?;
        add_group(&mut entities, code, value.trim().to_owned(), Some(line));
        if code == 0 && value.trim() == "EOF" {
            break;
        }
    }
    Ok(entities)
}

/// Reads until the bytes run out; a cut-off file is caught by its missing EOF.
fn binary_entities(mut rest: &[u8]) -> Vec<Entity> {
    fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
        rest.split_off(..N)?.try_into().ok()
    }
    // Up to release 12 a code is one byte; the file starts with code 0.
    let wide = rest.get(1) == Some(&0);
    let mut group = || {
        let first =
            if wide { None } else { Some(take::<1>(&mut rest)?[0]).filter(|&code| code != 255) };
        let code = first.map(u16::from).or_else(|| take(&mut rest).map(u16::from_le_bytes))?;
        let value = match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => {
                f64::from_le_bytes(take(&mut rest)?).to_string()
            }
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                i16::from_le_bytes(take(&mut rest)?).to_string()
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => {
                i32::from_le_bytes(take(&mut rest)?).to_string()
            }
            160..=169 => i64::from_le_bytes(take(&mut rest)?).to_string(),
            290..=299 => take::<1>(&mut rest)?[0].to_string(),
            310..=319 | 1004 => {
                let length = take::<1>(&mut rest)?[0];
                rest.split_off(..usize::from(length)).map(|_| String::new())?
            }
            _ => {
                let length = rest.iter().position(|&byte| byte == 0)?;
                String::from_utf8_lossy(&rest.split_off(..=length)?[..length]).into_owned()
            }
        };
        Some((code, value))
    };
    let mut entities = Vec::new();
    while let Some((code, value)) = group() {
        add_group(&mut entities, code, value, None);
    }
    entities
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>, Fault> {
    let all = bytes
        .strip_prefix(BINARY_MARK)
        .map_or_else(|| text_entities(bytes), |rest| Ok(binary_entities(rest)))?;
    if !all.iter().any(|entity| entity.kind == "EOF") {
        return Err(Fault::whole(
            "the DXF does not end with EOF, so it is cut off; export it again",
        ));
    }
    let mut drawing = Drawing { blocks: BTreeMap::new(), pieces: 0 };
    let mut top: &[Entity] = &[];
    for (index, entity) in all.iter().enumerate() {
        let until = |end: &str| {
            all[index + 1..].split(|entity| entity.kind == end).next().unwrap_or_default()
        };
        match (entity.kind.as_str(), entity.text(2)) {
            ("BLOCK", Some(name)) => {
                drawing.blocks.insert(name, (entity.corner(10)?, until("ENDBLK")));
            }
            ("SECTION", Some("ENTITIES")) => top = until("ENDSEC"),
            _ => {}
        }
    }
    drawing.triangles(top, 0)
}

struct Drawing<'a> {
    /// Each block's base point and content.
    blocks: BTreeMap<&'a str, (Corner, &'a [Entity])>,
    pieces: usize,
}

impl Drawing<'_> {
    fn triangles(&mut self, entities: &[Entity], depth: usize) -> Result<Vec<Triangle>, Fault> {
        let mut triangles = Vec::new();
        for (index, entity) in entities.iter().enumerate() {
            let before = triangles.len();
            match entity.kind.as_str() {
                "3DFACE" => {
                    let last = if entity.text(13).is_some() { 13 } else { 12 };
                    triangles.extend(fan(&(10..=last)
                        .map(|code| entity.corner(code))
                        .collect::<Result<Vec<_>, _>>()?));
                }
                "POLYLINE" => {
                    let vertices = entities[index + 1..]
                        .split(|entity| entity.kind != "VERTEX")
                        .next()
                        .unwrap_or_default();
                    if entity.flag(64)? {
                        polyface(vertices, &mut triangles)?;
                    } else if entity.flag(16)? {
                        polygon_mesh(entity, vertices, &mut triangles)?;
                    }
                }
                "MESH" => subdivision_mesh(entity, &mut triangles)?,
                "INSERT" => self.insert(entity, depth, &mut triangles)?,
                "3DSOLID" | "BODY" => {
                    return Err(entity.fault(
                        "ACIS solids cannot be read; export the solid as a mesh, or as STL",
                    ));
                }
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
        depth: usize,
        triangles: &mut Vec<Triangle>,
    ) -> Result<(), Fault> {
        let name = entity.text(2).unwrap_or_default();
        let &(base, content) = self
            .blocks
            .get(name)
            .ok_or_else(|| entity.fault(format_args!("there is no block `{name}`")))?;
        if depth == DEEPEST {
            return Err(entity.fault(format_args!("block `{name}` contains itself")));
        }
        let content = self.triangles(content, depth + 1)?;
        if !content.is_empty() && (entity.number(70, 1.0)? > 1.0 || entity.number(71, 1.0)? > 1.0) {
            return Err(entity.fault("arrays of blocks cannot be read; explode the array"));
        }
        let at = entity.corner(10)?;
        let scale = [entity.number(41, 1.0)?, entity.number(42, 1.0)?, entity.number(43, 1.0)?];
        let (sin, cos) = entity.number(50, 0.0)?.to_radians().sin_cos();
        let axes = object_axes([
            entity.number(210, 0.0)?,
            entity.number(220, 0.0)?,
            entity.number(230, 1.0)?,
        ]);
        let place = |corner: Corner| {
            let [x, y, z] = [0, 1, 2].map(|axis| (corner[axis] - base[axis]) * scale[axis]);
            let local = [at[0] + cos * x - sin * y, at[1] + sin * x + cos * y, at[2] + z];
            [0, 1, 2].map(|axis| (0..3).map(|k| local[k] * axes[k][axis]).sum::<f64>())
        };
        // A mirror image is turned inside out unless its corners are reversed too.
        let mirrored = scale.iter().product::<f64>() < 0.0;
        triangles.extend(
            content
                .into_iter()
                .map(|[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] }.map(place)),
        );
        Ok(())
    }
}

/// The format's "arbitrary axis" frame for an extrusion direction.
fn object_axes(normal: Corner) -> [Corner; 3] {
    let unit = |v: Corner| v.map(|x| x / v[0].hypot(v[1]).hypot(v[2]));
    let cross =
        |a: Corner, b: Corner| [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
    let z = unit(normal);
    let near_vertical = z[0].abs() < 1.0 / 64.0 && z[1].abs() < 1.0 / 64.0;
    let x = unit(cross(if near_vertical { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, z));
    [x, cross(z, x), z]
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
