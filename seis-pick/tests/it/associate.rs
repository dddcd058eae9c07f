//! Events from picks that were made elsewhere.

use std::error::Error;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_core::{
    Phase, Pick, Point, Record, Rng, SensorId, Silent, StraightRays, TravelTimes, Vector,
};
use seis_locate::{LocateSettings, Locator};
use seis_pick::{Associator, Detections, PickSettings, StationPicker, pick_sensor};

use crate::mine::{Mine, at};

const SIZE_M: f64 = 400.0;

fn times() -> StraightRays {
    let Mine { sensors, rock, .. } = Mine::new(1, SIZE_M, 1000, 0.0);
    StraightRays::new(sensors, rock)
}

fn associate(times: &StraightRays, picks: Vec<Pick>) -> Detections {
    let locator = Locator::new(times, &LocateSettings::default()).unwrap();
    Associator::new(times, None, &PickSettings::default())
        .unwrap()
        .events(picks, |picks, guess| locator.locate_from(picks, guess.position), &Silent)
        .unwrap()
}

fn somewhere(rng: &mut Rng) -> Point {
    [0; 3].map(|_| rng.uniform(-0.5, 0.5) * SIZE_M).into()
}

/// P and S at every sensor, with errors of 0.2 ms.
fn picks(times: &StraightRays, origin_s: f64, source: Point, rng: &mut Rng) -> Vec<Pick> {
    let slots = (0..times.sensors().len()).flat_map(|n| Phase::BOTH.map(|phase| (n, phase)));
    let pick = |(n, phase)| {
        let time_s = origin_s + times.time(n, phase, source).unwrap() + 2e-4 * rng.normal();
        Pick::new(times.sensors()[n].id.clone(), phase, at(time_s))
    };
    slots.map(pick).collect()
}

fn false_picks(times: &StraightRays, count: usize, seconds: f64, rng: &mut Rng) -> Vec<Pick> {
    let pick = |_| {
        let sensor = times.sensors()[rng.below(times.sensors().len())].id.clone();
        Pick::new(sensor, Phase::BOTH[rng.below(2)], at(rng.uniform(0.0, seconds)))
    };
    (0..count).map(pick).collect()
}

#[track_caller]
fn assert_found(found: &Detections, truth: &[(f64, Point)]) {
    assert_eq!(found.events.len(), truth.len());
    for (event, &(origin_s, source)) in found.events.iter().zip(truth) {
        assert!(event.origin.time.seconds_since(at(origin_s)).abs() < 1e-3);
        assert!(event.origin.position.distance(source) < 5.0);
    }
}

#[test]
fn the_shots_of_a_blast_and_an_event_among_them_come_apart() {
    let (times, mut rng) = (times(), Rng::new(1));
    let face = Point::new(60.0, -40.0, 20.0);
    let mut truth: Vec<_> = (0..12).map(|n| (1.0 + 0.025 * f64::from(n), face)).collect();
    truth.insert(5, (1.11, Point::new(-120.0, 90.0, -70.0)));
    let mut all = false_picks(&times, 100, 3.0, &mut rng);
    truth
        .iter()
        .for_each(|&(origin_s, source)| all.extend(picks(&times, origin_s, source, &mut rng)));
    assert_found(&associate(&times, all), &truth);
}

#[test]
fn unrelated_picks_make_no_event_however_dense() {
    let (times, mut rng) = (times(), Rng::new(2));
    for seconds in [2.0, 20.0, 200.0] {
        let found = associate(&times, false_picks(&times, 500, seconds, &mut rng));
        assert_eq!((found.events.len(), found.rejected.len()), (0, 500));
    }
}

#[test]
fn a_spike_that_every_sensor_picks_is_no_event() {
    let times = times();
    let spike =
        times.sensors().iter().map(|sensor| Pick::new(sensor.id.clone(), Phase::P, at(1.0)));
    assert_found(&associate(&times, spike.collect()), &[]);
}

#[test]
fn picks_that_are_listed_twice_make_one_event() {
    let (times, mut rng, source) = (times(), Rng::new(3), Point::new(10.0, 50.0, -30.0));
    let twice = [0; 2].map(|_| picks(&times, 1.0, source, &mut rng)).concat();
    let found = associate(&times, twice);
    assert_found(&found, &[(1.0, source)]);
    assert_eq!(found.rejected.iter().filter(|row| row.reason == "duplicate").count(), 24);
}

#[test]
fn each_pick_that_is_left_out_has_its_reason() {
    let (times, mut rng, source) = (times(), Rng::new(4), Point::new(10.0, 50.0, -30.0));
    let mut all = picks(&times, 1.0, source, &mut rng);
    all[0].time = all[0].time.plus_seconds(0.007);
    all[2].used = Some(false);
    all[4].sensor = SensorId::new("XM", "elsewhere", "");
    all[6].time = at(5.0);
    all[8].time = all[8].time.plus_seconds(-0.1);
    let found = associate(&times, all.clone());
    assert_found(&found, &[(1.0, source)]);
    let reason = |n: usize| {
        &*found.rejected.iter().find(|row| row.time == Some(all[n].time)).unwrap().reason
    };
    let expected = ["outlier", "switched_off", "unknown_sensor", "few_sensors", "few_sensors"];
    assert_eq!([0, 2, 4, 6, 8].map(reason), expected);

    let associator = Associator::new(&times, None, &PickSettings::default()).unwrap();
    let found = associator.events(all, |_, _| Err("no rock"), &Silent).unwrap();
    assert!(
        found
            .rejected
            .iter()
            .any(|row| row.reason == "not_located" && row.detail.ends_with("no rock"))
    );
}

/// Our own single-station picker as a caller's, but for one sensor that it refuses.
struct Stranger;

impl StationPicker for Stranger {
    fn pick(&self, record: &Record) -> Result<Vec<Pick>, Box<dyn Error + Send + Sync>> {
        if record.sensor == 3 {
            return Err("needs three components".into());
        }
        let bursts = pick_sensor(&record.components, &PickSettings::default())?;
        Ok(bursts.into_iter().map(|burst| burst.p).collect())
    }
}

#[test]
fn a_callers_picker_finds_an_event_in_records_and_its_failure_costs_one_sensor() {
    let (mut mine, source) = (Mine::new(5, SIZE_M, 6000, 1.0), Point::new(30.0, -20.0, 10.0));
    mine.wave(0.5, source, Phase::P, |ray: Vector| ray * 400.0);
    let times = StraightRays::new(mine.sensors.clone(), mine.rock);
    let locator = Locator::new(&times, &LocateSettings::default()).unwrap();
    let (mut records, _) = Record::gather(&mine.sensors, mine.traces);
    seis_pick::clean(&mut records);
    let found = Associator::new(&times, None, &PickSettings::default()).unwrap().events_in(
        &records,
        &Stranger,
        |picks, guess| locator.locate_from(picks, guess.position),
    );
    assert_found(&found, &[(0.5, source)]);
    let failure = found.rejected.iter().find(|row| row.reason == "picker_failed").unwrap();
    assert!(failure.name == "XM.S03." && failure.detail.ends_with("needs three components"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn every_pick_is_accounted_for_in_any_order(seed in any::<u64>()) {
        let (times, mut rng) = (times(), Rng::new(seed));
        let truth = [(0.5, somewhere(&mut rng)), (rng.uniform(0.53, 1.0), somewhere(&mut rng))];
        let mut all = false_picks(&times, 20, 2.0, &mut rng);
        truth.iter().for_each(|&(origin_s, source)| all.extend(picks(&times, origin_s, source, &mut rng)));
        let found = associate(&times, all.clone());
        assert_found(&found, &truth);
        let in_events: usize = found.events.iter().map(|event| event.picks.len()).sum();
        prop_assert_eq!(in_events + found.rejected.len(), all.len());
        all.reverse();
        prop_assert_eq!(associate(&times, all), found);
    }
}
