//! Association: the source and origin time that explain most of the onsets near a given one.
//!
//! Taking the given onset for P, and then for S, fixes an origin time at every trial source. Each
//! other onset then votes for the sources from which it would be a P or an S arrival.

use seis_core::{Phase, Point, Vector, simd};

use super::lattice::{NEVER, Nodes};
use super::pool::{OnsetId, Pool};
use super::site::Site;

/// The worth of an S vote against a P vote: where both fit equally, a first arrival is likelier to be P.
const S_FAVOUR: f32 = 0.9;

/// A trial event.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hypothesis {
    pub position: Point,
    /// The origin, in seconds after the pool's reference time.
    pub origin: f64,
    pub score: f64,
}

/// An onset's vote, with its time counted from the anchor's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vote {
    pub time: f32,
    /// How far its time may be from the arrival that caused it.
    pub blur: f32,
    /// What it counts for as a P, and as an S.
    pub weights: [f32; 2],
}

/// The votes of the free onsets near one anchor.
pub(crate) struct Ballot<'a> {
    site: &'a Site<'a>,
    anchor_sensor: usize,
    anchor_time: f64,
    votes: Vec<(usize, Vec<Vote>)>,
}

impl<'a> Ballot<'a> {
    pub(super) fn new(site: &'a Site<'a>, pool: &Pool, anchor: OnsetId) -> Self {
        let anchor_time = pool.get(anchor).time;
        let votes = (0..site.sensors().len()).filter_map(|sensor| {
            let reach = site.reach_s(anchor.sensor, sensor);
            let near = pool.free(sensor, anchor_time - reach..anchor_time + reach);
            let votes: Vec<Vote> = near
                .map(|(_, onset)| Vote {
                    time: (onset.time - anchor_time) as f32,
                    blur: site.blur_s(onset) as f32,
                    weights: [1.0, S_FAVOUR].map(|favour| favour * site.weight(onset) as f32),
                })
                .collect();
            (!votes.is_empty()).then_some((sensor, votes))
        });
        Self::of_votes(site, anchor.sensor, anchor_time, votes.collect())
    }

    /// The ballot of each listed sensor's votes. The anchor's own must be among them.
    pub fn of_votes(
        site: &'a Site<'a>,
        anchor_sensor: usize,
        anchor_time: f64,
        votes: Vec<(usize, Vec<Vote>)>,
    ) -> Self {
        Self { site, anchor_sensor, anchor_time, votes }
    }

    /// The best trial events that have the anchor for one of their arrivals: as P and as S, best first.
    pub fn best(&self) -> Vec<Hypothesis> {
        let mut best: Vec<Hypothesis> =
            Phase::BOTH.into_iter().filter_map(|phase| self.best_as(phase)).collect();
        best.sort_by(|a, b| b.score.total_cmp(&a.score));
        best
    }

    /// The best trial event that has the anchor for its arrival of one phase.
    pub fn best_as(&self, phase: Phase) -> Option<Hypothesis> {
        let (mut best, mut bar) = (None::<Hypothesis>, (0.0, 0.0));
        for level in &self.site.lattice.levels {
            let origins: Vec<f32> =
                level.row(self.anchor_sensor, phase).iter().map(|time| -time).collect();
            // Larger cells accept larger misses, and so gather more votes by chance. If their winner
            // still has no more than that of smaller cells, it is not worth refining.
            let Some(start) = self
                .winner(level, &origins)
                .filter(|start| start.score > bar.0 || level.cell_m < bar.1)
            else {
                continue;
            };
            bar = (start.score, level.cell_m);
            let refined = self.refine(start, level.cell_m, phase);
            best = refined
                .filter(|refined| best.is_none_or(|best| refined.score > best.score))
                .or(best);
        }
        best.map(|best| Hypothesis { origin: best.origin + self.anchor_time, ..best })
    }

    /// Walks uphill through ever smaller cubes, letting the origin drift from the anchor.
    fn refine(
        &self,
        mut best: Hypothesis,
        mut cell_m: f64,
        anchor_phase: Phase,
    ) -> Option<Hypothesis> {
        let site = self.site;
        let mut drift = 0.0;
        while cell_m > site.finest_m {
            cell_m = (0.55 * cell_m).max(site.finest_m);
            let step = |n: usize| {
                Vector::from([n % 3, n / 3 % 3, n / 9 % 3].map(|n| (n as f64 - 1.0) * cell_m))
            };
            let points: Vec<Point> =
                (0..81).map(|n| site.lattice.volume.clamp(best.position + step(n))).collect();
            let offsets = [0, 1, 2].map(|axis| -> Vec<f32> {
                points
                    .iter()
                    .map(|&point| (point - best.position).to_array()[axis] as f32)
                    .collect()
            });
            let mut times = vec![NEVER; 2 * site.sensors().len() * points.len()];
            for &(sensor, _) in &self.votes {
                for (row, phase) in (2 * sensor..).zip(Phase::BOTH) {
                    let Some((time, slope)) =
                        site.times.time_and_gradient(sensor, phase, best.position)
                    else {
                        continue;
                    };
                    let (time, [e, n, u]) = (time as f32, slope.to_array().map(|x| x as f32));
                    let moves = offsets[0].iter().zip(&offsets[1]).zip(&offsets[2]);
                    for (out, ((east, north), up)) in times[row * 81..][..81].iter_mut().zip(moves)
                    {
                        *out = time + e * east + n * north + u * up;
                    }
                }
            }
            let nodes = Nodes { points, cell_m, times };
            let anchor = nodes.row(self.anchor_sensor, anchor_phase);
            let nudge = (0.5 * cell_m * site.slowness(Phase::S)) as f32;
            let origins: Vec<f32> =
                (0..81).map(|n| drift + nudge * ((n / 27) as f32 - 1.0) - anchor[n]).collect();
            best = self.winner(&nodes, &origins)?;
            drift = (best.origin
                + site.times.time(self.anchor_sensor, anchor_phase, best.position)?)
                as f32;
        }
        Some(Hypothesis { score: best.score * site.plausibility(best.position), ..best })
    }

    /// The node with most votes, given each node's origin time counted from the anchor's time.
    fn winner(&self, nodes: &Nodes, origins: &[f32]) -> Option<Hypothesis> {
        let site = self.site;
        let count = origins.len();
        let (mut scores, mut best_p, mut best_s) =
            (vec![0.0f32; count], vec![0.0f32; count], vec![0.0f32; count]);
        let (error, longest) = (site.misfit_share() as f32, site.longest_s() as f32);
        let coarse = Phase::BOTH.map(|phase| (1.1 * nodes.cell_m * site.slowness(phase)) as f32);

        simd::dispatch(
            #[inline(always)]
            || {
                for (sensor, votes) in &self.votes {
                    let (p, s) = (
                        &nodes.row(*sensor, Phase::P)[..count],
                        &nodes.row(*sensor, Phase::S)[..count],
                    );
                    let (best_p, best_s) = (&mut best_p[..count], &mut best_s[..count]);
                    for vote in votes {
                        for node in 0..count {
                            let value = |time: f32, coarse: f32, weight: f32| {
                                let width = coarse
                                    + vote.blur
                                    + error * if time < longest { time } else { longest };
                                let miss = (vote.time - origins[node] - time).abs() / width;
                                weight * (1.0 - miss)
                            };
                            // An onset is P or S, never both.
                            let (as_p, as_s) = (
                                value(p[node], coarse[0], vote.weights[0]),
                                value(s[node], coarse[1], vote.weights[1]),
                            );
                            let (as_p, as_s) = if as_p > as_s { (as_p, 0.0) } else { (0.0, as_s) };
                            best_p[node] = if as_p > best_p[node] { as_p } else { best_p[node] };
                            best_s[node] = if as_s > best_s[node] { as_s } else { best_s[node] };
                        }
                    }
                    for ((score, p), s) in scores.iter_mut().zip(best_p).zip(best_s) {
                        *score += std::mem::take(p) + std::mem::take(s);
                    }
                }
            },
        );
        let possible = scores
            .iter()
            .zip(origins)
            .enumerate()
            .filter(|(_, (_, origin))| **origin > -0.5 * NEVER);
        let (node, (&score, &origin)) = possible.max_by(|a, b| a.1.0.total_cmp(b.1.0))?;
        Some(Hypothesis {
            position: nodes.points[node],
            origin: origin.into(),
            score: score.into(),
        })
    }
}
