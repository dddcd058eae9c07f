//! The joint fit of corners, Q and sites to the spectra of many events.

use seis_core::Phase;

use super::system::{Prior, Row, System, mean};
use crate::sizing::Band;
use crate::{Attenuation, EventSize, SpectralShape};

/// Bands are a tenth of a decade wide, as the sizer's are.
const BANDS_A_DECADE: f64 = 10.0;
/// A band is clear where both the event's fit and the measurement give this ratio of signal to noise power.
const CLEAR: f64 = 4.0;
/// The fit uses a band where it predicts this ratio. Choosing by the measured one would keep only
/// upward scatter, which flattens the far sensors' spectra and raises Q.
const AUDIBLE: f64 = 1.0;
/// A spectrum with fewer clear bands says little beyond its own level.
const FEWEST_BANDS: usize = 4;
const ROUNDS: usize = 7;
const ROUGH_ROUNDS: usize = 3;
/// Standard deviations of natural logarithms: the change of a site from one band to the next, the
/// ratio of an event's P and S corners, and a corner about its first estimate.
const SITE_STEP: f64 = 0.15;
const CORNER_RATIO: f64 = 0.4;
const CORNER: f64 = 1.5;
/// A band with this many times the power that the fit expects holds something else, and counts half.
const WILD: f64 = 10.0;

/// One band of a spectrum. Powers are without any correction for Q.
#[derive(Clone, Copy)]
struct Cell {
    band: i32,
    /// The measured power less the noise's, which can be negative.
    signal: f64,
    noise: f64,
    /// The measured power over its standard deviation, squared.
    freedom: f64,
    /// The loss in nepers if Q were 1.
    loss: f64,
    is_clear: bool,
}

/// One phase of one event at one sensor.
struct Seen {
    event: usize,
    sensor: usize,
    /// 0 for P and 1 for S.
    phase: usize,
    travel_s: f64,
    cells: Vec<Cell>,
}

/// The unknowns are 1/Q of P and of S, then ln corner of P and of S for each event, then ln site in
/// each band for each sensor.
pub(super) struct Problem {
    spectra: Vec<Seen>,
    /// The first estimate of each event's ln corner.
    corners: Vec<f64>,
    shape: SpectralShape,
    lowest_band: i32,
    bands: usize,
    pub sensors: usize,
}

/// One band of a fitted site.
pub(super) struct SiteBand {
    pub hz: f64,
    pub ln_gain: f64,
    /// The number of events seen there.
    pub events: usize,
}

impl Problem {
    /// `unit` is the law of attenuation for a Q of 1.
    pub fn new<'a>(
        events: impl IntoIterator<Item = &'a EventSize>,
        unit: Attenuation,
        shape: SpectralShape,
    ) -> Self {
        let (mut spectra, mut corners) = (Vec::new(), Vec::new());
        for event in events {
            let Some(corner) = event.parameters.corner else { continue };
            let before = spectra.len();
            spectra.extend([0, 1].into_iter().flat_map(|p| seen(event, corners.len(), p, unit)));
            corners.extend((spectra.len() > before).then(|| corner.value().ln()));
        }
        let bands = || spectra.iter().flat_map(|seen: &Seen| &seen.cells).map(|cell| cell.band);
        let lowest_band = bands().min().unwrap_or(0);
        let bands = (bands().max().unwrap_or(0) - lowest_band) as usize + 1;
        let sensors = spectra.iter().map(|seen| seen.sensor + 1).max().unwrap_or(0);
        Self { spectra, corners, shape, lowest_band, bands, sensors }
    }

    pub fn events(&self) -> usize {
        self.corners.len()
    }

    /// Leaves out the spectra of one phase.
    pub fn forget(&mut self, phase: usize) {
        self.spectra.retain(|seen| seen.phase != phase);
    }

    fn corner_index(event: usize, phase: usize) -> usize {
        2 + 2 * event + phase
    }

    fn site_index(&self, sensor: usize, band: i32) -> usize {
        2 + 2 * self.events() + sensor * self.bands + (band - self.lowest_band) as usize
    }

    /// The unknowns that fit best. A phase's 1/Q stays at its value in `held`, if it has one.
    pub fn fit(&self, held: [Option<f64>; 2]) -> Vec<f64> {
        let mut unknowns = held.map(|inverse| inverse.unwrap_or(0.0)).to_vec();
        unknowns.extend(self.corners.iter().flat_map(|&corner| [corner; 2]));
        unknowns.resize(unknowns.len() + self.sensors * self.bands, 0.0);
        for round in 0..ROUNDS {
            let step = self.linearised(&unknowns, held, round >= ROUGH_ROUNDS).solve();
            // The model is far from linear in a corner or a site that moves by more than a factor of two.
            unknowns
                .iter_mut()
                .zip(step)
                .for_each(|(unknown, step)| *unknown += step.clamp(-0.7, 0.7));
        }
        unknowns
    }

    fn linearised(&self, unknowns: &[f64], held: [Option<f64>; 2], is_near: bool) -> System {
        let rows = |seen: &Seen| {
            let corner = Self::corner_index(seen.event, seen.phase);
            let predict = |cell: &Cell| {
                let site = self.site_index(seen.sensor, cell.band);
                let (ln_shape, steepness) =
                    self.shape.ln_and_steepness(hz(cell.band).ln() - unknowns[corner]);
                let by_q = if held[seen.phase].is_some() { 0.0 } else { -cell.loss };
                let slopes =
                    [(site, 1.0), (corner, self.shape.falloff * steepness), (seen.phase, by_q)];
                (*cell, ln_shape + unknowns[site] - cell.loss * unknowns[seen.phase], slopes)
            };
            residuals(&seen.cells.iter().map(predict).collect::<Vec<_>>(), is_near)
        };
        let spectra = self.spectra.iter().map(rows).collect();
        System { unknowns: unknowns.len(), spectra, priors: self.priors(unknowns) }
    }

    fn priors(&self, unknowns: &[f64]) -> Vec<Prior> {
        let prior = |index: usize, from: Option<usize>, expected: f64, sigma: f64| {
            let change = expected - unknowns[index] + from.map_or(0.0, |from| unknowns[from]);
            Prior { index, from, change, weight: sigma.powi(-2) }
        };
        let mut priors = Vec::new();
        for (event, &first) in self.corners.iter().enumerate() {
            let [p, s] = [0, 1].map(|phase| Self::corner_index(event, phase));
            priors.extend([prior(s, None, first, CORNER), prior(p, Some(s), 0.0, CORNER_RATIO)]);
        }
        for sensor in 0..self.sensors {
            // Spectra have levels of their own, so a site's level is free, and is pinned here.
            let lowest = self.site_index(sensor, self.lowest_band);
            priors.push(prior(lowest, None, 0.0, 1.0));
            let above = lowest + 1..lowest + self.bands;
            priors.extend(above.map(|index| prior(index, Some(index - 1), 0.0, SITE_STEP)));
        }
        priors
    }

    /// The standard deviation of a phase's fitted 1/Q, from how far the sensors disagree about it.
    ///
    /// A site can stand in for the loss along its sensor's usual path, so only the spread of each
    /// sensor's travel times counts. `None` if too few sensors have one.
    pub fn inverse_q_sigma(&self, unknowns: &[f64], phase: usize) -> Option<f64> {
        let system = self.linearised(unknowns, [None; 2], true);
        let mut by_sensor = vec![Vec::new(); self.sensors];
        for (seen, rows) in self.spectra.iter().zip(&system.spectra) {
            if seen.phase == phase && !rows.is_empty() && seen.travel_s > 0.0 {
                let level = mean(rows, |row| row.slopes[2].1);
                let sums = rows.iter().fold([0.0; 2], |[pull, stiffness], row| {
                    let slope = (row.slopes[2].1 - level) / seen.travel_s;
                    [
                        pull + row.weight * slope * row.residual,
                        stiffness + row.weight * slope * slope,
                    ]
                });
                by_sensor[seen.sensor].push((seen.travel_s, sums));
            }
        }
        by_sensor.retain(|paths| paths.len() > 1);
        let (mut scatter, mut information) = (0.0, 0.0);
        for paths in &by_sensor {
            let usual_s = paths.iter().map(|(t, sums)| t * sums[1]).sum::<f64>()
                / paths.iter().map(|(_, sums)| sums[1]).sum::<f64>();
            scatter += paths.iter().map(|(t, sums)| (t - usual_s) * sums[0]).sum::<f64>().powi(2);
            information +=
                paths.iter().map(|(t, sums)| (t - usual_s).powi(2) * sums[1]).sum::<f64>();
        }
        let sigma = scatter.max(information).sqrt() / information;
        (by_sensor.len() >= 5 && sigma.is_finite()).then_some(sigma)
    }

    /// A sensor's fitted site in every band, at no particular level.
    pub fn site(&self, unknowns: &[f64], sensor: usize) -> Vec<SiteBand> {
        let mut events = vec![Vec::new(); self.bands];
        for seen in self.spectra.iter().filter(|seen| seen.sensor == sensor) {
            for cell in seen.cells.iter().filter(|cell| cell.is_clear) {
                events[(cell.band - self.lowest_band) as usize].push(seen.event);
            }
        }
        let band = |(band, mut events): (i32, Vec<usize>)| {
            events.dedup();
            let ln_gain = unknowns[self.site_index(sensor, band)];
            SiteBand { hz: hz(band), ln_gain, events: events.len() }
        };
        (self.lowest_band..).zip(events).map(band).collect()
    }
}

/// A band, its predicted ln amplitude at no particular level, and the derivatives of that.
type Predicted = (Cell, f64, [(usize, f64); 3]);

/// The rows of one spectrum.
///
/// Until the fit `is_near`, they are of the clear bands' logarithms, in which it is nearly linear. Then
/// they are of powers, as the sizer's stack is: a mean of logarithms is low where coda scatters them.
fn residuals(bands: &[Predicted], is_near: bool) -> Vec<Row> {
    let row = |&(cell, predicted, slopes): &Predicted| Row {
        slopes,
        residual: 0.5 * cell.signal.ln() - predicted,
        weight: 4.0 * cell.freedom,
    };
    let mut rows: Vec<Row> = bands.iter().filter(|band| band.0.is_clear).map(row).collect();
    let mut level = 0.0;
    for _ in 0..if is_near { 2 } else { 0 } {
        level += mean(&rows, |row| row.residual);
        let row = |&(cell, predicted, slopes): &Predicted| {
            let expected = (2.0 * (level + predicted)).exp();
            let excess = (cell.signal + cell.noise) / (expected + cell.noise) / WILD;
            let weight =
                4.0 * cell.freedom / (1.0 + cell.noise / expected).powi(2) / (1.0 + excess.powi(4));
            let residual = 0.5 * (cell.signal / expected - 1.0);
            (expected > AUDIBLE * cell.noise && weight > 0.0).then_some(Row {
                slopes,
                residual,
                weight,
            })
        };
        rows = bands.iter().filter_map(row).collect();
    }
    let level = mean(&rows, |row| row.residual);
    rows.iter_mut().for_each(|row| row.residual -= level);
    rows
}

fn hz(band: i32) -> f64 {
    10f64.powf(f64::from(band) / BANDS_A_DECADE)
}

/// The clear spectra of one phase of an event, if three sensors have one.
fn seen(event: &EventSize, index: usize, phase: usize, unit: Attenuation) -> Vec<Seen> {
    let Some(stack) = event.phase(Phase::BOTH[phase]) else { return Vec::new() };
    let at_sensor = |sensor: &crate::SensorSize| {
        let measured = sensor.phase(Phase::BOTH[phase]).ok()?;
        let level = measured.moment?.value() / stack.moment.value();
        let cell = |band: &Band| {
            let (hz, travel_s) = (band.hz(), measured.travel_s);
            let kept = (-2.0 * stack.attenuation.map_or(0.0, |law| law.nepers(hz, travel_s))).exp();
            let (signal, expected) =
                (band.power - band.noise, (level * stack.fit.model.at(hz)).powi(2));
            Cell {
                band: (BANDS_A_DECADE * hz.log10()).round() as i32,
                signal: kept * signal,
                noise: kept * (band.noise + band.unsteady),
                freedom: band.freedom,
                loss: unit.nepers(hz, travel_s),
                is_clear: signal.min(expected) > CLEAR * band.noise,
            }
        };
        // Below the stack's band lie the near field and the leakage of the window's ends.
        let bands = measured.observation.bands.iter();
        let cells: Vec<Cell> =
            bands.filter(|band| band.hz() >= stack.spectrum.band_hz()[0]).map(cell).collect();
        let (sensor, travel_s) = (sensor.sensor, measured.travel_s);
        (cells.iter().filter(|cell| cell.is_clear).count() >= FEWEST_BANDS).then_some(Seen {
            event: index,
            sensor,
            phase,
            travel_s,
            cells,
        })
    };
    Some(event.sensors.iter().filter_map(at_sensor).collect::<Vec<_>>())
        .filter(|spectra| spectra.len() >= 3)
        .unwrap_or_default()
}
