//! The onsets of all sensors, and which of them are still unexplained.

use std::ops::Range;

use seis_core::{Record, Time};

use super::misfit::Misfit;
use crate::onset::{Onset, Rises, SHAKING};
use crate::scale::Scale;

/// The time scales for which an onset hides the next. Fit.
const MASKING: f64 = 0.3;
/// The share of its signal-to-noise ratio with which a pick that made no onset is compared with onsets. Fit.
const UNSEEN: f64 = 0.5;
/// The time scales before an arrival in which a sensor's onsets show how busy it is. Fit.
const MEMORY: f64 = 8.0;
/// The time scales over which even the latest of those onsets is spread. Fit.
const RECENT: f64 = 2.0;
/// The unrelated arrivals in a time scale that even a quiet sensor gives, at a signal-to-noise ratio of 1. They thin
/// out as the square of that ratio. Fit.
const KNOCKS: f64 = 8.0;
/// The stray arrivals in a time scale, of any strength, at a sensor that an event is shaking. Fit.
const CODA: f64 = 0.7;
/// The time scales before its predicted P, and after its last wave, in which an event may shake a sensor. Fit.
const SHAKING_MARGIN: f64 = 1.5;
/// How many times the usual misfit any event may have. Fit.
const LOOSEST: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct OnsetId {
    pub sensor: usize,
    index: usize,
}

#[derive(Debug, Clone, Default)]
struct Row {
    onsets: Vec<Onset>,
    explained: Vec<bool>,
    recording: Vec<Range<f64>>,
    /// When each accepted event shakes the sensor, with its number.
    shaken: Vec<(Range<f64>, usize)>,
    /// The times of their picks.
    taken: Vec<f64>,
}

/// Onsets by sensor. Times are seconds after a reference time.
#[derive(Debug, Clone)]
pub(super) struct Pool {
    zero: Time,
    scale: Scale,
    /// The median misfit of the sure events so far, which shows how well the model fits this rock.
    pub usual_share: Option<f64>,
    rows: Vec<Row>,
}

impl Pool {
    /// The onsets of some records of an array of `sensors` sensors, whose `rises` are timed from `zero`.
    pub fn new(
        records: &[Record],
        rises: &[Rises],
        sensors: usize,
        zero: Time,
        scale: Scale,
    ) -> Self {
        let mut rows = vec![Row::default(); sensors];
        for (record, rises) in records.iter().zip(rises) {
            let onsets = rises.onsets.clone();
            let spans = record.components.iter().map(|component| component.trace.span());
            let recording = spans
                .map(|span| span.start.seconds_since(zero)..span.end.seconds_since(zero))
                .collect();
            rows[record.sensor] =
                Row { explained: vec![false; onsets.len()], onsets, recording, ..Row::default() };
        }
        Self { zero, scale, rows, usual_share: None }
    }

    pub fn time(&self, seconds: f64) -> Time {
        self.zero.plus_seconds(seconds)
    }

    pub fn seconds(&self, time: Time) -> f64 {
        time.seconds_since(self.zero)
    }

    pub fn sensors(&self) -> Range<usize> {
        0..self.rows.len()
    }

    pub fn get(&self, id: OnsetId) -> &Onset {
        &self.rows[id.sensor].onsets[id.index]
    }

    pub fn is_free(&self, id: OnsetId) -> bool {
        !self.rows[id.sensor].explained[id.index]
    }

    pub fn is_recording(&self, sensor: usize, time: f64) -> bool {
        self.rows[sensor].recording.iter().any(|span| span.contains(&time))
    }

    /// The number of sensors that have any data.
    pub fn with_data(&self) -> usize {
        self.rows.iter().filter(|row| !row.recording.is_empty()).count()
    }

    /// The number of sensors that have data at a time.
    pub fn recording(&self, time: f64) -> usize {
        self.sensors().filter(|&sensor| self.is_recording(sensor, time)).count()
    }

    /// A sensor's onsets in a range of time, by time.
    pub fn all(
        &self,
        sensor: usize,
        times: Range<f64>,
    ) -> impl DoubleEndedIterator<Item = OnsetId> + use<> {
        let place = |time: f64| self.rows[sensor].onsets.partition_point(|onset| onset.time < time);
        (place(times.start)..place(times.end)).map(move |index| OnsetId { sensor, index })
    }

    /// A sensor's unexplained onsets in a range of time, by time.
    pub fn free(
        &self,
        sensor: usize,
        times: Range<f64>,
    ) -> impl Iterator<Item = (OnsetId, &Onset)> {
        self.all(sensor, times).filter(|&id| self.is_free(id)).map(|id| (id, self.get(id)))
    }

    /// Every unexplained onset, strongest first.
    pub fn strongest_first(&self) -> Vec<OnsetId> {
        let mut all: Vec<_> =
            self.sensors().flat_map(|sensor| self.free(sensor, f64::MIN..f64::MAX)).collect();
        all.sort_by(|a, b| b.1.ratio.total_cmp(&a.1.ratio));
        all.into_iter().map(|(id, _)| id).collect()
    }

    /// Notes the accepted event of this number, whose P and S reach a sensor at these times. It shakes the sensor until
    /// an onset next rises out of quiet.
    pub fn shake(&mut self, sensor: usize, [p, s]: [f64; 2], event: usize) {
        let later = self.all(sensor, s..f64::MAX).map(|id| self.get(id));
        let last = later.take_while(|onset| onset.background > SHAKING).last();
        let margin_s = SHAKING_MARGIN * self.scale.time_s;
        let times = p - margin_s..last.map_or(s, |onset| onset.time) + margin_s;
        self.rows[sensor].shaken.push((times, event));
    }

    /// The strongest accepted event that shakes a sensor at a time.
    pub fn shaken_by(&self, sensor: usize, time: f64) -> Option<usize> {
        self.rows[sensor].shaken.iter().find(|(times, _)| times.contains(&time)).map(|one| one.1)
    }

    /// Whether an arrival at this time would be lost in an onset that is already explained.
    pub fn is_masked(&self, sensor: usize, time: f64) -> bool {
        let times = time - MASKING * self.scale.time_s..time + self.scale.bin_s();
        self.all(sensor, times).any(|id| !self.is_free(id))
    }

    /// Notes a pick of an accepted event.
    pub fn take(&mut self, sensor: usize, time: f64) {
        self.rows[sensor].taken.push(time);
    }

    /// Whether an accepted event has a pick at this sensor and time.
    pub fn is_taken(&self, sensor: usize, time: f64) -> bool {
        self.rows[sensor].taken.iter().any(|taken| (taken - time).abs() < self.scale.bin_s())
    }

    /// How many arrivals of this signal-to-noise ratio a sensor gives in a second by chance, at a time: those of noise, those of
    /// any event that shakes it, and as many as it has lately given. An onset at `own_p` is not counted.
    pub fn chance_hz(&self, sensor: usize, time: f64, snr: f64, own_p: Option<f64>) -> f64 {
        let scale = &self.scale;
        let earlier =
            self.all(sensor, time - MEMORY * scale.time_s..time).rev().map(|id| self.get(id));
        let is_own = |onset: &Onset| {
            [Some(time), own_p].into_iter().flatten().any(|own| self.is_at(onset, own, 0.0))
        };
        // A pick's ratio is taken through the filter that suits it best, so onsets are compared with its own onset.
        let own = self.all(sensor, time - scale.time_s..time + scale.time_s).map(|id| self.get(id));
        let own = own.filter(|onset| self.is_at(onset, time, 0.0)).map(Onset::snr);
        let like = own.fold(UNSEEN * snr, f64::max).min(snr);
        let (mut count, mut lately) = (0.0, 0.0f64);
        for onset in earlier.filter(|onset| !is_own(onset)) {
            count += (onset.snr() / like).min(1.0).powi(2);
            lately = lately.max(count / (time - onset.time + RECENT * scale.time_s));
        }
        let noise = KNOCKS / (snr * snr);
        let coda = if self.shaken_by(sensor, time).is_some() { CODA } else { 0.0 };
        lately + (noise + coda) / scale.time_s
    }

    /// The most by which an onset's time may miss the arrival that caused it.
    pub fn blur_s(&self, onset: &Onset) -> f64 {
        self.scale.bin_s() + onset.width / 2.0
    }

    /// Whether an onset may be the arrival at `time`, give or take `slack_s`.
    pub fn is_at(&self, onset: &Onset, time: f64, slack_s: f64) -> bool {
        (onset.time - time).abs() <= slack_s + self.scale.bin_s() + onset.width
    }

    /// The loosest misfit that the events so far allow another.
    pub fn loosest_share(&self) -> f64 {
        self.usual_share.map_or(f64::INFINITY, |usual| Misfit::assumed(LOOSEST * usual).mean())
    }

    pub fn explain(&mut self, id: OnsetId) {
        self.rows[id.sensor].explained[id.index] = true;
    }

    /// Explains the onsets of every sensor in a range of time.
    pub fn explain_all(&mut self, times: Range<f64>) {
        for sensor in self.sensors() {
            self.all(sensor, times.clone()).for_each(|id| self.explain(id));
        }
    }
}
