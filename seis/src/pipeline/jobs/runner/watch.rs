//! Following a recording as it arrives.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use seis_core::{
    Event, Progress, Rejection, RejectionKind, Time, TimeSpan, WaveformSource, parallel,
};
use seis_io::table::{Table, TableOptions};
use seis_io::waveform::Archive;

use super::arrivals::{Arrivals, Overdue};
use super::availability::{Availability, availability, write_availability};
use super::catalogue::ProcessSummary;
use super::journal::Journal;
use crate::chain::Findings;
use crate::chain::blocks::{self, BlockAnalysis};
use crate::chain::coverage::{self, Coverage};
use crate::chain::ledger::{self, Roster};
use crate::pipeline::analysis::method::{DetectionMethod, Prepare};
use crate::pipeline::analysis::waveforms::warn_of_doubts;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings};
use crate::pipeline::results::{Describer, EVENTS, LargestSpectra, PICKS, QUAKEML, REJECTED};

const POLL: Duration = Duration::from_millis(100);
const AVAILABILITY_EVERY: Duration = Duration::from_secs(30);
/// The blocks for each thread in one commit, when catching up.
const BATCH: usize = 4;
/// An incomplete block is analysed at most this often.
const PREVIEW_EVERY: Duration = Duration::from_millis(500);

/// How to follow a recording.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct WatchOptions {
    /// How events are found.
    pub method: DetectionMethod,
    /// How long to wait for a late sensor once the others have delivered; 3 s by default.
    pub wait: Duration,
    /// Finish when no data has arrived for this long; by default, never.
    pub idle_exit: Option<Duration>,
}

impl Default for WatchOptions {
    fn default() -> Self {
        Self { method: DetectionMethod::default(), wait: Duration::from_secs(3), idle_exit: None }
    }
}

/// Follows a project's waveform files as they arrive or grow, and appends to the tables in `out`.
///
/// Stopped at any moment and called again, it resumes with no event lost or doubled in the tables.
/// `listener` hears each event once it is there; it hears one twice only if the process was
/// killed between telling it and noting that. `progress` is called several times a second, and
/// cancelling it is the way to stop. The result is all that the folder holds, from earlier calls too.
///
/// # Errors
/// The folder cannot be written, is in use, or holds other results; a setting is refused; or
/// [`Error::Cancelled`].
pub fn watch(
    project: &Project,
    out: impl AsRef<Path>,
    options: &WatchOptions,
    listener: impl FnMut(&Event),
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    let journal = Journal::open(out.as_ref(), options.method.name(), listener)?;
    let mut watcher =
        Watcher::new(project, options.method.prepare(), journal, options.wait, progress)?;
    let mut next_availability = Instant::now();
    loop {
        let began = Instant::now();
        watcher.look(began)?;
        let looking = began.elapsed();
        // With a backlog, keep the share of time spent on listing files small.
        let mut busy = watcher.step(began, false)?;
        while busy && began.elapsed() < 10 * looking {
            busy = watcher.step(began, false)?;
        }
        progress.report("watching", 0, 0)?;
        if busy {
            continue;
        }
        if options.idle_exit.is_some_and(|limit| watcher.arrivals.idle(began) >= limit) {
            return watcher.finish(began);
        }
        if began >= next_availability && !watcher.coverage.network.is_empty() {
            watcher.write_availability()?;
            next_availability = began + AVAILABILITY_EVERY;
        }
        std::thread::sleep(POLL.max(looking.min(10 * POLL)));
    }
}

/// The last look at blocks that were not complete.
struct Preview {
    at: Option<Instant>,
    overdue: Overdue,
    rejected: Vec<Rejection>,
}

pub(super) struct Watcher<'a> {
    project: &'a Project,
    prepare: Prepare,
    progress: &'a dyn Progress,
    journal: Journal<'a>,
    archive: Archive,
    coverage: Coverage,
    arrivals: Arrivals,
    roster: Roster,
    /// The analysis and the sample rate that it was made for; none until there is data.
    analysis: Option<(Box<dyn BlockAnalysis>, f64)>,
    largest: LargestSpectra,
    settings: ProjectSettings,
    preview: Preview,
    looked: bool,
}

impl<'a> Watcher<'a> {
    pub fn new(
        project: &'a Project,
        prepare: Prepare,
        journal: Journal<'a>,
        wait: Duration,
        progress: &'a dyn Progress,
    ) -> Result<Self, Error> {
        let mut roster = Roster::default();
        let known =
            seis_io::catalogue::read_events(journal.folder.file(EVENTS), &TableOptions::default())?;
        known.value.iter().for_each(|event| roster.insert(event.origin.time));
        Ok(Self {
            project,
            prepare,
            progress,
            largest: LargestSpectra::read(journal.folder.path(), &known.value),
            journal,
            archive: project
                .archive(progress)
                .inspect(|archive| warn_of_doubts(archive, &Default::default(), progress))?,
            coverage: Coverage::default(),
            arrivals: Arrivals::new(wait, Instant::now()),
            roster,
            analysis: None,
            settings: project.settings.clone(),
            preview: Preview { at: None, overdue: Overdue::NONE, rejected: Vec::new() },
            looked: false,
        })
    }

    /// Takes in what has arrived.
    pub fn look(&mut self, now: Instant) -> Result<(), Error> {
        if !self.archive.refresh() && self.looked {
            return Ok(());
        }
        self.looked = true;
        let recordings = self.archive.recordings();
        self.coverage = Coverage::new(&self.project.sensors, &coverage::recorded(&recordings));
        self.arrivals.note(&self.coverage, now);
        if let Some(rate_hz) = self.coverage.typical_rate_hz(&recordings)
            && self.analysis.as_ref().is_none_or(|(_, known)| *known != rate_hz)
        {
            let (analysis, settings) = (self.prepare)(self.project, rate_hz, self.progress)?;
            settings.save_run(self.journal.folder.path())?;
            self.analysis = Some((analysis, rate_hz));
            self.settings = settings;
        }
        self.commit(&[], Vec::new(), false)
    }

    /// Analyses some of what is due, and returns whether there may be more.
    pub fn step(&mut self, now: Instant, closing: bool) -> Result<bool, Error> {
        self.arrivals.settle(now, closing);
        let Some((analysis, _)) = &self.analysis else { return Ok(false) };
        let grid = analysis.grid();
        let pending = grid.covering(&self.coverage.network).without(&self.journal.position().done);
        let analyse = |these: &[TimeSpan]| {
            blocks::analyse(&**analysis, &self.archive, these, &|| {
                self.progress.report("watching", 0, 0)
            })
        };

        let next = grid.each(&pending).take(BATCH * parallel::threads());
        let ready: Vec<_> =
            next.take_while(|&b| self.arrivals.is_ready(grid.window(b), &self.coverage)).collect();
        if !ready.is_empty() {
            let findings = analyse(&ready)?;
            let is_final =
                |row: &Rejection| row.time.is_none_or(|t| t < ready[ready.len() - 1].end);
            self.preview.rejected.retain(|row| !is_final(row));
            self.commit(&ready, findings, false)?;
            return Ok(true);
        }

        // The last blocks stay open, as the next file may complete them. Their events are given
        // when overdue, and recognised when found again.
        let overdue = if closing { Overdue::ALL } else { self.arrivals.overdue(&grid, now) };
        let rested = self.preview.at.is_none_or(|at| closing || now - at >= PREVIEW_EVERY);
        if overdue != self.preview.overdue && rested {
            let begun = grid.each(&pending).take_while(|block| block.start < overdue.before);
            let begun: Vec<_> = begun.collect();
            let mut findings = analyse(&begun)?;
            self.preview =
                Preview { at: begun.first().map(|_| now), overdue, rejected: Vec::new() };
            for found in &mut findings {
                found.events.retain(|event| overdue.includes(event, &grid));
                self.preview.rejected.append(&mut found.rejected);
            }
            self.commit(&[], findings, closing)?;
        }
        Ok(false)
    }

    /// Adds findings to the tables, and marks the blocks `done`.
    fn commit(
        &mut self,
        done: &[TimeSpan],
        findings: Vec<Findings>,
        closing: bool,
    ) -> Result<(), Error> {
        let slack_s = self.analysis.as_ref().map_or(0.0, |(analysis, _)| analysis.grid().slack_s);
        let mut position = self.journal.position().clone();
        let (mut events, mut rows) = (Vec::new(), std::mem::take(&mut position.open));
        let mut spectra = Vec::new();
        for found in findings {
            events.extend(self.roster.admit(found.events, slack_s));
            spectra.extend(found.spectra);
            rows.extend(found.rejected);
        }
        // Saved first, so that a kill leaves no event without its spectra.
        if self.largest.offer(&events, spectra) || closing {
            self.largest.save(self.journal.folder.path())?;
        }
        events.sort_by_key(|event| event.origin.time);

        position.done = position.done.or(&done.iter().copied().collect());
        let audited = TimeSpan::new(position.audited, position.audited.max(position.done.end()));
        position.audited = audited.end;
        // A file may be mended or completed, so its rows stand only while they are true.
        let problems =
            if closing { self.archive.rejected() } else { self.archive.rejected_for_good() };
        let (mut passing, overlaps): (Vec<_>, Vec<_>) =
            problems.into_iter().partition(|row| row.what == RejectionKind::File);
        let audit = |span: TimeSpan| {
            let clip = |row: &Rejection| {
                Some(row.clone().during(TimeSpan::new(row.time?, row.end?).overlap(span)?))
            };
            self.coverage
                .problems(span)
                .into_iter()
                .chain(overlaps.iter().filter_map(clip))
                .collect::<Vec<_>>()
        };
        rows.extend(audit(audited));

        let network = &self.coverage.network;
        let may_last =
            |row: &Rejection| row.end.is_some_and(|end| ledger::touches(end, audited.end, network));
        let closed: Vec<_>;
        (position.open, closed) = ledger::join(rows, network).into_iter().partition(may_last);
        passing.extend(position.open.iter().chain(&self.preview.rejected).cloned());
        if closing || network.is_empty() {
            passing.extend(audit(TimeSpan::new(audited.end, Time::MAX)));
        }
        self.journal.commit(position, events, &closed, &ledger::join(passing, network))
    }

    fn write_availability(&self) -> Result<(Vec<Availability>, Vec<Rejection>), Error> {
        let folder = &self.journal.folder;
        let rejected =
            Table::open(folder.file(REJECTED), &TableOptions::default())?.rejected()?.value;
        let availability = availability(&self.coverage, TimeSpan::ALL, &rejected);
        write_availability(folder, &availability)?;
        Ok((availability, rejected))
    }

    /// Analyses all that is left, and writes the files that cannot be appended to.
    pub fn finish(mut self, now: Instant) -> Result<ProcessSummary, Error> {
        while self.step(now, true)? {}
        self.commit(&[], Vec::new(), true)?;
        let (availability, mut rejected) = self.write_availability()?;
        let folder = &self.journal.folder;
        let mut events = self.project.read_events(folder.file(EVENTS), folder.file(PICKS))?.value;
        events.sort_by_key(|event| event.origin.time);
        rejected.sort();
        let quakeml = |out: &mut dyn Write| {
            let describer = Describer::new(&self.project.sensors, &self.settings);
            let mut xml = seis_io::catalogue::QuakeMlWriter::new(out, self.settings.grid)?;
            events
                .iter()
                .try_for_each(|event| xml.event_with(event, &describer.describe(event)))?;
            xml.finish().map(drop)
        };
        seis_io::save_with(folder.file(QUAKEML), quakeml)?;
        events.iter_mut().for_each(|event| event.picks = Vec::new());
        Ok(ProcessSummary {
            checks: None,
            events,
            rejected,
            availability,
            recorded_s: self.coverage.network.seconds(),
        })
    }
}
