//! Many files as one recording.

use std::fs;
use std::io::Write;
use std::path::Path;

use proptest::prelude::*;
use seis_core::{Silent, TimeSpan, Trace};
use seis_io::Problem;
use seis_io::waveform::{Archive, ImportRule, WaveformFormat, WaveformWriter, find_files};
use tempfile::{TempDir, tempdir};

use super::exploration::segy;
use super::{config, hz, id, mseed, piece, signal, time};

pub fn folder<B: AsRef<[u8]>>(files: impl IntoIterator<Item = (impl AsRef<Path>, B)>) -> TempDir {
    let folder = tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn reasons(archive: &Archive) -> Vec<String> {
    archive.rejected().into_iter().map(|problem| problem.reason).collect()
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn windows_do_not_depend_on_how_the_data_is_stored(
        rate in prop::sample::select(vec![500, 6000, 48_000]),
        mut cuts in prop::collection::vec((1..30_000usize, prop_oneof![Just(0), 0..4000usize], 0..4usize), 0..6),
        window in (0..30_000usize, 0..30_000usize, -9..9i64),
    ) {
        let whole = [signal("A", rate, 30_000), signal("B", rate, 30_000)];
        cuts.extend([(0, 0, 0), (30_000, 0, 0)]);
        cuts.sort();
        let mut files = Vec::new();
        for (number, pair) in cuts.windows(2).enumerate() {
            let ((from, overlap, style), to) = (pair[0], pair[1].0);
            let pieces = whole.each_ref().map(|trace| piece(trace, from.saturating_sub(overlap)..to));
            let mut records: Vec<_> = mseed(&pieces).chunks(512).map(<[u8]>::to_vec).collect();
            match style {
                0 => records.sort_by_key(|record| record[20..30].to_vec()),
                1 => records.reverse(),
                2 => records = vec![WaveformWriter::new(WaveformFormat::Miniseed3).to_bytes(&pieces).unwrap().0],
                _ => records = pieces.chunks(1).map(|one| WaveformWriter::new(WaveformFormat::Sac).to_bytes(one).unwrap().0).collect(),
            }
            let parts = if style == 3 { records } else { vec![records.concat()] };
            files.extend(parts.into_iter().enumerate().map(|(part, bytes)| (format!("{}-{part}", 9 - number), bytes)));
        }
        let folder = folder(files);
        let archive = Archive::open([folder.path()]).unwrap();
        prop_assert_eq!(archive.spans(), [whole[0].span()]);
        prop_assert_eq!(&archive.read(TimeSpan::ALL).traces, &whole);
        let span = TimeSpan::new(whole[0].time_of(window.0.min(window.1)).plus_nanos(window.2), whole[0].time_of(window.0.max(window.1)));
        prop_assert_eq!(archive.read(span).traces, whole.iter().filter_map(|trace| trace.cut(span)).collect::<Vec<_>>());
    }
}

#[test]
fn gaps_split_and_overlaps_are_reported() {
    let whole = signal("A", 8000, 9000);
    let [first, second] = [0..4000, 4001..9000].map(|range| piece(&whole, range));
    let folder = folder([
        ("a", mseed(&[first.clone(), second.clone()])),
        ("b", mseed(&[piece(&whole, 5000..6000)])),
    ]);
    let archive = Archive::open([folder.path()]).unwrap();
    assert_eq!(
        archive.coverage()[0].gaps().collect::<Vec<_>>(),
        [TimeSpan::new(whole.time_of(4000), whole.time_of(4001))]
    );
    let problems = archive.rejected();
    assert_eq!(
        (reasons(&archive), problems[0].time, problems[0].end),
        (vec!["overlap".into()], Some(whole.time_of(5000)), Some(whole.time_of(6000)))
    );
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                assert_eq!(archive.read(TimeSpan::ALL).traces, [first.clone(), second.clone()])
            });
        }
    });
    assert!(archive.read_where(TimeSpan::ALL, |channel| *channel == id("B")).traces.is_empty());
}

#[test]
fn of_two_different_copies_the_first_is_used_to_its_end() {
    let (first, mut other) = (signal("A", 8000, 60_000), signal("other", 8000, 60_000));
    (other.id, other.start) = (id("A"), first.time_of(1000));
    let folder =
        folder([("1", mseed(&[other.clone()])), ("2", mseed(std::slice::from_ref(&first)))]);
    let found = Archive::open([folder.path()]).unwrap().read(TimeSpan::ALL).traces;
    assert_eq!(found[0].samples(), [first.samples(), &other.samples()[59_000..]].concat());
}

#[test]
fn stamps_coarser_than_a_sample_still_join() {
    let whole = signal("A", 48_000, 50_000);
    let mut bytes = mseed(std::slice::from_ref(&whole));
    // Without blockette 1001, times are rounded to 0.1 ms, which is five samples.
    bytes.chunks_mut(512).for_each(|record| (record[39], record[51]) = (1, 0));
    let folder = folder([("a", bytes)]);
    assert_eq!(Archive::open([folder.path()]).unwrap().read(TimeSpan::ALL).traces, [whole]);
}

#[test]
fn a_drifting_clock_makes_no_gap_and_keeps_times_true() {
    let whole = signal("A", 1000, 40_000);
    let late = |k: usize| {
        let mut trace = piece(&whole, 1000 * k..1000 * (k + 1));
        trace.start = trace.start.plus_nanos(200_000 * k as i64);
        trace
    };
    let folder = folder([("a", mseed(&(0..40).map(late).collect::<Vec<_>>()))]);
    let archive = Archive::open([folder.path()]).unwrap();
    assert_eq!(
        (archive.spans().len(), archive.read(TimeSpan::ALL).traces),
        (1, vec![whole.clone()])
    );
    let tail = &archive.read(late(39).span().widened(0.5, 1.0)).traces[0];
    assert!(
        tail.span().end.seconds_since(late(39).span().end).abs() < 0.001,
        "within a sample, after a drift of eight"
    );
}

#[test]
fn bad_samples_become_gaps_with_their_times() {
    let mut floats = signal("B", 8000, 3000);
    floats.samples_mut()[1000] = f64::NAN;
    let mut bytes = mseed(&[signal("A", 8000, 3000), floats.clone()]);
    bytes[1024 + 203] ^= 1;
    let folder = folder([("a", bytes), ("notes", b"hello".to_vec())]);
    let archive = Archive::open([folder.path()]).unwrap();
    assert_eq!(reasons(&archive), ["unreadable"]);
    let window = archive.read(TimeSpan::ALL);
    let [damaged, not_finite] = &window.rejected[..] else { panic!("{:?}", window.rejected) };
    assert!(damaged.name.ends_with('a') && damaged.detail.starts_with("byte 1024"), "{damaged:?}");
    assert_eq!(
        (damaged.time, damaged.end),
        (Some(window.traces[0].span().end), Some(window.traces[1].start))
    );
    assert_eq!(
        (not_finite.time, window.traces[3].start),
        (Some(floats.time_of(1000)), floats.time_of(1001))
    );
}

#[test]
fn refresh_follows_growing_new_replaced_and_removed_files() {
    let whole = signal("A", 6000, 9000);
    let (bytes, folder) = (mseed(&[piece(&whole, 0..6000)]), tempdir().unwrap());
    let mut archive = Archive::open([folder.path()]).unwrap();
    let path = folder.path().join("a");
    let mut file = fs::File::create(&path).unwrap();
    for part in [&bytes[..20]].into_iter().chain(bytes[20..].chunks(700)) {
        file.write_all(part).unwrap();
        assert!(archive.refresh() && !archive.refresh());
        assert_eq!(archive.rejected_for_good(), []);
        let fresh = Archive::open([&path]).unwrap();
        assert_eq!(
            (archive.read(TimeSpan::ALL), archive.rejected()),
            (fresh.read(TimeSpan::ALL), fresh.rejected())
        );
    }
    fs::write(folder.path().join("b"), mseed(&[piece(&whole, 6000..9000)])).unwrap();
    archive.refresh();
    assert_eq!((archive.read(TimeSpan::ALL).traces, archive.rejected()), (vec![whole], vec![]));

    file.set_len(600).unwrap();
    assert!(archive.read(TimeSpan::ALL).rejected[0].detail.contains("changed"));
    let other = [signal("B", 6000, 20_000)];
    fs::write(&path, mseed(&other)).unwrap();
    fs::remove_file(folder.path().join("b")).unwrap();
    assert_eq!(archive.read(TimeSpan::ALL).traces, []);
    archive.refresh();
    assert_eq!(archive.read(TimeSpan::ALL).traces, other);
}

#[test]
fn folders_and_globs_find_the_right_files() {
    let folder = folder(
        ["a.ms", "b.sac", ".hidden", "c.ms.part", "x/d.ms", "x/y[1]/e.ms"].map(|name| (name, "")),
    );
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path(), folder.path().join("x/loop")).unwrap();
    let names = |pattern: &str| {
        let found = find_files([folder.path().join(pattern)]).unwrap();
        found.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect::<String>()
    };
    assert_eq!(
        ["", "*.ms", "**/*.ms", "?/*.ms", "x/y[1]/*", "*.none"].map(names),
        ["abde", "a", "ade", "d", "e", ""]
    );
    assert!(Archive::open([folder.path().join("gone")]).unwrap_err().to_string().contains("gone"));
    let cancelled = Archive::open_with([folder.path()], &[], &|_: &str, _, _| false).unwrap_err();
    assert!(matches!(cancelled.problem(), Problem::Cancelled(_)));
}

#[test]
fn nameless_traces_wait_for_a_rule() {
    let folder = folder([("L7/S01_20260302T070000.5.sgy", segy(true, 167, 1, 0))]);
    let archive = Archive::open([folder.path()]).unwrap();
    assert_eq!(
        (archive.coverage(), reasons(&archive)),
        (&[][..], vec!["undated".into(), "unnamed".into()])
    );

    let by_name = ImportRule::new(
        "{location}/{station}_{year}{month}{day}T{hour}{minute}{second}.{fraction}.sgy",
    )
    .unwrap();
    let rules = [
        by_name,
        ImportRule::new("*.sgy").unwrap().with_network("XM").with_utc_offset_h(1.0).unwrap(),
        ImportRule::new("*.sac").unwrap().with_network("NO"),
    ];
    let found =
        Archive::open_with([folder.path()], &rules, &Silent).unwrap().read(TimeSpan::ALL).traces;
    let name = seis_core::SensorId::new("XM", "S01", "L7").channel("");
    assert_eq!(
        found,
        [Trace::new(name, time("2026-03-02T06:00:00.5125"), hz(6000), vec![1.0, -2.0, 1.0])]
    );
}
