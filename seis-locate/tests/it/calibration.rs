use approx::assert_relative_eq;
use seis_core::solve::median;
use seis_core::{
    Event, Phase, Pick, Point, Polarity, Rng, Rock, Silent, StraightRays, TravelTimes, Vector,
};
use seis_locate::{
    CorrectedTimes, Correction, LocateSettings, Locator, PathSpeeds, SensorFault, Shot, Suspect,
    Unknowns, Wadati,
};

use crate::common::*;

fn locator(times: &dyn TravelTimes) -> Locator<'_> {
    Locator::new(times, &LocateSettings::default()).unwrap()
}

/// The same array in rock 3% faster for P and 2% slower for S, with delays of about a millisecond.
fn real(model: &StraightRays, rng: &mut Rng) -> CorrectedTimes<StraightRays> {
    let delay = |sensor: &seis_core::Sensor| {
        let p = 1e-3 * rng.normal();
        Correction::new(sensor.id.to_string(), p, 1.7 * p)
    };
    let delays: Vec<_> = model.sensors().iter().map(delay).collect();
    CorrectedTimes::new(
        StraightRays::new(model.sensors().clone(), Rock::new(5974.0, 3332.0).unwrap()),
        &delays,
    )
    .unwrap()
}

/// Events with 0.1 ms of noise and one wrong pick each.
fn catalogue(times: &dyn TravelTimes, rng: &mut Rng, count: usize) -> Vec<(Point, Vec<Pick>)> {
    let event = |_| {
        let source = point(rng, 170.0);
        let mut picks = noisy(picks(times, source), rng, 1e-4, 0.0);
        let wrong = rng.below(picks.len());
        picks[wrong].time = picks[wrong].time.plus_seconds(0.03);
        (source, picks)
    };
    (0..count).map(event).collect()
}

fn median_error(times: &dyn TravelTimes, events: &[(Point, Vec<Pick>)]) -> f64 {
    let locator = locator(times);
    median(events.iter().map(|(source, picks)| {
        locator.locate(&mut picks.clone()).unwrap().position.distance(*source)
    }))
    .unwrap()
}

#[test]
fn a_catalogue_or_four_blasts_give_delays_and_speeds_that_locate_other_events() {
    let mut rng = Rng::new(1);
    let model = mine(&mut rng, 14);
    let real = real(&model, &mut rng);
    let (known, others) = (catalogue(&real, &mut rng, 60), catalogue(&real, &mut rng, 30));
    let mut unknowns = Unknowns::default();
    unknowns.speeds = true;
    let located: Vec<_> = known.iter().map(|(_, picks)| Shot::unknown(picks)).collect();
    let surveyed: Vec<_> =
        known[..4].iter().map(|(source, picks)| Shot::surveyed(picks, *source, None)).collect();
    for shots in [located, surveyed] {
        let found = locator(&model).calibrate(&shots, unknowns, &Silent).unwrap();
        let [p, s] = [found.vp_factor, found.vs_factor];
        let better =
            StraightRays::new(model.sensors().clone(), Rock::new(5800.0 * p, 3400.0 * s).unwrap());
        let (before, after) = (
            median_error(&model, &others),
            median_error(&CorrectedTimes::new(better, &found.corrections).unwrap(), &others),
        );
        println!(
            "{p} {s}: {before} m to {after} m; {} to {}",
            found.rms_before_s, found.rms_after_s
        );
        assert_relative_eq!([p, s][..], [1.03, 0.98][..], epsilon = 0.002);
        assert!(before > 4.0 && after < 0.6 && found.rms_after_s < 1.2e-4);
        let mut renamed = found.clone();
        renamed.corrections[0].sensor.push('x');
        approx::assert_relative_ne!(found, renamed, max_relative = 0.1);
    }
}

#[test]
fn a_clock_that_is_far_off_is_flagged_and_gets_its_delay() {
    let mut rng = Rng::new(2);
    let model = mine(&mut rng, 14);
    let faults = [Correction::new("S03", -0.06, -0.06), Correction::new("S08", 0.004, 0.0068)];
    let events = catalogue(&CorrectedTimes::new(&model, &faults).unwrap(), &mut rng, 20);
    let locate = |(_, picks): &(Point, Vec<Pick>)| {
        let mut picks = picks.clone();
        let mut event = Event::new(locator(&model).locate(&mut picks).unwrap());
        event.picks = picks;
        event
    };
    // Slow ground under S08 delays S more than P, so it is no clock.
    let suspects = Suspect::find(&events.iter().map(locate).collect::<Vec<_>>(), &model);
    assert!(
        matches!(&suspects[..], [Suspect { sensor, fault: SensorFault::Clock { offset_s, .. }, .. }] if sensor.station == "S03" && (offset_s + 0.06).abs() < 2e-4),
        "{suspects:?}"
    );

    let shots: Vec<_> = events.iter().map(|(_, picks)| Shot::unknown(picks)).collect();
    let too_few = locator(&model).calibrate(&shots[..2], Unknowns::default(), &Silent).unwrap();
    let found = locator(&model).calibrate(&shots, Unknowns::default(), &Silent).unwrap();
    assert_eq!((too_few.corrections.len(), found.corrections.len()), (0, 14));
    for (index, correction) in found.corrections.iter().enumerate() {
        let expected = match index {
            3 => -0.06,
            8 => 0.004,
            _ => 0.0,
        };
        assert!((correction.p_delay_s - expected).abs() < 2e-4, "{correction:?}");
    }
}

#[test]
fn reversed_wiring_is_found_from_blasts_or_from_shear_events() {
    for (blasts, count) in [(true, 3), (false, 80)] {
        let mut rng = Rng::new(3);
        let model = mine(&mut rng, 18);
        let event = |_| {
            let source = point(&mut rng, 150.0);
            let normal = (point(&mut rng, 1.0) - Point::new(0.0, 0.0, 0.0)).unit().unwrap();
            let slip = normal.cross(Vector::new(rng.normal(), rng.normal(), rng.normal()));
            let mut event = Event::new(seis_core::Origin::new(ORIGIN, source));
            event.picks = picks(&model, source);
            for (index, sensor) in model.sensors().iter().enumerate() {
                let ray = sensor.position - source;
                let pushes = blasts || ray.dot(normal) * ray.dot(slip) > 0.0;
                event.picks[2 * index].polarity = Some(if pushes != (index == 5) {
                    Polarity::Compression
                } else {
                    Polarity::Dilatation
                });
            }
            event
        };
        let suspects = Suspect::find(&(0..count).map(event).collect::<Vec<_>>(), &model);
        assert!(
            matches!(&suspects[..], [Suspect { sensor, fault: SensorFault::Polarity { .. }, .. }] if sensor.station == "S05"),
            "{suspects:?}"
        );
    }
}

#[test]
fn wadati_gives_vp_over_vs_despite_wrong_picks() {
    let mut rng = Rng::new(4);
    let events = catalogue(&mine(&mut rng, 10), &mut rng, 20);
    let fit = Wadati::fit(events.iter().map(|(_, picks)| &picks[..])).unwrap();
    assert!(
        (fit.vp_vs - 5800.0 / 3400.0).abs() < 3.0 * fit.vp_vs_sigma && fit.vp_vs_sigma < 0.002,
        "{fit:?}"
    );
    assert!((170..=182).contains(&fit.pairs));
    assert_eq!(Wadati::fit([&events[0].1[..4]]), None);
}

#[test]
fn speeds_from_blasts_are_weighted_by_inverse_square_distance() {
    let model = StraightRays::new(array([Point::new(0.0, 0.0, 0.0)]), rock());
    let mut correction = Correction::new("S00", 0.001, 0.0);
    correction.vs = Some(3000.0);
    correction.path = [(100.0, 5000.0), (400.0, 6000.0)]
        .map(|(east, vp)| PathSpeeds::new(Point::new(east, 0.0, 0.0), Some(vp), None))
        .into();
    let times = CorrectedTimes::new(&model, &[correction]).unwrap();
    // 100 m and 200 m from the blasts: weights of 4 and 1.
    let at = Point::new(200.0, 0.0, 0.0);
    assert_relative_eq!(
        times.time(0, Phase::P, at).unwrap(),
        200.0 / 5200.0 + 0.001,
        max_relative = 1e-9
    );
    assert_relative_eq!(times.time(0, Phase::S, at).unwrap(), 200.0 / 3000.0, max_relative = 1e-9);
    let (at, step) = (Point::new(200.0, 40.0, 10.0), Vector::new(1e-3, 2e-3, -1e-3));
    let (time, gradient) = times.time_and_gradient(0, Phase::P, at).unwrap();
    assert_relative_eq!(
        times.time(0, Phase::P, at + step).unwrap() - time,
        gradient.dot(step),
        max_relative = 1e-3
    );

    for (field, bad) in [
        ("sensor", Correction::new("S09", 0.0, 0.0)),
        ("p_delay_s", Correction::new("S00", f64::NAN, 0.0)),
    ] {
        assert_eq!(CorrectedTimes::new(&model, &[bad]).unwrap_err().field, field);
    }
}

#[test]
fn calibrated_paths_recover_each_sensors_own_speed() {
    let mut rng = Rng::new(5);
    let model = mine(&mut rng, 10);
    let own = |sensor: &seis_core::Sensor| {
        let mut correction = Correction::new(sensor.id.to_string(), 0.0, 0.0);
        (correction.vp, correction.vs) =
            (Some(rng.uniform(5500.0, 6100.0)), Some(rng.uniform(3200.0, 3600.0)));
        correction
    };
    let real =
        CorrectedTimes::new(&model, &model.sensors().iter().map(own).collect::<Vec<_>>()).unwrap();
    let (blasts, others) = (catalogue(&real, &mut rng, 4), catalogue(&real, &mut rng, 20));
    let mut unknowns = Unknowns::default();
    (unknowns.delays, unknowns.paths) = (false, true);
    let shots: Vec<_> =
        blasts.iter().map(|(source, picks)| Shot::surveyed(picks, *source, Some(ORIGIN))).collect();
    let found = locator(&model).calibrate(&shots, unknowns, &Silent).unwrap();
    let (before, after) = (
        median_error(&model, &others),
        median_error(&CorrectedTimes::new(&model, &found.corrections).unwrap(), &others),
    );
    assert!(before > 4.0 && after < 0.8, "{before} m to {after} m");
    assert!(locator(&model).calibrate(&[Shot::unknown(&others[0].1)], unknowns, &Silent).is_err());
}

#[test]
fn the_expected_error_is_the_error_that_simulated_events_have() {
    let mut rng = Rng::new(6);
    let (model, source) = (mine(&mut rng, 10), Point::new(120.0, -60.0, 150.0));
    let locator = locator(&model);
    let squares = (0..400).map(|_| {
        let real =
            Rock::new(5800.0 * (1.0 + 0.01 * rng.normal()), 3400.0 * (1.0 + 0.01 * rng.normal()))
                .unwrap();
        let mut picks = noisy(
            picks(&StraightRays::new(model.sensors().clone(), real), source),
            &mut rng,
            1e-3,
            0.01,
        );
        locator.locate(&mut picks).unwrap().position.distance(source).powi(2)
    });
    let expected = locator.expected_error(source, f64::INFINITY).unwrap().rms_m();
    assert_relative_eq!((squares.sum::<f64>() / 400.0).sqrt(), expected, max_relative = 0.15);
    assert_eq!(locator.expected_error(source, 10.0), None);
}

#[test]
fn a_correction_holds_for_its_epoch_alone() {
    let model = mine(&mut Rng::new(31), 6);
    let mut late = Correction::new("S03", 0.01, 0.01);
    late.start = Some(ORIGIN);
    assert!(CorrectedTimes::new(&model, std::slice::from_ref(&late)).is_err());
    let split = seis_core::StraightRays::new(late.split(model.sensors()).unwrap(), rock());
    let times = CorrectedTimes::new(&split, &[late]).unwrap();
    let delay = |time| {
        let sensor = times.sensors().find(&model.sensors()[3].id, time).unwrap();
        let time =
            |model: &dyn TravelTimes| model.time(sensor, Phase::P, Point::default()).unwrap();
        time(&times) - time(&split)
    };
    approx::assert_abs_diff_eq!(delay(ORIGIN), 0.01, epsilon = 1e-12);
    assert_eq!(delay(ORIGIN.plus_seconds(-1.0)), 0.0);
}

#[test]
fn no_clock_is_blamed_without_s_picks() {
    let mut rng = Rng::new(2);
    let model = mine(&mut rng, 14);
    let slow = CorrectedTimes::new(&model, &[Correction::new("S03", 0.01, 0.017)]).unwrap();
    let locate = |(_, mut picks): (Point, Vec<Pick>)| {
        picks.retain(|pick| pick.phase == Phase::P);
        let mut event = Event::new(locator(&model).locate(&mut picks).unwrap());
        event.picks = picks;
        event
    };
    let events: Vec<_> = catalogue(&slow, &mut rng, 20).into_iter().map(locate).collect();
    assert_eq!(Suspect::find(&events, &model), []);
}
