//! The file that a shard leaves, and the joining of shards.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use seis_core::{ChannelId, Event, Progress, Rejection, SensorArray, TimeSpan};
use seis_io::TomlFile;
use seis_source::EventSpectra;

use super::catalogue::{Catalogue, ProcessSummary};
use crate::chain::EventReadings;
use crate::chain::coverage::{Coverage, Recorded};
use crate::chain::spans::Spans;
use crate::pipeline::analysis::checks::Sample;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::{Inputs, Project, ProjectSettings};
use crate::pipeline::results::{Describer, LargestSpectra, ResultsFolder, stored_spectra};
use crate::pipeline::shard::Shard;

/// Written last, so a folder that has it holds a finished shard.
const FILE: &str = "shard.json";

/// Everything that a shard found, unrounded.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct ShardFile {
    shard: Shard,
    job: Job,
    recorded: Vec<(ChannelId, Spans)>,
    slack_s: f64,
    /// The events of each block that has any, before repeats at the edges are dropped.
    pub blocks: Vec<Vec<Event>>,
    #[serde(default)]
    pub readings: Vec<EventReadings>,
    pub rejected: Vec<Rejection>,
}

/// What the shards of one job have in common.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Job {
    version: String,
    method: String,
    /// A hash of the settings less their paths, which may differ between machines.
    settings: String,
    /// A hash of the times that each channel recorded.
    waveforms: String,
    sensors: SensorArray,
}

impl ShardFile {
    pub fn new(
        method: &str,
        shard: Shard,
        settings: &ProjectSettings,
        sensors: &SensorArray,
        recorded: &Recorded,
        span: TimeSpan,
        slack_s: f64,
    ) -> Self {
        let mut settings = settings.clone();
        settings.paths_mut().into_iter().for_each(|(_, path)| *path = PathBuf::new());
        let job = Job {
            version: env!("CARGO_PKG_VERSION").into(),
            method: method.into(),
            settings: hash(&settings),
            waveforms: hash(recorded),
            sensors: sensors.clone(),
        };
        let recorded =
            recorded.iter().map(|(id, spans)| (id.clone(), spans.within(span).collect()));
        Self {
            shard,
            job,
            recorded: recorded.collect(),
            slack_s,
            blocks: Vec::new(),
            readings: Vec::new(),
            rejected: Vec::new(),
        }
    }

    pub fn write(&self, folder: &ResultsFolder) -> Result<(), Error> {
        Ok(seis_io::save_json(folder.file(FILE), self)?)
    }

    /// What shows that two shards are not of one job.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (a, b) = (&self.job, &other.job);
        let differences = [
            (self.shard.count() != other.shard.count(), "number of shards"),
            (a.version != b.version, "version of seis"),
            (a.method != b.method, "command"),
            (a.sensors != b.sensors, "sensor table"),
            (a.waveforms != b.waveforms, "set of waveforms"),
            (a.settings != b.settings, "set of settings"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}

/// FNV-1a of a value's debug text, which has every digit.
fn hash(value: &impl std::fmt::Debug) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", format!("{value:?}").bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

/// Stops a folder whose tables are about to be replaced from passing as a finished shard.
pub(super) fn unmark(folder: &ResultsFolder) -> Result<(), Error> {
    match fs::remove_file(folder.file(FILE)) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(seis_io::Error::from(error).in_file(folder.file(FILE)).into())
        }
        _ => Ok(()),
    }
}

/// Joins the folders of a job's shards into exactly the files of a single run, in `out`.
///
/// Each of `folders` is a shard's folder or a folder of them, in any order. Neither the project
/// nor the waveforms are needed.
///
/// # Errors
/// Shards are missing (all are named) or belong to different jobs, or `out` cannot be written.
pub fn merge(
    folders: impl IntoIterator<Item: AsRef<Path>>,
    out: impl AsRef<Path>,
    progress: &dyn Progress,
) -> Result<ProcessSummary, Error> {
    let given: Vec<PathBuf> = folders.into_iter().map(|folder| folder.as_ref().into()).collect();
    let folders: Vec<_> = given.iter().flat_map(|folder| finished_shards(folder)).collect();
    let shards = read_shards(&folders, progress)?;
    let Some((first_folder, first)) = shards.values().next() else {
        let problem = "no finished shard is here; give the folders of `--shard I/N` runs";
        return Err(refusal(given.first().map_or(Path::new("."), |path| path), problem));
    };
    let count = first.shard.count();
    let missing: Vec<_> = (1..=count).filter(|index| !shards.contains_key(index)).collect();
    if !missing.is_empty() {
        return Err(Error::MissingShards { missing, count });
    }

    let mut settings: ProjectSettings = TomlFile::open(first_folder.join("run.toml"))?.parse()?;
    settings.resolve_paths(first_folder);
    let mut recorded = BTreeMap::<ChannelId, Vec<TimeSpan>>::new();
    for (id, spans) in shards.values().flat_map(|(_, part)| &part.recorded) {
        recorded.entry(id.clone()).or_default().extend(spans.iter());
    }
    let recorded = recorded.into_iter().map(|(id, spans)| (id, spans.into())).collect();
    let (coverage, slack_s) = (Coverage::new(&first.job.sensors, &recorded), first.slack_s);
    let sensors = first.job.sensors.clone();

    let folder = ResultsFolder::create(out, &Inputs::default(), &[])?;
    if folder.file(FILE).exists() {
        return Err(refusal(folder.path(), "this folder holds a shard; merge into another"));
    }
    let span = TimeSpan::ALL;
    let describer = &Describer::new(&sensors, &settings);
    let catalogue = Catalogue {
        folder: &folder,
        settings: &settings,
        describer,
        coverage: &coverage,
        span,
        slack_s,
    };
    let mut largest = LargestSpectra::default();
    let mut sample = Sample::default();
    let mut merged = catalogue.write(&mut sample, |add| {
        let mut rejected = Vec::new();
        for (from, part) in shards.into_values() {
            let mut spectra = stored_spectra(from);
            describer.expect(part.readings);
            for block in part.blocks {
                add(block, &mut |admitted| {
                    let is_theirs =
                        |s: &mut EventSpectra| admitted.iter().any(|e| e.name == s.event);
                    largest.offer(admitted, spectra.extract_if(.., is_theirs).collect());
                })?;
            }
            rejected.extend(part.rejected);
        }
        Ok(rejected)
    })?;
    folder.retire_but_spectra()?;
    largest.save(folder.path())?;
    crate::pipeline::jobs::stats::write_responses(&folder)?;
    // The checks alone need the project's files, which a merge may have to do without.
    let project = Project::open(folder.file("run.toml"));
    match project.and_then(|project| sample.check_into(&project, &folder, progress)) {
        Err(Error::Cancelled(cancelled)) => return Err(cancelled.into()),
        checks => merged.checks = checks.ok(),
    }
    Ok(merged)
}

/// `folder` if it holds a finished shard, and otherwise the folders in it that do.
fn finished_shards(folder: &Path) -> Vec<PathBuf> {
    if folder.join(FILE).exists() {
        return vec![folder.to_owned()];
    }
    let inside = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut shards: Vec<_> = inside.filter(|path| path.join(FILE).exists()).collect();
    shards.sort();
    shards
}

/// The shards by index. One given twice counts once.
fn read_shards<'a>(
    folders: &'a [PathBuf],
    progress: &dyn Progress,
) -> Result<BTreeMap<usize, (&'a Path, ShardFile)>, Error> {
    let mut shards = BTreeMap::<usize, (&Path, ShardFile)>::new();
    for (done, folder) in (0..).zip(folders) {
        progress.report("reading shards", done, folders.len() as u64)?;
        let part: ShardFile = seis_io::read_json(folder.join(FILE))?;
        if let Some((other, first)) = shards.values().next()
            && let Some(what) = part.difference(first)
        {
            let (other, cure) = (other.display(), "run the older of them again");
            return Err(refusal(
                folder,
                format!("this shard had a different {what} from {other}; {cure}"),
            ));
        }
        shards.insert(part.shard.index(), (folder, part));
    }
    Ok(shards)
}
