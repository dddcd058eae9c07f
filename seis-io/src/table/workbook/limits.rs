//! Measures a zipped workbook before it is parsed, since a small file can unpack to any size.

use std::io::{self, Cursor, Read};

use crate::Problem;

/// The most bytes that the parts of a workbook, or the text of one sheet, may unpack to.
pub(super) const MOST_BYTES: u64 = 512 << 20;
/// The most cells in a sheet, with the empty ones among them.
pub(super) const MOST_CELLS: u64 = 20_000_000;

pub(super) fn too_large() -> Problem {
    Problem::TooLarge(format!(
        "the workbook unpacks to more than the limit of {} MiB or {} million cells; save the sheet as CSV",
        MOST_BYTES >> 20,
        MOST_CELLS / 1_000_000
    ))
}

/// Cells that are shown as one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Merge {
    /// The row and column that hold the value.
    pub(super) first: (u32, u32),
    pub(super) last_row: u32,
}

/// What the parser does not tell of an OpenDocument workbook.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) is_open_document: bool,
    pub(super) is_1904: bool,
    /// Of each sheet.
    pub(super) merges: Vec<Vec<Merge>>,
}

impl Survey {
    /// Unpacks every part, whatever size it claims. The inner error is a limit that is passed.
    pub(super) fn of(bytes: &[u8]) -> io::Result<Result<Self, Problem>> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
        let mut left = MOST_BYTES;
        for index in 0..archive.len() {
            let part = archive.by_index(index)?;
            let length = if part.size() > left {
                part.size()
            } else {
                io::copy(&mut part.take(left + 1), &mut io::sink())?
            };
            let Some(rest) = left.checked_sub(length) else { return Ok(Err(too_large())) };
            left = rest;
        }
        let Ok(mut part) = archive.by_name("content.xml") else { return Ok(Ok(Self::default())) };
        let mut content = Vec::new();
        part.read_to_end(&mut content)?;
        Ok(Self::of_content(&String::from_utf8_lossy(&content)).ok_or_else(too_large))
    }

    /// OpenDocument repeats rows and cells by a count, which the parser spells out. `None` if that is past a limit.
    fn of_content(xml: &str) -> Option<Self> {
        let mut survey = Self { is_open_document: true, ..Self::default() };
        // The next row and column, how often this row and this cell are repeated, and the extent of what is filled.
        let (mut row, mut column, mut rows, mut columns, mut extent) =
            (0_u64, 0_u64, 0_u64, 0_u64, (0_u64, 0_u64));
        let (mut earlier_cells, mut bytes) = (0_u64, 0_u64);
        for tag in xml.split('<').skip(1) {
            let count = |name: &str| {
                let value =
                    tag.split_once(name).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
                value.and_then(|digits| digits.trim().parse::<u32>().ok()).map_or(1, u64::from)
            };
            let mut length = tag.len() as u64;
            match tag.split(|c: char| c.is_whitespace() || c == '>').next()?.trim_end_matches('/') {
                "table:null-date" => survey.is_1904 = tag.contains("1904"),
                "table:table" => {
                    survey.merges.push(Vec::new());
                    (earlier_cells, row, rows, extent) =
                        (earlier_cells + extent.0 * extent.1, 0, 0, (0, 0));
                    continue;
                }
                "table:table-row" => {
                    (row, rows, column, columns) =
                        (row + rows, count("number-rows-repeated"), 0, 0);
                    continue;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    (column, columns) = (column + columns, count("number-columns-repeated"));
                    if !tag.contains("value") && !tag.contains("formula") {
                        continue;
                    }
                    extent = (row + rows, extent.1.max(column + columns));
                    if let spanned @ 2.. = count("number-rows-spanned") {
                        let (first, last_row) =
                            ((row as u32, column as u32), (row + spanned - 1) as u32);
                        survey.merges.last_mut()?.push(Merge { first, last_row });
                    }
                    length = if tag.contains("string-value") { length } else { 0 };
                }
                "text:s" => length += count("text:c"),
                name if name.trim_start_matches('/').starts_with("text:") => {}
                _ => continue,
            }
            bytes = bytes.saturating_add(length.saturating_mul(rows.saturating_mul(columns)));
            if bytes > MOST_BYTES
                || extent.0.saturating_mul(extent.1).saturating_add(earlier_cells) > MOST_CELLS
            {
                return None;
            }
        }
        Some(survey)
    }
}
