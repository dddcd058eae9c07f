//! Multiple empirical Green's functions (Hough, 1997; Oye and Roth, 2005).

mod clusters;
mod problem;

use seis_core::solve::median;
use seis_core::{Energy, Moment, Phase, Progress, Stress, approx_by_parts};

use self::problem::Problem;
use crate::{Error, EventSize, Integrals, SourceSettings, SpectralModel, SpectralShape, Spectrum};
use crate::{double_couple_moment, stress_drop};

/// The joint fit of all spectral ratios in a cluster of events that share their paths.
///
/// Each spectrum is taken as the event's model, times a curve of the receiver's (path and site),
/// times a constant for the radiation pattern. Removing the curves is the same as fitting the ratio
/// of every pair of events at every receiver. Ratios tell corners apart only where these differ,
/// so the events should span at least one unit of magnitude.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Megf {
    /// The events in the order given; `None` for one that shares no frequency with another.
    pub events: Vec<Option<ClusterEvent>>,
    /// Each receiver's curve, by rising number.
    pub receivers: Vec<ReceiverCurve>,
    /// The weighted RMS of log10 of measured over fitted amplitude.
    pub misfit: f64,
}

approx_by_parts!(Megf, close [events, receivers, misfit]);

/// One event of a cluster, free of path and site.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ClusterEvent {
    /// Its spectrum. Ratios cannot give the level of the whole cluster, so that is set by taking
    /// the receivers' curves to average 1 over the lowest octave.
    pub model: SpectralModel,
    /// Its moment over the geometric mean of the cluster's.
    pub relative_moment: f64,
    /// One standard deviation of log10 of the corner frequency.
    pub log_corner_sigma: f64,
    /// Whether the corner lies within the frequencies that it shares with other events.
    pub corner_in_band: bool,
    /// The integrals of its spectra with the receivers' curves divided out, extended by the model.
    pub integrals: Option<Integrals>,
    /// The energy of this phase, from those integrals. It needs the rock, as do the next three, so
    /// only [`Megf::of_events`] gives them.
    pub energy: Option<Energy>,
    /// The moment, if the source is a double couple.
    pub moment: Option<Moment>,
    /// The source radius, in m.
    pub radius_m: Option<f64>,
    /// The static stress drop.
    pub stress_drop: Option<Stress>,
}

approx_by_parts!(
    ClusterEvent,
    close [model, relative_moment, log_corner_sigma, integrals, energy, moment, radius_m, stress_drop],
    equal [corner_in_band]
);

/// What path and site do to the amplitude at one receiver, spreading aside.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ReceiverCurve {
    /// The receiver's number.
    pub receiver: usize,
    /// The frequencies, in Hz.
    pub hz: Vec<f64>,
    /// The factor on the amplitude at each.
    pub gain: Vec<f64>,
}

approx_by_parts!(ReceiverCurve, close [hz, gain], equal [receiver]);

impl Megf {
    /// Fits events given as their spectra, each with the number of its receiver.
    ///
    /// The spectra should be corrected for spreading, and those of one receiver must be at the
    /// same frequencies, where they have them.
    ///
    /// # Errors
    /// If fewer than two events share a receiver and frequency, or on cancellation.
    pub fn fit(
        events: &[Vec<(usize, Spectrum)>],
        shape: SpectralShape,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        Problem::new(events, shape)?.solve(progress)
    }

    /// Fits one phase of sized events, with the crack model and the shape of `settings` (Brune's,
    /// where they leave it open). Receivers are numbered as sensors are, and their curves include
    /// the attenuation that sizing removed.
    ///
    /// # Errors
    /// As [`Megf::fit`].
    pub fn of_events(
        events: &[EventSize],
        phase: Phase,
        settings: &SourceSettings,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let spectra = |event: &EventSize| {
            event
                .sensors
                .iter()
                .filter_map(|sensor| Some((sensor.sensor, sensor.phase(phase).ok()?.spectrum()?)))
                .collect()
        };
        let spectra: Vec<_> = events.iter().map(spectra).collect();
        let mut megf = Self::fit(&spectra, settings.shape.shape(), progress)?;
        for (fitted, event) in megf.events.iter_mut().zip(events) {
            let Some(fitted) = fitted else { continue };
            fitted.energy =
                fitted.integrals.and_then(|integrals| integrals.energy(phase, &event.rock).ok());
            let radius_m = settings.radius.radius_m(fitted.model.corner, phase, &event.rock);
            fitted.moment = double_couple_moment(fitted.model.plateau, phase, &event.rock).ok();
            fitted.stress_drop =
                fitted.moment.and_then(|moment| stress_drop(moment, radius_m).ok());
            fitted.radius_m = Some(radius_m);
        }
        let removed = events.iter().find_map(|event| event.phase(phase)?.attenuation);
        for curve in &mut megf.receivers {
            let sensors = events
                .iter()
                .flat_map(|event| &event.sensors)
                .filter(|sensor| sensor.sensor == curve.receiver);
            let travel_s =
                median(sensors.filter_map(|sensor| Some(sensor.phase(phase).ok()?.travel_s)))
                    .unwrap_or(0.0);
            for (gain, &hz) in curve.gain.iter_mut().zip(&curve.hz) {
                *gain *= removed.map_or(1.0, |law| (-law.nepers(hz, travel_s)).exp());
            }
        }
        Ok(megf)
    }
}
