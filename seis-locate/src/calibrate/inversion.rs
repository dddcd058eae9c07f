//! One linearised step for delays and speeds, with each event's own unknowns eliminated.

use seis_core::solve::{Cholesky, MAD_TO_SIGMA, median, solve_symmetric};
use seis_core::{Phase, Point, Vector};

use super::{Shot, Unknowns};
use crate::Locator;
use crate::model::Term;

/// How wrong the model's speeds may be, before the picks are seen.
const SPEED_PRIOR: f64 = 0.1;

/// The most that a catalogue counts for, in events. What a model gets wrong repeats from one event
/// to the next, so more of them must not outweigh the surveyed blasts or the wish for small delays.
const CATALOGUE_WORTH: f64 = 10.0;

/// The picks of located events that a delay needs. With fewer it would only swallow their errors.
const LEAST_PICKS: usize = 3;

pub(super) struct Arrival {
    pub sensor: usize,
    pub phase: Phase,
    pub residual_s: f64,
    /// The predicted time, delay included, and its gradient.
    pub time_s: f64,
    gradient: Vector,
    variance: f64,
}

impl Arrival {
    fn side(&self) -> usize {
        usize::from(self.phase == Phase::S)
    }
}

/// An event at its best position in the present model.
pub(super) struct Placed {
    pub position: Point,
    pub arrivals: Vec<Arrival>,
    surveyed: bool,
    /// Which of east, north, up and origin time are unknown.
    free: [bool; 4],
}

impl Placed {
    pub fn new(locator: &Locator, shot: &Shot, start: Option<Point>) -> Option<Self> {
        let times = locator.times();
        let (position, time) = match (shot.position, start) {
            (Some(position), _) => (position, shot.time.unwrap_or(shot.picks.first()?.time)),
            (None, Some(start)) => locator
                .locate_from(&mut shot.picks.to_vec(), start)
                .ok()
                .map(|o| (o.position, o.time))?,
            (None, None) => {
                locator.locate(&mut shot.picks.to_vec()).ok().map(|o| (o.position, o.time))?
            }
        };
        let arrival = |pick: &seis_core::Pick| {
            let sensor = times
                .sensors()
                .find(&pick.sensor, pick.time)
                .filter(|&sensor| locator.is_timed(sensor))?;
            let (time_s, gradient) = times.time_and_gradient(sensor, pick.phase, position)?;
            let variance = pick
                .uncertainty_s
                .filter(|sigma| sigma.is_finite())
                .map_or(0.0, |sigma| sigma * sigma);
            let residual_s = pick.time.seconds_since(time) - time_s;
            residual_s.is_finite().then_some(Arrival {
                sensor,
                phase: pick.phase,
                residual_s,
                time_s,
                gradient,
                variance,
            })
        };
        let mut arrivals: Vec<Arrival> =
            shot.picks.iter().filter(|pick| !pick.is_switched_off()).filter_map(arrival).collect();
        let surveyed = shot.position.is_some();
        if surveyed && shot.time.is_none() {
            let late_s = median(arrivals.iter().map(|arrival| arrival.residual_s))?;
            arrivals.iter_mut().for_each(|arrival| arrival.residual_s -= late_s);
        }
        // A coordinate that rests on the edge of the search is held there.
        let (volume, at) = (locator.volume(), position.to_array());
        let loose = |axis: usize| {
            !surveyed
                && volume.min.to_array()[axis] < at[axis]
                && at[axis] < volume.max.to_array()[axis]
        };
        let event = Self {
            position,
            arrivals,
            surveyed,
            free: [loose(0), loose(1), loose(2), !surveyed || shot.time.is_none()],
        };
        (event.arrivals.len() > event.unknowns()).then_some(event)
    }

    fn unknowns(&self) -> usize {
        self.free.iter().filter(|&&free| free).count()
    }
}

pub(super) struct Equations<'a> {
    events: Vec<&'a Placed>,
    /// The robust standard deviation of P and of S residuals.
    pub scatter_s: [f64; 2],
}

impl<'a> Equations<'a> {
    /// `None` without an event.
    pub fn new(placed: &'a [Option<Placed>]) -> Option<Self> {
        let events: Vec<&Placed> = placed.iter().flatten().collect();
        let scatter = |side: usize| {
            let sizes = events.iter().flat_map(|event| {
                // Fitting an event makes its residuals smaller than its errors.
                let shrinkage =
                    (1.0 - event.unknowns() as f64 / event.arrivals.len() as f64).sqrt();
                let of_phase = event.arrivals.iter().filter(move |arrival| arrival.side() == side);
                of_phase.map(move |arrival| arrival.residual_s.abs() / shrinkage)
            });
            median(sizes).map(|size| (MAD_TO_SIGMA * size).max(1e-9))
        };
        let (p, s) = (scatter(0), scatter(1));
        Some(Self { scatter_s: [p.or(s)?, s.or(p)?], events })
    }

    fn arrivals(&self) -> impl Iterator<Item = &Arrival> {
        self.events.iter().flat_map(|event| &event.arrivals)
    }

    /// The RMS of the residuals within five standard deviations.
    pub fn rms_s(&self) -> f64 {
        let tame = self
            .arrivals()
            .filter(|arrival| arrival.residual_s.abs() <= 5.0 * self.scatter_s[arrival.side()]);
        let (count, sum) = tame.fold((0.0, 0.0), |(count, sum), arrival| {
            (count + 1.0, sum + arrival.residual_s.powi(2))
        });
        (sum / f64::max(count, 1.0)).sqrt()
    }

    /// Updates `terms`, and returns the largest change in a travel time. Delays are expected to be
    /// of about `delay_scale_s`, with a long tail.
    pub fn improve(
        &self,
        terms: &mut [[Term; 2]],
        unknowns: Unknowns,
        delay_scale_s: [f64; 2],
    ) -> f64 {
        // Each sensor's two delays, then the relative change of P and of S slowness.
        let size = 2 * terms.len() + 2;
        let mut residuals = vec![Vec::new(); size - 2];
        self.arrivals().for_each(|arrival| {
            residuals[2 * arrival.sensor + arrival.side()].push(arrival.residual_s)
        });
        // A pick is judged against its sensor's usual residual, so a large delay is not taken for noise.
        let usual = |residuals: &Vec<f64>| {
            median(residuals)
                .filter(|_| unknowns.delays && residuals.len() >= LEAST_PICKS)
                .unwrap_or(0.0)
        };
        let usual: Vec<f64> = residuals.iter().map(usual).collect();

        let mut known: Vec<bool> =
            residuals.iter().map(|residuals| residuals.len() >= LEAST_PICKS).collect();
        let blasts = self.events.iter().filter(|event| event.surveyed);
        let worth =
            (CATALOGUE_WORTH / (self.events.len() - blasts.clone().count()) as f64).min(1.0);
        blasts
            .flat_map(|blast| &blast.arrivals)
            .for_each(|arrival| known[2 * arrival.sensor + arrival.side()] = true);

        let (mut normal, mut right) = (vec![0.0; size * size], vec![0.0; size]);
        for event in &self.events {
            let (mut own, mut own_right) = ([[0.0; 4]; 4], [0.0; 4]);
            let mut links = vec![(size - 2, [0.0; 4]), (size - 1, [0.0; 4])];
            for arrival in &event.arrivals {
                let (delay, speed) =
                    (2 * arrival.sensor + arrival.side(), size - 2 + arrival.side());
                let scatter2 = self.scatter_s[arrival.side()].powi(2);
                let variance = scatter2.max(0.5 * scatter2 + arrival.variance);
                let weight = 1.0
                    / variance
                    / (1.0 + (arrival.residual_s - usual[delay]).powi(2) / (9.0 * variance))
                        .powi(2);
                let weight = if event.surveyed { weight } else { weight * worth };
                let travel_s = arrival.time_s - terms[arrival.sensor][arrival.side()].delay_s;
                let Vector { east, north, up, .. } = arrival.gradient;
                let slope: [f64; 4] = std::array::from_fn(|k| {
                    if event.free[k] { [east, north, up, 1.0][k] } else { 0.0 }
                });
                for (i, a) in [(delay, 1.0), (speed, travel_s)] {
                    right[i] += weight * a * arrival.residual_s;
                    normal[i * size + delay] += weight * a;
                    normal[i * size + speed] += weight * a * travel_s;
                }
                for k in 0..4 {
                    own_right[k] += weight * slope[k] * arrival.residual_s;
                    links[arrival.side()].1[k] += weight * slope[k] * travel_s;
                    (0..4).for_each(|l| own[k][l] += weight * slope[k] * slope[l]);
                }
                links.push((delay, slope.map(|slope| weight * slope)));
            }
            let ridge = 1e-9 * (own[0][0] + own[1][1] + own[2][2]);
            (0..4).for_each(|k| own[k][k] += if event.free[k] { ridge } else { 1.0 });
            let Some(own) = Cholesky::new(&own) else { continue };
            let dot = |a: &[f64; 4], b: &[f64; 4]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            for (i, link) in &links {
                let through = own.solve(link);
                right[*i] -= dot(&through, &own_right);
                links.iter().for_each(|(j, other)| normal[i * size + j] -= dot(&through, other));
            }
        }

        let factors = [0, 1].map(|side| terms[0][side].ratios.first().map_or(1.0, |only| only.1));
        for i in 0..size {
            let (wanted, present, variance) = match terms.get(i / 2) {
                Some(pair) => {
                    let (present, scale) = (pair[i % 2].delay_s, delay_scale_s[i % 2]);
                    // Student's t with 3 degrees of freedom, as a reweighted normal prior.
                    (
                        unknowns.delays && known[i],
                        present,
                        (3.0 * scale * scale + (present + usual[i]).powi(2)) / 4.0,
                    )
                }
                None => (unknowns.speeds, -factors[i % 2].ln(), SPEED_PRIOR * SPEED_PRIOR),
            };
            normal[i * size + i] += 1.0 / variance;
            right[i] -= present / variance;
            if !wanted {
                (0..size).for_each(|j| (normal[i * size + j], normal[j * size + i]) = (0.0, 0.0));
                (normal[i * size + i], right[i]) = (1.0, 0.0);
            }
        }
        let Some(step) = solve_symmetric(&normal, &right) else { return 0.0 };
        let slower = [step[size - 2], step[size - 1]].map(|change| change.clamp(-0.2, 0.2));
        for (i, term) in terms.as_flattened_mut().iter_mut().enumerate() {
            term.delay_s += step[i];
            if unknowns.speeds {
                term.ratios =
                    vec![(Point::new(0.0, 0.0, 0.0), factors[i % 2] / (1.0 + slower[i % 2]))];
            }
        }
        let change = |arrival: &Arrival| {
            step[2 * arrival.sensor + arrival.side()].abs()
                + (slower[arrival.side()] * arrival.time_s).abs()
        };
        self.arrivals().map(change).fold(0.0, f64::max)
    }
}
