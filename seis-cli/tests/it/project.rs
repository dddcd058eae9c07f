//! `seis init`, `seis check`, and what every command says about a bad project.

use seis::io::waveform::{WaveformFormat, WaveformWriter};
use seis::pipeline::Project;
use seis::{SampleRate, SensorId, Time, Trace};

use crate::common::{Sandbox, data};

const PROJECT: &str =
    "sensors = \"sensors.csv\"\nwaveforms = [\"waveforms\"]\n\n[rock]\nvp = 6000\nvs = 3500\n";
const SENSORS: &str = "network,station,location,channel,east_m,north_m,up_m\n\
    XM,007,,Z,0,0,0\nXM,B,,Z,100,0,0\nXM,C,,Z,0,100,0\nXM,D,,Z,0,0,100\n";

/// A second of data at each station; `B` is dead.
fn record(sandbox: &Sandbox, folder: &str, stations: &[&str]) {
    let trace = |station: &&str| {
        let samples: Vec<_> =
            (0..1000).map(|i| if *station == "B" { 5.0 } else { f64::from(i % 7) }).collect();
        let (id, start) =
            (SensorId::new("XM", *station, "").channel("Z"), Time::from_date(2024, 1, 1).unwrap());
        Trace::new(id, start, SampleRate::from_hz(1000.0).unwrap(), samples)
    };
    let traces: Vec<_> = stations.iter().map(trace).collect();
    let path = sandbox.path(folder).join("waveforms/a.mseed");
    WaveformWriter::new(WaveformFormat::Miniseed2).save(path, &traces).unwrap();
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
fn init_lists_the_channels_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    record(&sandbox, "mine", &["007", "C"]);
    assert_says(&sandbox.ok(["init", "mine", "--vp", "5000", "--vs", "3000"]), &["2 channels"]);
    assert_eq!(sandbox.table("mine/sensors.csv")[0]["station"], "007");
    assert_says(&sandbox.fails(["check", "mine"]), &["sensors.csv, line 2: east_m is empty"]);
    assert_says(&sandbox.fails(["init", "mine"]), &["exists"]);

    // Every example in the comments is a valid setting.
    sandbox.write("mine/sensors.csv", format!("{SENSORS}XM,E,,Z,8200,2200,-1200\n"));
    let text = sandbox.read("mine/seis.toml").replace("\n# ", "\n## ").replace("#responses", "## ");
    sandbox.write("mine/seis.toml", text.replace("\n#", "\n"));
    let settings = Project::open(sandbox.path("mine")).unwrap().settings;
    assert_eq!((settings.rock.vp(), settings.site.ground_up_m), (5000.0, Some(1330.0)));
    assert!(settings.grid.is_some() && settings.model.unwrap().body[0].void);
}

#[test]
fn check_lists_every_error_at_once() {
    let sandbox = Sandbox::new();
    let project = "sensors = \"sensors.csv\"\nwaveforms = [\"nowhere\"]\nrespones = \"none.xml\"\n\
        [rock]\nvp = 3000\nvs = 5000\n[site]\nground_up_m = nan\n\
        [[model.body]]\nbox = { min = [0, 0, 0], max = [1, 1, 1] }\nvp = 6.3\nvs = 3700\n";
    sandbox.write("seis.toml", project);
    sandbox.write("sensors.csv", format!("{SENSORS}XM,B,,Z,100,0,0\n"));
    let expected = [
        "seis.toml, line 3: unknown key `respones`; did you mean `responses`?",
        "./none.xml does not exist",
        "seis.toml, line 6: vs is 5000, but must be below vp",
        "seis.toml, line 8: `ground_up_m = nan`: the number must be finite",
        "seis.toml, line 11: vp is 6.3",
        "sensors.csv, line 6: channel XM.B..Z is listed twice, also on line 3",
    ];
    assert_says(&sandbox.fails(["process", ".", "--out", "out"]), &expected);
    let message = sandbox.fails(["check", "."]);
    assert_says(&message, &expected);
    assert_says(&message, &["7 problems", "seis.toml, line 2: ./nowhere"]);
    assert_says(&sandbox.fails(["check", "elsewhere"]), &["elsewhere", "seis init"]);
}

#[test]
fn check_warns_of_what_would_be_left_out() {
    let sandbox = Sandbox::new();
    sandbox.write("seis.toml", PROJECT);
    sandbox.write("sensors.csv", SENSORS.replace("007", "7"));
    sandbox.write(
        "picks.csv",
        "event,station,phase,time\ne1,C,P,2024-01-01 00:00:00\ne1,Q,P,2024-01-01 00:00:00\n",
    );
    record(&sandbox, ".", &["007", "B", "C"]);
    sandbox.write(
        "waveforms/cut.mseed",
        &std::fs::read(sandbox.path("waveforms/a.mseed")).unwrap()[..100],
    );
    let expected = [
        "XM.7..Z: the waveforms spell this name with other leading zeros",
        "rows of the sensor table with no data: XM.D..Z",
        "dead channels, whose samples never change: XM.B..Z",
        "every channel has no sensitivity",
        "cut.mseed: cut_off",
        "not listed at that time: .Q.; correct",
        "taken as UTC",
    ];
    assert_says(&sandbox.ok(["check", "--picks", "picks.csv"]), &expected);
}

#[test]
fn a_flat_array_is_warned_of_by_every_command() {
    let sandbox = Sandbox::new();
    sandbox.write("seis.toml", PROJECT);
    sandbox.write("sensors.csv", SENSORS.replace("0,0,100", "100,100,0"));
    record(&sandbox, ".", &["007", "C"]);
    let warning = "sensors.csv: the sensors lie in a plane";
    assert_says(&sandbox.ok(["check"]), &[warning]);
    let output = sandbox.run(["process", ".", "--out", "out"]);
    assert_eq!(output.stderr.matches(warning).count(), 1);

    let mut project = Project::open(sandbox.path(".")).unwrap();
    project.settings.site.ground_up_m = Some(f64::NAN);
    assert!(project.rock_model().is_err());
}

#[test]
fn networks_merge_and_run_toml_serves_as_a_project_from_anywhere() {
    let sandbox = Sandbox::new();
    let lists = "[\"sensors.csv\", 'surface\\list.csv']";
    sandbox.write(
        "mine/seis.toml",
        PROJECT.replace("\"sensors.csv\"", lists) + "[tables]\nx_axis = \"north\"\n",
    );
    sandbox.write("mine/sensors.csv", SENSORS);
    sandbox.write("mine/surface/list.csv", "Station;Component;X;Y;Z\nTop;Z;1,5;2;900\n");
    let project = Project::open(sandbox.path("mine/surface/..")).unwrap();
    assert_eq!(
        (project.sensors.len(), project.sensors[0].position.to_array()),
        (5, [2.0, 1.5, 900.0])
    );

    sandbox.ok(["export", "mine", "--format", "csv", "--out", "merged"]);
    assert_eq!(sandbox.table("merged/sensors.csv")[0]["north_m"], "1.5");
    assert_says(
        &sandbox.fails(["export", "mine", "--format", "csv", "--out", "mine"]),
        &["would replace"],
    );

    project.settings.save_run(sandbox.path("out")).unwrap();
    let again = Project::open(sandbox.path("out")).unwrap();
    assert_eq!((&again.sensors, again.settings.format), (&project.sensors, Some(1)));
    again.settings.save_run(sandbox.path("other")).unwrap();
    assert_eq!(sandbox.read("other/run.toml"), sandbox.read("out/run.toml"));
    assert!(sandbox.read("out/run.toml").contains("\"../mine/"));
}

#[test]
fn latitudes_are_never_mixed_with_the_mine_grid_unless_it_is_defined() {
    let sandbox = Sandbox::new();
    let project = PROJECT.replace("\"sensors.csv\"", "[\"sensors.csv\", \"regional.csv\"]");
    sandbox.write("seis.toml", &project);
    sandbox.write("sensors.csv", SENSORS);
    sandbox
        .write("regional.csv", "station,channel,latitude,longitude,elevation_m\nR,Z,60.01,20,50\n");
    assert_says(&sandbox.fails(["check"]), &["seis.toml, line 1", "define `[grid]`"]);
    sandbox.write(
        "seis.toml",
        project + "[grid]\nlatitude_deg = 60\nlongitude_deg = 20\nnorth_m = 500\n",
    );
    let regional = Project::open(sandbox.path(".")).unwrap().sensors[0].position;
    assert!(regional.distance([0.0, 500.0 + 1114.12, 50.0].into()) < 0.01, "{regional:?}");

    sandbox.write("seis.toml", PROJECT);
    sandbox.write("events.csv", "time,lat,lon,depth_km\n2024-01-01T00:00:00Z,60,20,1\n");
    assert_says(
        &sandbox.fails(["check", "--events", "events.csv"]),
        &["events.csv: no mine grid is defined"],
    );
}

#[test]
fn picks_find_their_sensors_after_a_spreadsheet() {
    let sandbox = Sandbox::new();
    sandbox.write("seis.toml", PROJECT);
    sandbox.write("sensors.csv", SENSORS);
    let time = "2024-01-01T00:00:00Z";
    sandbox.write(
        "p.csv",
        format!("event,station,phase,time\na,7,P,{time}\na,b,s,{time}\na,XM_C_--,Pg,{time}\n"),
    );
    let read = Project::open(sandbox.path(".")).unwrap().read_picks(sandbox.path("p.csv")).unwrap();
    let names: Vec<_> = read.value[0].picks.iter().map(|pick| pick.sensor.to_string()).collect();
    assert_eq!(names, ["XM.007.", "XM.B.", "XM.C."]);
    assert!(
        read.notes.iter().any(|note| note.message == "station 7 is taken as XM.007."),
        "{:?}",
        read.notes
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_projects_have_no_errors() {
    let sandbox = Sandbox::new();
    for set in
        ["oyu-tolgoi", "elk-creek", "coal-node", "corinth", "iceland-icequake", "sim-cavities"]
    {
        let report = sandbox.ok([
            "check",
            &data(set),
            "--picks",
            &data(&format!("{set}/reference_picks.csv")),
        ]);
        assert!(report.contains("No errors"), "{report}");
    }
    assert_says(
        &sandbox.ok(["check", &data("sim-triggered")]),
        &["sensors: 18, with 30 channels", "dead channels"],
    );
}
