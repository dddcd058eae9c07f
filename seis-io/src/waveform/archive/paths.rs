//! Finds the files that files, folders and globs stand for.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::waveform::parts::pattern::Pattern;

/// Endings of files that are still being copied, and will be renamed.
const DRAFTS: [&str; 5] = [".part", ".partial", ".filepart", ".tmp", ".crdownload"];

/// The files that `paths` stand for, sorted, as an [`Archive`](crate::waveform::Archive) finds them.
///
/// Folders are searched to any depth. A glob may hold `*`, `?`, `[a-z]` and `**`. Hidden files, and those ending in
/// `.part` or `.tmp`, are passed over unless named outright.
///
/// # Errors
/// If a path that is no glob does not exist, or a folder cannot be listed.
pub fn find_files(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Vec<PathBuf>, Error> {
    let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    let listing = Listing::of(&paths);
    match listing.missing.into_iter().chain(listing.failures).next() {
        Some(error) => Err(error),
        None => Ok(listing.files.into_keys().collect()),
    }
}

#[derive(Default)]
pub(super) struct Listing {
    pub(super) files: BTreeMap<PathBuf, Metadata>,
    /// The paths named outright that are not there.
    pub(super) missing: Vec<Error>,
    /// The globs that match no file.
    pub(super) unmatched: Vec<PathBuf>,
    /// What could not be looked into.
    pub(super) failures: Vec<Error>,
    /// The folders entered, with the parts of the glob then left, so that a link cannot lead round in a circle.
    entered: HashSet<(PathBuf, usize)>,
}

fn is_glob(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

impl Listing {
    pub(super) fn of(paths: &[PathBuf]) -> Self {
        let mut listing = Self::default();
        for path in paths {
            listing.entered.clear();
            match fs::metadata(path) {
                Ok(metadata) if metadata.is_dir() => listing.walk(path.clone(), &[]),
                Ok(metadata) => drop(listing.files.insert(path.clone(), metadata)),
                Err(_) if is_glob(&path.to_string_lossy()) => {
                    let mut alone = Self::default();
                    alone.walk(PathBuf::new(), &path.iter().map(Path::new).collect::<Vec<_>>());
                    if alone.files.is_empty() {
                        listing.unmatched.push(path.clone());
                    }
                    listing.files.extend(alone.files);
                    listing.failures.extend(alone.failures);
                }
                Err(error) => listing.missing.push(Error::from(error).in_file(path)),
            }
        }
        listing
    }

    /// Takes what matches `parts` below `root`; once no parts are left, everything.
    fn walk(&mut self, root: PathBuf, parts: &[&Path]) {
        let mut pending = vec![(root, parts)];
        while let Some((path, parts)) = pending.pop() {
            if let Some((part, rest)) = parts.split_first()
                && (!is_glob(&part.to_string_lossy()) || path.join(part).exists())
            {
                pending.push((path.join(part), rest));
                continue;
            }
            let here = if path.as_os_str().is_empty() { Path::new(".") } else { &path };
            let names = match fs::metadata(here) {
                Ok(metadata) if metadata.is_dir() => self.list(here, parts.len()),
                Ok(metadata) if metadata.is_file() && parts.is_empty() => {
                    self.files.insert(path, metadata);
                    continue;
                }
                Ok(_) => continue,
                Err(error) => Err(error),
            };
            let names = match names {
                Ok(names) => names,
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                    ) && !path.is_symlink() =>
                {
                    continue;
                }
                Err(error) => {
                    self.failures.push(Error::from(error).in_file(path));
                    continue;
                }
            };
            let children = names.iter().rev().map(|name| (name.to_string_lossy(), path.join(name)));
            match parts.split_first() {
                None => pending.extend(children.map(|(_, child)| (child, parts))),
                Some((part, rest)) if part.as_os_str() == "**" => {
                    pending.extend(children.map(|(_, child)| (child, parts)));
                    pending.extend((!names.is_empty()).then(|| (path.clone(), rest)));
                }
                Some((part, rest)) => match Pattern::new(&part.to_string_lossy(), false) {
                    Ok(pattern) => pending.extend(
                        children
                            .filter(|(name, _)| pattern.matches(name).is_some())
                            .map(|(_, child)| (child, rest)),
                    ),
                    Err(error) => self.failures.push(Error::from(error).in_file(&path)),
                },
            }
        }
    }

    /// The sorted names in a folder, or none if it has been entered before.
    fn list(&mut self, folder: &Path, parts_left: usize) -> io::Result<Vec<PathBuf>> {
        if !self.entered.insert((fs::canonicalize(folder)?, parts_left)) {
            return Ok(Vec::new());
        }
        let mut names = fs::read_dir(folder)?
            .map(|entry| Ok(PathBuf::from(entry?.file_name())))
            .collect::<io::Result<Vec<_>>>()?;
        names.retain(|name| {
            let name = name.to_string_lossy();
            !name.starts_with('.') && !DRAFTS.iter().any(|ending| name.ends_with(ending))
        });
        names.sort();
        Ok(names)
    }
}
