//! What `seis stats` is to do.

use std::path::PathBuf;

use seis_io::table::TableOptions;
use seis_stats::{Selection, StatisticsSettings};

/// What [`stats`](crate::pipeline::stats) is to do. The default keeps every located entry that is not
/// marked as rejected.
///
/// Where a catalogue is a results folder, its `run.toml` gives the areas, the blast log and the UTC
/// offset that are not given here.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct StatsOptions {
    /// The events to keep. Blasts and large events that it leaves out still count as triggers.
    pub selection: Selection,
    /// The vendor's statuses to keep, such as `Manual`, in any letter case; all if empty.
    pub statuses: Vec<String>,
    /// The fewest sensors that an entry may be located with.
    pub min_sensors: Option<usize>,
    /// Whether to keep entries that the catalogue marks as rejected.
    pub keep_rejected: bool,
    /// How the statistics are computed. The span is taken from the catalogue. Magnitudes whose
    /// scale the file does not name count as being on the `scale` given here, or else as ML.
    pub settings: StatisticsSettings,
    /// A blast log.
    pub blasts: Option<PathBuf>,
    /// A second catalogue of the same events.
    pub compare: Option<PathBuf>,
    /// How far apart in time two solutions of one event may lie, in seconds.
    pub match_s: Option<f64>,
    /// How to read the catalogues and the blast log.
    pub tables: TableOptions,
    /// A file of `[[area]]` sections, or a project.
    pub areas: Option<PathBuf>,
    /// The name of one of the areas, to keep only its events.
    pub area: Option<String>,
    /// The hours by which the mine's clock is ahead of UTC. It overrides that of `settings`, in which
    /// zero gives way to the project's.
    pub utc_offset_h: Option<f64>,
}
