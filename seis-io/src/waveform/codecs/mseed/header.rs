//! The header of one record: SEED manual 2.4, chapter 8, and the FDSN miniSEED 3 specification.

use seis_core::{ChannelId, SampleRate, SensorId};

use super::crc::crc32c;
use super::steim::{self, Steim};
use crate::waveform::index::layout::location_code;
use crate::waveform::parts::bytes::{Order, code};
use crate::waveform::parts::calendar::{self, SECOND};
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::rate;

/// The longest record, in bytes.
pub(super) const LONGEST: usize = 1 << 24;
/// The shortest record of version 2 that is looked for when a length is not stated, and the step over filler.
pub(super) const BLOCK: usize = 128;
/// The bytes needed to tell whether a record starts here.
pub(super) const FIXED: usize = 48;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Plain(Plain),
    Steim(Steim),
    /// A log message, an event detection or another record with no time series.
    NoSamples,
    Unknown(u8),
}

/// A sample rate as stored, which is slow to make exact and rarely changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum RawRate {
    Factors(i16, i16, Option<f32>),
    /// In Hz if positive; otherwise minus the interval in seconds.
    Double(f64),
}

impl RawRate {
    pub(super) fn exact(self) -> Option<SampleRate> {
        match self {
            Self::Factors(factor, multiplier, actual) => {
                let part = |sign: i16| {
                    [factor, multiplier]
                        .iter()
                        .filter(|term| term.signum() == sign)
                        .map(|term| u64::from(term.unsigned_abs()))
                        .product()
                };
                let nominal = rate::ratio(part(1), part(-1)).filter(|_| factor != 0);
                match actual.filter(|&hz| hz != 0.0) {
                    Some(hz) if nominal.is_none_or(|rate| rate.hz() as f32 != hz) => {
                        rate::from_hz(hz.into(), rate::SINGLE / 2.0)
                    }
                    _ => nominal,
                }
            }
            Self::Double(hz) if hz > 0.0 => rate::from_hz(hz, rate::DOUBLE),
            Self::Double(interval) => rate::from_interval(-interval, rate::DOUBLE),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header<'a> {
    pub(super) version: u8,
    /// The twelve bytes of codes of version 2, or the source identifier of version 3.
    pub(super) name: &'a [u8],
    /// Nanoseconds since 1970, with the header's correction applied.
    pub(super) start: i64,
    /// The step of `start`, in nanoseconds.
    pub(super) resolution: u32,
    pub(super) rate: RawRate,
    pub(super) samples: usize,
    pub(super) encoding: Encoding,
    pub(super) order: Order,
    /// The whole record.
    pub(super) record: &'a [u8],
    pub(super) payload: &'a [u8],
}

#[derive(Debug)]
pub(super) enum Parsed<'a> {
    Record(Header<'a>),
    /// A blank record, or a control header of a full SEED volume.
    Filler,
    /// Nothing can be said with fewer than this many bytes.
    Needs(usize),
    Bad(&'static str),
}

/// Reads the record at the start of `bytes`. `complete` says that no bytes follow them.
pub(super) fn parse(bytes: &[u8], complete: bool) -> Parsed<'_> {
    if bytes.len() < FIXED && !(bytes.len() >= 40 && bytes.starts_with(b"MS\x03")) {
        Parsed::Needs(FIXED)
    } else if bytes.starts_with(b"MS\x03") {
        version3(bytes)
    } else if has_data_mark(bytes) {
        version2(bytes, complete)
    } else if is_filler(bytes) {
        Parsed::Filler
    } else {
        Parsed::Bad("no miniSEED record starts here")
    }
}

fn has_sequence_number(bytes: &[u8]) -> bool {
    bytes.len() >= 8 && bytes[..6].iter().all(|byte| matches!(byte, b'0'..=b'9' | b' ' | 0))
}

/// Whether the first eight bytes are those of a data record of version 2.
pub(super) fn has_data_mark(bytes: &[u8]) -> bool {
    matches!(bytes.get(6..8), Some([b'D' | b'R' | b'Q' | b'M', b' ' | 0]))
        && has_sequence_number(bytes)
}

pub(super) fn is_filler(bytes: &[u8]) -> bool {
    let Some(bytes) = bytes.get(..FIXED) else { return false };
    let control =
        matches!(bytes[6..11], [b'V' | b'A' | b'S' | b'T', b' ', b'0', b'0'..=b'9', b'0'..=b'9']);
    has_sequence_number(bytes) && (control || bytes[6..].iter().all(|&byte| byte == b' '))
}

/// Whether a data record plausibly starts here.
pub(super) fn is_record(bytes: &[u8]) -> bool {
    if bytes.starts_with(b"MS\x03") {
        bytes.len() >= 40 && time(Order::Little, bytes, 8).is_some()
    } else {
        bytes.len() >= FIXED && has_data_mark(bytes) && order_and_time(bytes).is_some()
    }
}

/// The whole second of the year, day, hour, minute and second at `at`.
fn time(order: Order, bytes: &[u8], at: usize) -> Option<i64> {
    let clock = [bytes[at + 4], bytes[at + 5], bytes[at + 6]].map(i64::from);
    calendar::from_ordinal(order.u16(bytes, at).into(), order.u16(bytes, at + 2).into(), clock)
}

/// Version 2 states no byte order for its header: it is the one in which the date makes sense.
fn order_and_time(bytes: &[u8]) -> Option<(Order, i64)> {
    let read = |order| Some((order, time(order, bytes, 20)?));
    // Three days of 2056 make sense both ways; then the first blockette, at byte 48, decides.
    if bytes[46] == 48 && bytes[47] == 0 {
        read(Order::Little).or_else(|| read(Order::Big))
    } else {
        read(Order::Big).or_else(|| read(Order::Little))
    }
}

const BAD_DATE: Parsed<'static> = Parsed::Bad("the record's date is impossible");

fn version2(bytes: &[u8], complete: bool) -> Parsed<'_> {
    let Some((order, second)) = order_and_time(bytes) else { return BAD_DATE };
    let mut start = second + i64::from(order.u16(bytes, 28)) * 100_000;
    if bytes[36] & 0x02 == 0 {
        start += i64::from(order.i32(bytes, 40)) * 100_000;
    }
    let (mut resolution, mut actual_rate, mut format) = (100_000, None, None);
    let (mut at, mut headers_end) = (usize::from(order.u16(bytes, 46)), FIXED);
    for _ in 0..=u8::MAX {
        if at == 0 {
            break;
        }
        if at < headers_end || format.is_some_and(|(_, _, length)| at + 8 > length) {
            return Parsed::Bad("the record's chain of blockettes is broken");
        }
        let Some(blockette) = bytes.get(at..at + 8) else { return Parsed::Needs(at + 8) };
        match order.u16(blockette, 0) {
            100 => actual_rate = Some(order.f32(blockette, 4)),
            1000 if (6..=LONGEST.ilog2()).contains(&blockette[6].into()) => {
                format = Some((
                    blockette[4],
                    if blockette[5] == 0 { Order::Little } else { Order::Big },
                    1usize << blockette[6],
                ));
            }
            1000 => return Parsed::Bad("the record's length is outside 64 bytes to 16 MiB"),
            1001 => (start, resolution) = (start + i64::from(blockette[5] as i8) * 1000, 1000),
            _ => {}
        }
        (headers_end, at) = (at + 8, order.u16(blockette, 2).into());
    }
    // Records from before blockette 1000 are Steim-1, and reach to the next record.
    let (encoding, data_order, length) = match format
        .map_or_else(|| unstated_length(bytes, complete).map(|length| (10, order, length)), Ok)
    {
        Ok(format) => format,
        Err(other) => return other,
    };
    let Some(record) = bytes.get(..length) else { return Parsed::Needs(length) };
    let (samples, data) = (usize::from(order.u16(bytes, 30)), usize::from(order.u16(bytes, 44)));
    if headers_end > length || samples > 0 && !(headers_end..length).contains(&data) {
        return Parsed::Bad("the record's samples start outside it");
    }
    let rate = RawRate::Factors(order.i16(bytes, 32), order.i16(bytes, 34), actual_rate);
    let payload = record.get(data..).unwrap_or_default();
    let encoding = Encoding::of(encoding, samples);
    Header {
        version: 2,
        name: &bytes[8..20],
        start,
        resolution,
        rate,
        samples,
        encoding,
        order: data_order,
        record,
        payload,
    }
    .checked()
}

fn unstated_length(bytes: &[u8], complete: bool) -> Result<usize, Parsed<'static>> {
    for length in (BLOCK.ilog2()..=16).map(|power| 1 << power) {
        if complete && length == bytes.len() {
            return Ok(length);
        }
        let Some(next) = bytes.get(length..length + FIXED) else {
            return Err(Parsed::Needs(length + FIXED));
        };
        if is_record(next) || is_filler(next) {
            return Ok(length);
        }
    }
    Err(Parsed::Bad("the record has no blockette 1000, and no record follows to show its length"))
}

fn version3(bytes: &[u8]) -> Parsed<'_> {
    let order = Order::Little;
    let nanos = i64::from(order.u32(bytes, 4));
    let Some(second) = time(order, bytes, 8).filter(|_| nanos < SECOND) else { return BAD_DATE };
    let name_end = 40 + usize::from(bytes[33]);
    let data = name_end + usize::from(order.u16(bytes, 34));
    let length = data.saturating_add(order.u32(bytes, 36) as usize);
    if length > LONGEST {
        return Parsed::Bad("the record is longer than the limit of 16 MiB");
    }
    let Some(record) = bytes.get(..length) else { return Parsed::Needs(length) };
    let samples = order.u32(bytes, 24) as usize;
    let encoding = Encoding::of(bytes[15], samples);
    Header {
        version: 3,
        name: &record[40..name_end],
        start: second + nanos,
        // Most were converted from version 2, and keep its microseconds.
        resolution: 1000,
        rate: RawRate::Double(order.f64(bytes, 16)),
        samples,
        encoding,
        order: if matches!(encoding, Encoding::Steim(_)) { Order::Big } else { order },
        record,
        payload: &record[data..],
    }
    .checked()
}

impl Encoding {
    fn of(code: u8, samples: usize) -> Self {
        match code {
            _ if samples == 0 => Self::NoSamples,
            0 | 100 => Self::NoSamples,
            1 | 32 => Self::Plain(Plain::I16),
            2 | 12 => Self::Plain(Plain::I24),
            3 => Self::Plain(Plain::I32),
            4 => Self::Plain(Plain::F32),
            5 => Self::Plain(Plain::F64),
            10 => Self::Steim(Steim::One),
            11 => Self::Steim(Steim::Two),
            13 => Self::Plain(Plain::Geoscope(3)),
            14 => Self::Plain(Plain::Geoscope(4)),
            16 => Self::Plain(Plain::Cdsn),
            30 => Self::Plain(Plain::Sro),
            other => Self::Unknown(other),
        }
    }
}

impl<'a> Header<'a> {
    /// Refuses a count of samples that the record has no room for, so that none can ask for much memory.
    fn checked(self) -> Parsed<'a> {
        let fits = match self.encoding {
            Encoding::Plain(plain) => plain.bytes(self.samples as u64) <= self.payload.len() as u64,
            Encoding::Steim(_) => {
                self.samples <= self.payload.len() / steim::FRAME * steim::FRAME_SAMPLES
            }
            Encoding::NoSamples | Encoding::Unknown(_) => true,
        };
        if fits {
            Parsed::Record(self)
        } else {
            Parsed::Bad("the record states more samples than it has room for")
        }
    }

    pub(super) fn passes_crc(&self) -> bool {
        let record = self.record;
        self.version == 2
            || crc32c(&[&record[..28], &[0; 4], &record[32..]]) == Order::Little.u32(record, 28)
    }

    /// The publication version, for which the qualities R, D, Q and M of version 2 are 1 to 4, as in libmseed.
    pub(super) fn revision(&self) -> u8 {
        match (self.version, self.record[6]) {
            (2, b'R') => 1,
            (2, b'D') => 2,
            (2, b'Q') => 3,
            (2, _) => 4,
            _ => self.record[32],
        }
    }

    /// The extra headers of version 3.
    pub(super) fn extra(&self) -> &'a [u8] {
        match self.version {
            2 => &[],
            _ => &self.record[40 + self.name.len()..self.record.len() - self.payload.len()],
        }
    }

    pub(super) fn id(&self) -> ChannelId {
        let name = self.name;
        if self.version == 2 {
            return SensorId::new(
                code(&name[10..]),
                code(&name[..5]),
                location_code(&code(&name[5..7])),
            )
            .channel(code(&name[7..10]));
        }
        let text = code(name);
        match text
            .strip_prefix("FDSN:")
            .map(|codes| codes.split('_').collect::<Vec<_>>())
            .as_deref()
        {
            Some([network, station, location, channel @ ..]) if !channel.is_empty() => {
                SensorId::new(*network, *station, location_code(location))
                    .channel(channel_code(channel))
            }
            _ => SensorId::new("", text, "").channel(""),
        }
    }

    /// Appends samples `range` to `out`, or says why the record cannot be trusted.
    pub(super) fn decode(
        &self,
        range: std::ops::Range<usize>,

        out: &mut Vec<f64>,
    ) -> Result<(), &'static str> {
        match self.encoding {
            Encoding::Steim(steim) if range.len() == self.samples => {
                steim::decode(steim, self.order, self.payload, self.samples, out)
            }
            Encoding::Steim(steim) => {
                let mut all = Vec::new();
                steim::decode(steim, self.order, self.payload, self.samples, &mut all)?;
                out.extend_from_slice(&all[range]);
                Ok(())
            }
            Encoding::Plain(plain) if plain.decode(self.order, self.payload, range, out) => Ok(()),
            _ => Err("its samples cannot be decoded"),
        }
    }
}

/// The channel code that a band, a source and a subsource stand for.
pub(super) fn channel_code(parts: &[&str]) -> String {
    match parts {
        ["", source, ""] => (*source).to_owned(),
        _ if parts.iter().all(|part| part.len() <= 1) => parts.concat(),
        _ => parts.join("_"),
    }
}
