//! Band-limited interpolation and changes of sample rate.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::error::{Error, positive, possible_length};

/// Zero crossings of the kernel on each side.
const LOBES: usize = 20;
/// Table entries for each lobe; linear interpolation between them is good to 10⁻⁶.
const DENSITY: usize = 1024;
/// Kaiser's β for an 80 dB stop band.
const BETA: f64 = 7.857;
/// The kernel's transition is about 13% wide on each side of its cut-off. When samples are dropped
/// the cut-off is lowered by this factor, so that the stop band starts at the new Nyquist frequency.
const ANTI_ALIAS: f64 = 0.885;

static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let value = |i: usize| {
        let x = i as f64 / DENSITY as f64;
        let window =
            bessel_i0(BETA * (1.0 - (x / LOBES as f64).powi(2)).max(0.0).sqrt()) / bessel_i0(BETA);
        if i == 0 { 1.0 } else { window * (PI * x).sin() / (PI * x) }
    };
    (0..=LOBES * DENSITY).map(value).collect()
});

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..24).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The signal at `count` positions, the first at `start` and the others `step` apart, both counted
/// in samples of the input.
///
/// The kernel is a Kaiser-windowed sinc with no delay. Gain is within 0.02% of 1 up to 75% of the
/// lower Nyquist frequency; when `step` exceeds 1, what the new rate cannot hold is 80 dB down.
/// Beyond its ends the input keeps its end values.
///
/// # Errors
/// `step` is not above zero, `start` is not finite, or `count` is over 2³².
pub fn interpolate(
    samples: &[f64],
    start: f64,
    step: f64,
    count: usize,
) -> Result<Vec<f64>, Error> {
    positive("the step", step)?;
    if !start.is_finite() {
        return Err(Error::NotFinite { name: "the start", value: start });
    }
    possible_length(count as f64)?;
    if samples.is_empty() {
        return Ok(vec![0.0; count]);
    }
    let last = (samples.len() - 1) as f64;
    // A kernel much wider than the input only averages its end values, at great cost.
    let cutoff = if step > 1.0 { ANTI_ALIAS / step.min(last + 2.0) } else { 1.0 };
    let reach = LOBES as f64 / cutoff;
    let kernel = KERNEL.as_slice();
    let value = |n: usize| {
        let position = (start + n as f64 * step).clamp(-reach, last + reach);
        let (mut sum, mut weights) = (0.0, 0.0);
        for i in (position - reach).ceil() as i64..=(position + reach).floor() as i64 {
            let at = (i as f64 - position).abs() * cutoff * DENSITY as f64;
            let cell = (at as usize).min(LOBES * DENSITY - 1);
            let weight = kernel[cell] + (at - cell as f64) * (kernel[cell + 1] - kernel[cell]);
            sum += weight * samples[i.clamp(0, last as i64) as usize];
            weights += weight;
        }
        sum / weights
    };
    Ok((0..count).map(value).collect())
}

/// The signal at another sample rate, in any ratio. The first sample keeps its time, and the last
/// lies at or before the input's last. See [`interpolate`] for the pass band.
///
/// # Errors
/// A rate is not above zero, or the result would hold more than 2³² samples.
pub fn resample(samples: &[f64], from_hz: f64, to_hz: f64) -> Result<Vec<f64>, Error> {
    let step = positive("the old sample rate", from_hz)? / positive("the new sample rate", to_hz)?;
    if samples.is_empty() || from_hz == to_hz {
        return Ok(samples.to_vec());
    }
    let count = ((samples.len() - 1) as f64 / step + 1e-9).floor() + 1.0;
    interpolate(samples, 0.0, step, possible_length(count)?)
}
