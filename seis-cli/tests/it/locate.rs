//! `seis locate` and `seis model`.

use crate::common::{Sandbox, data};

const ROCK: &str = "sensors = \"sensors.csv\"\n[rock]\nvp = 6000\nvs = 3500\n";
const STOPE: &str = "[model]\nspacing = 10\n[[model.body]]\nbox = { min = [130, 130, 130], max = [170, 170, 170] }\nvoid = true\n";

fn sensor(number: usize) -> [f64; 3] {
    [0, 1, 2].map(|axis| 200.0 * (number >> axis & 1) as f64 + 7.0 * ((number + axis) % 3) as f64)
}

fn source(event: usize) -> [f64; 3] {
    [37, 59, 83].map(|step| 15.0 + (step * (event + 1) % 170) as f64)
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Eight sensors, and exact picks of twelve events in rock of this Vp, with sensor 3's clock off.
fn mine(vp: f64, clock_s: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    let mut sensors = "network,station,location,channel,east_m,north_m,up_m,azimuth_deg,dip_deg,sensitivity,units\n".to_owned();
    let (mut picks, mut blasts) =
        ("event,station,phase,time\n".to_owned(), "event,east_m,north_m,up_m\n".to_owned());
    for number in 0..8 {
        let [east, north, up] = sensor(number);
        sensors += &format!("XM,S{number},,Z,{east},{north},{up},,,,\n");
        for (event, (phase, speed)) in
            (0..12).flat_map(|event| [("P", vp), ("S", 3500.0)].map(|wave| (event, wave)))
        {
            let seconds = 10.0
                + distance(source(event), sensor(number)) / speed
                + if number == 3 { clock_s } else { 0.0 };
            picks +=
                &format!("e{event:02},S{number},{phase},2026-03-02T06:{event:02}:{seconds:.6}Z\n");
        }
    }
    for (event, [east, north, up]) in (0..4).map(|event| (event, source(event))) {
        blasts += &format!("e{event:02},{east},{north},{up}\n");
    }
    for (name, text) in [
        ("seis.toml", ROCK),
        ("sensors.csv", &sensors),
        ("picks.csv", &picks),
        ("blasts.csv", &blasts),
    ] {
        sandbox.write(name, text);
    }
    sandbox
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// The largest error of the twelve events, in metres.
fn worst(sandbox: &Sandbox, out: &str) -> f64 {
    let events = sandbox.table(&format!("{out}/events.csv"));
    assert_eq!(events.len(), 12);
    let error = |(event, row): (usize, &crate::common::Row)| {
        distance(source(event), ["east_m", "north_m", "up_m"].map(|key| row[key].parse().unwrap()))
    };
    events.iter().enumerate().map(error).fold(0.0, f64::max)
}

#[test]
fn every_method_is_reachable_and_a_wrong_clock_is_named() {
    let sandbox = mine(6000.0, 0.02);
    let outcome = sandbox.run(words("locate . --picks picks.csv --out out"));
    assert!(outcome.stderr.contains("XM.S3.: P and S are both about 20.0 ms late"), "{outcome:?}");
    assert!(outcome.stdout.contains("Vp/Vs is 1.714"), "{outcome:?}");
    assert_eq!(sandbox.table("out/stations.csv")[3]["flags"], "clock");
    assert_eq!(
        sandbox.table("out/rejected.csv").iter().filter(|row| row["reason"] == "outlier").count(),
        24
    );
    assert!(worst(&sandbox, "out") < 0.05);
    for flags in [
        "--method simplex",
        "--method directed",
        "--method grid --grid-spacing 50",
        "--norm l2 --data s-p",
        "--norm l1 --untimed S3",
        "--norm l2 --master e02 --blasts blasts.csv",
    ] {
        sandbox.ok(words(&format!("locate . --picks picks.csv --out out {flags}")));
        assert!(worst(&sandbox, "out") < 0.1, "{flags}");
    }
}

#[test]
fn a_pick_switched_off_stays_off_and_an_outlier_comes_back() {
    let sandbox = mine(6000.0, 0.02);
    sandbox.ok(words("locate . --picks picks.csv --out first"));
    sandbox.write("edited.csv", sandbox.read("first/picks.csv").replacen(",true,", ",FALSE,", 1));
    sandbox.write(
        "seis.toml",
        format!("{ROCK}[[correction]]\nsensor = \"S3\"\np_delay_s = 0.02\ns_delay_s = 0.02\n"),
    );
    for (picks, out) in [("edited.csv", "second"), ("second/picks.csv", "third")] {
        sandbox.ok(words(&format!("locate . --picks {picks} --out {out}")));
        let rejected = sandbox.table(&format!("{out}/rejected.csv"));
        let [only] = &rejected[..] else { panic!("{rejected:?}") };
        assert_eq!((&*only["name"], &*only["reason"]), ("XM.S0.", "switched_off"));
    }
    sandbox.ok(words("locate . --picks first/catalog.xml --out xml"));
    assert!(sandbox.table("xml/rejected.csv").is_empty());
}

#[test]
fn a_calibration_is_taken_back_as_a_project() {
    let sandbox = mine(6200.0, 0.002);
    sandbox.ok(words("locate . --picks picks.csv --out plain"));
    sandbox.ok(words("locate . --picks picks.csv --blasts blasts.csv --out calibrated"));
    assert!(worst(&sandbox, "plain") > 2.0 && worst(&sandbox, "calibrated") < 0.1);
    sandbox.write(
        "pasted.toml",
        format!("sensors = \"sensors.csv\"\n{}", sandbox.read("calibrated/calibration.toml")),
    );
    for project in ["calibrated/run.toml", "pasted.toml"] {
        sandbox.ok(words(&format!("locate {project} --picks picks.csv --out again")));
        assert_eq!(sandbox.read("again/events.csv"), sandbox.read("calibrated/events.csv"));
    }
    let summary = sandbox
        .ok(words("locate . --picks picks.csv --blasts blasts.csv --calibrate paths --out paths"));
    assert!(
        summary.contains("a median of 0.0 m")
            && sandbox.read("paths/run.toml").contains("[[correction.path]]"),
        "{summary}"
    );
}

#[test]
fn a_shot_log_is_matched_by_time_and_a_wrong_survey_is_set_aside() {
    let sandbox = mine(6200.0, 0.002);
    // Each shot is fired ten seconds into its minute, and the third is surveyed 40 m off.
    let row = |event: usize| {
        let [east, north, up] = source(event);
        let east = east + if event == 2 { 40.0 } else { 0.0 };
        format!("2026-03-02T06:{event:02}:00Z,{east},{north},{up}\n")
    };
    sandbox.write(
        "log.csv",
        format!("time,east_m,north_m,up_m\n{}", (0..6).map(row).collect::<String>()),
    );
    for command in ["locate . --blasts", "learn . --shots"] {
        let outcome = sandbox.run(words(&format!("{command} log.csv --picks picks.csv --out out")));
        assert_eq!(outcome.stderr.matches("is set aside").count(), 1, "{outcome:?}");
        assert!(outcome.stderr.contains("(event e02) lands 40.0 m from"), "{outcome:?}");
        assert!(outcome.stdout.contains("each left out in turn"), "{outcome:?}");
        assert!(worst(&sandbox, "out") < 0.1, "{command}");
    }
    sandbox.write("log.csv", sandbox.read("log.csv").replace("T06", "T16"));
    let refusal = sandbox.fails(words("learn . --shots log.csv --picks picks.csv --out out"));
    assert!(refusal.contains("log.csv") && refusal.contains("time zone"), "{refusal}");
}

#[test]
fn what_is_learned_serves_later_runs_until_the_clock_is_mended() {
    let sandbox = mine(6200.0, 0.01);
    sandbox.ok(words("learn . --picks picks.csv --out learned"));
    let faults = sandbox.table("learned/sensor_faults.csv");
    let [fault] = &faults[..] else { panic!("{faults:?}") };
    assert_eq!([&fault["station"], &fault["fault"], &fault["corrected"]], ["S3", "clock", "true"]);
    assert!(fault["start"].starts_with("2026-03-02T00:00") && fault["end"].is_empty());
    assert!(worst(&sandbox, "learned") < 0.1);

    // The folder is a project wherever it is moved.
    std::fs::rename(sandbox.path("learned"), sandbox.path("moved")).unwrap();
    let again = sandbox.run(words("locate moved/run.toml --picks picks.csv --out again"));
    assert_eq!((again.status, &*again.stderr), (Some(0), ""));
    assert_eq!(sandbox.read("again/events.csv"), sandbox.read("moved/events.csv"));
    assert!(sandbox.table("again/sensor_faults.csv").is_empty());

    let mended = mine(6200.0, 0.0).read("picks.csv");
    sandbox.write("later.csv", mended.replace("2026-03-02", "2026-03-09"));
    let later = sandbox.run(words("locate moved/run.toml --picks later.csv --out later"));
    assert!(
        later.stderr.contains("XM.S3. by +10.0") && later.stderr.contains("no longer fits"),
        "{later:?}"
    );
    sandbox.write("earlier.csv", mended.replace("2026-03-02", "2026-02-20"));
    sandbox.ok(words("locate moved/run.toml --picks earlier.csv --out earlier"));
    assert!(sandbox.table("earlier/rejected.csv").is_empty());

    sandbox.write("moved/learned-rock.json", "{}");
    let refusal = sandbox.fails(words("locate moved/run.toml --picks picks.csv --out again"));
    assert!(refusal.contains("learned-rock.json"), "{refusal}");
}

#[test]
fn with_too_few_events_all_is_left_as_given_and_nothing_is_called_tested() {
    let sandbox = mine(6200.0, 0.01);
    let outcome = sandbox.run(words("learn . --picks picks.csv --end 2026-03-02T06:03 --out out"));
    assert!(
        outcome.stderr.contains("left as given: it takes 8 located events, and there are 3"),
        "{outcome:?}"
    );
    assert!(
        sandbox.read("out/run.toml").contains("vp = 6000")
            && sandbox.table("out/events.csv").len() == 3
    );
    let checks = sandbox.table("out/sensor_checks.csv");
    assert!(checks.len() >= 16 && checks.iter().all(|check| check["verdict"] == "not_tested"));
}

#[test]
fn a_velocity_calibration_scales_a_nonlinloc_grid() {
    let sandbox = mine(6200.0, 0.0);
    sandbox.write("seis.toml", format!("{ROCK}[model]\nspacing = 20\n"));
    sandbox.ok(words("model . --out view --nonlinloc --sensors S0"));
    let [p, s] = ["P", "S"].map(|phase| format!("'view/nonlinloc/model.{phase}.mod.hdr'"));
    for grids in [format!("{p}, {s}"), p] {
        sandbox.write("seis.toml", format!("{ROCK}[model]\nspacing = 20\nnonlinloc = [{grids}]\n"));
        sandbox.ok(words("locate . --picks picks.csv --calibrate velocities --out out"));
        sandbox.ok(words("locate out/run.toml --picks picks.csv --out again"));
        assert!(worst(&sandbox, "out") < 0.1 && worst(&sandbox, "again") < 0.1, "{grids}");
    }
}

#[test]
fn a_large_calibration_goes_into_a_file_beside_the_project() {
    let sandbox = mine(6000.0, 0.0);
    let path = |k: usize| format!("{{ from = [{}, 50, 60], vp = 6000 }}, ", 20.0 + 0.1 * k as f64);
    let paths: String = (0..1100).map(path).collect();
    sandbox
        .write("seis.toml", format!("{ROCK}[[correction]]\nsensor = \"S3\"\npath = [{paths}]\n"));
    sandbox.ok(words("locate . --picks picks.csv --out out"));
    assert!(sandbox.read("out/run.toml").len() < 5000);
    sandbox.ok(words("locate out/run.toml --picks picks.csv --out again"));
    assert_eq!(sandbox.read("again/corrections.json").matches("from").count(), 1100);
    assert_eq!(sandbox.read("again/events.csv"), sandbox.read("out/events.csv"));
}

#[test]
fn picks_at_unlisted_sensors_are_named_even_when_nothing_is_located() {
    let sandbox = mine(6000.0, 0.0);
    let warnings = || sandbox.run(words("--quiet locate . --picks picks.csv --out out")).stderr;
    sandbox.write("picks.csv", sandbox.read("picks.csv").replace(",S1,", ",G1,"));
    assert!(
        warnings()
            .contains("picks.csv: picks name sensors that are not listed at that time: .G1.;")
    );
    let renamed = (0..10).fold(sandbox.read("picks.csv"), |text, k| {
        text.replace(&format!(",S{k}"), &format!(",G{k}"))
    });
    sandbox.write("picks.csv", renamed);
    let warned = warnings();
    assert!(warned.contains(".G2., .G3.") && warned.contains("no location"), "{warned}");
    assert!(sandbox.table("out/events.csv").is_empty());
}

#[test]
fn what_cannot_be_located_costs_only_itself() {
    let sandbox = mine(6000.0, 0.0);
    let extra = "few,S1,P,2026-03-02T07:00:00Z\ne00,S99,P,2026-03-02T06:00:10Z\ne00,S1,P,2026-03-02T06:00:11Z\n";
    sandbox.write("picks.csv", sandbox.read("picks.csv") + extra);
    sandbox.ok(words("locate . --picks picks.csv --out out"));
    let reasons: Vec<_> =
        sandbox.table("out/rejected.csv").iter().map(|row| row["reason"].clone()).collect();
    assert_eq!(reasons, ["unknown_sensor", "duplicate", "too_few_picks"]);
    assert!(worst(&sandbox, "out") < 0.05);
    assert!(
        sandbox.fails(words("locate . --picks picks.csv --out out --master e99")).contains("e99")
    );
    for (section, expected) in [
        ("[[correction]]\nsensor = \"S9\"\n", "line 6: sensor is S9"),
        ("[layers]\nup_m = [0, 100]\nvp = [5000]\n", "line 7: vp is a list of 1"),
        ("[locate]\nnorm = \"l3\"\n", "line 6"),
    ] {
        sandbox.write("seis.toml", format!("{ROCK}{section}"));
        let message = sandbox.fails(words("locate . --picks picks.csv --out out"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn shards_fill_one_cache_which_follows_the_model_and_heals() {
    let sandbox = mine(6000.0, 0.0);
    sandbox.write("seis.toml", format!("{ROCK}{STOPE}"));
    assert!(sandbox.ok(words("model . --shard 1/3")).contains("Solved 6 tables and reused 0"));
    assert!(sandbox.ok(words("model . --shard 3/3")).contains("Solved 4 tables and reused 0"));
    assert!(sandbox.ok(words("model .")).contains("Solved 6 tables and reused 10"));
    sandbox.ok(words("locate . --picks picks.csv --out first --threads 1"));

    let first = |folder| std::fs::read_dir(folder).unwrap().next().unwrap().unwrap().path();
    std::fs::write(first(first(sandbox.path("cache"))), "SEISGRID").unwrap();
    assert!(sandbox.ok(words("model .")).contains("Solved 1 table and reused 15"));
    sandbox.ok(words("locate . --picks picks.csv --out second --threads 3"));
    assert_eq!(sandbox.read("first/picks.csv"), sandbox.read("second/picks.csv"));

    sandbox.write("seis.toml", format!("{ROCK}{}", STOPE.replace("170]", "180]")));
    assert!(sandbox.ok(words("model .")).contains("Solved 16 tables"));
}

#[test]
fn rays_and_the_error_map_are_exported() {
    let sandbox = mine(6000.0, 0.0);
    sandbox.write("seis.toml", format!("{ROCK}{STOPE}"));
    let summary = sandbox.ok(words("model . --out view --sensors S0,S7 --times --nonlinloc --rays 120 120 120 --fat-rays 500 --error-map --map-spacing 40"));
    assert!(summary.contains("Expected error within the array"), "{summary}");
    for name in [
        "model.vtk",
        "sensors.vtk",
        "times-XM_S7.vtk",
        "rays.vtk",
        "fat-rays.vtk",
        "expected-error.vtk",
        "nonlinloc/model.S.mod.buf",
    ] {
        assert!(sandbox.path("view").join(name).exists(), "{name}");
    }
    // The stope lies between the source and S7 alone.
    let detour = |row: &crate::common::Row| {
        row["length_m"].parse::<f64>().unwrap() - row["distance_m"].parse::<f64>().unwrap()
    };
    let detours: Vec<f64> = sandbox.table("view/rays.csv").iter().map(detour).collect();
    assert!(detours.len() == 4 && detours[0] < 0.1 && detours[2] > 5.0, "{detours:?}");
    assert!(sandbox.fails(words("model . --out view --rays 150 150 150")).contains("in rock"));
}

#[test]
fn a_grid_too_large_is_refused_with_a_spacing_that_fits() {
    let sandbox = mine(6000.0, 0.0);
    sandbox.write("seis.toml", format!("{ROCK}[model]\nspacing = 0.01\nmemory_gb = 0.002\n"));
    let message = sandbox.fails(words("model ."));
    let spacing = message
        .split("spacing = ")
        .nth(1)
        .and_then(|rest| rest.strip_suffix(" would fit\n"))
        .expect(&message);
    assert!(message.contains("line 6"), "{message}");
    sandbox.write("seis.toml", format!("{ROCK}[model]\nspacing = {spacing}\nmemory_gb = 0.002\n"));
    assert!(sandbox.ok(words("model .")).contains("Solved 16 tables"));
}

#[test]
fn an_open_or_misplaced_mesh_is_warned_of() {
    let sandbox = mine(6000.0, 0.0);
    sandbox.write(
        "seis.toml",
        format!("{ROCK}[model]\nspacing = 40\n[[model.body]]\nmesh = \"a.obj\"\nvoid = true\n"),
    );
    sandbox.write(
        "a.obj",
        "v 50 50 -150\nv 90 50 -150\nv 50 90 -150\nv 50 50 -190\nf 1 2 3\nf 1 4 2\nf 2 4 3\n",
    );
    let warnings = sandbox.run(words("model .")).stderr;
    assert!(
        warnings.contains("a.obj: the mesh is open along 3 edges")
            && warnings.contains("if its z were depth"),
        "{warnings}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn cavities_are_located_within_a_metre() {
    let sandbox = Sandbox::new();
    sandbox.ok([
        "locate",
        &data("sim-cavities"),
        "--picks",
        &data("sim-cavities/reference_picks.csv"),
        "--out",
        "out",
    ]);
    let score = sandbox.score("sim-cavities", "out");
    assert!(
        score["events_found"] == 1.0
            && score["location_median_m"] <= 0.3
            && score["location_p90_m"] <= 0.55,
        "{score:?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn manual_picks_put_oyu_tolgoi_within_50_m() {
    let sandbox = Sandbox::new();
    let rock =
        format!("sensors = '{}'\n[rock]\nvp = 5130\nvs = 2930\n", data("oyu-tolgoi/sensors.csv"));
    sandbox.write("graded.toml", rock + "[layers]\ngraded = true\nup_m = [1168, 459, -300]\nvp = [4533, 5337, 5836]\nvs = [2306, 2885, 3524]\n");
    for (project, most_m) in [(&*data("oyu-tolgoi"), 50.0), ("graded.toml", 23.0)] {
        sandbox.ok([
            "locate",
            project,
            "--picks",
            &data("oyu-tolgoi/reference_picks.csv"),
            "--out",
            "out",
        ]);
        let score = sandbox.score("oyu-tolgoi", "out");
        assert!(score["location_median_m"] <= most_m, "{project}: {score:?}");
    }
}
