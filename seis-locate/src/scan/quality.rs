//! How far a back-projected source can be trusted: whether it is real, and how well it is placed.

use seis_core::solve::{Cholesky, quantile};
use seis_core::{Origin, Phase, Point, TravelTimes};

use super::functions::Functions;
use super::project::{BackProjector, Focus};
use crate::locator::{describe_geometry, dilution, spatial};

/// The samples on each side of an arrival against which its value is ranked.
const NEIGHBOURHOOD: usize = 400;
/// The samples on each side of an arrival that belong to it.
const OWN: f64 = 8.0;
/// The chances below which an arrival counts as a hit.
const CUTS: [f64; 4] = [0.1, 0.03, 0.01, 0.003];

/// The seconds on each side of a source in which its repeats are counted, and how many make a machine.
const HAMMERING_S: f64 = 0.3;
const FEWEST_BLOWS: usize = 5;
/// The value of a function at an arrival far above the noise.
const LOUD: f64 = 3.0;

/// How unlikely a stack is by chance.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Significance {
    /// Minus the natural log of the chance.
    pub surprise: f64,
    /// The sensors with an arrival among the top 3% of their values.
    pub sensors: usize,
}

impl BackProjector<'_> {
    /// Ranks each arrival's value among those of its sensor near by, and counts the high ranks. Ranks need no
    /// model of the noise, so a sensor beside a drill counts for little. It is tried with arrivals allowed to
    /// miss by one sample and by three, for rock that the model does not fit.
    ///
    /// The arrivals are read from `left`, and the values that they are ranked among from `all`.
    pub(super) fn significance(
        &self,
        all: &Functions,
        left: &Functions,
        focus: Focus,
    ) -> Significance {
        let at = |radius: usize| {
            let mut chances: Vec<[Option<f64>; 2]> = Vec::new();
            for sensor in all.sensors() {
                let arrivals = [0, 1].map(|phase| {
                    self.delay(sensor, phase, focus.position).map(|delay| focus.origin + delay)
                });
                let Some(first) = arrivals[0].map(|p| p as i64 - NEIGHBOURHOOD as i64) else {
                    continue;
                };
                let values = all.widened(sensor, first, 2 * NEIGHBOURHOOD, 1, radius, 0.0);
                let is_other = |index: f64| {
                    all.has(sensor, index)
                        && arrivals.iter().flatten().all(|own| (index - own).abs() > OWN)
                };
                let others: Vec<f32> = (first..)
                    .zip(values)
                    .filter(|(index, _)| is_other(*index as f64))
                    .map(|item| item.1)
                    .collect();
                chances.push(arrivals.map(|arrival| {
                    let arrival = arrival.filter(|&arrival| all.has(sensor, arrival))?;
                    let value = left.widened(sensor, arrival.round() as i64, 1, 1, radius, 0.0)[0];
                    let higher = others.iter().filter(|&&other| other >= value).count();
                    Some((higher as f64 + radius as f64) / (others.len() + radius) as f64)
                }));
            }
            // A weak event often shows one phase only.
            let phases = [0..1, 1..2, 0..2].map(|phases| {
                chances
                    .iter()
                    .flat_map(|pair| &pair[phases.clone()])
                    .flatten()
                    .copied()
                    .collect::<Vec<f64>>()
            });
            let surprises = phases.iter().flat_map(|chances| {
                CUTS.map(|cut| binomial(chances, cut)).into_iter().chain([fisher(chances)])
            });
            let sensors = chances
                .iter()
                .filter(|pair| pair.iter().flatten().any(|&chance| chance <= CUTS[1]))
                .count();
            // Wider windows leave fewer distinct sources for chance to try.
            Significance {
                surprise: surprises.fold(0.0, f64::max) + 3.0 * (radius as f64).ln(),
                sensors,
            }
        };
        let (tight, loose) = (at(1), at(3));
        if tight.surprise >= loose.surprise { tight } else { loose }
    }

    /// Whether the same place sends out faint pulses again and again, ten or more a second: the blows of a drill.
    /// The shots of a blast repeat too, but are loud on most sensors.
    pub(super) fn is_hammering(&self, functions: &Functions, focus: Focus) -> bool {
        let reach = (HAMMERING_S * self.rate.hz()) as usize;
        let (mut stack, mut loudest) = (vec![0.0f32; 2 * reach + 1], Vec::new());
        for sensor in functions.sensors() {
            let rows =
                (0..2).filter_map(|phase| self.delay(sensor, phase, focus.position)).map(|delay| {
                    functions.widened(
                        sensor,
                        (focus.origin + delay).round() as i64 - reach as i64,
                        2 * reach + 1,
                        1,
                        1,
                        0.0,
                    )
                });
            let rows: Vec<Vec<f32>> = rows.collect();
            loudest.push(rows.iter().fold(0.0, |most, row| f64::from(row[reach]).max(most)));
            rows.iter()
                .for_each(|row| stack.iter_mut().zip(row).for_each(|(sum, value)| *sum += value));
        }
        let usual = quantile(stack.iter().map(|&sum| f64::from(sum)), 0.5).unwrap_or(0.0) as f32;
        let (half, apart) =
            (usual + 0.4 * (stack[reach] - usual), (0.012 * self.rate.hz()) as usize + 2);
        let widest = Functions::widen(&stack, apart, 0.0);
        let blows = (1..stack.len())
            .filter(|&n| stack[n] > half && stack[n] == widest[n] && stack[n] > stack[n - 1])
            .count();
        blows >= FEWEST_BLOWS && quantile(loudest, 0.5) < Some(LOUD)
    }

    /// The origin of a focus. Its covariance is that of least squares on the peaks near the predicted
    /// arrivals, with their scatter for the error of each.
    pub(super) fn describe(
        &self,
        functions: &Functions,
        focus: Focus,
        method: &str,
    ) -> Option<Origin> {
        let reach = self.blur(self.grid.spacing_m(), 1).max(3);
        let mut peaks = Vec::new();
        for (sensor, phase) in functions.sensors().flat_map(|sensor| [(sensor, 0), (sensor, 1)]) {
            let Some((time, slope)) =
                self.times.time_and_gradient(sensor, Phase::BOTH[phase], focus.position)
            else {
                continue;
            };
            let arrival = focus.origin + time * self.rate.hz();
            let first = arrival.round() as i64 - reach as i64;
            let near = functions.widened(sensor, first, 2 * reach + 1, 1, 0, 0.0);
            let height = near.iter().fold(0.0f32, |a, &b| a.max(b));
            let top = || {
                (first..).zip(&near).map(|(index, value)| {
                    (index as f64 - arrival, f64::from((value - 0.7 * height).max(0.0)))
                })
            };
            let miss = top().map(|(offset, weight)| offset * weight).sum::<f64>()
                / top().map(|(_, weight)| weight).sum::<f64>();
            peaks.push((sensor, slope, height, miss * self.rate.period_s()));
        }
        let tall = 0.5 * quantile(peaks.iter().map(|peak| f64::from(peak.2)), 0.9)?;
        peaks.retain(|peak| f64::from(peak.2) > tall);
        if peaks.len() < 4 {
            return None;
        }
        let squares: f64 = peaks.iter().map(|peak| peak.3 * peak.3).sum();
        let variance =
            (squares / (peaks.len() as f64 - 4.0).max(1.0)).max(self.rate.period_s().powi(2) / 6.0);
        let mut normal = [[0.0; 4]; 4];
        for (_, slope, ..) in &peaks {
            let row = [slope.east, slope.north, slope.up, 1.0];
            (0..16).for_each(|n| normal[n / 4][n % 4] += row[n / 4] * row[n % 4] / variance);
        }
        // The source is somewhere in the volume, even if the arrivals cannot say where.
        (0..3).for_each(|axis| normal[axis][axis] += self.volume().size().length().powi(-2));
        let covariance = Cholesky::<4>::new(&normal)?.inverse();

        let mut sensors: Vec<Point> =
            peaks.iter().map(|peak| self.times.sensors()[peak.0].position).collect();
        sensors.dedup();
        let mut origin = Origin::new(functions.time(focus.origin), focus.position);
        origin.covariance = Some(spatial(&covariance));
        origin.time_sigma_s = Some(covariance[3][3].sqrt());
        origin.rms_s = Some((squares / peaks.len() as f64).sqrt());
        origin.method = Some(method.to_owned());
        let dilution = dilution(&covariance, normal[0][0] + normal[1][1] + normal[2][2]);
        describe_geometry(&mut origin, &sensors, dilution, self.volume(), &self.times);
        Some(origin)
    }
}

/// Minus the log of Chernoff's bound on so many of these chances being at most `cut`.
fn binomial(chances: &[f64], cut: f64) -> f64 {
    let hits = chances.iter().filter(|&&chance| chance <= cut).count();
    seis_core::solve::binomial_surprise(hits as f64, chances.len() as f64, cut)
}

/// The same bound on the sum of their logs, which follows a gamma distribution (Fisher's method).
fn fisher(chances: &[f64]) -> f64 {
    let (count, sum) =
        (chances.len() as f64, -chances.iter().map(|chance| chance.ln()).sum::<f64>());
    if sum > count { sum - count - count * (sum / count).ln() } else { 0.0 }
}
