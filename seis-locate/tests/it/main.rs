//! Tests through the public interface.

mod calibration;
mod common;
mod eikonal;
mod layers;
#[cfg(feature = "learn")]
mod learning;
mod locator;
mod memory;
mod raster;
mod scan;

#[test]
fn every_public_type_is_debug_send_and_sync() {
    use seis_locate::*;

    macro_rules! shareable {
        ($($type:ty),+) => { $(is_shareable::<$type>();)+ };
    }
    fn is_shareable<T: std::fmt::Debug + Send + Sync>() {}
    shareable!(Body, Correction, GridTimes, LayeredTimes, PathSpeeds, RockModel, TimeTable);
    shareable!(DataKind, Error, LocateMethod, LocateSettings, Locator, Norm, Refusal);
    shareable!(Calibration, SensorFault, Shot, Suspect, Unknowns, Wadati);
    shareable!(AmplitudeFit, BandAmplitude, ScanFindings, ScanMethod, ScanSettings, StackMaximum);
    shareable!(AmplitudeLocator, BackProjector);
    shareable!(CorrectedTimes<GridTimes>, Scanner);
    shareable!(LearnedRock, LearnedTimes<GridTimes>, ShotError);
    #[cfg(feature = "learn")]
    {
        shareable!(Audit, Learner, Lesson);
    }
}
