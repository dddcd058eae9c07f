//! Q from a catalogue: how spectra steepen with travel time.

use std::collections::BTreeMap;

use seis_core::{Phase, approx_by_parts};

use crate::error::{Error, at_least};
use crate::{Attenuation, EventSize, SourceSettings};

/// The quality factor that a set of events gives.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct QEstimate {
    /// Q, at the reference frequency if it depends on frequency.
    pub q: f64,
    /// Its standard deviation over its value, by leaving out one sensor at a time.
    pub relative_sigma: f64,
    /// The number of events used.
    pub events: usize,
}

approx_by_parts!(QEstimate, close [q, relative_sigma], equal [events]);

/// One frequency of one sensor's spectrum of one event.
struct Cell {
    /// The sensor's place in the event, and the frequency's.
    groups: [usize; 2],
    sensor: usize,
    weight: f64,
    /// The loss in nepers if Q were 1, and ln amplitude without any correction for Q.
    values: [f64; 2],
}

/// Q of one phase, from events that were sized with these `settings` (with any Q, or none).
///
/// Within each event, ln A = source(f) + level(sensor) − π f t / Q. Both unknown terms are
/// removed, so the result assumes no source model; attenuation that all sensors share, such as
/// that of a damaged zone round each borehole, is not seen.
///
/// # Errors
/// With fewer than five sensors, or when Q is not known to within a third.
pub fn estimate_q<'a>(
    events: impl IntoIterator<Item = &'a EventSize>,
    phase: Phase,
    settings: &SourceSettings,
) -> Result<QEstimate, Error> {
    let undetermined = Error::Undetermined {
        what: "Q",
        cure: "give more clear events at a range of distances, or set it",
    };
    let unit = settings.attenuation(1.0).ok_or(undetermined.clone())?;
    let mut by_sensor: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
    let mut used = 0;
    for mut cells in events.into_iter().filter_map(|event| cells(event, phase, unit)) {
        remove_means(&mut cells);
        used += 1;
        for Cell { sensor, weight, values: [x, y], .. } in cells {
            let sums = by_sensor.entry(sensor).or_default();
            *sums = [sums[0] - weight * x * y, sums[1] + weight * x * x];
        }
    }
    at_least("sensors with clear spectra", by_sensor.len(), 5)?;
    let [xy, xx] = [0, 1].map(|i| by_sensor.values().map(|sums| sums[i]).sum::<f64>());
    let (inverse, n) = (xy / xx, by_sensor.len() as f64);
    let squares: f64 =
        by_sensor.values().map(|own| ((xy - own[0]) / (xx - own[1]) - inverse).powi(2)).sum();
    let relative_sigma = (squares * (n - 1.0) / n).sqrt() / inverse;
    if inverse.is_normal() && inverse > 0.0 && relative_sigma < 1.0 / 3.0 {
        Ok(QEstimate { q: 1.0 / inverse, relative_sigma, events: used })
    } else {
        Err(undetermined)
    }
}

fn cells(event: &EventSize, phase: Phase, unit: Attenuation) -> Option<Vec<Cell>> {
    let applied = event.phase(phase)?.attenuation;
    let (mut cells, mut frequencies, mut sensors) = (Vec::new(), Vec::new(), 0);
    for sensor in &event.sensors {
        let Ok(seen) = sensor.phase(phase) else { continue };
        // Near the noise only upward scatter is seen, which would flatten the far sensors' spectra.
        let Some(spectrum) = seen.observation.spectrum(4.0) else { continue };
        for ((hz, amplitude), weight) in spectrum.points().zip(spectrum.weights()) {
            let frequency =
                frequencies.iter().position(|&known| known == hz).unwrap_or_else(|| {
                    frequencies.push(hz);
                    frequencies.len() - 1
                });
            // The mean logarithm of a scattered power is low by half its variance, here 4 / weight.
            let ln_amplitude = amplitude.ln() + 1.0 / weight
                - applied.map_or(0.0, |law| law.nepers(hz, seen.travel_s));
            let values = [unit.nepers(hz, seen.travel_s), ln_amplitude];
            cells.push(Cell {
                groups: [sensors, frequency],
                sensor: sensor.sensor,
                weight,
                values,
            });
        }
        sensors += 1;
    }
    (sensors >= 3).then_some(cells)
}

/// Subtracts the best sum of a term for each sensor and one for each frequency, by turns.
fn remove_means(cells: &mut [Cell]) {
    for side in [0, 1].repeat(12) {
        let groups = cells.iter().map(|cell| cell.groups[side] + 1).max().unwrap_or(0);
        let mut sums = vec![[0.0; 3]; groups];
        for Cell { groups, weight, values, .. } in cells.iter() {
            let sum = &mut sums[groups[side]];
            *sum = [sum[0] + weight * values[0], sum[1] + weight * values[1], sum[2] + weight];
        }
        for cell in cells.iter_mut() {
            let sum = sums[cell.groups[side]];
            cell.values = [0, 1].map(|i| cell.values[i] - sum[i] / sum[2]);
        }
    }
}
