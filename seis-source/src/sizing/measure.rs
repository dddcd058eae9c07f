//! The power spectrum of one phase at one sensor, and of its noise, in bands that all sensors share.

use std::ops::Range;
use std::sync::LazyLock;

use seis_core::signal::{self, FftScratch, RealFft};
use seis_core::{Component, Motion, Phase, Response, Time, TimeSpan, Vector};

use super::omission::Omission;
use super::windows::{Cutter, Window};
use crate::spectrum::{HIGHEST, hears};
use crate::{Attenuation, Spectrum};

/// The centres of the bands: ten a decade, from 1 mHz to 10 MHz.
pub(crate) static CENTRES_HZ: LazyLock<Vec<f64>> =
    LazyLock::new(|| (-30..=70).map(|k| 10f64.powf(f64::from(k) / 10.0)).collect());
/// A band's upper edge over its centre.
const HALF_BAND: f64 = 1.122_018_454_301_963;

/// The fewest samples that give a spectrum.
pub(super) const FEWEST_SAMPLES: usize = 12;
/// The largest correction for attenuation, in nepers. Beyond it the window's leakage is amplified.
const MOST_NEPERS: f64 = 5.0;
/// The most independent values that a band counts as: paths and sites ripple, however long the window.
const MOST_FREEDOM: f64 = 10.0;

/// One band of a sensor's spectrum, corrected to the source, in (m²·s)².
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Band {
    /// Its place in [`CENTRES_HZ`].
    #[cfg_attr(feature = "serde", serde(deserialize_with = "band_index"))]
    pub index: usize,
    /// The power of signal and noise together.
    pub power: f64,
    pub noise: f64,
    /// How far the noise may be off, because it holds an earlier event's coda.
    pub unsteady: f64,
    /// The power over its standard deviation, squared.
    pub freedom: f64,
}

seis_core::approx_by_parts!(Band, close [power, noise, unsteady, freedom], equal [index]);

#[cfg(feature = "serde")]
fn band_index<'de, D: serde::Deserializer<'de>>(input: D) -> Result<usize, D::Error> {
    let index: usize = serde::Deserialize::deserialize(input)?;
    CENTRES_HZ.get(index).map(|_| index).ok_or_else(|| {
        serde::de::Error::custom(format!("band {index} is not among the {}", CENTRES_HZ.len()))
    })
}

impl Band {
    pub fn hz(&self) -> f64 {
        CENTRES_HZ[self.index]
    }
}

#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Observation {
    pub bands: Vec<Band>,
    /// The part of the wave's power that the channels see: 1 for a triaxial sensor.
    pub share: f64,
    /// The sensor's correction for spreading, impedance and the free surface, in m.
    pub spreading_m: f64,
    pub free_surface: bool,
}

seis_core::approx_by_parts!(Observation, close [bands, share, spreading_m], equal [free_surface]);

impl Observation {
    pub fn spectrum(&self, min_snr: f64) -> Option<Spectrum> {
        let clear =
            || self.bands.iter().filter(|band| band.power > band.noise * (1.0 + min_snr * min_snr));
        let variance =
            |band: &Band| (band.power / (band.power - band.noise)).powi(2) / band.freedom;
        let spectrum = Spectrum::new(
            clear().map(|band| (CENTRES_HZ[band.index], (band.power - band.noise).sqrt())),
        );
        spectrum
            .ok()?
            .with_ln_sigmas(clear().map(|band| 0.5 * variance(band).sqrt()).collect())
            .ok()
    }
}

/// What lies between the source and one sensor, for one phase.
pub(super) struct Path {
    pub phase: Phase,
    /// The direction of travel.
    pub direction: Option<Vector>,
    pub free_surface: bool,
    pub spreading_m: f64,
    pub travel_s: f64,
    pub attenuation: Option<Attenuation>,
    /// Below this frequency the sensor is in the near field.
    pub far_field_hz: f64,
}

impl Path {
    /// The expected part of the power on one axis. About half arrives as the direct wave, with its
    /// polarization, and the rest as coda, with none.
    fn share(&self, axis: Option<Vector>) -> f64 {
        // A free surface converts the waves, so that motion no longer follows the ray.
        let ray = self.direction.filter(|_| !self.free_surface);
        let Some(along) = axis.zip(ray).map(|(axis, ray)| axis.dot(ray).powi(2)) else {
            return 1.0 / 3.0;
        };
        0.5 * (1.0 / 3.0 + if self.phase == Phase::P { along } else { 0.5 * (1.0 - along) })
    }
}

/// A channel that has a response and covers a window.
#[derive(Clone, Copy)]
pub(super) struct Usable<'a> {
    pub component: &'a Component,
    pub response: &'a Response,
    pub rate_hz: f64,
    /// The time of the first sample, in seconds after the origin.
    start: f64,
}

impl<'a> Usable<'a> {
    /// The channels that can be used from `needed` on to the end of `window`. The others go into `omitted`.
    pub fn select(
        components: &'a [Component],
        origin: Time,
        (needed, window): (Window, Window),
        omitted: &mut Vec<(String, Omission)>,
    ) -> Result<Vec<Self>, Omission> {
        let (mut usable, mut worst) = (Vec::with_capacity(3), Omission::NoData);
        for pieces in components.chunk_by(|a, b| a.channel.code == b.channel.code) {
            match Self::check(pieces, origin, needed, window) {
                Ok(channel) => usable.push(channel),
                Err(reason) => {
                    worst = worst.max(reason);
                    let entry = (pieces[0].channel.code.clone(), reason);
                    if !omitted.contains(&entry) {
                        omitted.push(entry);
                    }
                }
            }
        }
        if usable.is_empty() { Err(worst) } else { Ok(usable) }
    }

    fn check(
        pieces: &'a [Component],
        origin: Time,
        needed: Window,
        window: Window,
    ) -> Result<Self, Omission> {
        let piece = |component: &'a Component| {
            let (trace, response) = (&component.trace, component.channel.response.as_ref()?);
            Some(Self {
                component,
                response,
                rate_hz: trace.rate.hz(),
                start: trace.start.seconds_since(origin),
            })
        };
        let mut known = pieces.iter().filter_map(piece).peekable();
        known.peek().ok_or(Omission::NoSensitivity)?;
        let covers = |channel: &Self| {
            channel.data().start <= needed.start && channel.data().end >= needed.end
        };
        let channel = known.find(covers).ok_or(Omission::NoData)?;
        let samples = channel.samples(window);
        if channel.component.is_clipped(span(origin, window)) {
            Err(Omission::Clipped)
        } else if samples.len() < FEWEST_SAMPLES {
            Err(Omission::ShortWindow)
        } else if samples.iter().all(|&x| x == samples[0]) {
            Err(Omission::Dead)
        } else if !samples.iter().fold(true, |finite, x| finite & x.is_finite()) {
            Err(Omission::NoData)
        } else {
            Ok(channel)
        }
    }

    pub fn data(&self) -> Window {
        Window {
            start: self.start,
            end: self.start + self.component.trace.samples().len() as f64 / self.rate_hz,
        }
    }

    /// The samples in a window. Equally long windows inside the data hold equally many.
    pub fn samples(&self, window: Window) -> &'a [f64] {
        let all = self.component.trace.samples();
        let first = ((window.start - self.start) * self.rate_hz).round();
        let end = first + (window.seconds() * self.rate_hz + 1e-6).floor();
        let last = (end as usize).min(all.len());
        &all[(first as usize).min(last)..last]
    }
}

pub(super) fn span(origin: Time, window: Window) -> TimeSpan {
    TimeSpan::new(origin.plus_seconds(window.start), origin.plus_seconds(window.end))
}

/// Working memory for the spectra of one event.
#[derive(Default)]
pub(super) struct Analyser {
    scratch: FftScratch,
    /// The taper, and the numbers of samples in it and in its head.
    taper: Vec<f64>,
    taper_shape: (usize, usize),
    taper_sums: (f64, f64),
    tapered: Vec<f64>,
}

impl Analyser {
    /// The spectrum of `window`, which all `channels` cover.
    pub fn observe(
        &mut self,
        channels: &[Usable<'_>],
        window: Window,
        cutter: &Cutter,
        path: &Path,
        band_hz: Option<[f64; 2]>,
    ) -> Result<Observation, Omission> {
        let slowest = channels.iter().map(|channel| channel.rate_hz).fold(f64::INFINITY, f64::min);
        let [low, high] = band_hz.unwrap_or([0.0, HIGHEST * slowest]);
        let low = low.max(1.0 / window.seconds()).max(path.far_field_hz);
        let high = high.min(0.5 * slowest / HALF_BAND);
        let nepers = |hz: f64| path.attenuation.map_or(0.0, |law| law.nepers(hz, path.travel_s));
        let end = CENTRES_HZ.partition_point(|&hz| hz <= high && nepers(hz) <= MOST_NEPERS);
        let heard = |&index: &usize| {
            channels.iter().all(|channel| hears(channel.response, CENTRES_HZ[index]))
        };
        let bands =
            (CENTRES_HZ.partition_point(|&hz| hz < low)..end).find(heard).unwrap_or(end)..end;
        if bands.len() < 3 {
            return Err(Omission::ShortWindow);
        }
        let earliest =
            channels.iter().map(|channel| channel.data().start).fold(f64::NEG_INFINITY, f64::max);
        let quiet = cutter.noise(window.seconds(), earliest);
        if !quiet.first().is_some_and(|quiet| quiet.seconds() * slowest >= FEWEST_SAMPLES as f64) {
            return Err(Omission::NoData);
        }

        let ringing = cutter
            .ringing(window, quiet[0])
            .filter(|coda| coda.window.seconds() * slowest >= FEWEST_SAMPLES as f64);
        let parts = || {
            [window].into_iter().chain(quiet.iter().copied()).chain(ringing.map(|coda| coda.window))
        };

        // One row of band powers for each of those windows.
        let mut rows = vec![0.0; parts().count() * bands.len()];
        let mut gains = Vec::with_capacity(bands.len());
        for channel in channels {
            gains.clear();
            let gain = |&hz: &f64| channel.response.at(hz, Motion::Displacement).norm_sqr().recip();
            gains.extend(CENTRES_HZ[bands.clone()].iter().map(gain));
            let head = (0.75 * cutter.lead * channel.rate_hz) as usize;
            let mut signal_weight = 0.0;
            for (n, (row, part)) in rows.chunks_mut(bands.len()).zip(parts()).enumerate() {
                let weight = self.prepare(channel.samples(part), head);
                if n == 0 {
                    signal_weight = weight;
                }
                // The signal is padded so that its lowest bands are resolved; noise needs no such care.
                let fft =
                    RealFft::new(signal::fast_len(self.tapered.len() * if n == 0 { 2 } else { 1 }));
                let scale = signal_weight / weight / channel.rate_hz.powi(2);
                for ((sum, power), gain) in row
                    .iter_mut()
                    .zip(self.band_powers(&fft, channel.rate_hz, bands.clone()))
                    .zip(&gains)
                {
                    *sum += power * scale * gain;
                }
            }
        }

        let (power, noise_rows) = rows.split_at(bands.len());
        let (noise_rows, coda) = noise_rows.split_at(quiet.len() * bands.len());
        let mut noise = mean_noise(noise_rows, bands.len());
        let mut unsteady = vec![0.0; bands.len()];
        for (i, (index, ringing)) in bands.clone().zip(ringing.iter().cycle()).enumerate() {
            let loss =
                path.attenuation.map_or(0.0, |law| law.nepers(CENTRES_HZ[index], ringing.later_s));
            unsteady[i] = (coda[i] - noise[i]).max(0.0);
            noise[i] += ringing.spreading * (-2.0 * loss).exp() * (coda[i] - noise[i]);
            unsteady[i] = unsteady[i].min(noise[i]);
        }
        let share: f64 =
            channels.iter().map(|channel| path.share(channel.component.channel.axis)).sum();
        let band = |(i, index): (usize, usize)| {
            let hz = CENTRES_HZ[index];
            let scale = path.spreading_m.powi(2) * (2.0 * nepers(hz)).exp() / share;
            let independent = (1.0 + hz * (HALF_BAND - 1.0 / HALF_BAND) * window.seconds())
                * channels.len() as f64;
            let freedom = 1.0 / (1.0 / independent + 1.0 / MOST_FREEDOM);
            // A recording without noise still has rounding.
            Band {
                index,
                power: power[i] * scale,
                noise: noise[i].max(1e-12 * power[i]) * scale,
                unsteady: unsteady[i] * scale,
                freedom,
            }
        };
        let bands: Vec<Band> = bands
            .enumerate()
            .map(band)
            .filter(|band| band.power.is_normal() && band.noise.is_normal())
            .collect();
        if bands.len() < 3 || noise.iter().any(|noise| noise.is_nan()) {
            return Err(Omission::NoData);
        }
        Ok(Observation {
            bands,
            share: share.min(1.0),
            spreading_m: path.spreading_m,
            free_surface: path.free_surface,
        })
    }

    /// Removes the mean and tapers; returns the sum of the taper's squares.
    ///
    /// A pulse of velocity has no mean, so this takes only the offset and slow noise.
    fn prepare(&mut self, samples: &[f64], head: usize) -> f64 {
        let shape = (samples.len(), head.min(samples.len() / 3));
        if shape != self.taper_shape {
            self.taper.clear();
            self.taper.resize(shape.0, 1.0);
            signal::taper_ends(&mut self.taper, shape.1, shape.0 / 6);
            self.taper_shape = shape;
            self.taper_sums = (self.taper.iter().sum(), dot(&self.taper, &self.taper));
        }
        let mean = dot(samples, &self.taper) / self.taper_sums.0;
        self.tapered.clear();
        self.tapered.extend(samples.iter().zip(&self.taper).map(|(x, weight)| (x - mean) * weight));
        self.taper_sums.1
    }

    /// The mean of |X|² over each band, taken as linear between the bins.
    fn band_powers(
        &mut self,
        fft: &RealFft,
        rate_hz: f64,
        bands: Range<usize>,
    ) -> impl Iterator<Item = f64> {
        let per_hz = 1.0 / fft.step_hz(rate_hz);
        let bins = &*fft.forward_with(&self.tapered, &mut self.scratch);
        // The cell that an edge lies in, and the area from that cell's start to the edge.
        let locate = move |edge: f64| {
            let cell = (edge as usize).min(bins.len() - 2);
            let (left, right, part) =
                (bins[cell].norm_sqr(), bins[cell + 1].norm_sqr(), edge - cell as f64);
            (edge, cell, part * (left + 0.5 * part * (right - left)) + 0.5 * left)
        };
        let mut lower = locate(CENTRES_HZ[bands.start] / HALF_BAND * per_hz);
        CENTRES_HZ[bands].iter().map(move |hz| {
            let upper = locate(hz * HALF_BAND * per_hz);
            let whole: f64 = bins[lower.1..upper.1].iter().map(|bin| bin.norm_sqr()).sum();
            let mean = (whole + upper.2 - lower.2) / (upper.0 - lower.0);
            lower = upper;
            mean
        })
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a
        .iter()
        .zip(b)
        .fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The mean of the noise windows, less any that is far louder than the one next to the event:
/// it holds a spike, or an event that nobody told us of.
fn mean_noise(rows: &[f64], bands: usize) -> Vec<f64> {
    let nearest = &rows[..bands];
    let (mut sum, mut count) = (vec![0.0; bands], 0.0);
    for row in rows.chunks(bands) {
        let louder = row.iter().zip(nearest).filter(|&(row, nearest)| *row > 5.0 * nearest).count();
        if 2 * louder < bands {
            sum.iter_mut().zip(row).for_each(|(sum, power)| *sum += power);
            count += 1.0;
        }
    }
    sum.iter_mut().for_each(|sum| *sum /= count);
    sum
}
