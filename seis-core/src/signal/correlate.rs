//! Cross-correlation, and the delay between two signals to a fraction of a sample.

use super::fft::{RealFft, fast_len};

/// The most lags that are returned each way merely as zeros: 128 MB in all.
const MOST_PADDED_LAG: usize = 1 << 23;

/// Where two signals match best.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Lag {
    /// How far the second signal lies behind the first, in samples.
    pub samples: f64,
    /// The correlation there, divided by the two signals' norms: 1 for equal shapes.
    pub coefficient: f64,
}

approx_by_parts!(Lag, close [samples, coefficient]);

/// `c[max_lag + k] = Σ first[n] · second[n + k]` for `k` from `−max_lag` to `max_lag`.
///
/// Both signals are zero outside their samples; no mean is removed. The middle value is always
/// that of no lag. A `max_lag` over 2²³, such as `usize::MAX`, is cut to the length of the longer
/// signal, beyond which every value is zero.
pub fn cross_correlate(first: &[f64], second: &[f64], max_lag: usize) -> Vec<f64> {
    let longest = first.len().max(second.len());
    let reach = max_lag.min(longest);
    let max_lag = if max_lag > MOST_PADDED_LAG { reach } else { max_lag };
    let mut result = vec![0.0; 2 * max_lag + 1];
    if reach <= 24 {
        for k in 0..=reach {
            result[max_lag + k] = dot(first, second.get(k..).unwrap_or_default());
            result[max_lag - k] = dot(first.get(k..).unwrap_or_default(), second);
        }
        return result;
    }
    let fft = RealFft::new(fast_len(longest + reach + 1));
    let mut bins = fft.forward(second);
    bins.iter_mut().zip(fft.forward(first)).for_each(|(b, a)| *b *= a.conj());
    let circular = fft.inverse(&bins);
    result[max_lag..=max_lag + reach].copy_from_slice(&circular[..=reach]);
    result[max_lag - reach..max_lag].copy_from_slice(&circular[circular.len() - reach..]);
    result
}

/// The lag, within `max_lag` samples, at which the correlation is highest.
///
/// A cosine through the three highest points gives the fraction of a sample (de Jong and others
/// 1990); it is less biased than a parabola for oscillating signals. `None` if either signal is
/// all zero or not finite.
pub fn best_lag(first: &[f64], second: &[f64], max_lag: usize) -> Option<Lag> {
    let norm = dot(first, first).sqrt() * dot(second, second).sqrt();
    if !(norm.is_finite() && norm > 0.0) {
        return None;
    }
    let max_lag = max_lag.min(first.len().max(second.len()));
    let c = cross_correlate(first, second, max_lag + 1);
    let best = (1..c.len() - 1).max_by(|&i, &j| c[i].total_cmp(&c[j]))?;
    let (offset, height) = refine(c[best - 1], c[best], c[best + 1]);
    let limit = max_lag as f64;
    Some(Lag {
        samples: (best as f64 - (c.len() / 2) as f64 + offset).clamp(-limit, limit),
        coefficient: (height / norm).clamp(-1.0, 1.0),
    })
}

/// The offset and height of the peak through three points, or the middle point if it is no peak.
fn refine(before: f64, peak: f64, after: f64) -> (f64, f64) {
    let cosine = (before + after) / (2.0 * peak);
    if peak <= 0.0 || peak < before.max(after) || cosine.abs() >= 1.0 {
        return (0.0, peak);
    }
    let step = cosine.acos();
    let phase = ((after - before) / (2.0 * peak * step.sin())).atan();
    (phase / step, peak / phase.cos())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|i| sums[i] + a[i] * b[i]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
