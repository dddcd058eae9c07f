//! Decodes one window of an archive.

use std::collections::BTreeMap;
use std::ops::Range;

use seis_core::{ChannelId, Rejection, RejectionKind, SampleRate, Time, TimeSpan, Trace};

use super::entry::{self, Entry};
use super::mend::{flat_runs, mend};
use super::timeline::{self, Stretch, Timeline};
use crate::waveform::codecs::decode::{Request, decode};
use crate::waveform::file::open_regular;
use crate::waveform::index::samples::Assembly;
use crate::waveform::parts::bytes::Source;
use crate::waveform::parts::rate;

/// What an [`Archive`](crate::waveform::Archive) holds within one span of time.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct ArchiveWindow {
    /// The traces by channel and start. They hold only finite samples, and a channel has one for each gapless piece.
    pub traces: Vec<Trace>,
    /// The damage that only decoding shows, with the times that it costs. These are gaps in the traces.
    pub rejected: Vec<Rejection>,
}

/// A trace to be filled: `length` samples from sample `first` of `stretch`.
struct Planned<'a> {
    id: &'a ChannelId,
    spare: Option<&'a Timeline>,
    stretch: &'a Stretch,
    first: u64,
    length: usize,
}

impl Planned<'_> {
    fn time_of(&self, index: usize) -> i64 {
        self.stretch.time_of(self.first + index as u64)
    }

    fn rate(&self) -> SampleRate {
        self.stretch.rate
    }
}

#[derive(Default)]
struct Plan<'a> {
    traces: Vec<Planned<'a>>,
    /// By file.
    requests: BTreeMap<u32, Vec<Request<'a>>>,
}

/// Decodes the samples of `channels` whose times lie in `span`.
pub(super) fn window<'a>(
    entries: &'a [Entry],
    channels: &mut dyn Iterator<Item = (&'a ChannelId, &'a Timeline)>,
    span: TimeSpan,
) -> ArchiveWindow {
    let mut plan = Plan::default();
    for (id, timeline) in channels {
        plan_channel(entries, id, timeline, span, &mut plan);
    }
    let mut assemblies: Vec<_> =
        Assembly::each(&plan.traces.iter().map(|trace| trace.length).collect::<Vec<_>>());
    let mut rejected = Vec::new();
    for (file, requests) in &mut plan.requests {
        let entry = &entries[*file as usize];
        let Ok(layout) = &entry.layout else { continue };
        let opened = open_regular(&entry.path);
        let source = opened
            .as_ref()
            .map_or(Source::Memory(&[]), |(file, length)| Source::File(file, *length));
        decode(source, layout, requests, |request, fill| {
            let trace = &plan.traces[request.trace];
            let time_of = |index: usize| trace.time_of(request.at + index);
            let scale = layout.streams[request.chunk.stream as usize].scale;
            assemblies[request.trace].put(request.at, |samples| {
                let (before, flaws) = (samples.len(), fill(samples));
                let samples = &mut samples[before..];
                if scale != 1.0 {
                    samples.iter_mut().for_each(|sample| *sample *= scale);
                }
                let damaged = flaws.holes.into_iter().map(|(hole, damage)| match &opened {
                    Ok(_) => (hole, entry::damaged(&entry.path, &damage)),
                    Err(error) => (hole, entry::unreadable(&entry.path, error)),
                });
                let doubtful = if flaws.whole_numbers { &[] } else { &*samples };
                let not_finite = not_finite(doubtful).into_iter().map(|hole| {
                    let detail = format!(
                        "samples in {} are not finite numbers, and are treated as a gap",
                        entry.path.display()
                    );
                    (hole, Rejection::new(RejectionKind::Channel, trace.id, "not_finite", detail))
                });
                let noted = |(hole, problem): (Range<usize>, Rejection)| {
                    rejected.push(
                        problem.during(timeline::span(time_of(hole.start), time_of(hole.end))),
                    );
                    hole
                };
                damaged.chain(not_finite).map(noted).collect()
            });
        });
    }
    rejected.sort();
    for (trace, assembly) in plan.traces.iter().zip(&mut assemblies) {
        mend_from_spare(entries, trace, assembly);
    }
    let traces = plan.traces.iter().zip(assemblies).flat_map(|(trace, assembly)| {
        let piece = move |(at, samples)| {
            Trace::new(trace.id.clone(), Time::from_nanos(trace.time_of(at)), trace.rate(), samples)
        };
        assembly.finish().into_iter().map(piece)
    });
    ArchiveWindow { traces: traces.collect(), rejected }
}

/// Where the trace has a hole or a run of one value and the time is held twice, takes the other copy's samples.
fn mend_from_spare(entries: &[Entry], trace: &Planned<'_>, assembly: &mut Assembly) {
    let half = rate::duration(trace.rate(), 1) / 2;
    let span = timeline::span(trace.time_of(0) - half, trace.time_of(trace.length));
    let Some(spare) = trace.spare.filter(|spare| {
        spare
            .ending_after(span.start.nanos())
            .first()
            .is_some_and(|next| next.start < span.end.nanos())
    }) else {
        return;
    };
    let (samples, holes) = assembly.parts();
    if holes.is_empty() && flat_runs(samples).next().is_none() {
        return;
    }
    let copies = window(entries, &mut [(trace.id, spare)].into_iter(), span).traces;
    for copy in copies.iter().filter(|copy| rate::alike(copy.rate, trace.rate())) {
        mend(samples, holes, trace.time_of(0), copy);
    }
}

fn plan_channel<'a>(
    entries: &'a [Entry],
    id: &'a ChannelId,
    timeline: &'a Timeline,
    window: TimeSpan,
    plan: &mut Plan<'a>,
) {
    let (from, to) = (window.start.nanos(), window.end.nanos());
    let stretches = timeline.ending_after(from);
    // Whether the latest trace reaches the end of its stretch, so that the next may carry on from it.
    let mut open = false;
    for stretch in stretches.iter().take_while(|stretch| stretch.start < to) {
        let index =
            |time| rate::samples_before(stretch.rate, stretch.start, time).min(stretch.samples);
        let joins = open && stretch.continues;
        let (first, end) = (if joins { 0 } else { index(from) }, index(to));
        open = first < end && end == stretch.samples;
        if first >= end {
            continue;
        }
        if !joins {
            plan.traces.push(Planned {
                id,
                spare: timeline.spare.as_deref(),
                stretch,
                first,
                length: 0,
            });
        }
        let trace = plan.traces.len() - 1;
        let parts = &timeline.parts[stretch.parts.clone()];
        let parts = &parts[parts.partition_point(|part| part.position <= first) - 1..];
        for part in parts.iter().take_while(|part| part.position < end) {
            let Ok(layout) = &entries[part.file as usize].layout else { continue };
            let chunk = &layout.chunks[part.chunk as usize];
            let within = |index: u64| {
                (index.saturating_sub(part.position) + u64::from(part.samples.start))
                    .min(part.samples.end.into()) as usize
            };
            let (range, at) = (within(first)..within(end), plan.traces[trace].length);
            plan.traces[trace].length += range.len();
            plan.requests.entry(part.file).or_default().push(Request { chunk, range, trace, at });
        }
    }
}

/// The runs of samples that are infinite or not a number. Runs close together count as one, to keep the list short.
fn not_finite(samples: &[f64]) -> Vec<Range<usize>> {
    const NEAR: usize = 16;
    let mut runs = Vec::<Range<usize>>::new();
    if samples.iter().fold(true, |all, sample| all & sample.is_finite()) {
        return runs;
    }
    for (index, _) in samples.iter().enumerate().filter(|(_, sample)| !sample.is_finite()) {
        match runs.last_mut() {
            Some(run) if index < run.end + NEAR => run.end = index + 1,
            _ => runs.push(index..index + 1),
        }
    }
    runs
}
