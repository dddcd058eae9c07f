//! The events' pulses as the present corrections have them, and the tensors that they give.

use seis_core::solve::{Cholesky, MAD_TO_SIGMA, median};
use seis_core::{Constraint, MomentTensor, Origin, SensorArray};

use super::epochs::independence;
use super::sensitivity::Reading;
use crate::PulseArea;
use crate::amplitude::{robust_weights, typical_nm};
use crate::inversion::{MODEL_ERROR, System};

/// A sensor is compared with a tensor from at least this many others, and this many amplitudes.
const FEWEST_OTHERS: usize = 5;
const FEWEST_AMPLITUDES: usize = 10;
/// An event whose tensor leaves more than this part of its amplitudes' power is mislocated, or no point source.
const MOST_UNEXPLAINED: f64 = 0.5;

/// A pulse as it was measured, with the index of its sensor in the array and of its channel in that sensor.
pub(super) struct Pulse<'a> {
    pub sensor: usize,
    pub channel: usize,
    pub measured: &'a PulseArea,
}

/// One event's pulses, in the order of their sensors.
pub(super) struct Pulses<'a> {
    pub origin: &'a Origin,
    pub pulses: Vec<Pulse<'a>>,
}

/// An event with its corrected amplitudes, their weights and its tensor.
pub(super) struct Solved<'a> {
    pub event: &'a Pulses<'a>,
    pub corrected: Vec<PulseArea>,
    pub weights: Vec<f64>,
    pub system: System,
    pub tensor: MomentTensor,
    /// How much the event counts among its repeats.
    pub independence: f64,
}

impl<'a> Pulses<'a> {
    /// The pulses of the channels that the array lists with an axis.
    pub fn new(origin: &'a Origin, amplitudes: &'a [PulseArea], sensors: &SensorArray) -> Self {
        let place = |measured: &'a PulseArea| {
            let id = measured.channel();
            let sensor = sensors.find(&id.sensor, origin.time)?;
            let channels = &sensors[sensor].channels;
            let channel = channels.iter().position(|c| c.code == id.code && c.axis.is_some())?;
            Some(Pulse { sensor, channel, measured })
        };
        let mut pulses: Vec<Pulse<'_>> = amplitudes.iter().filter_map(place).collect();
        pulses.sort_by_key(|pulse| pulse.sensor);
        Self { origin, pulses }
    }
}

/// The events that a tensor explains, after `correct` has been applied to each pulse.
pub(super) fn solve<'a>(
    events: &'a [Pulses<'a>],
    sensors: &SensorArray,
    correct: impl Fn(&Origin, &Pulse<'_>) -> PulseArea + Sync,
) -> Vec<Solved<'a>> {
    let solved = seis_core::parallel::map(events, |event| {
        let corrected: Vec<PulseArea> =
            event.pulses.iter().map(|pulse| correct(event.origin, pulse)).collect();
        let weights = robust_weights(&corrected, Constraint::Full).ok()?;
        let system = system(&corrected, &weights);
        let tensor = system.solve(Constraint::Full, None)?;
        (corrected.len() > FEWEST_AMPLITUDES
            && system.misfit(&tensor) < MOST_UNEXPLAINED * system.energy)
            .then_some(Solved { event, corrected, weights, system, tensor, independence: 1.0 })
    });
    let mut solved: Vec<Solved<'a>> = solved.into_iter().flatten().collect();
    let sources: Vec<_> =
        solved.iter().map(|one| (one.event.origin.position, one.tensor)).collect();
    for (one, weight) in solved.iter_mut().zip(independence(&sources, sensors)) {
        one.independence = weight;
    }
    solved
}

fn system(amplitudes: &[PulseArea], weights: &[f64]) -> System {
    let equation =
        |(a, &weight): (&PulseArea, &f64)| System::equation(a.row(), a.area_m_s(), weight);
    amplitudes.iter().zip(weights).map(equation).sum()
}

impl Solved<'_> {
    /// Each measured pulse, by its sensor, beside the motion that the other sensors alone predict for it.
    pub fn readings(&self) -> Vec<(usize, Reading)> {
        let (pulses, mut first, mut parts) = (&self.event.pulses, 0, Vec::new());
        for own in pulses.chunk_by(|a, b| a.sensor == b.sensor) {
            let range = first..first + own.len();
            first = range.end;
            parts.push((
                system(&self.corrected[range.clone()], &self.weights[range.clone()]),
                range,
            ));
        }
        let typical_nm = typical_nm(&self.corrected).unwrap_or(0.0);
        let doubt = |amplitude: &PulseArea| MODEL_ERROR * typical_nm * amplitude.spreading;
        let misses = self.corrected.iter().map(|a| {
            (a.area_m_s() - a.predicted_m_s(&self.tensor)).abs() / doubt(a).hypot(a.sigma_m_s)
        });
        // An event that fits worse than the model's error allows predicts worse too.
        let scale = (MAD_TO_SIGMA * median(misses).unwrap_or(0.0)).max(1.0);
        let mut readings = Vec::new();
        for (index, (_, own)) in parts.iter().enumerate() {
            if parts.len() <= FEWEST_OTHERS || pulses.len() - own.len() < FEWEST_AMPLITUDES {
                continue;
            }
            let others: System =
                parts[..index].iter().chain(&parts[index + 1..]).map(|part| part.0).sum();
            let Some(normal) = Cholesky::new(&others.gram) else { continue };
            let tensor = MomentTensor::from_ned(normal.solve(&others.right));
            for (pulse, corrected) in pulses[own.clone()].iter().zip(&self.corrected[own.clone()]) {
                let row = corrected.row();
                let variance: f64 = normal.solve(&row).iter().zip(row).map(|(a, b)| a * b).sum();
                let motion = corrected.motion_m_s(&tensor);
                let reading = Reading {
                    time: self.event.origin.time,
                    channel: pulse.channel,
                    area: pulse.measured.area_m_s(),
                    noise: pulse.measured.sigma_m_s,
                    motion,
                    doubt: scale * doubt(corrected).hypot(variance.max(0.0).sqrt()),
                    weight: self.independence,
                };
                readings.push((pulse.sensor, reading));
            }
        }
        readings
    }
}
