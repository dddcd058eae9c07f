//! Binary SAC, header versions 6 and 7 (SAC user manual, "SAC data file format").

use seis_core::{SampleRate, SensorId, Trace};

use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::malformed;
use crate::waveform::index::layout::{Codec, Damage, Layout, PlainTrace, Stated, Stream};
use crate::waveform::index::losses::Losses;
use crate::waveform::parts::bytes::{Order, Source, code};
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::{calendar, rate};
use crate::{Error, Problem};

const HEADER: usize = 632;
/// Version 7 ends in 22 doubles, of which the first three repeat `delta`, `b` and `e`.
const FOOTER: usize = 176;
const UNSET: i32 = -12345;

// The offsets of the fields, under SAC's names.
const DELTA: usize = 0;
const DEPMIN: usize = 4;
const DEPMAX: usize = 8;
const B: usize = 20;
const E: usize = 24;
const DEPMEN: usize = 224;
const NZYEAR: usize = 280;
const NVHDR: usize = 304;
const NPTS: usize = 316;
const IFTYPE: usize = 340;
const LEVEN: usize = 420;
const KSTNM: usize = 440;
const KEVNM: usize = 448;
/// `knetwk`, `kstnm`, `khole` and `kcmpnm`.
const NAMES: [usize; 4] = [608, KSTNM, 464, 600];

fn order(head: &[u8]) -> Option<Order> {
    [Order::Little, Order::Big].into_iter().find(|order| {
        head.len() >= HEADER
            && matches!(order.i32(head, NVHDR), 6 | 7)
            && matches!(order.i32(head, IFTYPE), 1..=4 | 51 | UNSET)
            && matches!(order.i32(head, LEVEN), 0 | 1 | UNSET)
    })
}

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    Some(if order(head)?.i32(head, NVHDR) == 7 {
        WaveformFormat::Sac7
    } else {
        WaveformFormat::Sac
    })
}

/// The rate of `delta`, which has only single precision if it survives rounding to that.
fn rate_of(delta: f64) -> Option<SampleRate> {
    rate::from_interval(
        delta,
        if f64::from(delta as f32) == delta { rate::SINGLE } else { rate::DOUBLE },
    )
}

/// The distance from `value` to the next number of single precision.
fn single_step(value: f64) -> f64 {
    let size = (value as f32).abs();
    f64::from(size.next_up() - size)
}

/// The roundest time that a `b` which is known to `step` may stand for.
fn roundest(begin: f64, step: f64) -> f64 {
    // Some writers round the wrong way, which is forgiven where it costs under a microsecond.
    let reach = if step < 1e-6 { step } else { 0.5 * step };
    let rounded =
        (0..=9).map(|places| 10f64.powi(places)).map(|scale| (begin * scale).round() / scale);
    rounded.into_iter().find(|round| (round - begin).abs() <= reach).unwrap_or(begin)
}

/// What a header says of its trace.
pub(super) struct Header<'a> {
    bytes: &'a [u8],
    order: Order,
    pub(super) samples: u64,
    pub(super) delta: f64,
    pub(super) begin: f64,
    /// How finely `begin` is known, in seconds.
    pub(super) begin_step: f64,
}

impl<'a> Header<'a> {
    pub(super) fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        let order = order(bytes).ok_or_else(|| malformed(0, CHANGED))?;
        if !matches!(order.i32(bytes, IFTYPE), 1 | UNSET) || order.i32(bytes, LEVEN) == 0 {
            let text = "this SAC file holds a spectrum or unevenly spaced data; only evenly sampled time series are read";
            return Err(Problem::Unsupported(text.into()).into());
        }
        let samples = u64::try_from(order.i32(bytes, NPTS))
            .map_err(|_| malformed(NPTS as u64, "SAC's npts is negative"))?;
        let [delta, begin] = [DELTA, B].map(|at| f64::from(order.f32(bytes, at)));
        let begin = if begin == f64::from(UNSET) { 0.0 } else { begin };
        Ok(Self { bytes, order, samples, delta, begin, begin_step: single_step(begin) })
    }

    /// Takes `delta` and `b` in double precision, as version 7 repeats them.
    fn refine(&mut self, delta: f64, begin: f64) {
        let begin = if begin == f64::from(UNSET) { 0.0 } else { begin };
        // A `b` that was converted from version 6 still has only its digits.
        let converted = f64::from(begin as f32) == begin && single_step(begin) < 1e-6;
        (self.delta, self.begin) = (delta, begin);
        self.begin_step = if converted { single_step(begin) } else { 0.0 };
    }

    /// The reference time, if there is one and it is needed.
    fn date(&self, stated: Stated) -> Result<Option<i64>, Error> {
        let (header, order) = (self.bytes, self.order);
        let [year, day, hour, minute, second, milli] =
            std::array::from_fn(|k| i64::from(order.i32(header, NZYEAR + 4 * k)));
        let mut date = None;
        if stated.start.is_none()
            && ![year, day, hour, minute, second].contains(&UNSET.into())
            && (year, day) != (0, 0)
        {
            // SAC itself reads a year of two digits as one of the 1900s.
            let year = if (0..100).contains(&year) { 1900 + year } else { year };
            let milli = if milli == i64::from(UNSET) { 0 } else { milli };
            let whole = calendar::from_ordinal(year, day, [hour, minute, second])
                .filter(|_| (0..=1000).contains(&milli));
            date = Some(
                whole.ok_or_else(|| {
                    malformed(NZYEAR as u64, "SAC's reference time is impossible; state the start")
                })? + milli * 1_000_000,
            );
        }
        // Some programs write the first instant of 1970 where there is no date.
        Ok(date.filter(|&time| time != 0))
    }

    /// The stream that `codec` decodes, the time of its first sample, and its rate.
    pub(super) fn stream(
        &self,
        codec: Codec,
        stated: Stated,
        layout: &mut Layout,
    ) -> Result<(Stream, i64, SampleRate), Error> {
        let Self { delta, begin, begin_step, .. } = *self;
        let no_rate = || {
            malformed(
                DELTA as u64,
                format!(
                    "SAC's delta is {delta}, which is no sample interval; state the sample rate"
                ),
            )
        };
        let rate = stated.rate.or_else(|| rate_of(delta)).ok_or_else(no_rate)?;
        let no_start = || {
            malformed(
                B as u64,
                format!("SAC's b is {begin}, which puts the start outside the years 1900 to 2187"),
            )
        };
        let (start, dated) = stated
            .first_sample(self.date(stated)?, roundest(begin, begin_step))
            .ok_or_else(no_start)?;
        if begin_step > 0.5 * rate.period_s() {
            let detail = format!(
                "SAC's b is so far from the reference time that the start is only as precise as a step of {:.2} ms, \
                 or {:.1} samples; write SAC 7, or put the reference time near the data",
                1e3 * begin_step,
                begin_step * rate.hz()
            );
            layout.doubt("doubtful_time", detail);
        }
        let [network, station, location, channel] = NAMES.map(|at| {
            Some(code(&self.bytes[at..at + 8])).filter(|name| name != "-12345").unwrap_or_default()
        });
        let id = Some(SensorId::new(network, station, location).channel(channel));
        Ok((Stream { id, number: 0, codec, dated, scale: 1.0 }, start, rate))
    }
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let (mut buffer, mut footer) = (Vec::new(), Vec::new());
    let mut header = Header::read(source.read(0, HEADER, &mut buffer)?)?;
    let (order, samples) = (header.order, header.samples);
    let mut end = HEADER as u64 + 4 * samples;
    if layout.format == WaveformFormat::Sac7 && end <= source.len() {
        let footer = source.read(end, FOOTER, &mut footer)?;
        if footer.len() == FOOTER {
            header.refine(order.f64(footer, 0), order.f64(footer, 8));
        } else {
            layout.report(Damage::cut(
                source.len(),
                "the footer is missing, so times have only single precision",
            ));
        }
        end += FOOTER as u64;
    }
    if end < source.len() {
        layout.report(Damage::new(
            end,
            format!("{} bytes follow the {samples} samples that npts states", source.len() - end),
        ));
    }
    let (stream, start, rate) = header.stream(Codec::Plain(Plain::F32, order), stated, layout)?;
    layout.traces = 1;
    layout.add_plain(
        PlainTrace { stream, start, rate, offset: HEADER as u64, samples },
        source.len(),
    );
    Ok(())
}

pub(crate) fn write(
    format: WaveformFormat,
    traces: &[Trace],
    out: &mut Vec<u8>,
    losses: &mut Losses,
) -> Result<(), Error> {
    let [trace] = traces else {
        return Err(Problem::Unsupported(format!(
            "a SAC file holds one trace, not {}; write a file for each",
            traces.len()
        ))
        .into());
    };
    let (samples, id, long) = (trace.samples(), &trace.id, format == WaveformFormat::Sac7);
    let count = i32::try_from(samples.len())
        .map_err(|_| Problem::TooLarge("SAC holds at most 2147483647 samples".into()))?;
    if !samples.iter().all(|&sample| f64::from(sample as f32) == sample || sample.is_nan()) {
        losses.add(id, "the samples are rounded to single precision");
    }
    let delta = trace.rate.period_s();
    if let Some(read) = rate_of(if long { delta } else { f64::from(delta as f32) })
        .filter(|&read| read != trace.rate)
    {
        losses.add(id, format_args!("the rate {} Hz becomes {read} Hz", trace.rate));
    }
    // The reference time takes the milliseconds. Single precision holds the rest, in `b`, to a tenth of a nanosecond.
    let (year, day, [hour, minute, second], nanos) = calendar::to_ordinal(trace.start.nanos());
    let begin = (nanos % 1_000_000) as f64 / 1e9;
    let end = begin + delta * f64::from((count - 1).max(0));

    let mut header = [
        (UNSET as f32).to_le_bytes().repeat(70),
        UNSET.to_le_bytes().repeat(40),
        b"-12345  ".repeat(24),
    ]
    .concat();
    let mut put = |at: usize, bytes: &[u8]| header[at..at + bytes.len()].copy_from_slice(bytes);
    let extreme = |pick: fn(f64, f64) -> f64| samples.iter().copied().reduce(pick).unwrap_or(0.0);
    let mean = samples.iter().sum::<f64>() / f64::from(count.max(1));
    for (at, value) in [
        (DELTA, delta),
        (B, begin),
        (E, end),
        (DEPMIN, extreme(f64::min)),
        (DEPMAX, extreme(f64::max)),
        (DEPMEN, mean),
    ] {
        put(at, &(value as f32).to_le_bytes());
    }
    put(
        NZYEAR,
        [year, day, hour, minute, second, nanos / 1_000_000]
            .map(|field| (field as i32).to_le_bytes())
            .as_flattened(),
    );
    put(NVHDR, &(6 + i32::from(long)).to_le_bytes());
    put(NPTS, &count.to_le_bytes());
    // A time series of unknown units; evenly spaced, and free to be overwritten.
    put(IFTYPE, [1, 5].map(i32::to_le_bytes).as_flattened());
    put(LEVEN, [1, 0, 1, 0].map(i32::to_le_bytes).as_flattened());
    put(KEVNM + 8, &[b' '; 8]);
    for (at, name) in
        NAMES.into_iter().zip(losses.codes(id, [8; 4], &[])).filter(|(_, name)| !name.is_empty())
    {
        put(at, format!("{name:8}").as_bytes());
    }
    out.extend(header);
    out.extend(samples.iter().flat_map(|&sample| (sample as f32).to_le_bytes()));
    if long {
        out.extend(
            [delta, begin, end]
                .into_iter()
                .chain([f64::from(UNSET); 19])
                .flat_map(f64::to_le_bytes),
        );
    }
    Ok(())
}
