//! Gathers events, picks and tensors from a results folder or from files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use seis_core::{Event, Mechanism};
use seis_io::catalogue::{BulletinEntry, EventDetails, EventPicks};
use seis_io::table::{Table, TableOptions};
use seis_io::{MineGrid, Note, TomlFile};

use super::options::{ExportFormat, ExportOptions};
use crate::pipeline::error::Error;
use crate::pipeline::results::{Describer, EVENTS, PICKS, QUAKEML};

pub(super) const MECHANISMS: &str = "mechanisms.csv";

#[derive(Default)]
pub(super) struct Input {
    /// With their picks and mechanisms.
    pub(super) events: Vec<Event>,
    pub(super) unlocated: Vec<EventPicks>,
    /// Of all events, located or not.
    pub(super) mechanisms: Vec<(String, Mechanism)>,
    /// What QuakeML says beyond the tables, with the event of which it says so.
    described: HashMap<String, (Event, EventDetails)>,
    pub(super) grid: Option<MineGrid>,
    /// The results folder, if the input is one.
    pub(super) folder: Option<PathBuf>,
    pub(super) files: Vec<PathBuf>,
    pub(super) notes: Vec<Note>,
}

impl Input {
    pub(super) fn picks(&self) -> impl Iterator<Item = EventPicks> {
        self.events.iter().map(EventPicks::from).chain(self.unlocated.iter().map(EventPicks::from))
    }

    pub(super) fn read(path: &Path, options: &ExportOptions) -> Result<Self, Error> {
        let fallback =
            options.project.as_ref().map(|project| project.table_options()).unwrap_or_default();
        let mut tables = options.tables.clone().or(&fallback);
        let mut input = Self { folder: path.is_dir().then(|| path.to_owned()), ..Self::default() };
        let inside = |name| Some(path.join(name)).filter(|file| file.is_file());
        if let (None, Some(run)) = (tables.grid, inside("run.toml")) {
            #[derive(serde::Deserialize)]
            struct Run {
                grid: Option<MineGrid>,
            }
            tables.grid = TomlFile::open(run)?.parse::<Run>()?.grid;
        }
        let events = if path.is_dir() { inside(EVENTS) } else { Some(path.to_owned()) };
        let (picks, mechanisms) =
            (options.picks.clone().or_else(|| inside(PICKS)), inside(MECHANISMS));
        input.files = [&events, &picks, &mechanisms].into_iter().flatten().cloned().collect();
        input.grid = tables.grid;
        if let Some(events) = events {
            input.read_events(&events, &tables)?;
        }
        if let Some(xml) = inside(QUAKEML).filter(|_| options.format == ExportFormat::QuakeMl) {
            // The tables are the catalogue, and are exported even if this file is damaged.
            let read =
                seis_io::catalogue::read_bulletin(xml, &tables).map(|read| read.value.entries);
            read.iter().flatten().for_each(|entry| input.keep_details(entry));
        }
        if let Some(picks) = picks {
            let groups = seis_io::catalogue::read_picks(picks, &tables)?.noting(&mut input.notes);
            input.replace_picks(groups);
        }
        if let Some(mechanisms) = mechanisms {
            let rows = Table::open(mechanisms, &tables)?.mechanisms()?.noting(&mut input.notes);
            input.mechanisms = rows.into_iter().map(|row| (row.event, row.mechanism)).collect();
        }
        let by_name: HashMap<_, _> =
            input.mechanisms.iter().map(|(name, mechanism)| (name, mechanism)).collect();
        for event in &mut input.events {
            event.mechanism = by_name.get(&event.name).map(|&mechanism| mechanism.clone());
        }
        if let Some(project) = &options.project {
            let located = input.events.iter_mut().flat_map(|event| &mut event.picks);
            let picks =
                located.chain(input.unlocated.iter_mut().flat_map(|group| &mut group.picks));
            input.notes.extend(project.name_sensors(picks, path));
        }
        Ok(input)
    }

    fn read_events(&mut self, path: &Path, tables: &TableOptions) -> Result<(), Error> {
        let bulletin = seis_io::catalogue::read_bulletin(path, tables)?.noting(&mut self.notes);
        self.grid = self.grid.or(bulletin.grid);
        let (mut bare, mut unscaled) = (0, 0);
        for entry in bulletin.entries {
            let summary = entry.summary.as_ref();
            unscaled += usize::from(summary.is_some_and(|summary| summary.magnitude.is_some()));
            match entry.tensor.map(|tensor| seis_mt::decompose(&tensor)) {
                Some(Ok(mechanism)) => self.mechanisms.push((entry.name.clone(), mechanism)),
                Some(Err(invalid)) => self.notes.push(Note::new(
                    path,
                    None,
                    format!("event {}: {invalid}", entry.name),
                )),
                None => {}
            }
            if summary.is_some_and(|summary| summary.origin.is_some()) {
                self.keep_details(&entry);
                self.events.extend(entry.into_event());
            } else if entry.picks.is_empty() {
                bare += usize::from(entry.tensor.is_none());
            } else {
                let BulletinEntry { name, picks, .. } = entry;
                self.unlocated.push(EventPicks::new(name, picks));
            }
        }
        for (count, what) in [
            (bare, "events have neither a location nor picks, and are left out"),
            (
                unscaled,
                "magnitudes are not Mw, ML or MN, and are left out; a table's can be named in `columns`",
            ),
        ] {
            self.notes
                .extend((count > 0).then(|| Note::new(path, None, format!("{count} {what}"))));
        }
        Ok(())
    }

    fn keep_details(&mut self, entry: &BulletinEntry) {
        if entry.details != EventDetails::default()
            && let Some(event) = entry.clone().into_event()
        {
            self.described.insert(event.name.clone(), (event, entry.details.clone()));
        }
    }

    /// What the input says of an event beyond the tables, unless the event has been edited since; and else what
    /// `describer` knows.
    pub(super) fn details(&self, event: &Event, describer: &Describer<'_>) -> EventDetails {
        let arrivals = |event: &Event| {
            event.picks.iter().map(|pick| (pick.sensor.clone(), pick.phase)).collect::<Vec<_>>()
        };
        let is_current = |(old, details): &&(Event, EventDetails)| {
            old.origin.position == event.origin.position
                && arrivals(old) == arrivals(event)
                && details.arrivals.iter().any(|arrival| *arrival != Default::default())
        };
        self.described
            .get(&event.name)
            .filter(is_current)
            .map_or_else(|| describer.describe(event), |(_, details)| details.clone())
    }

    fn replace_picks(&mut self, groups: Vec<EventPicks>) {
        self.unlocated.clear();
        self.events.iter_mut().for_each(|event| event.picks.clear());
        let places: HashMap<_, _> =
            self.events.iter().enumerate().map(|(i, e)| (e.name.clone(), i)).collect();
        for group in groups {
            match places.get(&group.event) {
                Some(&place) => self.events[place].picks = group.picks,
                None => self.unlocated.push(group),
            }
        }
    }

    pub(super) fn has_picks(&self) -> bool {
        !self.unlocated.is_empty() || self.events.iter().any(|event| !event.picks.is_empty())
    }

    /// Whether it is a catalogue of no events, which is exported as one.
    pub(super) fn is_empty(&self) -> bool {
        !self.files.is_empty()
            && self.events.is_empty()
            && self.unlocated.is_empty()
            && self.mechanisms.is_empty()
    }
}
