//! Onsets: sudden rises of energy at one sensor, in any of four overlapping bands.
//!
//! Each band's energy is summed in bins. The ratio of a short average after a bin to a long one
//! before it is judged by the F distribution, so that one threshold suits every band and rate.

use std::ops::Range;

use seis_core::{Component, Time, TimeSpan, Trace};

use crate::energy::{Energies, stretches};
use crate::kernel::significance;
use crate::lanes::{LANES, Lanes, each};
use crate::scale::Scale;

/// The energy, over that of the noise, at which a sensor is shaking. Fit.
pub(crate) const SHAKING: f64 = 2.5;
/// The peak of a short wave over its RMS amplitude. Physics: that of a cycle or two of a dying sine.
const CREST: f64 = 2.0;
/// The short average, in periods of a band's centre. Fit.
const AFTER_PERIODS: f64 = 1.2;
/// The long average, in short ones. Fit.
const BEFORE_AFTERS: usize = 6;
/// The least long average, in bins. Fit.
const BEFORE_BINS: usize = 24;
/// The degrees of freedom of filtered noise in one second, for each hertz of the band. Statistics: 2 for an ideal
/// filter, and a fit for ours.
const FREEDOM: f64 = 1.6;
/// The least background, as a share of the noise: without it, digital silence would make any stir an onset. Fit.
const QUIETEST: f64 = 0.3;
/// The least ratio of energies in an onset: in a wide band, a drift of the noise is significant too. Fit.
const LEAST_RATIO: f64 = 1.5;
/// The power of its width by which a peak's ratio is marked down, when bands compete for an arrival. Fit.
const SHARPNESS: f64 = 0.7;
/// The steps by which the ratio at a threshold is sought. Any will do: a coarser one only saves less time.
const RATIO_STEP: f64 = 1.1;

/// A rise of energy at one sensor, of unknown phase.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Onset {
    /// Seconds after the reference time.
    pub time: f64,
    /// The length of the short average, in seconds: the time is good to a fraction of it.
    pub width: f64,
    /// The rise, in standard deviations of what noise gives.
    pub strength: f64,
    /// The energy after over the energy before.
    pub ratio: f64,
    /// The energy after over that of the noise.
    pub level: f64,
    /// The energy before over that of the noise.
    pub background: f64,
}

impl Onset {
    /// About the signal-to-noise ratio that a pick of it would have.
    pub fn snr(&self) -> f64 {
        CREST * self.ratio.sqrt()
    }
}

/// The rises of energy at one sensor.
#[derive(Debug, Clone)]
pub(crate) struct Rises {
    /// The onsets, by time. The start and end of data are not onsets.
    pub onsets: Vec<Onset>,
    /// If asked for: each unbroken stretch's first bin and, bin by bin, the strength of the rise in the band
    /// where that is greatest; zero where it is under one standard deviation.
    pub strengths: Option<Vec<(i64, Vec<f64>)>>,
    /// The weights of each component's bands.
    weights: Vec<Option<Lanes>>,
}

impl Rises {
    pub fn new(components: &[Component], zero: Time, scale: &Scale, with_strengths: bool) -> Self {
        let mut weights = vec![None; components.len()];
        let traces = components.iter().map(|component| &component.trace);
        let energies = stretches(traces.zip(&mut weights), zero, scale);
        Self { weights, ..Self::of(&energies, scale, with_strengths) }
    }

    pub fn of(stretches: &[Energies], scale: &Scale, with_strengths: bool) -> Self {
        let (mut onsets, mut all) = (Vec::new(), Vec::new());
        for energies in stretches {
            let mut peaks = Vec::new();
            let mut strengths = with_strengths.then(|| vec![0.0; energies.sums.len()]);
            energies.each_band(scale, |band, sums, start| {
                band.peaks(sums, (energies.first_bin + start as i64) as f64, scale, &mut peaks);
                if let Some(strengths) = &mut strengths {
                    band.strengths(sums, &mut strengths[start..]);
                }
            });
            onsets.extend(merge_bands(peaks, scale.bin_s()));
            all.extend(strengths.map(|strengths| (energies.first_bin, strengths)));
        }
        Self { onsets, strengths: with_strengths.then_some(all), weights: Vec::new() }
    }

    /// Brings the rises up to date after the samples in a few short spans have changed, working only near those.
    pub fn mend(
        &mut self,
        components: &[Component],
        zero: Time,
        scale: &Scale,
        changed: &[TimeSpan],
    ) {
        let (ahead_s, behind_s) = reach_s(scale);
        let mut stale: Vec<TimeSpan> =
            changed.iter().map(|span| span.widened(ahead_s, behind_s)).collect();
        stale.sort();
        stale.dedup_by(|next, span| {
            let is_near = next.start.seconds_since(span.end) < ahead_s + behind_s;
            span.end = if is_near { span.end.max(next.end) } else { span.end };
            is_near
        });
        for span in stale {
            let needed = span.widened(behind_s, ahead_s);
            let cuts: Vec<Option<Trace>> =
                components.iter().map(|component| component.trace.cut(needed)).collect();
            let traces = cuts
                .iter()
                .zip(&mut self.weights)
                .filter_map(|(cut, weights)| Some((cut.as_ref()?, weights)));
            let fresh = Self::of(&stretches(traces, zero, scale), scale, self.strengths.is_some());
            self.replace(
                span.start.seconds_since(zero)..span.end.seconds_since(zero),
                fresh,
                scale,
            );
        }
    }

    /// Takes over what `fresh` has in a range of time.
    fn replace(&mut self, times: Range<f64>, fresh: Self, scale: &Scale) {
        let place = |time: f64| self.onsets.partition_point(|onset| onset.time < time);
        let old = place(times.start)..place(times.end);
        self.onsets
            .splice(old, fresh.onsets.into_iter().filter(|onset| times.contains(&onset.time)));
        for (first, values) in self.strengths.iter_mut().flatten() {
            let bins =
                fresh.strengths.iter().flatten().flat_map(|(first, values)| (*first..).zip(values));
            for (bin, &value) in
                bins.filter(|(bin, _)| times.contains(&(*bin as f64 * scale.bin_s())))
            {
                if let Some(old) =
                    usize::try_from(bin - *first).ok().and_then(|index| values.get_mut(index))
                {
                    *old = value;
                }
            }
        }
    }
}

/// The seconds of data, ahead of an onset and behind it, on which it depends: the windows of the lowest band,
/// those of the peaks that it competes with, and the ringing of the filter.
fn reach_s(scale: &Scale) -> (f64, f64) {
    let (low, high) = scale.band(0);
    let Band { after, before, .. } = Band::new(0, 1.0, high - low, scale);
    let ahead_s = (4 * after + 2) as f64 * scale.bin_s();
    (ahead_s, ahead_s + before as f64 * scale.bin_s() + 3.0 / low + 4.0 / (high - low))
}

impl Energies {
    /// Gives `visit` each band of each steady stretch, with the running sums of its energy and its first bin.
    fn each_band(&self, scale: &Scale, mut visit: impl FnMut(&Band, &[Lanes], usize)) {
        let mut start = 0;
        // A channel that starts or stops changes the sum, so each steady stretch stands alone.
        for steady in self.channels.chunk_by(|a, b| a == b) {
            let (bins, channels) = (&self.sums[start..start + steady.len()], f64::from(steady[0]));
            let mut total = [0.0; LANES];
            let mut sums = Vec::with_capacity(bins.len() + 1);
            sums.push(total);
            sums.extend(bins.iter().map(|bin| {
                total = each(|l| total[l] + bin[l]);
                total
            }));
            for lane in (0..LANES).filter(|&lane| channels > 0.0 && self.widths_hz[lane] > 0.0) {
                visit(&Band::new(lane, channels, self.widths_hz[lane], scale), &sums, start);
            }
            start += steady.len();
        }
    }
}

/// The windows of one band, in bins.
struct Band {
    lane: usize,
    after: usize,
    before: usize,
    channels: f64,
    freedom_per_bin: f64,
}

impl Band {
    fn new(lane: usize, channels: f64, width_hz: f64, scale: &Scale) -> Self {
        let (low, high) = scale.band(lane);
        let after = ((AFTER_PERIODS / (low * high).sqrt() / scale.bin_s()).round() as usize).max(1);
        let before = (BEFORE_AFTERS * after).max(BEFORE_BINS);
        Self {
            lane,
            after,
            before,
            channels,
            freedom_per_bin: FREEDOM * width_hz * scale.bin_s() * channels,
        }
    }

    fn strength(&self, ratio: f64, before: usize) -> f64 {
        let freedom = |bins: usize| (self.freedom_per_bin * bins as f64).max(self.channels);
        significance(ratio, freedom(self.after), freedom(before))
    }

    /// The ratio below which a full window's strength is surely under `strength`.
    fn least_ratio(&self, strength: f64) -> f64 {
        let mut least = 1.0;
        while least < 1e4 && self.strength(least * RATIO_STEP, self.before) < strength {
            least *= RATIO_STEP;
        }
        least
    }

    /// The bins that have enough data before and after them.
    fn bins(&self, sums: &[Lanes]) -> Range<usize> {
        (2 * self.after).max(4)..sums.len().saturating_sub(self.after)
    }

    /// The mean energy from a bin on, over that before it.
    fn ratio(&self, sums: &[Lanes], bin: usize) -> f64 {
        let (at, span) = (|bin: usize| sums[bin][self.lane], bin.min(self.before));
        let earlier = ((at(bin) - at(bin - span)) / span as f64).max(QUIETEST * self.channels);
        (at(bin + self.after) - at(bin)) / (self.after as f64 * earlier)
    }

    /// Raises each bin's strength to this band's.
    fn strengths(&self, sums: &[Lanes], strengths: &mut [f64]) {
        let least = self.least_ratio(1.0);
        for (bin, ratio) in self
            .bins(sums)
            .map(|bin| (bin, self.ratio(sums, bin)))
            .filter(|(_, ratio)| *ratio > least)
        {
            strengths[bin] = strengths[bin].max(self.strength(ratio, bin.min(self.before)));
        }
    }

    fn peaks(&self, sums: &[Lanes], first_bin: f64, scale: &Scale, found: &mut Vec<Onset>) {
        let (lane, after, least) =
            (self.lane, self.after, self.least_ratio(scale.threshold).max(LEAST_RATIO));
        let ratio = |bin: usize| self.ratio(sums, bin);
        let Range { start: first, end } = self.bins(sums);
        let mut bin = first;
        while bin < end {
            if bin >= self.before {
                let scaled = least * after as f64 / self.before as f64;
                let quiet =
                    sums[bin - self.before..].iter().zip(&sums[bin..]).zip(&sums[bin + after..]);
                bin += quiet
                    .take_while(|((a, b), c)| c[lane] - b[lane] <= scaled * (b[lane] - a[lane]))
                    .count();
                if bin >= end {
                    break;
                }
            }
            let here = ratio(bin);
            let reach = after + 1;
            let mut near = bin.saturating_sub(reach).max(first)..(bin + reach + 1).min(end);
            if here > least && near.all(|other| other == bin || ratio(other) < here) {
                let strength = self.strength(here, bin.min(self.before));
                if strength >= scale.threshold {
                    let (time, width) =
                        ((first_bin + bin as f64) * scale.bin_s(), after as f64 * scale.bin_s());
                    let level = (sums[bin + after][lane] - sums[bin][lane])
                        / (after as f64 * self.channels);
                    found.push(Onset {
                        time,
                        width,
                        strength,
                        ratio: here,
                        level,
                        background: level / here,
                    });
                }
            }
            bin += 1;
        }
    }
}

/// Keeps one onset where several bands saw the same arrival: the sharpest of those that saw it well.
fn merge_bands(mut peaks: Vec<Onset>, bin_s: f64) -> Vec<Onset> {
    peaks.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.width.total_cmp(&b.width)));
    let reach = peaks.iter().fold(0.0f64, |most, peak| most.max(peak.width)) * 2.0;
    let merit = |onset: &Onset| onset.ratio.ln() - SHARPNESS * onset.width.ln();
    let same = |a: &Onset, b: &Onset| {
        let (sharp, broad) = if a.width <= b.width { (a, b) } else { (b, a) };
        // A broad window peaks up to its own width before the arrival. Times are whole bins, hence the spare half.
        let lags = -broad.width / 2.0 - sharp.width..broad.width + bin_s / 2.0;
        lags.contains(&(sharp.time - broad.time))
    };
    let mut order: Vec<usize> = (0..peaks.len()).collect();
    order.sort_by(|&a, &b| merit(&peaks[b]).total_cmp(&merit(&peaks[a])));
    let mut kept = vec![false; peaks.len()];
    for index in order {
        let peak = peaks[index];
        let first = peaks.partition_point(|other| other.time < peak.time - reach);
        let end = peaks.partition_point(|other| other.time <= peak.time + reach);
        match (first..end).find(|&other| kept[other] && same(&peak, &peaks[other])) {
            Some(other) => {
                let other = &mut peaks[other];
                (other.strength, other.level) =
                    (other.strength.max(peak.strength), other.level.max(peak.level));
            }
            None => kept[index] = true,
        }
    }
    peaks.into_iter().zip(kept).filter_map(|(peak, kept)| kept.then_some(peak)).collect()
}

#[cfg(test)]
mod tests {
    use seis_core::{Channel, Rng, SampleRate, SensorId};

    use super::*;

    #[test]
    fn mending_gives_what_starting_again_would() {
        let (scale, rate, mut rng) =
            (Scale::new(0.04, 6000.0), SampleRate::new(6000, 1).unwrap(), Rng::new(1));
        let mut record = |_| {
            let samples: Vec<f64> =
                (0..18_000).map(|n| rng.normal() * if n % 700 < 60 { 6.0 } else { 1.0 }).collect();
            Component::new(
                Channel::new("Z"),
                Trace::new(SensorId::default().channel("Z"), Time::EPOCH, rate, samples),
            )
        };
        let sound = [0, 1].map(&mut record);
        let mut spiked = sound.clone();
        let spikes = [100, 9000, 9650, 15_300].map(|n| {
            spiked.iter_mut().for_each(|component| component.trace.samples_mut()[n] += 500.0);
            TimeSpan::new(sound[0].trace.time_of(n), sound[0].trace.time_of(n + 1))
        });
        let mut mended = Rises::new(&spiked, Time::EPOCH, &scale, true);
        let traces = sound.iter().map(|component| &component.trace);
        let whole = Rises::of(
            &stretches(traces.zip(&mut mended.weights), Time::EPOCH, &scale),
            &scale,
            true,
        );
        let times =
            |rises: &Rises| -> Vec<f64> { rises.onsets.iter().map(|onset| onset.time).collect() };
        assert_ne!(times(&mended), times(&whole));
        mended.mend(&sound, Time::EPOCH, &scale, &spikes);
        assert_eq!(times(&mended), times(&whole));
        let [mended, whole] = [mended, whole].map(|rises| rises.strengths.unwrap().remove(0).1);
        approx::assert_abs_diff_eq!(mended[..], whole[..], epsilon = 1e-4);
    }
}
