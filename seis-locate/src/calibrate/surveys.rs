//! Surveyed shots as a test: each is located by a calibration that has not seen it.

use seis_core::solve::median;
use seis_core::{Point, Progress, Silent};

use super::{Calibration, Shot, Unknowns};
use crate::error::Error;
use crate::locator::Locator;
use crate::model::CorrectedTimes;

/// The most calibrations that one test makes. More shots than this are left out in groups.
const MOST_GROUPS: usize = 12;

/// The most unsurveyed events that each of them takes. A catalogue counts for ten at most anyway.
const MOST_EVENTS: usize = 200;

/// How far from its surveyed position a shot is located, in a model that was made without that survey.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ShotError {
    /// Its place in the list of shots and events that was given.
    pub index: usize,
    /// The distance in metres; `None` if it cannot be located so.
    pub error_m: Option<f64>,
    /// Whether it is so far off that its survey is taken to be wrong, and is not used.
    pub set_aside: bool,
}

seis_core::approx_by_parts!(ShotError, close [error_m], equal [index, set_aside]);

impl ShotError {
    pub(crate) fn new(index: usize, error_m: Option<f64>, set_aside: bool) -> Self {
        Self { index, error_m, set_aside }
    }
}

/// A survey is wrong if its shot lands this many times farther off than expected, and than the
/// other shots do.
const WRONG: f64 = 4.0;

/// Where a shot lands without its own survey.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Miss {
    /// Its place in the list of events.
    pub source: usize,
    pub error_m: f64,
    /// The RMS error that its picks and the model allow.
    pub expected_m: f64,
}

/// The shot whose survey is most clearly wrong, if any is.
pub(crate) fn wrong_survey(misses: &[Miss]) -> Option<Miss> {
    // Picks that disagree give a large expected error, which is no reason to believe them.
    let most_m = WRONG * median(misses.iter().map(|miss| miss.expected_m))?;
    let excess = |miss: &Miss| miss.error_m / miss.expected_m.min(most_m);
    let worst = misses.iter().max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    let others = misses.iter().filter(|miss| miss.source != worst.source);
    (excess(worst) > WRONG * median(others.map(excess)).unwrap_or(1.0).max(1.0)).then_some(*worst)
}

impl Locator<'_> {
    /// Locates each surveyed shot with a [calibration](Self::calibrate) that leaves it out. A shot
    /// that lands four times farther off than its error and the other shots allow is set aside, and
    /// the rest are tested again without it. Pass it to `calibrate` as [`Shot::unknown`].
    ///
    /// # Errors
    /// A position is not finite, or `progress` cancels.
    pub fn test_surveys(
        &self,
        shots: &[Shot<'_>],
        unknowns: Unknowns,
        progress: &dyn Progress,
    ) -> Result<Vec<ShotError>, Error> {
        Shot::check_all(shots)?;
        let (mut believed, others): (Vec<usize>, Vec<usize>) =
            (0..shots.len()).partition(|&k| shots[k].position.is_some());
        let others = others.iter().step_by(others.len().div_ceil(MOST_EVENTS).max(1));
        let mut errors = Vec::new();
        loop {
            let (groups, mut misses) = (believed.len().min(MOST_GROUPS), Vec::new());
            for group in 0..groups {
                progress.report("testing surveys", group as u64, groups as u64)?;
                let (unseen, seen): (Vec<_>, Vec<_>) =
                    believed.iter().enumerate().partition(|(turn, _)| turn % groups == group);
                let rest: Vec<Shot> = seen
                    .iter()
                    .map(|pair| pair.1)
                    .chain(others.clone())
                    .map(|&k| shots[k])
                    .collect();
                let paths = unknowns.paths && !seen.is_empty();
                // Without another event, the given model is the one that has not seen it.
                let found = self.calibrate(&rest, Unknowns { paths, ..unknowns }, &Silent).ok();
                let unseen = unseen.iter().map(|&(_, &k)| (k, shots[k]));
                misses.extend(self.misses(found.as_ref(), unseen)?);
            }
            let before = errors.len();
            while let Some(wrong) = wrong_survey(&misses) {
                errors.push(ShotError::new(wrong.source, Some(wrong.error_m), true));
                believed.retain(|&k| k != wrong.source);
                misses.retain(|miss| miss.source != wrong.source);
                // Among few shots, a wrong one pulls the others off too.
                if believed.len() < MOST_GROUPS {
                    break;
                }
            }
            if errors.len() == before {
                let error =
                    |k| misses.iter().find(|miss| miss.source == k).map(|miss| miss.error_m);
                errors.extend(believed.iter().map(|&k| ShotError::new(k, error(k), false)));
                errors.sort_by_key(|error| error.index);
                return Ok(errors);
            }
        }
    }

    /// Where these shots land with a calibration.
    fn misses<'a>(
        &self,
        calibration: Option<&Calibration>,
        shots: impl Iterator<Item = (usize, Shot<'a>)>,
    ) -> Result<Vec<Miss>, Error> {
        let factors = calibration.map_or([1.0; 2], |found| [found.vp_factor, found.vs_factor]);
        let mut scaled = CorrectedTimes::new(self.times(), &[])?;
        for (term, factor) in scaled.terms.as_flattened_mut().iter_mut().zip(factors.iter().cycle())
        {
            term.ratios = vec![(Point::default(), *factor)];
        }
        let model =
            CorrectedTimes::new(scaled, calibration.map_or(&[], |found| &found.corrections))?;
        let locator = self.in_model(&model);
        let miss = |(source, shot): (usize, Shot)| {
            let origin = locator.locate(&mut shot.picks.to_vec()).ok()?;
            let error_m = origin.position.distance(shot.position?);
            Some(Miss { source, error_m, expected_m: origin.covariance?.rms_m() })
        };
        Ok(shots.filter_map(miss).collect())
    }
}
