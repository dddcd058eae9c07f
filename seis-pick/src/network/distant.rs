//! Waves from far outside the array, which cross it almost as a plane and so do not tell their range.

use seis_core::solve::LeastSquares;
use seis_core::{Event, Phase, Pick, Vector};

use super::site::Site;

/// The signal-to-noise ratio of a pick that is used here. Fit.
const CLEAR_SNR: f64 = 5.0;
/// The fewest picks to which a wavefront is fitted.
const FEWEST: usize = 7;
/// The RMS residual, over that of the located source, below which a wavefront fits much better. Fit.
const BETTER: f64 = 0.6;
/// The same for one that fits about as well. Fit.
const AS_GOOD: f64 = 1.5;
/// How many times further than the located source a curved front must come from. Fit.
const FURTHER: f64 = 1.5;
/// The share by which a front's slowness may differ from that of P or S. Physics: rock varies by about so much.
const SPEED_ERROR: f64 = 0.15;
/// The share of its diagonal that each edge of an array must reach, to fix a slowness in all three directions. Geometry.
const SOLID: f64 = 0.2;

/// What is wrong with the range of a located event.
pub(super) enum Doubt {
    /// A plane wave fits about as well.
    RangeUnknown,
    /// A P or S wave from much further away in this direction fits much better.
    Distant(Vector),
}

/// Judges an event whose clear picks have too few pairs of P and S to give the range.
pub(super) fn doubt(event: &Event, site: &Site) -> Option<Doubt> {
    let clear: Vec<&Pick> = event.picks.iter().filter(|pick| pick.snr > Some(CLEAR_SNR)).collect();
    let mut phases = Phase::BOTH
        .map(|phase| clear.iter().copied().filter(|pick| pick.phase == phase).collect::<Vec<_>>());
    phases.sort_by_key(Vec::len);
    let [other, most] = phases;
    let named = (2 * other.len() <= most.len()).then(|| wavefront(&most, event, site)).flatten();
    if matches!(named, Some(Doubt::Distant(_))) {
        return named;
    }
    // A source that is placed too near takes one wave for P at some sensors and for S at the others.
    let snr = |pick: &&Pick| pick.snr.unwrap_or(0.0);
    let loudest: Vec<&Pick> = clear
        .chunk_by(|a, b| a.sensor == b.sensor)
        .filter_map(|picks| picks.iter().copied().max_by(|a, b| snr(a).total_cmp(&snr(b))))
        .collect();
    let pairs = clear.len() - loudest.len();
    let mixed =
        (2 * pairs <= loudest.len() && loudest != most).then(|| wavefront(&loudest, event, site));
    mixed.flatten().filter(|doubt| matches!(doubt, Doubt::Distant(_))).or(named)
}

/// Compares the located source with one wave through these picks: a plane, t = t₀ + s·x, and then a front from
/// the range R, which adds |s| y²/2R at the distance y from the ray through the array's centre.
fn wavefront(picks: &[&Pick], event: &Event, site: &Site) -> Option<Doubt> {
    if picks.len() < FEWEST {
        return None;
    }
    let array = site.sensors().bounds();
    let arrival = |pick: &&Pick| {
        let sensor = &site.sensors()[site.sensors().find(&pick.sensor, pick.time)?];
        Some((sensor.position - array.centre(), pick.time.seconds_since(event.origin.time)))
    };
    let arrivals: Vec<(Vector, f64)> = picks.iter().map(arrival).collect::<Option<_>>()?;
    let fit = |ray: Option<Vector>| {
        let unknowns = 4 + usize::from(ray.is_some());
        let mut system = LeastSquares::new(unknowns);
        for &(at, time) in &arrivals {
            let bend = ray.map_or(0.0, |ray| (at.dot(at) - at.dot(ray).powi(2)) / 2.0);
            system.add(&[at.east, at.north, at.up, 1.0, bend][..unknowns], time, 1.0);
        }
        system.solve()
    };
    let squares: f64 =
        picks.iter().filter_map(|pick| pick.residual_s).map(|miss| miss * miss).sum();
    let misfit = |variance: f64| (variance * (picks.len() - 4) as f64 / squares).sqrt();

    let plane = fit(None)?;
    let plane_misfit = misfit(plane.residual_variance()?);
    let slowness = Vector::new(plane.parameters[0], plane.parameters[1], plane.parameters[2]);
    let is_like = |phase| (slowness.length() / site.slowness(phase) - 1.0).abs() < SPEED_ERROR;
    let is_solid = array.size().to_array().iter().all(|&edge| edge > SOLID * array.size().length());
    let is_flatter = || {
        let curved = fit(Some(slowness.unit()?))?;
        let most_bend = curved.parameters[4] + 2.0 * curved.standard_error(4)?;
        let range_m = FURTHER * event.origin.position.distance(array.centre());
        Some(
            misfit(curved.residual_variance()?) < BETTER && most_bend * range_m < slowness.length(),
        )
    };
    if is_solid
        && Phase::BOTH.into_iter().any(is_like)
        && (plane_misfit < BETTER || is_flatter() == Some(true))
    {
        return Some(Doubt::Distant(-slowness));
    }
    (plane_misfit < AS_GOOD).then_some(Doubt::RangeUnknown)
}
