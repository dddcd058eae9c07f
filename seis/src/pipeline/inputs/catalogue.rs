//! Catalogue files, ours or a vendor's, joined into one.

use std::path::{Path, PathBuf};

use seis_core::{Event, EventKind, Ml, Mn, Mw, Origin, Point, Time};
use seis_io::Note;
use seis_io::catalogue::CatalogueEntry;
use seis_io::table::TableOptions;
use seis_stats::{MagnitudeScale, Occurrence};

use crate::pipeline::error::Error;

const SCALES: [MagnitudeScale; 3] = [MagnitudeScale::Mw, MagnitudeScale::Ml, MagnitudeScale::Mn];
/// Entries of two files are one event within the first of these many seconds, or if their names
/// agree too, within the second.
const SAME_EVENT_S: (f64, f64) = (0.01, 1.0);

/// The entries of some catalogue files in order of time, each event once.
#[derive(Debug, Clone)]
pub(crate) struct Catalogue {
    pub paths: Vec<PathBuf>,
    pub entries: Vec<CatalogueEntry>,
    /// The magnitude scale to judge them by.
    pub scale: MagnitudeScale,
}

/// The file that a catalogue's path stands for: itself, or a folder's `events.csv`.
pub(crate) fn catalogue_file(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("events.csv") } else { path.to_owned() }
}

impl Catalogue {
    /// Reads catalogues, or the `events.csv` of folders.
    ///
    /// Without `scale`, the one that most events before `until` have is used. Magnitudes whose scale
    /// a file does not name count as being on `scale`, or as ML if the file has no others.
    pub fn read(
        paths: &[impl AsRef<Path>],
        options: &TableOptions,
        scale: Option<MagnitudeScale>,
        until: Time,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let paths: Vec<_> = paths.iter().map(|path| catalogue_file(path.as_ref())).collect();
        if paths.is_empty() {
            return Err(seis_core::Invalid::new("the catalogues", "none", "at least one").into());
        }
        let mut entries = Vec::new();
        for (file, path) in paths.iter().enumerate() {
            let mut own = seis_io::catalogue::read_catalogue(path, options)?.noting(notes);
            let wanted = |on: &MagnitudeScale| scale.is_none_or(|scale| scale == *on);
            let named =
                |entry| SCALES.into_iter().filter(wanted).any(|on| size(entry, on).is_some());
            if !own.iter().any(named) && own.iter().any(|entry| entry.magnitude.is_some()) {
                own.iter_mut().for_each(|e| name_magnitude(e, scale.unwrap_or(MagnitudeScale::Ml)));
                if scale.is_none() {
                    let message =
                        "its magnitudes name no scale and are taken as ML; --scale names another";
                    notes.push(Note::new(path, None, message));
                }
            }
            entries.extend(own.into_iter().map(|entry| (file, entry)));
        }
        entries.sort_by_key(|(_, entry)| entry.time);
        let count = |on: &MagnitudeScale| {
            entries.iter().filter(|(_, e)| e.time < until && size(e, *on).is_some()).count()
        };
        let scale =
            scale.or_else(|| SCALES.into_iter().rev().max_by_key(count)).unwrap_or_default();
        for (file, path) in paths.iter().enumerate().filter(|_| paths.len() > 1) {
            let own = || entries.iter().filter(|entry| entry.0 == file);
            if own().next().is_some() && own().all(|(_, entry)| size(entry, scale).is_none()) {
                notes.push(Note::new(path, None, format!("none of its events has an {scale}")));
            }
        }
        let entries = each_once(entries, scale, &paths, notes);
        Ok(Self { paths, entries, scale })
    }

    /// The names of its files.
    pub fn names(&self) -> Vec<String> {
        self.paths.iter().map(|path| file_name(path)).collect()
    }

    /// An entry, as far as rates and hazard go.
    pub fn occurrence(&self, entry: &CatalogueEntry) -> Occurrence {
        let nowhere = || Origin::new(entry.time, Point::default());
        let mut event = Event::new(entry.origin.clone().unwrap_or_else(nowhere));
        (event.source, event.flags) = (entry.source.clone(), entry.flags.clone());
        let mut occurrence = Occurrence::of(&event, self.scale);
        occurrence.name.clone_from(&entry.name);
        occurrence.position = entry.origin.as_ref().map(|origin| origin.position);
        occurrence.blast = entry.kind == Some(EventKind::Blast);
        occurrence
    }

    /// The entries that are not marked as rejected, or all of them.
    pub fn kept(&self, keep_rejected: bool) -> impl Iterator<Item = &CatalogueEntry> {
        self.entries.iter().filter(move |entry| entry.accepted || keep_rejected)
    }
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn size(entry: &CatalogueEntry, scale: MagnitudeScale) -> Option<f64> {
    scale.of_source(&entry.source)
}

/// The entry's largest magnitude on any scale.
pub(crate) fn any_size(entry: &CatalogueEntry) -> Option<f64> {
    let named = SCALES.into_iter().filter_map(|scale| size(entry, scale));
    named.chain(entry.magnitude).reduce(f64::max)
}

fn name_magnitude(entry: &mut CatalogueEntry, scale: MagnitudeScale) {
    let Some(magnitude) = entry.magnitude else { return };
    match scale {
        MagnitudeScale::Mw => entry.source.mw = Mw::new(magnitude).ok(),
        MagnitudeScale::Mn => entry.source.mn = Mn::new(magnitude).ok(),
        _ => entry.source.ml = Ml::new(magnitude).ok(),
    }
}

/// Drops rows that a file repeats, and events that several files hold. Of two accounts of an event
/// the graver is kept: the accepted one, then the located one, then the larger.
fn each_once(
    entries: Vec<(usize, CatalogueEntry)>,
    scale: MagnitudeScale,
    paths: &[PathBuf],
    notes: &mut Vec<Note>,
) -> Vec<CatalogueEntry> {
    // Each with the files that hold it.
    let mut kept: Vec<(Vec<usize>, CatalogueEntry)> = Vec::with_capacity(entries.len());
    let mut repeats = vec![0_usize; paths.len()];
    for (file, entry) in entries {
        let after_s = |earlier: &CatalogueEntry| entry.time.seconds_since(earlier.time);
        let mut recent = kept.iter_mut().rev().take_while(|(_, e)| after_s(e) <= SAME_EVENT_S.1);
        let twin = recent.find(|(files, earlier)| match files.contains(&file) {
            true => *earlier == entry,
            false => after_s(earlier) <= SAME_EVENT_S.0 || earlier.name == entry.name,
        });
        let Some((files, earlier)) = twin else {
            kept.push((vec![file], entry));
            continue;
        };
        repeats[file] += 1;
        files.push(file);
        let gravity = |e: &CatalogueEntry| (e.accepted, e.origin.is_some(), size(e, scale));
        if gravity(&entry) > gravity(earlier) {
            *earlier = entry;
        }
    }
    for (path, count) in paths.iter().zip(repeats).filter(|(_, count)| *count > 0) {
        let message = format!("{count} of its entries repeat others, and count once");
        notes.push(Note::new(path, None, message));
    }
    let mut entries: Vec<_> = kept.into_iter().map(|(_, entry)| entry).collect();
    entries.sort_by_key(|entry| entry.time);
    entries
}
