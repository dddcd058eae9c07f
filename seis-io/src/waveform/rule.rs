//! What a user can state about waveform files that the files themselves do not.

use std::path::Path;

use seis_core::{ChannelId, Invalid, SampleRate, Time};

use super::codecs;
use super::index::layout::{Layout, Stated, location_code, parse_id};
use super::parts::bytes::Source;
use super::parts::calendar;
use super::parts::pattern::{Fields, Pattern};
use crate::choice::DateOrder;
use crate::{Error, Problem};

/// Names, a sample rate or a date for the files whose names match a pattern.
///
/// Every rule that matches a file applies to it, and a later one overrides an earlier one.
///
/// ```
/// use seis_io::waveform::ImportRule;
///
/// let by_order = ImportRule::new("*.sg2")?.with_channels(["XM.S01..GPZ", "XM.S02..GPZ", ""])?;
/// let by_name = ImportRule::new("{station}_{channel}.sac")?.with_sample_rate("6000".parse()?)?;
/// # Ok::<(), seis_core::Invalid>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Written", into = "Written")
)]
pub struct ImportRule {
    files: String,
    /// One for each part of the path, from the last.
    patterns: Vec<Pattern>,
    channels: Option<Vec<Option<ChannelId>>>,
    network: Option<String>,
    sample_rate: Option<SampleRate>,
    start: Option<Time>,
    utc_offset_h: Option<f64>,
    descale: Option<bool>,
    date_order: Option<DateOrder>,
    add_lag_times: Option<bool>,
}

impl ImportRule {
    /// A rule, as yet empty, for the files whose paths end in a match of `files`.
    ///
    /// The pattern may hold `*`, `?` and `[a-z]`. `{network}`, `{station}`, `{location}` and `{channel}` name
    /// the file's traces. `{year}`, `{month}` and `{day}` (or `{day_of_year}`), `{hour}`, `{minute}`, `{second}` and
    /// `{fraction}` give its [start](Self::with_start).
    ///
    /// # Errors
    /// If a field in braces is unknown, or a date is incomplete.
    pub fn new(files: &str) -> Result<Self, Invalid> {
        let patterns = files
            .rsplit('/')
            .map(|part| Pattern::new(part, true))
            .collect::<Result<Vec<_>, _>>()?;
        let has = |field: &str| patterns.iter().any(|pattern| pattern.has(field));
        let timed = ["year", "month", "day", "day_of_year", "hour", "minute", "second", "fraction"]
            .into_iter()
            .any(has);
        if timed && !(has("year") && (has("day_of_year") || has("month") && has("day"))) {
            let allowed = "a pattern whose date has {year}, and {month} and {day} or {day_of_year}";
            return Err(Invalid::new("files", format!("\"{files}\""), allowed));
        }
        let files = files.to_owned();
        Ok(Self {
            files,
            patterns,
            channels: None,
            network: None,
            sample_rate: None,
            start: None,
            utc_offset_h: None,
            descale: None,
            date_order: None,
            add_lag_times: None,
        })
    }

    /// Names the traces in the order in which a file holds them. An empty name leaves its trace out.
    /// A file with a whole multiple of this many traces uses the list again and again.
    ///
    /// # Errors
    /// If the list is empty, or a name is repeated or is not `network.station.location.channel`.
    pub fn with_channels(
        mut self,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self, Invalid> {
        let (mut ids, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for name in names {
            let name = name.as_ref();
            let id = parse_id(name).filter(|id| seen.insert(id.clone()));
            if id.is_none() && !name.is_empty() {
                let allowed = "network.station.location.channel, such as \"XM.S01..GPZ\", and not repeated; or \"\" to leave a trace out";
                return Err(Invalid::new("a name in channels", format!("\"{name}\""), allowed));
            }
            ids.push(id);
        }
        if ids.is_empty() {
            return Err(Invalid::new("channels", "empty", "a list with a name for each trace"));
        }
        self.channels = Some(ids);
        Ok(self)
    }

    /// Sets the network code of every trace.
    #[must_use]
    pub fn with_network(mut self, code: impl Into<String>) -> Self {
        self.network = Some(code.into());
        self
    }

    /// Replaces the sample rate that the files state, or supplies it.
    ///
    /// # Errors
    /// Unless it is from 10⁻⁶ to 10⁸ Hz.
    pub fn with_sample_rate(mut self, rate: SampleRate) -> Result<Self, Invalid> {
        Invalid::unless_within("sample_rate", rate.hz(), 1e-6, 1e8)?;
        self.sample_rate = Some(rate);
        Ok(self)
    }

    /// Replaces or supplies the files' time zero, from which a recording delay, SAC's `b` or a column of seconds
    /// counts. It has no effect on miniSEED, whose every record is dated.
    ///
    /// # Errors
    /// Unless it is in the years 1900 to 2187.
    pub fn with_start(mut self, start: Time) -> Result<Self, Invalid> {
        if !(1900..=2187).contains(&start.date().0) {
            return Err(Invalid::new("start", start, "in the years 1900 to 2187"));
        }
        self.start = Some(start);
        Ok(self)
    }

    /// States that the dates in the files and their names are this many hours ahead of UTC.
    ///
    /// # Errors
    /// Unless it is from -24 to 24.
    pub fn with_utc_offset_h(mut self, hours: f64) -> Result<Self, Invalid> {
        self.utc_offset_h = Some(Invalid::unless_within("utc_offset_h", hours, -24.0, 24.0)?);
        Ok(self)
    }

    /// Whether to multiply SEG-2 and SEG-Y samples by the factors in their headers, as is done unless this says otherwise.
    #[must_use]
    pub fn with_descale(mut self, descale: bool) -> Self {
        self.descale = Some(descale);
        self
    }

    /// States whether a date such as `03/12/2025` has the day or the month first.
    #[must_use]
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Whether SEG-Y's lag times A and B are the milliseconds and microseconds of each trace's start, as in ESG's
    /// files. That is not the standard's meaning, so they are added only if this says so.
    #[must_use]
    pub fn with_lag_times_added(mut self, added: bool) -> Self {
        self.add_lag_times = Some(added);
        self
    }

    fn matches(&self, path: &Path) -> Option<Fields> {
        let mut parts = path.iter().rev().map(|part| part.to_string_lossy()).chain(["".into()]);
        let fields = self.patterns.iter().map(|pattern| pattern.matches(&parts.next()?));
        Some(fields.collect::<Option<Vec<_>>>()?.concat())
    }
}

/// What all the rules together say about one file.
#[derive(Debug, Default)]
pub(crate) struct Import<'a> {
    pub(crate) stated: Stated,
    channels: Option<&'a [Option<ChannelId>]>,
    codes: Fields,
}

impl<'a> Import<'a> {
    pub(crate) fn of(rules: &'a [ImportRule], path: &Path) -> Result<Self, Error> {
        let (mut import, mut start_is_utc) = (Self::default(), false);
        for (rule, fields) in rules.iter().filter_map(|rule| Some((rule, rule.matches(path)?))) {
            let text = |name: &str| {
                fields.iter().find(|field| field.0 == name).map(|field| field.1.as_str())
            };
            let number =
                |name: &str| text(name).and_then(|digits| digits.parse().ok()).unwrap_or(0);
            if text("year").is_some() {
                let clock = ["hour", "minute", "second"].map(number);
                let second = match text("day_of_year") {
                    Some(_) => calendar::from_ordinal(number("year"), number("day_of_year"), clock),
                    None => calendar::from_date(["year", "month", "day"].map(number), clock),
                };
                let impossible = || {
                    Problem::Malformed(format!(
                        "by the pattern \"{}\", the date in its name is impossible",
                        rule.files
                    ))
                };
                import.stated.start = Some(
                    second.ok_or_else(impossible)?
                        + text("fraction").and_then(calendar::fraction).unwrap_or(0),
                );
                start_is_utc = false;
            }
            if let Some(start) = rule.start {
                (import.stated.start, start_is_utc) = (Some(start.nanos()), true);
            }
            import.stated.rate = rule.sample_rate.or(import.stated.rate);
            import.stated.shift_s =
                rule.utc_offset_h.map(|hours| -3600.0 * hours).or(import.stated.shift_s);
            import.stated.date_order = rule.date_order.or(import.stated.date_order);
            import.stated.add_lags = rule.add_lag_times.or(import.stated.add_lags);
            import.channels = rule.channels.as_deref().or(import.channels);
            import.stated.descale = rule.descale.or(import.stated.descale);
            import.codes.extend(fields);
            import.codes.extend(rule.network.clone().map(|code| ("network", code)));
        }
        if !start_is_utc {
            import.stated.start = import
                .stated
                .start
                .and_then(|start| calendar::shifted(start, import.stated.shift_s.unwrap_or(0.0)));
        }
        Ok(import)
    }

    /// Whether the traces are named by their order, and so can be named only all at once.
    pub(crate) fn counts_traces(&self) -> bool {
        self.channels.is_some()
    }

    /// Reads the headers of a file of any format. With `earlier`, the layout of the same file before it grew, reads
    /// only the new ones.
    pub(crate) fn index(
        &self,
        source: Source<'_>,
        earlier: Option<Layout>,
    ) -> Result<Layout, Error> {
        let mut layout = codecs::scan(source, self.stated, earlier)?;
        self.apply(&mut layout)?;
        layout.chunks.shrink_to_fit();
        layout.streams.shrink_to_fit();
        Ok(layout)
    }

    /// Names the streams of `layout`, and drops the chunks of those that are to be left out.
    fn apply(&self, layout: &mut Layout) -> Result<(), Error> {
        let whole = !layout.damage.iter().any(|damage| damage.cut_off);
        if let Some(names) =
            self.channels.filter(|names| whole && !layout.traces.is_multiple_of(names.len()))
        {
            let (traces, names) = (layout.traces, names.len());
            let text = format!(
                "it holds {traces} traces, but `channels` names {names}; give one name for each, or \"\" to leave one out"
            );
            return Err(Problem::Ambiguous(text).into());
        }
        for stream in &mut layout.streams {
            if let Some(names) = self.channels {
                stream.id.clone_from(&names[stream.number % names.len()]);
            }
            let mut id = stream.id.take().unwrap_or_default();
            for (field, value) in &self.codes {
                match *field {
                    "network" => id.sensor.network.clone_from(value),
                    "station" => id.sensor.station.clone_from(value),
                    "location" => id.sensor.location.clone_from(value),
                    "channel" => id.code.clone_from(value),
                    _ => {}
                }
            }
            id.sensor.location = location_code(&id.sensor.location).to_owned();
            stream.id = Some(id).filter(|id| *id != ChannelId::default());
            if self.stated.descale == Some(false) {
                stream.scale = 1.0;
            }
        }
        if let Some(names) = self.channels {
            let Layout { streams, chunks, .. } = layout;
            chunks.retain(|chunk| {
                names[streams[chunk.stream as usize].number % names.len()].is_some()
            });
        }
        Ok(())
    }
}

/// A rule as a project file spells it.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    files: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    channels: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    network: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sample_rate: Option<Scalar>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Scalar>,
    #[serde(skip_serializing_if = "Option::is_none")]
    utc_offset_h: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    descale: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    date_order: Option<DateOrder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    add_lag_times: Option<bool>,
}

/// A value with or without quotes.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(untagged, expecting = "expected a number, a time or text")]
enum Scalar {
    Text(String),
    Number(f64),
    /// How a TOML date reaches serde.
    Date(std::collections::BTreeMap<String, String>),
}

#[cfg(feature = "serde")]
impl TryFrom<Written> for ImportRule {
    type Error = Invalid;

    fn try_from(written: Written) -> Result<Self, Invalid> {
        let text = |scalar| match scalar {
            Scalar::Text(text) => text,
            Scalar::Number(number) => number.to_string(),
            Scalar::Date(map) => map.into_values().collect(),
        };
        let mut rule = Self::new(written.files.as_deref().unwrap_or("*"))?;
        (rule.network, rule.descale) = (written.network, written.descale);
        (rule.date_order, rule.add_lag_times) = (written.date_order, written.add_lag_times);
        if let Some(names) = written.channels {
            rule = rule.with_channels(names)?;
        }
        if let Some(rate) = written.sample_rate {
            rule = rule.with_sample_rate(text(rate).parse()?)?;
        }
        if let Some(start) = written.start {
            rule = rule.with_start(text(start).parse()?)?;
        }
        match written.utc_offset_h {
            Some(hours) => rule.with_utc_offset_h(hours),
            None => Ok(rule),
        }
    }
}

#[cfg(feature = "serde")]
impl From<ImportRule> for Written {
    fn from(rule: ImportRule) -> Self {
        let name = |id: Option<ChannelId>| id.map(|id| id.to_string()).unwrap_or_default();
        Self {
            files: Some(rule.files),
            channels: rule.channels.map(|ids| ids.into_iter().map(name).collect()),
            network: rule.network,
            sample_rate: rule.sample_rate.map(|rate| Scalar::Text(rate.to_string())),
            start: rule.start.map(|start| Scalar::Text(start.to_string())),
            utc_offset_h: rule.utc_offset_h,
            descale: rule.descale,
            date_order: rule.date_order,
            add_lag_times: rule.add_lag_times,
        }
    }
}
