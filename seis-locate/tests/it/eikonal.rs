use proptest::prelude::*;
use seis_core::{
    Bounds, Flag, Grid, GridShape, Layer, Layers, Phase, Point, Rng, Rock, RockGrid, Silent,
    TravelTimes, Vector,
};
use seis_locate::{
    Body, Error, GridTimes, LayeredTimes, LocateSettings, Locator, RockModel, TimeTable,
};

use crate::common::*;

const ZERO: Point = Point::new(0.0, 0.0, 0.0);

fn cube(nodes: usize, spacing_m: f64) -> GridShape {
    GridShape::new(ZERO, spacing_m, [nodes; 3]).unwrap()
}

fn nodes(shape: GridShape) -> impl Iterator<Item = Point> {
    (0..shape.node_count()).map(move |index| shape.position(shape.node(index)))
}

fn speed(vp: f64) -> Rock {
    Rock::new(vp, vp / 2.0).unwrap()
}

#[test]
fn uniform_rock_is_exact_from_a_source_off_the_nodes() {
    let rock = RockModel::in_uniform(rock(), vec![]).rasterize(cube(41, 5.0)).unwrap();
    for centre in [Point::new(71.3, 102.5, 18.9), ZERO, Point::new(200.0, 100.0, 7.0)] {
        let table = TimeTable::solve(&rock, Phase::S, centre, &Silent).unwrap();
        for point in nodes(*rock.shape()) {
            assert!((table.time(point).unwrap() - point.distance(centre) / 3400.0).abs() < 5e-8);
        }
        assert_eq!(table.time(Point::new(-6.0, 0.0, 0.0)), None);
    }
}

#[test]
fn a_gradient_on_201_cubed_nodes_is_within_5_microseconds() {
    let host =
        Layers::graded(vec![Layer::new(0.0, speed(5000.0)), Layer::new(400.0, speed(7000.0))])
            .unwrap();
    let rock = RockModel::new(host, vec![]).rasterize(cube(201, 2.0)).unwrap();
    let centre = Point::new(200.9, 199.2, 200.6);
    let (table, bytes) =
        crate::memory::peak(|| TimeTable::solve(&rock, Phase::P, centre, &Silent).unwrap());
    let per_node = bytes as f64 / rock.shape().node_count() as f64;
    let mut worst = 0.0_f64;
    for (point, &tau) in nodes(*rock.shape()).zip(table.slowness().values()) {
        let (r, tau) = (point.distance(centre), f64::from(tau));
        let exact = (1.0 + 12.5 * r * r / ((5000.0 + 5.0 * point.up) * (5000.0 + 5.0 * centre.up)))
            .acosh()
            / 5.0;
        worst = worst.max((tau * r - exact).abs());
        assert!(tau >= 1.0 / 7000.0);
    }
    println!("{:.1} µs at worst, {per_node:.1} bytes a node", 1e6 * worst);
    assert!(worst < 5e-6);
    assert!(per_node <= TimeTable::BYTES_PER_NODE.min(16) as f64);
}

#[test]
fn a_contrast_of_20_gives_the_head_wave_and_snells_law() {
    let host =
        Layers::stepped(vec![Layer::new(100.0, speed(300.0)), Layer::new(50.5, speed(6000.0))])
            .unwrap();
    let shape = GridShape::new(ZERO, 1.0, [121, 31, 81]).unwrap();
    let rock = RockModel::new(host.clone(), vec![]).rasterize(shape).unwrap();
    for centre in [Point::new(10.2, 15.0, 66.3), Point::new(10.2, 15.0, 30.3)] {
        let (table, exact) = (
            TimeTable::solve(&rock, Phase::P, centre, &Silent).unwrap(),
            LayeredTimes::new(array([centre]), host.clone()),
        );
        let error = |point: Point| {
            (table.time(point).unwrap() - exact.time(0, Phase::P, point).unwrap()).abs()
        };
        // Less than it takes to cross one cell of the slow rock: the grid cannot place the boundary better.
        let worst = nodes(shape).step_by(7).map(error).fold(0.0, f64::max);
        assert!(worst < 1.0 / 300.0);
    }
}

/// A void wall from north 0 to 60 that spans all heights, so that the way round is known.
fn walled() -> RockGrid {
    let wall = Bounds::new(Point::new(40.0, -10.0, -10.0), Point::new(60.0, 60.0, 50.0));
    RockModel::in_uniform(rock(), vec![Body::new(wall, None)])
        .rasterize(GridShape::new(ZERO, 1.0, [101, 91, 21]).unwrap())
        .unwrap()
}

#[test]
fn waves_and_rays_go_round_a_void() {
    let (rock, sensor, source) =
        (walled(), Point::new(10.0, 20.0, 10.0), Point::new(90.0, 20.0, 10.0));
    for phase in Phase::BOTH {
        let table = TimeTable::solve(&rock, phase, sensor, &Silent).unwrap();
        let ray = table.ray(source, &rock).unwrap();
        // 50 m to the first corner, 20 m along the end of the wall, and 50 m on.
        approx::assert_relative_eq!(
            ray.time_s * crate::common::rock().speed(phase),
            120.0,
            max_relative = 0.01
        );
        approx::assert_relative_eq!(ray.length_m, 120.0, max_relative = 0.02);
        assert!(ray.takeoff.dot(Vector::new(-0.6, 0.8, 0.0)) > 2f64.to_radians().cos());
        assert!(ray.arrival.dot(Vector::new(-0.6, -0.8, 0.0)) > 2f64.to_radians().cos());
        assert!(ray.path.iter().all(|&point| rock.at(point).is_some()));
    }
}

#[test]
fn a_fat_ray_is_as_wide_as_the_first_fresnel_zone() {
    let rock = RockModel::in_uniform(rock(), vec![]).rasterize(cube(61, 2.0)).unwrap();
    let [a, b] = [10.0, 110.0].map(|east| {
        TimeTable::solve(&rock, Phase::P, Point::new(east, 60.0, 60.0), &Silent).unwrap()
    });
    let volume = a.fat_ray(&b, 500.0, &rock);
    // A wavelength of 11.6 m: the ellipsoid's half width is √(52.9² − 50²) = 17.3 m.
    let across = |offset: f64| *volume.nearest(Point::new(60.0, 60.0 + offset, 60.0)).unwrap();
    assert!(across(0.0) > 0.999 && across(16.0) > 0.0 && across(18.0) == 0.0);
}

#[test]
fn a_grid_model_locates_flags_voids_and_serves_a_sensor_outside_it() {
    let model = RockModel::in_uniform(
        rock(),
        vec![Body::new(
            Bounds::new(Point::new(-30.0, -30.0, -30.0), Point::new(30.0, 30.0, 30.0)),
            None,
        )],
    );
    let grid = model
        .rasterize(GridShape::new(Point::new(-100.0, -100.0, -100.0), 5.0, [41; 3]).unwrap())
        .unwrap();
    let corner = |bits: usize| {
        Point::from([0, 1, 2].map(|axis| if bits >> axis & 1 == 0 { -83.0 } else { 91.0 }))
    };
    let sensors = array((0..8).map(corner).chain([Point::new(900.0, 0.0, 0.0)]));
    let times = GridTimes::solve(sensors, grid, model.host, &Silent).unwrap();
    let locator = Locator::new(&times, &LocateSettings::default()).unwrap();
    for (source, in_void) in
        [(Point::new(33.0, 12.0, -7.0), false), (Point::new(4.0, 3.0, 2.0), true)]
    {
        let origin = locator.locate(&mut picks(&times, source)).unwrap();
        assert!(origin.position.distance(source) < 0.05, "{origin:?}");
        assert_eq!(origin.flags.contains(&Flag::InVoid), in_void);
    }
    approx::assert_relative_eq!(
        times.time(8, Phase::P, Point::new(60.0, 0.0, 0.0)).unwrap(),
        840.0 / 5800.0,
        max_relative = 1e-9
    );
}

#[test]
fn a_sensor_in_a_drive_starts_from_its_wall_and_bad_calls_are_refused() {
    let rock = walled();
    let table = TimeTable::solve(&rock, Phase::P, Point::new(41.5, 20.0, 10.0), &Silent).unwrap();
    approx::assert_relative_eq!(
        table.time(Point::new(11.5, 20.0, 10.0)).unwrap(),
        30.0 / 5800.0,
        max_relative = 0.01
    );
    let refused = TimeTable::solve(&rock, Phase::P, Point::new(-5.0, 0.0, 0.0), &Silent);
    assert!(refused.unwrap_err().to_string().contains("inside the grid"));
    let hollow = RockGrid::new(Grid::from_fn(cube(4, 1.0), |_| 0), vec![None]).unwrap();
    assert!(
        TimeTable::solve(&hollow, Phase::P, ZERO, &Silent)
            .unwrap_err()
            .to_string()
            .contains("all void")
    );
    let large = RockModel::in_uniform(speed(5000.0), vec![]).rasterize(cube(70, 1.0)).unwrap();
    assert!(matches!(
        TimeTable::solve(&large, Phase::P, ZERO, &|_: &str, _, _| false),
        Err(Error::Cancelled(_))
    ));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_rubble_gives_finite_times_no_faster_than_the_fastest_rock(seed: u64, nodes in [1..14_usize, 1..14, 1..14]) {
        let mut rng = Rng::new(seed);
        let shape = GridShape::new(ZERO, 2.0, nodes).unwrap();
        let index = Grid::from_fn(shape, |node| if node == [0; 3] { 1 } else { rng.below(4) as u8 });
        let rock = RockGrid::new(index, vec![None, Some(speed(6000.0)), Some(speed(300.0)), Some(speed(4000.0))]).unwrap();
        let inside = |rng: &mut Rng| Point::from(shape.bounds().max.to_array().map(|most| rng.uniform(0.0, most)));
        let table = TimeTable::solve(&rock, Phase::P, inside(&mut rng), &Silent).unwrap();
        prop_assert!(table.slowness().values().iter().all(|&tau| tau.is_finite() && f64::from(tau) >= 1.0 / 6000.0));
        let ray = table.ray(inside(&mut rng), &rock);
        prop_assert!(ray.is_none_or(|ray| ray.length_m.is_finite()));
    }
}

#[test]
fn continuous_speeds_give_the_times_of_a_linear_gradient() {
    let shape = GridShape::new(Point::default(), 10.0, [41, 31, 31]).unwrap();
    let slope = seis_core::Vector::new(1.1, -0.7, 2.3);
    let speed = |point: Point| 4000.0 + slope.dot(point - Point::default());
    let speeds = seis_core::Grid::from_fn(shape, |node| speed(shape.position(node)) as f32);
    let centre = Point::new(83.0, 141.0, 117.0);
    let table = TimeTable::solve_speeds(&speeds, centre, &Silent).unwrap();
    for point in [[350.0, 40.0, 220.0], [20.0, 280.0, 30.0], [200.0, 150.0, 250.0]].map(Point::from)
    {
        let bend = (slope.length() * point.distance(centre)).powi(2) / speed(point) / speed(centre);
        let exact = (1.0 + 0.5 * bend).acosh() / slope.length();
        approx::assert_relative_eq!(table.time(point).unwrap(), exact, max_relative = 2e-4);
    }
    let negative = seis_core::Grid::from_fn(shape, |_| -1.0);
    assert!(TimeTable::solve_speeds(&negative, centre, &Silent).is_err());
}
