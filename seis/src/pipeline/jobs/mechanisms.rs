//! `seis mt`: moment tensors for given events.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use seis_core::{
    Cancelled, Constraint, Event, GreensFunctions, Invalid, InversionMethod, Progress, Record,
    Rejection, RejectionKind, TravelTimes, parallel,
};
use seis_io::catalogue::write_mechanisms;
use seis_io::waveform::Archive;
use seis_io::{Note, Noted, save_with};
use seis_mt::{MtSettings, MtSolution, PulseAreaFit, Recordings, WaveformFit};
use serde::Serialize;

use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, load_greens, travel_times};
use crate::pipeline::results::{CATALOGUE, FITS, MECHANISMS, ResultsFolder, TENSORS};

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
    let archive = project.archive(progress)?;
    if archive.coverage().is_empty() {
        return Err(
            project.error_at("waveforms", "no waveforms were found; name their files or folders")
        );
    }
    let times = travel_times(project, progress)?;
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

    let done = AtomicU64::new(0);
    let outcomes = parallel::map(&catalogue, |event| {
        progress.report(
            "Inverting",
            done.fetch_add(1, Ordering::Relaxed),
            catalogue.len() as u64,
        )?;
        let mut rejected = Vec::new();
        let solution = invert(event, &archive, &*times, greens.as_deref(), settings, &mut rejected);
        Ok::<_, Cancelled>((solution, rejected))
    });

    let (mut rejected, mut fits, mut unsuited) = (archive.rejected(), Vec::new(), None);
    for (event, outcome) in catalogue.iter_mut().zip(outcomes) {
        let (solution, channels) = outcome?;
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
    Ok(MtSummary { events: catalogue, rejected, notes })
}

fn invert(
    event: &Event,
    archive: &Archive,
    times: &dyn TravelTimes,
    greens: Option<&dyn GreensFunctions>,
    settings: &MtSettings,
    rejected: &mut Vec<Rejection>,
) -> Result<MtSolution, seis_mt::Error> {
    let window = archive.read(Recordings::span(event, times, settings));
    let (mut records, unknown) = Record::gather(times.sensors(), window.traces);
    rejected.extend(window.rejected);
    rejected.extend(seis_pick::clean(&mut records));
    let detail = "the sensor table has no row for this channel at this time";
    rejected.extend(
        unknown.iter().map(|trace| {
            Rejection::new(RejectionKind::Channel, &trace.id, "no_sensor_row", detail)
        }),
    );
    let recordings = Recordings::new(event, &records, times, settings)?;
    rejected.extend_from_slice(recordings.rejected());
    recordings.invert(greens)
}

/// Four digits are plenty for a figure, and halve the file.
fn shorten(sample: &mut f64) {
    *sample = format!("{sample:.3e}").parse().unwrap_or(*sample);
}
