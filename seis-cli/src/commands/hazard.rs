//! `seis hazard`: how likely a large event is.

use std::path::PathBuf;

use seis::pipeline::{self, AreaHazard, HazardOptions};
use seis::stats::MagnitudeScale;
use seis::{Invalid, Time, TimeSpan};

use crate::context::Context;
use crate::report_args::ReportArgs;
use crate::table_args::TableArgs;
use crate::terminal::Usage;

/// Forecast how likely a large event is, by area and on a 3-D grid
///
/// Writes hazard.csv, hazard_grid.csv, hazard.vtk, hazard.json and report.html, with shaking at
/// workplaces in shaking.csv and shaking_hazard.csv, and the array's reach in reach.csv and reach.vtk.
/// Time without data does not count.
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  seis hazard out --magnitude 1 --out hazard
  seis hazard jan.csv feb.csv --areas areas.toml --magnitude 0.5 --days 7 --out hazard

The forecast is that mining goes on as it did. It informs a decision and does not make it."
)]
pub struct Args {
    /// Our events.csv (or its folder), or a vendor's export; several are joined
    #[arg(value_name = "CATALOGUE", required = true)]
    catalogues: Vec<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Forecast the events of this magnitude or more
    #[arg(long, value_name = "MAGNITUDE")]
    magnitude: f64,
    /// Forecast this many days ahead [default: 30]
    #[arg(long, value_name = "DAYS")]
    days: Option<f64>,
    /// A file of areas, or a project
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// A blast log, to warn of large events that may be blasts
    #[arg(long, value_name = "CSV")]
    blasts: Option<PathBuf>,
    /// Learn from the events from this time on (ISO 8601; UTC unless it has an offset)
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,
    /// Learn from the events before this time
    #[arg(long, value_name = "TIME")]
    end: Option<Time>,
    /// The width of the grid's cells [default: from the number of events]
    #[arg(long, value_name = "METRES")]
    spacing: Option<f64>,
    /// The completeness magnitude [default: estimated for each area and cell]
    #[arg(long, value_name = "MAGNITUDE")]
    completeness: Option<f64>,
    /// The magnitude scale [default: the one that most events have]
    #[arg(long, value_name = "mw|ml|mn")]
    scale: Option<MagnitudeScale>,
    /// Give each workplace's yearly chance of this peak velocity or more [default: 0.05]
    #[arg(long, value_name = "M_PER_S")]
    ppv: Option<f64>,
    /// Map the array's reach without this station; may be repeated
    #[arg(long, value_name = "STATION")]
    down: Vec<String>,
    /// Keep the entries that the catalogue marks as rejected
    #[arg(long)]
    keep_rejected: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    tables: TableArgs,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let options = args.options().map_err(|invalid| Usage(invalid.to_string()))?;
    let summary = pipeline::hazard(
        &args.catalogues,
        args.magnitude,
        &args.out,
        &options,
        &context.progress(),
    )?;
    summary.notes.iter().for_each(|note| context.warn(note));
    let lost_days = summary.gaps.iter().map(|gap| gap.seconds()).sum::<f64>() / 86_400.0;
    let lost =
        if lost_days < 0.05 { String::new() } else { format!(" ({lost_days:.1} more have none)") };
    context.say(format!(
        "The chance of {} {} or more in {} days, from {:.1} days with data{lost}:",
        summary.scale, summary.magnitude, summary.horizon_days, summary.hazards[0].hazard.days
    ));
    summary.hazards.iter().for_each(|area| context.say(line(area, summary.scale)));
    context.say("Ranges are 90% intervals, if mining goes on as it did.");
    for workplace in &summary.shaking.workplaces {
        let answer = workplace.exceedance.map(|it| {
            let doubt = if it.extrapolated_share > 0.5 { ", mostly extrapolated" } else { "" };
            format!("{} a year{doubt}", percent(it.yearly_chance))
        });
        let unknown = || format!("unknown; {}", workplace.reason.as_deref().unwrap_or_default());
        let (level, name) = (summary.shaking.level_m_s, &workplace.workplace);
        context.say(format!(
            "The chance of {level} m/s or more in {name} is {}.",
            answer.unwrap_or_else(unknown)
        ));
    }
    context.say("This informs a decision and does not make it.");
    context.finish_with(&args.out, args.report.options(args.catalogues.iter().chain(&args.areas)))
}

impl Args {
    fn options(&self) -> Result<HazardOptions, Invalid> {
        Invalid::unless_within("--magnitude", self.magnitude, -20.0, 20.0)?;
        let mut options = HazardOptions::default();
        let settings = &mut options.settings;
        settings.horizon_days = self.days;
        settings.span =
            Some(TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX)));
        settings.completeness = self.completeness;
        settings.spacing_m = self.spacing;
        settings.check()?;
        options.areas.clone_from(&self.areas);
        options.blasts.clone_from(&self.blasts);
        options.shaking.ground_motion.clone_from(&self.report.ground_motion);
        let level = self.ppv.map(|ppv| Invalid::unless_within("--ppv, in m/s,", ppv, 1e-9, 10.0));
        options.shaking.level_m_s = level.transpose()?;
        options.shaking.down.clone_from(&self.down);
        options.scale = self.scale;
        options.keep_rejected = self.keep_rejected;
        options.tables = self.tables.options();
        Ok(options)
    }
}

/// A chance in percent, which is never rounded to none or to certainty.
fn percent(chance: f64) -> String {
    match 100.0 * chance {
        ..0.1 => "under 0.1%".into(),
        percent @ ..10.0 => format!("{percent:.1}%"),
        percent @ ..99.0 => format!("{percent:.0}%"),
        _ => "over 99%".into(),
    }
}

fn line(AreaHazard { area, hazard, .. }: &AreaHazard, scale: MagnitudeScale) -> String {
    let Some(forecast) = hazard.forecast else {
        return format!("  {area}: unknown; {}.", hazard.reason.as_deref().unwrap_or_default());
    };
    let (chance, largest) = (forecast.probability, forecast.largest);
    let [value, low, high] = [chance.value, chance.low, chance.high].map(percent);
    let range = if low == high { String::new() } else { format!(" ({low} to {high})") };
    let mut text = format!(
        "  {area}: {value}{range}. The largest to expect is {scale} {:.1} ({:.1} to {:.1}); b = {:.2} ± {:.2}.",
        largest.value, largest.low, largest.high, forecast.b, forecast.b_sigma
    );
    if let Some(change) = hazard.change.filter(|change| change.low > 1.0 || change.high < 1.0) {
        text += &format!(" Activity is {:.2} times that of the period before.", change.value);
    }
    text
}
