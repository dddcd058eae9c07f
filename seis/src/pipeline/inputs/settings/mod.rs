//! What a project file holds.

mod areas;
mod blasts;
mod greens;
mod home;
mod layers;
mod model;
pub(super) mod paths;
mod scaling;

use std::path::{Path, PathBuf};

use seis_core::{Invalid, Rock};
use seis_io::MineGrid;
use seis_io::table::TableOptions;
use seis_io::waveform::ImportRule;
use serde::{Deserialize, Serialize};

use crate::pipeline::error::Error;
pub(super) use areas::read_areas;
pub use areas::{AreaSettings, SphereSettings};
pub use blasts::BlastSettings;
pub use greens::GreensSettings;
use home::Home;
pub use layers::LayerSettings;
pub use model::{BodySettings, ModelSettings};
use paths::one_or_many;

/// The content of `seis.toml`.
// A stage adds its section as one `#[serde(default)]` field; any path in it goes in `paths_mut`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ProjectSettings {
    /// In `run.toml`, the version of the program that wrote it.
    pub version: Option<String>,
    /// In `run.toml`, the version of the file's layout: [`ProjectSettings::FORMAT`].
    pub format: Option<u32>,
    /// Sensor tables or StationXML files, which are merged.
    #[serde(deserialize_with = "one_or_many")]
    pub sensors: Vec<PathBuf>,
    /// StationXML files whose responses override those of `sensors`.
    #[serde(default, deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub responses: Vec<PathBuf>,
    /// A table of the sensors' site responses, such as `learn` writes.
    pub sites: Option<PathBuf>,
    /// Waveform files, folders or globs.
    #[serde(default, deserialize_with = "one_or_many")]
    pub waveforms: Vec<PathBuf>,
    /// Mine plans for the report's maps: DXF, STL or OBJ files.
    #[serde(default, deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub plans: Vec<PathBuf>,
    /// The file in which `seis learn` left how the rock differs from the model, and how well that is known.
    pub learned: Option<PathBuf>,
    /// A JSON list of more `[[correction]]`s, as `run.toml` names when they are many. Opening the
    /// project moves them into [`correction`](Self::correction).
    pub corrections: Option<PathBuf>,
    /// Names, rates and dates for waveform files that lack them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub import: Vec<ImportRule>,
    /// The host rock.
    pub rock: Rock,
    /// The ground surface.
    #[serde(default)]
    pub site: SiteSettings,
    /// Where the mine grid lies on the globe.
    pub grid: Option<MineGrid>,
    /// What tables leave open.
    #[serde(default, skip_serializing_if = "is_default")]
    pub tables: TableOptions,
    /// Host rock that varies with elevation.
    pub layers: Option<LayerSettings>,
    /// The rock in 3-D.
    pub model: Option<ModelSettings>,
    /// The Green's functions of the 3-D model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub greens: GreensSettings,
    /// Detection and picking.
    #[serde(default)]
    pub pick: seis_pick::PickSettings,
    /// What the mine knows about its blasting.
    #[serde(default)]
    pub blasts: BlastSettings,
    /// Station delays and per-sensor speeds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub correction: Vec<seis_locate::Correction>,
    /// Location without picks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scan: seis_locate::ScanSettings,
    /// Location from picks.
    #[serde(default)]
    pub locate: seis_locate::LocateSettings,
    /// Source parameters and magnitudes.
    #[serde(default)]
    pub source: seis_source::SourceSettings,
    /// Moment-tensor inversion.
    #[serde(default)]
    pub mt: seis_mt::MtSettings,
    /// The site's rules for re-entry.
    #[serde(default, skip_serializing_if = "is_default")]
    pub status: seis_stats::ReentryRules,
    /// Named parts of the mine.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub area: Vec<AreaSettings>,
    #[serde(skip)]
    pub(crate) home: Home,
}

impl ProjectSettings {
    /// The version of the layout of project files and result tables. It rises when an older
    /// program would misread them.
    pub const FORMAT: u32 = 1;

    /// Checks the site, the layers, the model and the options for tables, for a caller that has
    /// changed them. Each stage checks its own section when it starts.
    ///
    /// # Errors
    /// The first value that is out of range.
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_finite("ground_up_m", self.site.ground_up_m.unwrap_or(0.0))?;
        self.tables.check()?;
        self.layers.as_ref().map(|layers| layers.layers(&self.rock)).transpose()?;
        let mut wrong = self.model.iter().flat_map(|model| model.problems(&self.rock));
        wrong.next().map_or(Ok(()), |(_, invalid)| Err(invalid))
    }

    /// Writes these settings as `run.toml` in the folder `out`, with the program's version, so that
    /// it serves as a project file.
    ///
    /// Inputs in the project's folder are named from `out`, so a project still opens when it is
    /// moved together with its results. Other inputs get absolute paths.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save_run(&self, out: impl AsRef<Path>) -> Result<(), Error> {
        let mut used = self.clone();
        used.version = Some(env!("CARGO_PKG_VERSION").to_owned());
        used.format = Some(Self::FORMAT);
        let out = out.as_ref();
        std::fs::create_dir_all(out).map_err(|error| seis_io::Error::from(error).in_file(out))?;
        used.spill_corrections(out)?;
        if used.sensors.is_empty() {
            used.sensors.extend(self.home.save_sensors(out)?);
        }
        for (_, path) in used.paths_mut() {
            *path = self.home.name_from(out, path).into();
        }
        let comment =
            "Every setting of this run, given or derived. It can be used as a project file.";
        Ok(seis_io::save_toml(out.join("run.toml"), comment, &used)?)
    }

    /// Makes the paths of a project file in `folder` usable from the working folder.
    pub(crate) fn resolve_paths(&mut self, folder: &Path) {
        self.home = Home::of_file(folder, self.paths_mut().iter().map(|(_, path)| path.as_path()));
        for (_, path) in self.paths_mut() {
            *path = paths::resolve(folder, path);
        }
    }

    /// Multiplies every P speed and every S speed: of the rock, its layers, its grids and its bodies.
    ///
    /// # Errors
    /// No rock has the speeds that result.
    pub fn scale_speeds(&mut self, vp_factor: f64, vs_factor: f64) -> Result<(), Invalid> {
        let parts = (&mut self.rock, self.layers.as_mut(), self.model.as_mut());
        scaling::scale_speeds(parts, [vp_factor, vs_factor])
    }

    /// Moves the corrections into a file in `folder`, if they are too many for a project file.
    pub(crate) fn spill_corrections(&mut self, folder: &Path) -> Result<(), Error> {
        /// More entries and paths than a person would read.
        const MOST: usize = 1000;
        if self.correction.iter().map(|one| 1 + one.path.len()).sum::<usize>() > MOST {
            let path = folder.join("corrections.json");
            seis_io::save_json(&path, &std::mem::take(&mut self.correction))?;
            self.corrections = Some(path);
        }
        Ok(())
    }

    /// Every path, with its dotted key.
    pub(crate) fn paths_mut(&mut self) -> Vec<(String, &mut PathBuf)> {
        let mut paths = Vec::new();
        let lists = [
            ("sensors", &mut self.sensors),
            ("responses", &mut self.responses),
            ("waveforms", &mut self.waveforms),
            ("plans", &mut self.plans),
        ];
        for (key, list) in lists {
            paths.extend(list.iter_mut().enumerate().map(|(i, path)| (format!("{key}.{i}"), path)));
        }
        if let Some(model) = &mut self.model {
            paths.extend(
                model.nonlinloc.iter_mut().map(|path| ("model.nonlinloc".to_owned(), path)),
            );
            for (i, body) in model.body.iter_mut().enumerate() {
                paths.extend(body.mesh.as_mut().map(|path| (format!("model.body.{i}.mesh"), path)));
            }
        }
        for (i, area) in self.area.iter_mut().enumerate() {
            paths.extend(area.mesh.as_mut().map(|path| (format!("area.{i}.mesh"), path)));
        }
        paths.extend(self.sites.as_mut().map(|path| ("sites".to_owned(), path)));
        paths.extend(self.learned.as_mut().map(|path| ("learned".to_owned(), path)));
        paths.extend(self.corrections.as_mut().map(|path| ("corrections".to_owned(), path)));
        paths.extend(self.blasts.log.as_mut().map(|path| ("blasts.log".to_owned(), path)));
        paths
    }
}

/// For `skip_serializing_if`: leaves a section that says nothing out of `run.toml`.
fn is_default<T: Default + PartialEq>(section: &T) -> bool {
    *section == T::default()
}

/// The `[site]` section.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SiteSettings {
    /// No event lies above this height, in metres.
    pub ground_up_m: Option<f64>,
    /// Whether sensors stand on the ground, unless their own rows say otherwise.
    pub free_surface: bool,
}
