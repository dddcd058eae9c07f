//! What the lines above the numbers say.

use seis_core::{ChannelId, SampleRate, SensorId, Time};

use crate::waveform::index::layout::parse_id;
use crate::waveform::parts::calendar::{SECOND, TIMES};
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
    pub(super) start: Option<i64>,
    /// One for each column of numbers, or none.
    pub(super) names: Vec<String>,
}

fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// The nanoseconds in the unit of time among `words`; a second if there is none.
fn unit(words: &[String]) -> i64 {
    let of = |word: &String| match word.as_str() {
        "ms" | "msec" | "milliseconds" => Some(1_000_000),
        "us" | "µs" | "μs" | "usec" | "microseconds" => Some(1000),
        "ns" | "nanoseconds" => Some(1),
        _ => None,
    };
    words.iter().find_map(of).unwrap_or(SECOND)
}

impl Heading {
    pub(super) fn read(text: &[u8], dialect: Dialect) -> Self {
        let mut heading = Self::default();
        for (_, line) in row::lines(text) {
            let line = str::from_utf8(line)
                .map_or_else(|_| line.iter().copied().map(char::from).collect(), str::to_owned);
            let line = line.trim_start_matches(['#', '%', '!', '/', ' ']);
            if heading.take_setting(line).is_some() {
                continue;
            }
            let mut fields = Vec::new();
            row::split(line, dialect.delimiter, &mut fields);
            let stamp = dialect.stamp.fields();
            fields.pop_if(|last| last.is_empty());
            // A date and a time may share one name. A row of units under the names is no better a name.
            let fits =
                (dialect.numbers + stamp.min(1)..=dialect.numbers + stamp).contains(&fields.len());
            let repeats = fields.len() > 1 && fields[fields.len() - 2] == fields[fields.len() - 1];
            let units = !heading.names.is_empty()
                && (repeats
                    || fields.iter().all(|field| {
                        field.starts_with(['(', '[']) || field.contains('/') || *field == "s"
                    }));
            if fits && !units {
                heading.names = fields[fields.len() - dialect.numbers..]
                    .iter()
                    .map(|&name| name.to_owned())
                    .collect();
            }
        }
        heading
    }

    /// Reads a line such as `Sample rate (Hz): 6000` or `start = 2026-03-02T06:00:00`.
    fn take_setting(&mut self, line: &str) -> Option<()> {
        let (key, value) = line.split_once([':', '=', ';', '\t', ','])?;
        let value = value.trim_matches([' ', '\t', '"', ',', ';']);
        let (key, all) = (words(key), words(line));
        let name = key
            .iter()
            .filter(|word| !matches!(word.as_str(), "hz" | "khz" | "s" | "ms" | "us" | "utc"))
            .cloned()
            .collect::<String>();
        let digits = value
            .split(|c: char| c.is_whitespace() || c.is_alphabetic() && !matches!(c, 'e' | 'E'))
            .next()?;
        let suffix = words(&value[digits.len()..]);
        match name.as_str() {
            "samplerate" | "samplingrate" | "samplingfrequency" | "samplefrequency" | "rate"
            | "fs" | "sps" => {
                let kilo = all.iter().any(|word| word.ends_with("khz"));
                self.rate = Some(rate::from_hz(
                    row::number(digits)? * if kilo { 1e3 } else { 1.0 },
                    rate::DOUBLE,
                )?);
            }
            "sampleinterval" | "samplinginterval" | "sampleperiod" | "samplingperiod" | "delta"
            | "dt" => {
                let seconds = unit(&[key, suffix].concat()) as f64 / 1e9;
                self.rate = Some(rate::from_written_interval(digits, seconds)?);
            }
            "start" | "starttime" | "firstsample" | "firstsampletime" => {
                self.start = Some(
                    value
                        .replace('/', "-")
                        .parse::<Time>()
                        .ok()
                        .filter(|time| value.contains(':') && TIMES.contains(&time.nanos()))?
                        .nanos(),
                );
            }
            _ => return None,
        }
        Some(())
    }

    /// What the name of the first column says it is, if it has a name.
    pub(super) fn first(&self) -> Option<First> {
        let words = words(self.names.first()?);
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
            ref all if all.contains(&"time") => First::Time(unit(&words)),
            [word] if is_time(word) => First::Time(unit(&words)),
            [word, second] if is_time(word) && (is_time(second) || unit(&words) != SECOND) => {
                First::Time(unit(&words))
            }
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
