//! The job of `seis hazard`: how likely a large event is, by area and on a grid.

mod reach;
mod shaking;
mod summary;
mod tables;

use std::path::{Path, PathBuf};

pub use reach::ArrayReach;
use seis_core::{Area, Progress, Time, TimeSpan};
use seis_io::Note;
use seis_io::table::TableOptions;
use seis_stats::{HazardModel, HazardSettings, MagnitudeScale, Occurrence};
use shaking::Forecast;
pub use shaking::{EventShaking, ShakingOptions, ShakingSummary, WorkplaceShaking};
pub use summary::{AreaHazard, HazardSummary};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Catalogue, Inputs, Site};
use crate::pipeline::results::{EVENTS, HAZARD_FILES, HAZARD_SUMMARY, ResultsFolder};

/// What [`hazard`] is to do. Where a catalogue is a results folder, its `run.toml` gives the areas
/// if they are not given here.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct HazardOptions {
    /// The period, the horizon and the grid.
    pub settings: HazardSettings,
    /// A file of `[[area]]` sections, or a project.
    pub areas: Option<PathBuf>,
    /// A blast log, to warn of large events that may be blasts.
    pub blasts: Option<PathBuf>,
    /// The magnitude scale; else the one that most events have.
    pub scale: Option<MagnitudeScale>,
    /// Whether to keep entries that the catalogue marks as rejected.
    pub keep_rejected: bool,
    /// Shaking at the workplaces, and the array's reach.
    pub shaking: ShakingOptions,
    /// How to read the catalogues.
    pub tables: TableOptions,
}

/// Forecasts the events at or above `magnitude` in the whole mine, in each of its areas and on a
/// grid, and writes `hazard.csv`, `hazard_grid.csv`, `hazard.vtk` and `hazard.json` to the folder `out`.
/// Shaking goes to `shaking.csv` and `shaking_hazard.csv`, and the array's reach to `reach.csv` and `reach.vtk`.
///
/// Each of the `catalogues` is a file in any format or a folder with an `events.csv`. The forecast
/// informs a decision and does not make it.
///
/// # Errors
/// An option is refused, a file cannot be read or written, a result would replace an input, or
/// `progress` cancels. Too few events are no error, but a reason in the results.
pub fn hazard(
    catalogues: &[impl AsRef<Path>],
    magnitude: f64,
    out: impl AsRef<Path>,
    options: &HazardOptions,
    progress: &dyn Progress,
) -> Result<HazardSummary, Error> {
    options.settings.check()?;
    let mut notes = Vec::new();
    let period = options.settings.span.unwrap_or(TimeSpan::ALL);
    let (areas, log) = (options.areas.as_deref(), options.blasts.as_deref());
    let site = Site::read(catalogues, areas, log, &options.tables)?;
    let catalogue =
        Catalogue::read(catalogues, &site.tables, options.scale, period.end, &mut notes)?;
    let entries: Vec<_> =
        catalogue.kept(options.keep_rejected).map(|e| catalogue.occurrence(e)).collect();
    if let Some(log) = log {
        let fired: Vec<_> = site.blasts(&mut notes)?.iter().map(|blast| blast.time).collect();
        notes.extend(
            unlabelled_blasts(&entries, &fired, magnitude).map(|text| Note::new(log, None, text)),
        );
    }
    let model = HazardModel::new(&entries, magnitude, &options.settings)?;
    let ours = catalogue.paths.iter().filter(|path| path.ends_with(EVENTS));
    let results: Vec<_> = ours.filter_map(|path| path.parent()).collect();
    let (level_m_s, relation) = (options.shaking.level_m_s()?, options.shaking.relation(&results)?);
    let down = &options.shaking.down;
    let reach = ArrayReach::of_latest(&results, period, catalogue.scale, down, &mut notes)?;
    let inputs = Inputs::new(&catalogue.paths).and(log).and(&options.shaking.ground_motion);
    let folder = ResultsFolder::make(out.as_ref(), &inputs, &HAZARD_FILES)?;

    notes.extend(uncounted(&entries, period, &catalogue));
    let areas = site.areas.iter().map(|area| (area.name.as_str(), Some(&area.volume)));
    let hazards = [(Area::WHOLE_MINE, None)]
        .into_iter()
        .chain(areas)
        .map(|(name, volume)| AreaHazard { area: name.to_owned(), hazard: model.hazard(volume) });
    let hazards: Vec<_> = hazards.collect();
    let grid = model.grid(progress)?;
    let forecast = Forecast {
        events: entries.iter().filter(|it| !it.blast && period.contains(it.time)).collect(),
        scale: catalogue.scale,
        magnitude,
        mine: &hazards[0].hazard,
        areas: site.areas.iter().zip(hazards[1..].iter().map(|it| &it.hazard)).collect(),
    };
    ArrayReach::write(reach.as_ref(), &site.areas, &folder)?;
    let shaking = ShakingSummary { reach, ..forecast.shaking(relation, level_m_s, &folder)? };
    let summary = HazardSummary {
        catalogues: catalogue.names(),
        scale: catalogue.scale,
        magnitude,
        horizon_days: model.horizon_days(),
        span: model.span(),
        gaps: model.gaps(),
        hazards,
        shaking,
        areas: site.areas.clone(),
        spacing_m: grid.as_ref().map(|grid| grid.shape.spacing_m()),
        notes,
    };
    tables::write(&folder, &summary, grid.as_ref())?;
    seis_io::save_json(folder.file(HAZARD_SUMMARY), &summary)?;
    Ok(summary)
}

/// The events of the period that the rates must do without.
fn uncounted(entries: &[Occurrence], period: TimeSpan, catalogue: &Catalogue) -> Vec<Note> {
    let events = || entries.iter().filter(|entry| !entry.blast && period.contains(entry.time));
    let without_size = events().filter(|event| event.magnitude.is_none()).count();
    let clipped = events().filter(|event| event.clipped).count();
    let unlocated = events().filter(|event| event.position.is_none()).count();
    let problems = [
        (without_size, format!("have no {}, and are not counted", catalogue.scale)),
        (clipped, "clipped the sensors, so their magnitudes are too low or missing".into()),
        (unlocated, "have no location, and count for the whole mine only".into()),
    ];
    let note = |(count, problem): (usize, String)| {
        let message = format!("{count} of {} events {problem}", events().count());
        (count > 0).then(|| Note::new(&catalogue.paths[0], None, message))
    };
    problems.into_iter().filter_map(note).collect()
}

/// A warning if large events coincide with logged blasts. They stay in, since a blast may set one off.
fn unlabelled_blasts(entries: &[Occurrence], fired: &[Time], magnitude: f64) -> Option<String> {
    /// Logs give times to the minute.
    const LOG_WINDOW_S: f64 = 60.0;
    let large = entries.iter().filter(|entry| !entry.blast && entry.magnitude >= Some(magnitude));
    let at_blast = |event: &&Occurrence| {
        fired.iter().any(|&time| event.time.seconds_since(time).abs() <= LOG_WINDOW_S)
    };
    let count = large.filter(at_blast).count();
    (count > 0).then(|| {
        format!(
            "{count} events of magnitude {magnitude} or more lie within a minute of its blasts; \
             they count as events unless the catalogue gives their type as blast"
        )
    })
}
