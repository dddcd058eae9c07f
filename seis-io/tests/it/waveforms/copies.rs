//! Channels that are held twice, or under another spelling.

use seis_core::{SensorId, TimeSpan, Trace};
use seis_io::waveform::{Archive, WaveformFormat, WaveformWriter};

use super::archive::{folder, reasons};
use super::{mseed, piece, read, signal};

fn of_quality(trace: &Trace, quality: u8) -> Vec<u8> {
    let mut bytes = mseed(std::slice::from_ref(trace));
    bytes.chunks_mut(512).for_each(|record| record[6] = quality);
    bytes
}

fn changed(trace: &Trace, change: impl FnOnce(&mut Vec<f64>)) -> Trace {
    let mut samples = trace.samples().to_vec();
    change(&mut samples);
    Trace::new(trace.id.clone(), trace.start, trace.rate, samples)
}

fn window(files: [Vec<u8>; 2], span: TimeSpan) -> Vec<Trace> {
    let folder = folder(["a", "b"].into_iter().zip(files));
    Archive::open([folder.path()]).unwrap().read(span).traces
}

#[test]
fn the_revised_copy_is_used_wherever_it_lies() {
    let corrected = signal("A", 4000, 3000);
    for (early_s, qualities) in [(0.004, *b"DQ"), (-0.004, *b"RD"), (0.0041, *b"QM")] {
        let mut raw = corrected.clone();
        raw.start = raw.start.plus_seconds(-early_s);
        let [raw, revised] = [of_quality(&raw, qualities[0]), of_quality(&corrected, qualities[1])];
        for files in [
            [raw.clone(), revised.clone()],
            [revised.clone(), raw.clone()],
            [[raw, revised].concat(), vec![]],
        ] {
            assert_eq!(window(files, corrected.span()), std::slice::from_ref(&corrected));
        }
    }
}

#[test]
fn a_revised_part_is_set_into_the_rest() {
    let raw = signal("A", 4000, 9000);
    let expected =
        changed(&raw, |samples| samples[2000..2500].iter_mut().for_each(|sample| *sample += 1.0));
    let files = [of_quality(&raw, b'D'), of_quality(&piece(&expected, 2000..2500), b'Q')];
    assert_eq!(window(files, TimeSpan::ALL), [expected]);
    let following =
        [of_quality(&piece(&raw, 0..700), b'Q'), of_quality(&piece(&raw, 700..9000), b'R')];
    assert_eq!(window(following, TimeSpan::ALL), [raw]);
}

#[test]
fn what_the_first_copy_lost_comes_from_the_second() {
    let whole = signal("A", 4000, 4000);
    let backfill = mseed(&[piece(&whole, 800..3600)]);
    for (lost, fill) in [
        (1000..3400, 0.0),
        (1000..1010, -2e9),
        (1000..2000, whole.samples()[999]),
        (1500..1600, f64::NAN),
    ] {
        let live = changed(&whole, |samples| samples[lost].fill(fill));
        assert_eq!(
            window([mseed(&[live]), backfill.clone()], TimeSpan::ALL),
            std::slice::from_ref(&whole),
            "{fill}"
        );
    }
    let mut damaged = mseed(std::slice::from_ref(&whole));
    damaged[512 * 8 + 200] ^= 0x55;
    assert_eq!(window([damaged, backfill], TimeSpan::ALL), [whole]);
}

#[test]
fn a_flat_top_is_not_taken_from_a_copy_with_another_clock() {
    let clipped = changed(&signal("A", 4000, 3000), |samples| {
        samples[500..510].fill(2e5);
        samples[900..990].fill(2e5);
    });
    let mut raw = clipped.clone();
    raw.start = raw.start.plus_seconds(-0.004);
    assert_eq!(
        window([of_quality(&raw, b'D'), of_quality(&clipped, b'Q')], clipped.span()),
        [clipped]
    );
}

#[test]
fn codes_that_lost_their_zeros_are_matched_if_one_alone_fits() {
    let id = |station, location| SensorId::new("XM", station, location).channel("GPZ");
    let recorded = [id("007", "00"), id("08", ""), id("8", ""), id("S", "00")];
    let folder = folder([("a", mseed(&recorded.clone().map(named)))]);
    let archive = Archive::open([folder.path()]).unwrap().with_listed_names([
        id("7", "0"),
        id("8", ""),
        id("S", ""),
    ]);
    let names: Vec<_> =
        archive.read(TimeSpan::ALL).traces.into_iter().map(|trace| trace.id).collect();
    assert_eq!(names, [id("08", ""), id("7", "0"), id("8", ""), id("S", "00")]);
    assert_eq!(reasons(&archive), ["renamed"]);
}

fn named(id: seis_core::ChannelId) -> Trace {
    let mut trace = signal("A", 4000, 100);
    trace.id = id;
    trace
}

#[test]
fn two_dashes_are_the_empty_location_in_every_format() {
    let dashed = [named("XM.S01.--.GPZ".parse().unwrap())];
    let written = [WaveformFormat::Miniseed2, WaveformFormat::Miniseed3, WaveformFormat::Sac]
        .map(|format| WaveformWriter::new(format).to_bytes(&dashed).unwrap().0);
    for bytes in written.iter().chain([&b"rate: 100\nXM.S01.--.GPZ\n1\n5\n2\n".to_vec()]) {
        assert_eq!(read(bytes).traces[0].id, Some(super::id("S01")));
    }
}

#[test]
fn a_source_identifier_has_six_parts_or_is_refused() {
    let write = |code: &str| {
        WaveformWriter::new(WaveformFormat::Miniseed3)
            .to_bytes(&[named(SensorId::new("XM", "S01", "").channel(code))])
    };
    for code in ["", "Z", "GZ", "GPZ", "GEOZ", "VERTICAL1", "G_EO_Z"] {
        let bytes = write(code).unwrap().0;
        assert_eq!(
            bytes[40..40 + usize::from(bytes[33])].split(|&byte| byte == b'_').count(),
            6,
            "{code}"
        );
        assert_eq!(read(&bytes).traces[0].id.as_ref().unwrap().code, code);
    }
    assert!(["GEO_Z", "A_B_C_D", "G_P_Z"].into_iter().all(|code| write(code).is_err()));
}
