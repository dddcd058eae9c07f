//! The choices of an inversion.

use seis_core::{Constraint, Invalid, InversionMethod, Response, Rock, SensorArray};

/// A band is of no use if the array spans less than this part of its shortest S wavelength, or the
/// instruments keep less than this part of their sensitivity in it.
const LEAST_WAVELENGTHS: f64 = 0.1;
const LEAST_HEARD: f64 = 0.01;

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// How to invert. The defaults follow Kühn and Vavryčuk (2013), and what is unset is derived for each event.
    ///
    /// ```
    /// let mut settings = seis_mt::MtSettings::default();
    /// settings.constraint = seis_mt::seis_core::Constraint::Deviatoric;
    /// settings.band_hz = Some([30.0, 80.0]);
    /// assert!(settings.check().is_ok());
    /// ```
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    pub struct MtSettings {
        /// What [`Recordings::invert`](crate::Recordings::invert) fits; by default waveforms.
        pub method: InversionMethod,
        /// The tensors to choose among; by default any.
        pub constraint: Constraint,
        /// The corners of the waveforms' band-pass, in Hz: from 0.01 Hz up, the second 1.2 to 100 times the first. By
        /// default they follow the distances, the source's corner and the noise.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub band_hz: Option<[f64; 2]>,
        /// The corner of the source pulse, from 0.001 to 10⁹ Hz; by default it is fitted. A very high one is the paper's
        /// impulse.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub corner_hz: Option<f64>,
        /// How far cross-correlation may move a sensor's waveforms, from 0 to 10 s; by default 10 ms, or 0.8 of the
        /// band's shortest period if that is less. It never exceeds the band's longest period.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub max_shift_s: Option<f64>,
        /// How many of the worst-fitting sensors the second waveform solution leaves out; by default 3. Eight always stay.
        pub drop_sensors: usize,
        /// Whether S amplitudes are measured as well as P; by default they are.
        pub s_amplitudes: bool,
        /// The mean free path of scattering, from 0.001 to 10⁹ m: over a distance r the direct pulse keeps
        /// exp(−r / 2 `free_path_m`) of its area, and the rest becomes coda. Only amplitudes use it. By default nothing
        /// is lost; [`calibrate_sensors`](crate::calibrate_sensors) measures it.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub free_path_m: Option<f64>,
        /// Plain least squares on displacement, in which the nearest sensors dominate. By default each channel is
        /// weighted by its distance and its noise.
        pub equal_weights: bool,
        /// The number of noisy inversions that give the errors, up to 100,000; by default 100. Below 2 there are no errors.
        pub repeats: usize,
        /// The bound of their uniform noise, as a percentage of each amplitude, up to 1000; by default 30.
        pub noise_pct: f64,
        /// The seed of that noise.
        pub seed: u64,
    }
}

impl Default for MtSettings {
    fn default() -> Self {
        Self {
            method: InversionMethod::Waveform,
            constraint: Constraint::Full,
            band_hz: None,
            corner_hz: None,
            max_shift_s: None,
            drop_sensors: 3,
            s_amplitudes: true,
            free_path_m: None,
            equal_weights: false,
            repeats: 100,
            noise_pct: 30.0,
            seed: 0,
        }
    }
}

impl MtSettings {
    /// Checks every setting.
    ///
    /// # Errors
    /// Names the first that is outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        if let Some([low, high]) = self.band_hz
            && !(low >= 0.01 && high >= 1.2 * low && high <= 100.0 * low && high.is_finite())
        {
            let allowed = "two frequencies from 0.01 Hz up, the second 1.2 to 100 times the first";
            return Err(Invalid::new("band_hz", format!("[{low}, {high}]"), allowed));
        }
        Invalid::unless_within("corner_hz", self.corner_hz.unwrap_or(1.0), 1e-3, 1e9)?;
        Invalid::unless_within("free_path_m", self.free_path_m.unwrap_or(1.0), 1e-3, 1e9)?;
        Invalid::unless_within("max_shift_s", self.max_shift_s.unwrap_or(0.0), 0.0, 10.0)?;
        Invalid::unless_within("repeats", self.repeats as f64, 0.0, 100_000.0)?;
        Invalid::unless_within("noise_pct", self.noise_pct, 0.0, 1000.0).map(drop)
    }

    /// Checks that the band of a waveform inversion can serve these sensors in this rock.
    ///
    /// # Errors
    /// If the whole array lies within a tenth of the band's shortest S wavelength, or no instrument
    /// keeps a hundredth of its sensitivity at the band's top.
    pub fn check_band(&self, sensors: &SensorArray, rock: &Rock) -> Result<(), Invalid> {
        let Some([low, high]) = self.band_hz.filter(|_| self.method == InversionMethod::Waveform)
        else {
            return Ok(());
        };
        let refuse = |allowed| Err(Invalid::new("band_hz", format!("[{low}, {high}]"), allowed));
        let (width_m, channels) = (sensors.aperture_m(), sensors.iter().flat_map(|s| &s.channels));
        let lowest_hz = LEAST_WAVELENGTHS * rock.vs() / width_m;
        if width_m > 0.0 && high < lowest_hz {
            return refuse(format!(
                "a band that reaches at least {lowest_hz:.3} Hz, since no wave forms across {width_m:.0} m below that; \
                 leave it out to have one chosen"
            ));
        }
        let mut responses = channels.filter_map(|channel| channel.response.as_ref()).peekable();
        let is_deaf =
            |r: &Response| r.shape().is_some_and(|shape| shape.at(high).norm() < LEAST_HEARD);
        if responses.peek().is_some() && responses.all(is_deaf) {
            return refuse(
                "a band that the instruments hear; leave it out to have one chosen".to_owned(),
            );
        }
        Ok(())
    }
}
