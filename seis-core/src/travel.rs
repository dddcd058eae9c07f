//! The trait through which every stage sees the rock.

use crate::{Bounds, Covariance, Phase, Point, Rock, SensorArray, Vector};

/// The path of a first arrival from a source to a sensor.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Ray {
    /// Points along it, from the source to the sensor.
    pub path: Vec<Point>,
    /// The unit direction of travel on leaving the source.
    pub takeoff: Vector,
    /// The unit direction of travel on reaching the sensor.
    pub arrival: Vector,
    /// Its length, in metres.
    pub length_m: f64,
    /// The travel time, in seconds.
    pub time_s: f64,
}

approx_by_parts!(Ray, close [path, takeoff, arrival, length_m, time_s]);

impl Ray {
    /// The ray along `path`, with the directions of its first and last steps; `None` if it has no length.
    pub fn along(path: Vec<Point>, time_s: f64) -> Option<Self> {
        let steps = || path.windows(2).map(|pair| pair[1] - pair[0]);
        let (takeoff, arrival) =
            (steps().find_map(Vector::unit)?, steps().rev().find_map(Vector::unit)?);
        let length_m = steps().map(Vector::length).sum();
        Some(Self { path, takeoff, arrival, length_m, time_s })
    }
}

/// First-arrival times between any point and the sensors of one array.
///
/// Sensors are named by their index in [`TravelTimes::sensors`]. Three methods are required; the
/// others have defaults that suit smooth models.
pub trait TravelTimes: Send + Sync {
    /// The array.
    fn sensors(&self) -> &SensorArray;

    /// The seconds from origin to arrival, any station delay included; `None` where the model has no answer.
    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64>;

    /// The rock at a point; `None` in a void.
    fn rock_at(&self, point: Point) -> Option<Rock>;

    /// The time, and its gradient with the source's position in s/m. The default takes differences.
    fn time_and_gradient(
        &self,
        sensor: usize,
        phase: Phase,
        source: Point,
    ) -> Option<(f64, Vector)> {
        /// The step as a share of the array: far above rounding, and far below any bend in a wavefront.
        const STEP_SHARE: f64 = 1e-4;
        let time = self.time(sensor, phase, source)?;
        let reach_m = source.distance(self.sensors().get(sensor)?.position);
        let step_m = (STEP_SHARE * self.sensors().aperture_m().max(reach_m)).max(1e-12);
        let slope = |axis: Vector| {
            let side =
                |step: f64| Some((self.time(sensor, phase, source + axis * step)? - time) / step);
            match (side(step_m), side(-step_m)) {
                (Some(ahead), Some(behind)) => Some(0.5 * (ahead + behind)),
                (ahead, behind) => ahead.or(behind),
            }
        };
        let axis = |east, north, up| slope(Vector::new(east, north, up));
        Some((time, Vector::new(axis(1.0, 0.0, 0.0)?, axis(0.0, 1.0, 0.0)?, axis(0.0, 0.0, 1.0)?)))
    }

    /// The ray of the first arrival. The default is the straight line.
    fn ray(&self, sensor: usize, phase: Phase, source: Point) -> Option<Ray> {
        let path = vec![source, self.sensors().get(sensor)?.position];
        Ray::along(path, self.time(sensor, phase, source)?)
    }

    /// The volume in which the model has answers; `None`, the default, if it has them everywhere.
    fn bounds(&self) -> Option<Bounds> {
        None
    }

    /// The covariance of the shift that the model's own uncertainty gives every event near `source`;
    /// `None`, the default, if the model does not know it.
    fn shared_error(&self, source: Point) -> Option<Covariance> {
        let _ = source;
        None
    }
}

macro_rules! forward {
    ($($pointer:ty),+) => {$(
        impl<T: TravelTimes + ?Sized> TravelTimes for $pointer {
            fn sensors(&self) -> &SensorArray {
                (**self).sensors()
            }
            fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
                (**self).time(sensor, phase, source)
            }
            fn rock_at(&self, point: Point) -> Option<Rock> {
                (**self).rock_at(point)
            }
            fn time_and_gradient(&self, sensor: usize, phase: Phase, source: Point) -> Option<(f64, Vector)> {
                (**self).time_and_gradient(sensor, phase, source)
            }
            fn ray(&self, sensor: usize, phase: Phase, source: Point) -> Option<Ray> {
                (**self).ray(sensor, phase, source)
            }
            fn bounds(&self) -> Option<Bounds> {
                (**self).bounds()
            }
            fn shared_error(&self, source: Point) -> Option<Covariance> {
                (**self).shared_error(source)
            }
        }
    )+};
}
forward!(&T, Box<T>, std::sync::Arc<T>);

/// Travel times in uniform rock.
#[derive(Debug, Clone, PartialEq)]
pub struct StraightRays {
    sensors: SensorArray,
    rock: Rock,
}

impl StraightRays {
    /// Times to these sensors through this rock.
    pub fn new(sensors: SensorArray, rock: Rock) -> Self {
        Self { sensors, rock }
    }
}

impl std::fmt::Debug for dyn TravelTimes + '_ {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "TravelTimes to {} sensors", self.sensors().len())
    }
}

impl TravelTimes for StraightRays {
    fn sensors(&self) -> &SensorArray {
        &self.sensors
    }

    #[inline]
    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        Some(source.distance(self.sensors.get(sensor)?.position) / self.rock.speed(phase))
    }

    fn rock_at(&self, _: Point) -> Option<Rock> {
        Some(self.rock)
    }

    #[inline]
    fn time_and_gradient(
        &self,
        sensor: usize,
        phase: Phase,
        source: Point,
    ) -> Option<(f64, Vector)> {
        let offset = source - self.sensors.get(sensor)?.position;
        let (distance, speed) = (offset.length(), self.rock.speed(phase));
        Some((distance / speed, offset * (1.0 / (speed * distance.max(1e-9)))))
    }
}
