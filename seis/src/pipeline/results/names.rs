//! The names of the files in a folder of results. Each group starts with a name that only we use.

pub(crate) const EVENTS: &str = "events.csv";
pub(crate) const PICKS: &str = "picks.csv";
pub(crate) const REJECTED: &str = "rejected.csv";
pub(crate) const QUAKEML: &str = "catalog.xml";
/// The files of a catalogue, but for `run.toml`.
pub(crate) const CATALOGUE: [&str; 4] = [EVENTS, PICKS, REJECTED, QUAKEML];
pub(crate) const AVAILABILITY: &str = "availability.csv";
pub(crate) const SPECTRA: &str = "spectra.json";
/// What a live run keeps in order to resume.
pub(crate) const WATCH_STATE: &str = "watch.json";

pub(crate) const MECHANISMS: &str = "mechanisms.csv";
pub(crate) const FITS: &str = "fits.json";
/// The files of `seis mt`.
pub(crate) const TENSORS: [&str; 2] = [MECHANISMS, FITS];

pub(crate) const DETAILS: &str = "sources.csv";
pub(crate) const SENSORS: &str = "source_sensors.csv";
pub(crate) const DECAY: &str = "ground_motion.csv";
pub(crate) const MEGF: &str = "megf.csv";
pub(crate) const MEGF_RECEIVERS: &str = "megf_receivers.csv";
/// The files of `seis source`.
pub(crate) const SIZES: [&str; 5] = [SENSORS, DETAILS, DECAY, MEGF, MEGF_RECEIVERS];

pub(crate) const SUMMARY: &str = "statistics.json";
pub(crate) const SELECTED: &str = "selected.csv";
pub(crate) const EXCLUDED: &str = "excluded.csv";
pub(crate) const RATE: &str = "rate.csv";
pub(crate) const HOURS: &str = "hours.csv";
pub(crate) const CUMULATIVE: &str = "cumulative.csv";
pub(crate) const MAGNITUDES: &str = "magnitudes.csv";
pub(crate) const RESPONSES: &str = "responses.csv";
pub(crate) const CLUSTERS: &str = "clusters.csv";
pub(crate) const SCALING: &str = "scaling.csv";
pub(crate) const COMPARISON: &str = "comparison.csv";
pub(crate) const AREAS: &str = "areas.csv";

/// The files of `seis stats`.
pub(crate) const STATISTICS: [&str; 12] = [
    SUMMARY, SELECTED, EXCLUDED, RATE, HOURS, CUMULATIVE, MAGNITUDES, RESPONSES, CLUSTERS, SCALING,
    COMPARISON, AREAS,
];

pub(crate) const STATUS_SUMMARY: &str = "status.json";
pub(crate) const STATUS: &str = "status.csv";
pub(crate) const CLOSURES: &str = "closures.csv";
/// The files of `seis status`.
pub(crate) const STATUS_FILES: [&str; 3] = [STATUS_SUMMARY, STATUS, CLOSURES];

pub(crate) const HAZARD_SUMMARY: &str = "hazard.json";
pub(crate) const HAZARD: &str = "hazard.csv";
pub(crate) const HAZARD_GRID: &str = "hazard_grid.csv";
pub(crate) const HAZARD_VTK: &str = "hazard.vtk";
pub(crate) const SHAKING: &str = "shaking.csv";
pub(crate) const SHAKING_HAZARD: &str = "shaking_hazard.csv";
pub(crate) const REACH: &str = "reach.csv";
pub(crate) const REACH_VTK: &str = "reach.vtk";
/// The files of `seis hazard`.
pub(crate) const HAZARD_FILES: [&str; 8] =
    [HAZARD_SUMMARY, HAZARD, HAZARD_GRID, SHAKING, SHAKING_HAZARD, REACH, REACH_VTK, HAZARD_VTK];

pub(crate) const SENSOR_CHECKS: &str = "sensor_checks.csv";
pub(crate) const SENSOR_FAULTS: &str = "sensor_faults.csv";
pub(crate) const CHECK_SUMMARY: &str = "checks.json";
/// The files of a catalogue's checks.
pub(crate) const CHECKS: [&str; 3] = [SENSOR_CHECKS, SENSOR_FAULTS, CHECK_SUMMARY];

pub(crate) const LESSON: &str = "learned.json";
pub(crate) const SPEEDS: &str = "speeds.json";
pub(crate) const SPEEDS_VTK: &str = "speeds.vtk";
pub(crate) const LEARNED_ROCK: &str = "learned-rock.json";
pub(crate) const SENSOR_TABLE: &str = "sensors.csv";
pub(crate) const SITES: &str = "sites.csv";
/// The files of `seis learn`, besides a catalogue and its checks.
pub(crate) const LEARNED: [&str; 6] =
    [LESSON, SPEEDS, SPEEDS_VTK, LEARNED_ROCK, SENSOR_TABLE, SITES];
