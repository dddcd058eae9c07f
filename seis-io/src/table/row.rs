//! Reads the cells of one row.

use seis_core::Invalid;

use super::cells::{RowCells, trim};
use super::number;
use super::options::DecimalMark;
use super::reader::{Column, MAX_PROBLEMS, Table};
use super::words::{key, shorten};
use crate::{Error, Noted, Problem};

/// One row of data in a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'t> {
    pub(super) table: &'t Table,
    cells: &'t RowCells,
}

impl Table {
    /// Converts every row of data, in order, and adds what was assumed so far.
    ///
    /// # Errors
    /// Those of all the rows (the first 50 of them), and any row with too few or too many cells.
    pub fn read<'t, T>(
        &'t self,
        mut convert: impl FnMut(Row<'t>) -> Result<T, Error>,
    ) -> Result<Noted<Vec<T>>, Error> {
        let mut values = Vec::with_capacity(self.cells.rows.len());
        let (mut problems, mut unlisted) = (Vec::new(), 0);
        for cells in &self.cells.rows {
            match Row::checked(self, cells).and_then(&mut convert) {
                Ok(value) => values.push(value),
                Err(problem) if problems.len() < MAX_PROBLEMS => problems.push(problem),
                Err(_) => unlisted += 1,
            }
        }
        if unlisted > 0 {
            problems.push(Error::content(self.path(), None, format!("{unlisted} more bad rows")));
        }
        Error::all(problems)?;
        Ok(Noted::new(values, self.notes()))
    }
}

impl<'t> Row<'t> {
    /// Refuses a row whose cells may have slipped into the wrong columns.
    fn checked(table: &'t Table, cells: &'t RowCells) -> Result<Self, Error> {
        let (row, wanted) = (Self { table, cells }, table.headings.len());
        let (count, cure) = match (cells.len(), table.cells.width(cells)) {
            // The cells of a sheet cannot slip.
            _ if table.day_zero.is_some() => return Ok(row),
            (count, _) if count < wanted => (count, "is it cut off, or is a separator missing?"),
            (_, count) if count > wanted => (count, "put quotes round a cell with a separator"),
            _ => return Ok(row),
        };
        Err(row.error(format!("the row has {count} cells and the header has {wanted}; {cure}")))
    }

    /// The line of the file on which the row starts, from 1.
    pub fn line(&self) -> u64 {
        self.cells.line.into()
    }

    fn raw(&self, column: &Column<'_>) -> &'t str {
        let index = column.index.filter(|_| std::ptr::eq(column.table, self.table));
        index.map_or("", |index| self.table.cells.get(self.cells, index))
    }

    /// The trimmed text of a cell, without the `'…` or `="…"` that keeps it text in a spreadsheet.
    pub fn text(&self, column: &Column<'_>) -> &'t str {
        let cell = self.raw(column);
        let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        formula.or_else(|| cell.strip_prefix('\'')).map_or(cell, trim)
    }

    /// The text of a cell that must not be empty.
    ///
    /// # Errors
    /// It is empty.
    pub fn require_text(&self, column: &Column<'_>) -> Result<&'t str, Error> {
        Some(self.text(column))
            .filter(|t| !t.is_empty())
            .ok_or_else(|| self.refuse(column, "a name"))
    }

    /// A cell's number in the column's unit; `None` if it is empty, `-`, `n/a` or `null`.
    ///
    /// # Errors
    /// It is not a finite number, or can be read in two ways.
    pub fn number(&self, column: &Column<'_>) -> Result<Option<f64>, Error> {
        let cell = self.text(column);
        let Some(index) = column.index.filter(|_| !number::is_blank(cell)) else { return Ok(None) };
        let mark = self.table.decimal_mark(index);
        if mark.is_none() && cell.contains(',') {
            let message = format!(
                "in {} `{}`, the comma may be decimal or group thousands; set `decimal` to comma or point",
                column.heading(),
                shorten(cell)
            );
            return Err(Error::located(
                self.table.path(),
                Some(self.line()),
                Problem::Ambiguous(message),
            ));
        }
        let value = number::parse(cell, mark.unwrap_or(DecimalMark::Point));
        let scaled = value.and_then(|(value, unit)| match &*unit {
            "" => Some(value * column.scale.unwrap_or(column.assumed_scale)),
            unit => Some(value * column.unit?.size_of(&key(unit))?),
        });
        let expected = match mark {
            Some(DecimalMark::Comma) => "a finite number with a decimal comma, as in its column",
            _ => "a finite number",
        };
        let signed = scaled.map(|value| if column.is_negated { 0.0 - value } else { value });
        signed.filter(|v| v.is_finite()).map(Some).ok_or_else(|| self.refuse(column, expected))
    }

    /// The number in a cell that must not be empty.
    ///
    /// # Errors
    /// As [`number`](Self::number), or it is empty.
    pub fn require_number(&self, column: &Column<'_>) -> Result<f64, Error> {
        self.number(column)?.ok_or_else(|| self.refuse(column, "a number"))
    }

    /// A cell's number, if any, which `allowed` must accept; `expected` says what that means.
    ///
    /// # Errors
    /// As [`number`](Self::number), or it is not allowed.
    pub(super) fn number_if(
        &self,
        column: &Column<'_>,
        allowed: impl FnOnce(f64) -> bool,
        expected: &str,
    ) -> Result<Option<f64>, Error> {
        match self.number(column)? {
            Some(value) if !allowed(value) => Err(self.refuse(column, expected)),
            value => Ok(value),
        }
    }

    /// A cell's whole number, if any.
    ///
    /// # Errors
    /// It is not a whole number from 0 up.
    pub(super) fn count(&self, column: &Column<'_>) -> Result<Option<usize>, Error> {
        let whole = |v: f64| v.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&v);
        Ok(self.number_if(column, whole, "a whole number, 0 or more")?.map(|v| v as usize))
    }

    /// The meaning of a cell's keyword, if any. Each choice lists its spellings in lower case,
    /// with the usual one first; case, spacing and punctuation are ignored in words.
    ///
    /// # Errors
    /// It is none of them.
    pub(super) fn choice<T: Copy>(
        &self,
        column: &Column<'_>,
        choices: &[(T, &[&str])],
    ) -> Result<Option<T>, Error> {
        let cell = self.text(column);
        let find = |word: &str| choices.iter().find(|(_, words)| words.contains(&word));
        let is_word = || cell.contains(char::is_alphabetic);
        match find(cell).or_else(|| is_word().then(|| find(&key(cell)))?) {
            Some(&(meaning, _)) => Ok(Some(meaning)),
            None if number::is_blank(cell) => Ok(None),
            None => {
                let usual: Vec<_> =
                    choices.iter().filter_map(|(_, w)| w.first().copied()).collect();
                Err(self.refuse(column, &usual.join(" or ")))
            }
        }
    }

    /// A cell's truth, if any: true/false, yes/no or 1/0, also as spreadsheets translate them.
    ///
    /// # Errors
    /// It is none of those.
    pub(super) fn boolean(&self, column: &Column<'_>) -> Result<Option<bool>, Error> {
        let yes = ["true", "1", "1.0", "yes", "y", "t", "wahr", "vrai", "verdadero", "sant"];
        let no = ["false", "0", "0.0", "no", "n", "f", "falsch", "faux", "falso", "falskt"];
        self.choice(column, &[(true, &yes), (false, &no)])
    }

    /// An error that names this row.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::content(self.table.path(), Some(self.line()), message)
    }

    /// An error that names a cell, its value and what it must be instead.
    pub fn refuse(&self, column: &Column<'_>, expected: &str) -> Error {
        let value = match self.text(column) {
            "" => "empty".to_owned(),
            text => format!("`{}`", shorten(text)),
        };
        self.invalid(Invalid::new(column.heading(), value, expected))
    }

    /// A refused value, at this row.
    pub(super) fn invalid(&self, invalid: Invalid) -> Error {
        Error::located(self.table.path(), Some(self.line()), invalid)
    }
}
