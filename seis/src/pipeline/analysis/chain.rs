//! A project's settings as a processor and a loader.

use seis_core::solve::median;
use seis_core::{Invalid, Progress, Recording, TravelTimes, WaveformSource};

use crate::chain::coverage::{Coverage, recorded};
use crate::chain::{ChainSettings, Loader, Processor};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings, classifier, travel_times};

/// The processor that `seis process` runs on this project, to be run in memory. The sample rates of
/// `source` decide its bands; the source may be [`Project::archive`], or traces of your own.
///
/// # Errors
/// The source is empty, a setting or the rock model is refused, or `progress` cancels.
pub fn processor(
    project: &Project,
    source: impl WaveformSource,
    progress: &dyn Progress,
) -> Result<Processor<'static>, Error> {
    Ok(prepare(project, false, typical_rate_hz(project, &source.recordings())?, progress)?.0)
}

/// The loader that gives the records of this project's events as `seis process` saw them.
/// `times` are the project's [`travel_times`].
///
/// # Errors
/// The source is empty, or a setting is refused.
pub fn loader<'a>(
    project: &Project,
    source: impl WaveformSource,
    times: impl TravelTimes + 'a,
) -> Result<Loader<'a>, Error> {
    let rate_hz = typical_rate_hz(project, &source.recordings())?;
    Loader::new(times, rate_hz, &chain_settings(&project.settings))
        .map_err(|invalid| refusal(project, invalid))
}

/// The project's processor, with picks or without, and its settings with what that derived.
pub(crate) fn prepare(
    project: &Project,
    scan: bool,
    rate_hz: f64,
    progress: &dyn Progress,
) -> Result<(Processor<'static>, ProjectSettings), Error> {
    let (mut settings, mut chain) = (project.settings.clone(), chain_settings(&project.settings));
    chain.scan = scan.then(|| settings.scan.clone());
    let processor = Processor::new(travel_times(project, progress)?, rate_hz, &chain)
        .map_err(|invalid| refusal(project, invalid))?;
    let ChainSettings { pick, locate, scan, .. } = processor.settings().clone();
    let (classifier, blasts) = classifier(project)?;
    (settings.pick, settings.locate, settings.blasts) = (pick, locate, blasts);
    settings.scan = scan.unwrap_or(settings.scan);
    Ok((processor.with_classifier(classifier), settings))
}

/// The median sample rate of the channels that are in the sensor table, or of all if none is.
pub(crate) fn typical_rate_hz(project: &Project, recordings: &[Recording]) -> Result<f64, Error> {
    let coverage = Coverage::new(&project.sensors, &recorded(recordings));
    let any = || median(recordings.iter().map(|recording| recording.rate.hz()));
    coverage.typical_rate_hz(recordings).or_else(any).ok_or_else(|| {
        project.error_at("waveforms", "no waveforms were found; name their files or folders here")
    })
}

fn chain_settings(settings: &ProjectSettings) -> ChainSettings {
    ChainSettings {
        rock: Some(settings.rock),
        ground_up_m: settings.site.ground_up_m,
        pick: settings.pick,
        locate: settings.locate.clone(),
        scan: None,
        source: settings.source.clone(),
    }
}

/// A refused setting of the chain, at its line in the project file.
fn refusal(project: &Project, invalid: Invalid) -> Error {
    let Some((_, name)) = invalid.field.split_once('.') else {
        // What belongs to no section is about the waveforms' rate.
        let key = if project.settings.import.is_empty() { "waveforms" } else { "import" };
        return project.error_at(key, invalid);
    };
    let key = invalid.field.to_string();
    project.error_at(&key, Invalid::new(name.to_owned(), invalid.value, invalid.allowed))
}
