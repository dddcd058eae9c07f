//! `seis status` and `seis hazard`, and the areas and joined catalogues that they share with `seis stats`.

use std::fmt::Write;

use seis::{Rng, Time};

use crate::common::{Row, Sandbox, data};

const HEADER: &str = "event,time,east_m,north_m,up_m,mw\n";
const AREAS: &str = r#"
[status]
blast_wait_h = 1

[[area]]
name = "stope"
kind = "workplace"
box = { min = [0, 0, 0], max = [100, 100, 100] }
rules = { blast_wait_h = 3 }

[[area]]
name = "shaft"
sphere = { centre = [1050, 50, 50], radius_m = 90 }

[[area]]
name = "store"
mesh = "store.obj"
"#;

fn at(hours: f64) -> String {
    "2026-03-02T00:00:00Z".parse::<Time>().unwrap().plus_seconds(hours * 3600.0).to_string()
}

/// Four days at 10 events an hour in the stope and in the shaft, and none in the store, in two files
/// that overlap by a day. The stope's blast at hour 72 adds 60 / t an hour, which is 10 after 6 hours.
fn mine() -> Sandbox {
    let (mut rng, mut files) = (Rng::new(1), [HEADER.to_owned(), HEADER.to_owned()]);
    let steady = |east: f64| (0..960).map(move |n| (0.1 * f64::from(n) + 0.02 + east * 5e-5, east));
    let decay = (0..467).map(|n| (72.0 + 0.01 * (f64::from(n) / 60.0).exp(), 0.0));
    for (index, (hours, east)) in steady(0.0).chain(steady(1000.0)).chain(decay).enumerate() {
        let [east, north, up] = [east, 0.0, 0.0].map(|corner| corner + rng.uniform(0.0, 100.0));
        let mw = -2.0 - rng.uniform(0.02, 1.0).log10();
        for (text, _) in files.iter_mut().zip([hours < 48.0, hours > 24.0]).filter(|file| file.1) {
            writeln!(text, "e{index},{},{east:.1},{north:.1},{up:.1},{mw:.2}", at(hours)).unwrap();
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", &files[0]);
    sandbox.write("b.csv", &files[1]);
    sandbox.write(
        "log.csv",
        format!("blast,time,east_m,north_m,up_m\nring 4,{},50,50,50\n", at(72.0)),
    );
    sandbox.write("plan/areas.toml", AREAS);
    let corners = "v 5000 0 0\nv 5100 0 0\nv 5000 100 0\nv 5000 0 100\n";
    sandbox.write("plan/store.obj", format!("{corners}f 1 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4\n"));
    sandbox
}

fn args(command: &str, more: &str) -> Vec<String> {
    let line = format!("{command} b.csv a.csv --areas plan/areas.toml --out out {more}");
    line.split_whitespace().map(str::to_owned).collect()
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

#[test]
fn each_area_has_its_own_state_and_rules_and_the_raised_come_first() {
    let sandbox = mine();
    let said = sandbox.ok(args("status", &format!("--blasts log.csv --at {}", at(74.0))));
    let rows = sandbox.table("out/status.csv");
    assert_eq!(column(&rows, "area"), ["all", "stope", "shaft", "store"]);
    assert_eq!(column(&rows, "state"), ["raised", "raised", "background", "unknown"]);
    assert_eq!(column(&rows, "reason"), ["response", "waiting", "quiet", "no_background"]);
    assert_eq!(column(&rows, "cause"), ["ring 4", "ring 4", "", ""]);
    assert!((number(&rows[1], "background_per_h") - 10.0).abs() < 0.5);
    assert!(number(&rows[1], "clear_in_low_h") < 4.0 && number(&rows[1], "clear_in_high_h") > 4.0);
    assert!(
        rows[1]["rule"].contains("3 h after a blast")
            && rows[2]["rule"].contains("1 h after a blast")
    );
    let place = |text: &str| said.find(text).unwrap_or_else(|| panic!("{text} is not in {said}"));
    assert!(place("stope: raised") < place("store: unknown"));
    assert!(place("store: unknown") < place("shaft: background"));
    assert!(place("twice the background") < place("does not make it"));
}

#[test]
fn a_replay_includes_its_end_and_counts_the_closed_hours() {
    let sandbox = mine();
    let times = format!("--blasts log.csv --start {} --end {} --every 30min", at(48.0), at(96.0));
    sandbox.ok(args("status", &times));
    let first = sandbox.read("out/status.csv");
    assert_eq!(first.lines().count(), 1 + 4 * 97);
    let closures = sandbox.table("out/closures.csv");
    assert!((6.0..10.0).contains(&number(&closures[1], "closed_h")), "{closures:?}");
    assert_eq!(column(&closures[2..], "closed_h"), ["0", "48"]);
    sandbox.ok(args("status", &format!("{times} --threads 3")));
    assert!(first == sandbox.read("out/status.csv"));
}

#[test]
fn there_is_no_all_clear_after_the_catalogue_ends_or_without_one() {
    let sandbox = mine();
    for time in [at(98.0), "2200-01-01".into()] {
        sandbox.ok(args("status", &format!("--at {time}")));
        assert_eq!(column(&sandbox.table("out/status.csv"), "reason"), ["no_data"; 4]);
    }
    sandbox.write("none.csv", HEADER);
    sandbox.ok(["status", "none.csv", "--at", "now", "--out", "out"]);
    assert_eq!(column(&sandbox.table("out/status.csv"), "state"), ["unknown"]);
    assert!(sandbox.fails(["status", "none.csv", "--out", "out"]).contains("holds no events"));
    sandbox.ok(["hazard", "none.csv", "--magnitude", "1", "--out", "out"]);
    assert_eq!(column(&sandbox.table("out/hazard.csv"), "probability"), [""]);
}

#[test]
fn a_large_event_without_a_place_or_on_another_scale_closes_every_area() {
    let sandbox = mine();
    sandbox.write("c.csv", format!("time,east_m,north_m,up_m,ml\n{},,,,2.5\n", at(60.0)));
    sandbox.ok(args("status", &format!("c.csv --at {}", at(60.2))));
    assert_eq!(column(&sandbox.table("out/status.csv"), "state"), ["raised"; 4]);
}

#[test]
fn hazard_is_given_by_area_and_on_a_grid_and_overlapping_files_count_once() {
    let sandbox = mine();
    let outcome = sandbox.run(args("hazard", "--magnitude -1 --days 0.02"));
    assert!(outcome.stderr.contains("480 of its entries repeat others"), "{outcome:?}");
    let rows = sandbox.table("out/hazard.csv");
    assert_eq!(column(&rows, "events"), ["2387", "1427", "960", "0"]);
    assert!((number(&rows[2], "days") - 4.0).abs() < 0.01);
    // Of 240 events a day, (0.1 − 0.02) / 0.98 are at or above −1.
    let per_day = number(&rows[2], "rate_per_day");
    assert!((per_day / 19.6 - 1.0).abs() < 0.3, "{per_day}");
    assert!((number(&rows[2], "probability") - (1.0 - (-0.02 * per_day).exp())).abs() < 1e-3);
    assert!(rows[3]["b"].is_empty() && rows[3]["reason"].contains("at least 25 events"));
    let cells = sandbox.table("out/hazard_grid.csv");
    assert!(cells.iter().all(|cell| cell["b"].is_empty() != cell["reason"].is_empty()));
    assert!(cells.iter().any(|cell| !cell["probability"].is_empty()));
    assert!(std::fs::read(sandbox.path("out/hazard.vtk")).unwrap().starts_with(b"# vtk"));
}

#[test]
fn statistics_are_given_by_area_or_narrowed_to_one() {
    let sandbox = mine();
    sandbox.ok(args("stats", "--blasts log.csv"));
    let areas = sandbox.table("out/areas.csv");
    assert_eq!(column(&areas, "events"), ["2387", "1427", "960", "0"]);
    assert_eq!(column(&areas, "kind"), ["", "workplace", "", ""]);
    assert_eq!(column(&sandbox.table("out/responses.csv"), "area"), ["all", "stope"]);
    assert!((number(&areas[1], "recovery_h") - 6.0).abs() < 0.5);
    sandbox.ok(args("stats", "--area shaft"));
    assert_eq!(sandbox.table("out/selected.csv").len(), 960);
    assert!(sandbox.fails(args("stats", "--area shafts")).contains("one of stope, shaft, store"));
}

#[test]
fn mistakes_are_named() {
    let sandbox = mine();
    let backward = format!("--start {} --end {} --every 1h", at(2.0), at(1.0));
    for usage in
        ["--every 0s", "--start 2026-03-03", "--at now --every 1h", "--factor 1", &backward]
    {
        assert_eq!(sandbox.run(args("status", usage)).status, Some(2), "{usage}");
    }
    for usage in ["--magnitude nan", "--magnitude 1 --days 0", "--days 3"] {
        assert_eq!(sandbox.run(args("hazard", usage)).status, Some(2), "{usage}");
    }
    assert!(sandbox.fails(args("status", "--every 1ms")).contains("under a million times"));
    assert!(sandbox.fails(args("hazard", "--magnitude 1 --spacing 0.01")).contains("spacing"));
    for (right, wrong, told) in [
        ("\"shaft\"", "\"stope\"", "line 12: two areas are named \"stope\""),
        ("\"shaft\"", "\"all\"", "the whole mine"),
        ("max = [100,", "max = [-100,", "line 8"),
        ("radius_m = 90", "radius_m = 0", "radius_m is 0"),
        ("mesh = \"store.obj\"", "", "exactly one of box, sphere and mesh"),
        ("store.obj", "gone.obj", "gone.obj"),
        ("blast_wait_h = 3", "blast_wait = 3", "blast_wait_h"),
        ("workplace", "work", "workplace"),
        (AREAS, "", "holds no area"),
    ] {
        sandbox.write("plan/areas.toml", AREAS.replace(right, wrong));
        let error = sandbox.fails(args("status", ""));
        assert!(error.contains(told) && error.contains("areas.toml"), "{error}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn elk_creek_is_raised_after_its_burst_and_mostly_open_in_the_week_before() {
    let sandbox = Sandbox::new();
    let times = "--start 2011-02-10T23:00 --end 2011-02-18T00:00 --every 15min --out out";
    let elk = data("catalogues/elkcreek/2011-02_ims.csv");
    sandbox.ok(["status", &elk].into_iter().chain(times.split(' ')));
    let rows = sandbox.table("out/status.csv");
    let (before, after) = rows.split_at(7 * 96);
    assert_eq!(column(after, "state"), ["raised"; 5]);
    assert!(after.iter().all(|row| row["cause_time"].starts_with("2011-02-17T22:47")));
    let open = before.iter().filter(|row| row["state"] == "background").count();
    assert!(open > before.len() * 3 / 4, "{open}");
}
