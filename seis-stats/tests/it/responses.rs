//! Responses to the blasts and large events of a catalogue.

use approx::assert_relative_eq;
use seis_stats::seis_core::{Event, EventKind, Point, Rng, Silent, TimeSpan};
use seis_stats::{
    Disturbance, DisturbanceKind, Error, MagnitudeScale, Omori, ResponseOutcome, ResponseSettings,
    RockResponses,
};

use crate::simulate::{DECAY, at, blasted_mine, decay, event, steady};

fn log(hours: &[f64]) -> Vec<Disturbance> {
    hours.iter().map(|&hours| Disturbance::blast(format!("{hours}"), at(hours), None)).collect()
}

fn measure(
    events: &[Event],
    log: &[Disturbance],
    hours: f64,
    settings: ResponseSettings,
) -> RockResponses {
    let span = TimeSpan::new(at(0.0), at(hours));
    RockResponses::new(events, log, span, MagnitudeScale::Mw, &settings, &Silent).unwrap()
}

fn blasts_only() -> ResponseSettings {
    let mut settings = ResponseSettings::default();
    settings.large_magnitude = Some(9.0);
    settings
}

#[test]
fn the_stack_of_a_months_blasts_gives_the_law_back() {
    let (events, blasts) = blasted_mine(30, 6.0, 4);
    let responses = measure(&events, &log(&blasts), 31.0 * 24.0, blasts_only());
    assert_eq!((responses.each.len(), responses.stacks.len()), (30, 1));
    let [k, c, p] = DECAY;
    let truth = Omori::new(6.0, k, c, p).unwrap();
    let fit = responses.stacks[0].fit.unwrap();
    assert_relative_eq!(fit.law.k(), k, max_relative = 0.08);
    assert_relative_eq!(fit.law.p(), p, max_relative = 0.06);
    assert_relative_eq!(
        fit.recovery.unwrap().time,
        truth.time_to_background().unwrap(),
        max_relative = 0.15
    );
    for response in &responses.each {
        assert!((0.0..0.02).contains(&response.blind_h), "{}", response.blind_h);
        assert_relative_eq!(response.duration_h, 24.0);
        assert_eq!(response.rates.iter().map(|bin| bin.events).sum::<usize>(), response.events);
        assert!(response.fit.unwrap().is_significant());
    }
}

#[test]
fn a_logged_blast_and_its_recorded_shots_are_one_trigger() {
    let (mut events, blasts) = blasted_mine(1, 6.0, 5);
    for shot in [24.001, 24.002] {
        let mut blast = event(shot, [1.0, 2.0, 3.0], 1.0);
        blast.kind = Some(EventKind::Blast);
        events.push(blast);
    }
    let responses = measure(&events, &log(&blasts), 48.0, blasts_only());
    let [response] = &responses.each[..] else { panic!("{}", responses.each.len()) };
    let trigger = response.trigger.as_ref().unwrap();
    assert_eq!((trigger.name.as_str(), trigger.time), ("24", at(24.002)));
}

#[test]
fn a_large_event_is_a_trigger_and_its_large_aftershock_is_not() {
    let (mut events, _) = blasted_mine(1, 6.0, 6);
    events.retain(|event| MagnitudeScale::Mw.of(event) < Some(-1.0));
    events.extend([event(24.0, [0.0; 3], 2.0), event(26.0, [0.0; 3], 1.5)]);
    let responses = measure(&events, &[], 48.0, ResponseSettings::default());
    let [response] = &responses.each[..] else { panic!("{}", responses.each.len()) };
    assert_eq!(response.kind, DisturbanceKind::LargeEvent);
    assert_eq!(response.trigger.as_ref().unwrap().magnitude, Some(2.0));
    assert!(response.fit.unwrap().recovery.is_some());
}

#[test]
fn a_blast_during_a_response_takes_its_background_from_before_both() {
    let (events, _) = blasted_mine(1, 6.0, 7);
    let each = measure(&events, &log(&[24.0, 24.5]), 48.0, blasts_only()).each;
    assert_relative_eq!(each[0].duration_h, 0.5);
    assert_eq!(each[1].rate_before_per_h, each[0].rate_before_per_h);
}

#[test]
fn a_large_event_does_not_end_the_response_to_a_blast() {
    let (mut events, _) = blasted_mine(1, 6.0, 7);
    events.push(event(26.0, [0.0; 3], 9.5));
    let each = measure(&events, &log(&[24.0, 36.0]), 48.0, blasts_only()).each;
    assert_eq!(each.iter().map(|one| one.duration_h).collect::<Vec<_>>(), [12.0, 10.0, 12.0]);
}

#[test]
fn a_radius_separates_two_faces_blasted_together() {
    let mut rng = Rng::new(8);
    let (east, west) = ([500.0, 0.0, 0.0], [0.0; 3]);
    let mut events = Vec::new();
    for face in [east, west] {
        events.extend(steady(3.0, 0.0, 48.0, &mut rng).into_iter().map(|t| event(t, face, 0.0)));
    }
    events
        .extend(decay(DECAY, 0.01, 24.0, &mut rng).into_iter().map(|t| event(24.0 + t, east, 0.0)));
    let log = [east, west].map(|face| Disturbance::blast("", at(24.0), Some(Point::from(face))));
    let mut settings = blasts_only();
    settings.radius_m = Some(100.0);
    let each = measure(&events, &log, 48.0, settings).each;
    let significant: Vec<_> = each.iter().map(|one| one.fit.unwrap().is_significant()).collect();
    assert_eq!(significant, [true, false]);
}

#[test]
fn only_a_rise_that_was_seen_to_end_counts_as_recovered() {
    let outcome = |decay_law, background, hours: f64| {
        let mut rng = Rng::new(11);
        let mut times = steady(background, 0.0, 24.0 + hours, &mut rng);
        times.extend(decay(decay_law, 0.0, hours, &mut rng).iter().map(|time| 24.0 + time));
        let events: Vec<_> = times.into_iter().map(|time| event(time, [0.0; 3], 0.0)).collect();
        let response = measure(&events, &log(&[24.0]), 24.0 + hours, blasts_only()).each.remove(0);
        let fit = response.fit.unwrap();
        (response.outcome, fit.is_significant(), fit.recovery.is_some())
    };
    assert_eq!(outcome(DECAY, 6.0, 24.0), (ResponseOutcome::Recovered, true, true));
    assert_eq!(outcome(DECAY, 6.0, 0.5), (ResponseOutcome::StillRaised, true, true));
    // A rise of a third is certain among so many events, and still no time to background.
    assert_eq!(outcome([2700.0, 3.0, 2.0], 1000.0, 24.0), (ResponseOutcome::NoRise, true, false));
}

#[test]
fn a_blind_period_longer_than_the_window_leaves_nothing_to_fit() {
    let (events, blasts) = blasted_mine(1, 6.0, 9);
    let mut settings = blasts_only();
    settings.blind_s = Some(1e6);
    let each = measure(&events, &log(&blasts), 48.0, settings).each;
    assert_eq!((each[0].events, each[0].fit), (0, None));
}

#[test]
fn the_work_can_be_cancelled_and_bad_settings_are_refused() {
    let (events, blasts) = blasted_mine(2, 6.0, 10);
    let (span, stop) = (TimeSpan::new(at(0.0), at(72.0)), |_: &str, _: u64, _: u64| false);
    let result =
        RockResponses::new(&events, &log(&blasts), span, MagnitudeScale::Mw, &blasts_only(), &stop);
    assert!(matches!(result, Err(Error::Cancelled(_))));
    let mut wrong = [ResponseSettings::default(); 4];
    (wrong[0].window_s, wrong[1].blind_s) = (Some(0.0), Some(-1.0));
    (wrong[2].radius_m, wrong[3].large_magnitude) = (Some(f64::NAN), Some(f64::NAN));
    for settings in wrong {
        let result = RockResponses::new(&[], &[], span, MagnitudeScale::Mw, &settings, &Silent);
        assert!(matches!(result, Err(Error::Invalid(_))));
    }
    #[cfg(feature = "serde")]
    assert!(serde_json::from_str::<ResponseSettings>(r#"{"window_s": 0}"#).is_err());
}

/// Six events an hour until `end`, and after each of the `(hours, K)` a decay.
fn responding(decays: &[(f64, f64)], end: f64, seed: u64) -> Vec<Event> {
    let mut rng = Rng::new(seed);
    let mut times = steady(6.0, 0.0, end, &mut rng);
    for &(began, k) in decays {
        times.extend(decay([k, 0.02, 1.3], 0.0, end - began, &mut rng).iter().map(|t| began + t));
    }
    times.into_iter().map(|time| event(time, [0.0; 3], 0.0)).collect()
}

#[test]
fn a_response_that_is_not_over_is_the_headline() {
    for (followed_h, k) in [(0.01, 0.001), (0.3, 20.0), (2.0, 40.0)] {
        let end = 96.0 + followed_h;
        let events = responding(&[(24.0, 200.0), (96.0, k)], end, 1);
        let responses = measure(&events, &log(&[24.0, 96.0]), end, blasts_only());
        assert_eq!(responses.each[0].outcome, ResponseOutcome::Recovered);
        let headline = responses.headline().unwrap();
        assert_eq!(headline.trigger.as_ref().unwrap().name, "96");
        assert!(headline.ongoing && headline.recovery().is_none());
    }
}

#[test]
fn no_recovery_is_stated_until_the_data_after_it_confirm_it() {
    let truth = Omori::new(6.0, 20.0, 0.02, 1.3).unwrap().time_to_background().unwrap();
    let recovered = |followed_h: f64| {
        let stated = |seed: &u64| {
            let events = responding(&[(24.0, 20.0)], 24.0 + followed_h, *seed);
            measure(&events, &log(&[24.0]), 24.0 + followed_h, blasts_only()).each[0]
                .recovery()
                .is_some()
        };
        (0..30).filter(stated).count()
    };
    assert_eq!((recovered(truth), recovered(10.0 * truth)), (0, 30));
}

#[test]
fn a_stack_never_shortens_the_headline() {
    let events = responding(&[(24.0, 60.0), (72.0, 5.0)], 168.0, 2);
    let responses = measure(&events, &log(&[24.0, 72.0, 120.0]), 168.0, blasts_only());
    let hours = |response: &seis_stats::RockResponse| response.recovery().unwrap().time;
    let headline = responses.headline().unwrap();
    assert_eq!(headline.trigger.as_ref().unwrap().name, "24");
    assert!(hours(&responses.stacks[0]) < 0.7 * hours(headline));
}

#[test]
fn an_outage_is_neither_a_recovery_nor_a_background() {
    let mut events = responding(&[(100.0, 200.0), (200.0, 20.0)], 248.0, 3);
    events.retain(|event| !(at(101.0)..at(190.0)).contains(&event.origin.time));
    let each = measure(&events, &log(&[100.0, 150.0, 200.0]), 248.0, blasts_only()).each;
    let outcomes: Vec<_> = each.iter().map(|response| response.outcome).collect();
    use ResponseOutcome::{Recovered, StillRaised, Unconfirmed};
    assert_eq!(outcomes, [StillRaised, Unconfirmed, Recovered]);
    assert_relative_eq!(each[2].rate_before_per_h.unwrap(), 6.5, max_relative = 0.3);
}
