//! From an anchor to a located event: associate, pick, locate, and pick again.

use seis_core::{Origin, Phase, Record, Time};

use super::associate::{Ballot, Hypothesis};
use super::event::{EventPicker, Pass};
use super::evidence::{Evidence, Sighting};
use super::misfit::Misfit;
use super::pool::{OnsetId, Pool};
use super::site::Site;
use super::solution::{Fitter, Locate, Refusal, Solution, likelier};

/// The other anchors that are tried when a trial leaves strong onsets unexplained.
const RIVALS: usize = 2;
/// The share of the best trial's log odds that the next needs, to be picked too. Fit.
const RUNNER_UP: f64 = 0.6;
/// One standard deviation of an onset's time, as a share of the most by which it may be off. Fit.
const ONSET_BLUR: f64 = 0.3;
/// The distance, in spreads, within which two origins lead to the same picks. Fit.
const SAME_PLACE: f64 = 0.03;

/// A source, and what the onsets say for it.
pub(super) struct Trial {
    pub origin: Origin,
    pub log_odds: f64,
    pub misfit: Misfit,
    /// The onsets that are its witnesses, by sensor.
    pub onsets: Vec<OnsetId>,
}

pub(super) struct Trials<'a> {
    pub site: &'a Site<'a>,
    pub pool: &'a Pool,
    pub records: &'a [Record],
    pub locate: &'a Locate<'a>,
}

impl Trials<'_> {
    /// The one or two likeliest trials for an anchor. Strong onsets that the best leaves unexplained are tried as
    /// anchors too, as this one may be noise, a later wave, or on a bad clock.
    pub fn associate(&self, anchor: OnsetId, doubted: &[OnsetId]) -> Vec<Trial> {
        let Self { site, pool, .. } = *self;
        let of = |anchor| {
            Ballot::new(site, pool, anchor).candidates().into_iter().map(|at| self.trial(at))
        };
        let by_odds = |a: &Trial, b: &Trial| b.log_odds.total_cmp(&a.log_odds);
        let mut trials: Vec<Trial> = of(anchor).collect();
        trials.sort_by(by_odds);
        let (time, scale_s) = (pool.get(anchor).time, site.scale.time_s);
        let voters = site.lattice.around(anchor.sensor).voters.iter();
        let near =
            voters.flat_map(|&sensor| pool.free(sensor, time - scale_s..time + 2.0 * scale_s));
        let mut rivals: Vec<_> =
            near.filter(|(id, _)| id.sensor != anchor.sensor && !doubted.contains(id)).collect();
        rivals.sort_by(|a, b| b.1.ratio.total_cmp(&a.1.ratio));
        for _ in 0..RIVALS {
            let Some(Trial { onsets, .. }) = trials.first() else { break };
            // A rival is stronger than most of the onsets that the best trial explains.
            let mut strongest = rivals.iter().take(onsets.len() / 2).map(|(id, _)| *id);
            let Some(rival) = strongest.find(|id| !onsets.contains(id)) else { break };
            rivals.retain(|(id, _)| id.sensor != rival.sensor);
            // A trial that shares under a third of them is another event, which will have its own turn.
            let shared =
                |other: &Trial| other.onsets.iter().filter(|id| onsets.contains(id)).count();
            let others: Vec<Trial> =
                of(rival).filter(|other| 3 * shared(other) >= onsets.len()).collect();
            trials.extend(others);
            trials.sort_by(by_odds);
        }
        let least = trials.first().map_or(0.0, |best| best.log_odds.min(RUNNER_UP * best.log_odds));
        trials.retain(|trial| trial.log_odds >= least);
        trials.dedup_by(|b, a| self.is_same_place(&a.origin, &b.origin));
        trials.truncate(2);
        trials
    }

    /// Weighs the unexplained onsets for a source. Each is taken for the phase that it is nearer to.
    pub fn trial(&self, Hypothesis { position, origin, .. }: Hypothesis) -> Trial {
        let Self { site, pool, .. } = *self;
        let (mut ids, mut sightings) = (Vec::new(), Vec::new());
        for sensor in pool.sensors() {
            let Some(travel) = site.travel_s(sensor, position) else { continue };
            let ([p, s], reach) = (travel.map(|time| origin + time), site.scale.time_s / 2.0);
            for (id, onset) in pool.free(sensor, p - reach..s + reach) {
                let (time, is_s) = (onset.time, onset.time > f64::midpoint(p, s));
                let chance_hz = pool.chance_hz(sensor, time, onset.snr(), is_s.then_some(p));
                let (phase, blur_s) =
                    (Phase::BOTH[usize::from(is_s)], ONSET_BLUR * pool.blur_s(onset));
                ids.push(id);
                sightings.push(Sighting { sensor, phase, time, blur_s, chance_hz });
            }
        }
        let Evidence { log_odds, misfit, witnesses, .. } =
            Evidence::weigh(position, origin, &sightings, site, pool);
        let onsets = witnesses.iter().map(|&index| ids[index]).collect();
        Trial { origin: Origin::new(pool.time(origin), position), log_odds, misfit, onsets }
    }

    /// Picks and locates from each trial, near the times that it predicts, and keeps the likeliest event.
    pub fn best_event(&self, trials: &[Trial], misfit: Misfit) -> Result<Solution, Refusal> {
        let is_taken = |sensor, time: Time| self.pool.is_taken(sensor, self.pool.seconds(time));
        let mut picker = EventPicker::new(self.site, self.records, &is_taken);
        let first = self.event_near(&mut picker, &trials[0].origin, misfit);
        trials[1..].iter().fold(first, |best, trial| {
            likelier(best, self.event_near(&mut picker, &trial.origin, misfit), 0.0)
        })
    }

    /// Clear picks give a first location and tolerance, which faint ones are then held to. If those move the event,
    /// it is picked once more.
    fn event_near(
        &self,
        picker: &mut EventPicker<'_>,
        guess: &Origin,
        misfit: Misfit,
    ) -> Result<Solution, Refusal> {
        let mut fit = |guess: &Origin, misfit: Misfit, pass: Pass| {
            let picked = picker.pick(guess, misfit, pass);
            let fitter = Fitter::new(self.site, self.pool, self.locate, picked, guess);
            fitter.likeliest(guess).map(|best| (fitter, best))
        };
        let (_, rough) = fit(guess, misfit, Pass::Rough)?;
        let (mut fitter, mut best) =
            fit(&rough.event.origin, rough.evidence.tolerance, Pass::Final)?;
        if best.evidence.log_odds > 0.0
            && !self.is_same_place(&best.event.origin, &rough.event.origin)
            && let Ok(next) = fit(&best.event.origin, best.evidence.tolerance, Pass::Final)
            && next.1.evidence.log_odds > best.evidence.log_odds
        {
            (fitter, best) = next;
        }
        fitter.conclude(&best)
    }

    fn is_same_place(&self, a: &Origin, b: &Origin) -> bool {
        a.position.distance(b.position) < SAME_PLACE * self.site.spread_m
    }
}
