//! The sizing stage: from located events and their waveforms to source parameters.

use seis_core::{Event, Origin, Phase, Progress, Record, Rejection, TravelTimes, parallel};
use seis_io::waveform::Archive;
use seis_source::{EventSize, QEstimate, Sizer, SourceSettings, estimate_q};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::Project;

/// The most events whose spectra are written, and from which Q is estimated.
const SAMPLE: usize = 100;

/// A phase with its estimate of Q, or why there is none.
type QOutcome = (Phase, Result<QEstimate, seis_source::Error>);

/// The sizer that a project's rock and these `[source]` settings describe.
pub(crate) fn sizer<'a>(
    project: &Project,
    times: impl TravelTimes + 'a,
    settings: &SourceSettings,
) -> Result<Sizer<'a>, Error> {
    Sizer::new(times, project.settings.rock, settings)
        .map_err(|invalid| project.error_at(&format!("source.{}", invalid.field), invalid))
}

/// Sizes events whose waveforms are in an archive.
pub(crate) struct Catalogue<'a> {
    pub project: &'a Project,
    pub archive: &'a Archive,
    pub times: &'a dyn TravelTimes,
    pub events: &'a [Event],
    /// The origins of `events`, by time.
    origins: Vec<Origin>,
}

impl<'a> Catalogue<'a> {
    pub fn new(
        project: &'a Project,
        archive: &'a Archive,
        times: &'a dyn TravelTimes,
        events: &'a [Event],
    ) -> Self {
        let mut origins: Vec<Origin> = events.iter().map(|event| event.origin.clone()).collect();
        origins.sort_by_key(|origin| origin.time);
        Self { project, archive, times, events, origins }
    }

    /// Sizes the events with these indices, and keeps what `digest` makes of each, given its
    /// index, its size and the problems of its waveforms.
    pub fn size<R: Send>(
        &self,
        settings: &SourceSettings,
        chosen: &[usize],
        progress: &dyn Progress,
        digest: impl Fn(usize, EventSize, Vec<Rejection>) -> R + Sync,
    ) -> Result<Vec<R>, Error> {
        let sizer = sizer(self.project, self.times, settings)?;
        let mut results = Vec::with_capacity(chosen.len());
        for batch in chosen.chunks(16 * parallel::threads()) {
            progress.report("sizing", results.len() as u64, chosen.len() as u64)?;
            results.extend(parallel::map(batch, |&index| {
                let (size, problems) = self.size_one(&sizer, &self.events[index]);
                digest(index, size, problems)
            }));
        }
        progress.report("sizing", chosen.len() as u64, chosen.len() as u64)?;
        Ok(results)
    }

    fn size_one(&self, sizer: &Sizer<'_>, event: &Event) -> (EventSize, Vec<Rejection>) {
        let span = sizer.span(&event.origin, &event.picks);
        let window = self.archive.read(span);
        let (mut records, _) = Record::gather(&self.project.sensors, window.traces);
        let mut problems = window.rejected;
        problems.extend(seis_pick::clean(&mut records));

        let heard = span.widened(span.end.seconds_since(event.origin.time), 0.0);
        let place = |time| self.origins.partition_point(|origin| origin.time < time);
        let neighbours = &self.origins[place(heard.start)..place(heard.end)];
        (sizer.size(&event.origin, &event.picks, &records, neighbours), problems)
    }

    /// Fills in each Q that neither `settings` nor the rock gives, where a sample of the events
    /// determines it. Returns the outcome for each phase that lacked one.
    pub fn estimate_q(
        &self,
        settings: &mut SourceSettings,
        progress: &dyn Progress,
    ) -> Result<Vec<QOutcome>, Error> {
        let unknown: Vec<Phase> = Phase::BOTH
            .into_iter()
            .filter(|&phase| settings.q(phase, &self.project.settings.rock).is_none())
            .collect();
        if unknown.is_empty() {
            return Ok(Vec::new());
        }
        let sizes = self.size(
            settings,
            &self.best(|event| event.picks.len() as f64),
            progress,
            |_, size, _| size,
        )?;
        let mut outcomes = Vec::new();
        for phase in unknown {
            let estimate = estimate_q(&sizes, phase, settings);
            let rounded = estimate
                .as_ref()
                .ok()
                .and_then(|estimate| format!("{:.2e}", estimate.q).parse().ok());
            *if phase == Phase::P { &mut settings.qp } else { &mut settings.qs } = rounded;
            outcomes.push((phase, estimate));
        }
        Ok(outcomes)
    }

    /// The indices, rising, of the sample of events that score highest.
    pub fn best(&self, score: impl Fn(&Event) -> f64) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..self.events.len()).collect();
        indices.sort_by(|&a, &b| score(&self.events[b]).total_cmp(&score(&self.events[a])));
        indices.truncate(SAMPLE);
        indices.sort_unstable();
        indices
    }
}
