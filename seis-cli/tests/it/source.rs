//! `seis source`.

use crate::common::{Row, Sandbox, Score, data};

/// Sizes the reference events of `set` into `out`, with the project file `project`.
fn size(sandbox: &Sandbox, project: &str, set: &str, out: &str, more: &[&str]) -> String {
    let [events, picks] =
        ["events", "picks"].map(|name| data(&format!("{set}/reference_{name}.csv")));
    sandbox.ok(["source", project, "--events", &events, "--picks", &picks, "--out", out]
        .iter()
        .chain(more))
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no {column} in {row:?}"))
}

/// Writes a project for the triggered simulation that lacks its Q.
fn project_without_q(sandbox: &Sandbox, rest: &str) {
    let (sensors, waveforms) = (data("sim-triggered/sensors.csv"), data("sim-triggered/waveforms"));
    let rock = "[rock]\nvp = 5600\nvs = 3450\ndensity = 2900";
    sandbox.write(
        "seis.toml",
        format!("sensors = {sensors:?}\nwaveforms = {waveforms:?}\n{rock}\n{rest}"),
    );
}

#[track_caller]
fn meets_the_triggered_targets(score: &Score) {
    assert!(score["mw_median_error"] <= 0.032 && score["mw_p90_error"] <= 0.08, "{score:?}");
    assert!(score["log10_corner_hz_median_error"] <= 0.014, "{score:?}");
    assert!(score["log10_corner_hz_p90_error"] <= 0.04, "{score:?}");
    assert!(score["log10_energy_j_median_error"] <= 0.047, "{score:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn q_is_estimated_and_the_run_repeats_from_its_settings() {
    let sandbox = Sandbox::new();
    project_without_q(&sandbox, "");
    let summary = size(&sandbox, "seis.toml", "sim-triggered", "out", &[]);
    let q = summary.lines().find_map(|line| line.strip_prefix("Q of S waves is ")).unwrap();
    assert!(
        (300..=410).contains(&q.split(' ').next().unwrap().parse::<u32>().unwrap()),
        "{summary}"
    );
    meets_the_triggered_targets(&sandbox.score("sim-triggered", "out"));

    assert!(
        !size(&sandbox, "out/run.toml", "sim-triggered", "again", &["--threads", "1"])
            .contains("Q of")
    );
    for name in
        ["events.csv", "sources.csv", "source_sensors.csv", "ground_motion.csv", "spectra.json"]
    {
        assert!(
            sandbox.read(&format!("out/{name}")) == sandbox.read(&format!("again/{name}")),
            "{name}"
        );
    }
    let decay = &sandbox.table("out/ground_motion.csv")[0];
    assert!((1.0..1.5).contains(&number(decay, "b")), "{decay:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn corinth_agrees_with_sourcespec() {
    let sandbox = Sandbox::new();
    size(&sandbox, &data("corinth"), "corinth", "out", &[]);
    let score = sandbox.score("corinth", "out");
    assert!(score["mw_p90_error"] <= 0.18, "{score:?}");
    for event in sandbox.table("out/events.csv") {
        assert!(!event["flags"].contains("converted"), "{event:?}");
        assert!(
            ["ml", "mn"]
                .iter()
                .all(|scale| (number(&event, scale) - number(&event, "mw")).abs() < 0.5),
            "{event:?}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn ratios_and_calibration_are_reachable() {
    let (sandbox, set) = (Sandbox::new(), "sim-triggered");
    sandbox.write("truth.csv", std::fs::read(data("sim-triggered/reference_events.csv")).unwrap());
    let truth = sandbox.table("truth.csv");
    let ml = |row: &Row| {
        0.3 * number(row, "energy_j").log10() + 0.5 * number(row, "moment_nm").log10() - 5.0
    };
    let rows: Vec<_> = truth
        .iter()
        .map(|row| format!("{},{},{}\n", row["event"], ml(row), number(row, "mw") + 0.4))
        .collect();
    sandbox.write("known.csv", format!("event,ml,mn\n{}", rows.concat()));
    size(&sandbox, &data(set), set, "out", &["--megf", "40", "--calibrate", "known.csv"]);

    let resolved = |row: &&Row| row["phase"] == "S" && number(row, "log_corner_sigma") < 0.02;
    let error = |row: &Row| {
        let true_row = truth.iter().find(|event| event["event"] == row["event"]).unwrap();
        (number(row, "corner_hz") / number(true_row, "corner_hz")).log10().abs()
    };
    let mut errors: Vec<f64> =
        sandbox.table("out/megf.csv").iter().filter(resolved).map(error).collect();
    errors.sort_by(f64::total_cmp);
    assert!(errors.len() >= 20 && errors[errors.len() / 2] < 1.1f64.log10(), "{errors:?}");
    assert!(sandbox.table("out/megf_receivers.csv").iter().all(|row| number(row, "gain") > 0.0));

    for (scale, tolerance) in [("modified", 0.06), ("richter", 0.2)] {
        project_without_q(
            &sandbox,
            &format!(
                "qp = 350\nqs = 350\n[source]\nml = {scale:?}\n{}",
                sandbox.read("out/calibration.toml")
            ),
        );
        size(&sandbox, "seis.toml", set, scale, &[]);
        let events = sandbox.table(&format!("{scale}/events.csv"));
        let mean = |error: &dyn Fn(&Row, &Row) -> f64| {
            events.iter().zip(&truth).map(|(e, t)| error(e, t).abs()).sum::<f64>() / 76.0
        };
        assert!(mean(&|event, truth| number(event, "ml") - ml(truth)) < tolerance, "{scale}");
        assert!(mean(&|event, truth| number(event, "mn") - number(truth, "mw") - 0.4) < 0.06);
        assert_eq!(events[5]["flags"].contains("ml_converted"), scale == "modified");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn unscaled_recordings_get_a_reason_and_no_magnitude() {
    let sandbox = Sandbox::new();
    size(&sandbox, &data("coal-node"), "coal-node", "out", &[]);
    let events = sandbox.table("out/events.csv");
    assert!(
        events.len() == 3
            && events.iter().all(|e| e["mw"].is_empty() && e["flags"].contains("no_sensitivity")),
        "{events:?}"
    );
    assert!(sandbox.read("out/rejected.csv").contains("give the sensors their sensitivities"));
}

#[test]
fn bad_settings_and_inputs_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "sensors.csv",
        "network,station,location,channel,east_m,north_m,up_m\nXM,A,,Z,0,0,0\n",
    );
    sandbox.write("events.csv", "event,time,east_m,north_m,up_m\ne1,2026-03-02T06:00:00Z,1,2,3\n");
    sandbox.write("picks.csv", "event,station,phase,time\ne1,A,P,2026-03-02T06:00:00.01Z\n");
    sandbox.write("known.csv", "event,ml\ne2,1.0\n");
    let args =
        ["source", "seis.toml", "--events", "events.csv", "--picks", "picks.csv", "--out", "out"];
    let fails = |section: &str, more: &[&str]| {
        sandbox.write(
            "seis.toml",
            format!(
                "sensors = \"sensors.csv\"\n[rock]\nvp = 5900\nvs = 3450\n[source]\n{section}\n"
            ),
        );
        sandbox.fails(args.iter().chain(more))
    };
    for (section, more, expected) in [
        ("qs = -5", &[][..], "qs is -5"),
        ("shap = \"brune\"", &[], "`shape`"),
        ("ml = \"modified\"", &[], "modified_ml is missing"),
        ("", &["--calibrate", "known.csv"], "known.csv"),
        ("", &[], "waveforms"),
    ] {
        let message = fails(section, more);
        assert!(message.contains(expected), "{message}");
    }
    assert_eq!(sandbox.run(args.iter().chain(&["--megf", "0"])).status, Some(2));
}
