//! The times at which a sensor changed.

use std::collections::BTreeSet;

use seis_core::{Time, TimeSpan};

/// A residual beyond this many standard deviations is wild.
const WILD: f64 = 4.0;

/// An epoch is one in which more than this share of the picks are wild, and by this many picks
/// more: 15 in a row, or more with gaps. At other times, at most half that share may be.
const WILD_SHARE: f64 = 0.6;
const LEAST_EXCESS: f64 = 6.0;

/// The picks that the rest of the time must have. An epoch that leaves under a third as many at
/// one end is taken to reach that end.
const LEAST_REST: usize = 12;

/// The shots of one blast can all be wild because of where they are. So an epoch needs events in
/// this many places, or at a place that has events at other times too.
const LEAST_PLACES: usize = 4;

/// One pick of a sensor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residual {
    pub time: Time,
    /// In standard deviations.
    pub z: f64,
    /// The cell that its event lies in.
    pub place: [i64; 3],
}

/// The time in which a sensor's picks are mostly wild while at other times they are not, from its
/// residuals in order of time.
pub(super) fn odd_epoch(residuals: &[Residual]) -> Option<TimeSpan> {
    // A clock that is fitted halfway between its two values leaves wild residuals of both signs.
    let kinds: [fn(f64) -> bool; 3] = [|z| z.abs() > WILD, |z| z > WILD, |z| z < -WILD];
    let runs = kinds.into_iter().filter_map(|is_wild| {
        let (mut best, mut run) = ((0.0, 0, 0), (0.0, 0));
        for (index, &Residual { z, .. }) in residuals.iter().enumerate() {
            run = if run.0 > 0.0 { run } else { (0.0, index) };
            run.0 += f64::from(is_wild(z)) - WILD_SHARE;
            if run.0 > best.0 {
                best = (run.0, run.1, index + 1);
            }
        }
        let (excess, first, end) = best;
        // A second such epoch is no reason to pass over the first, so one calm side is enough.
        let is_calm = |side: &[Residual]| {
            let wild = side.iter().filter(|pick| is_wild(pick.z)).count();
            side.len() >= LEAST_REST && wild as f64 <= 0.5 * WILD_SHARE * side.len() as f64
        };
        let near = (end - first).max(LEAST_REST);
        let before = &residuals[first.saturating_sub(near)..first];
        let after = &residuals[end..residuals.len().min(end + near)];
        if excess < LEAST_EXCESS || !(is_calm(before) || is_calm(after)) {
            return None;
        }
        let wild = residuals[first..end].iter().filter(|pick| is_wild(pick.z));
        let places: BTreeSet<_> = wild.map(|pick| pick.place).collect();
        let others = residuals[..first].iter().chain(&residuals[end..]);
        let fitting = others.filter(|pick| places.contains(&pick.place) && !is_wild(pick.z));
        (places.len() >= LEAST_PLACES || fitting.count() >= LEAST_REST).then_some(best)
    });
    let (_, first, end) = runs.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let cut = |k: usize| {
        let (before, after) = (residuals[k - 1].time, residuals[k].time);
        before.plus_seconds(0.5 * after.seconds_since(before))
    };
    let edge = LEAST_REST / 3;
    let start = if first < edge { Time::MIN } else { cut(first) };
    Some(TimeSpan::new(start, if end + edge > residuals.len() { Time::MAX } else { cut(end) }))
}
