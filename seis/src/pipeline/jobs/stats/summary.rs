//! What `seis stats` found.

use std::collections::BTreeMap;
use std::path::Path;

use seis_core::{Area, Event};
use seis_io::Note;
use seis_io::table::TableOptions;
use seis_stats::{Comparison, Disturbance, GutenbergRichter, Release, RockResponses, Statistics};
use serde::{Deserialize, Serialize};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::results::{EVENTS, SELECTED, SUMMARY};

/// What [`stats`](crate::pipeline::stats) found, and the content of `statistics.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatsSummary {
    /// The name of the catalogue's file; for several, their names with commas between.
    pub catalogue: String,
    /// The number of its entries.
    pub entries: usize,
    /// How many were left out, by reason.
    pub excluded: BTreeMap<String, usize>,
    /// The large events among them, the largest first: those that count as triggers, and up to ten
    /// that are larger than any selected.
    #[serde(default)]
    pub large_excluded: Vec<ExcludedEvent>,
    /// The statistics of the rest. Indices count the rows of `selected.csv` from 0.
    pub statistics: Statistics,
    /// Those of the selected events in each area.
    #[serde(default)]
    pub areas: Vec<AreaStatistics>,
    /// The name of the second catalogue's file.
    pub compared_with: Option<String>,
    /// How the second catalogue differs from the selected events.
    pub comparison: Option<Comparison>,
    /// What was assumed or left out. It is not saved.
    #[serde(skip)]
    pub notes: Vec<Note>,
    /// A hash of the `events.csv` that lay in the folder, by which a later run there is noticed.
    pub(super) events_hash: Option<String>,
}

/// A large event that the selection left out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExcludedEvent {
    /// Its name, time, place and magnitude.
    pub event: Disturbance,
    /// Why it was left out.
    pub reason: String,
}

/// The statistics of one area.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaStatistics {
    /// The area.
    pub area: Area,
    /// The number of its events that are not blasts.
    pub events: usize,
    /// The largest of them.
    pub largest: Option<Disturbance>,
    /// Their total energy, moment and apparent volume.
    pub release: Release,
    /// Their completeness and b-value, if they are enough.
    pub gutenberg_richter: Option<GutenbergRichter>,
    /// Their responses to the blasts and large events in and near the area.
    pub responses: RockResponses,
}

impl StatsSummary {
    /// Reads back the summary and the selected events from a results folder. `None` if it has no
    /// statistics, or if its `events.csv` has changed since they were written.
    ///
    /// # Errors
    /// A file is damaged, or the two do not belong together.
    pub fn read(folder: impl AsRef<Path>) -> Result<Option<(Self, Vec<Event>)>, Error> {
        let folder = folder.as_ref();
        if !folder.join(SUMMARY).exists() {
            return Ok(None);
        }
        let summary: Self = seis_io::read_json(folder.join(SUMMARY))?;
        if summary.events_hash != events_hash(folder) {
            return Ok(None);
        }
        let path = folder.join(SELECTED);
        let entries = seis_io::catalogue::read_catalogue(&path, &TableOptions::default())?.value;
        let events: Vec<_> = entries.into_iter().filter_map(|entry| entry.into_event()).collect();
        if events.len() != summary.statistics.events + summary.statistics.blasts {
            return Err(refusal(
                &path,
                format!("it does not match {SUMMARY}; run `seis stats` again"),
            ));
        }
        Ok(Some((summary, events)))
    }
}

/// The FNV-1a hash of the folder's `events.csv`, if it has one.
pub(super) fn events_hash(folder: &Path) -> Option<String> {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    let hash = std::fs::read(folder.join(EVENTS)).ok()?.iter().fold(0xcbf2_9ce4_8422_2325, mix);
    Some(format!("{hash:016x}"))
}
