//! The fast paths against the plain one.

use seis_core::{
    Grid, GridShape, MomentTensor, Phase, Point, Receiver, Rock, RockGrid, Silent, Vector,
};

use super::lanes::InstructionSet;
use super::sweep::Tiling;
use super::{Medium, Simulation, SolverSettings};

/// Two lossy rocks and a void, with rows that do not fill their last block.
fn medium() -> Medium {
    let shape = GridShape::new(Point::new(0.0, 0.0, 0.0), 2.0, [27, 21, 13]).unwrap();
    let material = |index| match shape.node(index) {
        [10..=14, 6..=9, 4..=7] => 2_u8,
        [x, y, _] => u8::from(x + y > 28),
    };
    let index = Grid::new(shape, (0..shape.node_count()).map(material).collect::<Vec<_>>());
    let rock = |vp, vs| Rock::new(vp, vs).unwrap().with_q(Phase::S, 40.0).ok();
    let model =
        RockGrid::new(index.unwrap(), vec![rock(5000.0, 3000.0), rock(6000.0, 3300.0), None]);
    let settings = SolverSettings { absorbing_cells: 4, ..SolverSettings::new([20.0, 150.0]) };
    Medium::new(&model.unwrap(), &settings).unwrap()
}

fn run(medium: &Medium, tiling: Tiling) -> Vec<f64> {
    let mut simulation = Simulation::new(medium).unwrap();
    simulation.tiling = tiling;
    let pulse = |time: f64| (-((time - 0.004) / 0.0015).powi(2)).exp();
    let tensor = MomentTensor::from_enu([1.0, -2.0, 0.5, 0.7, -0.3, 1.1]);
    simulation.add_moment(Point::new(13.1, 14.7, 11.2), &tensor, pulse).unwrap();
    simulation.add_force(Point::new(40.3, 9.9, 5.5), Vector::new(1e-4, 0.0, 2e-4), pulse).unwrap();
    let receiver = Receiver::new(Point::new(37.0, 30.5, 17.3), Vector::new(0.6, 0.0, 0.8));
    simulation.add_receiver(receiver).unwrap();
    simulation.advance(101, &Silent).unwrap();
    let snapshot = simulation.snapshot();
    let field = snapshot.iter().flat_map(|grid| grid.values()).map(|&value| f64::from(value));
    field.chain(simulation.seismograms()[0].iter().copied()).collect()
}

/// One whole-grid step at a time on one thread.
const PLAIN: Tiling = Tiling { rows: 1000, steps: 1, threads: 1 };

#[test]
fn tiles_and_threads_change_no_bit() {
    let medium = medium();
    let control = run(&medium, PLAIN);
    assert!(control.iter().any(|&value| value != 0.0));
    for (rows, steps, threads) in [(1, 1, 2), (3, 5, 1), (8, 4, 2), (5, 3, 7), (16, 8, 3)] {
        assert!(
            run(&medium, Tiling { rows, steps, threads }) == control,
            "{rows} {steps} {threads}"
        );
    }
}

#[test]
fn every_instruction_set_agrees_with_the_portable_one() {
    let mut medium = medium();
    medium.instructions = InstructionSet::Portable;
    let control = run(&medium, PLAIN);
    let peak = control.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
    for instructions in InstructionSet::available() {
        medium.instructions = instructions;
        for (found, wanted) in run(&medium, PLAIN).iter().zip(&control) {
            assert!((found - wanted).abs() < 1e-4 * peak, "{instructions:?}");
        }
    }
}

#[test]
fn no_subnormal_number_runs_ahead_of_a_wave() {
    let mut medium = medium();
    for instructions in InstructionSet::available() {
        medium.instructions = instructions;
        let mut simulation = Simulation::new(&medium).unwrap();
        let force = Vector::new(0.0, 0.0, 1e-12);
        simulation.add_force(Point::new(5.0, 5.0, 5.0), force, |_| 1.0).unwrap();
        for _ in 0..20 {
            simulation.advance(1, &Silent).unwrap();
            let fields = &simulation.fields;
            let triples = fields.stress.iter().chain(fields.absorbed.as_flattened());
            let triples = triples.chain([&fields.velocity]).flat_map(|field| field.as_flattened());
            let blocks = triples.chain(fields.memory.as_flattened());
            let values: Vec<f32> = blocks.flat_map(|block| block.0).collect();
            assert!(values.iter().any(|value| value.is_normal()));
            assert!(!values.iter().any(|value| value.is_subnormal()), "{instructions:?}");
        }
    }
}
