//! Events and picks as other programs write them.

use seis_core::{Covariance, Event, EventKind, Origin, Point, Time, Vector};
use seis_io::catalogue::{Bulletin, parse_bulletin};
use seis_io::table::TableOptions;
use seis_io::{Geographic, MineGrid, Noted};

fn read(text: &str) -> Noted<Bulletin> {
    let mut options = TableOptions::default();
    options.grid = MineGrid::new(Geographic::new(-30.0, 121.0, 0.0), Point::default(), 0.0).ok();
    parse_bulletin(text.as_bytes(), "file", &options).unwrap()
}

fn says(read: &Noted<Bulletin>, part: &str) -> bool {
    read.notes.iter().any(|note| note.message.contains(part))
}

fn first_origin(read: &Noted<Bulletin>) -> Option<&Origin> {
    read.value.entries[0].summary.as_ref()?.origin.as_ref()
}

fn phase(minute: u8, error: &str) -> String {
    format!("S01 ? ? ? P ? 20260302 060{minute} 10.045 {error} -1 -1 -1\n")
}

#[test]
fn lines_between_phases_are_taken_as_nlloc_takes_them() {
    let (first, second) = (phase(0, "GAU 5e-4"), phase(1, "GAU 5e-4"));
    for (between, counts) in [
        ("# next\n", &[1, 1][..]),
        ("!END_EVENT\n", &[1, 1]),
        ("Event 2\n", &[1, 1]),
        ("PUBLIC_ID b\nQUALITY Pmax -1 Mamp -0.8 8\n# checked\n", &[1, 1]),
        ("! a remark\n", &[2]),
        ("!SKIP_NEXT_LINE\n", &[1]),
        ("!END_FILE\n", &[1]),
    ] {
        let read = read(&format!("! picks\nRing 12\n{first}{between}{second}"));
        assert_eq!(
            read.value.entries.iter().map(|entry| entry.picks.len()).collect::<Vec<_>>(),
            counts,
            "{between}"
        );
    }
}

#[test]
fn quality_classes_are_not_seconds() {
    let read = read(&(phase(0, "QUAL 2") + &phase(0, "QUAL 4")));
    let picks = read.value.entries[0].picks.iter().map(|pick| (pick.uncertainty_s, pick.used));
    assert_eq!(picks.collect::<Vec<_>>(), [(None, None), (None, Some(false))]);
}

#[test]
fn a_hyp_file_keeps_its_millimetres_in_utm() {
    let read = read(
        "NLLOC \"a\" \"LOCATED\" \"\"\nHYPOCENTER x 650.979 y 4767 z 0.872193 OT 19.796\n\
         GEOGRAPHIC OT 2026 01 01 00 00 19.795985 Lat 4767.004681 Long 650.979384 Depth 0.872193\nTRANSFORM NONE\nEND_NLLOC\n",
    );
    assert!(
        first_origin(&read).unwrap().position.distance(Point::new(
            650_979.384,
            4_767_004.681,
            -872.193
        )) < 1e-6
    );
}

fn quakeml(event: &str) -> String {
    format!(
        "<q:quakeml xmlns:q='urn:q' xmlns='urn:bed' xmlns:u='urn:uquake'><eventParameters>\
         <event publicID='smi:a/e'>{event}</event></eventParameters></q:quakeml>"
    )
}

fn origin(id: &str, depth: f64, more: &str) -> String {
    format!(
        "<origin publicID='{id}'><time><value>2026-03-02T06:00:00Z</value></time><latitude><value>-30</value></latitude>\
         <longitude><value>121</value></longitude><depth><value>{depth}</value></depth>{more}</origin>"
    )
}

fn pick(id: &str, second: u8) -> String {
    format!(
        "<pick publicID='{id}'><time><value>2026-03-02T06:00:0{second}Z</value></time>\
         <waveformID networkCode='XM' stationCode='S01'/><phaseHint>P</phaseHint></pick>"
    )
}

#[test]
fn without_a_preferred_origin_the_reviewed_one_stands() {
    let [manual, automatic] =
        ["manual", "automatic"].map(|mode| format!("<evaluationMode>{mode}</evaluationMode>"));
    let [done, rejected] = ["final", "rejected"]
        .map(|status| format!("<evaluationStatus>{status}</evaluationStatus>"));
    for (worse, better) in
        [(&automatic, &manual), (&manual, &done), (&(manual.clone() + &rejected), &automatic)]
    {
        let (worse, better) = (origin("a", 900.0, worse), origin("b", 590.0, better));
        for both in [format!("{worse}{better}"), format!("{better}{worse}")] {
            let read = read(&quakeml(&both));
            assert!(first_origin(&read).unwrap().position.up == -590.0 && says(&read, "preferred"));
        }
    }
}

#[test]
fn types_that_are_not_in_rock_are_rejected_and_named() {
    for (word, kind, accepted) in [
        ("thunder", None, false),
        ("sonic blast", None, false),
        ("building collapse", None, false),
        ("train crash", None, false),
        ("road cut", Some(EventKind::Blast), true),
        ("mine collapse", Some(EventKind::Event), true),
        ("induced_or_triggered_event", Some(EventKind::Event), true),
        ("not reported", None, true),
    ] {
        let read = read(&quakeml(&format!("<type>{word}</type>{}", origin("a", 1.0, ""))));
        let entry = read.value.entries[0].summary.as_ref().unwrap();
        assert_eq!(
            (entry.kind, entry.accepted, says(&read, word)),
            (kind, accepted, !accepted),
            "{word}"
        );
    }
}

#[test]
fn picks_outside_the_preferred_origin_are_switched_off() {
    let switched_off = |named: &str| {
        let arrival = format!("<arrival><pickID>{named}</pickID><phase>P</phase></arrival>");
        let read =
            read(&quakeml(&[pick("old", 1), pick("new", 2), origin("a", 1.0, &arrival)].concat()));
        read.value.entries[0].picks.iter().map(|pick| pick.is_switched_off()).collect::<Vec<_>>()
    };
    assert_eq!([switched_off("new"), switched_off("lost")], [[true, false], [false, false]]);
}

#[test]
fn every_description_of_an_uncertainty_counts_with_the_depth() {
    for (region, metres) in [
        ("<horizontalUncertainty>3</horizontalUncertainty>", 5.0),
        (
            "<minHorizontalUncertainty>1</minHorizontalUncertainty><maxHorizontalUncertainty>3</maxHorizontalUncertainty>",
            5.0,
        ),
        (
            "<confidenceEllipsoid><semiMajorAxisLength>7</semiMajorAxisLength></confidenceEllipsoid>",
            7.0,
        ),
        ("", 4.0),
    ] {
        let origin = origin("a", 1.0, &format!("<originUncertainty>{region}</originUncertainty>"));
        let read =
            read(&quakeml(&origin.replace("</depth>", "<uncertainty>4</uncertainty></depth>")));
        assert_eq!(first_origin(&read).unwrap().error_m, Some(metres));
    }
}

#[test]
fn uquake_coordinates_honour_their_system_and_zeros_are_no_place() {
    let at_zero =
        |more: &str| quakeml(&origin("a", 0.0, more).replace("-30", "0").replace("121", "0"));
    for (system, x, y, z) in
        [("ENU", 1, 2, -3), ("NED", 2, 1, 3), ("NEU", 2, 1, -3), ("END", 1, 2, 3)]
    {
        let json = format!(
            r#"<u:coordinates>{{"x": {x}, "y": {y}, "z": {z}, "coordinate_system": "{system}"}}</u:coordinates>"#
        );
        assert_eq!(
            first_origin(&read(&at_zero(&json))).unwrap().position,
            Point::new(1.0, 2.0, -3.0)
        );
    }
    assert_eq!(first_origin(&read(&at_zero(""))), None);
}

#[test]
fn seiscomp_events_are_gathered_by_their_references() {
    let own = "<uncertainty><horizontalUncertainty>0.012</horizontalUncertainty></uncertainty>\
               <arrival><pickID>p1</pickID><phase>S</phase><timeUsed>true</timeUsed><weight>1</weight></arrival>\
               <arrival><pickID>p2</pickID><phase>P</phase><timeUsed>false</timeUsed><weight>1</weight></arrival>\
               <magnitude publicID='m'><magnitude><value>-0.4</value></magnitude><type>MLv</type></magnitude>";
    let parts = [
        pick("p1", 1),
        pick("p2", 2),
        pick("p3", 3),
        origin("old", 5.0, ""),
        origin("new", 0.59, own),
    ]
    .concat();
    let event = "<event publicID='mine2026abc'><preferredOriginID>new</preferredOriginID><type>quarry blast</type>\
                 <originReference>old</originReference><originReference>new</originReference></event>";
    let file = |event: &str| {
        format!(
            "<seiscomp xmlns='urn:sc' version='0.13'><EventParameters>{parts}{event}</EventParameters></seiscomp>"
        )
    };
    let found = read(&file(event)).value.entries.remove(0).into_event().unwrap();
    assert_eq!(
        (&*found.name, found.kind, found.source.ml.map(f64::from)),
        ("mine2026abc", Some(EventKind::Blast), Some(-0.4))
    );
    assert_eq!(
        (found.origin.position, found.origin.error_m),
        (Point::new(0.0, 0.0, -590.0), Some(12.0))
    );
    assert_eq!(
        found.picks.iter().map(|pick| (pick.phase.as_str(), pick.used)).collect::<Vec<_>>(),
        [("S", Some(true)), ("P", Some(false))]
    );
    assert_eq!(read(&file("")).value.entries.len(), 2);
}

#[test]
fn the_written_ellipsoid_has_the_axes_of_the_covariance() {
    // North, east and down turned by 40°, 25° and 70° in turn, as the standard's Tait-Bryan angles are.
    let [(s1, c1), (s2, c2), (s3, c3)] =
        [40f64, 25.0, 70.0].map(|degrees| degrees.to_radians().sin_cos());
    let from_ned = |north, east, down: f64| Vector::new(east, north, -down);
    let major = from_ned(c1 * c2, s1 * c2, s2);
    let minor = from_ned(-s1 * c3 - c1 * s2 * s3, c1 * c3 - s1 * s2 * s3, c2 * s3);
    let axes = [(major, 9.0), (minor, 1.0), (major.cross(minor), 4.0)]
        .map(|(axis, variance)| (axis.to_array(), variance));
    let mut event = Event::new(Origin::new(Time::EPOCH, Point::default()));
    event.origin.covariance = Some(Covariance::new([0, 1, 2].map(|i| {
        [0, 1, 2].map(|j| axes.iter().map(|(axis, variance)| variance * axis[i] * axis[j]).sum())
    })));
    let mut xml = Vec::new();
    seis_io::catalogue::write_quakeml(&mut xml, [&event], None).unwrap();
    let xml = String::from_utf8(xml).unwrap();
    for (name, expected) in [
        ("majorAxisAzimuth", 40.0),
        ("majorAxisPlunge", 25.0),
        ("majorAxisRotation", 70.0),
        ("semiMajorAxisLength", 5.636),
        ("semiMinorAxisLength", 1.879),
    ] {
        let value: f64 =
            xml.split(name).nth(1).unwrap().trim_matches(['>', '<', '/']).parse().unwrap();
        assert!((value - expected).abs() < 1e-3, "{name}: {value}");
    }
}
