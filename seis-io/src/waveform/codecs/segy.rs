//! SEG-Y, revisions 0 to 2. The standard counts bytes from 1; the offsets here count from 0.

use seis_core::SampleRate;

use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::malformed;
use crate::waveform::index::layout::{
    Codec, Damage, Layout, MOST_STREAMS, PlainTrace, Stated, Stream,
};
use crate::waveform::parts::bytes::{Order, Source};
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::{calendar, rate};
use crate::{Error, Problem};

const TEXT: usize = 3200;
const HEADER: usize = 3600;
const TRACE_HEADER: usize = 240;
const FORMAT: usize = 3224;
/// The most extended text headers, where the file does not say how many it has.
const MOST_TEXTS: u64 = 1000;

/// SEG-Y has no mark of its own: it is known by a page of text and a format code that makes sense in one order.
fn order(head: &[u8]) -> Option<Order> {
    let text = head.get(..HEADER)?.get(..TEXT)?;
    let mostly = |fits: fn(&&u8) -> bool| text.iter().filter(fits).count() > TEXT * 9 / 10;
    let readable = mostly(|byte| matches!(byte, 0 | b'\n' | b'\r' | b' '..=b'~'))
        || mostly(|byte| matches!(byte, 0 | 0x40..=0xf9));
    [Order::Big, Order::Little].into_iter().find(|order| {
        let has_samples = order.u16(head, 3220) > 0
            || order.u32(head, 3268) > 0
            || order.u16(head, HEADER + 114) > 0;
        // Text in UTF-16 has a tab or a line feed where the format code is; a binary header is mostly zeros in pairs.
        let binary = head[TEXT..HEADER].windows(4).any(|bytes| bytes == [0; 4]);
        readable && binary && has_samples && (1..=16).contains(&order.u16(head, FORMAT))
    })
}

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    order(head).map(|_| WaveformFormat::Segy)
}

/// What the binary header says of all traces.
struct Reel {
    order: Order,
    encoding: Plain,
    samples: u64,
    /// The interval in whole microseconds, and revision 2's exact rate.
    interval: u16,
    exact_rate: Option<SampleRate>,
    fixed_length: bool,
    /// Headers of 240 bytes after each trace's first.
    extensions: u64,
    traces: std::ops::Range<u64>,
}

fn exact_rate(micros: f64) -> Option<SampleRate> {
    rate::from_interval(micros / 1e6, rate::SINGLE)
}

impl Reel {
    fn read(source: Source<'_>) -> Result<Self, Error> {
        let mut buffer = Vec::new();
        let head = source.read(0, HEADER + TRACE_HEADER, &mut buffer)?;
        let order = order(head).ok_or_else(|| malformed(0, CHANGED))?;
        let encoding = match order.u16(head, FORMAT) {
            1 => Plain::Ibm,
            2 => Plain::I32,
            3 => Plain::I16,
            5 => Plain::F32,
            6 => Plain::F64,
            7 => Plain::I24,
            8 => Plain::I8,
            10 => Plain::U32,
            11 => Plain::U16,
            16 => Plain::U8,
            other => {
                let text = format!(
                    "SEG-Y sample format {other} is not read; export the file as floats or 32-bit integers"
                );
                return Err(Problem::Unsupported(text).into());
            }
        };
        // Revision 0 leaves the later fields to each program's own use.
        let (revised, second) = (head[3500..3502] != [0, 0], head[3500] == 2);
        let later = |at: usize| if second { u64::from(order.u32(head, at)) } else { 0 };
        let texts = match order.i16(head, 3504) {
            _ if !revised => 0,
            -1 => count_texts(source)?,
            count => count.max(0) as u64,
        };
        let first = Some(order.u64(head, 3520)).filter(|&offset| second && offset >= HEADER as u64);
        let trailer = if later(3528) < MOST_TEXTS { later(3528) * TEXT as u64 } else { 0 };
        Ok(Self {
            order,
            encoding,
            samples: if later(3268) > 0 { later(3268) } else { order.u16(head, 3220).into() },
            interval: order.u16(head, 3216),
            exact_rate: exact_rate(order.f64(head, 3272)).filter(|_| second),
            fixed_length: revised && order.u16(head, 3502) == 1,
            // Revision 2.0 made this field four bytes long, and 2.1 two.
            extensions: if second && head[3501] > 0 {
                order.u16(head, 3506).into()
            } else {
                later(3506)
            },
            traces: first.unwrap_or(HEADER as u64 + texts * TEXT as u64)
                ..source.len().saturating_sub(trailer),
        })
    }

    fn stride(&self, samples: u64) -> u64 {
        TRACE_HEADER as u64 * (1 + self.extensions) + self.encoding.bytes(samples)
    }

    /// The number of samples after `header`, which lies at `offset`.
    fn samples(&self, source: Source<'_>, header: &[u8], offset: u64) -> Result<u64, Error> {
        let extended = u64::from(self.order.u32(header, TRACE_HEADER + 136));
        let own = if extended > 0 { extended } else { self.order.u16(header, 114).into() };
        if own == self.samples || own == 0 || self.fixed_length && self.samples > 0 {
            return Ok(self.samples);
        }
        // The two headers disagree. The file's is believed if the traces fill the file exactly by it.
        let next = offset + self.stride(self.samples);
        let fills = self.samples > 0
            && (self.traces.end - offset).is_multiple_of(self.stride(self.samples));
        let follows = next == self.traces.end
            || u64::from(self.order.u16(source.read(next, TRACE_HEADER, &mut Vec::new())?, 114))
                == self.samples;
        Ok(if fills && follows { self.samples } else { own })
    }

    fn rate(&self, header: &[u8]) -> Option<SampleRate> {
        let micros =
            Some(self.order.u16(header, 116)).filter(|&own| own > 0).unwrap_or(self.interval);
        let exact = exact_rate(self.order.f64(header, TRACE_HEADER + 144)).or(self.exact_rate);
        exact.or_else(|| rate::from_decimal_interval(f64::from(micros) / 1e6, 1e-6))
    }

    fn date(&self, header: &[u8]) -> Option<i64> {
        let [year, day, hour, minute, second] =
            std::array::from_fn(|k| i64::from(self.order.i16(header, 156 + 2 * k)));
        let nanos = i64::from(self.order.i32(header, TRACE_HEADER + 140));
        calendar::from_ordinal(calendar::full_year(year), day, [hour, minute, second])
            .filter(|_| year > 0)
            .map(|time| time + nanos)
    }

    /// The recording delay, in seconds.
    fn delay(&self, header: &[u8]) -> f64 {
        let scalar = self.order.i16(header, 214);
        let factor = if matches!(scalar.unsigned_abs(), 10 | 100 | 1000 | 10_000) {
            f64::from(scalar.unsigned_abs())
        } else {
            1.0
        };
        let millis = f64::from(self.order.i16(header, 108));
        (if scalar < 0 { millis / factor } else { millis * factor }) / 1e3
    }
}

/// The number of extended text headers, up to the one that says `EndText` in ASCII or EBCDIC.
fn count_texts(source: Source<'_>) -> Result<u64, Error> {
    let mut buffer = Vec::new();
    for index in 0..MOST_TEXTS {
        let text = source.read(HEADER as u64 + index * TEXT as u64, TEXT, &mut buffer)?;
        if text.windows(7).any(|word| {
            word.eq_ignore_ascii_case(b"EndText") || word == b"\xc5\x95\x84\xe3\x85\xa7\xa3"
        }) {
            return Ok(index + 1);
        }
    }
    Err(malformed(
        3504,
        format!("none of the first {MOST_TEXTS} extended text headers is marked EndText"),
    ))
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let reel = Reel::read(source)?;
    let (mut offset, mut buffer) = (reel.traces.start, Vec::new());
    if offset > reel.traces.end {
        layout.report(Damage::cut(
            source.len(),
            format!("the file ends before its first trace, at byte {offset}"),
        ));
    }
    while offset < reel.traces.end {
        let number = layout.traces;
        if number == MOST_STREAMS {
            let text =
                format!("the file has more than the limit of {MOST_STREAMS} traces; split it");
            return Err(Problem::TooLarge(text).into());
        }
        if reel.traces.end - offset < reel.stride(0) {
            layout.report(Damage::cut(
                offset,
                format!("the file ends inside the header of trace {}", number + 1),
            ));
            break;
        }
        let header = source.read(
            offset,
            TRACE_HEADER * if reel.extensions > 0 { 2 } else { 1 },
            &mut buffer,
        )?;
        let samples = reel.samples(source, header, offset)?;
        let rate = stated.rate.or_else(|| reel.rate(header));
        match (rate, stated.first_sample(reel.date(header), reel.delay(header))) {
            (Some(rate), Some((start, dated))) => {
                let stream = Stream {
                    id: None,
                    number,
                    codec: Codec::Plain(reel.encoding, reel.order),
                    dated,
                    scale: 1.0,
                };
                layout.add_plain(
                    PlainTrace { stream, start, rate, offset: offset + reel.stride(0), samples },
                    reel.traces.end,
                );
            }
            (None, _) => layout.report(Damage::new(
                offset,
                format!("trace {} has no sample interval; state the sample rate", number + 1),
            )),
            (_, None) => layout.report(Damage::new(
                offset,
                format!("trace {} starts after the year 2187; state the start", number + 1),
            )),
        }
        layout.traces += 1;
        offset += reel.stride(samples);
    }
    Ok(())
}
