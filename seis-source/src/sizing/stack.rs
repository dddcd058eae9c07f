//! One source spectrum from many sensors.
//!
//! Each sensor's power is taken as its own level (radiation pattern and site) times one shared
//! spectrum, plus its noise. Levels and spectrum are estimated in turn, so a sensor that is lost
//! in noise over part of the band does not bend the stack where it drops out. No sensor is chosen
//! for being loud: that would size small events too large.

use seis_core::solve::median;

use super::measure::{Band, CENTRES_HZ, Observation};
use crate::Spectrum;

const ROUNDS: usize = 3;
/// A band is used only if the stack's power there is this many standard deviations above zero.
const SIGNIFICANCE: f64 = 2.0;
/// A sensor hears the event in a band whose power is this many times that of its noise.
const HEARD: f64 = 4.0;
/// The most bands in a row, such as those of mains hum, that the usable band may bridge.
const LONGEST_GAP: usize = 2;
/// Trimming the ends of the usable band leaves at least this many bands.
const FEWEST_KEPT: usize = 6;
/// No source's spectrum falls with a steeper power of frequency.
const STEEPEST: f64 = -4.0;
/// No radiation pattern sends a triaxial sensor more than about this many times the median power.
const LOUDEST: f64 = 6.0;
/// Coda fills the nodes of a radiation pattern, so a sensor below this part of the median is deaf.
const QUIETEST: f64 = 1e-3;

/// A sensor's power over the stack's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    /// Unbiased, and so sometimes negative.
    pub value: f64,
    /// The variance that noise alone gives it.
    pub variance: f64,
    pub deaf: bool,
}

impl Level {
    /// The value drawn towards 1 as far as noise leaves it open.
    fn likely(self) -> f64 {
        // Levels scatter by about 1, unless one is beyond doubt far higher.
        let spread = (self.value.max(0.0).powi(2) - 16.0 * self.variance).max(1.0);
        ((spread * self.value + self.variance) / (spread + self.variance)).max(QUIETEST)
    }
}

/// How leaving one sensor out changes the logarithm of the stack's amplitude at each frequency.
pub(super) type Change = Vec<f64>;

pub(super) struct Stack {
    pub spectrum: Spectrum,
    pub noise: Vec<f64>,
    pub levels: Vec<Level>,
    pub changes: Vec<Change>,
}

/// The sums that estimate the shared power in one band.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    signal: f64,
    noise: f64,
    weight: f64,
    variance: f64,
    sensors: usize,
}

impl Sums {
    /// What one sensor adds, weighted by the inverse of its variance if the shared power is `expected`.
    fn of(band: &Band, level: f64, expected: f64) -> Self {
        let clarity = level * expected / (level * expected + band.noise);
        // Near a node the window holds mostly other waves' coda, whose spectrum is not this phase's.
        let weight = band.freedom * clarity * clarity * level / (level + 0.2);
        Self {
            signal: weight * (band.power - band.noise) / level,
            noise: weight * band.noise / level,
            weight,
            variance: (weight / clarity).powi(2) / band.freedom,
            sensors: 1,
        }
    }

    fn power(&self) -> f64 {
        self.signal / self.weight
    }
}

struct Stacker<'a> {
    observations: &'a [&'a Observation],
    levels: Vec<Level>,
    /// By band index: the sums of the last round, and the power that weighted them.
    sums: Vec<Sums>,
    expected: Vec<f64>,
}

/// The stack, if it stands `min_snr` above the noise in at least three bands.
///
/// `attenuated` says that the fit will have a t* to explain a steep fall with.
pub(super) fn stack(
    observations: &[&Observation],
    min_snr: f64,
    attenuated: bool,
) -> Option<Stack> {
    let mut stacker = Stacker::new(observations);
    for _ in 0..ROUNDS {
        stacker.sum_bands();
        stacker.update_levels(&stacker.usable(min_snr)?);
    }
    stacker.sum_bands();
    let usable = stacker.usable(min_snr)?;
    stacker.finish(if attenuated { &usable } else { stacker.without_collapse(&usable) })
}

impl<'a> Stacker<'a> {
    fn new(observations: &'a [&'a Observation]) -> Self {
        // Medians make a start that no loud or deaf sensor can spoil. They are of the sensors that
        // hear the event: a far one's noise, carried back to the source, can dwarf the signal, and
        // as the expected power it would weight all sensors alike.
        let mut bands: Vec<&Band> = observations.iter().flat_map(|o| &o.bands).collect();
        bands.sort_unstable_by(|a, b| a.index.cmp(&b.index).then(a.power.total_cmp(&b.power)));
        let mut expected = vec![0.0; CENTRES_HZ.len()];
        for all in bands.chunk_by(|a, b| a.index == b.index) {
            let heard = || all.iter().filter(|band| band.power > HEARD * band.noise);
            let middle = match heard().count() {
                ..3 => None,
                count => heard().nth(count / 2),
            };
            expected[all[0].index] = middle.unwrap_or(&all[all.len() / 2]).power;
        }
        let level = |observation: &&Observation| {
            let ratios = observation
                .bands
                .iter()
                .map(|band| (band.power - band.noise) / expected[band.index]);
            Level { value: median(ratios).unwrap_or(1.0).max(1.0), variance: 0.0, deaf: false }
        };
        let levels = observations.iter().map(level).collect();
        Self { observations, levels, sums: vec![Sums::default(); CENTRES_HZ.len()], expected }
    }

    fn hearing(&self) -> impl Iterator<Item = (&'a Observation, Level)> {
        self.observations
            .iter()
            .copied()
            .zip(self.levels.iter().copied())
            .filter(|(_, level)| !level.deaf)
    }

    fn sum_bands(&mut self) {
        for (expected, sums) in
            self.expected.iter_mut().zip(&self.sums).filter(|(_, sums)| sums.weight > 0.0)
        {
            *expected = sums.power().max(0.1 * sums.noise / sums.weight);
        }
        let mut all = vec![Sums::default(); CENTRES_HZ.len()];
        for (observation, level) in self.hearing() {
            let level = level.likely();
            for band in &observation.bands {
                let (one, sums) =
                    (Sums::of(band, level, self.expected[band.index]), &mut all[band.index]);
                sums.signal += one.signal;
                sums.noise += one.noise;
                sums.weight += one.weight;
                sums.variance += one.variance;
                sums.sensors += 1;
            }
        }
        self.sums = all;
    }

    /// The standard deviation of a band's power over that power.
    fn relative_error(&self, index: usize) -> f64 {
        let sums = &self.sums[index];
        sums.variance.sqrt() / sums.weight
    }

    /// The indices of the longest run of bands in which signal exceeds noise.
    fn usable(&self, min_snr: f64) -> Option<Vec<usize>> {
        let quorum = self.hearing().count().div_ceil(5);
        let clear = |&index: &usize| {
            let sums = &self.sums[index];
            // What noise alone would give, and not the scatter of the signal, decides whether there is one.
            let noise_error = self.relative_error(index) * sums.noise;
            sums.sensors >= quorum.max(1)
                && sums.signal > (min_snr * min_snr * sums.noise).max(SIGNIFICANCE * noise_error)
        };
        let clear: Vec<usize> = (0..CENTRES_HZ.len()).filter(clear).collect();
        let longest =
            clear.chunk_by(|a, b| b - a <= LONGEST_GAP + 1).max_by_key(|run| run.len())?;
        (longest.len() >= 3).then(|| self.without_leakage(longest).to_vec())
    }

    fn update_levels(&mut self, usable: &[usize]) {
        let mut shared = vec![0.0; CENTRES_HZ.len()];
        usable.iter().for_each(|&index| shared[index] = self.sums[index].power());
        for (observation, level) in self.observations.iter().zip(&mut self.levels) {
            let likely = level.likely();
            let (mut sum, mut weights, mut variance, mut unsteady) = (0.0, 0.0, 0.0, 0.0);
            for band in observation.bands.iter().filter(|band| shared[band.index] > 0.0) {
                let (power, noise) =
                    (band.power / shared[band.index], band.noise / shared[band.index]);
                let weight = band.freedom / (likely + noise).powi(2);
                sum += weight * (power - noise);
                weights += weight;
                // A coda errs alike in all bands, so this does not average out.
                unsteady += weight * band.unsteady / shared[band.index];
                variance += weight * weight * noise * (noise + 2.0 * likely) / band.freedom;
            }
            *level = match weights {
                0.0 => Level { value: 1.0, variance: 1e6, deaf: false },
                _ => Level {
                    value: sum / weights,
                    variance: (variance + unsteady * unsteady) / (weights * weights),
                    deaf: false,
                },
            };
        }
        // The median sensor is the unit, which no single wrong gain can move.
        let known = self.levels.iter().filter(|level| level.variance < 1e6);
        let unit = median(known.map(|level| level.likely())).unwrap_or(1.0);
        for level in &mut self.levels {
            (level.value, level.variance) = (level.value / unit, level.variance / (unit * unit));
            level.deaf = self.observations.len() > 2
                && level.value + 3.0 * level.variance.sqrt() < QUIETEST
                && level.variance < QUIETEST * QUIETEST;
        }
        self.sums
            .iter_mut()
            .for_each(|sums| (sums.signal, sums.noise) = (sums.signal * unit, sums.noise * unit));
    }

    /// The mean level, and the mean without each sensor in turn.
    ///
    /// In rock, levels differ by radiation pattern, and moment and energy are defined by their plain
    /// mean; a level that no pattern can give is clipped. On the ground they differ more by site,
    /// which multiplies, so a surface array's mean is geometric.
    fn mean_level(&self) -> (f64, Vec<f64>) {
        let on_ground = self.hearing().filter(|(observation, _)| observation.free_surface).count();
        let geometric = 2 * on_ground > self.hearing().count();
        let vote = |(observation, level): (&&Observation, &Level)| {
            let ceiling = LOUDEST / observation.share.sqrt() + 3.0 * level.variance.sqrt();
            let value = if geometric { level.likely().ln() } else { level.value.min(ceiling) };
            let weight = observation.share / (1.0 + observation.share * level.variance);
            if level.deaf { (0.0, 0.0) } else { (weight * value, weight) }
        };
        let votes: Vec<(f64, f64)> = self.observations.iter().zip(&self.levels).map(vote).collect();
        let (total, weights) =
            votes.iter().fold((0.0, 0.0), |(a, b), (sum, weight)| (a + sum, b + weight));
        let without = |&(sum, weight): &(f64, f64)| {
            let mean = (total - sum) / (weights - weight);
            if geometric { mean.exp() } else { mean }
        };
        (without(&(0.0, 0.0)), votes.iter().map(without).collect())
    }

    /// Drops the lowest bands while the spectrum falls more steeply there than further up. No source
    /// does that; the ends of a window that cuts through coda do, and so does the near field.
    fn without_leakage<'u>(&self, mut usable: &'u [usize]) -> &'u [usize] {
        while usable.len() > FEWEST_KEPT {
            let above = usable[1..].windows(5).take(10).map(|bands| self.slope(bands[0], bands[4]));
            let flattest = above.fold(f64::NEG_INFINITY, f64::max).min(0.0);
            if self.slope(usable[0], usable[1]).min(self.slope(usable[0], usable[2]))
                > flattest - 1.0
            {
                break;
            }
            usable = &usable[1..];
        }
        usable
    }

    /// Drops the bands from where the spectrum falls faster than any source's. That is attenuation or
    /// a filter that we were not told of, and a model bent to follow it would miss the plateau.
    fn without_collapse<'u>(&self, usable: &'u [usize]) -> &'u [usize] {
        let collapse =
            usable.windows(4).position(|bands| self.slope(bands[0], bands[3]) < STEEPEST);
        &usable[..collapse
            .map_or(usable.len(), |first| (first + 2).max(FEWEST_KEPT).min(usable.len()))]
    }

    /// The slope of ln amplitude over ln frequency between two bands.
    fn slope(&self, from: usize, to: usize) -> f64 {
        (self.sums[to].power() / self.sums[from].power()).ln()
            / (2.0 * (CENTRES_HZ[to] / CENTRES_HZ[from]).ln())
    }

    fn finish(&self, usable: &[usize]) -> Option<Stack> {
        let (mean, means_without) = self.mean_level();
        let point = |&index: &usize| (CENTRES_HZ[index], (mean * self.sums[index].power()).sqrt());
        let errors = usable.iter().map(|&index| 0.5 * self.relative_error(index)).collect();
        let spectrum = Spectrum::new(usable.iter().map(point)).ok()?.with_ln_sigmas(errors).ok()?;

        let half_ln = |ratio: f64| if ratio.is_finite() { 0.5 * ratio.max(0.1).ln() } else { 0.0 };
        let change = |((observation, level), without): ((&&Observation, &Level), &f64)| {
            let mut change = vec![half_ln(without / mean); usable.len()];
            for band in observation.bands.iter().filter(|_| !level.deaf) {
                let (all, own) = (
                    &self.sums[band.index],
                    Sums::of(band, level.likely(), self.expected[band.index]),
                );
                if let (Ok(i), 2..) = (usable.binary_search(&band.index), all.sensors) {
                    change[i] += half_ln(
                        (all.signal - own.signal) / (all.weight - own.weight) / all.power(),
                    );
                }
            }
            change
        };
        let rescaled = |level: &Level| Level {
            value: level.value / mean,
            variance: level.variance / (mean * mean),
            ..*level
        };
        Some(Stack {
            spectrum,
            noise: usable
                .iter()
                .map(|&index| (self.sums[index].noise / self.sums[index].weight).sqrt())
                .collect(),
            changes: self
                .observations
                .iter()
                .zip(&self.levels)
                .zip(&means_without)
                .map(change)
                .collect(),
            levels: self.levels.iter().map(rescaled).collect(),
        })
    }
}
