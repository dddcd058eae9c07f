//! Tests of the public interface, a module for each topic.

mod clusters;
mod magnitudes;
mod mine;
mod published;
mod refusals;
mod results;
mod sites;
mod sizing;
mod spectra;

use proptest::test_runner::{Config, RngSeed};

#[test]
fn public_types_are_debug_send_and_sync() {
    use seis_source::magnitude::*;
    use seis_source::*;
    fn is<T: std::fmt::Debug + Send + Sync>() {}
    is::<(Attenuation, Error, SpectralFit, SpectralFitter, ShapeChoice, Integrals, Spectrum)>();
    is::<(ClusterEvent, Megf, ReceiverCurve, SpectralModel, SpectralShape, RadiusModel)>();
    is::<(PeakDecay, PeakMotion, PeakReading, QEstimate, EventSize, MlScale, MnScale, Omission)>();
    is::<(PhaseSize, SensorPhase, SensorSize, SourceSettings, Sizer<'_>, LogSigmas)>();
    is::<(ModifiedMl, MomentRelation, MlReading, Richter, Ranged<f64>, ScaleFit<Richter>)>();
}

/// The same few cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}
