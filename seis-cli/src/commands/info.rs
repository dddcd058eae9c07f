use std::path::{Path, PathBuf};

use seis::io::waveform::{SampleSummary, StoredTrace, WaveformFile, WaveformFormat, find_files};
use seis::parallel;
use serde::Serialize;
use serde_json::Value;

use crate::context::Context;
use crate::import_args::ImportArgs;
use crate::terminal::count;

/// List the traces in waveform files, and check every sample
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  seis info waveforms/
  seis info event.sg2 --json")]
pub struct Args {
    /// Files, folders or globs: miniSEED, SAC, SEG-2, SEG-Y or text columns
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON list with an object for each trace
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    import: ImportArgs,
}

/// One trace of `--json`.
#[derive(Serialize)]
struct Row {
    file: String,
    id: String,
    start: Option<String>,
    sample_rate: f64,
    samples: u64,
    first: Value,
    last: Value,
    min: Value,
    max: Value,
    sum: Value,
    format: WaveformFormat,
    number: usize,
    scale: f64,
}

pub fn run(args: Args, context: &Context) -> anyhow::Result<()> {
    let rules = args.import.rules()?;
    let (mut paths, mut failures) = (Vec::new(), Vec::new());
    for path in &args.files {
        match find_files([path]) {
            Ok(found) if found.is_empty() => {
                failures.push(format!("{}: no files are there", path.display()))
            }
            Ok(found) => paths.extend(found),
            Err(error) => failures.push(error.to_string()),
        }
    }
    let mut rows = Vec::new();
    for batch in paths.chunks(64) {
        for (path, file) in
            parallel::map(batch, |path| (path, WaveformFile::summarize(path, &rules)))
        {
            let Ok(file) = file.map_err(|error| failures.push(error.to_string())) else { continue };
            file.damage
                .iter()
                .for_each(|damage| context.warn(format_args!("{}, {damage}", path.display())));
            file.doubts
                .iter()
                .for_each(|doubt| context.warn(format_args!("{}: {doubt}", path.display())));
            if file.traces.is_empty() {
                failures.push(format!("{}: no samples could be read", path.display()));
            } else if args.json {
                rows.extend(file.traces.iter().map(|trace| row(path, file.format, trace)));
            } else {
                print(path, &file);
            }
        }
    }
    if args.json {
        outln!("{}", serde_json::to_string_pretty(&rows)?);
    }
    anyhow::ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

fn row(path: &Path, format: WaveformFormat, trace: &StoredTrace<SampleSummary>) -> Row {
    // Counts are written as integers; what is not finite becomes null.
    let raw = |value: f64| {
        if value.fract() == 0.0 && value.abs() < 2f64.powi(53) {
            Value::from(value as i64)
        } else {
            value.into()
        }
    };
    let SampleSummary { count, first, last, min, max, sum, .. } = trace.samples;
    Row {
        file: path.display().to_string(),
        id: trace.id.clone().unwrap_or_default().to_string(),
        start: trace.dated.then(|| trace.start.to_string()),
        sample_rate: trace.rate.hz(),
        samples: count,
        first: raw(first),
        last: raw(last),
        min: raw(min),
        max: raw(max),
        sum: raw(sum),
        format,
        number: trace.number,
        scale: trace.scale,
    }
}

fn print(path: &Path, file: &WaveformFile<SampleSummary>) {
    outln!("{}: {}, {}", path.display(), file.format, count(file.traces.len(), "trace"));
    let name = |trace: &StoredTrace<_>| {
        trace.id.as_ref().map_or_else(
            || format!("trace {}", trace.number),
            |id| id.to_string().escape_debug().to_string(),
        )
    };
    let width = file.traces.iter().map(|trace| name(trace).len()).max().unwrap_or(0);
    let short = |value: f64| {
        if value.fract() == 0.0 && value.abs() < 1e12 {
            format!("{value}")
        } else {
            format!("{value:.3e}")
        }
    };
    for trace in &file.traces {
        let SampleSummary { count, min, max, .. } = trace.samples;
        let start = if trace.dated { trace.start.to_string() } else { "no date".into() };
        let (hz, seconds) = (trace.rate.hz(), count as f64 * trace.rate.period_s());
        let hz = (hz * 1e6).round() / 1e6;
        outln!(
            "  {:width$}  {start}  {hz} Hz  {count} samples  {seconds:.3} s  {} to {}",
            name(trace),
            short(min),
            short(max)
        );
    }
}
