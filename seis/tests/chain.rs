//! The chain in memory, against the truth and against the jobs on files.

use seis::approx::assert_relative_eq;
use seis::chain::{ChainSettings, Findings, Loader, Processor};
use seis::io::waveform::{WaveformFormat, WaveformWriter};
use seis::pipeline::{self, Project};
use seis::{
    Channel, Motion, Point, Response, Rng, Rock, SampleRate, Sensor, SensorArray, SensorId, Silent,
    StraightRays, Time, TimeSpan, Trace,
};

const RATE_HZ: f64 = 4000.0;
const SECONDS: f64 = 8.0;
/// The second and third lie on either side of the edge of a block.
const ORIGINS_S: [f64; 4] = [1.0, 2.99, 6.001, 7.0];

/// Ten geophones in a cube, and a few events among them.
struct Mine {
    sensors: SensorArray,
    sources: Vec<Point>,
    traces: Vec<Trace>,
    /// All lengths and times are this many times those of a 120 m array.
    scale: f64,
}

fn at(seconds: f64) -> Time {
    Time::from_date(2026, 3, 2).unwrap().plus_seconds(seconds)
}

fn rock() -> Rock {
    Rock::new(5800.0, 3400.0).unwrap()
}

impl Mine {
    /// With mains hum of this amplitude in counts; the noise has 10.
    fn new(hum: f64, scale: f64) -> Self {
        let mut rng = Rng::new(3);
        let mut place = |reach: f64| Point::from([(); 3].map(|()| rng.uniform(-reach, reach)));
        let places: Vec<_> = (0..10).map(|_| place(60.0)).collect();
        let sources: Vec<_> = ORIGINS_S.iter().map(|_| place(25.0)).collect();
        let scaled = |point: &Point| Point::from(point.to_array().map(|x| x * scale));
        let response = Response::new(1e8, Motion::Velocity).unwrap();
        let channel = Channel::new("GPZ").with_direction(0.0, -90.0).with_response(response);
        let (mut sensors, mut traces) = (Vec::new(), Vec::new());
        for (number, place) in places.iter().enumerate() {
            let sample = |index: usize| {
                let time_s = index as f64 / RATE_HZ;
                let mut sum =
                    10.0 * rng.normal() + hum * (100.0 * std::f64::consts::PI * time_s).sin();
                for (origin_s, source) in ORIGINS_S.iter().zip(&sources) {
                    let distance = source.distance(*place);
                    for (speed, size) in [(rock().vp(), 5e4), (rock().vs(), 2e5)] {
                        let age = time_s - origin_s - distance / speed;
                        if (0.0..0.05).contains(&age) {
                            sum += size / distance * (3000.0 * age).sin() * (-900.0 * age).exp();
                        }
                    }
                }
                sum.round()
            };
            let samples: Vec<_> = (0..(SECONDS * RATE_HZ) as usize).map(sample).collect();
            let id = SensorId::new("XM", format!("S{number}"), "");
            let rate = SampleRate::from_hz(RATE_HZ / scale).unwrap();
            traces.push(Trace::new(id.channel("GPZ"), at(0.0), rate, samples));
            sensors.push(Sensor::new(id, scaled(place), vec![channel.clone()]));
        }
        let sources = sources.iter().map(scaled).collect();
        Self { sensors: SensorArray::new(sensors).unwrap(), sources, traces, scale }
    }

    fn times(&self) -> StraightRays {
        StraightRays::new(self.sensors.clone(), rock())
    }

    fn processor(&self) -> Processor<'static> {
        Processor::new(self.times(), RATE_HZ / self.scale, &ChainSettings::default()).unwrap()
    }

    fn process(&self) -> Findings {
        self.processor().process(&self.traces, &Silent).unwrap()
    }

    /// A project built in code, whose waveforms are a file in `folder`.
    fn project(&self, folder: &std::path::Path) -> Project {
        let file = folder.join("all.mseed");
        WaveformWriter::new(WaveformFormat::Miniseed3).save(&file, &self.traces).unwrap();
        let mut project = Project::new(self.sensors.clone(), rock()).unwrap();
        project.settings.waveforms = vec![file];
        project
    }
}

#[test]
fn traces_in_memory_give_located_and_sized_events_that_read_back() {
    let mine = Mine::new(0.0, 1.0);
    let found = mine.process();
    assert_eq!((found.events.len(), found.spectra.len()), (4, 4));
    for (event, source) in found.events.iter().zip(&mine.sources) {
        assert!(event.origin.position.distance(*source) < 2.0, "{event:?}");
        assert!(event.picks.len() >= 15 && event.source.mw.is_some(), "{event:?}");
    }
    let text = serde_json::to_string(&found).unwrap();
    assert_eq!(serde_json::from_str::<Findings>(&text).unwrap(), found);
}

#[test]
fn a_stream_gives_the_events_of_one_run_however_it_is_cut() {
    let mine = Mine::new(0.0, 1.0);
    let (processor, whole) = (mine.processor(), mine.process());
    let mut rng = Rng::new(1);
    for longest_s in [0.05, 0.7, 5.0] {
        let (mut stream, mut events, mut from_s) = (processor.stream(), Vec::new(), 0.0);
        while from_s < SECONDS {
            let to_s = from_s + rng.uniform(0.0, longest_s);
            let packets =
                mine.traces.iter().filter_map(|t| t.cut(TimeSpan::new(at(from_s), at(to_s))));
            events.extend(stream.push(packets, at(to_s)).events);
            from_s = to_s;
        }
        assert!(events.len() >= 2, "events come before the end");
        let late = stream.push(mine.traces[0].cut(TimeSpan::new(at(1.0), at(2.0))), at(0.0));
        assert_eq!(late.rejected[0].reason, "late");
        events.extend(stream.finish().events);
        assert_eq!(events, whole.events);
    }
}

#[test]
fn what_cannot_be_used_is_explained() {
    let mut mine = Mine::new(0.0, 1.0);
    mine.traces[0].samples_mut().fill(0.0);
    mine.traces[1].id.code = "GPN".into();
    mine.traces[2].samples_mut()[18_000..18_100].fill(f64::NAN);
    let found = mine.process();
    assert_eq!(found.events.len(), 4);
    for reason in ["dead", "no_sensor_row", "missing", "dropout"] {
        assert!(found.rejected.iter().any(|row| row.reason == reason), "{reason}");
    }
    assert_eq!(mine.processor().process(Vec::new(), &Silent).unwrap(), Findings::default());
    assert!(mine.processor().process(&mine.traces, &|_: &str, _, _| false).is_err());
}

#[test]
fn settings_that_cannot_work_are_refused_by_name() {
    let times = Mine::new(0.0, 1.0).times();
    let refused = |rate_hz, change: fn(&mut ChainSettings)| {
        let mut settings = ChainSettings::default();
        change(&mut settings);
        Processor::new(&times, rate_hz, &settings).unwrap_err().field.to_string()
    };
    assert_eq!(refused(1e8, |_| ()), "sample_rate");
    assert_eq!(refused(f64::NAN, |_| ()), "rate_hz");
    assert_eq!(refused(RATE_HZ, |s| s.pick.time_scale_s = Some(600.0)), "pick.time_scale_s");
    assert_eq!(refused(RATE_HZ, |s| s.pick.high_hz = Some(1e9)), "pick.high_hz");
    assert_eq!(refused(RATE_HZ, |s| s.source.window_s = Some(1e5)), "source.window_s");
    let scan =
        |s: &mut ChainSettings| s.scan.insert(Default::default()).bands_hz = Some(vec![[1e8, 1e9]]);
    assert_eq!(refused(RATE_HZ, scan), "scan.bands_hz");
}

#[test]
fn the_loader_removes_hum_however_short_the_time_asked_for() {
    let mine = Mine::new(300.0, 1.0);
    let quiet = TimeSpan::new(at(4.5), at(4.6));
    let loader = Loader::new(mine.times(), RATE_HZ, &ChainSettings::default()).unwrap();
    let window = loader.load(&mine.traces, quiet.start, quiet).within(quiet);
    assert_eq!(window.records.len(), 10);
    for record in &window.records {
        let samples = record.components[0].trace.samples();
        let rms = (samples.iter().map(|x| x * x).sum::<f64>() / samples.len() as f64).sqrt();
        assert!(samples.len() == 400 && rms < 15.0, "{rms}");
    }
}

#[test]
fn the_jobs_on_files_give_what_the_chain_gives_and_source_repeats_the_sizes() {
    let (mine, folder) = (Mine::new(300.0, 1.0), tempfile::tempdir().unwrap());
    let (project, path) = (mine.project(folder.path()), |name| folder.path().join(name));
    let in_memory = pipeline::processor(&project, &mine.traces, &Silent).unwrap();
    let in_memory = in_memory.process(&mine.traces, &Silent).unwrap();
    let found = pipeline::process(&project, path("out"), &Default::default(), &Silent).unwrap();
    let stored: Vec<seis::source::EventSpectra> =
        seis::io::read_json(path("out/spectra.json")).unwrap();
    assert_eq!((stored.len(), &stored), (4, &in_memory.spectra));

    // The run.toml of a project built in code is a project too.
    let again = Project::open(path("out")).unwrap();
    let (events, picks) = (path("out/events.csv"), path("out/picks.csv"));
    let sized =
        pipeline::source(&again, events, picks, path("sized"), &Default::default(), &Silent);
    let sized = sized.unwrap().events;
    assert_eq!((found.events.len(), sized.len()), (4, 4));
    for ((memory, file), sized) in in_memory.events.iter().zip(&found.events).zip(&sized) {
        assert_eq!(memory.name, file.name);
        assert!(memory.origin.position.distance(file.origin.position) < 1e-3);
        assert_relative_eq!(file.source, sized.source, max_relative = 2e-3);
    }
}

#[test]
fn results_do_not_depend_on_the_scale() {
    let reference = Mine::new(0.0, 1.0).process().events;
    // From a 6 cm sample at 8 MHz to a district of 30 km.
    for scale in [5e-4, 0.02, 250.0] {
        let (mine, folder) = (Mine::new(0.0, scale), tempfile::tempdir().unwrap());
        let project = mine.project(folder.path());
        let found =
            pipeline::process(&project, folder.path().join("out"), &Default::default(), &Silent);
        let events = found.unwrap().events;
        assert_eq!(events.len(), reference.len(), "at {scale}");
        for (event, expected) in events.iter().zip(&reference) {
            let position = Point::from(event.origin.position.to_array().map(|x| x / scale));
            let off_m = position.distance(expected.origin.position);
            // Blocks are round seconds long, so the noise is measured over other samples at each
            // scale. That may move an event by a fraction of the way that P goes in one sample.
            assert!(off_m < 0.5 * rock().vp() / RATE_HZ, "{off_m} m at {scale}");
        }
    }
}

/// Knows when each P wave arrives, and like a neural network is blind near the ends of its data.
struct Oracle<'a> {
    mine: &'a Mine,
    margin_s: f64,
}

impl seis::pick::StationPicker for Oracle<'_> {
    fn pick(
        &self,
        record: &seis::Record,
    ) -> Result<Vec<seis::Pick>, Box<dyn std::error::Error + Send + Sync>> {
        let sensor = &self.mine.sensors[record.sensor];
        let seen = record.components[0].trace.span().widened(-self.margin_s, -self.margin_s);
        let arrivals = ORIGINS_S.iter().zip(&self.mine.sources).map(|(origin_s, source)| {
            at(origin_s + source.distance(sensor.position) / rock().vp())
        });
        let stray = (record.sensor == 0).then(|| at(4.5));
        let times = arrivals.chain(stray).filter(|&time| seen.contains(time));
        Ok(times.map(|time| seis::Pick::new(sensor.id.clone(), seis::Phase::P, time)).collect())
    }

    fn margin_s(&self) -> f64 {
        self.margin_s
    }
}

#[test]
fn a_callers_picker_replaces_ours_and_gets_its_margins() {
    let mine = Mine::new(0.0, 1.0);
    let processor = |settings: &ChainSettings| {
        Processor::new(StraightRays::new(mine.sensors.clone(), rock()), RATE_HZ, settings).unwrap()
    };
    let mut settings = ChainSettings::default();
    let ours = processor(&settings).process(&mine.traces, &Silent).unwrap();
    let oracle = |margin_s| Oracle { mine: &mine, margin_s };
    let theirs = processor(&settings).with_picker(oracle(0.9)).unwrap();
    let found = theirs.process(&mine.traces, &Silent).unwrap();
    assert_eq!(found.events.len(), ORIGINS_S.len());
    for ((event, source), usual) in found.events.iter().zip(&mine.sources).zip(&ours.events) {
        assert!(event.picks.len() == 10 && event.origin.position.distance(*source) < 0.01);
        assert_relative_eq!(event.source.mw.unwrap(), usual.source.mw.unwrap(), epsilon = 0.1);
    }
    let strays = found.rejected.iter().filter(|row| row.reason == "few_sensors");
    assert_eq!(strays.map(|row| row.time).collect::<Vec<_>>(), [Some(at(4.5))]);

    assert!(processor(&settings).with_picker(oracle(f64::NAN)).is_err());
    settings.scan = Some(Default::default());
    assert!(processor(&settings).with_picker(oracle(0.0)).is_err());
}
