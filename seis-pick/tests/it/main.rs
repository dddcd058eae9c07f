//! Tests of the public API, a module for each topic.

mod associate;
mod blasts;
mod health;
mod mine;
mod network;
mod parts;
mod scales;

#[test]
fn every_public_type_is_debug_send_and_sync() {
    use seis_pick::*;

    macro_rules! shareable {
        ($($type:ty),+) => { $(is_shareable::<$type>();)+ };
    }
    fn is_shareable<T: std::fmt::Debug + Send + Sync>() {}
    shareable!(Associator, Burst, Characteristic, Classifier, Coincidence, Detections, NoiseModel);
    shareable!(PickSettings, Picker, Split, Statistic, Survey, Threshold, Trigger);
}
