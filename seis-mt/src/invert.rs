//! The choice between the two inversions.

use seis_core::{GreensFunctions, Invalid, InversionMethod};

use crate::{Error, MtSolution, PulseArea, Recordings, amplitude, waveform};

impl Recordings {
    /// The signed area of every picked pulse, for [`invert_amplitudes`](crate::invert_amplitudes).
    ///
    /// # Errors
    /// [`Error::NoSignal`] if the records hold only noise.
    pub fn amplitudes(&self) -> Result<Vec<PulseArea>, Error> {
        Ok(amplitude::measure(self)?.amplitudes)
    }

    /// Finds the tensor by the method of the settings. Only waveforms need `greens`.
    ///
    /// # Errors
    /// If too few sensors are usable, they cannot separate the components, they hold no signal, the band is beyond the
    /// data or the Green's functions, or waveforms are asked for without Green's functions.
    pub fn invert(&self, greens: Option<&dyn GreensFunctions>) -> Result<MtSolution, Error> {
        Error::unless_enough(self.sites.len(), self.motions().count(), 2)?;
        match (self.settings.method, greens) {
            (InversionMethod::Amplitude, _) => amplitude::invert_recordings(self),
            (_, Some(greens)) => waveform::invert(self, greens),
            (_, None) => {
                Err(Invalid::new("greens", "missing", "given for a waveform inversion").into())
            }
        }
    }
}
