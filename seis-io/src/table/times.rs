//! Finds the column or columns that hold a time, and settles its order and zone.

use jiff::tz::TimeZone;

use super::clock::{Bare, is_afternoon, is_plain_time, time_of_day};
use super::date::{Written, is_zone_abbreviation, zone_named};
use super::number::is_blank;
use super::reader::{Column, Table};
use super::words::{key, words};
use crate::choice::DateOrder;
use crate::{Error, Problem};

/// The day numbers that are taken for dates: 1954 to 2119.
pub(super) const DAY_NUMBERS: std::ops::Range<f64> = 20_000.0..80_000.0;
/// How many rows are looked at to tell what a column holds.
const SAMPLE_ROWS: usize = 100;

/// The column, or the columns, that hold a time.
#[derive(Debug, Clone)]
pub struct TimeColumn<'t> {
    pub(super) main: Column<'t>,
    pub(super) form: Form<'t>,
    pub(super) order: Option<DateOrder>,
    pub(super) zone: Option<TimeZone>,
    pub(super) extras: Extras<'t>,
}

/// Further columns that hold part of a time.
#[derive(Debug, Clone, Default)]
pub(super) struct Extras<'t> {
    /// AM or PM.
    pub(super) half: Option<Column<'t>>,
    /// Parts of a second, each with the nanoseconds in its unit.
    pub(super) fractions: Vec<(Column<'t>, f64)>,
    pub(super) zone: Option<Column<'t>>,
}

#[derive(Debug, Clone)]
pub(super) enum Form<'t> {
    /// Date and time in one cell.
    Whole,
    /// The time of day, beside this date.
    Clock(Column<'t>, Option<Bare>),
    /// The date, beside hour, minute and second.
    Hours(Vec<Column<'t>>),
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
        self.settle(self.find_time(names)?, Form::Whole, Extras::default())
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
            "phase time",
        ])?;
        let mut date = self.find_time(&["date", "origin date", "event date", "blast date"])?;
        let parts =
            [["month", "mo"], ["day", "dy"], ["hour", "hr"], ["minute", "min"], ["second", "sec"]];
        let parts: Vec<_> =
            parts.iter().map(|names| self.column(names)).collect::<Result<_, _>>()?;
        let (year, days) =
            (self.column(&["year", "yr"])?, self.column(&["time_days", "elapsed_days", "days"])?);
        let has_parts = year.is_present() && parts[..4].iter().all(Column::is_present);
        let extras = self.extras()?;
        let holds_dates = |index| {
            self.sample(index).any(|cell| is_date(cell, self.headings[index].key.contains("date")))
        };
        if time.index.is_some_and(holds_dates) {
            date = time.clone();
        } else if !date.is_present() && !has_parts && !days.is_present() {
            let is_date = |&index: &usize| {
                words(&self.headings[index].text).iter().any(|word| word == "date")
                    && holds_dates(index)
            };
            if let [only] = (0..self.headings.len()).filter(is_date).collect::<Vec<_>>()[..] {
                date = self.at(only, date);
                self.note(None, format!("`{}` is taken as the date", date.heading()));
            }
        }
        let Some(dates) = date.index else {
            if time.is_present() {
                return self.settle(time, Form::Whole, extras);
            } else if has_parts {
                return self.settle(year, Form::Parts(parts), extras);
            } else if !days.is_present() {
                return Err(time.missing());
            }
            self.note(
                None,
                format!("`{}` has no date, so its zero is put at 1970-01-01", days.heading()),
            );
            return self.settle(days, Form::Days, Extras::default());
        };
        let clock = match time.index {
            Some(index) if index != dates => Some(time),
            _ if !self.cells_of(dates).all(is_whole_day) || self.sample(dates).next().is_none() => {
                None
            }
            _ if parts[2].is_present() && parts[3].is_present() => {
                return self.settle(date, Form::Hours(parts), extras);
            }
            _ => self.unnamed_clock(&date)?,
        };
        let Some((index, clock)) = clock.and_then(|clock| Some((clock.index?, clock))) else {
            return self.settle(date, Form::Whole, extras);
        };
        let bare = Bare::of(self.cells_of(index));
        if let Some(bare) = bare {
            self.note(None, format!("`{}` is read as {}", clock.heading(), bare.describe()));
        }
        self.settle(clock, Form::Clock(date, bare), extras)
    }

    /// The first cells of a column that are not empty.
    fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        self.cells_of(column).filter(|cell| !is_blank(cell)).take(SAMPLE_ROWS)
    }

    fn extras(&self) -> Result<Extras<'_>, Error> {
        let is_half = |&index: &usize| {
            // A shift is also called AM or PM, and need not end at noon.
            !self.headings[index].key.contains("shift")
                && self.sample(index).next().is_some()
                && self.sample(index).all(|cell| is_afternoon(cell).is_some())
        };
        let unnamed = self.column(&["am/pm"])?;
        let half = (0..self.headings.len()).find(is_half).map(|index| self.at(index, unnamed));
        let fractions = [
            (self.column(&["millisecond", "milliseconds", "millisec", "msec", "msecs"])?, 1e6),
            (self.column(&["microsecond", "microseconds", "microsec", "usec", "usecs"])?, 1e3),
        ];
        let fractions = fractions.into_iter().filter(|(column, _)| column.is_present()).collect();
        let zone =
            Some(self.column(&["time zone", "tz", "utc offset"])?).filter(Column::is_present);
        Ok(Extras { half, fractions, zone })
    }

    /// The column under an unknown heading that holds the time of day for `date`, which has none.
    fn unnamed_clock<'t>(&'t self, date: &Column<'t>) -> Result<Option<Column<'t>>, Error> {
        let is_clock = |&index: &usize| {
            let timely = [
                "time", "hour", "hours", "hhmm", "clock", "zeit", "uhrzeit", "heure", "hora", "tid",
            ];
            let heading = words(&self.headings[index].text);
            let is_named = heading.iter().any(|word| timely.contains(&&**word))
                && !heading
                    .iter()
                    .any(|word| matches!(&**word, "sigma" | "error" | "residual" | "zone"));
            let bare = Bare::of(self.sample(index));
            let fits =
                |cell: &&str| is_plain_time(cell) || is_named && time_of_day(cell, bare).is_some();
            2 * self.sample(index).filter(fits).count() > self.sample(index).count()
        };
        let found: Vec<_> = (0..self.headings.len())
            .filter(|&index| Some(index) != date.index)
            .filter(is_clock)
            .collect();
        match found[..] {
            [] => {
                let cure = "if another column has it, name that with --column time=HEADING";
                self.note(
                    None,
                    format!(
                        "`{}` has no time of day, so midnight is taken; {cure}",
                        date.heading()
                    ),
                );
                Ok(None)
            }
            [only] => {
                let clock = self.at(only, date.clone());
                self.note(None, format!("`{}` is taken as the time of day; else name that with --column time=HEADING", clock.heading()));
                Ok(Some(clock))
            }
            _ => {
                let names: Vec<_> =
                    found.iter().map(|&index| &*self.headings[index].text).collect();
                let cure = "name the right one with --column time=HEADING, or in `columns`";
                let problem = Problem::Ambiguous(format!(
                    "the time of day may be in `{}`; {cure}",
                    names.join("` or `")
                ));
                Err(Error::located(self.path(), Some(self.header_line), problem))
            }
        }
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

    fn settle<'t>(
        &'t self,
        main: Column<'t>,
        form: Form<'t>,
        extras: Extras<'t>,
    ) -> Result<TimeColumn<'t>, Error> {
        let dates = if let Form::Clock(date, _) = &form { date } else { &main };
        let order = dates.index.map_or(Ok(None), |index| self.date_order(index))?;
        let zone_of = |column: &Column<'_>| column.index.map_or(Ok(None), |index| self.zone(index));
        // The heading of either column may name the zone, or call for one.
        let names_zone = |column: &&Column<'_>| {
            column.index.is_some_and(|index| self.stated_zone(index).is_some())
        };
        let zone = match [&main, dates].into_iter().find(names_zone) {
            Some(column) => zone_of(column)?,
            None if extras.zone.is_some() => self.options.time_zone.clone().map(|zone| zone.rules),
            None => zone_of(dates).and(zone_of(&main))?,
        };
        Ok(TimeColumn { main, form, order, zone, extras })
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

    /// The zone that a column's heading names.
    fn stated_zone(&self, column: usize) -> Option<TimeZone> {
        let heading = &self.headings[column];
        let named = Some(heading.split_bracket().1)
            .filter(|name| !name.is_empty() && !is_zone_abbreviation(name));
        let utc = heading.key.starts_with("utc")
            || heading.key.ends_with("utc")
            || heading.key.ends_with("gmt");
        named.and_then(zone_named).or_else(|| utc.then_some(TimeZone::UTC))
    }

    fn zone(&self, column: usize) -> Result<Option<TimeZone>, Error> {
        let heading = &self.headings[column];
        let abbreviated = is_zone_abbreviation(heading.split_bracket().1);
        let zone = self
            .stated_zone(column)
            .or_else(|| self.options.time_zone.clone().map(|zone| zone.rules));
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

fn number_in(cell: &str) -> Option<f64> {
    cell.replacen(',', ".", 1).parse().ok()
}

/// Whether a cell holds a date. A whole number may be a day number or a time of day, so `is_expected` decides.
fn is_date(cell: &str, is_expected: bool) -> bool {
    // Seconds since 1970 have nine digits or more, and a time of day has six at most.
    let is_serial = |value: f64| {
        value >= 1e8
            || DAY_NUMBERS.contains(&value)
                && (is_expected || value.fract() != 0.0 && !cell.starts_with('0'))
    };
    Written::parse(cell).is_some_and(|stamp| !stamp.is_day_zero())
        || number_in(cell).is_some_and(is_serial)
}

/// Whether a cell is empty, or is a date with no time of day but midnight.
fn is_whole_day(cell: &str) -> bool {
    match Written::parse(cell) {
        Some(stamp) => {
            stamp.clock_ns.is_none() || stamp.clock_ns == Some(0) && stamp.offset_s.is_none()
        }
        None => {
            is_blank(cell)
                || number_in(cell)
                    .is_some_and(|days| DAY_NUMBERS.contains(&days) && days.fract() == 0.0)
        }
    }
}

impl TimeColumn<'_> {
    /// Whether the table has this column.
    pub fn is_present(&self) -> bool {
        self.main.is_present()
    }
}
