//! Chooses among the copies of one channel where they overlap.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::waveform::index::chain::{Link, chains};
use crate::waveform::index::layout::Chunk;
use crate::waveform::parts::rate;

/// Some of the samples of a chunk; never none.
#[derive(Debug, Clone)]
pub(super) struct Piece<'a> {
    pub(super) link: Link<'a>,
    pub(super) samples: Range<u32>,
}

impl<'a> Piece<'a> {
    /// Its times and its count, as those of a chunk of its own.
    pub(super) fn as_chunk(&self) -> Chunk {
        let (chunk, Range { start, end }) = (self.link.1, self.samples.clone());
        let time_of =
            |index: u32| chunk.start.saturating_add(rate::duration(chunk.rate, index.into()));
        let last = if end == chunk.samples { chunk.end } else { time_of(end) };
        Chunk { start: time_of(start), end: last, samples: end - start, ..*chunk }
    }

    /// Its samples before `time`, and the others.
    fn split(&self, time: i64) -> [Option<Self>; 2] {
        let (chunk, Range { start, end }) = (self.link.1, self.samples.clone());
        let at = rate::samples_before(chunk.rate, chunk.start, time).clamp(start.into(), end.into())
            as u32;
        [start..at, at..end]
            .map(|samples| (!samples.is_empty()).then_some(Self { link: self.link, samples }))
    }
}

/// Whole chunks in the order of their claim: the highest revision first, then the copy that begins first, to its end.
pub(super) fn pieces(links: Vec<Link<'_>>) -> Vec<Piece<'_>> {
    let mut revisions = BTreeMap::<_, Vec<_>>::new();
    links
        .into_iter()
        .for_each(|link| revisions.entry(Reverse(link.1.revision)).or_default().push(link));
    let links = revisions.into_values().flat_map(chains).flatten();
    links.map(|link| Piece { link, samples: 0..link.1.samples }).collect()
}

/// Gives each time to the first of `pieces` that claims it. Returns what is used, by time, and what is not, still in
/// the order of its claim.
pub(super) fn choose(pieces: Vec<Piece<'_>>) -> (Vec<Piece<'_>>, Vec<Piece<'_>>) {
    let (mut used, mut unused) = (BTreeMap::<i64, Piece<'_>>::new(), Vec::new());
    for piece in pieces {
        let mut rest = Some(piece);
        while let Some(piece) = rest.take() {
            let own = piece.as_chunk();
            let earlier = used.range(..own.start).next_back();
            let mut near =
                earlier.into_iter().chain(used.range(own.start..own.end.max(own.start + 1)));
            let split = near.find_map(|(_, rival)| divide(&piece, &own, &rival.as_chunk()));
            let [free, taken, later] = split.unwrap_or([Some(piece), None, None]);
            if let Some(free) = free {
                // Time stamps too coarse to tell two pieces apart leave them in the order in which they came.
                let start = (free.as_chunk().start..).find(|start| !used.contains_key(start));
                used.extend(start.map(|start| (start, free)));
            }
            unused.extend(taken);
            rest = later;
        }
    }
    (used.into_values().collect(), unused)
}

/// The samples of `piece` before, during and after `rival`, if any are during it. `own` is the piece as a chunk.
fn divide<'a>(piece: &Piece<'a>, own: &Chunk, rival: &Chunk) -> Option<[Option<Piece<'a>>; 3]> {
    let touches =
        |first: &Chunk, second: &Chunk| first.start < second.start && first.is_continued_by(second);
    if own.start >= rival.end || touches(rival, own) || touches(own, rival) {
        return None;
    }
    let slack = if rate::alike(rival.rate, own.rate) { rate::duration(own.rate, 1) / 2 } else { 0 };
    let [before, rest] = piece.split(rival.start - slack);
    let [during, after] = rest?.split(rival.end - slack);
    Some([before, Some(during?), after])
}
