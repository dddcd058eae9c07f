//! Tensor algebra against closed forms, and its invariants.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_mt::seis_core::solve::SymmetricEigen;
use seis_mt::seis_core::{Axis, Mechanism, Moment, MomentTensor, NodalPlane, Shares, Vector};
use seis_mt::*;

fn unit() -> Moment {
    Moment::new(1.0).unwrap()
}

fn plane(strike: f64, dip: f64, rake: f64) -> NodalPlane {
    NodalPlane::new(strike, dip, rake).unwrap()
}

fn diagonal([nn, ee, dd]: [f64; 3]) -> Mechanism {
    decompose(&MomentTensor::from_ned([nn, ee, dd, 0.0, 0.0, 0.0])).unwrap()
}

/// Aki and Richards (2002), box 4.4 and eq. 4.89.
#[test]
fn a_double_couple_follows_the_textbook() {
    let (sin, cos) = (|deg: f64| deg.to_radians().sin(), |deg: f64| deg.to_radians().cos());
    let (s, d, r) = (37.0, 61.0, -112.0);
    let tensor = double_couple(plane(s, d, r), unit());
    let expected = [
        -(sin(d) * cos(r) * sin(2.0 * s) + sin(2.0 * d) * sin(r) * sin(s).powi(2)),
        sin(d) * cos(r) * sin(2.0 * s) - sin(2.0 * d) * sin(r) * cos(s).powi(2),
        sin(2.0 * d) * sin(r),
        sin(d) * cos(r) * cos(2.0 * s) + 0.5 * sin(2.0 * d) * sin(r) * sin(2.0 * s),
        -(cos(d) * cos(r) * cos(s) + cos(2.0 * d) * sin(r) * sin(s)),
        -(cos(d) * cos(r) * sin(s) - cos(2.0 * d) * sin(r) * cos(s)),
    ];
    assert_abs_diff_eq!(tensor, MomentTensor::from_ned(expected), epsilon = 1e-14);

    let (azimuth, i) = (200.0, 70.0);
    let (ray, a) = (Vector::from_azimuth_dip(azimuth, 90.0 - i), azimuth - s);
    let p = cos(r) * sin(d) * sin(i).powi(2) * sin(2.0 * a)
        - cos(r) * cos(d) * sin(2.0 * i) * cos(a)
        + sin(r) * sin(2.0 * d) * (cos(i).powi(2) - (sin(i) * sin(a)).powi(2))
        + sin(r) * cos(2.0 * d) * sin(2.0 * i) * sin(a);
    let sh = cos(r) * cos(d) * cos(i) * sin(a)
        + cos(r) * sin(d) * sin(i) * cos(2.0 * a)
        + sin(r) * cos(2.0 * d) * cos(i) * cos(a)
        - 0.5 * sin(r) * sin(2.0 * d) * sin(i) * sin(2.0 * a);
    assert_abs_diff_eq!(p_radiation(&tensor, ray * 7.0).unwrap(), p, epsilon = 1e-14);
    assert_abs_diff_eq!(
        s_radiation(&tensor, ray).unwrap().dot(Vector::from_azimuth_dip(azimuth + 90.0, 0.0)),
        sh,
        epsilon = 1e-14
    );
    assert_abs_diff_eq!(s_radiation(&tensor, ray * 7.0).unwrap().dot(ray), 0.0, epsilon = 1e-14);
    assert_eq!(p_radiation(&tensor, Vector::default()), None);
}

#[test]
fn landmarks_of_the_source_type_plots() {
    for (values, expected) in [
        ([1.0, 1.0, 1.0], [100.0, 0.0, 0.0, 1.0, 0.0, 90.0]),
        ([-1.0, -1.0, -1.0], [-100.0, 0.0, 0.0, -1.0, 0.0, -90.0]),
        ([1.0, 0.0, -1.0], [0.0; 6]),
        ([2.0, -1.0, -1.0], [0.0, 100.0, -1.0, 0.0, -30.0, 0.0]),
        ([1.0, 1.0, -2.0], [0.0, -100.0, 1.0, 0.0, 30.0, 0.0]),
        ([1.0, 1.0, 3.0], [500.0 / 9.0, 400.0 / 9.0, -4.0 / 9.0, 5.0 / 9.0, -30.0, 60.504]),
        ([1.0, 1.0, -1.0], [20.0, -80.0, 4.0 / 3.0, 1.0 / 3.0, 30.0, 19.471]),
    ] {
        let Mechanism { shares, hudson, lune, .. } = diagonal(values);
        let found = [
            shares.iso_pct,
            shares.clvd_pct,
            hudson.u,
            hudson.v,
            lune.longitude_deg,
            lune.latitude_deg,
        ];
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-3);
    }
}

#[test]
fn what_has_no_direction_stays_unknown() {
    let blast = diagonal([2.0, 2.0, 2.0]);
    assert_eq!((blast.planes, blast.p_axis, blast.b_axis, blast.t_axis), (None, None, None, None));
    let crack =
        decompose(&shear_tensile(plane(30.0, 60.0, 0.0), -90.0, 3f64.sqrt(), unit()).unwrap())
            .unwrap();
    assert_eq!((crack.planes, crack.b_axis, crack.t_axis), (None, None, None));
    assert_abs_diff_eq!(crack.p_axis.unwrap(), Axis::new(300.0, 30.0).unwrap(), epsilon = 1e-9);
    assert_abs_diff_eq!(
        crack.shares,
        Shares::new(-500.0 / 9.0, -400.0 / 9.0).unwrap(),
        epsilon = 1e-9
    );
    assert_eq!(kagan_angle_deg(&blast.tensor, &crack.tensor), None);
    for bad in [0.0, f64::NAN, f64::INFINITY] {
        assert!(decompose(&MomentTensor::from_ned([0.0, 0.0, 0.0, bad, 0.0, 0.0])).is_err());
    }
}

#[test]
fn vertical_and_horizontal_planes_come_back() {
    for (strike, dip, rake) in
        (0..8).flat_map(|s| (0..3).flat_map(move |d| (-3..=4).map(move |r| (s, d, r))))
    {
        let [strike, dip, rake] = [strike, dip, rake].map(|steps| 45.0 * f64::from(steps));
        let tensor = double_couple(plane(strike, dip, rake), unit());
        for found in decompose(&tensor).unwrap().planes.unwrap() {
            assert_eq!(
                found,
                plane(found.strike_deg, found.dip_deg, found.rake_deg),
                "out of range"
            );
            assert_abs_diff_eq!(double_couple(found, unit()), tensor, epsilon = 1e-12);
        }
    }
    let dip_slip =
        decompose(&double_couple(plane(20.0, 90.0, 90.0), unit())).unwrap().planes.unwrap();
    assert_abs_diff_eq!(
        dip_slip[..],
        [plane(20.0, 90.0, 90.0), plane(110.0, 0.0, 0.0)][..],
        epsilon = 1e-9
    );
}

#[test]
fn kagan_angles_of_known_rotations() {
    let angle =
        |a, b| kagan_angle_deg(&double_couple(a, unit()), &double_couple(b, unit())).unwrap();
    let fault = plane(10.0, 50.0, 70.0);
    assert_abs_diff_eq!(angle(fault, fault.auxiliary()), 0.0, epsilon = 1e-9);
    assert_abs_diff_eq!(angle(fault, plane(35.0, 50.0, 70.0)), 25.0, epsilon = 1e-9);
    assert_abs_diff_eq!(angle(fault, plane(10.0, 50.0, -110.0)), 90.0, epsilon = 1e-9);
    let cycled =
        kagan_angle_deg(&diagonal([1.0, 0.0, -1.0]).tensor, &diagonal([-1.0, 1.0, 0.0]).tensor);
    assert_abs_diff_eq!(cycled.unwrap(), 120.0, epsilon = 1e-9);
}

/// Vavryčuk (2011): the slope's sine is (M1 + M3 − 2 M2) / (M1 − M3), in any rock.
#[test]
fn a_shear_tensile_source_shows_its_slope() {
    let tensor = shear_tensile(plane(100.0, 35.0, 20.0), 25.0, 1.9, unit()).unwrap();
    let [t, b, p] = PrincipalAxes::new(&tensor).unwrap().values_nm;
    assert_relative_eq!(
        ((t + p - 2.0 * b) / (t - p)).asin().to_degrees(),
        25.0,
        max_relative = 1e-12
    );
    assert!(shear_tensile(plane(0.0, 0.0, 0.0), 91.0, 1.7, unit()).is_err());
    assert!(shear_tensile(plane(0.0, 0.0, 0.0), 10.0, f64::NAN, unit()).is_err());
}

fn planes() -> impl Strategy<Value = NodalPlane> {
    (0.0..360.0, 0.0..90.0, -180.0..180.0).prop_map(|(strike, dip, rake)| plane(strike, dip, rake))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, cases: 2000, ..Default::default() })]

    #[test]
    fn shares_ignore_rotation_and_size(plane in planes(), iso in -99.0..99.0f64, part in -0.99..0.99, power in -20..30) {
        let shares = Shares::new(iso, part * (100.0 - iso.abs())).unwrap();
        let moment = Moment::new(10f64.powi(power)).unwrap();
        let mechanism = decompose(&from_shares(plane, shares, moment).unwrap()).unwrap();
        assert_abs_diff_eq!(mechanism.shares, shares, epsilon = 1e-9);
        assert_relative_eq!(mechanism.tensor.scalar_moment().unwrap(), moment, epsilon = 0.0, max_relative = 1e-12);
        for found in mechanism.planes.unwrap() {
            assert_abs_diff_eq!(double_couple(found, unit()), double_couple(plane, unit()), epsilon = 1e-9);
        }
    }

    /// Small whole numbers give repeated eigenvalues often, and the nudge splits them by a hair.
    #[test]
    fn closed_form_axes_agree_with_jacobi(cells in [-2..3, -2..3, -2..3, -1..2, -1..2, -1..2], nudge in planes(), power in -18..1) {
        let tensor = MomentTensor::from_ned(cells.map(f64::from)) + double_couple(nudge, unit()) * 10f64.powi(power);
        let size = tensor.scalar_moment().unwrap().value();
        let axes = PrincipalAxes::new(&tensor).unwrap();
        let control = SymmetricEigen::new(&tensor.to_enu_matrix()).unwrap();
        assert_abs_diff_eq!(axes.values_nm[..], control.values[..], epsilon = 1e-13 * size);
        for (axis, value) in [axes.t, axes.b, axes.p].into_iter().zip(axes.values_nm) {
            assert_abs_diff_eq!(tensor.apply(axis), axis * value, epsilon = 1e-13 * size);
        }
        assert_abs_diff_eq!(axes.t.cross(axes.b).dot(axes.p), 1.0, epsilon = 1e-13);
        prop_assert!(decompose(&tensor).is_ok());
    }
}

#[test]
fn mechanisms_agree_only_in_every_field() {
    let shear = decompose(&MomentTensor::from_ned([0.0, 0.0, 0.0, 1e9, 0.0, 0.0])).unwrap();
    let mut other = shear.clone();
    other.shares.dc_pct = 99.9;
    approx::assert_relative_eq!(shear, other, max_relative = 0.01);
    other.shares.dc_pct = 0.0;
    approx::assert_relative_ne!(shear, other, max_relative = 0.01);
}

#[cfg(feature = "serde")]
#[test]
fn fits_of_pulses_agree_only_in_every_field() {
    let fit = |takeoff_deg: f64, used: bool| -> seis_mt::PulseAreaFit {
        serde_json::from_value(serde_json::json!({
            "channel": "XM.A..GPZ", "phase": "P", "azimuth_deg": 10, "takeoff_deg": takeoff_deg,
            "observed_m_s": 1, "fitted_m_s": 1, "used": used,
        }))
        .unwrap()
    };
    approx::assert_abs_diff_eq!(fit(30.0, true), fit(30.5, true), epsilon = 1.0);
    approx::assert_abs_diff_ne!(fit(30.0, true), fit(60.0, true), epsilon = 1.0);
    approx::assert_abs_diff_ne!(fit(30.0, true), fit(30.0, false), epsilon = 1.0);
}
