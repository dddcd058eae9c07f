//! `seis status`: whether each area is quiet.

use std::path::PathBuf;
use std::time::SystemTime;

use seis::Time;
use seis::pipeline::{self, StatusHistory, StatusOptions};
use seis::stats::{AreaState, MagnitudeScale};

use crate::context::Context;
use crate::duration::{hours, seconds, told};
use crate::report_args::ReportArgs;
use crate::table_args::TableArgs;
use crate::terminal::Usage;

/// Say whether each area is raised, at background or unknown: now, or replayed through time
///
/// Writes status.csv, closures.csv, status.json and report.html. Each row uses only the data before its time.
/// Only `background` is an all-clear.
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  seis status out --at now --out status
  seis status jan.csv feb.csv --blasts blasts.csv --areas areas.toml --every 30min --out replay

A DURATION is a number and a unit: 90s, 10min, 6h or 2d.
The status informs a decision on re-entry and does not make it."
)]
pub struct Args {
    /// Our events.csv (or its folder), or a vendor's export; several are joined
    #[arg(value_name = "CATALOGUE", required = true)]
    catalogues: Vec<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A blast log: a table of times, with or without names and positions
    #[arg(long, value_name = "CSV")]
    blasts: Option<PathBuf>,
    /// A file of areas, or a project with its areas, rules and blast log
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// The time to report on (ISO 8601; UTC unless it has an offset), or `now` [default: just after
    /// the last event]
    #[arg(long, value_name = "TIME", value_parser = time, conflicts_with_all = ["start", "end", "every"])]
    at: Option<Time>,
    /// Replay from this time [default: the first event]
    #[arg(long, value_name = "TIME", value_parser = time, requires = "every")]
    start: Option<Time>,
    /// Replay up to and including this time [default: the last event]
    #[arg(long, value_name = "TIME", value_parser = time, requires = "every")]
    end: Option<Time>,
    /// Replay with a row this often
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    every: Option<f64>,
    /// The magnitude scale [default: the one that most events have]
    #[arg(long, value_name = "mw|ml|mn")]
    scale: Option<MagnitudeScale>,
    /// Keep the entries that the catalogue marks as rejected
    #[arg(long)]
    keep_rejected: bool,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    tables: TableArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The site's rules, over those of [status] and of each area")]
struct RuleArgs {
    /// The rate must be shown to be under this multiple of the background [default: 2]
    #[arg(long, value_name = "NUMBER")]
    factor: Option<f64>,
    /// The most events an hour in the last window
    #[arg(long, value_name = "PER_HOUR")]
    max_rate: Option<f64>,
    /// The most energy radiated in the last window
    #[arg(long, value_name = "JOULES")]
    max_energy: Option<f64>,
    /// The length of that window [default: 1h]
    #[arg(long, value_name = "DURATION", value_parser = hours)]
    window: Option<f64>,
    /// The least wait after a blast [default: 30min]
    #[arg(long, value_name = "DURATION", value_parser = hours)]
    blast_wait: Option<f64>,
    /// The least wait after a large event [default: 30min, or 2h for the largest in a month]
    #[arg(long, value_name = "DURATION", value_parser = hours)]
    event_wait: Option<f64>,
    /// Events of this magnitude or more are large [default: about one in a thousand]
    #[arg(long, value_name = "MAGNITUDE")]
    large: Option<f64>,
    /// A blast or large event this far outside an area closes it [default: 100, or more by its size]
    #[arg(long, value_name = "METRES")]
    reach: Option<f64>,
    /// The state is unknown after this long without any event [default: 6h, or less by the rate]
    #[arg(long, value_name = "DURATION", value_parser = hours)]
    max_silence: Option<f64>,
}

fn time(text: &str) -> Result<Time, String> {
    if !text.eq_ignore_ascii_case("now") {
        return text.parse::<Time>().map_err(|error| error.to_string());
    }
    let since = SystemTime::UNIX_EPOCH.elapsed().map_err(|error| error.to_string())?;
    Ok(Time::EPOCH.plus_seconds(since.as_secs_f64().ceil()))
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let options = args.options();
    options.check().map_err(|invalid| Usage(invalid.to_string()))?;
    let summary = pipeline::status(&args.catalogues, &args.out, &options, &context.progress())?;
    summary.notes.iter().for_each(|note| context.warn(note));

    let whole = &summary.histories[0];
    let stale = if options.at.is_none() { ", where the catalogue ends" } else { "" };
    context.say(format!("At {} UTC{stale}:", clock(whole.latest.time)));
    let mut histories: Vec<_> = summary.histories.iter().collect();
    histories.sort_by_key(|history| match history.latest.state {
        AreaState::Raised => 0,
        AreaState::Background => 2,
        _ => 1,
    });
    histories.iter().for_each(|history| context.say(state(history, summary.scale)));
    if args.every.is_some() {
        context.say("Through the replay:");
        summary.histories.iter().for_each(|history| context.say(closures(history)));
    }
    context.say(&whole.rule);
    for own in summary.histories.iter().filter(|history| history.rule != whole.rule) {
        context.say(format!("In {}: {}", own.area, own.rule));
    }
    context.say("This informs a decision on re-entry and does not make it.");
    context.finish_with(&args.out, args.report.options(args.catalogues.iter().chain(&args.areas)))
}

impl Args {
    fn options(&self) -> StatusOptions {
        let mut options = StatusOptions::default();
        options.at = self.at.or(self.end);
        options.start = self.start;
        options.every_s = self.every;
        options.areas.clone_from(&self.areas);
        options.blasts.clone_from(&self.blasts);
        options.scale = self.scale;
        options.keep_rejected = self.keep_rejected;
        options.tables = self.tables.options();
        let rules = &mut options.rules;
        rules.factor = self.rules.factor;
        rules.max_rate_per_h = self.rules.max_rate;
        rules.max_energy_j = self.rules.max_energy;
        rules.window_h = self.rules.window;
        rules.blast_wait_h = self.rules.blast_wait;
        rules.event_wait_h = self.rules.event_wait;
        rules.large_magnitude = self.rules.large;
        rules.reach_m = self.rules.reach;
        rules.max_silence_h = self.rules.max_silence;
        options
    }
}

fn clock(time: Time) -> String {
    let ((year, month, day), (hour, minute, second, _)) = (time.date(), time.clock());
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}

fn state(history: &StatusHistory, scale: MagnitudeScale) -> String {
    let status = &history.latest;
    let mut text =
        format!("  {}: {}; {}.", history.area, status.state, status.reason.explanation());
    if let Some(cause) = &status.cause {
        let what =
            cause.magnitude.map_or(cause.kind.to_string(), |m| format!("{scale} {m:.1} event"));
        text += &format!(" It follows the {what} of {} UTC.", clock(cause.time));
    }
    if let Some((rate, usual)) = status.rate_per_h.zip(status.background_per_h) {
        let (rate, usual) = (rate.value, usual.value);
        text += &format!(" The rate is {rate:.1} an hour, and the background {usual:.1}.");
    }
    if let Some((centre, radius_m)) = status.centre.zip(status.exclusion_radius_m) {
        text += &format!(" The exclusion zone is {} m round {centre:.0}.", radius_m.ceil());
    }
    if let Some(clear) = status.clear_in_h {
        let (low, high) = (told(clear.low), told(clear.high));
        text += &format!(
            " Forecast to clear in {} (90% interval: {low} to {high}).",
            told(clear.value)
        );
    }
    text
}

fn closures(history: &StatusHistory) -> String {
    let closures = &history.closures;
    let (closed_h, unknown_h) = (closures.closed_h(), closures.unknown_h);
    let all_h = closed_h + closures.background_h;
    let mut text = format!(
        "  {}: closed for {closed_h:.1} of {all_h:.1} h, {unknown_h:.1} h of them as unknown",
        history.area
    );
    if closures.large_events > 0 {
        let (inside, all) = (closures.large_events_closed, closures.large_events);
        let share = 100.0 * inside as f64 / all as f64;
        text += &format!("; {inside} of {all} large events ({share:.0}%) fell in those hours");
    }
    text + "."
}
