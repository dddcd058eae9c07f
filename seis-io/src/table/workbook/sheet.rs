//! The values of a sheet, spelt as the reader of text wants them.

use std::collections::BTreeMap;

use calamine::Data;
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::limits::{MOST_BYTES, MOST_CELLS, Merge, too_large};
use crate::Problem;
use crate::table::cells::{Cells, MAX_COLUMNS};
use crate::table::date::span_of_days;
use crate::table::number::{Evidence, evidence};

pub(super) struct Sheet {
    day_zero: Date,
    rows: BTreeMap<u32, Vec<String>>,
    cells: u64,
    bytes: u64,
}

impl Sheet {
    pub(super) fn new(day_zero: Date) -> Self {
        Self { day_zero, rows: BTreeMap::new(), cells: 0, bytes: 0 }
    }

    pub(super) fn put(&mut self, place: (u32, u32), value: &Data) -> Result<(), Problem> {
        let clock = |span: SignedDuration| {
            jiff::civil::Time::midnight().checked_add(span).ok().map(|time| time.to_string())
        };
        let text = match value {
            Data::Empty => return Ok(()),
            Data::Float(number) => plain(*number),
            Data::DateTime(stamp) => {
                let (days, span) = (stamp.as_f64(), span_of_days(stamp.as_f64()));
                let date = || {
                    DateTime::from(self.day_zero)
                        .checked_add(span)
                        .ok()
                        .filter(|_| stamp.is_datetime())
                };
                clock(span)
                    .or_else(|| date().map(|time| time.to_string()))
                    .unwrap_or_else(|| plain(days))
            }
            Data::DurationIso(text) => {
                text.parse().ok().and_then(clock).unwrap_or_else(|| text.clone())
            }
            other => other.to_string(),
        };
        self.put_text(place, text)
    }

    fn put_text(&mut self, (row, column): (u32, u32), text: String) -> Result<(), Problem> {
        if text.trim().is_empty() {
            return Ok(());
        } else if column as usize >= MAX_COLUMNS {
            return Err(Problem::TooLarge(format!(
                "row {} has more than the limit of {MAX_COLUMNS} cells",
                u64::from(row) + 1
            )));
        }
        let cells = self.rows.entry(row).or_default();
        let added = (column as usize + 1).saturating_sub(cells.len());
        (self.cells, self.bytes) = (self.cells + added as u64, self.bytes + text.len() as u64);
        if self.cells > MOST_CELLS || self.bytes > MOST_BYTES {
            return Err(too_large());
        }
        cells.resize(cells.len() + added, String::new());
        cells[column as usize] = text;
        Ok(())
    }

    /// Gives the value of a merged cell to each of its rows that holds anything, as where one station spans three channels.
    pub(super) fn fill_down(
        &mut self,
        Merge { first: (row, column), last_row }: Merge,
    ) -> Result<(), Problem> {
        let Some(text) = self.rows.get(&row).and_then(|cells| cells.get(column as usize)).cloned()
        else {
            return Ok(());
        };
        let below: Vec<u32> =
            self.rows.range(row..=last_row.max(row)).skip(1).map(|(&row, _)| row).collect();
        self.cells += below.len() as u64;
        below.into_iter().try_for_each(|row| self.put_text((row, column), text.clone()))
    }

    pub(super) fn into_cells(self) -> Result<Cells, Problem> {
        if self.cells > MOST_CELLS {
            return Err(too_large());
        }
        let mut cells = Cells::default();
        for (row, texts) in self.rows {
            cells.push(row.saturating_add(1), texts.iter().map(String::as_str));
        }
        Ok(cells)
    }
}

/// A number in which the point cannot be taken to group thousands.
fn plain(number: f64) -> String {
    let text = if number == 0.0 || (1e-5..1e16).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    };
    if matches!(evidence(&text), Evidence::Suggests(_)) { text + "0" } else { text }
}
