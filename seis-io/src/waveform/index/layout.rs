//! Where the samples of one file lie: what every format's scanner produces, and all that an archive keeps.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use seis_core::{ChannelId, SampleRate, SensorId};

use super::format::WaveformFormat;
use crate::choice::DateOrder;
use crate::waveform::parts::bytes::Order;
use crate::waveform::parts::calendar::TIMES;
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::rate;
use crate::{Error, Place, Problem};

pub(crate) const CHANGED: &str = "the file has changed since it was opened; run again";

/// The most traces, or channels, in one file.
pub(crate) const MOST_STREAMS: usize = 100_000;
/// The most damaged places listed for one file.
const MOST_DAMAGE: usize = 100;

/// A place in a file that could not be read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Damage {
    /// Bytes from the start of the file.
    pub offset: u64,
    /// What is wrong there.
    pub reason: String,
    /// Whether the file merely stops short, as one still being written does.
    pub cut_off: bool,
}

impl Damage {
    pub(crate) fn new(offset: u64, reason: impl Into<String>) -> Self {
        Self { offset, reason: reason.into(), cut_off: false }
    }

    pub(crate) fn cut(offset: u64, reason: impl Into<String>) -> Self {
        Self { offset, reason: reason.into(), cut_off: true }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "byte {}: {}", self.offset, self.reason)
    }
}

/// How the bytes of a chunk become samples.
#[derive(Debug, Clone)]
pub(crate) enum Codec {
    /// The miniSEED records that bear this raw name.
    #[cfg(feature = "mseed")]
    Records(Box<[u8]>),
    Plain(Plain, Order),
    #[cfg(feature = "columns")]
    Column(crate::waveform::parts::row::Column),
    /// Numbers between blanks, of which the last of every so many is a sample.
    #[cfg(feature = "columns")]
    Words(usize),
}

/// One channel of a miniSEED or text file, or one trace of the other formats.
#[derive(Debug, Clone)]
pub(crate) struct Stream {
    pub(crate) id: Option<ChannelId>,
    /// Position among the file's traces, counting those that could not be read.
    pub(crate) number: usize,
    pub(crate) codec: Codec,
    /// Without a date, the times of its chunks count from the file's own zero.
    pub(crate) dated: bool,
    pub(crate) scale: f64,
}

/// A run of one stream's samples with no gap, small enough to decode whole.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Chunk {
    pub(crate) offset: u64,
    /// The time of the first sample, in nanoseconds.
    pub(crate) start: i64,
    /// When the next sample is due, going by the last time stamp.
    pub(crate) end: i64,
    pub(crate) rate: SampleRate,
    /// May span the records of other streams too.
    pub(crate) bytes: u32,
    pub(crate) samples: u32,
    pub(crate) stream: u32,
    /// The step of its time stamps, in nanoseconds.
    pub(crate) resolution: u32,
    /// Of two copies, the higher is used: miniSEED 3's publication version.
    pub(crate) revision: u8,
}

/// The revision of data whose quality is not stated, which miniSEED 2 marks `D`.
pub(crate) const UNSTATED_REVISION: u8 = 2;

/// A reason to distrust what was read all the same.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Doubt {
    /// The stream that it is about, unless it is about the whole file.
    pub(crate) stream: Option<u32>,
    /// A fixed word for it.
    pub(crate) reason: &'static str,
    /// The cause and its cure.
    pub(crate) detail: Cow<'static, str>,
}

/// What a file's dates of numbers alone show of the order of day and month.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateEvidence {
    Proves(DateOrder),
    Open,
}

impl Chunk {
    /// Time stamps that differ by less than this name the same sample.
    pub(crate) fn tolerance(&self) -> u64 {
        (rate::duration(self.rate, 1) as u64 / 2 + 1).max(self.resolution.into())
    }

    /// Whether `next` takes up where this chunk stops.
    pub(crate) fn is_continued_by(&self, next: &Self) -> bool {
        rate::alike(self.rate, next.rate)
            && self.end.abs_diff(next.start) < self.tolerance().max(next.resolution.into())
    }
}

/// What the user states in place of the file's own headers.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stated {
    pub(crate) rate: Option<SampleRate>,
    /// The time zero of the file, in UTC.
    pub(crate) start: Option<i64>,
    /// Seconds to add to the dates in the file.
    pub(crate) shift_s: Option<f64>,
    pub(crate) date_order: Option<DateOrder>,
    /// Whether SEG-Y's lag times are part of the start.
    pub(crate) add_lags: Option<bool>,
    /// Whether the file's factors apply to its samples.
    pub(crate) descale: Option<bool>,
}

impl Stated {
    /// The same for a date that is known to be in UTC, and so is not shifted.
    pub(crate) fn for_utc(self) -> Self {
        Self { shift_s: None, ..self }
    }

    /// Whether a date in local time would be taken for UTC.
    pub(crate) fn lacks_zone(&self) -> bool {
        self.start.is_none() && self.shift_s.is_none()
    }

    /// The time of a first sample that comes `delay_s` after the file's date, and whether there is a date at all.
    pub(crate) fn first_sample(&self, date: Option<i64>, delay_s: f64) -> Option<(i64, bool)> {
        use crate::waveform::parts::calendar::shifted;
        let date = date.map(|date| shifted(date, self.shift_s.unwrap_or(0.0)).unwrap_or(date));
        match self.start.or(date) {
            Some(zero) => Some((shifted(zero, delay_s)?, true)),
            None => Some((shifted(0, delay_s)?, false)),
        }
    }
}

/// The index of one file.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub(crate) format: WaveformFormat,
    pub(crate) streams: Vec<Stream>,
    pub(crate) chunks: Vec<Chunk>,
    pub(crate) damage: Vec<Damage>,
    /// Each with the times from its first mention to its last, if it has any.
    pub(crate) doubts: BTreeMap<Doubt, Option<Range<i64>>>,
    pub(crate) dates: Option<DateEvidence>,
    /// How many traces the file has, or would have if it were whole.
    pub(crate) traces: usize,
    /// Where to go on scanning once the file has grown, if its format allows that.
    pub(crate) resume: Option<u64>,
}

/// A trace of uncompressed samples.
pub(crate) struct PlainTrace {
    pub(crate) stream: Stream,
    pub(crate) start: i64,
    pub(crate) rate: SampleRate,
    pub(crate) offset: u64,
    pub(crate) samples: u64,
}

impl Layout {
    pub(crate) fn new(format: WaveformFormat) -> Self {
        Self {
            format,
            streams: Vec::new(),
            chunks: Vec::new(),
            damage: Vec::new(),
            doubts: BTreeMap::new(),
            dates: None,
            traces: 0,
            resume: None,
        }
    }

    pub(crate) fn report(&mut self, damage: Damage) {
        note(&mut self.damage, damage);
    }

    /// Records a doubt about the whole file, once.
    pub(crate) fn doubt(&mut self, reason: &'static str, detail: impl Into<Cow<'static, str>>) {
        if self.doubts.len() < MOST_DAMAGE {
            self.doubts.insert(Doubt { stream: None, reason, detail: detail.into() }, None);
        }
    }

    /// Records a doubt about the samples of `chunk`.
    pub(crate) fn doubt_of(&mut self, chunk: &Chunk, reason: &'static str, detail: &'static str) {
        let doubt = Doubt { stream: Some(chunk.stream), reason, detail: detail.into() };
        let during = self.doubts.entry(doubt).or_default().get_or_insert(chunk.start..chunk.end);
        *during = during.start.min(chunk.start)..during.end.max(chunk.end);
    }

    /// Adds as much of a trace as a file of `length` bytes holds, and reports the rest.
    pub(crate) fn add_plain(&mut self, trace: PlainTrace, length: u64) {
        const STEP: u64 = 8192;
        let PlainTrace { stream, start, rate, offset, mut samples } = trace;
        let Codec::Plain(encoding, _) = stream.codec else { return };
        let (number, available) = (stream.number + 1, length.saturating_sub(offset));
        if encoding.bytes(samples) > available {
            let group = if encoding == Plain::Packed20 { 4 } else { 1 };
            let whole = available / encoding.bytes(group) * group;
            self.report(Damage::cut(
                length,
                format!("the file ends after {whole} of the {samples} samples of trace {number}"),
            ));
            samples = whole;
        }
        if !TIMES.contains(&start.saturating_add(rate::duration(rate, samples))) {
            return self.report(Damage::new(
                offset,
                format!("trace {number} ends after the year 2188; check its sample rate"),
            ));
        }
        for first in (0..samples).step_by(STEP as usize) {
            let count = STEP.min(samples - first);
            self.chunks.push(Chunk {
                offset: offset + encoding.bytes(first),
                start: start + rate::duration(rate, first),
                end: start + rate::duration(rate, first + count),
                rate,
                bytes: encoding.bytes(count) as u32,
                samples: count as u32,
                stream: self.streams.len() as u32,
                resolution: 2,
                revision: UNSTATED_REVISION,
            });
        }
        self.streams.push(stream);
    }
}

/// Adds to a list of damage, which ends in a note once it is full.
pub(crate) fn note(list: &mut Vec<Damage>, damage: Damage) {
    if list.len() < MOST_DAMAGE || damage.cut_off && list.len() < 2 * MOST_DAMAGE {
        list.push(damage);
    } else if list.len() == MOST_DAMAGE {
        list.push(Damage::new(
            damage.offset,
            format!("more damage follows; only the first {MOST_DAMAGE} places are listed"),
        ));
    }
}

/// An error at a byte of a header without which nothing can be read.
pub(crate) fn malformed(offset: u64, text: impl Into<String>) -> Error {
    Error::from(Problem::Malformed(text.into())).at(Place::Byte(offset))
}

/// Reads `network.station.location.channel`.
pub(crate) fn parse_id(name: &str) -> Option<ChannelId> {
    match name.split('.').map(str::trim).collect::<Vec<_>>()[..] {
        [network, station, location, channel] if !station.is_empty() => {
            Some(SensorId::new(network, station, location_code(location)).channel(channel))
        }
        _ => None,
    }
}

/// A location code, which is empty where the FDSN's web services write `--`.
pub(crate) fn location_code(code: &str) -> &str {
    if code == "--" { "" } else { code }
}
