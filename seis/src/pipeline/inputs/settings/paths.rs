//! Paths in a project file, and the default cache folder.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::de::{Deserializer, SeqAccess, Visitor};

/// Reads `"a"` as `["a"]`.
pub(crate) fn one_or_many<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<PathBuf>, D::Error> {
    struct Paths;

    impl<'de> Visitor<'de> for Paths {
        type Value = Vec<PathBuf>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a path in quotes, or a list of them")
        }

        fn visit_str<E>(self, path: &str) -> Result<Self::Value, E> {
            Ok(vec![path.into()])
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| items.next_element().transpose()).collect()
        }
    }

    input.deserialize_any(Paths)
}

/// A path of a project file in `folder`. One written on Windows works elsewhere too.
pub(crate) fn resolve(folder: &Path, path: &Path) -> PathBuf {
    let joined = folder.join(path);
    match path.to_str() {
        Some(text) if text.contains('\\') && !joined.exists() => {
            folder.join(text.replace('\\', "/"))
        }
        _ => joined,
    }
}

/// The same path from any working folder. Globs and missing files keep their last parts as given.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    // Windows has removed any `..` by now, and its canonical paths are unfit for people.
    let climbs = |path: &&Path| path.ends_with("..");
    let real = path
        .ancestors()
        .find(climbs)
        .and_then(|above| Some(above.canonicalize().ok()?.join(path.strip_prefix(above).ok()?)));
    real.unwrap_or(path)
}

/// The user's cache folder for this program, by the system's convention.
pub(crate) fn default_cache() -> PathBuf {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|p| p.is_absolute());
    let below_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let base = variable(if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" });
    let base = base.or_else(|| variable("HOME").map(|home| home.join(below_home)));
    base.unwrap_or_else(std::env::temp_dir).join("seis")
}
