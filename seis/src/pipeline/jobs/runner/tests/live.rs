//! A live run on a clock that the tests turn.

use std::time::{Duration, Instant};

use seis_core::{Phase, Pick};
use seis_io::table::TableOptions;

use super::*;
use crate::chain::coverage::Coverage;
use crate::pipeline::jobs::runner::arrivals::Arrivals;
use crate::pipeline::jobs::runner::journal::Journal;
use crate::pipeline::jobs::runner::watch::Watcher;

const WAIT: Duration = Duration::from_secs(3);

struct Live<'a> {
    mine: &'a Mine,
    watcher: Watcher<'a>,
    now: Instant,
}

impl<'a> Live<'a> {
    fn start(mine: &'a Mine) -> Self {
        Self::with_listener(mine, |_| ())
    }

    fn with_listener(mine: &'a Mine, listener: impl FnMut(&Event) + 'a) -> Self {
        let journal = Journal::open(&mine.path("live"), "toy", listener).unwrap();
        let watcher = Watcher::new(&mine.project, TOY, journal, WAIT, &Silent).unwrap();
        Self { mine, watcher, now: Instant::now() }
    }

    /// Looks now and again after `seconds`, and returns the events in the table.
    fn pass(&mut self, seconds: f64) -> Vec<Event> {
        for elapsed in [0.0, seconds] {
            self.now += Duration::from_secs_f64(elapsed);
            self.watcher.look(self.now).unwrap();
            while self.watcher.step(self.now, false).unwrap() {}
        }
        seis_io::catalogue::read_events(self.mine.path("live/events.csv"), &TableOptions::default())
            .unwrap()
            .value
    }

    fn finish(self) -> ProcessSummary {
        self.watcher.finish(self.now).unwrap()
    }
}

#[test]
fn a_steady_feed_with_restarts_gives_the_batch_tables() {
    let mine = Mine::new();
    let mut live = Live::start(&mine);
    assert!(live.pass(10.0).is_empty());
    for second in (0..20).map(f64::from) {
        let mut traces = all_sensors(second, second + 1.0);
        traces.retain(|trace| trace.id.sensor.station != "S2" || !(5.0..11.0).contains(&second));
        mine.record(&format!("{second}"), &traces);
        let events = live.pass(1.0);
        if second == 6.0 || second == 14.0 {
            drop(live);
            live = Live::start(&mine);
        } else if second == 18.0 {
            assert_events_at(&events, &SPIKES[..8]);
        }
    }
    let (found, batch) = (live.finish(), mine.run("batch", None));
    assert_eq!(found.rejected, batch.rejected);
    for table in ["events.csv", "picks.csv", "availability.csv"] {
        assert_eq!(mine.read("live", table), mine.read("batch", table));
    }
}

#[test]
fn a_late_sensor_is_awaited_but_not_for_ever() {
    let mine = Mine::new();
    let mut live = Live::start(&mine);
    mine.record("a", &all_sensors(0.0, 6.0));
    assert_events_at(&live.pass(3.0), &SPIKES[..3]);

    mine.record("b", &all_sensors(6.0, 9.0)[..5]);
    assert_eq!(live.pass(2.9).len(), 3);
    mine.record("b5", &[trace(5, 6.0, 9.0)]);
    assert_eq!(live.pass(0.0)[3].origin.position.north, 6.0);

    mine.record("c", &all_sensors(9.0, 15.0)[..5]);
    assert_eq!(live.pass(2.9).len(), 4);
    let events = live.pass(0.1);
    assert_events_at(&events, &SPIKES[..7]);
    assert_eq!(events[6].origin.position.north, 5.0);

    // Having missed a deadline, it holds up nothing more.
    mine.record("d", &all_sensors(15.0, 19.0)[..5]);
    assert_events_at(&live.pass(0.0), &SPIKES[..8]);
    let gap = format!("XM.S5..GPZ,{},{},gap", at(9.0), at(18.0));
    assert!(mine.read("live", "rejected.csv").contains(&gap));
}

#[test]
fn events_in_an_unfinished_block_come_after_the_wait_and_only_once() {
    let mine = Mine::new();
    let mut live = Live::start(&mine);
    mine.record("a", &all_sensors(0.0, 7.6));
    assert_events_at(&live.pass(3.0), &SPIKES[..4]);
    mine.record("b", &all_sensors(7.6, 13.6));
    assert_events_at(&live.pass(3.0), &SPIKES[..6]);
    assert_events_at(&live.pass(90.0), &SPIKES[..7]);
    mine.record("c", &all_sensors(13.6, 20.0));
    live.pass(0.0);
    assert_events_at(&live.finish().events, &SPIKES);
}

#[test]
fn an_event_near_the_end_of_the_data_is_due_once_its_waves_are_over() {
    let mine = Mine::new();
    let recorded =
        all_sensors(0.0, 10.0).into_iter().map(|t| (t.id.clone(), vec![t.span()].into()));
    let now = Instant::now();
    let mut arrivals = Arrivals::new(WAIT, now);
    arrivals.note(&Coverage::new(&mine.project.sensors, &recorded.collect()), now);
    arrivals.settle(now + WAIT, false);
    let grid = Toy(mine.project.sensors.clone()).grid();
    let overdue = arrivals.overdue(&grid, now + WAIT);
    let is_due = |last_pick_s| {
        let mut event = Event::new(Origin::new(at(9.8), Point::default()));
        event.picks.push(Pick::new(SensorId::default(), Phase::P, at(last_pick_s)));
        overdue.includes(&event, &grid)
    };
    assert!(is_due(9.85) && !is_due(9.9));
}

#[test]
fn triggered_records_come_in_any_order_and_a_wrong_clock_hurries_nothing() {
    let mine = Mine::new();
    let mut live = Live::start(&mine);
    mine.record("future", &[trace(3, 9e6, 9e6 + 1.0)]);
    for (count, start) in [2000.0, 1000.0, 3000.0].into_iter().enumerate() {
        mine.record(&format!("{start}"), &all_sensors(start, start + 0.6));
        assert_eq!(live.pass(3.0).len(), count + 1);
    }
    assert_events_at(&live.finish().events, &[1000.5, 2000.5, 3000.5]);
}

#[test]
fn a_commit_cut_short_at_any_byte_is_completed() {
    let mine = Mine::new();
    mine.record("a", &all_sensors(0.0, 3.0));
    let interrupted = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        Live::with_listener(&mine, |_| std::panic::resume_unwind(Box::new(()))).pass(3.0)
    }));
    assert!(interrupted.is_err());
    let (state, table) = (mine.read("live", "watch.json"), mine.read("live", "events.csv"));
    for length in table.find('\n').unwrap() + 1..=table.len() {
        fs::write(mine.path("live/watch.json"), &state).unwrap();
        fs::write(mine.path("live/events.csv"), &table[..length]).unwrap();
        let mut heard = Vec::new();
        Live::with_listener(&mine, |event| heard.push(event.clone())).pass(3.0);
        assert_events_at(&heard, &[0.5]);
        assert_eq!(mine.read("live", "events.csv"), table);
    }
}

#[test]
fn a_folder_in_use_or_with_other_content_is_refused() {
    let mine = Mine::new();
    mine.record("a", &all_sensors(0.0, 3.0));
    let refusal = |out: &str, method| {
        Journal::open(&mine.path(out), method, |_| ()).err().unwrap().to_string()
    };
    let mut live = Live::start(&mine);
    live.pass(3.0);
    assert!(refusal("live", "toy").contains("another live run"));
    drop(live);
    assert!(refusal("live", "other").contains("begun with the method `toy`"));
    fs::write(mine.path("live/events.csv"), "").unwrap();
    assert!(refusal("live", "toy").contains("events.csv: this table was changed"));
    mine.run("batch", None);
    assert!(refusal("batch", "toy").contains("results of another command"));
}
