//! A time of day in a cell of its own, as spreadsheets and people write it.

use super::date::{Written, parse_clock, span_of_days};
use super::words::{key, narrow};

const HOUR_NS: i64 = 3_600_000_000_000;

/// What a bare number in a column of times of day is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Bare {
    /// `0.729167`
    DayFraction,
    /// `17.30`, or `17` alone.
    Hours,
    /// `1730`, or `173000` if there are six. Leading zeros may be lost.
    Digits(usize),
}

fn is_number(cell: &str) -> bool {
    !cell.is_empty()
        && cell
            .replacen(',', ".", 1)
            .parse::<f64>()
            .is_ok_and(|value| value >= 0.0 && value.is_finite())
}

impl Bare {
    /// The one reading that fits all the bare numbers of a column, if it has any.
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let (mut digits, mut is_fraction, mut has_hours) = (None, false, false);
        for cell in cells.filter(|cell| is_number(cell)) {
            let (whole, decimals) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
            digits = digits.max(Some(whole.len()));
            is_fraction |= whole.len() <= 1 && !decimals.is_empty();
            has_hours |= whole.len() > 1
                || !whole.trim_start_matches('0').is_empty() && !cell.contains(['e', 'E']);
        }
        Some(match digits? {
            5.. => Self::Digits(6),
            3.. => Self::Digits(4),
            _ if is_fraction && !has_hours => Self::DayFraction,
            _ => Self::Hours,
        })
    }

    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::DayFraction => "fractions of a day",
            Self::Hours => "hours.minutes",
            Self::Digits(4) => "HHMM",
            Self::Digits(_) => "HHMMSS",
        }
    }
}

/// Nanoseconds after midnight and any offset from UTC in seconds, from `17:30`, `17h30`, `5.30 pm`, `1730`, a
/// fraction of a day, or a time on a spreadsheet's day zero.
pub(super) fn time_of_day(cell: &str, bare: Option<Bare>) -> Option<(i64, Option<i32>)> {
    if let Some(stamp) = Written::parse(cell) {
        return Some((stamp.clock_ns?, stamp.offset_s)).filter(|_| stamp.is_day_zero());
    }
    if bare == Some(Bare::DayFraction) && is_number(cell) {
        let days = cell.replacen(',', ".", 1).parse().ok().filter(|&days| days < 1.0)?;
        // A fraction that was cut to a few decimals stands for the roundest time within its last digit.
        let decimals = cell.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len()).max(4);
        let (nanos, reach) =
            (span_of_days(days).as_nanos() as i64, 43_200e9 * 0.1f64.powi(decimals.min(20) as i32));
        let round = [60_000_000_000, 1_000_000_000].map(|step| (nanos + step / 2) / step * step);
        return Some((
            round
                .into_iter()
                .find(|round| ((round - nanos).abs() as f64) <= reach)
                .unwrap_or(nanos),
            None,
        ));
    }
    let text: String = cell.chars().map(|c| narrow(c).to_ascii_lowercase()).collect();
    let text = ["hours", "hrs", "uhr"]
        .iter()
        .fold(text.replace(['\u{a0}', '\u{202f}'], " "), |text, word| text.replace(word, ""));
    let end = text
        .find(['a', 'p', 'z', '+', '-', 'g'])
        .into_iter()
        .chain(text.find("utc"))
        .min()
        .unwrap_or(text.len());
    let (clock, rest) = text.split_at(end);
    let is_separator = |c: char| ":.,hums 時时分秒".contains(c);
    let mut fields: Vec<String> = clock
        .replace("min", "m")
        .split(is_separator)
        .filter(|field| !field.is_empty())
        .map(str::to_owned)
        .collect();
    if !clock.starts_with(|c: char| c.is_ascii_digit())
        || !fields.iter().all(|field| field.bytes().all(|byte| byte.is_ascii_digit()))
    {
        return None;
    }
    let width = match bare {
        Some(Bare::Digits(width)) if is_number(cell) => width,
        _ => fields[0].len().next_multiple_of(2),
    };
    if width > 2 {
        let digits = format!("{:0>width$}", fields[0]);
        fields.splice(
            ..1,
            (0..digits.len().min(8))
                .step_by(2)
                .map(|at| digits[at..digits.len().min(at + 2)].to_owned()),
        );
        // 1730.0 is a whole number that has been through a column of floats.
        fields.pop_if(|last| {
            width == 4
                && is_number(cell)
                && cell.contains(['.', ','])
                && last.bytes().all(|byte| byte == b'0')
        });
        (fields.len() <= 2 || width == 6 && fields.len() <= 4).then_some(())?;
    }
    let spelt = match &fields[..] {
        [hour] => format!("{hour}:00"),
        // A spreadsheet drops the last zero of 17.30.
        [hour, minute] if is_number(cell) && minute.len() <= 2 => format!("{hour}:{minute:0<2}"),
        [hour, minute] if minute.len() <= 2 => format!("{hour}:{minute}"),
        [hour, minute, second] if clock.matches(':').count() != 1 => {
            format!("{hour}:{minute}:{second}")
        }
        [hour, minute, second, fraction] if clock.matches(':').count() < 3 => {
            format!("{hour}:{minute}:{second}.{fraction}")
        }
        _ => return None,
    };
    parse_clock(&format!("{spelt} {rest}"))
}

/// Whether a cell is plainly a time of day, even under an unknown heading.
pub(super) fn is_plain_time(cell: &str) -> bool {
    let has_mark =
        cell.contains(':') || cell.contains(['h', 'H', 'p', 'P', 'a', 'A']) && cell.len() > 2;
    has_mark && time_of_day(cell, None).is_some()
}

/// Whether a cell says PM, or else AM, if it says either.
pub(super) fn is_afternoon(cell: &str) -> Option<bool> {
    match &*key(cell.get(..cell.len().min(8))?) {
        "am" | "上午" => Some(false),
        "pm" | "下午" => Some(true),
        _ => None,
    }
}

/// A reading of a 12-hour clock as nanoseconds after midnight. One of a 24-hour clock must agree with the half.
pub(super) fn in_half(clock_ns: i64, is_afternoon: bool) -> Option<i64> {
    match clock_ns / HOUR_NS {
        13.. => is_afternoon.then_some(clock_ns),
        _ => Some(clock_ns % (12 * HOUR_NS) + if is_afternoon { 12 * HOUR_NS } else { 0 }),
    }
}
