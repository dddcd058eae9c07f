//! Every statistic of a catalogue, in one call.

use seis_core::{Event, Invalid, Progress, TimeSpan};

use crate::activity::check_utc_offset;
use crate::error::if_given;
use crate::monitoring::observed_s;
use crate::selection::is_blast;
use crate::{
    ClusterSettings, Clustering, Disturbance, Error, EventRate, FailureCounts, FrequencyMagnitude,
    GutenbergRichter, MagnitudeBin, MagnitudeScale, Occurrence, Release, ResponseSettings,
    RockResponses, Scaling, data_gaps, hours_of_day,
};

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// The settings of [`Statistics::new`]. Unset values derive from the catalogue.
    #[derive(Debug, Clone, Copy, PartialEq, Default)]
    #[non_exhaustive]
    pub struct StatisticsSettings {
        /// The magnitude scale; else [`MagnitudeScale::commonest`].
        pub scale: Option<MagnitudeScale>,
        /// The time that was monitored, which is widened to hold every event; else from the first
        /// to the last.
        pub span: Option<TimeSpan>,
        /// The completeness magnitude, from −20 to 20.
        pub completeness: Option<f64>,
        /// The width of the bins of the event rate, in seconds.
        pub bin_s: Option<f64>,
        /// How many hours the mine's clock is ahead of UTC, for the time-of-day pattern: from −14 to 14.
        pub utc_offset_h: f64,
        /// The seed of the b-value's bootstrap.
        pub seed: u64,
        /// How responses are measured.
        pub responses: ResponseSettings,
        /// How clusters are found.
        pub clusters: ClusterSettings,
    }
}

impl StatisticsSettings {
    /// Checks the settings, as every call that takes them does.
    ///
    /// # Errors
    /// A value is out of its range.
    pub fn check(&self) -> Result<(), Invalid> {
        if_given(self.completeness, |m| {
            Invalid::unless_within("the completeness magnitude", m, -20.0, 20.0)
        })?;
        if_given(self.bin_s, |s| Invalid::unless_positive("the bin width", s))?;
        check_utc_offset(self.utc_offset_h)?;
        self.responses.check()?;
        self.clusters.check()
    }
}

/// The statistics of a catalogue.
///
/// They describe the rock, so blasts are left out and serve as triggers. Only a catalogue of
/// nothing but blasts has its rates, sizes and scaling taken from them.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Statistics {
    /// The number of events that are not blasts.
    pub events: usize,
    /// The number of events that are.
    pub blasts: usize,
    /// The time covered.
    pub span: TimeSpan,
    /// The parts of that time that have no data, in order.
    #[cfg_attr(feature = "serde", serde(default))]
    pub gaps: Vec<TimeSpan>,
    /// The scale of every magnitude here.
    pub scale: MagnitudeScale,
    /// The index of the largest event in the catalogue.
    pub largest: Option<usize>,
    /// Counts through time.
    pub rate: EventRate,
    /// Counts by the hour of the day.
    pub hours_of_day: [usize; 24],
    /// How many hours that clock is ahead of UTC.
    pub utc_offset_h: f64,
    /// Total energy, moment and apparent volume.
    pub release: Release,
    /// Counts by Es/Ep.
    pub failures: FailureCounts,
    /// Counts by magnitude.
    pub magnitudes: Vec<MagnitudeBin>,
    /// Completeness and b-value.
    pub gutenberg_richter: Option<GutenbergRichter>,
    /// Why there is no b-value, if there is none.
    pub no_b_value: Option<String>,
    /// Regressions among source parameters.
    pub scaling: Scaling,
    /// The responses to blasts and large events.
    pub responses: RockResponses,
    /// Clusters in space and time.
    pub clustering: Clustering,
}

seis_core::approx_by_parts!(
    Statistics,
    close [
        span, gaps, rate, utc_offset_h, release, magnitudes, gutenberg_richter, scaling, responses,
        clustering
    ],
    equal [events, blasts, scale, largest, hours_of_day, failures, no_b_value]
);

impl Statistics {
    /// Computes everything for `catalogue`, in any order. `triggers` adds those of a blast log;
    /// one outside the time covered is passed over, so give [`span`](StatisticsSettings::span) if the
    /// first blast precedes the first event. Time without data is told by [`data_gaps`].
    ///
    /// # Errors
    /// If a setting is refused, if there are no events, if a position is not finite, if the bins of the rate are too many,
    /// or if `progress` cancels.
    pub fn new(
        catalogue: &[Event],
        triggers: &[Disturbance],
        settings: &StatisticsSettings,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let scale = settings.scale.unwrap_or_else(|| MagnitudeScale::commonest(catalogue));
        let entries: Vec<_> = catalogue.iter().map(|event| Occurrence::of(event, scale)).collect();
        Self::with_gaps(catalogue, triggers, &data_gaps(&entries), settings, progress)
    }

    /// The seconds of the time covered that have data.
    pub fn observed_s(&self) -> f64 {
        self.observed_in_s(self.span)
    }

    /// The seconds of `span` that are covered and have data.
    pub fn observed_in_s(&self, span: TimeSpan) -> f64 {
        span.overlap(self.span).map_or(0.0, |span| observed_s(span, &self.gaps))
    }

    /// As [`new`](Self::new), where the times without data are known: `gaps`, in order and apart.
    /// Use it for a selection of events, whose own silences are no outages.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_gaps(
        catalogue: &[Event],
        triggers: &[Disturbance],
        gaps: &[TimeSpan],
        settings: &StatisticsSettings,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        settings.check()?;
        crate::error::at_least("a catalogue's statistics", catalogue.len(), 1)?;
        let blasts = catalogue.iter().filter(|event| is_blast(event)).count();
        let counts = |event: &Event| blasts == catalogue.len() || !is_blast(event);
        let events = || catalogue.iter().filter(|event| counts(event));
        let times = || events().map(|event| event.origin.time);
        let first = catalogue[0].origin.time;
        let span = catalogue
            .iter()
            .map(|event| event.origin.time)
            .fold(settings.span.unwrap_or(TimeSpan::new(first, first)), |span, time| {
                TimeSpan::new(span.start.min(time), span.end.max(time))
            });
        let scale = settings.scale.unwrap_or_else(|| MagnitudeScale::commonest(catalogue));
        let sized = catalogue.iter().enumerate().filter(|(_, event)| counts(event));
        let sized: Vec<_> =
            sized.filter_map(|(index, event)| Some((scale.of(event)?, index))).collect();
        let distribution = FrequencyMagnitude::new(sized.iter().map(|sized| sized.0));
        let law = distribution.as_ref().map_err(Error::clone).and_then(|distribution| {
            settings
                .completeness
                .map_or_else(|| distribution.fit(settings.seed), |m| distribution.fit_above(m))
        });
        Ok(Self {
            events: catalogue.len() - blasts,
            blasts,
            span,
            gaps: gaps.iter().filter_map(|gap| gap.overlap(span)).collect(),
            scale,
            largest: sized.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|largest| largest.1),
            rate: EventRate::new(times(), span, settings.bin_s)?,
            hours_of_day: hours_of_day(times(), settings.utc_offset_h)?,
            utc_offset_h: settings.utc_offset_h,
            release: Release::of(events()),
            failures: FailureCounts::of(events()),
            magnitudes: distribution.map(|distribution| distribution.bins()).unwrap_or_default(),
            no_b_value: law.as_ref().err().map(Error::to_string),
            gutenberg_richter: law.ok(),
            scaling: Scaling::of(events()),
            clustering: Clustering::new(catalogue, &settings.clusters, progress)?,
            responses: RockResponses::with_gaps(
                catalogue,
                triggers,
                span,
                gaps,
                scale,
                &settings.responses,
                progress,
            )?,
        })
    }
}
