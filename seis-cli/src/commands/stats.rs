//! `seis stats`: the statistics of a catalogue.

use std::path::PathBuf;

use seis::pipeline::{self, StatsOptions};
use seis::stats::{MagnitudeScale, Selection};
use seis::{Bounds, EventKind, Flag, Invalid, Point, Time, TimeSpan};

use crate::context::Context;
use crate::duration::seconds;
use crate::report_args::ReportArgs;
use crate::table_args::TableArgs;
use crate::terminal::Usage;

/// Statistics of a catalogue: rates, b-value, response to blasts, clusters and scaling
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  seis stats out/events.csv --out out
  seis stats export.csv --blasts blasts.csv --max-error 30 --out stats
  seis stats ours.csv --compare theirs.csv --out stats

A DURATION is a number and a unit: 90s, 10min, 6h or 2d.
The time to background informs a decision on re-entry and does not make it."
)]
pub struct Args {
    /// Our events.csv (or its folder), or a vendor's export; several are joined
    #[arg(value_name = "CSV", required = true)]
    catalogues: Vec<PathBuf>,
    /// The folder for the tables, statistics.json and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A blast log: a table of times, with or without names and positions
    #[arg(long, value_name = "CSV")]
    blasts: Option<PathBuf>,
    /// A file of areas, or a project; each area gets its own statistics
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// A second catalogue of the same events, to compare with
    #[arg(long, value_name = "CSV")]
    compare: Option<PathBuf>,
    /// Two solutions this close in time are one event [default: from the event rate]
    #[arg(long, value_name = "DURATION", value_parser = seconds, requires = "compare")]
    match_within: Option<f64>,
    /// The magnitude scale [default: the one that most events have]
    #[arg(long, value_name = "mw|ml|mn")]
    scale: Option<MagnitudeScale>,
    /// The completeness magnitude [default: estimated]
    #[arg(long, value_name = "MAGNITUDE")]
    completeness: Option<f64>,
    /// The width of the bins of the event rate [default: from the period]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    bin: Option<f64>,
    /// How many hours the mine's clock is ahead of UTC, for the time-of-day pattern [default: the
    /// project's, or 0]
    #[arg(long, value_name = "HOURS")]
    utc_offset: Option<f64>,
    /// The seed of the b-value's bootstrap
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    response: ResponseArgs,
    #[command(flatten)]
    clusters: ClusterArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    tables: TableArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Selecting events")]
struct SelectionArgs {
    /// Keep events from this time on (ISO 8601; UTC unless it has an offset)
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,
    /// Keep events before this time
    #[arg(long, value_name = "TIME")]
    end: Option<Time>,
    /// Keep events in the box between two corners, in metres
    #[arg(long = "box", num_args = 6, action = clap::ArgAction::Set,
        value_names = ["E1", "N1", "U1", "E2", "N2", "U2"])]
    corners: Vec<f64>,
    /// Keep events in a sphere, in metres
    #[arg(long, num_args = 4, action = clap::ArgAction::Set, value_names = ["E", "N", "U", "RADIUS"])]
    near: Vec<f64>,
    /// Keep events in one of the named areas
    #[arg(long, value_name = "NAME")]
    area: Option<String>,
    /// Keep one type; blasts still count as triggers
    #[arg(long = "type", value_name = "event|blast")]
    kind: Option<EventKind>,
    /// Keep events of this magnitude or more
    #[arg(long, value_name = "MAGNITUDE")]
    min_magnitude: Option<f64>,
    /// Keep events of this magnitude or less
    #[arg(long, value_name = "MAGNITUDE")]
    max_magnitude: Option<f64>,
    /// Keep events whose location error, or the vendor's residual, is at most this
    #[arg(long, value_name = "METRES")]
    max_error: Option<f64>,
    /// Keep events whose RMS residual is at most this
    #[arg(long, value_name = "SECONDS")]
    max_rms: Option<f64>,
    /// Keep events whose azimuthal gap is at most this
    #[arg(long, value_name = "DEGREES")]
    max_gap: Option<f64>,
    /// Keep events located with at least this many picks
    #[arg(long, value_name = "N")]
    min_picks: Option<usize>,
    /// Keep events that a vendor located with at least this many sensors
    #[arg(long, value_name = "N")]
    min_sensors: Option<usize>,
    /// Keep events with this vendor's status, such as Manual; may be repeated
    #[arg(long, value_name = "WORD")]
    status: Vec<String>,
    /// Leave out events with this flag, such as poor_coverage; may be repeated
    #[arg(long, value_name = "FLAG")]
    without: Vec<Flag>,
    /// Keep the entries that the catalogue marks as rejected
    #[arg(long)]
    keep_rejected: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Response to blasts and large events")]
struct ResponseArgs {
    /// Follow a response for this long, or until the next trigger [default: 48h]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    window: Option<f64>,
    /// The array is blind for this long after a trigger [default: until its first event]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    blind: Option<f64>,
    /// Count only events this near to a trigger [default: all]
    #[arg(long, value_name = "METRES")]
    radius: Option<f64>,
    /// Events of this magnitude or more are triggers [default: up to five that stand out]
    #[arg(long, value_name = "MAGNITUDE")]
    large: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Clusters")]
struct ClusterArgs {
    /// Events this close in space are neighbours [default: from their density]
    #[arg(long, value_name = "METRES")]
    cluster_radius: Option<f64>,
    /// Events this close in time are neighbours [default: from their density]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    cluster_gap: Option<f64>,
    /// This many neighbours start a cluster [default: from the size of the catalogue]
    #[arg(long, value_name = "N")]
    cluster_events: Option<usize>,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let options = args.options().map_err(|invalid| Usage(invalid.to_string()))?;
    let summary =
        pipeline::stats_of_all(&args.catalogues, &args.out, &options, &context.progress())?;
    summary.notes.iter().for_each(|note| context.warn(note));
    context.finish_with_findings(
        &args.out,
        args.report.options(args.catalogues.iter().chain(&args.areas)),
    )
}

/// Applies a checked setter if its value was given.
fn set<S, V>(
    settings: S,
    value: Option<V>,
    with: impl Fn(S, V) -> Result<S, Invalid>,
) -> Result<S, Invalid> {
    match value {
        Some(value) => with(settings, value),
        None => Ok(settings),
    }
}

impl Args {
    fn options(&self) -> Result<StatsOptions, Invalid> {
        let mut options = StatsOptions::default();
        let settings = &mut options.settings;
        settings.scale = self.scale;
        settings.completeness = self.completeness;
        settings.bin_s = self.bin;
        settings.utc_offset_h = self.utc_offset.unwrap_or(0.0);
        settings.seed = self.seed;
        settings.responses.window_s = self.response.window;
        settings.responses.blind_s = self.response.blind;
        settings.responses.radius_m = self.response.radius;
        settings.responses.large_magnitude = self.response.large;
        settings.clusters.radius_m = self.clusters.cluster_radius;
        settings.clusters.gap_s = self.clusters.cluster_gap;
        settings.clusters.min_events = self.clusters.cluster_events;
        settings.check()?;
        options.selection = self.selection.selection()?;
        options.statuses.clone_from(&self.selection.status);
        options.min_sensors = self.selection.min_sensors;
        options.keep_rejected = self.selection.keep_rejected;
        options.blasts.clone_from(&self.blasts);
        options.areas.clone_from(&self.areas);
        options.area.clone_from(&self.selection.area);
        options.utc_offset_h = self.utc_offset;
        options.compare.clone_from(&self.compare);
        options.match_s = self.match_within;
        options.tables = self.tables.options();
        Ok(options)
    }
}

impl SelectionArgs {
    fn selection(&self) -> Result<Selection, Invalid> {
        let span = TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX));
        let mut kept = self
            .without
            .iter()
            .cloned()
            .fold(Selection::default().with_span(span)?, Selection::without_flag);
        if let [e1, n1, u1, e2, n2, u2] = self.corners[..] {
            for value in &self.corners {
                Invalid::unless_finite("--box", *value)?;
            }
            kept = kept.with_bounds(Bounds::new(Point::new(e1, n1, u1), Point::new(e2, n2, u2)))?;
        }
        if let [east, north, up, radius] = self.near[..] {
            kept = kept.with_sphere(Point::new(east, north, up), radius)?;
        }
        let kept = self.kind.into_iter().fold(kept, Selection::with_kind);
        let kept = self.min_picks.into_iter().fold(kept, Selection::with_min_picks);
        let kept = set(kept, self.min_magnitude, Selection::with_min_magnitude)?;
        let kept = set(kept, self.max_magnitude, Selection::with_max_magnitude)?;
        let kept = set(kept, self.max_error, Selection::with_max_error_m)?;
        let kept = set(kept, self.max_rms, Selection::with_max_rms_s)?;
        set(kept, self.max_gap, Selection::with_max_gap_deg)
    }
}
