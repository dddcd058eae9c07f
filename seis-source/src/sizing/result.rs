//! What sizing an event gives.

use seis_core::{
    Energy, Frequency, Ml, Mn, Moment, Phase, Rock, SourceParameters, TimeSpan, approx_by_parts,
};

use super::measure::Observation;
use super::omission::Omission;
use crate::magnitude::Ranged;
use crate::{Attenuation, Integrals, PeakMotion, RadiusModel, SpectralFit, Spectrum};

/// The size of one event, with all that it rests on.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EventSize {
    /// The values for the catalogue. What is missing has a flag that says why.
    pub parameters: SourceParameters,
    /// The rock at the source.
    pub rock: Rock,
    /// The P stack, if it stands above the noise.
    pub p: Option<PhaseSize>,
    /// The S stack, if it stands above the noise.
    pub s: Option<PhaseSize>,
    /// The phase whose corner is the event's: the one with more energy.
    pub corner_phase: Option<Phase>,
    /// The jackknife errors; `None` with fewer than three sensors.
    pub log_sigma: Option<LogSigmas>,
    /// Each sensor that has a record, in the order of the records.
    #[cfg_attr(feature = "serde", serde(default))]
    pub sensors: Vec<SensorSize>,
}

approx_by_parts!(
    EventSize,
    close [parameters, rock, p, s, log_sigma, sensors],
    equal [corner_phase]
);

impl EventSize {
    /// The stack of one phase.
    pub fn phase(&self, phase: Phase) -> Option<&PhaseSize> {
        if phase == Phase::P { self.p.as_ref() } else { self.s.as_ref() }
    }

    /// The source radius in m by either crack model.
    pub fn radius_m(&self, model: RadiusModel) -> Option<f64> {
        Some(model.radius_m(self.parameters.corner?, self.corner_phase?, &self.rock))
    }

    /// The mean slip, in m.
    pub fn slip_m(&self) -> Option<f64> {
        crate::slip_m(self.parameters.moment?, self.parameters.radius_m?, &self.rock).ok()
    }

    /// Energy over moment.
    pub fn energy_to_moment(&self) -> Option<f64> {
        Some(crate::energy_to_moment(self.parameters.energy?, self.parameters.moment?))
    }

    /// The mean over the sensors of one phase's [`SensorPhase::time_domain_energy`].
    pub fn time_domain_energy(&self, phase: Phase) -> Option<Energy> {
        let each = || {
            self.sensors.iter().filter_map(|sensor| sensor.phase(phase).ok()?.time_domain_energy)
        };
        Energy::new(each().map(Energy::value).sum::<f64>() / each().count() as f64).ok()
    }
}

/// The stack of one phase over the sensors, and what follows from it.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PhaseSize {
    /// The RMS over the focal sphere of displacement times distance, in m²·s, with noise and
    /// attenuation removed, where signal exceeds noise.
    pub spectrum: Spectrum,
    /// The noise of a typical sensor, corrected likewise and in m²·s, at the frequencies of `spectrum`.
    pub noise: Vec<f64>,
    /// The fitted model.
    pub fit: SpectralFit,
    /// The integrals of `spectrum`, extended at both ends by the fit.
    pub integrals: Integrals,
    /// The moment from this phase alone, if the source is a double couple.
    pub moment: Moment,
    /// The energy radiated in this phase.
    pub energy: Energy,
    /// The attenuation that was removed, if Q is known.
    pub attenuation: Option<Attenuation>,
    /// The number of sensors in the stack.
    pub sensors: usize,
}

approx_by_parts!(
    PhaseSize,
    close [spectrum, noise, fit, integrals, moment, energy, attenuation],
    equal [sensors]
);

impl PhaseSize {
    /// The integrals corrected for bandwidth without the fit, whose t* alone is used: a second
    /// opinion on its moment, corner and energy.
    pub fn andrews(&self) -> Option<Integrals> {
        Some(Integrals::corrected(&self.fit.model.without_t_star(&self.spectrum)?))
    }
}

/// One standard deviation of log10 of each parameter, by leaving out one sensor at a time.
///
/// It covers the radiation pattern, sites and noise. It does not cover errors that all sensors
/// share, such as a wrong Q, density or spectral shape.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct LogSigmas {
    /// Of moment, and of potency. That of Mw is two thirds of it.
    pub moment: f64,
    /// Of the corner frequency, and of the radius.
    pub corner: f64,
    /// Of the total energy, if there is one.
    pub energy: Option<f64>,
    /// Of the P energy, if there is one.
    pub energy_p: Option<f64>,
    /// Of the S energy, if there is one.
    pub energy_s: Option<f64>,
    /// Of Es/Ep, if there is one.
    pub es_ep: Option<f64>,
    /// Of the stress drop.
    pub stress_drop: f64,
    /// Of the slip.
    pub slip: f64,
    /// Of the apparent stress, and of energy over moment, if there is an energy.
    pub apparent_stress: Option<f64>,
    /// Of the apparent volume, if there is an energy.
    pub apparent_volume: Option<f64>,
}

approx_by_parts!(
    LogSigmas,
    close [
        moment, corner, energy, energy_p, energy_s, es_ep, stress_drop, slip, apparent_stress,
        apparent_volume
    ]
);

/// What one sensor saw of an event.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorSize {
    /// The sensor's index in the array.
    pub sensor: usize,
    /// The straight distance from the source, in m.
    pub distance_m: f64,
    /// The P wave, or why it was not measured.
    pub p: Result<SensorPhase, Omission>,
    /// The S wave, or why it was not measured.
    pub s: Result<SensorPhase, Omission>,
    /// The code of each channel that was left out of a window, and why.
    pub omitted: Vec<(String, Omission)>,
    /// Peak velocity and acceleration, unless a channel is clipped or the velocity is under six
    /// times the RMS of the noise.
    pub peak: Option<PeakMotion>,
    /// The Wood-Anderson amplitude in m at unit magnification, where ML from amplitudes is wanted.
    pub wood_anderson_m: Option<f64>,
    /// ML from that amplitude.
    pub ml: Option<Ranged<Ml>>,
    /// MN from the peak vertical velocity, where MN from amplitudes is wanted.
    pub mn: Option<Ranged<Mn>>,
}

approx_by_parts!(
    SensorSize,
    close [distance_m, p, s, peak, wood_anderson_m, ml, mn],
    equal [sensor, omitted]
);

impl SensorSize {
    /// One phase, or why it was not measured.
    ///
    /// # Errors
    /// The reason that the sensor has no spectrum of this phase.
    pub fn phase(&self, phase: Phase) -> Result<&SensorPhase, Omission> {
        if phase == Phase::P { &self.p } else { &self.s }.as_ref().map_err(|&reason| reason)
    }

    pub(super) fn phase_mut(&mut self, phase: Phase) -> &mut Result<SensorPhase, Omission> {
        if phase == Phase::P { &mut self.p } else { &mut self.s }
    }
}

/// One phase at one sensor. Its values hold the radiation pattern towards that sensor.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorPhase {
    /// The window of the spectrum.
    pub window: TimeSpan,
    /// The travel time, in seconds.
    pub travel_s: f64,
    /// The stack's moment scaled to this sensor's level; `None` where that is lost in the noise.
    pub moment: Option<Moment>,
    /// The stack's energy scaled likewise.
    pub energy: Option<Energy>,
    /// The energy from the squared velocity in the window, less that of the noise, corrected for
    /// spreading and the free surface but not for attenuation or bandwidth.
    pub time_domain_energy: Option<Energy>,
    pub(crate) observation: Observation,
}

approx_by_parts!(
    SensorPhase,
    close [window, travel_s, moment, energy, time_domain_energy, observation]
);

impl SensorPhase {
    /// The corrected spectrum in m²·s, where the signal's amplitude is at least twice the noise's.
    pub fn spectrum(&self) -> Option<Spectrum> {
        self.observation.spectrum(2.0)
    }

    /// The highest ratio of signal to noise amplitude at any frequency.
    pub fn snr(&self) -> f64 {
        let ratios = self.observation.bands.iter().map(|band| band.power / band.noise - 1.0);
        ratios.fold(0.0, f64::max).sqrt()
    }

    /// The corner of this sensor's own spectrum, with the shape and t* of the event's `stack`.
    pub fn corner(&self, stack: &PhaseSize) -> Option<Frequency> {
        let model = &stack.fit.model;
        let spectrum = model.without_t_star(&self.spectrum()?)?;
        let fit = crate::SpectralFitter::default().guided_by(model, 100.0).fit(&spectrum).ok()?;
        fit.corner_in_band.then_some(fit.model.corner)
    }
}
