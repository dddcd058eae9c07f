//! The classifier that a project's `[blasts]` describes.

use seis_core::Invalid;
use seis_pick::Classifier;

use super::project::Project;
use super::settings::BlastSettings;
use crate::pipeline::error::Error;

/// How far an entry of the log may be from its blast unless the project says otherwise: logs give minutes.
const LOG_WINDOW_S: f64 = 60.0;

/// The project's classifier, and its settings with the derived values filled in.
pub(crate) fn classifier(project: &Project) -> Result<(Classifier, BlastSettings), Error> {
    let mut settings = project.settings.blasts.clone();
    let refuse = |invalid: Invalid| project.error_at(&format!("blasts.{}", invalid.field), invalid);
    let reach_m = *settings.reach_m.get_or_insert(Classifier::usual_reach_m(&project.sensors));
    settings.check().map_err(refuse)?;
    let mut classifier = Classifier::new(reach_m)
        .and_then(|classifier| classifier.with_clock(settings.clock()?))
        .map_err(refuse)?;
    for [from, to] in settings.daily_hours().map_err(refuse)? {
        classifier = classifier.with_hours(from, to).map_err(refuse)?;
    }
    if let Some(path) = &settings.log {
        let log = seis_io::catalogue::read_blasts(path, &project.table_options())?.value;
        let entries = log.into_iter().map(|blast| (blast.time, blast.position)).collect();
        classifier = classifier
            .with_log(entries, *settings.log_window_s.get_or_insert(LOG_WINDOW_S))
            .map_err(refuse)?;
    }
    Ok((classifier, settings))
}
