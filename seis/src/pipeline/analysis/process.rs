//! The main job on one block of waveforms: clean, detect, pick, locate, pick again, size, classify.

use std::sync::Arc;

use seis_core::solve::median;
use seis_core::{Event, Origin, Progress, Record, Rejection, SampleRate, TimeSpan, TravelTimes};
use seis_locate::{Locator, unused_picks};
use seis_pick::{Classifier, Picker};
use seis_source::Sizer;

use super::block::{BlockAnalysis, BlockPlan, Findings};
use super::sizes::sizer;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings, classifier, locator, travel_times};

/// The length of a block in a mine-sized array, in seconds: short enough for a live run to be prompt.
const BLOCK_S: f64 = 3.0;

/// An analysis, and the project's settings with the values that it derived.
pub(crate) type Prepared<'a> = (Box<dyn BlockAnalysis + 'a>, ProjectSettings);

/// The stages that `process` and `scan` share.
pub(super) struct Stages<'a> {
    pub times: Arc<dyn TravelTimes>,
    pub picker: Picker<'a>,
    sizer: Sizer<'a>,
    classifier: Classifier,
    /// The seconds of data that the stages need before an origin, and after it.
    lead_s: f64,
    tail_s: f64,
    slack_s: f64,
}

impl<'a> Stages<'a> {
    /// The stages for channels of these sample rates, and the settings with what they derived.
    pub fn new(
        project: &'a Project,
        rates: &[SampleRate],
        progress: &dyn Progress,
    ) -> Result<(Self, ProjectSettings), Error> {
        let mut settings = project.settings.clone();
        let times = travel_times(project, progress)?;
        let rate_hz = median(rates.iter().map(|rate| rate.hz())).unwrap_or(0.0);
        let array = project.sensors.bounds();
        let corners = [settings.locate.min, settings.locate.max].into_iter().flatten();
        let outside =
            corners.flat_map(|corner| (corner - array.clamp(corner)).to_array()).map(f64::abs);
        settings.pick.reach_m = settings.pick.reach_m.or(outside
            .reduce(f64::max)
            .map(|reach_m| reach_m.max(project.sensors.aperture_m()).max(1.0)));
        let picker = Picker::new(times.clone(), rate_hz, settings.site.ground_up_m, &settings.pick)
            .map_err(|invalid| project.error_at(&format!("pick.{}", invalid.field), invalid))?;
        settings.pick = picker.settings();
        let (classifier, blasts) = classifier(project)?;
        settings.blasts = blasts;
        let (sizer, aperture_m) =
            (sizer(project, times.clone(), &settings.source)?, project.sensors.aperture_m());
        let lead_s = picker.lead_s().max(sizer.lead_s(aperture_m));
        let tail_s = picker.tail_s().max(sizer.tail_s(aperture_m));
        let slack_s = 0.5 * settings.pick.time_scale_s.unwrap_or(0.0);
        Ok((Self { times, picker, sizer, classifier, lead_s, tail_s, slack_s }, settings))
    }

    /// Blocks whose margins are at least this long.
    pub fn plan(&self, margin_s: f64) -> BlockPlan {
        let (lead_s, tail_s) = (margin_s.max(self.lead_s), margin_s.max(self.tail_s));
        BlockPlan {
            block_s: BLOCK_S.max((lead_s + tail_s).ceil()),
            lead_s,
            tail_s,
            slack_s: self.slack_s,
        }
    }

    /// Sizes and labels located events, and keeps what belongs to the block.
    pub fn conclude(
        &self,
        block: TimeSpan,
        records: &[Record],
        mut events: Vec<Event>,
        rejected: Vec<Rejection>,
    ) -> Findings {
        let ours = block.widened(self.slack_s, 0.0);
        let origins: Vec<Origin> = events.iter().map(|event| event.origin.clone()).collect();
        for event in events.iter_mut().filter(|event| ours.contains(event.origin.time)) {
            event.source =
                self.sizer.size(&event.origin, &event.picks, records, &origins).parameters;
        }
        self.classifier.label(&mut events);
        events.retain(|event| ours.contains(event.origin.time));
        let rejected = rejected.into_iter().chain(events.iter().flat_map(unused_picks));
        Findings {
            rejected: rejected.filter_map(|rejection| inside(rejection, block)).collect(),
            events,
        }
    }
}

struct Process<'a> {
    stages: Stages<'a>,
    locator: Locator<'a>,
}

/// The analysis of `seis process`, for a project whose channels have these sample rates.
pub(super) fn prepare<'a>(
    project: &'a Project,
    rates: &[SampleRate],
    progress: &dyn Progress,
) -> Result<Prepared<'a>, Error> {
    let (stages, mut settings) = Stages::new(project, rates, progress)?;
    let locator = locator(project, stages.times.clone())?;
    settings.locate = locator.settings().clone();
    Ok((Box::new(Process { stages, locator }), settings))
}

impl BlockAnalysis for Process<'_> {
    fn plan(&self) -> BlockPlan {
        self.stages.plan(0.0)
    }

    fn analyse(&self, block: TimeSpan, mut records: Vec<Record>) -> Findings {
        let Self { stages, locator } = self;
        let mut rejected = seis_pick::clean(&mut records);
        let found = stages
            .picker
            .events(&mut records, |picks, guess| locator.locate_from(picks, guess.position));
        rejected.extend(found.rejected);
        stages.conclude(block, &records, found.events, rejected)
    }
}

/// The part of a rejection that lies inside a block.
pub(crate) fn inside(rejection: Rejection, block: TimeSpan) -> Option<Rejection> {
    match (rejection.time, rejection.end) {
        (Some(start), Some(end)) => {
            Some(rejection.during(TimeSpan::new(start, end).overlap(block)?))
        }
        (time, _) => time.is_none_or(|time| block.contains(time)).then_some(rejection),
    }
}
