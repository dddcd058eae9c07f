//! Where in a record the P wave, the S wave and the noise are. Times are seconds after the origin.

use seis_core::solve::{median, quantile};
use seis_core::{Origin, Phase, Pick, Record, Time, TimeSpan, TravelTimes};

use super::omission::Omission;

/// The S window, in S−P times. Scattering spreads a wave over a time that grows with its path.
pub(super) const S_WINDOW: f64 = 2.0;
/// The S travel time, in S−P times, where P is √3 times as fast.
const S_TIME: f64 = 2.37;
/// The number of noise windows that are averaged.
const NOISE_WINDOWS: usize = 4;
/// How far before the P wave noise is looked for, in window lengths.
pub(super) const NOISE_REACH: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Window {
    pub start: f64,
    pub end: f64,
}

impl Window {
    pub fn seconds(self) -> f64 {
        self.end - self.start
    }
}

/// The two onsets of an event at one sensor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Onsets {
    pub p: f64,
    pub s: f64,
}

impl Onsets {
    pub fn gap(self) -> f64 {
        self.s - self.p
    }

    fn predicted(
        times: &dyn TravelTimes,
        sensor: usize,
        origin: &Origin,
        shift: f64,
    ) -> Option<Self> {
        let time = |phase| times.time(sensor, phase, origin.position).map(|time| time + shift);
        Some(Self { p: time(Phase::P)?, s: time(Phase::S)? }).filter(|onsets| onsets.gap() > 0.0)
    }
}

/// An event's picks, by sensor index.
pub(super) struct Timing<'a> {
    times: &'a dyn TravelTimes,
    origin: &'a Origin,
    picked: Vec<[Option<f64>; 2]>,
    /// The median of picked minus predicted time: a catalogue's origin time may be far off.
    shift: f64,
}

impl<'a> Timing<'a> {
    pub fn new(times: &'a dyn TravelTimes, origin: &'a Origin, picks: &[Pick]) -> Self {
        let mut picked = vec![[None; 2]; times.sensors().len()];
        let mut residuals = Vec::with_capacity(picks.len());
        for pick in picks.iter().filter(|pick| pick.used != Some(false)) {
            let Some(sensor) = times.sensors().find(&pick.sensor, pick.time) else { continue };
            let time = pick.time.seconds_since(origin.time);
            picked[sensor][usize::from(pick.phase == Phase::S)] = Some(time);
            residuals.extend(
                times.time(sensor, pick.phase, origin.position).map(|predicted| time - predicted),
            );
        }
        Self { times, origin, picked, shift: median(residuals).unwrap_or(0.0) }
    }

    /// The onsets at a sensor. A window that opens late loses the pulse, while one that opens early
    /// gains a little noise, so of a pick and a prediction that nearly agree the earlier counts.
    pub fn onsets(&self, sensor: usize) -> Option<Onsets> {
        let [p, s] = self.picked[sensor];
        let Some(predicted) = Onsets::predicted(self.times, sensor, self.origin, self.shift) else {
            return Some(Onsets { p: p?, s: s? }).filter(|onsets| onsets.gap() > 0.0);
        };
        let gap = predicted.gap();
        let choose = |pick: Option<f64>, expected: f64| match pick {
            Some(pick) if (pick - expected).abs() > 0.2 * gap => pick,
            Some(pick) => pick.min(expected),
            None => expected - 0.05 * gap,
        };
        let late = p
            .map(|p| p - predicted.p)
            .or(s.map(|s| s - predicted.s))
            .filter(|late| late.abs() > 0.2 * gap);
        let expected = |pick: Option<f64>, time: f64| {
            time + if pick.is_none() { late.unwrap_or(0.0) } else { 0.0 }
        };
        let onsets = Onsets {
            p: choose(p, expected(p, predicted.p)),
            s: choose(s, expected(s, predicted.s)),
        };
        Some(if onsets.gap() > 0.25 * gap {
            onsets
        } else {
            Onsets { s: onsets.p + gap, ..onsets }
        })
    }

    /// The onsets of other events at a sensor.
    pub fn others(&self, sensor: usize, others: &[&Origin]) -> Vec<Onsets> {
        let onsets = |other: &&Origin| {
            Onsets::predicted(
                self.times,
                sensor,
                other,
                other.time.seconds_since(self.origin.time) + self.shift,
            )
        };
        others.iter().filter_map(onsets).collect()
    }
}

/// Moves all onsets earlier by as long as the ground already moves before the P onsets.
///
/// Picks of an emergent wave are late, and so is an origin at the middle of the source's duration.
/// A window that opened there would cut the pulse, and put the front of S into the P window.
pub(super) fn open_before_the_waves(records: &mut [(&Record, Option<Onsets>)], origin: Time) {
    let each = records.iter().filter_map(|&(record, onsets)| precursor_s(record, onsets?, origin));
    // Sensors near a node of the P wave see it late, so the earlier ones decide.
    let early_s = quantile(each, 0.7).unwrap_or(0.0);
    for onsets in records.iter_mut().filter_map(|(_, onsets)| onsets.as_mut()) {
        (onsets.p, onsets.s) = (onsets.p - early_s, onsets.s - early_s);
    }
}

/// How long before the P onset, up to 0.4 S−P times, one channel stays well above its noise.
fn precursor_s(record: &Record, onsets: Onsets, origin: Time) -> Option<f64> {
    let before = |gaps: f64| origin.plus_seconds(onsets.p - gaps * onsets.gap());
    let trace = &record.at(before(0.0)).next()?.trace;
    let part = |from: f64, to: f64| {
        &trace.samples()[trace.indices(TimeSpan::new(before(from), before(to)))]
    };
    let (quiet, front) = (part(1.4, 0.4), part(0.4, 0.0));
    let mean = quiet.iter().sum::<f64>() / quiet.len() as f64;
    let power = |samples: &[f64]| {
        samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / samples.len() as f64
    };
    let noise = Some(power(quiet)).filter(|noise| noise.is_finite() && quiet.len() >= 8)?;
    let loud =
        front.rchunks((front.len() / 8).max(2)).take_while(|&step| power(step) > 25.0 * noise);
    Some(loud.map(<[f64]>::len).sum::<usize>() as f64 * trace.rate.period_s())
}

/// Cuts the windows of one sensor.
#[derive(Debug, Clone)]
pub(super) struct Cutter {
    pub onsets: Onsets,
    pub others: Vec<Onsets>,
    /// How long before an onset its window opens: room for the taper and the digitiser's precursor.
    pub lead: f64,
    pub s_length: f64,
}

impl Cutter {
    /// The window of a phase, if nothing were in its way.
    pub fn wanted(&self, phase: Phase) -> Window {
        let s_start = self.onsets.s - self.lead;
        match phase {
            Phase::P => Window { start: self.onsets.p - self.lead, end: s_start + 0.5 * self.lead },
            _ => Window { start: s_start, end: self.onsets.s + self.s_length },
        }
    }

    /// The least of a window that is worth having: the direct wave and the start of its coda.
    pub fn needed(&self, phase: Phase) -> Window {
        let wanted = self.wanted(phase);
        Window { end: wanted.end.min(wanted.start + self.lead + 0.5 * self.onsets.gap()), ..wanted }
    }

    /// The window of a phase, closed before the next arrival of another event.
    pub fn signal(&self, phase: Phase) -> Result<Window, Omission> {
        let wanted = self.wanted(phase);
        let arrivals = self.others.iter().flat_map(|other| [other.p, other.s]);
        let end = arrivals
            .filter(|&time| time > wanted.start)
            .fold(wanted.end, |end, time| end.min(time - self.lead));
        if end < self.needed(phase).end {
            Err(Omission::Overlap)
        } else {
            Ok(Window { end, ..wanted })
        }
    }

    /// Equally long windows of noise, latest first, after `earliest`: `length` long if there is room.
    ///
    /// They avoid other events where they can. [`Cutter::ringing`] measures what those add.
    pub fn noise(&self, length: f64, earliest: f64) -> Vec<Window> {
        let latest = self.onsets.p - 2.0 * self.lead;
        let earliest = earliest.max(latest - NOISE_REACH * length);
        let length = length.min(latest - earliest);
        let last = Window { start: latest - length, end: latest };
        let busy = |other: &Onsets| Window {
            start: other.p - self.lead,
            end: other.s + S_WINDOW * other.gap(),
        };
        if length <= 0.0 {
            return Vec::new();
        }
        let (mut windows, mut end) = (Vec::with_capacity(NOISE_WINDOWS), latest);
        while windows.len() < NOISE_WINDOWS && end - length >= earliest {
            let start = end - length;
            match self.others.iter().map(busy).find(|other| other.start < end && other.end > start)
            {
                Some(other) => end = other.start,
                None => {
                    windows.push(Window { start, end });
                    end = start;
                }
            }
        }
        if windows.is_empty() { vec![last] } else { windows }
    }

    /// What an earlier event leaves in `signal`, if one has kept the `quiet` window from the time just before P.
    pub fn ringing(&self, signal: Window, quiet: Window) -> Option<Ringing> {
        let end = self.onsets.p - 2.0 * self.lead;
        let earlier =
            self.others.iter().filter(|other| quiet.end < end && other.p - self.lead < end);
        let other = earlier.max_by(|a, b| a.s.total_cmp(&b.s))?;
        let whole = Window { start: end - quiet.seconds(), end };
        if other.s > end {
            return Some(Ringing { window: whole, spreading: 1.0, later_s: 0.0 });
        }
        // Its direct S wave is over, so the coda after that says more, if there is enough of it.
        let coda = Window { start: whole.start.max(other.s + self.lead), end };
        let window = if 4.0 * coda.seconds() < whole.seconds() { whole } else { coda };
        let origin = other.s - S_TIME * other.gap();
        let power =
            |part: Window| ((part.start.max(other.s) - origin) * (part.end - origin)).recip();
        let later_s = signal.start - window.start;
        Some(Ringing { window, spreading: power(signal) / power(window), later_s })
    }
}

/// An earlier event's coda. Its power falls as the square of the time since its origin, and with Q
/// (Aki and Chouet, 1975).
#[derive(Debug, Clone, Copy)]
pub(super) struct Ringing {
    /// Where it is measured.
    pub window: Window,
    /// The part of that power that spreading leaves in the signal's window.
    pub spreading: f64,
    /// How much longer it has travelled by then.
    pub later_s: f64,
}
