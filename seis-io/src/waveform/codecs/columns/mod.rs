//! Text with a row for each instant and a column for each channel.

mod heading;
mod timing;

use std::ops::Range;

use heading::{First, Heading};
use seis_core::SampleRate;
use timing::Timing;

use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::malformed;
use crate::waveform::index::layout::{Chunk, Codec, Damage, Layout, MOST_STREAMS, Stated, Stream};
use crate::waveform::index::samples::Decoded;
use crate::waveform::parts::bytes::Source;
use crate::waveform::parts::calendar::{SECOND, TIMES};
use crate::waveform::parts::rate;
use crate::waveform::parts::row::{self, Characters, Column, Dialect, Stamp};
use crate::{Error, Problem};

/// The largest text file, which is held in memory while it is indexed.
const LONGEST: u64 = 1 << 30;
/// The most rows in a chunk.
const ROWS: usize = 2048;
/// Seconds beyond this count from 1970, not from the start of the recording.
const UNIX_FROM: i64 = 100_000_000 * SECOND;

/// The shape of most of the rows near the start of `text`, and the offset of the first of them.
fn find_rows(text: &[u8]) -> Option<(Dialect, usize)> {
    let lines: Vec<_> = row::lines(text).filter(|(_, line)| !row::is_comment(line)).collect();
    let shapes: Vec<_> =
        lines.iter().rev().take(16).filter_map(|(_, line)| Dialect::of(line)).collect();
    let dialect =
        *shapes.iter().max_by_key(|shape| shapes.iter().filter(|other| other == shape).count())?;
    let fits: Vec<_> = lines
        .iter()
        .map(|(_, line)| dialect.read(line, &mut Vec::new(), &mut Vec::new()).is_some())
        .collect();
    // A lone number among the title lines is not yet the data.
    let first = fits.windows(2).position(|pair| pair == [true, true])?;
    (2 * fits[first..].iter().filter(|&&fits| fits).count() > lines.len() - first)
        .then_some((dialect, lines[first].0))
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

    /// The rate, and the runs between gaps.
    fn runs(
        &self,
        rows: &Rows,
        stated: Option<SampleRate>,
    ) -> Result<(SampleRate, Vec<Run>), Error> {
        let no_rate = || {
            Problem::Ambiguous(
                "the text has no usable column of times and states no sample rate; state one"
                    .into(),
            )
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
    if source.len() > LONGEST {
        return Err(Problem::TooLarge(
            "text larger than the limit of 1 GiB is not read; split the file".into(),
        )
        .into());
    }
    let mut buffer = Vec::new();
    let bytes = source.read(0, source.len() as usize, &mut buffer)?;
    let (dialect, from) = find_rows(&narrow_head(bytes)).ok_or_else(|| malformed(0, CHANGED))?;
    let (characters, mark) = Characters::of(bytes);
    let text = characters.narrow(&bytes[mark..]);
    let heading = Heading::read(&text[..from], dialect);
    let may_lead = dialect.stamp == Stamp::None && dialect.numbers > 1;
    let first = match (heading.first(), may_lead) {
        (_, false) => First::Channel,
        (Some(First::Channel), true) if stated.rate.or(heading.rate).is_some() => First::Channel,
        (Some(First::Channel) | None, true) => guess_first(&text[from..], dialect),
        (Some(named), true) => named,
    };
    let table = Table { text: &text, characters, mark, dialect, heading, first };
    let rows = table.rows(from, layout);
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
    let date = own_date.or(table.heading.start);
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
            Some(rows) => out.samples.extend(rows.iter().skip(column.index).step_by(width)),
            None => out.lose(range.len(), offset, CHANGED.into()),
        }
    }
}
