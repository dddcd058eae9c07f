//! Picks as measurements, and what a trial position predicts for them.

use std::f64::consts::PI;

use seis_core::solve::median;
use seis_core::{Event, Phase, Pick, Point, Time, TravelTimes, Vector};

use super::{DataKind, Locator};

/// One measurement: a time in seconds after [`Data::epoch`], a difference, or an angle in radians.
#[derive(Debug, Clone, Copy)]
pub(super) struct Datum {
    pub kind: DataKind,
    pub sensor: usize,
    /// The picks that it comes from: one twice, or P and S.
    pub picks: [usize; 2],
    pub observed: f64,
    /// The variance of the measurement itself.
    pub variance: f64,
    /// The part of the prediction that a master event makes exact.
    pub shared_s: f64,
    /// The measured line of motion, for an angle.
    pub axis: Vector,
}

impl Datum {
    /// Whether it depends on the origin time.
    #[inline]
    pub fn is_time(&self) -> bool {
        matches!(self.kind, DataKind::P | DataKind::S)
    }

    #[inline]
    pub fn is_angle(&self) -> bool {
        matches!(self.kind, DataKind::Azimuth | DataKind::Incidence)
    }
}

/// A datum seen from a trial position.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Row {
    /// Observed minus predicted, with the origin time still in it; NaN where the model has no answer.
    pub excess: f64,
    /// The prediction's derivatives by east, north, up and origin time.
    pub slope: [f64; 4],
    /// The seconds of P travel and of S travel in the prediction, with their signs.
    pub travel: [f64; 2],
}

impl Row {
    #[inline]
    pub fn residual(&self, origin_s: f64) -> f64 {
        self.excess - self.slope[3] * origin_s
    }
}

pub(super) struct Data<'a> {
    pub times: &'a dyn TravelTimes,
    pub items: Vec<Datum>,
    /// Each pick's sensor, if it is in the array.
    pub sensors: Vec<Option<usize>>,
    pub epoch: Time,
    /// Three, and a fourth if any datum depends on the origin time.
    pub unknowns: usize,
    /// Whether times are relative to a master event.
    pub relative: bool,
}

impl<'a> Data<'a> {
    pub fn new(locator: &'a Locator<'_>, picks: &[Pick], master: Option<&Event>) -> Self {
        let (times, settings) = (locator.times(), &locator.settings);
        let sensors = locator.sensors_of(picks);
        let epoch = picks.get(picks.len() / 2).map_or(Time::EPOCH, |pick| pick.time);
        let stated =
            |pick: &Pick| pick.uncertainty_s.filter(|sigma| sigma.is_finite() && *sigma > 0.0);
        let usual = if picks.iter().all(|pick| stated(pick).is_some()) {
            0.0
        } else {
            settings.pick_error_s.or_else(|| median(picks.iter().filter_map(stated))).unwrap_or(0.0)
        };
        let variance = |pick: &Pick| stated(pick).unwrap_or(usual).powi(2);
        let arrival = |index: usize| {
            let (pick, sensor) =
                (&picks[index], sensors[index].filter(|_| !picks[index].is_switched_off())?);
            let mut datum = Datum {
                kind: if pick.phase == Phase::P { DataKind::P } else { DataKind::S },
                sensor,
                picks: [index; 2],
                observed: pick.time.seconds_since(epoch),
                variance: variance(pick),
                shared_s: 0.0,
                axis: Vector::new(0.0, 0.0, 0.0),
            };
            if let Some(Event { origin, picks, .. }) = master {
                let twin = picks.iter().find(|twin| {
                    twin.phase == pick.phase
                        && !twin.is_switched_off()
                        && times.sensors().find(&twin.sensor, twin.time) == Some(sensor)
                })?;
                datum.shared_s = times.time(sensor, pick.phase, origin.position)?;
                datum.observed -= twin.time.seconds_since(origin.time) - datum.shared_s;
                datum.variance += variance(twin);
            }
            Some(datum)
        };

        let wanted = |kind| settings.data.contains(&kind);
        let (p_times, s_times, differences) =
            (wanted(DataKind::P), wanted(DataKind::S), wanted(DataKind::SMinusP));
        let mut items = Vec::with_capacity(picks.len());
        for (index, pick) in picks.iter().enumerate() {
            let Some(datum) = arrival(index) else { continue };
            let timed = !locator.untimed[datum.sensor];
            if pick.phase == Phase::P {
                items.extend((p_times && timed).then_some(datum));
                if let Some(polarization) = pick.polarization {
                    let angles = [DataKind::Azimuth, DataKind::Incidence]
                        .into_iter()
                        .filter(|&kind| wanted(kind));
                    items.extend(angles.filter_map(|kind| {
                        angle(datum, kind, polarization.axis(), settings.direction_error_deg)
                    }));
                }
            } else if differences || !timed {
                let first = (0..picks.len()).find(|&k| {
                    picks[k].phase == Phase::P
                        && !picks[k].is_switched_off()
                        && sensors[k] == sensors[index]
                });
                items.extend(match first.and_then(arrival) {
                    Some(p) => Some(Datum {
                        kind: DataKind::SMinusP,
                        picks: [p.picks[0], index],
                        observed: datum.observed - p.observed,
                        variance: datum.variance + p.variance,
                        shared_s: datum.shared_s - p.shared_s,
                        ..datum
                    }),
                    None => (s_times && timed).then_some(datum),
                });
            } else if s_times {
                items.push(datum);
            }
        }
        let unknowns = 3 + usize::from(items.iter().any(Datum::is_time));
        Self { times, items, sensors, epoch, unknowns, relative: master.is_some() }
    }

    /// Measurements beyond those needed.
    pub fn freedom(&self) -> usize {
        self.items.len().saturating_sub(self.unknowns)
    }

    /// Fills `rows` for a trial position; spatial slopes are left at zero unless `SLOPES`.
    #[inline]
    pub fn predict<const SLOPES: bool>(&self, at: Point, rows: &mut Vec<Row>) {
        const MISSING: Row = Row { excess: f64::NAN, slope: [0.0; 4], travel: [0.0; 2] };
        rows.resize(self.items.len(), MISSING);
        // Rows are written where they lie: copying them out of an `Option` doubles the time taken.
        for (datum, row) in self.items.iter().zip(rows) {
            if !datum.is_time() {
                *row = self.other_row::<SLOPES>(datum, at).unwrap_or(MISSING);
                continue;
            }
            let phase = if datum.kind == DataKind::P { Phase::P } else { Phase::S };
            match self.travel::<SLOPES>(datum, phase, at) {
                Some((time, slope)) => {
                    row.excess = datum.observed - time;
                    row.slope = [slope.east, slope.north, slope.up, 1.0];
                    row.travel = if phase == Phase::P { [time, 0.0] } else { [0.0, time] };
                }
                None => *row = MISSING,
            }
        }
    }

    #[inline(always)]
    fn travel<const SLOPES: bool>(
        &self,
        datum: &Datum,
        phase: Phase,
        at: Point,
    ) -> Option<(f64, Vector)> {
        if SLOPES {
            self.times.time_and_gradient(datum.sensor, phase, at)
        } else {
            Some((self.times.time(datum.sensor, phase, at)?, Vector::new(0.0, 0.0, 0.0)))
        }
    }

    /// The row of a difference or an angle.
    #[inline(never)]
    fn other_row<const SLOPES: bool>(&self, datum: &Datum, at: Point) -> Option<Row> {
        if datum.is_angle() {
            return self.angle_row(datum, at, SLOPES);
        }
        let [p, s] = Phase::BOTH.map(|phase| self.travel::<SLOPES>(datum, phase, at));
        let (p, s) = (p?, s?);
        let Vector { east, north, up, .. } = s.1 - p.1;
        Some(Row {
            excess: datum.observed + p.0 - s.0,
            slope: [east, north, up, 0.0],
            travel: [-p.0, s.0],
        })
    }

    fn angle_row(&self, datum: &Datum, at: Point, slopes: bool) -> Option<Row> {
        // A line of motion has two ends, so angles that differ by half a turn are the same.
        let fold = |angle: f64| angle - PI * (angle / PI).round();
        let excess = |at: Point| {
            let ray = self.times.ray(datum.sensor, Phase::P, at)?.arrival;
            let degrees = if datum.kind == DataKind::Azimuth {
                datum.axis.azimuth_deg() - ray.azimuth_deg()
            } else {
                let same_way = datum.axis.east * ray.east + datum.axis.north * ray.north >= 0.0;
                (if same_way { datum.axis } else { -datum.axis }).dip_deg() - ray.dip_deg()
            };
            Some(fold(degrees.to_radians()))
        };
        let mut row = Row { excess: excess(at)?, ..Row::default() };
        if slopes {
            let step = 0.01 * at.distance(self.times.sensors()[datum.sensor].position);
            for axis in 0..3 {
                let shift = Vector::from([0, 1, 2].map(|k| if k == axis { step } else { 0.0 }));
                let change = excess(at + -shift).unwrap_or(row.excess)
                    - excess(at + shift).unwrap_or(row.excess);
                row.slope[axis] = fold(change) / (2.0 * step);
            }
        }
        Some(row)
    }
}

fn angle(arrival: Datum, kind: DataKind, axis: Vector, error_deg: f64) -> Option<Datum> {
    // The azimuth of a steep line is poorly known.
    let lever = if kind == DataKind::Azimuth { axis.east.hypot(axis.north).max(0.1) } else { 1.0 };
    let variance = (error_deg.to_radians() / lever).powi(2);
    axis.is_finite().then_some(Datum { kind, variance, shared_s: 0.0, axis, ..arrival })
}
