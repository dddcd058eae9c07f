//! `seis mt`: moment tensors for given events.

use std::path::Path;

use seis_core::{
    Constraint, Event, Flag, Invalid, InversionMethod, Progress, Rejection, RejectionKind,
    SensorCheck,
};
use seis_io::catalogue::write_mechanisms;
use seis_io::{Note, Noted, save_with};
use seis_mt::{
    MtSettings, MtSolution, PulseAreaFit, Recordings, WaveformFit, check_first_motions,
    frame_mismatch,
};
use serde::Serialize;

use crate::chain::Window;
use crate::pipeline::analysis::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, load_greens, travel_times};
use crate::pipeline::results::{
    CATALOGUE, Describer, FITS, LargestSpectra, MECHANISMS, ResultsFolder, TENSORS,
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
/// A sensor that the picks show to be reversed or turned is left out, and no tensor is resolved if
/// they show the positions to be mirrored or turned.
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
    settings.check_band(&project.sensors, &project.settings.rock)?;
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

    let mut faults = check_first_motions(&catalogue, &*times);
    faults.retain(SensorCheck::is_fault);
    let mismatch = frame_mismatch(&catalogue, &*times);
    let mut warn = |message| notes.push(Note::new(picks.as_ref(), None, message));
    for fault in &faults {
        warn(format!("{fault}, so it is left out of the tensors; `seis learn` repairs it"));
        let detail = format!("left out of the moment tensors: {}", fault.evidence);
        let mut row =
            Rejection::new(RejectionKind::Channel, &fault.sensor, fault.fault.as_str(), detail);
        (row.time, row.end) = (fault.start, fault.end);
        rejected.push(row);
    }
    if let Some(mismatch) = mismatch {
        warn(format!("no tensor is resolved, because {mismatch}"));
    }

    let span = |event: &Event| Recordings::span(event, &*times, settings);
    let wanted = catalogue.iter().map(|event| (event.origin.time, span(event)));
    let outcomes = loader.each(&archive, wanted, "Inverting", progress, |index, window| {
        let event = &catalogue[index];
        let Window { mut records, mut rejected } = window.within(span(event));
        for fault in faults.iter().filter(|fault| fault.epoch().contains(event.origin.time)) {
            records.retain(|record| project.sensors[record.sensor].id != fault.sensor);
        }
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
            Ok(MtSolution {
                mut mechanism, mut waveforms, amplitudes, rejected: left_out, ..
            }) => {
                if let Some(quality) = mechanism.quality.as_mut().filter(|_| mismatch.is_some()) {
                    quality.flags.push(Flag::TensorUnresolved);
                    quality.flags.sort();
                    quality.flags.dedup();
                }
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

    folder.write_described(&used, &Describer::with_times(&*times), &mut catalogue, &rejected)?;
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
