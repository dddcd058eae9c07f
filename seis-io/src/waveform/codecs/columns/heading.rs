//! What the lines above the numbers say.

use jiff::tz::TimeZone;
use seis_core::{ChannelId, SampleRate, SensorId};

use crate::table::DecimalMark;
use crate::table::date::{Written, is_zone_abbreviation, zone_named};
use crate::table::number::{self, Evidence};
use crate::waveform::index::layout::parse_id;
use crate::waveform::parts::calendar::SECOND;
use crate::waveform::parts::rate;
use crate::waveform::parts::row::{self, Dialect};

/// What the first column of numbers is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum First {
    Channel,
    Counter,
    /// A time, in units of this many nanoseconds.
    Time(i64),
}

#[derive(Debug, Default)]
pub(super) struct Heading {
    pub(super) rate: Option<SampleRate>,
    /// Why the rate that it states cannot be used.
    pub(super) rate_problem: Option<String>,
    pub(super) start: Option<Written>,
    /// The zone of times that carry none.
    pub(super) zone: Option<Zone>,
    /// One for each column of numbers, or none.
    names: Vec<String>,
    /// What a row of units says under the first name.
    first_unit: String,
}

/// What a heading says of the zone of its times.
#[derive(Debug)]
pub(super) enum Zone {
    Known(TimeZone),
    /// `local`, or an abbreviation such as CST, which several zones share.
    Unclear,
}

impl Zone {
    /// The zone in a name such as `Time (UTC+8)`, `time_utc` or `Local time`.
    fn in_name(name: &str) -> Option<Self> {
        let bracketed =
            name.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next());
        let bare =
            name.split([' ', '_']).filter(|word| word.len() > 2 && !word.contains(['(', '[']));
        let is_universal =
            |word: &&str| ["utc", "gmt"].iter().any(|name| word.to_lowercase().starts_with(name));
        let local = || words(name).iter().any(|word| word == "local").then_some(Self::Unclear);
        bracketed.chain(bare.filter(is_universal)).find_map(Self::named).or_else(local)
    }

    fn named(text: &str) -> Option<Self> {
        let text = text.trim();
        if is_zone_abbreviation(text) || text.eq_ignore_ascii_case("local") {
            return Some(Self::Unclear);
        }
        zone_named(text).map(Self::Known)
    }
}

fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// The nanoseconds in the unit of time among `words`, if there is one.
fn unit(words: &[String]) -> Option<i64> {
    let of = |word: &String| match word.trim_end_matches('s') {
        _ if word == "ms" => Some(1_000_000),
        _ if matches!(&**word, "us" | "µs" | "μs") => Some(1000),
        _ if word == "ns" => Some(1),
        "msec" | "millisecond" | "milli" => Some(1_000_000),
        "usec" | "µsec" | "μsec" | "microsecond" => Some(1000),
        "nsec" | "nanosecond" => Some(1),
        "min" | "minute" => Some(60 * SECOND),
        "h" | "hr" | "hour" => Some(3600 * SECOND),
        _ => None,
    };
    let is_second = |word: &String| matches!(word.trim_end_matches('s'), "" | "sec" | "second");
    words.iter().find_map(of).or_else(|| words.iter().any(is_second).then_some(SECOND))
}

/// Whether a row under the names holds their units.
fn is_units(fields: &[&str]) -> bool {
    let repeats = matches!(fields, [.., a, b] if a == b && !a.is_empty());
    let is_time = |field: &str| {
        words(field).len() == 1 && unit(&words(field)).is_some() || Zone::named(field).is_some()
    };
    let is_unit = |field: &&str| {
        field.starts_with(['(', '['])
            || field.contains('/')
            || matches!(
                &*field.to_lowercase(),
                "" | "-" | "count" | "counts" | "v" | "mv" | "volts" | "g"
            )
    };
    repeats || fields.first().is_some_and(|first| is_time(first)) || fields.iter().all(is_unit)
}

/// A line as a key and a value, parted by the first separator outside brackets.
fn key_and_value(line: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    line.split_once(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth <= 0 && matches!(c, ':' | '=' | ';' | '\t' | ',')
    })
}

impl Heading {
    /// Reads the lines above the rows. `mark` is the decimal mark of the rows, if they show it.
    pub(super) fn read(text: &[u8], dialect: Dialect, mark: Option<DecimalMark>) -> Self {
        let mut heading = Self::default();
        for (_, line) in row::lines(text) {
            let line = str::from_utf8(line)
                .map_or_else(|_| line.iter().copied().map(char::from).collect(), str::to_owned);
            let line = line.trim_start_matches(['#', '%', '!', '/', ' ']);
            if heading.take_setting(line, mark).is_some() {
                continue;
            }
            let mut fields = Vec::new();
            row::split(line, dialect.delimiter, &mut fields);
            let stamp = dialect.stamp.fields();
            // A date and a time may share one name.
            let widths = dialect.numbers + stamp.min(1)..=dialect.numbers + stamp;
            if heading.names.is_empty() || !widths.contains(&fields.len()) {
                fields.pop_if(|last| last.is_empty());
            }
            if !widths.contains(&fields.len()) {
                continue;
            }
            let (stamps, names) = fields.split_at(fields.len() - dialect.numbers);
            if !heading.names.is_empty() && is_units(&fields) {
                heading.first_unit = names[0].to_owned();
                heading.zone = stamps.iter().find_map(|unit| Zone::named(unit)).or(heading.zone);
            } else {
                heading.names = names.iter().map(|&name| name.to_owned()).collect();
            }
            heading.zone = stamps.iter().find_map(|name| Zone::in_name(name)).or(heading.zone);
        }
        heading
    }

    /// Reads a line such as `Sample rate (Hz): 6000` or `start = 2026-03-02T06:00:00`.
    fn take_setting(&mut self, line: &str, mark: Option<DecimalMark>) -> Option<()> {
        let (label, value) = key_and_value(line)?;
        let value = value.trim_matches([' ', '\t', '"', ',', ';']);
        let key = words(label);
        let name: String = words(label.split(['(', '[']).next()?)
            .into_iter()
            .filter(|word| {
                !matches!(word.as_str(), "hz" | "khz" | "s" | "ms" | "us" | "utc" | "gmt" | "local")
            })
            .collect();
        match name.as_str() {
            "samplerate" | "samplingrate" | "samplingfrequency" | "samplefrequency" | "rate"
            | "fs" | "sps" => {
                let kilo = words(line).iter().any(|word| word.ends_with("khz"));
                let hz = self.number(value, mark)?;
                self.rate = rate::from_hz(hz * if kilo { 1e3 } else { 1.0 }, rate::DOUBLE);
            }
            "sampleinterval" | "samplinginterval" | "sampleperiod" | "samplingperiod" | "delta"
            | "dt" => {
                let digits = value
                    .split(|c: char| {
                        c.is_whitespace() || c.is_alphabetic() && !matches!(c, 'e' | 'E')
                    })
                    .next()?;
                let nanos = unit(&[key, words(&value[digits.len()..])].concat()).unwrap_or(SECOND);
                self.rate = Some(rate::from_written_interval(digits, nanos as f64 / 1e9)?);
            }
            "start" | "starttime" | "firstsample" | "firstsampletime" => {
                // The name of a zone may follow the time.
                let named = || {
                    let (time, zone) = value.rsplit_once(' ')?;
                    Some((Written::parse(time)?, Some(Zone::named(zone.trim_matches(['(', ')']))?)))
                };
                let (start, zone) =
                    Written::parse(value).map(|time| (time, None)).or_else(named)?;
                self.start = start.clock_ns.and(Some(start));
                self.zone = zone.or_else(|| Zone::in_name(label)).or(self.zone.take());
            }
            "timezone" | "tz" => {
                self.zone = Some(Zone::named(value).unwrap_or(Zone::Unclear));
            }
            _ => return None,
        }
        Some(())
    }

    /// The number that `value` starts with, whose thousands may be grouped. NaN if it can be read in two ways.
    fn number(&mut self, value: &str, mark: Option<DecimalMark>) -> Option<f64> {
        // The value may be repeated for each column.
        let mut cells = value.split([',', ';', '\t']);
        let first =
            cells.next().filter(|&first| cells.all(|cell| cell.trim() == first)).unwrap_or(value);
        let digits = first
            .split(|c: char| c.is_alphabetic() && !matches!(c, 'e' | 'E') || "(;\t".contains(c))
            .next()?
            .trim();
        let mark = match (number::evidence(digits), mark) {
            (Evidence::Proves(mark), _) | (Evidence::Suggests(_), Some(mark)) => mark,
            (Evidence::Suggests(DecimalMark::Comma), None) => {
                self.rate_problem = Some(format!(
                    "in the sample rate `{digits}`, the comma may be decimal or group thousands; state the sample rate"
                ));
                return Some(f64::NAN);
            }
            _ => DecimalMark::Point,
        };
        number::parse(digits, mark).map(|(value, _)| value)
    }

    /// What the name of the first column says it is, if it has a name.
    pub(super) fn first(&self) -> Option<First> {
        let (words, below) = (words(self.names.first()?), words(&self.first_unit));
        let time = First::Time(unit(&below).or(unit(&words)).unwrap_or(SECOND));
        let is_time = |word: &str| {
            matches!(
                word,
                "t" | "s"
                    | "ms"
                    | "sec"
                    | "secs"
                    | "seconds"
                    | "epoch"
                    | "timestamp"
                    | "tid"
                    | "zeit"
                    | "temps"
                    | "tiempo"
                    | "czas"
            )
        };
        Some(match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ref all if all.contains(&"time") => time,
            [word] if is_time(word) => time,
            [word, second] if is_time(word) && (is_time(second) || unit(&words[1..]).is_some()) => {
                time
            }
            _ if below.len() == 1 && unit(&below).is_some() => time,
            [] | ["sample" | "samples" | "index" | "no" | "nr" | "row", ..] => First::Counter,
            _ => First::Channel,
        })
    }

    /// The channel of a column: four codes with dots between, `station.channel`, or else a station.
    pub(super) fn id(&self, column: usize) -> Option<ChannelId> {
        let name = self.names.get(column)?.split(['(', '[']).next()?.trim();
        let (station, channel) = name.split_once('.').unwrap_or((name, ""));
        parse_id(name).or_else(|| Some(SensorId::new("", station, "").channel(channel)))
    }
}
