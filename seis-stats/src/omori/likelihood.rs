//! The Omori likelihood of several sequences, with the parameters that enter linearly solved for.

use super::{Omori, OmoriSequence, decay_integral};
use crate::sample::sorted;

/// Events within this share of one another's time count as one weighted point at their mean. That
/// moves the log-likelihood by about 2e-5 an event and bounds the cost of a long sequence.
const GROUPING: f64 = 0.02;

/// Sequences laid over one another at their triggers.
pub(super) struct Likelihood {
    /// Time after the trigger, and number of events.
    points: Vec<(f64, f64)>,
    /// Start, end, and number of sequences with that window.
    windows: Vec<(f64, f64, f64)>,
    quiet_events: f64,
    /// All events, and all time observed, quiet periods included.
    events: f64,
    duration: f64,
}

impl Likelihood {
    pub(super) fn new(sequences: &[OmoriSequence]) -> Self {
        let times = sorted(sequences.iter().flat_map(|sequence| sequence.times.iter().copied()));
        let mut points = Vec::new();
        let mut rest = times.as_slice();
        while let Some(&first) = rest.first() {
            let (group, after) =
                rest.split_at(rest.partition_point(|&time| time <= first * (1.0 + GROUPING)));
            points.push((crate::sample::mean(group), group.len() as f64));
            rest = after;
        }
        let mut spans: Vec<_> = sequences.iter().map(|s| (s.start, s.end)).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let windows =
            spans.chunk_by(|a, b| a == b).map(|same| (same[0].0, same[0].1, same.len() as f64));
        let quiet_events = sequences.iter().map(|s| s.quiet_events as f64).sum::<f64>();
        Self {
            points,
            windows: windows.collect(),
            quiet_events,
            events: times.len() as f64 + quiet_events,
            duration: sequences.iter().map(|s| s.end - s.start + s.quiet_duration).sum(),
        }
    }

    /// The latest time observed.
    pub(super) fn end(&self) -> f64 {
        self.windows.iter().map(|window| window.1).fold(0.0, f64::max)
    }

    /// The log-likelihood of the best steady rate.
    pub(super) fn steady(&self) -> f64 {
        self.events * ((self.events / self.duration).ln() - 1.0)
    }

    fn integral(&self, c: f64, p: f64) -> f64 {
        self.windows.iter().map(|&(start, end, n)| n * decay_integral(start, end, c, p)).sum()
    }

    /// The best law with this `c` and `p`, and its log-likelihood.
    ///
    /// At the maximum the law expects exactly the events seen, so only the share of them that
    /// belongs to the decay is left to find.
    pub(super) fn best_with_shape(&self, c: f64, p: f64) -> (Omori, f64) {
        let integral = self.integral(c, p);
        let scale = self.duration / integral;
        // For each point: how far the decay's density lies above a steady one, as a ratio less one.
        let mut excess: Vec<(f64, f64)> =
            self.points.iter().map(|&(t, n)| (scale * (t + c).powf(-p) - 1.0, n)).collect();
        if self.quiet_events > 0.0 {
            excess.push((-1.0, self.quiet_events));
        }
        let share = best_share(&excess);
        let gain: f64 = excess.iter().map(|&(excess, n)| n * (share * excess).ln_1p()).sum();
        let background = self.events * (1.0 - share) / self.duration;
        (Omori { background, k: self.events * share / integral, c, p }, self.steady() + gain)
    }

    /// The log-likelihood of the best law with this `c` and `p` that meets its background at `time`.
    pub(super) fn best_with_recovery(&self, c: f64, p: f64, time: f64) -> f64 {
        let k_over_background = (time + c).powf(p);
        let background = self.events / (self.duration + k_over_background * self.integral(c, p));
        let gain: f64 =
            self.points.iter().map(|&(t, n)| n * ((time + c) / (t + c)).powf(p).ln_1p()).sum();
        self.events * (background.ln() - 1.0) + gain
    }
}

/// The `w` from 0 to 1 that maximises the concave Σ n ln(1 + w x), by bracketed Newton steps.
fn best_share(points: &[(f64, f64)]) -> f64 {
    let derivatives = |share: f64| {
        points.iter().fold((0.0, 0.0), |(slope, curvature), &(x, n)| {
            let term = x / (1.0 + share * x);
            (slope + n * term, curvature + n * term * term)
        })
    };
    if derivatives(0.0).0 <= 0.0 {
        return 0.0;
    }
    if derivatives(1.0).0 >= 0.0 {
        return 1.0;
    }
    let (mut low, mut high, mut share) = (0.0, 1.0, 0.5);
    for _ in 0..60 {
        let (slope, curvature) = derivatives(share);
        if slope * slope < 1e-12 * curvature {
            break;
        }
        *(if slope > 0.0 { &mut low } else { &mut high }) = share;
        let next = share + slope / curvature;
        share = if next > low && next < high { next } else { 0.5 * (low + high) };
    }
    share
}
