//! Surfaces from mine-design software. Each format is behind the feature of its name.

#[cfg(feature = "dxf")]
mod dxf;
#[cfg(feature = "obj")]
mod obj;
#[cfg(feature = "stl")]
mod stl;
mod surface;

use std::path::Path;

use seis_core::{Mesh, Point};

use surface::Fault;

use crate::{Error, Problem};

/// Reads the triangles of an STL, OBJ or DXF file, whose x, y and z are east, north and up in metres.
///
/// The format is told from the content. STL and DXF may be text or binary. From a DXF come 3DFACE,
/// polyface and polygon meshes, MESH, and blocks of these; lines and text are passed over.
///
/// # Errors
/// The file cannot be read, is cut off or malformed, holds ACIS solids, or holds no surface.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<Mesh, Error> {
    let read = || parse(&std::fs::read(&path)?);
    read().map_err(|error| error.in_file(&path))
}

/// As [`read_mesh`], from bytes that messages call `name`.
///
/// # Errors
/// As [`read_mesh`].
pub fn parse_mesh(bytes: &[u8], name: impl AsRef<Path>) -> Result<Mesh, Error> {
    parse(bytes).map_err(|error| error.in_file(name))
}

fn parse(bytes: &[u8]) -> Result<Mesh, Error> {
    let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let triangles = match Format::of(text) {
        #[cfg(feature = "dxf")]
        Format::Dxf => dxf::parse(text)?,
        #[cfg(feature = "obj")]
        Format::Obj => obj::parse(text)?,
        #[cfg(feature = "stl")]
        Format::Stl => stl::parse(bytes)?,
        _ => {
            let message = "this is no mesh that can be read; export it as STL, OBJ or DXF";
            return Err(Problem::Unsupported(message.into()).into());
        }
    };
    if !triangles.as_flattened().as_flattened().iter().all(|x| x.is_finite()) {
        return Err(Fault::whole("a corner is not a finite number; export the mesh again").into());
    }
    if triangles.is_empty() {
        return Err(Fault::whole(
            "there are no faces; export a triangulated surface, not outlines",
        )
        .into());
    }
    Ok(Mesh::new(triangles.into_iter().map(|triangle| triangle.map(Point::from)).collect()))
}

enum Format {
    Dxf,
    Obj,
    Stl,
    Unknown,
}

impl Format {
    fn of(bytes: &[u8]) -> Self {
        let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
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
