//! Re-entry status, against catalogues whose true rate is known.

use proptest::prelude::*;
use seis_stats::seis_core::{Point, Rng, Silent, Time, Volume};
use seis_stats::{
    AreaState, Disturbance, Error, Occurrence, Reentry, ReentryRules, Replay, Status, StatusReason,
};

use crate::simulate::{at, at_rate, cube, occurrence, response};

fn blast(hours: f64) -> Disturbance {
    Disturbance::blast(format!("{hours}"), at(hours), Some(Point::new(50.0, 50.0, 50.0)))
}

/// Every half hour from `from` up to `to`.
fn half_hours(from: f64, to: f64) -> Vec<f64> {
    (0..((to - from) * 2.0) as usize).map(|step| from + step as f64 / 2.0).collect()
}

#[derive(Default)]
struct Case {
    events: Vec<Occurrence>,
    blasts: Vec<Disturbance>,
    volume: Option<Volume>,
    rules: ReentryRules,
}

impl Case {
    fn new(rate: impl Fn(f64) -> f64, end: f64) -> Self {
        Self { events: at_rate(rate, end, 0.0, &mut Rng::new(5)), ..Self::default() }
    }

    /// The same as an area, beside another that has 20 events an hour until `end`.
    fn beside_another(mut self, end: f64) -> Self {
        self.events.extend(at_rate(|_| 20.0, end, 2000.0, &mut Rng::new(6)));
        Self { volume: Some(cube(0.0)), ..self }
    }

    fn replay(&self, hours: &[f64]) -> Replay {
        let times: Vec<Time> = hours.iter().copied().map(at).collect();
        let reentry = Reentry::new(&self.events, &self.blasts);
        reentry.replay(self.volume.as_ref(), &self.rules, &times, &Silent).unwrap()
    }

    fn at(&self, hours: f64) -> Status {
        self.replay(&[hours]).rows.remove(0)
    }

    /// The share of `hours`, which are many, at which the state is background.
    fn clear(&self, hours: impl IntoIterator<Item = f64>) -> f64 {
        let rows = self.replay(&hours.into_iter().collect::<Vec<_>>()).rows;
        assert!(rows.len() >= 8, "only {} times", rows.len());
        rows.iter().filter(|row| row.state == AreaState::Background).count() as f64
            / rows.len() as f64
    }

    /// The shares of false all-clears and of needless closures among `hours`, where the true rate is
    /// `ratio(hours)` times the background.
    fn errors(&self, hours: &[f64], ratio: impl Fn(f64) -> f64) -> (f64, f64) {
        let raised = hours.iter().copied().filter(|&hours| ratio(hours) > 3.0);
        let quiet = hours.iter().copied().filter(|&hours| ratio(hours) < 1.5);
        (self.clear(raised), 1.0 - self.clear(quiet))
    }
}

/// Twenty days at 10 events an hour with a blast every 41 hours, and the true rate.
fn blasted() -> (Case, impl Fn(f64) -> f64) {
    let fired = |n: usize| 30.2 + 41.0 * n as f64;
    let rate = move |hours| {
        10.0 + (0..11)
            .map(|n| response([60.0, 0.0, 25.0, 110.0][n % 4], fired(n), hours))
            .sum::<f64>()
    };
    let blasts = (0..11).map(fired).map(blast).collect();
    (Case { blasts, ..Case::new(rate, 480.0) }, rate)
}

#[test]
fn a_blasted_mine_is_closed_while_raised_and_open_while_quiet() {
    let (mut case, rate) = blasted();
    let hours = half_hours(100.0, 480.0);
    let (false_clear, needless) = case.errors(&hours, |hours| rate(hours) / 10.0);
    assert!(false_clear == 0.0 && needless < 0.05, "{false_clear} {needless}");
    let background = case.at(470.0).background_per_h.unwrap().value;
    assert!((8.5..11.5).contains(&background), "{background}");

    case.blasts.clear();
    let (false_clear, needless) = case.errors(&hours, |hours| rate(hours) / 10.0);
    assert!(false_clear < 0.03 && needless < 0.05, "without a log: {false_clear} {needless}");
}

#[test]
fn the_forecast_holds_the_true_time_to_clear_and_the_cause_is_named() {
    let (case, rate) = blasted();
    let fired = 30.2 + 41.0 * 7.0;
    let status = case.at(fired + 2.0);
    assert_eq!((status.reason, status.cause), (StatusReason::Response, Some(blast(fired))));
    let truth =
        (0..2000).map(|n| f64::from(n) / 100.0).find(|h| rate(fired + 2.0 + h) < 20.0).unwrap();
    let clear = status.clear_in_h.unwrap();
    assert!(
        clear.low < truth && truth < clear.high && clear.high < 4.0 * truth,
        "{truth} {clear:?}"
    );
}

#[test]
fn earlier_responses_are_the_prior() {
    let forecast = |k: f64| {
        let fired = |n: usize| 30.0 + 48.0 * n as f64;
        let rate = |hours| 10.0 + (0..8).map(|n| response(k, fired(n), hours)).sum::<f64>();
        let blasts = (0..9).map(fired).map(blast).collect();
        let status = Case { blasts, ..Case::new(rate, 420.0) }.at(fired(8) + 0.01);
        assert_eq!(status.reason, StatusReason::Waiting);
        status.clear_in_h.unwrap().value
    };
    let (calm, lively) = (forecast(0.0), forecast(100.0));
    assert!(calm < 1.0 && (5.0..14.0).contains(&lively), "{calm} {lively}");
}

#[test]
fn the_background_follows_the_shifts_and_the_weekends() {
    let works = |hours: f64| (6.0..16.0).contains(&(hours % 24.0)) && hours % 168.0 < 120.0;
    let usual = move |hours: f64| if works(hours) { 60.0 } else { 6.0 };
    // A night and a Saturday at five times their own rate, which is half of a day shift's.
    let swarms = [(690.0, 700.0), (799.0, 807.0)];
    let swarming = |hours: f64| swarms.iter().any(|&(from, to)| (from..to).contains(&hours));
    let case = Case::new(|h| usual(h) * if swarming(h) { 5.0 } else { 1.0 }, 840.0);
    assert!(case.clear(half_hours(504.0, 670.0)) > 0.95);
    for (from, to) in swarms {
        assert_eq!(case.clear(half_hours(from + 1.0, to)), 0.0, "{from}");
    }
}

#[test]
fn a_long_swarm_does_not_become_its_own_background() {
    let case = Case::new(|hours| if hours > 200.0 { 40.0 } else { 10.0 }, 340.0);
    assert_eq!(case.clear(half_hours(201.0, 340.0)), 0.0);
    let status = case.at(203.0);
    assert_eq!((status.reason, status.cause), (StatusReason::Surge, None));
    assert!((40.0..90.0).contains(&status.exclusion_radius_m.unwrap()));
}

#[test]
fn a_catalogue_that_starts_in_a_response_has_no_background() {
    let case = Case::new(|hours| 2.0 + response(400.0, 0.0, hours), 48.0);
    assert_eq!(case.clear(half_hours(0.0, 48.0)), 0.0);
}

#[test]
fn silence_is_no_evidence_of_quiet() {
    // The blast takes the system down for two days, and an unseen event leaves the rate raised.
    let rate = |hours| 20.0 + response(400.0, 146.0, hours);
    let mut case = Case::new(|h| if (100.0..148.0).contains(&h) { 0.0 } else { rate(h) }, 250.0);
    case.blasts.push(blast(100.0));
    assert_eq!(case.clear(half_hours(100.1, 152.0)), 0.0);
    assert_eq!(case.at(120.0).reason, StatusReason::NoData);
    assert!(case.clear(half_hours(200.0, 250.0)) > 0.9);
    for outside in [-5.0, 251.0, 1e5] {
        assert_eq!(case.at(outside).reason, StatusReason::NoData, "{outside}");
    }
}

#[test]
fn an_area_whose_sensors_a_blast_cut_off_is_not_cleared() {
    let mut case =
        Case::new(|hours| if hours > 200.0 { 0.0 } else { 2.0 }, 300.0).beside_another(300.0);
    case.blasts.push(blast(200.0));
    assert!(case.clear(half_hours(100.0, 200.0)) > 0.9);
    assert_eq!(case.clear(half_hours(200.1, 300.0)), 0.0);
    assert_eq!(case.at(230.0).reason, StatusReason::AreaSilent);

    let swarm = |hours: f64| if hours < 200.0 { 2.0 } else { 40.0 };
    let cut_off_in_a_swarm = Case::new(swarm, 203.0).beside_another(300.0);
    assert_eq!(cut_off_in_a_swarm.clear(half_hours(200.5, 300.0)), 0.0);
}

#[test]
fn a_system_that_loses_its_small_events_their_places_or_their_sizes_gives_no_all_clear() {
    type Fault = fn(&mut Occurrence) -> bool;
    let faults: [(Fault, _); 3] = [
        (|event| event.magnitude > Some(-1.6), StatusReason::LostSensitivity),
        (
            |event| event.time.nanos() % 2 == 0 || event.position.take().is_some(),
            StatusReason::Unlocated,
        ),
        (|event| event.magnitude.take().is_some(), StatusReason::Unsized),
    ];
    for (fault, reason) in faults {
        let mut case = Case::new(|_| 30.0, 260.0).beside_another(260.0);
        case.events
            .retain_mut(|event| !(at(200.0)..at(230.0)).contains(&event.time) || fault(event));
        assert_eq!(case.clear(half_hours(202.5, 230.0)), 0.0, "{reason}");
        assert_eq!(case.at(215.0).reason, reason);
        assert!(case.clear(half_hours(235.0, 260.0)) > 0.9, "{reason}");
    }
}

#[test]
fn without_events_or_with_a_handful_the_state_is_unknown() {
    for count in 0..12 {
        let events = (0..count).map(|n| occurrence(f64::from(n / 2), [1.0; 3], 0.0)).collect();
        let rows = Case { events, ..Case::default() }.replay(&half_hours(-1.0, 30.0)).rows;
        assert!(rows.iter().all(|row| row.state == AreaState::Unknown), "{count}");
    }
    let mut empty = Case::default().beside_another(100.0);
    empty.blasts.push(blast(90.0));
    assert_eq!(empty.at(80.0).reason, StatusReason::NoBackground);
    assert_eq!(empty.at(90.1).state, AreaState::Raised);
}

#[test]
fn a_large_event_closes_the_areas_that_it_may_reach() {
    let state = |change: fn(&mut Occurrence)| {
        let mut case = Case::new(|_| 10.0, 101.0).beside_another(101.0);
        let mut large = occurrence(100.0, [2050.0, 50.0, 50.0], 1.5);
        change(&mut large);
        case.events.push(large);
        case.at(100.2).state
    };
    assert_eq!(state(|_| ()), AreaState::Background);
    assert_eq!(
        state(|event| event.position = Some(Point::new(190.0, 0.0, 0.0))),
        AreaState::Raised
    );
    assert_eq!(state(|event| event.position = None), AreaState::Raised);
    assert_eq!(state(|event| event.error_m = Some(2000.0)), AreaState::Raised);
    assert_eq!(state(|event| event.magnitude = Some(4.0)), AreaState::Raised);
    let without_size = |event: &mut Occurrence| (event.position, event.magnitude) = (None, None);
    assert_eq!(state(without_size), AreaState::Raised);
    let clipped = |event: &mut Occurrence| {
        (event.position, event.magnitude, event.clipped) =
            (Some(Point::default()), Some(-1.0), true);
    };
    assert_eq!(state(clipped), AreaState::Raised);
}

#[test]
fn the_exclusion_zone_holds_the_response() {
    let (mut case, mut rng) = (Case::new(|_| 10.0, 104.0), Rng::new(2));
    for mut event in at_rate(|hours| response(80.0, 100.0, hours), 104.0, 0.0, &mut rng) {
        event.position = Some([(); 3].map(|()| 50.0 + 120.0 * rng.normal()).into());
        case.events.push(event);
    }
    case.blasts.push(blast(100.0));
    assert_eq!(case.at(100.001).exclusion_radius_m, Some(100.0));
    // Nine in ten of a normal scatter in three dimensions lie within 2.5 standard deviations.
    let radius_m = case.at(103.0).exclusion_radius_m.unwrap();
    assert!((radius_m / 300.0 - 1.0).abs() < 0.1, "{radius_m}");
}

#[test]
fn a_sites_own_rules_close_an_area_that_is_at_background() {
    let mut case = Case::new(|_| 20.0, 110.0);
    case.blasts.push(blast(100.0));
    assert_eq!(case.at(106.0).state, AreaState::Background);
    case.rules.blast_wait_h = Some(8.0);
    let waiting = case.at(106.0);
    assert_eq!((waiting.reason, waiting.clear_in_h.unwrap().low), (StatusReason::Waiting, 2.0));
    assert!(
        case.rules.to_string().contains("twice the background rate, at least 8 h after a blast")
    );

    case.rules = ReentryRules::default();
    case.rules.max_rate_per_h = Some(5.0);
    assert_eq!(case.at(106.0).reason, StatusReason::RateRule);
    case.rules = ReentryRules::default();
    case.rules.max_energy_j = Some(1000.0);
    assert_eq!(case.at(106.0).reason, StatusReason::Unsized);
    for (energy_j, reason) in [(1.0, StatusReason::Quiet), (200.0, StatusReason::EnergyRule)] {
        case.events.iter_mut().for_each(|event| event.energy_j = Some(energy_j));
        assert_eq!(case.at(106.0).reason, reason);
    }
}

#[test]
fn a_replay_counts_its_hours_and_the_large_events_that_it_foresaw() {
    let mut case = Case::new(|_| 20.0, 110.0);
    (case.rules.large_magnitude, case.rules.event_wait_h) = (Some(1.0), Some(3.0));
    case.events.extend([50.0, 100.1, 101.2].map(|hours| occurrence(hours, [1.0; 3], 1.5)));
    let closures = case.replay(&half_hours(100.0, 104.5)).closures;
    assert_eq!((closures.background_h, closures.raised_h, closures.unknown_h), (0.5, 3.5, 0.0));
    assert_eq!((closures.large_events, closures.large_events_closed), (2, 1));
}

#[test]
fn a_replay_can_be_cancelled_and_bad_rules_are_refused() {
    let reentry = Reentry::new(&[], &[]);
    let stop = |_: &str, _: u64, _: u64| false;
    let cancelled = reentry.replay(None, &ReentryRules::default(), &[at(0.0)], &stop);
    assert!(matches!(cancelled, Err(Error::Cancelled(_))));
    let mut wrong = [ReentryRules::default(); 9];
    (wrong[0].factor, wrong[1].max_rate_per_h) = (Some(1.0), Some(f64::NAN));
    (wrong[2].max_energy_j, wrong[3].window_h) = (Some(-1.0), Some(0.0));
    (wrong[4].blast_wait_h, wrong[5].event_wait_h) = (Some(-1.0), Some(f64::INFINITY));
    (wrong[6].large_magnitude, wrong[7].reach_m) = (Some(f64::NAN), Some(-1.0));
    wrong[8].max_silence_h = Some(0.0);
    for rules in wrong {
        assert!(matches!(reentry.replay(None, &rules, &[], &Silent), Err(Error::Invalid(_))));
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn cutting_a_catalogue_at_a_rows_time_does_not_change_the_row(
        seed in 0..1000_u64, fired in 5.0..70.0, down in 5.0..70.0, down_h in 0.0..40.0,
        deaf in 20.0..90.0, as_area: bool, near in 0..4_usize, after_h in -0.3..3.0_f64,
    ) {
        let rate = |hours: f64| match (down..down + down_h).contains(&hours) {
            true => 0.0,
            false => 12.0 + response(60.0, fired, hours) + response(90.0, 45.0, hours),
        };
        let events = at_rate(rate, 100.0, 0.0, &mut Rng::new(seed));
        let mut case = Case { events, ..Case::default() };
        case.events.retain(|event| event.time < at(deaf) || event.magnitude > Some(-1.7));
        case.events.push(occurrence(fired + 7.0, [120.0; 3], 1.5));
        case.blasts = vec![blast(fired), blast(down + 1.0)];
        let mut case = if as_area { case.beside_another(down) } else { case };
        let cut = [fired, down, down + down_h, deaf + 4.0][near] + after_h;
        let hours = [half_hours(0.0, 110.0), vec![cut]].concat();
        let whole = case.replay(&hours).rows.into_iter().find(|row| row.time == at(cut));
        case.events.retain(|event| event.time < at(cut));
        case.blasts.retain(|blast| blast.time < at(cut));
        prop_assert_eq!(whole, Some(case.at(cut)));
    }
}
