//! Text in which the samples of one channel run on from row to row: alphanumeric SAC, Seismic Handler's ASCII, SLIST
//! and TSPAIR. Each has a heading, then samples, and all but SAC may repeat that for more traces.

use std::ops::Range;

use seis_core::{ChannelId, SampleRate, SensorId, Time};

use crate::table::date::Written;
use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::{
    CHANGED, Chunk, Codec, Damage, Layout, MOST_STREAMS, Stated, Stream, UNSTATED_REVISION,
    malformed,
};
use crate::waveform::index::samples::Decoded;
use crate::waveform::parts::bytes::Source;
use crate::waveform::parts::calendar::TIMES;
use crate::waveform::parts::{rate, row};
use crate::{Error, Problem};

/// A chunk is closed at the first end of a line after this many samples.
const CHUNK_SAMPLES: u64 = 8192;
/// Alphanumeric SAC's header: 14 lines of floats, 8 of integers and 8 of names.
const SAC_LINES: [usize; 3] = [14, 8, 8];

/// The name of a format of this kind that is not read, and must not be taken for columns.
pub(super) fn foreign(head: &[u8]) -> Option<&'static str> {
    let has = |mark: &[u8]| row::lines(head).take(30).any(|(_, line)| line.starts_with(mark));
    if has(b"WID2 ") || has(b"WID1 ") || has(b"XW01") {
        Some("GSE")
    } else {
        (head.starts_with(b"Origin Time") && has(b"Sampling Freq")).then_some("K-NET")
    }
}

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
    let keys: Vec<_> =
        row::lines(head).map_while(|(_, line)| handler_key(line)).map(|(key, _)| key).collect();
    if head.starts_with(b"TIMESERIES ") {
        Some(WaveformFormat::Timeseries)
    } else if keys.contains(&"DELTA") && keys.contains(&"LENGTH") {
        Some(WaveformFormat::SeismicHandler)
    } else {
        sac_header(head).map(|_| WaveformFormat::SacText)
    }
}

/// A line such as `DELTA: 2.5e-04`.
fn handler_key(line: &[u8]) -> Option<(&str, &[u8])> {
    let colon = line.iter().position(|&byte| byte == b':')?;
    let key = str::from_utf8(&line[..colon]).ok()?.trim();
    let is_key = key.starts_with(|c: char| c.is_ascii_uppercase())
        && !key.contains(|c: char| c == ' ' || c.is_lowercase());
    is_key.then(|| (key, line[colon + 1..].trim_ascii()))
}

/// The binary header that the text of one stands for, and the offset of the samples.
fn sac_header(text: &[u8]) -> Option<(Vec<u8>, usize)> {
    // A line of names may be blank, so blank lines count here.
    let (mut lines, mut header, mut end) =
        (text.split_inclusive(|&byte| byte == b'\n'), Vec::new(), 0);
    for (part, count) in SAC_LINES.into_iter().enumerate() {
        for _ in 0..count {
            let line = lines.next()?;
            end += line.len();
            if part == 2 {
                header.extend(line.trim_ascii_end().iter().chain(&[b' '; 24]).take(24));
                continue;
            }
            let words: Vec<_> = str::from_utf8(line).ok()?.split_ascii_whitespace().collect();
            for word in <[&str; 5]>::try_from(words).ok()? {
                header.extend(match part {
                    0 => word.parse::<f32>().ok()?.to_le_bytes(),
                    _ => word.parse::<i32>().ok()?.to_le_bytes(),
                });
            }
        }
    }
    // The version, `nvhdr`, and the first name, which unlike a row of columns is not five numbers.
    let named = !str::from_utf8(&header[440..464])
        .is_ok_and(|line| line.split_ascii_whitespace().count() > 4);
    (matches!(header[304..308], [6 | 7, 0, 0, 0]) && named).then_some((header, end))
}

/// What a heading says of the samples under it.
struct Announced {
    stream: Stream,
    start: i64,
    rate: SampleRate,
    samples: u64,
}

impl Announced {
    fn new(
        id: ChannelId,
        date: Option<i64>,
        rate: Option<SampleRate>,
        samples: u64,
        words: usize,
        stated: Stated,
    ) -> Option<Self> {
        let (start, dated) = stated.first_sample(date, 0.0)?;
        let stream =
            Stream { id: Some(id), number: 0, codec: Codec::Words(words), dated, scale: 1.0 };
        Some(Self { stream, start, rate: stated.rate.or(rate)?, samples })
    }

    /// `TIMESERIES XM_S01__GPZ_D, 600 samples, 4000 sps, 2026-03-02T06:00:10.000000, SLIST, INTEGER, Counts`
    fn timeseries(line: &[u8], stated: Stated) -> Option<Self> {
        let text = String::from_utf8_lossy(line);
        let fields: Vec<_> = text.split_once("TIMESERIES ")?.1.split(',').map(str::trim).collect();
        let [name, samples, hz, start, form, ..] = fields[..] else { return None };
        let name = name.strip_prefix("FDSN:").unwrap_or(name);
        let id = match name.split('_').collect::<Vec<_>>()[..] {
            [network, station, location, band, source, subsource, ..] => {
                SensorId::new(network, station, location)
                    .channel([band, source, subsource].concat())
            }
            [network, station, location, channel, ..] => {
                SensorId::new(network, station, location).channel(channel)
            }
            _ => return None,
        };
        let rate =
            row::number(hz.split(' ').next()?).and_then(|hz| rate::from_hz(hz, rate::DOUBLE));
        let (samples, start) =
            (samples.split(' ').next()?.parse().ok()?, start.parse::<Time>().ok()?);
        Self::new(
            id,
            Some(start.nanos()),
            rate,
            samples,
            if form == "TSPAIR" { 2 } else { 1 },
            stated,
        )
    }

    fn handler(lines: &[&[u8]], stated: Stated) -> Option<Self> {
        let value = |wanted: &str| {
            let found =
                lines.iter().filter_map(|line| handler_key(line)).find(|(key, _)| *key == wanted);
            found.map(|(_, value)| String::from_utf8_lossy(value).into_owned()).unwrap_or_default()
        };
        let id = SensorId::new("", value("STATION"), "")
            .channel(["CHAN1", "CHAN2", "COMP"].map(value).concat());
        let date = match &*value("START") {
            "" => None,
            start => {
                Some(Written::parse(start)?.civil(None)?.to_string().parse::<Time>().ok()?.nanos())
            }
        };
        let rate = rate::from_written_interval(&value("DELTA"), 1.0);
        Self::new(id, date, rate, value("LENGTH").parse().ok()?, 1, stated)
    }

    #[cfg(feature = "sac")]
    fn sac(header: &[u8], stated: Stated, layout: &mut Layout) -> Result<Self, Error> {
        let (mut header, mut stated) = (super::sac::Header::read(header)?, stated);
        // The text keeps seven digits, which is less than single precision does.
        let last_digit = |value: f64| 10f64.powf(value.abs().log10().floor() - 6.0);
        header.begin_step = header.begin_step.max(last_digit(header.begin));
        stated.rate = stated
            .rate
            .or_else(|| rate::from_interval(header.delta, last_digit(header.delta) / header.delta));
        let (stream, start, rate) = header.stream(Codec::Words(1), stated, layout)?;
        Ok(Self { stream, start, rate, samples: header.samples })
    }

    #[cfg(not(feature = "sac"))]
    fn sac(_: &[u8], _: Stated, _: &mut Layout) -> Result<Self, Error> {
        Err(Problem::Unsupported("this is alphanumeric SAC, which needs the feature `sac`".into())
            .into())
    }

    /// Adds the samples of `lines`, which are given with their offsets, up to the first line that is not samples.
    fn add(mut self, lines: &[(usize, &[u8])], length: u64, layout: &mut Layout) {
        let Codec::Words(words) = self.stream.codec else { return };
        self.stream.number = layout.traces;
        layout.traces += 1;
        let time_of = |index: u64| self.start.saturating_add(rate::duration(self.rate, index));
        let (stream, mut done, mut values) = (layout.streams.len() as u32, 0, Vec::new());
        let mut stop = lines.last().map_or(length, |(offset, line)| (offset + line.len()) as u64);
        for &(offset, line) in lines {
            values.clear();
            let is_whole = samples_in(line, words, &mut values).is_some();
            let count = (values.len() as u64).min(self.samples - done);
            if !is_whole || count == 0 || !TIMES.contains(&time_of(done + count)) {
                stop = offset as u64;
                break;
            }
            let open =
                |chunk: &Chunk| chunk.stream == stream && u64::from(chunk.samples) < CHUNK_SAMPLES;
            let chunk = layout.chunks.pop_if(|chunk| open(chunk)).unwrap_or(Chunk {
                offset: offset as u64,
                start: time_of(done),
                end: 0,
                rate: self.rate,
                bytes: 0,
                samples: 0,
                stream,
                resolution: 2,
                revision: UNSTATED_REVISION,
            });
            done += count;
            let bytes = ((offset + line.len()) as u64 - chunk.offset) as u32;
            layout.chunks.push(Chunk {
                end: time_of(done),
                bytes,
                samples: chunk.samples + count as u32,
                ..chunk
            });
        }
        let (number, stated) = (layout.traces, self.samples);
        if done < stated {
            let reason =
                format!("only {done} of the {stated} samples of trace {number} can be read");
            layout.report(Damage { offset: stop, reason, cut_off: stop + 2 >= length });
        } else if layout.format != WaveformFormat::SacText
            && lines.last().is_some_and(|&(last, _)| stop <= last as u64)
        {
            layout.report(Damage::new(
                stop,
                format!("more follows the {stated} samples that trace {number} states"),
            ));
        }
        layout.streams.push(self.stream);
    }
}

/// Appends the last of every so many `words` of `text`, if they are all numbers.
fn samples_in(text: &[u8], words: usize, values: &mut Vec<f64>) -> Option<()> {
    for word in str::from_utf8(text).ok()?.split_ascii_whitespace().skip(words - 1).step_by(words) {
        values.push(word.parse().ok()?);
    }
    Some(())
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let mut buffer = Vec::new();
    let text = row::whole_text(source, &mut buffer)?;
    let all: Vec<_> = row::lines(text).collect();
    if layout.format == WaveformFormat::SacText {
        let start = text.len()
            - text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text).trim_ascii_start().len();
        let (header, length) = sac_header(&text[start..]).ok_or_else(|| malformed(0, CHANGED))?;
        let rows = &all[all.partition_point(|&(offset, _)| offset < start + length)..];
        Announced::sac(&header, stated, layout)?.add(rows, source.len(), layout);
        return Ok(());
    }
    let (format, mut rest) = (layout.format, &all[..]);
    let is_heading = |line: &[u8]| match format {
        WaveformFormat::Timeseries => line.starts_with(b"TIMESERIES "),
        _ => handler_key(line).is_some(),
    };
    while let Some(&(offset, first)) = rest.first() {
        if layout.traces == MOST_STREAMS {
            let text =
                format!("the file has more than the limit of {MOST_STREAMS} traces; split it");
            return Err(Problem::TooLarge(text).into());
        }
        let first = first.strip_prefix(b"\xef\xbb\xbf").unwrap_or(first);
        let more = rest[1..]
            .iter()
            .map(|&(_, line)| line)
            .take_while(|line| format != WaveformFormat::Timeseries && is_heading(line));
        let heading: Vec<_> = std::iter::once(first).chain(more).collect();
        let rows;
        rest = &rest[heading.len()..];
        (rows, rest) = rest.split_at(rest.iter().take_while(|(_, line)| !is_heading(line)).count());
        let announced = match format {
            WaveformFormat::Timeseries => Announced::timeseries(first, stated),
            _ => Announced::handler(&heading, stated),
        };
        match announced {
            Some(trace) => trace.add(rows, source.len(), layout),
            None => {
                layout.traces += 1;
                let reason = format!(
                    "trace {} is left out: the length, rate or start in its heading is not understood",
                    layout.traces
                );
                layout.report(Damage::new(offset as u64, reason));
            }
        }
    }
    Ok(())
}

/// Decodes samples `range` of a chunk whose `bytes` lie at `offset`.
pub(super) fn decode(
    words: usize,
    bytes: &[u8],
    offset: u64,
    range: Range<usize>,
    out: &mut Decoded<'_>,
) {
    let mut values = Vec::new();
    let is_whole =
        row::lines(bytes).all(|(_, line)| samples_in(line, words, &mut values).is_some());
    match values.get(range.clone()).filter(|_| is_whole) {
        Some(samples) => out.samples.extend(samples),
        None => out.lose(range.len(), offset, CHANGED.into()),
    }
}
