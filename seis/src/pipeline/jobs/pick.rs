//! `seis pick`: P and S at each sensor by itself, with no project.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use seis_core::{
    Channel, Component, Event, Invalid, Progress, Record, Rejection, RejectionKind, SensorId,
    TimeSpan, Trace, parallel,
};
use seis_io::Note;
use seis_io::catalogue::{EventPicks, write_picks, write_rejected};
use seis_io::save_with;
use seis_io::waveform::{Archive, ImportRule, WaveformFile};
use seis_pick::PickSettings;

use crate::chain::reader::inside;
use crate::pipeline::analysis::waveforms::warn_of_doubts;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::{EVENTS, PICKS, REJECTED, ResultsFolder};

/// The samples of a channel that are picked at a time.
const PIECE: f64 = 300_000.0;
/// The samples on each side of a piece that are read with it.
const MARGIN: f64 = 30_000.0;

/// How [`pick`] reads and picks.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PickOptions {
    /// The time scale, band and threshold. The settings that concern an array have no effect.
    pub settings: PickSettings,
    /// What the files do not say about their traces.
    pub import: Vec<ImportRule>,
}

/// What [`pick`] found.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct PickSummary {
    /// The picks of each burst, named by its sensor and the time of its P.
    pub bursts: Vec<EventPicks>,
    /// What was left out.
    pub rejected: Vec<Rejection>,
    /// What was assumed to read the inputs.
    pub notes: Vec<Note>,
}

/// Picks P and S at every sensor in some waveform files, folders or globs, and writes `picks.csv` and
/// `rejected.csv` to `out`.
///
/// Channels are joined across files. A trace without a name is a sensor by itself, named by its file and
/// its number; the times of a file without a date count from 1970.
///
/// # Errors
/// A path is missing, no file holds a waveform, a setting is refused, `out` cannot be written, or `progress` cancels.
pub fn pick(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    out: impl AsRef<Path>,
    options: &PickOptions,
    progress: &dyn Progress,
) -> Result<PickSummary, Error> {
    let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    let (out, settings, rules) = (out.as_ref(), &options.settings, &options.import);
    settings.check()?;
    let archive = Archive::open_with(&paths, rules, progress)?;
    warn_of_doubts(&archive, &Default::default(), progress);
    let folder = ResultsFolder::create(out, &Inputs::new(&paths), &[PICKS, REJECTED])?;
    if folder.file(EVENTS).exists() {
        return Err(refusal(
            out,
            "these picks would replace those of the catalogue here; choose another folder",
        ));
    }
    let mut picked = PickSummary::default();
    let pieces = pieces(&archive);
    for (done, batch) in pieces.chunks(16).enumerate() {
        progress.report("Picking", 16 * done as u64, pieces.len() as u64)?;
        let results = parallel::map(batch, |(sensor, piece, margin_s)| {
            let window =
                archive.read_where(piece.widened(*margin_s, *margin_s), |id| id.sensor == *sensor);
            pick_traces(window.traces, *piece, settings).map(|found| (found, window.rejected))
        });
        for result in results {
            let (found, problems) = result?;
            picked.bursts.extend(found.bursts);
            picked.rejected.extend(found.rejected.into_iter().chain(problems));
        }
    }
    let mut problems = archive.rejected();
    let mut loose = Vec::new();
    problems.retain(|problem| {
        let is_loose = ["unnamed", "undated"].contains(&&*problem.reason);
        loose.extend(is_loose.then(|| PathBuf::from(&problem.name)));
        !is_loose
    });
    loose.dedup();
    if pieces.is_empty() && loose.is_empty() {
        let first = problems
            .first()
            .map_or_else(String::new, |problem| format!(" ({}: {})", problem.name, problem.detail));
        return Err(Invalid::new(
            "the number of readable waveforms",
            format!("0{first}"),
            "at least 1",
        )
        .into());
    }
    for path in &loose {
        for traces in loose_sensors(path, rules)?.into_values() {
            let found = pick_traces(traces, TimeSpan::ALL, settings)?;
            picked.bursts.extend(found.bursts);
            picked.rejected.extend(found.rejected);
        }
    }
    if let Some(first) = loose.first() {
        let message = format!(
            "traces in {} of the files lack a name or a date: each nameless one is a sensor by itself, and undated times count from 1970",
            loose.len()
        );
        picked.notes.push(Note::new(first, None, message));
    }
    picked.rejected.extend(problems);
    picked.rejected.sort();
    picked.rejected.dedup();
    save_with(folder.file(PICKS), |out| write_picks(out, &picked.bursts))?;
    save_with(folder.file(REJECTED), |out| write_rejected(out, &picked.rejected))?;
    Ok(picked)
}

/// Each sensor's recorded time, cut into pieces, with the seconds to read on each side.
fn pieces(archive: &Archive) -> Vec<(SensorId, TimeSpan, f64)> {
    let mut pieces = Vec::new();
    for channels in archive.coverage().chunk_by(|a, b| a.id.sensor == b.id.sensor) {
        let rate_hz = channels.iter().map(|channel| channel.rate.hz()).fold(0.0, f64::max);
        let mut spans: Vec<TimeSpan> =
            channels.iter().flat_map(|channel| channel.spans.iter().copied()).collect();
        spans.sort();
        let mut done = seis_core::Time::MIN;
        for span in spans {
            while done < span.end {
                let start = done.max(span.start);
                done = start.plus_seconds(PIECE / rate_hz);
                pieces.push((
                    channels[0].id.sensor.clone(),
                    TimeSpan::new(start, done),
                    MARGIN / rate_hz,
                ));
            }
        }
    }
    pieces
}

/// The traces of a file that lack a name or a date, by sensor.
fn loose_sensors(
    path: &Path,
    rules: &[ImportRule],
) -> Result<BTreeMap<SensorId, Vec<Trace>>, Error> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut sensors: BTreeMap<SensorId, Vec<Trace>> = BTreeMap::new();
    for stored in WaveformFile::open(path, rules)?
        .traces
        .into_iter()
        .filter(|trace| trace.id.is_none() || !trace.dated)
    {
        let id = stored.id.unwrap_or_else(|| {
            SensorId::new("", format!("{stem}-{}", stored.number), "").channel("")
        });
        sensors.entry(id.sensor.clone()).or_default().push(Trace::new(
            id,
            stored.start,
            stored.rate,
            stored.samples,
        ));
    }
    Ok(sensors)
}

/// The bursts that begin inside `piece`, in the traces of one sensor.
fn pick_traces(
    traces: Vec<Trace>,
    piece: TimeSpan,
    settings: &PickSettings,
) -> Result<PickSummary, Invalid> {
    let components =
        traces.into_iter().map(|trace| Component::new(Channel::new(&*trace.id.code), trace));
    let mut records = vec![Record::new(0, components.collect())];
    let mut rejected = seis_pick::clean(&mut records);
    let mut bursts = Vec::new();
    for record in records {
        let found = seis_pick::pick_sensor(&record.components, settings)?;
        if found.is_empty() {
            let trace = &record.components[0].trace;
            let detail = "nothing rises far enough above the noise to be picked";
            rejected.push(
                Rejection::new(RejectionKind::Pick, &trace.id.sensor, "quiet", detail)
                    .during(trace.span()),
            );
        }
        for burst in found.into_iter().filter(|burst| piece.contains(burst.p.time)) {
            let name = format!("{}_{}", burst.p.sensor.station, Event::name_at(burst.p.time));
            bursts.push(EventPicks::new(name, std::iter::once(burst.p).chain(burst.s).collect()));
        }
    }
    Ok(PickSummary {
        bursts,
        rejected: rejected.into_iter().filter_map(|rejection| inside(rejection, piece)).collect(),
        notes: Vec::new(),
    })
}
