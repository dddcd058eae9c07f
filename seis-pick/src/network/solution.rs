//! The likeliest source of a set of picks. The caller's locator proposes, and the evidence chooses.

use seis_core::{Event, Origin, Phase, Pick, Vector};

use super::evidence::{Evidence, Sighting};
use super::pool::Pool;
use super::site::{FEWEST_SENSORS, Site};

/// The log odds by which a location from a few of the picks must beat that from all. Statistics: 20 to 1.
const BETTER_START: f64 = 3.0;
/// The same for one from the witnesses of the last. Fit.
const BETTER_STEP: f64 = 1.0;
/// The share of P waves that move the ground in any direction, for a sensor's axes may be wrong. Fit.
const ANY_WAY: f64 = 0.3;

/// The caller's locator: picks and a first guess in, an event or the reason for none out.
pub(crate) type Locate<'a> = dyn Fn(Vec<Pick>, &Origin) -> Result<Event, String> + Sync + 'a;

/// Why a trial event was given up: a fixed word, and a sentence.
pub(super) type Refusal = (&'static str, String);

/// A located event, and what some picks say for it.
pub(super) struct Solution {
    pub event: Event,
    pub sightings: Vec<Sighting>,
    pub evidence: Evidence,
}

impl Solution {
    pub fn witnesses(&self) -> impl Iterator<Item = &Sighting> {
        self.evidence.witnesses.iter().map(|&index| &self.sightings[index])
    }
}

/// The second solution if its log odds are greater by `margin`, or else the first.
pub(super) fn likelier(
    a: Result<Solution, Refusal>,
    b: Result<Solution, Refusal>,
    margin: f64,
) -> Result<Solution, Refusal> {
    match (&a, &b) {
        (Ok(first), Ok(second)) if second.evidence.log_odds > first.evidence.log_odds + margin => b,
        (Err(_), Ok(_)) => b,
        _ => a,
    }
}

/// Some picks, each with its sighting.
pub(super) struct Fitter<'a> {
    site: &'a Site<'a>,
    pool: &'a Pool,
    locate: &'a Locate<'a>,
    picks: Vec<Pick>,
    sightings: Vec<Sighting>,
}

impl<'a> Fitter<'a> {
    /// For the picks of a source near `guess`, each with its sensor's index, by sensor and phase.
    pub fn new(
        site: &'a Site<'a>,
        pool: &'a Pool,
        locate: &'a Locate<'a>,
        picked: Vec<(usize, Pick)>,
        guess: &Origin,
    ) -> Self {
        let mut sightings: Vec<Sighting> = Vec::new();
        for &(sensor, ref pick) in &picked {
            let own_p = sightings.last().filter(|p| p.sensor == sensor).map(|p| p.time);
            let (time, snr) = (pool.seconds(pick.time), pick.snr.unwrap_or(1.0));
            let place = &site.sensors()[sensor];
            // Slow ground bends a ray towards the vertical, whatever the model says.
            let ray = match place.free_surface {
                true => Some(Vector::new(0.0, 0.0, 1.0)),
                false => (place.position - guess.position).unit(),
            };
            // P moves the ground along its ray. The mean of 3 cos² over unrelated directions is 1.
            let along = pick.polarization.zip(ray).map(|(motion, ray)| motion.axis().dot(ray));
            let likeness = along.map_or(1.0, |cos| ANY_WAY + (1.0 - ANY_WAY) * 3.0 * cos * cos);
            let chance_hz = pool.chance_hz(sensor, time, snr, own_p) / likeness;
            let blur_s = pick.uncertainty_s.unwrap_or(0.0);
            sightings.push(Sighting { sensor, phase: pick.phase, time, blur_s, chance_hz });
        }
        Self { site, pool, locate, picks: picked.into_iter().map(|one| one.1).collect(), sightings }
    }

    /// The likeliest source. A locator follows the majority, which may be late picks at far sensors, or slow rises
    /// taken for S. So unless all fit tightly, it is also started from P alone, and from the nearest picks alone.
    pub fn likeliest(&self, guess: &Origin) -> Result<Solution, Refusal> {
        let mut all: Vec<usize> = (0..self.picks.len()).collect();
        let whole = self.settle(&all, guess);
        if whole.as_ref().is_ok_and(|whole| whole.evidence.misfit.is_tight()) {
            return whole;
        }
        let distance = |&n: &usize| {
            self.site.sensors()[self.sightings[n].sensor].position.distance(guess.position)
        };
        all.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let p: Vec<usize> =
            all.iter().copied().filter(|&n| self.picks[n].phase == Phase::P).collect();
        let nearest = |list: &[usize]| list.len().min(2 * FEWEST_SENSORS);
        let mut starts = vec![&p[..], &p[..nearest(&p)], &all[..nearest(&all)]];
        starts.dedup();
        let others = starts.into_iter().map(|start| self.settle(start, guess));
        match others.reduce(|a, b| likelier(a, b, 0.0)) {
            Some(other) => likelier(whole, other, BETTER_START),
            None => whole,
        }
    }

    /// The event of all the picks, near the likeliest source. A stray that the locator sets aside may show a bad clock,
    /// and is kept. One that the locator would follow is dropped.
    pub fn conclude(mut self, likeliest: &Solution) -> Result<Solution, Refusal> {
        let mut is_stray = vec![false; self.picks.len()];
        likeliest.evidence.strays.iter().for_each(|&n| is_stray[n] = true);
        loop {
            let all: Vec<usize> = (0..self.picks.len()).collect();
            let found = self.solve(&all, &likeliest.event.origin)?;
            let is_used = |n: usize| found.event.picks[n].used == Some(true);
            let kept: Vec<usize> =
                all.into_iter().filter(|&n| !(is_stray[n] && is_used(n))).collect();
            if kept.len() == self.picks.len() {
                return Ok(found);
            }
            self.picks = kept.iter().map(|&n| self.picks[n].clone()).collect();
            (self.sightings, is_stray) =
                kept.iter().map(|&n| (self.sightings[n], is_stray[n])).unzip();
        }
    }

    /// Locates from the chosen picks, and then from the witnesses of the result, for as long as the odds grow.
    fn settle(&self, chosen: &[usize], guess: &Origin) -> Result<Solution, Refusal> {
        let mut best = self.solve(chosen, guess)?;
        while best.evidence.witnesses.len() != best.event.picks.len()
            && let Ok(next) = self.solve(&best.evidence.witnesses, &best.event.origin)
            && next.evidence.log_odds > best.evidence.log_odds + BETTER_STEP
        {
            best = next;
        }
        Ok(best)
    }

    /// Locates from the chosen picks, and weighs all of them.
    fn solve(&self, chosen: &[usize], guess: &Origin) -> Result<Solution, Refusal> {
        let picks = chosen.iter().map(|&n| self.picks[n].clone()).collect();
        let event = (self.locate)(picks, guess).map_err(|reason| ("not_located", reason))?;
        let (position, time) = (event.origin.position, self.pool.seconds(event.origin.time));
        let evidence = Evidence::weigh(position, time, &self.sightings, self.site, self.pool);
        Ok(Solution { event, sightings: self.sightings.clone(), evidence })
    }
}
