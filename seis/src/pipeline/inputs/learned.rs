//! The files of learned numbers that a project names.

use seis_core::SensorArray;
use seis_io::Error;
use seis_locate::{Correction, LearnedRock};

use super::settings::ProjectSettings;

/// The rock of the `learned` key. A file that does not exist has been reported already.
pub(super) fn read_rock(settings: &ProjectSettings) -> Result<Option<LearnedRock>, Error> {
    let Some(path) = settings.learned.as_ref().filter(|path| path.exists()) else {
        return Ok(None);
    };
    let rock: LearnedRock = seis_io::read_json(path)?;
    rock.check().map_err(|invalid| Error::from(invalid).in_file(path))?;
    Ok(Some(rock))
}

/// Moves the corrections of the `corrections` file in among the project's own.
pub(super) fn read_corrections(settings: &mut ProjectSettings) -> Result<(), Error> {
    if let Some(path) = settings.corrections.take().filter(|path| path.exists()) {
        settings.correction.extend(seis_io::read_json::<Vec<Correction>>(path)?);
    }
    Ok(())
}

/// `sensors`, split wherever a correction starts or ends. One that names no sensor is reported elsewhere.
pub(super) fn split_epochs(sensors: SensorArray, settings: &ProjectSettings) -> SensorArray {
    let dated = settings.correction.iter().filter(|one| one.start.or(one.end).is_some());
    dated.fold(sensors, |sensors, correction| correction.split(&sensors).unwrap_or(sensors))
}
