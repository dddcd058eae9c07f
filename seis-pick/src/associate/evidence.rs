//! The picks that a trial source explains, and how rarely unrelated picks would fit as well.
//!
//! Any four picks fit some source. The evidence for an event is that more picks fit it, more closely,
//! than chance allows where picks are as dense as they are there. The tolerance is not fixed, but is
//! the one that gives most evidence, so exact picks in good rock prove an event with fewer of them.

use seis_core::solve::binomial_surprise;
use seis_core::{Phase, Pick, Point, Time};

use super::table::{Slot, Table};
use crate::network::Site;

/// The unknowns of a source: three coordinates and a time.
const UNKNOWNS: usize = 4;
/// A pick may be this many of its own standard deviations further from its predicted time.
const SIGMAS: f64 = 2.5;
/// No fit counts as closer than this share of the tolerance, which is about a sample at usual rates.
const CLOSEST: f64 = 0.02;
/// The event takes picks that miss by up to this many times as much as those that prove it: errors have long tails.
const TAIL: f64 = 3.0;
/// The time scales on each side of an event over which the density of picks is measured. The highest
/// density counts: a short time sees a burst of noise, and a long one is steadier.
const DENSITY_SCALES: [f64; 3] = [2.0, 5.0, 25.0];
/// The time scales over which a pick could pair with a given one for some source: from S at the same sensor
/// a time scale and a half earlier, to as much later.
const PAIRING_SCALES: f64 = 3.0;
/// A small event is seen by its nearest sensors only. So many of them are judged apart, then twice as many, and so on.
const NEAREST_SENSORS: usize = 8;

/// How far a pick may be from its predicted time, in seconds.
pub(super) fn tolerance_s(site: &Site, pick: &Pick, travel_s: f64) -> f64 {
    site.tolerance_s(pick.phase, travel_s) + blur_s(pick)
}

/// The part of [`tolerance_s`] that is the pick's own error.
pub(super) fn blur_s(pick: &Pick) -> f64 {
    SIGMAS * pick.uncertainty_s.filter(|sigma| sigma.is_finite() && *sigma > 0.0).unwrap_or(0.0)
}

/// One arrival that a source predicts.
#[derive(Debug, Clone, Copy)]
struct Arrival {
    travel_s: f64,
    tolerance_s: f64,
    /// The place of the nearest free pick within its tolerance, and its miss as a share of that.
    hit: Option<(usize, f64)>,
    /// The free picks of this sensor and phase within each of [`DENSITY_SCALES`].
    picks: [usize; 3],
}

/// What the free picks say of a trial source.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Evidence {
    /// The places of the picks that belong to it, in order.
    pub members: Vec<usize>,
    /// Minus the natural log of the number of such fits that chance gives for each pick.
    pub surprise: f64,
    /// How far the picks that prove it miss, as a share of the tolerance.
    pub looseness: f64,
}

impl Evidence {
    pub fn of(position: Point, origin: Time, site: &Site, table: &Table) -> Self {
        let mut sensors = arrivals(position, origin, site, table);
        sensors.sort_by(|a, b| a[0].travel_s.total_cmp(&b[0].travel_s));
        let nearest = std::iter::successors(Some(NEAREST_SENSORS), |count| Some(2 * count));
        let counts = nearest.take_while(|&count| count < sensors.len()).chain([sensors.len()]);
        let fits = counts.map(|count| best_fit(sensors[..count].as_flattened(), site.scale.time_s));
        let (surprise, looseness) = fits.fold((f64::NEG_INFINITY, 1.0), more_surprising);
        let hits = sensors.as_flattened().iter().filter_map(|arrival| arrival.hit);
        let mut members: Vec<usize> =
            hits.filter(|&(_, miss)| miss <= TAIL * looseness).map(|(place, _)| place).collect();
        members.sort_unstable();
        Self { members, surprise, looseness }
    }
}

/// P and S at each sensor that stood at the time and that the model reaches.
fn arrivals(position: Point, origin: Time, site: &Site, table: &Table) -> Vec<[Arrival; 2]> {
    let predict = |sensor: usize| {
        let travel = site.travel_s(sensor, position)?;
        site.sensors()[sensor].epoch().contains(origin.plus_seconds(travel[0])).then(|| {
            [0, 1].map(|n| Arrival {
                travel_s: travel[n],
                tolerance_s: site.tolerance_s(Phase::BOTH[n], travel[n]),
                hit: None,
                picks: [0; 3],
            })
        })
    };
    let mut all: Vec<Option<[Arrival; 2]>> = (0..site.sensors().len()).map(predict).collect();
    let reaches_s = DENSITY_SCALES.map(|scales| scales * site.scale.time_s);
    let latest_s = all.iter().flatten().fold(0.0, |latest, [_, s]| s.travel_s.max(latest));
    let [.., longest_s] = reaches_s;
    for (place, entry) in table.free(origin, -longest_s..latest_s + longest_s) {
        let (sensor, phase): Slot = entry.slot();
        let Some(pair) = &mut all[sensor] else { continue };
        let arrival = &mut pair[usize::from(phase == Phase::S)];
        let miss_s = (entry.pick.time.seconds_since(origin) - arrival.travel_s).abs();
        let tolerance_s = tolerance_s(site, &entry.pick, arrival.travel_s);
        let miss = miss_s / tolerance_s;
        if miss <= arrival.hit.map_or(1.0, |(_, least)| least) {
            (arrival.hit, arrival.tolerance_s) = (Some((place, miss)), tolerance_s);
        }
        for (count, reach_s) in arrival.picks.iter_mut().zip(reaches_s) {
            *count += usize::from(miss_s <= reach_s);
        }
    }
    all.into_iter().flatten().collect()
}

/// The greatest surprise of the closest four, five, six and so on of the hits, and their looseness.
fn best_fit(arrivals: &[Arrival], scale_s: f64) -> (f64, f64) {
    let mut misses: Vec<f64> = arrivals.iter().filter_map(|arrival| Some(arrival.hit?.1)).collect();
    misses.sort_by(f64::total_cmp);
    let tries = arrivals.len() as f64;
    let mean_tolerance_s = arrivals.iter().map(|arrival| arrival.tolerance_s).sum::<f64>() / tries;
    let picks = [0, 1, 2].map(|n| arrivals.iter().map(|arrival| arrival.picks[n]).sum::<usize>());
    let fit = |hits: usize| {
        // Picks a second that are not the event's. The search favours sources in a chance lull, so each count
        // is raised by its standard deviation; and where there is no pick at all, there could have been one.
        let densities = picks.iter().zip(DENSITY_SCALES).map(|(picks, scales)| {
            let others = picks.saturating_sub(hits) as f64;
            (others + others.sqrt()) / (2.0 * scales * scale_s)
        });
        let density = densities.fold(1.0 / (2.0 * DENSITY_SCALES[2] * scale_s), f64::max);
        // The source was moved to fit these picks, which hides some of their error.
        let spare = (hits - UNKNOWNS) as f64;
        let looseness = (misses[hits - 1] * (hits as f64 / spare).sqrt()).clamp(CLOSEST, 1.0);
        let chance = 1.0 - (-2.0 * looseness * mean_tolerance_s * density / tries).exp();
        // A pick and any three partners give a source to try.
        let sources = (PAIRING_SCALES * scale_s * density).powi(3) / 6.0;
        let surprise = binomial_surprise(spare, tries - UNKNOWNS as f64, chance) - sources.ln();
        (surprise, if spare > 0.0 { looseness } else { 1.0 })
    };
    (UNKNOWNS..=misses.len()).map(fit).fold((f64::NEG_INFINITY, 1.0), more_surprising)
}

fn more_surprising(best: (f64, f64), other: (f64, f64)) -> (f64, f64) {
    if other.0 > best.0 { other } else { best }
}
