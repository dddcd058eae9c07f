//! `seis source`: source parameters for given events.

mod calibrate;
mod cluster;
mod tables;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use seis_core::{
    Event, EventKind, Invalid, Mw, Phase, Progress, Rejection, RejectionKind, SourceParameters,
};
use seis_io::{Note, save_with};
use seis_source::{
    EventSize, EventSpectra, Omission, PeakDecay, PeakMotion, PeakReading, QEstimate,
    SourceSettings,
};

use crate::chain::EventReadings;
use crate::pipeline::analysis::sizes::Catalogue;
use crate::pipeline::analysis::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Inputs, Project, classifier, travel_times};
use crate::pipeline::results::{
    CATALOGUE, DECAY, DETAILS, Describer, KEPT_SPECTRA, LargestSpectra, ResultsFolder, SENSORS,
    SIZES, SPECTRA,
};

/// What [`source`] does besides sizing each event.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceOptions {
    /// Fit spectral ratios (MEGF) in clusters of this radius, in m.
    pub cluster_radius_m: Option<f64>,
    /// A table of `event` with known `ml`, `mn` or both, to fit the site's scales to.
    pub calibration: Option<PathBuf>,
    /// Use the Q that is estimated even for events that `process` has sized. By default they get
    /// the same sizes again, and the estimate is only given.
    pub apply_q: bool,
}

/// What [`source`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SourceSummary {
    /// The events, with their source parameters.
    pub events: Vec<Event>,
    /// For each phase whose Q was not given: its estimate, or why there is none.
    pub q: Vec<(Phase, Result<QEstimate, seis_source::Error>)>,
    /// Whether the sizes allow for those estimates: see [`SourceOptions::apply_q`].
    pub q_applied: bool,
    /// The decay of peak velocity, if the events determine it.
    pub velocity_decay: Option<PeakDecay>,
    /// The number of events in each cluster whose spectral ratios were fitted.
    pub clusters: Vec<usize>,
    /// The key of each scale that was calibrated, and its RMS error in magnitude units.
    pub calibrated: Vec<(&'static str, f64)>,
    /// What had to be assumed or left undone.
    pub notes: Vec<Note>,
}

/// What is kept of one event's size. Rows are kept as text, which is the least memory.
struct Digest {
    parameters: SourceParameters,
    details: Vec<u8>,
    sensors: Vec<u8>,
    readings: EventReadings,
    peaks: Vec<(Mw, f64, PeakMotion)>,
    rejected: Vec<Rejection>,
}

/// Sizes the `events` of one file, with the `picks` of another, and writes the results to `out`.
///
/// Beside the catalogue it writes `sources.csv`, `source_sensors.csv`, `ground_motion.csv` and
/// `spectra.json`; with the options, `megf.csv`, `megf_receivers.csv` and `calibration.toml`.
///
/// # Errors
/// An input is missing or wrong, a result cannot be written, or `progress` cancels.
pub fn source(
    project: &Project,
    events: impl AsRef<Path>,
    picks: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &SourceOptions,
    progress: &dyn Progress,
) -> Result<SourceSummary, Error> {
    let (events, picks, out) = (events.as_ref(), picks.as_ref(), out.as_ref());
    options
        .cluster_radius_m
        .map(|radius| Invalid::unless_positive("the cluster radius", radius))
        .transpose()?;
    let mut notes = Vec::new();
    let inputs = Inputs::of(project).and([events, picks]).and(&options.calibration);
    let mut events = project.read_events(events, picks)?.noting(&mut notes);
    let known = options
        .calibration
        .as_deref()
        .map(|path| calibrate::Known::read(project, path, &events, &mut notes))
        .transpose()?;
    let folder = ResultsFolder::create(
        out,
        &inputs,
        &[&CATALOGUE[..], &SIZES, &[SPECTRA, calibrate::FILE]].concat(),
    )?;
    let times = travel_times(project, progress)?;
    let waveforms = Waveforms::open(project, &*times, progress)?;

    let mut settings = project.settings.clone();
    let catalogue = Catalogue::new(project, &waveforms, &*times, &events);
    let mut with_q = settings.source.clone();
    let q = catalogue.estimate_q(&mut with_q, progress)?;
    // Only our own tables give the error of Mw.
    let is_sized = events.iter().any(|event| event.source.mw_sigma.is_some());
    let q_applied = options.apply_q || !is_sized;
    if q_applied {
        settings.source = with_q;
    }
    let all: Vec<usize> = (0..events.len()).collect();
    let digests = catalogue.size(&settings.source, &all, progress, |i, size, problems| {
        digest(project, &events[i], size, problems)
    })?;
    let mut digests = digests.into_iter().collect::<Result<Vec<Digest>, seis_io::Error>>()?;
    let mut rejected = waveforms.rejected.clone();
    for (event, digest) in events.iter_mut().zip(&mut digests) {
        event.source = std::mem::take(&mut digest.parameters);
        rejected.append(&mut digest.rejected);
    }
    let (classifier, blasts) = classifier(project)?;
    settings.blasts = blasts;
    let mut labelled = events.clone();
    classifier.label(&mut labelled);
    let mut labelled: HashMap<String, Event> =
        labelled.into_iter().map(|event| (event.name.clone(), event)).collect();
    for event in events.iter_mut().filter(|event| event.kind.is_none()) {
        if let Some(with_label) = labelled.remove(&event.name) {
            *event = with_label;
        }
    }

    let catalogue = Catalogue::new(project, &waveforms, &*times, &events);
    write_spectra(&catalogue, &settings.source, out, progress)?;
    let clusters = options.cluster_radius_m.map(|radius_m| {
        cluster::fit(&catalogue, &settings.source, radius_m, &folder, &mut rejected, progress)
    });
    let clusters = clusters.transpose()?.unwrap_or_default();
    let calibrated = known
        .map(|known| known.calibrate(&catalogue, &settings.source, &folder, &mut notes, progress));
    let calibrated = calibrated.transpose()?.unwrap_or_default();

    write_rows(
        &folder.file(DETAILS),
        &tables::detail_header(),
        digests.iter().map(|digest| &digest.details),
    )?;
    write_rows(
        &folder.file(SENSORS),
        &tables::sensor_header(),
        digests.iter().map(|digest| &digest.sensors),
    )?;
    let decay = |part: fn(&PeakMotion) -> f64| {
        PeakDecay::fit(
            digests
                .iter()
                .flat_map(|digest| &digest.peaks)
                .map(|(mw, distance_m, peak)| PeakReading::new(*mw, *distance_m, part(peak))),
        )
        .ok()
    };
    let velocity_decay = decay(|peak| peak.velocity_m_s);
    tables::write_decay(&folder.file(DECAY), velocity_decay, decay(|peak| peak.acceleration_m_s2))?;
    rejected.sort();
    rejected.dedup();
    let describer = Describer::with_times(&*times);
    describer.expect(digests.iter().map(|digest| digest.readings.clone()));
    folder.write_described(&settings, &describer, &mut events, &rejected)?;
    Ok(SourceSummary { events, q, q_applied, velocity_decay, clusters, calibrated, notes })
}

fn digest(
    project: &Project,
    event: &Event,
    size: EventSize,
    mut rejected: Vec<Rejection>,
) -> Result<Digest, seis_io::Error> {
    if size.parameters.moment.is_none() {
        let reason = size.parameters.flags.last().map_or("no_spectra", |flag| flag.as_str());
        let detail = match size.sensors.iter().filter_map(|sensor| sensor.s.as_ref().err()).max() {
            _ if size.sensors.is_empty() => "no waveforms cover the event; check its time",
            Some(Omission::NoSensitivity) if reason == "no_sensitivity" => {
                "the event has no size; give the sensors their sensitivities"
            }
            _ => "the event has no size; source_sensors.csv gives each sensor's reason",
        };
        rejected.push(
            Rejection::new(RejectionKind::Event, &event.name, reason, detail).at(event.origin.time),
        );
    }
    let peak = |sensor: &seis_source::SensorSize| {
        Some((size.parameters.mw?, sensor.distance_m, sensor.peak?))
    };
    Ok(Digest {
        details: tables::detail_row(&event.name, &size)?,
        sensors: tables::sensor_rows(&event.name, &size, &project.sensors)?,
        readings: EventReadings::new(event.origin.time, &size, &project.sensors),
        peaks: size.sensors.iter().filter_map(peak).collect(),
        parameters: size.parameters,
        rejected,
    })
}

fn write_rows<'a>(
    path: &Path,
    header: &[&str],
    mut rows: impl Iterator<Item = &'a Vec<u8>>,
) -> Result<(), Error> {
    Ok(save_with(path, |out| {
        let out = seis_io::table::TableWriter::new(out, header)?.into_inner();
        Ok(rows.try_for_each(|row| out.write_all(row))?)
    })?)
}

/// Writes the spectra of the largest events and blasts.
fn write_spectra(
    catalogue: &Catalogue<'_>,
    settings: &SourceSettings,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let events = catalogue.events;
    let mut sized: Vec<(usize, f64)> = (events.iter().enumerate())
        .filter_map(|(index, event)| Some((index, event.source.mw?.into())))
        .collect();
    sized.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (blasts, others): (Vec<usize>, Vec<usize>) = (sized.into_iter().map(|(index, _)| index))
        .partition(|&index| events[index].kind == Some(EventKind::Blast));
    let chosen: Vec<usize> =
        [blasts, others].into_iter().flat_map(|kind| kind.into_iter().take(KEPT_SPECTRA)).collect();
    let spectra = catalogue.size(settings, &chosen, progress, |index, size, _| {
        EventSpectra::new(&events[index].name, &size)
    })?;
    let mut largest = LargestSpectra::default();
    largest.offer(events, spectra.into_iter().flatten().collect());
    largest.save(folder)
}
