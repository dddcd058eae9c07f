//! `seis scan` on one block of waveforms: clean, trigger, locate without picks, size, classify.

use std::path::Path;

use seis_core::{Event, Origin, Progress, Record, SampleRate, Silent, TimeSpan, parallel};
use seis_io::Noted;
use seis_locate::{BandAmplitude, ScanSettings, Scanner};
use seis_pick::band_amplitudes;

use super::block::{BlockAnalysis, BlockPlan, Findings};
use super::process::{Prepared, Stages};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings};

/// The most events from which amplitudes are calibrated.
const CALIBRATION_EVENTS: usize = 300;

struct Scan<'a> {
    stages: Stages<'a>,
    scanner: Scanner<'static>,
    bands: Vec<[f64; 2]>,
    /// Whether amplitudes can be compared between sensors.
    is_scaled: bool,
}

/// The analysis of `seis scan`, for a project whose channels have these sample rates.
pub(super) fn prepare<'a>(
    project: &'a Project,
    rates: &[SampleRate],
    progress: &dyn Progress,
) -> Result<Prepared<'a>, Error> {
    let (scan, settings) = Scan::new(project, rates, progress)?;
    Ok((Box::new(scan), settings))
}

impl<'a> Scan<'a> {
    fn new(
        project: &'a Project,
        rates: &[SampleRate],
        progress: &dyn Progress,
    ) -> Result<(Self, ProjectSettings), Error> {
        let (stages, mut settings) = Stages::new(project, rates, progress)?;
        let bands = settings.scan.bands_hz.get_or_insert_with(|| stages.picker.bands_hz()).clone();
        let scanner = Scanner::new(
            stages.times.clone(),
            stages.picker.function_rate(),
            settings.site.ground_up_m,
            &settings.scan,
        )
        .map_err(|invalid| project.error_at(&format!("scan.{}", invalid.field), invalid))?;
        settings.scan = scanner.settings().clone();
        let mut channels = project.sensors.iter().flat_map(|sensor| &sensor.channels);
        let is_scaled = !settings.scan.site_factors.is_empty()
            || channels.all(|channel| channel.response.is_some());
        Ok((Self { stages, scanner, bands, is_scaled }, settings))
    }

    fn amplitudes(&self, records: &[Record], span: TimeSpan) -> Vec<BandAmplitude> {
        let of = |record: &Record| {
            let values = band_amplitudes(record, span, &self.bands).into_iter().enumerate();
            values
                .filter_map(|(band, value)| Some(BandAmplitude::new(record.sensor, band, value?)))
                .collect::<Vec<_>>()
        };
        records.iter().flat_map(of).collect()
    }
}

impl BlockAnalysis for Scan<'_> {
    fn plan(&self) -> BlockPlan {
        self.stages.plan(self.scanner.margin_s())
    }

    fn analyse(&self, block: TimeSpan, mut records: Vec<Record>) -> Findings {
        let mut rejected = seis_pick::clean(&mut records);
        let Ok(survey) = self.stages.picker.survey(&mut records, &self.bands) else {
            unreachable!("the scanner has checked the bands");
        };
        let triggers: Vec<TimeSpan> =
            survey.coincidences.iter().map(|coincidence| coincidence.span).collect();
        let measure =
            |span| if self.is_scaled { self.amplitudes(&records, span) } else { Vec::new() };
        let found = self.scanner.events(&survey.functions, &triggers, measure);
        rejected.extend(survey.rejected.into_iter().chain(found.rejected));
        self.stages.conclude(
            block,
            &records,
            found.origins.into_iter().map(Event::new).collect(),
            rejected,
        )
    }
}

/// The project's `[scan]` settings, with Q and the site factors fitted to the amplitudes of located events.
///
/// `events` is a table of times and positions, such as the `events.csv` of `seis process`. At most 300 of them are
/// used, spread evenly through it. Assign the result to the project's settings before scanning.
///
/// # Errors
/// The table or the waveforms cannot be read, under three of the events are recorded, or `progress` cancels.
pub fn calibrate_scan(
    project: &Project,
    events: impl AsRef<Path>,
    progress: &dyn Progress,
) -> Result<Noted<ScanSettings>, Error> {
    let (events, mut notes) = (events.as_ref(), Vec::new());
    let located =
        seis_io::catalogue::read_events(events, &project.table_options())?.noting(&mut notes);
    let origins: Vec<&Origin> = located
        .iter()
        .map(|event| &event.origin)
        .step_by(located.len() / CALIBRATION_EVENTS + 1)
        .collect();
    let archive = project.archive(progress)?;
    let rates: Vec<SampleRate> = archive.coverage().iter().map(|channel| channel.rate).collect();
    let (scan, _) = Scan::new(project, &rates, &Silent)?;
    let mut measured = Vec::new();
    for batch in origins.chunks(16) {
        progress.report("Measuring amplitudes", measured.len() as u64, origins.len() as u64)?;
        measured.extend(parallel::map(batch, |origin| {
            let span = scan.scanner.shaking(origin);
            let (mut records, _) = Record::gather(
                &project.sensors,
                archive.read(span.widened(span.seconds().max(0.5), 0.5)).traces,
            );
            seis_pick::clean(&mut records);
            (origin.position, scan.amplitudes(&records, span))
        }));
    }
    let fitted = scan.scanner.calibrated(&measured);
    let settings = fitted.map_err(|invalid| seis_io::Error::from(invalid).in_file(events))?;
    Ok(Noted::new(settings, notes))
}
