//! Station delays and per-sensor speeds, on top of any model.

use seis_core::{
    Bounds, Covariance, Invalid, Phase, Point, Ray, Rock, SensorArray, Time, TimeSpan, TravelTimes,
    Vector,
};

use crate::select_sensors;

/// The apparent speeds, straight distance over travel time, from one place to a sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct PathSpeeds {
    /// Where the calibration blast was.
    pub from: Point,
    /// The apparent P speed, in m/s.
    pub vp: Option<f64>,
    /// The apparent S speed, in m/s.
    pub vs: Option<f64>,
}

seis_core::approx_by_parts!(PathSpeeds, close [from, vp, vs]);

impl PathSpeeds {
    /// The speeds measured from a blast at `from`, in m/s.
    pub fn new(from: Point, vp: Option<f64>, vs: Option<f64>) -> Self {
        Self { from, vp, vs }
    }
}

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// What a model gets wrong at one sensor. It is checked when built into [`CorrectedTimes`], and when
    /// deserialized.
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    pub struct Correction {
        /// `station`, `network.station`, `network.station.location`, or `network.*` for a whole network.
        pub sensor: String,
        /// Seconds added to each P time.
        #[cfg_attr(feature = "serde", serde(default))]
        pub p_delay_s: f64,
        /// Seconds added to each S time.
        #[cfg_attr(feature = "serde", serde(default))]
        pub s_delay_s: f64,
        /// The P speed to this sensor from anywhere, in m/s.
        pub vp: Option<f64>,
        /// The S speed to this sensor from anywhere, in m/s.
        pub vs: Option<f64>,
        /// Speeds from calibration blasts. For its phase, a path overrides `vp` or `vs`.
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
        pub path: Vec<PathSpeeds>,
        /// When it starts to hold; `None` for always.
        pub start: Option<Time>,
        /// When it stops holding; `None` for never.
        pub end: Option<Time>,
    }
}

seis_core::approx_by_parts!(Correction, close [p_delay_s, s_delay_s, vp, vs, path, start, end], equal [sensor]);

impl Correction {
    /// Delays in seconds, and no change of speed.
    pub fn new(sensor: impl Into<String>, p_delay_s: f64, s_delay_s: f64) -> Self {
        Self {
            sensor: sensor.into(),
            p_delay_s,
            s_delay_s,
            vp: None,
            vs: None,
            path: Vec::new(),
            start: None,
            end: None,
        }
    }

    /// The time in which it holds.
    pub fn epoch(&self) -> TimeSpan {
        TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX))
    }

    /// `sensors`, with an entry of its own for the time in which this correction holds. Travel
    /// times know no dates, so a model is built on such an array before it is corrected.
    ///
    /// # Errors
    /// The correction names no sensor.
    pub fn split(&self, sensors: &SensorArray) -> Result<SensorArray, Invalid> {
        let mut named = select_sensors(sensors, &self.sensor)?.into_iter();
        named.try_fold(sensors.clone(), |all, k| all.amended(&sensors[k].id, self.epoch(), |_| ()))
    }

    /// Checks each value by itself.
    ///
    /// # Errors
    /// The first that is out of range.
    pub fn check(&self) -> Result<(), Invalid> {
        if let Some(end) = self.end.filter(|&end| self.start >= Some(end)) {
            return Err(Invalid::new("end", end, "after `start`"));
        }
        Invalid::unless_within("p_delay_s", self.p_delay_s, -3600.0, 3600.0)?;
        Invalid::unless_within("s_delay_s", self.s_delay_s, -3600.0, 3600.0)?;
        for (vp, vs) in self.path.iter().map(|path| (path.vp, path.vs)).chain([(self.vp, self.vs)])
        {
            vp.map(|vp| Invalid::unless_within("vp", vp, 20.0, 20_000.0)).transpose()?;
            vs.map(|vs| Invalid::unless_within("vs", vs, 20.0, vp.unwrap_or(20_000.0)))
                .transpose()?;
        }
        self.path
            .iter()
            .flat_map(|path| path.from.to_array())
            .try_for_each(|x| Invalid::unless_finite("from", x).map(drop))
    }
}

/// The correction of one sensor and phase.
#[derive(Debug, Clone, Default)]
pub(crate) struct Term {
    pub delay_s: f64,
    /// Places, and the measured speed from there over the model's.
    pub ratios: Vec<(Point, f64)>,
}

impl Term {
    /// The ratio at a point and its gradient: a mean weighted by 1/d² (Ergüncü Güçlü 2016, Eq. 3.10).
    #[inline]
    fn ratio(&self, at: Point) -> (f64, Vector) {
        let zero = Vector::new(0.0, 0.0, 0.0);
        if self.ratios.len() < 2 {
            return (self.ratios.first().map_or(1.0, |only| only.1), zero);
        }
        let (mut total, mut sum, mut total_slope, mut sum_slope) = (0.0, 0.0, zero, zero);
        for &(place, ratio) in &self.ratios {
            let offset = at - place;
            let weight = 1.0 / (offset.dot(offset) + 1e-18);
            let slope = offset * (-2.0 * weight * weight);
            (total, sum) = (total + weight, sum + weight * ratio);
            (total_slope, sum_slope) = (total_slope + slope, sum_slope + slope * ratio);
        }
        (sum / total, (sum_slope - total_slope * (sum / total)) * (1.0 / total))
    }
}

/// Any model, with station delays and per-sensor speeds.
///
/// A time is the model's, divided by the ratio of measured to modelled speed, plus the delay. Between
/// calibration blasts, the ratio is weighted by the inverse square of the distance to each. In uniform
/// rock that is Eq. 3.10 of Ergüncü Güçlü (2016). Rays keep the model's paths.
#[derive(Debug, Clone)]
pub struct CorrectedTimes<T> {
    pub(crate) model: T,
    /// P and S for each sensor.
    pub(crate) terms: Vec<[Term; 2]>,
}

impl<T: TravelTimes> CorrectedTimes<T> {
    /// Applies `corrections` to `times`. Where several name one sensor, their delays add up.
    ///
    /// # Errors
    /// A correction names no sensor, has a value out of range, has a path from outside the model,
    /// or holds for only a part of a sensor's epoch (see [`Correction::split`]).
    pub fn new(times: T, corrections: &[Correction]) -> Result<Self, Invalid> {
        let model = times;
        let array = model.sensors();
        let mut terms = vec![<[Term; 2]>::default(); array.len()];
        for correction in corrections {
            correction.check()?;
            for sensor in select_sensors(array, &correction.sensor)? {
                let (position, epoch) = (array[sensor].position, array[sensor].epoch());
                match correction.epoch().overlap(epoch) {
                    None => continue,
                    Some(shared) if shared == epoch => {}
                    Some(_) => {
                        let allowed = "split at the correction's `start` and `end`";
                        return Err(Invalid::new("sensor", &correction.sensor, allowed));
                    }
                }
                for (term, phase) in terms[sensor].iter_mut().zip(Phase::BOTH) {
                    let of = |p, s| if phase == Phase::P { p } else { s };
                    term.delay_s +=
                        if phase == Phase::P { correction.p_delay_s } else { correction.s_delay_s };
                    let mut ratios = Vec::new();
                    for path in &correction.path {
                        let Some(speed) = of(path.vp, path.vs) else { continue };
                        let ratio = model
                            .time(sensor, phase, path.from)
                            .map(|time| speed * time / path.from.distance(position));
                        let outside = || {
                            Invalid::new(
                                "from",
                                format!("{:?}", path.from.to_array()),
                                "inside the model, and not at the sensor",
                            )
                        };
                        ratios.push((
                            path.from,
                            ratio
                                .filter(|ratio| ratio.is_finite() && *ratio > 0.0)
                                .ok_or_else(outside)?,
                        ));
                    }
                    if let Some(speed) =
                        of(correction.vp, correction.vs).filter(|_| ratios.is_empty())
                    {
                        let in_void = || {
                            Invalid::new(
                                "sensor",
                                &correction.sensor,
                                "in rock, to have a speed of its own",
                            )
                        };
                        ratios.push((
                            position,
                            speed / model.rock_at(position).ok_or_else(in_void)?.speed(phase),
                        ));
                    }
                    if !ratios.is_empty() {
                        term.ratios = ratios;
                    }
                }
            }
        }
        Ok(Self { model, terms })
    }

    #[inline]
    fn term(&self, sensor: usize, phase: Phase) -> Option<&Term> {
        Some(&self.terms.get(sensor)?[usize::from(phase == Phase::S)])
    }
}

impl<T: TravelTimes> TravelTimes for CorrectedTimes<T> {
    fn sensors(&self) -> &SensorArray {
        self.model.sensors()
    }

    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        let term = self.term(sensor, phase)?;
        Some(self.model.time(sensor, phase, source)? / term.ratio(source).0 + term.delay_s)
    }

    fn time_and_gradient(
        &self,
        sensor: usize,
        phase: Phase,
        source: Point,
    ) -> Option<(f64, Vector)> {
        let (term, (time, gradient)) =
            (self.term(sensor, phase)?, self.model.time_and_gradient(sensor, phase, source)?);
        let (ratio, slope) = term.ratio(source);
        let time = time / ratio;
        Some((time + term.delay_s, (gradient - slope * time) * (1.0 / ratio)))
    }

    fn ray(&self, sensor: usize, phase: Phase, source: Point) -> Option<Ray> {
        let mut ray = self.model.ray(sensor, phase, source)?;
        ray.time_s = self.time(sensor, phase, source)?;
        Some(ray)
    }

    fn rock_at(&self, point: Point) -> Option<Rock> {
        self.model.rock_at(point)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.model.bounds()
    }

    fn shared_error(&self, source: Point) -> Option<Covariance> {
        self.model.shared_error(source)
    }
}
