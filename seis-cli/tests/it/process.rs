//! The accuracy of `seis process` and `seis pick`, and the settings that label blasts.

use crate::common::{Sandbox, Score, data};

fn process(set: &str) -> (Sandbox, Score) {
    let sandbox = Sandbox::new();
    sandbox.ok(["process", &data(set), "--out", "out"]);
    let score = sandbox.score(set, "out");
    (sandbox, score)
}

#[track_caller]
fn at_least(score: &Score, figures: &[(&str, f64)]) {
    figures.iter().for_each(|&(name, least)| {
        assert!(score[name] >= least, "{name} is under {least}: {score:?}")
    });
}

#[track_caller]
fn at_most(score: &Score, figures: &[(&str, f64)]) {
    figures
        .iter()
        .for_each(|&(name, most)| assert!(score[name] <= most, "{name} is over {most}: {score:?}"));
}

#[test]
#[ignore = "needs ../shared"]
fn oyu_tolgoi() {
    let (sandbox, score) = process("oyu-tolgoi");
    at_least(
        &score,
        &[("events_found", 1.0), ("P_within_tolerance", 0.97), ("S_within_tolerance", 0.93)],
    );
    at_most(&score, &[("extra_events", 0.0), ("location_median_m", 40.0)]);
    let event = &sandbox.table("out/events.csv")[0];
    assert!(event["mw"].is_empty() && event["flags"].contains("no_sensitivity"), "{event:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn elk_creek() {
    at_least(
        &process("elk-creek").1,
        &[("events_found", 1.0), ("P_within_tolerance", 0.90), ("S_within_tolerance", 0.85)],
    );
}

#[test]
#[ignore = "needs ../shared"]
fn coal_node() {
    at_least(&process("coal-node").1, &[("events_found", 1.0), ("P_within_tolerance", 0.96)]);
}

#[test]
#[ignore = "needs ../shared"]
fn yangquan() {
    at_least(
        &process("yangquan").1,
        &[("events_found", 0.97), ("P_within_tolerance", 0.83), ("S_within_tolerance", 0.77)],
    );
}

#[test]
#[ignore = "needs ../shared"]
fn lab_gouge() {
    let (_, score) = process("lab-gouge");
    at_least(&score, &[("events_found", 0.85), ("P_within_tolerance", 0.80)]);
    at_most(&score, &[("extra_events", 2.0), ("location_median_m", 20.0)]);
}

#[test]
#[ignore = "needs ../shared"]
fn lab_balldrop() {
    let (_, score) = process("lab-balldrop");
    at_least(&score, &[("events_found", 1.0), ("P_within_tolerance", 0.88)]);
    at_most(&score, &[("extra_events", 0.0), ("location_median_m", 18.0)]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_icequakes_of_rutford_lie_at_the_bed() {
    let sandbox = Sandbox::new();
    sandbox.ok(["process", &data("rutford"), "--out", "out"]);
    let events = sandbox.table("out/events.csv");
    let heights = events.iter().map(|event| event["up_m"].parse::<f64>().unwrap());
    let at_bed = heights.filter(|up| (up + 1950.0).abs() < 300.0).count();
    assert!(
        events.len() >= 50 && 100 * at_bed >= 93 * events.len(),
        "{at_bed} of {}",
        events.len()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn sim_triggered() {
    let (sandbox, score) = process("sim-triggered");
    at_least(
        &score,
        &[
            ("events_found", 0.99),
            ("P_within_tolerance", 0.95),
            ("S_within_tolerance", 0.92),
            ("type_right", 0.95),
            ("inside_90pct_ellipsoid", 0.80),
        ],
    );
    at_most(
        &score,
        &[("extra_events", 0.0), ("location_median_m", 0.8), ("inside_90pct_ellipsoid", 0.98)],
    );
    at_most(
        &score,
        &[("mw_median_error", 0.06), ("mw_p90_error", 0.2), ("log10_energy_j_median_error", 0.10)],
    );
    at_most(&score, &[("log10_corner_hz_median_error", 0.045), ("log10_corner_hz_p90_error", 0.2)]);
    let rejected = sandbox.table("out/rejected.csv");
    for reason in ["dead", "hum", "spike", "drilling"] {
        assert!(rejected.iter().any(|row| row["reason"] == reason), "no {reason}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn sim_continuous() {
    let (_, score) = process("sim-continuous");
    at_least(
        &score,
        &[("events_found", 0.98), ("P_within_tolerance", 0.97), ("S_within_tolerance", 0.94)],
    );
    at_most(&score, &[("extra_events", 1.0), ("location_p90_m", 1.6), ("mw_median_error", 0.15)]);
}

#[test]
#[ignore = "needs ../shared"]
fn single_stations() {
    let sandbox = Sandbox::new();
    sandbox.ok(["pick", &data("phasenet-picks/waveforms"), "--out", "out"]);
    at_least(
        &sandbox.score("phasenet-picks", "out"),
        &[("P_within_tolerance", 0.92), ("S_within_tolerance", 0.84)],
    );
    // The score takes the nearest of a station's picks, so picking everything would cheat it.
    assert!(sandbox.table("out/picks.csv").len() < 3 * 77);
}

#[test]
#[ignore = "needs ../shared"]
fn blast_hours_and_a_log_are_evidence() {
    let (sandbox, set) = (Sandbox::new(), data("sim-mechanisms"));
    let project = |blasts: &str| {
        format!(
            "sensors = '{set}/sensors.csv'\nwaveforms = '{set}/waveforms'\n[rock]\nvp = 6190\nvs = 3560\n[blasts]\n{blasts}"
        )
    };
    sandbox.write("log.csv", "time\n2026-03-02 06:13\n");
    sandbox
        .write("seis.toml", project("hours = ['08:00-08:10']\nutc_offset_h = 2\nlog = 'log.csv'"));
    sandbox.ok(["process", ".", "--out", "out"]);
    let events = sandbox.table("out/events.csv");
    let with = |flag: &str| {
        (0..events.len()).filter(|&n| events[n]["flags"].contains(flag)).collect::<Vec<_>>()
    };
    assert_eq!((with("blast_hours"), with("blast_log")), (vec![0], vec![1]));

    sandbox.write("seis.toml", project("hours = ['after lunch']"));
    let message = sandbox.fails(["process", ".", "--out", "out"]);
    assert!(message.contains("line 7") && message.contains("14:00-14:30"), "{message}");
}

#[test]
fn pick_says_when_no_file_holds_a_waveform() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.mseed", [0xff; 600]);
    assert!(sandbox.fails(["pick", "notes.mseed", "--out", "out"]).contains("notes.mseed"));
}
