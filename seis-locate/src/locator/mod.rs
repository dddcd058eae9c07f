//! Location from picks.

mod data;
mod doubts;
mod fit;
mod geometry;
mod misfit;
mod planning;
mod quality;
mod refusal;
mod search;
mod settings;
mod shots;
mod unused;

use std::fmt;
use std::sync::Arc;

use seis_core::{Bounds, Event, Flag, Invalid, Origin, Pick, Point, TravelTimes, Vector};

use crate::names;
use data::Data;
pub use doubts::array_doubts;
use fit::Fit;
use geometry::Spread;
pub(crate) use quality::{describe_geometry, dilution, spatial};
pub use refusal::Refusal;
use search::{Landscape, cells, lattice};
pub use settings::{DataKind, LocateMethod, LocateSettings, Norm};
pub use unused::unused_picks;

/// The most nodes that a full grid search visits.
const MOST_NODES: f64 = 1e8;

/// A mirror image is flagged unless it is 20 times less likely: 2 ln 20.
const MIRROR_DEVIANCE: f64 = 6.0;

/// Locates events from their picks, in any rock model. Build it once and share it between threads.
///
/// Picks are weighted by their `uncertainty_s` and by the error of the model, which is learned from
/// each event's own residuals. The covariance is scaled so that the χ² ellipsoid of 90% holds the
/// truth that often, and includes the shift that wrong speeds would cause.
#[derive(Clone)]
pub struct Locator<'a> {
    times: Arc<dyn TravelTimes + 'a>,
    settings: LocateSettings,
    volume: Bounds,
    /// The largest uncertainty that still counts as a location, in metres.
    reach_m: f64,
    grid_spacing_m: f64,
    untimed: Vec<bool>,
    directory: names::Directory,
}

impl fmt::Debug for Locator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Locator")
            .field("settings", &self.settings)
            .field("volume", &self.volume)
            .finish_non_exhaustive()
    }
}

impl<'a> Locator<'a> {
    /// A locator in this model. [`LocateSettings::default`] suits any array.
    ///
    /// # Errors
    /// If a setting is refused or names no sensor, or the search volume is empty.
    pub fn new(times: impl TravelTimes + 'a, settings: &LocateSettings) -> Result<Self, Invalid> {
        Self::sharing(Arc::new(times), settings)
    }

    fn sharing(
        times: Arc<dyn TravelTimes + 'a>,
        settings: &LocateSettings,
    ) -> Result<Self, Invalid> {
        let volume = settings.volume(&*times)?;
        let settings =
            LocateSettings { min: Some(volume.min), max: Some(volume.max), ..settings.clone() };
        let size = volume.size();
        let nodes = |spacing_m| cells(volume, spacing_m).iter().map(|&n| n as f64).product::<f64>();
        let spacing_for = |count: f64| {
            let finer =
                std::iter::successors(Some(size.length()), |spacing_m| Some(spacing_m * 0.98));
            finer.take_while(|&spacing_m| nodes(spacing_m) <= count).last().unwrap_or(1.0)
        };
        let grid_spacing_m = settings.grid_spacing_m.unwrap_or_else(|| spacing_for(1e5));
        if nodes(grid_spacing_m) > MOST_NODES {
            let allowed =
                format!("at least {:.2} in this search volume", spacing_for(MOST_NODES) + 0.005);
            return Err(Invalid::new("grid_spacing_m", grid_spacing_m, allowed));
        }
        let mut untimed = vec![false; times.sensors().len()];
        for name in &settings.untimed {
            names::select(times.sensors(), "untimed", name)?
                .into_iter()
                .for_each(|sensor| untimed[sensor] = true);
        }
        let reach_m = size.length().max(times.sensors().aperture_m());
        let directory = names::Directory::new(times.sensors());
        Ok(Self { times, settings, volume, reach_m, grid_spacing_m, untimed, directory })
    }

    /// This locator in another model of the same array.
    pub(crate) fn in_model<'b>(&self, times: &'b dyn TravelTimes) -> Locator<'b>
    where
        'a: 'b,
    {
        Locator { times: Arc::new(times), ..self.clone() }
    }

    pub(crate) fn is_timed(&self, sensor: usize) -> bool {
        !self.untimed[sensor]
    }

    /// The index of each pick's sensor.
    pub(crate) fn sensors_of(&self, picks: &[Pick]) -> Vec<Option<usize>> {
        self.directory.find_each(self.times.sensors(), picks)
    }

    /// The model.
    pub fn times(&self) -> &dyn TravelTimes {
        &*self.times
    }

    /// The settings in force, with `min` and `max` filled in.
    pub fn settings(&self) -> &LocateSettings {
        &self.settings
    }

    /// The volume that is searched.
    pub fn volume(&self) -> Bounds {
        self.volume
    }

    /// The best origin in the search volume. Sets each pick's `residual_s`, `used` and `unused_reason`.
    ///
    /// A pick that is [switched off](Pick::is_switched_off) stays so, and gets only its residual. One that an
    /// earlier location did without is judged afresh.
    ///
    /// # Errors
    /// The reason why the picks cannot fix a position. `used` is then `None`, but for picks that are switched off.
    pub fn locate(&self, picks: &mut [Pick]) -> Result<Origin, Refusal> {
        self.solve(picks, None, None)
    }

    /// As [`locate`](Self::locate), but only downhill from `start` and from its mirror image: for
    /// locating again after a few picks have changed.
    ///
    /// # Errors
    /// As [`locate`](Self::locate).
    pub fn locate_from(&self, picks: &mut [Pick], start: Point) -> Result<Origin, Refusal> {
        self.solve(picks, Some(start).filter(|start| start.is_finite()), None)
    }

    /// Locates relative to a nearby `master`, whose origin is taken as exact. Only arrivals that
    /// both events have are used, and the model's error along their shared paths cancels. The
    /// residuals and the covariance are relative to the master's.
    ///
    /// # Errors
    /// As [`locate`](Self::locate).
    pub fn locate_relative(&self, picks: &mut [Pick], master: &Event) -> Result<Origin, Refusal> {
        self.solve(picks, None, Some(master))
    }

    fn solve(
        &self,
        picks: &mut [Pick],
        start: Option<Point>,
        master: Option<&Event>,
    ) -> Result<Origin, Refusal> {
        for pick in &mut *picks {
            let used = pick.is_switched_off().then_some(false);
            (pick.residual_s, pick.used, pick.unused_reason) = (None, used, None);
        }
        let data = Data::new(self, picks, master);
        let (found, needed) = (data.items.len(), self.settings.min_picks);
        if found < needed {
            return Err(Refusal::TooFewPicks { found, needed });
        }
        let sensors = quality::positions(&data, std::iter::repeat(true));
        let spread = Spread::of(&sensors).ok_or(Refusal::Unconstrained)?;
        let near =
            master.map_or_else(|| first_guess(&data, &spread), |master| master.origin.position);
        // A polarization has two ends, and so a second minimum that a walk downhill would not leave.
        let has_angles = data.items.iter().any(|datum| datum.is_angle());
        // Round one sensor or one borehole, directions cannot tell a source from its opposite.
        let offsets = || sensors.iter().map(|&sensor| sensor - sensors[0]);
        let axis = offsets().max_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b))).unwrap_or_default();
        let is_in_line =
            offsets().all(|offset| offset.cross(axis).length() <= 0.01 * axis.dot(axis));
        let mut fit = match start.filter(|_| !has_angles) {
            Some(start) => self.downhill(&data, start),
            None => self.search(&data, self.volume.clamp(near), &sensors),
        };
        let rival = spread.is_flat().then(|| self.weigh_mirror(&data, &spread, &mut fit)).flatten();
        let mut origin = self.conclude(&data, &fit, (sensors, spread), picks)?;
        // A rival within the stated error is the same solution.
        let error_m = origin.covariance.map_or(0.0, |covariance| covariance.rms_m());
        if is_in_line || rival.is_some_and(|rival| rival.distance(fit.position) > 2.0 * error_m) {
            origin.flags.push(Flag::Mirror);
        }
        Ok(origin)
    }

    fn downhill(&self, data: &Data, start: Point) -> Fit {
        let LocateSettings { method, norm, .. } = self.settings;
        if method == LocateMethod::Geiger {
            return Fit::descend(data, start, self.volume, norm);
        }
        Landscape::new(data, self.volume, norm, self.volume.clamp(start)).refine(
            method,
            norm,
            start,
            self.grid_spacing_m,
        )
    }

    /// The best fit in the whole volume.
    fn search(&self, data: &Data, near: Point, sensors: &[Point]) -> Fit {
        let LocateSettings { method, norm, .. } = self.settings;
        let mut best = self.downhill(data, near);
        if method != LocateMethod::Grid && self.is_beyond_doubt(data, &best) {
            return best;
        }
        let mut landscape = Landscape::new(data, self.volume, norm, near);
        let starts = if method == LocateMethod::Grid {
            let nodes = lattice(self.volume, cells(self.volume, self.grid_spacing_m));
            landscape.best(nodes, 3, 3.0 * self.grid_spacing_m)
        } else {
            // Most events lie among the sensors that saw them, so that part gets a lattice of its own.
            let among = Bounds::around(sensors.iter().copied()).unwrap_or(self.volume);
            let aperture_m = among.size().length();
            let close = lattice(among.widened(0.2 * aperture_m), [5; 3])
                .map(|node| self.volume.clamp(node));
            landscape.best(close.chain(lattice(self.volume, [4; 3])), 5, 0.2 * aperture_m)
        };
        let mut least = best.deviance(data, norm);
        for start in starts {
            let fit = self.downhill(data, start);
            let deviance = fit.deviance(data, norm);
            if deviance < least || least.is_nan() {
                (best, least) = (fit, deviance);
            }
        }
        best
    }

    /// Tries the mirror image, and keeps the better fit. Of two that are as good it keeps the one
    /// on the side of `mirror_side`, or else the lower.
    /// Returns the other's position if it is nearly as likely.
    fn weigh_mirror(&self, data: &Data, spread: &Spread, fit: &mut Fit) -> Option<Point> {
        let image = spread.mirror(fit.position);
        if self.volume.clamp(image).distance(image) > 0.45 * image.distance(fit.position) {
            return None;
        }
        let mut other = self.downhill(data, image);
        let lead =
            other.deviance(data, self.settings.norm) - fit.deviance(data, self.settings.norm);
        let is_better = match self.settings.mirror_side {
            Some(side) if lead.abs() < MIRROR_DEVIANCE => {
                let towards = spread.normal * spread.normal.dot(side - spread.centre);
                towards.dot(other.position - fit.position) > 0.0
            }
            None if lead.abs() < 1.0 => other.position.up < fit.position.up,
            _ => lead < 0.0,
        };
        if is_better {
            std::mem::swap(fit, &mut other);
        }
        (lead.abs() < MIRROR_DEVIANCE).then_some(other.position)
    }
}

/// Among the sensors that were reached first, and a little off the plane of a flat array.
fn first_guess(data: &Data, spread: &Spread) -> Point {
    let arrivals =
        data.items.iter().filter(|datum| matches!(datum.kind, DataKind::P | DataKind::SMinusP));
    let mut order: Vec<(f64, usize)> =
        arrivals.map(|datum| (datum.observed, datum.sensor)).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    order.truncate(4);
    let pull =
        |&(_, sensor): &(f64, usize)| (data.times.sensors()[sensor].position - spread.centre) * 0.2;
    let down = if spread.normal.up > 0.0 { -spread.normal } else { spread.normal };
    // Round a single sensor there is no length to go by, and any will do.
    let size_m = if spread.extents_m[0] > 0.0 { spread.extents_m[0] } else { 2.0 };
    let off_plane: Vector = down * if spread.is_flat() { 0.5 * size_m } else { 0.0 };
    order.iter().map(pull).fold(spread.centre + off_plane, |point, pull| point + pull)
}
