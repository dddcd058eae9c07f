//! Instants and spans of time.

use std::fmt;
use std::str::FromStr;

use crate::Invalid;

const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;

/// An instant in UTC: whole nanoseconds since 1970, without leap seconds (years 1678 to 2261).
///
/// Text is ISO 8601 with six decimals, or nine where they are needed. Arithmetic saturates.
///
/// ```
/// let time: seis_core::Time = "2026-03-02T07:00:00.25+01:00".parse()?;
/// assert_eq!(time.plus_seconds(0.5).to_string(), "2026-03-02T06:00:00.750000Z");
/// # Ok::<(), seis_core::Invalid>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// 1970-01-01T00:00:00Z.
    pub const EPOCH: Self = Self(0);
    /// The earliest instant that can be held.
    pub const MIN: Self = Self(i64::MIN);
    /// The latest instant that can be held.
    pub const MAX: Self = Self(i64::MAX);

    /// The instant `nanos` nanoseconds after [`Time::EPOCH`].
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since [`Time::EPOCH`].
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// Midnight at the start of a day of the Gregorian calendar.
    ///
    /// # Errors
    /// If there is no such day, or its year is outside 1678 to 2261.
    pub fn from_date(year: i32, month: u32, day: u32) -> Result<Self, Invalid> {
        let known = (1678..=2261).contains(&year)
            && (1..=12).contains(&month)
            && (1..=days_in_month(year, month)).contains(&day);
        if !known {
            let date = format!("{year:04}-{month:02}-{day:02}");
            return Err(Invalid::new("date", date, "a calendar day in the years 1678 to 2261"));
        }
        let before: u32 = (1..month).map(|m| days_in_month(year, m)).sum();
        Ok(Self((days_before_year(year) + i64::from(before + day - 1)) * DAY))
    }

    /// The year, the month (from 1) and the day of the month (from 1).
    pub fn date(self) -> (i32, u32, u32) {
        let days = self.0.div_euclid(DAY);
        let mut year = 1971 + (days as f64 / 365.2425).floor() as i32;
        while days_before_year(year) > days {
            year -= 1;
        }
        let (mut month, mut day) = (1, (days - days_before_year(year)) as u32);
        while day >= days_in_month(year, month) {
            day -= days_in_month(year, month);
            month += 1;
        }
        (year, month, day + 1)
    }

    /// The hour, minute, second and nanosecond.
    pub fn clock(self) -> (u32, u32, u32, u32) {
        let nanos = self.0.rem_euclid(DAY);
        let seconds = (nanos / SECOND) as u32;
        (seconds / 3600, seconds / 60 % 60, seconds % 60, (nanos % SECOND) as u32)
    }

    /// This instant moved by `nanos` nanoseconds.
    #[must_use]
    pub const fn plus_nanos(self, nanos: i64) -> Self {
        Self(self.0.saturating_add(nanos))
    }

    /// This instant moved by `seconds`, to the nearest nanosecond.
    #[must_use]
    #[inline]
    pub fn plus_seconds(self, seconds: f64) -> Self {
        self.plus_nanos((seconds * 1e9).round() as i64)
    }

    /// Seconds from `earlier` to this instant; negative if `earlier` is later.
    #[inline]
    pub fn seconds_since(self, earlier: Self) -> f64 {
        match self.0.checked_sub(earlier.0) {
            Some(nanos) => nanos as f64 / 1e9,
            None => (self.0 as f64 - earlier.0 as f64) / 1e9,
        }
    }
}

fn days_in_month(year: i32, month: u32) -> u32 {
    match month {
        2 => 28 + u32::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// Days from 1970-01-01 to the first of January of `year`.
fn days_before_year(year: i32) -> i64 {
    let since_year_one = |y: i64| 365 * y + y / 4 - y / 100 + y / 400;
    since_year_one(i64::from(year) - 1) - since_year_one(1969)
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((year, month, day), (hour, minute, second, nanos)) = (self.date(), self.clock());
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")?;
        if nanos % 1000 == 0 {
            write!(f, ".{:06}Z", nanos / 1000)
        } else {
            write!(f, ".{nanos:09}Z")
        }
    }
}

/// A time beyond [`Time::MIN`] or [`Time::MAX`] becomes that limit.
impl From<std::time::SystemTime> for Time {
    fn from(time: std::time::SystemTime) -> Self {
        let nanos = |span: std::time::Duration| i64::try_from(span.as_nanos()).unwrap_or(i64::MAX);
        let since = time.duration_since(std::time::UNIX_EPOCH);
        Self::EPOCH
            .plus_nanos(since.map_or_else(|early| -nanos(early.duration()), nanos))
            .max(Self::MIN)
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads `YYYY-MM-DD`, then optionally `T` or a space, `hh:mm[:ss[.f]]`, and `Z` or an offset.
/// A time without a zone is UTC.
impl FromStr for Time {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        parse(text.trim()).ok_or_else(|| {
            let allowed = "an ISO 8601 time from 1678 to 2261, such as 2026-03-02T06:00:01.250Z";
            Invalid::new("time", format!("\"{text}\""), allowed)
        })
    }
}

fn digits(text: &str, count: usize) -> Option<u32> {
    (text.len() == count && text.bytes().all(|b| b.is_ascii_digit())).then(|| text.parse().ok())?
}

fn parse(text: &str) -> Option<Time> {
    let (date, rest) = text.split_once(['T', 't', ' ']).unwrap_or((text, "00:00"));
    let mut parts = date.splitn(3, '-');
    let mut next = |count| digits(parts.next()?, count);
    let midnight = Time::from_date(next(4)? as i32, next(2)?, next(2)?).ok()?;
    let (clock, zone) = rest.split_at(rest.find(['Z', 'z', '+', '-']).unwrap_or(rest.len()));
    Some(midnight.plus_nanos(parse_clock(clock.trim_end())? - parse_zone(zone)?))
}

fn parse_clock(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let mut parts = whole.splitn(3, ':');
    let (hour, minute) = (digits(parts.next()?, 2)?, digits(parts.next()?, 2)?);
    let second = match parts.next() {
        Some(second) => digits(second, 2)?,
        None if fraction.is_empty() => 0,
        None => return None,
    };
    if hour > 23 || minute > 59 || second > 60 || !fraction.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let padded = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    let nanos = padded.fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'));
    Some(i64::from(hour * 3600 + minute * 60 + second) * SECOND + nanos)
}

fn parse_zone(text: &str) -> Option<i64> {
    let sign = match text.chars().next() {
        None | Some('Z' | 'z') => return (text.len() <= 1).then_some(0),
        Some('-') => -1,
        Some(_) => 1,
    };
    let (hours, minutes) = text[1..].split_at_checked(2)?;
    let minutes =
        if minutes.is_empty() { "00" } else { minutes.strip_prefix(':').unwrap_or(minutes) };
    let (hours, minutes) = (digits(hours, 2)?, digits(minutes, 2)?);
    (hours < 24 && minutes < 60).then(|| sign * i64::from(hours * 3600 + minutes * 60) * SECOND)
}

serde_as_text!(Time);

/// The instants from `start` up to, but not including, `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct TimeSpan {
    /// The first instant inside.
    pub start: Time,
    /// The first instant after.
    pub end: Time,
}

approx_by_parts!(TimeSpan, close [start, end]);

impl TimeSpan {
    /// Every instant.
    pub const ALL: Self = Self::new(Time::MIN, Time::MAX);

    /// The span from `start` to `end`; empty unless `end` is the later.
    pub const fn new(start: Time, end: Time) -> Self {
        Self { start, end }
    }

    /// The length in seconds; zero if empty.
    pub fn seconds(self) -> f64 {
        self.end.seconds_since(self.start).max(0.0)
    }

    /// Whether `time` lies inside.
    pub fn contains(self, time: Time) -> bool {
        self.start <= time && time < self.end
    }

    /// The instants in both spans, if there are any.
    pub fn overlap(self, other: Self) -> Option<Self> {
        let both = Self::new(self.start.max(other.start), self.end.min(other.end));
        (both.start < both.end).then_some(both)
    }

    /// This span, starting `before_s` seconds earlier and ending `after_s` seconds later.
    #[must_use]
    pub fn widened(self, before_s: f64, after_s: f64) -> Self {
        Self::new(self.start.plus_seconds(-before_s), self.end.plus_seconds(after_s))
    }
}

// An instant has no natural scale, so only `epsilon`, in seconds, lets two differ.
impl crate::Agreement for Time {
    fn agrees(&self, other: &Self, epsilon: f64, _: crate::Closeness<'_>) -> bool {
        self.seconds_since(*other).abs() <= epsilon
    }
}
approx_by_agreement!([] Time);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_unix_time() {
        let seconds = |text: &str| text.parse::<Time>().unwrap().nanos() / SECOND;
        assert_eq!(seconds("2001-09-09T01:46:40Z"), 1_000_000_000);
        assert_eq!(seconds("2038-01-19 03:14:07"), i64::from(i32::MAX));
        assert_eq!(seconds("1901-12-13T15:15:52-0530"), i64::from(i32::MIN));
        assert_eq!(seconds("2000-02-29"), 951_782_400);
    }

    #[test]
    fn refuses_what_is_no_time() {
        for text in [
            "",
            "2026-02-29",
            "2026-03-02T24:00",
            "02/03/2026",
            "2026-03-02T06:00+é1",
            "9999-01-01",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
