//! Planned Fourier transforms of real samples, and what follows directly from them.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::error::{Error, possible_length};

/// Plans up to this length are kept for reuse; longer ones would hold on to too much memory.
const LONGEST_KEPT_PLAN: usize = 1 << 16;
const KEPT_PLANS: usize = 48;

thread_local! {
    static PLANS: RefCell<Vec<RealFft>> = const { RefCell::new(Vec::new()) };
}

/// The smallest even length of the form 2ᵃ3ᵇ that holds `samples`. These transform fastest.
pub fn fast_len(samples: usize) -> usize {
    let padded =
        |base: usize| samples.div_ceil(base).max(2).checked_next_power_of_two()?.checked_mul(base);
    [1, 3, 9, 27].into_iter().filter_map(padded).min().unwrap_or(samples)
}

/// A plan for real transforms of one length, cheap to clone and to share between threads.
///
/// # Normalisation
///
/// [`forward`](Self::forward) is the plain sum `Σ x[n] exp(−2πi k n / N)` for `k` from 0 to `N/2`;
/// bin `k` lies at `k · rate / N` Hz. [`inverse`](Self::inverse) divides by `N`, so it undoes
/// `forward`. Inputs shorter than the plan are padded with zeros and longer ones are cut.
#[derive(Clone)]
pub struct RealFft {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

/// Working memory for [`RealFft`], so that repeated transforms allocate nothing. It fits any plan.
#[derive(Debug, Clone, Default)]
pub struct FftScratch {
    samples: Vec<f64>,
    bins: Vec<Complex64>,
    work: Vec<Complex64>,
}

impl RealFft {
    /// Plans transforms of `len` samples (at least one). Each thread reuses its recent plans.
    ///
    /// A length over 2³² cannot be planned, and counts as zero does. Take a length that comes from
    /// a file or a user to [`try_new`](Self::try_new).
    pub fn new(len: usize) -> Self {
        Self::try_new(len).unwrap_or_else(|_| Self::plan(1))
    }

    /// As [`new`](Self::new), but refuses a length that cannot be planned.
    ///
    /// # Errors
    /// The length is over 2³².
    pub fn try_new(len: usize) -> Result<Self, Error> {
        possible_length(len as f64).map(|len| Self::plan(len.max(1)))
    }

    fn plan(len: usize) -> Self {
        // A planner builds on the plans that it holds, so its rounding can depend on its history,
        // and so on which thread ran what. Only whole plans from fresh planners are reused.
        let fresh = || {
            let mut planner = RealFftPlanner::new();
            Self { forward: planner.plan_fft_forward(len), inverse: planner.plan_fft_inverse(len) }
        };
        if len > LONGEST_KEPT_PLAN {
            return fresh();
        }
        PLANS.with_borrow_mut(|plans| {
            if let Some(known) = plans.iter().find(|plan| plan.samples() == len) {
                return known.clone();
            }
            if plans.len() == KEPT_PLANS {
                plans.remove(0);
            }
            let made = fresh();
            plans.push(made.clone());
            made
        })
    }

    /// The number of samples, `N`.
    pub fn samples(&self) -> usize {
        self.forward.len()
    }

    /// The number of frequency bins, `N/2 + 1`.
    pub fn bins(&self) -> usize {
        self.samples() / 2 + 1
    }

    /// The frequency step between bins, in Hz.
    pub fn step_hz(&self, rate_hz: f64) -> f64 {
        rate_hz / self.samples() as f64
    }

    /// The unscaled transform.
    pub fn forward(&self, samples: &[f64]) -> Vec<Complex64> {
        let mut scratch = FftScratch::default();
        self.forward_with(samples, &mut scratch);
        scratch.bins
    }

    /// As [`forward`](Self::forward), with the result left in `scratch`.
    pub fn forward_with<'a>(
        &self,
        samples: &[f64],
        scratch: &'a mut FftScratch,
    ) -> &'a mut [Complex64] {
        fill(&mut scratch.samples, samples, self.samples());
        scratch.bins.resize(self.bins(), Complex64::ZERO);
        scratch.work.resize(self.forward.get_scratch_len(), Complex64::ZERO);
        self.forward
            .process_with_scratch(&mut scratch.samples, &mut scratch.bins, &mut scratch.work)
            .expect("the buffers were sized for the plan");
        &mut scratch.bins
    }

    /// The samples that have this transform. The imaginary parts at zero frequency and at the
    /// Nyquist frequency, which real samples cannot have, are ignored.
    pub fn inverse(&self, bins: &[Complex64]) -> Vec<f64> {
        let mut scratch = FftScratch::default();
        self.inverse_with(bins, &mut scratch);
        scratch.samples
    }

    /// As [`inverse`](Self::inverse), with the result left in `scratch`.
    pub fn inverse_with<'a>(
        &self,
        bins: &[Complex64],
        scratch: &'a mut FftScratch,
    ) -> &'a mut [f64] {
        let len = self.samples();
        fill(&mut scratch.bins, bins, self.bins());
        scratch.bins[0].im = 0.0;
        if len.is_multiple_of(2) {
            scratch.bins[len / 2].im = 0.0;
        }
        scratch.samples.resize(len, 0.0);
        scratch.work.resize(self.inverse.get_scratch_len(), Complex64::ZERO);
        self.inverse
            .process_with_scratch(&mut scratch.bins, &mut scratch.samples, &mut scratch.work)
            .expect("the buffers were sized for the plan");
        let scale = 1.0 / len as f64;
        scratch.samples.iter_mut().for_each(|x| *x *= scale);
        &mut scratch.samples
    }

    /// The Fourier amplitude `|X(f)| = Δt |Σ x[n] exp(−2πi f n Δt)|` at each bin, in the samples'
    /// unit times seconds.
    ///
    /// It is not doubled for the negative frequencies: a pulse's level at low frequency is its
    /// area, and `∫ x² dt = 2 ∫ |X|² df` from zero to the Nyquist frequency. No taper is applied.
    pub fn amplitude_spectrum(&self, samples: &[f64], rate_hz: f64) -> Vec<f64> {
        self.forward(samples).iter().map(|bin| bin.norm_sqr().sqrt() / rate_hz).collect()
    }
}

impl fmt::Debug for RealFft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RealFft").field("samples", &self.samples()).finish()
    }
}

fn fill<T: Copy + Default>(buffer: &mut Vec<T>, values: &[T], len: usize) {
    buffer.clear();
    buffer.extend_from_slice(&values[..values.len().min(len)]);
    buffer.resize(len, T::default());
}

/// The Hilbert transform: every frequency delayed by a quarter of its period.
///
/// The samples are taken as one period of a repeating signal, so taper them if their ends differ.
pub fn hilbert(samples: &[f64]) -> Vec<f64> {
    if samples.is_empty() {
        return Vec::new();
    }
    let fft = RealFft::new(samples.len());
    let mut bins = fft.forward(samples);
    bins.iter_mut().for_each(|bin| *bin = Complex64::new(bin.im, -bin.re));
    fft.inverse(&bins)
}

/// The modulus of the analytic signal, `√(x² + H[x]²)`; see [`hilbert`] for the ends.
pub fn envelope(samples: &[f64]) -> Vec<f64> {
    let mut result = hilbert(samples);
    result.iter_mut().zip(samples).for_each(|(h, x)| *h = (*h * *h + x * x).sqrt());
    result
}
