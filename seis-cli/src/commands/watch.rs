use std::path::PathBuf;
use std::time::Duration;

use seis::pipeline::{DetectionMethod, WatchOptions};
use seis::{Event, Silent};

use crate::context::Context;
use crate::summary;
use crate::table_args::TableArgs;

/// Follow waveform files as they arrive, and append their events
///
/// Stop it in any way and at any moment: started again with the same --out, it resumes with no
/// event lost or doubled.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis watch mine --out live
  seis watch mine --out live --json >> events.jsonl
  seis watch mine --out live --idle-exit 0     Catch up, write the report, and stop")]
pub struct Args {
    /// The project's seis.toml, or its folder
    project: PathBuf,
    /// The folder for the results, and for what is needed to resume
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Find events as this command does
    #[arg(long, value_name = "process|scan", default_value_t)]
    method: DetectionMethod,
    /// Print each event as one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// How long to wait for a late sensor once the others have delivered [default: 3]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    wait: Option<Duration>,
    /// Finish when no data has arrived for this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    idle_exit: Option<Duration>,
    #[command(flatten)]
    tables: TableArgs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|s| Duration::try_from_secs_f64(s).ok());
    duration.ok_or("give a number of seconds, 0 or more")
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let context = &context.quiet_if(args.json);
    let project = context.open_project(&args.project, args.tables.options())?;
    let mut options = WatchOptions::default();
    options.method = args.method;
    options.wait = args.wait.unwrap_or(options.wait);
    options.idle_exit = args.idle_exit;
    let announce = |event: &Event| match args.json.then(|| json_line(event)) {
        Some(Ok(line)) => outln!("{}", line.trim_end()),
        Some(Err(error)) => context.warn(format!("event {} has no JSON form: {error}", event.name)),
        None => context.say(describe(event)),
    };
    context
        .say(format!("Watching; events are appended to {}", args.out.join("events.csv").display()));
    let found = seis::pipeline::watch(&project, &args.out, &options, announce, &Silent)?;
    summary::say(context, &found);
    context.finish(&args.out)
}

fn json_line(event: &Event) -> anyhow::Result<String> {
    let mut line = Vec::new();
    seis::io::catalogue::write_json_lines(&mut line, [event])?;
    Ok(String::from_utf8(line)?)
}

fn describe(event: &Event) -> String {
    let [east, north, up] = event.origin.position.to_array();
    let size = event.source.mw.map_or(String::new(), |mw| format!("  Mw {:4.1}", mw.value()));
    let kind = event.kind.map_or(String::new(), |kind| format!("  {kind}"));
    format!("{}  E {east:.1}  N {north:.1}  U {up:.1}{size}{kind}", event.origin.time)
}
