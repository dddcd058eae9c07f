//! From a source's traces to clean records.

use seis_core::{ChannelId, Record, Rejection, SensorArray, TimeSpan, Trace, WaveformSource};

/// The records of an array in one span of time.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Window {
    /// One record for each sensor that has usable data, in counts.
    pub records: Vec<Record>,
    /// The damage, dead channels, clipping, hum and spikes that were met.
    pub rejected: Vec<Rejection>,
}

impl Window {
    /// Reads the channels that `sensors` lists, and gives each piece to the row of its time.
    pub(crate) fn read(source: &dyn WaveformSource, sensors: &SensorArray, span: TimeSpan) -> Self {
        let listed = |id: &ChannelId| {
            sensors.iter().any(|s| s.id == id.sensor && s.channel(&id.code).is_some())
        };
        let excerpt = source.excerpt(span, &listed);
        let traces = excerpt.traces.into_iter().flat_map(|trace| split_at_epochs(sensors, trace));
        let (records, _unlisted) = Record::gather(sensors, traces);
        Self { records, rejected: excerpt.rejected }
    }

    /// These records cleaned. Spikes across the array are left, as finding them is the first step
    /// of picking.
    pub(crate) fn cleaned(mut self) -> Self {
        self.rejected.extend(seis_pick::clean(&mut self.records));
        self
    }

    /// A copy of the part that lies in `span`.
    #[must_use]
    pub fn within(&self, span: TimeSpan) -> Self {
        let cut = |record: &Record| {
            let parts = record.components.iter().filter_map(|whole| {
                let mut part =
                    seis_core::Component::new(whole.channel.clone(), whole.trace.cut(span)?);
                part.clipped = whole.clipped.iter().filter_map(|c| c.overlap(span)).collect();
                Some(part)
            });
            Some(Record::new(record.sensor, parts.collect())).filter(|r| !r.components.is_empty())
        };
        let records = self.records.iter().filter_map(cut).collect();
        Self { records, rejected: self.rejected_in(span) }
    }

    /// The parts of the rejections that lie in `span`.
    pub(crate) fn rejected_in(&self, span: TimeSpan) -> Vec<Rejection> {
        self.rejected.iter().filter_map(|row| inside(row.clone(), span)).collect()
    }
}

/// The part of a rejection that lies inside a span.
pub(crate) fn inside(rejection: Rejection, span: TimeSpan) -> Option<Rejection> {
    match (rejection.time, rejection.end) {
        (Some(start), Some(end)) => {
            Some(rejection.during(TimeSpan::new(start, end).overlap(span)?))
        }
        (time, _) => time.is_none_or(|time| span.contains(time)).then_some(rejection),
    }
}

/// Cuts a trace where its sensor was moved or replaced, so each piece meets the right row.
fn split_at_epochs(sensors: &SensorArray, trace: Trace) -> Vec<Trace> {
    let span = trace.span();
    let rows = sensors.iter().filter(|sensor| sensor.id == trace.id.sensor);
    let parts: Vec<_> = rows.filter_map(|sensor| sensor.epoch().overlap(span)).collect();
    if parts == [span] {
        return vec![trace];
    }
    parts.into_iter().filter_map(|part| trace.cut(part)).collect()
}
