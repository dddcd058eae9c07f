use std::collections::BTreeMap;
use std::path::PathBuf;

use seis::pipeline::{AssociateOptions, associate};

use crate::context::Context;
use crate::table_args::TableArgs;
use crate::terminal::count;

/// Group another picker's picks into events, and locate them
///
/// Reads picks that have no event column, as PhaseNet and SeisBench write them. Writes events.csv,
/// picks.csv, rejected.csv, catalog.xml, run.toml and report.html.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis associate mine --picks phasenet.csv --out out
  seis associate mine --picks seisbench.csv --min-score 0.5 --out out
  seis source mine --events out/events.csv --picks out/picks.csv --out sized")]
pub struct Args {
    /// A seis.toml, or its folder
    project: PathBuf,
    /// The picks: a table of station, phase and time
    #[arg(long, value_name = "CSV")]
    picks: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Leave out picks whose phase_score or probability is lower
    #[arg(long, value_name = "SCORE")]
    min_score: Option<f64>,
    /// The fewest sensors that make an event [default: 5, or 4 in an array of under ten]
    #[arg(long, value_name = "N")]
    min_sensors: Option<usize>,
    /// How wrong the travel times may be [default: 3]
    #[arg(long, value_name = "PERCENT")]
    model_error: Option<f64>,
    #[command(flatten)]
    tables: TableArgs,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let mut project = context.open_project(&args.project, args.tables.options())?;
    let settings = &mut project.settings.pick;
    settings.min_sensors = args.min_sensors.or(settings.min_sensors);
    settings.model_error_pct = args.model_error.or(settings.model_error_pct);
    settings.check()?;
    let mut options = AssociateOptions::default();
    options.min_score = args.min_score;

    let found = associate(&project, &args.picks, &args.out, &options, &context.progress())?;
    found.notes.iter().for_each(|note| context.warn(note));
    context.say(format!(
        "Found {} in {}",
        count(found.events.len(), "event"),
        count(found.picks, "pick")
    ));
    let mut reasons = BTreeMap::<&str, usize>::new();
    found.rejected.iter().for_each(|row| *reasons.entry(&row.reason).or_default() += 1);
    if !reasons.is_empty() {
        let reasons =
            Vec::from_iter(reasons.iter().map(|(reason, picks)| format!("{picks} {reason}")));
        context.say(format!("Picks left out (see rejected.csv): {}", reasons.join(", ")));
    }
    if found.events.is_empty() && found.picks > 0 {
        context.warn(
            "the picks make no event; check the velocities, the sensors' names and --min-sensors",
        );
    }
    context.finish(&args.out)
}
