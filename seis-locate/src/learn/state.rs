//! The unknowns at their present values, and the travel times that they give.

use seis_core::{
    Bounds, Grid, GridShape, Invalid, Phase, Point, Rock, SensorArray, Silent, TimeSpan,
    TravelTimes, Vector,
};

use crate::error::Error;
use crate::model::Bent;

/// The unknowns of one sensor, in their order: three delays in seconds, and a shift in metres.
pub(super) const TERMS: usize = 6;
/// Delays P and S alike.
pub(super) const CLOCK: usize = 0;
/// Slow ground at the sensor, which delays S more than P by Vp/Vs.
pub(super) const GROUND: usize = 1;
/// Delays S alone, as loose ground and late S picks do.
pub(super) const S_ONLY: usize = 2;
/// East; north and up follow.
pub(super) const SHIFT: usize = 3;

/// The column of a sensor's first term. The mean P and S slownesses come before all sensors.
pub(super) fn column(entry: usize) -> usize {
    2 + TERMS * entry
}

/// Which of a sensor's terms are far larger than those of the other sensors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Oddity {
    None,
    Ground,
    Clock,
    Position,
    ClockAndPosition,
}

impl Oddity {
    pub fn has_clock(self) -> bool {
        matches!(self, Self::Clock | Self::ClockAndPosition)
    }

    pub fn has_position(self) -> bool {
        matches!(self, Self::Position | Self::ClockAndPosition)
    }
}

/// A sensor during one epoch.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    /// Its index in the given model.
    pub given: usize,
    pub terms: [f64; TERMS],
    pub oddity: Oddity,
}

impl Entry {
    pub fn shift(&self) -> Vector {
        Vector::new(self.terms[SHIFT], self.terms[SHIFT + 1], self.terms[SHIFT + 2])
    }
}

/// The size of a usual P ray, of which every prior is a share, so that no result depends on scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct Usual {
    pub time_s: f64,
    pub length_m: f64,
    pub vp_vs: f64,
}

#[derive(Debug, Clone)]
pub(super) struct State {
    pub usual: Usual,
    /// The sensors at their listed positions, split where one of them changed.
    pub listed: SensorArray,
    pub entries: Vec<Entry>,
    /// The logarithm of the change in all P and in all S slownesses.
    pub slower: [f64; 2],
    /// The same at each node, on top of that.
    pub field: Option<[Grid<'static>; 2]>,
}

impl State {
    pub fn new(listed: &SensorArray, usual: Usual) -> Self {
        let entry = |given| Entry { given, terms: [0.0; TERMS], oddity: Oddity::None };
        let entries = (0..listed.len()).map(entry).collect();
        Self { usual, listed: listed.clone(), entries, slower: [0.0; 2], field: None }
    }

    pub fn lattice(&self) -> Option<GridShape> {
        Some(*self.field.as_ref()?[0].shape())
    }

    /// The column of the first P node or S node.
    pub fn node_column(&self, side: usize) -> usize {
        column(self.entries.len()) + side * self.lattice().map_or(0, |shape| shape.node_count())
    }

    /// Every unknown, by column.
    pub fn values(&self) -> Vec<f64> {
        let terms = self.entries.iter().flat_map(|entry| entry.terms);
        let nodes = self.field.iter().flatten().flat_map(|grid| grid.values());
        self.slower.into_iter().chain(terms).chain(nodes.map(|&value| value.into())).collect()
    }

    /// Adds `step` to the unknowns.
    pub fn advance(&mut self, step: &[f64]) {
        /// The most that one step may change a slowness by: beyond it, rays take other paths.
        const LONGEST: f64 = 0.2;
        let nodes = &step[self.node_column(0)..];
        let longest = step[..2].iter().chain(nodes).fold(LONGEST, |most, x| x.abs().max(most));
        let mut step = step.iter().map(|change| change * LONGEST / longest);
        let terms = self.entries.iter_mut().flat_map(|entry| &mut entry.terms);
        self.slower.iter_mut().chain(terms).for_each(|value| *value += step.next().unwrap_or(0.0));
        for grid in self.field.iter_mut().flatten() {
            let shape = *grid.shape();
            *grid = Grid::from_fn(shape, |node| {
                let value = grid.values()[shape.index(node)] + step.next().unwrap_or(0.0) as f32;
                value.clamp(-1.0, 1.0)
            });
        }
        self.slower = self.slower.map(|value| value.clamp(-1.0, 1.0));
    }

    /// What each of the three delays adds to a P or an S time, for each second of it.
    pub fn delay_slopes(&self, side: usize) -> [f64; 3] {
        [[1.0, 1.0, 0.0], [1.0, self.usual.vp_vs, 1.0]][side]
    }

    pub fn delay_s(&self, entry: usize, side: usize) -> f64 {
        self.delay_slopes(side).iter().zip(self.entries[entry].terms).map(|(a, b)| a * b).sum()
    }

    /// Gives the time from `start` to `end` at a sensor unknowns of its own.
    pub fn split(&mut self, entry: usize, epoch: TimeSpan) -> Result<(), Invalid> {
        let whole = &self.listed[entry];
        let Some(epoch) = epoch.overlap(whole.epoch()) else { return Ok(()) };
        let listed = self.listed.amended(&whole.id, epoch, |_| ())?;
        let parts = 1 + listed.len() - self.listed.len();
        let copies = vec![self.entries[entry].clone(); parts];
        self.entries.splice(entry..=entry, copies);
        self.listed = listed;
        Ok(())
    }
}

/// The given model, changed as a [`State`] says.
pub(super) struct Trial<'a> {
    given: &'a dyn TravelTimes,
    pub state: State,
    moved: SensorArray,
    /// The P and S slowness at each sensor.
    pub slowness: Vec<[f64; 2]>,
    factors: [f64; 2],
    pub bent: Option<Bent>,
}

impl<'a> Trial<'a> {
    pub fn new(given: &'a dyn TravelTimes, state: State) -> Result<Self, Error> {
        let mut moved = state.listed.to_vec();
        for (sensor, entry) in moved.iter_mut().zip(&state.entries) {
            sensor.position = sensor.position + entry.shift();
        }
        let positions: Vec<Point> = moved.iter().map(|sensor| sensor.position).collect();
        let solve = |field| Bent::solve(given, field, &positions, &Silent);
        let bent = state.field.as_ref().map(solve).transpose()?;
        let Usual { time_s, length_m, vp_vs } = state.usual;
        let slowness = state.listed.iter().map(|sensor| {
            let usual = [time_s / length_m, vp_vs * time_s / length_m];
            given.rock_at(sensor.position).map_or(usual, |rock| [1.0 / rock.vp(), 1.0 / rock.vs()])
        });
        let (slowness, factors) = (slowness.collect(), state.slower.map(f64::exp));
        Ok(Self { given, moved: SensorArray::new(moved)?, slowness, factors, bent, state })
    }
}

impl TravelTimes for Trial<'_> {
    fn sensors(&self) -> &SensorArray {
        &self.moved
    }

    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        Some(self.time_and_gradient(sensor, phase, source)?.0)
    }

    fn time_and_gradient(&self, k: usize, phase: Phase, source: Point) -> Option<(f64, Vector)> {
        let (entry, side) = (self.state.entries.get(k)?, usize::from(phase == Phase::S));
        let (mut time_s, mut gradient) =
            self.given.time_and_gradient(entry.given, phase, source)?;
        if self.moved[k].position != self.state.listed[k].position {
            // The path grows by as much as the straight line does.
            for (sensors, sign) in [(&self.moved, 1.0), (&self.state.listed, -1.0)] {
                let (line, slowness) = (source - sensors[k].position, self.slowness[k][side]);
                time_s += sign * slowness * line.length();
                gradient = gradient + line.unit().unwrap_or_default() * (sign * slowness);
            }
        }
        if let Some(bent) = &self.bent {
            (time_s, gradient) = bent.apply(k, phase, source, (time_s, gradient))?;
        }
        let factor = self.factors[side];
        Some((time_s * factor + self.state.delay_s(k, side), gradient * factor))
    }

    fn rock_at(&self, point: Point) -> Option<Rock> {
        self.given.rock_at(point)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.given.bounds()
    }
}
