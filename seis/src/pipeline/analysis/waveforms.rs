//! A project's waveform files, opened for events that are given.

use seis_core::{Progress, Rejection, TimeSpan, TravelTimes, WaveformSource};
use seis_io::waveform::Archive;

use super::chain::loader;
use crate::chain::Loader;
use crate::chain::coverage::{Coverage, recorded};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::Project;

/// An archive with its loader.
pub(crate) struct Waveforms<'a> {
    pub archive: Archive,
    pub loader: Loader<'a>,
    /// The files that could not be read, and the channels that the sensor table lacks.
    pub rejected: Vec<Rejection>,
}

impl<'a> Waveforms<'a> {
    pub fn open(
        project: &Project,
        times: impl TravelTimes + 'a,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let archive = project.archive(progress)?;
        let loader = loader(project, &archive, times)?;
        let coverage = Coverage::new(&project.sensors, &recorded(&archive.recordings()));
        let rejected = [archive.rejected(), coverage.unlisted(TimeSpan::ALL)].concat();
        Ok(Self { archive, loader, rejected })
    }
}
