//! SEG-2 (Pullan 1990, Geophysics 55, 1260).

use crate::Error;
use crate::choice::DateOrder;
use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::malformed;
use crate::waveform::index::layout::{
    Codec, Damage, DateEvidence, Layout, PlainTrace, Stated, Stream,
};
use crate::waveform::parts::bytes::{Order, Source};
use crate::waveform::parts::encoding::Plain;
use crate::waveform::parts::{calendar, rate};

/// The fixed part of the file's descriptor, and of each trace's.
const FIXED: usize = 32;
/// The most bytes of the file's own strings that are looked at.
const LONGEST_STRINGS: u64 = 1 << 16;

fn order(head: &[u8]) -> Option<Order> {
    [Order::Little, Order::Big]
        .into_iter()
        .find(|order| order.u16(head, 0) == 0x3a55 && order.u16(head, 2) <= 2)
}

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    order(head).filter(|_| head.len() >= FIXED).map(|_| WaveformFormat::Seg2)
}

/// The keywords that give the time of acquisition.
#[derive(Debug, Clone, Default)]
struct Clock {
    date: Option<String>,
    time: Option<String>,
    microseconds: Option<String>,
    second_fraction: Option<String>,
}

impl Clock {
    /// The seconds that follow the whole second, if a keyword of their own gives them.
    fn fraction(&self) -> Result<Option<f64>, String> {
        let micros = number("ACQUISITION_TIME_MICROSECONDS", &self.microseconds)?;
        let fraction = number("ACQUISITION_SECOND_FRACTION", &self.second_fraction);
        let fraction = micros.map_or(fraction, |micros| Ok(Some(micros * 1e-6)))?;
        Ok(fraction.filter(|part| (0.0..1.0).contains(part)))
    }
}

/// When a trace was acquired.
struct Acquired {
    time: i64,
    is_utc: bool,
    dates: Option<DateEvidence>,
}

/// The values of the keywords that matter here.
#[derive(Debug, Clone, Default)]
struct Keywords {
    local: Clock,
    /// The twins that end in `_UTC`, which DMT's recorders add.
    utc: Clock,
    zone: Option<String>,
    interval: Option<String>,
    delay: Option<String>,
    descaling: Option<String>,
}

impl Keywords {
    /// These keywords, overridden by a list of strings, each of which starts with its own length.
    fn with(&self, order: Order, mut bytes: &[u8]) -> Self {
        let mut all = self.clone();
        while let Some(string) = bytes.get(2..order.u16(bytes, 0).into()) {
            bytes = &bytes[2 + string.len()..];
            let text =
                String::from_utf8_lossy(string.split(|&byte| byte == 0).next().unwrap_or_default());
            let Some((keyword, value)) = text.trim().split_once(char::is_whitespace) else {
                continue;
            };
            let keyword = keyword.to_ascii_uppercase();
            let clock = if keyword.contains("_UTC") { &mut all.utc } else { &mut all.local };
            let slot = match keyword.replace("_UTC", "").as_str() {
                "ACQUISITION_DATE" => &mut clock.date,
                "ACQUISITION_TIME" => &mut clock.time,
                "ACQUISITION_TIME_MICROSECONDS" => &mut clock.microseconds,
                "ACQUISITION_SECOND_FRACTION" => &mut clock.second_fraction,
                "TIME_ZONE" => &mut all.zone,
                "SAMPLE_INTERVAL" => &mut all.interval,
                "DELAY" => &mut all.delay,
                "DESCALING_FACTOR" => &mut all.descaling,
                _ => continue,
            };
            *slot = Some(
                value
                    .trim_matches(|c: char| c.is_control() || c == ' ' || c == ';')
                    .chars()
                    .take(64)
                    .collect(),
            );
        }
        all
    }

    /// The time of acquisition, if there is a date and a time. UTC comes before local time.
    fn acquired(&self, order: Option<DateOrder>) -> Result<Option<Acquired>, String> {
        /// Local time is from 11 hours behind UTC to 13 ahead, but on a few islands.
        const EARLIEST_ZONE: i64 = -11 * 3600 * calendar::SECOND;
        const DAY: i64 = 86_400 * calendar::SECOND;
        let read = |date: &Option<String>, time: &Option<String>| {
            let (Some(date), Some(time)) = (date, time) else { return Ok(None) };
            let unknown =
                || format!("its date \"{date} {time}\" is not understood; state the start");
            parse_time(date, time, order).map(Some).ok_or_else(unknown)
        };
        let Self { local, utc, .. } = self;
        let in_zone = read(&local.date, &local.time);
        let universal = read(if utc.date.is_some() { &utc.date } else { &local.date }, &utc.time)?;
        let Some((mut time, dates)) = universal.map_or(in_zone.clone(), |read| Ok(Some(read)))?
        else {
            return Ok(None);
        };
        let in_zone = in_zone.ok().flatten().map_or(time, |(time, _)| time);
        if utc.date.is_none() {
            time += (in_zone - time - EARLIEST_ZONE).div_euclid(DAY) * DAY;
        }
        if time % calendar::SECOND == 0 {
            let decimals = Some(in_zone.rem_euclid(calendar::SECOND)).filter(|&nanos| nanos > 0);
            let nanos = |fraction: Option<f64>| fraction.map(|part| (part * 1e9).round() as i64);
            time += nanos(utc.fraction()?).or(decimals).or(nanos(local.fraction()?)).unwrap_or(0);
        }
        Ok(Some(Acquired { time, is_utc: universal.is_some(), dates }))
    }

    /// Records what may be wrong with the time that these keywords give.
    fn note_doubts(&self, acquired: &Acquired, stated: Stated, layout: &mut Layout) {
        layout.dates = layout.dates.or(acquired.dates);
        if acquired.dates == Some(DateEvidence::Open) && stated.date_order.is_none() {
            let detail = "its date may have the day or the month first, and is read day first; set `date_order` under [[import]] to dmy or mdy";
            layout.doubt("doubtful_time", detail);
        }
        let is_local =
            |zone: &&str| !matches!(&*zone.to_ascii_uppercase(), "" | "UTC" | "GMT" | "Z" | "0");
        if let Some(zone) = self.zone.as_deref().filter(is_local)
            && !acquired.is_utc
            && stated.lacks_zone()
        {
            let detail = format!(
                "its times are local to {}, and are taken as UTC; give `utc_offset_h` under [[import]]",
                zone.escape_debug()
            );
            layout.doubt("doubtful_time", detail);
        }
    }
}

/// The first word of a value, with a decimal comma made a point.
fn first_word(value: &str) -> String {
    value.split_whitespace().next().unwrap_or_default().replace(',', ".")
}

fn number(keyword: &str, value: &Option<String>) -> Result<Option<f64>, String> {
    let parse = |text: &String| {
        first_word(text)
            .parse()
            .ok()
            .filter(|x: &f64| x.is_finite())
            .ok_or_else(|| format!("its {keyword} is \"{text}\", not a number"))
    };
    value.as_ref().map(parse).transpose()
}

/// The standard's `DD/MMM/YYYY` and `HH:MM:SS`. The month may be a number, and the year may come first.
/// A date that does not itself show which of its numbers is the day is read in `order`, or else day first.
fn parse_time(
    date: &str,
    time: &str,
    order: Option<DateOrder>,
) -> Option<(i64, Option<DateEvidence>)> {
    const MONTHS: [&str; 12] =
        ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
    let named = |word: &str| {
        (1..)
            .zip(MONTHS)
            .find(|(_, name)| word.to_ascii_uppercase().starts_with(name))
            .map(|month| month.0)
    };
    let words: Vec<_> =
        date.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let [first, second, third] = words[..] else { return None };
    let dates = match (first.parse::<u8>(), second.parse::<u8>()) {
        (Ok(13..), Ok(_)) => Some(DateEvidence::Proves(DateOrder::DayFirst)),
        (Ok(_), Ok(13..)) => Some(DateEvidence::Proves(DateOrder::MonthFirst)),
        (Ok(a), Ok(b)) if a != b => Some(DateEvidence::Open),
        _ => None,
    };
    let order = if let Some(DateEvidence::Proves(proven)) = dates { Some(proven) } else { order };
    let month_first = dates.is_some() && order == Some(DateOrder::MonthFirst);
    let [year, month, day] = if named(first).is_some() || month_first {
        [third, first, second]
    } else if first.len() == 4 {
        [first, second, third]
    } else {
        [third, second, first]
    };
    let (clock, decimals) = time.split_once(['.', ',']).unwrap_or((time, ""));
    let clock: Vec<i64> =
        clock.split(':').map(|field| field.trim().parse().ok()).collect::<Option<_>>()?;
    let date = [
        calendar::full_year(year.parse().ok()?),
        named(month).or(month.parse().ok())?,
        day.parse().ok()?,
    ];
    let whole = calendar::from_date(date, clock.try_into().ok()?)?;
    Some((whole + calendar::fraction(decimals.trim())?, dates))
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let mut buffer = Vec::new();
    let head = source.read(0, FIXED + usize::from(u16::MAX), &mut buffer)?;
    let order = order(head).ok_or_else(|| malformed(0, CHANGED))?;
    let (room, count) = (usize::from(order.u16(head, 4)), usize::from(order.u16(head, 6)));
    if 4 * count > room || head.len() < FIXED + 4 * count {
        return Err(malformed(
            4,
            format!("the SEG-2 header has no room for the pointers to its {count} traces"),
        ));
    }
    let pointers: Vec<_> =
        (0..count).map(|index| u64::from(order.u32(head, FIXED + 4 * index))).collect();
    let strings = (FIXED + room) as u64;
    let length = pointers
        .iter()
        .filter_map(|pointer| pointer.checked_sub(strings))
        .min()
        .unwrap_or(0)
        .min(LONGEST_STRINGS);
    let common =
        Keywords::default().with(order, source.read(strings, length as usize, &mut buffer)?);
    layout.traces = count;
    // Traces that share bytes could make a small file decode to any size.
    let mut unclaimed = source.len();
    for (number, &pointer) in pointers.iter().enumerate() {
        let size = usize::from(order.u16(source.read(pointer, FIXED, &mut buffer)?, 2)).max(FIXED);
        let descriptor = source.read(pointer, size, &mut buffer)?;
        let present = descriptor.len() as u64;
        let outcome = if descriptor.len() < size {
            Err(Damage::cut(
                pointer.min(source.len()),
                format!("the file ends before the samples of trace {}", number + 1),
            ))
        } else {
            let found = trace(order, descriptor, pointer, number, &common, stated, layout);
            found.map_err(|reason| {
                Damage::new(pointer, format!("trace {} is left out: {reason}", number + 1))
            })
        };
        let data = outcome
            .as_ref()
            .map_or(0, |(trace, bytes)| source.len().saturating_sub(trace.offset).min(*bytes));
        let claim = if order.u16(descriptor, 0) == 0x4422 { present + data } else { 0 };
        let Some(left) = unclaimed.checked_sub(claim) else {
            layout.report(Damage::new(
                pointer,
                format!(
                    "traces from number {} on are left out: they share bytes with others",
                    number + 1
                ),
            ));
            break;
        };
        unclaimed = left;
        match outcome {
            Ok((trace, _)) => layout.add_plain(trace, source.len()),
            Err(damage) => layout.report(damage),
        }
    }
    Ok(())
}

/// The trace that a descriptor describes, and the bytes of its samples.
fn trace(
    order: Order,
    descriptor: &[u8],
    pointer: u64,
    index: usize,
    common: &Keywords,
    stated: Stated,
    layout: &mut Layout,
) -> Result<(PlainTrace, u64), String> {
    if order.u16(descriptor, 0) != 0x4422 {
        return Err("its pointer leads to no trace descriptor".into());
    }
    let encoding = match descriptor[12] {
        1 => Plain::I16,
        2 => Plain::I32,
        3 => Plain::Packed20,
        4 => Plain::F32,
        5 => Plain::F64,
        other => return Err(format!("its format code is {other}, not 1 to 5")),
    };
    let (room, samples) =
        (u64::from(order.u32(descriptor, 4)), u64::from(order.u32(descriptor, 8)));
    if encoding.bytes(samples) > room {
        return Err(format!("it states {samples} samples in {room} bytes"));
    }
    let keywords = common.with(order, &descriptor[FIXED..]);
    let rate = stated
        .rate
        .or_else(|| rate::from_written_interval(&first_word(keywords.interval.as_ref()?), 1.0))
        .ok_or("it has no usable SAMPLE_INTERVAL; state the sample rate")?;
    let acquired =
        if stated.start.is_some() { None } else { keywords.acquired(stated.date_order)? };
    acquired.iter().for_each(|acquired| keywords.note_doubts(acquired, stated, layout));
    let stated =
        if acquired.as_ref().is_some_and(|time| time.is_utc) { stated.for_utc() } else { stated };
    let date = acquired.map(|acquired| acquired.time);
    let delay = number("DELAY", &keywords.delay)?.unwrap_or(0.0);
    let (start, dated) = stated
        .first_sample(date, delay)
        .ok_or("its DELAY puts it outside the years 1900 to 2187")?;
    let scale = number("DESCALING_FACTOR", &keywords.descaling)?
        .filter(|&factor| factor != 0.0)
        .unwrap_or(1.0);
    let stream =
        Stream { id: None, number: index, codec: Codec::Plain(encoding, order), dated, scale };
    Ok((
        PlainTrace { stream, start, rate, offset: pointer + descriptor.len() as u64, samples },
        encoding.bytes(samples),
    ))
}

#[test]
fn dates_are_read_as_recorders_spell_them() {
    let parse_time = |date, time| parse_time(date, time, None).map(|(time, _)| time);
    let expected = calendar::from_date([2018, 3, 27], [3, 12, 45]);
    for date in
        ["27/MAR/2018", "27-Mar-18", "27.03.2018", "2018/03/27", "03/27/2018", "March 27, 2018"]
    {
        assert_eq!(parse_time(date, " 3:12:45"), expected, "{date}");
    }
    assert_eq!(parse_time("27/MAR/2018", "03:12:45.25"), expected.map(|time| time + 250_000_000));
    assert_eq!(parse_time("31/FEB/2018", "03:12:45"), None);
}
