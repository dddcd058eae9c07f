use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use approx::assert_abs_diff_eq;
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn sampled(count: usize, rate_hz: f64, f: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..count).map(|n| f(n as f64 / rate_hz)).collect()
}

/// A 100 Hz wavelet centred on 0.25 s.
fn wavelet(t: f64) -> f64 {
    (-((t - 0.25) / 0.02).powi(2)).exp() * (TAU * 100.0 * (t - 0.25)).cos()
}

/// Compares with SciPy's output at samples 0, 1, 7, 30 and 63 of one test signal.
#[track_caller]
fn matches_scipy(operation: impl Fn(&mut [f64]), expected: [f64; 5]) {
    let mut x = sampled(64, 1.0, |n| (0.3 * n).sin() + 0.5 * (1.7 * n).cos() + 2.0 + 0.01 * n);
    operation(&mut x);
    assert_abs_diff_eq!([0, 1, 7, 30, 63].map(|i| x[i])[..], expected[..], epsilon = 1e-10);
}

#[test]
fn filters_match_scipy() -> Result<(), Error> {
    let f = Filter::lowpass(5, 120.0, 1000.0)?;
    matches_scipy(
        |x| f.apply(x),
        [0.006917318941619, 0.0585956023181, 2.923373998532, 3.253187658445, 1.6561933577],
    );
    let f = Filter::highpass(3, 40.0, 1000.0)?;
    matches_scipy(
        |x| f.apply(x),
        [1.943116303501, 0.7676232932793, -0.4561542168712, -0.5917638426963, 1.231477838324],
    );
    let f = Filter::bandpass(3, 30.0, 300.0, 1000.0)?;
    matches_scipy(
        |x| f.apply(x),
        [0.4997022670028, 1.513235252665, -1.024614906144, -0.3930255953684, 0.9518429583837],
    );
    let f = Filter::bandpass(4, 30.0, 300.0, 1000.0)?;
    matches_scipy(
        |x| f.apply_zero_phase(x),
        [-0.01671303812191, -0.3637784922364, 0.9488793265828, 0.8126810952688, 0.0],
    );
    let f = Filter::notch(50.0, 5.0, 1000.0)?;
    matches_scipy(
        |x| f.apply(x),
        [2.461334271492, 2.134027392232, 3.12182471728, 3.019863615974, 2.836907000857],
    );
    Ok(())
}

#[test]
fn windows_and_envelope_match_scipy() {
    matches_scipy(
        detrend,
        [0.1947995582248, -0.06470187395213, 1.016848331111, 0.7600133911595, 0.8171717619263],
    );
    matches_scipy(|x| taper(x, 0.3), [0.0, 0.06135267155733, 2.804425999226, 3.083195583649, 0.0]);
    let expected = [2.510299836369, 2.241099213498, 3.3381381084, 3.276848054338, 3.168954893488];
    matches_scipy(|x| x.copy_from_slice(&envelope(x)), expected);
}

#[test]
fn butterworth_corners_are_three_decibels_down() -> Result<(), Error> {
    for order in 1..=16 {
        let band = Filter::bandpass(order, 2.0, 3500.0, 8000.0)?;
        let (low, high) =
            (Filter::lowpass(order, 3500.0, 8000.0)?, Filter::highpass(order, 2.0, 8000.0)?);
        for (filter, hz) in [(&band, 2.0), (&band, 3500.0), (&low, 3500.0), (&high, 2.0)] {
            assert_abs_diff_eq!(filter.gain(hz, 8000.0).norm(), FRAC_1_SQRT_2, epsilon = 1e-7);
        }
    }
    Ok(())
}

#[test]
fn refuses_what_the_samples_cannot_hold() {
    let text = Filter::bandpass(4, 10.0, 500.0, 1000.0).unwrap_err().to_string();
    assert_eq!(text, "500 Hz is not below the Nyquist frequency, 500 Hz; choose a lower frequency");
    assert!(matches!(Filter::bandpass(4, 90.0, 20.0, 1000.0), Err(Error::EmptyBand { .. })));
    assert!(matches!(Filter::lowpass(4, f64::NAN, 1000.0), Err(Error::NotPositive { .. })));
    assert!(matches!(Filter::notch(50.0, 1.0, 0.0), Err(Error::NotPositive { .. })));
    assert_eq!(Filter::highpass(0, 1.0, 1000.0), Err(Error::Order(0)));
    assert!(matches!(resample(&[0.0; 9], 1e-9, 1e9), Err(Error::TooLong(_))));
    assert!(matches!(Passband::new(80.0, 20.0), Err(Error::EmptyBand { .. })));
    assert_eq!(
        Rotation::from_axes([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.01]]),
        Err(Error::DependentAxes)
    );
    assert_eq!(Rotation::to_ray([0.0; 3]), Err(Error::NoDirection));
}

#[test]
fn a_settled_filter_has_no_transient_and_a_fresh_one_loses_it_in_time() -> Result<(), Error> {
    let filter = Filter::lowpass(5, 20.0, 1000.0)?;
    let (mut settled, mut fresh) = ([7.0; 600], [7.0; 600]);
    filter.apply_settled(&mut settled);
    assert_abs_diff_eq!(settled[..], [7.0; 600][..], epsilon = 1e-10);
    filter.apply(&mut fresh);
    let wait = filter.settling_samples(1e-4);
    assert!(fresh[wait..].iter().all(|y| (y - 7.0).abs() < 7e-4));
    assert!(fresh[wait / 2..].iter().any(|y| (y - 7.0).abs() > 7e-4));
    Ok(())
}

#[test]
fn short_inputs_are_harmless() -> Result<(), Error> {
    for len in 0..3 {
        let mut x = vec![1.0; len];
        detrend(&mut x);
        taper(&mut x, 0.5);
        taper_ends(&mut x, 9, 9);
        integrate(&mut x, 10.0);
        differentiate(&mut x, 10.0);
        Filter::lowpass(2, 1.0, 10.0)?.apply_zero_phase(&mut x);
        apply_transfer(&mut x, 10.0, |_| Complex64::ONE)?;
        assert_eq!(envelope(&x), vec![0.0; len]);
        assert_eq!(resample(&x, 10.0, 1.0)?.len(), len.min(1));
        assert_eq!(best_lag(&x, &x, 99), None);
    }
    Ok(())
}

#[test]
fn calculus_of_a_sine() {
    let mut x = sampled(500, 1000.0, |t| (10.0 * t).cos());
    integrate(&mut x, 1000.0);
    assert_abs_diff_eq!(
        x[..],
        sampled(500, 1000.0, |t| (10.0 * t).sin() / 10.0)[..],
        epsilon = 1e-5
    );
    differentiate(&mut x, 1000.0);
    assert_abs_diff_eq!(x[..499], sampled(499, 1000.0, |t| (10.0 * t).cos())[..], epsilon = 1e-4);
}

#[test]
fn the_spectrum_of_a_gaussian_is_its_fourier_transform() {
    let x = sampled(500, 1000.0, |t| (-((t - 0.25) / 0.01).powi(2)).exp());
    let fft = RealFft::new(fast_len(x.len()));
    let exact = sampled(fft.bins(), 1.0 / fft.step_hz(1000.0), |hz| {
        0.01 * PI.sqrt() * (-(PI * 0.01 * hz).powi(2)).exp()
    });
    assert_abs_diff_eq!(fft.amplitude_spectrum(&x, 1000.0)[..], exact[..], epsilon = 1e-14);
}

#[test]
fn resampling_keeps_the_pass_band_and_stops_aliases() -> Result<(), Error> {
    let alias = |t: f64| wavelet(t) * (TAU * 900.0 * t).cos();
    let down = resample(&sampled(3000, 6000.0, |t| wavelet(t) + alias(t)), 6000.0, 1100.0)?;
    assert_abs_diff_eq!(down[..], sampled(550, 1100.0, wavelet)[..], epsilon = 2e-4);
    let up = resample(&sampled(251, 500.0, wavelet), 500.0, 3000.0)?;
    assert_abs_diff_eq!(up[..], sampled(1501, 3000.0, wavelet)[..], epsilon = 2e-4);
    for (fraction, gain) in [(0.75, 1.0), (1.0, 0.0)] {
        let tone = |t: f64| (TAU * 500.0 * fraction * t).cos();
        let down = resample(&sampled(3000, 3000.0, tone), 3000.0, 1000.0)?;
        assert_abs_diff_eq!(
            down[100..900],
            sampled(900, 1000.0, |t| gain * tone(t))[100..],
            epsilon = 2e-4
        );
    }
    Ok(())
}

#[test]
fn deconvolution_undoes_a_filter() -> Result<(), Error> {
    let filter = Filter::highpass(2, 150.0, 2000.0)?;
    let truth = sampled(1000, 2000.0, wavelet);
    let mut x = truth.clone();
    filter.apply(&mut x);
    deconvolve(&mut x, 2000.0, Passband::new(10.0, 600.0)?, |hz| filter.gain(hz, 2000.0))?;
    assert_abs_diff_eq!(x[..], truth[..], epsilon = 1e-9);
    Ok(())
}

#[test]
fn responses_are_removed() -> Result<(), Box<dyn std::error::Error>> {
    use crate::{Motion, PolesZeros, Response};
    // The coil moves by `wavelet`; the geophone's equation of motion gives the ground's acceleration.
    let (omega, damping, step) = (TAU * 80.0, 0.6, 1e-6);
    let speed = |t: f64| (wavelet(t + step) - wavelet(t - step)) / (2.0 * step);
    let ground = |t: f64| {
        (speed(t + step) - speed(t - step)) / (2.0 * step)
            + 2.0 * damping * omega * speed(t)
            + omega * omega * wavelet(t)
    };
    let band = Passband::new(10.0, 600.0)?;
    let geophone =
        Response::new(30.0, Motion::Velocity)?.with_shape(PolesZeros::geophone(80.0, damping)?)?;
    let mut x = sampled(1000, 2000.0, |t| 500.0 + 30.0 * speed(t));
    remove_response(&mut x, 2000.0, &geophone, Motion::Acceleration, band)?;
    assert_abs_diff_eq!(x[..], sampled(1000, 2000.0, ground)[..], epsilon = 1e-4 * omega * omega);

    let mut x = sampled(1000, 2000.0, |t| -4.0 * speed(t));
    remove_response(
        &mut x,
        2000.0,
        &Response::new(-4.0, Motion::Acceleration)?,
        Motion::Velocity,
        band,
    )?;
    assert_abs_diff_eq!(x[..], sampled(1000, 2000.0, wavelet)[..], epsilon = 1e-4);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn packets_do_not_change_the_output(x in prop::collection::vec(-1e3..1e3f64, 1..200), packet in 1..50usize, order in 1..8usize) {
        let filter = Filter::bandpass(order, 10.0, 200.0, 1000.0)?;
        let (mut by_sample, mut by_packet) = (filter.stream(), filter.stream());
        let expected: Vec<f64> = x.iter().map(|&x| by_sample.step(x)).collect();
        let mut x = x;
        x.chunks_mut(packet).for_each(|packet| by_packet.process(packet));
        prop_assert_eq!(x, expected);
    }

    #[test]
    fn transforms_round_trip(x in prop::collection::vec(-1.0..1.0f64, 1..100)) {
        let fft = RealFft::new(x.len());
        assert_abs_diff_eq!(fft.inverse(&fft.forward(&x))[..], x[..], epsilon = 1e-12);
    }

    #[test]
    fn correlation_is_the_plain_sum(a in prop::collection::vec(-1.0..1.0f64, 0..80), b in prop::collection::vec(-1.0..1.0f64, 0..80), max_lag in 0..99usize) {
        let plain = |i: usize| (0..a.len()).filter_map(|n| Some(a[n] * b.get((n + i).checked_sub(max_lag)?)?)).sum::<f64>();
        let expected: Vec<f64> = (0..=2 * max_lag).map(plain).collect();
        assert_abs_diff_eq!(cross_correlate(&a, &b, max_lag)[..], expected[..], epsilon = 1e-12);
    }

    #[test]
    fn a_delay_is_found_to_a_hundredth_of_a_sample(delay in -30.0..30.0f64) {
        let late = sampled(250, 500.0, |t| 1e-9 * wavelet(t - delay / 500.0));
        let lag = best_lag(&sampled(250, 500.0, wavelet), &late, 40).unwrap();
        prop_assert!((lag.samples - delay).abs() < 0.01 && lag.coefficient > 0.99, "{lag:?}");
    }

    #[test]
    fn skewed_axes_give_back_the_motion(skew in prop::array::uniform9(-0.3..0.3f64), motion in prop::array::uniform3(0.1..1.0f64)) {
        let axes: [[f64; 3]; 3] = std::array::from_fn(|i| std::array::from_fn(|j| skew[3 * i + j] + f64::from(i == j)));
        let dot = |a: [f64; 3], b: [f64; 3]| (0..3).map(|i| a[i] * b[i]).sum::<f64>();
        let recorded = axes.map(|axis| dot(axis, motion) / dot(axis, axis).sqrt());
        let sensor = Rotation::from_axes(axes)?;
        assert_abs_diff_eq!(sensor.apply(recorded)[..], motion[..], epsilon = 1e-12);
        let along_ray = sensor.then(&Rotation::to_ray(motion)?).apply(recorded);
        assert_abs_diff_eq!(along_ray[..], [dot(motion, motion).sqrt(), 0.0, 0.0][..], epsilon = 1e-12);
    }
}
