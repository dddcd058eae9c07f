//! The sizing stage: from located events and their waveforms to source parameters.

use seis_core::{Event, Origin, Phase, Progress, Rejection, TimeSpan, TravelTimes};
use seis_source::{EventSize, QEstimate, Sizer, SourceSettings, estimate_q};

use super::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::Project;

/// The most events from which Q is estimated.
const SAMPLE: usize = 100;
/// An event that needs this many times the margins of a block lies beyond where `process` looks,
/// and gets a longer window than its block's.
const FAR_MARGINS: f64 = 3.0;

/// A phase with its estimate of Q, or why there is none.
type QOutcome = (Phase, Result<QEstimate, seis_source::Error>);

/// The sizer that a project's rock and these `[source]` settings describe.
fn sizer<'a>(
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
    waveforms: &'a Waveforms<'a>,
    times: &'a dyn TravelTimes,
    pub events: &'a [Event],
    /// The origins of `events`, by time.
    origins: Vec<Origin>,
}

impl<'a> Catalogue<'a> {
    pub fn new(
        project: &'a Project,
        waveforms: &'a Waveforms<'a>,
        times: &'a dyn TravelTimes,
        events: &'a [Event],
    ) -> Self {
        let mut origins: Vec<Origin> = events.iter().map(|event| event.origin.clone()).collect();
        origins.sort_by_key(|origin| origin.time);
        Self { project, waveforms, times, events, origins }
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
        let Waveforms { archive, loader, .. } = self.waveforms;
        let grid = loader.grid();
        let span = |event: &Event| sizer.span(&event.origin, &event.picks);
        let wanted = chosen.iter().map(|&index| {
            let (time, span) = (self.events[index].origin.time, span(&self.events[index]));
            let is_far = span.seconds() > FAR_MARGINS * (grid.lead_s + grid.tail_s);
            (time, if is_far { span } else { TimeSpan::new(time, time) })
        });
        Ok(loader.each(archive, wanted, "sizing", progress, |turn, window| {
            let event = &self.events[chosen[turn]];
            let span = span(event);
            let heard = span.widened(span.seconds() + grid.window_s(), grid.window_s());
            let place = |time| self.origins.partition_point(|origin| origin.time < time);
            let neighbours = &self.origins[place(heard.start)..place(heard.end)];
            let size = sizer.size(&event.origin, &event.picks, &window.records, neighbours);
            digest(chosen[turn], size, window.rejected_in(span))
        })?)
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
        let sizes = self.size(settings, &self.best_picked(), progress, |_, size, _| size)?;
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

    /// The indices of the sample of events that have the most picks.
    fn best_picked(&self) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..self.events.len()).collect();
        indices.sort_by_key(|&index| std::cmp::Reverse(self.events[index].picks.len()));
        indices.truncate(SAMPLE);
        indices.sort_unstable();
        indices
    }
}
