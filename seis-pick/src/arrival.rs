//! Picking P and S at one sensor, near where they are expected.
//!
//! The channels are seen through several filters and at several window lengths. The clearest rise of
//! energy, weighed against its distance from the expected time, chooses the filter and the window;
//! the information criterion then places the onset. The expectation never enters that last step.

use std::ops::Range;

use seis_core::signal::Filter;
use seis_core::{Component, Phase, Pick, Polarity, Polarization, SensorId, Time, TimeSpan, Vector};

use crate::ar::NoiseModel;
use crate::lanes::filter_together;
use crate::polarization::{principal_axes, project};
use crate::view::{Expectation, Rise, View};
use crate::window::Window;

/// The time scales of noise that are read before an event. Fit.
const NOISE_SCALES: f64 = 1.5;
/// The corner of the high-pass, in cycles a time scale. Fit.
const HIGHPASS: f64 = 0.6;
/// The order of the noise model. Fit.
const ORDER: usize = 6;
/// The frequency that parts slow waves from sharp ones, in cycles a time scale. Fit.
const SPLIT: f64 = 20.0;
/// The highest corner at which a low-pass changes enough to be worth having, as a share of the sample rate.
const HIGHEST_CORNER: f64 = 0.35;
/// How late a low-pass makes an onset, in periods of its corner. Physics: about half the filter's group delay.
const LOWPASS_DELAY: f64 = 0.12;
/// The share of S minus P that is left to the P pulse. Fit.
const P_PULSE: f64 = 0.25;
/// The rectilinearity above which P has a line of motion. Fit.
const STRAIGHT: f64 = 0.7;

/// The time scales over which the energy after a trial onset is averaged: the shortest window. Fit.
const SHORTEST: f64 = 0.0208;
/// The same: the longest window for P. A third lies midway in ratio. Fit.
const LONGEST_P: f64 = 0.18;
/// The same for S, which lasts longer. Fit.
const LONGEST_S: f64 = 0.3;
/// The time scales over which the energy before a trial P is averaged; half that for S, which follows P closely. Fit.
const BEFORE: f64 = 0.6;
/// The time scales before the best rise at which the information criterion starts, for P. Fit.
const BACK_P: f64 = 0.4;
/// The same for S. Fit.
const BACK_S: f64 = 0.25;
/// The signal-to-noise ratio from which motion is told from noise. Statistics: three standard deviations.
const VISIBLE: f64 = 3.0;
/// The share of its pulse's peak that a first motion must reach, to be no ripple of the recorder's filter. Fit.
const FIRST_SWING: f64 = 0.2;
/// The least cosine between a sensor's channels and a ray, for a polarity. Geometry: within 75°.
const ALONG_RAY: f64 = 0.25;
/// How many times the energy across P's line that along it must be, in another P. Fit.
const LIKE_P: f64 = 1.5;

/// When an arrival is expected.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Expected {
    pub time: Time,
    pub sigma_s: f64,
    /// The times at which it may lie.
    pub allowed: TimeSpan,
}

/// A measured onset.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    pub time: Time,
    pub uncertainty_s: f64,
    pub snr: f64,
    /// Standard deviations above what the background gives.
    pub strength: f64,
    index: usize,
    /// The length of its first pulse or so, in samples.
    pulse: usize,
    view: usize,
}

impl Arrival {
    pub fn pick(&self, sensor: &SensorId, phase: Phase) -> Pick {
        let mut pick = Pick::new(sensor.clone(), phase, self.time);
        (pick.uncertainty_s, pick.snr) = (Some(self.uncertainty_s), Some(self.snr));
        pick
    }
}

/// One sensor's channels round one event, filtered once and picked as often as needed.
#[derive(Debug, Clone)]
pub(crate) struct SensorPicker {
    window: Window,
    /// The time scale, in samples.
    scale: f64,
    noise: Range<usize>,
    /// Plain and whitened, then whitened and plain after a low-pass, then whitened after a high-pass: as many as the
    /// rate allows.
    views: Vec<View>,
}

impl SensorPicker {
    /// Prepares for arrivals inside `arrivals`; what comes before is taken for noise.
    pub fn new(
        components: &[Component],
        arrivals: TimeSpan,
        inside: Time,
        scale_s: f64,
    ) -> Option<Self> {
        let span = arrivals.widened(NOISE_SCALES * scale_s, BACK_P * scale_s);
        let (window, plain) =
            Window::cut(components, span, arrivals.start, inside, HIGHPASS / scale_s)?;
        let (rate, scale) = (window.rate.hz(), scale_s * window.rate.hz());
        let end = window.quiet;
        let noise = end / 5..end;
        let order = (noise.len() / 12).min(ORDER);
        let whiten = |channel: &Vec<f64>| match NoiseModel::fit(&channel[noise.clone()], order) {
            Some(model) => model.prediction_error(channel),
            None => channel.clone(),
        };
        let white: Vec<Vec<f64>> = plain.iter().map(whiten).collect();
        let mut filtered = Vec::new();
        for (source, cycles) in [(&white, SPLIT), (&plain, SPLIT / 2.0)] {
            let corner = cycles / scale_s;
            if let Some(filter) =
                Filter::lowpass(2, corner, rate).ok().filter(|_| corner < HIGHEST_CORNER * rate)
            {
                let mut channels = source.clone();
                filter_together(&filter, &mut channels);
                filtered.push((channels, LOWPASS_DELAY * rate / corner));
            }
        }
        // A small event near by rises above the slow shaking of the whole mine only at high frequencies.
        if let Some(filter) = Filter::highpass(2, SPLIT / scale_s, rate)
            .ok()
            .filter(|_| SPLIT < HIGHEST_CORNER / 2.0 * scale)
        {
            let mut channels = white.clone();
            filter_together(&filter, &mut channels);
            filtered.push((channels, 0.0));
        }
        let all = [(plain, 0.0), (white, 0.0)].into_iter().chain(filtered);
        let views =
            all.map(|(channels, delay)| View::new(channels, delay, noise.clone())).collect();
        Some(Self { window, scale, noise, views })
    }

    /// An expectation in samples counted from `offset`.
    fn expectation(
        &self,
        expected: &Expected,
        usable: Range<usize>,
        offset: usize,
        bold: bool,
    ) -> Expectation {
        let at = |time: Time| self.window.clamp(self.window.index(time)).saturating_sub(offset);
        let (centre, sigma) = (
            self.window.index(expected.time) - offset as f64,
            expected.sigma_s * self.window.rate.hz(),
        );
        Expectation::new(
            centre,
            sigma.max(1.0),
            at(expected.allowed.start)..at(expected.allowed.end),
            usable,
            bold,
        )
    }

    /// The P arrival, using nothing from `s_begins` on.
    pub fn p(&self, expected: &Expected, s_begins: Time) -> Option<Arrival> {
        let usable = self.noise.start..self.window.clamp(self.window.index(s_begins));
        self.arrival(&self.views, &self.expectation(expected, usable, 0, false), 0, Phase::P)
    }

    /// The S arrival, after P or the time at which P was expected. With three channels and a clear P,
    /// it is picked on the two directions across P's line of motion.
    pub fn s(&self, expected: &Expected, p_time: Time, p: Option<&Arrival>) -> Option<Arrival> {
        let window = &self.window;
        let (p_index, centre) = (window.index(p_time), window.index(expected.time));
        let gap = (centre - p_index).max(0.0);
        let first = match p {
            Some(_) => p_index + P_PULSE * gap,
            None => p_index.min(centre - BEFORE * self.scale),
        };
        let first =
            window.clamp(first.max(window.index(expected.allowed.start) - BEFORE * self.scale));
        let samples = first
            ..window.clamp(window.index(expected.allowed.end) + BACK_P * self.scale).max(first);
        let background = 0..(window.clamp(centre).saturating_sub(first)).max(4).min(samples.len());
        let across = p.and_then(|p| self.across(p));
        let views: Vec<View> = self
            .views
            .iter()
            .map(|view| turned(view, across, samples.clone(), background.clone()))
            .collect();
        self.arrival(
            &views,
            &self.expectation(expected, 0..samples.len(), first, true),
            first,
            Phase::S,
        )
    }

    /// A P arrival moved back to the start of any faint but significant motion that leads up to it.
    pub fn earliest(&self, p: Arrival) -> Arrival {
        let view = &self.views[p.view];
        let end = p.index + view.delay as usize;
        let Some(split) = view.leading_rise(
            end.saturating_sub((2.0 * BEFORE * self.scale) as usize).max(self.noise.start)..end,
            p.pulse,
        ) else {
            return p;
        };
        let index = view.onset(&split);
        let uncertainty_s = p.uncertainty_s.hypot(split.index_sigma * self.window.rate.period_s());
        Arrival {
            time: self.window.time(index),
            uncertainty_s,
            index: self.window.after(index),
            pulse: p.pulse + end - split.index,
            ..p
        }
    }

    /// Whether the ground moves mostly along the line of a P arrival just after `time`, as it does in
    /// another P from the same side and not in S.
    pub fn moves_like(&self, p: &Arrival, time: Time) -> bool {
        let Some((axes, _)) = self.motion(p).filter(|&(_, straight)| straight > STRAIGHT) else {
            return false;
        };
        let start = self.window.index(time);
        let samples = self.window.clamp(start)..self.window.clamp(start + BACK_S * self.scale);
        let [along, first, second] = axes.map(|axis| {
            project(&self.faithful(p).channels, &axis, samples.clone())
                .iter()
                .map(|x| x * x)
                .sum::<f64>()
        });
        along > LIKE_P * (first + second)
    }

    /// Roughly when the strongest wave after P begins, before `until`.
    pub fn strongest_after(&self, p: &Arrival, until: Time) -> Option<Time> {
        let samples = p.index..self.window.clamp(self.window.index(until)).max(p.index);
        let view = &self.views[self.views.len().min(4) - 1];
        let view = turned(
            view,
            self.across(p),
            samples.clone(),
            0..samples.len().min((self.scale / 2.0) as usize),
        );
        view.strongest_after(self.scale)
            .map(|index| self.window.time((p.index + index) as f64 - view.delay))
    }

    /// The two directions across P's line of motion, where that is well defined.
    fn across(&self, p: &Arrival) -> Option<[[f64; 3]; 2]> {
        self.motion(p)
            .filter(|&(_, straight)| straight > STRAIGHT)
            .map(|(axes, _)| [axes[1], axes[2]])
    }

    /// The best arrival in views that start at sample `offset`.
    fn arrival(
        &self,
        views: &[View],
        expected: &Expectation,
        offset: usize,
        phase: Phase,
    ) -> Option<Arrival> {
        let mut best: Option<(usize, Rise)> = None;
        let (longest, reach, back) = match phase {
            Phase::P => (LONGEST_P, BEFORE, BACK_P),
            _ => (LONGEST_S, BEFORE / 2.0, BACK_S),
        };
        let lengths = [SHORTEST, (SHORTEST * longest).sqrt(), longest];
        for (number, view) in views.iter().enumerate() {
            for length in lengths {
                let after = ((length * self.scale).round() as usize).max(3);
                let before = ((reach * self.scale) as usize).max(2 * after);
                let rise = view.rise(expected, after, before);
                if let Some(rise) =
                    rise.filter(|rise| best.is_none_or(|(_, best)| rise.score > best.score))
                {
                    best = Some((number, rise));
                }
            }
        }
        let (number, rise) = best?;
        let view = &views[number];
        let peak = view.loudest(rise.index..(rise.index + rise.after).min(expected.usable.end));
        let end = (peak + 3 + (peak - rise.index) / 2).min(expected.usable.end);
        let start = rise
            .index
            .saturating_sub(((back * self.scale) as usize).max(8))
            .max(expected.usable.start);
        let split = view.split(start..end)?;
        let index = view.onset(&split);
        let snr = view.snr(start..split.index, split.index..end.max(split.index + rise.after));
        let rise_time = peak.saturating_sub(split.index) as f64 + 1.0;
        let spread = split.index_sigma.hypot(rise_time / snr.max(1.0)).hypot(view.delay / 2.0);
        let inside =
            (expected.allowed.start as f64 - 1.0..=expected.allowed.end as f64).contains(&index);
        let index = index + offset as f64;
        (inside && snr.is_finite()).then(|| Arrival {
            time: self.window.time(index),
            uncertainty_s: spread * self.window.rate.period_s(),
            snr,
            strength: rise.strength,
            index: self.window.after(index),
            pulse: (2 * rise_time as usize).max(rise.after),
            view: number,
        })
    }

    /// The view that keeps the channels' relative amplitudes, and saw the arrival best.
    fn faithful(&self, arrival: &Arrival) -> &View {
        if (2..4).contains(&arrival.view) && self.views.len() >= 4 {
            &self.views[3]
        } else {
            &self.views[0]
        }
    }

    /// The axes of motion and the rectilinearity of a clear P arrival on three channels.
    fn motion(&self, p: &Arrival) -> Option<([[f64; 3]; 3], f64)> {
        let view = self.faithful(p);
        let [a, b, c] = &view.channels[..] else { return None };
        let pulse = p.index..(p.index + p.pulse + view.delay as usize).min(a.len());
        let clear = view.snr(self.noise.clone(), pulse.clone()) > VISIBLE;
        principal_axes([&a[pulse.clone()], &b[pulse.clone()], &c[pulse]]).filter(|_| clear)
    }

    /// The polarization of a P arrival, if the sensor's three axes are known.
    pub fn polarization(&self, p: &Arrival) -> Option<Polarization> {
        let (axes, rectilinearity) = self.motion(p).filter(|_| self.window.is_oriented())?;
        Some(Polarization::new(axes[0].into(), rectilinearity))
    }

    /// The sense of the first motion of a P wave that travels along `ray`, if it stands clear of the
    /// noise on channels that point enough along the ray.
    pub fn polarity(&self, p: &Arrival, ray: Vector) -> Option<Polarity> {
        let weights: Vec<f64> =
            self.window.axes.iter().map(|axis| axis.map_or(0.0, |axis| axis.dot(ray))).collect();
        if weights.iter().map(|weight| weight * weight).sum::<f64>() < ALONG_RAY * ALONG_RAY {
            return None;
        }
        let samples =
            p.index.saturating_sub(2 * p.pulse + 8)..(p.index + p.pulse).min(self.window.len());
        let along = project(&self.faithful(p).channels, &weights, samples.clone());
        let (lead, pulse) = along.split_at((p.index - samples.start).saturating_sub(1));
        let level = lead.iter().sum::<f64>() / lead.len() as f64;
        let noise =
            (lead.iter().map(|x| (x - level).powi(2)).sum::<f64>() / lead.len() as f64).sqrt();
        let peak = pulse.iter().fold(0.0f64, |most, x| most.max((x - level).abs()));
        let first = pulse
            .iter()
            .map(|x| x - level)
            .find(|x| x.abs() > (VISIBLE * noise).max(FIRST_SWING * peak))?;
        (peak > 2.0 * VISIBLE * noise).then_some(if first > 0.0 {
            Polarity::Compression
        } else {
            Polarity::Dilatation
        })
    }
}

/// A view of some samples of the motion along `axes`, or of all of it, against a new background.
fn turned(
    view: &View,
    axes: Option<[[f64; 3]; 2]>,
    samples: Range<usize>,
    background: Range<usize>,
) -> View {
    let channels = match axes {
        Some(axes) => {
            axes.iter().map(|axis| project(&view.channels, axis, samples.clone())).collect()
        }
        None => view.channels.iter().map(|channel| channel[samples.clone()].to_vec()).collect(),
    };
    View::new(channels, view.delay, background)
}
