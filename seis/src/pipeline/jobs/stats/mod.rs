//! The job of `seis stats`: a catalogue to its statistics, as tables and JSON.

mod catalogue;
mod tables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use catalogue::Catalogue;
use seis_core::{Event, Progress, Time};
use seis_io::Note;
use seis_io::table::{Table, TableOptions};
use seis_stats::{Comparison, Disturbance, Selection, Statistics, StatisticsSettings};
use serde::{Deserialize, Serialize};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::{EVENTS, ResultsFolder, SELECTED, STATISTICS, SUMMARY};

/// What [`stats`] is to do. The default keeps every located entry that is not marked as rejected.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct StatsOptions {
    /// The events to keep. Blasts that it leaves out still count as triggers.
    pub selection: Selection,
    /// The vendor's statuses to keep, such as `Manual`, in any letter case; all if empty.
    pub statuses: Vec<String>,
    /// The fewest sensors that an entry may be located with.
    pub min_sensors: Option<usize>,
    /// Whether to keep entries that the catalogue marks as rejected.
    pub keep_rejected: bool,
    /// How the statistics are computed. The span is taken from the catalogue. Magnitudes whose
    /// scale the file does not name count as being on the `scale` given here, or else as ML.
    pub settings: StatisticsSettings,
    /// A blast log.
    pub blasts: Option<PathBuf>,
    /// A second catalogue of the same events.
    pub compare: Option<PathBuf>,
    /// How far apart in time two solutions of one event may lie, in seconds.
    pub match_s: Option<f64>,
    /// How to read the catalogues and the blast log.
    pub tables: TableOptions,
}

/// What [`stats`] found, and the content of `statistics.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatsSummary {
    /// The name of the catalogue's file.
    pub catalogue: String,
    /// The number of its entries.
    pub entries: usize,
    /// How many were left out, by reason.
    pub excluded: BTreeMap<String, usize>,
    /// The statistics of the rest. Indices count the rows of `selected.csv` from 0.
    pub statistics: Statistics,
    /// The name of the second catalogue's file.
    pub compared_with: Option<String>,
    /// How the second catalogue differs from the selected events.
    pub comparison: Option<Comparison>,
    /// What was assumed or left out. It is not saved.
    #[serde(skip)]
    pub notes: Vec<Note>,
    /// A hash of the `events.csv` that lay in the folder, by which a later run there is noticed.
    events_hash: Option<String>,
}

impl StatsSummary {
    /// Reads back the summary and the selected events from a results folder. `None` if it has no
    /// statistics, or if its `events.csv` has changed since they were written.
    ///
    /// # Errors
    /// A file is damaged, or the two do not belong together.
    pub fn read(folder: impl AsRef<Path>) -> Result<Option<(Self, Vec<Event>)>, Error> {
        let folder = folder.as_ref();
        if !folder.join(SUMMARY).exists() {
            return Ok(None);
        }
        let summary: Self = seis_io::read_json(folder.join(SUMMARY))?;
        if summary.events_hash != events_hash(folder) {
            return Ok(None);
        }
        let path = folder.join(SELECTED);
        let entries = seis_io::catalogue::read_catalogue(&path, &TableOptions::default())?.value;
        let events: Vec<_> = entries.into_iter().filter_map(|entry| entry.into_event()).collect();
        if events.len() != summary.statistics.events + summary.statistics.blasts {
            return Err(refusal(
                &path,
                format!("it does not match {SUMMARY}; run `seis stats` again"),
            ));
        }
        Ok(Some((summary, events)))
    }
}

/// An entry that was left out, and why.
struct Excluded<'a> {
    name: &'a str,
    time: Time,
    reason: String,
}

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
    options.settings.check()?;
    let (out, mut notes) = (out.as_ref(), Vec::new());
    let catalogue = Catalogue::read(catalogue.as_ref(), &options.tables, options.settings.scale)?
        .noting(&mut notes);
    let (events, left_out) = catalogue.select(options);
    let mut excluded = BTreeMap::new();
    for entry in &left_out {
        *excluded.entry(entry.reason.clone()).or_insert(0) += 1;
    }
    if events.is_empty() {
        let reasons: Vec<_> = excluded.iter().map(|(reason, n)| format!("{n} {reason}")).collect();
        let problem = format!("no event is selected ({}); loosen the limits", reasons.join(", "));
        return Err(refusal(&catalogue.path, problem));
    }
    let logged = match &options.blasts {
        Some(path) => Table::open(path, &options.tables)?.blasts()?.noting(&mut notes),
        None => Vec::new(),
    };
    let second = match &options.compare {
        Some(path) => {
            let second = Catalogue::read(path, &options.tables, Some(catalogue.scale))?;
            Some(second.noting(&mut notes).select(&StatsOptions::default()).0)
        }
        None => None,
    };
    let inputs = Inputs::new([&catalogue.path]).and(&options.blasts).and(&options.compare);
    let folder = ResultsFolder::make(out, &inputs, &STATISTICS)?;

    let mut triggers: Vec<_> =
        logged.iter().map(|b| Disturbance::blast(&b.name, b.time, b.position)).collect();
    triggers.extend(catalogue.blasts());
    let mut settings = options.settings;
    settings.scale = Some(catalogue.scale);
    settings.span = Some(catalogue.span(&triggers, &options.selection));
    let statistics = Statistics::new(&events, &triggers, &settings, progress)?;
    let covered = statistics.span.start..=statistics.span.end;
    let outside = logged.iter().filter(|blast| !covered.contains(&blast.time)).count();
    if let (Some(path), 1..) = (&options.blasts, outside) {
        let message =
            format!("{outside} of {} blasts lie outside the period of the events", logged.len());
        notes.push(Note::new(path, None, message));
    }
    let comparison =
        second.as_ref().map(|second| Comparison::new(&events, second, options.match_s));
    let summary = StatsSummary {
        catalogue: file_name(&catalogue.path),
        entries: events.len() + left_out.len(),
        excluded,
        statistics,
        compared_with: options.compare.as_deref().map(file_name),
        comparison: comparison.transpose()?,
        notes,
        events_hash: events_hash(out),
    };
    tables::write(&folder, &summary, &events, &left_out, second.as_deref().unwrap_or_default())?;
    seis_io::save_json(folder.file(SUMMARY), &summary)?;
    Ok(summary)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The FNV-1a hash of the folder's `events.csv`, if it has one.
fn events_hash(folder: &Path) -> Option<String> {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    let hash = std::fs::read(folder.join(EVENTS)).ok()?.iter().fold(0xcbf2_9ce4_8422_2325, mix);
    Some(format!("{hash:016x}"))
}
