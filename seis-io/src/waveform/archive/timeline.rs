//! Gives every sample of one channel a single place in time.

use std::ops::Range;

use seis_core::{SampleRate, Time, TimeSpan};

use crate::waveform::index::chain::{Link, chains};
use crate::waveform::index::layout::Chunk;
use crate::waveform::parts::rate;

/// Samples whose times are all counted from one time stamp. They are therefore the same in every window, and do not
/// depend on the rounded stamps at which files or records happen to begin.
#[derive(Debug)]
pub(super) struct Stretch {
    pub(super) start: i64,
    pub(super) rate: SampleRate,
    pub(super) samples: u64,
    /// Set when no sample is missing before it: it began only because the stamps had drifted from the count.
    pub(super) continues: bool,
    pub(super) parts: Range<usize>,
}

/// The end of a chunk, or all of it, placed in a stretch.
#[derive(Debug)]
pub(super) struct Part {
    /// The index of its first sample in the stretch.
    pub(super) position: u64,
    pub(super) file: u32,
    pub(super) chunk: u32,
    /// The chunk's first samples, which another copy supplies.
    pub(super) skip: u32,
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    pub(super) stretches: Vec<Stretch>,
    pub(super) parts: Vec<Part>,
    /// The times held twice, with the file whose copy is not used.
    pub(super) overlaps: Vec<(TimeSpan, u32)>,
}

impl Stretch {
    pub(super) fn time_of(&self, index: u64) -> i64 {
        self.start.saturating_add(rate::duration(self.rate, index))
    }

    pub(super) fn end(&self) -> i64 {
        self.time_of(self.samples)
    }
}

pub(super) fn span(start: i64, end: i64) -> TimeSpan {
    TimeSpan::new(Time::from_nanos(start), Time::from_nanos(end))
}

impl Timeline {
    /// Where copies overlap, the one that began first is used to its end. `number` gives a chunk's index in its file.
    pub(super) fn new(links: Vec<Link<'_>>, number: impl Fn(Link<'_>) -> u32) -> Self {
        let mut timeline = Self { parts: Vec::with_capacity(links.len()), ..Self::default() };
        let mut last: Option<&Chunk> = None;
        for link @ (file, chunk) in chains(links).into_iter().flatten() {
            let skip = last.map_or(0, |last| repeated(last, chunk));
            let start = chunk.start.saturating_add(rate::duration(chunk.rate, skip.into()));
            if skip > 0 {
                timeline.note_overlap(span(chunk.start, start), file, chunk.tolerance());
            }
            if skip == chunk.samples {
                continue;
            }
            let continues =
                last.is_some_and(|last| last.is_continued_by(&Chunk { start, ..*chunk }));
            let on_time = |stretch: &Stretch| {
                stretch.end().abs_diff(start)
                    < chunk.tolerance().max(last.map_or(0, Chunk::tolerance))
            };
            let next = timeline.parts.len();
            if !(continues && timeline.stretches.last().is_some_and(on_time)) {
                timeline.stretches.push(Stretch {
                    start,
                    rate: chunk.rate,
                    samples: 0,
                    continues,
                    parts: next..next,
                });
            }
            if let Some(stretch) = timeline.stretches.last_mut() {
                timeline.parts.push(Part {
                    position: stretch.samples,
                    file,
                    chunk: number(link),
                    skip,
                });
                stretch.samples += u64::from(chunk.samples - skip);
                stretch.parts.end += 1;
            }
            last = Some(chunk);
        }
        timeline
    }

    fn note_overlap(&mut self, span: TimeSpan, file: u32, tolerance: u64) {
        match self.overlaps.last_mut() {
            Some((last, same))
                if *same == file
                    && last.end.nanos().abs_diff(span.start.nanos()) <= 2 * tolerance =>
            {
                last.end = span.end
            }
            _ => self.overlaps.push((span, file)),
        }
    }
}

/// How many of the first samples of `chunk` come before the end of `last`.
fn repeated(last: &Chunk, chunk: &Chunk) -> u32 {
    if chunk.start >= last.end || last.is_continued_by(chunk) {
        return 0;
    }
    let slack =
        if rate::alike(last.rate, chunk.rate) { rate::duration(chunk.rate, 1) / 2 } else { 0 };
    rate::samples_before(chunk.rate, chunk.start, last.end - slack).min(chunk.samples.into()) as u32
}
