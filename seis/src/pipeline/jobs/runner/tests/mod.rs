//! The runner driving a toy analysis, whose right answers are known exactly.

mod batch;
mod live;

use std::fs;
use std::path::{Path, PathBuf};

use seis_core::{
    Event, Origin, Point, Record, Rejection, RejectionKind, SampleRate, SensorArray, SensorId,
    Silent, Time, TimeSpan, Trace,
};
use seis_io::waveform::{WaveformFormat, WaveformWriter};
use tempfile::TempDir;

use super::catalogue::ProcessSummary;
use crate::chain::blocks::BlockAnalysis;
use crate::chain::grid::BlockGrid;
use crate::chain::{Findings, Window};
use crate::pipeline::analysis::method::Prepare;
use crate::pipeline::inputs::Project;
use crate::pipeline::shard::Shard;

const RATE: usize = 300;
const SENSORS: usize = 6;
const TABLES: [&str; 5] =
    ["events.csv", "picks.csv", "rejected.csv", "availability.csv", "run.toml"];
/// Some are at, just before and just after the edges of blocks.
const SPIKES: [f64; 9] = [0.5, 3.99, 4.0, 7.0, 9.99, 12.01, 13.5, 16.0, 19.8];

/// Each spike on the first sensor is an event. Odd and even blocks disagree about its time, and
/// its east is the sum of all the data in the block's window, its north the number of sensors.
struct Toy(SensorArray);

impl BlockAnalysis for Toy {
    fn sensors(&self) -> &SensorArray {
        &self.0
    }

    fn grid(&self) -> BlockGrid {
        BlockGrid::new(2.0, 0.5, 0.5, 0.05).unwrap()
    }

    /// Cleaning would take the spikes out.
    fn load(&self, source: &dyn seis_core::WaveformSource, span: TimeSpan) -> Window {
        Window::read(source, &self.0, span)
    }

    fn analyse(&self, block: TimeSpan, records: Vec<Record>) -> Findings {
        let traces = || records.iter().flat_map(|r| &r.components).map(|c| &c.trace);
        let place = Point::new(traces().flat_map(Trace::samples).sum(), records.len() as f64, 0.0);
        let bias_s = if block.start.nanos() % 4_000_000_000 == 0 { 0.015 } else { -0.015 };
        let mut findings = Findings::default();
        for trace in traces() {
            let spikes = (0..).zip(trace.samples()).filter(|(_, sample)| **sample > 1000.0);
            let times = spikes.map(|(index, _)| trace.time_of(index).plus_seconds(bias_s));
            let ours = times.filter(|&time| block.widened(0.05, 0.0).contains(time));
            findings.events.extend(ours.map(|time| Event::new(Origin::new(time, place))));
            if let Some(span) =
                trace.span().overlap(block).filter(|_| trace.samples().iter().all(|&s| s == 0.0))
            {
                findings.rejected.push(
                    Rejection::new(RejectionKind::Channel, &trace.id, "dead", "flat").during(span),
                );
            }
        }
        findings
    }
}

const TOY: Prepare =
    |project, _, _| Ok((Box::new(Toy(project.sensors.clone())), project.settings.clone()));

fn at(seconds: f64) -> Time {
    Time::from_date(2026, 3, 2).unwrap().plus_seconds(seconds)
}

/// What a sensor recorded from one second to another. Sensor 5 is dead; there is no sensor 6.
fn trace(sensor: usize, from_s: f64, to_s: f64) -> Trace {
    let index = |seconds: f64| (seconds * RATE as f64).round() as usize;
    let sample = |i: usize| match sensor {
        0 if SPIKES.iter().any(|&spike| index(spike) == i % (1000 * RATE)) => 5000.0,
        5 => 0.0,
        _ => (i * (sensor + 3) % 17) as f64,
    };
    let samples: Vec<_> = (index(from_s)..index(to_s)).map(sample).collect();
    let id = SensorId::new("XM", format!("S{sensor}"), "").channel("GPZ");
    Trace::new(id, at(from_s), SampleRate::new(RATE as u32, 1).unwrap(), samples)
}

fn all_sensors(from_s: f64, to_s: f64) -> Vec<Trace> {
    (0..SENSORS).map(|sensor| trace(sensor, from_s, to_s)).collect()
}

struct Mine {
    folder: TempDir,
    project: Project,
}

impl Mine {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let header = "network,station,location,channel,east_m,north_m,up_m\n".to_owned();
        let rows = (0..SENSORS)
            .map(|n| format!("XM,S{n},,GPZ,{},{},{}\n", 10 * n, 9 * (n % 3), 7 * (n % 2)));
        fs::write(folder.path().join("sensors.csv"), header + &rows.collect::<String>()).unwrap();
        let settings =
            "sensors = 'sensors.csv'\nwaveforms = 'waveforms'\n[rock]\nvp = 6000\nvs = 3500";
        fs::write(folder.path().join("seis.toml"), settings).unwrap();
        fs::create_dir(folder.path().join("waveforms")).unwrap();
        Self { project: Project::open(folder.path()).unwrap(), folder }
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    fn record(&self, name: &str, traces: &[Trace]) {
        let writer = WaveformWriter::new(WaveformFormat::Miniseed2);
        writer.save(self.path("waveforms").join(name), traces).unwrap();
    }

    fn run(&self, out: &str, shard: Option<Shard>) -> ProcessSummary {
        super::batch::run("toy", TOY, &self.project, &self.path(out), shard, &Silent).unwrap()
    }

    fn read(&self, out: &str, file: &str) -> String {
        fs::read_to_string(self.path(out).join(file)).unwrap()
    }
}

#[track_caller]
fn assert_events_at(events: &[Event], seconds: &[f64]) {
    let found: Vec<_> =
        events.iter().map(|event| event.origin.time.seconds_since(at(0.0))).collect();
    let agree = found.len() == seconds.len()
        && found.iter().zip(seconds).all(|(a, b)| (a - b).abs() < 0.02);
    assert!(agree, "{found:?}");
}

/// "S5 dead 0-20" for each row about a channel.
fn channel_rows(found: &ProcessSummary) -> Vec<String> {
    let seconds = |time: Option<Time>| time.unwrap().seconds_since(at(0.0));
    let rows = found.rejected.iter().filter(|row| row.what == RejectionKind::Channel);
    rows.map(|r| format!("{} {} {}-{}", &r.name[3..5], r.reason, seconds(r.time), seconds(r.end)))
        .collect()
}
