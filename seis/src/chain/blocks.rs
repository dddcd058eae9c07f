//! Analysing blocks on all threads, with one window of data each.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use seis_core::{
    Cancelled, Progress, Record, Rejection, SensorArray, TimeSpan, WaveformSource, parallel,
};

use super::findings::Findings;
use super::grid::BlockGrid;
use super::ledger;
use super::reader::{Window, inside};
use super::spans::Spans;

/// The blocks for each thread whose findings are held before they are handed on.
const BATCH: usize = 8;

/// Turns a block of waveforms into events.
///
/// The result must depend on the arguments alone. Then it cannot depend on how the data was cut
/// into files, nor on threads, shards or restarts.
pub trait BlockAnalysis: Sync {
    fn sensors(&self) -> &SensorArray;

    fn grid(&self) -> BlockGrid;

    /// The clean records of a span.
    fn load(&self, source: &dyn WaveformSource, span: TimeSpan) -> Window {
        Window::read(source, self.sensors(), span).cleaned()
    }

    /// Analyses `block`, given the clean records of its window.
    ///
    /// Returns the events with origins from `slack_s` before the block to its end. An event within
    /// `slack_s` of the block's start may also have been found by the block before; the caller drops
    /// it then, and drops the rejections that lie in the margins.
    fn analyse(&self, block: TimeSpan, records: Vec<Record>) -> Findings;
}

/// The findings of each block, in order. `finished` is called after each and may cancel.
pub fn analyse(
    analysis: &dyn BlockAnalysis,
    source: &dyn WaveformSource,
    blocks: &[TimeSpan],
    finished: &(dyn Fn() -> Result<(), Cancelled> + Sync),
) -> Result<Vec<Findings>, Cancelled> {
    one_a_thread(blocks, |&block| {
        let window = analysis.load(source, analysis.grid().window(block));
        let mut findings = if window.records.is_empty() {
            Findings::default()
        } else {
            analysis.analyse(block, window.records)
        };
        let rows = window.rejected.into_iter().chain(findings.rejected);
        findings.rejected = rows.filter_map(|row| inside(row, block)).collect();
        finished().map(|()| findings)
    })
}

/// Hands the events and spectra of each block in `spans` that has any to `add`, and returns what was
/// left out. `recorded` is when the network recorded.
pub fn analyse_all<E: From<Cancelled>>(
    analysis: &dyn BlockAnalysis,
    source: &dyn WaveformSource,
    spans: &Spans,
    recorded: &Spans,
    add: &mut dyn FnMut(Findings) -> Result<(), E>,
    progress: &dyn Progress,
) -> Result<Vec<Rejection>, E> {
    let grid = analysis.grid();
    let (total, done) = (grid.each(spans).count() as u64, AtomicU64::new(0));
    let finished = || progress.report("finding events", done.fetch_add(1, Relaxed) + 1, total);
    let (mut rejected, mut joined) = (Vec::new(), 0);
    let mut remaining = grid.each(spans).peekable();
    while remaining.peek().is_some() {
        let batch: Vec<_> = remaining.by_ref().take(BATCH * parallel::threads()).collect();
        for mut findings in analyse(analysis, source, &batch, &finished)? {
            // The originals' small allocations lie between waveform buffers, and would keep the
            // allocator from using that space again.
            rejected.extend_from_slice(&std::mem::take(&mut findings.rejected));
            if !findings.events.is_empty() {
                add(findings)?;
            }
        }
        // A dead channel adds a row with each block. Joining at each doubling keeps the cost linear.
        if rejected.len() > 2 * joined {
            rejected = ledger::join(rejected, recorded);
            joined = rejected.len();
        }
    }
    Ok(rejected)
}

/// Maps `items` in order, with no more of them under way than there are threads. A thread that
/// waits inside `work` could otherwise start item after item, and hold all their windows at once.
pub fn one_a_thread<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R, Cancelled> + Sync,
) -> Result<Vec<R>, Cancelled> {
    let (next, cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
    let worker = |_| {
        let mut done = Vec::new();
        while !cancelled.load(Relaxed) {
            let index = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(index) else { break };
            let outcome = work(item);
            cancelled.fetch_or(outcome.is_err(), Relaxed);
            done.push((index, outcome));
        }
        done
    };
    let workers = 0..parallel::threads().min(items.len());
    let mut done: Vec<_> = parallel::map(workers, worker).into_iter().flatten().collect();
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
