//! How likely is a large event? Rates from the Gutenberg-Richter law, over the time that has data.

mod forecast;
mod grid;
mod law;

pub use forecast::{Hazard, HazardForecast};
use forecast::{Mark, Question};
pub use grid::HazardGrid;
use seis_core::{Invalid, Progress, Time, TimeSpan, Volume};

use crate::error::if_given;
use crate::monitoring::observed_s;
use crate::occurrence::{inside, of_rock};
use crate::{Error, Occurrence, data_gaps};

const DAY_S: f64 = 86_400.0;
const HORIZON_DAYS: f64 = 30.0;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// The settings of a [`HazardModel`]. Unset values derive from the catalogue.
    #[derive(Debug, Clone, Copy, PartialEq, Default)]
    #[non_exhaustive]
    pub struct HazardSettings {
        /// The days ahead that the forecast covers; else 30.
        pub horizon_days: Option<f64>,
        /// The period to learn from; else the whole catalogue. Nothing after its end is looked at.
        pub span: Option<TimeSpan>,
        /// The completeness magnitude; else each volume's own.
        pub completeness: Option<f64>,
        /// The width of the grid's cells, in metres.
        pub spacing_m: Option<f64>,
    }
}

impl HazardSettings {
    /// Checks the settings, as every call that takes them does.
    ///
    /// # Errors
    /// A value is out of its range, or the period does not end after it starts.
    pub fn check(&self) -> Result<(), Invalid> {
        if_given(self.horizon_days, |d| Invalid::unless_within("the days ahead", d, 1e-3, 1e5))?;
        if_given(self.spacing_m, |m| Invalid::unless_positive("the spacing", m))?;
        if let Some(TimeSpan { start, end, .. }) = self.span.filter(|span| span.end <= span.start) {
            return Err(Invalid::new("the period's end", end, format!("after {start}")));
        }
        if_given(self.completeness, |m| {
            Invalid::unless_within("the completeness magnitude", m, -20.0, 20.0)
        })
    }
}

/// A mine's catalogue, ready to say how likely a large event is in any part of it.
///
/// The forecast is that mining, and the rock's response to it, go on as they did. It informs a
/// decision and does not make it.
#[derive(Debug, Clone)]
pub struct HazardModel<'a> {
    mine: Basis<'a>,
    /// What an area can draw on: the located events, and the time in which events were located.
    located: Basis<'a>,
    spacing_m: Option<f64>,
}

/// Events with magnitudes, and the time in which they would have been recorded.
#[derive(Debug, Clone)]
struct Basis<'a> {
    events: Vec<&'a Occurrence>,
    span: TimeSpan,
    gaps: Vec<TimeSpan>,
    question: Question,
}

impl<'a> Basis<'a> {
    /// `events` are in order of time, and end where `wanted` does.
    fn new(mut events: Vec<&'a Occurrence>, wanted: TimeSpan, question: Question) -> Self {
        let gaps = data_gaps(events.iter().copied());
        let time = |event: Option<&&Occurrence>| event.map_or(Time::EPOCH, |event| event.time);
        let (first, last) = (time(events.first()), time(events.last()));
        let span = TimeSpan::new(first.max(wanted.start).min(last), last);
        events.retain(|event| event.time >= wanted.start);
        let days = observed_s(span, &gaps) / DAY_S;
        Self { events, span, gaps, question: Question { days, ..question } }
    }

    /// `None` in a gap, where the small events that go with it are missing.
    fn mark(&self, event: &Occurrence) -> Option<Mark> {
        let is_lost = |gap: &TimeSpan| gap.start < event.time && event.time < gap.end;
        let age_days = observed_s(TimeSpan::new(event.time, self.span.end), &self.gaps) / DAY_S;
        (!self.gaps.iter().any(is_lost)).then_some(Mark { magnitude: event.size()?, age_days })
    }

    fn hazard(&self, events: &[&Occurrence]) -> Hazard {
        let marks: Vec<_> = events.iter().filter_map(|event| self.mark(event)).collect();
        let largest_observed = events.iter().filter_map(|event| event.size()).reduce(f64::max);
        Hazard { largest_observed, ..self.question.answer(&marks, 1.0, None) }
    }
}

impl<'a> HazardModel<'a> {
    /// Takes every entry of the whole mine, in any order, to forecast those at or above `magnitude`.
    /// Blasts, and events without a magnitude, are left out.
    ///
    /// # Errors
    /// The magnitude or a setting is refused.
    pub fn new(
        catalogue: &'a [Occurrence],
        magnitude: f64,
        settings: &HazardSettings,
    ) -> Result<Self, Error> {
        settings.check()?;
        let question = Question {
            days: 0.0,
            magnitude: Invalid::unless_within("the magnitude", magnitude, -20.0, 20.0)?,
            horizon_days: settings.horizon_days.unwrap_or(HORIZON_DAYS),
            completeness: settings.completeness,
        };
        let wanted = settings.span.unwrap_or(TimeSpan::ALL);
        let sized = of_rock(catalogue.iter().filter(|e| e.size().is_some() && e.time < wanted.end));
        let located: Vec<_> = sized.iter().copied().filter(|e| e.place().is_some()).collect();
        let all_located = located.len() == sized.len();
        let mine = Basis::new(sized, wanted, question);
        let located =
            if all_located { mine.clone() } else { Basis::new(located, wanted, question) };
        Ok(Self { mine, located, spacing_m: settings.spacing_m })
    }

    /// The period that is learned from; `None` if it has no event.
    pub fn span(&self) -> Option<TimeSpan> {
        (!self.mine.events.is_empty()).then_some(self.mine.span)
    }

    /// The parts of that period that have no data.
    pub fn gaps(&self) -> Vec<TimeSpan> {
        self.mine.gaps.iter().filter_map(|gap| gap.overlap(self.mine.span)).collect()
    }

    /// The days ahead that the forecasts cover.
    pub fn horizon_days(&self) -> f64 {
        self.mine.question.horizon_days
    }

    /// The hazard in `volume`, or without one in the whole mine.
    pub fn hazard(&self, volume: Option<&Volume>) -> Hazard {
        match volume {
            Some(volume) => self.located.hazard(&inside(&self.located.events, volume)),
            None => self.mine.hazard(&self.mine.events),
        }
    }

    /// The hazard on a grid round the events; `None` if none is located.
    ///
    /// # Errors
    /// The spacing makes too many cells, or `progress` cancels.
    pub fn grid(&self, progress: &dyn Progress) -> Result<Option<HazardGrid>, Error> {
        let basis = &self.located;
        let events: Vec<_> =
            basis.events.iter().filter_map(|event| event.place().zip(basis.mark(event))).collect();
        let regional_b = self.hazard(None).forecast.map(|forecast| forecast.b);
        grid::grid(&events, &basis.question, regional_b, self.spacing_m, progress)
    }
}
