//! Each sensor's amplification, and the loss of the direct wave with distance, fitted together.
//!
//! Sensors at the edge of an array are far from most events, so neither can be had without the other.

use seis_core::solve::{Cholesky, solve_symmetric};

use super::pulses::Solved;

/// The standard deviation of ln amplification among sensors, before any is measured.
const SPREAD: f64 = 0.3;
/// A step in ln amplification is cut to this, within which the problem is nearly linear.
const LONGEST_STEP: f64 = 0.4;
/// A loss is believed at this many standard errors.
const SIGNIFICANT: f64 = 3.0;

#[derive(Debug, Clone)]
pub(super) struct Levels {
    /// By sensor.
    pub ln_gains: Vec<f64>,
    /// The amplitude of the direct wave falls by e to this power in a metre.
    pub loss_per_m: f64,
}

impl Levels {
    pub fn new(sensors: usize) -> Self {
        Self { ln_gains: vec![0.0; sensors], loss_per_m: 0.0 }
    }

    /// One Gauss-Newton step from the levels with which `events` were solved, their tensors eliminated.
    /// Only sensors for which `is_free` holds leave 1.
    pub fn improve(&mut self, events: &[Solved<'_>], is_free: impl Fn(usize) -> bool) {
        let loss = self.ln_gains.len();
        let n = loss + 1;
        let (mut normal, mut right) = (vec![0.0; n * n], vec![0.0; n]);
        for event in events {
            let Some(tensor_normal) = Cholesky::new(&event.system.gram) else { continue };
            // How each unknown of this event is coupled to the tensor's components.
            let mut couplings = vec![(loss, [0.0; 6])];
            let each = event.event.pulses.iter().zip(&event.corrected).zip(&event.weights);
            for ((pulse, amplitude), &weight) in each {
                let predicted = amplitude.predicted_m_s(&event.tensor);
                if couplings[couplings.len() - 1].0 != pulse.sensor {
                    couplings.push((pulse.sensor, [0.0; 6]));
                }
                let slopes =
                    [(0, -amplitude.length_m() * predicted), (couplings.len() - 1, predicted)];
                for (place, slope) in slopes {
                    let (i, pull) = (couplings[place].0, event.independence * weight * slope);
                    right[i] += pull * (amplitude.area_m_s() - predicted);
                    for (other, other_slope) in slopes {
                        normal[i * n + couplings[other].0] += pull * other_slope;
                    }
                    let sums = couplings[place].1.iter_mut();
                    sums.zip(amplitude.row()).for_each(|(sum, x)| *sum += weight * slope * x);
                }
            }
            for (i, coupling) in &couplings {
                let response = tensor_normal.solve(coupling);
                for (j, other) in &couplings {
                    let shared: f64 = response.iter().zip(other).map(|(a, b)| a * b).sum();
                    normal[i * n + j] -= event.independence * shared;
                }
            }
        }
        for (sensor, ln_gain) in self.ln_gains.iter().enumerate() {
            let weight = if is_free(sensor) { SPREAD.powi(-2) } else { 1e12 };
            normal[sensor * n + sensor] += weight;
            right[sensor] -= weight * ln_gain;
        }
        let unit: Vec<f64> = (0..n).map(|i| f64::from(i == loss)).collect();
        let Some((mut step, by_loss)) =
            solve_symmetric(&normal, &right).zip(solve_symmetric(&normal, &unit))
        else {
            return;
        };
        let wanted = self.loss_per_m + step[loss];
        self.loss_per_m = if wanted > SIGNIFICANT * by_loss[loss].sqrt() { wanted } else { 0.0 };
        // The gains that suit the loss that was kept.
        let refused = (wanted - self.loss_per_m) / by_loss[loss];
        step.iter_mut().zip(&by_loss).for_each(|(step, by_loss)| *step -= refused * by_loss);
        for (ln_gain, step) in self.ln_gains.iter_mut().zip(step) {
            *ln_gain += step.clamp(-LONGEST_STEP, LONGEST_STEP);
        }
    }
}
