//! `events.csv`, written and read.

use std::collections::HashMap;
use std::io::Write;

use seis_core::{Covariance, Event, EventKind, Origin, Point};

use super::fields::{self, COVARIANCE, FURTHER, Field, QUALITY, SIZE};
use super::reader::{Column, Table};
use super::row::Row;
use super::times::TimeColumn;
use super::verdict::Verdict;
use super::writer::{Cell, TableWriter};
use crate::{Error, Noted};

pub(super) const NAMES: [&str; 9] = [
    "event",
    "event id",
    "event name",
    "event number",
    "event no",
    "event index",
    "event idx",
    "evid",
    "id",
];

pub(super) fn header() -> Vec<&'static str> {
    let names = |fields: &'static [Field]| fields.iter().map(|field| field.column);
    let start = ["event", "time", "east_m", "north_m", "up_m"].into_iter();
    let origin = start.chain(COVARIANCE.map(|(name, ..)| name)).chain(names(QUALITY));
    let size = origin.chain(["picks", "type"]).chain(names(SIZE));
    size.chain(["flags", "method"]).chain(names(FURTHER)).collect()
}

pub(super) fn cells(event: &Event) -> impl Iterator<Item = Cell<'_>> {
    let origin = &event.origin;
    let numbers = |fields: &'static [Field]| fields.iter().map(|field| (field.get)(event).into());
    [Cell::from(&event.name), origin.time.into()]
        .into_iter()
        .chain(origin.position.to_array().map(Cell::from))
        .chain(COVARIANCE.map(|(_, i, j)| origin.covariance.map(|c| c.matrix[i][j]).into()))
        .chain(numbers(QUALITY))
        .chain([origin.picks.into(), event.kind.map(EventKind::as_str).into()])
        .chain(numbers(SIZE))
        .chain([fields::flags_text(event).into(), origin.method.as_deref().into()])
        .chain(numbers(FURTHER))
}

/// Writes `events.csv`. Its columns do not depend on the events, and [`Table::events`] reads back
/// every digit.
///
/// # Errors
/// Writing fails.
pub fn write_events<'a>(
    mut out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
) -> Result<(), Error> {
    TableWriter::new(&mut out, &header())?;
    append_events(out, events)
}

/// As [`write_events`], without the header: for a table that grows.
///
/// # Errors
/// Writing fails.
pub fn append_events<'a>(
    out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
) -> Result<(), Error> {
    let mut writer = TableWriter::appending(out, &header());
    events.into_iter().try_for_each(|event| writer.row(cells(event)))
}

impl Table {
    /// The events of a table with a time and a position, without picks. An event with no name gets
    /// one from its time.
    ///
    /// # Errors
    /// A column is missing, a cell is wrong, or a name is used twice.
    pub fn events(&self) -> Result<Noted<Vec<Event>>, Error> {
        let (columns, position) =
            self.all_columns(|| Error::both(EventColumns::find(self), self.position_columns()))?;
        let mut lines = HashMap::new();
        self.read(|row| {
            let event = columns.event(row, row.require_position(&position)?)?;
            match lines.insert(event.name.clone(), row.line()) {
                None => Ok(event),
                Some(line) => Err(row.error(format!(
                    "event {} is also on line {line}; give each its own name in the column `event`",
                    event.name
                ))),
            }
        })
    }
}

/// Everything of an event but its position.
pub(super) struct EventColumns<'t> {
    name: Column<'t>,
    time: TimeColumn<'t>,
    covariance: Vec<Column<'t>>,
    picks: Column<'t>,
    pub(super) kind: Column<'t>,
    flags: Column<'t>,
    method: Column<'t>,
    /// With whether the column holds the common logarithm.
    numbers: Vec<(&'static Field, Column<'t>, bool)>,
    /// Vendors' exports write NaN for a size that they lack.
    pub(super) nan_is_unknown: bool,
}

impl<'t> EventColumns<'t> {
    pub(super) fn find(table: &'t Table) -> Result<Self, Error> {
        let mut numbers = Vec::new();
        for field in fields::all() {
            let find = |names: &[&str]| match field.unit {
                Some(unit) => table.quantity(names, unit),
                None => table.column(names),
            };
            let logs = ["log", "log10"].map(|log| format!("{log} {}", field.names[0]));
            let (plain, log) = (find(field.names)?, find(&[&logs[0], &logs[1]])?);
            if plain.is_present() {
                numbers.push((field, plain, false));
            } else if log.is_present() && log.scale.is_none_or(|scale| scale == 1.0) {
                numbers.push((field, Column { assumed_scale: 1.0, ..log }, true));
            }
        }
        let covariance = COVARIANCE.iter().map(|(name, ..)| table.column(&[name]));
        let mut columns = Self {
            name: table.column(&NAMES)?,
            covariance: covariance.collect::<Result<_, _>>()?,
            picks: table.column(&["picks", "num picks", "phases", "nph"])?,
            kind: table.column(&[
                "type",
                "event type",
                "class",
                "classification",
                "classification tag",
            ])?,
            flags: table.column(&["flags"])?,
            method: table.column(&["method"])?,
            time: table.row_time()?,
            numbers,
            nan_is_unknown: false,
        };
        columns.settle_stress_units(table)?;
        Ok(columns)
    }

    /// Vendors give stresses in Pa or MPa, even in one file, and seldom say which. The other
    /// columns tell: apparent stress is about 30 GPa E/M0, and stress drop about 7 M0/(16 r³).
    fn settle_stress_units(&mut self, table: &Table) -> Result<(), Error> {
        for name in ["apparent_stress_pa", "stress_drop_pa"] {
            let index_of = |name| self.numbers.iter().position(|(field, ..)| field.column == name);
            let Some(index) = index_of(name).filter(|&i| self.numbers[i].1.scale.is_none()) else {
                continue;
            };
            let ratio = |row: Row<'_>| {
                let value = |name| {
                    let (_, column, is_log) = &self.numbers[index_of(name)?];
                    row.number(column).ok()?.map(|v| if *is_log { 10f64.powf(v) } else { v })
                };
                let expected = match name {
                    "stress_drop_pa" => {
                        7.0 / 16.0 * value("moment_nm")? / value("radius_m")?.powi(3)
                    }
                    _ => 3e10 * value("energy_j")? / value("moment_nm")?,
                };
                Some((expected / value(name)?).log10()).filter(|decades| decades.is_finite())
            };
            let decades = table.read(|row| Ok(ratio(row)))?.value.into_iter().flatten();
            let decades = seis_core::solve::median(decades);
            let (unit, scale) = match decades {
                Some(4.5..7.5) => ("MPa", 1e6),
                Some(2.0..4.5) => ("kPa", 1e3),
                _ => ("Pa", 1.0),
            };
            let (_, column, is_log) = &mut self.numbers[index];
            if *is_log {
                continue;
            }
            column.assumed_scale = scale;
            let why = if decades.is_some() { ", as the moments suggest" } else { "" };
            let heading = column.heading();
            table.note(
                None,
                format!(
                    "`{heading}` is taken to be in {unit}{why}; else add the unit to the heading"
                ),
            );
        }
        Ok(())
    }

    pub(super) fn event(&self, row: Row<'_>, position: Point) -> Result<Event, Error> {
        let mut event = Event::new(Origin::new(row.require_time(&self.time)?, position));
        let filled = |column| Some(row.text(column)).filter(|text| !text.is_empty());
        event.name = filled(&self.name).map_or(event.name, str::to_owned);
        event.origin.covariance = self.covariance(row)?;
        event.origin.picks = row.count(&self.picks)?;
        event.origin.method = filled(&self.method).map(str::to_owned);
        event.kind = self.kind(row);
        fields::add_flags(&mut event, row.text(&self.flags));
        for (field, column, is_log) in &self.numbers {
            if self.nan_is_unknown && row.text(column).eq_ignore_ascii_case("nan") {
                row.table.note(
                    Some(row.line()),
                    format!("NaN in `{}` is taken as unknown", column.heading()),
                );
                continue;
            }
            let Some(value) = row.number(column)? else { continue };
            let value = if *is_log { 10f64.powf(value) } else { value };
            let is_sentinel = matches!(field.column, "mw" | "ml" | "mn") && is_no_magnitude(value);
            if !value.is_finite() {
                return Err(row.refuse(column, "a common logarithm"));
            } else if is_sentinel || (field.set)(&mut event, value).is_err() {
                let message =
                    format!("impossible values of `{}` are taken as unknown", column.heading());
                row.table.note(Some(row.line()), message);
            }
        }
        Ok(event)
    }

    fn covariance(&self, row: Row<'_>) -> Result<Option<Covariance>, Error> {
        let (mut matrix, mut known) = ([[0.0; 3]; 3], 0);
        for (column, (_, i, j)) in self.covariance.iter().zip(COVARIANCE) {
            let value = row.number_if(column, |v| i != j || v >= 0.0, "a variance, 0 or more")?;
            if let Some(value) = value {
                (matrix[i][j], matrix[j][i], known) = (value, value, known + 1);
            }
        }
        Ok((known == COVARIANCE.len()).then(|| Covariance::new(matrix)))
    }

    fn kind(&self, row: Row<'_>) -> Option<EventKind> {
        let (heading, word) = (self.kind.heading(), row.text(&self.kind));
        let verdict = Verdict::of(word);
        if verdict == Verdict::NotUnderstood {
            let message = format!(
                "`{word:.40}` in `{heading}` is neither event nor blast, so the type is unknown"
            );
            row.table.note(Some(row.line()), message);
        }
        verdict.kind()
    }
}

/// Catalogues write -9.9, -99 or 999 for a magnitude that they lack.
pub(super) fn is_no_magnitude(value: f64) -> bool {
    value.abs() > 12.0 || value == -9.9 || value == -9.99
}
