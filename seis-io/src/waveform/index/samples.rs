//! Decoded samples, and the holes among them.

use std::ops::Range;

use super::layout::Damage;

/// Where a codec puts the samples of one request.
pub(crate) struct Decoded<'a> {
    /// To be appended to.
    pub(crate) samples: &'a mut Vec<f64>,

    pub(crate) flaws: Flaws,
    /// How many samples were there before.
    before: usize,
}

/// What may be wrong with the samples of one request.
#[derive(Debug, Default)]
pub(crate) struct Flaws {
    /// The samples that could not be read, and are zero.
    pub(crate) holes: Vec<(Range<usize>, Damage)>,
    /// The cells of a text that hold no value, and are not numbers. They are gaps, but no damage.
    pub(crate) blanks: Vec<Range<usize>>,
    /// Set when the samples are known to be integers, and so finite.
    pub(crate) whole_numbers: bool,
}

impl<'a> Decoded<'a> {
    pub(crate) fn new(samples: &'a mut Vec<f64>) -> Self {
        Self { before: samples.len(), samples, flaws: Flaws::default() }
    }

    pub(crate) fn count(&self) -> usize {
        self.samples.len() - self.before
    }

    pub(crate) fn lose(&mut self, count: usize, offset: u64, reason: String) {
        self.flaws.holes.push((self.count()..self.count() + count, Damage::new(offset, reason)));
        self.samples.resize(self.samples.len() + count, 0.0);
    }
}

/// A trace being put together from chunks that may come in any order.
#[derive(Debug)]
pub(crate) struct Assembly {
    samples: Vec<f64>,
    holes: Vec<Range<usize>>,
}

impl Assembly {
    /// One for each length.
    pub(crate) fn each(lengths: &[usize]) -> Vec<Self> {
        #[allow(unused_mut)]
        let mut buffers: Vec<_> = lengths.iter().copied().map(Vec::with_capacity).collect();
        #[cfg(all(target_os = "linux", feature = "mseed"))]
        crate::waveform::parts::pages::prefer_huge(&mut buffers);
        buffers.into_iter().map(|samples| Self { samples, holes: Vec::new() }).collect()
    }

    /// Has `fill` append the samples from `at` on, in place if they come in order, and name the holes among them.
    pub(crate) fn put(&mut self, at: usize, fill: impl FnOnce(&mut Vec<f64>) -> Vec<Range<usize>>) {
        let holes = if at < self.samples.len() {
            let mut part = Vec::new();
            let holes = fill(&mut part);
            self.samples[at..at + part.len()].copy_from_slice(&part);
            holes
        } else {
            self.samples.resize(at, 0.0);
            fill(&mut self.samples)
        };
        self.holes.extend(holes.into_iter().map(|hole| at + hole.start..at + hole.end));
    }

    /// The samples and the holes among them, for mending.
    pub(crate) fn parts(&mut self) -> (&mut [f64], &mut Vec<Range<usize>>) {
        (&mut self.samples, &mut self.holes)
    }

    /// The runs between the holes, each with the index of its first sample.
    pub(crate) fn finish(self) -> Vec<(usize, Vec<f64>)> {
        if self.holes.is_empty() {
            return vec![(0, self.samples)];
        }
        between(self.holes, self.samples.len())
            .map(|run| (run.start, self.samples[run].to_vec()))
            .collect()
    }
}

/// What remains of `0..length` without the holes.
pub(crate) fn between(
    mut holes: Vec<Range<usize>>,
    length: usize,
) -> impl Iterator<Item = Range<usize>> {
    holes.sort_by_key(|hole| hole.start);
    holes.push(length..length);
    let mut next = 0;
    holes.into_iter().filter_map(move |hole| {
        let run = next..hole.start;
        next = next.max(hole.end);
        (!run.is_empty()).then_some(run)
    })
}
