//! Events that are small beside their array, records that are short, and arrays of any size.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_core::{Event, Phase, Point, Rng, TimeSpan};

use crate::mine::{Mine, at};

const SOURCE: [f64; 3] = [20.0, -30.0, 10.0];

fn miss_m(events: &[Event], source: [f64; 3]) -> f64 {
    events
        .iter()
        .map(|event| event.origin.position.distance(source.into()))
        .fold(f64::MAX, f64::min)
}

/// Four clusters of eight sensors along 3 km. Waves fade before they reach the next cluster.
fn long_mine(seed: u64) -> Mine {
    let centres = [0.0, 1000.0, 2000.0, 3000.0].map(|east| [east, 0.1 * east, 0.0]);
    let mut mine = Mine::of_clusters(seed, &centres, 8, 250.0, 4000, 1.5);
    mine.fading_m = 150.0;
    mine
}

#[test]
fn small_events_in_two_clusters_at_once_come_apart() {
    for (seed, other) in [(1, [1030.0, 80.0, -20.0]), (2, [2960.0, 330.0, 40.0])] {
        let mut mine = long_mine(seed);
        mine.shear(0.700, SOURCE, 60.0);
        mine.shear(0.704, other, 50.0);
        let events = mine.process().events;
        assert_eq!(events.len(), 2);
        assert!(miss_m(&events, SOURCE) < 3.0 && miss_m(&events, other) < 3.0);
    }
}

#[test]
fn late_arrivals_at_many_far_sensors_do_not_outvote_the_near_ones() {
    let (mut mine, mut rng) = (long_mine(3), Rng::new(3));
    mine.shear(0.4, SOURCE, 300.0);
    for trace in &mut mine.traces {
        let place = mine.sensors[mine.sensors.find(&trace.id.sensor, at(0.0)).unwrap()].position;
        let travel_s = place.distance(SOURCE.into()) / mine.rock.speed(Phase::P);
        if travel_s > 0.1 {
            let first = (4000.0 * (0.4 + travel_s * rng.uniform(1.03, 1.2))) as usize;
            for (age, sample) in (0..1000).map(f64::from).zip(&mut trace.samples_mut()[first..]) {
                *sample += 0.3 * age * (-age / 150.0).exp() * rng.normal();
            }
        }
    }
    let events = mine.process().events;
    assert!(events.len() == 1 && miss_m(&events, SOURCE) < 3.0, "{}", miss_m(&events, SOURCE));
}

#[test]
fn a_sharp_event_is_picked_under_slow_shaking_that_is_far_larger() {
    let (mut mine, mut rng) = (Mine::new(4, 1000.0, 10_000, 1.5), Rng::new(4));
    mine.shear(0.8, SOURCE, 30.0);
    for trace in &mut mine.traces {
        for _ in 0..12 {
            let (step, phase) = (rng.uniform(0.005, 0.03), rng.uniform(0.0, 6.0));
            let samples = (0..).map(f64::from).zip(trace.samples_mut());
            samples.for_each(|(n, sample)| *sample += 150.0 * (step * n + phase).sin());
        }
    }
    let events = mine.process().events;
    assert!(events.len() == 1 && miss_m(&events, SOURCE) < 2.0, "{}", miss_m(&events, SOURCE));
}

#[test]
fn a_record_that_starts_just_before_p_and_is_nearly_all_coda_gives_that_p() {
    let (mut mine, mut rng) = (Mine::new(5, 300.0, 10_000, 0.6), Rng::new(5));
    mine.shot(0.3, SOURCE, 60.0);
    let p_s = |place: Point| 0.3 + place.distance(SOURCE.into()) / 5800.0;
    for trace in &mut mine.traces {
        let p = p_s(mine.sensors[mine.sensors.find(&trace.id.sensor, at(0.0)).unwrap()].position);
        let coda = &mut trace.samples_mut()[(1e4 * p) as usize..];
        let swelling = (0..).map(|age| f64::from(age).min(600.0));
        coda.iter_mut().zip(swelling).for_each(|(sample, size)| *sample += size * rng.normal());
        *trace = trace.cut(TimeSpan::new(at(p - 0.008), at(0.6))).unwrap();
    }
    let events = mine.process().events;
    let is_right = |pick: &&seis_core::Pick| {
        let place = mine.sensors[mine.sensors.find(&pick.sensor, pick.time).unwrap()].position;
        pick.phase == Phase::P && pick.time.seconds_since(at(p_s(place))).abs() < 3e-4
    };
    assert!(events[0].picks.iter().filter(is_right).count() >= 11, "{:?}", events[0].picks);
}

#[test]
fn no_arrival_serves_two_events() {
    let mut mine = Mine::new(6, 300.0, 6000, 1.0);
    let sources = [SOURCE, [-70.0, 60.0, -40.0], [80.0, 70.0, 50.0]];
    for (n, source) in (0..).map(f64::from).zip(sources) {
        mine.shear(0.4 + 0.017 * n, source, 60.0 - 10.0 * n);
    }
    let events = mine.process().events;
    let are_real = sources.iter().filter(|&&source| miss_m(&events, source) < 3.0).count();
    assert!(events.len() >= 2 && are_real == events.len());
    for (n, event) in events.iter().enumerate() {
        for (a, b) in event
            .picks
            .iter()
            .flat_map(|a| events[..n].iter().flat_map(|e| &e.picks).map(move |b| (a, b)))
        {
            assert!(a.sensor != b.sensor || a.time.seconds_since(b.time).abs() > 2e-4, "{a:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 64, ..Default::default() })]

    /// The same samples, from an array of 5 mm at 197 MHz to one of 40 km at 24 Hz.
    #[test]
    fn picks_and_places_do_not_depend_on_the_scale(seed in 0..1000u64, halvings in -7..=16i32) {
        let found = |halvings: i32| {
            let factor = 2f64.powi(-halvings);
            let mut mine = Mine::new(seed, 320.0 * factor, (3072.0 / factor) as u32, 0.5 * factor);
            mine.shear(0.25 * factor, SOURCE.map(|x| x * factor), 60.0);
            let [event] = &mine.process().events[..] else { panic!("not one event at {factor}") };
            let samples = |pick: &seis_core::Pick| pick.time.seconds_since(at(0.0)) * 3072.0 / factor;
            let place = Point::from(event.origin.position.to_array().map(|x| x / factor));
            (place, event.picks.iter().map(samples).collect::<Vec<f64>>())
        };
        let ((place, picks), (scaled_place, scaled_picks)) = (found(0), found(halvings));
        prop_assert_eq!(picks.len(), scaled_picks.len());
        // Times are whole nanoseconds: a fifth of a sample in the smallest array.
        prop_assert!(picks.iter().zip(&scaled_picks).all(|(a, b)| (a - b).abs() < 0.5), "{picks:?} {scaled_picks:?}");
        prop_assert!(place.distance(scaled_place) < 0.5);
    }
}
