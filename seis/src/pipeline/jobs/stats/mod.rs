//! The job of `seis stats`: a catalogue to its statistics, as tables and JSON.

mod options;
mod selected;
mod summary;
mod tables;

use std::collections::BTreeMap;
use std::path::Path;

pub use options::StatsOptions;
use seis_core::{Event, Progress, Silent, Time};
use seis_stats::{Comparison, Statistics};
use selected::{Selected, plain_events};
use summary::events_hash;
pub use summary::{AreaStatistics, ExcludedEvent, StatsSummary};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Catalogue, Inputs, file_name};
use crate::pipeline::results::{ResultsFolder, STATISTICS, SUMMARY};

/// Selects events from `catalogue`, computes their statistics, and writes them to the folder `out`.
/// The catalogue is a file in any format, ours or a vendor's, or a folder with an `events.csv`.
///
/// # Errors
/// A setting is refused, a file cannot be read or written, a result would replace an input, nothing
/// is selected, or `progress` cancels.
pub fn stats(
    catalogue: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &StatsOptions,
    progress: &dyn Progress,
) -> Result<StatsSummary, Error> {
    stats_of_all(&[catalogue], out, options, progress)
}

/// As [`stats`], for several catalogues of one mine. An event that two of them hold counts once, and
/// the time between them counts as having no data.
///
/// # Errors
/// As [`stats`].
pub fn stats_of_all(
    catalogues: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    options: &StatsOptions,
    progress: &dyn Progress,
) -> Result<StatsSummary, Error> {
    options.settings.check()?;
    let mut selected = Selected::read(catalogues, options)?;
    let Selected { catalogue, site, notes, .. } = &mut selected;
    let mut second = None;
    if let Some(path) = &options.compare {
        let other =
            Catalogue::read(&[path], &site.tables, Some(catalogue.scale), Time::MAX, notes)?;
        if other.entries.is_empty() {
            return Err(refusal(&other.paths[0], "it holds no events"));
        }
        second = Some(plain_events(&other));
    }
    let inputs = Inputs::new(&catalogue.paths).and(site.log_paths()).and(&options.compare);
    if selected.events.is_empty() {
        let lack =
            selected.notes.iter().find(|note| note.message.starts_with("there is no column"));
        let why = || refusal(&selected.catalogue.paths[0], why_none(&selected));
        return Err(lack.map_or_else(why, |note| refusal(&note.file, &note.message)));
    }
    let folder = ResultsFolder::make(out.as_ref(), &inputs, &STATISTICS)?;

    let mut summary = summarize(&selected, out.as_ref(), progress)?;
    if let Some(second) = &second {
        summary.compared_with = options.compare.as_deref().map(file_name);
        summary.comparison = Some(Comparison::new(&selected.events, second, options.match_s)?);
    }
    tables::write(&folder, &summary, &selected, second.as_deref().unwrap_or_default())?;
    seis_io::save_json(folder.file(SUMMARY), &summary)?;
    Ok(summary)
}

impl StatsSummary {
    /// What [`stats`] would find in a results folder with the default options, and the events that it
    /// would select; `None` if there are none. Nothing is written.
    ///
    /// # Errors
    /// The folder's `events.csv` cannot be read. A `run.toml` or a blast log that cannot is left out,
    /// with a note.
    pub fn of_results(folder: impl AsRef<Path>) -> Result<Option<(Self, Vec<Event>)>, Error> {
        let selected = Selected::read(&[&folder], &StatsOptions::default())?;
        if selected.events.is_empty() {
            return Ok(None);
        }
        Ok(Some((summarize(&selected, folder.as_ref(), &Silent)?, selected.events)))
    }
}

/// Writes the `responses.csv` that [`stats`] would write for the catalogue in `folder`.
/// A user's own file of that name is left as it is.
pub(super) fn write_responses(folder: &ResultsFolder) -> Result<(), Error> {
    if folder.has_foreign_responses() {
        return Ok(());
    }
    let selected = Selected::read(&[folder.path()], &StatsOptions::default())?;
    let whole = selected.responses(&selected.events, &selected.triggers, &Silent)?;
    Ok(tables::write_responses(folder, &whole, &selected.areas(&Silent)?)?)
}

fn summarize(
    selected: &Selected,
    out: &Path,
    progress: &dyn Progress,
) -> Result<StatsSummary, Error> {
    let Selected { catalogue, events, triggers, gaps, settings, .. } = selected;
    Ok(StatsSummary {
        catalogue: catalogue.names().join(", "),
        entries: catalogue.entries.len(),
        excluded: reasons(selected),
        large_excluded: selected.large_excluded.clone(),
        statistics: Statistics::with_gaps(events, triggers, gaps, settings, progress)?,
        areas: selected.areas(progress)?,
        compared_with: None,
        comparison: None,
        notes: selected.notes.clone(),
        events_hash: events_hash(out),
    })
}

fn reasons(selected: &Selected) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for entry in &selected.excluded {
        *counts.entry(entry.reason.clone()).or_insert(0) += 1;
    }
    counts
}

fn why_none(selected: &Selected) -> String {
    let reasons: Vec<_> = reasons(selected).iter().map(|(why, n)| format!("{n} {why}")).collect();
    if reasons.is_empty() {
        return "it holds no events".into();
    }
    let is_unlocated = selected.excluded.iter().all(|entry| entry.reason == "not located");
    let cure = if is_unlocated { "statistics need positions" } else { "loosen the limits" };
    format!("no event is selected ({}); {cure}", reasons.join(", "))
}
