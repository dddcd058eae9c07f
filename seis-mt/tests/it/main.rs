//! Tests of the public interface.

mod algebra;
mod inversion;
mod mine;
mod published;
mod sensors;
mod settings;

#[test]
fn public_types_are_debug_send_and_sync() {
    use seis_mt::*;
    fn is<T: std::fmt::Debug + Send + Sync>() {}
    is::<(PrincipalAxes, PulseArea, Error, Recordings, MtSettings)>();
    is::<(MtSolution, PulseAreaFit, WaveformFit)>();
}
