//! `seis stats`, and the report as a file. `.ci/check_report.py` tries the report in a browser.

use std::fmt::Write;

use seis::{Rng, Time};
use serde_json::Value;

use crate::common::{Sandbox, data};

fn at(hours: f64) -> Time {
    "2026-03-02T00:00:00Z".parse::<Time>().unwrap().plus_seconds(hours * 3600.0)
}

/// Two days at 10 events an hour, and after hour 24 a decay of 60 / t an hour, which meets that
/// background after 6 hours. One entry is rejected and one unlocated.
fn mine() -> Sandbox {
    let mut rng = Rng::new(1);
    let mut text = "event,time,east_m,north_m,up_m,mw,status\n".to_owned();
    let steady = (0..480).map(|n| 0.1 * f64::from(n) + 0.05);
    let decay = (0..467).map(|n| 24.0 + 0.01 * (f64::from(n) / 60.0).exp());
    for (index, hours) in steady.chain(decay).enumerate() {
        let [east, north, up] = [(); 3].map(|()| rng.uniform(0.0, 100.0));
        let mw = -2.0 - rng.uniform(0.04, 1.0).log10();
        writeln!(text, "e{index},{},{east},{north},{up},{mw},Auto", at(hours)).unwrap();
    }
    writeln!(text, "noise,{},1,1,1,0,Rejected\nlost,{},,,,0,Auto", at(1.0), at(2.0)).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("events.csv", text);
    sandbox.write("log.csv", format!("blast,time\nring 4,{}\nold,{}\n", at(24.0), at(-500.0)));
    sandbox
}

fn summary(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.read("out/statistics.json")).unwrap()
}

#[test]
fn a_logged_blast_gets_its_time_to_background() {
    let sandbox = mine();
    let outcome = sandbox.run(["stats", "events.csv", "--blasts", "log.csv", "--out", "out"]);
    assert!(
        outcome.stdout.contains("informs a decision on re-entry and does not make it"),
        "{outcome:?}"
    );
    assert!(outcome.stderr.contains("1 of 2 blasts lie outside"), "{outcome:?}");
    let [response] = &sandbox.table("out/responses.csv")[..] else { panic!("one response") };
    assert_eq!((&*response["trigger"], &*response["outcome"]), ("ring 4", "recovered"));
    let hours: f64 = response["recovery_h"].parse().unwrap();
    assert!((hours - 6.0).abs() < 0.3, "{hours}");
    let reasons: Vec<_> =
        sandbox.table("out/excluded.csv").iter().map(|row| row["reason"].clone()).collect();
    assert_eq!(reasons, ["marked as rejected", "not located"]);
}

#[test]
fn every_entry_is_selected_or_excluded() {
    let sandbox = mine();
    let limits = "--end 2026-03-02T12:00 --box 50 100 100 -5 -5 -5 --min-magnitude -1.8";
    sandbox.ok(["stats", "events.csv", "--out", "out"].into_iter().chain(limits.split(' ')));
    let selected = sandbox.table("out/selected.csv");
    assert_eq!(selected.len() + sandbox.table("out/excluded.csv").len(), 949);
    assert!((20..60).contains(&selected.len()), "{}", selected.len());
    for row in &selected {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        assert!(
            number("east_m") <= 50.0 && number("mw") >= -1.8 && *row["time"] < *"2026-03-02T12"
        );
    }
}

#[test]
fn a_catalogue_is_compared_with_another() {
    let sandbox = mine();
    sandbox.write("other.csv", format!("time,x,y,z\n{},500,0,0\n{},0,0,0\n", at(0.05), at(0.1)));
    sandbox.ok(["stats", "events.csv", "--compare", "other.csv", "--out", "out"]);
    let [pair] = &sandbox.table("out/comparison.csv")[..] else { panic!("one pair") };
    assert!(pair["event"] == "e0" && pair["delta_east_m"].parse::<f64>().unwrap() > 400.0);
    assert_eq!(summary(&sandbox)["comparison"]["only_second"], 1);
}

#[test]
fn results_do_not_depend_on_threads_and_the_report_rebuilds() {
    let sandbox = mine();
    for (threads, out) in [("1", "out"), ("3", "again")] {
        sandbox.ok([
            "stats",
            "events.csv",
            "--blasts",
            "log.csv",
            "--threads",
            threads,
            "--out",
            out,
        ]);
    }
    sandbox.write("again/report.html", "");
    sandbox.ok(["report", "again"]);
    for name in ["statistics.json", "report.html"] {
        assert!(
            sandbox.read(&format!("out/{name}")) == sandbox.read(&format!("again/{name}")),
            "{name}"
        );
    }
}

#[test]
fn statistics_of_an_earlier_catalogue_are_not_shown() {
    let sandbox = mine();
    sandbox.ok(["stats", ".", "--out", "."]);
    sandbox
        .write("events.csv", format!("event,time,east_m,north_m,up_m\nnewer,{},0,0,0\n", at(0.0)));
    sandbox.write("picks.csv", "not,a,table\nof,any,picks\n");
    assert!(sandbox.run(["report", "."]).stderr.contains("without picks.csv"));
    let report = sandbox.read("report.html");
    assert!(
        report.contains("\"newer\"")
            && report.contains("does not belong")
            && !report.contains("\"e100\"")
    );
}

#[test]
fn mistakes_are_named() {
    let sandbox = mine();
    let stats = |more: &str| {
        sandbox.run(["stats", "events.csv", "--out", "out"].into_iter().chain(more.split(' ')))
    };
    for usage in
        ["--window 6", "--radius -1", "--min-magnitude nan", "--start 2027-01-01 --end 2026-01-01"]
    {
        assert_eq!(stats(usage).status, Some(2), "{usage}");
    }
    assert!(
        stats("--status Manual")
            .stderr
            .contains("no event is selected (1 marked as rejected, 948 of another status)")
    );
    assert_eq!(stats("--status auto").status, Some(0));
    assert!(
        sandbox
            .fails(["stats", "out/selected.csv", "--out", "out"])
            .contains("would replace this input")
    );
    sandbox.write("empty/notes.txt", "");
    assert!(sandbox.fails(["report", "empty"]).contains("holds no events.csv"));
}

#[test]
#[ignore = "needs ../shared"]
fn vendor_exports_are_read_as_they_come() {
    let sandbox = Sandbox::new();
    sandbox.ok(["stats", &data("catalogues/elkcreek/2011-02_ims.csv"), "--out", "out"]);
    assert_eq!(summary(&sandbox)["statistics"]["events"], 26_076);
    assert!(sandbox.read("out/report.html").len() < 20_000_000);

    let export = data("catalogues/elkcreek/2013-01_rocksigma.csv");
    sandbox.ok(["stats", &export, "--max-error", "80", "--out", "out"]);
    let rows = csv::Reader::from_path(&export).unwrap().into_records().map(Result::unwrap);
    let good =
        rows.filter(|row| &row[5] == "e" && row[7].parse().is_ok_and(|error: f64| error <= 80.0));
    assert_eq!(summary(&sandbox)["statistics"]["events"], good.count());
    assert_eq!(summary(&sandbox)["excluded"]["marked as rejected"], 48);
}

#[test]
fn the_rule_stands_beside_the_answer_and_no_early_recovery_is_stated() {
    let sandbox = mine();
    let end = at(30.5).to_string();
    let said =
        sandbox.ok(["stats", "events.csv", "--blasts", "log.csv", "--end", &end, "--out", "out"]);
    assert!(said.contains("twice") && !said.contains("was back at background"), "{said}");
    let [response] = &sandbox.table("out/responses.csv")[..] else { panic!("one response") };
    assert_eq!((&*response["outcome"], &*response["recovery_h"]), ("still_raised", ""));
    assert!(response["rule"].contains("twice") && response["forecast_h"].parse::<f64>().is_ok());
}

#[test]
fn a_large_event_that_is_left_out_is_named_and_is_still_a_trigger() {
    let sandbox = mine();
    for (place, reason) in [("900,0,0", "outside the volume"), (",,", "not located")] {
        sandbox
            .write("burst.csv", format!("event,time,x,y,z,mw\nburst,{},{place},2.5\n", at(24.0)));
        let said = sandbox.ok("stats events.csv burst.csv --near 50 50 50 99 --out out".split(' '));
        assert!(said.contains("Mw 2.5"), "{said}");
        let named = &summary(&sandbox)["large_excluded"][0];
        assert!(named["event"]["name"] == "burst" && named["reason"] == reason, "{named}");
        let [response] = &sandbox.table("out/responses.csv")[..] else { panic!("one response") };
        assert_eq!((&*response["trigger"], &*response["outcome"]), ("burst", "recovered"));
    }
}

#[test]
fn the_time_between_separate_periods_is_not_counted() {
    let sandbox = mine();
    let later = sandbox.read("events.csv").replace("2026-03", "2026-09");
    sandbox.write("joined.csv", sandbox.read("events.csv") + later.split_once('\n').unwrap().1);
    sandbox.ok(["stats", "joined.csv", "--out", "out"]);
    let days: f64 = sandbox.table("out/areas.csv")[0]["days"].parse().unwrap();
    assert!((days - 4.0).abs() < 0.1, "{days}");
    let bins = sandbox.table("out/rate.csv");
    let middle = &bins[bins.len() / 2];
    assert_eq!((&*middle["events"], &*middle["observed_s"]), ("", "0"));
}

#[test]
fn process_and_stats_agree_and_keep_the_projects_log_clock_and_areas() {
    let sandbox = Sandbox::new();
    sandbox.ok(["demo", "mine", "--seconds", "20"]);
    let events = sandbox.table("mine/out/events.csv");
    let fired = events[1]["time"].parse::<Time>().unwrap().plus_seconds(-0.5);
    sandbox.write("mine/log.csv", format!("blast,time\nring 4,{fired}\n"));
    let more = "\n[blasts]\nlog = \"log.csv\"\nutc_offset_h = 2\n\n[[area]]\nname = \"near\"\n\
                sphere = { centre = [0, 0, 0], radius_m = 1e5 }\n";
    sandbox.write("mine/seis.toml", sandbox.read("mine/seis.toml") + more);
    sandbox.ok(["process", "mine", "--out", "out"]);
    let first = sandbox.read("out/responses.csv");
    sandbox.write("again/responses.csv", &first);
    sandbox.ok(["locate", "mine", "--picks", "out/picks.csv", "--out", "again"]);
    assert!(!sandbox.path("again/responses.csv").exists());
    assert!(first.contains("ring 4") && first.contains(",near,"), "{first}");
    sandbox.ok(["stats", "out", "--out", "out"]);
    assert_eq!(first, sandbox.read("out/responses.csv"));
    assert_eq!(summary(&sandbox)["statistics"]["utc_offset_h"], 2.0);
    sandbox.ok(["stats", "out", "--utc-offset", "0", "--out", "out"]);
    assert_eq!(summary(&sandbox)["statistics"]["utc_offset_h"], 0.0);
    sandbox.ok(["status", "out", "--out", "out"]);
    assert_eq!(sandbox.table("out/status.csv")[1]["area"], "near");

    // The past can be told without the log, but no all-clear can be given.
    std::fs::remove_file(sandbox.path("mine/log.csv")).unwrap();
    let outcome = sandbox.run(["stats", "out", "--out", "out"]);
    assert!(outcome.status == Some(0) && outcome.stderr.contains("log.csv"), "{outcome:?}");
    assert!(sandbox.fails(["status", "out", "--out", "out"]).contains("log.csv"));
    sandbox.write("out/run.toml", "[[");
    assert!(sandbox.run(["stats", "out", "--out", "out"]).stderr.contains("are without"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_elk_creek_burst_is_the_headline_and_is_not_over_early() {
    let sandbox = Sandbox::new();
    let elk = data("catalogues/elkcreek/2011-02_ims.csv");
    for (options, least_h) in [
        ("--end 2011-02-18T00:30:00", None),
        ("--end 2011-02-18T00:47:00 --large 2.45", None),
        ("--large 2.45", Some(2.2)),
        ("--box 9800 4200 1400 12800 6500 2100 --max-error 30", Some(2.2)),
    ] {
        let said =
            sandbox.ok(["stats", &elk, "--out", "out"].into_iter().chain(options.split(' ')));
        assert!(said.contains("Mw 2.5 event of 2011-02-17 22:47"), "{said}");
        let rows = sandbox.table("out/responses.csv");
        let headline = rows.iter().find(|row| row["headline"] == "true").unwrap();
        assert!(headline["time"].starts_with("2011-02-17T22:47"), "{options}");
        let hours = headline["recovery_h"].parse::<f64>().ok();
        assert!(hours.is_some() == least_h.is_some() && hours >= least_h, "{options}: {hours:?}");
    }
}
