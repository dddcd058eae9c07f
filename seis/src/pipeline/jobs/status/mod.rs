//! The job of `seis status`: whether each area is quiet, at one time or through many.

mod summary;
mod tables;

use std::path::{Path, PathBuf};

use seis_core::{Area, Invalid, Progress, Time, parallel};
use seis_io::Note;
use seis_io::table::TableOptions;
use seis_stats::{Disturbance, MagnitudeScale, Occurrence, Reentry, ReentryRules};
pub use summary::{StatePeriod, StatusHistory, StatusSummary};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Catalogue, Inputs, Site, any_size};
use crate::pipeline::results::{ResultsFolder, STATUS_FILES, STATUS_SUMMARY};

/// A replay has no more times than this.
const MOST_TIMES: i64 = 1_000_000;

/// What [`status`] is to do. The default gives the status just after the catalogue's last event.
///
/// Where a catalogue is a results folder, its `run.toml` gives the areas, the rules and the blast
/// log that are not given here.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct StatusOptions {
    /// The time of the status, or the last time of a replay; else just after the last event.
    pub at: Option<Time>,
    /// Makes it a replay, with a row every so many seconds.
    pub every_s: Option<f64>,
    /// The first time of the replay; else the first whole step after the first event.
    pub start: Option<Time>,
    /// Rules that override those of the project or the file of areas, in every area.
    pub rules: ReentryRules,
    /// A file of `[[area]]` sections, or a project.
    pub areas: Option<PathBuf>,
    /// A blast log.
    pub blasts: Option<PathBuf>,
    /// The magnitude scale; else the one that most events have. An event without a magnitude on it
    /// is judged by its largest on another.
    pub scale: Option<MagnitudeScale>,
    /// Whether to keep entries that the catalogue marks as rejected.
    pub keep_rejected: bool,
    /// How to read the catalogues and the blast log.
    pub tables: TableOptions,
}

impl StatusOptions {
    /// Checks the options, as [`status`] does.
    ///
    /// # Errors
    /// A rule is out of range, or the times of a replay do not fit together.
    pub fn check(&self) -> Result<(), Invalid> {
        let step = |seconds| Invalid::unless_within("the step in seconds", seconds, 1e-3, 1e9);
        self.every_s.map(step).transpose()?;
        match (self.start, self.at, self.every_s) {
            (Some(start), _, None) => Err(Invalid::new("the start", start, "given with a step")),
            (Some(start), Some(end), _) if end < start => {
                Err(Invalid::new("the end", end, format!("no earlier than {start}")))
            }
            _ => self.rules.check(),
        }
    }

    fn times(&self, catalogue: &Catalogue) -> Result<Vec<Time>, Error> {
        let no_time =
            || refusal(&catalogue.paths[0], "it holds no events, so give the time to report on");
        // Tables give times to the microsecond, and a row does not count an event at its own time.
        let after_last = catalogue.entries.last().map(|last| last.time.plus_nanos(1000));
        let end = self.at.or(after_last).ok_or_else(no_time)?;
        let Some(every_s) = self.every_s else { return Ok(vec![end]) };
        let step = (every_s * 1e9).round() as i64;
        let whole_step = |time: Time| {
            Time::from_nanos(time.nanos().div_euclid(step).saturating_add(1).saturating_mul(step))
        };
        let first = catalogue.entries.first().map(|first| whole_step(first.time).min(end));
        let start = self.start.or(first).ok_or_else(no_time)?;
        if end < start {
            return Err(Invalid::new("the start", start, format!("no later than {end}")).into());
        }
        let steps = end.nanos().saturating_sub(start.nanos()) / step;
        if steps >= MOST_TIMES {
            let allowed = "long enough that the replay has under a million times";
            return Err(Invalid::new("the step", format!("{every_s} s"), allowed).into());
        }
        Ok((0..=steps).map(|n| start.plus_nanos(n * step)).collect())
    }
}

/// Says whether the whole mine and each of its areas is quiet, and writes `status.csv`,
/// `closures.csv` and `status.json` to the folder `out`.
///
/// Each of the `catalogues` is a file in any format or a folder with an `events.csv`. A row uses only
/// the data before its time. It informs a decision on re-entry and does not make it.
///
/// # Errors
/// An option is refused, a file cannot be read or written, a result would replace an input, or
/// `progress` cancels.
pub fn status(
    catalogues: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    options: &StatusOptions,
    progress: &dyn Progress,
) -> Result<StatusSummary, Error> {
    options.check()?;
    let mut notes = Vec::new();
    let (areas, log) = (options.areas.as_deref(), options.blasts.as_deref());
    let site = Site::read(catalogues, areas, log, &options.tables)?;
    let until = options.at.unwrap_or(Time::MAX);
    let catalogue = Catalogue::read(catalogues, &site.tables, options.scale, until, &mut notes)?;
    let blasts = site.blasts(&mut notes)?;
    let times = options.times(&catalogue)?;
    let inputs = Inputs::new(&catalogue.paths).and(site.log_paths());
    let folder = ResultsFolder::make(out.as_ref(), &inputs, &STATUS_FILES)?;

    let occurrence = |entry| {
        let mut occurrence = catalogue.occurrence(entry);
        occurrence.magnitude = occurrence.magnitude.or_else(|| any_size(entry));
        occurrence
    };
    let entries: Vec<_> = catalogue.kept(options.keep_rejected).map(occurrence).collect();
    notes.extend(doubts(&catalogue, &entries, &site, &blasts, options));
    let reentry = Reentry::new(&entries, &blasts);
    let mut parts = vec![(Area::WHOLE_MINE, None, options.rules.or(site.rules))];
    parts.extend(site.areas.iter().zip(&site.area_rules).map(|(area, own)| {
        (area.name.as_str(), Some(&area.volume), options.rules.or(*own).or(site.rules))
    }));
    let replays = parallel::map(&parts, |(_, volume, rules)| {
        reentry.replay(*volume, rules, &times, progress)
    });
    let replays = replays.into_iter().collect::<Result<Vec<_>, _>>()?;

    let histories = parts.iter().zip(&replays);
    let histories =
        histories.filter_map(|(part, replay)| StatusHistory::new(part.0, &part.2, replay));
    let summary = StatusSummary {
        catalogues: catalogue.names(),
        scale: catalogue.scale,
        histories: histories.collect(),
        areas: site.areas.clone(),
        notes,
    };
    tables::write(&folder, &summary.histories, &replays)?;
    seis_io::save_json(folder.file(STATUS_SUMMARY), &summary)?;
    Ok(summary)
}

/// What the inputs leave the status blind to.
fn doubts(
    catalogue: &Catalogue,
    entries: &[Occurrence],
    site: &Site,
    blasts: &[Disturbance],
    options: &StatusOptions,
) -> Vec<Note> {
    let mut notes = Vec::new();
    let Some(last) = catalogue.entries.last() else { return notes };
    if entries.iter().all(|entry| entry.magnitude.is_none()) {
        let message = "no event has a magnitude, so large events and lost sensitivity go unnoticed";
        notes.push(Note::new(&catalogue.paths[0], None, message));
    }
    let Some(log) = site.log_paths().next() else { return notes };
    let later = blasts.iter().filter(|blast| blast.time > last.time).count();
    if later > 0 && options.at.is_none() {
        let message = format!(
            "{later} of its blasts come after the last event, and so after the time of this status"
        );
        notes.push(Note::new(log, None, message));
    }
    let reaches = |blast: &Disturbance, area: &Area| {
        blast.position.is_none_or(|place| area.volume.distance_m(place) <= blast.reach_m())
    };
    let mut pairs =
        blasts.iter().flat_map(|blast| site.areas.iter().map(move |area| (blast, area)));
    if !blasts.is_empty()
        && !site.areas.is_empty()
        && !pairs.any(|(blast, area)| reaches(blast, area))
    {
        let message = "none of its blasts lies in or near any area; check that both use one grid";
        notes.push(Note::new(log, None, message));
    }
    notes
}
