//! The file's own headers.

use seis_core::SampleRate;

use crate::waveform::index::layout::{CHANGED, malformed};
use crate::waveform::parts::bytes::{Order, Source};
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::rate;
use crate::{Error, Problem};

const TEXT: usize = 3200;
const HEADER: usize = 3600;
pub(super) const TRACE_HEADER: usize = 240;
const FORMAT: usize = 3224;
/// The most extended text headers, where the file does not say how many it has.
const MOST_TEXTS: u64 = 1000;

/// Whether the file starts with a page of ASCII or EBCDIC.
fn starts_with_text(head: &[u8]) -> bool {
    let mostly =
        |fits: fn(&&u8) -> bool| head.iter().take(TEXT).filter(fits).count() > TEXT * 9 / 10;
    mostly(|byte| matches!(byte, 0 | b'\n' | b'\r' | b' '..=b'~'))
        || mostly(|byte| matches!(byte, 0 | 0x40..=0xf9))
}

/// SEG-Y has no mark of its own: it is known by a binary header that makes sense in one order. The text before that
/// may be in any script, so it only lowers what is asked of the header.
pub(super) fn order(head: &[u8]) -> Option<Order> {
    // Text in UTF-16 has a tab or a line feed where the format code is; a binary header is mostly zeros.
    let zeros = head.get(TEXT..HEADER)?.split(|&byte| byte != 0).map(<[u8]>::len).max()?;
    let is_text = starts_with_text(head);
    [Order::Big, Order::Little].into_iter().find(|order| {
        let has_samples = order.u16(head, 3220) > 0
            || order.u32(head, 3268) > 0
            || order.u16(head, HEADER + 114) > 0;
        let has_interval = order.u16(head, 3216) > 0 || order.u16(head, HEADER + 116) > 0;
        let plausible = if is_text {
            zeros >= 4 && (has_samples || has_interval)
        } else {
            zeros >= 32 && has_interval
        };
        plausible && (1..=16).contains(&order.u16(head, FORMAT))
    })
}

/// What the binary header says of all traces.
#[derive(Clone)]
pub(super) struct Reel {
    pub(super) order: Order,
    pub(super) encoding: Plain,
    pub(super) samples: u64,
    /// The interval in whole microseconds, and revision 2's exact rate.
    pub(super) interval: u16,
    pub(super) exact_rate: Option<SampleRate>,
    pub(super) fixed_length: bool,
    /// Headers of 240 bytes after each trace's first.
    pub(super) extensions: u64,
    /// Whether the revision is 1 or later.
    pub(super) revised: bool,
    pub(super) starts_with_text: bool,
    /// What revision 0 holds where later ones count the extended text headers.
    unofficial_texts: i16,
    pub(super) traces: std::ops::Range<u64>,
}

pub(super) fn exact_rate(micros: f64) -> Option<SampleRate> {
    rate::from_interval(micros / 1e6, rate::SINGLE)
}

impl Reel {
    pub(super) fn read(source: Source<'_>) -> Result<Self, Error> {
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
            revised,
            starts_with_text: starts_with_text(head),
            unofficial_texts: if revised { 0 } else { order.i16(head, 3504) },
            traces: first.unwrap_or(HEADER as u64 + texts * TEXT as u64)
                ..source.len().saturating_sub(trailer),
        })
    }

    pub(super) fn stride(&self, samples: u64) -> u64 {
        TRACE_HEADER as u64 * (1 + self.extensions) + self.encoding.bytes(samples)
    }

    /// Whether a trace header that repeats this header's count and interval lies at `offset`.
    pub(super) fn is_repeated_at(&self, source: Source<'_>, offset: u64) -> Result<bool, Error> {
        let mut buffer = Vec::new();
        let header = source.read(offset, TRACE_HEADER, &mut buffer)?;
        let own = (self.order.u16(header, 114), self.order.u16(header, 116));
        Ok(own != (0, 0) && own == (self.samples as u16, self.interval))
    }

    /// Revision 0 has no extended text headers, but some programs write and count them without raising the revision.
    /// This is the reel as it is if that count is true.
    pub(super) fn after_counted_texts(&self, source: Source<'_>) -> Option<Self> {
        let texts = match self.unofficial_texts {
            -1 => count_texts(source).ok()?,
            count => u64::try_from(count).ok().filter(|&count| count > 0)?,
        };
        let traces = (HEADER as u64 + texts * TEXT as u64)..self.traces.end;
        (!traces.is_empty()).then(|| Self { traces, ..self.clone() })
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
