//! Blast logs, catalogues and surveys in a mine's own words.

use seis_core::{Event, EventKind, Mw, Origin, Point, Time};
use seis_io::catalogue::{Colouring, write_dxf, write_vtk};
use seis_io::table::{Table, TableOptions};
use seis_io::{Geographic, MineGrid, Note};

fn table(text: &str) -> Table {
    Table::from_bytes(text.as_bytes(), "t.csv", &TableOptions::default()).unwrap()
}

fn says(notes: &[Note], part: &str) -> bool {
    notes.iter().any(|note| note.message.contains(part))
}

fn fired(headings: &str, cells: &str) -> String {
    table(&format!("Name;{headings}\nRing;{cells}\n"))
        .blasts()
        .map_or_else(|error| error.to_string(), |log| log.value[0].time.to_string())
}

const HALF_PAST_FIVE: &str = "2025-03-14T17:30:00.000000Z";

#[test]
fn a_date_and_a_time_apart_may_each_have_any_form() {
    for date in
        ["2025-03-14", "45730", "45730.0", "2025-03-14 00:00:00", "14/03/2025 0:00", "14-Mar-25"]
    {
        for time in [
            "17:30",
            "17h30",
            "17 h 30",
            "17.30",
            "17.3",
            "17,30",
            "1730",
            "173000",
            "1730 hrs",
            "0.729166667",
            "0.7292",
            "5:30 PM",
            "5.30pm",
            "1899-12-30 17:30:00",
        ] {
            assert_eq!(
                fired("Date;Time", &format!("{date};{time}")),
                HALF_PAST_FIVE,
                "{date} {time}"
            );
        }
    }
    assert_eq!(fired("Date;Time", "2025-03-14;930"), "2025-03-14T09:30:00.000000Z");
    for time in ["17.75", "2560", "noon", "30:16.5"] {
        assert!(
            fired("Date;Time", &format!("2025-03-14;{time}")).contains("a time of day"),
            "{time}"
        );
    }
}

#[test]
fn no_column_that_holds_part_of_the_time_is_passed_over() {
    for (headings, cells) in [
        ("Date;Time fired", "2025-03-14;17:30"),
        ("Date;Shot at", "45730;17h30"),
        ("Date fired;Time fired", "2025-03-14;1730"),
        ("Date;Time;AM/PM", "2025-03-14;5:30;PM"),
        ("Time;Half", "2025-03-14 05:30;p.m."),
        ("Date;Hour;Minute", "2025-03-14;17;30"),
        ("Year;Month;Day;Hour;Minute;Period", "2025;3;14;5;30;pm"),
        ("Date;Time;Time zone", "2025-03-15;01:30;+08:00"),
        ("Date (UTC+8);Time", "2025-03-15;01:30"),
    ] {
        assert_eq!(fired(headings, cells), HALF_PAST_FIVE, "{headings}");
    }
    assert_eq!(
        fired("Time;Milliseconds", "2025-03-14 17:30:00;250"),
        "2025-03-14T17:30:00.250000Z"
    );
    assert!(fired("Date;Charged;Shot", "2025-03-14;12:00;17:30").contains("`Charged` or `Shot`"));
    assert!(says(&table("Name,Date\nRing,2025-03-14\n").blasts().unwrap().notes, "midnight"));
}

#[test]
fn blasts_that_were_not_fired_are_left_out_and_named() {
    let statuses = [
        "Fired",
        "Cancelled",
        "NOT FIRED",
        "Postponed",
        "Fired as planned",
        "Misfire",
        "Planned",
        "",
    ];
    let rows: String = statuses
        .iter()
        .enumerate()
        .map(|(k, status)| format!("R{k},2025-03-14 1{k}:00,{status}\n"))
        .collect();
    let log =
        table(&format!("Name,Time,Status\n{rows}R0,2025-03-14 10:00,Fired\n")).blasts().unwrap();
    assert_eq!(
        log.value.iter().map(|blast| &*blast.name).collect::<Vec<_>>(),
        ["R0", "R4", "R5", "R7"]
    );
    assert!(["R1 is left out", "Misfire", "twice"].iter().all(|part| says(&log.notes, part)));
}

#[test]
fn types_of_several_words_are_understood() {
    let (event, blast) = (Some(EventKind::Event), Some(EventKind::Blast));
    for (word, kind, accepted) in [
        ("Production blast", blast, true),
        ("DevelopmentBlast", blast, true),
        ("ore_pass_noise", None, false),
        ("Blast noise", None, false),
        ("Seismic event", event, true),
        ("Non-blast event", event, true),
        ("Blast-induced event", None, true),
        ("Not noise", None, true),
    ] {
        let entry = table(&format!("time,type\n2025-03-14T17:30Z,{word}\n"))
            .catalogue()
            .unwrap()
            .value
            .remove(0);
        assert_eq!((entry.kind, entry.accepted), (kind, accepted), "{word}");
    }
}

#[test]
fn exports_that_overlap_count_each_event_once() {
    for name in [|_, _| String::new(), |_, k| format!("e{k}"), |export, k| format!("{export}-{k}")]
        as [fn(u32, u32) -> String; 3]
    {
        let row =
            |(export, k)| format!("{},2025-03-14T17:30:0{k}.25Z,{k},2,3,-1\n", name(export, k));
        let rows: String = (0..5).map(|k| (1, k)).chain((3..8).map(|k| (2, k))).map(row).collect();
        let read =
            table(&format!("event,time,east_m,north_m,up_m,mw\n{rows}")).catalogue().unwrap();
        assert!(read.value.len() == 8 && says(&read.notes, "2 events"), "{:?}", read.notes);
    }
    assert_eq!(
        table("time,mw\n2025-03-14T17:30Z,-1\n2025-03-14T17:30Z,-1\n")
            .catalogue()
            .unwrap()
            .value
            .len(),
        2
    );
}

#[test]
fn surveyors_headings_are_read() {
    let position = |headings: &str, cells: &str, options: &TableOptions| {
        let text = format!("time;{headings}\n2025-03-14T17:30Z;{cells}\n");
        Table::from_bytes(text.as_bytes(), "t", options).unwrap().events().unwrap().value[0]
            .origin
            .position
    };
    let expected = Point::new(1200.0, 2400.0, -3600.0);
    for (headings, cells) in [
        ("Easting (US ft);Northing (ftUS);Elevation (US survey feet)", "3937;7874;-11811"),
        ("Local East (m);Local North (m);TVD (m)", "1200;2400;3600"),
        ("X (North);Y (East);Z (down)", "2400;1200;3600"),
        ("X (East);Y (+ve south);Z (Up, km)", "1200;-2400;-3.6"),
        ("Westing;Southing (m);Z (positive down)", "-1200;-2400;3600"),
        ("Easting (mE);Northing (mN);RL (mRL)", "1200;2400;-3600"),
        ("Easting (X);Northing (Y);Elevation (Z)", "1200;2400;-3600"),
    ] {
        assert!(
            position(headings, cells, &TableOptions::default()).distance(expected) < 1e-9,
            "{headings}"
        );
    }
    let mut options = TableOptions::default();
    options.x_axis = "south".parse().ok();
    assert_eq!(position("x;y;z", "-2400;-1200;-3600", &options), expected);
}

#[test]
fn a_missing_column_lists_the_headings_that_were_not_recognised() {
    let table = table("Time,Rechts,Hoch,Teufe,Mw\n2025-03-14T17:30Z,1,2,3,-1\n");
    let note = table.catalogue().unwrap().notes.remove(0).message;
    for message in [note, table.events().unwrap_err().to_string()] {
        assert!(
            message.contains("not recognised: Rechts, Hoch, Teufe)")
                && message.contains("--column east_m="),
            "{message}"
        );
    }
}

#[test]
fn picks_of_the_event_minus_one_belong_to_none() {
    let read =
        table("event,station,phase,time\n-1,A,P,2025-03-14T17:30Z\n1,A,P,2025-03-14T17:31Z\n")
            .picks()
            .unwrap();
    assert!(read.value.len() == 1 && read.value[0].event == "1" && says(&read.notes, "no event"));
}

#[test]
fn lengths_are_true_at_the_height_of_the_mine() {
    // Earth-centred coordinates on WGS 84.
    let centred = |place: Geographic| {
        let (latitude, longitude) =
            (place.latitude_deg.to_radians(), place.longitude_deg.to_radians());
        let (squared, height) = (0.006_694_379_990_14, place.elevation_m);
        let normal = 6_378_137.0 / (1.0 - squared * latitude.sin().powi(2)).sqrt();
        let across = (normal + height) * latitude.cos();
        Point::new(
            across * longitude.cos(),
            across * longitude.sin(),
            (normal * (1.0 - squared) + height) * latitude.sin(),
        )
    };
    for height in [4500.0, -2500.0] {
        let (anchor, other) =
            (Geographic::new(-15.0, -72.0, height), Geographic::new(-14.99, -71.98, height));
        let grid = MineGrid::new(anchor, Point::default(), 20.0).unwrap();
        let point = grid.to_grid(other).unwrap();
        assert!(
            (point.distance(Point::default()) - centred(anchor).distance(centred(other))).abs()
                < 1e-3
        );
        assert!(centred(grid.to_geographic(point).unwrap()).distance(centred(other)) < 1e-6);
    }
}

fn scene() -> Vec<Event> {
    let event = |(k, mw): (u8, Option<f64>)| {
        let mut event = Event::new(Origin::new(
            Time::EPOCH.plus_seconds(86_400.0 * f64::from(k)),
            Point::new(k.into(), 2.5, -3.0),
        ));
        (event.name, event.source.mw) =
            (format!("é\n0\nEOF{k}"), mw.and_then(|mw| Mw::new(mw).ok()));
        event
    };
    (0..).zip([Some(0.7), None, Some(-2.2)]).map(event).collect()
}

#[test]
fn a_dxf_has_a_coloured_point_for_each_event() {
    for (colouring, expected) in [
        (
            Colouring::Size,
            [("MW_0p5_TO_1p0", "10"), ("NO_MAGNITUDE", "8"), ("MW_-2p5_TO_-2p0", "170")],
        ),
        (
            Colouring::Time,
            [
                ("TIME_1_FROM_19700101T000000", "170"),
                ("TIME_5_FROM_19700102T000000", "60"),
                ("TIME_8_FROM_19700102T180000", "10"),
            ],
        ),
    ] {
        let mut bytes = Vec::new();
        write_dxf(&mut bytes, &scene(), colouring).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        let points: Vec<Vec<_>> = text
            .split("0\nPOINT\n")
            .skip(1)
            .map(|point| point.lines().skip(1).step_by(2).collect())
            .collect();
        assert_eq!(points.iter().map(|point| (point[0], point[1])).collect::<Vec<_>>(), expected);
        assert_eq!(points[2][2..7], ["2", "2.5", "-3", "SEIS", "\\U+00E9\\U+000A0\\U+000AEOF2"]);
    }
}

#[test]
fn the_scalars_of_a_vtk_file_are_the_chosen_ones() {
    for (colouring, name, expected) in [
        (Colouring::Size, "magnitude", "[0.7, NaN, -2.2]"),
        (Colouring::Time, "time_days", "[0.0, 1.0, 2.0]"),
    ] {
        let mut bytes = Vec::new();
        write_vtk(&mut bytes, &scene(), colouring).unwrap();
        let after = |heading: &str, count: usize| {
            let start =
                bytes.windows(heading.len()).position(|part| part == heading.as_bytes()).unwrap()
                    + heading.len();
            bytes[start..].as_chunks().0[..count]
                .iter()
                .map(|&word| f64::from_be_bytes(word))
                .collect::<Vec<_>>()
        };
        assert_eq!(after("POINTS 3 double\n", 9)[6..], [2.0, 2.5, -3.0]);
        assert_eq!(
            format!("{:?}", after(&format!("SCALARS {name} double 1\nLOOKUP_TABLE default\n"), 3)),
            expected
        );
    }
}

#[test]
fn two_spellings_of_one_sensor_are_warned_of() {
    let text = "network,station,channel,east_m,north_m,up_m\nXX,A,Z,1,2,3\nxx,A,E,1,2,3\n";
    assert!(says(&table(text).inventory().unwrap().notes, "taken as two sensors"));
}

#[test]
fn a_point_among_decimal_commas_is_warned_of() {
    let text = "time,east_m,north_m,up_m\n2025-03-14T17:30Z,\"1.100,125\",2.140,-590\n";
    assert!(says(&table(text).events().unwrap().notes, "the point in `north_m`"));
}
