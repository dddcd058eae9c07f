use std::path::PathBuf;

use seis::pipeline::{self, SourceOptions, SourceSummary};

use crate::context::Context;
use crate::table_args::TableArgs;
use crate::terminal::count;

/// Find the source parameters and magnitudes of given events
///
/// Writes the catalogue with its sizes filled in, and sources.csv (each phase, and errors),
/// source_sensors.csv (each sensor, with peak velocity), ground_motion.csv and spectra.json.
/// Q is estimated from the events unless the project gives it. Events that `seis process` has sized
/// get the same sizes again, unless --apply-q is given.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis source mine --events out/events.csv --picks out/picks.csv --out sized
  seis source mine --events events.csv --picks picks.csv --megf 20 --out ratios
  seis source mine --events events.csv --picks picks.csv --calibrate known.csv --out scales")]
pub struct Args {
    /// A seis.toml, or its folder
    project: PathBuf,
    /// The events, with origin times and positions
    #[arg(long, value_name = "CSV")]
    events: PathBuf,
    /// Their picks; where a sensor has none, the travel time stands in
    #[arg(long, value_name = "CSV")]
    picks: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also fit spectral ratios in clusters of this radius in metres, for corners free of path and site
    #[arg(long, value_name = "METRES", value_parser = radius)]
    megf: Option<f64>,
    /// Also fit the site's magnitude scales to a table of `event` with known `ml` or `mn`
    #[arg(long, value_name = "CSV")]
    calibrate: Option<PathBuf>,
    /// Use the estimated Q also for events that `seis process` has sized
    #[arg(long)]
    apply_q: bool,
    #[command(flatten)]
    tables: TableArgs,
}

fn radius(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|m: &f64| m.is_finite() && *m > 0.0)
        .ok_or("give a number of metres above 0")
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let project = context.open_project(&args.project, args.tables.options())?;
    let mut options = SourceOptions::default();
    options.cluster_radius_m = args.megf;
    options.apply_q = args.apply_q;
    options.calibration = args.calibrate;
    let summary = pipeline::source(
        &project,
        &args.events,
        &args.picks,
        &args.out,
        &options,
        &context.progress(),
    )?;
    summary.notes.iter().for_each(|note| context.warn(note));
    say(context, &summary);
    if let Some(radius_m) = args.megf.filter(|_| summary.clusters.is_empty()) {
        context.warn(format!(
            "no three clear events lie within {radius_m} m of one; give --megf a larger radius"
        ));
    }
    context.finish(&args.out)
}

fn say(context: &Context, summary: &SourceSummary) {
    let magnitudes: Vec<f64> =
        summary.events.iter().filter_map(|event| event.source.mw).map(f64::from).collect();
    let (least, most) =
        (magnitudes.iter().copied().reduce(f64::min), magnitudes.iter().copied().reduce(f64::max));
    let range = least
        .zip(most)
        .map_or("; rejected.csv says why".to_owned(), |(a, b)| format!(", Mw {a:.1} to {b:.1}"));
    context.say(format!(
        "Sized {} of {}{range}",
        magnitudes.len(),
        count(summary.events.len(), "event")
    ));
    crate::summary::say_whose_ml(context, &summary.events);
    for (phase, estimate) in summary.q.iter().filter(|_| !magnitudes.is_empty()) {
        context.say(match estimate {
            Ok(q) => format!(
                "Q of {phase} waves is {:.0} ± {:.0}, from {}",
                q.q,
                q.q * q.relative_sigma,
                count(q.events, "event")
            ),
            Err(_) => {
                format!("Q of {phase} waves is not given, and these events do not determine it")
            }
        });
    }
    if !summary.q_applied && summary.q.iter().any(|(_, estimate)| estimate.is_ok()) {
        context.say("The sizes are those of `seis process`, without this Q; to use it, add --apply-q or put it in [rock]");
    }
    if let Some(decay) = summary.velocity_decay {
        context.say(format!(
            "Peak velocity falls as distance to the power {:.2} ± {:.2}",
            decay.distance, decay.sigmas[1]
        ));
    }
    if !summary.clusters.is_empty() {
        let events = count(summary.clusters.iter().sum(), "event");
        context.say(format!(
            "Fitted spectral ratios of {events} in {}",
            count(summary.clusters.len(), "cluster")
        ));
    }
    for (key, rms) in &summary.calibrated {
        context.say(format!("Calibrated {key} to within {rms:.2} RMS: see calibration.toml"));
    }
}
