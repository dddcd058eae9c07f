//! `seis mt`: moment tensors for given events.

use std::path::Path;

use seis_core::{Constraint, Event, Invalid, InversionMethod, Progress, Rejection, RejectionKind};
use seis_io::catalogue::write_mechanisms;
use seis_io::{Note, Noted, save_with};
use seis_mt::{MtSettings, MtSolution, PulseAreaFit, Recordings, WaveformFit};
use serde::Serialize;

use crate::chain::Window;
use crate::pipeline::analysis::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, load_greens, travel_times};
use crate::pipeline::results::{
    CATALOGUE, FITS, LargestSpectra, MECHANISMS, ResultsFolder, TENSORS,
};

/// What [`mt`] takes in place of the project's `[mt]` settings.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MtOptions {
    /// What is fitted.
    pub method: Option<InversionMethod>,
    /// The tensors to choose among.
    pub constraint: Option<Constraint>,
    /// The band of the waveforms, in Hz.
    pub band_hz: Option<[f64; 2]>,
    /// Whether S amplitudes are measured as well as P.
    pub s_amplitudes: Option<bool>,
}

impl MtOptions {
    /// These options over the project's settings.
    ///
    /// # Errors
    /// A setting is out of range.
    pub fn settings(&self, project: &Project) -> Result<MtSettings, Invalid> {
        let mut settings = project.settings.mt.clone();
        settings.method = self.method.unwrap_or(settings.method);
        settings.constraint = self.constraint.unwrap_or(settings.constraint);
        settings.band_hz = self.band_hz.or(settings.band_hz);
        settings.s_amplitudes = self.s_amplitudes.unwrap_or(settings.s_amplitudes);
        settings.check().map(|()| settings)
    }
}

/// What [`mt`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MtSummary {
    /// Every event that was given. Those that could be inverted have a mechanism.
    pub events: Vec<Event>,
    /// The files, channels and events that were left out.
    pub rejected: Vec<Rejection>,
    /// What had to be assumed of the input tables.
    pub notes: Vec<Note>,
}

/// An entry of `fits.json`.
#[derive(Serialize)]
struct Fits {
    event: String,
    waveforms: Vec<WaveformFit>,
    amplitudes: Vec<PulseAreaFit>,
}

/// Inverts the events and picks of two files for moment tensors, as the project's `[mt]` settings say.
///
/// `out` receives `mechanisms.csv`, the observed and fitted data in `fits.json`, and the usual tables.
///
/// # Errors
/// An input cannot be read, a result cannot be written, a setting suits none of the events, or `progress` cancels. An
/// event that cannot be inverted is a rejection, not an error.
pub fn mt(
    project: &Project,
    events: impl AsRef<Path>,
    picks: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &MtOptions,
    progress: &dyn Progress,
) -> Result<MtSummary, Error> {
    let settings = &options.settings(project)?;
    let Noted { value: mut catalogue, mut notes, .. } = project.read_events(&events, &picks)?;
    let inputs = Inputs::of(project).and([events.as_ref(), picks.as_ref()]);
    let folder = ResultsFolder::create(out, &inputs, &[&CATALOGUE[..], &TENSORS].concat())?;
    let times = travel_times(project, progress)?;
    let Waveforms { archive, loader, mut rejected } = Waveforms::open(project, &*times, progress)?;
    let mut used = project.settings.clone();
    used.mt = settings.clone();
    let greens = match settings.method {
        InversionMethod::Waveform if !catalogue.is_empty() => {
            let sources: Vec<_> = catalogue.iter().map(|event| event.origin.position).collect();
            let greens;
            (greens, used.greens) = load_greens(project, settings.band_hz, &sources, progress)?;
            Some(greens.noting(&mut notes))
        }
        _ => None,
    };

    let span = |event: &Event| Recordings::span(event, &*times, settings);
    let wanted = catalogue.iter().map(|event| (event.origin.time, span(event)));
    let outcomes = loader.each(&archive, wanted, "Inverting", progress, |index, window| {
        let event = &catalogue[index];
        let Window { records, mut rejected } = window.within(span(event));
        let solution = Recordings::new(event, &records, &*times, settings).and_then(|recordings| {
            rejected.extend_from_slice(recordings.rejected());
            recordings.invert(greens.as_deref())
        });
        (solution, rejected)
    })?;

    let (mut fits, mut unsuited) = (Vec::new(), None);
    for (event, (solution, channels)) in catalogue.iter_mut().zip(outcomes) {
        rejected.extend(channels);
        event.mechanism = None;
        match solution {
            Ok(MtSolution { mechanism, mut waveforms, amplitudes, rejected: left_out, .. }) => {
                event.mechanism = Some(mechanism);
                rejected.extend(left_out);
                waveforms
                    .iter_mut()
                    .flat_map(|fit| fit.observed_m.iter_mut().chain(&mut fit.fitted_m))
                    .for_each(shorten);
                fits.push(Fits { event: event.name.clone(), waveforms, amplitudes });
            }
            Err(error) => {
                let detail = format!("no moment tensor: {error}");
                rejected.push(
                    Rejection::new(RejectionKind::Event, &event.name, error.reason(), detail)
                        .at(event.origin.time),
                );
                if let seis_mt::Error::Invalid(invalid) = error {
                    unsuited = Some(invalid);
                }
            }
        }
    }
    if let Some(invalid) = unsuited.filter(|_| fits.is_empty()) {
        return Err(invalid.into());
    }
    rejected.sort();
    rejected.dedup();

    folder.write(&used, &mut catalogue, &rejected)?;
    let rows =
        catalogue.iter().filter_map(|event| Some((event.name.as_str(), event.mechanism.as_ref()?)));
    save_with(folder.file(MECHANISMS), |out| write_mechanisms(out, rows))?;
    seis_io::save_json(folder.file(FITS), &fits)?;
    // The events keep their sizes, so the spectra behind those go with them.
    let beside = events.as_ref().parent().unwrap_or(Path::new(""));
    let spectra = LargestSpectra::read(beside, &catalogue);
    if !spectra.is_empty() {
        spectra.save(folder.path())?;
    }
    Ok(MtSummary { events: catalogue, rejected, notes })
}

/// Four digits are plenty for a figure, and halve the file.
fn shorten(sample: &mut f64) {
    *sample = format!("{sample:.3e}").parse().unwrap_or(*sample);
}
