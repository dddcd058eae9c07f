//! Splits delimited text into rows of trimmed cells.

use std::ops::Range;

pub(super) const MAX_COLUMNS: usize = 4096;

/// All cells of a table, end to end in one string.
#[derive(Debug, Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<u32>,
    pub(super) rows: Vec<RowCells>,
}

/// One row that has something in it.
#[derive(Debug, Clone)]
pub(super) struct RowCells {
    pub(super) line: u32,
    cells: Range<u32>,
}

impl RowCells {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }
}

/// A line, and why splitting stopped there.
pub(super) type Fault = (u64, &'static str);

impl Cells {
    /// Splits up to `max_rows` rows, quoted as in RFC 4180. A space as the delimiter stands for any
    /// run of spaces and tabs. Rows before a fault are kept.
    pub(super) fn split(text: &str, delimiter: u8, max_rows: usize) -> (Self, Option<Fault>) {
        let mut cells = Self::default();
        let mut cursor = Cursor { text, at: 0, line: 1, delimiter };
        while cursor.at < text.len() && cells.rows.len() < max_rows {
            if let Err(fault) = cells.push_row(&mut cursor) {
                return (cells, Some(fault));
            }
        }
        (cells, None)
    }

    fn push_row(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Fault> {
        let (line, first, length) = (cursor.line, self.ends.len(), self.text.len());
        let mut more = true;
        while more {
            more = cursor.cell(&mut self.text).map_err(|cause| (line.into(), cause))?;
            self.ends.push(self.text.len() as u32);
            if self.ends.len() - first > MAX_COLUMNS {
                return Err((line.into(), "the row has more than the limit of 4096 cells"));
            }
        }
        if self.text.len() == length || self.text[length..].starts_with("```") {
            self.ends.truncate(first);
            self.text.truncate(length);
        } else {
            self.rows.push(RowCells { line, cells: first as u32..self.ends.len() as u32 });
        }
        Ok(())
    }

    /// Adds a row that is split already, unless it is empty.
    #[cfg(feature = "workbooks")]
    pub(super) fn push<'a>(&mut self, line: u32, cells: impl Iterator<Item = &'a str>) {
        let (first, length) = (self.ends.len(), self.text.len());
        for cell in cells {
            self.text.push_str(trim(cell));
            self.ends.push(self.text.len() as u32);
        }
        if self.text.len() == length {
            self.ends.truncate(first);
        } else {
            self.rows.push(RowCells { line, cells: first as u32..self.ends.len() as u32 });
        }
    }

    /// A cell; empty beyond the end of the row.
    pub(super) fn get(&self, row: &RowCells, column: usize) -> &str {
        if column >= row.len() {
            return "";
        }
        let index = row.cells.start as usize + column;
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub(super) fn iter<'a>(&'a self, row: &'a RowCells) -> impl Iterator<Item = &'a str> {
        (0..row.len()).map(|column| self.get(row, column))
    }

    /// The number of cells up to the last that has something in it.
    pub(super) fn width(&self, row: &RowCells) -> usize {
        (0..row.len()).rfind(|&i| !self.get(row, i).is_empty()).map_or(0, |i| i + 1)
    }
}

/// Removes spaces, and the invisible padding that exports leave.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')
    })
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    delimiter: u8,
}

impl Cursor<'_> {
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn skip_padding(&mut self) {
        while self.peek().is_some_and(|b| b == b' ' || (b == b'\t' && self.delimiter != b'\t')) {
            self.at += 1;
        }
    }

    /// Appends one cell to `out`, and tells whether the row goes on.
    fn cell(&mut self, out: &mut String) -> Result<bool, &'static str> {
        self.skip_padding();
        if self.peek() == Some(b'"') {
            self.quoted(out)?;
        }
        let spaced = self.delimiter == b' ';
        let rest = &self.text[self.at..];
        let ends = |b| b == self.delimiter || b == b'\n' || b == b'\r' || (spaced && b == b'\t');
        let length = rest.bytes().position(ends).unwrap_or(rest.len());
        out.push_str(trim(&rest[..length]));
        self.at += length;
        if spaced {
            self.skip_padding();
        }
        match self.peek() {
            None => Ok(false),
            Some(b'\n' | b'\r') => {
                self.at += if self.text[self.at..].starts_with("\r\n") { 2 } else { 1 };
                self.line += 1;
                Ok(false)
            }
            Some(_) => {
                self.at += usize::from(!spaced);
                Ok(true)
            }
        }
    }

    fn quoted(&mut self, out: &mut String) -> Result<(), &'static str> {
        const UNCLOSED: &str = "a cell opens with a quote (\") that is never closed";
        let start = self.at + 1;
        let mut end = start;
        loop {
            end += self.text[end..].find('"').ok_or(UNCLOSED)?;
            if !self.text[end..].starts_with("\"\"") {
                break;
            }
            end += 2;
        }
        let inside = &self.text[start..end];
        let breaks = crate::text::line_at(inside.as_bytes(), inside.len()) as u32 - 1;
        self.at = end + 1;
        let closes = |b| b == self.delimiter || matches!(b, b'\n' | b'\r' | b' ' | b'\t');
        if breaks > 0 && !self.peek().is_none_or(closes) {
            return Err(UNCLOSED);
        }
        self.line += breaks;
        out.push_str(&trim(inside).replace("\"\"", "\""));
        Ok(())
    }
}
