//! The one measure by which trials are compared and events accepted: the log of the odds that a source made some
//! arrivals, against their being unrelated.
//!
//! Each phase at each sensor adds ln(1 − q + q f(r)/λ). Here f is the density of the residual r, λ the rate at which
//! the sensor gives unrelated arrivals as strong, and q the chance that the phase is seen. So a sharp, strong arrival
//! near the source counts for much, and a far or vague one for little. Beyond the event's range q falls away, so that
//! silence or lateness there is no evidence against a small event. The range and the width of f are fitted.

use seis_core::{Phase, Point};

use super::misfit::{Misfit, path_s};
use super::pool::Pool;
use super::site::{FEWEST_SENSORS, Site};
use crate::kernel::ln;

/// The chance that a sensor within an event's range shows a given phase. Fit.
const SEEN: f64 = 0.8;
/// The factor by which that chance falls just after another event's arrival, which hides it. Fit.
const MASKED: f64 = 0.25;
/// The power of the distance by which that chance falls beyond the range. Fit.
const FADING: f64 = 4.0;
/// The scattered waves in a time scale that an event itself adds to the unrelated arrivals round P, at the
/// nearest sensors. Fit.
const SCATTERED_P: f64 = 0.07;
/// The same round S, which comes in the coda of P. Fit.
const SCATTERED_S: f64 = 0.1;
/// The misfits that are tried, each √2 times the next.
const RUNGS: usize = 12;
/// The loosest of them, in model errors. Fit.
const LOOSEST: f64 = 2.83;
/// The misfit of P that is likeliest before any arrival is seen, in model errors. Fit.
const LIKELIEST: f64 = 0.5;
/// One standard deviation of the log of the misfit of P about that. Fit.
const P_SPREAD: f64 = 1.0;
/// One standard deviation of the log of the misfit of S about that of P. Fit.
const S_SPREAD: f64 = 2.0;
/// How many times the misfit of P that of S may be, before its picks are taken for some later wave. Fit.
const S_LOOSER: f64 = 2.0;
/// The fall of the log odds within which a misfit is still credible. Statistics: two standard deviations.
const CREDIBLE: f64 = 2.0;
/// The power of its remoteness by which a source is less likely. Fit: chance finds many sources in so large a volume.
const REMOTE: f64 = 8.0;
/// The residual, in standard deviations, beyond which an arrival is a stray. Statistics: one true arrival in 40 is.
const STRAY: f64 = 3.5;
/// The odds under which an arrival is a stray, however near it lies. Fit.
const STRAY_ODDS: f64 = 0.25;

/// An onset or a pick, taken for one phase of a source. Times are in the pool's seconds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sighting {
    pub sensor: usize,
    pub phase: Phase,
    pub time: f64,
    /// One standard deviation of the time.
    pub blur_s: f64,
    /// How many unrelated arrivals like it the sensor gives in a second.
    pub chance_hz: f64,
}

/// What some sightings say for a source.
#[derive(Debug, Clone)]
pub(super) struct Evidence {
    pub log_odds: f64,
    /// The misfit at which the odds are greatest.
    pub misfit: Misfit,
    /// The loosest misfit that is credible: a few picks can agree by luck.
    pub tolerance: Misfit,
    /// The sightings that are likelier to be the source's than not, by their places in the list.
    pub witnesses: Vec<usize>,
    /// Those that even the tolerance does not explain.
    pub strays: Vec<usize>,
}

/// One phase at one sensor that was recording.
struct Slot {
    path_s: f64,
    /// q within the range.
    audible: f64,
    seen: Vec<Seen>,
}

/// A sighting in its slot.
struct Seen {
    index: usize,
    residual_s: f64,
    blur_s: f64,
    /// λ.
    chance_hz: f64,
}

impl Seen {
    /// f(r)/λ and the standard deviation, where the model is good to `model_s`. The density is Student's t with four
    /// degrees of freedom, whose tails leave room for a sensor on slow ground.
    fn odds(&self, model_s: f64) -> (f64, f64) {
        let sigma = (self.blur_s.powi(2) + model_s.powi(2)).sqrt();
        let spread = 1.0 + (self.residual_s / sigma).powi(2) / 4.0;
        (peak(sigma) / (spread * spread * spread.sqrt() * self.chance_hz), sigma)
    }
}

/// The greatest density of that distribution.
fn peak(sigma: f64) -> f64 {
    3.0 / 8.0 / sigma
}

/// What the slots of one phase say at one misfit.
#[derive(Default)]
struct Tally {
    log_odds: f64,
    witnesses: Vec<usize>,
    /// The sum over the witnesses of what each would gain if the source were moved to fit it exactly.
    gains: f64,
}

impl Evidence {
    /// Weighs sightings, which are sorted by sensor, for a source at `origin` seconds.
    pub fn weigh(
        position: Point,
        origin: f64,
        sightings: &[Sighting],
        site: &Site,
        pool: &Pool,
    ) -> Self {
        let slots = Phase::BOTH.map(|phase| slots(phase, position, origin, sightings, site, pool));
        let loosest = (LOOSEST * site.model_error()).min(pool.loosest_share());
        let shares: [f64; RUNGS] = std::array::from_fn(|n| loosest / 2f64.powi(n as i32).sqrt());
        let [p, s] =
            slots.each_ref().map(|slots| shares.map(|share| Tally::of(slots, share, site)));
        let likeliest = (LIKELIEST * site.model_error()).min(loosest / 2.0);
        let logs = shares.map(|share| (share / likeliest).ln());
        let remote = REMOTE * site.remoteness(position).ln();
        let log_odds = |(i, j): (usize, usize)| {
            // The four unknowns of the source were free to fit four arrivals.
            let witnesses = (p[i].witnesses.len() + s[j].witnesses.len()).max(FEWEST_SENSORS);
            let fitted = (p[i].gains + s[j].gains) * FEWEST_SENSORS as f64 / witnesses as f64;
            let unusual = (logs[i] / P_SPREAD).powi(2) + ((logs[j] - logs[i]) / S_SPREAD).powi(2);
            p[i].log_odds + s[j].log_odds - fitted - unusual / 2.0 - remote
        };
        let pairs = (0..RUNGS * RUNGS).map(|n| (n / RUNGS, n % RUNGS));
        let weighed: Vec<_> = pairs.map(|pair| (log_odds(pair), pair)).collect();
        let (log_odds, (i, j)) =
            weighed.iter().fold(weighed[0], |a, &b| if b.0 > a.0 { b } else { a });
        let credible = weighed.iter().filter(|one| one.0 >= log_odds - CREDIBLE);
        let (a, b) = credible.fold((i, j), |(a, b), (_, (i, j))| (a.min(*i), b.min(*j)));
        let tolerance = Misfit([shares[a], shares[b].min(S_LOOSER * shares[a])]);
        let mut strays = Vec::new();
        for (slots, share) in slots.iter().zip(tolerance.0) {
            for (slot, seen) in
                slots.iter().flat_map(|slot| slot.seen.iter().map(move |x| (slot, x)))
            {
                let (odds, sigma) = seen.odds(share * slot.path_s);
                if odds < STRAY_ODDS || seen.residual_s.abs() > STRAY * sigma {
                    strays.push(seen.index);
                }
            }
        }
        let mut witnesses = [&p[i].witnesses[..], &s[j].witnesses[..]].concat();
        witnesses.sort_unstable();
        Self { log_odds, misfit: Misfit([shares[i], shares[j]]), tolerance, witnesses, strays }
    }
}

/// The slots of one phase, nearest first.
fn slots(
    phase: Phase,
    position: Point,
    origin: f64,
    sightings: &[Sighting],
    site: &Site,
    pool: &Pool,
) -> Vec<Slot> {
    let scattered_hz =
        if phase == Phase::P { SCATTERED_P } else { SCATTERED_S } / site.scale.time_s;
    let slot = |sensor: usize| {
        let travel_s = site.times.time(sensor, phase, position)?;
        let first = sightings.partition_point(|one| one.sensor < sensor);
        let own = (first..).zip(&sightings[first..]).take_while(|(_, one)| one.sensor == sensor);
        let seen: Vec<Seen> = own
            .filter(|(_, one)| one.phase == phase)
            .map(|(index, one)| Seen {
                index,
                residual_s: one.time - origin - travel_s,
                blur_s: one.blur_s,
                chance_hz: one.chance_hz,
            })
            .collect();
        let is_masked = pool.is_masked(sensor, origin + travel_s);
        let audible = if is_masked { MASKED * SEEN } else { SEEN };
        (!seen.is_empty() || pool.is_recording(sensor, origin + travel_s)).then(|| Slot {
            path_s: path_s(travel_s, site),
            audible,
            seen,
        })
    };
    let mut slots: Vec<Slot> = pool.sensors().filter_map(slot).collect();
    slots.sort_by(|a, b| a.path_s.total_cmp(&b.path_s));
    // The further a sensor is beyond the nearest few, the more of what it hears is scattered, and late.
    let near_s = slots.get(FEWEST_SENSORS - 1).map_or(f64::INFINITY, |slot| slot.path_s);
    for slot in &mut slots {
        let scattered_hz = scattered_hz * (slot.path_s / near_s).max(1.0).powi(2);
        slot.seen.iter_mut().for_each(|seen| seen.chance_hz += scattered_hz);
    }
    slots
}

impl Tally {
    /// The tally at the likeliest range: that of the nearest 4, 8, 16 or more sensors, or none, as a blast may show no S.
    fn of(slots: &[Slot], share: f64, site: &Site) -> Self {
        let likeliest = |slot: &Slot| {
            let each = slot.seen.iter().map(|seen| (seen.odds(share * slot.path_s), seen.index));
            each.max_by(|a, b| a.0.0.total_cmp(&b.0.0)).unwrap_or_default()
        };
        let each: Vec<((f64, f64), usize)> = slots.iter().map(likeliest).collect();
        let fading = FADING as i32;
        let seen = |slot: &Slot, range_s: f64| {
            slot.audible * (range_s / slot.path_s).min(1.0).powi(fading)
        };
        let within = |count: usize| {
            let range_s = slots[count.min(slots.len()) - 1].path_s;
            let terms = slots.iter().zip(&each);
            let terms =
                terms.map(|(slot, ((odds, _), _))| ln(1.0 + seen(slot, range_s) * (odds - 1.0)));
            (terms.sum::<f64>(), range_s)
        };
        let counts = std::iter::successors(Some(FEWEST_SENSORS), |count| Some(2 * count));
        let ranges = counts.take_while(|count| count / 2 < slots.len()).map(within);
        let (log_odds, range_s) = ranges.fold((0.0, 0.0), |a, b| if b.0 > a.0 { b } else { a });
        let mut tally = Self { log_odds, ..Self::default() };
        for (slot, &((odds, sigma), index)) in slots.iter().zip(&each) {
            let seen = seen(slot, range_s);
            if odds > 1.0 && seen * odds > 1.0 - seen {
                tally.witnesses.push(index);
                tally.gains += ln(peak(sigma) * site.scale.time_s).max(0.0);
            }
        }
        tally
    }
}
