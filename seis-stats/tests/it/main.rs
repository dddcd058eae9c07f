//! Tests of the public interface.

mod catalogue;
mod clusters;
mod hazard;
mod magnitudes;
mod omori;
mod published;
mod responses;
mod shaking;
mod simulate;
mod status;

/// A quick, repeatable configuration for property tests.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(9);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

#[test]
fn every_public_type_can_be_shown_and_shared() {
    use seis_stats::*;
    fn shareable<T: std::fmt::Debug + Send + Sync>() {}
    shareable::<(CloudAxis, CloudShape, Cluster, ClusterSettings)>();
    shareable::<(Clustering, ComparedQuantity, Comparison, CompletenessMethod)>();
    shareable::<(Difference, Disturbance, DisturbanceKind, Error)>();
    shareable::<(EventPair, EventRate, Exclusion, FailureCounts)>();
    shareable::<(FrequencyMagnitude, GutenbergRichter, MagnitudeBin, MagnitudeRelation)>();
    shareable::<(MagnitudeScale, Omori, OmoriFit, OmoriSequence)>();
    shareable::<(RateBin, RecoveryTime, Regression, Release)>();
    shareable::<(ResponseOutcome, ResponseSettings, RockResponse, RockResponses)>();
    shareable::<(AreaState, Closures, Estimate, Occurrence, Reentry, ReentryRules, Replay, Status)>(
    );
    shareable::<(Hazard, HazardForecast, HazardGrid, HazardModel, HazardSettings, StatusReason)>();
    shareable::<(Scaling, Selection, Statistics, StatisticsSettings)>();
}
