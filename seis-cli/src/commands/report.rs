//! `seis report`: rebuilds `report.html`.

use std::path::PathBuf;

use crate::context::Context;
use crate::report_args::ReportArgs;

/// Rebuild report.html from the tables in a results folder
///
/// It shows whatever the folder holds. With run.toml it adds the sensors, the stopes, the plans,
/// and the waveforms of the largest events.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  seis report out
  seis report out --waveforms 50")]
pub struct Args {
    /// The --out folder of another command
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Include the waveforms of this many events, as far as 3.5 MB allows [default: 12 to 50]
    #[arg(long, value_name = "N")]
    waveforms: Option<usize>,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let mut options = args.report.options([]);
    options.waveforms = args.waveforms;
    let report = context.report(&args.folder, options)?;
    context.say(format!("Wrote {}", report.path.display()));
    Ok(())
}
