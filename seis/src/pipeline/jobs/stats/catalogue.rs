//! A catalogue file, ours or a vendor's, and the choice among its entries.

use std::path::{Path, PathBuf};

use seis_core::{Event, EventKind, Ml, Mn, Mw, Time, TimeSpan};
use seis_io::catalogue::CatalogueEntry;
use seis_io::table::TableOptions;
use seis_io::{Note, Noted};
use seis_stats::{Disturbance, MagnitudeScale, Selection};

use super::{Excluded, StatsOptions};
use crate::pipeline::error::{Error, refusal};

/// A catalogue that starts within this share of its length after a blast is taken to cover it.
const LEAD_SHARE: f64 = 0.02;

/// The entries of a catalogue file in order of time, and the magnitude scale to judge them by.
#[derive(Debug, Clone)]
pub(super) struct Catalogue {
    pub(super) path: PathBuf,
    entries: Vec<CatalogueEntry>,
    pub(super) scale: MagnitudeScale,
}

impl Catalogue {
    /// Reads a catalogue, or the `events.csv` of a folder.
    ///
    /// Without `scale`, the one that most events have is used. Magnitudes whose scale the file does
    /// not name count as being on `scale`, or as ML if the file has no others.
    pub(super) fn read(
        path: &Path,
        options: &TableOptions,
        scale: Option<MagnitudeScale>,
    ) -> Result<Noted<Self>, Error> {
        let path = if path.is_dir() { path.join(super::EVENTS) } else { path.to_owned() };
        let mut notes = Vec::new();
        let mut entries = seis_io::catalogue::read_catalogue(&path, options)?.noting(&mut notes);
        if entries.is_empty() {
            return Err(refusal(&path, "it holds no events"));
        }
        entries.sort_by_key(|entry| entry.time);
        let events: Vec<_> =
            entries.iter().cloned().filter_map(CatalogueEntry::into_event).collect();
        let mut chosen = scale.unwrap_or_else(|| MagnitudeScale::commonest(&events));
        let named = events.iter().any(|event| chosen.of(event).is_some());
        if !named && entries.iter().any(|entry| entry.magnitude.is_some()) {
            chosen = scale.unwrap_or(MagnitudeScale::Ml);
            entries.iter_mut().for_each(|entry| name_magnitude(entry, chosen));
            if scale.is_none() {
                let message =
                    "its magnitudes name no scale and are taken as ML; --scale names another";
                notes.push(Note::new(&path, None, message));
            }
        }
        Ok(Noted::new(Self { path, entries, scale: chosen }, notes))
    }

    pub(super) fn select(&self, options: &StatsOptions) -> (Vec<Event>, Vec<Excluded<'_>>) {
        let (mut events, mut excluded) = (Vec::new(), Vec::new());
        for entry in &self.entries {
            match judge(entry, options, self.scale) {
                Ok(event) => events.push(event),
                Err(reason) => {
                    excluded.push(Excluded { name: &entry.name, time: entry.time, reason })
                }
            }
        }
        (events, excluded)
    }

    /// Its blasts, located or not.
    pub(super) fn blasts(&self) -> impl Iterator<Item = Disturbance> {
        let blasts = self.entries.iter().filter(|e| e.accepted && e.kind == Some(EventKind::Blast));
        blasts.map(|b| {
            Disturbance::blast(&b.name, b.time, b.origin.as_ref().map(|origin| origin.position))
        })
    }

    /// The part of the selected period that the file covers.
    pub(super) fn span(&self, triggers: &[Disturbance], selection: &Selection) -> TimeSpan {
        let times = || self.entries.iter().map(|entry| entry.time);
        let own =
            TimeSpan::new(times().fold(Time::MAX, Time::min), times().fold(Time::MIN, Time::max));
        let earliest = own.start.plus_seconds(-LEAD_SHARE * own.seconds());
        let lead =
            triggers.iter().map(|t| t.time).filter(|t| (earliest..own.start).contains(t)).max();
        let wanted = selection.span().unwrap_or(TimeSpan::ALL);
        TimeSpan::new(lead.unwrap_or(own.start).max(wanted.start), own.end.min(wanted.end))
    }
}

fn name_magnitude(entry: &mut CatalogueEntry, scale: MagnitudeScale) {
    let Some(magnitude) = entry.magnitude else { return };
    match scale {
        MagnitudeScale::Mw => entry.source.mw = Mw::new(magnitude).ok(),
        MagnitudeScale::Mn => entry.source.mn = Mn::new(magnitude).ok(),
        _ => entry.source.ml = Ml::new(magnitude).ok(),
    }
}

/// The entry as an event, or why it is left out.
fn judge(
    entry: &CatalogueEntry,
    options: &StatsOptions,
    scale: MagnitudeScale,
) -> Result<Event, String> {
    if !entry.accepted && !options.keep_rejected {
        return Err("marked as rejected".into());
    }
    let status = entry.status.as_deref().unwrap_or_default();
    if !options.statuses.is_empty()
        && !options.statuses.iter().any(|kept| kept.eq_ignore_ascii_case(status))
    {
        return Err("of another status".into());
    }
    let event = entry.clone().into_event().ok_or("not located")?;
    match options.selection.exclusion(&event, scale) {
        Some(exclusion) => Err(exclusion.to_string()),
        None if entry.sensors < options.min_sensors => Err("sensors too few or uncounted".into()),
        None => Ok(event),
    }
}
