//! Detection, association and picking on an array.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_core::{Origin, Phase, Point, Polarity, SensorArray};
use seis_pick::{PickSettings, Picker};

use crate::mine::{Mine, at};

const SOURCE: [f64; 3] = [20.0, -30.0, 10.0];

fn one_event(seed: u64) -> Mine {
    let mut mine = Mine::new(seed, 300.0, 6000, 0.8);
    mine.shear(0.4, SOURCE, 60.0);
    mine
}

#[test]
fn picks_lie_at_the_true_onsets_and_describe_the_p_wave() {
    let mine = one_event(1);
    let [event] = &mine.process().events[..] else { panic!("not one event") };
    assert!(event.origin.position.distance(SOURCE.into()) < 1.0);
    assert!(event.picks.len() >= 22, "{}", event.picks.len());
    let (mut polarities, mut polarizations) = (0, 0);
    for pick in &event.picks {
        let ray = mine.sensors[mine.sensors.find(&pick.sensor, pick.time).unwrap()].position
            - Point::from(SOURCE);
        let error = pick.time.seconds_since(at(0.4 + ray.length() / mine.rock.speed(pick.phase)));
        assert!(
            error.abs() < 0.0005 && error.abs() < 5.0 * pick.uncertainty_s.unwrap(),
            "{pick:?} {error}"
        );
        if let Some(polarity) = pick.polarity {
            assert_eq!(polarity == Polarity::Compression, ray.east > 0.0);
            polarities += 1;
        }
        if let Some(polarization) = pick.polarization {
            assert!(
                polarization.axis().dot(ray.unit().unwrap()).abs() > 0.99
                    && polarization.rectilinearity > 0.95
            );
            polarizations += 1;
        }
    }
    assert!(polarities >= 9 && polarizations == 6, "{polarities} {polarizations}");
}

#[test]
fn one_program_serves_a_small_fast_array_and_a_large_slow_one() {
    for (size_m, rate, seconds) in [(50.0, 12_000, 0.3), (2000.0, 500, 8.0)] {
        let mut mine = Mine::new(2, size_m, rate, seconds);
        let source = SOURCE.map(|x| x * size_m / 300.0);
        mine.shear(0.5 * seconds, source, 60.0);
        let [event] = &mine.process().events[..] else { panic!("not one event at {size_m} m") };
        assert!(event.origin.position.distance(source.into()) < 0.01 * size_m);
    }
}

#[test]
fn sensors_of_unknown_orientation_get_p_and_s_but_no_direction() {
    let mut mine = one_event(3);
    let mut sensors = mine.sensors.to_vec();
    sensors
        .iter_mut()
        .flat_map(|sensor| &mut sensor.channels)
        .for_each(|channel| channel.axis = None);
    mine.sensors = SensorArray::new(sensors).unwrap();
    let picks = &mine.process().events[0].picks;
    assert!(picks.iter().filter(|pick| pick.phase == Phase::S).count() >= 11);
    assert!(picks.iter().all(|pick| pick.polarity.is_none() && pick.polarization.is_none()));
}

#[test]
fn events_whose_arrivals_interleave_come_apart() {
    let mut mine = one_event(4);
    let other = [-70.0, 60.0, -40.0];
    mine.shear(0.412, other, 45.0);
    let [first, second] = &mine.process().events[..] else { panic!("not two events") };
    assert!(first.origin.position.distance(SOURCE.into()) < 2.0);
    assert!(second.origin.position.distance(other.into()) < 2.0);
}

#[test]
fn each_of_thirty_shots_is_an_event() {
    let mut mine = Mine::new(5, 300.0, 4000, 2.2);
    let shots: Vec<_> =
        (0..30).map(|n| (0.3 + 0.05 * f64::from(n), [f64::from(n), 10.0, 0.0])).collect();
    shots.iter().for_each(|&(time, place)| mine.shot(time, place, 200.0));
    let found = mine.process();
    let events = found.events;
    assert_eq!(events.len(), 30, "{:?}", found.rejected);
    for (event, (time, place)) in events.iter().zip(shots) {
        assert!(
            event.origin.time.seconds_since(at(time)).abs() < 0.001
                && event.origin.position.distance(place.into()) < 2.0
        );
    }
}

#[test]
fn a_predicted_time_is_never_a_pick() {
    let origin = Origin::new(at(0.4), SOURCE.into());
    let quiet = Mine::new(6, 300.0, 6000, 0.8);
    assert!(quiet.picker().pick(&quiet.records(), &origin).len() <= 2);

    // An origin that is 1.5 ms early still gets the true onsets.
    let mine = one_event(6);
    let truth = mine.picker().pick(&mine.records(), &origin);
    let early = mine.picker().pick(&mine.records(), &Origin::new(at(0.3985), SOURCE.into()));
    let same = early.iter().filter(|a| {
        truth.iter().any(|b| a.sensor == b.sensor && a.time.seconds_since(b.time).abs() < 2e-4)
    });
    assert!(same.count() >= 21);
}

#[test]
fn a_sensor_on_a_bad_clock_is_picked_where_its_waves_are() {
    let mut mine = one_event(7);
    mine.traces
        .iter_mut()
        .filter(|trace| trace.id.sensor.station == "S00")
        .for_each(|trace| trace.start = at(-0.008));
    let [event] = &mine.process().events[..] else { panic!("not one event") };
    assert!(event.origin.position.distance(SOURCE.into()) < 1.0);
    let pick = event.picks.iter().find(|pick| pick.sensor.station == "S00").unwrap();
    assert!(
        (pick.residual_s.unwrap() + 0.008).abs() < 0.0005 && pick.used == Some(false),
        "{pick:?}"
    );
}

#[test]
fn a_source_far_outside_is_named_and_not_placed_near_by() {
    for (seed, range_m) in [(9, 3000.0), (9, 1400.0), (1, 1800.0), (2, 3000.0)] {
        let mut mine = Mine::new(seed, 300.0, 6000, 1.6);
        mine.shear(0.0, [range_m, 0.0, 0.0], 60.0);
        let found = mine.process();
        assert!(found.events.is_empty(), "{:?}", found.events[0].origin);
        assert!(
            found.rejected.iter().any(|row| row.reason == "distant"
                && (87..=93).any(|deg| row.detail.contains(&format!("azimuth {deg},")))),
            "{:?}",
            found.rejected
        );
    }
}

#[test]
fn four_sensors_left_by_an_outage_still_locate_and_three_are_explained() {
    let mut mine = one_event(10);
    mine.traces.retain(|trace| ["S00", "S03", "S05", "S06"].contains(&&*trace.id.sensor.station));
    assert!(mine.process().events[0].origin.position.distance(SOURCE.into()) < 3.0);
    mine.traces.retain(|trace| trace.id.sensor.station != "S03");
    let found = mine.process();
    assert!(found.events.is_empty() && Mine::reasons(&found) == ["few_sensors"], "{found:?}");
}

#[test]
fn bad_settings_are_refused_when_built_and_when_read() {
    let times = one_event(1).times();
    for text in [
        r#"{"time_scale_s": 0}"#,
        r#"{"threshold": 1}"#,
        r#"{"min_sensors": 3}"#,
        r#"{"model_error_pct": 50}"#,
        r#"{"low_hz": 90, "high_hz": 100}"#,
        r#"{"low": 5}"#,
    ] {
        assert!(serde_json::from_str::<PickSettings>(text).is_err(), "{text}");
    }
    let mut settings = PickSettings::default();
    settings.low_hz = Some(f64::NAN);
    assert_eq!(Picker::new(times.clone(), 6000.0, None, &settings).unwrap_err().field, "low_hz");
    settings.low_hz = None;
    settings.time_scale_s = Some(0.001);
    assert_eq!(
        Picker::new(times.clone(), 6000.0, None, &settings).unwrap_err().field,
        "time_scale_s"
    );
    assert_eq!(
        Picker::new(times, 0.0, None, &PickSettings::default()).unwrap_err().field,
        "rate_hz"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn picks_ignore_gain_offset_and_date(seed in 0..1000u64, power in -12..9, days in -9000..9000i64) {
        let mut mine = one_event(seed);
        let plain = mine.process().events.remove(0).picks;
        let shift = days * 86_400_000_000_000;
        for trace in &mut mine.traces {
            trace.samples_mut().iter_mut().for_each(|x| *x = (*x - 1000.0) * 10f64.powi(power));
            trace.start = trace.start.plus_nanos(shift);
        }
        let moved = mine.process().events.remove(0).picks;
        prop_assert_eq!(plain.len(), moved.len());
        for (a, b) in plain.iter().zip(&moved) {
            prop_assert!((b.time.nanos() - a.time.nanos() - shift).abs() < 10 && a.polarity == b.polarity);
        }
    }

    #[test]
    fn no_damage_causes_a_panic(cuts in prop::collection::vec((0..24usize, 0.0..0.8f64, 0.0..0.3f64, 0..6), 1..40)) {
        let mut mine = one_event(8);
        for (index, start, length, kind) in cuts {
            let span = seis_core::TimeSpan::new(at(start), at(start + length * length));
            let trace = &mut mine.traces[index];
            let range = trace.indices(span);
            match kind {
                0 => *trace = trace.cut(span).unwrap_or(trace.clone()),
                1 => trace.rate = seis_core::SampleRate::new(1 + (length * 3e4) as u32, 1).unwrap(),
                _ => trace.samples_mut()[range].fill([f64::NAN, 0.0, 1e300, f64::INFINITY][kind as usize - 2]),
            }
        }
        prop_assert!(mine.process().events.iter().all(|event| event.origin.position.is_finite()));
        for record in mine.records() {
            prop_assert!(seis_pick::pick_sensor(&record.components, &PickSettings::default()).is_ok());
        }
    }
}
