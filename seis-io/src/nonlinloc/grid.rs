//! Grid files: a `.hdr` of text beside a `.buf` of numbers.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use seis_core::{Grid, GridShape, Invalid, Point};

use super::frame::{from_km, one_word, to_km};
use crate::{Error, Problem, save_with, text};

const MAX_HEADER_BYTES: u64 = 1 << 20;
const MAX_NODES: u64 = 1 << 31;

/// A NonLinLoc grid as its files hold it, of up to 2³¹ nodes.
///
/// Positions are in km, with x east, y north and z down. They are in the mine grid only under
/// `TRANSFORM NONE`, which is what is written.
#[derive(Debug, Clone, PartialEq)]
pub struct NonLinLocGrid {
    kind: String,
    nodes: [usize; 3],
    origin_km: [f64; 3],
    spacing_km: [f64; 3],
    station: Option<(String, [f64; 3])>,
    transform: String,
    values: Vec<f32>,
}

impl NonLinLocGrid {
    /// Reads `NAME.hdr` and `NAME.buf`, given either or `NAME`.
    ///
    /// # Errors
    /// A file cannot be read, the header is wrong, or the two disagree in size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let [header_path, buffer_path] = pair(path.as_ref());
        let header = text::read_file(&header_path, MAX_HEADER_BYTES)?;
        let (mut grid, width) = Self::parse_header(&header).map_err(|e| e.in_file(&header_path))?;
        let buffer = text::read_file(&buffer_path, 8 * MAX_NODES)?;
        grid.fill(&buffer, width).map_err(|error| error.in_file(&buffer_path))?;
        Ok(grid)
    }

    /// Reads the bytes of a header and of its little-endian buffer, which messages call `name`.
    ///
    /// # Errors
    /// The header is wrong, or the two disagree in size.
    pub fn from_bytes(header: &[u8], buffer: &[u8], name: impl AsRef<Path>) -> Result<Self, Error> {
        let (mut grid, width) = Self::parse_header(header).map_err(|error| error.in_file(&name))?;
        grid.fill(buffer, width).map_err(|error| error.in_file(&name))?;
        Ok(grid)
    }

    /// The grid without values, and the bytes of each.
    fn parse_header(header: &[u8]) -> Result<(Self, usize), Error> {
        let text = String::from_utf8_lossy(header);
        let mut lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let first = lines.next().unwrap_or_default();
        let km = |words: &[&str]| {
            triple(words).filter(|values: &[f64; 3]| values.iter().all(|v| v.is_finite()))
        };
        let parsed = (first.len() >= 10)
            .then(|| Some((triple(&first)?, km(&first[3..])?, km(&first[6..])?)));
        let wrong = |problem: Problem| Error::from(problem).at(crate::Place::Line(1));
        let Some((nodes, origin_km, spacing_km)) = parsed.flatten() else {
            let expected =
                "expected `nx ny nz  x y z  dx dy dz  TYPE`, as a NonLinLoc grid header has";
            return Err(wrong(Problem::Malformed(expected.into())));
        };
        let count = nodes.iter().try_fold(1_u64, |count, &n: &usize| count.checked_mul(n as u64));
        if !count.is_some_and(|count| (1..=MAX_NODES).contains(&count)) {
            return Err(wrong(Problem::TooLarge(format!(
                "{nodes:?} nodes; a grid may have from 1 to {MAX_NODES}"
            ))));
        }
        let (kind, transform) = (first[9].to_owned(), "NONE".to_owned());
        let mut grid = Self {
            kind,
            nodes,
            origin_km,
            spacing_km,
            station: None,
            transform,
            values: Vec::new(),
        };
        for words in lines {
            match words[..] {
                ["TRANSFORM", ref rest @ ..] => grid.transform = rest.join(" "),
                [label, _, _, _] => {
                    grid.station = km(&words[1..]).map(|xyz| (label.to_owned(), xyz))
                }
                _ => {}
            }
        }
        Ok((grid, if first.get(10) == Some(&"DOUBLE") { 8 } else { 4 }))
    }

    fn fill(&mut self, buffer: &[u8], width: usize) -> Result<(), Error> {
        let count: usize = self.nodes.iter().product();
        // NonLinLoc itself writes two sheets for a 2-D grid whose header says one.
        let is_padded = self.nodes[0] == 1 && buffer.len() as u64 == 2 * (count * width) as u64;
        if buffer.len() / width != count && !is_padded {
            let message =
                format!("it has {} bytes, and its header needs {}", buffer.len(), count * width);
            return Err(Problem::Malformed(message).into());
        }
        self.values = match width {
            8 => buffer.as_chunks().0[..count]
                .iter()
                .map(|&b| f64::from_le_bytes(b) as f32)
                .collect(),
            _ => buffer.as_chunks().0[..count].iter().map(|&b| f32::from_le_bytes(b)).collect(),
        };
        Ok(())
    }

    /// A `TIME` grid from travel times in seconds to a station.
    pub fn from_times(seconds: &Grid<'_>, label: &str, station: Point) -> Self {
        let station = Some((one_word(label), to_km(station)));
        Self { station, ..Self::from_grid("TIME", seconds, 0.0, |seconds| seconds) }
    }

    /// A `SLOW_LEN` model from speeds in m/s. Each node becomes the centre of a cell.
    pub fn from_speeds(speeds: &Grid<'_>) -> Self {
        let spacing_m = speeds.shape().spacing_m() as f32;
        Self::from_grid("SLOW_LEN", speeds, 0.5, |speed| spacing_m / speed)
    }

    fn from_grid(kind: &str, grid: &Grid<'_>, inset: f64, convert: impl Fn(f32) -> f32) -> Self {
        let (shape, spacing_km) = (grid.shape(), grid.shape().spacing_m() / 1e3);
        let nodes @ [nx, ny, nz] = shape.nodes();
        let mut values = Vec::with_capacity(shape.node_count());
        for (x, y) in (0..nx).flat_map(|x| (0..ny).map(move |y| (x, y))) {
            values.extend((0..nz).rev().map(|up| convert(grid.values()[shape.index([x, y, up])])));
        }
        let origin_km = to_km(shape.position([0, 0, nz - 1])).map(|km| km - inset * spacing_km);
        let (kind, transform) = (kind.to_owned(), "NONE".to_owned());
        Self {
            kind,
            nodes,
            origin_km,
            spacing_km: [spacing_km; 3],
            station: None,
            transform,
            values,
        }
    }

    /// The seconds of a `TIME` grid, at its nodes.
    ///
    /// # Errors
    /// It is of another type, or its spacing differs between axes.
    pub fn to_times(&self) -> Result<Grid<'static>, Invalid> {
        match &*self.kind {
            "TIME" => self.to_grid(0.0, |seconds| seconds),
            kind => Err(Invalid::new("the grid's type", kind, "TIME")),
        }
    }

    /// The speeds of a model in m/s, at the centres of its cells.
    ///
    /// # Errors
    /// It is no model, or its spacing differs between axes.
    pub fn to_speeds(&self) -> Result<Grid<'static>, Invalid> {
        let (factor, power) = match &*self.kind {
            "VELOCITY" => (1e3, 1.0),
            "VELOCITY_METERS" => (1.0, 1.0),
            "VEL2" => (1e3, 0.5),
            "SLOWNESS" => (1e3, -1.0),
            "SLOW2" => (1e3, -0.5),
            "SLOW2_METERS" => (1.0, -0.5),
            "SLOW_LEN" => (1e3 * self.spacing_km[0], -1.0),
            kind => {
                return Err(Invalid::new(
                    "the grid's type",
                    kind,
                    "a model's, such as SLOW_LEN or VELOCITY",
                ));
            }
        };
        self.to_grid(0.5, |value| (factor * f64::from(value).powf(power)) as f32)
    }

    fn to_grid(&self, inset: f64, convert: impl Fn(f32) -> f32) -> Result<Grid<'static>, Invalid> {
        let ([step, ..], [_, ny, nz]) = (self.spacing_km, self.nodes);
        if self.spacing_km.iter().any(|other| (other - step).abs() > 1e-6 * step) {
            return Err(Invalid::new(
                "the spacing",
                format!("{:?} km", self.spacing_km),
                "the same on every axis",
            ));
        }
        let [x, y, top] = self.origin_km.map(|km| km + inset * step);
        let shape =
            GridShape::new(from_km([x, y, top + (nz - 1) as f64 * step]), step * 1e3, self.nodes)?;
        let value = |index| {
            let [x, y, up] = shape.node(index);
            convert(self.values[(x * ny + y) * nz + (nz - 1 - up)])
        };
        Grid::new(shape, (0..shape.node_count()).map(value).collect::<Vec<_>>())
    }

    /// Writes `NAME.buf` and `NAME.hdr`, each atomically, given either or `NAME`.
    ///
    /// # Errors
    /// A file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let [header_path, buffer_path] = pair(path.as_ref());
        save_with(buffer_path, |out| {
            let bytes =
                |values: &[f32]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
            Ok(self.values.chunks(1 << 14).try_for_each(|values| out.write_all(&bytes(values)))?)
        })?;
        let km = |values: [f64; 3]| values.map(|km| format!("{km:.9}")).join(" ");
        let ([nx, ny, nz], kind) = (self.nodes, &self.kind);
        let mut header = format!(
            "{nx} {ny} {nz}  {}  {} {kind} FLOAT\n",
            km(self.origin_km),
            km(self.spacing_km)
        );
        if let Some((label, xyz)) = &self.station {
            writeln!(header, "{label} {}", km(*xyz)).map_err(std::io::Error::other)?;
        }
        save_with(header_path, |out| Ok(writeln!(out, "{header}TRANSFORM  {}", self.transform)?))
    }

    /// The type, such as `SLOW_LEN`, `TIME` or `TIME2D`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The number of nodes along x, y and z.
    pub fn nodes(&self) -> [usize; 3] {
        self.nodes
    }

    /// The position of the first node, in km.
    pub fn origin_km(&self) -> [f64; 3] {
        self.origin_km
    }

    /// The distance between nodes along x, y and z, in km.
    pub fn spacing_km(&self) -> [f64; 3] {
        self.spacing_km
    }

    /// For travel times, the station's label and its position: east, north and up in metres.
    pub fn station(&self) -> Option<(&str, Point)> {
        self.station.as_ref().map(|(label, xyz)| (label.as_str(), from_km(*xyz)))
    }

    /// The map projection, as the header gives it; `NONE` for a Cartesian grid.
    pub fn transform(&self) -> &str {
        &self.transform
    }

    /// The values as stored: z varies fastest, then y, then x.
    pub fn values(&self) -> &[f32] {
        &self.values
    }
}

fn triple<T: std::str::FromStr>(words: &[&str]) -> Option<[T; 3]> {
    let value = |index: usize| words.get(index)?.parse().ok();
    Some([value(0)?, value(1)?, value(2)?])
}

fn pair(path: &Path) -> [PathBuf; 2] {
    let is_one = path.extension().is_some_and(|extension| extension == "hdr" || extension == "buf");
    let stem = if is_one { path.with_extension("") } else { path.to_owned() };
    ["hdr", "buf"].map(|extension| stem.with_added_extension(extension))
}
