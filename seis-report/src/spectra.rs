//! The source spectra that sizing stored in `spectra.json`.

use std::collections::{BTreeMap, HashMap};

use seis::Phase;
use serde::{Deserialize, Serialize};

use crate::catalogue::Listed;
use crate::encode::{Short, digits, places};
use crate::folder::Folder;
use crate::notes::Notes;

/// About 1.5 kB each.
const MOST_EVENTS: usize = 500;

#[derive(Deserialize)]
struct StoredEvent {
    event: String,
    phases: Vec<StoredPhase>,
}

/// JSON holds no infinity, so a level may be null.
#[derive(Deserialize)]
struct StoredPhase {
    phase: Phase,
    sensors: usize,
    corner_hz: f64,
    hz: Vec<f64>,
    observed_nm: Vec<Option<f64>>,
    noise_nm: Vec<Option<f64>>,
    fitted_nm: Vec<Option<f64>>,
}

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
}

/// The spectra by row.
pub fn stored(
    folder: &Folder,
    listed: &Listed<'_>,
    notes: &mut Notes,
) -> BTreeMap<usize, Vec<PhaseSpectrum>> {
    let all: Vec<StoredEvent> = folder.json("spectra.json", "spectra", notes).unwrap_or_default();
    let by_name: HashMap<_, _> = all.iter().map(|stored| (&stored.event, &stored.phases)).collect();
    let shown = |&row: &usize| {
        let event = listed.event(row);
        // Spectra that an earlier run left behind do not belong to an event without a size.
        let phases = by_name.get(&event.name).filter(|_| event.source.moment.is_some())?;
        Some((row, phases.iter().map(PhaseSpectrum::of).collect()))
    };
    listed.by_interest.iter().filter_map(shown).take(MOST_EVENTS).collect()
}

impl PhaseSpectrum {
    fn of(stored: &StoredPhase) -> Self {
        let logarithms = |levels: &[Option<f64>]| {
            levels.iter().map(|level| places(level.map(f64::log10), 2)).collect()
        };
        Self {
            phase: stored.phase,
            sensors: stored.sensors,
            corner_hz: digits(stored.corner_hz, 3),
            hz: stored.hz.iter().map(|hz| places(hz.log10(), 3)).collect(),
            observed: logarithms(&stored.observed_nm),
            noise: logarithms(&stored.noise_nm),
            fitted: logarithms(&stored.fitted_nm),
        }
    }
}
