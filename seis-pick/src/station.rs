//! P and S at a single sensor, with no array and no rock model.

use std::ops::Range;

use seis_core::solve::quantile_in_place;
use seis_core::{Component, Invalid, Phase, Pick, Time, TimeSpan, Vector};

use crate::PickSettings;
use crate::arrival::{Expected, SensorPicker};
use crate::energy::stretches;
use crate::onset::{Onset, Rises, SHAKING};
use crate::scale::{FEWEST_SAMPLES, Scale};

/// The quantile of a sensor's energies that is taken as usual. Fit.
const USUAL: f64 = 0.2;
/// The factor by which the energy must stay above what it was, after the onset that begins a burst. Fit.
const LASTING: f64 = 1.2;
/// The time scales before its onset from which P is sought. Fit.
const P_EARLY: f64 = 0.3;
/// The time scales after a P before another can be told from it. Fit.
const SECOND_P_AFTER: f64 = 1.5;
/// The share of S minus P, and of the time scale, within which S is sought round its rough time. Fit.
const S_REACH: f64 = 0.13;
/// The longest quiet inside one burst, in time scales. Fit.
const LULL_SCALES: f64 = 2.0;
/// The energy, over the usual, that a burst must reach. Fit.
const BURST: f64 = 8.0;

/// The rise of energy that a second P needs, in the coda of the first. Fit.
const SECOND_P: f64 = 12.0;

/// One burst of shaking at one sensor.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Burst {
    /// Its first arrival.
    pub p: Pick,
    /// The onset of its strongest later arrival, if there is one.
    pub s: Option<Pick>,
}

/// Finds the bursts in one sensor's channels, and picks P and S in each. The bursts are by time.
///
/// The time scale is 100 samples unless `settings` gives one; its band and threshold apply too. Any
/// number of channels will do, in any orientation. Pass them through [`clean`](crate::clean) first.
/// Without an array, a lone S wave cannot be told from P, nor a knock from an event.
///
/// # Errors
/// If a setting is out of range, or does not suit the sample rate.
pub fn pick_sensor(
    components: &[Component],
    settings: &PickSettings,
) -> Result<Vec<Burst>, Invalid> {
    let rate_hz = components.iter().map(|component| component.trace.rate.hz()).fold(0.0, f64::max);
    let Some(zero) = components.iter().map(|component| component.trace.start).min() else {
        return Ok(Vec::new());
    };
    let scale =
        settings.scale(settings.time_scale_s.unwrap_or(FEWEST_SAMPLES / rate_hz), rate_hz)?;
    let traces = components.iter().map(|component| &component.trace);
    let stretches = stretches(traces.zip(&mut vec![None; components.len()]), zero, &scale);
    let onsets = Rises::of(&stretches, &scale, false).onsets;
    let mut bursts = Vec::new();
    for energies in stretches.iter().filter(|energies| !energies.sums.is_empty()) {
        let (start_s, levels) =
            (energies.first_bin as f64 * scale.bin_s(), energies.levels(&scale));
        let station =
            Station { components, zero, scale, start_s, levels: &levels, onsets: &onsets };
        bursts.extend(station.episodes().into_iter().flat_map(|episode| station.bursts(episode)));
    }
    Ok(bursts)
}

/// An unbroken stretch of one sensor's data.
struct Station<'a> {
    components: &'a [Component],
    zero: Time,
    scale: Scale,
    start_s: f64,
    /// Bin by bin, the energy of the next time scale over that of the noise, in the band where that is greatest.
    levels: &'a [f64],
    onsets: &'a [Onset],
}

impl Station<'_> {
    fn seconds(&self, bin: usize) -> f64 {
        self.start_s + bin as f64 * self.scale.bin_s()
    }

    fn bin(&self, seconds: f64) -> usize {
        (((seconds - self.start_s) / self.scale.bin_s()).round() as usize)
            .min(self.levels.len() - 1)
    }

    /// The ranges of bins in which the sensor shakes, joined across short lulls.
    fn episodes(&self) -> Vec<Range<usize>> {
        let usual = quantile_in_place(&mut self.levels.to_vec(), USUAL).unwrap_or(1.0);
        let lull = self.bin(self.start_s + LULL_SCALES * self.scale.time_s);
        let mut episodes: Vec<Range<usize>> = Vec::new();
        for bin in (0..self.levels.len()).filter(|&bin| self.levels[bin] > SHAKING * usual) {
            match episodes.last_mut() {
                Some(episode) if bin <= episode.end + lull => episode.end = bin + 1,
                _ => episodes.push(bin..bin + 1),
            }
        }
        episodes.retain(|episode| {
            self.levels[episode.clone()].iter().any(|&level| level > BURST * usual)
        });
        episodes
    }

    /// The onset that begins the shaking round an episode's peak: the earliest that is strong among
    /// those after which the energy never falls back.
    fn first_onset(&self, episode: &Range<usize>) -> Option<&Onset> {
        let peak = episode.clone().max_by(|&a, &b| self.levels[a].total_cmp(&self.levels[b]))?;
        let (scale_s, until) = (self.scale.time_s, self.seconds(peak) + self.scale.time_s);
        let times = self.seconds(episode.start) - scale_s..until;
        let lasts = |onset: &&Onset| {
            let before = self.levels[self.bin(onset.time - scale_s - onset.width)];
            let bin = self.bin(onset.time);
            self.levels[bin.min(peak)..=peak].iter().all(|&level| level > LASTING * before)
        };
        let candidates = || self.onsets.iter().filter(|onset| times.contains(&onset.time));
        let lasting: Vec<&Onset> = candidates().filter(lasts).collect();
        let chosen = if lasting.is_empty() { candidates().collect() } else { lasting };
        let strongest = chosen.iter().fold(0.0f64, |most, onset| most.max(onset.ratio.ln()));
        chosen.into_iter().find(|onset| onset.ratio.ln() >= strongest / 2.0)
    }

    /// The bursts of an episode: one, unless a second P comes before the first has died away.
    fn bursts(&self, episode: Range<usize>) -> Vec<Burst> {
        let end = self.zero.plus_seconds(self.seconds(episode.end) + self.scale.time_s);
        let (mut bursts, mut next) = (Vec::new(), self.first_onset(&episode));
        while let Some((burst, following)) = next.and_then(|onset| self.burst(onset, end)) {
            bursts.push(burst);
            next = following;
        }
        bursts
    }

    /// The burst that begins at an onset and is over by `end`, and the onset of any that cuts it short.
    fn burst(&self, onset: &Onset, end: Time) -> Option<(Burst, Option<&Onset>)> {
        let (time, scale_s) = (self.zero.plus_seconds(onset.time), self.scale.time_s);
        let sigma_s = self.scale.bin_s() + onset.width / 2.0;
        let allowed = TimeSpan::new(time, time).widened(P_EARLY * scale_s + sigma_s, 2.0 * sigma_s);
        let picker = SensorPicker::new(
            self.components,
            TimeSpan::new(allowed.start.plus_seconds(-P_EARLY / 2.0 * scale_s), end),
            time,
            scale_s,
        )?;
        let p = picker.earliest(picker.p(&Expected { time, sigma_s, allowed }, end)?);
        let at = |other: &Onset| self.zero.plus_seconds(other.time);
        let mut later = self
            .onsets
            .iter()
            .filter(|other| other.time > onset.time + SECOND_P_AFTER * scale_s && at(other) < end);
        let following =
            later.find(|other| other.ratio > SECOND_P && picker.moves_like(&p, at(other)));
        let end = following.map_or(end, at);
        let s = picker.strongest_after(&p, end).and_then(|time| {
            let gap = time.seconds_since(p.time);
            let reach = (S_REACH * (gap + scale_s)).min(gap / 2.0);
            let allowed = TimeSpan::new(time, time).widened(reach, reach);
            picker.s(&Expected { time, sigma_s: reach / 2.0, allowed }, p.time, Some(&p))
        });
        let sensor = &self.components[0].trace.id.sensor;
        let mut first = p.pick(sensor, Phase::P);
        first.polarity = picker.polarity(&p, Vector::new(0.0, 0.0, 1.0));
        first.polarization = picker.polarization(&p);
        let s = s.filter(|s| s.time > p.time && s.strength > 0.0).map(|s| s.pick(sensor, Phase::S));
        Some((Burst { p: first, s }, following))
    }
}
