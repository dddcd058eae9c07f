//! From the best fit to an origin: its covariance, its figures of merit and its flags.

use seis_core::solve::{Cholesky, SymmetricEigen, median};
use seis_core::{Bounds, Covariance, Flag, Origin, Pick, Point, TravelTimes, Vector};

use super::data::Data;
use super::fit::{Fit, accumulate};
use super::geometry::{Spread, coverage, gap_deg};
use super::unused::mark_unused;
use super::{Locator, Norm, Refusal};

/// The [`dilution`] above which an origin is flagged. Inside an array it is about 1.5, and one
/// aperture below a surface array about 5.
const POOR_DILUTION: f64 = 10.0;

/// The information on a coordinate that is fixed on purpose, over that on all three from the data.
const FIXED_WEIGHT: f64 = 1e8;

/// The measurements that the expected size of residuals is worth, against their actual size.
const EXPECTATION_WEIGHT: f64 = 2.0;

/// The positions of the sensors behind the chosen data, each once.
pub(super) fn positions(data: &Data, chosen: impl Iterator<Item = bool>) -> Vec<Point> {
    let array = data.times.sensors();
    let mut is_behind = vec![false; array.len()];
    data.items.iter().zip(chosen).for_each(|(datum, chosen)| is_behind[datum.sensor] |= chosen);
    let mut positions = Vec::with_capacity(array.len().min(data.items.len()));
    positions.extend(array.iter().zip(is_behind).filter(|pair| pair.1).map(|pair| pair.0.position));
    positions
}

/// What the trusted data say about position and origin time.
pub(super) struct Information {
    /// Gᵀ W G.
    normal: [[f64; 4]; 4],
    /// Gᵀ W T, for P and for S: how a change of speed pulls on the solution.
    pulls: [[f64; 4]; 2],
    /// The sum of the spatial diagonal of Gᵀ W G, before any coordinate is fixed.
    strength: f64,
}

impl Information {
    pub fn new(
        data: &Data,
        fit: &Fit,
        trusted: &[bool],
        spread: &Spread,
        volume: Bounds,
    ) -> Result<Self, Refusal> {
        let (mut normal, mut pulls) = ([[0.0; 4]; 4], [[0.0; 4]; 2]);
        let mut angles = false;
        for index in (0..trusted.len()).filter(|&index| trusted[index]) {
            let (datum, row, precision) =
                (&data.items[index], &fit.rows[index], fit.scale.precision[index]);
            accumulate(&mut normal, &row.slope, precision);
            let whole = row.travel[0] + row.travel[1];
            let exposed = if datum.shared_s == 0.0 || whole == 0.0 {
                1.0
            } else {
                1.0 - datum.shared_s / whole
            };
            for (pull, travel) in pulls.iter_mut().zip(row.travel) {
                (0..4).for_each(|k| pull[k] += precision * travel * exposed * row.slope[k]);
            }
            angles |= datum.is_angle();
        }
        let fixed = volume.size().to_array().map(|length| length == 0.0);
        if !angles && !fixed.contains(&true) && spread.extents_m[1] <= 1e-3 * spread.extents_m[0] {
            return Err(Refusal::SensorsInLine);
        }
        if spread.is_flat() {
            let Vector { east, north, up, .. } = spread.normal;
            accumulate(
                &mut normal,
                &[east, north, up, 0.0],
                curvature_information(data, fit, trusted),
            );
        }
        if normal[3][3] == 0.0 {
            normal[3][3] = 1.0;
        }
        let strength = normal[0][0] + normal[1][1] + normal[2][2];
        for axis in (0..3).filter(|&axis| fixed[axis]) {
            normal[axis][axis] += FIXED_WEIGHT * strength;
        }
        Ok(Self { normal, pulls, strength })
    }

    fn dilution(&self) -> f64 {
        self.covariance(1.0, 0.0).map_or(f64::INFINITY, |own| dilution(&own, self.strength))
    }

    /// `factor` (Gᵀ W G)⁻¹, and the shifts that a relative error in each speed would cause.
    pub fn covariance(&self, factor: f64, velocity_error: f64) -> Option<[[f64; 4]; 4]> {
        let solver = Cholesky::new(&self.normal)?;
        let mut covariance = solver.inverse().map(|line| line.map(|cell| cell * factor));
        for pull in &self.pulls {
            accumulate(&mut covariance, &solver.solve(pull).map(|x| x * velocity_error), 1.0);
        }
        Some(covariance)
    }
}

pub(crate) fn spatial(covariance: &[[f64; 4]; 4]) -> Covariance {
    Covariance::new([0, 1, 2].map(|i| [0, 1, 2].map(|j| covariance[i][j])))
}

/// The longest axis of the error, over the error that the same data would give if they came evenly
/// from all sides. `covariance` is (Gᵀ W G)⁻¹, and `strength` the spatial trace of Gᵀ W G.
pub(crate) fn dilution(covariance: &[[f64; 4]; 4], strength: f64) -> f64 {
    let axes = SymmetricEigen::new(&spatial(covariance).matrix);
    axes.map_or(f64::INFINITY, |axes| (axes.values[0] * strength / 3.0).sqrt())
}

/// What the bending of wavefronts says about the distance from a flat array's plane, in 1/m². In the
/// plane itself, times do not change with that distance to first order, but they still bound it.
fn curvature_information(data: &Data, fit: &Fit, trusted: &[bool]) -> f64 {
    let (mut total, mut sum, mut squares) = (f64::MIN_POSITIVE, 0.0, 0.0);
    for index in (0..trusted.len()).filter(|&index| trusted[index] && !data.items[index].is_angle())
    {
        let distance =
            fit.position.distance(data.times.sensors()[data.items[index].sensor].position);
        let bend = slowness(fit, index) / distance.max(1e-6 * data.times.sensors().aperture_m());
        let weight = fit.scale.precision[index];
        (total, sum, squares) =
            (total + weight, sum + weight * bend, squares + weight * bend * bend);
    }
    0.5 * (squares - sum * sum / total).max(0.0).sqrt()
}

fn slowness(fit: &Fit, index: usize) -> f64 {
    let [east, north, up, _] = fit.rows[index].slope;
    Vector::new(east, north, up).length()
}

fn on_edge(volume: Bounds, point: Point) -> bool {
    let (size, below, above) = (volume.size(), point - volume.min, volume.max - point);
    let near = 1e-5 * size.length();
    // An axis without length was fixed on purpose.
    (0..3).any(|k| size.to_array()[k] > 0.0 && below.to_array()[k].min(above.to_array()[k]) < near)
}

/// The residual, as a percentage of the distance, above which a fit is poor.
const POOR_FIT_PCT: f64 = 10.0;

/// Fills in how these sensors surround an origin, and flags one that is badly placed.
pub(crate) fn describe_geometry(
    origin: &mut Origin,
    sensors: &[Point],
    dilution: f64,
    volume: Bounds,
    times: &dyn TravelTimes,
) {
    let (position, coverage) = (origin.position, coverage(origin.position, sensors));
    (origin.gap_deg, origin.coverage) = (Some(gap_deg(position, sensors)), Some(coverage));
    let flags = [
        (dilution > POOR_DILUTION, Flag::PoorCoverage),
        (on_edge(volume, position), Flag::SearchEdge),
        (origin.ahd_pct > Some(POOR_FIT_PCT), Flag::PoorFit),
        (times.rock_at(position).is_none(), Flag::InVoid),
    ];
    origin.flags.extend(flags.into_iter().filter_map(|(raised, flag)| raised.then_some(flag)));
}

impl Locator<'_> {
    /// Whether the fit is so good that no other part of the volume could hold a better one.
    pub(super) fn is_beyond_doubt(&self, data: &Data, fit: &Fit) -> bool {
        let agreeing = fit.agreeing(data).filter(|&agrees| agrees).count();
        agreeing >= data.unknowns + 6
            && 4 * agreeing >= 3 * fit.rows.len()
            && fit.scale.share < 0.02
            && !on_edge(self.volume, fit.position)
    }

    /// Describes `fit`, and writes each pick's residual and whether it was used. The sensors
    /// given are those of all the data.
    pub(super) fn conclude(
        &self,
        data: &Data,
        fit: &Fit,
        (mut sensors, mut spread): (Vec<Point>, Spread),
        picks: &mut [Pick],
    ) -> Result<Origin, Refusal> {
        let norm = self.settings.norm;
        let predicted: Vec<bool> = fit.rows.iter().map(|row| !row.excess.is_nan()).collect();
        // L1 uses every pick, but the size of a wild residual tells nothing about the error.
        let trusted: Vec<bool> =
            if norm == Norm::L2 { predicted.clone() } else { fit.agreeing(data).collect() };
        let used = if norm == Norm::L1 { &predicted } else { &trusted };
        let chosen = || (0..used.len()).filter(|&index| used[index]);
        let (found, needed) = (chosen().count(), self.settings.min_picks);
        if found < needed {
            return Err(Refusal::TooFewPicks { found, needed });
        }
        if found < used.len() {
            sensors = positions(data, used.iter().copied());
            spread = Spread::of(&sensors).ok_or(Refusal::Unconstrained)?;
        }
        let information = Information::new(data, fit, &trusted, &spread, self.volume)?;
        let uncertainty = self.uncertainty(data, fit, &trusted, &information)?;

        let mut origin_s = fit.origin_s;
        let mut excesses = vec![None; picks.len()];
        for (datum, row) in data.items.iter().zip(&fit.rows).filter(|(datum, _)| datum.is_time()) {
            excesses[datum.picks[0]] = Some(row.excess).filter(|excess| !excess.is_nan());
        }
        for ((excess, pick), sensor) in excesses.iter_mut().zip(&*picks).zip(&data.sensors) {
            let afresh = || {
                Some(
                    pick.time.seconds_since(data.epoch)
                        - data.times.time((*sensor)?, pick.phase, fit.position)?,
                )
            };
            *excess = excess.or_else(afresh);
        }
        let timed = chosen().any(|index| data.items[index].is_time());
        if !timed {
            origin_s = median(excesses.iter().flatten()).ok_or(Refusal::Unconstrained)?;
        }
        for (pick, excess) in picks.iter_mut().zip(excesses) {
            pick.residual_s = excess.map(|excess| excess - origin_s);
        }
        chosen()
            .flat_map(|index| data.items[index].picks)
            .for_each(|pick| picks[pick].used = Some(true));
        mark_unused(data, picks);

        let (mut count, mut seconds2, mut metres2) = (0.0, 0.0, 0.0);
        for index in chosen().filter(|&index| !data.items[index].is_angle()) {
            let residual = fit.rows[index].residual(fit.origin_s);
            let [east, north, up, _] = fit.rows[index].slope;
            let slowness2 = east * east + north * north + up * up;
            count += 1.0;
            seconds2 += residual * residual;
            metres2 += if slowness2 > 0.0 { residual * residual / slowness2 } else { 0.0 };
        }
        let distance = sensors.iter().map(|sensor| sensor.distance(fit.position)).sum::<f64>()
            / sensors.len() as f64;

        let mut origin = Origin::new(data.epoch.plus_seconds(origin_s), fit.position);
        origin.covariance = Some(spatial(&uncertainty));
        origin.time_sigma_s = timed.then(|| uncertainty[3][3].sqrt());
        origin.rms_s = (count > 0.0).then(|| (seconds2 / count).sqrt());
        origin.ahd_pct =
            (count > 0.0 && distance > 0.0).then(|| 100.0 * (metres2 / count).sqrt() / distance);

        origin.picks = Some(picks.iter().filter(|pick| pick.used == Some(true)).count());
        origin.method =
            Some(if data.relative { "master" } else { self.settings.method.as_str() }.to_owned());
        describe_geometry(&mut origin, &sensors, information.dilution(), self.volume, data.times);
        Ok(origin)
    }

    fn uncertainty(
        &self,
        data: &Data,
        fit: &Fit,
        trusted: &[bool],
        information: &Information,
    ) -> Result<[[f64; 4]; 4], Refusal> {
        let chosen = || (0..trusted.len()).filter(|&index| trusted[index]);
        let square = |index: usize| {
            fit.rows[index].residual(fit.origin_s).powi(2) * fit.scale.precision[index]
        };
        let (count, misfit) = (chosen().count(), chosen().map(square).sum::<f64>());

        // The variance of unit weight is itself uncertain, so the 90% ellipsoid needs 3 F(3, ν) in
        // place of χ²(3) (Jordan & Sverdrup 1981). The series is their ratio to within 1% for ν ≥ 4.
        let freedom = EXPECTATION_WEIGHT + count.saturating_sub(data.unknowns) as f64;
        let widening = 1.0 + 2.63 / freedom + 5.6 / (freedom * freedom);
        let efficiency = match self.settings.norm {
            Norm::L2 => 1.0,
            Norm::Robust => 0.95,
            Norm::L1 => std::f64::consts::FRAC_2_PI,
        };
        let unit_variance = (EXPECTATION_WEIGHT + misfit) / freedom;
        // A master event takes the shared error away, and a model that knows it needs no guess at it.
        let shared = data.times.shared_error(fit.position).filter(|_| !data.relative);
        let learned = shared.map_or(0.5 * fit.scale.share * unit_variance.sqrt(), |_| 0.0);
        let velocity_error =
            self.settings.velocity_error_pct.map_or(learned, |percent| percent / 100.0);
        let mut covariance = information
            .covariance(unit_variance * widening / efficiency, velocity_error)
            .filter(|covariance| spatial(covariance).rms_m() <= self.reach_m)
            .ok_or(Refusal::Unconstrained)?;
        for (line, shared) in covariance.iter_mut().zip(shared.iter().flat_map(|c| c.matrix)) {
            line.iter_mut().zip(shared).for_each(|(cell, shared)| *cell += shared);
        }
        Ok(covariance)
    }
}
