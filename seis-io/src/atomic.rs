//! Writing a file so that it is either whole or untouched.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Error;

/// Writes `path` through a hidden file beside it, which replaces it only when `write` has succeeded.
/// Missing folders are made.
///
/// # Errors
/// Whatever `write` or the system reports, with the path. The old file is then as it was.
pub fn save_with(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    save(path.as_ref(), false, write)
}

/// As [`save_with`], and waits for the disk first, so that not even a power cut leaves the name on
/// a file that is half written.
#[cfg(feature = "grids")]
pub(crate) fn save_to_disk(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    save(path, true, write)
}

fn save(
    path: &Path,
    sync: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    static WRITES: AtomicU64 = AtomicU64::new(0);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let serial = WRITES.fetch_add(1, Ordering::Relaxed);
    let draft = path.with_file_name(format!(".{name}.{}-{serial}.part", std::process::id()));
    let attempt = || -> Result<(), Error> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        let mut file = BufWriter::with_capacity(1 << 16, File::create(&draft)?);
        write(&mut file)?;
        file.flush()?;
        if sync {
            file.get_ref().sync_all()?;
        }
        drop(file);
        Ok(fs::rename(&draft, path)?)
    };
    attempt().map_err(|error| {
        // The first error is the one to report; a draft that cannot be removed is harmless.
        let _ = fs::remove_file(&draft);
        error.in_file(path)
    })
}
