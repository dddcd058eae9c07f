//! Shaking against Cornell's closed form and against counting, and reach against a known array.

use std::f64::consts::LN_10;

use approx::assert_relative_eq;
use proptest::prelude::*;
use seis_stats::seis_core::{
    Channel, Event, Mw, Origin, Phase, Pick, Point, Rng, Sensor, SensorArray, SensorId, Time,
};
use seis_stats::{Error, GroundMotion, MagnitudeScale, Reach, ShakingSources};

fn relation() -> GroundMotion {
    GroundMotion::new(0.75, 1.2, -1.0, 0.3).unwrap()
}

#[test]
fn one_peak_follows_the_relation_and_stops_growing_inside_the_source() {
    let peak = relation().peak(2.0, 1000.0).unwrap();
    assert_relative_eq!(peak.median_m_s, 10f64.powf(1.5 - 3.6 - 1.0), max_relative = 1e-12);
    assert_relative_eq!(peak.high_m_s / peak.median_m_s, 3.115, max_relative = 1e-3);
    // Mw 2 is 1.26e12 N m, which at 10 MPa breaks a circle of 38 m.
    let [inside, at_the_edge] = [0.0, 38.05].map(|m| relation().peak(2.0, m).unwrap().median_m_s);
    assert_relative_eq!(inside, at_the_edge, max_relative = 1e-3);
    assert!(relation().peak(2.0, 50.0).unwrap().median_m_s < 0.8 * inside);
    assert!(relation().peak(2.0, 30.0).unwrap().extrapolated && !peak.extrapolated);
}

#[test]
fn beyond_its_data_a_relation_says_so_and_widens() {
    let mut fitted = relation();
    (fitted.mw_range, fitted.range_m) = (Some([-2.0, 0.0]), Some([10.0, 1000.0]));
    fitted.slope_sigmas = [0.2, 0.0];
    assert!(!fitted.peak(-1.0, 100.0).unwrap().extrapolated);
    assert!(fitted.peak(-1.0, 2000.0).unwrap().extrapolated);
    let large = fitted.peak(1.0, 100.0).unwrap();
    // √(0.3² + (0.2 · 2)²) = 0.5
    assert!(large.extrapolated);
    assert_relative_eq!((large.high_m_s / large.median_m_s).log10(), 1.645 * 0.5, epsilon = 1e-3);
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    /// Far from one source, λ = ν 10^(−b (M* − M₀)) exp(½ (β σ / a)²), where M* has the level as its median.
    #[test]
    fn exceedance_is_cornells(b in 0.8..1.5, sigma in 0.1..0.3, decisive in 0.0..1.0) {
        let relation = GroundMotion::new(0.75, 1.2, -1.0, sigma).unwrap();
        let level = 10f64.powf(0.75 * decisive - 1.2 * 4.0 - 1.0);
        let sources = ShakingSources::new(-2.5, b, 0.1, [10_000.0]).unwrap();
        let found = relation.exceedance(&[sources], level).unwrap();
        let scatter = (0.5 * (LN_10 * b * sigma / 0.75_f64).powi(2)).exp();
        let expected = 36.525 * 10f64.powf(-b * (decisive + 2.5)) * scatter;
        prop_assert!((found.per_year / expected - 1.0).abs() < 2e-3, "{found:?} {expected}");
        prop_assert!((found.yearly_chance - (1.0 - (-expected).exp())).abs() < 1e-3);
    }
}

#[test]
fn exceedance_matches_a_count_of_simulated_events() {
    let (mut rng, events, level) = (Rng::new(3), 200_000, 3e-3);
    let distances: Vec<f64> = (0..500).map(|_| rng.uniform(0.0, 300.0)).collect();
    let exceeds = |rng: &mut Rng| {
        let mw = -1.0 - rng.uniform(0.0, 1.0).log10();
        let median = relation().peak(mw, distances[rng.below(500)]).unwrap().median_m_s;
        median * 10f64.powf(0.3 * rng.normal()) > level
    };
    let counted = (0..events).filter(|_| exceeds(&mut rng)).count() as f64;
    let sources = ShakingSources::new(-1.0, 1.0, f64::from(events) / 365.25, distances).unwrap();
    let found = relation().exceedance(&[sources], level).unwrap().per_year;
    assert!(
        counted > 1000.0 && (found - counted).abs() < 3.0 * counted.sqrt(),
        "{found} {counted}"
    );
}

#[test]
fn values_that_mean_nothing_are_refused() {
    for [a, b, sigma] in [[0.0, 1.0, 0.3], [1.0, -1.0, 0.3], [1.0, 1.0, 0.0], [f64::NAN, 1.0, 0.3]]
    {
        assert!(GroundMotion::new(a, b, 0.0, sigma).is_err());
    }
    assert!(relation().peak(f64::NAN, 1.0).is_err() && relation().peak(1.0, -1.0).is_err());
    assert!(ShakingSources::new(0.0, 1.0, 1.0, []).is_err());
    assert!(ShakingSources::new(0.0, 0.0, 1.0, [1.0]).is_err());
    let sources = ShakingSources::new(0.0, 1.0, 1.0, [1.0]).unwrap();
    assert!(relation().exceedance(&[sources], 0.0).is_err());
}

/// The corners of a 400 m cube. Sensor `n` has the level 4.5 − 0.05 n, with a = 1, b = 1.3 and σ = 0.25,
/// of which each event's picks share 0.15.
fn array_and_events(count: usize) -> (SensorArray, Vec<Event>) {
    let corner =
        |n: usize| Point::from([1, 2, 4].map(|bit| if n & bit == 0 { -200.0 } else { 200.0 }));
    let sensor =
        |n| Sensor::new(SensorId::new("", format!("S{n}"), ""), corner(n), vec![Channel::new("Z")]);
    let sensors = SensorArray::new((0..8).map(sensor).collect()).unwrap();
    let mut rng = Rng::new(5);
    let event = |_| {
        let place = Point::from([0; 3].map(|_| rng.uniform(-300.0, 300.0)));
        let mw = -1.5 - rng.uniform(0.0, 1.0).log10();
        let mut event = Event::new(Origin::new(Time::EPOCH, place));
        event.source.mw = Mw::new(mw).ok();
        let shared = 0.15 * rng.normal();
        for (sensor, n) in sensors.iter().zip(0..) {
            let median =
                4.5 - 0.05 * f64::from(n) + mw - 1.3 * sensor.position.distance(place).log10();
            let mut pick = Pick::new(sensor.id.clone(), Phase::P, Time::EPOCH);
            pick.snr = Some(10f64.powf(median + shared + 0.2 * rng.normal()));
            event.picks.extend((pick.snr > Some(4.0)).then_some(pick));
        }
        event
    };
    let events = (0..count).map(event).collect();
    (sensors, events)
}

#[test]
fn reach_is_that_of_the_array_though_most_signals_go_unseen() {
    let (sensors, events) = array_and_events(40_000);
    let picks: usize = events.iter().map(|event| event.picks.len()).sum();
    assert!(picks < 8 * events.len() / 4);
    let reach = Reach::fit(&events, MagnitudeScale::Mw, &sensors, 5).unwrap();
    assert_relative_eq!(reach.magnitude, 1.0, epsilon = 0.03);
    assert_relative_eq!(reach.distance, 1.3, epsilon = 0.08);
    assert_relative_eq!(reach.log_sigma, 0.25, epsilon = 0.01);
    assert_relative_eq!(reach.event_log_sigma, 0.15, epsilon = 0.015);
    // All are 346 m from the centre, so the fifth best decides.
    let truth = |n: f64| 5f64.log10() + 1.2816 * 0.15 + 1.3 * 346.4f64.log10() - (4.5 - 0.05 * n);
    let at_centre = |first| reach.smallest_at(Point::default(), |sensor| sensor >= first);
    assert_relative_eq!(at_centre(0).unwrap(), truth(4.0), epsilon = 0.05);
    assert_relative_eq!(at_centre(3).unwrap(), truth(7.0), epsilon = 0.05);
    assert_eq!(at_centre(4), None);
}

#[test]
fn a_sensor_that_misses_what_it_should_see_is_silent() {
    let (sensors, mut events) = array_and_events(4000);
    let reach = Reach::fit(&events, MagnitudeScale::Mw, &sensors, 5).unwrap();
    assert_eq!(reach.silent(&events, MagnitudeScale::Mw, &sensors), [0; 0]);
    events[3000..].iter_mut().for_each(|it| it.picks.retain(|pick| pick.sensor.station != "S2"));
    assert_eq!(reach.silent(&events, MagnitudeScale::Mw, &sensors), [2]);
}

#[test]
fn a_few_events_or_one_size_give_no_reach() {
    let (sensors, mut events) = array_and_events(400);
    let fit = |events: &[Event]| Reach::fit(events, MagnitudeScale::Mw, &sensors, 5);
    assert!(matches!(fit(&events[..9]), Err(Error::TooFewEvents { .. })));
    events.iter_mut().for_each(|event| event.source.mw = Mw::new(-0.7).ok());
    assert!(matches!(fit(&events), Err(Error::NoSpread { .. })));
}
