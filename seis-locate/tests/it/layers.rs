use approx::assert_relative_eq;
use proptest::prelude::*;
use seis_core::{GridShape, Layer, Layers, Phase, Point, Rng, Rock, Silent, TravelTimes, Vector};
use seis_locate::{LayeredTimes, RockModel, TimeTable};

use crate::common::*;

fn layers(tops: &[(f64, f64)], graded: bool) -> Layers {
    let layers =
        tops.iter().map(|&(up_m, vp)| Layer::new(up_m, Rock::new(vp, vp / 2.0).unwrap())).collect();
    if graded { Layers::graded(layers) } else { Layers::stepped(layers) }.unwrap()
}

#[test]
fn a_head_wave_overtakes_the_direct_one() {
    let times = LayeredTimes::new(
        array([Point::new(0.0, 0.0, 0.0)]),
        layers(&[(0.0, 3000.0), (-100.0, 5000.0)], false),
    );
    let at = |east| Point::new(east, 0.0, 0.0);
    // The critical angle has sine 0.6, and the crossover is at 400 m.
    assert_relative_eq!(
        times.time(0, Phase::P, at(390.0)).unwrap(),
        390.0 / 3000.0,
        max_relative = 1e-9
    );
    let ray = times.ray(0, Phase::P, at(1000.0)).unwrap();
    assert_relative_eq!(ray.time_s, 1000.0 / 5000.0 + 200.0 * 0.8 / 3000.0, max_relative = 1e-9);
    assert_relative_eq!(ray.length_m, 2.0 * 125.0 + 850.0, max_relative = 1e-9);
    assert_relative_eq!(ray.takeoff, Vector::new(-0.6, 0.0, -0.8), epsilon = 1e-9);
    assert_relative_eq!(ray.arrival, Vector::new(-0.6, 0.0, 0.8), epsilon = 1e-9);
    assert_relative_eq!(
        times.time(0, Phase::S, Point::new(0.0, 0.0, -200.0)).unwrap(),
        100.0 / 1500.0 + 100.0 / 2500.0,
        max_relative = 1e-9
    );
    assert_eq!(times.time(0, Phase::P, at(0.0)), Some(0.0));
}

#[test]
fn a_gradient_matches_the_closed_form() {
    let mut rng = Rng::new(1);
    for _ in 0..500 {
        let (sensor, source) = (point(&mut rng, 900.0), point(&mut rng, 900.0));
        let speed = |up: f64| 4000.0 - 2.0 * up;
        let times = LayeredTimes::new(
            array([sensor]),
            layers(&[1000.0, 200.0, -4000.0].map(|up| (up, speed(up))), true),
        );
        let exact = (1.0
            + 2.0 * source.distance(sensor).powi(2) / (speed(source.up) * speed(sensor.up)))
        .acosh()
            / 2.0;
        assert_relative_eq!(times.time(0, Phase::P, source).unwrap(), exact, max_relative = 1e-7);
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_layers_agree_with_the_eikonal_solver(seed: u64, graded: bool) {
        let mut rng = Rng::new(seed);
        let host = layers(&[180.5, 140.5, 100.5, 70.5, 30.5].map(|up| (up, rng.uniform(2500.0, 6500.0))), graded);
        let sensor = Point::new(0.0, 0.0, rng.uniform(5.0, 195.0));
        let shape = GridShape::new(Point::new(0.0, 0.0, 0.0), 1.0, [401, 1, 201]).unwrap();
        let table = TimeTable::solve(&RockModel::new(host.clone(), vec![]).rasterize(shape).unwrap(), Phase::P, sensor, &Silent).unwrap();
        let times = LayeredTimes::new(array([sensor]), host.clone());
        for _ in 0..60 {
            let source = Point::new(rng.uniform(0.0, 400.0), 0.0, rng.uniform(0.0, 200.0));
            let (time, gradient) = times.time_and_gradient(0, Phase::P, source).unwrap();
            prop_assert!((time - table.time(source).unwrap()).abs() < 4e-4, "{source:?}: {time}, {:?}", table.time(source));
            let step = Vector::new(1e-4, 0.0, -2e-4);
            prop_assert!((times.time(0, Phase::P, source + step).unwrap() - time - gradient.dot(step)).abs() < 1e-9);
            let back = LayeredTimes::new(array([source]), host.clone());
            prop_assert!((back.time(0, Phase::P, sensor).unwrap() - time).abs() < 1e-9);
        }
    }
}
