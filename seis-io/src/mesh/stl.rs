//! STL, as text or binary.

use super::surface::{Fault, Triangle, corner, lines, unpadded};

const HEADER: usize = 84;
const FACET: usize = 50;

fn binary(bytes: &[u8]) -> Result<Vec<Triangle>, Fault> {
    let wrong =
        || Fault::whole("this binary STL is not as long as its header says; export it again");
    let (header, body) = bytes.split_at_checked(HEADER).ok_or_else(wrong)?;
    // A program that cannot go back to the header leaves the count at 0.
    let stated = header.last_chunk().map_or(0, |&count| u32::from_le_bytes(count) as usize);
    let count = if stated == 0 { unpadded(body).len().div_ceil(FACET) } else { stated };
    let (facets, spare) = body.split_at_checked(count.saturating_mul(FACET)).ok_or_else(wrong)?;
    if unpadded(spare).len() >= FACET {
        return Err(wrong());
    }
    let facet = |facet: &[u8]| {
        let (numbers, _) = facet[12..48].as_chunks::<4>();
        [0, 3, 6].map(|at| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[at + axis]))))
    };
    Ok(facets.chunks_exact(FACET).map(facet).collect())
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>, Fault> {
    // Some binary files begin with "solid" too, but their count of facets has a zero byte.
    if unpadded(bytes).contains(&0) {
        return binary(bytes);
    }
    let bytes = unpadded(bytes);
    let last_line = bytes.trim_ascii_end().rsplit(|&byte| byte == b'\n' || byte == b'\r').next();
    let last_word = last_line.and_then(|line| line.trim_ascii_start().get(..8));
    let ended = last_word.is_some_and(|word| word.eq_ignore_ascii_case(b"endsolid"));
    if !ended {
        return Err(Fault::whole(
            "the STL does not end with `endsolid`, so it is cut off; export it again",
        ));
    }
    let (mut triangles, mut corners) = (Vec::new(), Vec::new());
    for (line, text) in (1..).zip(lines(&String::from_utf8_lossy(bytes))) {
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
