//! Deciding whether a located event is real.

use seis_core::Flag;

use super::distant::{Doubt, doubt};
use super::misfit::Misfit;
use super::pool::Pool;
use super::site::Site;
use super::solution::{Refusal, Solution};

/// How many times the usual misfit an event may have, in the shaking of another. Fit.
const LOOSER: f64 = 1.5;
/// The log of the odds that an event needs. Fit: noise and the strays of other events stay under it.
const LEAST_LOG_ODDS: f64 = 9.5;
/// The same for one whose arrivals lie in the shaking of another. Fit.
const IN_SHAKING: f64 = 14.0;

pub(super) fn unrelated() -> Refusal {
    ("no_source", "several sensors triggered, but no one source explains their times".to_owned())
}

/// Accepts or refuses a located event.
pub(super) fn verdict(mut found: Solution, site: &Site, pool: &Pool) -> Result<Solution, Refusal> {
    let mut sensors: Vec<usize> = found.witnesses().map(|one| one.sensor).collect();
    sensors.dedup();
    let (sensors, needed) = (sensors.len(), site.needed_sensors(pool.with_data()));
    if found.evidence.log_odds < LEAST_LOG_ODDS {
        return Err(unrelated());
    } else if sensors < needed {
        let detail =
            format!("only {sensors} sensors gave picks that agree, and {needed} are needed");
        return Err(("few_picks", detail));
    }
    // The scattered waves of an event can fit a second source, but not as well as true arrivals do.
    let shaken = found.witnesses().filter(|one| pool.shaken_by(one.sensor, one.time).is_some());
    let is_looser =
        |usual: f64| found.evidence.misfit.mean() > Misfit::assumed(LOOSER * usual).mean();
    let is_shaken = 2 * shaken.count() > found.evidence.witnesses.len();
    let is_weak = found.evidence.log_odds < IN_SHAKING;
    if is_shaken && (is_weak || pool.usual_share.is_some_and(is_looser)) {
        return Err(unrelated());
    }
    match doubt(&found.event, site) {
        Some(Doubt::Distant(from)) => {
            let (azimuth, dip) = (from.azimuth_deg(), from.dip_deg());
            let detail = format!(
                "a wave from azimuth {azimuth:.0}, dip {dip:.0}: the source is outside the search; widen [locate] min and max"
            );
            return Err(("distant", detail));
        }
        Some(Doubt::RangeUnknown) => found.event.add_flag(Flag::RangeUnknown),
        None => {}
    }
    Ok(found)
}
