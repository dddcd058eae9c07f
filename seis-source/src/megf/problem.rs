//! The least squares of a cluster, with the receivers' curves eliminated.

use std::collections::BTreeMap;
use std::f64::consts::LOG10_E;

use seis_core::solve::{Attempt, Damping, median, solve_symmetric};
use seis_core::{Frequency, Progress};

use super::{ClusterEvent, Megf, ReceiverCurve};
use crate::error::{Error, at_least};
use crate::fit::CORNER_REACH;
use crate::{Integrals, SpectralFitter, SpectralModel, SpectralShape, Spectrum};

/// The weight that holds an unresolved ln fc near its single-event value: σ = 3.
const CORNER_PULL: f64 = 1.0 / 9.0;

/// One event's amplitude at one receiver and frequency.
struct Sample {
    event: usize,
    /// Which of all the spectra it is from.
    spectrum: usize,
    ln_amplitude: f64,
    weight: f64,
}

/// The samples that share one value of a receiver's curve.
struct Group {
    receiver: usize,
    hz: f64,
    samples: Vec<Sample>,
}

pub(super) struct Problem {
    groups: Vec<Group>,
    shape: SpectralShape,
    /// ln Ω₀ and ln fc of each event in turn, as fitted alone.
    start: Vec<f64>,
    /// The lowest and highest shared frequency of each event.
    bands: Vec<[f64; 2]>,
    /// The event of each spectrum, and the logarithm of its radiation constant.
    radiation: Vec<(usize, f64)>,
}

impl Problem {
    pub fn new(events: &[Vec<(usize, Spectrum)>], shape: SpectralShape) -> Result<Self, Error> {
        let mut shared: BTreeMap<(usize, u64), Vec<Sample>> = BTreeMap::new();
        let (mut radiation, mut start) = (Vec::new(), Vec::new());
        for (event, spectra) in events.iter().enumerate() {
            for (receiver, spectrum) in spectra {
                for ((hz, amplitude), weight) in spectrum.points().zip(spectrum.weights()) {
                    let sample = Sample {
                        event,
                        spectrum: radiation.len(),
                        ln_amplitude: amplitude.ln(),
                        weight,
                    };
                    shared.entry((*receiver, hz.to_bits())).or_default().push(sample);
                }
                radiation.push((event, 0.0));
            }
            let fitter = SpectralFitter::new(crate::ShapeChoice::Brune);
            let alone: Vec<SpectralModel> = spectra
                .iter()
                .filter_map(|(_, s)| fitter.fit(s).ok())
                .map(|fit| fit.model)
                .collect();
            start.push(median(alone.iter().map(|model| model.plateau.ln())).unwrap_or(0.0));
            start.push(median(alone.iter().map(|model| model.corner.value().ln())).unwrap_or(0.0));
        }
        let groups: Vec<Group> = shared
            .into_iter()
            .filter(|(_, samples)| samples.iter().any(|sample| sample.event != samples[0].event))
            .map(|((receiver, bits), samples)| Group {
                receiver,
                hz: f64::from_bits(bits),
                samples,
            })
            .collect();
        let mut bands = vec![[f64::INFINITY, 0.0]; events.len()];
        for group in &groups {
            for sample in &group.samples {
                let [low, high] = &mut bands[sample.event];
                (*low, *high) = (group.hz.min(*low), group.hz.max(*high));
            }
        }
        at_least(
            "events with spectra at a shared receiver",
            bands.iter().filter(|[low, high]| low < high).count(),
            2,
        )?;
        Ok(Self { groups, shape, start, bands, radiation })
    }

    /// Levenberg-Marquardt steps, with the radiation constants refitted after each.
    pub fn solve(mut self, progress: &dyn Progress) -> Result<Megf, Error> {
        const ROUNDS: u64 = 60;
        let (mut at, mut damping) = (self.start.clone(), Damping::MARQUARDT);
        for round in 0..ROUNDS {
            progress.report("spectral ratios", round, ROUNDS)?;
            let (before, cost) = (at.clone(), self.cost(&at));
            let (normal, downhill) = self.normal_equations(&at);
            damping.step(|lambda| match self.step(&before, &normal, &downhill, lambda) {
                Some(trial) if self.cost(&trial) <= cost => {
                    at = trial;
                    Attempt::Lower
                }
                _ => Attempt::Higher,
            });
            let moved = self.update_radiation(&at);
            if at.iter().zip(&before).all(|(a, b)| (a - b).abs() < 1e-4) && moved < 1e-3 {
                break;
            }
        }
        progress.report("spectral ratios", ROUNDS, ROUNDS)?;
        self.finish(at)
    }

    /// Each sample's ln amplitude less its event's model, with that model's slope in ln fc; and
    /// their weighted mean, which is ln of the receiver's curve.
    fn residuals(&self, group: &Group, at: &[f64]) -> (Vec<(f64, f64)>, f64) {
        let ln_hz = group.hz.ln();
        let one = |sample: &Sample| {
            let (ln_shape, steepness) =
                self.shape.ln_and_steepness(ln_hz - at[2 * sample.event + 1]);
            let model = at[2 * sample.event] + ln_shape + self.radiation[sample.spectrum].1;
            (sample.ln_amplitude - model, self.shape.falloff() * steepness)
        };
        let each: Vec<(f64, f64)> = group.samples.iter().map(one).collect();
        let sum: f64 = each
            .iter()
            .zip(&group.samples)
            .map(|((residual, _), sample)| residual * sample.weight)
            .sum();
        (each, sum / group.weight())
    }

    fn chi2(&self, at: &[f64]) -> f64 {
        let of_group = |group: &Group| {
            let (each, curve) = self.residuals(group, at);
            each.iter()
                .zip(&group.samples)
                .map(|((residual, _), s)| s.weight * (residual - curve).powi(2))
                .sum::<f64>()
        };
        self.groups.iter().map(of_group).sum()
    }

    /// The weight that holds a parameter near its start. The plateaus' only fixes their common level.
    fn pull(&self, parameter: usize) -> f64 {
        if parameter % 2 == 1 { CORNER_PULL } else { 1e-3 }
    }

    fn cost(&self, at: &[f64]) -> f64 {
        self.chi2(at)
            + (0..at.len()).map(|j| self.pull(j) * (at[j] - self.start[j]).powi(2)).sum::<f64>()
    }

    /// Gauss-Newton's equations, with the receivers' curves eliminated.
    fn normal_equations(&self, at: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let n = at.len();
        let mut normal = vec![0.0; n * n];
        let mut downhill: Vec<f64> =
            (0..n).map(|j| self.pull(j) * (self.start[j] - at[j])).collect();
        (0..n).for_each(|j| normal[j * n + j] = self.pull(j));
        for group in &self.groups {
            let ((each, curve), total) = (self.residuals(group, at), group.weight());
            let mut weighted = Vec::with_capacity(2 * each.len());
            for (&(residual, slope), sample) in each.iter().zip(&group.samples) {
                let own = [(2 * sample.event, 1.0), (2 * sample.event + 1, slope)];
                for (i, slope_i) in own {
                    downhill[i] += sample.weight * slope_i * (residual - curve);
                    own.iter().for_each(|&(j, slope_j)| {
                        normal[i * n + j] += sample.weight * slope_i * slope_j
                    });
                    weighted.push((i, sample.weight * slope_i));
                }
            }
            for &(i, a) in &weighted {
                weighted.iter().for_each(|&(j, b)| normal[i * n + j] -= a * b / total);
            }
        }
        (normal, downhill)
    }

    fn step(&self, at: &[f64], normal: &[f64], downhill: &[f64], damping: f64) -> Option<Vec<f64>> {
        let mut damped = normal.to_vec();
        damped.iter_mut().step_by(at.len() + 1).for_each(|diagonal| *diagonal *= 1.0 + damping);
        let mut trial: Vec<f64> = solve_symmetric(&damped, downhill)?
            .iter()
            .zip(at)
            .map(|(step, at)| at + step)
            .collect();
        for (event, &[low, high]) in
            self.bands.iter().enumerate().filter(|(_, [low, high])| low < high)
        {
            let (corner, now) = (&mut trial[2 * event + 1], at[2 * event + 1]);
            *corner = corner
                .clamp((low / CORNER_REACH).ln().min(now), (high * CORNER_REACH).ln().max(now));
        }
        Some(trial)
    }

    /// Refits each spectrum's constant, keeping each event's at a mean of zero; returns the largest change.
    fn update_radiation(&mut self, at: &[f64]) -> f64 {
        let mut sums = vec![(0.0, 0.0); self.radiation.len()];
        for group in &self.groups {
            let (each, curve) = self.residuals(group, at);
            for ((residual, _), sample) in each.iter().zip(&group.samples) {
                let (sum, weight) = &mut sums[sample.spectrum];
                (*sum, *weight) =
                    (*sum + sample.weight * (residual - curve), *weight + sample.weight);
            }
        }
        let mut largest: f64 = 0.0;
        let mut sums = sums.as_slice();
        for spectra in self.radiation.chunk_by_mut(|a, b| a.0 == b.0) {
            let own;
            (own, sums) = sums.split_at(spectra.len());
            // Each is drawn towards zero as by a prior with σ = 0.5, which is about a radiation pattern's.
            let wanted = |(&(_, now), &(sum, weight)): (&(usize, f64), &(f64, f64))| {
                (sum + weight * now) / (weight + 4.0)
            };
            let wanted: Vec<f64> = spectra.iter().zip(own).map(wanted).collect();
            let mean = wanted.iter().sum::<f64>() / wanted.len() as f64;
            for ((_, now), wanted) in spectra.iter_mut().zip(wanted) {
                largest = largest.max((wanted - mean - *now).abs());
                *now = wanted - mean;
            }
        }
        largest
    }

    fn finish(&self, mut at: Vec<f64>) -> Result<Megf, Error> {
        let curves = |at: &[f64]| {
            self.groups.iter().map(|group| self.residuals(group, at).1).collect::<Vec<f64>>()
        };
        let lowest = self.groups.iter().map(|group| group.hz).fold(f64::INFINITY, f64::min);
        let low = self.groups.iter().zip(curves(&at)).filter(|(group, _)| group.hz <= 2.0 * lowest);
        let (sum, weight) = low.fold((0.0, 0.0), |(s, w), (g, curve)| {
            (s + g.weight() * (2.0 * curve).exp(), w + g.weight())
        });
        at.iter_mut().step_by(2).for_each(|ln_plateau| *ln_plateau += 0.5 * (sum / weight).ln());
        let curves = curves(&at);

        let mut receivers: Vec<ReceiverCurve> = Vec::new();
        // For each event and frequency: the weighted power without the curves, and the weight.
        let mut cleaned = vec![BTreeMap::<u64, (f64, f64)>::new(); self.bands.len()];
        for (group, &curve) in self.groups.iter().zip(&curves) {
            match receivers.last_mut().filter(|last| last.receiver == group.receiver) {
                Some(last) => {
                    last.hz.push(group.hz);
                    last.gain.push(curve.exp());
                }
                None => receivers.push(ReceiverCurve {
                    receiver: group.receiver,
                    hz: vec![group.hz],
                    gain: vec![curve.exp()],
                }),
            }
            for sample in &group.samples {
                let (sum, weight) = cleaned[sample.event].entry(group.hz.to_bits()).or_default();
                *sum += sample.weight
                    * (sample.ln_amplitude - curve - self.radiation[sample.spectrum].1);
                *weight += sample.weight;
            }
        }

        let count: usize = self.groups.iter().map(|group| group.samples.len() - 1).sum();
        let variance = self.chi2(&at) / count.saturating_sub(at.len()).max(1) as f64;
        let (normal, _) = self.normal_equations(&at);
        let fitted =
            || (0..self.bands.len()).filter(|&event| self.bands[event][0] < self.bands[event][1]);
        let mean_plateau =
            fitted().map(|event| at[2 * event]).sum::<f64>() / fitted().count() as f64;
        let mut events = vec![None; self.bands.len()];
        for event in fitted() {
            let model = SpectralModel::new(
                at[2 * event].exp(),
                Frequency::new(at[2 * event + 1].exp())?,
                self.shape,
            )?;
            let unit: Vec<f64> = (0..at.len()).map(|j| f64::from(j == 2 * event + 1)).collect();
            let spread = solve_symmetric(&normal, &unit)
                .map_or(1.0 / CORNER_PULL, |column| column[2 * event + 1]);
            let points = cleaned[event]
                .iter()
                .map(|(&bits, (sum, weight))| (f64::from_bits(bits), (sum / weight).exp()));
            let [low, high] = self.bands[event];
            events[event] = Some(ClusterEvent {
                model,
                relative_moment: (at[2 * event] - mean_plateau).exp(),
                // A perfect fit must not hide that a corner is unresolved.
                log_corner_sigma: (spread * variance.max(0.25)).sqrt() * LOG10_E,
                corner_in_band: (low..=high).contains(&model.corner.value()),
                integrals: Spectrum::new(points)
                    .ok()
                    .map(|spectrum| Integrals::extended(&spectrum, &model)),
                moment: None,
                energy: None,
                radius_m: None,
                stress_drop: None,
            });
        }
        let weight: f64 = self.groups.iter().map(Group::weight).sum();
        Ok(Megf { events, receivers, misfit: (self.chi2(&at) / weight).sqrt() * LOG10_E })
    }
}

impl Group {
    fn weight(&self) -> f64 {
        self.samples.iter().map(|sample| sample.weight).sum()
    }
}
