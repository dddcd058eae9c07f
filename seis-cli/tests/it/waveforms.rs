//! `seis info` and `seis convert`.

use seis::Time;
use serde_json::{Value, json};

use crate::common::{Sandbox, data};

fn info(sandbox: &Sandbox, args: &[&str]) -> Vec<Value> {
    serde_json::from_str(&sandbox.ok([&["info", "--json"], args].concat())).unwrap()
}

/// Two channels at 6 kHz, with times but no date.
fn export() -> String {
    (0..600).map(|k| format!("{:.6},{},{}\n", f64::from(k) / 6000.0, k % 9, -k)).collect()
}

const NAMES: &str = "XM.S01..GPZ,XM.S02..GPZ";

#[test]
fn convert_keeps_what_info_shows() {
    let sandbox = Sandbox::new();
    sandbox.write("raw/a.txt", export());
    assert_eq!(info(&sandbox, &["raw"])[1]["start"], Value::Null);
    assert!(sandbox.fails(["convert", "raw", "--out", "ms"]).contains("has no date"));
    sandbox.ok([
        "convert",
        "raw",
        "--out",
        "ms",
        "--channels",
        NAMES,
        "--start",
        "2026-03-02T06:00:00.000123",
    ]);
    sandbox.ok(["convert", "ms/a.mseed", "--to", "sac", "--out", "sac"]);
    sandbox.ok(["convert", "sac", "--out", "all.mseed3"]);
    for (path, format) in [("ms", "miniseed2"), ("sac", "sac"), ("all.mseed3", "miniseed3")] {
        let trace = &info(&sandbox, &[path])[1];
        let expected = json!({"id": "XM.S02..GPZ", "start": "2026-03-02T06:00:00.000123Z", "sample_rate": 6000.0, "samples": 600,
            "first": 0, "last": -599, "min": -599, "max": 0, "sum": -179_700, "format": format});
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&trace[key], value, "{path} {key}"));
    }
    assert!(
        sandbox
            .ok(["info", "ms"])
            .contains("XM.S01..GPZ  2026-03-02T06:00:00.000123Z  6000 Hz  600 samples")
    );
    assert!(sandbox.fails(["convert", "ms", "--out", "ms"]).contains("would replace"));
}

#[test]
fn a_loss_needs_permission() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", export());
    let command = [
        "convert",
        "a.txt",
        "--out",
        "a.mseed",
        "--channels",
        "XM.LEVEL12..Z,",
        "--start",
        "2026-03-02",
    ];
    assert!(sandbox.fails(command).contains("XM.LEVEL..Z"));
    assert!(!sandbox.path("a.mseed").exists());
    assert!(sandbox.run([&command[..], &["--allow-loss"]].concat()).stderr.contains("XM.LEVEL..Z"));
    assert_eq!(info(&sandbox, &["a.mseed"])[0]["id"], "XM.LEVEL..Z");
}

#[test]
fn a_bad_file_costs_only_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", export());
    sandbox.write("b.txt", "no waveform");
    let outcome = sandbox.run(["info", "--json", "gone", "b.txt", "a.txt"]);
    assert_eq!(
        (outcome.status, serde_json::from_str::<Vec<Value>>(&outcome.stdout).unwrap().len()),
        (Some(1), 2)
    );
    assert!(
        outcome.stderr.contains("gone") && outcome.stderr.contains("b.txt: not a waveform file"),
        "{outcome:?}"
    );
}

#[test]
fn the_project_file_names_and_dates_traces() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", export());
    sandbox.write("sensors.csv", "network,station,location,channel,east_m,north_m,up_m\nXM,S01,,GPZ,0,0,0\nXM,S02,,GPZ,9,0,0\n");
    let project = |rule: &str| {
        format!(
            "sensors = 'sensors.csv'\nwaveforms = 'a.txt'\n[rock]\nvp = 5900\nvs = 3450\n[[import]]\n{rule}\n"
        )
    };
    sandbox.write("seis.toml", project("files = '*.txt'\nchannels = ['XM.S01..GPZ', 'XM.S02..GPZ']\nsample_rate = 6001\nstart = 2026-03-02T06:00:00Z"));
    let opened = seis::pipeline::Project::open(sandbox.path("seis.toml")).unwrap();
    let archive = opened.archive(&seis::Silent).unwrap();
    let channel = &archive.coverage()[1];
    assert_eq!(
        (channel.id.to_string(), channel.rate.hz(), channel.spans[0].start),
        ("XM.S02..GPZ".into(), 6001.0, "2026-03-02T06:00".parse().unwrap())
    );
    assert_eq!(info(&sandbox, &["a.txt", "--project", "."])[0]["id"], "XM.S01..GPZ");

    opened.settings.save_run(sandbox.path("out")).unwrap();
    assert_eq!(
        seis::pipeline::Project::open(sandbox.path("out")).unwrap().settings.import,
        opened.settings.import
    );
    sandbox.write("seis.toml", project("sample_rte = 6000"));
    assert!(sandbox.fails(["info", "a.txt", "--project", "."]).contains("sample_rate"));
}

#[test]
#[ignore = "needs ../shared"]
fn every_corpus_file_gives_its_expected_traces() {
    let (sandbox, folder) = (Sandbox::new(), data("formats/waveforms"));
    let expected: Value =
        serde_json::from_slice(&std::fs::read(format!("{folder}/expected.json")).unwrap()).unwrap();
    let expected = expected.as_object().unwrap();
    assert_eq!(expected.len(), 99);
    // Only these files cast doubt on their own samples or times.
    let doubted = [
        ("obspy_blockette300.mseed", "calibration signal"),
        ("obspy_qualityflags.mseed", "time tags as questionable"),
        ("sinusoid-FDSN-All.mseed3", "clipped or saturated"),
        ("obspy_00001034.sgy", "local time"),
        ("obspy_ld0042_file_00018.sgy", "weighting factor"),
    ];
    for (name, entry) in expected {
        let outcome = sandbox.run(["info", "--json", &format!("{folder}/{name}")]);
        assert_eq!(outcome.status, Some(0), "{name}");
        match doubted.iter().find(|(file, _)| name.contains(file)) {
            Some((_, doubt)) => assert!(outcome.stderr.contains(doubt), "{outcome:?}"),
            None => assert_eq!(outcome.stderr, "", "{name}"),
        }
        let found: Vec<Value> = serde_json::from_str(&outcome.stdout).unwrap();
        // Where the second reader joins records that the first leaves apart, it is right.
        let readers = [&entry["traces"], &entry["second_reader"]["traces"]]
            .into_iter()
            .filter_map(Value::as_array);
        let wanted = readers.min_by_key(|traces| traces.len()).unwrap();
        assert_eq!(found.len(), wanted.len(), "{name}");
        let delay = entry["info"]["delay"].as_str().map_or(0.0, |text| text.parse().unwrap());
        for (found, wanted) in found.iter().zip(wanted) {
            // The reference reader shows unprintable bytes as question marks, and a missing date as 1970.
            assert_eq!(found["id"], wanted["id"].as_str().unwrap().replace('?', ""), "{name}");
            let start =
                |trace: &Value| trace["start"].as_str().map(|text| text.parse::<Time>().unwrap());
            // It takes this file's local time, where we take the UTC that the file states too.
            let ahead_s = if name.contains("103041000.CET") { 3600.0 } else { 0.0 };
            let expected = start(wanted)
                .filter(|&time| time != Time::EPOCH)
                .map(|time| time.plus_seconds(delay - ahead_s));
            // It keeps digits that SAC's single-precision `b` never held: up to 16 µs in these files.
            let slack_s = if name.starts_with("sac/") { 16e-6 } else { 0.0 };
            match start(found).zip(expected) {
                Some((a, b)) => assert!(a.seconds_since(b).abs() <= slack_s, "{name}: {a}, {b}"),
                None => assert_eq!(start(found), expected, "{name}"),
            }
            for key in ["sample_rate", "samples", "first", "last", "min", "max", "sum"] {
                let (a, b) = (found[key].as_f64().unwrap(), wanted[key].as_f64().unwrap());
                let tolerance =
                    if key == "sum" && wanted[key].is_f64() { 1e-9 * b.abs() } else { 0.0 };
                assert!((a - b).abs() <= tolerance, "{name}: {key} is {a}, not {b}");
            }
        }
    }
}
