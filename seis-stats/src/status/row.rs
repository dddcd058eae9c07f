//! The status of an area at one time.

use seis_core::{Point, Time};

use crate::{Disturbance, Estimate};

seis_core::word_enum! {
    /// Whether an area is quiet. Only [`Background`](Self::Background) is an all-clear.
    AreaState, "state" {
        /// The rate is above the rule, or is not yet shown to be under it.
        Raised = "raised",
        /// The data show that every rule is met.
        Background = "background",
        /// The data cannot tell.
        Unknown = "unknown",
    }
}

seis_core::word_enum! {
    /// Why an area has its state.
    StatusReason, "reason" {
        /// Every rule is met.
        Quiet = "quiet",
        /// The least wait after a blast or large event has not passed.
        Waiting = "waiting",
        /// The response to a blast or large event is not shown to be over.
        Response = "response",
        /// The rate has risen, and no known blast or large event explains it.
        Surge = "surge",
        /// The site's limit on the rate is exceeded.
        RateRule = "rate_rule",
        /// The site's limit on energy is exceeded.
        EnergyRule = "energy_rule",
        /// The catalogue has not begun, has ended or has fallen silent.
        NoData = "no_data",
        /// The area has fallen silent while the rest of the mine has not.
        AreaSilent = "area_silent",
        /// Small events are missing, or all events are far scarcer than in the quietest shift.
        LostSensitivity = "lost_sensitivity",
        /// Many more events than usual have no location.
        Unlocated = "unlocated",
        /// Too many events have no magnitude, or no energy where a rule needs it.
        Unsized = "unsized",
        /// Too little has been recorded since a lapse to rule out that something was missed.
        Resuming = "resuming",
        /// The area has too short or too sparse a history to have a background.
        NoBackground = "no_background",
    }
}

impl StatusReason {
    /// The state that it leads to.
    pub fn state(self) -> AreaState {
        match self {
            Self::Quiet => AreaState::Background,
            Self::Waiting | Self::Response | Self::Surge | Self::RateRule | Self::EnergyRule => {
                AreaState::Raised
            }
            _ => AreaState::Unknown,
        }
    }

    /// The reason as a clause for people to read.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Quiet => "every rule is met",
            Self::Waiting => "the least waiting time has not passed",
            Self::Response => "the response is not shown to be over",
            Self::Surge => "the rate has risen, and no known blast or large event explains it",
            Self::RateRule => "the site's limit on the rate is exceeded",
            Self::EnergyRule => "the site's limit on energy is exceeded",
            Self::NoData => "there are no recent data, so the system may be down",
            Self::AreaSilent => "the area has fallen silent, so its sensors may be down",
            Self::LostSensitivity => "events are missing, so the system may have lost sensitivity",
            Self::Unlocated => "many recent events have no location",
            Self::Unsized => "many recent events have no size",
            Self::Resuming => "too little has been recorded since a lapse in the data",
            Self::NoBackground => "there are too few earlier events to know the background",
        }
    }
}

/// The state of an area at one time, from the data before that time. Rates are events an hour.
///
/// It informs a decision on re-entry and does not make it: a low rate does not rule out a large event.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Status {
    /// The time.
    pub time: Time,
    /// The state.
    pub state: AreaState,
    /// Why.
    pub reason: StatusReason,
    /// The blast or large event whose response or wait is not over.
    pub cause: Option<Disturbance>,
    /// The rate recorded in the rules' last window. `None` without data.
    pub rate_per_h: Option<Estimate>,
    /// The background at this hour of the week, with the range over which it usually swings.
    pub background_per_h: Option<Estimate>,
    /// The rate at this moment that responses and surges add to the background.
    pub excess_per_h: Option<Estimate>,
    /// What the high end of the excess must be under.
    pub allowed_excess_per_h: Option<f64>,
    /// The energy radiated in the last window, in J, if its events have any.
    pub energy_j: Option<f64>,
    /// The middle of the zone to keep out of, while raised.
    pub centre: Option<Point>,
    /// The radius of that zone, in metres.
    pub exclusion_radius_m: Option<f64>,
    /// While raised, the hours until the rules are met if nothing more happens. `None` if that cannot
    /// be forecast. The state follows once the data confirm it, which is nearer the high end.
    pub clear_in_h: Option<Estimate>,
}

seis_core::approx_by_parts!(
    Status,
    close [
        time, cause, rate_per_h, background_per_h, excess_per_h, allowed_excess_per_h, energy_j,
        centre, exclusion_radius_m, clear_in_h
    ],
    equal [state, reason]
);
