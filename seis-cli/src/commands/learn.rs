use std::path::PathBuf;

use seis::Time;
use seis::pipeline::{LearnOptions, LearnSummary, learn};
use seis::solve::median;

use crate::context::Context;
use crate::summary::{self, metres};
use crate::table_args::TableArgs;
use crate::terminal::count;

/// Learn the rock, the sensors' faults and honest errors from the mine's own events
///
/// Processes, learns, and picks and locates again until nothing changes. Writes the improved
/// catalogue and its report, sensor_faults.csv, a corrected sensors.csv, speeds.vtk, and a run.toml
/// with which the other commands use all that was learned.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis learn mine --out learned
  seis learn mine --shots surveyed.csv --out learned
  seis learn mine --picks picks.csv --out learned   From picks alone
  seis watch learned/run.toml --out live            Use what was learned")]
pub struct Args {
    /// A seis.toml, or its folder
    project: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Surveyed shots: a table of east_m, north_m, up_m, and time (to the second or minute) or event
    #[arg(long, value_name = "CSV")]
    shots: Option<PathBuf>,
    /// Learn from these picks, and read no waveforms
    #[arg(long, value_name = "CSV")]
    picks: Option<PathBuf>,
    /// Use events from this time on (ISO 8601; UTC unless it has an offset)
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,
    /// Use events before this time
    #[arg(long, value_name = "TIME")]
    end: Option<Time>,
    #[command(flatten)]
    tables: TableArgs,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let project = context.open_project(&args.project, args.tables.options())?;
    let mut options = LearnOptions::default();
    (options.shots, options.picks) = (args.shots, args.picks);
    (options.start, options.end) = (args.start, args.end);
    summarise(learn(&project, &args.out, &options, &context.progress())?, context);
    context.say(format!("Use {} as the project from now on", args.out.join("run.toml").display()));
    context.finish(&args.out)
}

fn summarise(LearnSummary { events, learned, checks, notes, .. }: LearnSummary, context: &Context) {
    notes.iter().for_each(|note| context.warn(note));
    if learned.events_fitted > 0 {
        let [p, s] = [learned.vp_factor, learned.vs_factor].map(|factor| 100.0 * (factor - 1.0));
        let detail = learned.spacing_m.map_or_else(String::new, |spacing_m| {
            format!(", and speeds in 3-D every {} (speeds.vtk)", metres(spacing_m))
        });
        context.say(format!(
            "Learned from {} in {}: Vp {p:+.1}%, Vs {s:+.1}%{detail}",
            count(learned.events_fitted, "event"),
            count(learned.rounds, "round"),
        ));
    }
    learned.notes.iter().for_each(|note| context.warn(note));
    for fault in checks.faults().filter(|fault| fault.corrected) {
        context.say(format!("Corrected {fault}"));
    }
    summary::warn_of_checks(context, &checks);
    summary::say_shots(context, &learned.shots);
    let error_m = median(events.iter().filter_map(|event| Some(event.origin.covariance?.rms_m())));
    let quality = learned.rms_before_s.zip(learned.rms_after_s).zip(error_m);
    let quality = quality.map_or_else(String::new, |((before_s, after_s), error_m)| {
        let [before, after] = [before_s, after_s].map(|seconds| 1e3 * seconds);
        format!(
            ": median residual {before:.2} to {after:.2} ms, median stated error {}",
            metres(error_m)
        )
    });
    context.say(format!("Located {}{quality}", count(events.len(), "event")));
}
