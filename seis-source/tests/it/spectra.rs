//! Fits and integrals of single spectra, against closed forms.

use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use seis_source::seis_core::{Frequency, Motion, Phase, Response, Rng, Rock, SampleRate};
use seis_source::*;

pub fn sampled(amplitude: impl Fn(f64) -> f64) -> Spectrum {
    Spectrum::new((15..=1350).step_by(3).map(f64::from).map(|hz| (hz, amplitude(hz)))).unwrap()
}

pub fn brune(corner_hz: f64) -> impl Fn(f64) -> f64 {
    move |hz| 1e-7 / (1.0 + (hz / corner_hz).powi(2))
}

fn rock() -> Rock {
    Rock::new(5900.0, 3450.0).unwrap()
}

/// S_V of Brune's spectrum is Ω₀² ωc³ / 4.
fn brune_energy_j(corner_hz: f64) -> f64 {
    PI * rock().density() * rock().vs() * 1e-14 * (TAU * corner_hz).powi(3)
}

#[test]
fn fit_and_integrals_recover_brunes_spectrum_through_a_limited_band() -> Result<(), Error> {
    for corner_hz in [30.0, 50.0, 100.0, 200.0, 400.0, 600.0, 800.0] {
        let spectrum = sampled(brune(corner_hz));
        let fit = SpectralFitter::default().fit(&spectrum)?;
        assert!(fit.corner_in_band);
        assert_relative_eq!(
            fit.model,
            SpectralModel::new(1e-7, Frequency::new(corner_hz)?, SpectralShape::BRUNE)?,
            max_relative = 1e-4
        );
        for integrals in
            [Integrals::corrected(&spectrum), Integrals::extended(&spectrum, &fit.model)]
        {
            assert_relative_eq!(integrals.corner()?.value(), corner_hz, max_relative = 0.005);
            assert_relative_eq!(integrals.plateau_m2_s(), 1e-7, max_relative = 0.005);
            assert_relative_eq!(
                integrals.energy(Phase::S, &rock())?.value(),
                brune_energy_j(corner_hz),
                max_relative = 0.005
            );
        }
    }
    Ok(())
}

#[test]
fn plain_integrals_have_the_known_bias() -> Result<(), Error> {
    let plain = |corner_hz| Integrals::in_band(&sampled(brune(corner_hz)));
    assert_abs_diff_eq!(plain(30.0).corner()?.value() / 30.0, 1.44, epsilon = 0.01);
    assert_abs_diff_eq!(plain(800.0).corner()?.value() / 800.0, 0.64, epsilon = 0.01);
    assert_abs_diff_eq!(
        plain(800.0).energy(Phase::S, &rock())?.value() / brune_energy_j(800.0),
        0.38,
        epsilon = 0.01
    );
    Ok(())
}

#[test]
fn brunes_spectrum_has_its_known_ratios() -> Result<(), Error> {
    assert_abs_diff_eq!(
        SpectralModel::new(1.0, Frequency::new(90.0)?, SpectralShape::BRUNE)?
            .energy_share_below(90.0),
        0.182,
        epsilon = 5e-4
    );
    let s = Integrals::corrected(&sampled(brune(90.0)));
    let moment = double_couple_moment(s.plateau_m2_s(), Phase::S, &rock())?;
    let apparent = apparent_stress(s.energy(Phase::S, &rock())?, moment, &rock())?;
    assert_abs_diff_eq!(s.stress_drop(&rock())?.value() / apparent.value(), 4.29, epsilon = 0.005);
    // Oye and Roth's Eq. 7, whose 2 / 2.34 is rounded.
    let snoke = 2.0 * rock().density() / (2.34 * 0.4f64.sqrt())
        * (s.velocity.powi(5) / s.displacement.powi(3)).powf(0.25);
    assert_relative_eq!(s.stress_drop(&rock())?.value(), snoke, max_relative = 0.005);
    Ok(())
}

#[test]
fn the_acceleration_integral_of_a_steep_spectrum_converges() -> Result<(), Error> {
    let spectrum = sampled(|hz| 1.0 / (1.0 + (hz / 300.0).powi(2)).powf(1.5));
    let model = SpectralFitter::new(ShapeChoice::Haskell).fit(&spectrum)?.model;
    // ∫ x⁴ / (1 + x²)³ dx = 3π/16.
    let exact = 2.0 * 300.0 * (TAU * 300.0).powi(4) * 3.0 * PI / 16.0;
    assert_relative_eq!(
        Integrals::extended(&spectrum, &model).acceleration,
        exact,
        max_relative = 1e-3
    );
    Ok(())
}

#[test]
fn each_shape_is_recovered() -> Result<(), Error> {
    let cases = [
        (ShapeChoice::Boatwright, 2.0, 2.0),
        (ShapeChoice::Haskell, 3.0, 2.0 / 3.0),
        (ShapeChoice::Cubic, 3.0, 1.0),
        (ShapeChoice::Auto, 3.0, 1.0),
        (ShapeChoice::Free, 2.4, 1.0),
    ];
    for (choice, n, gamma) in cases {
        let spectrum = sampled(|hz| 1e-7 / (1.0 + (hz / 150.0).powf(gamma * n)).powf(1.0 / gamma));
        let expected =
            SpectralModel::new(1e-7, Frequency::new(150.0)?, SpectralShape::new(n, gamma)?)?;
        assert_relative_eq!(
            SpectralFitter::new(choice).fit(&spectrum)?.model,
            expected,
            max_relative = 1e-4
        );
    }
    Ok(())
}

#[test]
fn scatter_does_not_change_the_choice_of_fall_off() -> Result<(), Error> {
    let mut random = Rng::new(3);
    for falloff in [2.0, 3.0].repeat(20) {
        let point = |k: i32| {
            (
                15.0 * 1.1f64.powi(k),
                (0.2 * random.normal()).exp() / (1.0 + (0.1 * 1.1f64.powi(k)).powf(falloff)),
            )
        };
        assert_eq!(
            SpectralFitter::default()
                .fit(&Spectrum::new((0..47).map(point))?)?
                .model
                .shape
                .falloff(),
            falloff
        );
    }
    Ok(())
}

#[test]
fn attenuation_is_fitted_or_removed() -> Result<(), Error> {
    let lossy = sampled(|hz| brune(150.0)(hz) * (-PI * hz * 0.08 / 100.0).exp());
    let model = SpectralFitter::default().with_t_star(true).fit(&lossy)?.model;
    assert_relative_eq!(
        [model.t_star_s, model.corner.value()][..],
        [8e-4, 150.0][..],
        max_relative = 1e-3
    );
    let energy = Integrals::extended(&lossy, &model).energy(Phase::S, &rock())?;
    assert_relative_eq!(energy.value(), brune_energy_j(150.0), max_relative = 0.005);
    assert_relative_eq!(
        lossy.without_attenuation(Attenuation::constant(100.0)?, 0.08)?,
        sampled(brune(150.0)),
        max_relative = 1e-9
    );
    assert_relative_eq!(
        Attenuation::power_law(50.0, 0.5, Frequency::new(10.0)?)?.q_at(1000.0),
        500.0,
        max_relative = 1e-12
    );
    Ok(())
}

#[test]
fn a_corner_outside_the_band_is_reported() -> Result<(), Error> {
    assert!(!SpectralFitter::default().fit(&sampled(brune(3000.0)))?.corner_in_band);
    assert!(
        !SpectralFitter::default()
            .fit(&sampled(brune(200.0)).within([300.0, 1000.0])?)?
            .corner_in_band
    );
    Ok(())
}

#[test]
fn a_gaussian_pulse_has_its_spectrum_energy_and_peaks() -> Result<(), Error> {
    let (rate, width) = (SampleRate::from_hz(20_000.0)?, 0.002);
    let displacement = |t: f64| 1e-6 * (-(t / width).powi(2)).exp();
    let velocity: Vec<f64> = (-512..512)
        .map(|n| f64::from(n) / rate.hz())
        .map(|t| -2.0 * t / width.powi(2) * displacement(t))
        .collect();
    let counts: Vec<f64> = velocity.iter().map(|v| 40.0 + 1e8 * v).collect();
    let recorded = Spectrum::from_counts(&counts, rate, &Response::new(1e8, Motion::Velocity)?)?
        .within([0.0, 500.0])?;
    for (hz, amplitude) in recorded.at_source(100.0, true)?.points() {
        assert_relative_eq!(
            amplitude,
            50.0 * 1e-6 * width * PI.sqrt() * (-(PI * width * hz).powi(2)).exp(),
            max_relative = 1e-6
        );
    }

    let flux = 1e-12 * (PI / 2.0).sqrt() / width;
    let still = vec![0.0; velocity.len()];
    let energy =
        energy_from_velocity(&[&velocity, &still, &still], rate, 100.0, Phase::P, &rock())?;
    assert_relative_eq!(
        energy.value(),
        4.0 * PI * 2700.0 * 5900.0 * 1e4 * flux,
        max_relative = 1e-9
    );

    let components = [0.6, 0.8].map(|part| velocity.iter().map(|v| part * v).collect::<Vec<_>>());
    let peak = PeakMotion::measure(&components, Motion::Velocity, rate).unwrap();
    assert_relative_eq!(
        peak.velocity_m_s,
        1e-6 * (2.0 / std::f64::consts::E).sqrt() / width,
        max_relative = 1e-3
    );
    assert_relative_eq!(peak.acceleration_m_s2, 2e-6 / width.powi(2), max_relative = 1e-3);
    Ok(())
}

#[test]
fn bad_spectra_are_refused_with_the_place() {
    let text =
        |points: &[(f64, f64)]| Spectrum::new(points.iter().copied()).unwrap_err().to_string();
    assert_eq!(text(&[(1.0, 1.0)]), "too few frequencies: there are 1, and at least 3 are needed");
    assert_eq!(
        text(&[(1.0, 1.0), (2.0, f64::NAN), (3.0, 1.0)]),
        "the amplitude at 2 Hz is NaN, but must be a finite number above 0"
    );
    assert_eq!(
        text(&[(1.0, 1.0), (3.0, 1.0), (2.0, 1.0)]),
        "the frequency after 3 Hz is 2, but must be higher"
    );
    assert!(SpectralShape::new(1.5, 1.0).is_err() && Attenuation::constant(f64::NAN).is_err());
    assert!(sampled(brune(90.0)).with_ln_sigmas(vec![0.1]).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn a_fit_follows_a_change_of_units(log_gain in -20.0..20.0f64, log_speed in -3.0..3.0f64, corner_hz in 30.0..800.0f64) {
        let (gain, speed) = (10f64.powf(log_gain), 10f64.powf(log_speed));
        let rippled = sampled(|hz| brune(corner_hz)(hz) * (1.0 + 0.3 * (hz / 20.0).sin()));
        let moved = Spectrum::new(rippled.points().map(|(hz, a)| (hz * speed, a * gain)))?;
        let (before, after) = (SpectralFitter::default().fit(&rippled)?.model, SpectralFitter::default().fit(&moved)?.model);
        assert_relative_eq!(after.plateau / gain, before.plateau, max_relative = 1e-3);
        assert_relative_eq!(after.corner.value() / speed, before.corner.value(), max_relative = 1e-3);
    }

    #[test]
    fn a_double_couple_has_one_moment_by_all_three_formulas(plateau_s in 1e-9..1e-3f64, vp in 4500.0..7000.0f64) {
        let rock = Rock::new(vp, 3300.0)?;
        let plateau_p = plateau_s * (2.0f64 / 3.0).sqrt() * (3300.0 / vp).powi(3);
        let both = mechanism_free_moment(plateau_p, plateau_s, &rock)?;
        assert_relative_eq!(both, double_couple_moment(plateau_p, Phase::P, &rock)?, max_relative = 1e-12);
        assert_relative_eq!(both, double_couple_moment(plateau_s, Phase::S, &rock)?, max_relative = 1e-12);
    }
}
