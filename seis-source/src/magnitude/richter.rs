//! Richter's local magnitude.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use seis_core::num_complex::Complex64;
use seis_core::signal::{self, Passband};
use seis_core::solve::LeastSquares;
use seis_core::{Invalid, Ml, Motion, Response, SampleRate, approx_by_parts};

use super::{Ranged, ScaleFit, range_of};
use crate::error::{Error, at_least, check_range};
use crate::spectrum::{HIGHEST, check_counts, hears};

/// The Wood-Anderson seismograph's response to displacement at a frequency in Hz, with a static
/// magnification of 1: period 0.8 s, damping 0.7.
fn wood_anderson_gain(hz: f64) -> Complex64 {
    let (s, omega) = (Complex64::new(0.0, TAU * hz), TAU / 0.8);
    s * s / (s * s + 1.4 * omega * s + omega * omega)
}

/// What a Wood-Anderson seismograph of magnification 1 would have drawn, in m, from a channel's counts.
///
/// Its period is 0.8 s and its damping 0.7; the real instrument magnified 2080 times.
///
/// The ends (5% each) are tapered. Frequencies above 70% of the Nyquist frequency are left out, as
/// are those of under two cycles a window, and those at which the instrument keeps under a tenth of
/// its sensitivity.
///
/// # Errors
/// If a count is not finite, or the window is too short to leave a band.
pub fn wood_anderson(
    counts: &[f64],
    rate: SampleRate,
    response: &Response,
) -> Result<Vec<f64>, Error> {
    check_counts(counts)?;
    let mut samples = counts.to_vec();
    signal::detrend(&mut samples);
    signal::taper(&mut samples, 0.1);
    let (mut low, high) = (2.0 * rate.hz() / samples.len() as f64, HIGHEST * rate.hz());
    while low < high && !hears(response, low) {
        low *= 1.1;
    }
    let instrument = |hz| response.at(hz, Motion::Displacement) / wood_anderson_gain(hz);
    Passband::with_flanks([0.5 * low, low, high, 0.4 * rate.hz()])
        .and_then(|band| signal::deconvolve(&mut samples, rate.hz(), band, instrument))
        .map_err(|_| Error::Undetermined {
            what: "a Wood-Anderson trace",
            cure: "give a longer window, and check the response",
        })?;
    Ok(samples)
}

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// ML = log10 A + `spreading` log10 R + `attenuation_per_km` R + `constant` + the sensor's term.
    ///
    /// A is the zero-to-peak [`wood_anderson`] amplitude in nm, and R the hypocentral distance in km.
    #[derive(Debug, Clone, PartialEq)]
    pub struct Richter {
        spreading: f64,
        attenuation_per_km: f64,
        constant: f64,
        range_km: [f64; 2],
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "BTreeMap::is_empty"))]
        sensors: BTreeMap<String, f64>,
    }
}

approx_by_parts!(
    Richter,
    close [spreading, attenuation_per_km, constant, range_km, sensors]
);

/// One sensor's amplitude of an event whose ML is known.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MlReading {
    /// The sensor's name.
    pub sensor: String,
    /// The zero-to-peak [`wood_anderson`] amplitude, in m.
    pub amplitude_m: f64,
    /// The hypocentral distance, in m.
    pub distance_m: f64,
    /// The event's magnitude.
    pub ml: Ml,
}

seis_core::approx_by_parts!(MlReading, close [amplitude_m, distance_m, ml], equal [sensor]);

impl MlReading {
    /// A reading from its four fields.
    pub fn new(sensor: impl Into<String>, amplitude_m: f64, distance_m: f64, ml: Ml) -> Self {
        Self { sensor: sensor.into(), amplitude_m, distance_m, ml }
    }
}

impl Default for Richter {
    /// Southern California's terms (Hutton and Boore, 1987), the international standard: 1.11,
    /// 0.00189 and −2.09, from 10 to 700 km.
    fn default() -> Self {
        Self {
            spreading: 1.11,
            attenuation_per_km: 0.00189,
            constant: -2.09,
            range_km: [10.0, 700.0],
            sensors: BTreeMap::new(),
        }
    }
}

impl Richter {
    /// A site's own distance terms, and the distances in km for which they hold.
    ///
    /// # Errors
    /// Unless the terms are finite and the range is in order.
    pub fn new(
        spreading: f64,
        attenuation_per_km: f64,
        constant: f64,
        range_km: [f64; 2],
    ) -> Result<Self, Invalid> {
        let scale =
            Self { spreading, attenuation_per_km, constant, range_km, sensors: BTreeMap::new() };
        scale.check().map(|()| scale)
    }

    /// This scale with a term that is added to one sensor's magnitudes.
    ///
    /// # Errors
    /// Unless the term is finite.
    pub fn with_sensor(mut self, name: impl Into<String>, term: f64) -> Result<Self, Invalid> {
        self.sensors.insert(name.into(), term);
        self.check().map(|()| self)
    }

    fn check(&self) -> Result<(), Invalid> {
        let terms =
            ["spreading", "attenuation_per_km", "constant"].into_iter().zip(self.coefficients());
        for (name, term) in terms.chain(self.sensor_terms()) {
            Invalid::unless_finite(name, term)?;
        }
        check_range("range_km", self.range_km)
    }

    /// `spreading`, `attenuation_per_km` and `constant`.
    pub fn coefficients(&self) -> [f64; 3] {
        [self.spreading, self.attenuation_per_km, self.constant]
    }

    /// Each sensor that has a term of its own, with the term.
    pub fn sensor_terms(&self) -> impl Iterator<Item = (&str, f64)> {
        self.sensors.iter().map(|(name, &term)| (name.as_str(), term))
    }

    /// Whether the terms hold at a distance in m.
    pub(crate) fn holds_at(&self, distance_m: f64) -> bool {
        Ranged::new(()).within(distance_m / 1e3, self.range_km).in_range
    }

    /// ML from an amplitude and a distance, both in m, with the term of the `sensor` if it has one.
    ///
    /// # Errors
    /// Unless both are finite and above zero.
    pub fn ml(
        &self,
        amplitude_m: f64,
        distance_m: f64,
        sensor: Option<&str>,
    ) -> Result<Ranged<Ml>, Invalid> {
        let (log_nm, km) = nm_and_km(amplitude_m, distance_m)?;
        let site = sensor.and_then(|name| self.sensors.get(name)).unwrap_or(&0.0);
        let ml = log_nm
            + self.spreading * km.log10()
            + self.attenuation_per_km * km
            + self.constant
            + site;
        Ok(Ranged::new(Ml::new(ml)?).within(km, self.range_km))
    }

    /// The distance terms and sensor terms that best give events their known ML.
    ///
    /// Each sensor's term is drawn towards zero as by one more reading, so the terms sum to zero
    /// and distance explains all that it can.
    ///
    /// # Errors
    /// With fewer than ten readings, a number that is not above zero, or too few distances.
    pub fn calibrate(readings: &[MlReading]) -> Result<ScaleFit<Self>, Error> {
        at_least("amplitudes of events of known ML", readings.len(), 10)?;
        let mut names: Vec<&str> = readings.iter().map(|reading| reading.sensor.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let unit_row = |column: usize| {
            (0..3 + names.len()).map(|j| f64::from(j == column)).collect::<Vec<_>>()
        };
        let mut system = LeastSquares::new(3 + names.len());
        (3..3 + names.len()).for_each(|column| system.add(&unit_row(column), 0.0, 1.0));
        for reading in readings {
            let (log_nm, km) = nm_and_km(reading.amplitude_m, reading.distance_m)?;
            let mut row =
                unit_row(3 + names.partition_point(|&name| name < reading.sensor.as_str()));
            row[..3].copy_from_slice(&[km.log10(), km, 1.0]);
            system.add(&row, reading.ml.value() - log_nm, 1.0);
        }
        let cure = "give readings at several distances";
        let p = system
            .solve()
            .ok_or(Error::Undetermined { what: "the distance terms of ML", cure })?
            .parameters;
        let mut scale =
            Self::new(p[0], p[1], p[2], range_of(readings.iter().map(|r| r.distance_m / 1e3)))?;
        scale.sensors =
            names.iter().map(|&name| name.to_owned()).zip(p[3..].iter().copied()).collect();
        let mut squares = 0.0;
        for r in readings {
            squares += (scale.ml(r.amplitude_m, r.distance_m, Some(&r.sensor))?.value.value()
                - r.ml.value())
            .powi(2);
        }
        Ok(ScaleFit { scale, rms: (squares / readings.len() as f64).sqrt(), count: readings.len() })
    }
}

/// log10 of the amplitude in nm, and the distance in km.
fn nm_and_km(amplitude_m: f64, distance_m: f64) -> Result<(f64, f64), Invalid> {
    let log_nm = Invalid::unless_positive("the amplitude", amplitude_m)?.log10() + 9.0;
    Ok((log_nm, Invalid::unless_positive("the distance", distance_m)? / 1e3))
}
