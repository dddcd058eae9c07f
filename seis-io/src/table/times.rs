//! Finds the column or columns that hold a time, and settles its order and zone.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use seis_core::Time;

use super::date::{Written, is_zone_abbreviation, zone_named};
use super::number::is_blank;
use super::reader::{Column, Table};
use super::row::Row;
use super::words::key;
use crate::choice::DateOrder;
use crate::{Error, Problem};

const EXAMPLE: &str = "a date and time such as 2024-01-31T14:05:09.123456Z";
const DAY_NS: f64 = 86_400e9;

/// The column, or the columns, that hold a time.
#[derive(Debug, Clone)]
pub struct TimeColumn<'t> {
    main: Column<'t>,
    form: Form<'t>,
    order: Option<DateOrder>,
    zone: Option<TimeZone>,
}

#[derive(Debug, Clone)]
enum Form<'t> {
    /// Date and time in one cell.
    Whole,
    /// The time of day, beside this date.
    Clock(Column<'t>),
    /// The year, beside month, day, hour, minute and second.
    Parts(Vec<Column<'t>>),
    /// Days from an unstated moment.
    Days,
}

impl Table {
    /// The column of dates and times with the first of `names` that the table has. Its heading may
    /// name a zone: `time_utc`, `Time (UTC+8)`, `Local time`.
    ///
    /// # Errors
    /// The dates leave open which is the day, or are local to a zone that is not stated.
    pub fn time_column(&self, names: &[&str]) -> Result<TimeColumn<'_>, Error> {
        self.settle(self.find_time(names)?, Form::Whole)
    }

    /// The time of each row: as [`time_column`](Self::time_column) under the usual names, or from
    /// separate columns of date and time, of year to second, or of elapsed days.
    ///
    /// # Errors
    /// As [`time_column`](Self::time_column), or the table has no time.
    pub fn row_time(&self) -> Result<TimeColumn<'_>, Error> {
        let time = self.find_time(&[
            "time",
            "origin time",
            "pick time",
            "arrival time",
            "event time",
            "blast time",
            "firing time",
            "date time",
            "date and time",
            "timestamp",
            "time of day",
            "utc",
        ])?;
        let date = self.find_time(&["date", "origin date", "event date", "blast date"])?;
        let has_dates = |i| self.cells_of(i).take(100).any(|cell| Written::parse(cell).is_some());
        let has_clocks = |i| self.cells_of(i).take(100).any(|cell| cell.contains(':'));
        match (time.index, date.index) {
            (Some(i), Some(_)) if !has_dates(i) && has_clocks(i) => {
                return self.settle(time, Form::Clock(date));
            }
            (Some(_), _) => return self.settle(time, Form::Whole),
            (None, Some(_)) => return self.settle(date, Form::Whole),
            (None, None) => {}
        }
        let parts =
            [["month", "mo"], ["day", "dy"], ["hour", "hr"], ["minute", "min"], ["second", "sec"]];
        let parts: Vec<_> =
            parts.iter().map(|names| self.column(names)).collect::<Result<_, _>>()?;
        let year = self.column(&["year", "yr"])?;
        if year.is_present() && parts[..4].iter().all(Column::is_present) {
            return self.settle(year, Form::Parts(parts));
        }
        let days = self.column(&["time_days", "elapsed_days", "days"])?;
        if !days.is_present() {
            return Err(time.missing());
        }
        let heading = days.heading();
        self.note(None, format!("`{heading}` has no date, so its zero is put at 1970-01-01"));
        self.settle(days, Form::Days)
    }

    fn find_time(&self, names: &[&str]) -> Result<Column<'_>, Error> {
        let zoned = |n: &&str| {
            [(*n).to_owned(), format!("{n} utc"), format!("utc {n}"), format!("{n} gmt")]
        };
        let local = |n| [format!("local {n}"), format!("{n} local")];
        let spelt = names.iter().flat_map(zoned).chain(names.iter().flat_map(local));
        let bracketed = self
            .headings
            .iter()
            .filter(|heading| names.iter().any(|name| key(name) == heading.split_bracket().0));
        let spelt: Vec<String> =
            spelt.chain(bracketed.map(|heading| heading.key.clone())).collect();
        self.column(&spelt.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn settle<'t>(&'t self, main: Column<'t>, form: Form<'t>) -> Result<TimeColumn<'t>, Error> {
        let dates = if let Form::Clock(date) = &form { date } else { &main };
        let order = dates.index.map_or(Ok(None), |index| self.date_order(index))?;
        let zone = main.index.map_or(Ok(None), |index| self.zone(index))?;
        Ok(TimeColumn { main, form, order, zone })
    }

    fn date_order(&self, column: usize) -> Result<Option<DateOrder>, Error> {
        let year_first = |cell: &str| cell.bytes().take_while(u8::is_ascii_digit).count() >= 4;
        let dates = || {
            let cells = self.cells.rows.iter().zip(self.cells_of(column));
            let open = cells.filter(|(_, cell)| !year_first(cell));
            open.filter_map(|(row, cell)| Some((row.line, cell, Written::parse(cell)?)))
        };
        let heading = &self.headings[column];
        let hinted = match (heading.key.contains("ddmm"), heading.key.contains("mmddy")) {
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        };
        let order = dates().find_map(|(.., date)| date.proves()).or(hinted);
        let order = order.or(self.options.date_order);
        let open = dates().find(|(.., date)| order.is_none() && date.needs_order());
        let Some((line, cell, _)) = open else { return Ok(order) };
        if cell.split(' ').next().is_some_and(|date| date.matches('.').count() == 2) {
            self.note(
                Some(line.into()),
                "dates with points are taken as day.month.year; else set `date_order`",
            );
            return Ok(Some(DateOrder::DayFirst));
        }
        let message = format!(
            "column `{}`: `{cell}` may have the day or the month first; set `date_order` to dmy or mdy",
            heading.text
        );
        Err(Error::located(self.path(), Some(line.into()), Problem::Ambiguous(message)))
    }

    fn zone(&self, column: usize) -> Result<Option<TimeZone>, Error> {
        let heading = &self.headings[column];
        let bracket = heading.split_bracket().1;
        let abbreviated = is_zone_abbreviation(bracket);
        let named = Some(bracket).filter(|name| !name.is_empty() && !abbreviated);
        let utc = heading.key.starts_with("utc")
            || heading.key.ends_with("utc")
            || heading.key.ends_with("gmt");
        let stated = named.and_then(zone_named).or_else(|| utc.then_some(TimeZone::UTC));
        let zone = stated.or_else(|| self.options.time_zone.clone().map(|zone| zone.rules));
        let lacks_offset = |cell| Written::parse(cell).is_some_and(|time| time.offset_s.is_none());
        if zone.is_none()
            && (abbreviated || heading.key.contains("local"))
            && self.cells_of(column).any(|cell| lacks_offset(cell) || cell.len() < 16)
        {
            let cure = "set `time_zone`, such as Australia/Perth or +08:00";
            let problem =
                Problem::Ambiguous(format!("`{}` holds local times; {cure}", heading.text));
            return Err(Error::located(self.path(), Some(self.header_line), problem));
        }
        Ok(zone)
    }
}

impl TimeColumn<'_> {
    /// Whether the table has this column.
    pub fn is_present(&self) -> bool {
        self.main.is_present()
    }
}

impl Row<'_> {
    /// A row's time, if any.
    ///
    /// # Errors
    /// It is no time, or is one that a change of clocks skipped or repeated.
    pub fn time(&self, column: &TimeColumn<'_>) -> Result<Option<Time>, Error> {
        let (main, cell) = (&column.main, self.text(&column.main));
        if is_blank(cell) {
            return Ok(None);
        }
        let (written, blamed) = match &column.form {
            Form::Whole
                if cell.ends_with('Z') && cell.len() >= 20 && cell.as_bytes()[4] == b'-' =>
            {
                match cell.parse() {
                    Ok(time) => return Ok(Some(time)),
                    Err(_) => (Written::parse(cell), main),
                }
            }
            Form::Whole => match Written::parse(cell) {
                None if !cell.contains(':') => return self.serial_time(column).map(Some),
                written => (written, main),
            },
            Form::Clock(date) => {
                let blamed = if Written::parse(self.text(date)).is_some() { main } else { date };
                (Written::parse(&format!("{} {cell}", self.text(date))), blamed)
            }
            Form::Parts(parts) => {
                let [month, day, hour, minute, second] =
                    [0, 1, 2, 3, 4].map(|i| self.text(&parts[i]));
                let second = if second.is_empty() { "0" } else { second };
                (Written::parse(&format!("{cell}-{month}-{day} {hour}:{minute}:{second}")), main)
            }
            Form::Days => {
                let days = self.number_if(main, |days| days.abs() < 1e5, "under 100000 days")?;
                return Ok(
                    days.map(|days| Time::from_nanos((days * DAY_NS / 1e3).round() as i64 * 1000))
                );
            }
        };
        let civil = written.as_ref().and_then(|written| written.civil(column.order));
        let (Some(written), Some(civil)) = (written, civil) else {
            let lost = cell.len() < 10 && cell.matches(':').count() == 1;
            let cure = "; a spreadsheet may have cut it short, so import that column as text";
            return Err(self.refuse(blamed, &format!("{EXAMPLE}{}", if lost { cure } else { "" })));
        };
        self.in_zone(column, civil, written.offset_s).map(Some)
    }

    /// The time in a cell that must not be empty.
    ///
    /// # Errors
    /// As [`time`](Self::time), or it is empty.
    pub fn require_time(&self, column: &TimeColumn<'_>) -> Result<Time, Error> {
        self.time(column)?.ok_or_else(|| self.refuse(&column.main, EXAMPLE))
    }

    /// A time saved as a spreadsheet's day number (1954 to 2119) or as Unix seconds (1990 to 2096).
    fn serial_time(&self, column: &TimeColumn<'_>) -> Result<Time, Error> {
        let (main, heading) = (&column.main, column.main.heading());
        let is_elapsed = main.index.is_some_and(|i| self.table.headings[i].key.ends_with('s'));
        match self.number(main).ok().flatten() {
            Some(days @ 20_000.0..80_000.0) if !is_elapsed => {
                self.table.note(None, format!("`{heading}` is read as spreadsheet day numbers"));
                let since = jiff::SignedDuration::from_micros((days * DAY_NS / 1e3).round() as i64);
                let civil = jiff::civil::datetime(1899, 12, 30, 0, 0, 0, 0).saturating_add(since);
                self.in_zone(column, civil, None)
            }
            Some(seconds @ 6.3e8..4e9) => {
                self.table.note(None, format!("`{heading}` is read as seconds since 1970, UTC"));
                Ok(Time::from_nanos((seconds * 1e6).round() as i64 * 1000))
            }
            _ => Err(self.refuse(main, EXAMPLE)),
        }
    }

    fn in_zone(
        &self,
        column: &TimeColumn<'_>,
        civil: jiff::civil::DateTime,
        offset_s: Option<i32>,
    ) -> Result<Time, Error> {
        let offset = match (offset_s, &column.zone) {
            (Some(seconds), _) => Offset::from_seconds(seconds).ok(),
            (None, Some(zone)) => match zone.to_ambiguous_timestamp(civil).offset() {
                AmbiguousOffset::Unambiguous { offset } => Some(offset),
                _ => {
                    let cure = "a time that the change of clocks neither skips nor repeats; \
                                add its offset, such as +02:00";
                    return Err(self.refuse(&column.main, cure));
                }
            },
            (None, None) => {
                self.table.note(None, "times with no zone are taken as UTC; else set `time_zone`");
                Some(Offset::UTC)
            }
        };
        let instant = offset.and_then(|offset| offset.to_timestamp(civil).ok());
        let nanos = instant.and_then(|instant| i64::try_from(instant.as_nanosecond()).ok());
        nanos
            .map(Time::from_nanos)
            .ok_or_else(|| self.refuse(&column.main, "a year from 1678 to 2261"))
    }

    /// As [`time`](Self::time), but a date in the far future, such as 2599, means "still open".
    pub(super) fn end_time(&self, column: &TimeColumn<'_>) -> Result<Option<Time>, Error> {
        let date =
            Written::parse(self.text(&column.main)).and_then(|date| date.civil(column.order));
        if date.is_some_and(|date| date.year() > 2261) { Ok(None) } else { self.time(column) }
    }
}
