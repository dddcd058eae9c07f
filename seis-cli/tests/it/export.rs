//! `seis export`, and the other commands reading what it writes.

use seis::Point;
use seis::io::nonlinloc::NonLinLocGrid;
use serde_json::Value;

use crate::common::Sandbox;

const SOURCE: Point = Point::new(40.0, 55.0, -30.0);
const CORNERS: [[f64; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [100.0, 0.0, -90.0],
    [0.0, 100.0, -80.0],
    [100.0, 100.0, 0.0],
    [10.0, 5.0, -100.0],
    [90.0, 10.0, -5.0],
];

/// A project in 5000 m/s rock, and `out`, located from exact picks of one event.
fn located() -> Sandbox {
    let sandbox = Sandbox::new();
    let grid = "[grid]\nlatitude_deg = -30.78\nlongitude_deg = 121.5\nrotation_deg = 38\n";
    sandbox.write(
        "mine/seis.toml",
        format!("sensors = 'sensors.csv'\n[rock]\nvp = 5000\nvs = 3000\n{grid}"),
    );
    let (mut sensors, mut picks) = (String::new(), String::new());
    for (index, position @ [east, north, up]) in CORNERS.into_iter().enumerate() {
        sensors += &format!("XM,00{index},Z,{east},{north},{up}\n");
        for (phase, speed) in [("P", 5000.0), ("S", 3000.0)] {
            let seconds = 10.0 + SOURCE.distance(position.into()) / speed;
            picks += &format!("=1+1,00{index},{phase},2024-01-01T00:00:{seconds:.9}Z\n");
        }
    }
    sandbox.write(
        "mine/sensors.csv",
        format!("network,station,channel,east_m,north_m,up_m\n{sensors}"),
    );
    sandbox.write("picks.csv", format!("event,station,phase,time\n{picks}"));
    sandbox.ok(["locate", "mine", "--picks", "picks.csv", "--out", "out"]);
    sandbox
}

fn position(sandbox: &Sandbox, folder: &str) -> Point {
    let event = &sandbox.table(&format!("{folder}/events.csv"))[0];
    ["east_m", "north_m", "up_m"].map(|column| event[column].parse().unwrap()).into()
}

#[test]
fn results_come_back_from_quakeml_and_json_byte_for_byte() {
    let sandbox = located();
    assert_eq!(sandbox.table("out/events.csv")[0]["event"], "'=1+1");
    sandbox.ok(["export", "out", "--format", "quakeml", "--out", "xml"]);
    sandbox.ok(["export", "out/catalog.xml", "--format", "quakeml", "--out", "again"]);
    assert_eq!(sandbox.read("xml/catalog.xml"), sandbox.read("out/catalog.xml"));
    assert_eq!(sandbox.read("again/catalog.xml"), sandbox.read("out/catalog.xml"));

    sandbox.write("out/extra.csv", "station,delay_s,used\n007,0.5,true\n");
    sandbox.ok(["export", "out", "--format", "json", "--out", "json"]);
    let extra: Value = serde_json::from_str(&sandbox.read("json/extra.json")).unwrap();
    assert_eq!(extra, serde_json::json!([{"station": "007", "delay_s": 0.5, "used": true}]));
    for input in ["out/catalog.xml", "json/events.json"] {
        sandbox.ok(["export", input, "--format", "csv", "--out", "back"]);
        for table in ["events.csv", "picks.csv"] {
            assert_eq!(
                sandbox.read(&format!("back/{table}")),
                sandbox.read(&format!("out/{table}"))
            );
        }
    }
    assert!(
        sandbox
            .fails(["export", "out", "--format", "csv", "--out", "out"])
            .contains("would replace")
    );
}

#[test]
fn locate_takes_picks_in_every_format() {
    let sandbox = located();
    sandbox.ok(["export", "out", "--format", "nonlinloc", "--out", "nll"]);
    sandbox.ok(["export", "picks.csv", "--format", "json", "--out", "json"]);
    for picks in ["out/catalog.xml", "nll/picks.obs", "json/picks.json"] {
        sandbox.ok(["locate", "mine", "--picks", picks, "--out", "again"]);
        assert!(position(&sandbox, "again").distance(SOURCE) < 0.01, "{picks}");
    }
}

#[test]
fn a_tensor_goes_through_quakeml_to_mechanisms() {
    let sandbox = located();
    sandbox.write(
        "t.csv",
        "event,mnn_nm,mee_nm,mdd_nm,mne_nm,mnd_nm,med_nm\n=1+1,1e9,-2e9,3e9,4e9,-5e9,6e9\n",
    );
    sandbox.ok(["decompose", "t.csv", "--out", "mt"]);
    sandbox.write("out/mechanisms.csv", sandbox.read("mt/mechanisms.csv"));
    sandbox.ok(["export", "out", "--format", "quakeml", "--out", "xml"]);
    sandbox.ok(["export", "xml/catalog.xml", "--format", "csv", "--out", "back"]);
    assert_eq!(sandbox.read("back/mechanisms.csv"), sandbox.read("mt/mechanisms.csv"));
}

#[test]
fn nonlinloc_grids_go_out_and_come_back_as_a_model() {
    let sandbox = located();
    sandbox.ok(["export", "mine", "--format", "nonlinloc", "--spacing", "20", "--out", "nll"]);
    assert!(
        sandbox.read("nll/stations.in").contains("GTSRCE 001 XYZ 0.100000 0.000000 0.090000 0\n")
    );
    let times =
        NonLinLocGrid::open(sandbox.path("nll/time.S.001.time")).unwrap().to_times().unwrap();
    for index in (0..times.values().len()).step_by(97) {
        let distance =
            times.shape().position(times.shape().node(index)).distance(CORNERS[1].into());
        assert!((f64::from(times.values()[index]) - distance / 3000.0).abs() < 1e-7);
    }

    // The host is wrong, so only the grids can put the event where it belongs.
    let model =
        "[model]\nspacing = 5\nnonlinloc = ['../nll/model.P.mod.hdr', '../nll/model.S.mod.hdr']\n";
    sandbox.write(
        "mine/seis.toml",
        format!("sensors = 'sensors.csv'\n[rock]\nvp = 6500\nvs = 3300\n{model}"),
    );
    sandbox.ok(["locate", "mine", "--picks", "picks.csv", "--out", "gridded"]);
    assert!(position(&sandbox, "gridded").distance(SOURCE) < 0.1);
    assert!(sandbox.table("gridded/events.csv")[0]["rms_s"].parse::<f64>().unwrap() < 2e-5);
}

#[test]
fn picks_may_name_a_whole_channel_or_its_first_letters() {
    let sandbox = located();
    for (before, after) in [("XM.", "..Z"), ("XM.", ".--.Z?"), ("XM_", "__Z"), ("", ".Z")] {
        let named = (0..6).fold(sandbox.read("picks.csv"), |picks, k| {
            picks.replace(&format!(",00{k},"), &format!(",{before}00{k}{after},"))
        });
        sandbox.write("named.csv", named);
        sandbox.ok(["locate", "mine", "--picks", "named.csv", "--out", "named"]);
        assert_eq!(sandbox.read("named/picks.csv"), sandbox.read("out/picks.csv"), "{after}");
    }
}

#[test]
fn quakeml_has_channels_and_rays_and_viewers_get_their_files() {
    let sandbox = located();
    // The first sensor is 68.01 m away and 30 m higher, at a grid azimuth of 216.03 degrees.
    let xml = sandbox.read("out/catalog.xml");
    for part in [r#"channelCode="Z""#, "<takeoffAngle><value>113.8</value>", "<azimuth>254.03<"] {
        assert!(xml.contains(part), "{part}");
    }
    for format in ["vtk", "dxf"] {
        sandbox.ok(["export", "out", "--format", format, "--colour", "time", "--out", "view"]);
    }
    assert!(
        sandbox.read("view/events.dxf").contains("TIME_1_FROM_20240101T0000")
            && sandbox.path("view/events.vtk").exists()
    );
    let said = sandbox.run(["export", "picks.csv", "--format", "nonlinloc", "--out", "nll"]).stderr;
    assert!(said.contains("12 picks have no uncertainty") && said.contains("LOCGAU"), "{said}");
}
