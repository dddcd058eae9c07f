//! A project's rock as travel times, and its locator.

mod tables;

use std::sync::Arc;

use seis_core::{Progress, StraightRays, TravelTimes};
use seis_locate::{CorrectedTimes, LayeredTimes, LearnedTimes, Locator};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::project::Project;
pub(crate) use tables::Tables;

/// The travel times of a project: through its `[model]`, its `[layers]` or its uniform `[rock]`,
/// with the `learned` rock and each `[[correction]]`. The tables of a 3-D model are solved once and mapped from the cache.
///
/// # Errors
/// The model is refused or too large for memory, or `progress` cancels.
pub fn travel_times(
    project: &Project,
    progress: &dyn Progress,
) -> Result<Arc<dyn TravelTimes>, Error> {
    let sensors = project.sensors.clone();
    let times: Arc<dyn TravelTimes> = match (Tables::new(project)?, &project.settings.layers) {
        (Some(tables), _) => Arc::new(tables.into_times(progress)?),
        (None, Some(layers)) => {
            Arc::new(LayeredTimes::new(sensors, layers.layers(&project.settings.rock)?))
        }
        (None, None) => Arc::new(StraightRays::new(sensors, project.settings.rock)),
    };
    let times: Arc<dyn TravelTimes> = match &project.learned {
        Some(rock) => Arc::new(LearnedTimes::new(times, rock.clone(), progress)?),
        None => times,
    };
    if project.settings.correction.is_empty() {
        return Ok(times);
    }
    let corrected = CorrectedTimes::new(times, &project.settings.correction);
    Ok(Arc::new(corrected.map_err(|invalid| project.error_at("correction", invalid))?))
}

/// The locator that a project's `[locate]` and `[site]` describe.
///
/// # Errors
/// A setting is refused, with its line.
pub fn locator<'a>(project: &Project, times: impl TravelTimes + 'a) -> Result<Locator<'a>, Error> {
    let mut settings = project.settings.locate.clone();
    settings.ground_up_m = settings.ground_up_m.or(project.settings.site.ground_up_m);
    Locator::new(times, &settings)
        .map_err(|invalid| project.error_at(&format!("locate.{}", invalid.field), invalid))
}
