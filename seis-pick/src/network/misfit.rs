//! How far an event's arrivals lie from the times that the rock model predicts.

use seis_core::Phase;

use super::site::Site;

/// The share of travel time within which a fit is tight. Fit.
const TIGHT: f64 = 0.02;
/// The travel time, in time scales, whose error even the shortest path has: that of its two ends. Fit.
const PATH_ENDS: f64 = 0.5;

/// For P and for S, one standard deviation of the residuals, as a share of the travel time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Misfit(pub [f64; 2]);

impl Misfit {
    /// The same share for both phases, but no less than a trial source from onsets alone is good to.
    pub fn assumed(share: f64) -> Self {
        Self([share.max(TIGHT / 2.0); 2])
    }

    /// The geometric mean of the two shares.
    pub fn mean(self) -> f64 {
        (self.0[0] * self.0[1]).sqrt()
    }

    /// Whether the picks fit too well for any other reading of the onsets to be worth trying.
    pub fn is_tight(self) -> bool {
        self.0.iter().all(|&share| share < TIGHT)
    }

    /// One standard deviation of an arrival with this travel time, in seconds.
    pub fn sigma_s(self, phase: Phase, travel_s: f64, site: &Site) -> f64 {
        self.0[usize::from(phase == Phase::S)] * path_s(travel_s, site)
    }
}

/// The length of a path as far as errors go.
pub(super) fn path_s(travel_s: f64, site: &Site) -> f64 {
    travel_s + PATH_ENDS * site.scale.time_s
}
