//! The folder that an export goes to.

use std::io::Write;
use std::path::{Path, PathBuf};

use seis_io::save_with;

use crate::pipeline::error::Error;
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::ResultsFolder;

/// The output folder, which never replaces an input.
pub(super) struct Folder {
    path: PathBuf,
    inputs: Inputs,
    pub(super) written: Vec<PathBuf>,
    /// Taken when the first file is written, so that a refused export leaves nothing behind.
    lock: Option<ResultsFolder>,
}

impl Folder {
    pub(super) fn new(path: &Path, inputs: Inputs) -> Self {
        Self { path: path.to_owned(), inputs, written: Vec::new(), lock: None }
    }

    /// The path of a file that is about to be written.
    pub(super) fn claim(&mut self, name: &str) -> Result<PathBuf, Error> {
        let path = self.path.join(name);
        self.inputs.spare(&path)?;
        if self.lock.is_none() {
            self.lock = Some(ResultsFolder::make(&self.path, &self.inputs, &[])?);
        }
        self.written.push(path.clone());
        Ok(path)
    }

    pub(super) fn write(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> Result<(), seis_io::Error>,
    ) -> Result<(), Error> {
        Ok(save_with(self.claim(name)?, write)?)
    }
}
