//! `seis scan`: its accuracy, its silence in noise, and its memory.

use std::f64::consts::TAU;

use seis::Rng;

use crate::common::{Sandbox, data};
use crate::small_mine::{EVENTS, SmallMine, at, miniseed};
use crate::streaming::peak_memory_mb;

#[test]
fn finds_every_event_whatever_the_files_and_threads() {
    let (sandbox, mine) = (Sandbox::new(), SmallMine::new());
    mine.set_up_whole(&sandbox, "whole");
    sandbox.ok(["scan", "whole", "--out", "one", "--threads", "1"]);
    let events = sandbox.table("one/events.csv");
    assert!(
        events.len() == EVENTS && events.iter().all(|event| event["method"] == "stack"),
        "{events:?}"
    );

    mine.set_up(&sandbox, "cut");
    for (name, from, to) in [("b", 0.0, 9.02), ("a", 9.0, 30.0)] {
        sandbox.write(&format!("cut/waveforms/{name}"), miniseed(&mine.between(from, to)));
    }
    sandbox.ok(["scan", "cut", "--out", "three", "--threads", "3"]);
    assert!(sandbox.read("one/events.csv") == sandbox.read("three/events.csv"));
}

#[test]
#[ignore = "needs ../shared"]
fn sim_continuous() {
    let (sandbox, set) = (Sandbox::new(), data("sim-continuous"));
    for method in ["stack", "correlation"] {
        sandbox.ok(["scan", &set, "--method", method, "--out", method]);
        let score = sandbox.score("sim-continuous", method);
        assert!(score["events_found"] >= 0.98 && score["extra_events"] <= 1.0, "{score:?}");
        assert!(
            score["location_median_m"] <= 1.8 && score["mw_median_error"] <= 0.025,
            "{score:?}"
        );
    }
    sandbox.ok([
        "scan",
        &set,
        "--method",
        "amplitude",
        "--calibrate",
        "stack/events.csv",
        "--out",
        "rough",
    ]);
    let score = sandbox.score("sim-continuous", "rough");
    assert!((5.0..45.0).contains(&score["location_median_m"]), "{score:?}");
    assert!(sandbox.read("rough/run.toml").contains("site_factors"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_clear_icequake() {
    let (sandbox, set) = (Sandbox::new(), data("iceland-icequake"));
    sandbox.ok(["scan", &set, "--out", "out"]);
    let (theirs, ours) = (
        sandbox.table(&format!("{set}/reference_events.csv")).remove(2),
        sandbox.table("out/events.csv"),
    );
    let time = |text: &str| text.parse::<seis::Time>().unwrap();
    let event = ours
        .iter()
        .find(|event| time(&event["time"]).seconds_since(time(&theirs["time"])).abs() < 0.15)
        .unwrap();
    let offset = ["east_m", "north_m", "up_m"]
        .map(|key| event[key].parse::<f64>().unwrap() - theirs[key].parse::<f64>().unwrap());
    assert!(seis::Vector::from(offset).length() < 200.0, "{event:?}");
}

#[test]
#[ignore = "slow"]
fn ten_minutes_of_noise_hum_and_drilling_give_no_event() {
    let (sandbox, mut mine, mut rng) = (Sandbox::new(), SmallMine::new(), Rng::new(11));
    mine.set_up(&sandbox, "mine");
    for file in 0..20 {
        // Every half minute a drill runs for ten seconds, loud at one sensor and faint at two more.
        let (nearest, interval) = (rng.below(8), rng.uniform(0.02, 0.07));
        for (sensor, trace) in mine.traces.iter_mut().enumerate() {
            let rate = trace.rate.hz();
            let blow =
                [3000.0, 250.0, 80.0].get(sensor.wrapping_sub(nearest)).copied().unwrap_or(0.0);
            trace.start = at(30.0 * f64::from(file));
            for (n, sample) in trace.samples_mut().iter_mut().enumerate() {
                let time = n as f64 / rate;
                let hum = if sensor % 3 == 0 {
                    200.0 * (TAU * 50.0 * time).sin() + 60.0 * (TAU * 150.0 * time).sin()
                } else {
                    0.0
                };
                let age = (time - 0.011 * sensor as f64) % interval;
                let drill = if (7.0..17.0).contains(&time) {
                    blow * (4000.0 * age).sin() * (-300.0 * age).exp()
                } else {
                    0.0
                };
                *sample = (20.0 * rng.normal() + hum + drill).round();
            }
        }
        sandbox.write(&format!("mine/waveforms/{file}"), miniseed(&mine.traces));
    }
    for command in ["scan", "process"] {
        let summary = sandbox.ok([command, "mine", "--out", command]);
        assert!(sandbox.table(&format!("{command}/events.csv")).is_empty(), "{summary}");
        assert!(summary.contains("hum") && summary.contains("drilling"), "{summary}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn memory_does_not_grow_with_the_recording() {
    let [short, long] = peak_memory_mb("scan");
    assert!(long <= 1.2 * short && long < 300.0, "1 minute: {short} MB, 10 minutes: {long} MB");
}
