//! Dates as the headers store them, to and from nanoseconds since 1970. The calendar is that of [`Time`].

use seis_core::Time;

pub(crate) const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;
/// The years that a header may name.
pub(crate) const YEARS: std::ops::RangeInclusive<i64> = 1900..=2199;
/// Every sample lies within this of 1970, so that the difference of two times cannot overflow.
pub(crate) const TIMES: std::ops::RangeInclusive<i64> =
    -2_240_000_000 * SECOND..=6_900_000_000 * SECOND;

/// Midnight at the start of a day, if that is in [`YEARS`].
fn midnight([year, month, day]: [i64; 3]) -> Option<i64> {
    let year = YEARS.contains(&year).then_some(year as i32)?;
    Some(Time::from_date(year, month.try_into().ok()?, day.try_into().ok()?).ok()?.nanos())
}

/// The nanoseconds from midnight to a time of day, which may be in a leap second.
fn since_midnight([hour, minute, second]: [i64; 3]) -> Option<i64> {
    let valid = (0..24).contains(&hour) && (0..60).contains(&minute) && (0..=60).contains(&second);
    valid.then(|| ((hour * 60 + minute) * 60 + second) * SECOND)
}

/// The time of a year, a day of the year (from 1) and a time of day, if all are in range.
pub(crate) fn from_ordinal(year: i64, day: i64, clock: [i64; 3]) -> Option<i64> {
    let days = (1..=366).contains(&day).then(|| (day - 1) * DAY)?;
    Some(midnight([year, 1, 1])? + days + since_midnight(clock)?)
}

/// The time of a calendar date and a time of day, if all are in range.
pub(crate) fn from_date(date: [i64; 3], clock: [i64; 3]) -> Option<i64> {
    Some(midnight(date)? + since_midnight(clock)?)
}

/// Year, day of the year, time of day, and nanosecond of the second.
pub(crate) fn to_ordinal(nanos: i64) -> (i64, i64, [i64; 3], i64) {
    let time = Time::from_nanos(nanos);
    let ((year, ..), (hour, minute, second, fraction)) = (time.date(), time.clock());
    let new_year = Time::from_date(year, 1, 1).map_or(nanos, Time::nanos);
    (
        year.into(),
        (nanos - new_year) / DAY + 1,
        [hour, minute, second].map(i64::from),
        fraction.into(),
    )
}

/// The year meant by one that may have only two digits.
pub(crate) fn full_year(year: i64) -> i64 {
    match year {
        0..50 => 2000 + year,
        50..100 => 1900 + year,
        _ => year,
    }
}

/// The nanoseconds in the digits after a decimal point.
pub(crate) fn fraction(digits: &str) -> Option<i64> {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
    digits
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| padded.fold(0, |sum, byte| 10 * sum + i64::from(byte - b'0')))
}

/// `time` moved by `seconds`, if that is a number and the result is within [`TIMES`].
pub(crate) fn shifted(time: i64, seconds: f64) -> Option<i64> {
    let whole = (seconds.abs() < 9e9).then(|| seconds.trunc() as i64 * SECOND)?;
    let moved = time.checked_add(whole)?.checked_add((seconds.fract() * 1e9).round() as i64)?;
    TIMES.contains(&moved).then_some(moved)
}

#[test]
fn dates_match_known_unix_times() {
    assert_eq!(from_date([2000, 3, 1], [0, 0, 0]), Some(951_868_800 * SECOND));
    assert_eq!(from_date([1964, 3, 27], [21, 11, 24]), Some(-181_882_116 * SECOND));
    assert_eq!(from_date([2100, 2, 29], [0, 0, 0]), None);
    assert_eq!(to_ordinal(-1), (1969, 365, [23, 59, 59], SECOND - 1));
    assert_eq!(to_ordinal(1_230_681_600 * SECOND), (2008, 366, [0, 0, 0], 0));
}
