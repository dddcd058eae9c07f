//! Processing a finished recording, whole or in shards.

use std::path::Path;

use seis_core::{Progress, Rejection, Time, TimeSpan, WaveformSource};
use seis_io::waveform::Archive;

use super::catalogue::{Catalogue, ProcessSummary};
use super::merge::{self, ShardFile};
use crate::chain::Findings;
use crate::chain::blocks::analyse_all;
use crate::chain::coverage::{self, Coverage};
use crate::chain::grid::BlockGrid;
use crate::chain::spans::Spans;
use crate::pipeline::analysis::checks::Sample;
use crate::pipeline::analysis::method::{DetectionMethod, Prepare};
use crate::pipeline::analysis::waveforms::warn_of_doubts;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project};
use crate::pipeline::results::{
    AVAILABILITY, CATALOGUE, CHECKS, Describer, LargestSpectra, ResultsFolder, SPECTRA,
};
use crate::pipeline::shard::Shard;

/// How [`process`] runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct ProcessOptions {
    /// How events are found.
    pub method: DetectionMethod,
    /// The part of the recorded time to do. [`merge`](super::merge()) joins the folders of all parts.
    pub shard: Option<Shard>,
}

/// Turns a project's waveforms into a catalogue in the folder `out`, as `seis process` and
/// `seis scan` do.
///
/// Memory holds one window of waveforms for each thread, and the events less their picks.
///
/// ```no_run
/// use seis::pipeline::{ProcessOptions, Project, process};
///
/// let found = process(&Project::open("mine")?, "out", &ProcessOptions::default(), &seis::Silent)?;
/// println!("{} events", found.events.len());
/// # Ok::<(), seis::pipeline::Error>(())
/// ```
///
/// # Errors
/// No channel of the sensor table has data, a setting is refused, or `out` cannot be written.
/// A damaged file or channel is no error, but a row in [`ProcessSummary::rejected`].
pub fn process(
    project: &Project,
    out: impl AsRef<Path>,
    options: &ProcessOptions,
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    let ProcessOptions { method, shard } = *options;
    run(method.name(), method.prepare(), project, out.as_ref(), shard, progress)
}

pub(super) fn run(
    method: &str,
    prepare: Prepare,
    project: &Project,
    out: &Path,
    shard: Option<Shard>,
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    run_part(method, prepare, project, Part::Own(out, shard), progress)
}

/// As [`process`], for the time `span`, into a folder that the caller holds.
pub(crate) fn process_into(
    project: &Project,
    folder: &ResultsFolder,
    span: TimeSpan,
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    let method = DetectionMethod::Process;
    run_part(method.name(), method.prepare(), project, Part::Lent(folder, span), progress)
}

/// Where a run writes, and which part of the time it does.
#[derive(Clone, Copy)]
enum Part<'a> {
    Own(&'a Path, Option<Shard>),
    Lent(&'a ResultsFolder, TimeSpan),
}

fn run_part(
    method: &str,
    prepare: Prepare,
    project: &Project,
    place: Part<'_>,
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    let archive = project.archive(progress)?;
    let recordings = archive.recordings();
    let recorded = coverage::recorded(&recordings);
    let coverage = Coverage::new(&project.sensors, &recorded);
    warn_of_doubts(&archive, &coverage, progress);
    let Some(rate_hz) = coverage.typical_rate_hz(&recordings) else {
        return Err(project.error_at("waveforms", why_no_data(&archive, &coverage)));
    };
    let files = [&CATALOGUE[..], &CHECKS, &[AVAILABILITY, SPECTRA]].concat();
    let made;
    let (folder, shard) = match place {
        Part::Own(out, shard) => {
            made = ResultsFolder::create(out, &Inputs::of(project), &files)?;
            (&made, shard)
        }
        Part::Lent(folder, _) => (folder, None),
    };
    let (analysis, settings) = prepare(project, rate_hz, progress)?;
    let grid = analysis.grid();

    let all = grid.covering(&coverage.network);
    let span = match place {
        Part::Own(..) => share(grid, &all, shard.unwrap_or_default()),
        Part::Lent(_, span) => span,
    };
    let slack_s = grid.slack_s;
    let mut part = shard.map(|shard| {
        ShardFile::new(method, shard, &settings, &project.sensors, &recorded, span, slack_s)
    });
    merge::unmark(folder)?;
    folder.sweep();
    let describer = &Describer::new(&project.sensors, &settings);
    let catalogue =
        Catalogue { folder, settings: &settings, describer, coverage: &coverage, span, slack_s };
    let mut largest = LargestSpectra::default();
    let mut sample = Sample::default();
    let mut processed = catalogue.write(&mut sample, |add| {
        let mut add = |mut block: Findings| {
            if let Part::Lent(..) = place {
                block.events.retain(|event| span.contains(event.origin.time));
            }
            part.iter_mut().for_each(|part| part.blocks.push(block.events.clone()));
            part.iter_mut().for_each(|part| part.readings.extend_from_slice(&block.readings));
            describer.expect(block.readings);
            add(block.events, &mut |admitted| {
                largest.offer(admitted, block.spectra.clone());
            })
        };
        let (ours, network) = (all.within(span).collect(), &coverage.network);
        let mut rejected = analyse_all(&*analysis, &archive, &ours, network, &mut add, progress)?;
        let is_ours = |row: &Rejection| span.contains(row.time.unwrap_or(Time::MIN));
        rejected.extend(archive.rejected().into_iter().filter(is_ours));
        part.iter_mut().for_each(|part| part.rejected.clone_from(&rejected));
        Ok(rejected)
    })?;
    folder.retire_but_spectra()?;
    largest.save(folder.path())?;
    if shard.is_none() {
        crate::pipeline::jobs::stats::write_responses(folder)?;
        processed.checks = Some(sample.check_into(project, folder, progress)?);
    }
    part.map(|part| part.write(folder)).transpose()?;
    Ok(processed)
}

fn why_no_data(archive: &Archive, coverage: &Coverage) -> String {
    if let Some(channel) = coverage.unknown_channels().next() {
        let cure = "compare the codes and epochs of the table with `seis info`";
        return format!("no recorded channel, such as {channel}, is in the sensor table; {cure}");
    }
    match archive.rejected().first() {
        Some(row) => format!("no waveforms could be read; {}: {}", row.name, row.detail),
        None => "there are no waveform files here".into(),
    }
}

/// The time that falls to a shard. Shards have equally many blocks, and together all time.
fn share(grid: BlockGrid, all: &Spans, shard: Shard) -> TimeSpan {
    let range = shard.range(grid.each(all).count() as u64);
    let edge = |index: u64| grid.each(all).nth(index as usize).map_or(Time::MAX, |b| b.start);
    let start = if shard.index() == 1 { Time::MIN } else { edge(range.start) };
    TimeSpan::new(start, edge(range.end))
}
