//! The picks to learn from: given once, or made again from the waveforms in each better model.

use seis_core::{
    ChannelId, Event, Excerpt, Progress, Recording, Rejection, TimeSpan, WaveformSource,
};
use seis_io::Note;
use seis_io::catalogue::EventPicks;
use seis_io::waveform::Archive;

use crate::pipeline::analysis::chain::processor;
use crate::pipeline::analysis::locating::{drop_repeats, locate_all};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, locator, travel_times};

/// An archive, as if it had recorded only during `span`.
pub(super) struct Within {
    archive: Archive,
    span: TimeSpan,
}

impl WaveformSource for Within {
    fn recordings(&self) -> Vec<Recording> {
        let mut recordings = self.archive.recordings();
        for recording in &mut recordings {
            recording.spans = recording.spans.iter().filter_map(|s| s.overlap(self.span)).collect();
        }
        recordings.retain(|recording| !recording.spans.is_empty());
        recordings
    }

    fn excerpt(&self, span: TimeSpan, wanted: &dyn Fn(&ChannelId) -> bool) -> Excerpt {
        self.archive.excerpt(span, wanted)
    }

    fn problems(&self) -> Vec<Rejection> {
        self.archive.problems()
    }
}

pub(super) enum Picking {
    /// The groups of a picks file, and its rows that were left out.
    Given(Vec<EventPicks>, Vec<Rejection>),
    Waveforms(Box<Within>),
}

impl Picking {
    pub fn open(
        project: &Project,
        picks: Option<&std::path::Path>,
        span: TimeSpan,
        notes: &mut Vec<Note>,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let Some(path) = picks else {
            let within = Within { archive: project.archive(progress)?, span };
            if within.recordings().is_empty() && !within.archive.recordings().is_empty() {
                let problem = "nothing was recorded between the start and the end; `seis check` gives the recorded time";
                return Err(project.error_at("waveforms", problem));
            }
            return Ok(Self::Waveforms(Box::new(within)));
        };
        let (mut groups, mut rejected) = (project.read_picks(path)?.noting(notes), Vec::new());
        groups.retain(|group| {
            group.picks.iter().map(|p| p.time).min().is_some_and(|t| span.contains(t))
        });
        groups.iter_mut().for_each(|group| drop_repeats(group, &mut rejected));
        Ok(Self::Given(groups, rejected))
    }

    /// The events with their picks, as `project` finds and locates them, and why others have no location.
    pub fn events(
        &self,
        project: &Project,
        progress: &dyn Progress,
    ) -> Result<(Vec<Event>, Vec<Rejection>), Error> {
        match self {
            Self::Given(groups, _) => relocate(project, groups, progress),
            Self::Waveforms(source) => {
                let source: &Within = source;
                let mut found = processor(project, source, progress)?.process(source, progress)?;
                found.events.retain(|event| source.span.contains(event.origin.time));
                Ok((found.events, Vec::new()))
            }
        }
    }
}

/// The same picks, located with `project`.
pub(super) fn relocate(
    project: &Project,
    groups: &[EventPicks],
    progress: &dyn Progress,
) -> Result<(Vec<Event>, Vec<Rejection>), Error> {
    let locator = locator(project, travel_times(project, progress)?)?;
    locate_all(groups, |_, picks| locator.locate(picks), progress)
}
