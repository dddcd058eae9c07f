//! Mine plans: the lines of a DXF, against their geometry.

use std::f64::consts::PI;

use seis_io::seis_core::{Bounds, Point};
use seis_io::{Error, Noted};
use seis_io::{MeshOptions, PlanLayer, read_plan};

/// Reads a DXF whose codes and values are given with spaces between.
fn plan(groups: &str, options: &MeshOptions) -> Result<Noted<Vec<PlanLayer>>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("level.dxf");
    std::fs::write(&path, groups.split_whitespace().collect::<Vec<_>>().join("\n")).unwrap();
    read_plan(path, options)
}

fn entities(groups: &str) -> String {
    format!("0 SECTION 2 ENTITIES {groups} 0 ENDSEC 0 EOF")
}

fn only_line(groups: &str) -> Vec<Point> {
    let mut layers = plan(&entities(groups), &MeshOptions::default()).unwrap().value;
    assert_eq!((layers.len(), layers[0].lines.len()), (1, 1));
    layers.remove(0).lines.remove(0)
}

fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

#[test]
fn a_bulge_of_one_is_half_a_circle_turned_anticlockwise() {
    let line = only_line("0 LWPOLYLINE 70 1 38 -900 10 0 20 0 42 1 10 20 20 0");
    assert!((length(&line) - (10.0 * PI + 20.0)).abs() < 0.05);
    assert!(line.iter().any(|corner| corner.distance(Point::new(10.0, -10.0, -900.0)) < 1e-9));
    let quarter = only_line(
        "0 POLYLINE 30 5 0 VERTEX 10 10 20 0 42 0.41421356237 0 VERTEX 10 0 20 10 0 SEQEND",
    );
    assert!(quarter.len() > 5);
    assert!(quarter.iter().all(|it| (it.distance(Point::new(0.0, 0.0, 5.0)) - 10.0).abs() < 1e-6));
}

#[test]
fn an_arc_runs_through_zero_and_a_mirrored_one_turns_over() {
    let arc = only_line("0 ARC 10 100 20 0 30 7 40 10 50 270 51 90 230 -1");
    assert!((length(&arc) - 10.0 * PI).abs() < 0.05);
    assert!(arc.iter().any(|corner| corner.distance(Point::new(-110.0, 0.0, -7.0)) < 1e-9));
    assert!((length(&only_line("0 CIRCLE 40 1")) - 2.0 * PI).abs() < 0.01);
}

#[test]
fn a_decline_keeps_its_elevations() {
    let line =
        only_line("0 POLYLINE 70 8 0 VERTEX 10 0 20 0 30 -10 0 VERTEX 10 70 20 0 30 -20 0 SEQEND");
    assert_eq!(line, [Point::new(0.0, 0.0, -10.0), Point::new(70.0, 0.0, -20.0)]);
}

#[test]
fn blocks_take_their_place_and_layer_and_what_is_not_drawn_is_named() {
    let block = "0 SECTION 2 BLOCKS 0 BLOCK 2 bay 0 LINE 8 0 11 4 0 ENDBLK 0 ENDSEC";
    let shown =
        "0 INSERT 8 drives 2 bay 10 100 50 90 0 3DFACE 8 stope 11 1 22 1 0 SPLINE 0 TEXT 1 L9";
    let read = plan(&format!("{block} {}", entities(shown)), &MeshOptions::default()).unwrap();
    let [drives, stope] = &read.value[..] else { panic!("{:?}", read.value) };
    assert_eq!(
        (&*drives.name, &*stope.name, stope.surface.triangles.len()),
        ("drives", "stope", 1)
    );
    assert!(drives.lines[0][1].distance(Point::new(100.0, 4.0, 0.0)) < 1e-9);
    assert!(read.notes[0].to_string().contains("SPLINE"));
}

#[test]
fn a_stated_unit_holds_unless_the_plan_fits_only_in_metres() {
    let feet = format!(
        "0 SECTION 2 HEADER 9 $INSUNITS 70 2 0 ENDSEC {}",
        entities("0 LINE 10 10000 20 0 11 10100 21 0")
    );
    let east_near = |east: f64| {
        let mut options = MeshOptions::default();
        options.near = Some(
            Bounds::new(Point::new(east, 0.0, -900.0), Point::new(east, 0.0, -800.0))
                .widened(500.0),
        );
        plan(&feet, &options).unwrap().value[0].lines[0][0].east
    };
    assert_eq!([east_near(3000.0), east_near(10_000.0)], [3048.0, 10_000.0]);
}

#[test]
fn a_drawing_that_shows_nothing_or_never_ends_is_refused() {
    let problem = |groups: &str| plan(groups, &MeshOptions::default()).unwrap_err().to_string();
    assert!(problem(&entities("0 SPLINE")).contains("SPLINE"));
    assert!(problem("0 SECTION 2 ENTITIES 0 LINE 11 4").contains("cut off"));
    assert!(problem(&entities("0 CIRCLE 40 1 230 0")).contains("not a finite number"));
    let endless = "0 SECTION 2 BLOCKS 0 BLOCK 2 a 0 INSERT 2 a 0 ENDBLK 0 ENDSEC";
    assert!(
        problem(&format!("{endless} {}", entities("0 INSERT 2 a"))).contains("contains itself")
    );
}
