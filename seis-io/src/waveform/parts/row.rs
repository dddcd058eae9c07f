//! Lines of text as rows of numbers.

use std::borrow::Cow;

use seis_core::Time;

use super::bytes::{Order, Source};
use super::calendar::{self, SECOND, TIMES};
use crate::table::number::is_blank;
use crate::{Error, Problem};

/// The largest text file, which is held in memory while it is indexed.
const LONGEST: u64 = 1 << 30;
/// The most columns in a row.
pub(crate) const MOST_COLUMNS: usize = 4096;

/// All the bytes of a text file.
pub(crate) fn whole_text<'a>(
    source: Source<'a>,
    buffer: &'a mut Vec<u8>,
) -> Result<&'a [u8], Error> {
    if source.len() > LONGEST {
        let text = "text larger than the limit of 1 GiB is not read; split the file";
        return Err(Problem::TooLarge(text.into()).into());
    }
    Ok(source.read(0, source.len() as usize, buffer)?)
}

/// How a file stores its characters. Only ASCII matters to the numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Characters(Option<Order>);

impl Characters {
    /// The encoding of a file, and the length of its byte-order mark.
    pub(crate) fn of(head: &[u8]) -> (Self, usize) {
        match head {
            [0xff, 0xfe, ..] => (Self(Some(Order::Little)), 2),
            [0xfe, 0xff, ..] => (Self(Some(Order::Big)), 2),
            [0xef, 0xbb, 0xbf, ..] => (Self(None), 3),
            _ => (Self(None), 0),
        }
    }

    pub(crate) fn width(self) -> usize {
        1 + usize::from(self.0.is_some())
    }

    /// One byte for each unit of the encoding.
    pub(crate) fn narrow(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        match self.0 {
            None => Cow::Borrowed(bytes),
            Some(order) => bytes
                .chunks_exact(2)
                .map(|unit| u8::try_from(order.u16(unit, 0)).unwrap_or(b'?'))
                .collect(),
        }
    }
}

/// The lines of `text` with their offsets, without line ends. Blank ones are passed over.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut next = 0;
    let all = text.split(|&byte| matches!(byte, b'\n' | b'\r')).map(move |line| {
        next += line.len() + 1;
        (next - line.len() - 1, line)
    });
    all.filter(|(_, line)| !line.trim_ascii().is_empty())
}

pub(crate) fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    matches!(line, [b'#' | b'%' | b'!', ..] | [b'/', b'/', ..]) && !line.starts_with(b"#N/A")
}

/// How the time of a row is written, if not as a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stamp {
    None,
    /// A time of day.
    Clock,
    /// A date and time in one field.
    Joined,
    /// A date, then a time of day.
    Split,
}

impl Stamp {
    pub(crate) fn fields(self) -> usize {
        match self {
            Self::None => 0,
            Self::Clock | Self::Joined => 1,
            Self::Split => 2,
        }
    }

    fn read(self, fields: &[&str]) -> Option<i64> {
        let text = match (self, fields) {
            (Self::None, _) => return Some(0),
            (Self::Clock, [clock, ..]) => format!("1970-01-01T{clock}"),
            (Self::Joined, [both, ..]) if both.contains(':') => both.replace('/', "-"),
            (Self::Split, [date, clock, ..]) => format!("{}T{clock}", date.replace('/', "-")),
            _ => return None,
        };
        Some(text.parse::<Time>().ok()?.nanos()).filter(|time| TIMES.contains(time))
    }
}

/// The shape that all the rows of a file share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dialect {
    /// A space stands for any run of blanks.
    pub(crate) delimiter: char,
    pub(crate) stamp: Stamp,
    /// The numbers after the stamp.
    pub(crate) numbers: usize,
}

impl Dialect {
    /// The shape of `line`, if it is a row of numbers.
    pub(crate) fn of(line: &[u8]) -> Option<Self> {
        let text = str::from_utf8(line).ok()?;
        let mut delimiters = [';', '\t', ',', ' ']
            .into_iter()
            .filter(|&delimiter| delimiter == ' ' || text.contains(delimiter));
        delimiters.find_map(|delimiter| {
            let mut fields = Vec::new();
            split(text, delimiter, &mut fields);
            fields.pop_if(|last| last.is_empty());
            [Stamp::None, Stamp::Joined, Stamp::Split, Stamp::Clock].into_iter().find_map(|stamp| {
                let numbers = fields
                    .len()
                    .checked_sub(stamp.fields())
                    .filter(|count| (1..=MOST_COLUMNS).contains(count))?;
                let (dialect, mut values) = (Self { delimiter, stamp, numbers }, Vec::new());
                dialect.read(line, &mut Vec::new(), &mut values)?;
                values.iter().any(|value| value.is_finite()).then_some(dialect)
            })
        })
    }

    /// Appends the numbers of a row to `values`, and returns its stamp (zero if rows have none).
    /// A cell without a value is not a number. A line of another shape gives `None`, and may leave some values behind.
    pub(crate) fn read<'a>(
        self,
        line: &'a [u8],
        fields: &mut Vec<&'a str>,
        values: &mut Vec<f64>,
    ) -> Option<i64> {
        split(str::from_utf8(line).ok()?, self.delimiter, fields);
        let count = self.stamp.fields() + self.numbers;
        if fields.len() == count + 1 {
            fields.pop_if(|last| last.is_empty());
        }
        if fields.len() != count {
            return None;
        }
        for field in &fields[self.stamp.fields()..] {
            values.push(number(field).or_else(|| is_blank(field).then_some(f64::NAN))?);
        }
        self.stamp.read(fields)
    }
}

pub(crate) fn split<'a>(text: &'a str, delimiter: char, fields: &mut Vec<&'a str>) {
    let bare = |field: &'a str| field.trim_matches([' ', '\t', '"']);
    fields.clear();
    if delimiter == ' ' {
        fields.extend(text.split_ascii_whitespace().map(bare).take(MOST_COLUMNS + 4));
    } else {
        fields.extend(text.split(delimiter).map(bare).take(MOST_COLUMNS + 4));
    }
}

/// A number with a decimal point or comma, or with Fortran's `D` for an exponent.
pub(crate) fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| field.replace(',', ".").replace(['D', 'd'], "e").parse().ok())
}

/// A time in nanoseconds, from a number of units of `unit` nanoseconds. Plain decimals are read exactly, as seconds
/// since 1970 have more digits than an `f64`.
pub(crate) fn nanos(field: &str, unit: i64) -> Option<i64> {
    let exact = || {
        let (whole, decimals) = field.split_once(['.', ',']).unwrap_or((field, ""));
        let part = (i128::from(calendar::fraction(decimals)?) * i128::from(unit)
            / i128::from(SECOND)) as i64;
        whole.parse::<i64>().ok()?.checked_mul(unit)?.checked_add(if whole.starts_with('-') {
            -part
        } else {
            part
        })
    };
    exact()
        .or_else(|| calendar::shifted(0, number(field)? * unit as f64 / 1e9))
        .filter(|time| TIMES.contains(time))
}

/// Where a stream's samples are in each row.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) characters: Characters,
    pub(crate) dialect: Dialect,
    pub(crate) index: usize,
}
