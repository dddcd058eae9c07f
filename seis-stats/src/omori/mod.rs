//! The modified Omori law and its fit by maximum likelihood.

mod fit;
mod likelihood;

pub use fit::{OmoriFit, RecoveryTime};
use seis_core::Invalid;

use crate::error::{Error, non_negative};

/// The modified Omori law over a steady background (Utsu 1961): rate(t) = B + K / (t + c)^p.
///
/// # Units
///
/// Any one unit of time, the same for `t`, `c`, the rates and the [`OmoriSequence`] that is fitted.
/// [`RockResponse`](crate::RockResponse) uses hours.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct Omori {
    background: f64,
    k: f64,
    c: f64,
    p: f64,
}

seis_core::approx_by_parts!(Omori, close [background, k, c, p]);

impl Omori {
    /// The law with background rate B, productivity K, delay c and decay exponent p.
    ///
    /// # Errors
    ///
    /// If `background` or `k` is negative, `c` or `p` is not positive, or any is not finite.
    pub fn new(background: f64, k: f64, c: f64, p: f64) -> Result<Self, Invalid> {
        Ok(Self {
            background: non_negative("background", background)?,
            k: non_negative("k", k)?,
            c: Invalid::unless_positive("c", c)?,
            p: Invalid::unless_positive("p", p)?,
        })
    }

    /// The steady rate B, in events per unit of time.
    pub fn background(&self) -> f64 {
        self.background
    }

    /// The productivity K, in events × time^(p − 1).
    pub fn k(&self) -> f64 {
        self.k
    }

    /// The delay c before the decay sets in.
    pub fn c(&self) -> f64 {
        self.c
    }

    /// The decay exponent p.
    pub fn p(&self) -> f64 {
        self.p
    }

    /// The event rate at `time` after the trigger, background included; before it, the background.
    pub fn rate(&self, time: f64) -> f64 {
        self.background + if time < 0.0 { 0.0 } else { self.k * (time + self.c).powf(-self.p) }
    }

    /// The integral of [`rate`](Self::rate): the events expected from `start` to a later `end`.
    pub fn expected(&self, start: f64, end: f64) -> f64 {
        let decay = decay_integral(start.max(0.0), end.max(0.0), self.c, self.p);
        self.background * (end - start) + self.k * decay
    }

    /// When the decaying part has fallen to the background rate: t = (K / B)^(1/p) − c.
    ///
    /// The whole rate is then twice the background. Zero if it never rose that high, and `None`
    /// if the background is zero.
    pub fn time_to_background(&self) -> Option<f64> {
        let time = (self.k / self.background).powf(1.0 / self.p) - self.c;
        time.is_finite().then(|| time.max(0.0))
    }

    /// The log-likelihood of a sequence (Ogata 1983): Σ ln rate(tᵢ) − ∫ rate dt.
    ///
    /// A quiet period of length T that holds n events adds n ln B − B T.
    pub fn log_likelihood(&self, sequence: &OmoriSequence) -> f64 {
        let seen: f64 = sequence.times.iter().map(|&time| self.rate(time).ln()).sum();
        let quiet = match sequence.quiet_events {
            0 => 0.0,
            events => events as f64 * self.background.ln(),
        };
        let expected = self.expected(sequence.start, sequence.end);
        seen + quiet - expected - self.background * sequence.quiet_duration
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct Unchecked {
    background: f64,
    k: f64,
    c: f64,
    p: f64,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for Omori {
    type Error = Invalid;

    fn try_from(law: Unchecked) -> Result<Self, Invalid> {
        Self::new(law.background, law.k, law.c, law.p)
    }
}

/// ∫ (t + c)^−p dt from `start` to `end`, without cancellation near p = 1.
pub(crate) fn decay_integral(start: f64, end: f64, c: f64, p: f64) -> f64 {
    let log_ratio = ((end - start) / (start + c)).ln_1p();
    let exponent = (1.0 - p) * log_ratio;
    let growth = if exponent.abs() < 1e-12 { 1.0 } else { exponent.exp_m1() / exponent };
    (start + c).powf(1.0 - p) * log_ratio * growth
}

/// The events that followed one trigger, and the period in which they could be seen.
#[derive(Debug, Clone, PartialEq)]
pub struct OmoriSequence {
    pub(crate) times: Vec<f64>,
    pub(crate) start: f64,
    pub(crate) end: f64,
    quiet_events: usize,
    quiet_duration: f64,
}

impl OmoriSequence {
    /// Keeps those `times` after the trigger that lie from `start` to `end`, both included.
    ///
    /// The time before `start` is the blind period: the fit neither counts its events nor expects
    /// any.
    ///
    /// # Errors
    ///
    /// Unless 0 ≤ `start` < `end` and all values are finite.
    pub fn new(times: impl IntoIterator<Item = f64>, start: f64, end: f64) -> Result<Self, Error> {
        non_negative("start", start)?;
        Invalid::unless_positive("end - start", end - start)?;
        let mut kept = Vec::new();
        for time in times {
            if (start..=end).contains(&Invalid::unless_finite("time", time)?) {
                kept.push(time);
            }
        }
        Ok(Self { times: kept, start, end, quiet_events: 0, quiet_duration: 0.0 })
    }

    /// Adds a quiet period before the trigger, which measures the background alone.
    ///
    /// # Errors
    ///
    /// If `duration` is not positive and finite.
    pub fn with_quiet_period(self, events: usize, duration: f64) -> Result<Self, Error> {
        let quiet_duration = Invalid::unless_positive("duration", duration)?;
        Ok(Self { quiet_events: events, quiet_duration, ..self })
    }

    /// The number of events after the trigger that were kept.
    pub fn events(&self) -> usize {
        self.times.len()
    }
}
