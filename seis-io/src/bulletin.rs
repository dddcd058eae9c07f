//! Events as exchange formats hold them, where any part may be missing.

use std::collections::HashSet;

use seis_core::{Event, MomentTensor, Pick};

use crate::MineGrid;
use crate::details::EventDetails;
use crate::table::catalogue::CatalogueEntry;
use crate::table::picks::EventPicks;

/// What a file holds about events.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Bulletin {
    /// Its events, in the file's order.
    pub entries: Vec<BulletinEntry>,
    /// The grid that its positions are in, if that is tied to the globe.
    pub grid: Option<MineGrid>,
}

impl Bulletin {
    pub(crate) fn new(
        entries: impl IntoIterator<Item: Into<BulletinEntry>>,
        grid: Option<MineGrid>,
    ) -> Self {
        let mut entries: Vec<_> = entries.into_iter().map(Into::into).collect();
        make_names_unique(&mut entries);
        Self { entries, grid }
    }
}

/// One event of a QuakeML or NonLinLoc file.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct BulletinEntry {
    /// Its name, unique in the file.
    pub name: String,
    /// Its preferred origin and its size, if it has an origin.
    pub summary: Option<CatalogueEntry>,
    /// Its P and S picks.
    pub picks: Vec<Pick>,
    /// Its preferred moment tensor, in the mine grid.
    pub tensor: Option<MomentTensor>,
    /// The channels and rays of its picks, where QuakeML gives them, and the amplitudes in our own files.
    #[cfg_attr(feature = "serde", serde(default))]
    pub details: EventDetails,
}

impl From<EventPicks> for BulletinEntry {
    fn from(EventPicks { event, picks }: EventPicks) -> Self {
        Self { name: event, summary: None, picks, tensor: None, details: EventDetails::default() }
    }
}

impl BulletinEntry {
    /// The event with its picks, if it has a position. The tensor is not decomposed here, so the
    /// event has no mechanism.
    pub fn into_event(self) -> Option<Event> {
        let mut event = self.summary?.into_event()?;
        (event.name, event.picks) = (self.name, self.picks);
        Some(event)
    }
}

impl From<Event> for BulletinEntry {
    fn from(mut event: Event) -> Self {
        Self {
            name: event.name.clone(),
            picks: std::mem::take(&mut event.picks),
            tensor: event.mechanism.as_ref().map(|mechanism| mechanism.tensor),
            summary: Some(event.into()),
            details: EventDetails::default(),
        }
    }
}

impl From<CatalogueEntry> for BulletinEntry {
    fn from(entry: CatalogueEntry) -> Self {
        Self {
            name: entry.name.clone(),
            summary: Some(entry),
            picks: Vec::new(),
            tensor: None,
            details: EventDetails::default(),
        }
    }
}

/// Adds `_2`, `_3` and so on to names that come again.
fn make_names_unique(entries: &mut [BulletinEntry]) {
    let mut taken: HashSet<String> = entries.iter().map(|entry| entry.name.clone()).collect();
    let mut counts = std::collections::HashMap::new();
    for entry in entries {
        let count = counts.entry(entry.name.clone()).or_insert(0_usize);
        *count += 1;
        while *count > 1 {
            let name = format!("{}_{count}", entry.name);
            if taken.insert(name.clone()) {
                entry.name = name;
                break;
            }
            *count += 1;
        }
        if let Some(summary) = &mut entry.summary {
            summary.name.clone_from(&entry.name);
        }
    }
}

/// A name from a public identifier: what follows its last `/` or `=`.
#[cfg(any(feature = "quakeml", feature = "nonlinloc"))]
pub(crate) fn name_in_identifier(identifier: &str) -> &str {
    let query = identifier.split_once('?').and_then(|(_, query)| query.split('&').next());
    let tail = query.unwrap_or(identifier).rsplit(['/', '=']).find(|part| !part.is_empty());
    // Some agencies end every identifier with the same word, such as `.../C200604092050A/event`.
    match tail {
        Some("event") => identifier.rsplit('/').nth(1).unwrap_or(identifier),
        tail => tail.unwrap_or(identifier),
    }
}

/// The wave of a phase name such as `Pg`; `None` for later phases and amplitudes.
#[cfg(any(feature = "quakeml", feature = "nonlinloc"))]
pub(crate) fn phase_named(name: &str) -> Option<seis_core::Phase> {
    let name = name.to_ascii_lowercase();
    let phases = crate::table::picks::PHASES;
    phases.iter().find(|(_, names)| names.contains(&&*name)).map(|&(phase, _)| phase)
}
