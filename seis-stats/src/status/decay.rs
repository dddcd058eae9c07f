//! What is believed of the response to one trigger: a probability for each of a grid of Omori laws.

use std::array::from_fn;

use seis_core::Time;

use crate::omori::decay_integral;
use crate::{Disturbance, DisturbanceKind};

/// The exponents p, each with its prior weight, and the delays c in hours.
const EXPONENTS: [(f64, f64); 7] =
    [(0.7, 0.06), (0.85, 0.14), (1.0, 0.24), (1.15, 0.22), (1.3, 0.17), (1.5, 0.11), (1.8, 0.06)];
const DELAYS_H: [f64; 3] = [0.03, 0.1, 0.4];
const SHAPES: usize = EXPONENTS.len() * DELAYS_H.len();
/// The productivities K: none, and then ten to a decade from a tenth of the background an hour up.
const SIZES: usize = 42;
const DECADE: f64 = 10.0;
/// Before a site has shown its own, a response is absent this often, and else has this mean and
/// standard deviation of log10 (K / B): it lasts from minutes to days.
const ABSENT: f64 = 0.1;
const USUAL_LOG_SIZE: (f64, f64) = (0.6, 0.7);
/// That prior counts for this many of the site's own responses, and never for less than this share,
/// so that no run of calm triggers rules a strong response out.
const PRIOR_RESPONSES: f64 = 3.0;
const PRIOR_SHARE: f64 = 0.15;
/// The site's latest so many responses are remembered.
const REMEMBERED: usize = 100;
/// The response to an event tells of those that are no more than about this much larger or smaller.
const ALIKE_MAGNITUDE: f64 = 0.3;
/// Laws this much less likely than the best, in natural logarithms, are given up.
const HOPELESS: f64 = 20.0;
/// The number of equally likely laws that stand for a belief.
pub(super) const DRAWS: usize = 200;

fn shape(index: usize) -> (f64, f64) {
    (DELAYS_H[index % DELAYS_H.len()], EXPONENTS[index / DELAYS_H.len()].0)
}

fn log_size(index: usize) -> f64 {
    (index as f64 - 1.0) / DECADE - 1.0
}

fn bell(distance: f64, width: f64) -> f64 {
    (-0.5 * (distance / width).powi(2)).exp()
}

fn normalized<const N: usize>(weights: [f64; N]) -> [f64; N] {
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// [`DRAWS`] evenly spaced picks among `chances`, which sum to one, as indices. Picks made with
/// different `order`s are shuffled against one another, so that they can be added up.
pub(super) fn draw(chances: impl Iterator<Item = f64>, order: usize) -> [usize; DRAWS] {
    /// Each shares no factor with [`DRAWS`], so it visits every place once.
    const STRIDES: [usize; 8] = [1, 77, 123, 59, 171, 37, 89, 143];
    let (mut picks, mut made, mut sum, mut last) = ([0; DRAWS], 0, 0.0, 0);
    let place = |made: usize| (made * STRIDES[order % STRIDES.len()] + 61 * order) % DRAWS;
    for (index, chance) in chances.enumerate() {
        (sum, last) = (sum + chance * DRAWS as f64, index);
        while made < DRAWS && made as f64 + 0.5 <= sum {
            picks[place(made)] = index;
            made += 1;
        }
    }
    (made..DRAWS).for_each(|made| picks[place(made)] = last);
    picks
}

/// What an earlier response turned out to be.
#[derive(Debug, Clone)]
struct Lesson {
    kind: DisturbanceKind,
    magnitude: Option<f64>,
    sizes: [f64; SIZES],
    shapes: [f64; SHAPES],
}

/// An area's earlier responses, from which the prior of the next is made.
#[derive(Debug, Clone, Default)]
pub(super) struct Experience(Vec<Lesson>);

impl Experience {
    pub fn learn(&mut self, decay: &Decay, trigger: &Disturbance) {
        let (mut sizes, mut shapes) = ([0.0; SIZES], [0.0; SHAPES]);
        for law in &decay.laws {
            sizes[law.size] += law.chance;
            shapes[law.shape] += law.chance;
        }
        // The next response is like this one only to within a factor of about 1.6.
        let near = |size: usize| -> f64 {
            let each = (1..SIZES).map(|other| sizes[other] * bell(size as f64 - other as f64, 2.0));
            each.sum::<f64>() / 5.0
        };
        let sizes = normalized(from_fn(|size| if size == 0 { sizes[0] } else { near(size) }));
        if self.0.len() == REMEMBERED {
            self.0.remove(0);
        }
        self.0.push(Lesson { kind: trigger.kind, magnitude: trigger.magnitude, sizes, shapes });
    }

    /// What to expect after `trigger`, which is the area's trigger number `index`, if it is a known one.
    pub fn expect(&self, trigger: &Disturbance, index: Option<usize>) -> Decay {
        let likeness = |lesson: &Lesson| match (trigger.kind, trigger.magnitude, lesson.magnitude) {
            (kind, ..) if kind != lesson.kind => 0.0,
            (DisturbanceKind::Blast, ..) => 1.0,
            (_, Some(own), Some(other)) => bell(own - other, ALIKE_MAGNITUDE),
            _ => 0.0,
        };
        let known: f64 = self.0.iter().map(likeness).sum();
        let general = PRIOR_RESPONSES.max(known * PRIOR_SHARE / (1.0 - PRIOR_SHARE));
        let (middle, width) = USUAL_LOG_SIZE;
        let mut sizes = normalized::<SIZES>(from_fn(|size| bell(log_size(size) - middle, width)))
            .map(|chance| general * chance * (1.0 - ABSENT));
        sizes[0] += general * ABSENT;
        let mut shapes = normalized::<SHAPES>(from_fn(|shape| EXPONENTS[shape / DELAYS_H.len()].1))
            .map(|chance| general * chance);
        for lesson in &self.0 {
            let weight = likeness(lesson);
            sizes.iter_mut().zip(lesson.sizes).for_each(|(sum, own)| *sum += weight * own);
            shapes.iter_mut().zip(lesson.shapes).for_each(|(sum, own)| *sum += weight * own);
        }
        let mut laws = Vec::with_capacity(SIZES * SHAPES);
        for (size, of_size) in normalized(sizes).into_iter().enumerate() {
            let k = if size == 0 { 0.0 } else { 10f64.powf(log_size(size)) };
            let each = normalized(shapes).into_iter().enumerate();
            laws.extend(each.map(|(shape, of_shape)| {
                let chance = of_size * of_shape;
                Law { size, shape, k, log_chance: chance.ln(), chance }
            }));
        }
        Decay { trigger: index, start: trigger.time, unit_per_h: None, watched_h: 0.0, laws }
    }
}

#[derive(Debug, Clone, Copy)]
struct Law {
    size: usize,
    shape: usize,
    k: f64,
    log_chance: f64,
    chance: f64,
}

/// The response to one trigger.
#[derive(Debug, Clone)]
pub(super) struct Decay {
    /// The trigger's number among the area's; `None` for a burst without a known cause.
    pub trigger: Option<usize>,
    pub start: Time,
    /// The rate that K is a multiple of, once the background is known; until then 1.
    pub unit_per_h: Option<f64>,
    /// The hours of data that have been weighed.
    pub watched_h: f64,
    laws: Vec<Law>,
}

/// For each shape, the events or the rate of the law whose K is one unit.
pub(super) struct PerShape([f64; SHAPES]);

/// Equally likely laws of one response.
pub(super) struct DrawnLaws([(f64, usize); DRAWS]);

impl Decay {
    pub fn age_h(&self, time: Time) -> f64 {
        time.seconds_since(self.start) / 3600.0
    }

    /// The events an hour to expect at `time`.
    pub fn mean_per_h(&self, time: Time) -> f64 {
        self.moments(&self.rates(self.age_h(time))).0
    }

    /// The rates at `age_h` hours.
    pub fn rates(&self, age_h: f64) -> PerShape {
        self.per_shape(|c, p| (age_h + c).powf(-p))
    }

    /// The events between two times.
    pub fn counts(&self, from: Time, to: Time) -> PerShape {
        let (from_h, to_h) = (self.age_h(from), self.age_h(to));
        self.per_shape(|c, p| decay_integral(from_h, to_h, c, p))
    }

    fn per_shape(&self, of: impl Fn(f64, f64) -> f64) -> PerShape {
        let unit = self.unit_per_h.unwrap_or(1.0);
        PerShape(from_fn(shape).map(|(c, p)| unit * of(c, p)))
    }

    /// The mean and the variance of rates or counts.
    pub fn moments(&self, values: &PerShape) -> (f64, f64) {
        let (mut mean, mut square) = (0.0, 0.0);
        for law in &self.laws {
            let value = law.k * values.0[law.shape];
            mean += law.chance * value;
            square += law.chance * value * value;
        }
        (mean, (square - mean * mean).max(0.0))
    }

    /// Weighs `events`, seen where each law expects its `counts` and all else `others`. The Poisson
    /// likelihood is raised to the power `trust`, which allows for the doubt about those others.
    pub fn weigh(&mut self, events: f64, counts: &PerShape, others: f64, trust: f64) {
        let mut best = f64::NEG_INFINITY;
        for law in &mut self.laws {
            let mean = others + law.k * counts.0[law.shape];
            law.log_chance += trust * (if events > 0.0 { events * mean.ln() } else { 0.0 } - mean);
            best = best.max(law.log_chance);
        }
        // Stronger laws are kept for the first hour, in which a deafened array may hide them.
        if self.watched_h > 1.0 {
            self.laws.retain(|law| law.log_chance > best - HOPELESS);
        }
        let mut total = 0.0;
        for law in &mut self.laws {
            law.log_chance -= best;
            law.chance = law.log_chance.exp();
            total += law.chance;
        }
        self.laws.iter_mut().for_each(|law| law.chance /= total);
    }

    pub fn draw(&self, order: usize) -> DrawnLaws {
        let picks = draw(self.laws.iter().map(|law| law.chance), order);
        DrawnLaws(picks.map(|pick| (self.laws[pick].k, self.laws[pick].shape)))
    }

    /// The one power law that carries this response on from `now`.
    pub fn tail(&self, now: Time) -> Tail {
        let age_h = self.age_h(now);
        let [rate_per_h, later] = [age_h, 2.0 * age_h].map(|age| self.moments(&self.rates(age)).0);
        let exponent = if later > 0.0 { (rate_per_h / later).log2() } else { 1.0 };
        Tail { start: self.start, age_h, rate_per_h, exponent }
    }
}

impl DrawnLaws {
    /// Adds the rate of each law to its place in `sums`.
    pub fn add_to(&self, sums: &mut [f64; DRAWS], rates: &PerShape) {
        sums.iter_mut().zip(&self.0).for_each(|(sum, &(k, shape))| *sum += k * rates.0[shape]);
    }
}

/// A response that is too faint to measure any longer, but that with others still adds to the rate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tail {
    pub start: Time,
    age_h: f64,
    rate_per_h: f64,
    exponent: f64,
}

impl Tail {
    pub fn per_h(&self, time: Time) -> f64 {
        self.rate_per_h * (self.age_h * 3600.0 / time.seconds_since(self.start)).powf(self.exponent)
    }
}
