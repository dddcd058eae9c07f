//! The joint inversion, on rock whose times have a closed form.

use seis_core::solve::median;
use seis_core::{
    Bounds, Event, FaultKind, GridShape, Phase, Pick, Point, Rng, Rock, SensorArray, SensorCheck,
    Silent, StraightRays, TravelTimes, Vector, Verdict,
};
use seis_locate::{
    Body, CorrectedTimes, GridTimes, LearnedTimes, Learner, Lesson, LocateSettings, Locator,
    RockModel, Shot,
};

use crate::common::*;

/// Rock whose speeds grow linearly in some direction, so that rays are circles.
struct Graded {
    sensors: SensorArray,
    /// The share by which they grow in a metre.
    slope: Vector,
}

impl Graded {
    fn speed(&self, phase: Phase, at: Point) -> f64 {
        let mean = if phase == Phase::P { 5600.0 } else { 3450.0 };
        mean * (1.0 + self.slope.dot(at - Point::default()))
    }
}

impl TravelTimes for Graded {
    fn sensors(&self) -> &SensorArray {
        &self.sensors
    }

    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        let end = self.sensors[sensor].position;
        let growth = self.speed(phase, Point::default()) * self.slope.length();
        let mean = (self.speed(phase, source) * self.speed(phase, end)).sqrt();
        Some(2.0 * (0.5 * growth * source.distance(end) / mean).asinh() / growth)
    }

    fn rock_at(&self, point: Point) -> Option<Rock> {
        Rock::new(self.speed(Phase::P, point), self.speed(Phase::S, point)).ok()
    }
}

type Catalogue = Vec<(Point, Vec<Pick>)>;

/// Events within `half_m` of the middle, a minute apart, with picks good to `sigma_s`.
fn catalogue(
    truth: &dyn TravelTimes,
    rng: &mut Rng,
    count: usize,
    half_m: f64,
    sigma_s: f64,
) -> Catalogue {
    let event = |number: usize| {
        let source = point(rng, half_m);
        let mut picks = noisy(picks(truth, source), rng, sigma_s, 0.0);
        for pick in &mut picks {
            pick.time = pick.time.plus_seconds(60.0 * number as f64);
            pick.uncertainty_s = Some(sigma_s);
        }
        (source, picks)
    };
    (0..count).map(event).collect()
}

fn delay(events: &mut [(Point, Vec<Pick>)], station: &str, p_s: f64, s_s: f64) {
    for pick in events.iter_mut().flat_map(|event| &mut event.1) {
        if pick.sensor.station == station {
            pick.time = pick.time.plus_seconds(if pick.phase == Phase::P { p_s } else { s_s });
        }
    }
}

fn locator<'a>(times: impl TravelTimes + 'a) -> Locator<'a> {
    Locator::new(times, &LocateSettings::default()).unwrap()
}

/// Learns with the first events surveyed at these positions.
fn learn(given: &dyn TravelTimes, events: &[(Point, Vec<Pick>)], surveys: &[Point]) -> Lesson {
    let mut shots: Vec<Shot> = events.iter().map(|event| Shot::unknown(&event.1)).collect();
    shots.iter_mut().zip(surveys).for_each(|(shot, &survey)| shot.position = Some(survey));
    Learner::new(locator(given)).learn(&shots, &Silent).unwrap()
}

fn taught(lesson: &Lesson) -> Locator<'static> {
    let rock = rock().scaled(lesson.vp_factor, lesson.vs_factor).unwrap();
    let plain = StraightRays::new(lesson.sensors.clone(), rock);
    let learned = LearnedTimes::new(plain, lesson.rock.clone().unwrap(), &Silent).unwrap();
    let mut settings = LocateSettings::default();
    settings.mirror_side = lesson.mirror_side;
    Locator::new(CorrectedTimes::new(learned, &lesson.corrections).unwrap(), &settings).unwrap()
}

fn locate(locator: &Locator, events: &[(Point, Vec<Pick>)]) -> Vec<Event> {
    let event = |(_, picks): &(Point, Vec<Pick>)| {
        let mut picks = picks.clone();
        let mut event = Event::new(locator.locate(&mut picks).unwrap());
        event.picks = picks;
        event
    };
    events.iter().map(event).collect()
}

/// The median error, and the share of the events inside their 90% ellipsoids.
fn score(locator: &Locator, events: &[(Point, Vec<Pick>)]) -> (f64, f64) {
    let found = locate(locator, events);
    let pairs = || found.iter().zip(events).map(|(found, truth)| (&found.origin, truth.0));
    let inside = pairs().filter(|&(origin, truth)| inside_90_percent(origin, truth)).count();
    let error_m = median(pairs().map(|(origin, truth)| origin.position.distance(truth)));
    (error_m.unwrap(), inside as f64 / events.len() as f64)
}

fn faults(checks: &[SensorCheck]) -> Vec<(&str, FaultKind)> {
    let failed = checks.iter().filter(|check| check.is_fault());
    failed.map(|check| (&*check.sensor.station, check.fault)).collect()
}

/// Graded rock with 16 sensors in a cube of `400 scale` metres, and its table, in which S05 is out of place.
fn troubled(rng: &mut Rng, scale: f64) -> (Graded, StraightRays) {
    let sensors = array((0..16).map(|_| point(rng, 200.0 * scale)));
    let mut listed = sensors.to_vec();
    listed[5].position = listed[5].position + Vector::new(24.0, -18.0, 0.0) * scale;
    let given = StraightRays::new(SensorArray::new(listed).unwrap(), rock());
    (Graded { sensors, slope: Vector::new(1.5e-4, 0.0, -3e-4) * (1.0 / scale) }, given)
}

#[test]
fn rock_and_faults_are_learned_at_any_scale_and_locate_other_events_honestly() {
    for scale in [1e-3, 100.0] {
        let mut rng = Rng::new(1);
        let (truth, given) = troubled(&mut rng, scale);
        let mut events = catalogue(&truth, &mut rng, 120, 150.0 * scale, 5e-5 * scale);
        delay(&mut events, "S02", -0.006 * scale, -0.006 * scale);
        delay(&mut events, "S09", 0.004 * scale, 0.0066 * scale);
        let (seen, unseen) = events.split_at(60);
        let lesson = learn(&given, seen, &[]);

        // Slow ground under S09 is no fault.
        let expected = [("S02", FaultKind::Clock), ("S05", FaultKind::Position)];
        assert_eq!(faults(&lesson.checks), expected);
        let sizes: Vec<f64> = lesson.checks.iter().filter_map(|c| Some(c.size? / scale)).collect();
        assert!((sizes[0] + 0.006).abs() < 3e-4 && (sizes[1] - 30.0).abs() < 1.5, "{sizes:?}");
        assert!(lesson.checks.iter().all(|check| check.verdict != Verdict::NotTested));

        let (before, after) = (score(&locator(&given), unseen), score(&taught(&lesson), unseen));
        println!("scale {scale}: error and share inside from {before:?} to {after:?}");
        assert!(before.0 > 5.0 * scale && after.0 < 1.2 * scale && after.1 >= 0.8);
        for up in [-100.0, 100.0] {
            let at = Point::new(0.0, 0.0, up * scale);
            let factor = lesson.rock.as_ref().unwrap().speed_factor(Phase::P, at);
            let vp = rock().vp() * lesson.vp_factor * factor;
            approx::assert_relative_eq!(vp, truth.speed(Phase::P, at), max_relative = 0.01);
        }
        let resolution = &lesson.resolution.as_ref().unwrap()[0];
        assert!(*resolution.nearest(Point::default()).unwrap() > 0.6);
        assert!(resolution.values()[0] < *resolution.nearest(Point::default()).unwrap());
    }
}

#[test]
fn an_audit_notices_troubles_and_passes_a_sound_mine() {
    let mut rng = Rng::new(2);
    let (truth, given) = troubled(&mut rng, 1.0);
    let mut events = catalogue(&truth, &mut rng, 40, 150.0, 5e-5);
    delay(&mut events, "S02", 0.012, 0.012);
    let rough = locator(&given);
    let audit = rough.audit(&locate(&rough, &events)).unwrap();
    assert!(faults(&audit.checks).contains(&("S02", FaultKind::Clock)), "{audit:?}");
    assert!(faults(&audit.checks).iter().all(|fault| ["S02", "S05"].contains(&fault.0)));
    assert_eq!(audit.errors_too_small(), Some(true));
    let few = rough.audit(&locate(&rough, &events[..3])).unwrap();
    assert!(few.checks.iter().all(|check| check.verdict == Verdict::NotTested));
    assert_eq!(few.errors_too_small(), None);

    let model = mine(&mut rng, 12);
    let (sound, events) = (locator(&model), catalogue(&model, &mut rng, 40, 150.0, 1e-4));
    let audit = sound.audit(&locate(&sound, &events)).unwrap();
    assert!(audit.checks.iter().all(|check| check.verdict == Verdict::Passed), "{audit:?}");
    assert_eq!(audit.errors_too_small(), Some(false));
}

#[test]
fn a_sound_mine_gets_a_simple_model_and_no_harm() {
    for (seed, count, half_m, lack) in [
        (3, 60, 150.0, "no such change predicts"),
        (4, 12, 150.0, "it takes 20 events"),
        (5, 60, 8.0, "all in one spot"),
    ] {
        let mut rng = Rng::new(seed);
        let model = mine(&mut rng, 14);
        let events = catalogue(&model, &mut rng, count, half_m, 1e-4);
        let lesson = learn(&model, &events, &[]);
        assert_eq!((faults(&lesson.checks), &lesson.resolution), (Vec::new(), &None));
        assert!(lesson.unlearned[0].contains(lack), "{:?}", lesson.unlearned);
        let (before, after) = (score(&locator(&model), &events), score(&taught(&lesson), &events));
        assert!(after.0 < 1.1 * before.0 && after.1 > 0.8, "{lack}: {before:?} {after:?}");
    }
}

#[test]
fn a_clock_that_is_wrong_for_a_while_is_corrected_for_that_while() {
    let mut rng = Rng::new(6);
    let model = mine(&mut rng, 12);
    let mut events = catalogue(&model, &mut rng, 60, 150.0, 1e-4);
    delay(&mut events[20..35], "S07", 0.005, 0.005);
    let lesson = learn(&model, &events, &[]);
    assert_eq!(faults(&lesson.checks), [("S07", FaultKind::Clock)]);
    let epoch = lesson.checks.iter().find(|check| check.is_fault()).unwrap().epoch();
    let minutes = [epoch.start, epoch.end].map(|time| time.seconds_since(ORIGIN) / 60.0);
    assert_eq!(minutes.map(f64::ceil), [20.0, 35.0]);
    let picks = locate(&taught(&lesson), &events).into_iter().flat_map(|event| event.picks);
    assert!(picks.into_iter().all(|pick| pick.residual_s.unwrap().abs() < 6e-4));
}

#[test]
fn a_shots_error_is_that_of_a_model_learned_without_it_and_a_wrong_survey_is_set_aside() {
    let mut rng = Rng::new(7);
    let model = mine(&mut rng, 10);
    let mut events = catalogue(&model, &mut rng, 14, 150.0, 1e-4);
    for sensor in model.sensors().iter() {
        let late_s = 5e-4 * rng.normal();
        delay(&mut events, &sensor.id.station, late_s, 1.7 * late_s);
    }
    let mut surveys: Vec<Point> = events[..5].iter().map(|event| event.0).collect();
    let quoted = learn(&model, &events, &surveys).shots[4].error_m.unwrap();
    let without = score(&taught(&learn(&model, &events, &surveys[..4])), &events[4..5]).0;
    approx::assert_relative_eq!(quoted, without, max_relative = 0.15);

    surveys[1].north += 15.0;
    let lesson = learn(&model, &events, &surveys);
    let aside: Vec<_> = lesson.shots.iter().filter(|shot| shot.set_aside).collect();
    assert!(
        matches!(aside[..], [shot] if shot.index == 1 && (shot.error_m.unwrap() - 15.0).abs() < 2.0),
        "{aside:?}"
    );
    assert!(score(&taught(&lesson), &events).0 < 0.8);
}

#[test]
fn shots_show_the_side_of_a_flat_array_and_p_alone_blames_no_clock() {
    let mut rng = Rng::new(8);
    let level = |at: Point| Point::new(at.east, at.north, -120.0);
    let model = StraightRays::new(array((0..12).map(|_| level(point(&mut rng, 200.0)))), rock());
    let mut events = catalogue(&model, &mut rng, 16, 60.0, 5e-5);
    events.iter_mut().for_each(|event| event.1.retain(|pick| pick.phase == Phase::P));
    delay(&mut events, "S03", 0.005, 0.0);
    let surveys: Vec<Point> = events[..6].iter().map(|event| event.0).collect();
    let lesson = learn(&model, &events, &surveys);
    assert_eq!(faults(&lesson.checks), []);
    assert!(score(&locator(&model), &events).0 > 150.0 && score(&taught(&lesson), &events).0 < 3.0);
}

#[test]
fn the_voids_of_the_given_model_are_kept() {
    let mut rng = Rng::new(9);
    let sensors =
        array((0..40).map(|_| point(&mut rng, 200.0)).filter(|at| at.east.abs() > 65.0).take(12));
    let stope = Bounds::new(Point::new(-45.0, -70.0, -70.0), Point::new(45.0, 70.0, 70.0));
    let shape = GridShape::covering(stope.widened(220.0), 20.0).unwrap();
    let slow = Bounds::new(Point::new(60.0, -400.0, -400.0), Point::new(400.0, 400.0, 400.0));
    let times = |sensors: &SensorArray, bodies: &[Body], [p, s]: [f64; 2]| {
        let model = RockModel::in_uniform(rock().scaled(p, s).unwrap(), bodies.to_vec());
        GridTimes::solve(sensors.clone(), model.rasterize(shape).unwrap(), model.host, &Silent)
            .unwrap()
    };
    let bodies = [Body::new(stope, None), Body::new(slow, rock().scaled(0.95, 0.95).ok())];
    let (truth, given) =
        (times(&sensors, &bodies, [1.0; 2]), times(&sensors, &bodies[..1], [1.0; 2]));
    let mut events = catalogue(&truth, &mut rng, 90, 160.0, 5e-5);
    events.retain(|event| !stope.widened(15.0).contains(event.0));
    let lesson = learn(&given, &events, &[]);
    assert!(faults(&lesson.checks).is_empty() && lesson.resolution.is_some());
    let scaled = times(&lesson.sensors, &bodies[..1], [lesson.vp_factor, lesson.vs_factor]);
    let learned = LearnedTimes::new(scaled, lesson.rock.unwrap(), &Silent).unwrap();
    assert_eq!(learned.rock_at(Point::default()), None);
    let after = locator(CorrectedTimes::new(learned, &lesson.corrections).unwrap());
    let (before, after) = (score(&locator(&given), &events), score(&after, &events));
    assert!(after.0 < 0.4 * before.0 && after.1 > 0.7, "{before:?} {after:?}");
}
