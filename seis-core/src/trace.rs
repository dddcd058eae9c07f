//! Recorded samples.

use std::ops::Range;

use ndarray::Array1;

use crate::{Channel, ChannelId, SampleRate, SensorArray, Time, TimeSpan};

/// Evenly spaced samples of one channel, without a gap.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Trace {
    /// The channel.
    pub id: ChannelId,
    /// The time of the first sample.
    pub start: Time,
    /// The sample rate.
    pub rate: SampleRate,
    samples: Array1<f64>,
}

impl Trace {
    /// A trace of these samples (a `Vec` or an `Array1`), as recorded: in counts.
    pub fn new(
        id: ChannelId,
        start: Time,
        rate: SampleRate,
        samples: impl Into<Array1<f64>>,
    ) -> Self {
        let samples = samples.into();
        let samples = if samples.is_standard_layout() { samples } else { samples.to_vec().into() };
        Self { id, start, rate, samples }
    }

    /// The samples.
    #[inline]
    pub fn samples(&self) -> &[f64] {
        self.samples.as_slice().unwrap_or_default()
    }

    /// The samples, to change in place.
    #[inline]
    pub fn samples_mut(&mut self) -> &mut [f64] {
        self.samples.as_slice_mut().unwrap_or_default()
    }

    /// The samples, without a copy.
    pub fn into_samples(self) -> Array1<f64> {
        self.samples
    }

    /// The time of sample `index`.
    pub fn time_of(&self, index: usize) -> Time {
        self.rate.time_of(self.start, i64::try_from(index).unwrap_or(i64::MAX))
    }

    /// From the first sample to one period after the last.
    pub fn span(&self) -> TimeSpan {
        TimeSpan::new(self.start, self.time_of(self.samples.len()))
    }

    /// The indices of the samples inside `span`.
    pub fn indices(&self, span: TimeSpan) -> Range<usize> {
        let last = self.samples.len() as i64;
        let index = |time| self.rate.index_from(self.start, time).clamp(0, last) as usize;
        index(span.start)..index(span.end.max(span.start))
    }

    /// A copy of the part inside `span`, if there is one.
    pub fn cut(&self, span: TimeSpan) -> Option<Self> {
        let range = self.indices(span);
        let (start, samples) = (self.time_of(range.start), &self.samples()[range]);
        (!samples.is_empty())
            .then(|| Self::new(self.id.clone(), start, self.rate, samples.to_vec()))
    }
}

/// A trace with what is known of the channel that recorded it.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Component {
    /// The channel's axis and response.
    pub channel: Channel,
    /// The samples.
    pub trace: Trace,
    /// Where the recorder was at its limit, so that amplitudes mean nothing.
    pub clipped: Vec<TimeSpan>,
}

impl Component {
    /// A trace that is nowhere clipped.
    pub fn new(channel: Channel, trace: Trace) -> Self {
        Self { channel, trace, clipped: Vec::new() }
    }

    /// Whether the trace is clipped anywhere in `span`.
    pub fn is_clipped(&self, span: TimeSpan) -> bool {
        self.clipped.iter().any(|clipped| clipped.overlap(span).is_some())
    }
}

/// What one sensor recorded. A channel with gaps has a component for each piece.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Record {
    /// The sensor's index in its [`SensorArray`].
    pub sensor: usize,
    /// The traces, sorted by channel code and start. They may differ in rate and start.
    pub components: Vec<Component>,
}

impl Record {
    /// The record of the sensor with this index.
    pub fn new(sensor: usize, mut components: Vec<Component>) -> Self {
        components.sort_by(|a, b| {
            (&a.channel.code, a.trace.start).cmp(&(&b.channel.code, b.trace.start))
        });
        Self { sensor, components }
    }

    /// Sorts traces into one record a sensor, in the array's order.
    /// The second list holds the traces of channels that the array does not have.
    pub fn gather(
        array: &SensorArray,
        traces: impl IntoIterator<Item = Trace>,
    ) -> (Vec<Self>, Vec<Trace>) {
        let (mut groups, mut unknown) = (vec![Vec::new(); array.len()], Vec::new());
        for trace in traces {
            let middle = trace.time_of(trace.samples.len() / 2);
            match array.find_channel(&trace.id, middle) {
                Some((index, channel)) => {
                    groups[index].push(Component::new(channel.clone(), trace))
                }
                None => unknown.push(trace),
            }
        }
        let groups = groups.into_iter().enumerate().filter(|(_, group)| !group.is_empty());
        (groups.map(|(index, group)| Self::new(index, group)).collect(), unknown)
    }

    /// The components that have a sample at `time`: at most one a channel.
    pub fn at(&self, time: Time) -> impl Iterator<Item = &Component> {
        self.components.iter().filter(move |component| component.trace.span().contains(time))
    }
}

approx_by_parts!(Trace, close [start, samples], equal [id, rate]);
