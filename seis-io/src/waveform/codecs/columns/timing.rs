//! The sample rate and the gaps of a column of rounded times.

use std::ops::Range;

use seis_core::SampleRate;

use crate::waveform::parts::rate;

/// A column of times, cut where it jumps.
pub(super) struct Timing {
    /// The rows of each gapless run.
    pub(super) runs: Vec<Range<usize>>,
    /// How far rounding may have moved a time, in nanoseconds.
    pub(super) precision: i64,
}

impl Timing {
    pub(super) fn of(times: &[i64]) -> Self {
        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let unit = (0..=9)
            .rev()
            .map(|power| 10i64.pow(power))
            .find(|unit| steps().all(|step| step % unit == 0))
            .unwrap_or(1);
        let mut sorted: Vec<_> = steps().collect();
        let middle = sorted.len().saturating_sub(1) / 2;
        let usual = if sorted.is_empty() { 0 } else { *sorted.select_nth_unstable(middle).1 };
        // A step one unit off is rounding if that is common, and a lost sample if it is rare.
        let off = steps().filter(|&step| step.abs_diff(usual) == unit as u64).count();
        let coarse = usual <= 0 || off > 2 && off > times.len() / 50;
        let tolerance = (usual.max(0) as u64 / 2).max(if coarse { unit as u64 + 1 } else { 1 });
        let (mut runs, mut start, mut jitter) = (Vec::new(), 0, 0);
        for (index, step) in steps().enumerate() {
            if step >= 0 && step.abs_diff(usual) < tolerance {
                jitter = jitter.max(step.abs_diff(usual) as i64);
            } else {
                runs.push(start..index + 1);
                start = index + 1;
            }
        }
        runs.extend((start < times.len()).then_some(start..times.len()));
        Self { runs, precision: jitter }
    }

    /// The roundest rate that fits the longest run to within the rounding of its ends.
    pub(super) fn rate(&self, times: &[i64]) -> Option<SampleRate> {
        let run = self.runs.iter().max_by_key(|run| run.len())?;
        let (steps, length) =
            ((run.len() - 1) as f64 * 1e9, (times[run.end - 1] - times[run.start]) as f64);
        if self.precision == 0 {
            return rate::from_interval(length / steps, 1e-12);
        }
        let [low, high] = [1.0, -1.0].map(|sign| steps / (length + sign * self.precision as f64));
        rate::usual(low, high, steps / length).or_else(|| rate::simplest(low, high))
    }

    /// The first row whose time is not where `rate` puts it.
    pub(super) fn stray(&self, times: &[i64], rate: SampleRate) -> Option<usize> {
        let tolerance = (rate::duration(rate, 1) / 2).max(self.precision.saturating_mul(2)) as u64;
        self.runs.iter().find_map(|run| {
            let due = |row: usize| {
                times[run.start].saturating_add(rate::duration(rate, (row - run.start) as u64))
            };
            run.clone().find(|&row| due(row).abs_diff(times[row]) > tolerance)
        })
    }
}
