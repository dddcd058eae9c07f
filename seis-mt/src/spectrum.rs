//! A first look at an event's spectra, which sets the scale of its pulses and the default band.

use std::f64::consts::{SQRT_2, TAU};

use seis_core::Phase;
use seis_core::signal::{RealFft, fast_len, taper};
use seis_core::solve::{median, quantile};

use crate::band::{FEWEST_WAVELENGTHS, LOW_OVER_HIGH, WAVELENGTHS};
use crate::recordings::{Motion, Site};
use crate::{Error, Recordings};

/// The band rises until the typical channel has this much more power than its noise.
const CLEAR: f64 = 100.0;
/// A third of an octave counts as signal when the stack has this much more power than its noise.
const DETECTED: f64 = 1.7;

/// Mean velocity power in a third of an octave.
#[derive(Clone, Copy, Default)]
struct Bin {
    hz: f64,
    signal: f64,
    noise: f64,
    /// The part of the power that attenuation leaves.
    surviving: f64,
}

/// The smoothed spectra of all channels, on one ladder of frequencies that each climbs as far as its rate allows.
pub(crate) struct Spectra {
    channels: Vec<Vec<Bin>>,
    s_time_s: f64,
    /// Three quarters of the channels can serve a band up to here.
    top_hz: f64,
    listed_corner_hz: Option<f64>,
}

impl Spectra {
    pub fn new(recordings: &Recordings) -> Result<Self, Error> {
        let s_time_s = median(recordings.sites.iter().map(|site| site.rays[1].time_s))
            .ok_or(Error::NoSignal)?;
        let rates = recordings.motions().map(|(_, motion)| motion.rate_hz);
        let top_hz = 0.25 * quantile(rates, 0.25).ok_or(Error::NoSignal)?;
        let q = recordings.rock.q(Phase::S);
        let channels = recordings
            .motions()
            .map(|(site, motion)| smoothed(site, motion, s_time_s, q))
            .collect();
        Ok(Self { channels, s_time_s, top_hz, listed_corner_hz: recordings.listed_corner_hz })
    }

    /// The mean spectrum, in which every channel has the same total power.
    fn stack(&self) -> Vec<Bin> {
        let weighted = self.channels.iter().map(|bins| {
            (bins, bins.iter().map(|bin| bin.signal.max(bin.noise)).sum::<f64>().recip())
        });
        let weighted: Vec<_> = weighted.filter(|(_, weight)| weight.is_finite()).collect();
        let rung = |index: usize| {
            let bins: Vec<(Bin, f64)> = weighted
                .iter()
                .filter_map(|(bins, weight)| Some((*bins.get(index)?, *weight)))
                .collect();
            let mean = |value: fn(&(Bin, f64)) -> f64| {
                bins.iter().map(value).sum::<f64>() / bins.len() as f64
            };
            (2 * bins.len() > weighted.len()).then(|| Bin {
                hz: bins[0].0.hz,
                signal: mean(|(bin, weight)| weight * bin.signal),
                noise: mean(|(bin, weight)| weight * bin.noise),
                surviving: mean(|(bin, _)| bin.surviving),
            })
        };
        (0..).map_while(rung).collect()
    }

    /// The event's corner. That of the catalogue serves where the stack shows no signal, as when the
    /// time before P holds an earlier event.
    pub fn corner_hz(&self) -> Result<f64, Error> {
        // A corner beyond the recorded band is a guess, and pulses that narrow would fit the wrong lobe.
        let listed =
            self.listed_corner_hz.filter(|&hz| hz * self.s_time_s > 0.5 && hz <= self.top_hz);
        self.fitted_corner_hz().or_else(|error| listed.ok_or(error))
    }

    /// The corner of the Brune spectrum that fits the stack best.
    ///
    /// Weak bins count less, so the answer is near the peak of velocity whatever the fall-off beyond it.
    fn fitted_corner_hz(&self) -> Result<f64, Error> {
        let stack = self.stack();
        let excess = |bin: &Bin| bin.signal - bin.noise;
        let detected: Vec<f64> =
            stack.iter().filter(|bin| bin.signal > DETECTED * bin.noise).map(excess).collect();
        let peak =
            quantile(&detected, 0.9).filter(|_| detected.len() >= 2).ok_or(Error::NoSignal)?;
        // The best level leaves the least misfit where (Σ w model data)² / Σ w model² is greatest.
        let merit = |corner_hz: f64| {
            let [cross, square] = stack.iter().fold([0.0; 2], |[cross, square], bin| {
                let model = bin.surviving * (bin.hz / (1.0 + (bin.hz / corner_hz).powi(2))).powi(2);
                let weight =
                    (bin.noise.powi(2) + 0.25 * peak * excess(bin).max(0.02 * peak)).recip();
                [cross + weight * model * excess(bin), square + weight * model * model]
            });
            cross / square.sqrt()
        };
        let trials = (0..100)
            .map(|step| 2.0 * self.top_hz * 0.9f64.powi(step))
            .take_while(|&hz| hz * self.s_time_s > 0.5);
        let best = trials.map(|hz| (hz, merit(hz))).max_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(hz, _)| hz).ok_or(Error::NoSignal)
    }

    /// The lowest band that is clear of the noise, from the paper's upwards, and below the corner and `limit_hz`.
    pub fn band_hz(&self, corner_hz: f64, limit_hz: Option<f64>) -> [f64; 2] {
        let ceiling = corner_hz
            .max(FEWEST_WAVELENGTHS / self.s_time_s)
            .min(self.top_hz)
            .min(limit_hz.unwrap_or(f64::INFINITY));
        let mut high = (WAVELENGTHS / self.s_time_s).min(ceiling);
        let mut best = (high, self.clearance(high));
        while best.1 < CLEAR && high < ceiling {
            high = (high * SQRT_2).min(ceiling);
            let clearance = self.clearance(high);
            if clearance > best.1 {
                best = (high, clearance);
            }
        }
        // Two digits, rounded down, read well in a table and stay below the ceiling.
        let unit = 10f64.powf(best.0.log10().floor() - 1.0);
        let high = (best.0 / unit).floor() * unit;
        [LOW_OVER_HIGH * high, high]
    }

    /// The median ratio of displacement power to that of the noise, in the band that ends at `high_hz`.
    fn clearance(&self, high_hz: f64) -> f64 {
        let ratio = |bins: &Vec<Bin>| {
            let inside = || {
                bins.iter()
                    .filter(|bin| (0.8 * LOW_OVER_HIGH * high_hz..=high_hz).contains(&bin.hz))
            };
            inside().map(|bin| bin.signal / bin.hz).sum::<f64>()
                / inside().map(|bin| bin.noise / bin.hz).sum::<f64>()
        };
        median(self.channels.iter().map(ratio)).unwrap_or(0.0)
    }
}

/// The spectrum from P to beyond S, and that of as long a time before.
fn smoothed(site: &Site, motion: &Motion, s_time_s: f64, q: Option<f64>) -> Vec<Bin> {
    let [p_s, s_s] = site.arrivals_s();
    let (first, last) = (motion.index(p_s - 0.25 * s_time_s), motion.index(s_s + 0.75 * s_time_s));
    let length = last.saturating_sub(first);
    let fft = RealFft::new(fast_len(2 * length));
    let power = |samples: &[f64]| -> Vec<f64> {
        let mut samples = samples.to_vec();
        taper(&mut samples, 0.2);
        let scale = length as f64 / samples.len().max(1) as f64;
        fft.forward(&samples).iter().map(|bin| scale * bin.norm_sqr()).collect()
    };
    let (signal, noise) = (
        power(&motion.velocity[first..first + length]),
        power(&motion.velocity[first.saturating_sub(length)..first]),
    );
    let step_hz = fft.step_hz(motion.rate_hz);
    let t_star = q.map_or(0.0, |q| site.rays[1].time_s / q);
    let edges = (0..)
        .map(|rung| 2f64.powf(f64::from(rung) / 3.0) * 0.5 / s_time_s)
        .map(|hz| (hz, hz * 2f64.cbrt()));
    let bin = |(low_hz, high_hz): (f64, f64)| {
        let from = (low_hz / step_hz).round() as usize;
        let inside = from..((high_hz / step_hz).round() as usize).max(from + 1);
        let mean = |power: &[f64]| {
            Some(power.get(inside.clone())?.iter().sum::<f64>() / inside.len() as f64)
        };
        let hz = (low_hz * high_hz).sqrt();
        Some(Bin {
            hz,
            signal: mean(&signal)?,
            noise: mean(&noise)?,
            surviving: (-TAU * hz * t_star).exp(),
        })
    };
    edges
        .take_while(|&(low_hz, high_hz)| low_hz > 0.0 && high_hz < 0.35 * motion.rate_hz)
        .map_while(bin)
        .collect()
}
