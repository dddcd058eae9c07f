//! Catalogues as mine systems export them, and blast logs.

use seis_core::{Event, EventKind, Flag, Origin, Point, SourceParameters, Time};

use super::events::{EventColumns, is_no_magnitude};
use super::reader::Table;
use super::verdict::{Verdict, was_fired};
use std::collections::HashMap;
use std::path::Path;

use crate::{Error, Note, Noted};

/// One row of a catalogue, which unlike an [`Event`] may be unlocated or rejected.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CatalogueEntry {
    /// Its name, given or made from its time. It need not be unique.
    pub name: String,
    /// Its origin time.
    pub time: Time,
    /// Its origin, if it has a position.
    pub origin: Option<Origin>,
    /// Its cause, if known.
    pub kind: Option<EventKind>,
    /// Its size, in SI units.
    pub source: SourceParameters,
    /// Flags that concern neither its origin nor its size.
    pub flags: Vec<Flag>,
    /// A magnitude whose scale the table does not name.
    pub magnitude: Option<f64>,
    /// False if its status or type marks it as noise, rejected or deleted; it then also has
    /// [`Flag::Rejected`].
    pub accepted: bool,
    /// Its status in the vendor's word, such as `Manual` or `Auto`.
    pub status: Option<String>,

    /// The number of sensors used.
    pub sensors: Option<usize>,
}

seis_core::approx_by_parts!(
    CatalogueEntry,
    close [time, origin, source, magnitude],
    equal [name, kind, flags, accepted, status, sensors]
);

impl CatalogueEntry {
    /// The entry as an event, if it has a position.
    pub fn into_event(self) -> Option<Event> {
        let mut event = Event::new(self.origin?);
        (event.name, event.kind) = (self.name, self.kind);
        (event.source, event.flags) = (self.source, self.flags);
        Some(event)
    }
}

/// The entry without the event's picks.
impl From<Event> for CatalogueEntry {
    fn from(event: Event) -> Self {
        Self {
            accepted: !event.flags.contains(&Flag::Rejected),
            name: event.name,
            time: event.origin.time,
            origin: Some(event.origin),
            kind: event.kind,
            source: event.source,
            flags: event.flags,
            magnitude: None,

            status: None,

            sensors: None,
        }
    }
}

/// One entry of a blast log.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct LoggedBlast {
    /// Its name, given or made from its time.
    pub name: String,
    /// When it was fired.
    pub time: Time,
    /// Where, if the log says.
    pub position: Option<Point>,
}

impl Table {
    /// The entries of a catalogue, in the file's order. Only the time is needed. An event that is listed again,
    /// as where two exports overlap, is left out with a note.
    ///
    /// # Errors
    /// There is no time, or a cell is wrong.
    pub fn catalogue(&self) -> Result<Noted<Vec<CatalogueEntry>>, Error> {
        let magnitude = self.column(&["magnitude", "mag"])?;
        let status = self.column(&["status", "event status", "imported tag", "tag"])?;
        let accepted = self.column(&["accepted", "is accepted"])?;

        let sensors =
            ["sensors used", "num sensors used", "sensors", "num sensors", "stations", "nst"];
        let sensors = self.column(&sensors)?;
        let (mut columns, position) =
            self.all_columns(|| Error::both(EventColumns::find(self), self.optional_position()))?;
        columns.nan_is_unknown = true;
        if position.is_none() {
            self.note(None, self.lack_of("east_m"));
        }
        let entries = self.read(|row| {
            let position = position.as_ref().map_or(Ok(None), |columns| row.position(columns))?;
            let mut event = columns.event(row, position.unwrap_or_default())?;
            let rejected = [&status, &columns.kind]
                .iter()
                .any(|column| Verdict::of(row.text(column)) == Verdict::Rejected);
            if !row.boolean(&accepted)?.unwrap_or(!rejected) {
                event.add_flag(Flag::Rejected);
            }
            let entry = CatalogueEntry::from(event);
            Ok(CatalogueEntry {
                origin: position.and(entry.origin),
                magnitude: row.number(&magnitude)?.filter(|&value| !is_no_magnitude(value)),

                status: Some(row.text(&status).to_owned()).filter(|word| !word.is_empty()),

                sensors: row.count(&sensors)?,
                ..entry
            })
        });
        Ok(without_repeats(entries?, self.path()))
    }

    /// The entries of a blast log, in the file's order. Only the time is needed. Blasts whose status says that they
    /// were not fired, and rows that come again, are left out with a note.
    ///
    /// # Errors
    /// There is no time, or a cell is wrong.
    pub fn blasts(&self) -> Result<Noted<Vec<LoggedBlast>>, Error> {
        let name = self.column(&["blast", "blast id", "blast name", "event", "name", "id"])?;
        let status = self.column(&[
            "status",
            "blast status",
            "firing status",
            "state",
            "result",
            "outcome",
        ])?;
        let (kind, fired) =
            (self.column(&["type", "blast type"])?, self.column(&["fired", "is fired"])?);
        let (time, position) =
            self.all_columns(|| Error::both(self.row_time(), self.optional_position()))?;
        let mut known = HashMap::<_, Vec<LoggedBlast>>::new();
        let blasts = self.read(|row| {
            let (given, word) = (row.text(&name), row.text(&status));
            let (called, line) =
                (if given.is_empty() { "a blast" } else { given }, Some(row.line()));
            let is_struck = |column| row.boolean(column).is_ok_and(|fired| fired == Some(false));
            let unfired = [&status, &fired]
                .into_iter()
                .find(|column| is_struck(column) || was_fired(row.text(column)) == Some(false));
            if let Some(column) = unfired
                .or(Some(&kind).filter(|kind| Verdict::of(row.text(kind)) == Verdict::Rejected))
            {
                self.note(
                    line,
                    format!(
                        "{called:.60} is left out, as its `{}` is `{:.40}`",
                        column.heading(),
                        row.text(column)
                    ),
                );
                return Ok(None);
            } else if was_fired(word).is_none() {
                self.note(
                    line,
                    format!(
                        "blasts whose `{}` is `{word:.40}` are taken as fired",
                        status.heading()
                    ),
                );
            }
            let time = row.require_time(&time)?;
            let blast = LoggedBlast {
                name: if given.is_empty() { Event::name_at(time) } else { given.to_owned() },
                time,
                position: position.as_ref().map_or(Ok(None), |columns| row.position(columns))?,
            };
            let twins = known.entry((time, blast.name.clone())).or_default();
            if twins.contains(&blast) {
                self.note(line, "blasts that are listed twice are counted once");
                return Ok(None);
            }
            twins.push(blast.clone());
            Ok(Some(blast))
        });
        Ok(blasts?.map(|blasts| blasts.into_iter().flatten().collect()))
    }
}

/// Leaves out the entries that repeat an earlier one, and tells of those that only may.
///
/// Two events can share a time that is given to the second, and a coarse position. So a repeat needs the same time,
/// position and size, and also a fraction of a second or the same name.
pub(crate) fn without_repeats(
    read: Noted<Vec<CatalogueEntry>>,
    path: &Path,
) -> Noted<Vec<CatalogueEntry>> {
    /// An event that is located again moves by less than this, in seconds.
    const REVISION_S: f64 = 1.0;
    let Noted { value: entries, mut notes } = read;
    let (mut by_place, mut by_name) = (HashMap::new(), HashMap::new());
    let (mut repeats, mut suspects, mut is_new) = (Vec::new(), Vec::new(), Vec::new());
    for entry in &entries {
        let place =
            entry.origin.as_ref().map(|origin| origin.position.to_array().map(f64::to_bits));
        let is_exact = entry.time.nanos() % 1_000_000_000 != 0;
        let is_named = entry.name != Event::name_at(entry.time);
        let twin: Option<&CatalogueEntry> = by_place.insert((entry.time, place), entry);
        let namesake = by_name.insert(&entry.name, entry.time).filter(|_| is_named);
        let is_repeat = twin.is_some_and(|twin| {
            (&twin.source, twin.magnitude, twin.kind, twin.accepted)
                == (&entry.source, entry.magnitude, entry.kind, entry.accepted)
                && (is_exact || twin.name == entry.name && (is_named || place.is_some()))
        });
        if is_repeat {
            repeats.push(&entry.name);
        } else if twin.is_some() && (is_exact || place.is_some())
            || namesake.is_some_and(|time| entry.time.seconds_since(time).abs() < REVISION_S)
        {
            suspects.push(&entry.name);
        }
        is_new.push(!is_repeat);
    }
    for (names, what) in [
        (repeats, "repeat an earlier one, and are left out"),
        (
            suspects,
            "have the time and the name or position of an earlier one; remove them if they are duplicates",
        ),
    ] {
        notes.extend(names.first().map(|first| {
            Note::new(path, None, format!("{} events, such as {first:.60}, {what}", names.len()))
        }));
    }
    Noted::new(
        entries
            .into_iter()
            .zip(is_new)
            .filter_map(|(entry, is_new)| is_new.then_some(entry))
            .collect(),
        notes,
    )
}
