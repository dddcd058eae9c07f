//! Q and the sensors' site responses, from the spectra of many events together.

mod problem;
mod system;

use seis_core::{Phase, SiteResponse};

use self::problem::{Problem, SiteBand};
use crate::error::{Error, at_least};
use crate::{EventSize, QEstimate, SourceSettings, estimate_q};

/// With fewer events, the ripple of their own paths would pass for a site.
const FEWEST_EVENTS: usize = 10;
/// A band of a site is kept if this many events were seen in it.
const FEWEST_IN_BAND: usize = 5;
/// A site starts at the band in which this part of its events were seen. Below lie only a few large
/// events, whose corners and near fields would pass for the site.
const LOWEST_SHARE: f64 = 0.2;
/// A site is 1 on average over this many of its lowest bands, which is nearly two octaves.
const REFERENCE_BANDS: usize = 6;
/// Windows and near fields alone make sites with nearly this root mean square of ln gain. If none
/// has more, the array is better left without.
const FLAT: f64 = 0.2;
/// Q is known if its standard deviation is at most this part of it.
const MOST_Q_ERROR: f64 = 0.25;

/// What the spectra of a catalogue say about the rock and the sensors.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SiteEstimate {
    /// Q of P waves; `None` if the events do not determine it.
    pub qp: Option<QEstimate>,
    /// Q of S waves, likewise.
    pub qs: Option<QEstimate>,
    /// The index and the site of each sensor that recorded enough. A site is 1 at low frequency.
    /// There are none if no sensor departs from flat by more than about 20%.
    pub sites: Vec<(usize, SiteResponse)>,
    /// The number of events used.
    pub events: usize,
}

/// Q and each sensor's site response, from events that were sized with these `settings`.
///
/// It fits ln A = level(event, sensor) + source(f / corner) − π f t / Q + site(sensor, f) to every
/// clear spectrum (after Boatwright, Fletcher and Fumal, 1991). Each spectrum has its own level, so
/// radiation patterns and wrong gains do no harm. What all sensors share, such as a recorder's
/// filter, is told from the sources by their shape, which is that of the settings.
///
/// Where the events do not determine a Q, the sites suit the Q with which the events were sized.
/// If the sensors had sites already, the new ones multiply those.
///
/// # Errors
/// With fewer than ten clear events, or if Q is neither known nor determined.
pub fn estimate_sites(
    events: &[EventSize],
    settings: &SourceSettings,
) -> Result<SiteEstimate, Error> {
    let undetermined = Error::Undetermined {
        what: "Q, without which a site cannot be told from a path",
        cure: "give more clear events at a range of distances, or set it",
    };
    let unit = settings.attenuation(1.0).ok_or(undetermined.clone())?;
    let mut problem = Problem::new(events, unit, settings.shape.shape());
    let used = problem.events();
    at_least("events with clear spectra", used, FEWEST_EVENTS)?;

    let mut unknowns = problem.fit([None; 2]);
    let mut q = [0, 1].map(|phase| {
        let relative_sigma = problem.inverse_q_sigma(&unknowns, phase)? / unknowns[phase];
        let estimate = QEstimate { q: unknowns[phase].recip(), relative_sigma, events: used };
        (0.0..=MOST_Q_ERROR).contains(&relative_sigma).then_some(estimate)
    });
    if q.contains(&None) {
        let mut held = [None; 2];
        for (index, phase) in Phase::BOTH.into_iter().enumerate() {
            let given = events.iter().find_map(|event| event.phase(phase)?.attenuation);
            if given.is_none() && q[index].is_none() {
                q[index] = estimate_q(events, phase, settings).ok();
            }
            let given = given.map(|law| law.q_at(settings.q_reference_hz));
            held[index] = q[index].map(|estimate| estimate.q).or(given).map(f64::recip);
            if held[index].is_none() {
                problem.forget(index);
            }
        }
        if held == [None; 2] {
            return Err(undetermined);
        }
        unknowns = problem.fit(held);
    }
    let site = |sensor| Some((sensor, levelled(problem.site(&unknowns, sensor))?));
    let mut sites: Vec<_> = (0..problem.sensors).filter_map(site).collect();
    if sites.iter().all(|(_, bands)| mean(bands, |ln_gain| ln_gain * ln_gain) < FLAT * FLAT) {
        sites.clear();
    }
    let response = |(sensor, bands): (usize, Vec<SiteBand>)| {
        Some((
            sensor,
            SiteResponse::new(bands.iter().map(|band| (band.hz, band.ln_gain.exp()))).ok()?,
        ))
    };
    let sites = sites.into_iter().filter_map(response).collect();
    Ok(SiteEstimate { qp: q[0], qs: q[1], sites, events: used })
}

/// The bands that enough events showed, scaled to 1 at low frequency.
fn levelled(mut bands: Vec<SiteBand>) -> Option<Vec<SiteBand>> {
    let most = bands.iter().map(|band| band.events).max()? as f64;
    let first = bands.iter().position(|band| band.events as f64 >= LOWEST_SHARE * most)?;
    bands.drain(..first);
    bands.retain(|band| band.events >= FEWEST_IN_BAND);
    let level = mean(bands.get(..REFERENCE_BANDS)?, |ln_gain| ln_gain);
    bands.iter_mut().for_each(|band| band.ln_gain -= level);
    Some(bands)
}

/// The mean of a function of ln gain, in which each band counts by its events.
fn mean(bands: &[SiteBand], value: fn(f64) -> f64) -> f64 {
    bands.iter().map(|band| band.events as f64 * value(band.ln_gain)).sum::<f64>()
        / bands.iter().map(|band| band.events as f64).sum::<f64>()
}
