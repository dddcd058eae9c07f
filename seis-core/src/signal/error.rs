/// A request that the signal tools refuse.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A rate, frequency or step that is zero, negative or not finite.
    #[error("{name} is {value}; it must be a finite number above zero")]
    #[non_exhaustive]
    NotPositive {
        /// The parameter.
        name: &'static str,
        /// What it was.
        value: f64,
    },
    /// A number that is infinite or NaN.
    #[error("{name} is {value}; it must be a finite number")]
    #[non_exhaustive]
    NotFinite {
        /// The parameter.
        name: &'static str,
        /// What it was.
        value: f64,
    },
    /// A frequency that the samples cannot hold.
    #[error(
        "{hz} Hz is not below the Nyquist frequency, {nyquist_hz} Hz; choose a lower frequency"
    )]
    #[non_exhaustive]
    AboveNyquist {
        /// The frequency asked for, in Hz.
        hz: f64,
        /// Half the sample rate, in Hz.
        nyquist_hz: f64,
    },
    /// A band whose edges are out of order.
    #[error("the band {low_hz} to {high_hz} Hz is empty; give the lower edge first")]
    #[non_exhaustive]
    EmptyBand {
        /// The edge given first, in Hz.
        low_hz: f64,
        /// The edge given second, in Hz.
        high_hz: f64,
    },
    /// A filter order outside 1 to 16.
    #[error("the filter order is {0}; it must be from 1 to 16")]
    Order(usize),
    /// Axes that lie in or near one plane, so that they do not span space.
    #[error("the three axes lie in one plane; check their azimuths and dips")]
    DependentAxes,
    /// A direction of zero length, or one that is not finite.
    #[error("the direction has no length or is not finite")]
    NoDirection,
    /// Components that must be equally long and are not.
    #[error("the components hold {0:?} samples; cut them to one length first")]
    UnequalLengths([usize; 3]),
    /// A result too long to be meant.
    #[error("the result would hold {0:e} samples; check the length or the sample rates")]
    TooLong(f64),
}

pub(super) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() && value > 0.0 {
        Ok(value)
    } else {
        Err(Error::NotPositive { name, value })
    }
}

pub(super) fn below_nyquist(name: &'static str, hz: f64, rate_hz: f64) -> Result<f64, Error> {
    let nyquist_hz = positive("the sample rate", rate_hz)? / 2.0;
    if positive(name, hz)? < nyquist_hz {
        Ok(hz)
    } else {
        Err(Error::AboveNyquist { hz, nyquist_hz })
    }
}

/// Refuses a count of samples that would take over 32 GB.
pub(super) fn possible_length(count: f64) -> Result<usize, Error> {
    if count > f64::from(u32::MAX) { Err(Error::TooLong(count)) } else { Ok(count as usize) }
}
