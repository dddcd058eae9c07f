//! The labels `event` and `blast`.

use seis_core::{
    Energy, Event, EventKind, Flag, Origin, Phase, Pick, Point, Polarity, SensorId, Time,
};
use seis_pick::Classifier;

/// An event at 14:10 plus `seconds`, with so many compressions among ten first motions.
fn event(seconds: f64, compressions: usize, es_ep: f64) -> Event {
    let time = "2026-03-02T14:10:00Z".parse::<Time>().unwrap().plus_seconds(seconds);
    let mut event = Event::new(Origin::new(time, Point::new(0.0, 0.0, 0.0)));
    (event.source.energy_p, event.source.energy_s) =
        (Energy::new(1.0).ok(), Energy::new(es_ep).ok());
    event.picks = vec![Pick::new(SensorId::default(), Phase::P, time); 10];
    for (n, pick) in event.picks.iter_mut().enumerate() {
        pick.polarity =
            Some(if n < compressions { Polarity::Compression } else { Polarity::Dilatation });
    }
    event
}

fn label(classifier: &Classifier, mut events: Vec<Event>) -> (bool, Vec<Flag>) {
    classifier.label(&mut events);
    let first = events.remove(0);
    (first.kind.unwrap() == EventKind::Blast, first.flags)
}

#[test]
fn the_waveforms_alone_tell_a_blast_from_slip_and_collapse() {
    let plain = Classifier::new(30.0).unwrap();
    assert_eq!(
        label(&plain, vec![event(0.0, 10, 1.0)]),
        (true, vec![Flag::AllCompressional, Flag::LowEsEp])
    );
    assert_eq!(label(&plain, vec![event(0.0, 5, 20.0)]), (false, vec![]));
    assert_eq!(label(&plain, vec![event(0.0, 0, 2.0)]), (false, vec![Flag::LowEsEp]));
    assert_eq!(label(&plain, vec![event(0.0, 10, 20.0)]), (false, vec![Flag::AllCompressional]));
    let round =
        |compressions| (0..3).map(|n| event(0.25 * f64::from(n), compressions, 5.0)).collect();
    assert_eq!(label(&plain, round(10)), (true, vec![Flag::RepeatedShots, Flag::AllCompressional]));
    assert_eq!(label(&plain, round(5)), (false, vec![Flag::RepeatedShots]));
}

#[test]
fn hours_and_the_log_settle_doubtful_cases_but_spare_aftershocks() {
    let hours = |from, to| Classifier::new(30.0).unwrap().with_hours(from, to).unwrap();
    assert!(label(&hours(14.0, 14.5), vec![event(0.0, 10, 5.0)]).0);
    assert!(label(&hours(23.0, 14.5), vec![event(0.0, 10, 5.0)]).0);
    assert!(!label(&hours(15.0, 14.0), vec![event(0.0, 10, 5.0)]).0);

    let log = |place| {
        Classifier::new(30.0)
            .unwrap()
            .with_log(vec![(event(0.0, 0, 1.0).origin.time, place)], 60.0)
            .unwrap()
    };
    assert_eq!(
        label(&log(None), vec![event(40.0, 8, 2.0)]),
        (true, vec![Flag::LowEsEp, Flag::BlastLog])
    );
    assert!(!label(&log(None), vec![event(70.0, 8, 2.0)]).0);
    assert!(!label(&log(Some(Point::new(500.0, 0.0, 0.0))), vec![event(40.0, 8, 2.0)]).0);
    assert!(!label(&log(None), vec![event(40.0, 2, 2.0)]).0);
}

fn is_in_hours(classifier: &Classifier, seconds: f64) -> bool {
    label(classifier, vec![event(seconds, 5, 20.0)]).1 == [Flag::BlastHours]
}

#[test]
fn hours_from_0_to_24_are_the_whole_day() {
    for (from, to) in [(0.0, 24.0), (-8.0, 16.0)] {
        let always = Classifier::new(30.0).unwrap().with_hours(from, to).unwrap();
        assert!((0..48).all(|n| is_in_hours(&always, 1800.0 * f64::from(n))));
    }
}

#[test]
fn hours_follow_the_changes_of_their_clock() {
    const DAY_S: f64 = 86_400.0;
    let change = event(DAY_S / 2.0, 0, 1.0).origin.time;
    let hours = Classifier::new(30.0).unwrap().with_hours(15.0, 15.5).unwrap();
    let local = hours.with_clock(vec![(change, 2.0), (Time::EPOCH, 1.0)]).unwrap();
    let found = [0.0, -3600.0, DAY_S, DAY_S - 3600.0].map(|seconds| is_in_hours(&local, seconds));
    assert_eq!(found, [true, false, false, true]);
    assert!(local.with_clock(vec![(change, f64::NAN)]).is_err());
}
