//! The onset of a wave by Akaike's information criterion.

use seis_core::simd;

use crate::kernel::{ln, running_sum};

/// The share of the peak's energy below which a stir counts as silence. Fit.
const SILENCE: f64 = 1e-4;

/// The least number of samples on each side of an onset.
const EDGE: usize = 2;

/// Where a window splits best into a quieter part and a louder one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Split {
    /// The index of the first sample of the louder part.
    pub index: usize,
    /// One standard deviation of the index, in samples, from the width of the criterion's minimum.
    pub index_sigma: f64,
    /// The mean square after the split over that before it.
    pub ratio: f64,
}

seis_core::approx_by_parts!(Split, close [index_sigma, ratio], equal [index]);

/// Finds the k that minimises AIC(k) = k ln σ²(before k) + (n − k) ln σ²(from k on), summed over
/// channels of zero mean (Maeda, 1985). Only a rise counts.
///
/// The window should end near the wave's first peak. A stir that is a small fraction of what follows
/// counts as silence, or the precursor of a recorder's anti-alias filter would be picked.
/// `None` if there are under six samples, or no rise.
///
/// ```
/// let samples: Vec<f64> = (0..200).map(|n| f64::from(n).sin() * if n < 120 { 1.0 } else { 9.0 }).collect();
/// assert_eq!(seis_pick::aic_split(&[&samples]).map(|split| split.index), Some(120));
/// ```
pub fn aic_split(channels: &[&[f64]]) -> Option<Split> {
    split(channels, 1.0)
}

/// [`aic_split`] for samples of which only the share `independent` are independent.
pub(crate) fn split(channels: &[&[f64]], independent: f64) -> Option<Split> {
    let count =
        channels.iter().map(|channel| channel.len()).min().filter(|&count| count >= 3 * EDGE)?;
    let sums: Vec<Vec<f64>> =
        channels.iter().map(|c| running_sum(&c[..count], |x| x * x)).collect();
    let total: f64 = sums.iter().map(|sum| sum[count]).sum();
    let peak = channels
        .iter()
        .flat_map(|channel| &channel[..count])
        .fold(0.0f64, |most, x| most.max(x * x));
    let floor = Some(SILENCE * peak).filter(|floor| floor.is_normal() && total.is_finite())?;
    let mut costs = vec![0.0; count - EDGE + 1];
    simd::dispatch(
        #[inline(always)]
        || {
            for sum in &sums {
                let all = sum[count];
                for (k, (cost, &first)) in (1i32..).zip(costs[1..].iter_mut().zip(&sum[1..])) {
                    let (before, after) = (f64::from(k), f64::from(count as i32 - k));
                    let quiet = first / before + floor;
                    let loud = (all - first) / after + floor;
                    let level = all / count as f64 + floor;
                    let (quiet, loud) = if loud > quiet { (quiet, loud) } else { (level, level) };
                    *cost += before * ln(quiet) + after * ln(loud);
                }
            }
        },
    );
    // The variance of a few samples is often tiny by chance.
    let earliest = (count / 8).clamp(EDGE, 4);
    let index = (earliest..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?;
    let (mut weight, mut moment) = (0.0, 0.0);
    for (k, cost) in costs.iter().enumerate().skip(earliest) {
        let excess = independent * (cost - costs[index]) / 2.0;
        if excess < 8.0 {
            let likelihood = (-excess).exp();
            weight += likelihood;
            moment += likelihood * (k as f64 - index as f64).powi(2);
        }
    }
    let first: f64 = sums.iter().map(|sum| sum[index]).sum();
    let ratio = ((total - first) / (count - index) as f64) / (first / index as f64 + 1e-6 * floor);
    (ratio > 1.0).then(|| Split {
        index,
        index_sigma: (moment / weight + 1.0 / 12.0).sqrt(),
        ratio,
    })
}
