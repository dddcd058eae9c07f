//! The energy of one sensor in four overlapping bands, summed in bins.

use seis_core::solve::quantile_in_place;
use seis_core::{Time, Trace, simd};

use crate::lanes::{BandPasses, LANES, Lanes, each};
use crate::scale::Scale;

/// Rounds a sample's place up, unless only the error of arithmetic puts it past a whole number.
const ROUND_UP: f64 = 0.999;
/// The quantile of a band's energies that is taken for its noise. Fit: events seldom fill more than the rest.
const NOISE_QUANTILE: f64 = 0.35;
/// The bins at the start of a trace that are taken to hold noise alone.
const LEAD_IN: usize = 4;
/// How many times their energy the noise may be. Statistics: so few bins are often several times too quiet.
const LEAD_IN_DOUBT: f64 = 8.0;

/// The band energies of one sensor, bin by bin, each channel in units of its own noise.
pub(crate) struct Energies {
    pub first_bin: i64,
    pub sums: Vec<Lanes>,
    pub channels: Vec<u8>,
    pub widths_hz: Lanes,
}

/// The energies of each stretch in which some channel is recording.
///
/// Each trace comes with the weights of its bands, one over their noise. Those that are `None` are measured and kept.
pub(crate) fn stretches<'a>(
    traces: impl Iterator<Item = (&'a Trace, &'a mut Option<Lanes>)>,
    zero: Time,
    scale: &Scale,
) -> Vec<Energies> {
    let mut sorted: Vec<_> = traces.collect();
    sorted.sort_by_key(|(trace, _)| trace.start);
    let mut found = Vec::new();
    let mut rest = &mut sorted[..];
    while let Some(&(first, _)) = rest.first() {
        let mut end = first.span().end;
        let touching = rest.iter().take_while(|(trace, _)| {
            let span = trace.span();
            let touches = span.start <= end;
            end = if touches { end.max(span.end) } else { end };
            touches
        });
        let count = touching.count();
        let (stretch, later) = rest.split_at_mut(count);
        let bin = |time: Time| (time.seconds_since(zero) / scale.bin_s()).ceil() as i64;
        let mut energies = Energies::new(bin(first.start)..bin(end));
        stretch.iter_mut().for_each(|(trace, weights)| energies.add(trace, weights, zero, scale));
        found.push(energies);
        rest = later;
    }
    found
}

impl Energies {
    fn new(bins: std::ops::Range<i64>) -> Self {
        let count = (bins.end - bins.start).max(0) as usize;
        Self {
            first_bin: bins.start,
            sums: vec![[0.0; LANES]; count],
            channels: vec![0; count],
            widths_hz: [0.0; LANES],
        }
    }

    fn add(&mut self, trace: &Trace, weights: &mut Option<Lanes>, zero: Time, scale: &Scale) {
        let (samples, rate) = (trace.samples(), trace.rate.hz());
        let bands = scale.bands(rate);
        let (Ok(mut filters), Some(&level)) = (BandPasses::<2>::new(&bands, rate), samples.first())
        else {
            return;
        };
        filters.settle(level);
        let (start, per_bin) = (trace.start.seconds_since(zero), scale.bin_s() * rate);
        let first = (start / scale.bin_s()).ceil();
        let lead = (first * scale.bin_s() - start) * rate;
        let skipped = (first as i64 - self.first_bin).max(0) as usize;
        let count = (((samples.len() as f64 - lead) / per_bin) as usize)
            .min(self.sums.len().saturating_sub(skipped));
        if count == 0 || bands.is_empty() {
            return;
        }
        let mut bins = vec![[0.0; LANES]; count];
        simd::dispatch(
            #[inline(always)]
            || {
                let (mut filters, mut next, mut mean) = (filters, 0, [0.0; LANES]);
                for (index, bin) in (1i32..).zip(&mut bins) {
                    let end = ((lead + f64::from(index) * per_bin + ROUND_UP) as usize)
                        .min(samples.len());
                    let mut sum = [0.0; LANES];
                    for &sample in &samples[next..end] {
                        let y = filters.step(sample);
                        sum = each(|l| sum[l] + y[l] * y[l]);
                    }
                    if end > next {
                        let weight = 1.0 / (end - next) as f64;
                        mean = each(|l| sum[l] * weight);
                    }
                    (*bin, next) = (mean, end);
                }
                let weights =
                    *weights.get_or_insert_with(|| each(|lane| noise_weight(&bins, lane)));
                let places = self.sums[skipped..].iter_mut().zip(&mut self.channels[skipped..]);
                for ((sum, channels), bin) in places.zip(&bins) {
                    *sum = each(|l| sum[l] + bin[l] * weights[l]);
                    *channels = channels.saturating_add(1);
                }
            },
        );
        for (width, (low, high)) in self.widths_hz.iter_mut().zip(bands) {
            *width = width.max(high - low);
        }
    }

    /// Bin by bin, the mean energy of the next time scale over that of the noise, in the band where that is greatest.
    pub fn levels(&self, scale: &Scale) -> Vec<f64> {
        let window = (scale.time_s / scale.bin_s()).round() as usize;
        let level = |bin: usize| {
            let bins = bin..(bin + window).min(self.sums.len());
            let channels: f64 =
                self.channels[bins.clone()].iter().map(|&count| f64::from(count)).sum();
            let total =
                self.sums[bins].iter().fold([0.0; LANES], |total, sum| each(|l| total[l] + sum[l]));
            total.into_iter().fold(0.0, f64::max) / channels.max(1.0)
        };
        (0..self.sums.len()).map(level).collect()
    }
}

/// One over the noise energy of a band: a low quantile, which events do not reach. A triggered record may be
/// nearly all event, so the noise is never put far above the energy of its first few bins.
fn noise_weight(bins: &[Lanes], lane: usize) -> f64 {
    let mut sparse: Vec<f64> =
        bins.iter().step_by(bins.len() / 96 + 1).map(|bin| bin[lane]).collect();
    let greatest = sparse.iter().fold(0.0f64, |a, &b| a.max(b));
    let lead_in = &bins[..bins.len().min(LEAD_IN)];
    let lead_in = lead_in.iter().map(|bin| bin[lane]).sum::<f64>() / lead_in.len() as f64;
    let usual = quantile_in_place(&mut sparse, NOISE_QUANTILE).unwrap_or(0.0);
    let noise = usual.min(LEAD_IN_DOUBT * lead_in).max(1e-9 * greatest);
    if noise.is_normal() { 1.0 / noise } else { 0.0 }
}
