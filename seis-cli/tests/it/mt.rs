//! `seis mt` and `seis decompose`.

use seis::MomentTensor;

use crate::common::{Row, Sandbox, data};

const HEADER: &str = "event,mnn_nm,mee_nm,mdd_nm,mne_nm,mnd_nm,med_nm\n";

fn tensor(row: &Row) -> MomentTensor {
    MomentTensor::from_ned(
        ["mnn_nm", "mee_nm", "mdd_nm", "mne_nm", "mnd_nm", "med_nm"]
            .map(|name| row[name].parse().unwrap()),
    )
}

/// The arguments that invert a shared set's reference events, in `project`.
fn invert(project: &str, set: &str, options: &str) -> Vec<String> {
    let [events, picks] =
        ["events", "picks"].map(|name| data(&format!("{set}/reference_{name}.csv")));
    let fixed = ["mt", project, "--events", &events, "--picks", &picks];
    fixed.into_iter().chain(options.split(' ')).map(str::to_owned).collect()
}

#[test]
fn decompose_gives_shares_and_planes_and_leaves_the_undefined_empty() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tensors.csv",
        format!(
            "{HEADER}thrust,0,-1e9,1e9,0,0,0\nblast,2e9,2e9,2e9,0,0,0\nroof,-1e9,-1e9,-3e9,0,0,0\n"
        ),
    );
    sandbox.ok(["decompose", "tensors.csv", "--out", "out"]);
    let rows = sandbox.table("out/mechanisms.csv");
    let cells = |row: usize| {
        ["iso_pct", "clvd_pct", "dc_pct", "strike1_deg", "dip1_deg", "rake1_deg", "p_plunge_deg"]
            .map(|name| &rows[row][name])
    };
    assert_eq!(cells(0), ["0", "0", "100", "0", "45", "90", "0"]);
    assert_eq!(cells(1), ["100", "0", "0", "", "", "", ""]);
    assert_eq!(cells(2), ["-55.56", "-44.44", "0", "", "", "", "90"]);

    sandbox.ok(["decompose", "out/mechanisms.csv", "--out", "again"]);
    assert_eq!(sandbox.read("again/mechanisms.csv"), sandbox.read("out/mechanisms.csv"));
    assert!(
        sandbox
            .fails(["decompose", "out/mechanisms.csv", "--out", "out"])
            .contains("would replace")
    );
}

#[test]
fn decompose_names_every_bad_row() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tensors.csv",
        format!("{HEADER}a,0,0,0,0,0,0\nb,1,2,NaN,0,0,0\nc,1,2,3,0,0,0\nc,1,2,3,0,0,0\n"),
    );
    let message = sandbox.fails(["decompose", "tensors.csv", "--out", "out"]);
    for part in ["tensors.csv", "not zero", "mdd_nm", "no other row"] {
        assert!(message.contains(part), "{message}");
    }
    assert!(!sandbox.path("out").exists());
    sandbox.write("short.csv", "event,mnn_nm,mee_nm,mdd_nm\na,1,2,3\n");
    assert!(sandbox.fails(["decompose", "short.csv", "--out", "out"]).contains("mne_nm"));
}

#[test]
#[ignore = "needs ../shared"]
fn sim_mechanisms_meets_its_targets() {
    let (sandbox, set) = (Sandbox::new(), "sim-mechanisms");
    for (options, angle_deg) in [
        ("--method waveform", 0.1),
        ("--method amplitude", 0.6),
        ("--method amplitude --p-only", 1.0),
    ] {
        sandbox.ok(invert(&data(set), set, &format!("{options} --out out")));
        let score = sandbox.score(set, "out");
        assert!(
            score["tensors_found"] == 1.0 && score["tensor_angle_median_deg"] <= angle_deg,
            "{options}: {score:?}"
        );
        assert!(score["log10_tensor_size_median_error"] <= 0.01, "{options}: {score:?}");
        let sound = |row: &Row| row["resolved"] == "true" && !row["pt_error_deg"].is_empty();
        assert!(sandbox.table("out/mechanisms.csv").iter().all(sound), "{options}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn run_toml_repeats_the_run_on_any_threads() {
    let (sandbox, set) = (Sandbox::new(), "sim-mechanisms");
    sandbox.ok(invert(
        &data(set),
        set,
        "--band 40 120 --constraint deviatoric --threads 2 --out first",
    ));
    sandbox.ok(invert("first/run.toml", set, "--threads 1 --out second"));
    for name in ["mechanisms.csv", "fits.json", "rejected.csv"] {
        assert!(
            sandbox.read(&format!("first/{name}")) == sandbox.read(&format!("second/{name}")),
            "{name}"
        );
    }
    let rows = sandbox.table("second/mechanisms.csv");
    assert!(
        rows.len() == 12
            && rows.iter().all(|row| row["iso_pct"] == "0" && row["band_high_hz"] == "120")
    );

    assert_eq!(sandbox.run(invert(&data(set), set, "--band 80 30 --out third")).status, Some(2));
    assert!(
        sandbox
            .fails(invert(&data(set), set, "--band 2000 5000 --out third"))
            .contains("sampled at 6000 Hz")
    );
}

/// Noise, coda, hum and wrong speeds; in `sim-continuous`, most events lie below the noise from 30 to 80 Hz.
#[test]
#[ignore = "needs ../shared"]
fn tensors_that_are_far_wrong_are_not_called_resolved() {
    for (set, options, least_resolved) in [
        ("sim-triggered", "--method waveform", 72),
        ("sim-triggered", "--method amplitude", 72),
        ("sim-triggered", "--method amplitude --p-only", 60),
        ("sim-continuous", "--method waveform", 65),
        ("sim-continuous", "--method amplitude", 65),
        ("sim-continuous", "--band 30 80", 15),
    ] {
        let sandbox = Sandbox::new();
        sandbox.ok(invert(&data(set), set, &format!("{options} --out out")));
        let (truth, found) = (
            sandbox.table(&data(&format!("{set}/reference_events.csv"))),
            sandbox.table("out/mechanisms.csv"),
        );
        let angle_deg = |row: &Row| {
            tensor(truth.iter().find(|t| t["event"] == row["event"]).unwrap())
                .angle_deg(&tensor(row))
                .unwrap()
        };
        let resolved: Vec<f64> =
            found.iter().filter(|row| row["resolved"] == "true").map(angle_deg).collect();
        let [median, worst] =
            [0.5, 1.0].map(|fraction| seis::solve::quantile(&resolved, fraction).unwrap());
        let refused =
            sandbox.table("out/rejected.csv").iter().filter(|row| row["what"] == "event").count();
        let flagged = found.len() - resolved.len();
        println!(
            "{set} {options}: {} resolved (median {median:.1}, worst {worst:.1}), {flagged} flagged, {refused} refused",
            resolved.len()
        );
        assert!(resolved.len() >= least_resolved && worst < 30.0, "{set} {options}");
        assert_eq!(found.len() + refused, truth.len());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn unscaled_recordings_give_no_tensor_and_say_why() {
    let (sandbox, set) = (Sandbox::new(), "coal-node");
    sandbox.ok(invert(&data(set), set, "--out out"));
    assert!(sandbox.table("out/mechanisms.csv").is_empty());
    let reasons = sandbox.read("out/rejected.csv");
    assert!(
        reasons.contains("too_few_sensors") && reasons.contains("add it to the sensor table"),
        "{reasons}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn a_useless_band_is_refused_and_a_mirrored_table_resolves_nothing() {
    let (sandbox, set) = (Sandbox::new(), "sim-mechanisms");
    let message = sandbox.fails(invert(&data(set), set, "--band 0.01 0.1 --out low"));
    assert!(message.contains("band_hz") && !sandbox.path("low").exists(), "{message}");

    let mine = crate::common::shared("cases/signal-swapped-axes");
    sandbox.ok(["process", &mine, "--out", "out"]);
    assert!(sandbox.read("out/checks.json").contains("mirrored"));
    sandbox.ok([
        "mt",
        &mine,
        "--events",
        "out/events.csv",
        "--picks",
        "out/picks.csv",
        "--out",
        "mt",
    ]);
    assert_eq!(sandbox.table("mt/mechanisms.csv")[0]["resolved"], "false");
}
