//! The files that a job reads, which none of its outputs may replace.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::project::Project;

/// Input files by their real paths, so that a link or another spelling is known too.
#[derive(Debug, Clone, Default)]
pub(crate) struct Inputs(BTreeSet<PathBuf>);

impl Inputs {
    /// Those of `paths` that exist.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::default().and(paths)
    }

    /// Every file that the project names. Its own file is not among them, as a `run.toml` may be
    /// run again in place.
    pub fn of(project: &Project) -> Self {
        Self::new(project.settings.clone().paths_mut().into_iter().map(|(_, path)| path))
    }

    /// These and `paths`.
    pub fn and(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.0.extend(paths.into_iter().flat_map(|path| path.as_ref().canonicalize()));
        self
    }

    /// Refuses an `output` that is one of the inputs.
    pub fn spare(&self, output: &Path) -> Result<(), seis_io::Error> {
        if output.canonicalize().is_ok_and(|real| self.0.contains(&real)) {
            let problem = "the results would replace this input; choose another folder";
            return Err(seis_io::Error::from(io::Error::other(problem)).in_file(output));
        }
        Ok(())
    }
}
