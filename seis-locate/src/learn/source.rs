//! An event as lines of the linear system, and the elimination of its own unknowns.

use seis_core::solve::{Cholesky, median};
use seis_core::{Origin, Phase, Pick, Point, Time, TravelTimes};

use super::state::{SHIFT, Trial, column};
use crate::locator::Locator;
use crate::model::corners;

/// The z² at which a pick keeps a quarter of its weight. Beyond it the weight falls as z⁻⁴.
const DOUBTFUL: f64 = 9.0;

/// An event that takes part.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source<'a> {
    /// Its place in the caller's list.
    pub index: usize,
    pub picks: &'a [Pick],
    pub position: Point,
    /// Whether `position` is a survey that is believed.
    pub is_held: bool,
    /// The firing time, if that is believed too.
    pub time: Option<Time>,
}

impl<'a> Source<'a> {
    /// An event that is located afresh, starting from `position`.
    pub fn free(index: usize, picks: &'a [Pick], position: Point) -> Self {
        Self { index, picks, position, is_held: false, time: None }
    }
}

/// One pick's equation.
#[derive(Debug, Clone)]
pub(super) struct Line {
    /// Its place among the event's picks.
    pub pick: usize,
    pub entry: usize,
    /// 0 for P and 1 for S.
    pub side: usize,
    pub residual_s: f64,
    /// The predicted time without the sensor's delays.
    pub travel_s: f64,
    /// The variance that the pick states.
    pub stated: f64,
    /// The derivatives by the event's east, north, up and origin time.
    pub slope: [f64; 4],
    /// The derivatives by the shared unknowns, in order of column.
    pub terms: Vec<(u32, f32)>,
    /// One over the variance of a good pick like this one.
    pub precision: f64,
    /// The same, lowered if the residual is wild.
    pub weight: f64,
}

impl Line {
    /// The equation of a time from `position`, with minus the predicted time as its residual.
    pub fn new(trial: &Trial, entry: usize, side: usize, position: Point) -> Option<Self> {
        let (time_s, gradient) = trial.time_and_gradient(entry, Phase::BOTH[side], position)?;
        Some(Self {
            pick: 0,
            entry,
            side,
            residual_s: -time_s,
            travel_s: time_s - trial.state.delay_s(entry, side),
            stated: 0.0,
            slope: [gradient.east, gradient.north, gradient.up, 1.0],
            terms: Vec::new(),
            precision: 0.0,
            weight: 0.0,
        })
    }

    /// Fills in [`terms`](Self::terms), which takes a ray.
    pub fn trace(&mut self, trial: &Trial, position: Point) {
        let (state, side) = (&trial.state, self.side);
        let outward = (trial.sensors()[self.entry].position - position).unit().unwrap_or_default();
        let shift = (outward * trial.slowness[self.entry][side]).to_array();
        let first = column(self.entry);
        let mut terms = vec![(side, self.travel_s)];
        terms.extend((first..).zip(state.delay_slopes(side)));
        terms.extend((first + SHIFT..).zip(shift));
        if let Some((bent, lattice)) = trial.bent.as_ref().zip(state.lattice()) {
            let first = state.node_column(side);
            for (point, share) in bent.ray(self.entry, side, position).unwrap_or_default() {
                let part = |(node, weight)| (first + node, weight * share * self.travel_s);
                terms.extend(corners(&lattice, point).map(part));
            }
        }
        terms.sort_by_key(|term| term.0);
        let merged = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0 as u32, same.iter().map(|term| term.1).sum::<f64>() as f32));
        self.terms = merged.collect();
    }

    /// What a change of the shared unknowns adds to the predicted time.
    pub fn response(&self, change: &[f64]) -> f64 {
        self.terms.iter().map(|&(k, slope)| f64::from(slope) * change[k as usize]).sum()
    }

    /// Whether it counts as a pick that fits.
    pub fn is_trusted(&self) -> bool {
        self.weight > 0.25 * self.precision
    }
}

/// An event at its best position in a trial model.
#[derive(Debug, Clone)]
pub(super) struct Placed {
    /// Its place among the sources.
    pub source: usize,
    pub position: Point,
    pub lines: Vec<Line>,
    /// Which of east, north, up and origin time are unknown.
    pub free: [bool; 4],
    /// The share of a full say that it has.
    pub worth: f64,
}

impl Placed {
    /// Locates a source in the trial model, unless it is held. `None` if its picks tell nothing more.
    pub fn new(
        locator: &Locator,
        trial: &Trial,
        (place, source): (usize, &Source),
        afresh: bool,
    ) -> Option<Self> {
        let origin = if source.is_held {
            Origin::new(source.time.unwrap_or(source.picks.first()?.time), source.position)
        } else if afresh {
            locator.locate(&mut source.picks.to_vec()).ok()?
        } else {
            locator.locate_from(&mut source.picks.to_vec(), source.position).ok()?
        };
        let stated = |pick: &Pick| pick.uncertainty_s.filter(|s| s.is_finite() && *s > 0.0);
        let usual_s = locator.settings().pick_error_s;
        let usual_s = usual_s.or_else(|| median(source.picks.iter().filter_map(stated)));
        let line = |(index, (pick, entry)): (usize, (&Pick, Option<usize>))| {
            let entry = entry.filter(|&k| locator.is_timed(k) && !pick.is_switched_off())?;
            let side = usize::from(pick.phase == Phase::S);
            let mut line = Line::new(trial, entry, side, origin.position)?;
            line.pick = index;
            line.residual_s += pick.time.seconds_since(origin.time);
            line.stated = stated(pick).or(usual_s).unwrap_or(0.0).powi(2);
            line.residual_s.is_finite().then_some(line)
        };
        let entries = locator.sensors_of(source.picks);
        let mut lines: Vec<Line> =
            source.picks.iter().zip(entries).enumerate().filter_map(line).collect();
        let is_timed = source.is_held && source.time.is_some();
        if source.is_held && !is_timed {
            let late_s = median(lines.iter().map(|line| line.residual_s))?;
            lines.iter_mut().for_each(|line| line.residual_s -= late_s);
        }
        // A coordinate that rests on the edge of the search is held there.
        let (volume, at) = (locator.volume(), origin.position.to_array());
        let loose = |axis: usize| {
            let inside = volume.min.to_array()[axis] < at[axis];
            !source.is_held && inside && at[axis] < volume.max.to_array()[axis]
        };
        let free = [loose(0), loose(1), loose(2), !is_timed];
        let placed = Self { source: place, position: origin.position, lines, free, worth: 1.0 };
        (placed.freedom() > 0).then_some(placed)
    }

    /// The picks beyond those that its own unknowns take.
    pub fn freedom(&self) -> usize {
        self.lines.len().saturating_sub(self.free.iter().filter(|&&free| free).count())
    }

    /// A line's derivatives by the unknowns that are free.
    pub fn slope(&self, line: &Line) -> [f64; 4] {
        std::array::from_fn(|k| if self.free[k] { line.slope[k] } else { 0.0 })
    }

    /// Gᵀ W G of its own unknowns, with `ridge` times the spatial trace on that diagonal.
    pub fn own(&self, ridge: f64) -> Option<Cholesky<4>> {
        let mut normal = [[0.0; 4]; 4];
        for line in &self.lines {
            let slope = self.slope(line);
            (0..16).for_each(|n| normal[n / 4][n % 4] += line.weight * slope[n / 4] * slope[n % 4]);
        }
        let ridge = ridge * (normal[0][0] + normal[1][1] + normal[2][2]);
        for k in 0..4 {
            normal[k][k] += match (self.free[k], k) {
                (false, _) => 1.0,
                (true, 3) => 0.0,
                (true, _) => ridge,
            };
        }
        Cholesky::new(&normal)
    }

    /// The change of its own unknowns that best explains one value for each line.
    pub fn explain(&self, own: &Cholesky<4>, values: impl Iterator<Item = f64>) -> [f64; 4] {
        let mut pull = [0.0; 4];
        for (line, value) in self.lines.iter().zip(values) {
            let slope = self.slope(line);
            (0..4).for_each(|k| pull[k] += line.weight * value * slope[k]);
        }
        own.solve(&pull)
    }

    /// Weighs the lines by how far their residuals are from the `usual` ones, and takes out of those what a small move would explain.
    /// `None` if the event is too weak or too wild to keep.
    pub fn settle(&mut self, usual: impl Fn(&Line) -> f64) -> Option<()> {
        // The last pass leaves the residuals as the elimination of the event's own unknowns needs them.
        for is_last in [false, false, true] {
            for line in &mut self.lines {
                let z2 = (line.residual_s - usual(line)).powi(2) * line.precision;
                line.weight = line.precision / (1.0 + z2 / DOUBTFUL).powi(2);
            }
            let left = |line: &Line| line.residual_s - if is_last { 0.0 } else { usual(line) };
            let change = self.explain(&self.own(RIDGE)?, self.lines.iter().map(left));
            self.lines.iter_mut().for_each(|line| line.residual_s -= dot(&line.slope, &change));
        }
        let wild = self.lines.iter().filter(|line| !line.is_trusted()).count();
        (wild < self.freedom() && 2 * wild <= self.lines.len()).then_some(())
    }
}

/// Keeps an event's own equations solvable where the array is blind in one direction.
pub(super) const RIDGE: f64 = 1e-7;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
