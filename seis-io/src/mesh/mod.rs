//! Surfaces and plans from mine-design software. Each format is behind the feature of its name.

#[cfg(feature = "dxf")]
mod dxf;
#[cfg(feature = "obj")]
mod obj;
mod shells;
#[cfg(feature = "stl")]
mod stl;
mod surface;

use std::path::Path;

use seis_core::{Bounds, Invalid, Mesh, Point};

use surface::{Fault, Surface, Triangle, unpadded};

use crate::{Error, Note, Noted, Problem};

/// What a mesh file leaves open.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The layers of a DXF to read, shown or not. If none is named, those that a CAD program shows are read.
    pub layers: Vec<String>,
    /// The metres in one unit of the file, in place of the unit that it states.
    pub unit_m: Option<f64>,
    /// Where the surface is expected. CAD programs often state a unit that nobody chose, so a drawing that reaches
    /// this box only in metres is read in metres.
    pub near: Option<Bounds>,
}

/// Reads the triangles of an STL, OBJ or DXF file, whose x, y and z are east, north and up in metres.
///
/// The format is told from the content. STL and DXF may be text or binary. From a DXF come 3DFACE,
/// polyface and polygon meshes, MESH, and blocks of these, on the layers that are shown; lines and text are passed
/// over. Closed surfaces come without repeated faces, and with their shells wound alike.
///
/// [`read_mesh_with`] also applies the unit that a DXF states, and tells what it left out.
///
/// # Errors
/// The file cannot be read, is cut off or malformed, holds ACIS solids, or holds no surface.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<Mesh, Error> {
    Ok(read_mesh_with(path, &MeshOptions::in_metres())?.value)
}

/// As [`read_mesh`], in the unit that the file or the options state, and with notes on all that differs from the drawing.
///
/// # Errors
/// As [`read_mesh`], or the options name a layer that is empty or a unit that is not above 0.
pub fn read_mesh_with(path: impl AsRef<Path>, options: &MeshOptions) -> Result<Noted<Mesh>, Error> {
    let read = || parse(&std::fs::read(&path)?, path.as_ref(), options);
    read().map_err(|error| error.in_file(&path))
}

/// As [`read_mesh`], from bytes that messages call `name`.
///
/// # Errors
/// As [`read_mesh`].
pub fn parse_mesh(bytes: &[u8], name: impl AsRef<Path>) -> Result<Mesh, Error> {
    Ok(parse(bytes, name.as_ref(), &MeshOptions::in_metres())
        .map_err(|error| error.in_file(&name))?
        .value)
}

/// One layer of a mine plan, in metres.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlanLayer {
    /// Its name; empty in a format that has no layers.
    pub name: String,
    /// The corners of each line.
    pub lines: Vec<Vec<Point>>,
    /// Its faces, which need not enclose anything.
    pub surface: Mesh,
}

/// Reads a mine plan for drawing: the faces of an STL or OBJ file, or the faces, lines, polylines, arcs and circles
/// of each layer that a DXF shows. Text, hatching and dimensions are passed over, and a note names what else is.
///
/// # Errors
/// The file cannot be read, is cut off or malformed, or shows nothing; or the options are refused.
pub fn read_plan(
    path: impl AsRef<Path>,
    options: &MeshOptions,
) -> Result<Noted<Vec<PlanLayer>>, Error> {
    let path = path.as_ref();
    let read = || -> Result<_, Error> {
        let bytes = std::fs::read(path)?;
        #[cfg(feature = "dxf")]
        if matches!(Format::of(without_padding(&bytes)), Format::Dxf) {
            let text = without_padding(&bytes);
            return drawn_plan(if text.contains(&0) { &bytes } else { text }, path, options);
        }
        let Noted { value: surface, notes, .. } = parse(&bytes, path, options)?;
        Ok(Noted::new(vec![PlanLayer { name: String::new(), lines: Vec::new(), surface }], notes))
    };
    read().map_err(|error| error.in_file(path))
}

#[cfg(feature = "dxf")]
fn drawn_plan(
    bytes: &[u8],
    path: &Path,
    options: &MeshOptions,
) -> Result<Noted<Vec<PlanLayer>>, Error> {
    let dxf::Sketches { layers, unit, unread } = dxf::parse_plan(bytes, &options.layers)?;
    let corners = || {
        let each = layers.values();
        each.flat_map(|it| it.lines.iter().flatten().chain(it.triangles.as_flattened()))
    };
    if !corners().flatten().all(|x| x.is_finite()) {
        return Err(Fault::whole("a corner is not a finite number; export the plan again").into());
    }
    let unread = Some(Vec::from_iter(unread).join(", ")).filter(|kinds| !kinds.is_empty());
    let unread = unread
        .map(|kinds| format!("these are not drawn: {kinds}; convert them to polylines or meshes"));
    let Some(mut extent) = Bounds::around(corners().map(|&corner| corner.into())) else {
        let cause = unread.unwrap_or_else(|| "switch on the layers of the workings".into());
        return Err(Fault::whole(format!("it shows no line or face; {cause}")).into());
    };
    // A plan may have no elevations, so only its place in plan can tell its unit.
    let mut options = options.clone();
    for bounds in options.near.iter_mut().chain([&mut extent]) {
        (bounds.min.up, bounds.max.up) = (0.0, 0.0);
    }
    let (scale, remark) = options.scale(unit, extent)?;
    let in_metres = |corner: [f64; 3]| Point::from(corner.map(|x| x * scale));
    let layers = layers.into_iter().map(|(name, sketch)| PlanLayer {
        name,
        lines: sketch
            .lines
            .into_iter()
            .map(|line| line.into_iter().map(in_metres).collect())
            .collect(),
        surface: Mesh::new(sketch.triangles.into_iter().map(|it| it.map(in_metres)).collect()),
    });
    let remark = remark.map(|text| text.replace("; else set `unit_m`", ""));
    let notes = unread.into_iter().chain(remark).map(|text| Note::new(path, None, text));
    Ok(Noted::new(layers.collect(), notes.collect()))
}

/// The bytes without a byte-order mark, and without what fills up their last block.
fn without_padding(bytes: &[u8]) -> &[u8] {
    unpadded(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
}

impl MeshOptions {
    fn in_metres() -> Self {
        Self { unit_m: Some(1.0), ..Self::default() }
    }

    /// The metres in one unit of a file that states `unit` and whose numbers span `extent`, and a remark on that.
    fn scale(
        &self,
        unit: Option<(&str, f64)>,
        extent: Bounds,
    ) -> Result<(f64, Option<String>), Invalid> {
        /// No stope or drive is smaller, in metres.
        const SMALLEST_M: f64 = 1.0;
        let (None, Some((name, metres))) = (self.unit_m, unit) else {
            return Ok((Invalid::unless_positive("unit_m", self.unit_m.unwrap_or(1.0))?, None));
        };
        let fits = |scale: f64| {
            let [min, max] = [extent.min, extent.max]
                .map(|corner| Point::from(corner.to_array().map(|x| x * scale)));
            let scaled = Bounds::new(min, max);
            scaled.size().length() >= SMALLEST_M
                && self.near.is_some_and(|near| scaled.contains(near.clamp(scaled.centre())))
        };
        Ok(if fits(1.0) && !fits(metres) {
            (
                1.0,
                Some(format!(
                    "the drawing says that it is in {name}, but it fits only in metres and is read so; else set `unit_m`"
                )),
            )
        } else {
            (
                metres,
                Some(format!(
                    "the drawing says that it is in {name}; `unit_m = {metres}` confirms that, and `unit_m = 1` reads it in metres"
                )),
            )
        })
    }
}

fn parse(bytes: &[u8], path: &Path, options: &MeshOptions) -> Result<Noted<Mesh>, Error> {
    let text = without_padding(bytes);
    let Surface { triangles, unit, mut remarks } = match Format::of(text) {
        #[cfg(feature = "dxf")]
        Format::Dxf => dxf::parse(if text.contains(&0) { bytes } else { text }, &options.layers)?,
        _ if !options.layers.is_empty() => {
            return Err(
                Invalid::new("layers", "given", "left out, as only a DXF has layers").into()
            );
        }
        #[cfg(feature = "obj")]
        Format::Obj => Surface { triangles: obj::parse(text)?, ..Surface::default() },
        #[cfg(feature = "stl")]
        Format::Stl => Surface { triangles: stl::parse(bytes)?, ..Surface::default() },
        _ => {
            let message = "this is no mesh that can be read; export it as STL, OBJ or DXF";
            return Err(Problem::Unsupported(message.into()).into());
        }
    };
    if !triangles.as_flattened().as_flattened().iter().all(|x| x.is_finite()) {
        return Err(Fault::whole("a corner is not a finite number; export the mesh again").into());
    }
    let Some(extent) = Bounds::around(triangles.as_flattened().iter().map(|&corner| corner.into()))
    else {
        let cause =
            remarks.first().map_or("export a triangulated surface, not outlines", String::as_str);
        return Err(Fault::whole(format!("there are no faces; {cause}")).into());
    };
    let (scale, remark) = options.scale(unit, extent)?;
    let in_metres =
        |triangle: Triangle| triangle.map(|corner| Point::from(corner.map(|x| x * scale)));
    let (triangles, doubt) = shells::oriented(triangles.into_iter().map(in_metres).collect());
    remarks.extend(remark.into_iter().chain(doubt.map(str::to_owned)));
    let notes = remarks.into_iter().map(|remark| Note::new(path, None, remark));
    Ok(Noted::new(Mesh::new(triangles), notes.collect()))
}

enum Format {
    Dxf,
    Obj,
    Stl,
    Unknown,
}

impl Format {
    fn of(bytes: &[u8]) -> Self {
        let mut lines = bytes.split(|&byte| byte == b'\n' || byte == b'\r').map(<[u8]>::trim_ascii);
        let first = lines.clone().find(|line| !line.is_empty()).unwrap_or_default();
        let solid = first.get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"));
        if bytes.starts_with(b"AutoCAD Binary DXF") || first == b"0" || first == b"999" {
            Self::Dxf
        } else if solid || bytes.iter().take(134).any(|&byte| byte == 0) {
            Self::Stl
        } else if lines.any(|line| line.starts_with(b"v ") || line.starts_with(b"v\t")) {
            Self::Obj
        } else {
            Self::Unknown
        }
    }
}
