//! What a report says of a folder. `.ci/check_report.py` checks the page itself in browsers.

use std::fmt::Write as _;
use std::fs;
use std::path::Path;

use seis_report::seis::pipeline::{self, HazardOptions, StatsOptions};
use seis_report::seis::stats::Selection;
use seis_report::seis::{Rng, Silent, Time};
use seis_report::{Error, ReportOptions, ReportSummary};
use tempfile::TempDir;

const HOUR_S: f64 = 3600.0;

/// Twenty events an hour for `end_h` hours, and each of `bursts` (hour, Mw, aftershocks) with a
/// decay of p = 1 and c = 0.01 h. The bursts are poorly located.
fn catalogue(end_h: f64, bursts: &[(f64, f64, usize)]) -> TempDir {
    let start: Time = "2026-03-01T00:00:00Z".parse().unwrap();
    let mut rng = Rng::new(4);
    let mut hours: Vec<f64> =
        (0..(20.0 * end_h) as usize).map(|_| rng.uniform(0.0, end_h)).collect();
    let mut text = String::from("event,time,east_m,north_m,up_m,mw,rms_s\n");
    let mut add = |hour: f64, east: f64, mw: f64, rms_s: f64| {
        let time = start.plus_seconds(hour * HOUR_S);
        writeln!(text, "e{hour},{time},{east},0,-900,{mw},{rms_s}").unwrap();
    };
    for &(hour, mw, count) in bursts {
        add(hour, 0.0, mw, 0.01);
        hours.extend((0..count).map(|_| hour + 0.01 * 2400f64.powf(rng.uniform(0.0, 1.0))));
    }
    for hour in hours.into_iter().filter(|&hour| hour < end_h) {
        add(hour, rng.uniform(-50.0, 50.0), -2.0 - rng.uniform(0.05, 1.0).log10(), 0.001);
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("events.csv"), text).unwrap();
    folder
}

fn report(folder: &Path) -> ReportSummary {
    seis_report::write(folder, &ReportOptions::default(), &Silent).unwrap()
}

fn text(report: &ReportSummary, topic: &str) -> String {
    let found = report.findings.iter().find(|finding| finding.topic == topic);
    found.unwrap_or_else(|| panic!("no {topic} in {report:?}")).text.clone()
}

#[test]
fn what_is_still_raised_comes_before_a_larger_response_that_ended() {
    let folder = catalogue(121.0, &[(30.0, 2.0, 600), (120.0, 1.5, 500)]);
    let first = report(folder.path()).findings.remove(0);
    assert!(first.urgent && first.topic == "Response", "{first:?}");
    assert!(
        first.text.starts_with("After the Mw 1.5 event of 2026-03-06 00:00:00 UTC"),
        "{first:?}"
    );
    assert!(first.text.split(". ").next().unwrap().contains("still raised"), "{first:?}");
}

#[test]
fn a_large_event_in_the_last_minute_is_no_all_clear() {
    let folder = catalogue(120.01, &[(30.0, 2.0, 600), (120.0, 1.5, 0)]);
    let first = report(folder.path()).findings.remove(0);
    assert!(first.urgent && first.text.starts_with("After the Mw 1.5 event"), "{first:?}");
    assert!(first.text.contains("do not show whether"), "{first:?}");
}

#[test]
fn the_slowest_recovery_is_named_with_its_rule_and_no_stack_shortens_it() {
    let folder = catalogue(200.0, &[(30.0, 1.5, 600), (120.0, 2.0, 0)]);
    let response = text(&report(folder.path()), "Response");
    assert!(
        response.starts_with("After the Mw 1.5 event of 2026-03-02 06:00:00 UTC"),
        "{response}"
    );
    assert!(response.contains("back at background in") && response.contains("twice"), "{response}");
    assert!(!response.contains("taken together"), "{response}");
}

#[test]
fn a_large_event_that_the_selection_drops_is_named() {
    let (folder, out) = (catalogue(100.0, &[(30.0, 2.0, 600)]), tempfile::tempdir().unwrap());
    let mut options = StatsOptions::default();
    options.selection = Selection::default().with_max_rms_s(0.005).unwrap();
    pipeline::stats(folder.path(), out.path(), &options, &Silent).unwrap();
    let report = report(out.path());
    assert!(text(&report, "Left out").contains("the Mw 2.0 event of 2026-03-02 06:00:00 UTC"));
    assert!(text(&report, "Largest").starts_with("The largest that is selected"));
}

#[test]
fn a_recovery_that_the_first_release_stored_unconfirmed_is_not_repeated() {
    let (folder, out) = (catalogue(121.0, &[(120.0, 1.5, 500)]), tempfile::tempdir().unwrap());
    pipeline::stats(folder.path(), out.path(), &StatsOptions::default(), &Silent).unwrap();
    let path = out.path().join("statistics.json");
    let stored = fs::read_to_string(&path).unwrap();
    assert!(stored.contains("still_raised"));
    let old = stored
        .replace("large_excluded", "a")
        .replace("ongoing", "b")
        .replace("still_raised", "recovered");
    fs::write(path, old).unwrap();
    assert!(text(&report(out.path()), "Response").contains("counts as still raised"));
}

#[test]
fn only_a_sensor_that_was_tested_is_called_sound() {
    let folder = catalogue(1.0, &[]);
    let channels = ["A", "B", "C", "D"].map(|station| format!(",{station},,Z,60,0,100\n")).concat();
    let header = "network,station,location,channel,recorded_s,dead_s,available_pct\n";
    fs::write(folder.path().join("availability.csv"), format!("{header}{channels}")).unwrap();
    assert_eq!(text(&report(folder.path()), "Data"), "Not tested for faults: 4 of 4 sensors.");

    let checks = "station,fault,verdict,corrected,evidence\nA,clock,passed,,\nA,gain,not_tested,,\n\
        B,clock,passed,,\nB,polarity,failed,false,\nC,clock,not_tested,,\nD,gain,failed,true,\n";
    fs::write(folder.path().join("sensor_checks.csv"), checks).unwrap();
    fs::write(folder.path().join("checks.json"), r#"{"notices": ["Errors are too small."]}"#)
        .unwrap();
    let report = report(folder.path());
    assert_eq!(
        text(&report, "Data"),
        "Look at B (polarity fault). These results allow for the faults of D (gain corrected). \
         Of 4 sensors, 1 passed the tests of clock. Not tested for faults: 1 of 4 sensors."
    );
    let page = fs::read_to_string(&report.path).unwrap();
    assert!(page.contains(r#""state":"partly_tested""#) && !page.contains(r#""state":"good""#));
    assert!(report.findings[0].urgent && report.findings[0].text == "Errors are too small.");
}

#[test]
fn gaps_are_a_sensors_fault_only_where_most_have_none() {
    let folder = catalogue(1.0, &[]);
    let data = |shares: [u32; 4]| {
        let rows = shares.iter().zip(1..).map(|(pct, n)| format!(",S{n},,Z,{pct},0,{pct}\n"));
        let header = "network,station,location,channel,recorded_s,dead_s,available_pct\n";
        let table: String = [header.to_owned()].into_iter().chain(rows).collect();
        fs::write(folder.path().join("availability.csv"), table).unwrap();
        text(&report(folder.path()), "Data")
    };
    assert!(data([100, 100, 100, 40]).starts_with("Look at S4 (missing some data)."));
    let triggered = data([100, 14, 10, 0]);
    assert!(
        triggered.contains("only 14%") && triggered.contains("Look at S4 (without data)."),
        "{triggered}"
    );
}

#[test]
fn a_damaged_file_costs_only_its_own_part() {
    let folder = catalogue(2.0, &[]);
    let damaged =
        ["spectra.json", "picks.csv", "run.toml", "status.json", "hazard.json", "learned.json"];
    for name in damaged {
        fs::write(folder.path().join(name), "[[,\n\"").unwrap();
    }
    let report = report(folder.path());
    assert!(text(&report, "Activity").starts_with("The catalogue holds 40 events"));
    for name in damaged {
        assert!(report.warnings.iter().any(|warning| warning.contains(name)), "{name}: {report:?}");
    }
}

#[test]
fn a_plan_stays_with_the_folder_and_one_in_another_grid_is_warned_of() {
    let (folder, plans) = (catalogue(2.0, &[]), tempfile::tempdir().unwrap());
    let mut options = ReportOptions::default();
    options.plans = vec![plans.path().join("far-level.obj")];
    let write = |options: &ReportOptions| seis_report::write(folder.path(), options, &Silent);
    assert!(write(&options).unwrap_err().to_string().contains("far-level.obj"));

    fs::write(&options.plans[0], "v 500000 0 0\nv 500001 0 0\nv 500000 1 0\nf 1 2 3\n").unwrap();
    assert!(write(&options).unwrap().warnings[0].contains("500 km from the events"));
    drop(plans);
    assert!(fs::read_to_string(report(folder.path()).path).unwrap().contains("far-level"));
}

#[test]
fn the_hazard_gives_shaking_at_a_workplace_or_says_what_it_lacks() {
    let (folder, out) = (catalogue(100.0, &[(30.0, 2.0, 0)]), tempfile::tempdir().unwrap());
    let areas = folder.path().join("areas.toml");
    let shape = "sphere = { centre = [0, 110, -900], radius_m = 10 }";
    fs::write(&areas, format!("[[area]]\nname = \"face\"\nkind = \"workplace\"\n{shape}\n"))
        .unwrap();
    let mut options = HazardOptions::default();
    options.areas = Some(areas);
    let hazard = |options: &HazardOptions| {
        pipeline::hazard(&[folder.path()], 1.0, out.path(), options, &Silent)
    };
    hazard(&options).unwrap();
    assert!(text(&report(out.path()), "Shaking").contains("ground-motion relation is not known"));

    fs::write(folder.path().join("ground_motion.csv"), "a,b,c,log_scatter\n1,1,-1,0.3\n").unwrap();
    let shaking = hazard(&options).unwrap().shaking;
    // log v = 2 − log 100 − 1.
    let [only] = &shaking.events[..] else { panic!("{shaking:?}") };
    assert!((only.peak.median_m_s - 0.1).abs() < 1e-9, "{only:?}");
    assert!(fs::read_to_string(out.path().join("shaking.csv")).unwrap().contains(",face,100,0.1,"));
    assert!(shaking.workplaces[0].exceedance.is_some_and(|it| it.per_year > 0.0), "{shaking:?}");
    assert!(
        text(&report(out.path()), "Shaking")
            .contains("face is the likeliest to be shaken at 50 mm/s")
    );

    options.shaking.down = vec!["S1".into()];
    assert!(hazard(&options).unwrap_err().to_string().contains("picks.csv"));
}

#[test]
fn a_folder_without_results_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &Path| seis_report::write(path, &ReportOptions::default(), &Silent);
    assert!(matches!(write(folder.path()), Err(Error::NoResults(_))));
    assert!(matches!(write(&folder.path().join("none")), Err(Error::NoFolder(_))));
}

#[test]
#[ignore = "needs ../shared"]
fn folders_of_the_first_release_give_reports() {
    let (shared, copy) = (Path::new("../../shared/data/release-1"), tempfile::tempdir().unwrap());
    let folders = ["calibrated", "live", "out", "stats", "tensors"];
    for name in folders.into_iter().chain(["waveforms", ""]) {
        fs::create_dir_all(copy.path().join(name)).unwrap();
        for file in
            fs::read_dir(shared.join(name)).unwrap().flatten().filter(|it| it.path().is_file())
        {
            fs::write(
                copy.path().join(name).join(file.file_name()),
                fs::read(file.path()).unwrap(),
            )
            .unwrap();
        }
    }
    for name in folders {
        let report = report(&copy.path().join(name));
        assert_eq!(report.warnings, [""; 0], "{name}");
        let page = fs::read_to_string(&report.path).unwrap();
        let events = fs::read_to_string(shared.join("out/events.csv")).unwrap();
        let mut names = events.lines().skip(1).flat_map(|row| row.split(',').next());
        assert!(names.all(|event| page.contains(event)), "{name}");
        let has_waveforms = page.contains(r#"\"samples\""#);
        assert_eq!(has_waveforms, name != "stats", "{name}");
        if name == "tensors" {
            assert!(text(&report, "Character").contains("resolved moment tensor"));
        }
    }
}
