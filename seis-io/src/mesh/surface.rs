//! What the parsers share: triangles, and faults that know their line.

use crate::{Error, Place, Problem};

pub(super) type Triangle = [[f64; 3]; 3];

/// What a file holds, in its own unit.
#[derive(Default)]
pub(super) struct Surface {
    pub(super) triangles: Vec<Triangle>,
    /// The unit that it states and its size in metres, unless that is the metre.
    pub(super) unit: Option<(&'static str, f64)>,
    /// What was left out.
    pub(super) remarks: Vec<String>,
}

/// The lines of a text, whether they end in LF, CR LF or CR.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    // A CR LF that has been converted twice is CR CR LF.
    text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'))
}

/// A file without what fills it up to the end of a block.
pub(super) fn unpadded(bytes: &[u8]) -> &[u8] {
    let is_content = |byte: &u8| !matches!(byte, 0 | 0x1a | 0xff) && !byte.is_ascii_whitespace();
    &bytes[..bytes.iter().rposition(is_content).map_or(0, |last| last + 1)]
}

/// What is wrong with a mesh file, and on which line.
pub(super) struct Fault {
    pub(super) line: Option<usize>,
    pub(super) problem: String,
}

impl Fault {
    pub(super) fn whole(problem: impl Into<String>) -> Self {
        Self { line: None, problem: problem.into() }
    }

    pub(super) fn at(line: usize, problem: impl Into<String>) -> Self {
        Self { line: Some(line), problem: problem.into() }
    }
}

impl From<Fault> for Error {
    fn from(Fault { line, problem }: Fault) -> Self {
        let mut error = Self::from(Problem::Malformed(problem));
        error.place = line.map(|line| Place::Line(line as u64));
        error
    }
}

#[cfg(any(feature = "obj", feature = "stl"))]
pub(super) fn corner<'a>(
    words: &mut impl Iterator<Item = &'a str>,
    line: usize,
) -> Result<[f64; 3], Fault> {
    let mut next = || words.next()?.parse().ok().filter(|x: &f64| x.is_finite());
    let mut all = || Some([next()?, next()?, next()?]);
    all().ok_or_else(|| Fault::at(line, "a vertex needs three finite numbers, with decimal points"))
}

/// Triangles from a polygon's first corner. Where it is not convex, their overlaps cancel.
#[cfg(any(feature = "obj", feature = "dxf"))]
pub(super) fn fan(outline: &[[f64; 3]]) -> impl Iterator<Item = Triangle> {
    let triangles = outline.windows(2).skip(1).map(|pair| [outline[0], pair[0], pair[1]]);
    triangles.filter(|[a, b, c]| a != b && b != c && a != c)
}
