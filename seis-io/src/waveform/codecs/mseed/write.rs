//! Packs a trace into records.

use std::borrow::Cow;

use seis_core::{ChannelId, SampleRate, Trace};

use super::crc::crc32c;
use super::header::{RawRate, channel_code};
use super::steim::{FRAME, Steim};
use crate::waveform::index::format::{MiniseedEncoding, WaveformFormat};
use crate::waveform::index::losses::Losses;
use crate::waveform::parts::{calendar, rate};

impl MiniseedEncoding {
    fn code(self) -> u8 {
        match self {
            Self::Int16 => 1,
            Self::Int32 => 3,
            Self::Float32 => 4,
            Self::Float64 => 5,
            Self::Steim1 => 10,
            Self::Steim2 => 11,
        }
    }

    fn steim(self) -> Option<Steim> {
        match self {
            Self::Steim1 => Some(Steim::One),
            Self::Steim2 => Some(Steim::Two),
            _ => None,
        }
    }

    /// The nearest value that can be stored.
    fn nearest(self, sample: f64) -> f64 {
        match self {
            Self::Int16 => f64::from(sample.round() as i16),
            Self::Float32 => f64::from(sample as f32),
            Self::Float64 => sample,
            _ => f64::from(sample.round() as i32),
        }
    }

    fn holds_values(self, samples: &[f64]) -> bool {
        let floats = matches!(self, Self::Float32 | Self::Float64);
        samples.iter().all(|&sample| self.nearest(sample) == sample || floats && sample.is_nan())
    }

    fn holds_steps(self, samples: &[f64]) -> bool {
        self.steim()
            .is_none_or(|steim| samples.windows(2).all(|pair| steim.holds(pair[1] - pair[0])))
    }

    /// Fills the zeroed `payload` from `samples[first..]`. Returns the samples and the bytes used.
    fn pack(
        self,
        samples: &[f64],
        first: usize,
        big_endian: bool,
        payload: &mut [u8],
    ) -> (usize, usize) {
        let rest = &samples[first..];
        macro_rules! plain {
            ($type:ty) => {{
                let slots = payload.as_chunks_mut().0.iter_mut().zip(rest);
                let count = slots.len();
                slots.for_each(|(slot, &x)| {
                    *slot = if big_endian {
                        (x as $type).to_be_bytes()
                    } else {
                        (x as $type).to_le_bytes()
                    }
                });
                (count, count * size_of::<$type>())
            }};
        }
        match (self.steim(), self) {
            (Some(steim), _) => {
                let (count, frames) = steim.encode(samples[first.saturating_sub(1)], rest, payload);
                (count, frames * FRAME)
            }
            (_, Self::Int16) => plain!(i16),
            (_, Self::Int32) => plain!(i32),
            (_, Self::Float32) => plain!(f32),
            _ => plain!(f64),
        }
    }
}

/// The encoding for a trace, and its samples as that encoding holds them.
fn encoded<'a>(
    asked: Option<MiniseedEncoding>,
    trace: &'a Trace,
    losses: &mut Losses,
) -> (MiniseedEncoding, Cow<'a, [f64]>) {
    use MiniseedEncoding::{Float32, Float64, Int32, Steim2};
    let mut samples = Cow::Borrowed(trace.samples());
    let Some(mut encoding) = asked else {
        let exact = [Steim2, Int32, Float32]
            .into_iter()
            .find(|e| e.holds_values(&samples) && e.holds_steps(&samples));
        return (exact.unwrap_or(Float64), samples);
    };
    if !encoding.holds_values(&samples) {
        losses.add(&trace.id, format_args!("the samples are rounded to fit {encoding:?}"));
        samples = samples.iter().map(|&sample| encoding.nearest(sample)).collect();
    }
    if !encoding.holds_steps(&samples) {
        losses.add(
            &trace.id,
            format_args!("its steps are too large for {encoding:?}, so it is stored as Int32"),
        );
        encoding = Int32;
    }
    (encoding, samples)
}

pub(crate) fn write(
    format: WaveformFormat,
    encoding: Option<MiniseedEncoding>,
    record_bytes: usize,
    trace: &Trace,
    out: &mut Vec<u8>,
    losses: &mut Losses,
) {
    let (encoding, samples) = encoded(encoding, trace, losses);
    if samples.is_empty() {
        return;
    }
    if format == WaveformFormat::Miniseed2 {
        version2(trace, &samples, encoding, record_bytes, out, losses);
    } else {
        version3(trace, &samples, encoding, record_bytes, out, losses);
    }
}

/// The factor and multiplier of `rate`, and blockette 100 if they alone cannot hold it.
fn factors(rate: SampleRate) -> (i16, i16, Option<f32>) {
    let short = |term: u64| i16::try_from(term).ok();
    let split = |term: u64| {
        let divisor =
            (term.div_ceil(32767).max(1)..=32767).find(|&divisor| term.is_multiple_of(divisor))?;
        Some((short(term / divisor)?, short(divisor)?))
    };
    let exact = |rate: SampleRate| match rate::terms(rate) {
        (samples, 1) => split(samples),
        (1, seconds) => split(seconds).map(|(a, b)| (-a, -b)),
        (samples, seconds) => Some((short(samples)?, -short(seconds)?)),
    };
    if let Some((factor, multiplier)) = exact(rate) {
        return (factor, multiplier, None);
    }
    let near =
        (2..=7).rev().find_map(|digits| exact(rate::from_hz(rate.hz(), 0.1f64.powi(digits))?));
    let (factor, multiplier) = near.unwrap_or((0, 0));
    (factor, multiplier, Some(rate.hz() as f32))
}

/// The rate that a reader will find, with a note if it is not the trace's.
fn stored_rate(trace: &Trace, raw: RawRate, losses: &mut Losses) -> SampleRate {
    let rate = raw.exact().unwrap_or(trace.rate);
    if rate != trace.rate {
        losses.add(&trace.id, format_args!("the rate {} Hz becomes {rate} Hz", trace.rate));
    }
    rate
}

fn version2(
    trace: &Trace,
    samples: &[f64],
    encoding: MiniseedEncoding,
    length: usize,
    out: &mut Vec<u8>,
    losses: &mut Losses,
) {
    let [network, station, location, channel] = losses.codes(&trace.id, [2, 5, 2, 3], &[]);
    let name = format!("{station:5}{location:2}{channel:3}{network:2}");
    let (factor, multiplier, actual) = factors(trace.rate);
    let rate = stored_rate(trace, RawRate::Factors(factor, multiplier, actual), losses);
    let micros = |nanos: i64| (nanos + 500).div_euclid(1000) * 1000;
    let start = micros(trace.start.nanos());
    if start != trace.start.nanos() {
        losses
            .add(&trace.id, format_args!("the start {} is rounded to a microsecond", trace.start));
    }
    let data = if actual.is_some() { 128 } else { 64 };
    let mut done = 0;
    while done < samples.len() {
        let at = out.len();
        out.resize(at + length, 0);
        let (header, payload) = out[at..].split_at_mut(data);
        let (count, used) = encoding.pack(samples, done, true, payload);
        // Blockette 1001 moves the header's time by -50 to +49 microseconds.
        let time = micros(start + rate::duration(rate, done as u64));
        let coarse = (time + 50_000).div_euclid(100_000) * 100_000;
        let (year, day, clock, nanos) = calendar::to_ordinal(coarse);
        let frames = encoding.steim().and_then(|_| u8::try_from(used / FRAME).ok()).unwrap_or(0);
        let mut fields = format!("{:06}D {name}", at / length % 999_999 + 1).into_bytes();
        fields.extend([year as u16, day as u16].map(u16::to_be_bytes).as_flattened());
        fields.extend([clock[0] as u8, clock[1] as u8, clock[2] as u8, 0]);
        fields.extend(
            [(nanos / 100_000) as u16, count as u16, factor as u16, multiplier as u16]
                .map(u16::to_be_bytes)
                .as_flattened(),
        );
        fields.extend([0, 0, 0, 2 + u8::from(actual.is_some()), 0, 0, 0, 0, 0, data as u8, 0, 48]);
        fields.extend([0x03, 0xe8, 0, 56, encoding.code(), 1, length.ilog2() as u8, 0]);
        fields.extend([
            0x03,
            0xe9,
            0,
            if actual.is_some() { 64 } else { 0 },
            0,
            ((time - coarse) / 1000) as u8,
            0,
            frames,
        ]);
        if let Some(hz) = actual {
            fields.extend([[0, 100, 0, 0], hz.to_be_bytes()].as_flattened());
        }
        header[..fields.len()].copy_from_slice(&fields);
        done += count;
    }
}

/// The FDSN source identifier, which always has six parts. A code of two or three letters is band, source and
/// subsource, and so is one with two underscores; any other is a source alone.
fn source_id(id: &ChannelId, losses: &mut Losses) -> String {
    let [network, station, location, code] = losses.codes(id, [32; 4], &['_']);
    let (given, joined): (Vec<_>, _) = (code.split('_').collect(), code.replace('_', ""));
    let parts = match (&given[..], joined.len()) {
        (&[band, source, subsource], _) => [band, source, subsource],
        (_, 2 | 3) => [&joined[..1], &joined[1..2], &joined[2..]],
        _ => ["", &joined, ""],
    };
    if channel_code(&parts) != code {
        losses.add(id, format_args!("the channel code becomes {}", channel_code(&parts)));
    }
    format!("FDSN:{network}_{station}_{location}_{}", parts.join("_"))
}

fn version3(
    trace: &Trace,
    samples: &[f64],
    encoding: MiniseedEncoding,
    length: usize,
    out: &mut Vec<u8>,
    losses: &mut Losses,
) {
    let name = source_id(&trace.id, losses);
    let stated = if trace.rate.hz() >= 1.0 { trace.rate.hz() } else { -trace.rate.period_s() };
    let rate = stored_rate(trace, RawRate::Double(stated), losses);
    let mut done = 0;
    while done < samples.len() {
        let at = out.len();
        out.resize(at + length, 0);
        let (header, payload) = out[at..].split_at_mut(40 + name.len());
        let (count, used) = encoding.pack(samples, done, false, payload);
        let (year, day, clock, nanos) =
            calendar::to_ordinal(trace.start.nanos() + rate::duration(rate, done as u64));
        let mut fields = b"MS\x03\x00".to_vec();
        fields.extend((nanos as u32).to_le_bytes());
        fields.extend([year as u16, day as u16].map(u16::to_le_bytes).as_flattened());
        fields.extend([clock[0] as u8, clock[1] as u8, clock[2] as u8, encoding.code()]);
        fields.extend(stated.to_le_bytes());
        fields.extend([count as u32, 0].map(u32::to_le_bytes).as_flattened());
        fields.extend([1, name.len() as u8, 0, 0]);
        fields.extend((used as u32).to_le_bytes());
        fields.extend(name.bytes());
        header.copy_from_slice(&fields);
        out.truncate(at + fields.len() + used);
        let crc = crc32c(&[&out[at..]]);
        out[at + 28..at + 32].copy_from_slice(&crc.to_le_bytes());
        done += count;
    }
}
