//! Processing a finished recording, whole or in shards.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use seis_core::{Event, Progress, Rejection, Time, TimeSpan, parallel};
use seis_io::waveform::Archive;

use super::blocks::Blocks;
use super::catalogue::{AddBlock, Catalogue, ProcessSummary};
use super::coverage::{self, Coverage};
use super::ledger;
use super::merge::{self, ShardFile};
use super::spans::Spans;
use crate::pipeline::analysis::method::{DetectionMethod, Prepare};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project};
use crate::pipeline::results::{CATALOGUE, RESPONSES, ResultsFolder};
use crate::pipeline::shard::Shard;

/// The blocks for each thread whose findings are held before they are written.
const BATCH: usize = 8;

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
    let archive = project.archive(progress)?;
    let recorded = coverage::recorded(&archive);
    let coverage = Coverage::new(&project.sensors, &recorded);
    if coverage.network.is_empty() {
        return Err(project.error_at("waveforms", why_no_data(&archive, &coverage)));
    }
    let folder = ResultsFolder::create(
        out,
        &Inputs::of(project),
        &[&CATALOGUE[..], &[coverage::FILE, RESPONSES]].concat(),
    )?;
    let (analysis, settings) = prepare(project, &coverage.rates(&archive), progress)?;
    let blocks = Blocks::new(analysis, &project.sensors)?;

    let all = blocks.covering(&coverage.network);
    let span = share(&blocks, &all, shard.unwrap_or_default());
    let slack_s = blocks.plan.slack_s;
    let mut part = shard.map(|shard| {
        ShardFile::new(method, shard, &settings, &project.sensors, &recorded, span, slack_s)
    });
    merge::unmark(&folder)?;
    folder.sweep();
    let catalogue =
        Catalogue { folder: &folder, settings: &settings, coverage: &coverage, span, slack_s };
    let processed = catalogue.write(|add| {
        let mut add = |events: Vec<Event>| {
            part.iter_mut().for_each(|part| part.blocks.push(events.clone()));
            add(events)
        };
        let ours = all.within(span).collect();
        let mut rejected = analyse(&blocks, &archive, &ours, &coverage, &mut add, progress)?;
        let is_ours = |row: &Rejection| span.contains(row.time.unwrap_or(Time::MIN));
        rejected.extend(archive.rejected().into_iter().filter(is_ours));
        part.iter_mut().for_each(|part| part.rejected.clone_from(&rejected));
        Ok(rejected)
    })?;
    folder.retire()?;
    if shard.is_none() {
        crate::pipeline::jobs::stats::write_responses(&folder)?;
    }
    part.map(|part| part.write(&folder)).transpose()?;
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
fn share(blocks: &Blocks<'_>, all: &Spans, shard: Shard) -> TimeSpan {
    let range = shard.range(blocks.each(all).count() as u64);
    let edge = |index: u64| blocks.each(all).nth(index as usize).map_or(Time::MAX, |b| b.start);
    let start = if shard.index() == 1 { Time::MIN } else { edge(range.start) };
    TimeSpan::new(start, edge(range.end))
}

/// Hands the events of each block in `spans` that has any to `add`, and returns what was left out.
fn analyse(
    blocks: &Blocks<'_>,
    archive: &Archive,
    spans: &Spans,
    coverage: &Coverage,
    add: AddBlock<'_>,
    progress: &dyn Progress,
) -> Result<Vec<Rejection>, Error> {
    let (total, done) = (blocks.each(spans).count() as u64, AtomicU64::new(0));
    let finished =
        || progress.report("finding events", done.fetch_add(1, Ordering::Relaxed) + 1, total);
    let (mut rejected, mut joined) = (Vec::new(), 0);
    let mut remaining = blocks.each(spans).peekable();
    while remaining.peek().is_some() {
        let batch: Vec<_> = remaining.by_ref().take(BATCH * parallel::threads()).collect();
        for findings in blocks.analyse(archive, &batch, &finished)? {
            // Copied for the reason that events are in `Catalogue::write`.
            rejected.extend_from_slice(&findings.rejected);
            if !findings.events.is_empty() {
                add(findings.events)?;
            }
        }
        // A dead channel adds a row with each block. Joining at each doubling keeps the cost linear.
        if rejected.len() > 2 * joined {
            rejected = ledger::join(rejected, &coverage.network);
            joined = rejected.len();
        }
    }
    Ok(rejected)
}
