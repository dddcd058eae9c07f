//! The Omori law and its fit, on bare times.

use approx::assert_relative_eq;
use proptest::prelude::*;
use seis_stats::seis_core::Rng;
use seis_stats::{Error, Omori, OmoriFit, OmoriSequence};

use crate::simulate::{decay, steady};

fn simulated(law: &Omori, blind: f64, end: f64, rng: &mut Rng) -> OmoriSequence {
    let mut times = decay([law.k(), law.c(), law.p()], blind, end, rng);
    times.extend(steady(law.background(), blind, end, rng));
    let quiet = steady(law.background(), 0.0, 24.0, rng).len();
    OmoriSequence::new(times, blind, end).unwrap().with_quiet_period(quiet, 24.0).unwrap()
}

#[test]
fn expected_count_is_the_closed_form_at_and_around_p_one() {
    let count = |p| Omori::new(2.0, 10.0, 0.5, p).unwrap().expected(0.5, 7.5);
    assert_relative_eq!(count(1.0), 14.0 + 10.0 * 8f64.ln(), max_relative = 1e-14);
    assert_relative_eq!(count(1.0 + 1e-11), count(1.0), max_relative = 1e-10);
    assert_relative_eq!(count(2.0), 14.0 + 10.0 * 7.0 / 8.0, max_relative = 1e-14);
}

#[test]
fn a_long_sequence_gives_its_law_back_despite_a_blind_period() {
    let truth = Omori::new(300.0, 3000.0, 0.05, 1.2).unwrap();
    let fit = OmoriFit::new(&[simulated(&truth, 0.03, 48.0, &mut Rng::new(1))]).unwrap();
    assert_relative_eq!(fit.law, truth, max_relative = 0.1);
    assert_relative_eq!(fit.law.p(), truth.p(), max_relative = 0.02);
}

#[test]
fn the_interval_holds_the_true_time_19_times_in_20() {
    let truth = Omori::new(4.0, 20.0, 0.03, 1.15).unwrap();
    let (time, mut rng) = (truth.time_to_background().unwrap(), Rng::new(2));
    let held = (0..400).filter(|_| {
        let fit = OmoriFit::new(&[simulated(&truth, 0.01, 24.0, &mut rng)]).unwrap();
        let recovery = fit.recovery.unwrap();
        (recovery.earliest..recovery.latest.unwrap()).contains(&time)
    });
    let held = held.count();
    println!("{held} of 400");
    assert!((368..=392).contains(&held), "{held} of 400");
}

#[test]
fn a_steady_rate_is_seldom_called_a_decay() {
    let (calm, mut rng) = (|rng: &mut Rng| steady(5.0, 0.0, 24.0, rng), Rng::new(3));
    let fits =
        (0..200).map(|_| OmoriFit::new(&[OmoriSequence::new(calm(&mut rng), 0.0, 24.0).unwrap()]));
    assert!(fits.filter(|fit| fit.as_ref().unwrap().is_significant()).count() <= 3);
}

#[test]
fn bad_values_are_refused() {
    for [b, k, c, p] in [
        [-1.0, 1.0, 1.0, 1.0],
        [0.0, f64::NAN, 1.0, 1.0],
        [0.0, 1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0, 0.0],
    ] {
        assert!(Omori::new(b, k, c, p).is_err());
    }
    assert!(OmoriSequence::new([f64::NAN], 0.0, 1.0).is_err());
    assert!(OmoriSequence::new([], 2.0, 1.0).is_err());
    let few = OmoriFit::new(&[OmoriSequence::new([0.5], 0.0, 1.0).unwrap()]).unwrap_err();
    assert!(matches!(few, Error::TooFewEvents { found: 1, .. }));
    assert_eq!(few.to_string(), "an Omori fit needs at least 10 events, and there are 1");
    #[cfg(feature = "serde")]
    assert!(serde_json::from_str::<Omori>(r#"{"background":1,"k":1,"c":-1,"p":1}"#).is_err());
}

#[test]
fn simultaneous_events_do_not_break_the_fit() {
    for time in [0.0, 0.5, 1.0] {
        let fit = OmoriFit::new(&[OmoriSequence::new([time; 20], 0.0, 1.0).unwrap()]).unwrap();
        assert!(fit.log_likelihood.is_finite(), "{fit:?}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn the_unit_of_time_does_not_matter(seed: u64, unit in 0.01..3600.0f64) {
        let mut rng = Rng::new(seed);
        let mut times = decay([40.0, 0.05, 1.2], 0.01, 24.0, &mut rng);
        times.extend(steady(5.0, 0.01, 24.0, &mut rng));
        let fit = |unit: f64| {
            let sequence = OmoriSequence::new(times.iter().map(|t| t * unit), 0.01 * unit, 24.0 * unit);
            OmoriFit::new(&[sequence.unwrap()]).unwrap().law
        };
        assert_relative_eq!(fit(unit).p(), fit(1.0).p(), max_relative = 1e-3);
        assert_relative_eq!(fit(unit).c(), fit(1.0).c() * unit, max_relative = 1e-2);
    }
}

#[test]
fn before_its_trigger_a_law_is_its_background() {
    let law = Omori::new(2.0, 10.0, 0.1, 1.0).unwrap();
    assert_eq!((law.rate(-1.0), law.expected(-3.0, 0.0)), (2.0, 6.0));
    assert_relative_eq!(law.expected(-3.0, 1.0), 6.0 + law.expected(0.0, 1.0));
}
