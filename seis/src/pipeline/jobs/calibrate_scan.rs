//! `seis scan --calibrate`: attenuation and site factors from located events.

use std::path::Path;

use seis_core::{Origin, Progress, WaveformSource};
use seis_io::Noted;
use seis_locate::ScanSettings;

use crate::chain::Window;
use crate::pipeline::analysis::chain::{prepare, typical_rate_hz};
use crate::pipeline::analysis::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, travel_times};

/// The most events from which amplitudes are calibrated.
const CALIBRATION_EVENTS: usize = 300;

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
    let Waveforms { archive, loader, .. } =
        Waveforms::open(project, travel_times(project, progress)?, progress)?;
    let rate_hz = typical_rate_hz(project, &archive.recordings())?;
    let (processor, _) = prepare(project, true, rate_hz, progress)?;
    let Some(scan) = processor.scan() else { unreachable!("it was asked to scan") };
    let shaking = |index: usize| scan.scanner.shaking(origins[index]);
    let wanted = (0..origins.len()).map(|index| (origins[index].time, shaking(index)));
    let measure = |index: usize, window: &Window| {
        (origins[index].position, scan.amplitudes(&window.records, shaking(index)))
    };
    let measured = loader.each(&archive, wanted, "Measuring amplitudes", progress, measure)?;
    let fitted = scan.scanner.calibrated(&measured);
    let settings = fitted.map_err(|invalid| seis_io::Error::from(invalid).in_file(events))?;
    Ok(Noted::new(settings, notes))
}
