//! Meshes as mine-design programs export them give the solid that those programs show.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use seis_core::{Bounds, Mesh, Point};
use seis_io::{Error, MeshOptions, Noted, parse_mesh};

type Quad = [[f64; 3]; 4];

/// The six faces of a box, outwards.
fn quads(min: [f64; 3], max: [f64; 3]) -> Vec<Quad> {
    let corner = |bits: usize| [0, 1, 2].map(|axis| [min, max][bits >> axis & 1][axis]);
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    faces.map(|face| face.map(corner)).into()
}

fn stope() -> Vec<Quad> {
    quads([100.0, 100.0, -900.0], [160.0, 160.0, -840.0])
}

fn faces(layer: &str, quads: &[Quad]) -> String {
    let corner = |(k, [x, y, z]): (usize, &[f64; 3])| format!("1{k}\n{x}\n2{k}\n{y}\n3{k}\n{z}\n");
    let face = |quad: &Quad| {
        format!(
            "0\n3DFACE\n8\n{layer}\n{}",
            quad.iter().enumerate().map(corner).collect::<String>()
        )
    };
    quads.iter().map(face).collect()
}

fn dxf(sections: &[(&str, &str)]) -> String {
    let section = |(name, body): &(&str, &str)| format!("0\nSECTION\n2\n{name}\n{body}0\nENDSEC\n");
    sections.iter().map(section).collect::<String>() + "0\nEOF\n"
}

fn obj(quads: &[Quad]) -> String {
    let face =
        |quad: &Quad| quad.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -4 -3 -2 -1\n";
    quads.iter().map(face).collect()
}

fn read(text: &str, set: impl FnOnce(&mut MeshOptions)) -> Result<Noted<Mesh>, Error> {
    let (file, mut options) = (tempfile::NamedTempFile::new().unwrap(), MeshOptions::default());
    std::fs::write(&file, text).unwrap();
    set(&mut options);
    seis_io::read_mesh_with(file.path(), &options)
}

/// Whether the surface winds round a point, by its signed crossings of a line to the east.
fn holds(mesh: &Mesh, [x, y, z]: [f64; 3]) -> bool {
    let (y, z) = (y + 1e-3, z + 2.3e-3);
    let crossing = |&[a, b, c]: &[Point; 3]| {
        let area = |p: Point, q: Point| (p.north - y) * (q.up - z) - (p.up - z) * (q.north - y);
        let sides = [area(a, b), area(b, c), area(c, a)].map(f64::signum);
        if a.east > x && sides == [sides[0]; 3] { sides[0] as i32 } else { 0 }
    };
    mesh.triangles.iter().map(crossing).sum::<i32>() != 0
}

proptest! {
    #![proptest_config(Config { cases: 128, rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..Config::default() })]

    /// Boxes on a coarse lattice overlap, and share walls and edges. Each face is wound and repeated at random.
    #[test]
    fn solids_are_joined_however_their_faces_are_wound_and_repeated(
        boxes in prop::collection::vec((prop::array::uniform3(0..3), prop::array::uniform3(1..3)), 1..4),
        habits in prop::collection::vec(0..4, 18),
    ) {
        let ends = |(min, size): &([i32; 3], [i32; 3])| (min.map(|x| f64::from(10 * x)), [0, 1, 2].map(|k| f64::from(10 * (min[k] + size[k]))));
        let all = boxes.iter().map(ends).flat_map(|(min, max)| quads(min, max));
        let exported = all.zip(&habits).flat_map(|(quad @ [a, b, c, d], habit)| match habit {
            0 => vec![quad],
            1 => vec![[a, d, c, b]],
            2 => vec![quad, [a, d, c, b]],
            _ => vec![quad, [d, c, b, a]],
        });
        let mesh = parse_mesh(obj(&exported.collect::<Vec<_>>()).as_bytes(), "m").unwrap();
        for cell in 0..64 {
            let point = [cell % 4, cell / 4 % 4, cell / 16].map(|k| f64::from(10 * k + 5));
            let inside = boxes.iter().map(ends).any(|(min, max)| Bounds::new(min.into(), max.into()).contains(point.into()));
            prop_assert_eq!(holds(&mesh, point), inside, "{:?}", point);
        }
    }
}

#[test]
fn a_pillar_wound_inwards_stays_a_hollow() {
    let pillar = quads([120.0, 120.0, -880.0], [140.0, 140.0, -860.0])
        .into_iter()
        .map(|[a, b, c, d]| [d, c, b, a]);
    let read = read(&obj(&[stope(), pillar.collect()].concat()), |_| {}).unwrap();
    assert_eq!([110.0, 130.0].map(|east| holds(&read.value, [east, 130.0, -870.0])), [true, false]);
    assert!(read.notes[0].message.contains("hollow"));
}

#[test]
fn names_of_blocks_ignore_case() {
    let block = format!("0\nBLOCK\n2\nStope_12\n{}0\nENDBLK\n", faces("0", &stope()));
    let text = dxf(&[("BLOCKS", &block), ("ENTITIES", "0\nINSERT\n2\nSTOPE_12\n")]);
    assert!(holds(&parse_mesh(text.as_bytes(), "m").unwrap(), [130.0, 130.0, -870.0]));
}

#[test]
fn only_what_cad_shows_is_read_unless_layers_are_chosen() {
    let at = |east: f64| quads([east, 0.0, 0.0], [east + 10.0, 10.0, 10.0]);
    let layers = "0\nLAYER\n2\nPlanned\n70\n1\n0\nLAYER\n2\nOLD\n70\n0\n62\n-7\n";
    let blocks = format!(
        "0\nBLOCK\n2\nB\n{}0\nENDBLK\n0\nBLOCK\n2\nX\n70\n4\n1\nother.dwg\n0\nENDBLK\n",
        faces("0", &at(60.0))
    );
    let entities = [
        faces("MINED", &at(0.0)),
        faces("PLANNED", &at(20.0)),
        faces("old", &at(40.0)),
        faces("MINED\n67\n1", &at(80.0)),
        "0\nINSERT\n8\nPLANNED\n2\nB\n0\nINSERT\n2\nX\n0\n3DSOLID\n8\nOLD\n0\nLOFTEDSURFACE\n"
            .into(),
    ];
    let text = dxf(&[("TABLES", layers), ("BLOCKS", &blocks), ("ENTITIES", &entities.concat())]);
    let solids =
        |mesh: &Mesh| [5.0, 25.0, 45.0, 65.0, 85.0].map(|east| holds(mesh, [east, 5.0, 5.0]));
    let shown = read(&text, |_| {}).unwrap();
    assert_eq!(solids(&shown.value), [true, false, false, false, false]);
    for word in ["PLANNED", "other.dwg", "LOFTEDSURFACE"] {
        assert!(shown.notes.iter().any(|note| note.message.contains(word)), "{word}");
    }
    let planned = read(&text, |options| options.layers = vec!["planned".into()]).unwrap();
    assert_eq!(solids(&planned.value), [false, true, false, true, false]);
    let error = read(&text, |options| options.layers = vec!["ORE".into()]).unwrap_err();
    assert!(error.to_string().contains("MINED"), "{error}");
}

#[test]
fn a_stated_unit_is_applied_unless_only_metres_fit() {
    let model = Bounds::new(Point::new(0.0, 0.0, -1000.0), Point::new(300.0, 300.0, -700.0));
    for (code, drawn_in) in
        [(2, 0.3048), (4, 1e-3), (21, 1200.0 / 3937.0), (1, 1.0), (4, 1.0), (0, 1.0)]
    {
        let drawn: Vec<_> =
            stope().iter().map(|quad| quad.map(|corner| corner.map(|x| x / drawn_in))).collect();
        let text = dxf(&[
            ("HEADER", &format!("9\n$INSUNITS\n70\n{code}\n")),
            ("ENTITIES", &faces("0", &drawn)),
        ]);
        for mesh in [
            read(&text, |options| options.near = Some(model)),
            read(&text, |options| options.unit_m = Some(drawn_in)),
        ] {
            let centre = mesh.unwrap().value.bounds().unwrap().centre();
            assert!(centre.distance(Point::new(130.0, 130.0, -870.0)) < 1e-6, "{code}: {centre:?}");
        }
    }
}

#[test]
fn a_whole_mesh_is_read_whatever_its_line_ends_padding_and_count() {
    let clean = parse_mesh(obj(&stope()).as_bytes(), "m").unwrap();
    let vertex = |p: Point| format!("vertex {} {} {}\n", p.east, p.north, p.up);
    let facet = |t: &[Point; 3]| {
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", t.map(vertex).concat())
    };
    let stl =
        format!("solid s\n{}endsolid s\n", clean.triangles.iter().map(facet).collect::<String>());
    let binary = |count: u32| {
        let corners = |t: &[Point; 3]| {
            t.iter().flat_map(|p| p.to_array()).flat_map(|x| (x as f32).to_le_bytes()).collect()
        };
        let facets =
            clean.triangles.iter().flat_map(|t| [vec![0; 12], corners(t), vec![0; 2]].concat());
        [vec![b' '; 80], count.to_le_bytes().into(), facets.collect()].concat()
    };
    let texts = [stl.clone(), obj(&stope())]
        .into_iter()
        .flat_map(|text| ["\r", "\r\n"].map(|end| text.replace('\n', end).into_bytes()));
    for file in texts.chain([binary(12), binary(0)]) {
        for padding in [&[][..], &[0; 300], &[0x1a], &[b' '; 128]] {
            assert_eq!(parse_mesh(&[&file, padding].concat(), "m").unwrap(), clean);
        }
    }
    for cut in [&stl.as_bytes()[..400], &binary(12)[..634], &binary(0)[..660]] {
        assert!(parse_mesh(cut, "m").is_err());
    }
}
