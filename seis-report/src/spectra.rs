//! The source spectra that sizing stored in `spectra.json`.

use std::collections::{BTreeMap, HashMap};

use seis::Phase;
use seis::source::{EventSpectra, PhaseSpectra};
use serde::Serialize;

use crate::catalogue::Listed;
use crate::encode::{Short, digits, places};
use crate::folder::Folder;
use crate::notes::Notes;

/// Up to 10 kB each.
const MOST_EVENTS: usize = 200;
/// Both are stored to two places or more.
const SAME_MW: f64 = 0.01;

/// One phase's stack. The curves hold logarithms, and the levels are moments in N m.
#[derive(Serialize)]
pub struct PhaseSpectrum {
    phase: Phase,
    sensors: usize,
    corner_hz: Short,
    hz: Vec<Short>,
    observed: Vec<Short>,
    noise: Vec<Short>,
    fitted: Vec<Short>,
    /// Each lists the logarithms of frequency and of level in turn.
    each_sensor: Vec<Vec<Short>>,
}

/// The spectra by row.
pub fn stored(
    folder: &Folder,
    listed: &Listed<'_>,
    notes: &mut Notes,
) -> BTreeMap<usize, Vec<PhaseSpectrum>> {
    let all: Vec<EventSpectra> = folder.json("spectra.json", "spectra", notes).unwrap_or_default();
    let by_name: HashMap<_, _> = all.iter().map(|stored| (&stored.event, stored)).collect();
    let shown = |&row: &usize| {
        let event = listed.event(row);
        let (stored, mw) = (by_name.get(&event.name)?, event.source.mw?.value());
        // Spectra that give another size were left behind by an earlier run.
        let belongs = stored.mw.is_none_or(|stored| (stored - mw).abs() <= SAME_MW);
        belongs.then(|| (row, stored.phases.iter().map(PhaseSpectrum::of).collect()))
    };
    listed.by_interest.iter().filter_map(shown).take(MOST_EVENTS).collect()
}

impl PhaseSpectrum {
    fn of(stored: &PhaseSpectra) -> Self {
        let logarithms =
            |levels: &[f64]| levels.iter().map(|level| places(level.log10(), 2)).collect();
        Self {
            phase: stored.phase,
            sensors: stored.sensors,
            corner_hz: digits(stored.corner_hz, 3),
            hz: stored.hz.iter().map(|hz| places(hz.log10(), 3)).collect(),
            observed: logarithms(&stored.observed_nm),
            noise: logarithms(&stored.noise_nm),
            fitted: logarithms(&stored.fitted_nm),
            each_sensor: stored
                .by_sensor
                .iter()
                .map(|points| points.as_flattened().iter().map(|x| places(x.log10(), 2)).collect())
                .collect(),
        }
    }
}
