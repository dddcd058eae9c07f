#![doc = include_str!("../README.md")]

mod activity;
mod cluster;
mod comparison;
mod error;
mod estimate;
mod frequency_magnitude;
mod hazard;
mod magnitude;
mod monitoring;
mod normal;
mod occurrence;
mod omori;
mod reach;
mod regression;
mod response;
mod sample;
mod scaling;
mod selection;
mod shaking;
mod statistics;
mod status;

pub use activity::{EventRate, FailureCounts, Release, hours_of_day};
pub use cluster::{CloudAxis, CloudShape, Cluster, ClusterSettings, Clustering};
pub use comparison::{ComparedQuantity, Comparison, Difference, EventPair};
pub use error::Error;
pub use estimate::Estimate;
pub use frequency_magnitude::{
    CompletenessMethod, FrequencyMagnitude, GutenbergRichter, MagnitudeBin,
};
pub use hazard::{Hazard, HazardForecast, HazardGrid, HazardModel, HazardSettings};
pub use magnitude::MagnitudeScale;
pub use monitoring::data_gaps;
pub use occurrence::Occurrence;
pub use omori::{Omori, OmoriFit, OmoriSequence, RecoveryTime};
pub use reach::{Reach, SensorReach};
pub use regression::{MagnitudeRelation, Regression};
pub use response::{
    Disturbance, DisturbanceKind, RateBin, ResponseOutcome, ResponseSettings, RockResponse,
    RockResponses,
};
pub use scaling::Scaling;
pub use selection::{Exclusion, Selection};
pub use shaking::{Exceedance, GroundMotion, PeakVelocity, ShakingSources};
pub use statistics::{Statistics, StatisticsSettings};
pub use status::{AreaState, Closures, Reentry, ReentryRules, Replay, Status, StatusReason};

pub use seis_core;
