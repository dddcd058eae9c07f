//! From the belief about an area and the site's rules to its status.

use seis_core::{Point, Time, TimeSpan};

use super::decay::DRAWS;
use super::evidence::{Evidence, Trigger};
use super::row::{AreaState, Status, StatusReason};
use super::tracker::{Accounts, Tracker};
use super::zone;
use crate::{Estimate, Occurrence};

const HOUR_S: f64 = 3600.0;
/// The forecast looks this many hours ahead at first, and then this much further each time.
const FIRST_LOOK_H: f64 = 0.05;
const LOOK_GROWTH: f64 = 1.15;
/// It looks no further than this many hours, and gives that for whatever is later.
const LAST_LOOK_H: f64 = 720.0;
/// A surge is forecast to fade like a response that began with it, at least this many hours ago.
const YOUNGEST_SURGE_H: f64 = 0.5;

/// The status at `time`, for which `belief` holds.
pub(super) fn status(evidence: &Evidence<'_>, belief: &Tracker<'_>, time: Time) -> Status {
    let rules = &evidence.rules;
    let window_s = rules.window_h() * HOUR_S;
    let recent = evidence.own().within(TimeSpan::new(time.plus_seconds(-window_s), time));
    let rate = Estimate::of_count(recent.len() as f64).map(|count| count / rules.window_h());
    let energies = || recent.iter().filter_map(|event| event.energy_j);
    let energy_j = energies().reduce(|sum, energy| sum + energy);
    let over = |value: Option<f64>, limit: Option<f64>| value.zip(limit).is_some_and(|v| v.0 > v.1);

    let accounts = belief.accounts();
    let excess = accounts.as_ref().map(|accounts| accounts.excess(time));
    let allowed = accounts.as_ref().map(|accounts| accounts.allowed_per_h);
    let likely_raised = over(excess.map(|e| e.value), allowed) || belief.is_plainly_raised();
    let maybe_raised = over(excess.map(|e| e.high), allowed) || likely_raised;
    let responding = belief.episode.is_some()
        || accounts.as_ref().is_some_and(|all| {
            Estimate::of_draws(&mut all.responses(time)).high > all.allowed_per_h
        });
    let cause = cause(evidence, belief, time).filter(|_| responding);
    let rise = if cause.is_some() { StatusReason::Response } else { StatusReason::Surge };
    let doubt = evidence.doubt(time);
    let when = |holds: bool, reason| holds.then_some(reason);
    // In order: what is known to close the area, what leaves it in doubt, and what may close it.
    let reasons = [
        when(belief.is_waiting(), StatusReason::Waiting),
        when(over(Some(rate.value), rules.max_rate_per_h), StatusReason::RateRule),
        when(over(energy_j, rules.max_energy_j), StatusReason::EnergyRule),
        doubt,
        when(accounts.is_none(), StatusReason::NoBackground),
        when(
            maybe_raised && belief.resuming && !likely_raised && !responding,
            StatusReason::Resuming,
        ),
        when(maybe_raised, rise),
        when(belief.is_unheard(), StatusReason::AreaSilent),
        when(rules.max_energy_j.is_some() && lacks_energy(recent), StatusReason::Unsized),
    ];
    let reason = reasons.into_iter().flatten().next().unwrap_or(StatusReason::Quiet);
    let state = reason.state();

    let cause = cause.filter(|_| state != AreaState::Background);
    let is_raised = state == AreaState::Raised;
    let zone = is_raised.then(|| exclusion(evidence, belief, cause, recent, time)).flatten();
    let least_h = least_wait_h(evidence, belief, recent, time);
    // Laws that do not account for a plain rise cannot say when it will end.
    let is_explained = over(excess.map(|e| e.high), allowed) || !belief.is_plainly_raised();
    let forecast = accounts.as_ref().filter(|_| is_raised && doubt.is_none() && is_explained);
    let background = belief.background.as_ref().zip(belief.levels_per_h());
    Status {
        time,
        state,
        reason,
        cause: cause.map(|trigger| trigger.what.clone()),
        rate_per_h: (doubt != Some(StatusReason::NoData)).then_some(rate),
        background_per_h: background
            .map(|(usual, levels)| Estimate::log_normal(levels.0, usual.error.hypot(usual.swing))),
        excess_per_h: excess.filter(|_| doubt.is_none()),
        allowed_excess_per_h: allowed,
        energy_j,
        centre: zone.map(|zone| zone.0),
        exclusion_radius_m: zone.map(|zone| zone.1),
        clear_in_h: forecast.map(|all| clear_in_h(all, belief, time).map(|h| h.max(least_h))),
    }
}

/// Whether the energy of the events cannot be judged: most of them have none, or the largest has none.
fn lacks_energy(events: &[&Occurrence]) -> bool {
    let without = events.iter().filter(|event| event.energy_j.is_none()).count();
    let size = |event: &Occurrence| event.size().unwrap_or(f64::NEG_INFINITY);
    let largest = events.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
    2 * without > events.len() || largest.is_some_and(|event| event.energy_j.is_none())
}

/// The trigger that is waited for, or else the one whose response adds most.
fn cause<'a>(evidence: &'a Evidence<'_>, belief: &Tracker<'_>, time: Time) -> Option<&'a Trigger> {
    let waited = belief.episode.filter(|_| belief.is_waiting()).map(|episode| episode.longest_wait);
    let rates = belief.decays.iter().map(|d| (d.mean_per_h(time), d.trigger));
    let strongest = rates.max_by(|a, b| a.0.total_cmp(&b.0)).and_then(|strongest| strongest.1);
    let index = waited.or(strongest).or(belief.episode.map(|episode| episode.latest))?;
    Some(&evidence.triggers[index])
}

/// The zone round the cause, which is no smaller than its reach; without one, that of the rise.
fn exclusion(
    evidence: &Evidence<'_>,
    belief: &Tracker<'_>,
    cause: Option<&Trigger>,
    recent: &[&Occurrence],
    time: Time,
) -> Option<(Point, f64)> {
    let began = cause.map_or(belief.last_clear, |trigger| trigger.what.time);
    let place = cause.and_then(|trigger| trigger.what.position);
    let measured = belief
        .levels_per_h()
        .and_then(|levels| zone::measure(evidence.own(), began, time, place, levels.0));
    match cause {
        Some(trigger) => {
            let (centre, radius_m) = measured.or(place.map(|place| (place, 0.0)))?;
            Some((centre, radius_m.max(trigger.reach_m)))
        }
        None => measured.or_else(|| zone::around(recent)),
    }
}

/// The hours until the least wait is over and enough events have left the rules' window.
fn least_wait_h(
    evidence: &Evidence<'_>,
    belief: &Tracker<'_>,
    recent: &[&Occurrence],
    time: Time,
) -> f64 {
    let rules = &evidence.rules;
    let (mut events, mut energy_j) = (0.0, 0.0);
    let too_much = recent.iter().rev().find(|event| {
        (events, energy_j) = (events + 1.0, energy_j + event.energy_j.unwrap_or(0.0));
        rules.max_rate_per_h.is_some_and(|most| events > most * rules.window_h())
            || rules.max_energy_j.is_some_and(|most| energy_j > most)
    });
    let leaves = too_much.map(|event| event.time.plus_seconds(rules.window_h() * HOUR_S));
    let waited = belief.episode.map(|episode| evidence.triggers[episode.longest_wait].wait_until);
    leaves.into_iter().chain(waited).fold(time, Time::max).seconds_since(time) / HOUR_S
}

/// The hours until the excess is under what is allowed, in each account.
fn clear_in_h(accounts: &Accounts<'_>, belief: &Tracker<'_>, time: Time) -> Estimate {
    let surge_age_h = (time.seconds_since(belief.last_clear) / HOUR_S).max(YOUNGEST_SURGE_H);
    let (mut hours, mut ahead_h) = ([LAST_LOOK_H; DRAWS], 0.0);
    while ahead_h < LAST_LOOK_H && hours.contains(&LAST_LOOK_H) {
        let responses = accounts.responses(time.plus_seconds(ahead_h * HOUR_S));
        let faded = surge_age_h / (surge_age_h + ahead_h);
        for ((hours, response), surge) in hours.iter_mut().zip(responses).zip(accounts.surge) {
            if response + faded * surge < accounts.allowed_per_h {
                *hours = hours.min(ahead_h);
            }
        }
        ahead_h = (ahead_h * LOOK_GROWTH).max(ahead_h + FIRST_LOOK_H);
    }
    Estimate::of_draws(&mut hours)
}
