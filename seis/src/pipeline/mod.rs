//! The stages joined into whole jobs: one call for each `seis` command.

// Each of these imports only those above it.
mod error;
mod shard;

mod inputs;

mod results;

mod analysis;

mod jobs;

pub use analysis::chain::{loader, processor};
pub use analysis::checks::check_catalogue;
pub use analysis::locating::ShotTest;
pub use analysis::method::DetectionMethod;
pub use error::Error;
pub use inputs::{
    AreaSettings, BlastSettings, BodySettings, GreensEstimate, GreensSettings, LayerSettings,
    ModelSettings, Project, ProjectSettings, SiteSettings, SphereSettings, greens_functions,
    locator, read_ground_motion, travel_times,
};
pub use jobs::associate::{AssociateOptions, AssociateSummary, associate};
pub use jobs::calibrate_scan::calibrate_scan;
pub use jobs::check::{CheckOptions, CheckSummary, check};
pub use jobs::convert::{ConvertOptions, ConvertSummary, convert};
pub use jobs::decompose::{DecomposeOptions, DecomposeSummary, decompose};
pub use jobs::export::{
    ExportFormat, ExportOptions, ExportProjectOptions, ExportSummary, export, export_project,
};
pub use jobs::greens::{GreensOptions, GreensSummary, greens};
pub use jobs::hazard::{
    AreaHazard, ArrayReach, EventShaking, HazardOptions, HazardSummary, ShakingOptions,
    ShakingSummary, WorkplaceShaking, hazard,
};
pub use jobs::init::{InitOptions, InitSummary, init};
pub use jobs::learn::{LearnOptions, LearnRecord, LearnSummary, learn};
pub use jobs::locate::{LocateOptions, LocateSummary, locate};
pub use jobs::mechanisms::{MtOptions, MtSummary, mt};
pub use jobs::model::{ModelOptions, ModelSummary, ModelTables, model};
pub use jobs::pick::{PickOptions, PickSummary, pick};
pub use jobs::runner::{
    Availability, ProcessOptions, ProcessSummary, WatchOptions, merge, process, watch,
};
pub use jobs::simulate::{SimulateOptions, SimulateSummary, simulate};
pub use jobs::snapshots::{SnapshotsOptions, SnapshotsSummary, snapshots};
pub use jobs::source::{SourceOptions, SourceSummary, source};
pub use jobs::stats::{
    AreaStatistics, ExcludedEvent, StatsOptions, StatsSummary, stats, stats_of_all,
};
pub use jobs::status::{StatePeriod, StatusHistory, StatusOptions, StatusSummary, status};
pub use results::CatalogueChecks;
pub use shard::Shard;
