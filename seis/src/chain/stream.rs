//! A recording processed as it arrives.

use std::fmt;

use seis_core::{
    Cancelled, Progress, Rejection, RejectionKind, Silent, Time, TimeSpan, Trace, WaveformSource,
};

use super::blocks::{BlockAnalysis, analyse_all};
use super::coverage::{Coverage, recorded};
use super::findings::Findings;
use super::ledger::{self, Roster};
use super::reader::inside;

/// A [`Processor`](crate::chain::Processor) at work on a recording that arrives piece by piece.
///
/// It gives each event once, a few seconds of data after its origin, and together they are the
/// events of one [`process`](crate::chain::Processor::process) of the whole. It keeps only the traces
/// that it still needs. A lasting problem is told of in each call, for that call's time; a silence
/// of all the sensors at once is not told of.
pub struct Stream<'a> {
    analysis: &'a dyn BlockAnalysis,
    held: Vec<Trace>,
    roster: Roster,
    /// The blocks before this have been analysed.
    done: Time,
    /// The data before this has been used.
    used: Time,
}

impl<'a> Stream<'a> {
    pub(super) fn new(analysis: &'a dyn BlockAnalysis) -> Self {
        let (held, roster) = Default::default();
        Self { analysis, held, roster, done: Time::MIN, used: Time::MIN }
    }

    /// Adds traces of any channels and lengths, and returns the events that are now complete.
    ///
    /// `until` is the time before which no more data is to be waited for. Samples that come after
    /// their time has been analysed are rejected as `late`.
    pub fn push(&mut self, traces: impl IntoIterator<Item = Trace>, until: Time) -> Findings {
        let past = TimeSpan::new(Time::MIN, self.used);
        let mut late = Vec::new();
        for trace in traces {
            let detail = "these samples came after their time had been analysed";
            let row = Rejection::new(RejectionKind::Channel, &trace.id, "late", detail);
            late.extend(trace.cut(past).map(|part| row.during(part.span())));
            self.held.push(trace);
        }
        let grid = self.analysis.grid();
        let done = grid.block_at(until.plus_seconds(-grid.tail_s)).start;
        let mut findings = Findings::default();
        if done > self.done {
            findings = self.analyse_before(done);
            (self.done, self.used) = (done, done.plus_seconds(grid.tail_s));
            self.roster.forget_before(done.plus_seconds(-2.0 * grid.slack_s));
        }
        let needed = self.done.plus_seconds(-grid.lead_s);
        self.held.retain(|trace| trace.span().end > needed);
        findings.rejected.extend(late);
        findings.rejected.sort();
        findings
    }

    /// Ends the recording, and returns the events that are left.
    pub fn finish(mut self) -> Findings {
        self.analyse_before(Time::MAX)
    }

    fn analyse_before(&mut self, end: Time) -> Findings {
        let span = TimeSpan::new(self.done, end);
        findings_in(self.analysis, &self.held, span, &mut self.roster, &Silent).unwrap_or_default()
    }
}

/// The findings of the blocks in `span`, less the events that `roster` has already.
pub(super) fn findings_in(
    analysis: &dyn BlockAnalysis,
    source: &dyn WaveformSource,
    span: TimeSpan,
    roster: &mut Roster,
    progress: &dyn Progress,
) -> Result<Findings, Cancelled> {
    let (grid, mut all) = (analysis.grid(), Findings::default());
    let coverage = Coverage::new(analysis.sensors(), &recorded(&source.recordings()));
    let spans = grid.covering(&coverage.network).within(span).collect();
    let mut add = |mut block: Findings| {
        let events = roster.admit(block.events, grid.slack_s);
        block.spectra.retain(|spectra| events.iter().any(|event| event.name == spectra.event));
        block
            .readings
            .retain(|readings| events.iter().any(|event| event.origin.time == readings.time));
        all.readings.extend(block.readings);
        all.events.extend(events);
        all.spectra.extend(block.spectra);
        Ok::<_, Cancelled>(())
    };
    let mut rejected =
        analyse_all(analysis, source, &spans, &coverage.network, &mut add, progress)?;
    rejected.extend(source.problems().into_iter().filter_map(|row| inside(row, span)));
    rejected.extend(coverage.problems(span));
    all.rejected = ledger::join(rejected, &coverage.network);
    all.events.sort_by_key(|event| event.origin.time);
    Ok(all)
}

impl fmt::Debug for Stream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("done", &self.done).finish_non_exhaustive()
    }
}
