//! Characteristic functions, triggers and the noise model, against closed forms.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_core::signal::Filter;
use seis_core::{Rng, SampleRate, TimeSpan};
use seis_pick::{
    Characteristic, NoiseModel, Statistic, Threshold, Trigger, aic_split, coincidences,
};

use crate::mine::at;

const STATISTICS: [Statistic; 4] = [
    Statistic::classic_sta_lta(0.01, 0.1),
    Statistic::recursive_sta_lta(0.01, 0.1),
    Statistic::kurtosis(0.1),
    Statistic::envelope(0.1),
];

fn noise(count: usize) -> Vec<f64> {
    let mut rng = Rng::new(9);
    (0..count).map(|_| rng.normal()).collect()
}

fn run(statistic: Statistic, mut samples: Vec<f64>) -> Vec<f64> {
    Characteristic::new(statistic, 1000.0).unwrap().process(&mut samples);
    samples
}

#[test]
fn sta_lta_follows_a_step_as_its_definition_says() {
    let step: Vec<f64> = (0..3000).map(|n| if n < 2000 { 1.0 } else { 3.0 }).collect();
    let classic = run(STATISTICS[0], step.clone());
    assert_eq!((classic[99], classic[100]), (0.0, 1.0));
    assert_relative_eq!(classic[2009], 9.0 / 1.8, max_relative = 1e-12);
    let mean = |keep: f64| 9.0 - 8.0 * keep.powi(10);
    assert_relative_eq!(
        run(STATISTICS[1], step)[2009],
        mean(0.9) / mean(0.99),
        max_relative = 1e-6
    );
}

#[test]
fn kurtosis_is_three_for_noise_and_the_envelope_is_a_sines_amplitude() {
    let sine: Vec<f64> = (0..40_000).map(|n| 7.0 * (0.9 * f64::from(n)).sin()).collect();
    let slow = Statistic::kurtosis(4.0);
    assert_abs_diff_eq!(run(slow, noise(40_000))[39_999], 3.0, epsilon = 0.15);
    assert_abs_diff_eq!(run(slow, sine.clone())[39_999], 1.5, epsilon = 0.01);
    assert_abs_diff_eq!(run(STATISTICS[3], sine)[39_999], 7.0, epsilon = 0.05);
}

#[test]
fn a_bank_gives_the_greatest_of_its_bands_filtered_one_by_one() {
    let bands = [[5.0, 20.0], [20.0, 60.0], [60.0, 170.0], [100.0, 300.0], [170.0, 450.0]];
    for statistic in STATISTICS {
        let (mut fast, mut plain) = (noise(1500), vec![0.0f64; 1500]);
        for [low, high] in bands {
            let mut band = fast.clone();
            Filter::bandpass(4, low, high, 1000.0).unwrap().apply_settled(&mut band);
            plain
                .iter_mut()
                .zip(run(statistic, band))
                .for_each(|(most, value)| *most = most.max(value));
        }
        Characteristic::over_bands(statistic, &bands, 1000.0).unwrap().process(&mut fast);
        assert_relative_eq!(fast[..], plain[..], max_relative = 1e-7);
    }
}

#[test]
fn bad_parameters_are_refused() {
    let field = |statistic, bands: &[[f64; 2]], rate| {
        Characteristic::over_bands(statistic, bands, rate).unwrap_err().field
    };
    assert_eq!(field(STATISTICS[0], &[[20.0, 600.0]], 1000.0), "bands");
    assert_eq!(field(STATISTICS[0], &[], 1000.0), "the number of bands");
    assert_eq!(field(STATISTICS[0], &[[20.0, 60.0]], f64::NAN), "rate_hz");
    assert_eq!(field(Statistic::kurtosis(f64::NAN), &[[20.0, 60.0]], 1000.0), "window_s");
    assert_eq!(field(Statistic::classic_sta_lta(0.2, 0.1), &[[20.0, 60.0]], 1000.0), "long_s");
    assert_eq!(Threshold::new(0, 2.0, 3.0).unwrap_err().field, "off");
}

#[test]
fn a_trigger_spans_packets_and_needs_company() {
    let (rate, mut threshold) =
        (SampleRate::new(10, 1).unwrap(), Threshold::new(2, 4.0, 2.0).unwrap());
    assert!(threshold.process(at(0.0), rate, &[1.0, 3.0, 5.0, 3.0]).is_empty());
    assert_eq!(threshold.open().unwrap().span.end, at(0.0).plus_seconds(0.4));
    let span = TimeSpan::new(at(0.0).plus_seconds(0.2), at(0.0).plus_seconds(0.5));
    assert_eq!(
        threshold.process(at(0.0).plus_seconds(0.4), rate, &[8.0, 1.0, 3.0]),
        [Trigger::new(2, span, 8.0)]
    );

    let starts = [(0, 1.0), (1, 1.02), (2, 1.04), (0, 5.0), (0, 5.01), (1, 5.02), (2, 5.2)];
    let triggers = starts.map(|(sensor, start)| {
        Trigger::new(sensor, TimeSpan::new(at(start), at(start + 0.1)), 5.0)
    });
    let [only] = &coincidences(&triggers, 3, 0.05)[..] else { panic!("not one coincidence") };
    assert_eq!(only.triggers, triggers[..3]);
}

#[test]
fn the_noise_model_finds_its_coefficients_and_sharpens_an_onset() {
    let mut samples = noise(20_000);
    (2..samples.len()).for_each(|n| samples[n] += 1.2 * samples[n - 1] - 0.35 * samples[n - 2]);
    let model = NoiseModel::fit(&samples, 2).unwrap();
    assert_abs_diff_eq!(model.coefficients(), &[1.2, -0.35][..], epsilon = 0.02);

    let window = &mut samples[1000..1400];
    (300..400).for_each(|n| window[n] += 2.0 * (2.5 * n as f64).cos());
    let (plain, white) =
        (aic_split(&[window]), aic_split(&[&model.prediction_error(window)[2..]]).unwrap());
    assert!((white.index + 2).abs_diff(300) <= 3 && white.ratio > 8.0, "{white:?}");
    assert!(plain.is_none_or(|plain| plain.ratio < 0.5 * white.ratio), "{plain:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn packets_of_any_size_give_the_same_bits(size in 1..900usize, which in 0..4usize, hole in 0..2000usize) {
        let mut function = Characteristic::over_bands(STATISTICS[which], &[[20.0, 60.0], [60.0, 170.0]], 1000.0).unwrap();
        let mut whole = noise(2000);
        whole[hole] = f64::NAN;
        let mut packets = whole.clone();
        function.clone().process(&mut whole);
        packets.chunks_mut(size).for_each(|packet| function.process(packet));
        prop_assert!(whole[1999] > 0.0);
        prop_assert_eq!(whole, packets);
    }
}
