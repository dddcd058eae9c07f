//! Finds the delimiter, the header and the rows of data among titles, units and totals.

use std::path::Path;

use super::cells::{Cells, RowCells};
use super::unit::Unit;
use super::words::{key, words};
use crate::{Error, Note};

/// How many rows may stand above the header.
const HEAD_ROWS: usize = 100;

/// Beginnings of the names that headers commonly hold.
const VOCABULARY: [&str; 27] = [
    "event",
    "blast",
    "network",
    "station",
    "sensor",
    "location",
    "channel",
    "component",
    "phase",
    "time",
    "date",
    "origin",
    "east",
    "north",
    "up",
    "elev",
    "depth",
    "lat",
    "lon",
    "mag",
    "moment",
    "energy",
    "azimuth",
    "dip",
    "name",
    "reason",
    "mnn",
];

/// A column's name.
#[derive(Debug, Clone)]
pub(super) struct Heading {
    /// As the file has it, with any unit from the row below in brackets.
    pub(super) text: String,
    /// Its letters and digits, in lower case.
    pub(super) key: String,
}

impl Heading {
    fn new(text: String) -> Self {
        Self { key: key(&text), text }
    }

    /// Whether what stands before any bracket is one of `names`.
    pub(super) fn is_called(&self, names: &[&str]) -> bool {
        let name = self.split_bracket().0;
        names.iter().any(|wanted| key(wanted) == name)
    }

    /// The key of what stands before a bracket, and what stands inside it.
    pub(super) fn split_bracket(&self) -> (String, &str) {
        match self.text.split_once(['(', '[']) {
            Some((name, rest)) => (key(name), rest.trim_end_matches([')', ']']).trim()),
            None => (self.key.clone(), ""),
        }
    }
}

pub(super) struct Layout {
    pub(super) delimiter: u8,
    pub(super) header_line: u64,
    pub(super) headings: Vec<Heading>,
    /// Only the rows of data.
    pub(super) cells: Cells,
}

pub(super) fn find(text: &str, path: &Path, notes: &mut Vec<Note>) -> Result<Layout, Error> {
    let head = &text[..text.floor_char_boundary(1 << 18)];
    let candidates = b",;\t| ".iter().rev().filter_map(|&delimiter| {
        let (known, width, row) = best_header(&Cells::split(head, delimiter, HEAD_ROWS).0)?;
        // Any name with a space in it would split well on spaces, so they come last.
        let punctuated = delimiter != b' ' && known > 0;
        Some(((punctuated, known, delimiter != b' ' && width > 1, width), delimiter, row))
    });
    let best = candidates.max_by_key(|&(rank, ..)| rank);
    let (delimiter, header) = match best {
        Some(((.., 1), _, row)) => (b',', row),
        Some((_, delimiter, row)) => (delimiter, row),
        None => (b',', 0),
    };

    let (cells, fault) = Cells::split(text, delimiter, usize::MAX);
    if let Some((line, cause)) = fault {
        return Err(Error::content(path, Some(line), cause));
    }
    arrange(cells, header, delimiter, path, notes)
}

/// The layout of a sheet of a workbook, whose numbers have decimal points.
#[cfg(feature = "workbooks")]
pub(super) fn of_sheet(cells: Cells, path: &Path, notes: &mut Vec<Note>) -> Result<Layout, Error> {
    let header = best_header(&cells).map_or(0, |(.., row)| row);
    let mut layout = arrange(cells, header, b',', path, notes)?;
    // Remarks stand beside a table, in rows of their own too.
    let Layout { cells, headings, .. } = &mut layout;
    let rows = std::mem::take(&mut cells.rows).into_iter();
    cells.rows = rows
        .filter(|row| cells.iter(row).take(headings.len()).any(|cell| !cell.is_empty()))
        .collect();
    Ok(layout)
}

/// Whether the cells have a header of familiar names.
#[cfg(feature = "workbooks")]
pub(super) fn has_known_header(cells: &Cells) -> bool {
    best_header(cells).is_some_and(|(known, ..)| known > 0)
}

/// Takes the headings from row `header` and any row of units, and keeps the rows of data.
fn arrange(
    mut cells: Cells,
    header: usize,
    delimiter: u8,
    path: &Path,
    notes: &mut Vec<Note>,
) -> Result<Layout, Error> {
    let mut rows = std::mem::take(&mut cells.rows).into_iter().skip(header).peekable();
    let Some(header) = rows.next() else {
        return Err(Error::content(path, None, "the file is empty; a table needs a header row"));
    };
    let width = cells.width(&header);
    // A heading that is merged over both rows stands in each.
    let is_units = |row: &RowCells| {
        cells.iter(row).enumerate().all(|(i, cell)| is_unit(cell) || cell == cells.get(&header, i))
    };
    let units = rows.next_if(is_units);
    let heading = |i| {
        let name = cells.get(&header, i);
        let unit = units.as_ref().map_or("", |row| cells.get(row, i));
        let is_merged = unit == name;
        Heading::new(match unit.trim_matches(['(', ')', '[', ']']) {
            unit if key(unit).is_empty() || is_merged || names_unit(name, unit) => name.to_owned(),
            unit => format!("{name} ({unit})"),
        })
    };
    let headings = (0..width).map(heading).collect();

    let is_comment = |row: &RowCells| cells.get(row, 0).starts_with('#') && row.len() < width;
    let is_header = |row: &RowCells| cells.iter(row).eq(cells.iter(&header));
    let mut rows: Vec<RowCells> = rows.filter(|row| !is_comment(row) && !is_header(row)).collect();
    let is_total = |row: &mut RowCells| {
        let label = cells.iter(row).find(|cell| !cell.is_empty()).map(key);
        matches!(label.as_deref(), Some("total" | "totals" | "sum" | "grandtotal"))
    };
    if let Some(total) = rows.pop_if(is_total) {
        notes.push(Note::new(path, Some(total.line.into()), "the row of totals was left out"));
    }
    cells.rows = rows;
    Ok(Layout { delimiter, header_line: header.line.into(), headings, cells })
}

/// The first row with the most familiar names, or else the first of the widest rows of words:
/// its count of familiar names, its width and its index.
fn best_header(cells: &Cells) -> Option<(usize, usize, usize)> {
    let rank = |(index, row): (usize, &RowCells)| {
        let filled = || cells.iter(row).filter(|cell| !cell.is_empty());
        let is_figure = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let known = filled().filter(|cell| is_familiar(&key(cell)) || is_axis(cell)).count();
        let words = !filled().any(is_figure);
        (
            if known >= 2 && (words || known >= 4) { known } else { 0 },
            words,
            filled().count(),
            index,
        )
    };
    let ranked = cells.rows.iter().take(HEAD_ROWS).enumerate().map(rank);
    // Nothing below the first row of figures under a header can be the header.
    let mut seen_header = false;
    let above_data = ranked.take_while(|&(known, words, ..)| {
        let is_data = seen_header && !words;
        seen_header |= known >= 3;
        !is_data
    });
    let best =
        above_data.min_by_key(|&(known, words, width, _)| std::cmp::Reverse((known, words, width)));
    best.map(|(known, _, width, index)| (known, width, index))
}

fn is_familiar(key: &str) -> bool {
    matches!(key, "x" | "y" | "z" | "id" | "sta" | "mw" | "ml")
        || VOCABULARY.iter().any(|word| key.starts_with(word))
}

/// Whether a heading is a surveyor's, such as `Local East (m)` or `X (North)`.
fn is_axis(cell: &str) -> bool {
    let axes =
        ["x", "y", "z", "east", "north", "easting", "northing", "westing", "southing", "rl", "tvd"];
    let name = words(cell.split(['(', '[']).next().unwrap_or(cell));
    name.len() <= 3 && name.last().is_some_and(|word| axes.contains(&&**word))
}

fn is_unit(cell: &str) -> bool {
    let key = key(cell);
    key.is_empty()
        || (cell.starts_with(['(', '[']) && cell.ends_with([')', ']']))
        || matches!(&*key, "utc" | "pct" | "counts")
        || Unit::is_known(&key)
}

/// Whether `east_m` already says `m`.
fn names_unit(name: &str, unit: &str) -> bool {
    let mut words = name.rsplit(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.next().is_some_and(|last| key(last) == key(unit)) && words.next().is_some()
}
