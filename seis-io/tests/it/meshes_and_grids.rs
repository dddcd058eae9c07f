use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use seis_core::{Bounds, Grid, GridShape, Mesh, Point};
use seis_io::grid::{map_grid, save_grid, save_vtk_grids, save_vtk_lines};
use seis_io::{parse_mesh, read_mesh};

const CORNERS: [[f64; 3]; 8] = [
    [0., 0., 0.],
    [2., 0., 0.],
    [0., 3., 0.],
    [2., 3., 0.],
    [0., 0., 4.],
    [2., 0., 4.],
    [0., 3., 4.],
    [2., 3., 4.],
];
const FACES: [[usize; 4]; 6] =
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// Positive when the triangles face outwards.
fn volume(mesh: &Mesh) -> f64 {
    let apex = mesh.triangles[0][0];
    mesh.triangles.iter().map(|&[a, b, c]| (a - apex).dot((b - apex).cross(c - apex)) / 6.0).sum()
}

fn brick() -> Mesh {
    Bounds::new(CORNERS[0].into(), CORNERS[7].into()).into()
}

fn text_stl() -> Vec<u8> {
    let vertex = |p: Point| format!("  vertex {:e} {} {}\r\n", p.east, p.north, p.up);
    let facet = |t: &[Point; 3]| {
        format!(
            "facet normal 0 0 0\r\n outer loop\r\n{} endloop\r\nendfacet\r\n",
            t.map(vertex).concat()
        )
    };
    format!(
        "solid stope\r\n{}endsolid stope\r\n",
        brick().triangles.iter().map(facet).collect::<String>()
    )
    .into()
}

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, though binary").into_bytes();
    bytes.extend(12_u32.to_le_bytes());
    for triangle in brick().triangles {
        bytes.extend([0; 12]);
        bytes.extend(
            triangle.iter().flat_map(|p| p.to_array()).flat_map(|x| (x as f32).to_le_bytes()),
        );
        bytes.extend([0; 2]);
    }
    bytes
}

fn obj() -> Vec<u8> {
    let vertices = CORNERS.map(|[x, y, z]| format!("v {x} {y} {z} # corner\n")).concat();
    let faces = FACES
        .map(|[a, b, c, d]| format!("f {} {}/1 \\\n {}//2 {}\n", a + 1, b + 1, c + 1, d as i32 - 8))
        .concat();
    format!("# stope\no brick\n{vertices}vn 0 0 1\n{faces}").into()
}

fn groups(code: usize, [x, y, z]: [f64; 3]) -> String {
    format!("{code}\n{x}\n{}\n{y}\n{}\n{z}\n", code + 10, code + 20)
}

fn dxf(blocks: &str, entities: &str) -> Vec<u8> {
    format!("  0\nSECTION\n2\nBLOCKS\n{blocks}0\nENDSEC\n0\nSECTION\n2\nENTITIES\n0\nTEXT\n1\nlevel 3\n{entities}0\nENDSEC\n0\nEOF\n").into()
}

fn faces() -> String {
    FACES
        .map(|face| {
            format!(
                "0\n3DFACE\n{}",
                [0, 1, 2, 3].map(|k| groups(10 + k, CORNERS[face[k]])).concat()
            )
        })
        .concat()
}

fn samples() -> Vec<Vec<u8>> {
    let vertices =
        CORNERS.map(|corner| format!("0\nVERTEX\n{}70\n192\n", groups(10, corner))).concat();
    let records = FACES.map(|[a, b, c, d]| {
        format!("0\nVERTEX\n70\n128\n71\n{}\n72\n-{}\n73\n{}\n74\n{}\n", a + 1, b + 1, c + 1, d + 1)
    });
    let polyface = format!("0\nPOLYLINE\n70\n64\n{vertices}{}0\nSEQEND\n", records.concat());
    let list =
        FACES.map(|[a, b, c, d]| format!("90\n4\n90\n{a}\n90\n{b}\n90\n{c}\n90\n{d}\n")).concat();
    let cage = format!(
        "0\nMESH\n92\n8\n{}93\n30\n{list}94\n0\n95\n0\n90\n0\n",
        CORNERS.map(|corner| groups(10, corner)).concat()
    );
    vec![text_stl(), binary_stl(), obj(), dxf("", &faces()), dxf("", &polyface), dxf("", &cage)]
}

#[test]
fn every_format_gives_the_same_brick() {
    for bytes in samples() {
        assert_eq!(
            parse_mesh(&bytes, "mesh").unwrap(),
            brick(),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_block_is_moved_turned_and_mirrored() {
    let block =
        format!("0\nBLOCK\n2\nstope\n{}{}0\nENDBLK\n", groups(10, [2.0, 0.0, 0.0]), faces());
    let insert =
        format!("0\nINSERT\n2\nstope\n{}41\n-2\n50\n90\n", groups(10, [100.0, 200.0, 300.0]));
    let mesh = parse_mesh(&dxf(&block, &insert), "mesh").unwrap();
    let bounds = mesh.bounds().unwrap();
    assert!(
        bounds.min.distance(Point::new(97.0, 200.0, 300.0))
            + bounds.max.distance(Point::new(100.0, 204.0, 304.0))
            < 1e-9
    );
    assert!((volume(&mesh) - 48.0).abs() < 1e-9);
}

#[test]
fn bad_meshes_say_where_and_what_to_do() {
    let circular = "0\nBLOCK\n2\na\n0\nINSERT\n2\na\n0\nENDBLK\n";
    let cases: [(Vec<u8>, &str); 9] = [
        (text_stl()[..700].into(), "cut off"),
        (binary_stl()[..600].into(), "not as long as its header says"),
        (
            b"solid a\nvertex 1,5 2 3\nendsolid\n".into(),
            "line 2: a vertex needs three finite numbers",
        ),
        (b"v 0 0 0\nf 1 2 3\n".into(), "line 2: a face names vertex `2`"),
        (b"v 0 0 0\nv 1 nan 0\n".into(), "line 2"),
        (dxf("", "0\n3DSOLID\n"), "export the solid as a mesh"),
        (dxf("", ""), "there are no faces"),
        (dxf(circular, "0\nINSERT\n2\na\n"), "contains itself"),
        (b"event,time\n".into(), "export it as STL, OBJ or DXF"),
    ];
    for (bytes, expected) in cases {
        let message = parse_mesh(&bytes, "mesh").unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(
        read_mesh("no-such-stope.stl").unwrap_err().to_string().starts_with("no-such-stope.stl: ")
    );
}

fn grid() -> Grid<'static, f32> {
    let shape = GridShape::new(Point::new(650_000.25, 4_766_000.5, -90.0), 2.5, [3, 2, 2]).unwrap();
    Grid::from_fn(shape, |[i, j, k]| (i + 10 * j + 100 * k) as f32)
}

#[test]
fn a_grid_is_mapped_back_and_a_damaged_one_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.grid");
    save_grid(&path, &grid()).unwrap();
    assert_eq!(map_grid::<f32>(&path).unwrap(), grid());
    assert!(
        map_grid::<u8>(&path).unwrap_err().to_string().contains("grid of f32, not version 2 of u8")
    );

    let bytes = std::fs::read(&path).unwrap();
    let newer = [&bytes[..8], &[3], &bytes[9..]].concat();
    let first = [&bytes[..8], &[1], &bytes[9..bytes.len() - 4]].concat();
    std::fs::write(&path, first).unwrap();
    assert_eq!(map_grid::<f32>(&path).unwrap(), grid());
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 3;
        std::fs::write(&path, changed).unwrap();
        assert!(map_grid::<f32>(&path).is_err(), "byte {at}");
    }
    for (content, expected) in
        [(&bytes[..100], "cut off"), (&bytes[..9], "not a seis grid"), (&newer, "version 3")]
    {
        std::fs::write(&path, content).unwrap();
        assert!(map_grid::<f32>(&path).unwrap_err().to_string().contains(expected));
    }
}

#[test]
fn vtk_files_follow_the_legacy_layout() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.vtk");
    save_vtk_grids(&path, &[("p time", &grid())]).unwrap();
    let bytes = std::fs::read(&path).unwrap();
    let (header, values) = bytes.split_at(bytes.len() - 49);
    let header = String::from_utf8_lossy(header);
    assert!(
        header.contains("DIMENSIONS 3 2 2\nORIGIN 650000.25 4766000.5 -90\n")
            && header.ends_with("p_time 1 12 float\n")
    );
    assert_eq!(values[12..16], 10_f32.to_be_bytes());

    let points = CORNERS.map(Point::from);
    save_vtk_lines(&path, &[&points[..3], &points[3..4]]).unwrap();
    assert!(
        std::fs::read_to_string(&path)
            .unwrap()
            .ends_with("2.000 3.000 0.000\nVERTICES 1 2\n1 3\nLINES 1 4\n3 0 1 2\n")
    );
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn damage_never_panics_or_gives_a_corner_that_is_not_finite(which in 0..6_usize, edits in prop::collection::vec((any::<usize>(), any::<u8>()), 1..5)) {
        let mut bytes = samples().swap_remove(which);
        for (at, byte) in edits {
            let at = at % bytes.len();
            bytes[at] = if byte < 200 { b"0123456789-e\n"[usize::from(byte) % 13] } else { byte };
        }
        prop_assert!(parse_mesh(&bytes, "mesh").iter().flat_map(|mesh| mesh.triangles.as_flattened()).all(|corner| corner.is_finite()));
    }
}
