//! Reads a project file and the sensors that it names, and lists all that is wrong with them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use seis_core::{ChannelId, Invalid, SensorArray};
use seis_io::sensors::Inventory;
use seis_io::table::TableOptions;
use seis_io::{Note, Problem, TomlFile};

use super::learned;
use super::project::{Project, table_options};
use super::rock_checks::check_rock;
use super::settings::{ProjectSettings, paths};
use crate::pipeline::error::Error;

impl Project {
    /// Opens a project file, or the `seis.toml` (failing that, the `run.toml`) in a folder.
    ///
    /// # Errors
    /// Every problem in the file and in its sensors, each with its line.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, TableOptions::default())
    }

    /// As [`Project::open`], with options that override the file's `[tables]`.
    ///
    /// # Errors
    /// As [`Project::open`].
    pub fn open_with(path: impl AsRef<Path>, tables: TableOptions) -> Result<Self, Error> {
        Loaded::new(path.as_ref(), tables)?.into_project()
    }
}

/// As much of a project as can be read, and what is wrong with the rest.
pub(crate) struct Loaded {
    pub(crate) file: TomlFile,
    pub(crate) settings: Option<ProjectSettings>,
    pub(crate) sensors: Option<SensorArray>,
    learned: Option<seis_locate::LearnedRock>,
    /// The channels that have rows, even if those conflict.
    pub(crate) channels: BTreeSet<ChannelId>,
    pub(crate) notes: Vec<Note>,
    pub(crate) problems: Vec<seis_io::Error>,
}

impl Loaded {
    pub(crate) fn new(path: &Path, tables: TableOptions) -> Result<Self, seis_io::Error> {
        let file = TomlFile::open(find_file(path)?)?;
        let (settings, problems) = file.parse_all::<ProjectSettings>();
        // Rock that is wrong must not hide what else is.
        let stand_in = || file.with_section("rock", "vp = 6000\nvs = 3000").parse_all().0;
        let settings = settings.or_else(stand_in);
        let mut loaded = Self {
            file,
            settings: None,
            sensors: None,
            learned: None,
            channels: BTreeSet::new(),
            notes: Vec::new(),
            problems,
        };
        if let Some(mut settings) = settings {
            settings.grid = tables.grid.or(settings.grid);
            settings.tables = tables.or(&settings.tables);
            loaded.check_values(&settings);
            loaded.resolve_paths(&mut settings);
            // A mesh that does not exist has been reported.
            if settings.area.iter().flat_map(|area| &area.mesh).all(|mesh| mesh.exists()) {
                let wrong = super::settings::read_areas(&loaded.file, &settings.area).err();
                loaded.problems.extend(wrong.into_iter().flat_map(seis_io::Error::into_each));
            }
            loaded.problems.extend(learned::read_corrections(&mut settings).err());
            let rock = learned::read_rock(&settings);
            loaded.learned = rock.map_err(|error| loaded.problems.push(error)).ok().flatten();
            let sensors = loaded.read_sensors(&mut settings);
            loaded.sensors = sensors.map(|sensors| learned::split_epochs(sensors, &settings));
            loaded.read_sites(&settings);
            loaded.note_layout(&settings);
            if let Self { file, sensors: Some(sensors), notes, problems, .. } = &mut loaded {
                check_rock(file, &settings, sensors, notes, problems);
            }
            loaded.settings = Some(settings);
        }
        Ok(loaded)
    }

    pub(crate) fn into_project(self) -> Result<Project, Error> {
        let Self { file, settings, sensors, learned, notes, problems, .. } = self;
        seis_io::Error::all(problems)?;
        let (settings, sensors) = settings.zip(sensors).ok_or_else(|| {
            file.error_at("sensors", "there are no sensors; name a table or StationXML file")
        })?;
        Ok(Project { settings, sensors, learned, cache: paths::default_cache(), notes, file })
    }

    fn read_sites(&mut self, settings: &ProjectSettings) {
        let path = settings.sites.as_ref().filter(|path| path.exists());
        let Some((path, sensors)) = path.zip(self.sensors.as_mut()) else { return };
        let table = seis_io::table::Table::open(path, &table_options(settings));
        match table.and_then(|table| table.sites(sensors)) {
            Ok(read) => *sensors = read.noting(&mut self.notes),
            Err(error) => self.problems.extend(error.into_each()),
        }
    }

    fn note_layout(&mut self, settings: &ProjectSettings) {
        let ground_up_m = settings.locate.ground_up_m.or(settings.site.ground_up_m);
        let doubts =
            self.sensors.iter().flat_map(|sensors| seis_locate::array_doubts(sensors, ground_up_m));
        let file = match &settings.sensors[..] {
            [only] => only,
            _ => self.file.path(),
        };
        self.notes.extend(doubts.map(|doubt| Note::new(file, None, doubt)));
    }

    fn check_values(&mut self, settings: &ProjectSettings) {
        let mut wrong: Vec<_> =
            settings.model.iter().flat_map(|m| m.problems(&settings.rock)).collect();
        if let Some(format) = settings.format.filter(|&format| format > ProjectSettings::FORMAT) {
            let allowed =
                format!("at most {}; a newer seis wrote this file", ProjectSettings::FORMAT);
            wrong.push(("format".into(), Invalid::new("format", format, allowed)));
        }
        if settings.sensors.is_empty() {
            wrong.push((
                "sensors".into(),
                Invalid::new("sensors", "empty", "a table or StationXML"),
            ));
        }
        let located =
            wrong.iter().map(|(key, invalid)| self.file.error_at(key, invalid.to_string()));
        self.problems.extend(located);
    }

    fn resolve_paths(&mut self, settings: &mut ProjectSettings) {
        let folder = self.file.path().parent().unwrap_or(Path::new(""));
        settings.resolve_paths(folder);
        for (key, path) in settings.paths_mut() {
            // Many commands need no waveforms, and those of a live run may be yet to come.
            // Only the report needs the plans, and it warns of one that is missing.
            if !key.starts_with("waveforms") && !key.starts_with("plans") && !exists(path) {
                let message = format!(
                    "{} does not exist; paths start from this file's folder",
                    path.display()
                );
                self.problems.push(self.file.error_at(&key, message));
            }
        }
    }

    fn read_sensors(&mut self, settings: &mut ProjectSettings) -> Option<SensorArray> {
        let mut options = table_options(settings);
        let (mut inventory, mut whole) = self.read_inventories(&settings.sensors, &mut options);
        if settings.grid.is_none() && options.grid.is_some() && !inventory.is_geographic() {
            let message = "some sensors are in the mine grid and some in latitude and longitude; define `[grid]` to join them";
            self.problems.push(self.file.error_at("sensors", message));
        }
        settings.grid = options.grid;
        self.channels = inventory.channels().map(|(id, ..)| id).filter(|_| whole).collect();
        // A file that does not exist has been reported, and would leave its channels unmatched.
        whole &= settings.responses.iter().all(|path| path.exists());
        match inventory.read_responses(settings.responses.iter().filter(|path| path.exists())) {
            Ok(notes) => self.notes.extend(notes.into_iter().filter(|_| whole)),
            Err(error) => {
                self.problems.extend(error.into_each());
                whole = false;
            }
        }
        inventory.channels().next()?;
        let array = inventory.with_free_surface(settings.site.free_surface).into_sensors();
        array.map_err(|error| self.problems.extend(error.into_each())).ok().filter(|_| whole)
    }

    /// The files that could be read, merged, and whether that is all of them. The first grid that
    /// has to be made up serves the rest.
    fn read_inventories(
        &mut self,
        paths: &[PathBuf],
        options: &mut TableOptions,
    ) -> (Inventory, bool) {
        let (mut merged, mut read) = (Inventory::default(), 0);
        for path in paths.iter().filter(|path| exists(path)) {
            match seis_io::sensors::read_inventory(path, options) {
                Ok(inventory) => {
                    merged.merge(inventory.noting(&mut self.notes));
                    options.grid = options.grid.or(merged.grid());
                    read += 1;
                }
                Err(error) => self.problems.extend(error.into_each()),
            }
        }
        (merged, read == paths.len())
    }
}

/// Whether there is such a file, which may be a workbook with the name of a sheet after it.
fn exists(path: &Path) -> bool {
    seis_io::table::file_and_sheet(path).0.exists()
}

fn find_file(path: &Path) -> Result<PathBuf, seis_io::Error> {
    let message = if path.is_dir() {
        match [Project::FILE, "run.toml"]
            .map(|name| path.join(name))
            .into_iter()
            .find(|p| p.exists())
        {
            Some(file) => return Ok(file),
            None => "this folder has no seis.toml; `seis init` writes one",
        }
    } else if path.exists() {
        return Ok(path.to_owned());
    } else {
        "there is no such project file or folder; `seis init` starts a project"
    };
    let missing = std::io::Error::new(std::io::ErrorKind::NotFound, message);
    Err(seis_io::Error::from(Problem::Io(missing)).in_file(path))
}
