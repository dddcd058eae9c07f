//! The standard normal distribution.

use std::f64::consts::TAU;

/// Nine values in ten lie below this.
pub(crate) const BELOW_90_PCT: f64 = 1.281_551_565_544_6;
/// Nine values in ten lie within this of zero.
pub(crate) const WITHIN_90_PCT: f64 = 1.644_853_626_951_472;

fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

/// The chance of a value above `z`, to ten digits however far out in the tail.
pub(crate) fn above(z: f64) -> f64 {
    if z < 0.0 { 1.0 - above(-z) } else { density(z) / mean_above(z) }
}

/// The mean of the values above `z`: the density over the tail's chance.
pub(crate) fn mean_above(z: f64) -> f64 {
    /// Within this the series converges fast, and beyond it Laplace's continued fraction does.
    const NEAR: f64 = 3.0;
    const TERMS: u32 = 40;
    if z >= NEAR {
        return (1..=TERMS).rev().fold(z, |rest, n| z + f64::from(n) / rest);
    }
    if z <= -NEAR {
        return density(z) / above(z);
    }
    // Φ(z) = ½ + φ(z) (z + z³/3 + z⁵/(3·5) + …)
    let series = (1..=TERMS).rev().fold(1.0, |rest, n| 1.0 + rest * z * z / f64::from(2 * n + 1));
    density(z) / (0.5 - density(z) * z * series)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn tails_match_the_tables() {
        let table = [
            (-4.0, 0.999_968_328_758_167),
            (0.0, 0.5),
            (BELOW_90_PCT, 0.1),
            (WITHIN_90_PCT, 0.05),
            (2.9, 1.865_813_300_384e-3),
            (3.0, 1.349_898_031_630e-3),
            (10.0, 7.619_853_024_160e-24),
        ];
        for (z, chance) in table {
            assert_relative_eq!(above(z), chance, epsilon = 0.0, max_relative = 1e-9);
        }
    }
}
