//! Waveform formats and archives.

mod archive;
mod columns;
mod copies;
mod damage;
mod doubts;
mod exploration;
mod round_trip;
mod text;

use proptest::test_runner::{Config, RngSeed};
use seis_core::{ChannelId, SampleRate, SensorId, Time, Trace};
use seis_io::waveform::{StoredTrace, WaveformFile, WaveformFormat, WaveformWriter};

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() }
}

fn id(station: &str) -> ChannelId {
    SensorId::new("XM", station, "").channel("GPZ")
}

fn hz(rate: u32) -> SampleRate {
    SampleRate::new(rate, 1).unwrap()
}

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

/// Whole numbers that never repeat in a short run, with steps of many sizes.
fn signal(station: &str, rate: u32, count: usize) -> Trace {
    let seed = station.bytes().map(u64::from).sum::<u64>();
    let sample = |k: u64| {
        (((k + seed).wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64) >> (46 + k / 300 % 15)) as f64
    };
    Trace::new(
        id(station),
        time("2026-03-02T06:00:00.25"),
        hz(rate),
        (0..count as u64).map(sample).collect::<Vec<_>>(),
    )
}

/// Samples `range` of a trace, with the start rounded to the microsecond as a recorder would stamp it.
fn piece(trace: &Trace, range: std::ops::Range<usize>) -> Trace {
    let start = Time::from_nanos((trace.time_of(range.start).nanos() + 500) / 1000 * 1000);
    Trace::new(trace.id.clone(), start, trace.rate, trace.samples()[range].to_vec())
}

/// miniSEED 2 in records of 512 bytes.
fn mseed(traces: &[Trace]) -> Vec<u8> {
    WaveformWriter::new(WaveformFormat::Miniseed2)
        .with_record_bytes(512)
        .unwrap()
        .to_bytes(traces)
        .unwrap()
        .0
}

fn read(bytes: &[u8]) -> WaveformFile {
    WaveformFile::from_bytes(bytes, "bytes", &[]).unwrap()
}

fn traces(file: WaveformFile) -> Vec<Trace> {
    file.traces.into_iter().map(StoredTrace::into_trace).collect()
}
