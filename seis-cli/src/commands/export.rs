use std::path::PathBuf;

use seis::io::catalogue::Colouring;
use seis::pipeline::{self, ExportFormat, ExportOptions, ExportProjectOptions, Project};

use crate::context::Context;
use crate::table_args::TableArgs;
use crate::terminal::count;

/// Convert events, picks and tensors between CSV, QuakeML, JSON and NonLinLoc, or draw events as VTK or DXF
///
/// Given a project, it writes its sensors; for NonLinLoc also its speeds and each sensor's travel
/// times, as grids.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis export out --format json --out json
  seis export events.csv --picks picks.csv --project mine --format quakeml --out xml
  seis export catalog.xml --format csv --out tables
  seis export out --format dxf --colour time --out plan
  seis export mine --format nonlinloc --out nll")]
pub struct Args {
    /// A results folder, a file of events or picks in any format, or a project
    input: PathBuf,
    /// The format to write
    #[arg(long, value_name = "csv|quakeml|json|nonlinloc|vtk|dxf")]
    format: ExportFormat,
    /// The folder to write into
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Picks for the events
    #[arg(long, value_name = "FILE")]
    picks: Option<PathBuf>,
    /// The project that gives the mine grid and the sensors' full names
    #[arg(long)]
    project: Option<PathBuf>,
    /// What the colours of VTK and DXF show [default: size]
    #[arg(long, alias = "color", value_name = "size|time")]
    colour: Option<Colouring>,
    /// The spacing of NonLinLoc grids [default: the model's, or about a million nodes]
    #[arg(long, value_name = "METRES")]
    spacing: Option<f64>,
    #[command(flatten)]
    tables: TableArgs,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let input = &args.input;
    let is_project = input.extension().is_some_and(|extension| extension == "toml")
        || (input.join(Project::FILE).exists() && !input.join("events.csv").exists());
    let exported = if is_project {
        let project = context.open_project(input, args.tables.options())?;
        let mut options = ExportProjectOptions::default();
        (options.format, options.spacing_m) = (args.format, args.spacing);
        pipeline::export_project(&project, &args.out, &options, &context.progress())?
    } else {
        let project = args
            .project
            .map(|path| context.open_project(&path, args.tables.options()))
            .transpose()?;
        let mut options = ExportOptions::default();
        (options.project, options.picks, options.tables) =
            (project, args.picks, args.tables.options());
        (options.format, options.colouring) = (args.format, args.colour);
        pipeline::export(input, &args.out, &options, &context.progress())?
    };
    exported.notes.iter().for_each(|note| context.warn(note));
    match &exported.files[..] {
        [stations, grids @ ..] if is_project && !grids.is_empty() => {
            context.say(format!("Wrote {} and {}", stations.display(), count(grids.len(), "grid")));
        }
        files => files.iter().for_each(|file| context.say(format!("Wrote {}", file.display()))),
    }
    Ok(())
}
