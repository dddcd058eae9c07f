//! The main job: clean, detect, pick, locate, pick again, size, classify.

use std::fmt;
use std::sync::Arc;

use seis_core::{
    Cancelled, Event, Invalid, Origin, Progress, Record, Rejection, SensorArray, TimeSpan,
    TravelTimes, WaveformSource,
};
use seis_locate::{Locator, unused_picks};
use seis_pick::{Associator, Classifier, StationPicker};
use seis_source::EventSpectra;

use super::blocks::BlockAnalysis;
use super::findings::Findings;
use super::grid::BlockGrid;
use super::ledger::Roster;
use super::planning::{MOST_SAMPLES, Stages, in_section};
use super::readings::EventReadings;
use super::scan::Scan;
use super::settings::ChainSettings;
use super::stream::{Stream, findings_in};

/// Finds, picks, locates, sizes and labels the events in waveforms, with nothing to tune.
///
/// Build it once for an array. It holds no state and touches no file, so one serves all threads.
/// Time is cut into blocks on a fixed grid, and each is analysed from its own data alone: the
/// results do not depend on how the traces are cut, nor on the number of threads.
pub struct Processor<'a> {
    stages: Stages<'a>,
    finder: Finder<'a>,
    classifier: Classifier,
    grid: BlockGrid,
}

/// How events are found and located.
enum Finder<'a> {
    Picks(Box<Locator<'a>>),
    CallersPicks(Box<Locator<'a>>, Box<Associator<'a>>, Box<dyn StationPicker + 'a>),
    Scan(Box<Scan<'a>>),
}

impl<'a> Processor<'a> {
    /// A processor for the sensors of `times`. `rate_hz` is their typical sample rate, from which
    /// the bands follow; single channels may have other rates.
    ///
    /// # Errors
    /// A setting is out of range, or does not suit the rate or the array.
    pub fn new(
        times: impl TravelTimes + 'a,
        rate_hz: f64,
        settings: &ChainSettings,
    ) -> Result<Self, Invalid> {
        let mut stages = Stages::new(Arc::new(times), rate_hz, settings)?;
        let (finder, margin_s) = if let Some(scan) = &settings.scan {
            let scan = Scan::new(&stages, scan)?;
            stages.settings.scan = Some(scan.scanner.settings().clone());
            let margin_s = scan.scanner.margin_s();
            (Finder::Scan(Box::new(scan)), margin_s)
        } else {
            let mut locate = settings.locate.clone();
            locate.ground_up_m = locate.ground_up_m.or(settings.ground_up_m);
            let locator =
                Locator::new(stages.times.clone(), &locate).map_err(in_section("locate"))?;
            stages.settings.locate = locator.settings().clone();
            (Finder::Picks(Box::new(locator)), 0.0)
        };
        let classifier = Classifier::new(Classifier::usual_reach_m(stages.times.sensors()))?;
        Ok(Self { grid: stages.grid(margin_s)?, stages, finder, classifier })
    }

    /// This processor with a classifier that knows the mine's blasting hours or its blast log.
    #[must_use]
    pub fn with_classifier(self, classifier: Classifier) -> Self {
        Self { classifier, ..self }
    }

    /// This processor with your own single-station picker in place of the built-in one.
    ///
    /// It is given each sensor's cleaned record of each block, with margins. Its picks are grouped by an
    /// [`Associator`], and the events are located, sized and labelled as usual. Blocks overlap, so it sees
    /// some arrivals twice; each event is reported once.
    ///
    /// ```
    /// use seis::chain::Processor;
    /// use seis::{Invalid, Phase, Pick, Record};
    ///
    /// /// A neural network would go here. This takes the first sample over 50 counts for P.
    /// fn first_break(record: &Record) -> Vec<Pick> {
    ///     let traces = record.components.iter().take(1).map(|component| &component.trace);
    ///     let pick = |trace: &seis::Trace| {
    ///         let index = trace.samples().iter().position(|count| count.abs() > 50.0)?;
    ///         Some(Pick::new(trace.id.sensor.clone(), Phase::P, trace.time_of(index)))
    ///     };
    ///     traces.filter_map(pick).collect()
    /// }
    ///
    /// fn with_first_breaks(processor: Processor<'_>) -> Result<Processor<'_>, Invalid> {
    ///     processor.with_picker(first_break)
    /// }
    /// ```
    ///
    /// # Errors
    /// The processor locates without picks, or the picker's margin is negative or absurdly long.
    pub fn with_picker(self, picker: impl StationPicker + 'a) -> Result<Self, Invalid> {
        let (Finder::Picks(locator) | Finder::CallersPicks(locator, ..)) = self.finder else {
            return Err(Invalid::new("scan", "given", "left out where a picker is given"));
        };
        let (stages, ours) = (&self.stages, &self.stages.picker);
        let longest_s = MOST_SAMPLES / stages.rate_hz;
        let margin_s =
            Invalid::unless_within("the picker's margin", picker.margin_s(), 0.0, longest_s)?;
        let grid = stages.grid(margin_s + ours.lead_s().min(ours.tail_s()))?;
        let associator = Box::new(Associator::from(ours.clone()));
        Ok(Self {
            finder: Finder::CallersPicks(locator, associator, Box::new(picker)),
            grid,
            ..self
        })
    }

    /// The settings in force, with every derived value filled in.
    pub fn settings(&self) -> &ChainSettings {
        &self.stages.settings
    }

    /// The events in a finished recording: one triggered record, many, or continuous data.
    ///
    /// A channel that is damaged, missing or not among the sensors costs only itself, and is
    /// explained in [`Findings::rejected`].
    ///
    /// # Errors
    /// `progress` cancels.
    pub fn process(
        &self,
        source: impl WaveformSource,
        progress: &dyn Progress,
    ) -> Result<Findings, Cancelled> {
        findings_in(self, &source, TimeSpan::ALL, &mut Roster::default(), progress)
    }

    /// Starts on a recording that arrives piece by piece.
    pub fn stream(&self) -> Stream<'_> {
        Stream::new(self)
    }

    /// The locator without picks, if that is the one in use.
    pub(crate) fn scan(&self) -> Option<&Scan<'a>> {
        match &self.finder {
            Finder::Scan(scan) => Some(scan),
            Finder::Picks(_) | Finder::CallersPicks(..) => None,
        }
    }

    /// The located events in clean records, whose spikes are bridged on the way.
    fn find(&self, records: &mut [Record]) -> (Vec<Event>, Vec<Rejection>) {
        let picker = &self.stages.picker;
        match &self.finder {
            Finder::Scan(scan) => scan.events(picker, records),
            Finder::CallersPicks(locator, associator, own) => {
                let mut rejected = picker.despike(records);
                let found = associator.events_in(records, &**own, |picks, guess| {
                    locator.locate_from(picks, guess.position)
                });
                rejected.extend(found.rejected);
                (found.events, rejected)
            }
            Finder::Picks(locator) => {
                let found = picker
                    .events(records, |picks, guess| locator.locate_from(picks, guess.position));
                (found.events, found.rejected)
            }
        }
    }
}

impl BlockAnalysis for Processor<'_> {
    fn sensors(&self) -> &SensorArray {
        self.stages.times.sensors()
    }

    fn grid(&self) -> BlockGrid {
        self.grid
    }

    fn analyse(&self, block: TimeSpan, mut records: Vec<Record>) -> Findings {
        let (mut events, mut rejected) = self.find(&mut records);
        let ours = block.widened(self.grid.slack_s, 0.0);
        let origins: Vec<Origin> = events.iter().map(|event| event.origin.clone()).collect();
        let (mut spectra, mut readings) = (Vec::new(), Vec::new());
        for event in events.iter_mut().filter(|event| ours.contains(event.origin.time)) {
            let size = self.stages.sizer.size(&event.origin, &event.picks, &records, &origins);
            spectra.extend(EventSpectra::new(&Event::name_at(event.origin.time), &size));
            readings.push(EventReadings::new(
                event.origin.time,
                &size,
                self.stages.times.sensors(),
            ));
            event.source = size.parameters;
        }
        self.classifier.label(&mut events);
        events.retain(|event| ours.contains(event.origin.time));
        rejected.extend(events.iter().flat_map(unused_picks));
        Findings { events, spectra, readings, rejected }
    }
}

impl fmt::Debug for Processor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Processor").field(self.settings()).finish()
    }
}
