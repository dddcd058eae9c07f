//! One way of looking at a sensor's channels, and the search for an arrival in it.

use std::ops::Range;

use seis_core::simd;

use crate::aic;
use crate::ar::autocorrelation;
use crate::kernel::{dot, extremes, find, ln, running_sum, significance};

/// The lags of the autocorrelation from which independent samples are counted.
const LAGS: usize = 16;
/// The least background, as a share of a channel's mean energy: data without noise has none.
const SILENCE: f64 = 1e-6;
/// By how many root degrees of freedom a ratio of energies is marked down. Fit.
const CAUTION: f64 = 2.5;
/// With no array, the time scales after P within which S is not sought, and the least over which it is averaged. Fit.
const S_SOONEST: f64 = 0.3;
/// The share of the time since P over which a trial S is averaged; the rest is compared with it. Fit.
const S_SHARE: f64 = 0.3;
/// The time scales beyond which that window stops growing. Fit.
const S_LONGEST: f64 = 2.0;
/// The weight of a trial S's rise against its height: 0 takes the loudest wave, and 1 the steepest. Fit.
const STEEPNESS: f64 = 0.6;
/// How many times smaller than the pulse after it a stir may be, and still be taken for its start. Fit.
const FAINTEST_LEAD: f64 = 25.0;
/// The rise of energy that such a stir needs, both as a ratio and in standard deviations. Fit.
const LEAD_RISE: f64 = 3.5;

/// A sensor's channels after one filter.
#[derive(Debug, Clone)]
pub(crate) struct View {
    pub channels: Vec<Vec<f64>>,
    /// How late the filter makes an onset, in samples.
    pub delay: f64,
    /// The running sum of the channels' squares, each in units of its background.
    energy: Vec<f64>,
    /// The share of the background's samples that are independent.
    independent: f64,
}

/// Where an arrival is expected, in samples.
#[derive(Debug, Clone)]
pub(crate) struct Expectation {
    centre: f64,
    sigma: f64,
    /// The samples at which it may lie.
    pub allowed: Range<usize>,
    /// The samples that may be compared: those outside belong to other arrivals.
    pub usable: Range<usize>,
    /// For each allowed sample, the factor by which its rise of energy is discounted.
    discounts: Vec<f64>,
}

/// The best rise of energy for an expectation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rise {
    pub index: usize,
    /// The samples over which the energy after it was averaged.
    pub after: usize,
    pub score: f64,
    /// Standard deviations above what the background gives, less an allowance for straying from the centre.
    pub strength: f64,
}

impl Expectation {
    /// Student's t with three degrees of freedom, whose wide tails leave room for a bad clock. It is
    /// raised to the power ½ to weigh against a ratio of energies, or ¼ if `bold`.
    pub fn new(
        centre: f64,
        sigma: f64,
        allowed: Range<usize>,
        usable: Range<usize>,
        bold: bool,
    ) -> Self {
        let mut expectation =
            Self { centre, sigma, allowed: allowed.clone(), usable, discounts: Vec::new() };
        let discount = |index: usize| 1.0 / expectation.stray(index as f64);
        let discounts =
            allowed.map(discount).map(|plain| if bold { plain.sqrt() } else { plain }).collect();
        expectation.discounts = discounts;
        expectation
    }

    fn stray(&self, index: f64) -> f64 {
        1.0 + ((index - self.centre) / self.sigma).powi(2) / 3.0
    }
}

impl View {
    /// A view whose `background` samples hold what comes before the arrival.
    pub fn new(channels: Vec<Vec<f64>>, delay: f64, background: Range<usize>) -> Self {
        let mut squares = vec![0.0; channels.first().map_or(0, Vec::len)];
        let lags = (background.len() / 8).min(LAGS);
        let (mut correlated, mut weights) = (0.0, Vec::new());
        for channel in &channels {
            let sums = autocorrelation(&channel[background.clone()], lags);
            let shares = sums[1..].iter().map(|sum| (sum / (sums[0] + f64::MIN_POSITIVE)).powi(2));
            correlated += (2.0
                * (shares.sum::<f64>() - lags as f64 / background.len().max(1) as f64))
                .max(0.0);
            weights.push(sums[0] / background.len().max(1) as f64);
        }
        simd::dispatch(
            #[inline(always)]
            || {
                let mut loudest = 0.0f64;
                for channel in &channels {
                    loudest = loudest.max(dot(channel, channel));
                }
                let floor = SILENCE * loudest / squares.len() as f64 + f64::MIN_POSITIVE;
                for (channel, power) in channels.iter().zip(weights) {
                    let (weight, base) = (1.0 / (power + floor), floor / (power + floor));
                    for (sum, x) in squares.iter_mut().zip(channel) {
                        *sum += weight * x * x + base;
                    }
                }
            },
        );
        let independent = 1.0 / (1.0 + correlated / channels.len().max(1) as f64);
        Self { channels, delay, energy: running_sum(&squares, |x| x), independent }
    }

    /// The best rise, with the energy after it averaged over `after` samples and before it over `before`.
    pub fn rise(&self, expected: &Expectation, after: usize, before: usize) -> Option<Rise> {
        let shift = expected.allowed.start + self.delay.round() as usize;
        let (first, last) = (expected.usable.start, expected.usable.end.min(self.energy.len() - 1));
        let start = shift.max(first + after.min(before).div_ceil(2).max(2));
        let end = (shift + expected.discounts.len()).min((last + 1).checked_sub(after)?);
        let discounts = expected.discounts.get(start - shift..end.checked_sub(shift)?)?;
        let channels = self.channels.len() as f64;
        let independent = self.independent;
        let freedom = move |samples: f64| channels * (independent * samples).max(1.0);
        // A lower bound on the ratio, so that short windows do not win by chance: the first terms of exp.
        let doubt = move |samples: f64| {
            let exponent = CAUTION / freedom(samples).sqrt();
            1.0 + exponent * (1.0 + exponent * (1.0 / 2.0 + exponent / 6.0))
        };
        // The kernel takes its numbers by value, as reading them through references would keep it scalar.
        let mut scores = vec![0.0; discounts.len()];
        // Until `full`, the window before is cut short by the first usable sample.
        let full = (first + before).clamp(start, end);
        let (energy, base, all) = (&self.energy[..], self.energy[first], &mut scores[..]);
        let (best, place) = simd::dispatch(
            #[inline(always)]
            move || {
                let rises = |from: usize| {
                    energy[from..]
                        .iter()
                        .zip(&energy[from + after..])
                        .zip(&discounts[from - start..])
                };
                let (short, long) = all.split_at_mut(full - start);
                let count = short.len();
                let (now, later) = (&energy[start..][..count], &energy[start + after..][..count]);
                let (discount, since) = (&discounts[..count], (start - first) as i32);
                for n in 0..count {
                    let k = f64::from(since.wrapping_add(n as i32));
                    short[n] = (later[n] - now[n]) * discount[n] * k / ((now[n] - base) * doubt(k));
                }
                if !long.is_empty() {
                    let scale = before as f64 / doubt(before as f64);
                    for ((score, ((now, later), discount)), earlier) in
                        long.iter_mut().zip(rises(full)).zip(&energy[full - before..])
                    {
                        *score = (later - now) * discount * scale / (now - earlier);
                    }
                }
                let best = extremes(all).1;
                (best, find(all, best))
            },
        );
        let index = start + place?;
        let earlier = index.saturating_sub(before).max(first)..index;
        let mean =
            |range: Range<usize>| (energy[range.end] - energy[range.start]) / range.len() as f64;
        let ratio = Some(mean(index..index + after) / mean(earlier.clone()))
            .filter(|&ratio| ratio > 1.0)?;
        let plain =
            significance(ratio, freedom(after as f64), freedom(earlier.len() as f64)).max(0.0);
        // Twice the log of the expectation's density comes off the square.
        let strength =
            (plain * plain - 4.0 * expected.stray(index as f64 - self.delay).ln()).max(0.0).sqrt();
        Some(Rise { index, after, score: best / (after as f64 * doubt(after as f64)), strength })
    }

    /// The split of a window by the information criterion, counted from the start of the view.
    pub fn split(&self, window: Range<usize>) -> Option<aic::Split> {
        let parts: Option<Vec<&[f64]>> =
            self.channels.iter().map(|channel| channel.get(window.clone())).collect();
        aic::split(&parts?, self.independent)
            .map(|split| aic::Split { index: split.index + window.start, ..split })
    }

    /// The onset that a split stands for: between two samples, and before the filter's delay.
    pub fn onset(&self, split: &aic::Split) -> f64 {
        split.index as f64 - 1.0 / 2.0 - self.delay
    }

    /// Where the energy both rises and is high, in a view that starts at a first arrival. The windows
    /// grow with the time since then, as later waves last longer.
    pub fn strongest_after(&self, scale: f64) -> Option<usize> {
        let end = self.energy.len() - 1;
        let mean = |range: Range<usize>| {
            (self.energy[range.end] - self.energy[range.start]) / range.len() as f64
        };
        let scores = ((S_SOONEST * scale) as usize + 4..end).filter_map(|index| {
            let since = index as f64;
            let after = (S_SHARE * since).clamp(S_SOONEST * scale, S_LONGEST * scale) as usize + 1;
            let before = ((1.0 - S_SHARE) * since).min((S_LONGEST + 1.0) * scale) as usize + 1;
            let (loud, quiet) =
                (mean(index..(index + after).min(end)), mean(index - before..index));
            (index + after <= end && loud > quiet)
                .then(|| (index, ln(loud) - STEEPNESS * ln(quiet)))
        });
        scores.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// The split of a window that ends at an onset, if a short, significant stir leads up to that onset and
    /// is not lost beside the `pulse` samples after it.
    pub fn leading_rise(&self, window: Range<usize>, pulse: usize) -> Option<aic::Split> {
        let split = self.split(window.clone())?;
        let freedom = |samples: usize| {
            self.channels.len() as f64 * (self.independent * samples as f64).max(1.0)
        };
        let (before, after) = (split.index - window.start, window.end - split.index);
        let mean = |range: Range<usize>| {
            (self.energy[range.end] - self.energy[range.start]) / range.len() as f64
        };
        let ratio = mean(split.index..window.end) / mean(window.start..split.index);
        let is_visible =
            self.snr(split.index..window.end, window.end..window.end + pulse) < FAINTEST_LEAD;
        let is_significant =
            ratio > LEAD_RISE && significance(ratio, freedom(after), freedom(before)) > LEAD_RISE;
        (after >= 4 && 2 * after < before && is_visible && is_significant).then_some(split)
    }

    /// The sample of greatest energy in a window.
    pub fn loudest(&self, window: Range<usize>) -> usize {
        let at = |index: usize| self.energy[index + 1] - self.energy[index];
        let end = window.end.min(self.energy.len() - 1);
        (window.start..end).max_by(|&a, &b| at(a).total_cmp(&at(b))).unwrap_or(window.start)
    }

    /// The peak amplitude in `after` over the RMS amplitude in `before`.
    pub fn snr(&self, before: Range<usize>, after: Range<usize>) -> f64 {
        let peak = self.loudest(after).min(self.energy.len() - 2);
        let noise =
            (self.energy[before.end] - self.energy[before.start]) / before.len().max(1) as f64;
        ((self.energy[peak + 1] - self.energy[peak]) / noise).sqrt()
    }
}
