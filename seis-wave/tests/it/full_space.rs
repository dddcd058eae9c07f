//! The exact Green's functions against the textbook's limits.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use seis_wave::seis_core::{
    GreensFunctions, Layer, Layers, MomentTensor, Point, Receiver, Sampling, Vector,
};
use seis_wave::{FullSpace, RockAtSource};

use crate::common::{TENSOR, lossy, misfit, rock};

const ORIGIN: Point = Point::new(0.0, 0.0, 0.0);

fn velocity(space: FullSpace, tensor: MomentTensor, offset: Vector, axis: Vector) -> Vec<f64> {
    let sampling = Sampling::new(-0.05, 2000.0, 200 + offset.length() as usize).unwrap();
    let receiver = Receiver::new(ORIGIN + offset, axis);
    space.seismograms(ORIGIN, receiver, sampling).unwrap().combine(&tensor).to_vec()
}

/// The final displacement is the derivative of Kelvin's solution for a static force.
#[test]
fn the_lasting_displacement_is_kelvins() {
    let (offset, axis) = (Vector::new(21.0, -13.0, 8.0), Vector::from_azimuth_dip(40.0, 25.0));
    let found = velocity(FullSpace::new(rock()), TENSOR, offset, axis).iter().sum::<f64>() / 2000.0;

    let ratio = (rock().vs() / rock().vp()).powi(2);
    let kelvin = |r: Vector, force: Vector| {
        let along = axis.dot(r) * force.dot(r) / r.dot(r);
        ((1.0 + ratio) * axis.dot(force) + (1.0 - ratio) * along)
            / (8.0 * PI * rock().rigidity_pa() * r.length())
    };
    let couple = |arm: [f64; 3]| {
        let (force, half) = (TENSOR.apply(arm.into()), Vector::from(arm) * 5e-4);
        (kelvin(offset - half, force) - kelvin(offset + half, force)) / 1e-3
    };
    let exact = couple([1.0, 0.0, 0.0]) + couple([0.0, 1.0, 0.0]) + couple([0.0, 0.0, 1.0]);
    assert!((found / exact - 1.0).abs() < 1e-3, "{found} against {exact}");
}

/// Far away, the P wave's spectrum is `ω M / (4πρα³r)` times `exp(-π f t / Q)`.
#[test]
fn the_far_field_has_the_textbook_size_and_loss() {
    let (east, distance_m, hz) = (Vector::new(1.0, 0.0, 0.0), 3000.0, 100.0);
    let explosion = MomentTensor::from_enu([1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    let wave = velocity(FullSpace::new(lossy(80.0, 50.0)), explosion, east * distance_m, east);
    let part = |turn: fn(f64) -> f64| -> f64 {
        wave.iter().enumerate().map(|(n, v)| v * turn(2.0 * PI * hz * n as f64 / 2000.0)).sum()
    };
    let found = part(f64::cos).hypot(part(f64::sin)) / 2000.0;
    let loss = (-PI * hz * distance_m / 6000.0 / 80.0).exp();
    let exact = 2.0 * PI * hz / (4.0 * PI * 2800.0 * 6000_f64.powi(3) * distance_m) * loss;
    assert!((found / exact - 1.0).abs() < 2e-3, "{found} against {exact}");
}

#[test]
fn layers_give_the_waves_of_the_rock_at_the_source() {
    let layers = vec![Layer::new(100.0, lossy(40.0, 20.0)), Layer::new(10.0, rock())];
    let greens = RockAtSource::new(Layers::stepped(layers).unwrap());
    let receiver = Receiver::new(Point::new(30.0, 0.0, 60.0), Vector::new(0.0, 0.0, 1.0));
    let sampling = Sampling::new(0.0, 2000.0, 64).unwrap();
    let exact = FullSpace::new(rock()).seismograms(ORIGIN, receiver, sampling).unwrap();
    assert_eq!(greens.seismograms(ORIGIN, receiver, sampling).unwrap(), exact);
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn turning_everything_changes_nothing(
        angle in 0.0..6.3_f64,
        azimuth in 0.0..360.0_f64,
        dip in -80.0..80.0_f64,
        distance_m in 5.0..300.0_f64,
    ) {
        let (sin, cos) = angle.sin_cos();
        let turn = |v: Vector| Vector::new(v.up, cos * v.east - sin * v.north, sin * v.east + cos * v.north);
        let offset = Vector::from_azimuth_dip(azimuth, dip) * distance_m;
        let [axis, a, b] = [[0.6, 0.0, 0.8], [0.3, 0.9, -0.2], [0.7, -0.1, 0.5]].map(Vector::from);
        let space = FullSpace::new(lossy(200.0, 100.0));
        let before = velocity(space, MomentTensor::from_dyad(a, b), offset, axis);
        let tensor = MomentTensor::from_dyad(turn(a), turn(b));
        prop_assert!(misfit(&velocity(space, tensor, turn(offset), turn(axis)), &before) < 1e-9);
    }
}
