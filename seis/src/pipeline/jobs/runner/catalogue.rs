//! From the findings of blocks to the files of a results folder: the end of single runs and merges.

use seis_core::{Event, Rejection, TimeSpan};

use super::availability::{Availability, availability, write_availability};
use crate::chain::coverage::Coverage;
use crate::chain::ledger::{self, Roster};
use crate::chain::spans::Spans;
use crate::pipeline::analysis::checks::Sample;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::ProjectSettings;
use crate::pipeline::results::{CatalogueChecks, Describer, ResultsFolder};

/// What a run found, as written to its folder.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ProcessSummary {
    /// The events by origin time, without their picks, which are in `picks.csv`.
    pub events: Vec<Event>,
    /// What was left out, by time.
    pub rejected: Vec<Rejection>,
    /// How much of the time each channel of the sensor table delivered data.
    pub availability: Vec<Availability>,
    /// The seconds in which any channel recorded.
    pub recorded_s: f64,
    /// What the catalogue says about its sensors and its errors; `None` for a shard or a live run.
    pub checks: Option<CatalogueChecks>,
}

/// Takes the events of one block after another, and shows those that are new under their names.
pub(super) type AddBlock<'a> =
    &'a mut dyn FnMut(Vec<Event>, &mut dyn FnMut(&[Event])) -> Result<(), Error>;

/// The results of the time `span`, yet to be written.
pub(super) struct Catalogue<'a> {
    pub folder: &'a ResultsFolder,
    pub settings: &'a ProjectSettings,
    pub describer: &'a Describer<'a>,
    pub coverage: &'a Coverage,
    pub span: TimeSpan,
    pub slack_s: f64,
}

impl Catalogue<'_> {
    /// Writes the events as `produce` adds them, and then the rejections that it returns.
    /// Some of them stay in `sample`, with their picks.
    pub fn write(
        self,
        sample: &mut Sample,
        produce: impl FnOnce(AddBlock<'_>) -> Result<Vec<Rejection>, Error>,
    ) -> Result<ProcessSummary, Error> {
        let Self { folder, settings, describer, coverage, span, slack_s } = self;
        let (mut events, mut rejected) = (Vec::<Event>::new(), Vec::new());
        folder.stream_events(settings, describer, |write| {
            let mut write = |event: &mut Event| {
                write(event)?;
                sample.add(event);
                event.picks = Vec::new();
                // The original's small allocations lie between waveform buffers, and would keep
                // the allocator from using that space again.
                *event = event.clone();
                Ok(())
            };
            let (mut roster, mut written) = (Roster::default(), 0);
            rejected = produce(&mut |block, show| {
                // The next block may find an event just before the last of this one, but not
                // before any of an earlier block.
                let earlier = events.len() - written;
                events.extend(roster.admit(block, slack_s));
                show(&events[written + earlier..]);
                let Some(first) = events[written + earlier..].iter().map(|e| e.origin.time).min()
                else {
                    return Ok(());
                };
                let due = events[written..][..earlier].partition_point(|e| e.origin.time <= first);
                events[written..].sort_by_key(|event| event.origin.time);
                events[written..][..due].iter_mut().try_for_each(&mut write)?;
                written += due;
                Ok(())
            })?;
            events[written..].iter_mut().try_for_each(write)
        })?;
        rejected.extend(coverage.problems(span));
        let rejected = ledger::join(rejected, &coverage.network);
        let availability = availability(coverage, span, &rejected);
        folder.write_rest(settings, &rejected)?;
        write_availability(folder, &availability)?;
        let recorded_s = coverage.network.within(span).collect::<Spans>().seconds();
        Ok(ProcessSummary { events, rejected, availability, recorded_s, checks: None })
    }
}
