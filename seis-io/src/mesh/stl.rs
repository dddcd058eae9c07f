//! STL, as text or binary.

use super::surface::{Fault, Triangle, corner};

const HEADER: usize = 84;
const FACET: usize = 50;

/// The number of facets, when the length is that of a binary file. Some binary files begin with
/// "solid" too, so the length decides.
fn binary_count(bytes: &[u8]) -> Option<usize> {
    let count = u32::from_le_bytes(*bytes.get(80..)?.first_chunk()?) as usize;
    let spare = bytes.len().checked_sub(count.checked_mul(FACET)?.checked_add(HEADER)?)?;
    (spare < FACET).then_some(count)
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>, Fault> {
    if let Some(count) = binary_count(bytes) {
        let facet = |facet: &[u8]| {
            let (numbers, _) = facet[12..48].as_chunks::<4>();
            [0, 3, 6]
                .map(|at| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[at + axis]))))
        };
        return Ok(bytes[HEADER..].chunks_exact(FACET).take(count).map(facet).collect());
    }
    if bytes.contains(&0) {
        return Err(Fault::whole(
            "this binary STL is not as long as its header says; export it again",
        ));
    }
    let last_line = bytes.trim_ascii_end().rsplit(|&byte| byte == b'\n' || byte == b'\r').next();
    let last_word = last_line.and_then(|line| line.trim_ascii_start().get(..8));
    let ended = last_word.is_some_and(|word| word.eq_ignore_ascii_case(b"endsolid"));
    if !ended {
        return Err(Fault::whole(
            "the STL does not end with `endsolid`, so it is cut off; export it again",
        ));
    }
    let (mut triangles, mut corners) = (Vec::new(), Vec::new());
    for (line, text) in (1..).zip(String::from_utf8_lossy(bytes).lines()) {
        let mut words = text.split_whitespace();
        let Some(keyword) = words.next() else { continue };
        if keyword.eq_ignore_ascii_case("vertex") {
            corners.push(corner(&mut words, line)?);
        } else if keyword.eq_ignore_ascii_case("endloop") {
            let triangle = Triangle::try_from(corners.as_slice());
            let count = corners.len();
            triangles
                .push(triangle.map_err(|_| {
                    Fault::at(line, format!("a facet has {count} vertices, not 3"))
                })?);
            corners.clear();
        }
    }
    Ok(triangles)
}
