//! The grid file. All numbers are little-endian.
//!
//! | Bytes | Content |
//! |---|---|
//! | 0–7 | `SEISGRID` |
//! | 8–11 | The version, a `u32` |
//! | 12–15 | The type of the values: `u8`, `i16` or `f32`, padded with spaces |
//! | 16–47 | East, north and up of the first node, and the spacing, as `f64` in metres |
//! | 48–59 | The nodes along east, north and up, as `u32` |
//! | 64– | The values, east fastest |
//! | The last 4 | The CRC-32 of all before them; version 1 has none |

use std::path::Path;

use seis_core::{Grid, GridShape, Point};

use super::checked::{save_checked, verify};
use super::mapped::{GridValue, MappedFile, write_values};
use crate::{Error, Problem};

const MARK: &[u8] = b"SEISGRID";
const VERSION: u32 = 2;
const HEADER: usize = 64;

/// Writes a grid, atomically, in the form that [`map_grid`] reads.
///
/// # Errors
/// The file cannot be written.
pub fn save_grid<T: GridValue>(path: impl AsRef<Path>, grid: &Grid<'_, T>) -> Result<(), Error> {
    let shape = grid.shape();
    let mut header = [MARK, &VERSION.to_le_bytes(), &T::TAG].concat();
    header.extend(
        shape.origin().to_array().into_iter().chain([shape.spacing_m()]).flat_map(f64::to_le_bytes),
    );
    header.extend(shape.nodes().into_iter().flat_map(|count| (count as u32).to_le_bytes()));
    header.resize(HEADER, 0);
    save_checked(path.as_ref(), |out| {
        out.write_all(&header)?;
        write_values(grid.values(), out)
    })
}

/// Maps a file that [`save_grid`] wrote. It is read through once for its check sum, and then
/// takes memory only while it is in use.
///
/// # Errors
/// It cannot be opened, is no grid of this type and version, or is cut off or damaged.
pub fn map_grid<T: GridValue>(path: impl AsRef<Path>) -> Result<Grid<'static, T>, Error> {
    let map = || -> Result<_, Error> {
        let file = MappedFile::open(&path)?;
        let header = file.bytes().get(..HEADER).filter(|header| header.starts_with(MARK));
        let header =
            header.ok_or_else(|| Problem::Malformed("this is not a seis grid file".into()))?;
        let (words, numbers) = (header.as_chunks::<4>().0, header.as_chunks::<8>().0);
        let version = u32::from_le_bytes(words[2]);
        if !(1..=VERSION).contains(&version) || words[3] != T::TAG {
            let [found, wanted] = [words[3], T::TAG]
                .map(|tag| String::from_utf8_lossy(tag.trim_ascii()).into_owned());
            let message = format!(
                "this is a version {version} grid of {found}, not version {VERSION} of {wanted}; make it again"
            );
            return Err(Problem::Unsupported(message).into());
        }
        let [east, north, up, spacing_m] = [2, 3, 4, 5].map(|at| f64::from_le_bytes(numbers[at]));
        let nodes = [12, 13, 14].map(|at| u32::from_le_bytes(words[at]) as usize);
        let shape = GridShape::new(Point::new(east, north, up), spacing_m, nodes)?;
        let values = file.values::<T>(HEADER, shape.node_count())?;
        verify(file.bytes(), HEADER + size_of_val(&*values), version > 1)?;
        Ok(Grid::new(shape, values)?)
    };
    map().map_err(|error| error.in_file(&path))
}
