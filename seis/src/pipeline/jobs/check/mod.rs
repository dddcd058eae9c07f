//! Finds every problem in a project's inputs, without processing them.

mod amounts;
mod sensors;
mod waveforms;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use seis_core::Progress;
use seis_io::table::TableOptions;
use serde::Serialize;

use crate::pipeline::error::{Error, listing};
use crate::pipeline::inputs::{Loaded, Project, attach_picks};

/// What to check besides the project file, the sensors and the waveforms' headers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Overrides the project's `[tables]`.
    pub tables: TableOptions,
    /// A file of events to check too.
    pub events: Option<PathBuf>,
    /// A file of picks to check too.
    pub picks: Option<PathBuf>,
    /// Leaves the samples unread, and so misses dead channels and damage inside records.
    pub headers_only: bool,
}

/// What [`check`] found, a sentence each.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct CheckSummary {
    /// What would stop a job.
    pub errors: Vec<String>,
    /// What would be assumed or left out.
    pub warnings: Vec<String>,
    /// What the project holds.
    pub facts: Vec<String>,
}

impl CheckSummary {
    fn fail(&mut self, error: impl Into<Error>) {
        match error.into() {
            Error::File(error) => {
                self.errors.extend(error.into_each().iter().map(|e| e.to_string()))
            }
            other => self.errors.push(other.to_string()),
        }
    }

    fn warn(&mut self, warning: impl Display) {
        self.warnings.push(warning.to_string());
    }

    /// One warning for all the things that share a problem, if there are any.
    fn warn_of(&mut self, problem: &str, names: impl IntoIterator<Item: Display>) {
        if let Some(names) = listing(names) {
            self.warn(format_args!("{problem}: {names}"));
        }
    }
}

/// Checks a project file, its sensors, its rock model and its waveforms, and goes on past each
/// problem as far as it can.
///
/// # Errors
/// Only if `progress` cancels: problems are the result.
pub fn check(
    project: impl AsRef<Path>,
    options: &CheckOptions,
    progress: &dyn Progress,
) -> Result<CheckSummary, Error> {
    let mut summary = CheckSummary::default();
    let mut loaded = match Loaded::new(project.as_ref(), options.tables.clone()) {
        Ok(loaded) => loaded,
        Err(error) => {
            summary.fail(error);
            return Ok(summary);
        }
    };
    loaded.problems.drain(..).for_each(|problem| summary.fail(problem));
    loaded.notes.iter().for_each(|note| summary.warn(note));
    if let Some(settings) = &loaded.settings {
        if let Some(sensors) = &loaded.sensors {
            sensors::check(sensors, &mut summary);
        }
        waveforms::check(&loaded, settings, options.headers_only, progress, &mut summary)?;
    }
    if let Ok(project) = loaded.into_project() {
        check_given(&project, options, &mut summary);
    }
    Ok(summary)
}

fn check_given(project: &Project, options: &CheckOptions, summary: &mut CheckSummary) {
    let mut notes = Vec::new();
    let mut events = None;
    if let Some(path) = &options.events {
        match seis_io::catalogue::read_events(path, &project.table_options()) {
            Ok(read) => events = Some(read.noting(&mut notes)),
            Err(error) => summary.fail(error),
        }
    }
    summary.facts.extend(events.iter().map(|events| format!("events: {}", events.len())));
    if let Some(path) = &options.picks {
        match project.read_picks(path).map(|read| read.noting(&mut notes)) {
            Ok(groups) => {
                let picks: usize = groups.iter().map(|group| group.picks.len()).sum();
                summary.facts.push(format!("picks: {picks} of {} events", groups.len()));
                notes.extend(events.and_then(|mut events| attach_picks(&mut events, groups, path)));
            }
            Err(error) => summary.fail(error),
        }
    }
    notes.iter().for_each(|note| summary.warn(note));
}
