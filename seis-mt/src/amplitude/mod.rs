//! Inversion of the signed areas of direct P and S pulses, by ray theory.

mod area;
mod invert;
mod measure;

pub use area::PulseArea;
pub use invert::invert_amplitudes;
pub(crate) use invert::{robust_weights, typical_nm};
pub(crate) use measure::measure;

use crate::{Error, MtSolution, Recordings};

/// Measures and inverts.
pub(crate) fn invert_recordings(recordings: &Recordings) -> Result<MtSolution, Error> {
    let measured = measure(recordings)?;
    let mut solution = invert_amplitudes(&measured.amplitudes, &recordings.settings)?;
    if let Some(quality) = &mut solution.mechanism.quality {
        quality.corner_hz = Some(measured.corner_hz);
    }
    solution.rejected = measured.rejected;
    for fit in solution.amplitudes.iter().filter(|fit| !fit.used) {
        let why = format!(
            "its {} amplitude disagrees with the others; check its pick, polarity, axis and gain",
            fit.phase
        );
        solution.rejected.push(recordings.rejection(&fit.channel, "outlier", &why));
    }
    Ok(solution)
}
