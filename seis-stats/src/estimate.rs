//! Numbers with their intervals.

/// The 95% point of the normal distribution, which bounds a 90% interval.
pub(crate) const Z_90: f64 = 1.645;

/// A number with its 90% interval: the truth is as likely to lie below `low` as above `high`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Estimate {
    /// The best value.
    pub value: f64,
    /// The low end of the interval.
    pub low: f64,
    /// The high end of the interval.
    pub high: f64,
}

seis_core::approx_by_parts!(Estimate, close [value, low, high]);

impl Estimate {
    /// The mean of a Poisson count.
    pub(crate) fn of_count(count: f64) -> Self {
        Self { value: count, low: count_bound(count, -Z_90), high: count_bound(count, Z_90) }
    }

    /// A value whose natural logarithm has the standard error `sigma`.
    pub(crate) fn log_normal(value: f64, sigma: f64) -> Self {
        let factor = (Z_90 * sigma).exp();
        Self { value, low: value / factor, high: value * factor }
    }

    /// The median and the interval of equally likely values, of which there are some.
    pub(crate) fn of_draws(draws: &mut [f64]) -> Self {
        draws.sort_unstable_by(f64::total_cmp);
        let at = |percent: usize| draws[draws.len() * percent / 100];
        Self { value: at(50), low: at(5), high: at(95) }
    }

    /// The estimate of a quantity that rises with this one.
    pub(crate) fn map(self, rising: impl Fn(f64) -> f64) -> Self {
        Self { value: rising(self.value), low: rising(self.low), high: rising(self.high) }
    }
}

/// The limit of the mean of a Poisson count, `z` standard deviations above it or (negative) below:
/// Garwood's (1936), in the approximation of Wilson and Hilferty (1931).
pub(crate) fn count_bound(count: f64, z: f64) -> f64 {
    let shape = if z > 0.0 { count + 1.0 } else { count };
    if shape <= 0.0 {
        return 0.0;
    }
    shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).max(0.0).powi(3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_of_a_count_leave_a_twentieth_in_each_tail() {
        let at_most = |count: i32, mean: f64| -> f64 {
            let term = |k| (1..=k).map(|i| mean / f64::from(i)).product::<f64>() * (-mean).exp();
            (0..=count).map(term).sum()
        };
        for count in [2, 5, 40] {
            let Estimate { low, high, .. } = Estimate::of_count(f64::from(count));
            assert!((at_most(count, high) - 0.05).abs() < 0.002, "{count}");
            assert!((at_most(count - 1, low) - 0.95).abs() < 0.003, "{count}");
        }
    }
}
