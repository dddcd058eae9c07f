//! `seis associate`.

use seis::{Rng, Time};

use crate::common::{Row, Sandbox, data};

/// Some true picks as PhaseNet would list them, shuffled among as many false ones. These lie within a quarter
/// of a second of true ones, as in triggered records, where they do most harm.
fn among_false_picks(truth: &[Row], seed: u64) -> String {
    let mut rng = Rng::new(seed);
    let row = |of: &Row, phase: &str, time: Time, score: f64| {
        let time = time.to_string();
        let id = format!("{}.{}.{}.GP", of["network"], of["station"], of["location"]);
        format!(
            "{id},2026-01-01T00:00:00.000,0,{},{score},{phase},day.mseed\n",
            time.trim_end_matches('Z')
        )
    };
    let mut rows = Vec::new();
    for pick in truth {
        let time: Time = pick["time"].parse().unwrap();
        rows.push((rng.bits(), row(pick, &pick["phase"], time, 0.9)));
        let (sensor, phase) = (&truth[rng.below(truth.len())], ["P", "S"][rng.below(2)]);
        let time = time.plus_seconds(rng.uniform(-0.25, 0.25));
        rows.push((rng.bits(), row(sensor, phase, time, 0.4)));
    }
    rows.sort();
    let header = "station_id,begin_time,phase_index,phase_time,phase_score,phase_type,file_name\n";
    rows.into_iter().fold(header.to_owned(), |text, (_, row)| text + &row)
}

#[test]
fn every_pick_ends_in_an_event_or_has_a_reason() {
    let sandbox = Sandbox::new();
    sandbox.ok(["demo", "m", "--seconds", "10"]);
    let (truth, events) = (sandbox.table("m/truth/picks.csv"), sandbox.table("m/truth/events.csv"));
    sandbox.write("loose.csv", among_false_picks(&truth, 1));
    let run = ["associate", "m", "--picks", "loose.csv", "--out"];
    sandbox.ok([&run[..], &["all"]].concat());
    assert!(!events.is_empty() && sandbox.table("all/events.csv").len() == events.len());
    let used = sandbox.table("all/picks.csv").iter().filter(|row| row["used"] == "true").count();
    assert_eq!(used + sandbox.table("all/rejected.csv").len(), 2 * truth.len());

    sandbox.ok([&run[..], &["one", "--threads", "1"]].concat());
    assert_eq!(sandbox.read("one/picks.csv"), sandbox.read("all/picks.csv"));

    let summary = sandbox.ok([&run[..], &["sure", "--min-score", "0.5"]].concat());
    assert!(summary.contains(&format!("{} low_score", truth.len())), "{summary}");
    let unscored =
        ["associate", "m", "--picks", "m/truth/picks.csv", "--min-score", "0.5", "--out", "x"];
    assert!(sandbox.fails(unscored).contains("no pick has a score"));
    sandbox.fails(["associate", "m", "--picks", "all/picks.csv", "--out", "all"]);
}

#[test]
#[ignore = "needs ../shared"]
fn simulated_events_are_found_among_as_many_false_picks() {
    for (set, median_m) in [("sim-continuous", 0.6), ("sim-triggered", 0.5)] {
        let sandbox = Sandbox::new();
        let mut truth = sandbox.table(&data(&format!("{set}/reference_picks.csv")));
        truth.retain(|pick| pick["snr"].parse::<f64>().unwrap() >= 5.0);
        sandbox.write("loose.csv", among_false_picks(&truth, 1));
        sandbox.ok(["associate", &data(set), "--picks", "loose.csv", "--out", "out"]);
        let score = sandbox.score(set, "out");
        assert!(score["events_found"] >= 0.98 && score["extra_events"] <= 1.0, "{score:?}");
        assert!(score["location_median_m"] <= median_m, "{score:?}");
    }
}
