//! Association: the source and origin time that explain most of the onsets near a given one.
//!
//! Taking the given onset for P, and then for S, fixes an origin time at every trial source. Each
//! other onset then votes for the sources from which it would be a P or an S arrival.

use seis_core::{Phase, Point, Vector, simd};

use super::lattice::{NEVER, Neighbourhood, Nodes};
use super::pool::{OnsetId, Pool};
use super::site::Site;
use crate::onset::Onset;

/// The distance from the anchor, in spreads, at which a sensor's votes count half. Fit.
const NEARNESS: f64 = 2.0;
/// The miss that the distance between nodes may cause, in the times that a wave takes between them. Geometry: about
/// half a cell's diagonal.
const CELL: f64 = 1.1;
/// The factor by which the cells shrink at each step uphill. Geometry: each cube still covers the last cell.
const SHRINK: f64 = 0.55;
/// The strength, in thresholds, above which an onset's vote grows no more, so that one never outvotes several. Fit.
const STRONGEST: f64 = 2.5;
/// The worth of an S vote against a P vote: where both fit equally, a first arrival is likelier to be P. Fit.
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
    home: &'a Neighbourhood,
    /// The anchor's place among the voters.
    anchor: usize,
    anchor_time: f64,
    /// By place among the voters.
    votes: Vec<(usize, Vec<Vote>)>,
}

impl<'a> Ballot<'a> {
    pub(super) fn new(site: &'a Site<'a>, pool: &Pool, anchor: OnsetId) -> Self {
        let anchor_time = pool.get(anchor).time;
        let weight = |onset: &Onset| (onset.strength / site.scale.threshold).min(STRONGEST);
        let votes = site.lattice.around(anchor.sensor).voters.iter().filter_map(|&sensor| {
            let reach = site.reach_s(anchor.sensor, sensor);
            let apart =
                site.sensors()[sensor].position.distance(site.sensors()[anchor.sensor].position);
            let nearness = 1.0 / (1.0 + (apart / (NEARNESS * site.spread_m)).powi(2));
            let near = pool.free(sensor, anchor_time - reach..anchor_time + reach);
            let votes: Vec<Vote> = near
                .map(|(_, onset)| Vote {
                    time: (onset.time - anchor_time) as f32,
                    blur: pool.blur_s(onset) as f32,
                    weights: [1.0, S_FAVOUR]
                        .map(|favour| favour * (nearness * weight(onset)) as f32),
                })
                .collect();
            (!votes.is_empty()).then_some((sensor, votes))
        });
        Self::of_votes(site, anchor.sensor, anchor_time, votes.collect())
    }

    /// The ballot of each listed sensor's votes. The anchor's own must be among them. Those from outside its
    /// neighbourhood are not counted.
    pub fn of_votes(
        site: &'a Site<'a>,
        anchor_sensor: usize,
        anchor_time: f64,
        votes: Vec<(usize, Vec<Vote>)>,
    ) -> Self {
        let home = site.lattice.around(anchor_sensor);
        let place = |sensor| home.voters.binary_search(&sensor).ok();
        let votes = votes.into_iter().filter_map(|(sensor, votes)| Some((place(sensor)?, votes)));
        let anchor = place(anchor_sensor).unwrap_or(0);
        Self { site, home, anchor, anchor_time, votes: votes.collect() }
    }

    /// Trial events that have the anchor for one of their arrivals: the best of each phase and size of cell.
    pub fn candidates(&self) -> Vec<Hypothesis> {
        Phase::BOTH.into_iter().flat_map(|phase| self.candidates_as(phase)).collect()
    }

    /// The best trial event that has the anchor for its arrival of one phase.
    pub fn best_as(&self, phase: Phase) -> Option<Hypothesis> {
        self.candidates_as(phase).reduce(|a, b| if b.score > a.score { b } else { a })
    }

    fn candidates_as(&self, phase: Phase) -> impl Iterator<Item = Hypothesis> {
        let mut most = 0.0;
        self.home.levels.iter().filter_map(move |level| {
            let origins: Vec<f32> =
                level.row(self.anchor, phase).iter().map(|time| -time).collect();
            // Larger cells accept larger misses, and so gather more votes by chance. If their winner
            // still has no more than that of smaller cells, it is not worth refining.
            let start = self.winner(level, &origins).filter(|start| start.score > most)?;
            most = start.score;
            let refined = self.refine(start, level.cell_m, phase)?;
            Some(Hypothesis { origin: refined.origin + self.anchor_time, ..refined })
        })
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
            cell_m = (SHRINK * cell_m).max(site.finest_m);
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
            let mut times = vec![NEVER; 2 * self.home.voters.len() * points.len()];
            for &(voter, _) in &self.votes {
                let sensor = self.home.voters[voter];
                for (row, phase) in (2 * voter..).zip(Phase::BOTH) {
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
            let anchor = nodes.row(self.anchor, anchor_phase);
            let nudge = (cell_m / 2.0 * site.slowness(Phase::S)) as f32;
            let origins: Vec<f32> =
                (0..81).map(|n| drift + nudge * ((n / 27) as f32 - 1.0) - anchor[n]).collect();
            best = self.winner(&nodes, &origins)?;
            drift = (best.origin
                + site.times.time(self.home.voters[self.anchor], anchor_phase, best.position)?)
                as f32;
        }
        // P from near by and S from far away can look alike, and the nearer source is the likelier.
        Some(Hypothesis { score: best.score / site.remoteness(best.position).cbrt(), ..best })
    }

    /// The node with most votes, given each node's origin time counted from the anchor's time.
    fn winner(&self, nodes: &Nodes, origins: &[f32]) -> Option<Hypothesis> {
        let site = self.site;
        let count = origins.len();
        let (mut scores, mut best_p, mut best_s) =
            (vec![0.0f32; count], vec![0.0f32; count], vec![0.0f32; count]);
        let width = Width {
            cell_s: Phase::BOTH.map(|phase| (CELL * nodes.cell_m * site.slowness(phase)) as f32),
            share: site.misfit_share() as f32,
            longest_s: site.longest_s() as f32,
        };
        for (voter, votes) in &self.votes {
            let (p, s) = (nodes.row(*voter, Phase::P), nodes.row(*voter, Phase::S));
            let (best_p, best_s, scores) = (&mut best_p[..], &mut best_s[..], &mut scores[..]);
            simd::dispatch(
                #[inline(always)]
                move || count_votes(votes, width, origins, p, s, best_p, best_s, scores),
            );
        }
        let possible = scores
            .iter()
            .zip(origins)
            .enumerate()
            .filter(|(_, (_, origin))| **origin > -NEVER / 2.0);
        let (node, (&score, &origin)) = possible.max_by(|a, b| a.1.0.total_cmp(b.1.0))?;
        Some(Hypothesis {
            position: nodes.points[node],
            origin: origin.into(),
            score: score.into(),
        })
    }
}

/// The miss at which a vote counts for nothing, apart from the vote's own blur.
#[derive(Clone, Copy)]
struct Width {
    /// What the distance between nodes adds, for P and for S.
    cell_s: [f32; 2],
    /// What the model's error adds: this share of the travel time, up to `longest_s`.
    share: f32,
    longest_s: f32,
}

/// Adds to each node's score the best of one sensor's votes for P, and the best for S. `best_p` and `best_s` are
/// scratch space, zero before and after.
#[inline(always)]
#[expect(
    clippy::too_many_arguments,
    reason = "separate slices tell the compiler that none overlap"
)]
fn count_votes(
    votes: &[Vote],
    width: Width,
    origins: &[f32],
    p: &[f32],
    s: &[f32],
    best_p: &mut [f32],
    best_s: &mut [f32],
    scores: &mut [f32],
) {
    let count = origins.len();
    let (p, s, scores) = (&p[..count], &s[..count], &mut scores[..count]);
    let (best_p, best_s) = (&mut best_p[..count], &mut best_s[..count]);
    let Width { cell_s: [cell_p, cell_s], share, longest_s } = width;
    for &Vote { time, blur, weights: [weight_p, weight_s] } in votes {
        let mut node = 0;
        while node < count {
            let (travel, p, s) = (time - origins[node], p[node], s[node]);
            let width_p = cell_p + blur + share * if p < longest_s { p } else { longest_s };
            let width_s = cell_s + blur + share * if s < longest_s { s } else { longest_s };
            let as_p = weight_p * (1.0 - (travel - p).abs() / width_p);
            let as_s = weight_s * (1.0 - (travel - s).abs() / width_s);
            // An onset is P or S, never both.
            let (as_p, as_s) = if as_p > as_s { (as_p, 0.0) } else { (0.0, as_s) };
            let (old_p, old_s) = (best_p[node], best_s[node]);
            best_p[node] = if as_p > old_p { as_p } else { old_p };
            best_s[node] = if as_s > old_s { as_s } else { old_s };
            node += 1;
        }
    }
    for node in 0..count {
        scores[node] += best_p[node] + best_s[node];
        (best_p[node], best_s[node]) = (0.0, 0.0);
    }
}
