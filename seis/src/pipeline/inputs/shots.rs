//! A log of surveyed shots, and which event each one is.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use seis_core::{Event, Pick, Point, Time, TimeSpan};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_io::table::Table;
use seis_locate::{Locator, Shot};

use super::project::Project;
use crate::pipeline::error::{Error, refusal};

/// One row of a shot log.
#[derive(Debug, Clone)]
pub(crate) struct LoggedShot {
    /// The log's name for it, or else one made from its time.
    pub name: String,
    pub time: Option<Time>,
    pub position: Point,
}

/// A table of positions, each with the name of its event or with a time.
#[derive(Debug, Clone, Default)]
pub(crate) struct ShotLog {
    path: PathBuf,
    pub shots: Vec<LoggedShot>,
    /// Whether its times are firing times by the sensors' clock.
    is_exact: bool,
}

impl ShotLog {
    /// The log at `path`; an empty one without a path.
    pub fn read(
        project: &Project,
        path: Option<&Path>,
        is_exact: bool,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let Some(path) = path else { return Ok(Self::default()) };
        let table = Table::open(path, &project.table_options())?;
        let name = table.column(&["event", "blast", "shot", "name", "id"])?;
        let position = table.position_columns()?;
        let read = |with_times: bool| {
            let time = with_times.then(|| table.row_time()).transpose()?;
            table.read(|row| {
                let name = row.text(&name);
                let time = match &time {
                    Some(time) if is_exact || name.is_empty() => Some(row.require_time(time)?),
                    Some(time) => row.time(time)?,
                    None => None,
                };
                let name = time.filter(|_| name.is_empty()).map_or(name.to_owned(), Event::name_at);
                Ok(LoggedShot { name, time, position: row.require_position(&position)? })
            })
        };
        // Names are enough, whatever else the table holds.
        let by_name = |error| if name.is_present() && !is_exact { read(false) } else { Err(error) };
        let shots = read(true).or_else(by_name)?.noting(notes);
        let mut seen = BTreeSet::new();
        // Shots of one minute share the name that is made from their time.
        let key = |shot: &LoggedShot| {
            let is_made = shot.time.is_some_and(|time| Event::name_at(time) == shot.name);
            (shot.name.clone(), is_made.then(|| shot.position.to_array().map(f64::to_bits)))
        };
        if let Some(twice) = shots.iter().find(|shot| !seen.insert(key(shot))) {
            return Err(refusal(
                path,
                format!("blast {} is listed twice; keep one row", twice.name),
            ));
        }
        if shots.is_empty() {
            return Err(refusal(path, "it lists no shot; give each a time and a position"));
        }
        Ok(Self { path: path.to_owned(), shots, is_exact })
    }

    /// Keeps the shots that may have been fired during `span`, and tells if that leaves none.
    pub fn keep(&mut self, span: TimeSpan) -> Option<Note> {
        /// The coarsest rounding of a log, in seconds.
        const ROUNDING_S: f64 = 60.0;
        let (span, had_some) = (span.widened(ROUNDING_S, ROUNDING_S), !self.shots.is_empty());
        self.shots.retain(|shot| shot.time.is_none_or(|time| span.contains(time)));
        let message = "no shot was fired between the start and the end, so none is used";
        (had_some && self.shots.is_empty()).then(|| Note::new(&self.path, None, message))
    }

    /// For each shot, the index of its event: the one of its name, or else one near its time.
    ///
    /// # Errors
    /// There are shots and events, and no shot has an event.
    pub fn find(
        &self,
        groups: &[EventPicks],
        locator: &Locator,
    ) -> Result<Vec<Option<usize>>, Error> {
        let mut by_name: HashMap<&str, usize> =
            groups.iter().map(|group| &*group.event).zip(0..).collect();
        let mut found: Vec<_> = self.shots.iter().map(|s| by_name.remove(&*s.name)).collect();
        let (timed, log): (Vec<usize>, Vec<_>) = (self.shots.iter().enumerate())
            .filter(|&(k, _)| found[k].is_none())
            .filter_map(|(k, shot)| Some((k, (shot.time?, shot.position))))
            .unzip();
        let mut free: Vec<&[Pick]> = groups.iter().map(|group| &group.picks[..]).collect();
        found.iter().flatten().for_each(|&event| free[event] = &[]);
        for (shot, event) in timed.into_iter().zip(locator.match_shots(&log, &free)) {
            found[shot] = event;
        }
        if !found.is_empty() && !groups.is_empty() && found.iter().all(Option::is_none) {
            let problem = "no blast has the name of an event in the picks, or its time; use the same \
                `event` in both, or check the log's date and time zone";
            return Err(refusal(&self.path, problem));
        }
        Ok(found)
    }

    /// Tells of the shots for which [`find`](Self::find) found no event.
    pub fn note_missing(&self, found: &[Option<usize>]) -> Option<Note> {
        let mut missing = self.shots.iter().zip(found).filter(|pair| pair.1.is_none());
        let (first, count) = (&missing.next()?.0.name, 1 + missing.count());
        let message = format!("{count} of the blasts, such as {first}, have no picks");
        Some(Note::new(&self.path, None, message))
    }

    /// All events, with the surveys of those that were found to be shots.
    pub fn apply<'a>(&self, found: &[Option<usize>], groups: &'a [EventPicks]) -> Vec<Shot<'a>> {
        let mut all: Vec<Shot> = groups.iter().map(|group| Shot::unknown(&group.picks)).collect();
        for (shot, &event) in self.shots.iter().zip(found) {
            if let Some(event) = event {
                let time = shot.time.filter(|_| self.is_exact);
                all[event] = Shot::surveyed(&groups[event].picks, shot.position, time);
            }
        }
        all
    }
}
