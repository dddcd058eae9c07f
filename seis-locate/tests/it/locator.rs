use proptest::prelude::*;
use seis_core::solve::{median, quantile};
use seis_core::{
    Event, Flag, Origin, Phase, Pick, Point, Polarization, Rng, Rock, SensorId, StraightRays,
    TravelTimes, UnusedReason, Vector,
};
use seis_locate::{DataKind, LocateMethod, LocateSettings, Locator, Norm, Refusal};

use crate::common::*;

fn locator(times: &dyn TravelTimes, change: impl FnOnce(&mut LocateSettings)) -> Locator<'_> {
    let mut settings = LocateSettings::default();
    change(&mut settings);
    Locator::new(times, &settings).unwrap()
}

fn flat_array(rng: &mut Rng) -> StraightRays {
    let level =
        (0..10).map(|_| Point::new(rng.uniform(-400.0, 400.0), rng.uniform(-400.0, 400.0), 0.0));
    StraightRays::new(array(level), rock())
}

#[test]
fn every_method_and_norm_finds_an_exact_source() {
    let mut rng = Rng::new(1);
    let times = mine(&mut rng, 8);
    for source in [Point::new(31.0, -77.0, 12.0), Point::new(420.0, 300.0, -350.0)] {
        for method in [
            LocateMethod::Geiger,
            LocateMethod::Simplex,
            LocateMethod::Grid,
            LocateMethod::Directed,
        ] {
            for norm in [Norm::Robust, Norm::L1, Norm::L2] {
                let locator = locator(&times, |s| {
                    (s.method, s.norm, s.grid_spacing_m) = (method, norm, Some(60.0))
                });
                let origin = locator.locate(&mut picks(&times, source)).unwrap();
                assert!(origin.position.distance(source) < 0.05, "{method} {norm}: {origin:?}");
                assert!(origin.time.seconds_since(ORIGIN).abs() < 1e-5);
                assert_eq!(
                    (origin.picks, origin.method.as_deref()),
                    (Some(16), Some(method.as_str()))
                );
            }
        }
    }
}

/// The errors of 300 events with a fifth of their picks 5 to 100 ms off, or with those left out.
fn errors_with_wrong_picks(sensors: usize, norm: Norm, leave_out: bool) -> Vec<f64> {
    let mut rng = Rng::new(2);
    let event = |_| {
        let (times, source) = (mine(&mut rng, sensors), point(&mut rng, 200.0));
        let mut picks = noisy(picks(&times, source), &mut rng, 2e-4, 0.0);
        let wrong = picks.len() / 5;
        for index in 0..wrong {
            let other = index + rng.below(picks.len() - index);
            picks.swap(index, other);
            picks[index].time =
                picks[index].time.plus_seconds(rng.uniform(0.005, 0.1) * rng.normal().signum());
        }
        let picks = &mut picks[if leave_out { wrong } else { 0 }..];
        locator(&times, |s| s.norm = norm)
            .locate(picks)
            .map_or(1e3, |origin| origin.position.distance(source))
    };
    (0..300).map(event).collect()
}

#[test]
fn the_default_survives_a_fifth_of_the_picks_being_wrong() {
    for sensors in [8, 18] {
        let [robust, ideal, l2] = [(Norm::Robust, false), (Norm::L2, true), (Norm::L2, false)].map(
            |(norm, leave_out)| {
                quantile(errors_with_wrong_picks(sensors, norm, leave_out), 0.97).unwrap()
            },
        );
        println!(
            "{sensors} sensors: {robust:.2} m; without the wrong picks {ideal:.2} m; L2 {l2:.0} m"
        );
        assert!(robust < 1.3 * ideal && l2 > 10.0 * ideal);
    }
}

#[test]
fn wrong_and_unknown_picks_are_marked() {
    let mut rng = Rng::new(3);
    let (times, source) = (mine(&mut rng, 12), Point::new(10.0, 20.0, 30.0));
    let mut picks = noisy(picks(&times, source), &mut rng, 1e-4, 0.0);
    picks[5].time = picks[5].time.plus_seconds(0.02);
    picks.push(Pick::new(SensorId::new("XM", "nowhere", ""), Phase::P, ORIGIN));
    let origin = locator(&times, |_| ()).locate(&mut picks).unwrap();
    let unused: Vec<usize> = (0..picks.len()).filter(|&k| picks[k].used == Some(false)).collect();
    assert_eq!((unused, origin.picks), (vec![5, 24], Some(23)));
    assert!((picks[5].residual_s.unwrap() - 0.02).abs() < 5e-4 && picks[24].residual_s.is_none());
    assert!((5e-5..2e-4).contains(&origin.rms_s.unwrap()));
    // 0.1 ms is about 0.45 m, and the sensors are about 200 m away.
    assert!((0.1..0.4).contains(&origin.ahd_pct.unwrap()) && origin.flags.is_empty());
}

#[test]
fn the_90_percent_ellipsoid_is_honest() {
    // Sensors, pick error, whether it is stated, error of each path, error of the speeds.
    let cases = [
        (18, 2e-4, true, 0.004, 0.0),
        (18, 2e-4, false, 0.0, 0.0),
        (5, 5e-4, false, 0.01, 0.0),
        (12, 1e-3, false, 0.04, 0.02),
        (18, 1e-4, true, 0.004, 0.004),
    ];
    for (sensors, sigma_s, stated, share, speeds) in cases {
        let mut rng = Rng::new(5);
        let mut inside = 0;
        for _ in 0..500 {
            let (times, source) = (mine(&mut rng, sensors), point(&mut rng, 150.0));
            let real = Rock::new(
                5800.0 * (1.0 + speeds * rng.normal()),
                3400.0 * (1.0 + speeds * rng.normal()),
            )
            .unwrap();
            let mut picks = noisy(
                picks(&StraightRays::new(times.sensors().clone(), real), source),
                &mut rng,
                sigma_s,
                share,
            );
            picks.iter_mut().for_each(|pick| pick.uncertainty_s = stated.then_some(sigma_s));
            inside += usize::from(inside_90_percent(
                &locator(&times, |_| ()).locate(&mut picks).unwrap(),
                source,
            ));
        }
        println!("{sensors} sensors, {sigma_s} s, {share}, {speeds}: {inside} of 500");
        assert!((420..=485).contains(&inside));
    }
}

#[test]
fn a_stated_velocity_error_widens_the_ellipsoid_by_the_shift_it_causes() {
    let mut rng = Rng::new(6);
    let (times, source) = (mine(&mut rng, 12), Point::new(300.0, 0.0, 0.0));
    let fit = |vp: f64, vs: f64, percent| {
        let model = StraightRays::new(times.sensors().clone(), Rock::new(vp, vs).unwrap());
        let change = |s: &mut LocateSettings| {
            (s.norm, s.pick_error_s, s.velocity_error_pct) = (Norm::L2, Some(2e-3), Some(percent))
        };
        locator(&model, change).locate(&mut picks(&times, source)).unwrap()
    };
    let shifts = [fit(5858.0, 3400.0, 0.0), fit(5800.0, 3434.0, 0.0)]
        .map(|origin| origin.position.distance(source).powi(2));
    let [without, with] =
        [0.0, 1.0].map(|percent| fit(5800.0, 3400.0, percent).covariance.unwrap().rms_m().powi(2));
    approx::assert_relative_eq!(with - without, shifts[0] + shifts[1], max_relative = 0.1);
}

#[test]
fn a_flat_array_flags_its_mirror_unless_the_ground_settles_it() {
    let mut rng = Rng::new(7);
    let (times, source) = (flat_array(&mut rng), Point::new(50.0, -30.0, -250.0));
    let mut picks = noisy(picks(&times, source), &mut rng, 2e-4, 0.0);
    for (ground, flagged) in [(None, true), (Some(0.0), false)] {
        let origin = locator(&times, |s| s.ground_up_m = ground).locate(&mut picks).unwrap();
        assert!(origin.position.distance(source) < 5.0);
        assert_eq!(origin.flags.contains(&Flag::Mirror), flagged);
    }
}

#[test]
fn an_event_in_the_plane_of_a_flat_array_is_located_with_a_tall_ellipsoid() {
    let mut rng = Rng::new(8);
    let (times, source) = (flat_array(&mut rng), Point::new(50.0, -30.0, 0.0));
    for _ in 0..30 {
        let mut picks = noisy(picks(&times, source), &mut rng, 2e-4, 0.0);
        let origin = locator(&times, |_| ()).locate(&mut picks).unwrap();
        let matrix = origin.covariance.unwrap().matrix;
        assert!(matrix[2][2] > 10.0 * matrix[0][0] && matrix[2][2] < 2500.0, "{origin:?}");
        assert!(origin.flags.contains(&Flag::PoorCoverage));
    }
}

#[test]
fn the_edge_of_the_search_is_flagged() {
    let times = mine(&mut Rng::new(9), 10);
    let origin = locator(&times, |s| s.ground_up_m = Some(40.0))
        .locate(&mut picks(&times, Point::new(0.0, 0.0, 60.0)))
        .unwrap();
    assert_eq!((origin.position.up, origin.flags), (40.0, vec![Flag::SearchEdge]));
}

#[test]
fn gap_and_coverage_of_an_octahedron() {
    let corners = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]];
    let times = StraightRays::new(
        array(corners.map(|c| Point::from(c.map(|x| 100.0 * f64::from(x))))),
        rock(),
    );
    let origin =
        locator(&times, |_| ()).locate(&mut picks(&times, Point::new(0.0, 0.0, 0.0))).unwrap();
    approx::assert_abs_diff_eq!(origin.gap_deg.unwrap(), 90.0, epsilon = 0.01);
    approx::assert_abs_diff_eq!(origin.coverage.unwrap(), 1.0, epsilon = 1e-3);
}

#[test]
fn hopeless_picks_are_refused_by_name() {
    let source = Point::new(60.0, 40.0, -20.0);
    let times = mine(&mut Rng::new(10), 8);
    let refusal = locator(&times, |_| ()).locate(&mut picks(&times, source)[..3]).unwrap_err();
    assert_eq!(refusal.reason(), "too_few_picks");
    assert!(refusal.to_string().starts_with("3 usable measurements, but a location needs 4"));
    assert!(locator(&times, |_| ()).locate(&mut []).is_err());
    assert_eq!(
        locator(&times, |_| ()).locate(&mut picks(&times, source)[..4]),
        Err(Refusal::SensorsInLine)
    );

    let hole = StraightRays::new(
        array((0..8).map(|k| Point::new(0.0, 0.0, -30.0 * f64::from(k)))),
        rock(),
    );
    let mut picks = picks(&hole, source);
    assert_eq!(locator(&hole, |_| ()).locate(&mut picks), Err(Refusal::SensorsInLine));
    assert!(picks.iter().all(|pick| pick.used.is_none()));
}

fn polarized(times: &dyn TravelTimes, source: Point) -> Vec<Pick> {
    let mut picks = picks(times, source);
    for (pair, sensor) in picks.chunks_mut(2).zip(times.sensors().iter()) {
        pair[0].polarization = Some(Polarization::new(sensor.position - source, 1.0));
    }
    picks
}

#[test]
fn directions_locate_from_one_borehole_or_by_themselves() {
    use DataKind::*;
    let source = Point::new(60.0, 40.0, -20.0);
    let hole = StraightRays::new(
        array((0..8).map(|k| Point::new(0.0, 0.0, -30.0 * f64::from(k)))),
        rock(),
    );
    let origin = locator(&hole, |s| s.data = vec![P, S, Azimuth, Incidence])
        .locate(&mut polarized(&hole, source))
        .unwrap();
    assert!(origin.position.distance(source) < 0.5, "{origin:?}");

    let times = mine(&mut Rng::new(11), 5);
    let origin = locator(&times, |s| s.data = vec![Azimuth, Incidence])
        .locate(&mut polarized(&times, source))
        .unwrap();
    assert!(origin.position.distance(source) < 0.5 && origin.rms_s.is_none(), "{origin:?}");
}

#[test]
fn differences_need_no_common_clock() {
    let mut rng = Rng::new(12);
    let (times, source) = (mine(&mut rng, 7), Point::new(60.0, 40.0, -20.0));
    let mut picks = picks(&times, source);
    for (pair, offset) in picks.chunks_mut(2).zip([0.3, -0.2, 0.05, 0.0, 0.0, 0.0, 0.0]) {
        pair.iter_mut().for_each(|pick| pick.time = pick.time.plus_seconds(offset));
    }
    let all = locator(&times, |s| (s.data, s.norm) = (vec![DataKind::SMinusP], Norm::L2));
    let some = locator(&times, |s| {
        (s.untimed, s.norm) = (["S00", "XM.S01", "XM.S02."].map(String::from).into(), Norm::L2)
    });
    for locator in [all, some] {
        let origin = locator.locate(&mut picks).unwrap();
        assert!(
            origin.position.distance(source) < 0.01
                && origin.time.seconds_since(ORIGIN).abs() < 1e-5
        );
    }
}

#[test]
fn a_master_event_cancels_the_error_of_the_model() {
    let mut rng = Rng::new(13);
    let times = mine(&mut rng, 10);
    let errors: Vec<f64> = (0..20).map(|_| 0.002 * rng.normal()).collect();
    let observe = |source| {
        let mut picks = picks(&times, source);
        picks
            .iter_mut()
            .zip(&errors)
            .for_each(|(pick, &error)| pick.time = pick.time.plus_seconds(error));
        picks
    };
    let mut master = Event::new(Origin::new(ORIGIN, Point::new(20.0, 30.0, 40.0)));
    master.picks = observe(master.origin.position);
    let locator = locator(&times, |_| ());
    let sources: Vec<Point> =
        (0..9).map(|_| point(&mut rng, 10.0) + Vector::new(20.0, 30.0, 40.0)).collect();
    let absolute =
        sources.iter().map(|&at| locator.locate(&mut observe(at)).unwrap().position.distance(at));
    let relative = sources.iter().map(|&at| {
        locator.locate_relative(&mut observe(at), &master).unwrap().position.distance(at)
    });
    assert!(median(absolute).unwrap() > 2.0 && median(relative).unwrap() < 0.01);
}

#[test]
fn each_bad_setting_is_refused_by_name() {
    let times = mine(&mut Rng::new(14), 5);
    type Change = fn(&mut LocateSettings);
    let cases: [(&str, Change); 10] = [
        ("data", |s| s.data.clear()),
        ("min", |s| s.min = Some([f64::NAN; 3].into())),
        ("min", |s| (s.min, s.max) = (Some([1.0; 3].into()), Some([0.0; 3].into()))),
        ("the search volume", |s| s.ground_up_m = Some(-1e5)),
        ("min_picks", |s| s.min_picks = 3),
        ("pick_error_s", |s| s.pick_error_s = Some(0.0)),
        ("velocity_error_pct", |s| s.velocity_error_pct = Some(f64::NAN)),
        ("direction_error_deg", |s| s.direction_error_deg = -1.0),
        ("grid_spacing_m", |s| s.grid_spacing_m = Some(0.01)),
        ("untimed", |s| s.untimed = vec!["S99".into()]),
    ];
    for (field, change) in cases {
        let mut settings = LocateSettings::default();
        change(&mut settings);
        assert_eq!(Locator::new(&times, &settings).unwrap_err().field, field);
    }
}

#[cfg(feature = "serde")]
#[test]
fn settings_are_checked_when_deserialized() {
    let read = serde_json::from_str::<LocateSettings>;
    assert_eq!(read(r#"{"data": ["s-p"]}"#).unwrap().data, [DataKind::SMinusP]);
    assert!(read(r#"{"min_picks": 1}"#).unwrap_err().to_string().contains("min_picks is 1"));
}

#[test]
fn a_pick_that_is_switched_off_has_no_say_and_each_other_unused_one_has_its_reason() {
    let (times, source) = (mine(&mut Rng::new(3), 10), Point::new(10.0, 20.0, 30.0));
    let mut all = picks(&times, source);
    all[0].time = all[0].time.plus_seconds(0.05);
    all[2].sensor.station = "none".to_owned();
    let reasons =
        |picks: &[Pick]| -> Vec<_> { picks[..4].iter().map(|pick| pick.unused_reason).collect() };
    locator(&times, |s| s.data = vec![DataKind::P]).locate(&mut all).unwrap();
    let [outlier, unknown, other] =
        [UnusedReason::Outlier, UnusedReason::UnknownSensor, UnusedReason::NotSelected].map(Some);
    assert_eq!(reasons(&all), [outlier, other, unknown, other]);

    let plain = locator(&times, |s| s.norm = Norm::L2);
    assert!(plain.locate(&mut all).unwrap().position.distance(source) > 5.0);
    all[0].used = Some(false);
    assert!(plain.locate(&mut all).unwrap().position.distance(source) < 0.01);
    assert!(all[0].is_switched_off() && (all[0].residual_s.unwrap() - 0.05).abs() < 1e-5);
    assert_eq!(reasons(&all), [None, None, unknown, None]);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn location_follows_a_shift_and_turn_of_the_array(seed: u64, turn in 0.0..6.3_f64, shift in -5e6..5e6_f64) {
        let mut rng = Rng::new(seed);
        let (times, source) = (mine(&mut rng, 12), point(&mut rng, 150.0));
        let mut picks = noisy(picks(&times, source), &mut rng, 2e-4, 0.003);
        let (sin, cos) = turn.sin_cos();
        let carry = |p: Point| Point::new(cos * p.east - sin * p.north + shift, sin * p.east + cos * p.north - shift, p.up + 900.0);
        let moved = StraightRays::new(array(times.sensors().iter().map(|sensor| carry(sensor.position))), rock());
        let here = locator(&times, |_| ()).locate(&mut picks).unwrap();
        let there = locator(&moved, |_| ()).locate(&mut picks).unwrap();
        let mut azimuths: Vec<f64> = times.sensors().iter().map(|sensor| (sensor.position - here.position).azimuth_deg()).collect();
        azimuths.sort_by(f64::total_cmp);
        azimuths.push(azimuths[0] + 360.0);
        let gap = azimuths.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        prop_assert!((here.gap_deg.unwrap() - gap).abs() < 1e-6);
        prop_assert!(carry(here.position).distance(there.position) < 1e-3);
        prop_assert!((here.covariance.unwrap().rms_m() / there.covariance.unwrap().rms_m() - 1.0).abs() < 1e-3);
    }

    #[test]
    fn random_picks_never_panic_or_leave_the_volume(seed: u64, sensors in 1..9_usize, spread in -9..9) {
        let mut rng = Rng::new(seed);
        let times = mine(&mut rng, sensors);
        let mut picks = noisy(picks(&times, Point::new(0.0, 0.0, 0.0)), &mut rng, 10f64.powi(spread), 0.0);
        picks[0].uncertainty_s = Some([f64::NAN, 0.0, -1.0, 1e300, 1e-300][rng.below(5)]);
        let locator = locator(&times, |_| ());
        if let Ok(origin) = locator.locate(&mut picks) {
            prop_assert!(locator.volume().contains(origin.position) && origin.covariance.unwrap().rms_m().is_finite());
        }
    }
}

#[test]
fn a_surface_array_covers_what_lies_below_it_but_not_what_lies_far_beside_it() {
    let mut rng = Rng::new(21);
    let times = flat_array(&mut rng);
    let aperture_m = times.sensors().aperture_m();
    let locator = locator(&times, |s| {
        (s.ground_up_m, s.min) = (Some(0.0), Some(Point::new(-1e4, -1e4, -1e4)));
    });
    for (east, up, poor) in [(0.0, -0.8, false), (-4.0, -0.5, true)] {
        let source = Point::new(east * aperture_m, 0.0, up * aperture_m);
        let origin =
            locator.locate(&mut noisy(picks(&times, source), &mut rng, 1e-4, 0.0)).unwrap();
        assert!(origin.coverage.unwrap() < 0.25);
        assert_eq!(origin.flags.contains(&Flag::PoorCoverage), poor, "{origin:?}");
    }
}

#[test]
fn a_known_side_decides_between_mirror_images() {
    let mut rng = Rng::new(22);
    let (times, source) = (flat_array(&mut rng), Point::new(50.0, -30.0, 250.0));
    let mut picks = noisy(picks(&times, source), &mut rng, 2e-4, 0.0);
    for (side, up) in [(None, -250.0), (Some(Point::new(0.0, 0.0, 30.0)), 250.0)] {
        let origin = locator(&times, |s| s.mirror_side = side).locate(&mut picks).unwrap();
        assert!((origin.position.up - up).abs() < 5.0, "{origin:?}");
    }
}

proptest::proptest! {
    #![proptest_config(seeded(64))]

    /// Arrays from 40 mm to 40 km wide: solid, flat, and with the depth held.
    #[test]
    fn results_do_not_depend_on_the_scale(seed: u64, power in -4.0..2.0_f64, kind in 0..3) {
        let locate = |scale: f64| {
            let mut rng = Rng::new(seed);
            let height = if kind == 1 { 0.0 } else { 1.0 };
            let place = |p: Point, height: f64| {
                Point::new(scale * p.east, scale * p.north, scale * height * p.up)
            };
            let sensors = array((0..12).map(|_| place(point(&mut rng, 200.0), height)));
            let times = StraightRays::new(sensors, rock());
            let source = place(point(&mut rng, 60.0) + [0.0, 0.0, -120.0].into(), 1.0);
            let mut picks = noisy(picks(&times, source), &mut rng, 3e-4 * scale, 0.0);
            let held = |reach: f64| (kind == 2).then(|| Point::new(reach, reach, source.up));
            let origin = locator(&times, |s| (s.min, s.max) = (held(-600.0 * scale), held(600.0 * scale)))
                .locate(&mut picks)
                .unwrap();
            let matrix = origin.covariance.unwrap().matrix;
            let sigmas = [0, 1, 2].map(|axis| matrix[axis][axis].sqrt() / scale);
            (Point::from(origin.position.to_array().map(|m| m / scale)), sigmas, origin.flags)
        };
        let (usual, scaled) = (locate(1.0), locate(10f64.powf(power)));
        // In the smallest array, whole nanoseconds are a thirtieth of the picks' error.
        proptest::prop_assert!(usual.0.distance(scaled.0) < 0.15 * usual.1.iter().sum::<f64>());
        for (a, b) in usual.1.iter().zip(scaled.1) {
            proptest::prop_assert!((b / a - 1.0).abs() < 0.15, "{usual:?} {scaled:?}");
        }
        proptest::prop_assert_eq!(usual.2, scaled.2);
    }
}
