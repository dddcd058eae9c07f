//! The strain tables of a project's channels, kept in the cache folder.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use seis_core::{
    Bounds, ChannelId, GridShape, Point, Progress, Receiver, Rejection, RejectionKind,
    StrainCoverage, StrainGreens, StrainTable, parallel,
};
use seis_io::Note;
use seis_wave::{Medium, Reciprocity, SolverWarning, TableCost};

use super::rock::{Cells, check_memory, spacing_key};
use crate::pipeline::error::{Error, damaged_cache};
use crate::pipeline::inputs::project::Project;
use crate::pipeline::inputs::settings::GreensSettings;
use crate::pipeline::shard::Shard;

/// Rises whenever the solver would give other values, or the file changes its form, so that old tables are not used.
const METHOD: f64 = 2.0;
/// What one core of a server does with voids, Q and absorbing layers, in cell updates a second.
const UPDATES_PER_S: f64 = 1e8;
/// A run that would take longer than this week is more likely a mistake in the spacing than a plan.
const MAX_HOURS: f64 = 168.0;

/// The tables that a cache lacks, and what they take to compute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GreensEstimate {
    /// The centres of the solver's cells.
    pub shape: GridShape,
    /// The band of the tables, in Hz.
    pub band_hz: [f64; 2],
    /// Their folder, whose name holds a hash of the model and the settings.
    pub folder: PathBuf,
    /// The channels that must be computed.
    pub missing: usize,
    /// The channels that the cache has already.
    pub cached: usize,
    /// The rough wall time, in seconds.
    pub seconds: f64,
    /// The peak memory, in bytes.
    pub memory_bytes: u64,
    /// The disk space of the new tables, in bytes.
    pub disk_bytes: u64,
}

/// The Green's functions of a project's `[model]`: one run of the wave solver for each channel.
///
/// Each channel's table is a file of its own, written when it is whole. So a job that is stopped
/// resumes where it was, and shards need only share the cache folder.
#[derive(Debug)]
pub(crate) struct GreensJob<'a> {
    project: &'a Project,
    pub medium: Medium,
    /// The project's `[greens]`, with the band and the cell size that it leaves to be derived.
    pub derived: GreensSettings,
    volume: Bounds,
    folder: PathBuf,
    channels: Vec<Channel>,
    /// The channels that get no table, and why.
    pub rejected: Vec<Rejection>,
}

#[derive(Debug)]
struct Channel {
    receiver: Receiver,
    /// What the names of its files start with.
    stem: String,
}

/// The channels that a run must compute, and how many of them at once.
struct Work<'a> {
    missing: Vec<(&'a Channel, TableCost)>,
    cached: usize,
    at_once: usize,
    /// The files of the missing channels that cannot be read.
    damaged: Vec<PathBuf>,
}

impl Work<'_> {
    /// The rough wall time.
    fn seconds(&self) -> f64 {
        let updates: f64 = self.missing.iter().map(|(_, cost)| cost.cell_updates as f64).sum();
        updates / UPDATES_PER_S / parallel::threads() as f64
    }
}

impl<'a> GreensJob<'a> {
    /// The job for a band in Hz, or for the project's own. `None` if the project has no `[model]`.
    ///
    /// # Errors
    /// The model or the band is refused, or no channel has a known axis and lies in the model's rock.
    pub fn new(project: &'a Project, band_hz: Option<[f64; 2]>) -> Result<Option<Self>, Error> {
        let Some(cells) = Cells::new(project)? else { return Ok(None) };
        let (settings, shape) = (&project.settings.greens, *cells.grid.shape());
        let medium = cells.medium(project, band_hz)?;
        let lattice = shape.origin().to_array().into_iter().chain(shape.nodes().map(|n| n as f64));
        let choices = [settings.source_spacing_m, settings.duration_s].map(|x| x.unwrap_or(0.0));
        let solver = [shape.spacing_m(), medium.settings().absorbing_cells as f64, METHOD];
        let numbers = lattice.chain(choices).chain(solver).chain(medium.settings().band_hz);
        let folder =
            project.cache.join(format!("greens-{:016x}", cells.model.fingerprint(numbers)));

        let (mut channels, mut rejected) = (Vec::<Channel>::new(), Vec::new());
        for (sensor, channel) in
            project.sensors.iter().flat_map(|s| s.channels.iter().map(move |c| (s, c)))
        {
            let id = sensor.id.channel(&*channel.code);
            let mut skip = |reason: &str, detail: String| {
                rejected.push(Rejection::new(RejectionKind::Channel, &id, reason, detail));
            };
            match (channel.axis, medium.check_position(sensor.position)) {
                (None, _) => skip("no_orientation", "its azimuth and dip are not known".into()),
                (_, Err(invalid)) => skip("outside_model", invalid.to_string()),
                (Some(axis), Ok(())) => {
                    let receiver = Receiver::new(sensor.position, axis);
                    if channels.iter().all(|known| known.receiver != receiver) {
                        channels.push(Channel { receiver, stem: stem(&id, receiver) });
                    }
                }
            }
        }
        if channels.is_empty() {
            let problem = "no channel has an azimuth and a dip and lies in this model's rock, \
                           so there can be no Green's functions";
            return Err(project.error_at("model", problem));
        }
        let whole = shape.bounds();
        let volume =
            Bounds::new(settings.min.unwrap_or(whole.min), settings.max.unwrap_or(whole.max));
        let derived = GreensSettings {
            band_hz: Some(cells.band_hz),
            spacing_m: Some(shape.spacing_m()),
            ..settings.clone()
        };
        Ok(Some(Self { project, medium, derived, volume, folder, channels, rejected }))
    }

    /// This job for the smallest volume that holds those of `sources` that are in the model. If
    /// the project names a volume that holds them, that one stays.
    ///
    /// # Errors
    /// None of them is in the model.
    pub fn around(self, sources: &[Point]) -> Result<Self, Error> {
        let (settings, shape) = (&self.project.settings.greens, self.medium.model().shape());
        let model = shape.bounds().widened(shape.spacing_m());
        let inside = sources.iter().copied().filter(|&source| model.contains(source));
        let needed = Bounds::around(inside).ok_or_else(|| {
            self.project.error_at("model", "no event lies in this model; widen its min and max")
        })?;
        let is_named = settings.min.is_some() || settings.max.is_some();
        Ok(if is_named && holds(self.volume, needed) {
            self
        } else {
            Self { volume: needed, ..self }
        })
    }

    /// What makes the Green's functions less accurate, as notes on the project.
    pub fn warnings(&self) -> Vec<Note> {
        let note =
            |warning: &SolverWarning| Note::new(self.project.path(), None, warning.to_string());
        self.medium.warnings().iter().map(note).collect()
    }

    fn plan(&self) -> Result<Reciprocity<'_>, Error> {
        let settings = &self.project.settings.greens;
        let mut plan = Reciprocity::new(&self.medium)
            .with_volume(self.volume)
            .map_err(|invalid| self.project.error_at("greens", invalid))?;
        if let Some(spacing_m) = settings.source_spacing_m {
            plan = plan.with_spacing_m(spacing_m)?;
        }
        if let Some(duration_s) = settings.duration_s {
            plan = plan.with_duration_s(duration_s)?;
        }
        Ok(plan)
    }

    /// A sound table of this channel, for the wanted volume or a larger one. Adds the files that
    /// it cannot read to `damaged`.
    fn stored(
        &self,
        channel: &Channel,
        wanted: &StrainCoverage,
        damaged: &mut Vec<PathBuf>,
    ) -> Option<StrainTable<'static>> {
        let entries = fs::read_dir(&self.folder).ok()?.flatten();
        let own =
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&channel.stem));
        let map = |entry: fs::DirEntry| {
            let table = seis_io::grid::map_strain_table(entry.path());
            table.inspect_err(|_| damaged.push(entry.path())).ok()
        };
        own.filter_map(map).find(|table| {
            let found = table.coverage();
            (found.receiver, found.stride, found.sampling)
                == (wanted.receiver, wanted.stride, wanted.sampling)
                && holds(found.shape.bounds().widened(1e-6), wanted.shape.bounds())
        })
    }

    fn work(&self, plan: &Reciprocity<'_>, shard: Shard) -> Result<Work<'_>, Error> {
        let (mut missing, mut cached, mut damaged) = (Vec::new(), 0, Vec::new());
        for (_, channel) in self.channels.iter().enumerate().filter(|(i, _)| shard.takes(*i)) {
            let mut unread = Vec::new();
            if self.stored(channel, &plan.coverage(channel.receiver)?, &mut unread).is_some() {
                cached += 1;
            } else {
                missing.push((channel, plan.cost(channel.receiver)?));
                damaged.extend(unread);
            }
        }
        let bytes = missing.iter().map(|(_, cost)| cost.memory_bytes).max().unwrap_or(0);
        let fitting = check_memory(self.project, bytes as f64)?;
        Ok(Work {
            at_once: fitting.min(parallel::threads()).min(missing.len()),
            missing,
            cached,
            damaged,
        })
    }

    /// What running a shard will take. Channels are dealt out to shards in turn.
    ///
    /// # Errors
    /// One run does not fit in memory.
    pub fn estimate(&self, shard: Shard) -> Result<GreensEstimate, Error> {
        let work = self.work(&self.plan()?, shard)?;
        let (seconds, Work { missing, cached, at_once, .. }) = (work.seconds(), work);
        let costs = || missing.iter().map(|(_, cost)| cost);
        Ok(GreensEstimate {
            shape: *self.medium.model().shape(),
            band_hz: self.medium.settings().band_hz,
            folder: self.folder.clone(),
            missing: missing.len(),
            cached,
            seconds,
            memory_bytes: at_once as u64 * costs().map(|cost| cost.memory_bytes).max().unwrap_or(0),
            disk_bytes: costs().map(|cost| cost.table_bytes).sum(),
        })
    }

    /// Computes and stores the tables of a shard that the cache lacks.
    ///
    /// # Errors
    /// One run does not fit in memory, all take too long, the cache cannot be written, or `progress` cancels.
    pub fn run(&self, shard: Shard, progress: &dyn Progress) -> Result<(), Error> {
        let plan = self.plan()?;
        let work = self.work(&plan, shard)?;
        self.check_hours(work.seconds() / 3600.0)?;
        let Work { missing, at_once, damaged, .. } = work;
        damaged.iter().for_each(|path| progress.warn(&damaged_cache(path)));
        if missing.is_empty() {
            return Ok(());
        }
        fs::create_dir_all(&self.folder)
            .map_err(|e| seis_io::Error::from(e).in_file(&self.folder))?;
        let plan = plan.with_threads(parallel::threads() / at_once);
        let total = missing.iter().map(|(_, cost)| cost.cell_updates).fold(0, u64::saturating_add);
        let (next, done, failed) = (AtomicUsize::new(0), AtomicU64::new(0), AtomicBool::new(false));
        let compute = |&(channel, cost): &(&Channel, TableCost)| -> Result<(), Error> {
            let counted = AtomicU64::new(0);
            let report = |task: &str, sample: u64, samples: u64| {
                let share = cost.cell_updates / samples * sample;
                let more = share - counted.swap(share, Relaxed);
                progress.report(task, done.fetch_add(more, Relaxed) + more, total).is_ok()
            };
            let table = plan.compute(channel.receiver, &report)?;
            let bounds = table.coverage().shape.bounds();
            let volume = hash([bounds.min.to_array(), bounds.max.to_array()]) as u32;
            let path = self.folder.join(format!("{}{volume:08x}.sgt", channel.stem));
            Ok(seis_io::grid::save_strain_table(path, &table)?)
        };
        let worker = |_| {
            let claim =
                || missing.get(next.fetch_add(1, Relaxed)).filter(|_| !failed.load(Relaxed));
            std::iter::from_fn(claim)
                .try_for_each(compute)
                .inspect_err(|_| failed.store(true, Relaxed))
        };
        parallel::map(0..at_once, worker).into_iter().collect()
    }

    fn check_hours(&self, hours: f64) -> Result<(), Error> {
        let most = self.project.settings.greens.max_hours.unwrap_or(MAX_HOURS);
        if hours <= most {
            return Ok(());
        }
        let problem = format!(
            "the Green's functions would take about {hours:.0} hours, and max_hours is {most}; in [greens], \
             set a wider spacing_m (twice as wide is 16 times as fast) or raise max_hours, or share the work with --shard"
        );
        Err(self.project.error_at(spacing_key(self.project), problem))
    }

    /// The Green's functions of every channel, mapped from the cache and computed first if need be.
    ///
    /// # Errors
    /// As [`GreensJob::run`].
    pub fn load(&self, progress: &dyn Progress) -> Result<StrainGreens<'static>, Error> {
        self.run(Shard::WHOLE, progress)?;
        let plan = self.plan()?;
        let table = |channel: &Channel| {
            let problem = "a table vanished from here while in use; run the command again";
            self.stored(channel, &plan.coverage(channel.receiver)?, &mut Vec::new())
                .ok_or_else(|| crate::pipeline::error::refusal(&self.folder, problem))
        };
        let tables = self.channels.iter().map(table).collect::<Result<_, Error>>()?;
        Ok(StrainGreens::new(self.medium.model().clone(), tables))
    }
}

fn holds(outer: Bounds, inner: Bounds) -> bool {
    outer.contains(inner.min) && outer.contains(inner.max)
}

fn hash(triples: [[f64; 3]; 2]) -> u64 {
    let numbers = triples.into_iter().flatten();
    numbers.fold(0, |hash, number| seis_core::Rng::new(hash ^ number.to_bits()).bits())
}

/// The channel's name, made safe for a file, and a hash that changes if it is moved or turned.
fn stem(id: &ChannelId, receiver: Receiver) -> String {
    let name = id.to_string().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let place = hash([receiver.position.to_array(), receiver.axis.to_array()]) as u32;
    format!("{name:.64}-{place:08x}-")
}
