//! Events and picks from a file of any format.

use std::path::Path;

use seis_core::Event;

use crate::bulletin::{Bulletin, BulletinEntry};
use crate::source::{Format, Source};
use crate::table::TableOptions;
use crate::table::catalogue::{CatalogueEntry, LoggedBlast, without_repeats};
use crate::table::picks::EventPicks;
use crate::{Error, Note, Noted};

/// Words in the name of a workbook's sheet of events.
const EVENTS: &[&str] = &["event", "catalog", "seismic"];

/// Reads located events from a table, QuakeML, JSON or a NonLinLoc `.hyp` file, with their picks
/// where the format holds those.
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_events(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Vec<Event>>, Error> {
    let source = Source::open(path.as_ref(), options)?;
    match source.format {
        Format::Table => source.table(EVENTS)?.events(),
        #[cfg(feature = "json")]
        Format::Json => Ok(Noted::new(crate::json::parse(&source.bytes, source.path)?, Vec::new())),
        _ => source.located(BulletinEntry::into_event),
    }
}

/// Reads picks from a table, QuakeML, JSON or a NonLinLoc phase or `.hyp` file.
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_picks(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Vec<EventPicks>>, Error> {
    // Positions are not wanted, so neither is a grid, nor the note that one was made up.
    let options = TableOptions { grid: None, require_grid: false, ..options.clone() };
    let source = Source::open(path.as_ref(), &options)?;
    if source.format == Format::Table {
        return source.table(&["pick", "phase", "arrival"])?.picks();
    }
    let mut read = source.bulletin()?;
    read.notes.retain(|note| !note.message.starts_with(crate::geo::NO_GRID));
    let group = |entry: BulletinEntry| {
        (!entry.picks.is_empty()).then(|| EventPicks::new(entry.name, entry.picks))
    };
    Ok(read.map(|bulletin| bulletin.entries.into_iter().filter_map(group).collect()))
}

/// Reads a catalogue from our own or a vendor's table, QuakeML, JSON or a NonLinLoc `.hyp` file.
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_catalogue(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Vec<CatalogueEntry>>, Error> {
    let source = Source::open(path.as_ref(), options)?;
    match source.format {
        Format::Table => source.table(EVENTS)?.catalogue(),
        _ => Ok(without_repeats(source.located(|entry| entry.summary)?, source.path)),
    }
}

/// Reads a blast log, as [`Table::blasts`](crate::table::Table::blasts) does. Of a workbook with several tables, it
/// takes the sheet that is named after blasts.
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_blasts(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Vec<LoggedBlast>>, Error> {
    Source::open(path.as_ref(), options)?.table(&["blast", "shot", "firing"])?.blasts()
}

/// Reads whatever a file of any of these formats holds about events: origins, picks or tensors.
/// Names that come again get `_2`, `_3` and so on.
///
/// | Format | What is taken |
/// |---|---|
/// | QuakeML | The preferred origin, magnitudes and tensor, and the P and S picks that are not rejected. A position comes from our own elements or a mine system's `x`, `y` and `z`, else from latitude and longitude through the options' grid |
/// | SeisComP XML | The same, from each event's preferred origin, or from each origin of a file without events |
/// | NonLinLoc | A pick's label becomes its station. An event is named by its `PUBLIC_ID`, or else by its origin time or first pick. With `TRANSFORM NONE` positions are in the mine grid; with any other they go through the options' grid |
/// | A table | Picks if it has a column of phases, and else a catalogue |
/// | JSON | A list of [`Event`]s or of [`EventPicks`] |
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_bulletin(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Bulletin>, Error> {
    Source::open(path.as_ref(), options)?.bulletin()
}

/// As [`read_bulletin`], from bytes that messages call `name`.
///
/// # Errors
/// As [`read_bulletin`].
pub fn parse_bulletin(
    bytes: &[u8],
    name: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Bulletin>, Error> {
    Source::new(bytes.into(), name.as_ref(), options)?.bulletin()
}

impl Source<'_> {
    fn bulletin(&self) -> Result<Noted<Bulletin>, Error> {
        match self.format {
            Format::Table => {
                let table = self.table(EVENTS)?;
                if table.column(&crate::table::picks::PHASE_NAMES)?.is_present() {
                    return Ok(table.picks()?.map(|groups| Bulletin::new(groups, None)));
                }
                let grid = table.position_columns().ok().and_then(|columns| columns.grid());
                Ok(table.catalogue()?.map(|entries| Bulletin::new(entries, grid)))
            }
            #[cfg(feature = "quakeml")]
            Format::Xml => crate::quakeml::parse(&self.bytes, self.path, self.options),
            #[cfg(feature = "nonlinloc")]
            Format::NonLinLoc => crate::nonlinloc::parse(&self.bytes, self.path, self.options),
            #[cfg(feature = "json")]
            Format::Json => {
                let events = crate::json::parse::<Vec<Event>>(&self.bytes, self.path);
                let bulletin = events.map(|events| Bulletin::new(events, None)).or_else(|error| {
                    let groups = crate::json::parse::<Vec<EventPicks>>(&self.bytes, self.path);
                    groups.map(|groups| Bulletin::new(groups, None)).map_err(|_| error)
                });
                Ok(Noted::new(bulletin?, Vec::new()))
            }
            #[allow(unreachable_patterns, reason = "reached when a format's feature is off")]
            _ => Err(self.unsupported("events")),
        }
    }

    /// The entries that `keep` keeps, with a note on the others.
    fn located<T>(
        &self,
        keep: impl Fn(BulletinEntry) -> Option<T>,
    ) -> Result<Noted<Vec<T>>, Error> {
        let Noted { value: Bulletin { entries, .. }, mut notes } = self.bulletin()?;
        let count = entries.len();
        let kept: Vec<T> = entries.into_iter().filter_map(keep).collect();
        if kept.len() < count {
            let message = format!(
                "{} of {count} events have no location, and are left out",
                count - kept.len()
            );
            notes.push(Note::new(self.path, None, message));
        }
        Ok(Noted::new(kept, notes))
    }
}
