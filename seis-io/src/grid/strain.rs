//! The file of one channel's strain Green's tensors. All numbers are little-endian.
//!
//! | Bytes | Content |
//! |---|---|
//! | 0–7 | `SEISSGT2`, whose last letter is the version |
//! | 8–111 | As `f64`: the receiver's position and axis, the lattice's first node and spacing, the first sample's time, the sample rate and the highest frequency |
//! | 112–159 | As `u64`: the lattice's nodes on each axis, the stride, the samples and the kept nodes |
//! | 160– | The kept nodes as `u32`, their scales as `f32`, then the counts as `i16` |
//! | The last 4 | The CRC-32 of all before them; version 1 has none |

use std::path::Path;

use seis_core::{GridShape, Receiver, Sampling, StrainCoverage, StrainTable};

use super::checked::{save_checked, verify};
use super::mapped::{MappedFile, write_values};
use crate::{Error, Problem};

const MARK: &[u8] = b"SEISSGT2";
const FIRST_MARK: &[u8] = b"SEISSGT1";
const HEADER: usize = 160;

/// Writes a table, atomically, in the form that [`map_strain_table`] reads.
///
/// # Errors
/// The file cannot be written.
pub fn save_strain_table(path: impl AsRef<Path>, table: &StrainTable<'_>) -> Result<(), Error> {
    let StrainCoverage { receiver, shape, stride, sampling, highest_hz, .. } = *table.coverage();
    let triples =
        [receiver.position.to_array(), receiver.axis.to_array(), shape.origin().to_array()];
    let singles = [shape.spacing_m(), sampling.time_s(0), sampling.rate_hz(), highest_hz];
    let counts = shape.nodes().into_iter().chain([stride, sampling.samples(), table.nodes().len()]);
    let mut header = MARK.to_vec();
    header.extend(triples.into_iter().flatten().chain(singles).flat_map(f64::to_le_bytes));
    header.extend(counts.flat_map(|count| (count as u64).to_le_bytes()));
    save_checked(path.as_ref(), |out| {
        out.write_all(&header)?;
        write_values(table.nodes(), out)?;
        write_values(table.scales(), out)?;
        write_values(table.counts(), out)
    })
}

/// Maps a file that [`save_strain_table`] wrote. It is read through once for its check sum,
/// and then only the nodes in use take memory.
///
/// # Errors
/// It cannot be opened, is no strain table of this version, or is cut off or damaged.
pub fn map_strain_table(path: impl AsRef<Path>) -> Result<StrainTable<'static>, Error> {
    let map = || -> Result<_, Error> {
        let file = MappedFile::open(&path)?;
        let header =
            file.bytes().get(..HEADER).filter(|h| h.starts_with(MARK) || h.starts_with(FIRST_MARK));
        let refusal = "this is not a file of Green's functions of this version; make it again";
        let words = header.ok_or_else(|| Problem::Malformed(refusal.into()))?.as_chunks::<8>().0;
        let number = |at: usize| f64::from_le_bytes(words[at]);
        let triple = |at: usize| [at, at + 1, at + 2].map(number);
        let count = |at: usize| u64::from_le_bytes(words[at]).try_into().unwrap_or(usize::MAX);
        let coverage = StrainCoverage::new(
            Receiver::new(triple(1).into(), triple(4).into()),
            GridShape::new(triple(7).into(), number(10), [14, 15, 16].map(count))?,
            count(17),
            Sampling::new(number(11), number(12), count(18))?,
            number(13),
        );
        let kept = count(19);
        // Each read proves that the file reaches the next one's offset.
        let nodes = file.values::<u32>(HEADER, kept)?;
        let scales = file.values::<f32>(HEADER + 4 * kept, kept)?;
        let counts = file.values::<i16>(HEADER + 8 * kept, kept.saturating_mul(6 * count(18)))?;
        let length = HEADER + 8 * kept + size_of_val(&*counts);
        verify(file.bytes(), length, file.bytes().starts_with(MARK))?;
        Ok(StrainTable::new(coverage, nodes, scales, counts)?)
    };
    map().map_err(|error| error.in_file(&path))
}

#[cfg(test)]
mod tests {
    use seis_core::{Point, Vector};

    use super::*;

    #[test]
    fn a_table_reads_back_and_a_damaged_one_is_refused() {
        let receiver = Receiver::new(Point::new(1.0, 2.0, 3.0), Vector::new(0.6, 0.0, 0.8));
        let shape = GridShape::new(Point::new(4.0, 5.0, 6.0), 2.5, [3, 4, 5]).unwrap();
        let sampling = Sampling::new(-0.02, 300.0, 3).unwrap();
        let coverage = StrainCoverage::new(receiver, shape, 2, sampling, 120.0);
        let counts: Vec<i16> = (-18..18).collect();
        let table = StrainTable::new(coverage, vec![0, 8], vec![1e-20, 3e-21], counts).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.sgt");
        save_strain_table(&path, &table).unwrap();
        assert_eq!(map_strain_table(&path).unwrap(), table);

        let bytes = std::fs::read(&path).unwrap();
        let huge = [&bytes[..152], &[0xff; 8], &bytes[160..]].concat();
        let mut changed = bytes.clone();
        changed[200] ^= 1;
        for damaged in [&changed[..], &bytes[..bytes.len() - 1], &bytes[..100], &bytes[1..], &huge]
        {
            std::fs::write(&path, damaged).unwrap();
            assert!(map_strain_table(&path).unwrap_err().to_string().contains("table.sgt"));
        }
    }
}
