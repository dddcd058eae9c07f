//! Cutting time into blocks, and analysing them on all threads with one window of data each.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use seis_core::{Cancelled, Invalid, Record, SensorArray, Time, TimeSpan, Trace, parallel};
use seis_io::waveform::Archive;

use super::spans::Spans;
use crate::pipeline::analysis::block::{BlockAnalysis, BlockPlan, Findings};

/// An analysis with its grid of blocks, which start at whole multiples of their length.
pub struct Blocks<'a> {
    analysis: Box<dyn BlockAnalysis + 'a>,
    sensors: &'a SensorArray,
    pub plan: BlockPlan,
    block_ns: i64,
}

impl<'a> Blocks<'a> {
    pub fn new(
        analysis: Box<dyn BlockAnalysis + 'a>,
        sensors: &'a SensorArray,
    ) -> Result<Self, Invalid> {
        let plan = analysis.plan();
        let block_s =
            Invalid::unless_within("the block length in seconds", plan.block_s, 1e-3, 86_400.0)?;
        Ok(Self { analysis, sensors, plan, block_ns: (block_s * 1e9).round() as i64 })
    }

    fn floor(&self, time: Time) -> Time {
        time.plus_nanos(-time.nanos().rem_euclid(self.block_ns))
    }

    /// The data that the analysis of `block` needs.
    pub fn window(&self, block: TimeSpan) -> TimeSpan {
        block.widened(self.plan.lead_s, self.plan.tail_s)
    }

    /// The blocks in which an event seen in `recorded` may have begun. A triggered record may
    /// start after its origin, so they include some that hold no data themselves.
    pub fn covering(&self, recorded: &Spans) -> Spans {
        let cover = |span: TimeSpan| {
            let start = self.floor(span.start.plus_seconds(-self.plan.tail_s));
            TimeSpan::new(start, self.floor(span.end.plus_nanos(self.block_ns - 1)))
        };
        recorded.iter().map(cover).collect()
    }

    /// Each block that reaches into `spans`, in order.
    pub fn each<'s>(&'s self, spans: &'s Spans) -> impl Iterator<Item = TimeSpan> + 's {
        spans.iter().flat_map(move |span| {
            let starts =
                (self.floor(span.start).nanos()..span.end.nanos()).step_by(self.block_ns as usize);
            starts
                .map(Time::from_nanos)
                .map(|start| TimeSpan::new(start, start.plus_nanos(self.block_ns)))
        })
    }

    /// The findings of each block, in order. `finished` is called after each and may cancel.
    pub fn analyse(
        &self,
        archive: &Archive,
        blocks: &[TimeSpan],
        finished: &(dyn Fn() -> Result<(), Cancelled> + Sync),
    ) -> Result<Vec<Findings>, Cancelled> {
        // One task a thread rather than one a block: a thread that waits inside an analysis could
        // otherwise start block after block and hold all their windows at once.
        let (next, cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
        let work = |_| {
            let mut found = Vec::new();
            while !cancelled.load(Relaxed) {
                let index = next.fetch_add(1, Relaxed);
                let Some(&block) = blocks.get(index) else { break };
                found.push((index, self.analyse_one(archive, block)));
                cancelled.fetch_or(finished().is_err(), Relaxed);
            }
            found
        };
        let workers = 0..parallel::threads().min(blocks.len());
        let mut found: Vec<_> = parallel::map(workers, work).into_iter().flatten().collect();
        if cancelled.into_inner() {
            return Err(Cancelled::default());
        }
        found.sort_by_key(|(index, _)| *index);
        Ok(found.into_iter().map(|(_, findings)| findings).collect())
    }

    fn analyse_one(&self, archive: &Archive, block: TimeSpan) -> Findings {
        let listed = |id: &seis_core::ChannelId| {
            self.sensors.iter().any(|s| s.id == id.sensor && s.channel(&id.code).is_some())
        };
        let window = archive.read_where(self.window(block), listed);
        let traces = window.traces.into_iter().flat_map(|trace| self.split_at_epochs(trace));
        let (records, _unlisted) = Record::gather(self.sensors, traces);
        let mut findings = if records.is_empty() {
            Findings::default()
        } else {
            self.analysis.analyse(block, records)
        };
        // Damage in the margins belongs to the neighbouring blocks.
        findings.rejected.extend(window.rejected.into_iter().filter_map(|row| {
            match row.time.zip(row.end) {
                Some((start, end)) => Some(row.during(TimeSpan::new(start, end).overlap(block)?)),
                None => Some(row),
            }
        }));
        findings
    }

    /// Cuts a trace where its sensor was moved or replaced, so each piece meets the right row.
    fn split_at_epochs(&self, trace: Trace) -> Vec<Trace> {
        let span = trace.span();
        let sensors = self.sensors.iter().filter(|sensor| sensor.id == trace.id.sensor);
        let parts: Vec<_> = sensors.filter_map(|sensor| sensor.epoch().overlap(span)).collect();
        if parts == [span] {
            return vec![trace];
        }
        parts.into_iter().filter_map(|part| trace.cut(part)).collect()
    }
}
