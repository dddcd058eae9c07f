//! What a mine declares beside its catalogue: its areas, its rules, its blast log and its clock.

use std::path::{Path, PathBuf};

use seis_core::{Area, Invalid};
use seis_io::table::TableOptions;
use seis_io::{Note, TomlFile};
use seis_stats::{Disturbance, ReentryRules};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::catalogue::catalogue_file;
use super::project::{Project, table_options};
use super::settings::{AreaSettings, BlastSettings, ProjectSettings, paths, read_areas};
use crate::pipeline::error::{Error, refusal};

/// A file of areas.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AreaFile {
    #[serde(default)]
    area: Vec<AreaSettings>,
    #[serde(default)]
    status: ReentryRules,
}

/// What tells a project file from one of areas.
#[derive(Deserialize)]
struct Probe {
    sensors: Option<IgnoredAny>,
}

/// The parts of a project, or of a file of areas, that need no sensors.
#[derive(Debug, Default)]
pub(crate) struct Site {
    pub areas: Vec<Area>,
    /// The rules of each of the areas.
    pub area_rules: Vec<ReentryRules>,
    pub rules: ReentryRules,
    /// The `[blasts]` section of a project, for its clock.
    pub clock: Option<BlastSettings>,
    /// How to read the catalogues.
    pub tables: TableOptions,
    /// Each with how to read it.
    pub blast_logs: Vec<(PathBuf, TableOptions)>,
    /// What could not be read of the `run.toml` files, each with its file.
    pub unread: Vec<(PathBuf, Error)>,
}

/// The `run.toml` that belongs to a catalogue, if that is the `events.csv` of a results folder.
fn run_file(catalogue: &Path) -> Option<PathBuf> {
    let file = catalogue_file(catalogue);
    Some(file.with_file_name("run.toml")).filter(|run| file.ends_with("events.csv") && run.exists())
}

impl Site {
    /// Gathers what is declared. `blasts` and `areas` come first; what they leave open is taken from
    /// the `run.toml` of those `catalogues` that are results folders.
    pub fn read(
        catalogues: &[impl AsRef<Path>],
        areas: Option<&Path>,
        blasts: Option<&Path>,
        tables: &TableOptions,
    ) -> Result<Self, Error> {
        Self::read_what_it_can(catalogues, areas, blasts, tables)?.whole()
    }

    fn whole(mut self) -> Result<Self, Error> {
        self.unread.pop().map_or(Ok(self), |(_, error)| Err(error))
    }

    /// As [`read`](Self::read), but a `run.toml` that is damaged, or whose meshes have gone, costs
    /// only its own part: a results folder may have been copied away from its project.
    pub fn read_what_it_can(
        catalogues: &[impl AsRef<Path>],
        areas: Option<&Path>,
        blasts: Option<&Path>,
        tables: &TableOptions,
    ) -> Result<Self, Error> {
        let mut site = match areas {
            Some(path) => Self::of_file(path, tables)?.whole()?,
            None => Self { tables: tables.clone(), ..Self::default() },
        };
        if let Some(path) = blasts {
            site.blast_logs = vec![(path.to_owned(), site.tables.clone())];
        }
        let wants_logs = site.blast_logs.is_empty();
        for path in catalogues.iter().filter_map(|catalogue| run_file(catalogue.as_ref())) {
            let run = Self::of_file(&path, tables).unwrap_or_else(|error| {
                site.unread.push((path, error));
                Self::default()
            });
            if site.areas.is_empty() {
                site.unread.extend(run.unread);
                (site.areas, site.area_rules) = (run.areas, run.area_rules);
            }
            site.rules = site.rules.or(run.rules);
            site.clock = site.clock.or(run.clock);
            for log in run.blast_logs.into_iter().filter(|_| wants_logs) {
                if site.blast_logs.iter().all(|known| known.0 != log.0) {
                    site.blast_logs.push(log);
                }
            }
        }
        Ok(site)
    }

    fn of_file(path: &Path, tables: &TableOptions) -> Result<Self, Error> {
        let inside = [Project::FILE, "run.toml"].map(|name| path.join(name));
        let file = TomlFile::open(inside.iter().find(|file| file.exists()).map_or(path, |f| f))?;
        let folder = file.path().parent().unwrap_or(Path::new(""));
        let mut site = Self { tables: tables.clone(), ..Self::default() };
        let mut areas = if file.parse::<Probe>()?.sensors.is_some() {
            let project: ProjectSettings = file.parse()?;
            site.tables = tables.clone().or(&table_options(&project));
            let log = project.blasts.log.as_ref().map(|log| paths::resolve(folder, log));
            site.blast_logs.extend(log.map(|log| (log, site.tables.clone())));
            (site.rules, site.clock) = (project.status, Some(project.blasts));
            project.area
        } else {
            let AreaFile { area, status } = file.parse()?;
            if area.is_empty() && status == ReentryRules::default() {
                let problem =
                    "it holds no area; give each as [[area]] with a name and a box, sphere or mesh";
                return Err(refusal(file.path(), problem));
            }
            site.rules = status;
            area
        };
        for mesh in areas.iter_mut().filter_map(|area| area.mesh.as_mut()) {
            *mesh = paths::resolve(folder, mesh);
        }
        match read_areas(&file, &areas) {
            Ok(read) => site.areas = read,
            Err(error) => site.unread.push((file.path().to_owned(), error.into())),
        }
        site.area_rules = areas.iter().map(|area| area.rules.unwrap_or_default()).collect();
        Ok(site)
    }

    /// The blasts of the logs.
    pub fn blasts(&self, notes: &mut Vec<Note>) -> Result<Vec<Disturbance>, Error> {
        let mut all = Vec::new();
        for (path, tables) in &self.blast_logs {
            let logged = seis_io::catalogue::read_blasts(path, tables)?.noting(notes);
            all.extend(logged.into_iter().map(|b| Disturbance::blast(b.name, b.time, b.position)));
        }
        Ok(all)
    }

    /// The files of the blast logs.
    pub fn log_paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.blast_logs.iter().map(|log| &log.0)
    }

    /// The area of this name.
    pub fn area(&self, name: &str) -> Result<&Area, Invalid> {
        self.areas.iter().find(|area| area.name == name).ok_or_else(|| {
            let names: Vec<_> = self.areas.iter().map(|area| area.name.as_str()).collect();
            let allowed = match names[..] {
                [] => "declared as an [[area]] in the project or in --areas FILE".into(),
                _ => format!("one of {}", names.join(", ")),
            };
            Invalid::new("the area", name, allowed)
        })
    }
}
