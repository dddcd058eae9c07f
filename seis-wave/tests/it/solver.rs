//! The finite-difference solver against exact solutions.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use seis_wave::seis_core::{Bounds, MomentTensor, Point, Receiver, Rock, Silent, Vector};
use seis_wave::{FullSpace, Medium, Simulation, SolverSettings};

use crate::common::{TENSOR, lossy, misfit, model, predicted, ricker, rock, uniform};

/// The worst misfit at receivers off the grid, up to five wavelengths from the source and close to
/// the absorbing layers. At 10 points a wavelength, 70 Hz, the velocity's spectrum is at half its peak.
fn worst_misfit_in(rock: Rock) -> f64 {
    let settings = SolverSettings::new([20.0, 70.0]);
    let medium = Medium::new(&uniform(5.0, [60, 36, 30], rock), &settings).unwrap();
    assert!(medium.warnings().is_empty());
    let (source, rate) = (Point::new(41.3, 62.9, 58.4), ricker(35.0));
    let receivers = [
        ([287.2, 91.7, 77.1], [70.0, 20.0]),
        ([180.9, 168.1, 139.6], [310.0, -50.0]),
        ([103.3, 12.2, 21.8], [200.0, 65.0]),
        ([68.8, 81.1, 73.3], [0.0, -90.0]),
    ]
    .map(|(at, [azimuth, dip])| Receiver::new(at.into(), Vector::from_azimuth_dip(azimuth, dip)));
    let mut simulation = Simulation::new(&medium).unwrap();
    simulation.add_moment(source, &TENSOR, rate).unwrap();
    receivers.iter().for_each(|&receiver| _ = simulation.add_receiver(receiver).unwrap());
    simulation.advance((0.2 / medium.step_s()) as usize, &Silent).unwrap();

    let exact = FullSpace::new(rock).with_reference_hz(70.0).unwrap();
    let misfits = receivers.iter().zip(simulation.seismograms()).map(|(&receiver, found)| {
        misfit(found, &predicted(&exact, source, receiver, rate, (medium.step_s(), found.len())))
    });
    misfits.fold(0.0, f64::max)
}

#[test]
fn uniform_rock_matches_the_exact_solution_at_ten_points_a_wavelength() {
    for (name, rock) in [("elastic", rock()), ("Q 60 and 40", lossy(60.0, 40.0))] {
        let worst = worst_misfit_in(rock);
        println!("{name}: worst misfit {:.2}%", 100.0 * worst);
        assert!(worst < 0.03);
    }
}

fn amplitude(samples: &[f64], hz: f64, step_s: f64) -> f64 {
    let part = |turn: fn(f64) -> f64| -> f64 {
        samples.iter().enumerate().map(|(n, v)| v * turn(TAU * hz * step_s * n as f64)).sum()
    };
    part(f64::cos).hypot(part(f64::sin))
}

/// Q is measured from the extra loss between two receivers, against the same run in elastic rock.
#[test]
fn the_measured_q_is_the_requested_one() {
    let explosion = MomentTensor::from_enu([1e9, 1e9, 1e9, 0.0, 0.0, 0.0]);
    let slip = MomentTensor::from_enu([0.0, 0.0, 0.0, 1e9, 0.0, 0.0]);
    let (east, north) = (Vector::new(1.0, 0.0, 0.0), Vector::new(0.0, 1.0, 0.0));
    let step_s = 3e-4;
    let run = |rock: Rock, band_hz: [f64; 2]| {
        let mut settings = SolverSettings::new(band_hz);
        settings.step_s = Some(step_s);
        let medium = Medium::new(&uniform(4.0, [124, 14, 14], rock), &settings).unwrap();
        let mut simulation = Simulation::new(&medium).unwrap();
        // On the east axis the explosion moves the ground only east, and the slip only north.
        let source = Point::new(20.0, 26.0, 26.0);
        simulation.add_moment(source, &(explosion + slip), ricker(40.0)).unwrap();
        for axis in [east, north] {
            for distance_m in [220.0, 460.0] {
                simulation.add_receiver(Receiver::new(source + east * distance_m, axis)).unwrap();
            }
        }
        simulation.advance(800, &Silent).unwrap();
        simulation.seismograms().to_vec()
    };
    let elastic = run(rock(), [20.0, 80.0]);
    for band in [[30.0, 80.0], [25.0, 90.0]] {
        let damped = run(lossy(70.0, 40.0), band);
        let mut worst: f64 = 0.0;
        for hz in [band[0], 40.0, 50.0, 65.0, band[1]] {
            let kept =
                |k: usize| amplitude(&damped[k], hz, step_s) / amplitude(&elastic[k], hz, step_s);
            for (near, speed, q) in [(0, 6000.0, 70.0), (2, 3500.0, 40.0)] {
                let measured = PI * hz * 240.0 / speed / (kept(near) / kept(near + 1)).ln();
                worst = worst.max((measured / q - 1.0).abs());
            }
        }
        println!("{band:?} Hz: Q within {:.1}%", 100.0 * worst);
        assert!(worst < 0.1);
    }
}

/// Stopes, a one-cell drift, a one-cell pillar, a sloping wall, scattered pores and a dense body.
fn riddled([x, y, z]: [usize; 3]) -> u8 {
    let stope =
        (3..8).contains(&x) && (3..9).contains(&y) && (4..9).contains(&z) && [x, y] != [5, 5];
    let sloping = (12..19).contains(&x) && (4..12).contains(&y) && (3..x - 8).contains(&z);
    let drift = y == 12 && z == 11;
    let pore =
        (7 * x + 11 * y + 13 * z) % 41 == 0 && x.min(y).min(z) > 1 && x.max(y + 7).max(z + 7) < 21;
    if stope || sloping || drift || pore { 2 } else { u8::from(x + z > 17) }
}

/// The mean energy in each of 20 stretches of 1000 steps.
fn energies(host: Rock, absorbing_cells: usize) -> Vec<f64> {
    let ore = Rock::new(6300.0, 3700.0).unwrap().with_density(4400.0).unwrap();
    let model = model(2.0, [24, 16, 16], &[Some(host), Some(ore), None], riddled);
    let mut settings = SolverSettings::new([50.0, 170.0]);
    settings.absorbing_cells = absorbing_cells;
    let medium = Medium::new(&model, &settings).unwrap();
    let mut simulation = Simulation::new(&medium).unwrap().with_threads(1);
    simulation.add_moment(Point::new(19.1, 14.3, 16.6), &TENSOR, ricker(250.0)).unwrap();
    simulation.advance(100, &Silent).unwrap();
    let mut next = || {
        simulation.advance(100, &Silent).unwrap();
        simulation.energy_j()
    };
    (0..20).map(|_| (0..10).map(|_| next()).sum::<f64>() / 10.0).collect()
}

#[test]
fn energy_does_not_grow_in_20000_steps_with_voids() {
    let closed = energies(rock(), 0);
    let drift = closed.iter().map(|energy| (energy / closed[0] - 1.0).abs()).fold(0.0, f64::max);
    println!("closed box: energy stays within {:.2}%", 100.0 * drift);
    assert!(drift < 0.01);
    let open = energies(lossy(100.0, 60.0), 4);
    println!("with absorbing layers: {:.1e} of the energy is left", open[19] / open[0]);
    assert!(open.is_sorted_by(|earlier, later| later < earlier) && open[19] < 1e-6 * open[0]);
}

/// Along the floor of a void, a surface wave runs at the root of Rayleigh's equation.
#[test]
fn a_free_surface_carries_rayleigh_waves() {
    let poisson_solid = Rock::new(3500.0 * 3_f64.sqrt(), 3500.0).unwrap();
    let model =
        model(4.0, [140, 20, 26], &[Some(poisson_solid), None], |[_, _, z]| u8::from(z > 22));
    let medium = Medium::new(&model, &SolverSettings::new([20.0, 80.0])).unwrap();
    let (up, on_floor) = (Vector::new(0.0, 0.0, 1.0), |east| Point::new(east, 38.0, 90.0));
    let mut simulation = Simulation::new(&medium).unwrap();
    simulation.add_force(on_floor(12.0), up * 1e6, ricker(35.0)).unwrap();
    for east in [340.0, 540.0] {
        simulation.add_receiver(Receiver::new(on_floor(east), up)).unwrap();
    }
    simulation.advance(850, &Silent).unwrap();
    let [near, far] = simulation.seismograms() else { panic!("two receivers") };
    let likeness = |&lag: &usize| near.iter().zip(&far[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let lag = (0..400).max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap();
    let ratio = 200.0 / (lag as f64 * medium.step_s()) / 3500.0;
    println!("Rayleigh speed: {ratio:.4} of Vs");
    assert!((ratio / 0.9194 - 1.0).abs() < 0.01);
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn waves_scale_with_the_source_and_follow_its_start(gain in -9.0..9.0_f64, wait in 1..20_usize, east in 4.0..24.0_f64) {
        let mut settings = SolverSettings::new([30.0, 80.0]);
        settings.absorbing_cells = 0;
        let medium = Medium::new(&uniform(4.0, [8; 3], rock()), &settings)?;
        let run = |gain: f64, wait: usize| {
            let mut simulation = Simulation::new(&medium).unwrap().with_threads(1);
            let receiver = Receiver::new(Point::new(9.0, 21.0, 17.0), Vector::new(0.6, 0.0, 0.8));
            simulation.add_receiver(receiver).unwrap();
            simulation.advance(wait, &Silent).unwrap();
            simulation.add_pulse(Point::new(east, 9.0, 12.0), &(TENSOR * gain)).unwrap();
            simulation.advance(80, &Silent).unwrap();
            simulation.seismograms()[0][wait..].iter().map(|v| v / gain).collect::<Vec<_>>()
        };
        prop_assert!(misfit(&run(gain, wait), &run(1.0, 0)) < 1e-3);
    }

    #[test]
    fn cells_fill_their_box(size in [1.0..90.0_f64, 1.0..90.0, 1.0..90.0], spacing_m in 0.5..9.0_f64) {
        let bounds = Bounds::new(Point::default(), size.into());
        let filled = Medium::cell_centres(bounds, spacing_m)?.bounds().widened(spacing_m / 2.0);
        prop_assert!(filled.min.distance(bounds.min) < 1e-9);
        prop_assert!((filled.max - bounds.max).to_array().iter().all(|over| (-1e-4..spacing_m).contains(over)));
    }
}
