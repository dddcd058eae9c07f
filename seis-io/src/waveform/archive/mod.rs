//! Many waveform files as one recording.

mod copies;
mod entry;
mod mend;
mod names;
mod paths;
mod read;
mod source;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use entry::Entry;
use paths::Listing;
pub use paths::find_files;
pub use read::ArchiveWindow;
use seis_core::{
    Cancelled, ChannelId, Progress, Rejection, RejectionKind, SampleRate, Silent, TimeSpan,
    parallel,
};
use timeline::Timeline;

use crate::Error;
use crate::waveform::index::chain::Link;
use crate::waveform::index::layout::DateEvidence;
use crate::waveform::rule::ImportRule;

/// Waveform files of any formats, read as one recording, a window at a time.
///
/// Opening reads headers and keeps an index of under 0.5% of the size of the data. [`read`](Self::read) decodes only
/// the window asked for, and may be called from several threads at once. Records are joined across files and in any
/// order, data held twice is used once, and samples and their times do not depend on how the recording was cut into
/// files. A damaged file costs only its damaged part: see [`rejected`](Self::rejected).
#[derive(Debug)]
pub struct Archive {
    paths: Vec<PathBuf>,
    rules: Vec<ImportRule>,
    /// By path.
    entries: Vec<Entry>,
    /// The folders that could not be listed.
    unlisted: Vec<Rejection>,
    /// The globs that match no file, so far.
    unmatched: Vec<PathBuf>,
    /// The names that the caller knows the channels by.
    listed: BTreeSet<ChannelId>,
    /// From a name in the files to the listed name that it is given.
    respelt: BTreeMap<ChannelId, ChannelId>,
    /// By channel, each beside its timeline.
    coverage: Vec<Coverage>,
    timelines: Vec<Timeline>,
}

/// When one channel has data.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Coverage {
    /// The channel.
    pub id: ChannelId,
    /// Its sample rate; the highest, if that changes.
    pub rate: SampleRate,
    /// Its gapless spans in order, each from its first sample to one period after its last. Never empty.
    pub spans: Vec<TimeSpan>,
}

impl Coverage {
    /// The times between its spans.
    pub fn gaps(&self) -> impl Iterator<Item = TimeSpan> {
        self.spans
            .windows(2)
            .map(|pair| TimeSpan::new(pair[0].end, pair[1].start))
            .filter(|gap| gap.start < gap.end)
    }
}

impl Archive {
    /// Indexes the files that `paths` stand for: files, folders and globs, as [`find_files`] reads them.
    ///
    /// # Errors
    /// If a path that is no glob does not exist. A file that cannot be read is [rejected](Self::rejected), not an error,
    /// and an archive may be empty.
    pub fn open(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, Error> {
        Self::open_with(paths, &[], &Silent)
    }

    /// Like [`open`](Self::open), with rules that name or date the traces of some files.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and if `progress` cancels.
    pub fn open_with(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        rules: &[ImportRule],
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let mut listing = Listing::of(&paths);
        if !listing.missing.is_empty() {
            return Err(listing.missing.swap_remove(0));
        }
        let mut archive = Self {
            paths,
            rules: rules.to_vec(),
            entries: Vec::new(),
            unlisted: Vec::new(),
            unmatched: Vec::new(),
            listed: BTreeSet::new(),
            respelt: BTreeMap::new(),
            coverage: Vec::new(),
            timelines: Vec::new(),
        };
        archive.update(listing, progress)?;
        Ok(archive)
    }

    /// Gives a channel the name in `listed` that differs from its own only by leading zeros, which a spreadsheet takes
    /// off codes such as `007` and `00`, provided that no other channel or name fits. Each is told in
    /// [`doubts`](Self::doubts).
    #[must_use]
    pub fn with_listed_names(mut self, listed: impl IntoIterator<Item = ChannelId>) -> Self {
        self.listed = listed.into_iter().collect();
        if !self.respelt.is_empty()
            || self.coverage.iter().any(|channel| !self.listed.contains(&channel.id))
        {
            self.place_chunks();
        }
        self
    }

    /// Takes in new files and the new records of those that have grown, and forgets those that have gone.
    /// Returns whether anything changed. A half-written record is taken in once it is whole.
    pub fn refresh(&mut self) -> bool {
        self.update(Listing::of(&self.paths), &Silent).unwrap_or(true)
    }

    /// The files, sorted, whether or not they could be read.
    pub fn files(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.entries.iter().map(|entry| entry.path.as_path())
    }

    /// When each channel has data, by channel.
    pub fn coverage(&self) -> &[Coverage] {
        &self.coverage
    }

    /// The spans in which any channel has data, in order.
    pub fn spans(&self) -> Vec<TimeSpan> {
        let mut spans: Vec<_> =
            self.coverage.iter().flat_map(|channel| &channel.spans).copied().collect();
        spans.sort();
        spans.dedup_by(|next, all| {
            let touches = next.start <= all.end;
            if touches {
                all.end = all.end.max(next.end);
            }
            touches
        });
        spans
    }

    /// Decodes the samples whose times lie in `span`, and reads little else from the files.
    pub fn read(&self, span: TimeSpan) -> ArchiveWindow {
        self.read_where(span, |_| true)
    }

    /// Like [`read`](Self::read), for only the channels that are `wanted`.
    pub fn read_where(
        &self,
        span: TimeSpan,
        mut wanted: impl FnMut(&ChannelId) -> bool,
    ) -> ArchiveWindow {
        let channels = self.coverage.iter().map(|channel| &channel.id).zip(&self.timelines);
        read::window(&self.entries, &mut channels.filter(|(id, _)| wanted(id)), span)
    }

    /// What the headers show to be left out, sorted. The reasons are `unreadable`, `empty`, `cut_off`, `damaged`,
    /// `unnamed`, `undated` and `no_match` for files, and `overlap` for channels. Gaps are in [`coverage`](Self::coverage).
    /// The [`doubts`](Self::doubts) are among them, so that one list gives the whole account.
    pub fn rejected(&self) -> Vec<Rejection> {
        self.problems_where(|_| true)
    }

    /// What is [`rejected`](Self::rejected), less the files that may only be half written.
    pub fn rejected_for_good(&self) -> Vec<Rejection> {
        self.problems_where(|passing| !passing)
    }

    /// Reasons to distrust data that is used all the same, sorted, which a user should be warned of: `doubtful_time`,
    /// `doubtful_scale`, `renamed`, and what a recorder has marked (`marked_clipped`, `marked_padded`,
    /// `marked_calibration`, `marked_faulty`).
    pub fn doubts(&self) -> Vec<Rejection> {
        let renamed = self.respelt.values().map(|listed| {
            let detail = "the waveforms spell this name with other leading zeros, and are taken as this row of the sensor table; \
                          import its codes into a spreadsheet as text";
            Rejection::new(RejectionKind::Channel, listed, "renamed", detail)
        });
        let mut doubts: Vec<_> =
            self.entries.iter().flat_map(Entry::doubts).chain(renamed).collect();
        doubts.sort();
        doubts
    }

    fn problems_where(&self, wanted: fn(bool) -> bool) -> Vec<Rejection> {
        let files = self
            .entries
            .iter()
            .flat_map(Entry::problems)
            .filter(|problem| wanted(problem.1))
            .map(|problem| problem.0);
        let overlaps = self.coverage.iter().zip(&self.timelines).flat_map(|(channel, timeline)| {
            timeline.overlaps.iter().map(|&(span, file)| {
                let detail = format!(
                    "{} holds this time again; the revised copy is used, or else the one that begins first",
                    self.entries[file as usize].path.display()
                );
                Rejection::new(RejectionKind::Channel, &channel.id, "overlap", detail).during(span)
            })
        });
        let unmatched = self.unmatched.iter().filter(|_| wanted(true)).map(|glob| {
            Rejection::new(
                RejectionKind::File,
                glob.display(),
                "no_match",
                "no file matches this pattern; check its spelling",
            )
        });
        let mut problems: Vec<_> = self
            .unlisted
            .iter()
            .cloned()
            .chain(unmatched)
            .chain(files)
            .chain(overlaps)
            .chain(self.doubts())
            .collect();
        problems.sort();
        problems
    }

    fn update(&mut self, listing: Listing, progress: &dyn Progress) -> Result<bool, Cancelled> {
        let failures = listing.missing.iter().chain(&listing.failures);
        self.unlisted = failures
            .map(|error| entry::unreadable(error.file.as_deref().unwrap_or(Path::new("")), error))
            .collect();
        self.unmatched.clone_from(&listing.unmatched);
        let unchanged = |(entry, (path, metadata)): (&Entry, (&PathBuf, _))| {
            entry.path == *path && entry.is_current(metadata)
        };
        if self.entries.len() == listing.files.len()
            && self.entries.iter().zip(&listing.files).all(unchanged)
        {
            return Ok(false);
        }
        let mut old: BTreeMap<_, _> =
            self.entries.drain(..).map(|entry| (entry.path.clone(), entry)).collect();
        let (total, done, cancelled) =
            (listing.files.len() as u64, AtomicU64::new(0), AtomicBool::new(false));
        let work =
            listing.files.into_iter().map(|(path, metadata)| (old.remove(&path), path, metadata));
        let entries = parallel::map(work, |(earlier, path, metadata)| {
            let entry = match earlier {
                _ if cancelled.load(Ordering::Relaxed) => return Err(Cancelled::default()),
                Some(entry) if entry.is_current(&metadata) => entry,
                earlier => Entry::index(path, &metadata, &self.rules, None, earlier),
            };
            let report = progress.report(
                "indexing waveforms",
                done.fetch_add(1, Ordering::Relaxed) + 1,
                total,
            );
            report.map(|()| entry).inspect_err(|_| cancelled.store(true, Ordering::Relaxed))
        });
        self.entries = entries.into_iter().collect::<Result<_, _>>()?;
        self.settle_date_order();
        self.place_chunks();
        Ok(true)
    }

    /// Reads dates such as 03/12/2025 in the order that the other files prove, if they all prove one.
    fn settle_date_order(&mut self) {
        let mut proofs = self.entries.iter().filter_map(|entry| match entry.dates()? {
            DateEvidence::Proves(order) => Some(order),
            DateEvidence::Open => None,
        });
        let settled = proofs.next().filter(|&first| proofs.all(|order| order == first));
        for entry in &mut self.entries {
            if entry.dates() == Some(DateEvidence::Open)
                && entry.settled != settled
                && let Ok(metadata) = std::fs::metadata(&entry.path)
            {
                *entry = Entry::index(entry.path.clone(), &metadata, &self.rules, settled, None);
            }
        }
    }

    fn place_chunks(&mut self) {
        let chunks = |file: u32| {
            self.entries[file as usize].layout.as_ref().map_or(&[][..], |layout| &layout.chunks)
        };
        let mut channels = BTreeMap::<&ChannelId, Vec<Link<'_>>>::new();
        for (file, entry) in (0..).zip(&self.entries) {
            let Ok(layout) = &entry.layout else { continue };
            for run in layout.chunks.chunk_by(|a, b| a.stream == b.stream) {
                let stream = &layout.streams[run[0].stream as usize];
                if let Some(id) =
                    stream.id.as_ref().filter(|_| stream.dated && entry::is_named(stream))
                {
                    channels.entry(id).or_default().extend(run.iter().map(|chunk| (file, chunk)));
                }
            }
        }
        self.respelt = names::respellings(channels.keys().copied(), &self.listed);
        let channels: BTreeMap<_, _> = channels
            .into_iter()
            .map(|(id, links)| (self.respelt.get(id).unwrap_or(id), links))
            .collect();
        (self.coverage, self.timelines) = channels
            .into_iter()
            .filter_map(|(id, links)| {
                let timeline = Timeline::new(links, |(file, chunk)| {
                    chunks(file).element_offset(chunk).unwrap_or(0) as u32
                });
                let rate = timeline
                    .stretches
                    .iter()
                    .map(|stretch| stretch.rate)
                    .max_by(|a, b| a.hz().total_cmp(&b.hz()))?;
                let runs = timeline.stretches.chunk_by(|_, next| next.continues);
                let spans = runs
                    .map(|run| timeline::span(run[0].start, run[run.len() - 1].end()))
                    .collect();
                Some((Coverage { id: id.clone(), rate, spans }, timeline))
            })
            .unzip();
    }
}
