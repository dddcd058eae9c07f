//! The spectra that a folder keeps for the report: those of its largest events.

use std::collections::HashMap;
use std::path::Path;

use seis_core::{Event, EventKind};
use seis_source::EventSpectra;

use super::names::SPECTRA;
use crate::pipeline::error::Error;

/// How many events have their spectra kept, and how many blasts beside them: twice what a report
/// shows unless it is asked for more.
pub(crate) const KEPT_SPECTRA: usize = 100;

/// The spectra of the largest events and blasts so far. The order in which they come does not matter.
#[derive(Debug, Default)]
pub(crate) struct LargestSpectra([Vec<EventSpectra>; 2]);

impl LargestSpectra {
    /// What the folder has stored of these events. A file that is missing or not ours holds nothing.
    pub fn read(folder: &Path, events: &[Event]) -> Self {
        let mut largest = Self::default();
        largest.offer(events, stored(folder));
        largest
    }

    /// Keeps those of `spectra` that belong to one of `events` and are among the largest, and says
    /// whether there were any.
    pub fn offer(&mut self, events: &[Event], spectra: Vec<EventSpectra>) -> bool {
        let mut kinds: HashMap<_, _> = events.iter().map(|e| (e.name.as_str(), e.kind)).collect();
        let size = |spectra: &EventSpectra| spectra.mw.unwrap_or(f64::NEG_INFINITY);
        let mut changed = false;
        for new in spectra {
            let Some(kind) = kinds.remove(new.event.as_str()) else { continue };
            let kept = &mut self.0[usize::from(kind == Some(EventKind::Blast))];
            let place = kept.partition_point(|old| {
                size(&new).total_cmp(&size(old)).then_with(|| old.event.cmp(&new.event)).is_lt()
            });
            kept.insert(place, new);
            kept.truncate(KEPT_SPECTRA);
            changed |= place < KEPT_SPECTRA;
        }
        changed
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    /// Writes `spectra.json`, by the events' names.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        let mut all: Vec<_> = self.0.iter().flatten().collect();
        all.sort_by_key(|spectra| &spectra.event);
        Ok(seis_io::save_json_list(folder.join(SPECTRA), all)?)
    }
}

/// All that a folder's `spectra.json` holds.
pub(crate) fn stored(folder: &Path) -> Vec<EventSpectra> {
    seis_io::read_json(folder.join(SPECTRA)).unwrap_or_default()
}
