//! The project and the results that the first release wrote, in `../shared/data/release-1`.

use std::fs;
use std::path::Path;

use seis::Time;

use crate::common::{Row, Sandbox, data};

const CATALOGUES: [&str; 4] = ["out", "calibrated", "tensors", "live"];

/// A copy of it all in `old`, which may be written to.
fn released() -> Sandbox {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            match (entry.path(), to.join(entry.file_name())) {
                (from, to) if from.is_dir() => copy(&from, &to),
                (from, to) => fs::write(to, fs::read(from).unwrap()).unwrap(),
            }
        }
    }
    let sandbox = Sandbox::new();
    copy(data("release-1").as_ref(), &sandbox.path("old"));
    sandbox
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// Requires each row of the `old` table in `new`, with every cell that it had.
#[track_caller]
fn assert_kept(sandbox: &Sandbox, old: &str, new: &str) {
    let (old_rows, new_rows) = (sandbox.table(old), sandbox.table(new));
    assert!(!old_rows.is_empty() && old_rows.len() == new_rows.len(), "{old}");
    for (before, after) in old_rows.iter().zip(&new_rows) {
        // This one is not read, but worked out again from two rounded columns.
        for (column, cell) in before.iter().filter(|(column, _)| *column != "pt_error_deg") {
            assert_eq!(after.get(column), Some(cell), "{column} of {old}");
        }
    }
}

/// Requires the same events in both folders: of the same kind, within 1 ms, 2 m and 0.1 in Mw.
#[track_caller]
fn assert_same_events(sandbox: &Sandbox, old: &str, new: &str) {
    let [old, new] = [old, new].map(|folder| sandbox.table(&format!("{folder}/events.csv")));
    assert_eq!(old.len(), new.len());
    for (before, after) in old.iter().zip(&new) {
        let time = |row: &Row| row["time"].parse::<Time>().unwrap();
        let change = |column| number(after, column) - number(before, column);
        let moved_m = change("east_m").hypot(change("north_m")).hypot(change("up_m"));
        let is_same = time(after).seconds_since(time(before)).abs() < 1e-3
            && moved_m < 2.0
            && (before["mw"].is_empty() || change("mw").abs() < 0.1)
            && (before["type"].is_empty() || before["type"] == after["type"]);
        assert!(is_same, "{before:?} became {after:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn its_tables_are_read_to_the_last_cell() {
    let sandbox = released();
    for folder in CATALOGUES {
        let outcome =
            sandbox.run(["export", &format!("old/{folder}"), "--format", "csv", "--out", folder]);
        assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""), "{folder}");
        let mechanisms = (folder == "tensors").then_some("mechanisms.csv");
        for table in ["events.csv", "picks.csv"].into_iter().chain(mechanisms) {
            assert_kept(&sandbox, &format!("old/{folder}/{table}"), &format!("{folder}/{table}"));
        }
        let from_xml = format!("{folder}-xml");
        sandbox.ok([
            "export",
            &format!("old/{folder}/catalog.xml"),
            "--format",
            "csv",
            "--out",
            &from_xml,
        ]);
        for table in ["events.csv", "picks.csv"] {
            assert_kept(&sandbox, &format!("old/{folder}/{table}"), &format!("{from_xml}/{table}"));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn its_results_make_reports_that_lack_nothing() {
    let sandbox = released();
    for folder in CATALOGUES.into_iter().chain(["stats"]) {
        let outcome = sandbox.run(["report", &format!("old/{folder}")]);
        assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""), "{folder}");
        assert!(sandbox.read(&format!("old/{folder}/report.html")).contains("20260101T000003"));
    }
    let mut file: serde_json::Value =
        serde_json::from_str(&sandbox.read("old/stats/statistics.json")).unwrap();
    let statistics: seis::stats::Statistics =
        serde_json::from_value(file["statistics"].take()).unwrap();
    assert_eq!(
        statistics.events + statistics.blasts,
        sandbox.table("old/stats/selected.csv").len()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn its_projects_still_give_its_events() {
    let sandbox = released();
    for (n, project) in ["old", "old/out/run.toml", "old/live/run.toml", "old/calibrated/run.toml"]
        .into_iter()
        .enumerate()
    {
        sandbox.ok(["process", project, "--out", &n.to_string()]);
        assert_same_events(&sandbox, "old/out", &n.to_string());
    }
    sandbox.ok([
        "locate",
        "old/calibrated/run.toml",
        "--picks",
        "old/out/picks.csv",
        "--out",
        "located",
    ]);
    assert_same_events(&sandbox, "old/calibrated", "located");

    let tables = ["--events", "old/out/events.csv", "--picks", "old/out/picks.csv"];
    sandbox.ok([&["mt", "old/tensors/run.toml", "--out", "tensors"][..], &tables].concat());
    let [old, new] =
        ["old/tensors", "tensors"].map(|folder| sandbox.table(&format!("{folder}/mechanisms.csv")));
    assert_eq!(old.len(), new.len());
    for (before, after) in old.iter().zip(&new) {
        assert!(
            (number(before, "iso_pct") - number(after, "iso_pct")).abs() < 10.0,
            "{before:?} became {after:?}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn its_live_run_resumes_without_losing_or_doubling_an_event() {
    let sandbox = released();
    sandbox.ok(["watch", "old", "--out", "old/live", "--idle-exit", "0"]);
    assert_same_events(&sandbox, "old/out", "old/live");
    assert_eq!(sandbox.table("old/live/picks.csv").len(), sandbox.table("old/out/picks.csv").len());
}
