//! Where a project's settings came from, so that `run.toml` can name its inputs.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use seis_core::SensorArray;
use seis_io::Problem;

use super::paths::absolute;

/// The table that stands in `run.toml` for the sensors of a project that was built in code.
const SENSORS: &str = "run-sensors.csv";

/// It is no setting, so it takes no part in comparing or printing them.
#[derive(Clone, Default)]
pub(crate) struct Home {
    /// The project file's folder, and those above it to which its own paths climb.
    folders: Vec<PathBuf>,
    /// The sensors of a project that has no file.
    pub sensors: Option<SensorArray>,
}

impl Home {
    /// The home of a project file in `folder` that holds these paths.
    pub fn of_file<'a>(folder: &Path, paths: impl Iterator<Item = &'a Path>) -> Self {
        let climb = |path: &Path| -> PathBuf {
            path.components().take_while(|part| *part == Component::ParentDir).collect()
        };
        let above = std::iter::once(PathBuf::new()).chain(paths.map(climb));
        let folder = Path::new(".").join(folder);
        Self { folders: above.map(|up| absolute(&folder.join(up))).collect(), sensors: None }
    }

    /// What a file in `out` should call the input at `path`.
    pub fn name_from(&self, out: &Path, path: &Path) -> String {
        let path = absolute(path);
        // `..` climbs real folders, so links are followed; but not those inside the project, which
        // move with it.
        let real = |folder: &PathBuf| {
            Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?))
        };
        let inside = self.folders.iter().chain([&absolute(out)]).find_map(real);
        let relative = inside.and_then(|real| relative(&out.canonicalize().ok()?, &real));
        relative.unwrap_or_else(|| path.to_string_lossy().into_owned())
    }

    /// Writes the sensors that have no file into `out`, if a table can hold their responses.
    pub fn save_sensors(&self, out: &Path) -> Result<Option<PathBuf>, seis_io::Error> {
        let Some(sensors) = &self.sensors else { return Ok(None) };
        let path = out.join(SENSORS);
        match seis_io::save_with(&path, |out| seis_io::sensors::write_sensors(out, sensors)) {
            Err(error) if matches!(error.problem(), Problem::Lossy(_)) => Ok(None),
            saved => saved.map(|()| Some(path)),
        }
    }
}

/// The way from one folder to a path, with `/` on every system. `None` if they share only the root,
/// as they will then never be moved together.
fn relative(from: &Path, to: &Path) -> Option<String> {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    from.components().take(shared).find(|part| matches!(part, Component::Normal(_)))?;
    let up = from.components().skip(shared).map(|_| "..".into());
    let down = to.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    let way = up.chain(down).collect::<Vec<_>>().join("/");
    Some(if way.is_empty() { ".".into() } else { way })
}

impl PartialEq for Home {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Home {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
