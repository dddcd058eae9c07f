//! The prior of each sensor's terms: small like those of the rest, or far larger.
//!
//! How small is learned from all sensors together. So in rough or unlearned rock, where every sensor
//! seems a little out of place, only one that stands far out is called odd.

use seis_core::solve::Cholesky;

use super::source::dot;
use super::state::{CLOCK, Entry, GROUND, Oddity, S_ONLY, SHIFT, State, TERMS, Usual, column};
use super::system::{Factor, Rule};

/// The terms of a sound sensor before any is seen, and those of an odd one, as shares of a usual ray.
const FIRST_SHARE: f64 = 0.03;
const ODD_SHARE: f64 = 0.2;

/// How well a sound sensor is surveyed, in the same measure: to some decimetres in a mine.
const TRUSTED_SHARE: f64 = 5e-4;

/// The least spread of sound sensors' terms, in the same measure. A held term has this one.
const LEAST_SHARE: f64 = 1e-5;

/// The logarithm of the odds against each oddity before the data are seen: about 1 in 150.
const ODDS_AGAINST: f64 = 5.0;

/// The spread is itself uncertain, and its tails are not normal, so a sensor is called faulty only
/// if it would stand out from this much wider a one.
const MARGIN: f64 = 1.5;

/// The standard deviations of sound sensors' clock, ground, S-only and shift terms, as shares of a
/// usual ray.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scatter(pub [f64; 4]);

impl Scatter {
    pub const FIRST: Self = Self([FIRST_SHARE; 4]);

    /// With sound sensors all but at their listed positions, from where the spread can grow again.
    pub fn trusting(mut self) -> Self {
        self.0[SHIFT] = self.0[SHIFT].min(TRUSTED_SHARE);
        self
    }

    /// With sound sensors held at their listed positions.
    pub fn held(mut self) -> Self {
        self.0[SHIFT] = LEAST_SHARE;
        self
    }

    /// The standard deviation of each term of a sensor with this oddity.
    pub fn sigmas(self, oddity: Oddity, entry: &Entry, usual: Usual) -> [f64; TERMS] {
        std::array::from_fn(|term| {
            let (is_odd, unit, size) = match term {
                CLOCK => (oddity.has_clock(), usual.time_s, entry.terms[CLOCK].abs()),
                GROUND => (oddity == Oddity::Ground, usual.time_s, entry.terms[GROUND].abs()),
                S_ONLY => (false, usual.time_s, 0.0),
                _ => (oddity.has_position(), usual.length_m, entry.shift().length()),
            };
            if is_odd { size.max(ODD_SHARE * unit) } else { self.0[term.min(SHIFT)] * unit }
        })
    }

    pub fn rules(self, state: &State) -> Vec<Rule> {
        let each = state.entries.iter().enumerate().flat_map(|(k, entry)| {
            (column(k)..).zip(self.sigmas(entry.oddity, entry, state.usual))
        });
        each.map(|(column, sigma)| vec![(column, 1.0 / sigma)]).collect()
    }
}

/// What the picks say about one sensor's terms, whatever its own prior: a likelihood of
/// exp(pullᵀ θ − ½ θᵀ information θ), with all other unknowns free within theirs.
#[derive(Debug, Clone)]
pub(super) struct Evidence {
    information: [[f64; TERMS]; TERMS],
    pull: [f64; TERMS],
    /// How many of its terms the picks decide.
    pub fitted: f64,
}

impl Evidence {
    /// The evidence on each sensor of `state`, whose terms are the solution under `scatter`.
    pub fn of_each(factor: &Factor, state: &State, priors: &[[f64; TERMS]]) -> Option<Vec<Self>> {
        /// Sensors whose columns of the covariance are in memory at once.
        const AT_ONCE: usize = 32;
        let mut all = Vec::new();
        for first in (0..priors.len()).step_by(AT_ONCE) {
            let last = priors.len().min(first + AT_ONCE);
            let columns = factor.columns(column(first)..column(last));
            for (k, columns) in (first..).zip(columns.chunks(TERMS)) {
                let covariance: [[f64; TERMS]; TERMS] =
                    std::array::from_fn(|i| std::array::from_fn(|j| columns[i][column(k) + j]));
                let solver = Cholesky::new(&covariance)?;
                let (mut information, mut fitted) = (solver.inverse(), 0.0);
                for (term, sigma) in priors[k].into_iter().enumerate() {
                    information[term][term] -= sigma.powi(-2);
                    fitted += 1.0 - covariance[term][term] / (sigma * sigma);
                }
                all.push(Self { information, pull: solver.solve(&state.entries[k].terms), fitted });
            }
        }
        Some(all)
    }

    /// The precision of the terms over their priors' deviations, and the pull on them.
    fn scaled(&self, sigmas: [f64; TERMS]) -> Option<(Cholesky<TERMS>, [f64; TERMS])> {
        let cell =
            |i: usize, j: usize| f64::from(i == j) + sigmas[i] * self.information[i][j] * sigmas[j];
        let solver = Cholesky::new(&std::array::from_fn(|i| std::array::from_fn(|j| cell(i, j))))?;
        Some((solver, std::array::from_fn(|term| sigmas[term] * self.pull[term])))
    }

    /// The logarithm of the marginal likelihood of a prior.
    fn support(&self, sigmas: [f64; TERMS]) -> f64 {
        self.scaled(sigmas).map_or(f64::NEG_INFINITY, |(solver, pull)| {
            0.5 * (dot(&pull, &solver.solve(&pull)) - solver.determinant().ln())
        })
    }

    /// The best terms under a prior, and their standard deviations.
    pub fn estimate(&self, sigmas: [f64; TERMS]) -> ([f64; TERMS], [f64; TERMS]) {
        let Some((solver, pull)) = self.scaled(sigmas) else { return ([0.0; TERMS], sigmas) };
        let (terms, covariance) = (solver.solve(&pull), solver.inverse());
        let errors = std::array::from_fn(|k| sigmas[k] * covariance[k][k].sqrt());
        (std::array::from_fn(|k| sigmas[k] * terms[k]), errors)
    }

    /// Each oddity with the logarithm of its odds, likeliest first.
    fn odds(&self, scatter: Scatter, entry: &Entry, usual: Usual) -> [(Oddity, f64); 5] {
        let mut odds = [
            (Oddity::None, 0.0),
            (Oddity::Ground, 1.0),
            (Oddity::Clock, 1.0),
            (Oddity::Position, 1.0),
            (Oddity::ClockAndPosition, 2.0),
        ]
        .map(|(oddity, count)| {
            (oddity, self.support(scatter.sigmas(oddity, entry, usual)) - count * ODDS_AGAINST)
        });
        odds.sort_by(|a, b| b.1.total_cmp(&a.1));
        odds
    }

    pub fn likeliest(&self, scatter: Scatter, entry: &Entry, usual: Usual) -> Oddity {
        self.odds(scatter, entry, usual)[0].0
    }

    /// The logarithm of the odds of a wrong clock, and of a wrong position, over the best
    /// explanation without one. Against a sound sensor they are taken with the [`MARGIN`].
    pub fn leads(&self, scatter: Scatter, entry: &Entry, usual: Usual) -> [f64; 2] {
        let odds = self.odds(scatter, entry, usual);
        let wide = self.odds(Scatter(scatter.0.map(|share| MARGIN * share)), entry, usual);
        let best = |odds: &[(Oddity, f64)], is_wanted: &dyn Fn(Oddity) -> bool| {
            odds.iter().find(|pair| is_wanted(pair.0)).map_or(0.0, |pair| pair.1)
        };
        [Oddity::has_clock, Oddity::has_position].map(|has| {
            let over_all = best(&odds, &has) - best(&odds, &|oddity| !has(oddity));
            over_all.min(best(&wide, &has) - best(&wide, &|oddity| oddity == Oddity::None))
        })
    }
}

/// The scatter near `old` under which the evidence on all sensors is likeliest.
pub(super) fn likeliest_scatter(evidence: &[Evidence], state: &State, old: Scatter) -> Scatter {
    let support = |scatter: Scatter| {
        let each = evidence.iter().zip(&state.entries);
        let sum: f64 = each.map(|(one, entry)| one.odds(scatter, entry, state.usual)[0].1).sum();
        // Where the picks cannot tell, small terms are preferred.
        sum - scatter.0.iter().sum::<f64>() / FIRST_SHARE
    };
    let mut best = (old, support(old));
    for kind in [SHIFT, CLOCK, S_ONLY, GROUND] {
        // Each sensor's evidence rests on the old scatter of the others, so steps are short.
        for factor in [0.25, 0.35, 0.5, 0.7, 1.4, 2.0, 3.0] {
            let mut next = best.0;
            next.0[kind] = (factor * old.0[kind]).clamp(10.0 * LEAST_SHARE, 0.5 * ODD_SHARE);
            let support = support(next);
            if support > best.1 {
                best = (next, support);
            }
        }
    }
    best.0
}
