//! What headers say of their own times and scales is used, or is told.

use seis_core::{Silent, Time};
use seis_io::waveform::{
    Archive, DateOrder, ImportRule, WaveformFile, WaveformFormat, WaveformWriter,
};

use super::archive::folder;
use super::exploration::{seg2, segy};
use super::{hz, id, mseed, read, signal, time};

fn rule() -> ImportRule {
    ImportRule::new("*").unwrap()
}

fn read_under(bytes: &[u8], rule: ImportRule) -> WaveformFile {
    WaveformFile::from_bytes(bytes, "bytes", &[rule]).unwrap()
}

#[track_caller]
fn assert_doubts(file: &WaveformFile, word: Option<&str>) {
    match (word, &file.doubts[..]) {
        (None, []) => {}
        (Some(word), [doubt]) if doubt.contains(word) => {}
        (_, doubts) => panic!("{word:?}: {doubts:?}"),
    }
}

#[test]
fn what_a_miniseed_2_record_admits_is_told() {
    let flags = [
        (38, 0x80, Some("questionable")),
        (38, 1, Some("saturated")),
        (38, 2, Some("clipped")),
        (38, 0x10, Some("padded")),
        (36, 1, Some("calibration")),
        (37, 0x20, None),
        (36, 0x40, None),
    ];
    for (byte, bit, word) in flags {
        let mut bytes = mseed(&[signal("A", 4000, 2000)]);
        bytes[512 + byte] |= bit;
        assert_doubts(&read(&bytes), word);
        let folder = folder([("a", bytes)]);
        let doubts = Archive::open([folder.path()]).unwrap().doubts();
        assert_eq!(
            doubts.first().map(|doubt| doubt.name.clone()),
            word.map(|_| id("A").to_string())
        );
    }
}

#[test]
fn what_a_miniseed_3_record_admits_is_told() {
    let crc = |bytes: &[u8]| {
        !bytes.iter().fold(u32::MAX, |crc, &byte| {
            (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ (0x82f6_3b78 * (crc & 1)))
        })
    };
    for (flags, extra, word) in [
        (2, "", Some("questionable")),
        (1, "", Some("calibration")),
        (4, r#"{"FDSN":{"Flags":{"Spikes":false}}}"#, None),
        (0, r#"{"FDSN": {"Flags": {"DigitizerClipping" : true}}}"#, Some("clipped")),
    ] {
        let mut bytes = WaveformWriter::new(WaveformFormat::Miniseed3)
            .to_bytes(&[signal("A", 4000, 50)])
            .unwrap()
            .0;
        let end = 40 + usize::from(bytes[33]);
        bytes.splice(end..end, extra.bytes());
        (bytes[3], bytes[34]) = (flags, extra.len() as u8);
        bytes[28..32].fill(0);
        let sum = crc(&bytes);
        bytes[28..32].copy_from_slice(&sum.to_le_bytes());
        assert_doubts(&read(&bytes), word);
    }
}

#[test]
fn sac_b_is_the_roundest_time_in_its_last_bit_and_a_coarse_one_is_told() {
    let trace = signal("A", 4000, 50);
    for (begin, coarse) in [
        (-0.3, false),
        (12.345, false),
        (-59.9, false),
        (1000.25, false),
        (2047.1, false),
        (2048.1, true),
        (79_200.0, true),
    ] {
        let mut bytes = WaveformWriter::new(WaveformFormat::Sac)
            .to_bytes(std::slice::from_ref(&trace))
            .unwrap()
            .0;
        bytes[20..24].copy_from_slice(&(begin as f32).to_le_bytes());
        let file = read(&bytes);
        assert_eq!(file.traces[0].start, trace.start.plus_seconds(begin));
        assert_doubts(&file, coarse.then_some("SAC 7"));
    }
}

fn seg2_with(keywords: &[&str]) -> Vec<u8> {
    seg2(false, 2, 1, &[&["SAMPLE_INTERVAL 0.00025"], keywords].concat())
}

#[test]
fn seg2_dates_of_numbers_take_one_order() {
    let dated = |date: &str| seg2_with(&[&format!("ACQUISITION_DATE {date}")]);
    for date in ["03/12/2025", "3/12/25"] {
        assert_doubts(&read(&dated(date)), Some("date_order"));
        let stated = read_under(&dated(date), rule().with_date_order(DateOrder::MonthFirst));
        assert_eq!((stated.traces[0].start, stated.doubts.len()), (time("2025-03-12T06:00"), 0));

        let folder = folder([("a", dated(date)), ("b", dated("03/13/2025"))]);
        let archive = Archive::open_with(
            [folder.path()],
            &[rule().with_channels(["XM.A..Z"]).unwrap()],
            &Silent,
        )
        .unwrap();
        let starts: Vec<Time> = archive.spans().iter().map(|span| span.start).collect();
        assert_eq!(
            (starts, archive.doubts()),
            (vec![time("2025-03-12T06:00"), time("2025-03-13T06:00")], vec![])
        );
    }
}

#[test]
fn seg2_utc_comes_before_local_time_and_is_not_shifted() {
    let local =
        ["ACQUISITION_TIME 00:30:10", "ACQUISITION_TIME_MICROSECONDS 250000", "TIME_ZONE CET"];
    for twins in [
        &[
            "ACQUISITION_DATE_UTC 01/MAR/2026",
            "ACQUISITION_TIME_UTC 23:30:10",
            "ACQUISITION_TIME_MICROSECONDS_UTC 250000",
        ][..],
        &["ACQUISITION_TIME_UTC 23:30:10"],
    ] {
        let file = read_under(
            &seg2_with(&[&local, twins].concat()),
            rule().with_utc_offset_h(2.0).unwrap(),
        );
        assert_eq!(file.traces[0].start, time("2026-03-01T23:30:10.25"));
    }
    assert_doubts(&read(&seg2_with(&local)), Some("CET"));
}

/// Two traces, with these fields in each trace's header.
fn segy_with(fields: &[(usize, i16)]) -> Vec<u8> {
    let mut bytes = segy(true, 250, 2, 2026);
    for (trace, (at, value)) in
        [3600, 3852].into_iter().flat_map(|trace| fields.iter().map(move |field| (trace, field)))
    {
        bytes[trace + at..][..2].copy_from_slice(&value.to_be_bytes());
    }
    bytes
}

#[test]
fn segy_lags_and_time_bases_are_told_or_applied() {
    let lagged = segy_with(&[(104, 734), (106, 250)]);
    assert_doubts(&read(&lagged), Some("add_lag_times"));
    let added = read_under(&lagged, rule().with_lag_times_added(true));
    assert_eq!((added.traces[1].start, added.doubts.len()), (time("2026-03-02T06:00:00.74675"), 0));
    for (basis, word) in
        [(1, Some("local")), (2, None), (3, Some("time basis")), (4, None), (5, Some("GPS"))]
    {
        assert_doubts(&read(&segy_with(&[(166, basis)])), word);
        assert_doubts(
            &read_under(&segy_with(&[(166, basis)]), rule().with_utc_offset_h(1.0).unwrap()),
            None,
        );
    }
}

#[test]
fn segy_factors_are_the_scale() {
    let mut bytes = segy_with(&[(168, 2), (206, 25), (208, -1)]);
    assert_eq!(read(&bytes).traces[0].scale, 0.25);
    bytes[3500] = 1;
    let file = read(&bytes);
    assert_eq!((file.traces[0].scale, file.traces[0].samples[1]), (0.625, -2.0));
    assert_doubts(&file, Some("weighting"));
    assert_eq!(read_under(&bytes, rule().with_descale(false)), read(&segy_with(&[])));
}

#[test]
fn segy_is_read_whatever_its_text_and_however_much_there_is() {
    let clean = segy_with(&[]);
    let mut chinese = clean.clone();
    chinese[..1500].copy_from_slice("矿山微震监".repeat(100).as_bytes());
    assert_eq!(read(&chinese), read(&clean));
    for (counted, present) in [(1, 1), (3, 3), (63, 63), (2, 0)] {
        let mut bytes = clean.clone();
        bytes[3505] = counted;
        bytes.splice(3600..3600, vec![0x40; 3200 * present]);
        assert_eq!(read(&bytes), read(&clean), "{counted}");
    }
}

#[test]
fn segy_traces_whose_count_has_wrapped_are_whole() {
    for (traces, samples) in [(1, 66_000), (2, 66_000), (3, 65_536), (2, 140_000)] {
        let mut short = segy(true, 250, 1, 2026);
        [3220, 3714]
            .into_iter()
            .for_each(|at| short[at..at + 2].copy_from_slice(&(samples as u16).to_be_bytes()));
        let data = (0..samples).flat_map(|k| ((k % 7) as f32).to_be_bytes());
        let trace: Vec<u8> = short[3600..3840].iter().copied().chain(data).collect();
        let bytes = [&short[..3600], &trace.repeat(traces)].concat();
        let found: Vec<_> =
            read(&bytes).traces.iter().map(|trace| (trace.samples.len(), trace.rate)).collect();
        assert_eq!(found, vec![(samples, hz(4000)); traces]);
        let cut = read(&bytes[..bytes.len() - 1001]);
        assert!(
            cut.traces.len() <= traces && cut.damage[0].reason.contains("65535"),
            "{:?}",
            cut.damage
        );
    }
}
