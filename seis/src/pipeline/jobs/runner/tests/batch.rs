use super::*;
use crate::chain::coverage::Coverage;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::Inputs;
use crate::pipeline::jobs::runner::batch::run;
use crate::pipeline::jobs::runner::catalogue::Catalogue;
use crate::pipeline::jobs::runner::merge;
use crate::pipeline::results::ResultsFolder;

/// Twenty seconds with a gap, a channel without a row and a file of rubbish; years later, two
/// triggered records that lack a sensor.
fn troubled_mine() -> Mine {
    let mine = Mine::new();
    let mut traces = all_sensors(0.0, 20.0);
    traces.splice(2..3, [trace(2, 0.0, 5.0), trace(2, 11.0, 20.0), trace(6, 0.0, 20.0)]);
    mine.record("continuous", &traces);
    for start in [1e8, 2e8] {
        mine.record(&format!("{start}"), &all_sensors(start, start + 1.0)[..5]);
    }
    fs::write(mine.path("waveforms/rubbish"), "no waveform").unwrap();
    mine
}

#[test]
fn events_at_block_edges_come_once_and_each_problem_has_one_row() {
    let found = troubled_mine().run("out", None);
    assert_events_at(&found.events, &[&SPIKES[..], &[1e8 + 0.5, 2e8 + 0.5]].concat());
    let rows =
        ["S5 dead 0-20", "S6 no_sensor_row 0-20", "S2 gap 5-11", "S5 missing 100000000-200000001"];
    assert_eq!(channel_rows(&found), rows);
    assert!(found.rejected[0].name.ends_with("rubbish"), "{:?}", found.rejected[0]);
    let percents: Vec<_> =
        found.availability.iter().map(|a| a.available_pct().unwrap().round()).collect();
    assert_eq!(percents, [100.0, 100.0, 73.0, 100.0, 100.0, 0.0]);
    assert_eq!(found.recorded_s, 22.0);
}

#[test]
fn an_outage_of_the_whole_network_is_a_gap() {
    let mine = Mine::new();
    mine.record("a", &[all_sensors(0.0, 8.0), all_sensors(11.0, 20.0)].concat());
    let found = mine.run("out", None);
    assert_eq!(
        channel_rows(&found).iter().filter(|row| row.ends_with("gap 8-11")).count(),
        SENSORS
    );
    assert_eq!(found.availability[0].available_pct(), Some(85.0));
}

#[test]
fn a_replaced_sensor_is_used_only_while_it_has_a_row() {
    let mut mine = Mine::new();
    let mut sensors = mine.project.sensors.to_vec();
    sensors.push(sensors[0].clone());
    (sensors[0].end, sensors[SENSORS].start) = (Some(at(6.9)), Some(at(13.4)));
    mine.project.sensors = sensors.try_into().unwrap();
    mine.record("a", &all_sensors(0.0, 20.0));
    let found = mine.run("out", None);
    assert_events_at(&found.events, &[0.5, 3.99, 4.0, 13.5, 16.0, 19.8]);
    assert_eq!(channel_rows(&found), ["S5 dead 0-20", "S0 no_sensor_row 6.9-13.4"]);
}

#[test]
fn results_do_not_depend_on_cuts_or_overlaps() {
    let (whole, cut) = (Mine::new(), Mine::new());
    whole.record("a", &all_sensors(0.0, 20.0));
    for (name, from, to) in [("z", 0.0, 3.99), ("y", 3.99, 4.0), ("x", 4.0, 13.0), ("w", 9.5, 20.0)]
    {
        for sensor in 0..SENSORS {
            cut.record(&format!("{name}{sensor}"), &[trace(sensor, from, to)]);
        }
    }
    let (a, b) = (whole.run("out", None), cut.run("out", None));
    assert_events_at(&a.events, &SPIKES);
    assert_eq!((a.events, a.availability), (b.events, b.availability));
}

#[test]
fn merged_shards_are_the_single_run() {
    let mine = troubled_mine();
    let single = mine.run("single", None);
    // The last has more shards than there are blocks.
    for count in [1, 2, 5, 19] {
        for index in (1..=count).chain([1]) {
            mine.run(&format!("{count}/{index}"), Some(Shard::new(index, count).unwrap()));
        }
        assert_eq!(
            merge([mine.path(format!("{count}"))], mine.path("merged"), &Silent).unwrap(),
            single
        );
        for table in TABLES {
            assert_eq!(
                mine.read("merged", table),
                mine.read("single", table),
                "{table} of {count}"
            );
        }
    }
}

#[test]
fn merge_names_missing_and_foreign_shards() {
    let mut mine = troubled_mine();
    let shard = |text: &str| Some(text.parse().unwrap());
    let refusal = |mine: &Mine, folders: &[&str]| {
        let error =
            merge(folders.iter().map(|f| mine.path(f)), mine.path("merged"), &Silent).unwrap_err();
        assert!(!mine.path("merged").exists());
        error.to_string()
    };
    assert!(refusal(&mine, &["waveforms"]).contains("no finished shard"));
    mine.run("a", shard("1/4"));
    mine.run("c", shard("3/4"));
    assert!(refusal(&mine, &["a", "b", "c", "a"]).contains("shards: 2/4, 4/4;"));
    mine.run("b", shard("2/40"));
    assert!(refusal(&mine, &["b"]).contains("shards: 1/40, 3/40 to 40/40;"));
    assert!(refusal(&mine, &["a", "b"]).contains("different number of shards"));
    mine.project.settings.site.free_surface = true;
    mine.run("b", shard("2/4"));
    assert!(refusal(&mine, &["a", "b"]).contains("different set of settings"));
    mine.record("new", &all_sensors(30.0, 31.0));
    mine.run("b", shard("2/4"));
    assert!(refusal(&mine, &["a", "b"]).contains("different set of waveforms"));
}

#[test]
fn no_usable_data_is_an_error_and_cancelling_writes_nothing() {
    let mine = Mine::new();
    let attempt =
        |progress| run("toy", TOY, &mine.project, &mine.path("out"), None, progress).unwrap_err();
    assert!(attempt(&Silent).to_string().contains("line 2: there are no waveform files"));
    mine.record("a", &[trace(6, 0.0, 1.0)]);
    assert!(attempt(&Silent).to_string().contains("such as XM.S6..GPZ, is in the sensor table"));
    mine.record("a", &all_sensors(0.0, 20.0));
    let stop = |task: &str, done, _| task != "finding events" || done < 3;
    assert!(matches!(attempt(&stop), Error::Cancelled(_)));
    assert_eq!(fs::read_dir(mine.path("out")).unwrap().count(), 0);
}

#[test]
fn an_event_that_a_later_block_finds_is_written_in_its_turn() {
    let mine = Mine::new();
    let folder = ResultsFolder::create(mine.path("out"), &Inputs::default(), &[]).unwrap();
    let (settings, coverage) = (&mine.project.settings, &Coverage::default());
    let catalogue = Catalogue {
        folder: &folder,
        settings,
        describer: &Default::default(),
        coverage,
        span: TimeSpan::ALL,
        slack_s: 0.05,
    };
    let event = |seconds: &f64| Event::new(Origin::new(at(*seconds), Point::default()));
    let blocks = [&[1.0, 1.99][..], &[1.96, 1.99, 3.0], &[3.01], &[7.0]];
    let found = catalogue.write(&mut Default::default(), |add| {
        blocks.iter().try_for_each(|block| add(block.iter().map(event).collect(), &mut |_| ()))?;
        Ok(Vec::new())
    });
    let written =
        seis_io::catalogue::read_events(folder.file("events.csv"), &Default::default()).unwrap();
    assert_events_at(&written.value, &[1.0, 1.96, 1.99, 3.0, 7.0]);
    assert_eq!(written.value, found.unwrap().events);
}

#[test]
fn a_folder_in_use_is_refused_until_it_is_free() {
    let mine = troubled_mine();
    let first = ResultsFolder::create(mine.path("out"), &Inputs::default(), &[]).unwrap();
    let second = run("toy", TOY, &mine.project, &mine.path("out"), None, &Silent);
    assert!(second.unwrap_err().to_string().contains("another run is writing here"));
    drop(first);
    assert!(!mine.run("out", None).events.is_empty());
}

#[test]
fn a_project_opens_from_its_results_after_both_are_moved() {
    let (mine, elsewhere) = (troubled_mine(), TempDir::new().unwrap());
    let found = mine.run("results/first", None);
    assert!(!mine.read("results/first", "run.toml").contains(&*mine.path("").to_string_lossy()));
    let moved = elsewhere.path().join("mailed");
    fs::rename(mine.folder.path(), &moved).unwrap();
    let project = Project::open(moved.join("results/first")).unwrap();
    let again = run("toy", TOY, &project, &moved.join("again"), None, &Silent).unwrap();
    assert_eq!(again.events, found.events);
    let settings = fs::read_to_string(moved.join("again/run.toml")).unwrap();
    assert!(settings.contains("sensors = [\"../sensors.csv\"]"), "{settings}");
}
