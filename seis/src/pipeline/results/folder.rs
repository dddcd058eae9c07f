//! The folder that a job's results go to.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use seis_core::{Event, Rejection};
use seis_io::catalogue::QuakeMlWriter;
use seis_io::save_with;

use super::details::Describer;
use super::lock::Lock;
use super::names::{
    EVENTS, HAZARD_FILES, PICKS, QUAKEML, REJECTED, RESPONSES, SIZES, SPECTRA, STATISTICS,
    STATUS_FILES, TENSORS, WATCH_STATE,
};
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Inputs, ProjectSettings};

/// A folder of results. Each file in it is replaced whole or not at all, and no other job can
/// write there while this value lives.
#[derive(Debug)]
pub struct ResultsFolder {
    path: PathBuf,
    lock: Option<Lock>,
}

impl ResultsFolder {
    /// Makes the folder. Call it before the work, so that a bad path costs no time.
    ///
    /// `files` are the names that the job will write.
    ///
    /// # Errors
    /// The folder cannot be written, is in use, belongs to a live run, or holds one of the job's `inputs`
    /// under one of those names.
    pub fn create(path: impl AsRef<Path>, inputs: &Inputs, files: &[&str]) -> Result<Self, Error> {
        let folder = Self::make(path.as_ref(), inputs, files)?;
        if folder.file(WATCH_STATE).exists() {
            let problem = "a live run keeps its results here; choose another folder";
            return Err(refusal(&folder.path, problem));
        }
        Ok(folder)
    }

    /// As [`create`](Self::create), for a job that may share its folder with a live run.
    pub fn make(path: &Path, inputs: &Inputs, files: &[&str]) -> Result<Self, Error> {
        files.iter().try_for_each(|name| inputs.spare(&path.join(name)))?;
        let lock = fs::create_dir_all(path)
            .and_then(|()| Lock::take(&path.join(".seis.lock")))
            .map_err(|error| refusal(path, format!("cannot write results here: {error}")))?;
        let busy = "another run is writing here; wait for it to end, or choose another folder";
        Ok(Self { path: path.to_owned(), lock: Some(lock.ok_or_else(|| refusal(path, busy))?) })
    }

    /// Lets other jobs write here again. A live run does so once its state marks the folder.
    pub fn unlock(&mut self) {
        self.lock = None;
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path of a file in the folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Writes `events.csv`, `picks.csv`, `rejected.csv`, `catalog.xml` and `run.toml`, after
    /// rounding the events to the digits that mean something.
    ///
    /// # Errors
    /// A file cannot be written.
    pub fn write(
        &self,
        settings: &ProjectSettings,
        events: &mut [Event],
        rejected: &[Rejection],
    ) -> Result<(), Error> {
        self.write_described(settings, &Describer::default(), events, rejected)
    }

    /// As [`write`](Self::write), with what `describer` knows of the events in `catalog.xml`.
    pub(crate) fn write_described(
        &self,
        settings: &ProjectSettings,
        describer: &Describer<'_>,
        events: &mut [Event],
        rejected: &[Rejection],
    ) -> Result<(), Error> {
        self.stream_events(settings, describer, |write| events.iter_mut().try_for_each(write))?;
        self.write_rest(settings, rejected)
    }

    /// Rounds and writes events as `produce` hands them over. The files are replaced only if it succeeds.
    pub(crate) fn stream_events(
        &self,
        settings: &ProjectSettings,
        describer: &Describer<'_>,
        produce: impl FnOnce(&mut dyn FnMut(&mut Event) -> Result<(), Error>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let [events_path, picks_path, xml_path] =
            [EVENTS, PICKS, QUAKEML].map(|name| self.file(name));
        let mut stopped = None;
        let write_all = |events: &mut dyn Write, picks: &mut dyn Write, xml: &mut dyn Write| {
            let none: &[Event] = &[];
            seis_io::catalogue::write_events(&mut *events, none)?;
            seis_io::catalogue::write_picks(&mut *picks, none)?;
            let mut xml = QuakeMlWriter::new(xml, settings.grid)?;
            let produced = produce(&mut |event| {
                seis_io::catalogue::round_event(event);
                seis_io::catalogue::append_events(&mut *events, [&*event])
                    .map_err(|e| e.in_file(&events_path))?;
                seis_io::catalogue::append_picks(&mut *picks, [&*event])
                    .map_err(|e| e.in_file(&picks_path))?;
                Ok(xml
                    .event_with(event, &describer.describe(event))
                    .map_err(|e| e.in_file(&xml_path))?)
            });
            stopped = produced.err();
            match stopped {
                None => xml.finish().map(drop),
                Some(_) => Err(io::Error::from(io::ErrorKind::Interrupted).into()),
            }
        };
        let written = save_with(&events_path, |events| {
            save_with(&picks_path, |picks| {
                save_with(&xml_path, |xml| write_all(events, picks, xml))
            })
        });
        stopped.map_or_else(|| Ok(written?), Err)
    }

    pub fn write_rest(
        &self,
        settings: &ProjectSettings,
        rejected: &[Rejection],
    ) -> Result<(), Error> {
        save_with(self.file(REJECTED), |out| seis_io::catalogue::write_rejected(out, rejected))?;
        settings.save_run(&self.path)
    }

    /// Renames the tensors, sizes and statistics of an earlier catalogue to `old-` names, so that they are
    /// neither lost nor taken for those of the new one.
    pub fn retire(&self) -> Result<(), Error> {
        self.retire_groups(true)?;
        // `process` leaves this table without the rest of the statistics.
        let path = self.file(RESPONSES);
        if path.exists() && !self.has_foreign_responses() {
            fs::rename(&path, self.file(&format!("old-{RESPONSES}")))
                .map_err(|error| refusal(&path, error.to_string()))?;
        }
        Ok(())
    }

    /// Whether there is a `responses.csv` that we did not write. The name is a common one.
    pub fn has_foreign_responses(&self) -> bool {
        fs::read(self.file(RESPONSES)).is_ok_and(|table| !table.starts_with(b"trigger,kind,time,"))
    }

    /// As [`retire`](Self::retire), for a job that goes on to write spectra of its own. Those of
    /// an earlier run of its kind are replaced, as its tables are.
    pub fn retire_but_spectra(&self) -> Result<(), Error> {
        self.retire_groups(self.file(SIZES[0]).exists())
    }

    fn retire_groups(&self, with_spectra: bool) -> Result<(), Error> {
        // The other names are common ones, and are known to be ours only beside the first.
        let ours = |files: &&[&str]| self.file(files[0]).exists();
        let spectra = with_spectra.then_some(&[SPECTRA][..]);
        let groups = [&TENSORS[..], &SIZES, &STATISTICS, &STATUS_FILES, &HAZARD_FILES]
            .into_iter()
            .chain(spectra)
            .filter(ours);
        for name in groups.collect::<Vec<_>>().concat() {
            let path = self.file(name);
            if path.exists() {
                fs::rename(&path, self.file(&format!("old-{name}")))
                    .map_err(|error| refusal(&path, error.to_string()))?;
            }
        }
        Ok(())
    }

    /// Removes the hidden drafts of results that a killed run left.
    pub fn sweep(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            let name = entry.file_name();
            let draft =
                name.to_str().and_then(|name| name.strip_prefix('.')?.strip_suffix(".part"));
            let is_ours = |draft: &str| {
                [EVENTS, PICKS, QUAKEML, SPECTRA, WATCH_STATE].iter().any(|r| draft.starts_with(r))
            };
            if draft.is_some_and(is_ours) {
                // One that cannot be removed is harmless.
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}
