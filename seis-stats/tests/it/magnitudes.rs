//! Completeness and b-value.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use seis_stats::seis_core::Rng;
use seis_stats::{CompletenessMethod, Error, FrequencyMagnitude};

use crate::simulate::exponential;

/// Magnitudes with slope `b`, of which the array records fewer and fewer below −1.
fn recorded(count: usize, b: f64, rng: &mut Rng) -> Vec<f64> {
    let draw = |_| {
        let magnitude = -1.65 + exponential(rng) / (b * 10f64.ln());
        (magnitude > -1.3 + 0.12 * rng.normal()).then_some(magnitude)
    };
    (0..).filter_map(draw).take(count).collect()
}

#[test]
fn completeness_and_b_are_found_above_a_gradual_threshold() {
    for b in [0.7, 1.0, 1.5] {
        let law =
            FrequencyMagnitude::new(recorded(20_000, b, &mut Rng::new(1))).unwrap().fit(0).unwrap();
        assert_abs_diff_eq!(law.b, b, epsilon = 0.04 * b);
        assert_abs_diff_eq!(law.completeness, -1.05, epsilon = 0.16);
        assert_eq!(law.method, CompletenessMethod::Stability);
    }
}

#[test]
fn the_stated_error_matches_the_scatter_between_catalogues() {
    let mut rng = Rng::new(2);
    let fit =
        |seed| FrequencyMagnitude::new(recorded(1000, 1.0, &mut rng)).unwrap().fit(seed).unwrap();
    let within_one_error =
        (0..100).map(fit).filter(|law| (law.b - 1.0).abs() < law.b_sigma).count();
    println!("{within_one_error} of 100");
    assert!((55..=85).contains(&within_one_error), "{within_one_error}");
}

#[test]
fn counts_that_halve_in_each_bin_have_the_closed_form_slope() {
    let magnitudes = (0..16).flat_map(|bin| vec![0.1 * f64::from(bin); 1 << (15 - bin)]);
    let law = FrequencyMagnitude::new(magnitudes).unwrap().fit_above(0.0).unwrap();
    assert_abs_diff_eq!(law.b, 10.0 * 2f64.log10(), epsilon = 1e-3);
    assert_abs_diff_eq!(law.a, 65_535f64.log10(), epsilon = 1e-12);
}

#[test]
fn hopeless_catalogues_say_why() {
    let fit = |magnitudes: &[f64]| FrequencyMagnitude::new(magnitudes.iter().copied())?.fit(0);
    assert!(matches!(fit(&[]), Err(Error::TooFewEvents { found: 0, .. })));
    assert!(matches!(fit(&[1.0; 100]), Err(Error::NoSpread { .. })));
    assert!(matches!(fit(&[f64::NAN]), Err(Error::Invalid(_))));
    assert!(FrequencyMagnitude::new([0.0]).unwrap().fit_above(9.0).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn shifting_the_scale_shifts_completeness_and_keeps_b(seed: u64, tenths in -30..30) {
        let (magnitudes, shift) = (recorded(500, 1.0, &mut Rng::new(seed)), 0.1 * f64::from(tenths));
        let fit = |shift: f64| {
            FrequencyMagnitude::new(magnitudes.iter().map(|m| m + shift)).unwrap().fit(0).unwrap()
        };
        assert_abs_diff_eq!(fit(shift).b, fit(0.0).b, epsilon = 1e-9);
        assert_abs_diff_eq!(fit(shift).completeness, fit(0.0).completeness + shift, epsilon = 1e-9);
    }
}
