//! A stretch of one sensor's channels on a common time axis.

use seis_core::signal::{Filter, Rotation};
use seis_core::{Component, SampleRate, Time, TimeSpan, Vector};

use crate::kernel::mean;
use crate::lanes::filter_together;

/// The fewest samples in which anything can be picked.
const SHORTEST: usize = 12;

/// The time axis and directions of a stretch of a sensor's channels.
#[derive(Debug, Clone)]
pub(crate) struct Window {
    pub start: Time,
    pub rate: SampleRate,
    len: usize,
    /// The samples at its start that are taken for noise.
    pub quiet: usize,
    /// The direction of positive motion for each channel, where known.
    pub axes: Vec<Option<Vector>>,
}

impl Window {
    /// The part of `span` that is recorded without a break round `inside`, by the fastest channels. No wave is
    /// expected before `quiet_until`.
    /// The channels are high-passed, and in the same units where their sensitivities are known. Three
    /// oriented ones are turned to east, north and up.
    pub fn cut(
        components: &[Component],
        span: TimeSpan,
        quiet_until: Time,
        inside: Time,
        highpass_hz: f64,
    ) -> Option<(Self, Vec<Vec<f64>>)> {
        let present =
            || components.iter().filter(|component| component.trace.span().contains(inside));
        let rate = present()
            .map(|component| component.trace.rate)
            .max_by(|a, b| a.hz().total_cmp(&b.hz()))?;
        let chosen: Vec<&Component> =
            present().filter(|component| component.trace.rate == rate).collect();
        let span =
            chosen.iter().try_fold(span, |span, component| span.overlap(component.trace.span()))?;
        let start = chosen[0].trace.time_of(chosen[0].trace.indices(span).start);
        let nearest = TimeSpan::new(start.plus_seconds(-rate.period_s() / 2.0), span.end);
        let count = chosen.iter().map(|component| component.trace.indices(nearest).len()).min()?;
        let filter =
            Filter::highpass(2, highpass_hz.min(rate.hz() / SHORTEST as f64), rate.hz()).ok()?;
        let index = |time: Time| (time.seconds_since(start) * rate.hz()).round() as usize;
        // A triggered record may begin just before P. Half of what it has is then noise.
        let quiet = index(quiet_until).max(index(inside) / 2).max(SHORTEST).min(count);
        let scaled = chosen.iter().all(|component| component.channel.response.is_some());
        let channels = chosen.iter().map(|component| {
            let samples = &component.trace.samples()[component.trace.indices(nearest)][..count];
            let response = component.channel.response.as_ref().filter(|_| scaled);
            let gain = response.map_or(1.0, |response| 1.0 / response.sensitivity());
            // The filter starts from the mean of a quarter of its period, so that an offset makes no step.
            let head = &samples[..quiet.min((rate.hz() / highpass_hz / 4.0) as usize + 1)];
            let level = mean(head);
            samples.iter().map(|x| (x - level) * gain).collect()
        });
        let axes = chosen.iter().map(|component| component.channel.axis).collect();
        let (mut window, mut channels): (_, Vec<_>) =
            (Self { start, rate, len: count, quiet, axes }, channels.collect());
        filter_together(&filter, &mut channels);
        window.turn_to_grid(&mut channels);
        (count >= SHORTEST).then_some((window, channels))
    }

    fn turn_to_grid(&mut self, channels: &mut [Vec<f64>]) {
        let ([Some(a), Some(b), Some(c)], [x, y, z]) = (&self.axes[..], channels) else { return };
        if Rotation::from_axes([*a, *b, *c])
            .and_then(|rotation| rotation.apply_to([x, y, z]))
            .is_ok()
        {
            self.axes = GRID_AXES.map(Some).to_vec();
        }
    }

    /// Whether the channels are east, north and up.
    pub fn is_oriented(&self) -> bool {
        self.axes == GRID_AXES.map(Some)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// A time as a fractional sample index.
    pub fn index(&self, time: Time) -> f64 {
        time.seconds_since(self.start) * self.rate.hz()
    }

    /// The time of a fractional sample index.
    pub fn time(&self, index: f64) -> Time {
        self.start.plus_seconds(index * self.rate.period_s())
    }

    /// The first sample after an onset, which lies between two.
    pub fn after(&self, onset: f64) -> usize {
        self.clamp(onset + 1.0 / 2.0)
    }

    /// The nearest index inside the window, or its length.
    pub fn clamp(&self, index: f64) -> usize {
        (index.round() as usize).min(self.len())
    }
}

const GRID_AXES: [Vector; 3] =
    [Vector::new(1.0, 0.0, 0.0), Vector::new(0.0, 1.0, 0.0), Vector::new(0.0, 0.0, 1.0)];
