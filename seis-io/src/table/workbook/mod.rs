//! One sheet of an Excel or OpenDocument workbook, as the cells that its text would have.

mod limits;
mod sheet;

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};
use jiff::civil::{Date, date};
use limits::{Merge, Survey};
use sheet::Sheet;

use super::cells::Cells;
use super::layout::has_known_header;
use super::words::{key, shorten};
use crate::{Error, Note, Problem};

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` files, and of any workbook that has a password.
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    let cure = "if it is damaged, has a password, or is no .xlsx, .xls or .ods file, save the sheet as CSV";
    Problem::Malformed(format!(
        "this workbook cannot be read ({}); {cure}",
        shorten(&cause.to_string())
    ))
}

/// The cells of the sheet that is `wanted`, and the day from which its day numbers count. Unless a sheet is named, it
/// is the only one that holds a table, or the only one with a word of `topic` in its name.
pub(super) fn read(
    bytes: &[u8],
    path: &Path,
    wanted: Option<&str>,
    topic: &[&str],
    notes: &mut Vec<Note>,
) -> Result<(Cells, Date), Error> {
    let attempt = || {
        let mut book = Book::open(bytes)?;
        let (name, sheet) = book.choose(wanted, topic)?;
        let is_chosen = wanted.is_none() && book.sheets.sheets_metadata().len() > 1;
        let choice = is_chosen.then(|| format!("the sheet `{name}` is read; else set `sheet`"));
        notes.extend(choice.map(|message| Note::new(path, None, message)));
        let message = "a formula has no stored value, and is read as empty; open the workbook in a spreadsheet program and save it";
        notes
            .extend(sheet.uncomputed.map(|row| Note::new(path, Some(u64::from(row) + 1), message)));
        Ok((sheet.cells, book.day_zero))
    };
    // The parser is another crate's, and no file may make this one panic.
    let read = catch_unwind(AssertUnwindSafe(attempt))
        .unwrap_or_else(|_| Err(unreadable("its structure is broken")));
    read.map_err(|problem| Error::located(path, None, problem))
}

struct Book<'a> {
    sheets: Sheets<Cursor<&'a [u8]>>,
    day_zero: Date,
    survey: Survey,
}

/// A sheet's rows, and the first row with a formula that has no value.
struct Filled {
    cells: Cells,
    uncomputed: Option<u32>,
}

impl<'a> Book<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let (source, mut survey) = (Cursor::new(bytes), Survey::default());
        let (is_1904, sheets) = if bytes.starts_with(COMPOUND) {
            let book = Xls::new(source).map_err(unreadable)?;
            (book.has_1904_epoch(), Sheets::Xls(book))
        } else {
            survey = Survey::of(bytes).map_err(unreadable)??;
            if survey.is_open_document {
                (survey.is_1904, Sheets::Ods(Ods::new(source).map_err(unreadable)?))
            } else {
                let book = Xlsx::new(source).map_err(unreadable)?;
                (book.has_1904_epoch(), Sheets::Xlsx(book))
            }
        };
        Ok(Self {
            sheets,
            day_zero: if is_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) },
            survey,
        })
    }

    fn choose(
        &mut self,
        wanted: Option<&str>,
        topic: &[&str],
    ) -> Result<(String, Filled), Problem> {
        let all = self.sheets.sheets_metadata().to_vec();
        let listing = || {
            all.iter()
                .take(30)
                .map(|sheet| format!("`{}`", shorten(&sheet.name)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        if let Some(wanted) = wanted {
            let named = all
                .iter()
                .position(|sheet| sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase());
            let index = named
                .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1))
                .filter(|&index| index < all.len());
            let index = index.ok_or_else(|| {
                Problem::Ambiguous(format!(
                    "there is no sheet `{wanted}`; the sheets are {}",
                    listing()
                ))
            })?;
            return Ok((all[index].name.clone(), self.fill(index, &all[index].name)?));
        }
        let is_on_topic = |name: &str| topic.iter().any(|word| key(name).contains(word));
        let shown = all.iter().enumerate().filter(|(_, sheet)| {
            (sheet.typ, sheet.visible) == (SheetType::WorkSheet, SheetVisible::Visible)
        });
        let (mut best, mut is_tied) = (None::<((bool, bool, bool), String, Filled)>, false);
        for (index, sheet) in shown {
            let filled = self.fill(index, &sheet.name)?;
            let rank = (
                !filled.cells.rows.is_empty(),
                has_known_header(&filled.cells),
                is_on_topic(&sheet.name),
            );
            match &best {
                Some((highest, ..)) if rank <= *highest => is_tied |= rank == *highest && rank.0,
                _ => (best, is_tied) = (Some((rank, sheet.name.clone(), filled)), false),
            }
        }
        best.filter(|_| !is_tied).map(|(_, name, filled)| (name, filled)).ok_or_else(|| {
            let cure = "name one after the path, as in mine.xlsx#NAME, or set `sheet`";
            Problem::Ambiguous(format!(
                "it is not clear which sheet to read, of {}; {cure}",
                listing()
            ))
        })
    }

    fn fill(&mut self, index: usize, name: &str) -> Result<Filled, Problem> {
        let (mut sheet, mut uncomputed) = (Sheet::new(self.day_zero), None);
        let merge = |area: calamine::Dimensions| Merge { first: area.start, last_row: area.end.0 };
        let merges: Vec<Merge> = match &mut self.sheets {
            // Cell by cell, since a whole range takes memory for every empty cell within it.
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
                while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
                    if cell.formula.is_some() && cell.value == DataRef::Empty {
                        uncomputed.get_or_insert(cell.pos.0);
                    }
                    sheet.put(cell.pos, &cell.value.into())?;
                }
                drop(cells);
                book.merge_cells_by_sheet_name(name)
                    .map_err(unreadable)?
                    .into_iter()
                    .map(merge)
                    .collect()
            }
            other => {
                let range = other.worksheet_range(name).map_err(unreadable)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    sheet.put((top + row as u32, left + column as u32), value)?;
                }
                match other {
                    Sheets::Xls(book) => book
                        .merge_cells_by_sheet_name(name)
                        .map_err(unreadable)?
                        .into_iter()
                        .map(merge)
                        .collect(),
                    _ => self.survey.merges.get(index).cloned().unwrap_or_default(),
                }
            }
        };
        merges.into_iter().try_for_each(|merge| sheet.fill_down(merge))?;
        Ok(Filled { cells: sheet.into_cells()?, uncomputed })
    }
}
