//! Dates and times of day in their usual spellings.

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};

use super::words::narrow;
use crate::choice::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A date and time as written, before the order of day and month and the zone are settled.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Written {
    year: i16,
    /// Month then day, unless `unordered`.
    pair: [i8; 2],
    /// The pair is in the order written, and either may be the day.
    pub(crate) unordered: bool,
    /// Nanoseconds after midnight, if a time of day is given.
    pub(crate) clock_ns: Option<i64>,
    /// Seconds east of UTC, if given.
    pub(crate) offset_s: Option<i32>,
}

impl Written {
    pub(crate) fn parse(cell: &str) -> Option<Self> {
        let text: String = cell.chars().map(|c| narrow(c).to_ascii_lowercase()).collect();
        let text = text.replace(['\u{a0}', '\u{202f}'], " ").replace('−', "-");
        let text = expand_compact(text.trim_start_matches('\''));
        let clock_start = text
            .find(':')
            .map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (date, clock) = text.split_at(clock_start.unwrap_or(text.len()));
        let (year, pair, unordered) = parse_date(date)?;
        let (clock_ns, offset_s) = match clock {
            "" => (None, None),
            _ => parse_clock(clock).map(|(ns, offset)| (Some(ns), offset))?,
        };
        Some(Self { year, pair, unordered, clock_ns, offset_s })
    }

    /// The order that this date alone proves.
    pub(crate) fn proves(&self) -> Option<DateOrder> {
        match self.pair {
            [13..=31, 1..=12] if self.unordered => Some(DateOrder::DayFirst),
            [1..=12, 13..=31] if self.unordered => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// Whether its date is one that programs put before a time that has none.
    pub(super) fn is_day_zero(&self) -> bool {
        self.year <= 1900 || matches!(self.year, 1904 | 1970) && self.pair == [1, 1]
    }

    pub(crate) fn needs_order(&self) -> bool {
        self.unordered && self.pair[0] != self.pair[1]
    }

    /// The reading of the calendar and clock, if there is such a day.
    pub(crate) fn civil(&self, order: Option<DateOrder>) -> Option<DateTime> {
        let [a, b] = self.pair;
        let swap = self.unordered && order == Some(DateOrder::DayFirst);
        let (month, day) = if swap { (b, a) } else { (a, b) };
        let midnight = DateTime::from(Date::new(self.year, month, day).ok()?);
        midnight.checked_add(jiff::SignedDuration::from_nanos(self.clock_ns.unwrap_or(0))).ok()
    }
}

/// `20190119T100216.5z` as `2019-01-19 10:02:16.5z`.
fn expand_compact(text: &str) -> String {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    if !matches!(digits(text), 8 | 14) {
        return text.to_owned();
    }
    let date = format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..8]);
    let rest = text[8..].trim_start_matches(['t', ' ', '_', '-']);
    match digits(rest) {
        6 => format!("{date} {}:{}:{}", &rest[..2], &rest[2..4], &rest[4..]),
        _ => format!("{date} {rest}"),
    }
}

fn parse_date(text: &str) -> Option<(i16, [i8; 2], bool)> {
    let text = text.trim_end().trim_end_matches('_');
    let text = text.strip_suffix('t').filter(|t| t.ends_with(char::is_numeric)).unwrap_or(text);
    let abbreviates = |word: &str, name: &str| word.len() >= 3 && name.starts_with(word);
    let words = text
        .split([' ', '-', '/', '.', ',', '年', '月', '日'])
        .filter(|word| !word.is_empty() && *word != "at")
        .filter(|word| !WEEKDAYS.iter().any(|name| abbreviates(word, name)));
    let [a, b, c]: [&str; 3] = words.collect::<Vec<_>>().try_into().ok()?;
    let named = |word| MONTHS.iter().position(|name| abbreviates(word, name)).map(|i| i as i8 + 1);
    let small = |word: &str| {
        let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        ordinal.unwrap_or(word).parse::<i8>().ok()
    };
    // Two-digit years follow POSIX: 69 to 99 are in the 1900s.
    let year = |word: &str| match (word.len(), word.parse::<i16>().ok()?) {
        (4, year) => Some(year),
        (2, year) => Some(year + if year < 69 { 2000 } else { 1900 }),
        _ => None,
    };
    Some(match (named(a), named(b)) {
        (Some(month), _) => (year(c)?, [month, small(b)?], false),
        _ if a.len() == 4 && small(a).is_none() => {
            (year(a)?, [named(b).or_else(|| small(b))?, small(c)?], false)
        }
        (_, Some(month)) => (year(c)?, [month, small(a)?], false),
        _ => (year(c)?, [small(a)?, small(b)?], true),
    })
}

/// Nanoseconds after midnight and the offset, from `10:02:16.66 pm +01:00`.
pub(super) fn parse_clock(text: &str) -> Option<(i64, Option<i32>)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let (clock, fraction) = text[..end].split_once(['.', ',']).unwrap_or((&text[..end], ""));
    let fields: Vec<u8> = clock.split(':').map(|f| f.parse().ok()).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match fields[..] {
        [hour, minute] if fraction.is_empty() => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let mut rest = text[end..].trim();
    for (half, start) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if let Some(after) = rest.strip_prefix(half) {
            (hour, rest) = ((hour <= 12).then_some(hour % 12 + start)?, after.trim());
        }
    }
    let offset = if rest.is_empty() { None } else { Some(parse_offset(rest)?) };
    let nanoseconds: i64 = format!("{fraction:0<9.9}").parse().ok()?;
    let seconds = (i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second);
    let valid = minute < 60 && second <= 60 && seconds <= 86_400;
    valid.then_some((seconds * 1_000_000_000 + nanoseconds, offset))
}

/// Seconds east of UTC, from `z`, `utc`, `+08`, `-0330` or `utc+8:00`.
fn parse_offset(text: &str) -> Option<i32> {
    let rest = ["utc", "gmt", "z"].iter().find_map(|name| text.strip_prefix(name));
    let rest = rest.unwrap_or(text).trim();
    if rest.is_empty() {
        return (!text.is_empty()).then_some(0);
    }
    let digits = rest.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    (hours <= 18 && minutes < 60).then_some(if rest.starts_with('-') { -seconds } else { seconds })
}

/// The time in a spreadsheet's number of days. That is good to about a microsecond, and was entered to the millisecond.
pub(super) fn span_of_days(days: f64) -> jiff::SignedDuration {
    let micros = days * 86_400e6;
    let whole_ms = (micros / 1e3).round() * 1e3;
    jiff::SignedDuration::from_micros(if (micros - whole_ms).abs() < 1.5 {
        whole_ms
    } else {
        micros.round()
    } as i64)
}

/// Whether `text` is an abbreviation such as CST, which may name several zones.
pub(crate) fn is_zone_abbreviation(text: &str) -> bool {
    (3..=5).contains(&text.len())
        && text.bytes().all(|b| b.is_ascii_uppercase())
        && text.ends_with('T')
        && text != "GMT"
}

/// The zone with an IANA name such as `Australia/Perth`, or a fixed offset such as `+08:00`.
pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
    match parse_offset(&name.trim().to_ascii_lowercase()) {
        Some(seconds) => Offset::from_seconds(seconds).ok().map(TimeZone::fixed),
        None => TimeZone::get(name.trim()).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_one_reading() {
        let expected = jiff::civil::date(2019, 1, 19).at(22, 2, 16, 500_000_000);
        for cell in [
            "2019-01-19T22:02:16.5",
            "2019/01/19 22:02:16,500",
            "2019.01.19 22:02:16.5 UTC",
            "20190119T220216.5Z",
            "20190119220216.5",
            "19.01.2019 22:02:16.5",
            "1/19/19 10:02:16.5 PM",
            "19-Jan-19 22:02:16.5",
            "Saturday, January 19th, 2019 at 10:02:16.5 p.m.",
            "2019年1月19日 22:02:16.5",
        ] {
            let written = Written::parse(cell).unwrap_or_else(|| panic!("{cell}"));
            assert_eq!(written.civil(written.proves()), Some(expected), "{cell}");
        }
    }

    #[test]
    fn broken_times_are_refused() {
        for cell in ["02:16.5", "2019-01-19 25:00:00", "2019-01-19 10:02 CST", "2019-01", "é:é"] {
            assert_eq!(Written::parse(cell), None, "{cell}");
        }
        assert_eq!(Written::parse("2019-02-30").unwrap().civil(None), None);
    }
}
