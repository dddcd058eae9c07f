//! The completeness magnitude and the Gutenberg-Richter b-value.

use std::f64::consts::LN_10;

use seis_core::{Invalid, Rng};

use crate::error::{Error, at_least};
use crate::sample::deviation;

const STATISTIC: &str = "a b-value";
/// Bins in one unit of magnitude.
const BINS_PER_UNIT: f64 = 10.0;
pub(crate) const BIN: f64 = 1.0 / BINS_PER_UNIT;
const MAGNITUDE_LIMIT: f64 = 20.0;
/// The fewest events above completeness that give a b-value.
const MIN_EVENTS: usize = 25;
/// The number of cut-offs over which b must hold steady: half a unit.
const STEADY_BINS: usize = 5;
/// A drift in b smaller than this is accepted even where the error of b is smaller still.
const NEGLIGIBLE_DRIFT: f64 = 0.03;
/// A bin is full unless it lacks this many standard deviations, and this share, of its events.
const LACKING: (f64, f64) = (2.5, 0.03);
const RESAMPLES: usize = 200;

/// Event counts in magnitude bins 0.1 wide, on any one scale.
#[derive(Debug, Clone, PartialEq)]
pub struct FrequencyMagnitude {
    first_bin: i32,
    counts: Vec<usize>,
}

/// One bin of a [`FrequencyMagnitude`] distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MagnitudeBin {
    /// The centre of the bin.
    pub magnitude: f64,
    /// The events in it.
    pub events: usize,
    /// The events in it and in all larger bins.
    pub events_at_or_above: usize,
}

seis_core::approx_by_parts!(MagnitudeBin, close [magnitude], equal [events, events_at_or_above]);

/// How the completeness magnitude was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum CompletenessMethod {
    /// The lowest cut-off above which b holds steady (Cao and Gao 2002).
    Stability,
    /// The fullest bin (Wiemer and Wyss 2000) plus up to 0.2, because b never holds steady. The
    /// distribution may then not be a power law.
    MaximumCurvature,
    /// The caller gave it.
    Given,
}

/// The Gutenberg-Richter law, log₁₀ N(≥ M) = a − b M, for M at or above completeness.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct GutenbergRichter {
    /// The centre of the lowest bin in which all events are recorded.
    pub completeness: f64,
    /// Its standard error by bootstrap; zero if it was given.
    pub completeness_sigma: f64,
    /// How it was found.
    pub method: CompletenessMethod,
    /// The intercept, for the whole catalogue and with M at bin centres.
    pub a: f64,
    /// The slope by maximum likelihood for binned magnitudes (Tinti and Mulargia 1987):
    /// b = log₁₀(1 + Δ / (mean − Mc)) / Δ.
    pub b: f64,
    /// The standard error of b: the larger of Shi and Bolt's (1982) and the bootstrap's, which
    /// includes the doubt about completeness.
    pub b_sigma: f64,
    /// The events at or above completeness.
    pub events: usize,
}

seis_core::approx_by_parts!(
    GutenbergRichter,
    close [completeness, completeness_sigma, a, b, b_sigma],
    equal [method, events]
);

impl FrequencyMagnitude {
    /// Counts the magnitudes.
    ///
    /// # Errors
    ///
    /// If one is not a number between −20 and 20.
    pub fn new(magnitudes: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let bins = magnitudes.into_iter().map(|magnitude| bin_of("magnitude", magnitude));
        let bins = bins.collect::<Result<Vec<_>, _>>()?;
        let first_bin = bins.iter().copied().min().unwrap_or(0);
        let length = bins.iter().max().map_or(0, |last| (last - first_bin + 1) as usize);
        let mut counts = vec![0; length];
        for bin in bins {
            counts[(bin - first_bin) as usize] += 1;
        }
        Ok(Self { first_bin, counts })
    }

    /// The bins, from the smallest magnitude to the largest.
    pub fn bins(&self) -> Vec<MagnitudeBin> {
        let mut remaining: usize = self.counts.iter().sum();
        let bin = |(index, &events)| {
            let events_at_or_above = remaining;
            remaining -= events;
            MagnitudeBin { magnitude: self.centre(index), events, events_at_or_above }
        };
        self.counts.iter().enumerate().map(bin).collect()
    }

    /// Finds the completeness magnitude and fits the law above it. `seed` drives the bootstrap.
    ///
    /// # Errors
    ///
    /// If fewer than 25 events lie above completeness, or all lie in one bin.
    pub fn fit(&self, seed: u64) -> Result<GutenbergRichter, Error> {
        let (cut, method) = completeness(&self.counts);
        let mut law = self.fit_from(cut, method)?;
        let mut rng = Rng::new(seed);
        let (mut cuts, mut slopes) = (Vec::new(), Vec::new());
        for _ in 0..RESAMPLES {
            let counts: Vec<_> = self.counts.iter().map(|&n| poisson(n as f64, &mut rng)).collect();
            let cut = completeness(&counts).0;
            if let Ok(slope) = slope(&counts[cut..]) {
                cuts.push(self.centre(cut));
                slopes.push(slope.b);
            }
        }
        law.completeness_sigma = deviation(&cuts).unwrap_or(0.0);
        law.b_sigma = law.b_sigma.max(deviation(&slopes).unwrap_or(0.0));
        Ok(law)
    }

    /// Fits the law from the bin that holds `completeness`, or from the first if that is higher.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit), and if `completeness` is not a magnitude.
    pub fn fit_above(&self, completeness: f64) -> Result<GutenbergRichter, Error> {
        let cut = (bin_of("completeness", completeness)? - self.first_bin).max(0) as usize;
        self.fit_from(cut.min(self.counts.len()), CompletenessMethod::Given)
    }

    /// The centre of the bin after the first that holds as many events as the law of the larger ones
    /// implies. The extra bin keeps out a loss too slight to be seen, which would lower b.
    ///
    /// This scatters less than the test of [`fit`](Self::fit), so it suits an extrapolation.
    pub(crate) fn first_full(&self) -> f64 {
        let counts = &self.counts;
        let mut bin = (0..counts.len()).rev().max_by_key(|&bin| counts[bin]).unwrap_or(0);
        while let Some(Ok(above)) = counts.get(bin + 1..).map(slope) {
            let (events, ratio) = (above.events as f64, 10f64.powf(above.b * BIN));
            let (seen, implied) = (counts[bin] as f64, events * (ratio - 1.0));
            let of_slope = events * ratio * LN_10 * BIN * above.error;
            let sigma = (implied + implied * implied / events + of_slope * of_slope).sqrt();
            bin += 1;
            if implied - seen <= (LACKING.0 * sigma).max(LACKING.1 * implied) {
                break;
            }
        }
        self.centre(bin)
    }

    fn fit_from(&self, cut: usize, method: CompletenessMethod) -> Result<GutenbergRichter, Error> {
        let Slope { b, error, events } = slope(&self.counts[cut..])?;
        let completeness = self.centre(cut);
        let a = (events as f64).log10() + b * completeness;
        let completeness_sigma = 0.0;
        Ok(GutenbergRichter {
            completeness,
            completeness_sigma,
            method,
            a,
            b,
            b_sigma: error,
            events,
        })
    }

    fn centre(&self, index: usize) -> f64 {
        (f64::from(self.first_bin) + index as f64) / BINS_PER_UNIT
    }
}

fn bin_of(name: &'static str, magnitude: f64) -> Result<i32, Invalid> {
    let magnitude = Invalid::unless_within(name, magnitude, -MAGNITUDE_LIMIT, MAGNITUDE_LIMIT)?;
    // The small offset keeps a printed 0.15 in the upper bin whichever way it was rounded.
    Ok((magnitude * BINS_PER_UNIT + 0.5 + 1e-9).floor() as i32)
}

struct Slope {
    b: f64,
    error: f64,
    events: usize,
}

/// The b-value of `counts`, the first of which is complete.
fn slope(counts: &[usize]) -> Result<Slope, Error> {
    let events: usize = counts.iter().sum();
    at_least("a b-value above completeness", events, MIN_EVENTS)?;
    let n = events as f64;
    let above = || counts.iter().enumerate().map(|(bin, &count)| (bin as f64 * BIN, count as f64));
    let mean = above().map(|(excess, count)| excess * count).sum::<f64>() / n;
    let squares: f64 = above().map(|(excess, count)| (excess - mean).powi(2) * count).sum();
    if counts.contains(&events) {
        return Err(Error::NoSpread { statistic: STATISTIC });
    }
    let b = (BIN / mean).ln_1p() / (LN_10 * BIN);
    Ok(Slope { b, error: LN_10 * b * b * (squares / (n * (n - 1.0))).sqrt(), events })
}

/// The index of the first complete bin.
fn completeness(counts: &[usize]) -> (usize, CompletenessMethod) {
    let fullest = (0..counts.len()).rev().max_by_key(|&bin| counts[bin]).unwrap_or(0);
    let slopes: Vec<_> =
        (fullest..counts.len()).map_while(|cut| slope(&counts[cut..]).ok()).collect();
    let steady = slopes.windows(STEADY_BINS).position(|next| {
        let average = next.iter().map(|slope| slope.b).sum::<f64>() / STEADY_BINS as f64;
        (average - next[0].b).abs() <= next[0].error.max(NEGLIGIBLE_DRIFT)
    });
    match steady {
        Some(offset) => (fullest + offset, CompletenessMethod::Stability),
        None => {
            let correction = slopes.len().saturating_sub(1).min(2);
            (fullest + correction, CompletenessMethod::MaximumCurvature)
        }
    }
}

/// A Poisson count. Drawing each bin so resamples a catalogue at a cost that ignores its size.
fn poisson(mean: f64, rng: &mut Rng) -> usize {
    if mean > 50.0 {
        return (mean + mean.sqrt() * rng.normal()).round().max(0.0) as usize;
    }
    let (limit, mut product, mut count) = ((-mean).exp(), rng.uniform(0.0, 1.0), 0);
    while product > limit {
        product *= rng.uniform(0.0, 1.0);
        count += 1;
    }
    count
}
