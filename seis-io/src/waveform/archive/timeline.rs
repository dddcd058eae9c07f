//! Gives every sample of one channel a single place in time.

use std::ops::Range;

use seis_core::{SampleRate, Time, TimeSpan};

use super::copies::{Piece, choose, pieces};
use crate::waveform::index::chain::Link;
use crate::waveform::index::layout::Chunk;
use crate::waveform::parts::rate;

/// How many further copies are asked for what the first has lost.
const MOST_SPARES: usize = 3;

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

/// A chunk, or part of it, placed in a stretch.
#[derive(Debug)]
pub(super) struct Part {
    /// The index of its first sample in the stretch.
    pub(super) position: u64,
    pub(super) file: u32,
    pub(super) chunk: u32,
    /// The chunk's samples that are used; another copy supplies the rest.
    pub(super) samples: Range<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    pub(super) stretches: Vec<Stretch>,
    pub(super) parts: Vec<Part>,
    /// The times held twice, with the file whose copy is not used.
    pub(super) overlaps: Vec<(TimeSpan, u32)>,
    /// The best of the copies that are not used, which may hold what this one has lost.
    pub(super) spare: Option<Box<Self>>,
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
    /// Lays out the copies that [`choose`] prefers. `number` gives a chunk's index in its file.
    pub(super) fn new(links: Vec<Link<'_>>, number: impl Fn(Link<'_>) -> u32) -> Self {
        Self::of(pieces(links), &number, MOST_SPARES)
    }

    fn of(pieces: Vec<Piece<'_>>, number: &impl Fn(Link<'_>) -> u32, spares: usize) -> Self {
        let (used, unused) = choose(pieces);
        let mut timeline = Self { parts: Vec::with_capacity(used.len()), ..Self::default() };
        let mut last: Option<Chunk> = None;
        for piece in &used {
            let chunk = piece.as_chunk();
            let continues = last.is_some_and(|last| last.is_continued_by(&chunk));
            // A revised copy keeps its own time stamps, unless they differ only by their rounding.
            let tolerance = last.map_or(0, |last| match last.revision == chunk.revision {
                true => last.tolerance().max(chunk.tolerance()),
                false => 2 * u64::from(last.resolution.max(chunk.resolution).max(1000)),
            });
            let on_time = |stretch: &Stretch| stretch.end().abs_diff(chunk.start) < tolerance;
            let next = timeline.parts.len();
            if !(continues && timeline.stretches.last().is_some_and(on_time)) {
                let Chunk { start, rate, .. } = chunk;
                timeline.stretches.push(Stretch {
                    start,
                    rate,
                    samples: 0,
                    continues,
                    parts: next..next,
                });
            }
            if let Some(stretch) = timeline.stretches.last_mut() {
                let (file, samples) = (piece.link.0, piece.samples.clone());
                timeline.parts.push(Part {
                    position: stretch.samples,
                    file,
                    chunk: number(piece.link),
                    samples,
                });
                stretch.samples += u64::from(chunk.samples);
                stretch.parts.end += 1;
            }
            last = Some(chunk);
        }
        unused.iter().for_each(|piece| timeline.note_overlap(piece));
        if spares > 0 && !unused.is_empty() {
            timeline.spare = Some(Box::new(Self::of(unused, number, spares - 1)));
        }
        timeline
    }

    /// The stretches that end after `time`.
    pub(super) fn ending_after(&self, time: i64) -> &[Stretch] {
        &self.stretches[self.stretches.partition_point(|stretch| stretch.end() <= time)..]
    }

    fn note_overlap(&mut self, piece: &Piece<'_>) {
        let (file, chunk) = (piece.link.0, piece.as_chunk());
        match self.overlaps.last_mut() {
            Some((last, same))
                if *same == file
                    && last.end.nanos().abs_diff(chunk.start) <= 2 * chunk.tolerance() =>
            {
                last.end = Time::from_nanos(chunk.end)
            }
            _ => self.overlaps.push((span(chunk.start, chunk.end), file)),
        }
    }
}
