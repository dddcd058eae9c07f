//! A simulated mine, written out as a project.

use std::fs;
use std::path::{Path, PathBuf};

use seis_core::{Event, Invalid, Phase, Progress, TimeSpan};
use seis_io::waveform::{WaveformFormat, WaveformWriter};
use seis_io::{Note, save_with};
use seis_wave::SyntheticMine;

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::{EVENTS, PICKS, ResultsFolder};

/// How [`simulate`] cuts the recording.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The length of one waveform file, from 1 to 3600 s; by default 30.
    pub file_s: f64,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        Self { file_s: 30.0 }
    }
}

/// What [`simulate`] wrote.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SimulateSummary {
    /// The waveform files, in order of time.
    pub files: Vec<PathBuf>,
    /// What those files could not hold.
    pub notes: Vec<Note>,
}

/// Writes `mine` into `out` as a project, as `seis demo` does: `seis.toml`, `sensors.csv`,
/// miniSEED files in `waveforms/`, and its true events, picks and mechanisms in `truth/`.
///
/// ```no_run
/// use seis::pipeline::{Project, process, simulate};
/// use seis::wave::{Scenario, SyntheticMine};
///
/// let mine = SyntheticMine::new(Scenario::new(1))?;
/// simulate(&mine, "demo", &Default::default(), &seis::Silent)?;
/// let found = process(&Project::open("demo")?, "demo/out", &Default::default(), &seis::Silent)?;
/// println!("{:?}", mine.compare(&found.events));
/// # Ok::<(), seis::pipeline::Error>(())
/// ```
///
/// # Errors
/// The folder holds anything but an unchanged copy of the same mine or cannot be written, an option
/// is out of range, or `progress` cancels.
pub fn simulate(
    mine: &SyntheticMine,
    out: impl AsRef<Path>,
    options: &SimulateOptions,
    progress: &dyn Progress,
) -> Result<SimulateSummary, Error> {
    let file_s = Invalid::unless_within("file_s", options.file_s, 1.0, 3600.0)?;
    let folder = out.as_ref();
    let mut sensors = Vec::new();
    seis_io::sensors::write_sensors(&mut sensors, mine.sensors())?;
    let inputs = [("sensors.csv", sensors), ("seis.toml", project_file(mine, file_s).into_bytes())];
    let is_empty = fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_none());
    let is_ours = |(name, bytes): &(&str, Vec<u8>)| {
        fs::read(folder.join(name)).is_ok_and(|old| old == *bytes)
    };
    if !is_empty && !inputs.iter().all(is_ours) {
        return Err(refusal(folder, "this folder holds other files; choose a new or empty one"));
    }
    let _lock = ResultsFolder::make(folder, &Inputs::default(), &[])?;
    for (name, bytes) in &inputs {
        save_with(folder.join(name), |out| Ok(out.write_all(bytes)?))?;
    }
    write_truth(mine, &folder.join("truth"))?;

    let (span, writer) = (mine.span(), WaveformWriter::new(WaveformFormat::Miniseed2));
    let files = (span.seconds() / file_s).ceil() as u64;
    let mut summary = SimulateSummary::default();
    for file in 0..files {
        progress.report("Simulating", file, files)?;
        let start = span.start.plus_seconds(file as f64 * file_s);
        let traces = mine.record(TimeSpan::new(start, start.plus_seconds(file_s)))?;
        let path = folder.join("waveforms").join(format!("{}.mseed", &Event::name_at(start)[..15]));
        let mut losses = Vec::new();
        save_with(&path, |out| writer.write(out, &traces).map(|lost| losses = lost))?;
        summary.notes.extend(losses.into_iter().map(|loss| Note::new(&path, None, loss)));
        summary.files.push(path);
    }
    progress.report("Simulating", files, files)?;
    Ok(summary)
}

fn project_file(mine: &SyntheticMine, file_s: f64) -> String {
    let (scenario, rock) = (mine.scenario(), mine.scenario().rock);
    let mut text = format!(
        "# A simulated mine: seed {}, {} s in files of {file_s} s. Its true events are in truth/.\n\
         sensors = \"sensors.csv\"\nwaveforms = [\"waveforms\"]\n\n\
         [rock]\nvp = {}\nvs = {}\ndensity = {}\n",
        scenario.seed,
        scenario.duration_s,
        rock.vp(),
        rock.vs(),
        rock.density(),
    );
    let qualities = ["qp", "qs"].into_iter().zip(Phase::BOTH);
    text.extend(qualities.filter_map(|(key, phase)| Some(format!("{key} = {}\n", rock.q(phase)?))));
    text
}

fn write_truth(mine: &SyntheticMine, folder: &Path) -> Result<(), Error> {
    let mut events = mine.events().to_vec();
    for (event, tensor) in events.iter_mut().zip(mine.tensors()) {
        event.mechanism = Some(seis_mt::decompose(&tensor)?);
        seis_io::catalogue::round_event(event);
    }
    save_with(folder.join(EVENTS), |out| seis_io::catalogue::write_events(out, &events))?;
    save_with(folder.join(PICKS), |out| seis_io::catalogue::write_picks(out, &events))?;
    let mechanisms = events.iter().filter_map(|e| Some((&*e.name, e.mechanism.as_ref()?)));
    Ok(save_with(folder.join("mechanisms.csv"), |out| {
        seis_io::catalogue::write_mechanisms(out, mechanisms)
    })?)
}
