//! The simplest fault that explains a sensor's measured axes and gains.

use seis_core::solve::{MAD_TO_SIGMA, median, median_absolute_deviation};
use seis_core::{FaultKind, Sensor, Vector};

use super::sensitivity::Sensitivity;

/// Sound sensors come out this far from their rows at most: rays bend, and sites amplify.
const LEAST_TURN_DEG: f64 = 20.0;
const LEAST_GAIN_FACTOR: f64 = 3.0;
/// A fault is also this many times the usual departure in this array.
const OUTSTANDING: f64 = 3.0;
/// And it is this many of its own standard errors, since hundreds of channels and epochs are tried.
const SIGNIFICANT: f64 = 5.0;

/// The measured sensitivity of each of a sensor's channels, where it is known.
pub(super) type Measured = Vec<Option<Sensitivity>>;

/// How far from its row a sensor of this array may be, and still be sound.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub turn_deg: f64,
    pub ln_gain: f64,
    /// The gain of the median channel.
    pub usual_gain: f64,
}

impl Limits {
    pub fn new(sensors: &[Sensor], measured: &[Measured]) -> Option<Self> {
        let known = || {
            let pairs = sensors.iter().zip(measured).flat_map(|(s, m)| s.channels.iter().zip(m));
            pairs.filter_map(|(channel, found)| channel.axis.zip(*found))
        };
        let ln_gains = || known().map(|(_, found)| found.gain.ln());
        let usual_deg = median(known().map(|(axis, found)| found.angle_deg(axis)))?;
        let scatter = MAD_TO_SIGMA * median_absolute_deviation(ln_gains())?;
        Some(Self {
            turn_deg: LEAST_TURN_DEG.max(OUTSTANDING * usual_deg),
            ln_gain: LEAST_GAIN_FACTOR.ln().max(OUTSTANDING * scatter),
            usual_gain: median(ln_gains())?.exp(),
        })
    }

    fn allows(&self, found: &Sensitivity, axis: Vector) -> bool {
        found.angle_deg(axis) <= self.turn_deg.max((SIGNIFICANT * found.error).to_degrees())
    }

    /// Whether two measurements of a sensor show it in one state.
    pub fn alike(&self, a: &Measured, b: &Measured) -> bool {
        a.iter().zip(b).filter_map(|(a, b)| a.zip(*b)).all(|(a, b)| {
            (self.allows(&a, b.axis) || self.allows(&b, a.axis))
                && (a.gain / b.gain).ln().abs() <= LEAST_GAIN_FACTOR.ln()
        })
    }
}

/// What is wrong with a sensor, and the repair.
#[derive(Debug, Clone)]
pub(super) struct Wiring {
    pub measured: Measured,
    /// The fault of its axes: polarity, orientation or swapped channels.
    pub fault: Option<FaultKind>,
    /// For each channel that points another way than listed, its true axis.
    pub axes: Vec<Option<Vector>>,
    /// For each channel of wrong gain, its true sensitivity over the listed one.
    pub gains: Vec<Option<f64>>,
}

impl Wiring {
    pub fn new(sensor: &Sensor, mut measured: Measured, limits: &Limits) -> Self {
        let (mut fault, mut axes) = directions(sensor, &measured, limits);
        // The ground's surface bends and converts waves, so motion there need not follow the ray.
        if sensor.free_surface && fault == Some(FaultKind::Orientation) {
            fault = None;
            axes.fill(None);
            measured.fill(None);
        }
        let wrong = |found: &Option<Sensitivity>| {
            let (factor, error) = found.map(|it| (it.gain / limits.usual_gain, it.error))?;
            (factor.ln().abs() > limits.ln_gain.max(SIGNIFICANT * error)).then_some(factor)
        };
        Self { gains: measured.iter().map(wrong).collect(), measured, fault, axes }
    }

    pub fn is_sound(&self) -> bool {
        self.fault.is_none() && self.gains.iter().all(Option::is_none)
    }

    /// The angle between the listed and the true axes: of the whole turn for three, else the largest.
    pub fn turn_deg(&self, sensor: &Sensor) -> f64 {
        let pairs = sensor.channels.iter().zip(&self.axes);
        let (listed, found): (Vec<Vector>, Vec<Vector>) =
            pairs.filter_map(|(channel, axis)| channel.axis.zip(*axis)).unzip();
        let cosines = || listed.iter().zip(&found).map(|(a, b)| a.dot(*b));
        let cosine = match volume(&listed) * volume(&found) {
            0.9.. => 0.5 * (cosines().sum::<f64>() - 1.0),
            _ => cosines().fold(1.0, f64::min),
        };
        cosine.clamp(-1.0, 1.0).acos().to_degrees()
    }
}

/// The fault of a sensor's axes, and the true axis of each channel that it touches.
fn directions(
    sensor: &Sensor,
    measured: &Measured,
    limits: &Limits,
) -> (Option<FaultKind>, Vec<Option<Vector>>) {
    let listed: Vec<Vector> = sensor.channels.iter().map(|c| c.axis.unwrap_or_default()).collect();
    // The listed axis, and its sign, that each known channel follows: its own if that will do.
    let follows = |(own, found): (usize, &Option<Sensitivity>)| {
        let Some(found) = found else { return Some((own, 1.0)) };
        let rows = std::iter::once(own).chain(0..listed.len());
        let mut choices = rows.flat_map(|row| [(row, 1.0), (row, -1.0)]);
        choices.find(|&(row, sign)| {
            sensor.channels[row].axis.is_some() && limits.allows(found, listed[row] * sign)
        })
    };
    let rewired: Option<Vec<(usize, f64)>> = measured.iter().enumerate().map(follows).collect();
    if let Some(rewired) = rewired {
        let axes: Vec<Vector> = rewired.iter().map(|&(row, sign)| listed[row] * sign).collect();
        let swapped = rewired.iter().enumerate().any(|(own, &(row, _))| own != row);
        let reversed = rewired.iter().any(|&(_, sign)| sign < 0.0);
        let each_once = (0..listed.len()).all(|row| rewired.iter().any(|choice| choice.0 == row));
        // A quarter or half turn also lands on the listed axes. It is one mistake, and the wiring would be two.
        let turned = reversed && volume(&axes) * volume(&listed) > 0.0;
        if each_once && !turned {
            let fault = if swapped { FaultKind::Swapped } else { FaultKind::Polarity };
            let changed =
                axes.iter().zip(&listed).map(|(axis, old)| (axis != old).then_some(*axis));
            return ((swapped || reversed).then_some(fault), changed.collect());
        }
    }
    let found: Vec<Vector> = measured.iter().flatten().map(|found| found.axis).collect();
    let axes = match squared(&found).filter(|_| measured.len() == 3) {
        Some(axes) => axes.map(Some).to_vec(),
        None => {
            let moved = |(found, &axis): (&Option<Sensitivity>, &Vector)| {
                found.filter(|found| !limits.allows(found, axis)).map(|found| found.axis)
            };
            measured.iter().zip(&listed).map(moved).collect()
        }
    };
    (Some(FaultKind::Orientation), axes)
}

/// The signed volume of three axes; 0 for any other number.
fn volume(axes: &[Vector]) -> f64 {
    if let [a, b, c] = *axes { a.cross(b).dot(c) } else { 0.0 }
}

/// The three axes at right angles that are nearest to these, if they are nearly so (Higham, 1986).
fn squared(axes: &[Vector]) -> Option<[Vector; 3]> {
    let mut axes: [Vector; 3] = axes.try_into().ok().filter(|_| volume(axes).abs() > 0.9)?;
    for _ in 0..5 {
        let inverse = volume(&axes).recip();
        axes = [0, 1, 2]
            .map(|i| (axes[i] + axes[(i + 1) % 3].cross(axes[(i + 2) % 3]) * inverse) * 0.5);
    }
    Some(axes)
}
