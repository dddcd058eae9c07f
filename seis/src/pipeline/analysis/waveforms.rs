//! A project's waveform files, opened for events that are given.

use std::collections::{BTreeMap, BTreeSet};

use seis_core::{Progress, Rejection, TimeSpan, TravelTimes, WaveformSource};
use seis_io::waveform::Archive;

use super::chain::loader;
use crate::chain::Loader;
use crate::chain::coverage::{Coverage, recorded};
use crate::pipeline::error::{Error, listing};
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
        warn_of_doubts(&archive, &coverage, progress);
        let rejected = [archive.rejected(), coverage.unlisted(TimeSpan::ALL)].concat();
        Ok(Self { archive, loader, rejected })
    }
}

/// Every reason to distrust the waveforms, a sentence each, with the files or channels that it concerns.
pub(crate) fn doubts(archive: &Archive, coverage: &Coverage) -> Vec<String> {
    let mut names = BTreeMap::<_, BTreeSet<_>>::new();
    for doubt in archive.doubts().into_iter().chain(coverage.wrong_clocks()) {
        names.entry(doubt.detail).or_default().insert(doubt.name);
    }
    names
        .into_iter()
        .filter_map(|(detail, names)| Some(format!("{}: {detail}", listing(names)?)))
        .collect()
}

pub(crate) fn warn_of_doubts(archive: &Archive, coverage: &Coverage, progress: &dyn Progress) {
    doubts(archive, coverage).iter().for_each(|doubt| progress.warn(doubt));
}
