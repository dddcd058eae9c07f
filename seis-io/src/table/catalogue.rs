//! Catalogues as mine systems export them, and blast logs.

use seis_core::{Event, EventKind, Flag, Origin, Point, SourceParameters, Time};

use super::events::{EventColumns, is_no_magnitude};
use super::reader::Table;
use super::verdict::is_rejection;

use crate::{Error, Noted};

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
    /// The entries of a catalogue, in the file's order. Only the time is needed.
    ///
    /// # Errors
    /// There is no time, or a cell is wrong.
    pub fn catalogue(&self) -> Result<Noted<Vec<CatalogueEntry>>, Error> {
        let mut columns = EventColumns::find(self)?;
        columns.nan_is_unknown = true;
        let position = self.has_position()?.then(|| self.position_columns()).transpose()?;
        let magnitude = self.column(&["magnitude", "mag"])?;
        let status = self.column(&["status", "event status", "imported tag", "tag"])?;
        let accepted = self.column(&["accepted", "is accepted"])?;

        let sensors =
            ["sensors used", "num sensors used", "sensors", "num sensors", "stations", "nst"];
        let sensors = self.column(&sensors)?;
        self.read(|row| {
            let position = position.as_ref().map_or(Ok(None), |columns| row.position(columns))?;
            let mut event = columns.event(row, position.unwrap_or_default())?;
            let rejected = is_rejection(row.text(&status)) || is_rejection(row.text(&columns.kind));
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
        })
    }

    /// The entries of a blast log, in the file's order. Only the time is needed.
    ///
    /// # Errors
    /// There is no time, or a cell is wrong.
    pub fn blasts(&self) -> Result<Noted<Vec<LoggedBlast>>, Error> {
        let name = self.column(&["blast", "blast id", "blast name", "event", "name", "id"])?;
        let time = self.row_time()?;
        let position = self.has_position()?.then(|| self.position_columns()).transpose()?;
        self.read(|row| {
            let time = row.require_time(&time)?;
            let name = Some(row.text(&name)).filter(|name| !name.is_empty());
            Ok(LoggedBlast {
                name: name.map_or_else(|| Event::name_at(time), str::to_owned),
                time,
                position: position.as_ref().map_or(Ok(None), |columns| row.position(columns))?,
            })
        })
    }
}
