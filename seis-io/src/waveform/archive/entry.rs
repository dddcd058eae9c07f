//! One file of an archive: its index, and how that is kept up as the file changes.

use std::fs::Metadata;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use seis_core::{Rejection, RejectionKind};

use super::timeline::span;
use crate::choice::DateOrder;
use crate::waveform::file::open_regular;
use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::{Damage, DateEvidence, Layout, Stream};
use crate::waveform::parts::bytes::Source;
use crate::waveform::rule::{Import, ImportRule};
use crate::{Error, Problem};

#[derive(Debug)]
pub(super) struct Entry {
    pub(super) path: PathBuf,
    pub(super) length: u64,
    modified: Option<SystemTime>,
    /// A digest of the first and last bytes indexed, to tell a file that grew from one that was replaced.
    digest: u64,
    /// The order of day and month that other files had settled when it was indexed.
    pub(super) settled: Option<DateOrder>,
    pub(super) layout: Result<Layout, Error>,
}

impl Entry {
    pub(super) fn is_current(&self, metadata: &Metadata) -> bool {
        let failed_to_read =
            self.layout.as_ref().is_err_and(|error| matches!(error.problem(), Problem::Io(_)));
        self.length == metadata.len()
            && self.modified == metadata.modified().ok()
            && !failed_to_read
    }

    /// Indexes the file; only its new part, if it has grown since `earlier`.
    pub(super) fn index(
        path: PathBuf,
        metadata: &Metadata,
        rules: &[ImportRule],
        settled: Option<DateOrder>,
        earlier: Option<Self>,
    ) -> Self {
        let (length, mut new_digest) = (metadata.len(), 0);
        let attempt = || -> Result<Layout, Error> {
            let (file, _) = open_regular(&path)?;
            let (source, mut import) = (Source::File(&file, length), Import::of(rules, &path)?);
            import.stated.date_order = import.stated.date_order.or(settled);
            let earlier = earlier
                .filter(|old| old.length < length && !import.counts_traces())
                .and_then(|old| {
                    let layout = old.layout.ok()?;
                    (digest(source, layout.resume?).ok()? == old.digest).then_some(layout)
                });
            let layout = import.index(source, earlier)?;
            new_digest = layout.resume.map_or(Ok(0), |end| digest(source, end))?;
            Ok(layout)
        };
        let layout = attempt();
        Self {
            path,
            length,
            modified: metadata.modified().ok(),
            digest: new_digest,
            settled,
            layout,
        }
    }

    pub(super) fn dates(&self) -> Option<DateEvidence> {
        self.layout.as_ref().ok()?.dates
    }

    /// The reasons to distrust what the file holds.
    pub(super) fn doubts(&self) -> impl Iterator<Item = Rejection> {
        self.layout.iter().flat_map(|layout| {
            layout.doubts.iter().filter_map(|(doubt, during)| {
                let (reason, detail) = (doubt.reason, &*doubt.detail);
                let Some((stream, during)) = doubt.stream.zip(during.as_ref()) else {
                    return Some(Rejection::new(
                        RejectionKind::File,
                        self.path.display(),
                        reason,
                        detail,
                    ));
                };
                let id = layout.streams[stream as usize].id.as_ref()?;
                Some(
                    Rejection::new(RejectionKind::Channel, id, reason, detail)
                        .during(span(during.start, during.end)),
                )
            })
        })
    }

    /// What is wrong with the file, each with whether more bytes might put it right.
    pub(super) fn problems(&self) -> Vec<(Rejection, bool)> {
        let layout = match &self.layout {
            Ok(layout) => layout,
            Err(error) => {
                let unknown = matches!(error.problem(), Problem::Unsupported(_));
                let young = self.length < WaveformFormat::SNIFF_BYTES as u64
                    && (unknown || matches!(error.problem(), Problem::Malformed(_)));
                return vec![(unreadable(&self.path, error), young)];
            }
        };
        let mut problems: Vec<_> = layout
            .damage
            .iter()
            .map(|damage| (damaged(&self.path, damage), damage.cut_off))
            .collect();
        let mut used = vec![false; layout.streams.len()];
        layout.chunks.iter().for_each(|chunk| used[chunk.stream as usize] = true);
        let mut lacking = |reason: &str, lacks: fn(&Stream) -> bool, what: &str, cure: &str| {
            let count = layout
                .streams
                .iter()
                .zip(&used)
                .filter(|(stream, used)| **used && lacks(stream))
                .count();
            if count > 0 {
                let detail = format!(
                    "{count} of its {} traces have no {what}; give {cure} under [[import]] in the project file",
                    layout.traces
                );
                problems.push((
                    Rejection::new(RejectionKind::File, self.path.display(), reason, detail),
                    false,
                ));
            }
        };
        lacking(
            "unnamed",
            |stream| !is_named(stream),
            "station name",
            "`channels`, or {station} in `files`,",
        );
        lacking(
            "undated",
            |stream| !stream.dated,
            "date",
            "`start`, or {year}{month}{day}{hour}{minute}{second} in `files`,",
        );
        if layout.chunks.is_empty() && problems.is_empty() {
            problems.push((
                Rejection::new(
                    RejectionKind::File,
                    self.path.display(),
                    "empty",
                    "the file holds no samples",
                ),
                true,
            ));
        }
        problems
    }
}

pub(super) fn is_named(stream: &Stream) -> bool {
    stream.id.as_ref().is_some_and(|id| !id.sensor.station.is_empty())
}

pub(super) fn unreadable(path: &Path, error: &Error) -> Rejection {
    let text = error.to_string();
    let detail = text
        .strip_prefix(&path.display().to_string())
        .map_or(&*text, |rest| rest.trim_start_matches([':', ',', ' ']));
    Rejection::new(RejectionKind::File, path.display(), "unreadable", detail)
}

pub(super) fn damaged(path: &Path, damage: &Damage) -> Rejection {
    Rejection::new(
        RejectionKind::File,
        path.display(),
        if damage.cut_off { "cut_off" } else { "damaged" },
        damage.to_string(),
    )
}

fn digest(source: Source<'_>, end: u64) -> std::io::Result<u64> {
    let (mut hasher, mut buffer, length) = (DefaultHasher::new(), Vec::new(), end.min(4096));
    for offset in [0, end - length] {
        hasher.write(source.read(offset, length as usize, &mut buffer)?);
    }
    Ok(hasher.finish())
}
