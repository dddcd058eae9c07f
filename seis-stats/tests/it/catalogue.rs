//! Selection, activity, scaling, comparison, and the call that joins them.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use seis_stats::seis_core::{
    Bounds, Energy, Event, EventKind, Flag, Moment, Point, Silent, Stress, TimeSpan,
};
use seis_stats::{
    ComparedQuantity, Comparison, EventRate, Exclusion, FailureCounts, MagnitudeScale, Regression,
    Release, Scaling, Selection, Statistics, StatisticsSettings, hours_of_day,
};

use crate::simulate::{at, blasted_mine, event};

fn sized(moment: f64, energy_p: f64, energy_s: f64) -> Event {
    let mut event = event(0.0, [0.0; 3], 0.0);
    event.source.moment = Moment::new(moment).ok();
    event.source.energy_p = Energy::new(energy_p).ok();
    event.source.energy_s = Energy::new(energy_s).ok();
    event
}

#[test]
fn each_limit_excludes_with_its_own_reason() {
    let mut event = event(5.0, [10.0, 20.0, 30.0], -1.0);
    (event.origin.rms_s, event.origin.picks, event.origin.error_m) =
        (Some(0.002), Some(8), Some(12.0));
    event.add_flag(Flag::Mirror);
    let all = Selection::default;
    let corner = |side| Bounds::new(Point::new(0.0, 0.0, 0.0), Point::new(side, side, side));
    let until = |hours| TimeSpan::new(at(0.0), at(hours));
    let cases = [
        (all().with_span(until(6.0)), all().with_span(until(4.0)), Exclusion::Time),
        (all().with_bounds(corner(31.0)), all().with_bounds(corner(29.0)), Exclusion::Volume),
        (
            all().with_sphere(corner(0.0).min, 38.0),
            all().with_sphere(corner(0.0).min, 37.0),
            Exclusion::Volume,
        ),
        (
            Ok(all().with_kind(EventKind::Event)),
            Ok(all().with_kind(EventKind::Blast)),
            Exclusion::Kind,
        ),
        (all().with_min_magnitude(-1.0), all().with_min_magnitude(-0.9), Exclusion::Magnitude),
        (all().with_max_magnitude(-1.0), all().with_max_magnitude(-1.1), Exclusion::Magnitude),
        (all().with_max_error_m(12.0), all().with_max_error_m(11.0), Exclusion::LocationError),
        (all().with_max_rms_s(0.002), all().with_max_rms_s(0.001), Exclusion::Residual),
        (Ok(all()), all().with_max_gap_deg(360.0), Exclusion::Gap),
        (Ok(all().with_min_picks(8)), Ok(all().with_min_picks(9)), Exclusion::Picks),
        (
            Ok(all().without_flag(Flag::InVoid)),
            Ok(all().without_flag(Flag::Mirror)),
            Exclusion::Flagged(Flag::Mirror),
        ),
    ];
    for (loose, tight, reason) in cases {
        assert!(loose.unwrap().keeps(&event, MagnitudeScale::Mw), "{reason}");
        assert_eq!(tight.unwrap().exclusion(&event, MagnitudeScale::Mw), Some(reason));
    }
    assert!(!all().with_min_magnitude(-9.0).unwrap().keeps(&event, MagnitudeScale::Ml));
    assert!(all().with_span(until(-1.0)).is_err() && all().with_max_error_m(f64::NAN).is_err());
}

#[test]
fn counts_fall_in_round_bins_and_local_hours() {
    let times = [0.25, 0.75, 0.8, 23.9].map(at);
    let rate = EventRate::new(times, TimeSpan::new(times[0], times[3]), Some(1800.0)).unwrap();
    assert_eq!((rate.start, rate.counts.len(), &rate.counts[..2]), (at(0.0), 48, &[1, 2][..]));
    let hours = hours_of_day(times, -7.0).unwrap();
    assert!(hours_of_day(times, f64::NAN).is_err());
    assert_eq!((hours[17], hours[16]), (3, 1));
    assert!(EventRate::new(times, TimeSpan::new(times[0], times[3]), Some(1e-4)).is_err());
}

#[test]
fn sums_skip_the_unknown_and_shares_follow_es_over_ep() {
    let mut events = [
        sized(1e9, 1.0, 20.0),
        sized(2e9, 1.0, 5.0),
        sized(3e9, 1.0, 2.0),
        event(0.0, [0.0; 3], 0.0),
    ];
    assert_eq!(Release::of(&events).apparent_volume_m3, None);
    events[0].source.apparent_stress = Stress::new(1e5).ok();
    let total = Release::of(&events);
    assert_eq!(
        [total.energy_j, total.moment_nm, total.apparent_volume_m3],
        [30.0, 6e9, 5000.0].map(Some)
    );
    let shares = FailureCounts::of(&events);
    assert_eq!((shares.shear, shares.non_shear, shares.tensile), (1, 1, 1));
}

#[test]
fn the_energy_index_is_energy_over_the_usual_for_that_moment() {
    let events = [1e8, 1e9, 1e10]
        .map(|moment: f64| sized(moment, moment.powf(1.5) * 1e-12, moment.powf(1.5) * 1e-12));
    let scaling = Scaling::of(&events);
    assert_relative_eq!(scaling.energy_on_moment.unwrap().slope, 1.5, max_relative = 1e-12);
    assert_relative_eq!(
        scaling.energy_index(&sized(1e8, 2.0, 4.0)).unwrap(),
        3.0,
        max_relative = 1e-9
    );
    assert_eq!(scaling.moment_on_corner, None);
}

#[test]
fn a_regression_matches_anscombes_first_set() {
    let x = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
    let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
    let line = Regression::fit(&std::array::from_fn::<_, 11, _>(|i| [x[i], y[i]])).unwrap();
    let ours = [line.slope, line.intercept, line.slope_sigma, line.correlation];
    assert_abs_diff_eq!(ours[..], [0.5, 3.0, 0.118, 0.816][..], epsilon = 5e-4);
    assert!(Regression::fit(&[[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]]).is_err());
}

#[test]
fn the_closest_events_pair_up_once() {
    let second = 1.0 / 3600.0;
    let ours = [0.0, 0.3, 50.0].map(|s| event(s * second, [0.0; 3], 0.0));
    let theirs = [90.0, 0.25].map(|s| event(s * second, [3.0, 4.0, 0.0], 0.2));
    let comparison = Comparison::new(&ours, &theirs, None).unwrap();
    assert_eq!(
        (
            comparison.pairs.iter().map(|pair| (pair.first, pair.second)).collect(),
            comparison.only_first,
            comparison.only_second
        ),
        (vec![(1, 1)], 2, 1)
    );
    let median =
        |wanted| comparison.differences.iter().find(|d| d.quantity == wanted).map(|d| d.median);
    assert_eq!(
        [ComparedQuantity::Distance, ComparedQuantity::Mw, ComparedQuantity::LogEnergy].map(median),
        [Some(5.0), Some(0.2), None]
    );
    assert!(Comparison::new(&ours, &theirs, Some(f64::NAN)).is_err());
    assert!(Comparison::new(&ours, &[event(0.0, [f64::NAN; 3], 0.0)], None).is_err());
}

#[test]
fn statistics_leave_blasts_out_and_use_them_as_triggers() {
    let (mut events, blasts) = blasted_mine(3, 6.0, 1);
    let count = events.len();
    for hours in blasts {
        events.push(event(hours, [0.0; 3], 5.0));
        events.last_mut().unwrap().kind = Some(EventKind::Blast);
    }
    let statistics =
        Statistics::new(&events, &[], &StatisticsSettings::default(), &Silent).unwrap();
    assert_eq!((statistics.events, statistics.blasts), (count, 3));
    assert_eq!(statistics.rate.counts.iter().sum::<usize>(), count);
    assert!(statistics.largest < Some(count));
    assert_eq!(statistics.responses.stacks[0].triggers, 3);
    assert_eq!(statistics.clustering.clusters.len(), 3);
    assert_abs_diff_eq!(statistics.gutenberg_richter.unwrap().b, 1.0, epsilon = 0.1);
    #[cfg(feature = "serde")]
    assert_eq!(
        serde_json::from_str::<Statistics>(&serde_json::to_string(&statistics).unwrap()).unwrap(),
        statistics
    );
}

#[test]
fn whole_statistics_compare_within_a_tolerance() {
    let (events, _) = blasted_mine(1, 3.0, 1);
    let [still, nudged, moved] = [0.0, 1e-7, 1.0].map(|east_m| {
        let mut events = events.clone();
        events.iter_mut().for_each(|event| event.origin.position.east += east_m);
        Statistics::new(&events, &[], &StatisticsSettings::default(), &Silent).unwrap()
    });
    assert_ne!(still, nudged);
    assert_relative_eq!(still, nudged, epsilon = 1e-4, max_relative = 1e-6);
    approx::assert_relative_ne!(still, moved, epsilon = 1e-4, max_relative = 1e-6);
}

#[test]
fn one_event_has_statistics_and_none_has_not() {
    let of =
        |events: &[Event]| Statistics::new(events, &[], &StatisticsSettings::default(), &Silent);
    assert!(of(&[event(0.0, [0.0; 3], 0.0)]).unwrap().no_b_value.unwrap().contains("at least 25"));
    assert!(of(&[]).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn statistics_ignore_the_order_of_events_and_the_grids_zero(seed: u64, shift in -1e4..1e4f64) {
        let (events, blasts) = blasted_mine(1, 3.0, seed);
        let mut moved: Vec<Event> = events.iter().rev().cloned().collect();
        moved.iter_mut().for_each(|event| event.origin.position.east += shift);
        let log = [seis_stats::Disturbance::blast("", at(blasts[0]), None)];
        let mut settings = StatisticsSettings::default();
        settings.responses.large_magnitude = Some(9.0);
        let [ours, theirs] = [&events, &moved].map(|events| Statistics::new(events, &log, &settings, &Silent).unwrap());
        prop_assert_eq!((&ours.rate, ours.gutenberg_richter), (&theirs.rate, theirs.gutenberg_richter));
        assert_relative_eq!(ours.responses.each[0], theirs.responses.each[0]);
        let [here, there] = [&ours, &theirs].map(|statistics| statistics.clustering.clusters[0].shape.centre);
        prop_assert!((there.east - here.east - shift).abs() < 1.0, "{here:?} {there:?}");
    }
}
