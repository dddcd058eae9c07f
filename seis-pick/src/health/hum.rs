//! Finding mains hum and subtracting it.
//!
//! A notch would ring for a second after every large event. Here each line's amplitude and phase are
//! measured a tenth of a second at a time (whole cycles of both 50 and 60 Hz), and a running median
//! of those measurements, which passing events do not move, is subtracted.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use seis_core::num_complex::Complex64;
use seis_core::simd;
use seis_core::solve::quantile_in_place;

use crate::kernel::{dots, mean};

/// The seconds in which a line is measured. Physics: whole cycles of both 50 and 60 Hz.
const PIECE_S: f64 = 0.1;
const HARMONICS: usize = 9;
/// The pieces in the running median, and in the first look for a line.
const SPAN: usize = 11;
/// With fewer pieces, a line cannot be told from noise.
const FEWEST: usize = 6;
/// How far a line must stand above the scatter of its measurements. Fit.
const PROMINENCE: f64 = 2.5;
/// The largest departure of the mains from its nominal frequency, as a fraction.
const DRIFT: f64 = 0.01;
/// The highest line that is sought, as a share of the sample rate. Physics: just under the Nyquist frequency.
const HIGHEST_LINE: f64 = 0.47;
/// The factor by which taking a line away may raise the quiet samples. Statistics: the scatter of 100 of them.
const LOUDER: f64 = 1.02;

/// One harmonic, with a piece of its cosine and sine.
#[derive(Debug, Clone)]
struct Line {
    mains_hz: f64,
    hz: f64,
    cos: Vec<f64>,
    sin: Vec<f64>,
}

/// Removes 50 and 60 Hz mains hum and its harmonics from traces of one sample rate.
#[derive(Debug, Clone)]
pub(crate) struct HumRemover {
    rate_hz: f64,
    piece: usize,
    /// Made for the first trace that is long enough: at megahertz rates they are large, and few traces are.
    lines: OnceCell<Vec<Line>>,
}

impl HumRemover {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, piece: (PIECE_S * rate_hz).round() as usize, lines: OnceCell::new() }
    }

    fn harmonics(&self) -> Vec<Line> {
        let Self { rate_hz, piece, .. } = *self;
        let harmonics =
            (1..=HARMONICS).flat_map(|n| [50.0, 60.0].map(|mains| (mains, mains * n as f64)));
        let line = |(mains_hz, hz): (f64, f64)| {
            let turn = Complex64::cis(TAU * hz / rate_hz);
            let wave = std::iter::successors(Some(Complex64::ONE), |z| Some(z * turn));
            let (cos, sin) = wave.take(piece).map(|z| (z.re, z.im)).unzip();
            Line { mains_hz, hz, cos, sin }
        };
        harmonics.filter(|line| line.1 < HIGHEST_LINE * rate_hz).map(line).collect()
    }

    /// Subtracts every line that is present. Returns the mains frequency of the strongest, and the
    /// RMS amplitude of all.
    pub fn remove(&self, samples: &mut [f64]) -> Option<(f64, f64)> {
        if samples.len().checked_div(self.piece)? < FEWEST {
            return None;
        }
        let glance = samples.len().min(SPAN * self.piece);
        let level = mean(&samples[..glance]);
        let (mut strongest, mut power) = (None, 0.0);
        for line in self.lines.get_or_init(|| self.harmonics()) {
            // A large event can hide the line at one end of the trace, but seldom at both.
            let ends = [0, samples.len() - glance];
            let ends = &ends[..if ends[1] >= glance { 2 } else { 1 }];
            let seen = |&start: &usize| {
                let part = &samples[start..start + glance];
                let phasors = self.measure(line, part, level);
                self.turn(line, &phasors).filter(|_| self.is_continuous(line, &phasors, part))
            };
            let Some(first_look) = ends.iter().find_map(seen) else { continue };
            let phasors = self.measure(line, samples, level);
            let turn = self.turn(line, &phasors).unwrap_or(first_look);
            let amplitude = self.subtract(line, &phasors, turn, samples);
            power += 0.5 * amplitude * amplitude;
            if strongest.is_none_or(|(_, most)| amplitude > most) {
                strongest = Some((line.mains_hz, amplitude));
            }
        }
        strongest.map(|(mains_hz, _)| (mains_hz, power.sqrt()))
    }

    /// The line's complex amplitude in each whole piece, with phase counted from the piece's start.
    fn measure(&self, line: &Line, samples: &[f64], level: f64) -> Vec<Complex64> {
        let mut phasors = vec![Complex64::ZERO; samples.len() / self.piece];
        simd::dispatch(
            #[inline(always)]
            || {
                let whole_cycles = (PIECE_S * self.rate_hz).fract() == 0.0;
                let leak = |wave: &[f64]| {
                    if whole_cycles { 0.0 } else { level * wave.iter().sum::<f64>() }
                };
                let (leak_cos, leak_sin) = (leak(&line.cos), leak(&line.sin));
                let last = phasors.len().saturating_sub(1);
                let piece = |n: usize| &samples[n.min(last) * self.piece..][..self.piece];
                for (n, four) in (0..).step_by(4).zip(phasors.chunks_mut(4)) {
                    let pieces = [piece(n), piece(n + 1), piece(n + 2), piece(n + 3)];
                    for (phasor, [cos, sin]) in
                        four.iter_mut().zip(dots(pieces, [&line.cos, &line.sin]))
                    {
                        *phasor = Complex64::new(cos - leak_cos, leak_sin - sin)
                            * (2.0 / self.piece as f64);
                    }
                }
            },
        );
        phasors
    }

    /// The phase that the line would gain in one piece at its nominal frequency.
    fn nominal(&self, line: &Line) -> f64 {
        TAU * line.hz * self.piece as f64 / self.rate_hz
    }

    /// The line's change of phase from piece to piece beyond the nominal, if it is steady enough to be hum.
    fn turn(&self, line: &Line, phasors: &[Complex64]) -> Option<f64> {
        let back = Complex64::cis(-self.nominal(line));
        let steps = phasors.windows(2).map(|pair| pair[1] * pair[0].conj() * back);
        let steps: Vec<Complex64> =
            steps.map(|step| step / (step.norm_sqr().sqrt() + f64::MIN_POSITIVE)).collect();
        if steps.iter().sum::<Complex64>().norm_sqr() < (0.5 * steps.len() as f64).powi(2) {
            return None;
        }
        let turn = middle(steps.iter().copied()).arg();
        let ahead = Complex64::cis(self.nominal(line) + turn);
        let median = |values: &mut Vec<f64>| quantile_in_place(values, 0.5);
        let size = median(&mut phasors.iter().map(Complex64::norm_sqr).collect())?;
        let jitter = median(
            &mut phasors.windows(2).map(|p| 0.5 * (p[1] - p[0] * ahead).norm_sqr()).collect(),
        )?;
        (turn.abs() <= DRIFT * self.nominal(line) && size > PROMINENCE * PROMINENCE * jitter)
            .then_some(turn)
    }

    /// Whether the line sounds all the time. Evenly spaced shots or blows have spectral lines too, but
    /// taking one of those away would fill the quiet between them.
    fn is_continuous(&self, line: &Line, phasors: &[Complex64], samples: &[f64]) -> bool {
        let quietens = |(z, piece): &(&Complex64, &[f64])| {
            let level = mean(piece);
            let sparse =
                piece.iter().zip(&line.cos).zip(&line.sin).step_by((piece.len() / 100) | 1);
            // Square roots weigh the quiet samples above the loud ones.
            let sizes = sparse.map(|((x, cos), sin)| {
                [x - level, x - level - (z.re * cos - z.im * sin)].map(|x| x.abs().sqrt())
            });
            let [with, without] =
                sizes.fold([0.0; 2], |sum, size| [sum[0] + size[0], sum[1] + size[1]]);
            without < LOUDER * with
        };
        2 * phasors.iter().zip(samples.chunks_exact(self.piece)).filter(quietens).count()
            > phasors.len()
    }

    /// Subtracts the running median of the phasors, and returns its median amplitude.
    fn subtract(&self, line: &Line, phasors: &[Complex64], turn: f64, samples: &mut [f64]) -> f64 {
        let phase = |piece: usize| Complex64::cis((self.nominal(line) + turn) * piece as f64);
        let still: Vec<Complex64> =
            phasors.iter().enumerate().map(|(n, z)| z * phase(n).conj()).collect();
        let span = SPAN.min(still.len());
        let medians: Vec<Complex64> =
            still.windows(span).map(|near| middle(near.iter().copied())).collect();
        let at = |piece: usize| medians[piece.saturating_sub(span / 2).min(medians.len() - 1)];
        for (n, piece) in samples.chunks_mut(self.piece).enumerate() {
            // A straight line between the amplitudes at the piece's two edges leaves no step.
            let edge = |other: usize, side: f64| {
                (at(n) + at(other)) * 0.5 * phase(n) * Complex64::cis(side * turn)
            };
            let start = edge(n.saturating_sub(1), -0.5);
            let slope = (edge(n + 1, 0.5) - start) / self.piece as f64;
            simd::dispatch(
                #[inline(always)]
                move || {
                    for (k, ((x, cos), sin)) in
                        (0i32..).zip(piece.iter_mut().zip(&line.cos).zip(&line.sin))
                    {
                        let z = start + slope * f64::from(k);
                        *x -= z.re * cos - z.im * sin;
                    }
                },
            );
        }
        quantile_in_place(&mut medians.iter().map(|z| z.norm()).collect::<Vec<_>>(), 0.5)
            .unwrap_or(0.0)
    }
}

/// The median of the real parts, and of the imaginary parts.
fn middle(values: impl Iterator<Item = Complex64>) -> Complex64 {
    let (mut re, mut im): (Vec<f64>, Vec<f64>) = values.map(|z| (z.re, z.im)).unzip();
    Complex64::new(
        quantile_in_place(&mut re, 0.5).unwrap_or(0.0),
        quantile_in_place(&mut im, 0.5).unwrap_or(0.0),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(count: usize) -> Vec<f64> {
        let mut rng = seis_core::Rng::new(3);
        (0..count).map(|_| 500.0 + rng.normal()).collect()
    }

    #[test]
    fn removes_drifting_hum_and_leaves_a_large_event() {
        for mains in [50.0, 60.0] {
            let mut clean = noise(12_000);
            (0..40).for_each(|n| clean[6000 + n] += 5000.0 * (0.1 * n as f64).sin());
            let hum = |n: usize| {
                let phase = TAU * (mains + 0.07) * n as f64 / 4000.0;
                30.0 * phase.sin() + 8.0 * (3.0 * phase + 1.0).cos()
            };
            let mut noisy: Vec<f64> = clean.iter().enumerate().map(|(n, x)| x + hum(n)).collect();
            let (found, rms) = HumRemover::new(4000.0).remove(&mut noisy).unwrap();
            assert_eq!(found, mains);
            approx::assert_relative_eq!(rms, (482.0f64).sqrt(), max_relative = 0.03);
            assert!(noisy.iter().zip(&clean).all(|(a, b)| (a - b).abs() < 0.6));
        }
    }

    #[test]
    fn a_trace_too_short_for_hum_builds_no_tables() {
        let remover = HumRemover::new(1e7);
        assert_eq!(remover.remove(&mut noise(4000)), None);
        assert!(remover.lines.get().is_none());
    }

    #[test]
    fn leaves_noise_alone() {
        let mut samples = noise(12_000);
        assert_eq!(HumRemover::new(4000.0).remove(&mut samples), None);
        assert_eq!(samples, noise(12_000));
    }
}
