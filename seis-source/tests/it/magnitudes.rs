//! Magnitude scales, derived parameters and the decay of peak motion.

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use seis_source::magnitude::*;
use seis_source::seis_core::{
    Energy, Failure, Frequency, Invalid, Ml, Mn, Moment, Motion, Mw, Phase, PolesZeros, Response,
    Rng, Rock, SampleRate, Stress,
};
use seis_source::*;

const DEGREE_M: f64 = 111_195.0;

#[test]
fn nuttlis_formulas() -> Result<(), Invalid> {
    let mn = |degrees: f64| {
        nuttli(5e-6, 0.5, degrees * DEGREE_M).map(|mn| (mn.value.value(), mn.in_range))
    };
    assert_abs_diff_eq!(mn(1.0)?.0, 4.75, epsilon = 1e-9);
    assert_abs_diff_eq!(mn(10.0)?.0, 5.96, epsilon = 1e-9);
    assert_abs_diff_eq!(mn(3.999)?.0, mn(4.0)?.0, epsilon = 0.01);
    assert_eq!([mn(0.4)?.1, mn(0.6)?.1, mn(29.0)?.1, mn(31.0)?.1], [false, true, true, false]);

    let canada = |distance_m| nuttli_canada(TAU * 1e-5, distance_m);
    assert_abs_diff_eq!(canada(DEGREE_M)?.value.value(), 4.30, epsilon = 1e-9);
    assert_abs_diff_eq!(
        canada(0.1 * DEGREE_M)?.checked().unwrap().value(),
        4.30 - 1.66 + 0.11,
        epsilon = 1e-9
    );
    assert_eq!(canada(9e3)?.checked(), None);
    assert!(nuttli(1e-6, 0.0, 1e5).is_err() && canada(f64::NAN).is_err());
    Ok(())
}

#[test]
fn relations_between_scales() -> Result<(), Invalid> {
    let hasegawa = MomentRelation::HASEGAWA.moment(Mn::new(2.0)?)?.checked().unwrap();
    assert_relative_eq!(hasegawa.value(), 1e9 * 10f64.powf(3.2), max_relative = 1e-12);
    assert_abs_diff_eq!(
        MomentRelation::QUIRKE.mn(Moment::new(1e9 * 10f64.powf(2.41))?).value.value(),
        1.0,
        epsilon = 1e-12
    );
    assert_eq!(MomentRelation::HASEGAWA.mn(Moment::new(1e8)?).checked(), None);
    assert_abs_diff_eq!(mn_from_ml(Ml::new(1.0)?).checked().unwrap().value(), 1.3, epsilon = 1e-12);
    assert_relative_eq!(
        gutenberg_richter_energy(Ml::new(2.0)?)?.value.value(),
        6.3096e7,
        max_relative = 1e-4
    );
    assert!(!gutenberg_richter_energy(Ml::new(-2.0)?)?.in_range);
    assert_abs_diff_eq!(Moment::new(10f64.powf(12.1))?.mw().value(), 2.0, epsilon = 1e-12);
    assert_abs_diff_eq!(mw_with_constant(Moment::new(1e9)?, 6.03)?.value(), -0.03, epsilon = 1e-12);
    Ok(())
}

#[test]
fn a_millimetre_on_the_wood_anderson_at_a_hundred_kilometres_is_ml_3() -> Result<(), Invalid> {
    assert_abs_diff_eq!(
        Richter::default().ml(1e-3 / 2080.0, 100e3, None)?.checked().unwrap().value(),
        3.0,
        epsilon = 0.005
    );
    assert_eq!(Richter::default().ml(1e-6, 200.0, None)?.checked(), None);
    Ok(())
}

#[test]
fn the_wood_anderson_is_simulated_from_any_instrument() -> Result<(), Error> {
    let geophone =
        Response::new(30.0, Motion::Velocity)?.with_shape(PolesZeros::geophone(2.0, 0.7)?)?;
    // The gain is 1 / 2h at resonance, and 1 far above.
    for (response, hz, gain) in
        [(&geophone, 1.25, 1.0 / 1.4), (&Response::new(5.0, Motion::Acceleration)?, 12.3, 1.0)]
    {
        let size = 1e-6 * response.at(hz, Motion::Displacement).norm();
        let counts: Vec<f64> =
            (0..8000).map(|n| size * (TAU * hz * f64::from(n) / 200.0).sin()).collect();
        let drawn = wood_anderson(&counts, SampleRate::from_hz(200.0)?, response)?;
        let mean_square = drawn[3000..5000].iter().map(|x| x * x).sum::<f64>() / 2000.0;
        assert_relative_eq!((2.0 * mean_square).sqrt(), 1e-6 * gain, max_relative = 0.01);
    }
    assert!(wood_anderson(&[1.0, 2.0], SampleRate::from_hz(200.0)?, &geophone).is_err());
    Ok(())
}

#[test]
fn calibration_finds_a_sites_terms() -> Result<(), Error> {
    let mut random = Rng::new(4);
    let mut reading = |n: usize| {
        let (ml, km, term) =
            (random.uniform(-2.0, 1.0), random.uniform(0.05, 2.0), [0.3, -0.1, -0.2][n % 3]);
        let log_nm = ml - 1.4 * km.log10() - 0.2 * km + 1.5 - term;
        Ok(MlReading::new(format!("S{}", n % 3), 1e-9 * 10f64.powf(log_nm), 1e3 * km, Ml::new(ml)?))
    };
    let readings = (0..600).map(&mut reading).collect::<Result<Vec<_>, Invalid>>()?;
    let ScaleFit { scale, rms, .. } = Richter::calibrate(&readings)?;
    assert_abs_diff_eq!(scale.coefficients()[..], [1.4, 0.2, -1.5][..], epsilon = 0.005);
    assert_abs_diff_eq!(scale.sensor_terms().next().unwrap().1, 0.3, epsilon = 0.005);
    assert!(
        rms < 0.005 && scale.ml(1e-6, 1e3, None)?.in_range && !scale.ml(1e-6, 3e3, None)?.in_range
    );

    let mut event = |_| {
        let (log_e, log_m) = (random.uniform(0.0, 6.0), random.uniform(7.0, 12.0));
        Ok((
            Energy::new(10f64.powf(log_e))?,
            Moment::new(10f64.powf(log_m))?,
            Ml::new(0.3 * log_e + 0.4 * log_m - 5.0)?,
        ))
    };
    let events = (0..9).map(&mut event).collect::<Result<Vec<_>, Invalid>>()?;
    assert_abs_diff_eq!(
        ModifiedMl::calibrate(&events)?.scale.coefficients()[..],
        [0.3, 0.4, -5.0][..],
        epsilon = 1e-8
    );
    assert!(matches!(ModifiedMl::calibrate(&events[..4]), Err(Error::TooFew { .. })));
    assert!(matches!(ModifiedMl::calibrate(&[events[0]; 6]), Err(Error::Undetermined { .. })));
    Ok(())
}

#[test]
fn the_decay_of_peak_velocity_at_quirke_is_recovered() -> Result<(), Error> {
    let mut random = Rng::new(6);
    let mut peak = |_| {
        let (mw, distance_m) = (random.uniform(0.5, 2.3), random.uniform(100.0, 2000.0));
        (
            Mw::new(mw).unwrap(),
            distance_m,
            4.0 * 10f64.powf(0.53 * mw + 0.2 * random.normal()) * distance_m.powf(-1.6),
        )
    };
    let decay =
        PeakDecay::fit((0..500).map(&mut peak).map(|(mw, m, peak)| PeakReading::new(mw, m, peak)))?;
    assert_abs_diff_eq!(
        [decay.magnitude, decay.distance, decay.log_sigma][..],
        [0.53, 1.6, 0.2][..],
        epsilon = 0.06
    );
    assert_relative_eq!(
        decay.at(Mw::new(1.0)?, 500.0)?.checked().unwrap(),
        4.0 * 10f64.powf(0.53) * 500f64.powf(-1.6),
        max_relative = 0.1
    );
    assert!(!decay.at(Mw::new(1.0)?, 10.0)?.in_range);
    assert!(PeakDecay::fit([PeakReading::new(Mw::new(1.0)?, 100.0, 1.0); 9]).is_err());
    Ok(())
}

#[test]
fn radii_slip_and_classes() -> Result<(), Invalid> {
    let (rock, corner, moment) =
        (Rock::new(6000.0, 3500.0)?, Frequency::new(100.0)?, Moment::new(1e9)?);
    let radii = [
        (RadiusModel::Brune, Phase::S),
        (RadiusModel::Madariaga, Phase::P),
        (RadiusModel::Madariaga, Phase::S),
    ];
    assert_abs_diff_eq!(
        radii.map(|(model, phase)| model.radius_m(corner, phase, &rock))[..],
        [13.03, 11.2, 7.35][..],
        epsilon = 0.01
    );
    // Eshelby's crack: Δσ = (7π/16) μ D / r.
    let from_slip =
        7.0 * std::f64::consts::PI / 16.0 * rock.rigidity_pa() * slip_m(moment, 10.0, &rock)?
            / 10.0;
    assert_relative_eq!(stress_drop(moment, 10.0)?.value(), from_slip, max_relative = 1e-12);
    assert_relative_eq!(apparent_volume_m3(moment, Stress::new(5e4)?), 1e4);
    let class = |ratio| Failure::of(Energy::new(ratio).unwrap(), Energy::new(1.0).unwrap());
    assert_eq!([2.0, 5.0, 20.0].map(class), [Failure::Tensile, Failure::NonShear, Failure::Shear]);
    Ok(())
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn conversions_round_trip(magnitude in -4.0..8.0f64) {
        let (ml, mn) = (Ml::new(magnitude)?, Mn::new(magnitude)?);
        assert_abs_diff_eq!(ml_from_mn(mn_from_ml(ml).value).value, ml, epsilon = 1e-12);
        assert_abs_diff_eq!(gutenberg_richter_ml(gutenberg_richter_energy(ml)?.value).value, ml, epsilon = 1e-12);
        assert_abs_diff_eq!(MomentRelation::QUIRKE.mn(MomentRelation::QUIRKE.moment(mn)?.value).value, mn, epsilon = 1e-12);
    }
}
