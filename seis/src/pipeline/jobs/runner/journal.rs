//! The growing tables of a live run, kept so that a kill at any moment loses and doubles nothing.
//!
//! What is about to be appended is first saved, atomically, with the offset at which it belongs.
//! Writing it is then safe to repeat, and a restart repeats it.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use seis_core::{Event, Rejection, Time};

use crate::chain::spans::Spans;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::{EVENTS, Lock, PICKS, REJECTED, ResultsFolder, WATCH_STATE};

/// How far a live run has come.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Position {
    /// The blocks that will not be analysed again.
    pub done: Spans,
    /// Gaps have been reported up to here.
    pub audited: Time,
    /// The problems that may yet last longer.
    pub open: Vec<Rejection>,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct State {
    method: String,
    position: Position,
    events: Ending,
    picks: Ending,
    rejected: Ending,
    /// Events that are in the tables, but may not have reached the listener.
    undelivered: Vec<Event>,
}

/// The end of a file: `kept` and then `passing` belong at `offset`. The next commit replaces `passing`.
#[derive(Debug, Default, serde::Serialize, serde::Deserialize)]
struct Ending {
    offset: u64,
    kept: String,
    passing: String,
}

impl Ending {
    fn advance(&mut self, kept: String, passing: String) {
        *self = Self { offset: self.offset + self.kept.len() as u64, kept, passing };
    }

    /// Makes the file end so. One that only ever grows must not be longer already.
    fn apply(&self, path: &Path, only_grows: bool) -> Result<(), Error> {
        let text = [self.kept.as_bytes(), self.passing.as_bytes()].concat();
        let end = self.offset + text.len() as u64;
        let length = fs::metadata(path).map_or(0, |file| file.len());
        if length < self.offset || (only_grows && length > end) {
            let cure = "put it back as it was, or watch into a new folder";
            return Err(refusal(
                path,
                format!("this table was changed since it was written; {cure}"),
            ));
        }
        if text.is_empty() && length == end {
            return Ok(());
        }
        let write = || -> io::Result<()> {
            let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
            file.seek(SeekFrom::Start(self.offset))?;
            file.write_all(&text)?;
            file.set_len(end)?;
            if self.kept.is_empty() { Ok(()) } else { file.sync_data() }
        };
        write().map_err(|error| seis_io::Error::from(error).in_file(path).into())
    }
}

fn text(write: impl FnOnce(&mut Vec<u8>) -> Result<(), seis_io::Error>) -> Result<String, Error> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub struct Journal<'a> {
    pub folder: ResultsFolder,
    state: State,
    listener: Box<dyn FnMut(&Event) + 'a>,
    _lock: Lock,
}

impl<'a> Journal<'a> {
    /// Starts the tables, or finishes what the last run in this folder was writing.
    pub fn open(
        out: &Path,
        method: &str,
        listener: impl FnMut(&Event) + 'a,
    ) -> Result<Self, Error> {
        let folder = ResultsFolder::make(out, &Inputs::default(), &[])?;
        let lock = Lock::take(&folder.file(".watch.lock"))
            .map_err(|error| refusal(out, error.to_string()))?
            .ok_or_else(|| refusal(out, "another live run is writing here; stop it first"))?;
        folder.sweep();
        let state = if folder.file(WATCH_STATE).exists() {
            seis_io::read_json(folder.file(WATCH_STATE))?
        } else if [EVENTS, PICKS, REJECTED].iter().any(|name| folder.file(name).exists()) {
            return Err(refusal(
                out,
                "this folder holds the results of another command; choose another",
            ));
        } else {
            State::new(method)?
        };
        if state.method != method {
            let problem = format!(
                "this folder was begun with the method `{}`; use that, or another folder",
                state.method
            );
            return Err(refusal(out, problem));
        }
        let mut journal = Self { folder, state, listener: Box::new(listener), _lock: lock };
        journal.carry_out()?;
        // Statistics may be written beside a live catalogue.
        journal.folder.unlock();
        Ok(journal)
    }

    pub fn position(&self) -> &Position {
        &self.state.position
    }

    /// Moves to `position` and appends `events` and `closed`, all or none of it.
    /// The `passing` rows stand at the end of the rejections until the next commit.
    pub fn commit(
        &mut self,
        position: Position,
        mut events: Vec<Event>,
        closed: &[Rejection],
        passing: &[Rejection],
    ) -> Result<(), Error> {
        let rows = |rows: &[Rejection]| text(|out| seis_io::catalogue::append_rejected(out, rows));
        let (state, passing) = (&mut self.state, rows(passing)?);
        let nothing_new =
            events.is_empty() && closed.is_empty() && passing == state.rejected.passing;
        if nothing_new && position == state.position {
            return Ok(());
        }
        events.iter_mut().for_each(seis_io::catalogue::round_event);
        state
            .events
            .advance(text(|out| seis_io::catalogue::append_events(out, &events))?, String::new());
        state
            .picks
            .advance(text(|out| seis_io::catalogue::append_picks(out, &events))?, String::new());
        state.rejected.advance(rows(closed)?, passing);
        (state.position, state.undelivered) = (position, events);
        self.carry_out()
    }

    fn carry_out(&mut self) -> Result<(), Error> {
        let save = |state: &State| seis_io::save_json(self.folder.file(WATCH_STATE), state);
        save(&self.state)?;
        // Whoever sees an event can then find its picks.
        self.state.picks.apply(&self.folder.file(PICKS), true)?;
        self.state.events.apply(&self.folder.file(EVENTS), true)?;
        self.state.rejected.apply(&self.folder.file(REJECTED), false)?;
        if !self.state.undelivered.is_empty() {
            self.state.undelivered.drain(..).for_each(|event| (self.listener)(&event));
            save(&self.state)?;
        }
        Ok(())
    }
}

impl State {
    fn new(method: &str) -> Result<Self, Error> {
        let header = |kept| Ending { kept, ..Ending::default() };
        let none: &[Event] = &[];
        Ok(Self {
            method: method.into(),
            position: Position {
                done: Spans::default(),
                audited: Time::from_date(1678, 1, 1)?,
                open: Vec::new(),
            },
            events: header(text(|out| seis_io::catalogue::write_events(out, none))?),
            picks: header(text(|out| seis_io::catalogue::write_picks(out, none))?),
            rejected: header(text(|out| seis_io::catalogue::write_rejected(out, []))?),
            undelivered: Vec::new(),
        })
    }
}
