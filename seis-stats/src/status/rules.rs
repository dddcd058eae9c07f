//! A site's rules for re-entry.

use seis_core::Invalid;

use crate::error::{if_given, non_negative};

/// The same multiple as in the time to background of a response.
const FACTOR: f64 = 2.0;
const WINDOW_H: f64 = 1.0;
/// Coda, overlapping records and a queue of unprocessed events hide the rate for about this long.
const WAIT_H: f64 = 0.5;
/// The earlier responses say nothing about an event that is larger than all their triggers.
const RECORD_WAIT_H: f64 = 2.0;
/// No catalogue is taken for alive after a longer silence, however sparse it is.
const SILENCE_H: f64 = 6.0;
/// No wait or window is longer than a year.
const LONGEST_H: f64 = 8784.0;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// When an area counts as raised. Unset values have defaults, or derive from the catalogue.
    #[derive(Debug, Clone, Copy, PartialEq, Default)]
    #[non_exhaustive]
    pub struct ReentryRules {
        /// The rate must be shown to be under this multiple of the background; else 2.
        pub factor: Option<f64>,
        /// The most events an hour that the last window may hold; else any number.
        pub max_rate_per_h: Option<f64>,
        /// The most energy that the events of the last window may radiate, in J; else any.
        pub max_energy_j: Option<f64>,
        /// The length of that window, in hours; else 1.
        pub window_h: Option<f64>,
        /// The least wait after a blast, in hours; else 0.5.
        pub blast_wait_h: Option<f64>,
        /// The least wait after a large event, in hours; else 0.5, or 2 for the largest in a month.
        pub event_wait_h: Option<f64>,
        /// The magnitude from which an event is large; else that of one in a thousand of the month
        /// before, kept from 1.5 to 2.5 above their median.
        pub large_magnitude: Option<f64>,
        /// How far outside an area a blast or large event still closes it, in metres; else 100, or
        /// three source radii if that is more. The location error is added.
        pub reach_m: Option<f64>,
        /// After this many hours without any event in the mine the state is unknown; else 6. A
        /// shorter silence is enough where events are frequent.
        pub max_silence_h: Option<f64>,
    }
}

impl ReentryRules {
    /// Checks the rules, as every call that takes them does.
    ///
    /// # Errors
    /// A value is out of its range.
    pub fn check(&self) -> Result<(), Invalid> {
        if_given(self.factor, |x| Invalid::unless_within("factor", x, 1.1, 100.0))?;
        if_given(self.max_rate_per_h, |x| non_negative("max_rate_per_h", x))?;
        if_given(self.max_energy_j, |x| non_negative("max_energy_j", x))?;
        if_given(self.window_h, |x| Invalid::unless_within("window_h", x, 0.01, LONGEST_H))?;
        if_given(self.blast_wait_h, |x| Invalid::unless_within("blast_wait_h", x, 0.0, LONGEST_H))?;
        if_given(self.event_wait_h, |x| Invalid::unless_within("event_wait_h", x, 0.0, LONGEST_H))?;
        if_given(self.large_magnitude, |x| Invalid::unless_finite("large_magnitude", x))?;
        if_given(self.reach_m, |x| non_negative("reach_m", x))?;
        if_given(self.max_silence_h, |x| Invalid::unless_positive("max_silence_h", x))
    }

    /// These rules, with those of `general` wherever they are unset.
    #[must_use]
    pub fn or(self, general: Self) -> Self {
        Self {
            factor: self.factor.or(general.factor),
            max_rate_per_h: self.max_rate_per_h.or(general.max_rate_per_h),
            max_energy_j: self.max_energy_j.or(general.max_energy_j),
            window_h: self.window_h.or(general.window_h),
            blast_wait_h: self.blast_wait_h.or(general.blast_wait_h),
            event_wait_h: self.event_wait_h.or(general.event_wait_h),
            large_magnitude: self.large_magnitude.or(general.large_magnitude),
            reach_m: self.reach_m.or(general.reach_m),
            max_silence_h: self.max_silence_h.or(general.max_silence_h),
        }
    }

    pub(super) fn factor(&self) -> f64 {
        self.factor.unwrap_or(FACTOR)
    }

    pub(super) fn window_h(&self) -> f64 {
        self.window_h.unwrap_or(WINDOW_H)
    }

    pub(super) fn blast_wait_h(&self) -> f64 {
        self.blast_wait_h.unwrap_or(WAIT_H)
    }

    pub(super) fn event_wait_h(&self, is_record: bool) -> f64 {
        self.event_wait_h.unwrap_or(if is_record { RECORD_WAIT_H } else { WAIT_H })
    }

    pub(super) fn max_silence_h(&self) -> f64 {
        self.max_silence_h.unwrap_or(SILENCE_H)
    }
}

/// The rules as a sentence, to be shown beside the answer.
impl std::fmt::Display for ReentryRules {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let short = |hours: f64| (hours * 1000.0).round() / 1000.0;
        let factor = match self.factor() {
            2.0 => "twice".to_owned(),
            factor => format!("{factor} times"),
        };
        write!(
            f,
            "\"Background\" means 95% sure that the rate is under {factor} the background rate, at \
             least {} h after a blast and {} h after ",
            short(self.blast_wait_h()),
            short(self.event_wait_h(false))
        )?;
        match self.large_magnitude {
            Some(magnitude) => write!(f, "an event of magnitude {magnitude} or more")?,
            None => write!(f, "a large event")?,
        }
        if self.event_wait_h.is_none() {
            write!(f, " ({RECORD_WAIT_H} h after the largest in a month)")?;
        }
        let window_h = short(self.window_h());
        if let Some(rate) = self.max_rate_per_h {
            write!(f, ", with at most {rate} events an hour in the last {window_h} h")?;
        }
        if let Some(energy) = self.max_energy_j {
            write!(f, ", with at most {energy} J radiated in the last {window_h} h")?;
        }
        write!(f, ".")
    }
}
