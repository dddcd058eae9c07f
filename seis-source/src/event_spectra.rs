//! An event's spectra and their fits, in the short form that is stored and plotted.

use seis_core::Phase;

use crate::sizing::EventSize;
use crate::spectrum::Spectrum;

/// The most sensors whose own spectra are kept: more cannot be told apart in a plot.
const MOST_SENSORS: usize = 24;

/// The spectra behind one event's size, to four digits: an entry of `spectra.json`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EventSpectra {
    /// The event's name.
    pub event: String,
    /// Its moment magnitude.
    pub mw: Option<f64>,
    /// The phases that could be fitted.
    pub phases: Vec<PhaseSpectra>,
}

/// One phase's stack and fit. Each level is displacement times distance, given as the moment that
/// it stands for if the source is a double couple.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PhaseSpectra {
    /// P or S.
    pub phase: Phase,
    /// The number of sensors in the stack.
    pub sensors: usize,
    /// The fitted moment, in N m.
    pub moment_nm: f64,
    /// The fitted corner frequency, in Hz.
    pub corner_hz: f64,
    /// The power with which the spectrum falls above the corner.
    pub falloff: f64,
    /// The attenuation t* that is left in the stack, in seconds.
    pub t_star_s: f64,
    /// The frequencies of the three curves below, in Hz.
    pub hz: Vec<f64>,
    /// The stack, in N m.
    pub observed_nm: Vec<f64>,
    /// Its noise, in N m.
    pub noise_nm: Vec<f64>,
    /// The fitted model, in N m.
    pub fitted_nm: Vec<f64>,
    /// The spectra of up to 24 sensors in the stack, each as pairs of a frequency in Hz and a
    /// level in N m.
    #[cfg_attr(feature = "serde", serde(default))]
    pub by_sensor: Vec<Vec<[f64; 2]>>,
}

seis_core::approx_by_parts!(EventSpectra, close[mw, phases], equal[event]);
seis_core::approx_by_parts!(
    PhaseSpectra,
    close [moment_nm, corner_hz, falloff, t_star_s, hz, observed_nm, noise_nm, fitted_nm, by_sensor],
    equal [phase, sensors]
);

impl EventSpectra {
    /// The spectra of the event of this name and size; `None` if no phase could be fitted.
    pub fn new(event: &str, size: &EventSize) -> Option<Self> {
        let phases: Vec<_> =
            Phase::BOTH.into_iter().filter_map(|phase| PhaseSpectra::new(size, phase)).collect();
        let mw = size.parameters.mw.map(|mw| short(mw.into()));
        (!phases.is_empty()).then(|| Self { event: event.to_owned(), mw, phases })
    }
}

impl PhaseSpectra {
    fn new(size: &EventSize, phase: Phase) -> Option<Self> {
        let stack = size.phase(phase)?;
        let (model, hz) = (&stack.fit.model, stack.spectrum.hz());
        let as_moment = |amplitude: f64| short(amplitude / model.plateau * stack.moment.value());
        let sensors = size.sensors.iter().filter_map(|sensor| sensor.phase(phase).ok()?.spectrum());
        let curve = |spectrum: Spectrum| {
            spectrum.points().map(|(hz, level)| [short(hz), as_moment(level)]).collect()
        };
        Some(Self {
            phase,
            sensors: stack.sensors,
            moment_nm: short(stack.moment.value()),
            corner_hz: short(model.corner.value()),
            falloff: short(model.shape.falloff()),
            t_star_s: short(model.t_star_s),
            hz: hz.iter().copied().map(short).collect(),
            observed_nm: stack.spectrum.amplitude().iter().copied().map(as_moment).collect(),
            noise_nm: stack.noise.iter().copied().map(as_moment).collect(),
            fitted_nm: hz.iter().map(|&hz| as_moment(model.at(hz))).collect(),
            by_sensor: sensors.take(MOST_SENSORS).map(curve).collect(),
        })
    }
}

fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
