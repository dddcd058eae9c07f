//! `seis greens`, and moment tensors from its Green's functions.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::common::{Sandbox, data};

const SENSORS: &str = "\
network,station,location,channel,east_m,north_m,up_m,azimuth_deg,dip_deg,sensitivity,units
XX,A,,GP1,10,12,14,0,-90,1e8,m/s
XX,A,,GP2,10,12,14,90,0,1e8,m/s
XX,B,,GP1,51,40,33,200,30,1e8,m/s
XX,C,,GP1,20,45,50,,,1e8,m/s
XX,D,,GP1,90,45,50,0,0,1e8,m/s
";

const PROJECT: &str = r#"
sensors = "sensors.csv"
rock = { vp = 6000, vs = 3500 }

[model]
spacing = 5
min = [0, 0, 0]
max = [60, 60, 60]
body = [{ box = { min = [25, 20, 20], max = [40, 35, 40] }, void = true }]

[greens]
absorbing_cells = 4
"#;

fn small_mine() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sensors.csv", SENSORS);
    sandbox.write("seis.toml", PROJECT);
    sandbox
}

/// The files of a cache's folders, by path within it.
fn tables(sandbox: &Sandbox, cache: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let list = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let cache = sandbox.path(cache);
    let read =
        |path: PathBuf| (path.strip_prefix(&cache).unwrap().into(), fs::read(&path).unwrap());
    list(cache.clone()).flat_map(list).map(read).collect()
}

#[test]
fn the_cost_is_stated_first_and_unusable_channels_are_named() {
    let sandbox = small_mine();
    let outcome = sandbox.run(["greens", ".", "--estimate", "--cache", "cache"]);
    for part in ["12 x 12 x 12 cells", "3 channels to compute", "of memory", "of disk"] {
        assert!(outcome.stdout.contains(part), "{outcome:?}");
    }
    assert!(
        outcome.stderr.contains("XX.C..GP1 gets no")
            && outcome.stderr.contains("XX.D..GP1 gets no")
    );
    assert!(!sandbox.path("cache").exists());
}

#[test]
fn shards_threads_and_repairs_give_the_same_tables() {
    let sandbox = small_mine();
    sandbox.ok(["greens", ".", "--cache", "whole", "--threads", "5"]);
    let whole = tables(&sandbox, "whole");
    assert_eq!(whole.len(), 3);
    for (shard, work) in
        [("2/2", "1 channel to"), ("1/2", "2 channels to"), ("1/2", "0 channels to")]
    {
        let said =
            sandbox.ok(["greens", ".", "--cache", "parts", "--shard", shard, "--threads", "1"]);
        assert!(said.contains(work), "{said}");
    }
    assert!(tables(&sandbox, "parts") == whole);

    let (name, bytes) = whole.first_key_value().unwrap();
    fs::write(sandbox.path("parts").join(name), &bytes[..bytes.len() / 2]).unwrap();
    let said = sandbox.ok(["greens", ".", "--cache", "parts"]);
    assert!(said.contains("1 channel to compute, 2 in the cache"), "{said}");
    assert!(tables(&sandbox, "parts") == whole);
}

#[test]
fn the_cache_follows_the_model_the_band_and_the_sensors() {
    let sandbox = small_mine();
    sandbox.ok(["greens", "."]);
    let cached = |more: &[&str]| {
        let said = sandbox.ok([&["greens", ".", "--estimate"], more].concat());
        (0..=3).find(|count| said.contains(&format!(", {count} in the cache"))).unwrap()
    };
    assert_eq!([cached(&["--band", "15", "40"]), cached(&["--band", "15", "60"])], [3, 0]);
    sandbox.write("seis.toml", format!("{PROJECT}min = [5, 5, 5]\nmax = [20, 20, 20]"));
    assert_eq!(cached(&[]), 3);
    sandbox.write("sensors.csv", SENSORS.replace("200,30", "201,30"));
    assert_eq!(cached(&[]), 2);
    sandbox.write("seis.toml", PROJECT.replace("[40, 35, 40]", "[45, 35, 40]"));
    assert_eq!(cached(&[]), 0);
}

#[test]
fn what_the_grid_or_the_machine_cannot_carry_is_refused() {
    let sandbox = small_mine();
    let outcome = sandbox.run(["greens", ".", "--estimate", "--band", "30", "100"]);
    assert!(outcome.stderr.contains("only 7.0 grid points"), "{outcome:?}");
    assert!(sandbox.fails(["greens", ".", "--band", "30", "400"]).contains("set spacing_m = 0.88"));
    for (line, message) in [
        ("spacing_m = 0.001", "GB of memory"),
        ("band_hz = [80, 30]", "two rising frequencies"),
        ("duration_s = -1", "duration_s is -1"),
    ] {
        sandbox.write("seis.toml", format!("{PROJECT}{line}"));
        let error = sandbox.fails(["greens", "."]);
        assert!(error.contains(message) && error.contains("seis.toml"), "{error}");
    }
}

#[test]
fn snapshots_show_a_wave_that_comes_and_goes() {
    let sandbox = small_mine();
    sandbox.ok([
        "greens",
        ".",
        "--snapshots",
        "waves",
        "--frames",
        "8",
        "--source",
        "12",
        "30",
        "30",
    ]);
    let peak = |frame: usize| {
        let bytes = fs::read(sandbox.path(format!("waves/wave-{frame:04}.vtk"))).unwrap();
        let heading = b"speed_m_s 1 1728 float\n";
        let start = bytes.windows(heading.len()).position(|window| window == heading).unwrap();
        let values = &bytes[start + heading.len()..].as_chunks::<4>().0[..1728];
        values.iter().map(|&value| f32::from_be_bytes(value)).fold(0.0, f32::max)
    };
    assert!(peak(3) > 100.0 * peak(8) && peak(8) > 0.0);
}

/// On cells of 5 m, twice the project's, which takes a sixteenth of the time.
#[test]
#[ignore = "needs ../shared"]
fn tensors_among_stopes_are_recovered() {
    let (sandbox, set) = (Sandbox::new(), data("sim-cavities"));
    let mut project = fs::read_to_string(format!("{set}/seis.toml")).unwrap();
    for name in ["sensors.csv", "waveforms", "ore.stl"] {
        project = project.replace(&format!("\"{name}\""), &format!("'{set}/{name}'"));
    }
    sandbox.write("seis.toml", project.replace("spacing = 2.5", "spacing = 5"));
    let [events, picks] = ["events", "picks"].map(|table| format!("{set}/reference_{table}.csv"));
    let options = ["--method", "waveform", "--band", "30", "80", "--out", "out"];
    sandbox.ok([&["mt", ".", "--events", &events, "--picks", &picks][..], &options].concat());

    let score = sandbox.score("sim-cavities", "out");
    assert!(
        score["tensor_angle_median_deg"] <= 1.8 && score["tensor_angle_p90_deg"] <= 4.2,
        "{score:?}"
    );
    assert!(score["log10_tensor_size_median_error"] <= 0.018, "{score:?}");
    let iso = |row: &crate::common::Row| (row["event"].clone(), row["iso_pct"].parse().unwrap());
    let iso: BTreeMap<String, f64> = sandbox.table("out/mechanisms.csv").iter().map(iso).collect();
    assert_eq!(iso.len(), 6);
    assert!(iso["e002"] < 0.0 && iso["e005"] < 0.0 && iso["e003"] > 0.0 && iso["e006"] > 0.0);
}
