//! Sick channels and noise that is not seismic.

use std::f64::consts::TAU;

use seis_core::{Phase, TimeSpan};
use seis_pick::clean;

use crate::mine::{Mine, at};

const SOURCE: [f64; 3] = [20.0, -30.0, 10.0];

#[test]
fn noise_alone_gives_nothing() {
    let found = Mine::new(1, 300.0, 3000, 20.0).process();
    assert!(found.events.is_empty() && found.rejected.is_empty(), "{found:?}");
}

#[test]
fn a_dead_channel_and_hum_cost_only_themselves() {
    let mut mine = Mine::new(2, 300.0, 6000, 1.5);
    mine.shear(0.7, SOURCE, 30.0);
    mine.traces[3].samples_mut().fill(7.0);
    for trace in &mut mine.traces[4..] {
        for (n, sample) in trace.samples_mut().iter_mut().enumerate() {
            let angle = TAU * 60.03 * n as f64 / 6000.0;
            *sample += 200.0 * angle.sin() + 50.0 * (5.0 * angle).sin();
        }
    }
    let found = mine.process();
    assert_eq!(Mine::reasons(&found), ["dead", "hum"]);
    assert!(found.rejected.iter().any(|row| row.reason == "dead" && row.name == "XM.S01..GP1"));
    assert!(found.rejected.iter().any(|row| row.detail.starts_with("60 Hz")));
    assert!(
        found.events.len() == 1 && found.events[0].origin.position.distance(SOURCE.into()) < 1.0
    );
}

#[test]
fn a_clipped_channel_keeps_its_pick_and_is_marked() {
    let mut mine = Mine::new(3, 300.0, 6000, 0.8);
    mine.shear(0.4, SOURCE, 2000.0);
    mine.traces[..3]
        .iter_mut()
        .for_each(|trace| trace.samples_mut().iter_mut().for_each(|x| *x = x.clamp(0.0, 600.0)));
    let mut records = mine.records();
    clean(&mut records);
    let (during, before) = (TimeSpan::new(at(0.4), at(0.5)), TimeSpan::new(at(0.0), at(0.4)));
    assert!(records[0].components.iter().all(|c| c.is_clipped(during) && !c.is_clipped(before)));
    assert!(
        records[1..].iter().flat_map(|record| &record.components).all(|c| c.clipped.is_empty())
    );
    let pick = &mine.process().events[0].picks[0];
    assert!(
        pick.sensor.station == "S00"
            && pick.phase == Phase::P
            && pick.residual_s.unwrap().abs() < 3e-4
    );
}

#[test]
fn the_edges_of_gaps_and_dropouts_do_not_trigger() {
    let mut mine = Mine::new(4, 300.0, 6000, 2.0);
    let mut later = Vec::new();
    for (n, trace) in mine.traces.iter_mut().enumerate() {
        trace.samples_mut()[3000 + 7 * n..4200 + 11 * n].fill(0.0);
        later.extend(trace.cut(TimeSpan::new(at(1.3 + 0.001 * n as f64), at(2.0))));
        *trace = trace.cut(TimeSpan::new(at(0.0), at(1.0))).unwrap();
    }
    later.iter_mut().for_each(|trace| trace.samples_mut().iter_mut().for_each(|x| *x += 5000.0));
    mine.traces.extend(later);
    let found = mine.process();
    assert!(found.events.is_empty());
    assert_eq!(Mine::reasons(&found), ["dropout"]);
}

#[test]
fn a_spike_is_named_and_does_not_spoil_the_event_behind_it() {
    let mut mine = Mine::new(5, 300.0, 6000, 1.0);
    mine.shear(0.4, SOURCE, 30.0);
    mine.traces.iter_mut().for_each(|trace| trace.samples_mut()[2430] += 3000.0);
    let found = mine.process();
    assert_eq!(Mine::reasons(&found), ["spike"]);
    assert!(found.rejected[0].time.unwrap().seconds_since(at(0.405)).abs() < 2e-4);
    assert!(
        found.events.len() == 1 && found.events[0].origin.position.distance(SOURCE.into()) < 1.0
    );
}

#[test]
fn despiking_leaves_the_records_as_picking_does() {
    let mut mine = Mine::new(5, 300.0, 6000, 1.0);
    mine.shear(0.4, SOURCE, 30.0);
    mine.traces.iter_mut().for_each(|trace| trace.samples_mut()[2430] += 3000.0);
    let (mut despiked, mut picked) = (mine.records(), mine.records());
    let spikes = mine.picker().despike(&mut despiked);
    let found = mine.picker().events(&mut picked, |_, guess| Ok::<_, String>(guess.clone()));
    assert!(despiked == picked && despiked != mine.records());
    assert!(spikes.len() == 1 && found.rejected.contains(&spikes[0]));
}

#[test]
fn a_callers_clipping_marks_outlive_a_dropout() {
    let mut mine = Mine::new(7, 300.0, 6000, 1.0);
    mine.traces[0].samples_mut()[3000..3600].fill(f64::NAN);
    let mut records = mine.records();
    records[0].components[0].clipped = vec![TimeSpan::new(at(0.4), at(0.7))];
    clean(&mut records);
    let marks: Vec<_> = records[0].components.iter().flat_map(|c| c.clipped.clone()).collect();
    let seconds = |span: &TimeSpan| [span.start, span.end].map(|t| t.seconds_since(at(0.0)));
    let edges: Vec<f64> = marks.iter().flat_map(seconds).collect();
    approx::assert_abs_diff_eq!(edges[..], [0.4, 0.5, 0.6, 0.7], epsilon = 1e-6);
}

#[test]
fn glitches_and_short_fills_inside_an_event_are_named_and_do_not_move_it() {
    let damages = [
        (1, 8e6, "glitch"),
        (3, -9000.0, "glitch"),
        (12, 0.0, "dropout"),
        (25, -2e9, "dropout"),
        (10, 300.0, "dropout"),
    ];
    for (length, value, reason) in damages {
        let mut mine = Mine::new(8, 300.0, 6000, 0.8);
        mine.shear(0.4, SOURCE, 30.0);
        for (trace, first) in [(0, 2450), (5, 2600), (9, 2750)] {
            mine.traces[trace].samples_mut()[first..first + length].fill(value);
        }
        let found = mine.process();
        assert_eq!((Mine::reasons(&found), found.rejected.len()), (vec![reason], 3), "{value}");
        let [event] = &found.events[..] else { panic!("not one event with {value}") };
        assert!(event.origin.position.distance(SOURCE.into()) < 1.0);
    }
}

#[test]
fn flat_tops_that_the_recorder_roughened_are_clipping_and_crests_are_not() {
    let marked = |limit: f64| {
        let (mut mine, mut rng) = (Mine::new(9, 300.0, 6000, 0.8), seis_core::Rng::new(1));
        mine.shot(0.4, SOURCE, 1e5);
        for sample in mine.traces.iter_mut().flat_map(|trace| trace.samples_mut()) {
            *sample = sample.clamp(-limit, limit) + 10.0 * rng.normal();
        }
        clean(&mut mine.records()).iter().filter(|row| row.reason == "clipped").count()
    };
    assert!(marked(8000.0) >= 18, "{}", marked(8000.0));
    assert_eq!(marked(1e9), 0);
}

#[test]
fn a_drill_is_named_and_gives_no_event() {
    let mut mine = Mine::new(6, 300.0, 6000, 2.0);
    let quiet = mine.traces.split_off(12);
    (0..30).for_each(|blow| mine.shot(0.3 + f64::from(blow) / 35.0, SOURCE, 40.0));
    mine.traces.extend(quiet);
    let found = mine.process();
    assert!(found.events.is_empty());
    assert_eq!(Mine::reasons(&found), ["drilling"]);
    assert!(found.rejected[0].detail.contains("35 a second"), "{:?}", found.rejected[0]);
}
