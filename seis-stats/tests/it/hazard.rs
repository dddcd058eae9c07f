//! Hazard and time without data, against catalogues whose law is known.

use approx::assert_relative_eq;
use seis_stats::seis_core::{Rng, Silent, TimeSpan};
use seis_stats::{Error, HazardModel, HazardSettings, Occurrence, data_gaps};

use crate::simulate::{at, at_rate, cube, exponential, occurrence, steady};

/// `per_h` events an hour from magnitude −2 up, of which those under −1.5 are partly missed.
fn mine(per_h: f64, b: f64, days: f64, rng: &mut Rng) -> Vec<Occurrence> {
    let mut events = Vec::new();
    for hours in steady(per_h, 0.0, 24.0 * days, rng) {
        let mw = -2.0 + exponential(rng) / (b * 10f64.ln());
        if rng.uniform(-2.0, -1.5) < mw {
            events.push(occurrence(hours, [(); 3].map(|()| rng.uniform(0.0, 100.0)), mw));
        }
    }
    events
}

fn model(events: &[Occurrence], magnitude: f64) -> HazardModel<'_> {
    let mut settings = HazardSettings::default();
    settings.horizon_days = Some(10.0);
    HazardModel::new(events, magnitude, &settings).unwrap()
}

#[test]
fn the_law_is_recovered_over_the_days_that_have_data() {
    let mut events = mine(40.0, 1.2, 60.0, &mut Rng::new(1));
    events.retain(|event| !(at(480.0)..at(720.0)).contains(&event.time));
    // For five more days only the larger events are recorded.
    events.retain(|e| !(at(960.0)..at(1080.0)).contains(&e.time) || e.magnitude > Some(-1.2));
    let hazard = model(&events, 1.5).hazard(None);
    assert!((hazard.days - 45.0).abs() < 0.2, "{}", hazard.days);
    let forecast = hazard.forecast.unwrap();
    let per_day = 40.0 * 24.0 * 10f64.powf(-1.2 * 3.5);
    assert!((forecast.b - 1.2).abs() < 0.04, "{}", forecast.b);
    assert_relative_eq!(forecast.rate_per_day.value, per_day, max_relative = 0.25);
    assert_relative_eq!(
        forecast.probability.value,
        1.0 - (-10.0 * per_day).exp(),
        max_relative = 0.2
    );
    let median_largest = -2.0 + (40.0 * 240.0 / 2f64.ln()).log10() / 1.2;
    assert!((forecast.largest.value - median_largest).abs() < 0.1);
}

#[test]
fn the_intervals_hold_about_nine_times_in_ten() {
    let (mut rng, mut held) = (Rng::new(2), [0; 3]);
    for _ in 0..200 {
        let (past, next) = (mine(6.0, 1.0, 30.0, &mut rng), mine(6.0, 1.0, 10.0, &mut rng));
        let forecast = model(&past, 0.0).hazard(None).forecast.unwrap();
        let sizes = || next.iter().filter_map(|event| event.magnitude);
        let truths =
            [1.44, sizes().filter(|&mw| mw >= 0.0).count() as f64, sizes().fold(-9.0, f64::max)];
        let stated = [forecast.rate_per_day, forecast.count, forecast.largest];
        for ((held, truth), stated) in held.iter_mut().zip(truths).zip(stated) {
            *held += usize::from((stated.low..=stated.high).contains(&truth));
        }
    }
    assert!(held.iter().all(|held| (165..=198).contains(held)), "{held:?}");
}

#[test]
fn large_events_that_the_small_ones_do_not_imply_still_count() {
    let mut events = mine(20.0, 1.5, 30.0, &mut Rng::new(3));
    events.extend((1..=12).map(|day| occurrence(f64::from(day) * 50.0, [1.0; 3], 2.2)));
    let forecast = model(&events, 2.0).hazard(None).forecast.unwrap();
    assert_relative_eq!(forecast.rate_per_day.value, 0.4, max_relative = 0.05);
    assert!(forecast.largest.value >= 2.0, "{:?}", forecast.largest);
}

#[test]
fn magnitudes_in_tenths_count_as_they_are_printed() {
    let mut events = mine(60.0, 1.0, 30.0, &mut Rng::new(4));
    events.iter_mut().for_each(|e| e.magnitude = e.magnitude.map(|mw| (10.0 * mw).round() / 10.0));
    let seen = events.iter().filter(|event| event.magnitude >= Some(-0.5)).count() as f64;
    let forecast = model(&events, -0.5).hazard(None).forecast.unwrap();
    assert_relative_eq!(forecast.rate_per_day.value * 30.0, seen, max_relative = 0.05);
}

#[test]
fn the_cells_add_up_and_show_where_the_activity_has_moved() {
    let mut rng = Rng::new(5);
    let mut events = at_rate(|hours| if hours < 240.0 { 20.0 } else { 5.0 }, 480.0, 0.0, &mut rng);
    events.extend(at_rate(|hours| if hours < 240.0 { 5.0 } else { 20.0 }, 480.0, 400.0, &mut rng));
    let model = model(&events, -1.0);
    let grid = model.grid(&Silent).unwrap().unwrap();
    for (east, change) in [(0.0, 0.25), (400.0, 4.0)] {
        let whole = model.hazard(Some(&cube(east)));
        assert_relative_eq!(whole.change.unwrap().value, change, max_relative = 0.15);
        let place = |index| grid.shape.position(grid.shape.node(index));
        let near = || grid.cells.iter().filter(|cell| cube(east).distance_m(place(cell.0)) < 120.0);
        let sum: f64 =
            near().filter_map(|cell| cell.1.forecast).map(|f| f.rate_per_day.value).sum();
        assert_relative_eq!(sum, whole.forecast.unwrap().rate_per_day.value, max_relative = 0.15);
        let fullest = near().max_by_key(|cell| cell.1.events).unwrap();
        assert_relative_eq!(fullest.1.change.unwrap().value, change, max_relative = 0.3);
    }
    assert!(grid.cells.iter().all(|cell| cell.1.forecast.is_some() != cell.1.reason.is_some()));
}

#[test]
fn too_few_events_give_a_reason_and_no_number() {
    let events = mine(10.0, 1.0, 10.0, &mut Rng::new(6));
    let at_once: Vec<_> =
        events.iter().map(|e| occurrence(0.0, [0.0; 3], e.magnitude.unwrap())).collect();
    let hazards = [
        model(&[], 1.0).hazard(None),
        model(&events[..1], 1.0).hazard(None),
        model(&events[..20], 1.0).hazard(None),
        model(&at_once, 1.0).hazard(None),
        model(&events, 1.0).hazard(Some(&cube(500.0))),
    ];
    for hazard in hazards {
        assert!(hazard.forecast.is_none() && hazard.reason.is_some(), "{hazard:?}");
    }
    assert_eq!(model(&[], 1.0).grid(&Silent), Ok(None));
    assert!(model(&at_once, 1.0).grid(&Silent).is_ok());
}

#[test]
fn a_forecast_does_not_look_past_its_period() {
    let events = mine(10.0, 1.0, 20.0, &mut Rng::new(7));
    let mut settings = HazardSettings::default();
    (settings.horizon_days, settings.span) = (Some(10.0), Some(TimeSpan::new(at(-5.0), at(200.0))));
    let cut = &events[..events.partition_point(|event| event.time < at(200.0))];
    assert_eq!(
        HazardModel::new(&events, 0.0, &settings).unwrap().hazard(None),
        model(cut, 0.0).hazard(None)
    );
}

#[test]
fn quiet_shifts_and_sparse_catalogues_are_no_gaps() {
    let mut rng = Rng::new(8);
    let shifts = |hours: f64| if hours % 24.0 < 16.0 && hours % 168.0 < 120.0 { 50.0 } else { 5.0 };
    assert_eq!(data_gaps(&at_rate(shifts, 700.0, 0.0, &mut rng)), []);
    assert_eq!(data_gaps(&at_rate(|_| 0.1, 3000.0, 0.0, &mut rng)), []);
}

#[test]
fn bad_settings_are_refused() {
    let mut wrong = [HazardSettings::default(); 4];
    (wrong[0].horizon_days, wrong[1].spacing_m) = (Some(0.0), Some(f64::NAN));
    (wrong[2].completeness, wrong[3].span) = (Some(99.0), Some(TimeSpan::new(at(1.0), at(0.0))));
    for settings in wrong {
        assert!(matches!(HazardModel::new(&[], 1.0, &settings), Err(Error::Invalid(_))));
    }
    assert!(HazardModel::new(&[], f64::NAN, &HazardSettings::default()).is_err());
}
