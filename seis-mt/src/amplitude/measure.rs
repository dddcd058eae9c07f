//! The areas of displacement pulses.
//!
//! Each pulse is fitted with a Brune pulse of unit area, on a baseline that may slope and may step at the arrival. The
//! baseline takes up long-period noise and the near field, which a plain integral would count as area.

use std::f64::consts::TAU;
use std::ops::Range;

use seis_core::solve::{Cholesky, median, minimize_scalar};
use seis_core::{Phase, Rejection};

use super::area::PulseArea;
use crate::recordings::{Motion, Site};
use crate::spectrum::Spectra;
use crate::{Error, Recordings};

/// The window's reach before and after the pick, and the least S − P time, in time constants of the pulse.
const BEFORE: f64 = 4.0;
const AFTER: f64 = 7.0;
const LEAST_SEPARATION: f64 = 3.0;

/// What [`measure`] found.
pub(crate) struct Measured {
    pub amplitudes: Vec<PulseArea>,
    pub rejected: Vec<Rejection>,
    /// The corner of the P pulse.
    pub corner_hz: f64,
}

/// Measures every picked pulse. All pulses of a phase share one corner, broadened by each path's attenuation.
pub(crate) fn measure(recordings: &Recordings) -> Result<Measured, Error> {
    let settings = &recordings.settings;
    let first_corner_hz =
        settings.corner_hz.map_or_else(|| Spectra::new(recordings)?.corner_hz(), Ok)?;
    let rise_s = (TAU * first_corner_hz).recip();
    let mut measured =
        Measured { amplitudes: Vec::new(), rejected: Vec::new(), corner_hz: first_corner_hz };
    for (index, phase) in
        Phase::BOTH.into_iter().enumerate().take(1 + usize::from(settings.s_amplitudes))
    {
        let mut arrivals = Vec::new();
        for site in &recordings.sites {
            let t_star = recordings.rock.q(phase).map_or(0.0, |q| site.rays[index].time_s / q);
            match Arrival::new(site, index, rise_s, t_star) {
                Ok(arrival) => arrivals.push(arrival),
                Err((reason, why)) => {
                    let why = format!("no {phase} amplitude, because {why}");
                    let rejection =
                        |motion: &Motion| recordings.rejection(&motion.channel, reason, &why);
                    measured.rejected.extend(site.motions.iter().map(rejection));
                }
            }
        }
        let unexplained = |log: f64| {
            -arrivals.iter().map(|arrival| arrival.align(rise_s * log.exp()).1).sum::<f64>()
        };
        let refined = settings
            .corner_hz
            .is_none()
            .then(|| minimize_scalar(-0.7, 0.5, 0.03, unexplained))
            .flatten();
        let rise_s = rise_s * refined.map_or(1.0, |(log, _)| log.exp());
        if phase == Phase::P {
            measured.corner_hz = (TAU * rise_s).recip();
        }
        for arrival in &arrivals {
            let (site, pulse) = (arrival.site, arrival.align(rise_s).0);
            let gain = if site.free_surface { 2.0 } else { 1.0 };
            for window in &arrival.windows {
                let Some((area, sigma)) = window.area(pulse) else { continue };
                let Motion { channel, axis, .. } = window.motion;
                let amplitude = PulseArea::new(
                    channel.clone(),
                    phase,
                    area / gain,
                    *axis,
                    &site.rays[index],
                    recordings.rock,
                    site.rock,
                )?;
                measured.amplitudes.push(amplitude.with_sigma_m_s(sigma / gain)?);
            }
        }
    }
    Ok(measured)
}

/// The Brune (1970) displacement pulse t exp(−t/τ) / τ², which has unit area and its corner at 1 / 2πτ.
#[derive(Clone, Copy)]
struct Pulse {
    onset_s: f64,
    rise_s: f64,
}

impl Pulse {
    /// The area up to a time.
    fn area_until(self, time_s: f64) -> f64 {
        let x = (time_s - self.onset_s) / self.rise_s;
        if x <= 0.0 { 0.0 } else { 1.0 - (1.0 + x) * (-x).exp() }
    }
}

/// One phase at one sensor.
struct Arrival<'a> {
    site: &'a Site,
    pick_s: f64,
    /// What attenuation adds to the pulse's time constant.
    broadening_s: f64,
    /// How far the onset may lie from the pick.
    slack_s: f64,
    windows: Vec<Window<'a>>,
}

impl<'a> Arrival<'a> {
    fn new(
        site: &'a Site,
        phase: usize,
        rise_s: f64,
        t_star: f64,
    ) -> Result<Self, (&'static str, &'static str)> {
        let pick_s = site.picks_s[phase].ok_or(("no_pick", "it has no such pick"))?;
        let step_s = site.motions.iter().map(|motion| motion.rate_hz.recip()).fold(0.0, f64::max);
        let broadening_s = 0.35 * t_star;
        let width_s = (rise_s + broadening_s).max(step_s);
        let separation_s = site.rays[1].time_s - site.rays[0].time_s;
        if separation_s < LEAST_SEPARATION * width_s {
            return Err((
                "overlap",
                "P and S overlap this near the source; invert waveforms instead",
            ));
        }
        let (mut before_s, mut after_s) = (BEFORE * width_s, AFTER * width_s);
        if phase == 0 {
            after_s = after_s.min(separation_s);
        } else {
            before_s = before_s.min(0.4 * separation_s);
        }
        let window = |motion| {
            Window::new(motion, pick_s - before_s, pick_s + after_s, pick_s - site.arrivals_s()[0])
        };
        let windows: Vec<_> = site.motions.iter().filter_map(window).collect();
        if windows.is_empty() {
            return Err(("gap", "its data do not hold the whole pulse"));
        }
        Ok(Self { site, pick_s, broadening_s, slack_s: 1.5 * width_s, windows })
    }

    /// The pulse that fits all channels best, and the part of their motion off the sloping baseline that it explains.
    fn align(&self, rise_s: f64) -> (Pulse, f64) {
        let pulse = |onset_s| Pulse { onset_s, rise_s: rise_s + self.broadening_s };
        let total: f64 =
            self.windows.iter().map(|window| dot(&window.displacement, &window.displacement)).sum();
        let explained = |onset_s: f64| -> f64 {
            self.windows
                .iter()
                .filter_map(|window| window.fit(pulse(onset_s)))
                .map(|fit| fit.explained)
                .sum::<f64>()
                / total
        };
        let step_s = self.slack_s / 3.0;
        let coarse = (-3..=2)
            .map(|step| self.pick_s + f64::from(step) * step_s)
            .map(|onset_s| (onset_s, explained(onset_s)));
        let (near_s, _) = coarse.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((self.pick_s, 0.0));
        let fine = minimize_scalar(near_s - step_s, near_s + step_s, 0.1 * step_s, |onset_s| {
            -explained(onset_s)
        });
        fine.map_or((pulse(self.pick_s), 0.0), |(onset_s, cost)| (pulse(onset_s), -cost))
    }
}

/// One channel's displacement round a pick, less its straight line.
struct Window<'a> {
    motion: &'a Motion,
    samples: Range<usize>,
    displacement: Vec<f64>,
    /// The samples before the P arrival's window end here.
    quiet_until: usize,
}

struct PulseFit {
    /// Its product with a displacement is the area.
    estimator: Vec<f64>,
    explained: f64,
}

impl<'a> Window<'a> {
    fn new(motion: &'a Motion, from_s: f64, to_s: f64, since_p_s: f64) -> Option<Self> {
        let samples = motion.index(from_s)..motion.index(to_s) + 1;
        let displacement = displacement(motion, samples.clone())
            .filter(|_| samples.start > 0 && samples.len() >= 6)?;
        Some(Self { motion, samples, displacement, quiet_until: motion.index(from_s - since_p_s) })
    }

    fn fit(&self, pulse: Pulse) -> Option<PulseFit> {
        // The running sum of velocity up to a sample is the displacement half a sample later, averaged over a sample.
        let Motion { start_s, rate_hz, .. } = *self.motion;
        let edges: Vec<f64> = (self.samples.start..=self.samples.end)
            .map(|n| pulse.area_until(start_s + n as f64 / rate_hz))
            .collect();
        let mut shape: Vec<f64> =
            edges.windows(2).map(|pair| (pair[1] - pair[0]) * rate_hz).collect();
        let mut step: Vec<f64> = edges.windows(2).map(|pair| 0.5 * (pair[1] + pair[0])).collect();
        seis_core::signal::detrend(&mut shape);
        seis_core::signal::detrend(&mut step);
        let coupling = dot(&shape, &step);
        let gram =
            Cholesky::new(&[[dot(&shape, &shape), coupling], [coupling, dot(&step, &step)]])?;
        let right = [dot(&shape, &self.displacement), dot(&step, &self.displacement)];
        let [a, b] = gram.solve(&[1.0, 0.0]);
        let estimator = shape.iter().zip(&step).map(|(shape, step)| a * shape + b * step).collect();
        Some(PulseFit { estimator, explained: dot(&gram.solve(&right), &right) })
    }

    /// The area, and its standard deviation: the scatter of the same measurement on the noise before the event.
    fn area(&self, pulse: Pulse) -> Option<(f64, f64)> {
        let (estimator, length) = (self.fit(pulse)?.estimator, self.samples.len());
        let earlier = (0..24).map_while(|k| self.quiet_until.checked_sub(length + k * length / 2));
        let noise = earlier.filter_map(|first| {
            Some(dot(&estimator, &displacement(self.motion, first..first + length)?).abs())
        });
        let sigma = seis_core::solve::MAD_TO_SIGMA * median(noise).unwrap_or(0.0);
        Some((dot(&estimator, &self.displacement), sigma))
    }
}

fn displacement(motion: &Motion, samples: Range<usize>) -> Option<Vec<f64>> {
    let mut sum = 0.0;
    let running = |velocity: &f64| {
        sum += velocity / motion.rate_hz;
        sum
    };
    let mut displacement: Vec<f64> = motion.velocity.get(samples)?.iter().map(running).collect();
    seis_core::signal::detrend(&mut displacement);
    Some(displacement)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
