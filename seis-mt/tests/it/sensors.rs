//! Sensor faults, from pulses made by the far-field formula of Aki and Richards (2002, eq. 4.29).

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::{ProptestConfig, prop_assert_eq, proptest};
use proptest::test_runner::RngSeed;
use seis_mt::seis_core::*;
use seis_mt::{
    MtSettings, PulseArea, SensorCalibration, calibrate_sensors, check_first_motions,
    frame_mismatch, invert_amplitudes,
};

const FREE_PATH_M: f64 = 400.0;

/// What a channel truly records, as its gain times its axis: from the event's number, the sensor's, the listed axes and its own place among them.
type Truth = fn(usize, usize, &[Vector], usize) -> Vector;
const SOUND: Truth = |_, _, axes, channel| axes[channel];

struct Survey {
    times: StraightRays,
    pulses: Vec<(Origin, Vec<PulseArea>)>,
    events: Vec<Event>,
}

fn time_of(event: usize) -> Time {
    Time::EPOCH.plus_seconds(60.0 * event as f64)
}

fn level(sensor: usize) -> f64 {
    [0.8, 1.0, 1.25, 1.0][sensor % 4]
}

/// 18 tilted sensors, every third triaxial, and 15% of scatter. Events lie within `spread_m` of the
/// middle; in one spot they share one mechanism too.
fn survey(seed: u64, count: usize, spread_m: f64, truth: Truth) -> Survey {
    let (mut rng, rock) = (Rng::new(seed), Rock::new(5900.0, 3450.0).unwrap());
    let random = |rng: &mut Rng| Vector::new(rng.normal(), rng.normal(), rng.normal());
    let place = |rng: &mut Rng, m: f64| Point::from([0; 3].map(|_| rng.uniform(-m, m)));
    let sensor = |n: usize| {
        let first = random(&mut rng).unit().unwrap();
        let second = first.cross(random(&mut rng)).unit().unwrap();
        let channel = |(k, axis): (usize, Vector)| {
            Channel::new(format!("GP{}", k + 1))
                .with_direction(axis.azimuth_deg(), axis.dip_deg())
                .with_response(Response::new(100.0, Motion::Velocity).unwrap())
        };
        let axes = [first, second, first.cross(second)].into_iter().enumerate();
        let channels = axes.take(if n.is_multiple_of(3) { 3 } else { 1 }).map(channel).collect();
        Sensor::new(SensorId::new("XM", format!("S{n:02}"), ""), place(&mut rng, 300.0), channels)
    };
    let times = StraightRays::new(SensorArray::new((0..18).map(sensor).collect()).unwrap(), rock);
    let (mut pulses, mut events, mut tensor) = (Vec::new(), Vec::new(), MomentTensor::default());
    for number in 0..count {
        let origin = Origin::new(time_of(number), place(&mut rng, spread_m));
        if number == 0 || spread_m > 10.0 {
            tensor = MomentTensor::from_ned([0; 6].map(|_| 1e8 * rng.normal()));
        }
        let (mut event, mut areas) = (Event::new(origin.clone()), Vec::new());
        for (n, sensor) in times.sensors().iter().enumerate() {
            let axes: Vec<Vector> = sensor.channels.iter().map(|c| c.axis.unwrap()).collect();
            for phase in Phase::BOTH {
                let ray = times.ray(n, phase, origin.position).unwrap();
                let traction = tensor.apply(ray.takeoff);
                let along = ray.takeoff * traction.dot(ray.takeoff);
                let radiated = if phase == Phase::P { along } else { traction - along };
                let spreading =
                    4.0 * PI * rock.density() * rock.speed(phase).powi(3) * ray.length_m;
                let motion = (radiated + random(&mut rng) * 1.5e7)
                    * (level(n) * (-0.5 * ray.length_m / FREE_PATH_M).exp() / spreading);
                let mut seen = Vector::default();
                for (k, channel) in sensor.channels.iter().enumerate() {
                    let (id, area) =
                        (sensor.id.channel(&*channel.code), truth(number, n, &axes, k).dot(motion));
                    areas.push(PulseArea::new(id, phase, area, axes[k], &ray, rock, rock).unwrap());
                    seen = seen + axes[k] * area;
                }
                let mut pick = Pick::new(sensor.id.clone(), phase, origin.time);
                let outward = seen.dot(ray.arrival);
                pick.polarity = (outward.abs() * spreading > 1e7).then_some(if outward > 0.0 {
                    Polarity::Compression
                } else {
                    Polarity::Dilatation
                });
                pick.polarization = (axes.len() == 3 && along.length() > 6e7)
                    .then(|| Polarization::new(seen.unit().unwrap(), 0.9));
                event.picks.push(pick);
            }
        }
        pulses.push((origin, areas));
        events.push(event);
    }
    Survey { times, pulses, events }
}

impl Survey {
    fn calibrate(&self) -> SensorCalibration {
        calibrate_sensors(&self.pulses, self.times.sensors()).unwrap()
    }
}

fn faults(checks: &[SensorCheck]) -> Vec<(&str, FaultKind)> {
    let failed = checks.iter().filter(|check| check.is_fault());
    failed.map(|check| (check.sensor.station.as_str(), check.fault)).collect()
}

/// A triaxial sensor's axes after a turn about the third.
fn turned(axes: &[Vector], channel: usize, degrees: f64) -> Vector {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [axes[0] * cosine + axes[1] * sine, axes[1] * cosine - axes[0] * sine, axes[2]][channel]
}

#[test]
fn each_kind_of_fault_is_named_measured_and_repaired() {
    let truth: Truth = |_, sensor, axes, channel| match (sensor, channel) {
        (1, _) | (12, 2) => -axes[channel],
        (3, _) => turned(axes, channel, 50.0),
        (5, _) => axes[channel] * 8.0,
        (6, _) => axes[[1, 0, 2][channel]],
        (9, _) => turned(axes, channel, 90.0),
        _ => axes[channel],
    };
    let survey = survey(1, 80, 200.0, truth);
    let found = survey.calibrate();
    let expected = [
        ("S01", FaultKind::Polarity),
        ("S03", FaultKind::Orientation),
        ("S05", FaultKind::Gain),
        ("S06", FaultKind::Swapped),
        ("S09", FaultKind::Orientation),
        ("S12", FaultKind::Polarity),
    ];
    assert_eq!(faults(&found.checks), expected);
    let sizes: Vec<f64> = found.checks.iter().filter_map(|check| check.size).collect();
    assert_relative_eq!(sizes[..], [50.0, 8.0, 90.0][..], max_relative = 0.08);
    assert_relative_eq!(found.free_path_m.unwrap(), FREE_PATH_M, max_relative = 0.15);
    for (n, (listed, repaired)) in survey.times.sensors().iter().zip(&*found.sensors).enumerate() {
        let axes: Vec<Vector> = listed.channels.iter().map(|c| c.axis.unwrap()).collect();
        for (k, channel) in repaired.channels.iter().enumerate() {
            let gain = channel.response.as_ref().unwrap().at(50.0, Motion::Velocity).re / 100.0;
            let true_vector = truth(0, n, &axes, k) * level(n);
            let miss = (channel.axis.unwrap() * gain - true_vector).length() / true_vector.length();
            assert!(miss < 0.1, "{} {}: {miss}", repaired.id, channel.code);
        }
    }
}

#[test]
fn a_fault_that_begins_and_ends_is_repaired_only_while_it_lasts() {
    let survey = survey(2, 120, 200.0, |event, sensor, axes, channel| match (sensor, event) {
        (4, 30..70) => -axes[channel],
        (7, 85..) => axes[channel] * 0.1,
        _ => axes[channel],
    });
    let found = survey.calibrate();
    assert_eq!(faults(&found.checks), [("S04", FaultKind::Polarity), ("S07", FaultKind::Gain)]);
    let failed: Vec<&SensorCheck> = found.checks.iter().filter(|check| check.is_fault()).collect();
    for (edge, event) in [(failed[0].start, 30), (failed[0].end, 70), (failed[1].start, 85)] {
        assert_abs_diff_eq!(edge.unwrap(), time_of(event), epsilon = 150.0);
    }
    assert_eq!(failed[1].end, None);
    let listed = &survey.times.sensors()[4];
    let sense = |event| {
        let sensor = &found.sensors[found.sensors.find(&listed.id, time_of(event)).unwrap()];
        sensor.channels[0].axis.unwrap().dot(listed.channels[0].axis.unwrap()).round()
    };
    assert_eq!([10, 50, 100].map(sense), [1.0, -1.0, 1.0]);
}

#[test]
fn few_events_or_repeats_of_one_test_nothing() {
    let reversed: Truth = |_, sensor, axes, k| if sensor == 1 { -axes[k] } else { axes[k] };
    for (count, spread_m) in [(0, 200.0), (1, 200.0), (4, 200.0), (100, 5.0)] {
        let survey = survey(3, count, spread_m, reversed);
        let found = survey.calibrate();
        assert_eq!((&found.sensors, found.free_path_m), (survey.times.sensors(), None));
        let checks = [found.checks, check_first_motions(&survey.events, &survey.times)].concat();
        assert_eq!(checks.len(), 18 * 6);
        assert!(checks.iter().all(|check| check.verdict == Verdict::NotTested), "{count}");
    }
}

#[test]
fn a_dead_channel_is_not_passed_and_not_given_a_gain() {
    let survey = survey(4, 60, 200.0, |event, sensor, axes, channel| match (sensor, channel) {
        (3, 1) => Vector::from_azimuth_dip(997.0 * (event * event) as f64, 0.0) * 0.01,
        _ => axes[channel],
    });
    let checks = survey.calibrate().checks;
    assert_eq!(checks.iter().find(|check| check.is_fault()), None);
    for check in checks {
        let expected =
            if check.sensor.station == "S03" { Verdict::NotTested } else { Verdict::Passed };
        assert_eq!(check.verdict, expected, "{check}");
    }
}

#[test]
fn picks_alone_show_a_reversed_and_a_turned_sensor() {
    let survey = survey(5, 300, 200.0, |event, sensor, axes, channel| match (sensor, event) {
        (1, _) | (4, 150..) => -axes[channel],
        (3, _) => turned(axes, channel, 80.0),
        _ => axes[channel],
    });
    let checks = check_first_motions(&survey.events, &survey.times);
    let expected = [
        ("S01", FaultKind::Polarity),
        ("S03", FaultKind::Orientation),
        ("S04", FaultKind::Polarity),
    ];
    assert_eq!(faults(&checks), expected);
    let start = checks.iter().rfind(|check| check.is_fault()).unwrap().start;
    assert_abs_diff_eq!(start.unwrap(), time_of(150), epsilon = 1200.0);
    assert!(checks.iter().filter(|check| check.verdict == Verdict::Passed).count() >= 18);
}

#[test]
fn a_mirrored_or_turned_grid_shows_in_a_few_events() {
    let frame = |truth| {
        let survey = survey(6, 4, 200.0, truth);
        frame_mismatch(&survey.events, &survey.times)
    };
    let mirrored =
        frame(|_, _, axes, k| Vector::new(axes[k].north, axes[k].east, axes[k].up)).unwrap();
    assert!(mirrored.mirrored && (mirrored.turn_deg - 90.0).abs() <= 10.0, "{mirrored:?}");
    let quarter =
        frame(|_, _, axes, k| Vector::new(axes[k].north, -axes[k].east, axes[k].up)).unwrap();
    assert!(!quarter.mirrored && quarter.to_string().contains("turned by"), "{quarter:?}");
    assert_eq!(frame(SOUND), None);
    assert_eq!(
        frame(|_, sensor, axes, k| if sensor == 3 { turned(axes, k, 80.0) } else { axes[k] }),
        None
    );
}

#[test]
fn one_turned_sensor_gives_no_resolved_tensor_that_is_beyond_its_errors() {
    let sound = survey(7, 60, 200.0, SOUND);
    let faulty = survey(
        7,
        60,
        200.0,
        |_, sensor, axes, k| if sensor == 3 { turned(axes, k, 100.0) } else { axes[k] },
    );
    let mut settings = MtSettings::default();
    settings.free_path_m = Some(FREE_PATH_M);
    let mut resolved = 0;
    for ((_, right), (_, wrong)) in sound.pulses.iter().zip(&faulty.pulses) {
        let [right, wrong] =
            [right, wrong].map(|areas| invert_amplitudes(areas, &settings).unwrap());
        let stated = wrong.mechanism.quality.as_ref().unwrap().errors.unwrap().iso_pct;
        let moved = (wrong.mechanism.shares.iso_pct - right.mechanism.shares.iso_pct).abs();
        assert!(
            !wrong.is_resolved() || moved < 2.5 * stated,
            "ISO moves by {moved}, stated {stated}"
        );
        resolved += usize::from(wrong.is_resolved());
    }
    assert!(resolved >= 48, "{resolved}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn no_sound_sensor_is_blamed(seed: u64, count in 8usize..40, spread_m in 11.0..400.0) {
        let survey = survey(seed, count, spread_m, SOUND);
        let mut checks = [survey.calibrate().checks, check_first_motions(&survey.events, &survey.times)].concat();
        checks.retain(SensorCheck::is_fault);
        prop_assert_eq!(checks, []);
    }
}
