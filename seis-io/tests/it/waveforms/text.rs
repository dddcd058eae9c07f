//! What text says of its names and times, and text that wraps a channel over rows.

use seis_io::waveform::{ImportRule, WaveformFile};

use super::{hz, read, time};

fn rows(row: impl Fn(u32) -> String) -> String {
    (0..30).map(|k| row(k) + "\n").collect()
}

fn lengths(text: &str) -> Vec<(String, usize)> {
    read(text.as_bytes())
        .traces
        .into_iter()
        .map(|trace| (trace.id.unwrap().sensor.station, trace.samples.len()))
        .collect()
}

fn refusal(text: &str) -> String {
    WaveformFile::from_bytes(text.as_bytes(), "text", &[]).unwrap_err().to_string()
}

#[test]
fn cells_without_a_value_are_gaps_and_cost_no_name() {
    for blank in ["NA", "", "#N/A", "null", "NaN", "-"] {
        let first = rows(|k| format!("0.{k:03},{},{}", if k == 0 { blank } else { "7" }, k % 3));
        assert_eq!(
            lengths(&format!("time,A.Z,B.Z\n{first}")),
            [("A".into(), 29), ("B".into(), 30)],
            "{blank}"
        );
        let dead = rows(|k| format!("0.{k:03},{},{blank}", k % 3));
        assert_eq!(lengths(&format!("time,A.Z,B.Z\n{dead}")), [("A".into(), 30)], "{blank}");
        let dying = rows(|k| format!("{},{}", k % 3, if k < 5 { "7" } else { blank }));
        assert_eq!(
            lengths(&format!("rate: 100\nA.Z,B.Z\n{dying}")),
            [("A".into(), 30), ("B".into(), 5)],
            "{blank}"
        );
    }
}

#[test]
fn a_row_of_units_gives_the_unit_of_time() {
    for (units, step) in [("ms,mm/s", 0.25), ("[us],V", 250.0), ("s,counts", 0.00025)] {
        let text = format!(
            "Time,A.Z\n{units}\n{}",
            rows(|k| format!("{:.5},{}", f64::from(k) * step, k % 3))
        );
        assert_eq!(
            (read(text.as_bytes()).traces[0].rate, lengths(&text)),
            (hz(4000), vec![("A".into(), 30)])
        );
    }
}

#[test]
fn a_rate_may_group_its_thousands() {
    for (rate, cells) in [
        ("6,000", "1,2"),
        ("6 000 Hz", "1;2"),
        ("6'000", "1;2"),
        ("6.000", "1,5;2,5"),
        ("6,000.0", "1;2"),
        ("6,000", "1.5;2"),
    ] {
        let text = format!("Sample rate: {rate}\n{}", rows(|_| cells.into()));
        assert_eq!(read(text.as_bytes()).traces[0].rate, hz(6000), "{rate}");
    }
    assert!(
        refusal(&format!("Sample rate: 6,000\n{}", rows(|_| "1;2".into())))
            .contains("group thousands")
    );
}

#[test]
fn a_zone_in_the_heading_is_applied_or_refused() {
    let (dated, bare) =
        (rows(|k| format!("2026-03-02 14:00:00.{k:03},{}", k % 3)), rows(|k| (k % 3).to_string()));
    let shifted = [ImportRule::new("*").unwrap().with_utc_offset_h(8.0).unwrap()];
    let start = |text: &str, rules| {
        WaveformFile::from_bytes(text.as_bytes(), "text", rules).unwrap().traces[0].start
    };
    for text in [
        format!("Time (UTC+8),A.Z\n{dated}"),
        format!("Time zone: +08:00\nTime,A.Z\n{dated}"),
        format!("Time,A.Z\nUTC+08:00,mm/s\n{dated}"),
        format!("rate: 100\nStart time (UTC+08:00): 2026-03-02 14:00:00\n{bare}"),
    ] {
        assert_eq!(
            [start(&text, &[]), start(&text, &shifted)],
            [time("2026-03-02T06:00"); 2],
            "{text}"
        );
    }
    for text in [
        format!("Local time,A.Z\n{dated}"),
        format!("rate: 100\nStart time: 2026-03-02 14:00:00 AWST\n{bare}"),
    ] {
        assert!(refusal(&text).contains("utc_offset_h"));
        assert_eq!(start(&text, &shifted), time("2026-03-02T06:00"));
    }
}

#[test]
fn a_channel_wrapped_over_rows_is_one_trace() {
    let samples: Vec<f64> = (0..20_003).map(|k| f64::from(k % 11 - 5)).collect();
    let wrapped = |width| {
        samples
            .chunks(width)
            .map(|row| row.iter().map(|x| format!("{x:e} ")).collect::<String>() + "\n")
            .collect::<String>()
    };
    let timeseries = |form| {
        format!(
            "TIMESERIES _S01__GPZ_, 20003 samples, 4000 sps, 2026-03-02T06:00:10.000000, {form}, FLOAT, \n"
        )
    };
    let pairs: String =
        samples.iter().map(|x| format!("2026-03-02T06:00:10.000000  {x}\n")).collect();
    let handler = "DELTA: 2.500000e-04\nLENGTH: 20003\nSTART: 2-MAR-2026_06:00:10.000\nCOMP: Z\nCHAN1: G\nCHAN2: P\nSTATION: S01\n";
    let (floats, integers, names) =
        ("-12345.00 ".repeat(5) + "\n", "-12345 ".repeat(5) + "\n", "-12345  ".repeat(3) + "\n");
    let sac = format!(
        "0.0002500000 0 0 1 0\n10.00000 0 0 0 0\n{}2026 61 6 0 0\n0 6 0 0 20003\n{integers}1 0 9 0 0\n{}1 1 1 0 0\nS01     -12345\n{}-12345  -12345  GPZ\n{names}",
        floats.repeat(12),
        integers.repeat(3),
        names.repeat(5)
    );
    for (text, copies) in [
        (timeseries("SLIST") + &wrapped(6), 2),
        (timeseries("TSPAIR") + &pairs, 2),
        (handler.to_owned() + &wrapped(4) + "\n", 2),
        (sac + &wrapped(5), 1),
    ] {
        let file = read(text.repeat(copies).as_bytes());
        assert_eq!((file.traces.len(), &file.damage), (copies, &vec![]), "{}", file.format);
        for trace in file.traces {
            assert_eq!(
                (trace.id.unwrap().to_string(), trace.start, trace.rate),
                (".S01..GPZ".into(), time("2026-03-02T06:00:10"), hz(4000))
            );
            assert!(trace.samples == samples);
        }
        assert_eq!(read(&text.as_bytes()[..text.len() / 2]).damage.len(), 1);
    }
    assert!(
        refusal(&format!("WID2 2026/03/02 06:00:10.000 S01 GPZ INT\nDAT2\n{}", wrapped(8)))
            .contains("GSE")
    );
}
