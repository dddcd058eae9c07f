//! A project: its settings and its sensors.

use std::path::{Path, PathBuf};

use seis_core::{Area, Invalid, Progress, Rock, SensorArray};
use seis_io::table::TableOptions;
use seis_io::waveform::Archive;
use seis_io::{Note, Problem, TomlFile};

use super::settings::paths::default_cache;
use super::settings::{ProjectSettings, read_areas};
use crate::pipeline::error::Error;

/// A checked project file, with its sensors read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Project {
    /// The settings, with every path made usable from the working folder.
    pub settings: ProjectSettings,
    /// The sensors of all networks, with their responses.
    pub sensors: SensorArray,
    /// The rock of the `learned` file.
    pub learned: Option<seis_locate::LearnedRock>,
    /// Where travel times and Green's functions are kept: the user's cache folder until changed.
    pub cache: PathBuf,
    /// What was assumed to read the project, and what looks wrong in its array and its rock.
    pub notes: Vec<Note>,
    pub(super) file: TomlFile,
}

impl Project {
    /// The name of a project file in its folder.
    pub const FILE: &str = "seis.toml";

    /// A project built in code, in uniform rock and with every other setting left to be derived.
    ///
    /// Give it traces through [`processor`](crate::pipeline::processor), or name files in
    /// `settings.waveforms` for the jobs. Those write its sensors beside their `run.toml`, as
    /// `run-sensors.csv`, unless a response is more than a table can hold.
    ///
    /// # Errors
    /// There is no sensor.
    pub fn new(sensors: SensorArray, rock: Rock) -> Result<Self, Error> {
        if sensors.is_empty() {
            return Err(Invalid::new("sensors", "empty", "at least one").into());
        }
        let file = |text: &str| TomlFile::from_bytes(text.as_bytes(), "the project");
        let mut settings: ProjectSettings =
            file("sensors = []\nrock = { vp = 6000, vs = 3000 }")?.parse()?;
        (settings.rock, settings.home.sensors) = (rock, Some(sensors.clone()));
        Ok(Self {
            settings,
            sensors,
            learned: None,
            cache: default_cache(),
            notes: Vec::new(),
            file: file("")?,
        })
    }

    /// The project file.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// The options for reading this project's tables, with its mine grid. Without one,
    /// latitude and longitude are refused.
    pub fn table_options(&self) -> TableOptions {
        let mut options = table_options(&self.settings);
        options.require_grid = true;
        options
    }

    /// Indexes the project's waveforms under its `[[import]]` rules. The archive may be empty.
    ///
    /// # Errors
    /// If `waveforms` is empty or names something that does not exist, or `progress` cancels.
    pub fn archive(&self, progress: &dyn Progress) -> Result<Archive, Error> {
        let listed = self.sensors.iter().flat_map(|sensor| {
            sensor.channels.iter().map(|channel| sensor.id.channel(&*channel.code))
        });
        Ok(open_archive(&self.file, &self.settings, progress)?.with_listed_names(listed))
    }

    /// The project's `[[area]]` sections, with their meshes read.
    ///
    /// # Errors
    /// A mesh cannot be read, a volume is empty, or a name is refused or comes twice.
    pub fn areas(&self) -> Result<Vec<Area>, Error> {
        Ok(read_areas(&self.file, &self.settings.area)?)
    }

    /// An error at the line of a dotted key of the project file, such as `model.spacing`.
    pub(crate) fn error_at(&self, key: &str, problem: impl std::fmt::Display) -> Error {
        self.file.error_at(key, problem.to_string()).into()
    }
}

pub(crate) fn open_archive(
    file: &TomlFile,
    settings: &ProjectSettings,
    progress: &dyn Progress,
) -> Result<Archive, Error> {
    let ProjectSettings { waveforms, import, .. } = settings;
    if waveforms.is_empty() {
        let cure =
            "this command needs waveforms; list files, folders or globs as waveforms = [\"...\"]";
        return Err(file.error_at("waveforms", cure).into());
    }
    Archive::open_with(waveforms, import, progress).map_err(|error| {
        let index = waveforms.iter().position(|path| Some(&**path) == error.file());
        match (error.problem(), index) {
            (Problem::Cancelled(cancelled), _) => (*cancelled).into(),
            (_, Some(index)) => file
                .error_at(
                    &format!("waveforms.{index}"),
                    format!("{error}; paths start from this file's folder"),
                )
                .into(),
            _ => error.into(),
        }
    })
}

pub(super) fn table_options(settings: &ProjectSettings) -> TableOptions {
    let mut options = settings.tables.clone();
    options.grid = settings.grid;
    options
}
