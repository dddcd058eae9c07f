//! The one time scale from which every window and band follows.

use crate::lanes::LANES;

/// The default least strength of an onset. Statistics: noise passes it about once in 30,000 looks.
const THRESHOLD: f64 = 4.0;

/// The shortest time scale, in samples. Fit.
pub(crate) const FEWEST_SAMPLES: f64 = 100.0;

/// Bins of energy in one time scale. Fit.
const BINS: f64 = 32.0;

/// The highest corner of any filter, as a fraction of the sample rate. Physics: anti-alias filters cut near there.
pub(crate) const HIGHEST: f64 = 0.45;

/// The least ratio of the corners of a band that is worth filtering.
pub(crate) const NARROWEST: f64 = 1.3;

/// A time scale, and the band and threshold of detection.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scale {
    /// About the time that P takes across a neighbourhood of sensors, in seconds.
    pub time_s: f64,
    pub low_hz: f64,
    pub high_hz: f64,
    /// The least strength of an onset, in standard deviations.
    pub threshold: f64,
}

impl Scale {
    /// The defaults for a time scale and a sample rate.
    pub fn new(time_s: f64, rate_hz: f64) -> Self {
        Self { time_s, low_hz: 2.0 / time_s, high_hz: HIGHEST * rate_hz, threshold: THRESHOLD }
    }

    pub fn bin_s(&self) -> f64 {
        self.time_s / BINS
    }

    /// The corners of one of four bands, each of which shares half its octaves with the next.
    pub fn band(&self, index: usize) -> (f64, f64) {
        let edge = |n: usize| {
            self.low_hz * (self.high_hz / self.low_hz).powf(n as f64 / (LANES + 1) as f64)
        };
        (edge(index), edge(index + 2))
    }

    /// The bands that a channel of this rate can give, cut off below its Nyquist frequency.
    pub fn bands(&self, rate_hz: f64) -> Vec<(f64, f64)> {
        let bands = (0..LANES)
            .map(|index| self.band(index))
            .map(|(low, high)| (low, high.min(HIGHEST * rate_hz)));
        bands.take_while(|(low, high)| *high > NARROWEST * low).collect()
    }
}
