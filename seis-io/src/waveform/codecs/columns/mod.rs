//! Text with a row for each instant and a column for each channel.

mod dating;
mod heading;
mod timing;

use std::ops::Range;

use heading::{First, Heading};
use seis_core::SampleRate;
use timing::Timing;

use crate::table::DecimalMark;
use crate::table::date::Written;
use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::malformed;
use crate::waveform::index::layout::{
    Chunk, Codec, Damage, Layout, MOST_STREAMS, Stated, Stream, UNSTATED_REVISION,
};
use crate::waveform::index::samples::Decoded;
use crate::waveform::parts::bytes::Source;
use crate::waveform::parts::calendar::{SECOND, TIMES};
use crate::waveform::parts::rate;
use crate::waveform::parts::row::{self, Characters, Column, Dialect, Stamp};
use crate::{Error, Problem};

/// The most rows in a chunk.
const ROWS: usize = 2048;
/// Seconds beyond this count from 1970, not from the start of the recording.
const UNIX_FROM: i64 = 100_000_000 * SECOND;

/// The shape of most of the rows near the start of `text`, and the offset of the first of them.
fn find_rows(text: &[u8]) -> Option<(Dialect, usize)> {
    let lines: Vec<_> = row::lines(text).filter(|(_, line)| !row::is_comment(line)).collect();
    let shapes: Vec<_> =
        lines.iter().rev().filter_map(|(_, line)| Dialect::of(line)).take(16).collect();
    let dialect =
        *shapes.iter().max_by_key(|shape| shapes.iter().filter(|other| other == shape).count())?;
    let dialect = widened(dialect, &lines);
    let fits: Vec<_> = lines
        .iter()
        .map(|(_, line)| dialect.read(line, &mut Vec::new(), &mut Vec::new()).is_some())
        .collect();
    // A lone number among the title lines is not yet the data.
    let first = fits.windows(2).position(|pair| pair == [true, true])?;
    (2 * fits[first..].iter().filter(|&&fits| fits).count() > lines.len() - first)
        .then_some((dialect, lines[first].0))
}

/// A separator at the end of each row is either a habit, or stands before a last column that has no values. It is the
/// latter if some line, be it the names or another row, has something there.
fn widened(dialect: Dialect, lines: &[(usize, &[u8])]) -> Dialect {
    let wider = Dialect { numbers: dialect.numbers + 1, ..dialect };
    let fills_it = |line: &[u8]| {
        let (text, mut fields) = (String::from_utf8_lossy(line), Vec::new());
        row::split(&text, dialect.delimiter, &mut fields);
        fields.len() == wider.stamp.fields() + wider.numbers
            && fields.last().is_some_and(|last| !last.is_empty())
    };
    let fitting = lines
        .iter()
        .filter(|(_, line)| wider.read(line, &mut Vec::new(), &mut Vec::new()).is_some());
    if 2 * fitting.count() > lines.len() && lines.iter().any(|(_, line)| fills_it(line)) {
        wider
    } else {
        dialect
    }
}

/// The decimal mark that the first rows show.
fn decimal_mark(rows: &[u8], dialect: Dialect) -> Option<DecimalMark> {
    let mut marks = rows.iter().take(WaveformFormat::SNIFF_BYTES);
    match marks.find(|byte| matches!(byte, b'.' | b',')) {
        _ if dialect.delimiter == ',' => Some(DecimalMark::Point),
        Some(b',') => Some(DecimalMark::Comma),
        other => other.map(|_| DecimalMark::Point),
    }
}

/// The start of a file as one byte for each character.
fn narrow_head(head: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    let (characters, mark) = Characters::of(head);
    characters.narrow(&head[mark..head.len().min(WaveformFormat::SNIFF_BYTES)])
}

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    find_rows(&narrow_head(head)).map(|_| WaveformFormat::Columns)
}

/// The good rows of a file.
#[derive(Default)]
struct Rows {
    /// Where each lies in the narrowed text.
    places: Vec<Range<u32>>,
    /// The time of each; or, without a column of times, its number among all rows, good and bad.
    times: Vec<i64>,
    /// The rows that follow a bad one.
    breaks: Vec<usize>,
}

/// Rows without a gap, and the time of the first.
type Run = (Range<usize>, i64);

/// Guesses at a first column. One that rises from end to end in even steps is a time, or, if they are 1, a counter.
fn guess_first(text: &[u8], dialect: Dialect) -> First {
    let (mut fields, mut values) = (Vec::new(), Vec::new());
    let mut firsts = row::lines(text).filter_map(|(_, line)| {
        values.clear();
        dialect.read(line, &mut fields, &mut values).map(|_| values[0])
    });
    let Some(mut last) = firsts.next() else { return First::Channel };
    let (mut first_step, mut steps, mut even, mut whole) = (None, 0, 0, true);
    for value in firsts {
        let step = value - std::mem::replace(&mut last, value);
        if step.is_nan() || step <= 0.0 {
            return First::Channel;
        }
        let usual = *first_step.get_or_insert(step);
        (steps, even) = (steps + 1, even + usize::from((step - usual).abs() < 0.5 * usual));
        whole &= value.fract() == 0.0;
    }
    match (10 * even >= 9 * steps, whole) {
        (true, true) if first_step == Some(1.0) => First::Counter,
        (true, false) => First::Time(SECOND),
        _ => First::Channel,
    }
}

/// A file's text and what has been made of its first lines.
struct Table<'a> {
    text: &'a [u8],
    characters: Characters,
    mark: usize,
    dialect: Dialect,
    heading: Heading,
    first: First,
}

impl Table<'_> {
    fn offset(&self, place: usize) -> u64 {
        (self.mark + place * self.characters.width()) as u64
    }

    fn is_timed(&self) -> bool {
        self.dialect.stamp != Stamp::None || matches!(self.first, First::Time(_))
    }

    fn rows(&self, from: usize, layout: &mut Layout) -> Rows {
        let (mut rows, mut fields, mut values) = (Rows::default(), Vec::new(), Vec::new());
        let lines = row::lines(&self.text[from..]).filter(|(_, line)| !row::is_comment(line));
        for (number, (place, line)) in (0..).zip(lines) {
            let place = from + place..from + place + line.len();
            values.clear();
            let time =
                self.dialect.read(line, &mut fields, &mut values).and_then(|stamp| {
                    match self.first {
                        First::Time(unit) => row::nanos(fields[0], unit),
                        _ => Some(if self.is_timed() { stamp } else { number }),
                    }
                });
            if let Some(time) = time {
                rows.places.push(place.start as u32..place.end as u32);
                rows.times.push(time);
                continue;
            }
            let reason = format!(
                "row {} is left out: it is not {} numbers like the others",
                number + 1,
                self.dialect.numbers
            );
            layout.report(Damage {
                offset: self.offset(place.start),
                reason,
                cut_off: place.end == self.text.len(),
            });
            if rows.breaks.last() != Some(&rows.times.len()) {
                rows.breaks.push(rows.times.len());
            }
        }
        rows
    }

    /// Applies the heading's zone to dated rows that carry none. Tells whether they are then known to be in UTC.
    fn bring_into_utc(&self, rows: &mut Rows, stated: Stated) -> Result<bool, Error> {
        let Some(first) = rows
            .places
            .first()
            .filter(|_| matches!(self.dialect.stamp, Stamp::Joined | Stamp::Split))
        else {
            return Ok(false);
        };
        let (line, mut fields) = (
            String::from_utf8_lossy(&self.text[first.start as usize..first.end as usize]),
            Vec::new(),
        );
        row::split(&line, self.dialect.delimiter, &mut fields);
        let stamp = Written::parse(&fields[..self.dialect.stamp.fields()].join(" "));
        if stamp.is_some_and(|stamp| stamp.offset_s.is_some()) {
            return Ok(true);
        }
        for time in &mut rows.times {
            let Some(instant) = dating::in_zone(*time, &self.heading, stated)? else {
                return Ok(false);
            };
            *time = instant;
        }
        Ok(true)
    }

    /// The rate, and the runs between gaps.
    fn runs(
        &self,
        rows: &Rows,
        stated: Option<SampleRate>,
    ) -> Result<(SampleRate, Vec<Run>), Error> {
        let no_rate = || {
            let none =
                "the text has no usable column of times and states no sample rate; state one";
            Problem::Ambiguous(self.heading.rate_problem.clone().unwrap_or_else(|| none.into()))
        };
        let mut cuts = [&[0, rows.times.len()][..], &rows.breaks].concat();
        let rate = if self.is_timed() {
            let timing = Timing::of(&rows.times);
            let rate = stated
                .or(self.heading.rate)
                .or_else(|| timing.rate(&rows.times))
                .ok_or_else(no_rate)?;
            if let (None, Some(row)) = (stated, timing.stray(&rows.times, rate)) {
                let text = format!(
                    "the times are not evenly spaced at {rate} Hz; state the sample rate to ignore them"
                );
                return Err(malformed(self.offset(rows.places[row].start as usize), text));
            }
            cuts.extend(timing.runs.iter().map(|run| run.start));
            rate
        } else {
            stated.or(self.heading.rate).ok_or_else(no_rate)?
        };
        cuts.sort_unstable();
        cuts.dedup();
        let time = |row: usize| {
            if self.is_timed() {
                rows.times[row]
            } else {
                rate::duration(rate, rows.times[row] as u64)
            }
        };
        Ok((rate, cuts.windows(2).map(|pair| (pair[0]..pair[1], time(pair[0]))).collect()))
    }
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let mut buffer = Vec::new();
    let bytes = row::whole_text(source, &mut buffer)?;
    let (dialect, from) = find_rows(&narrow_head(bytes)).ok_or_else(|| malformed(0, CHANGED))?;
    let (characters, mark) = Characters::of(bytes);
    let text = characters.narrow(&bytes[mark..]);
    let heading = Heading::read(&text[..from], dialect, decimal_mark(&text[from..], dialect));
    let may_lead = dialect.stamp == Stamp::None && dialect.numbers > 1;
    let first = match (heading.first(), may_lead) {
        (_, false) => First::Channel,
        (Some(First::Channel), true) if stated.rate.or(heading.rate).is_some() => First::Channel,
        (Some(First::Channel) | None, true) => guess_first(&text[from..], dialect),
        (Some(named), true) => named,
    };
    let table = Table { text: &text, characters, mark, dialect, heading, first };
    let mut rows = table.rows(from, layout);
    let rows_in_utc = table.bring_into_utc(&mut rows, stated)?;
    let (rate, runs) = table.runs(&rows, stated.rate)?;
    let columns = usize::from(first != First::Channel)..dialect.numbers;
    if runs.len() * columns.len() > MOST_STREAMS {
        let text = format!(
            "gaps cut the text into more than the limit of {MOST_STREAMS} traces; check its column of times"
        );
        return Err(Problem::TooLarge(text).into());
    }
    // Dated rows count from the first of them; others from the start that the heading gives, if it gives one.
    let own_date = runs.first().map(|run| run.1).filter(|&time| {
        matches!(dialect.stamp, Stamp::Joined | Stamp::Split)
            || table.is_timed() && time > UNIX_FROM
    });
    let first_time = runs.first().map_or(0, |run| run.1);
    let date = own_date.map_or_else(
        || dating::start(&table.heading, stated),
        |time| Ok(Some((time, rows_in_utc))),
    )?;
    let stated = if date.is_some_and(|(_, is_utc)| is_utc) { stated.for_utc() } else { stated };
    let date = date.map(|(time, _)| time);
    let origin =
        if own_date.is_some() || stated.start.is_none() && date.is_some() { first_time } else { 0 };
    let out_of_range =
        || malformed(table.offset(from), "the times lie outside the years 1900 to 2187");
    let (zero, dated) = stated.first_sample(date, 0.0).ok_or_else(out_of_range)?;
    for (number, index) in columns.enumerate() {
        let codec = Codec::Column(Column { characters, dialect, index });
        layout.streams.push(Stream {
            id: table.heading.id(index),
            number,
            codec,
            dated,
            scale: 1.0,
        });
    }
    layout.traces = layout.streams.len();
    for (run, time) in runs {
        let start = zero.saturating_add(time.saturating_sub(origin));
        let time_of =
            |row: usize| start.saturating_add(rate::duration(rate, (row - run.start) as u64));
        if !(TIMES.contains(&start) && TIMES.contains(&time_of(run.end))) {
            return Err(out_of_range());
        }
        for row in run.clone().step_by(ROWS) {
            let after = run.end.min(row + ROWS);
            let (offset, end) = (
                table.offset(rows.places[row].start as usize),
                table.offset(rows.places[after - 1].end as usize),
            );
            let (bytes, samples) = ((end - offset) as u32, (after - row) as u32);
            let chunk = Chunk {
                offset,
                start: time_of(row),
                end: time_of(after),
                rate,
                bytes,
                samples,
                stream: 0,
                resolution: 2,
                revision: UNSTATED_REVISION,
            };
            layout.chunks.extend((0..layout.traces as u32).map(|stream| Chunk { stream, ..chunk }));
        }
    }
    Ok(())
}

/// The numbers of the rows last decoded, which the other columns of those rows will want too.
#[derive(Default)]
pub(crate) struct Parsed {
    offset: Option<u64>,
    values: Vec<f64>,
}

impl Parsed {
    /// Decodes rows `range` of one column of `bytes`, which lie at `offset` in their file.
    pub(crate) fn decode(
        &mut self,
        column: &Column,
        bytes: &[u8],
        offset: u64,
        range: Range<usize>,
        out: &mut Decoded<'_>,
    ) {
        let width = column.dialect.numbers;
        if self.offset.replace(offset) != Some(offset) {
            self.values.clear();
            let (text, mut fields) = (column.characters.narrow(bytes), Vec::new());
            let mut lines = row::lines(&text).filter(|(_, line)| !row::is_comment(line));
            if !lines
                .all(|(_, line)| column.dialect.read(line, &mut fields, &mut self.values).is_some())
            {
                self.values.clear();
            }
        }
        match self.values.get(range.start * width..range.end * width) {
            Some(rows) => {
                let cells = || rows.iter().skip(column.index).step_by(width);
                let blanks = cells().enumerate().filter(|(_, value)| value.is_nan());
                out.flaws.blanks.extend(blanks.map(|(row, _)| row..row + 1));
                out.samples.extend(cells());
            }
            None => out.lose(range.len(), offset, CHANGED.into()),
        }
    }
}
