//! The one reader behind every table: opening, and finding columns.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::cells::Cells;
use super::layout::{self, Heading};
use super::number::{self, Evidence};
use super::options::{DecimalMark, TableOptions};
use super::unit::Unit;
use super::words::{key, shorten};
#[cfg(feature = "workbooks")]
use super::workbook;
use crate::nearest::nearest;
use crate::{Error, Note, text};

/// Decoding can triple the length, and cells are indexed with 32 bits.
pub(crate) const MAX_BYTES: u64 = 1 << 30;
pub(super) const MAX_PROBLEMS: usize = 50;

/// A delimited text table of up to 1 GiB and 4096 columns, as people save them, or one sheet of an `.xlsx`, `.xls` or
/// `.ods` workbook (feature `workbooks`).
///
/// Columns are found by name, whatever their case, spacing and punctuation.
///
/// ```
/// use seis_io::table::{Table, TableOptions, Unit};
///
/// let saved = "Survey of May\n\nStation;Cable (ft)\n007;1.250,5\n";
/// let table = Table::from_bytes(saved.as_bytes(), "cables.csv", &TableOptions::default())?;
/// let station = table.column(&["station"])?.required()?;
/// let cable = table.quantity(&["cable", "length"], Unit::Metre)?.required()?;
/// let rows = table.read(|row| Ok((row.text(&station).to_owned(), row.require_number(&cable)?)))?;
/// assert_eq!(rows.value, [("007".to_owned(), 1250.5 * 0.3048)]);
/// # Ok::<(), seis_io::Error>(())
/// ```
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    pub(super) options: TableOptions,
    delimiter: u8,
    pub(super) header_line: u64,
    pub(super) headings: Vec<Heading>,
    pub(super) cells: Cells,
    /// For a sheet of a workbook, the day from which its day numbers count.
    pub(super) day_zero: Option<jiff::civil::Date>,
    /// Whether each column has been looked for and found.
    recognised: Vec<AtomicBool>,
    marks: Vec<OnceLock<Option<DecimalMark>>>,
    notes: Mutex<Vec<Note>>,
}

/// A column that was looked for. If the table lacks it, all its cells read as empty, as they do
/// in the rows of any other table.
#[derive(Debug, Clone)]
pub struct Column<'t> {
    pub(super) table: &'t Table,
    pub(super) index: Option<usize>,
    /// The name to ask for when it is missing.
    pub(super) name: String,
    pub(super) unit: Option<Unit>,
    /// The size of the unit that the heading names.
    pub(super) scale: Option<f64>,
    /// The size of the unit where neither heading nor cell names one.
    pub(super) assumed_scale: f64,
    /// Whether it counts the other way, as a westing does.
    pub(super) is_negated: bool,
}

impl Table {
    /// Reads a file. A path such as `mine.xlsx#Blasts` names a sheet of a workbook.
    ///
    /// # Errors
    /// The file cannot be read, is neither text nor a workbook, is empty, or is past a limit; or it is not clear
    /// which sheet is meant.
    pub fn open(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&text::read_file(&file_and_sheet(path).0, MAX_BYTES)?, path, options)
    }

    /// Reads a stream, which messages call `name`.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn from_reader(
        reader: impl Read,
        name: impl AsRef<Path>,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        Self::from_bytes(&text::read_all(reader, name.as_ref(), MAX_BYTES)?, name, options)
    }

    /// Reads bytes, which messages call `name`.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn from_bytes(
        bytes: &[u8],
        name: impl AsRef<Path>,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        Self::on_topic(bytes, name.as_ref(), options, &[])
    }

    /// Reads bytes. Of several sheets, the one whose name has a word of `topic` is meant.
    pub(crate) fn on_topic(
        bytes: &[u8],
        path: &Path,
        options: &TableOptions,
        topic: &[&str],
    ) -> Result<Self, Error> {
        options.check()?;
        text::check_size(path, bytes.len() as u64, MAX_BYTES)?;
        let mut notes = Vec::new();
        let (mut layout, day_zero) = match bytes {
            #[cfg(feature = "workbooks")]
            _ if workbook::is_workbook(bytes) => {
                let sheet = file_and_sheet(path).1.or(options.sheet.as_deref());
                let (cells, day_zero) = workbook::read(bytes, path, sheet, topic, &mut notes)?;
                (layout::of_sheet(cells, path, &mut notes)?, Some(day_zero))
            }
            _ => {
                let _ = topic;
                let cure = "if names look wrong, set `encoding` (such as cp1251, gbk or shift_jis)";
                let (text, note) =
                    text::decode(bytes, path, options.encoding.map(|page| page.0), cure)?;
                notes.extend(note);
                (layout::find(&text, path, &mut notes)?, None)
            }
        };
        for heading in &mut layout.headings {
            if let Some((usual, _)) =
                options.columns.iter().find(|(_, own)| key(own) == heading.key)
            {
                heading.key = key(usual);
            }
        }
        Ok(Self {
            path: path.to_owned(),
            options: options.clone(),
            delimiter: layout.delimiter,
            header_line: layout.header_line,
            day_zero,
            recognised: layout.headings.iter().map(|_| AtomicBool::new(false)).collect(),
            marks: vec![OnceLock::new(); layout.headings.len()],
            headings: layout.headings,
            cells: layout.cells,
            notes: Mutex::new(notes),
        })
    }

    /// The file's path or name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The headings, as written.
    pub fn headings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.headings.iter().map(|heading| heading.text.as_str())
    }

    /// The column with the first of `names` that the table has.
    ///
    /// # Errors
    /// Two columns have that name.
    pub fn column(&self, names: &[&str]) -> Result<Column<'_>, Error> {
        let mut column = self.absent(names.first().copied().unwrap_or_default().to_owned());
        for name in names {
            column.index =
                column.index.map_or_else(|| self.position(&key(name)), |i| Ok(Some(i)))?;
        }
        Ok(column)
    }

    /// The column with the first of `names` that the table has, with or without a unit after it:
    /// `east` finds `east_m`, `East (ft)` and `EAST`. Its numbers are converted to `unit`.
    ///
    /// # Errors
    /// Two columns have that name, or its heading names a unit that is not known.
    pub fn quantity(&self, names: &[&str], unit: Unit) -> Result<Column<'_>, Error> {
        let column = self.known_quantity(names, unit)?;
        if let Some(heading) =
            self.headings.iter().find(|heading| !column.is_present() && heading.is_called(names))
        {
            let known: Vec<_> = unit.spellings().iter().map(|(spelling, _)| *spelling).collect();
            let (heading, known) = (&heading.text, known.join(", "));
            return Err(self.error(format!("the unit of `{heading}` is not one of: {known}")));
        }
        Ok(column)
    }

    /// As [`quantity`](Self::quantity), but a column in an unknown unit is passed over.
    pub(super) fn known_quantity(&self, names: &[&str], unit: Unit) -> Result<Column<'_>, Error> {
        let first = names.first().copied().unwrap_or_default();
        let mut column = self.absent(format!("{first}_{}", unit.spellings()[0].0));
        column.unit = Some(unit);
        if let (Unit::Metre, Some(length)) = (unit, self.options.length_unit) {
            column.assumed_scale = length.metres();
        }
        for name in names.iter().map(|name| key(name)) {
            let stated = unit.spellings().iter().map(|&(suffix, size)| (suffix, Some(size)));
            for (suffix, scale) in stated.chain([("", None)]) {
                if let Some(index) = self.position(&format!("{name}{suffix}"))? {
                    return Ok(Column { index: Some(index), scale, ..column });
                }
            }
        }
        Ok(column)
    }

    /// The column at `index`, to be read as `wanted` would be.
    pub(super) fn at<'t>(&'t self, index: usize, wanted: Column<'t>) -> Column<'t> {
        self.recognised[index].store(true, Ordering::Relaxed);
        Column { index: Some(index), ..wanted }
    }

    /// The columns that no search has found so far.
    fn unrecognised(&self) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(|&index| !self.recognised[index].load(Ordering::Relaxed))
    }

    /// Runs a search for several columns. An error lists the headings that nothing has found, and so is made again
    /// once every column has had its turn.
    pub(super) fn all_columns<T>(&self, search: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
        search().or_else(|_| search())
    }

    /// Says that the column `name` is missing, what the table has instead, and what to do.
    pub(super) fn lack_of(&self, name: &str) -> String {
        let others = || {
            self.unrecognised()
                .map(|index| &*self.headings[index].text)
                .filter(|text| !text.is_empty())
        };
        let near = nearest(name, others())
            .map(|heading| format!("the nearest is `{}`; ", shorten(heading)));
        let (label, headings): (_, Vec<_>) = match others().next() {
            Some(_) => ("not recognised", others().collect()),
            None => ("the header has", self.headings().collect()),
        };
        let listed: Vec<_> = headings.into_iter().take(30).map(shorten).collect();
        format!(
            "there is no column `{name}` ({}{label}: {}); add it, rename one, or name yours with --column {name}=HEADING or in `columns`",
            near.unwrap_or_default(),
            listed.join(", ")
        )
    }

    fn absent(&self, name: String) -> Column<'_> {
        Column {
            table: self,
            index: None,
            name,
            unit: None,
            scale: None,
            assumed_scale: 1.0,
            is_negated: false,
        }
    }

    fn position(&self, key: &str) -> Result<Option<usize>, Error> {
        let mut found = (0..self.headings.len()).filter(|&i| self.headings[i].key == key);
        let Some(first) = found.next() else { return Ok(None) };
        let differs = |&i: &usize| !self.cells_of(first).eq(self.cells_of(i));
        match found.find(differs) {
            None => {
                self.recognised[first].store(true, Ordering::Relaxed);
                Ok(Some(first))
            }
            Some(second) => Err(self.error(format!(
                "columns {} and {} are both `{}` and differ; rename or remove one",
                first + 1,
                second + 1,
                self.headings[first].text
            ))),
        }
    }

    pub(super) fn cells_of(&self, column: usize) -> impl Iterator<Item = &str> {
        self.cells.rows.iter().map(move |row| self.cells.get(row, column))
    }

    /// What was assumed so far.
    pub(super) fn notes(&self) -> Vec<Note> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Records an assumption, once.
    pub(crate) fn note(&self, line: Option<u64>, message: impl AsRef<str>) {
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if notes.len() < MAX_PROBLEMS && notes.iter().all(|n| n.message != message.as_ref()) {
            notes.push(Note::new(&self.path, line, message.as_ref()));
        }
    }

    /// An error at the header.
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::content(&self.path, Some(self.header_line), message)
    }

    /// A column's decimal mark: by its own cells, else by the options, else by the other columns.
    /// `None` if that leaves a cell such as `1,234` open.
    pub(super) fn decimal_mark(&self, column: usize) -> Option<DecimalMark> {
        let evidence = |column| {
            self.cells_of(column)
                .filter(|cell| cell.contains(['.', ',', '．']))
                .map(number::evidence)
        };
        let proof = |column| {
            evidence(column).find_map(|found| match found {
                Evidence::Proves(mark) => Some(mark),
                _ => None,
            })
        };
        *self.marks[column].get_or_init(|| {
            if let Some(mark) = proof(column) {
                return Some(mark);
            }
            let suggested = evidence(column).find_map(|found| match found {
                Evidence::Suggests(mark) => Some(mark),
                _ => None,
            });
            let Some(suggested) = suggested else { return Some(DecimalMark::Point) };
            let proofs: Vec<_> = (0..self.headings.len()).filter_map(proof).collect();
            if (suggested, self.delimiter) == (DecimalMark::Point, b',') {
                if proofs.contains(&DecimalMark::Comma) {
                    let heading = &self.headings[column].text;
                    self.note(None, format!("the point in `{heading}` is taken as decimal, though other columns have a decimal comma; if it groups thousands, remove it"));
                }
                return Some(suggested);
            }
            let agreed = proofs.first().copied().filter(|mark| proofs.iter().all(|m| m == mark));
            self.options.decimal.or(agreed).or_else(|| {
                let heading = &self.headings[column].text;
                (suggested == DecimalMark::Point).then(|| {
                    let cure = "if it groups thousands, set `decimal` to comma";
                    self.note(
                        None,
                        format!("the point in `{heading}` is taken as decimal; {cure}"),
                    );
                    suggested
                })
            })
        })
    }
}

impl Column<'_> {
    /// Whether the table has this column.
    pub fn is_present(&self) -> bool {
        self.index.is_some()
    }

    /// The heading as written, or the name looked for if the table lacks the column.
    pub fn heading(&self) -> &str {
        self.index.map_or(&self.name, |index| &self.table.headings[index].text)
    }

    /// This column, which the table must have.
    ///
    /// # Errors
    /// The table lacks it. The message lists the headings that are not recognised, and names the nearest.
    pub fn required(self) -> Result<Self, Error> {
        if self.is_present() { Ok(self) } else { Err(self.missing()) }
    }

    pub(super) fn missing(&self) -> Error {
        self.table.error(self.table.lack_of(&self.name))
    }

    pub(super) fn negated(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// The file and the sheet that a path such as `mine.xlsx#Blasts` names. Any other path is just a file.
pub fn file_and_sheet(path: &Path) -> (PathBuf, Option<&str>) {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let is_workbook = |file: &str| {
        [".xlsx", ".xlsm", ".xls", ".ods"]
            .iter()
            .any(|end| file.to_ascii_lowercase().ends_with(end))
    };
    match name
        .match_indices('#')
        .map(|(at, _)| (&name[..at], &name[at + 1..]))
        .find(|(file, _)| is_workbook(file))
    {
        Some((file, sheet)) if !path.exists() => (path.with_file_name(file), Some(sheet)),
        _ => (path.to_owned(), None),
    }
}
