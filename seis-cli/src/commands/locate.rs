use std::path::PathBuf;

use seis::locate::{DataKind, LocateMethod, Norm, Unknowns};
use seis::pipeline::{LocateOptions, LocateSummary, locate};
use seis::solve::median;
use seis::{Flag, RejectionKind, SensorCheck};

use crate::context::Context;
use crate::summary;
use crate::table_args::TableArgs;
use crate::terminal::count;

/// Locate events from given picks, and calibrate delays and velocities
///
/// Writes events.csv, picks.csv, rejected.csv, stations.csv, sensor_faults.csv, catalog.xml, run.toml
/// and report.html.
/// The rock is the project's: uniform, layered or 3-D, with its station corrections.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis locate mine --picks picks.csv --out out
  seis locate mine --picks picks.csv --calibrate delays,velocities --out calibrated
  seis locate mine --picks picks.csv --blasts surveyed.csv --calibrate paths --out calibrated
  seis process calibrated/run.toml --out out      Use the calibration
  seis locate mine --picks picks.csv --master e017 --out relative")]
pub struct Args {
    /// A seis.toml, or its folder
    project: PathBuf,
    /// The picks: a table of event, station, phase and time; or QuakeML, JSON or NonLinLoc phases
    #[arg(long, value_name = "CSV")]
    picks: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How to search [default: geiger]
    #[arg(long, value_name = "geiger|simplex|grid|directed")]
    method: Option<LocateMethod>,
    /// How residuals add up; the robust norm sets wrong picks aside [default: robust]
    #[arg(long, value_name = "robust|l1|l2")]
    norm: Option<Norm>,
    /// What to use: any of p, s, s-p, azimuth, incidence [default: p,s]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    data: Vec<DataKind>,
    /// Sensors with wrong clocks, of which only S-P is used, such as S07 or NET.*
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    untimed: Vec<String>,
    /// The spacing of --method grid [default: about 100,000 nodes]
    #[arg(long, value_name = "METRES")]
    grid_spacing: Option<f64>,
    /// The error of a pick that states none [default: learned from each event]
    #[arg(long, value_name = "SECONDS")]
    pick_error: Option<f64>,
    /// The error of the model's velocities, for the covariance [default: learned from each event]
    #[arg(long, value_name = "PERCENT")]
    velocity_error: Option<f64>,
    /// Locate relative to this event, at its surveyed position if --blasts has it
    #[arg(long, value_name = "EVENT")]
    master: Option<String>,
    /// Estimate these first, and write calibration.toml [default with --blasts: delays,velocities]
    #[arg(long, value_name = "LIST", value_delimiter = ',', num_args = 0..=1, default_missing_value = "delays,velocities")]
    calibrate: Vec<Unknown>,
    /// The surveyed positions of some events: a table of east_m, north_m, up_m, and event or time
    #[arg(long, value_name = "CSV", required_if_eq("calibrate", "paths"))]
    blasts: Option<PathBuf>,
    /// Trust the time column of --blasts as the firing time by the sensors' clock
    #[arg(long, requires = "blasts")]
    exact_times: bool,
    #[command(flatten)]
    tables: TableArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Unknown {
    /// A P and an S delay for each sensor
    Delays,
    /// The P and S velocities of the whole model
    Velocities,
    /// Each sensor's velocities from each surveyed blast
    Paths,
}

pub fn run(mut args: Args, context: &Context) -> anyhow::Result<()> {
    let mut project = context.open_project(&args.project, args.tables.options())?;
    let settings = &mut project.settings.locate;
    settings.method = args.method.unwrap_or(settings.method);
    settings.norm = args.norm.unwrap_or(settings.norm);
    if !args.data.is_empty() {
        settings.data = args.data;
    }
    settings.untimed.extend(args.untimed);
    settings.grid_spacing_m = args.grid_spacing.or(settings.grid_spacing_m);
    settings.pick_error_s = args.pick_error.or(settings.pick_error_s);
    settings.velocity_error_pct = args.velocity_error.or(settings.velocity_error_pct);

    if args.calibrate.is_empty() && args.blasts.is_some() && args.master.is_none() {
        args.calibrate = vec![Unknown::Delays, Unknown::Velocities];
    }
    let mut unknowns = Unknowns::default();
    [unknowns.delays, unknowns.speeds, unknowns.paths] =
        [Unknown::Delays, Unknown::Velocities, Unknown::Paths]
            .map(|unknown| args.calibrate.contains(&unknown));
    let mut options = LocateOptions::default();
    options.calibrate = (!args.calibrate.is_empty()).then_some(unknowns);
    (options.blasts, options.exact_times, options.master) =
        (args.blasts, args.exact_times, args.master);

    let located = locate(&project, &args.picks, &args.out, &options, &context.progress())?;
    summarise(&located, context);
    if let Some(calibration) = located.calibration.as_ref().filter(|_| unknowns.delays) {
        if calibration.corrections.is_empty() {
            context.warn("no delay was estimated: a sensor needs picks of three events, or of one surveyed blast");
        } else if options.blasts.is_none() {
            context.say(
                "Without --blasts, the stated errors leave out a shift of all events together",
            );
        }
    }
    context.finish(&args.out)
}

fn summarise(located: &LocateSummary, context: &Context) {
    located.notes.iter().for_each(|note| context.warn(note));
    // A calibration hides from the checks what it has corrected.
    let suspects = located.suspects.iter().filter(|suspect| {
        let is_listed = |check: &SensorCheck| check.sensor == suspect.sensor;
        !located.checks.faults().any(is_listed)
    });
    suspects.for_each(|suspect| context.warn(suspect));
    summary::warn_of_checks(context, &located.checks);
    let origins = || located.events.iter().map(|event| &event.origin);
    let rms = median(origins().filter_map(|origin| origin.rms_s));
    let error = median(origins().filter_map(|origin| Some(origin.covariance?.rms_m())));
    let quality = rms.zip(error).map(|(rms, error)| {
        format!(": median residual {:.2} ms, median stated error {error:.1} m", 1e3 * rms)
    });
    context.say(format!(
        "Located {}{}",
        count(located.events.len(), "event"),
        quality.unwrap_or_default()
    ));
    for flag in [Flag::PoorCoverage, Flag::SearchEdge, Flag::InVoid, Flag::Mirror] {
        match origins().filter(|origin| origin.flags.contains(&flag)).count() {
            0 => {}
            flagged if flag == Flag::Mirror => context.say(format!(
                "  {flagged} flagged {flag}; `min` and `max` under [locate] keep the search to the right side"
            )),
            flagged => context.say(format!("  {flagged} flagged {flag}")),
        }
    }
    let left_out = |what| located.rejected.iter().filter(move |rejection| rejection.what == what);
    if let Some(first) = left_out(RejectionKind::Event).next() {
        let events = count(left_out(RejectionKind::Event).count(), "event");
        context.warn(format!(
            "no location for {events}, listed in rejected.csv; {}: {}",
            first.name, first.detail
        ));
    }
    if left_out(RejectionKind::Pick).next().is_some() {
        context.say(format!(
            "{} not used; rejected.csv says why",
            count(left_out(RejectionKind::Pick).count(), "pick")
        ));
    }
    if let Some((wadati, model)) = located.wadati.zip(located.model_vp_vs) {
        context.say(format!(
            "Vp/Vs is {:.3} ± {:.3} by Wadati's method, and {model:.3} in the model",
            wadati.vp_vs, wadati.vp_vs_sigma
        ));
        if located.calibration.is_none() && wadati.contradicts(model) {
            context.warn("the picks disagree with the model's Vp/Vs; try --calibrate velocities");
        }
    }
    if let Some(calibration) = &located.calibration {
        let [p, s] =
            [calibration.vp_factor, calibration.vs_factor].map(|factor| 100.0 * (factor - 1.0));
        context.say(format!(
            "Calibrated {} on {}: Vp {p:+.2}%, Vs {s:+.2}%, residual {:.2} to {:.2} ms; see calibration.toml",
            count(calibration.corrections.len(), "sensor"),
            count(calibration.events, "event"),
            1e3 * calibration.rms_before_s,
            1e3 * calibration.rms_after_s,
        ));
    }
    if located.calibration.is_some() {
        summary::say_shots(context, &located.shots);
    } else if let Some(error) = median(located.blast_errors_m.iter().map(|blast| blast.1)) {
        context
            .say(format!("Surveyed blasts locate a median of {error:.1} m from their positions"));
    }
}
