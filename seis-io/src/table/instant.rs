//! Reads the time of one row from the columns that hold it.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset};
use seis_core::Time;

use super::clock::{in_half, is_afternoon, time_of_day};
use super::date::{Written, is_zone_abbreviation, span_of_days, zone_named};
use super::number::is_blank;
use super::reader::Column;
use super::row::Row;
use super::times::{DAY_NUMBERS, Extras, Form, TimeColumn};
use crate::Error;
use crate::choice::DateOrder;

const EXAMPLE: &str = "a date and time such as 2024-01-31T14:05:09.123456Z";
const DAY_NS: f64 = 86_400e9;

/// The day of `civil`, at so many nanoseconds after its midnight.
fn on_day(civil: DateTime, clock_ns: i64) -> DateTime {
    civil.start_of_day().saturating_add(SignedDuration::from_nanos(clock_ns))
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
        let Extras { half, fractions, .. } = &column.extras;
        let hours = |parts: &[Column<'_>]| {
            let [hour, minute, second] = [2, 3, 4].map(|i| self.text(&parts[i]));
            format!("{hour}:{minute}:{}", if second.is_empty() { "0" } else { second })
        };
        let (mut civil, offset_s) = match &column.form {
            Form::Whole => {
                let is_ours = cell.ends_with('Z') && cell.len() >= 20 && cell.as_bytes()[4] == b'-';
                if let Some(time) = (is_ours && half.is_none() && fractions.is_empty())
                    .then(|| cell.parse().ok())
                    .flatten()
                {
                    return Ok(Some(time));
                }
                self.stamp(main, column.order)?
            }
            Form::Clock(date, bare) => {
                let unknown = || self.refuse(main, "a time of day such as 14:05 or 14:05:09.123");
                let (clock_ns, offset_s) = time_of_day(cell, *bare).ok_or_else(unknown)?;
                (on_day(self.stamp(date, column.order)?.0, clock_ns), offset_s)
            }
            Form::Hours(parts) => {
                let unknown = || self.refuse(&parts[2], "an hour, beside its minute and second");
                (
                    on_day(
                        self.stamp(main, column.order)?.0,
                        time_of_day(&hours(parts), None).ok_or_else(unknown)?.0,
                    ),
                    None,
                )
            }
            Form::Parts(parts) => {
                let text = format!(
                    "{cell}-{}-{} {}",
                    self.text(&parts[0]),
                    self.text(&parts[1]),
                    hours(parts)
                );
                (
                    Written::parse(&text)
                        .and_then(|stamp| stamp.civil(column.order))
                        .ok_or_else(|| self.refuse(main, EXAMPLE))?,
                    None,
                )
            }
            Form::Days => {
                let days = self.number_if(main, |days| days.abs() < 1e5, "under 100000 days")?;
                return Ok(
                    days.map(|days| Time::from_nanos((days * DAY_NS / 1e3).round() as i64 * 1000))
                );
            }
        };
        if let Some((half, is_afternoon)) =
            half.as_ref().and_then(|half| Some((half, is_afternoon(self.text(half))?)))
        {
            let clock_ns =
                civil.time().duration_since(jiff::civil::Time::midnight()).as_nanos() as i64;
            civil = on_day(
                civil,
                in_half(clock_ns, is_afternoon)
                    .ok_or_else(|| self.refuse(half, "PM, as the hour is past 12"))?,
            );
        }
        // A time that has its fraction already is only repeated there.
        for (fraction, unit_ns) in if civil.subsec_nanosecond() == 0 { &fractions[..] } else { &[] }
        {
            let count = self.number_if(
                fraction,
                |count| (0.0..1e9).contains(&(count * unit_ns)),
                "under a second",
            )?;
            civil = civil.saturating_add(SignedDuration::from_nanos(
                (count.unwrap_or(0.0) * unit_ns).round() as i64,
            ));
        }
        self.in_zone(column, civil, offset_s).map(Some)
    }

    /// The date and time in one cell, and its offset from UTC if that is known. A number is a spreadsheet's day number
    /// (1954 to 2119), or Unix seconds (1990 to 2096).
    fn stamp(
        &self,
        column: &Column<'_>,
        order: Option<DateOrder>,
    ) -> Result<(DateTime, Option<i32>), Error> {
        let (cell, heading) = (self.text(column), column.heading());
        if let Some((civil, stamp)) =
            Written::parse(cell).and_then(|stamp| Some((stamp.civil(order)?, stamp)))
        {
            return Ok((civil, stamp.offset_s));
        }
        let is_elapsed = column.index.is_some_and(|i| self.table.headings[i].key.ends_with('s'));
        match self.number(column).ok().flatten() {
            Some(days) if DAY_NUMBERS.contains(&days) && !is_elapsed => {
                self.table.note(None, format!("`{heading}` is read as spreadsheet day numbers"));
                let zero = self.table.day_zero.unwrap_or(jiff::civil::date(1899, 12, 30));
                Ok((DateTime::from(zero).saturating_add(span_of_days(days)), None))
            }
            Some(seconds @ 6.3e8..4e9) => {
                self.table.note(None, format!("`{heading}` is read as seconds since 1970, UTC"));
                let since = SignedDuration::from_micros((seconds * 1e6).round() as i64);
                Ok((jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0).saturating_add(since), Some(0)))
            }
            _ => {
                let lost = cell.len() < 10 && cell.matches(':').count() == 1;
                let cure = "; a spreadsheet may have cut it short, so import that column as text";
                Err(self.refuse(column, &format!("{EXAMPLE}{}", if lost { cure } else { "" })))
            }
        }
    }

    /// The time in a cell that must not be empty.
    ///
    /// # Errors
    /// As [`time`](Self::time), or it is empty.
    pub fn require_time(&self, column: &TimeColumn<'_>) -> Result<Time, Error> {
        self.time(column)?.ok_or_else(|| self.refuse(&column.main, EXAMPLE))
    }

    fn in_zone(
        &self,
        column: &TimeColumn<'_>,
        civil: DateTime,
        offset_s: Option<i32>,
    ) -> Result<Time, Error> {
        let own = column
            .extras
            .zone
            .as_ref()
            .filter(|zone| offset_s.is_none() && !is_blank(self.text(zone)));
        let own = own.map(|zone| {
            let name = self.text(zone);
            let named = zone_named(name)
                .filter(|_| !is_zone_abbreviation(name))
                .or_else(|| zone_named(&format!("+{name}")));
            let expected =
                "an offset such as +08:00 or a name such as Australia/Perth; or set `time_zone`";
            named.or_else(|| column.zone.clone()).ok_or_else(|| self.refuse(zone, expected))
        });
        let own = own.transpose()?;
        let offset = match (offset_s, own.as_ref().or(column.zone.as_ref())) {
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
