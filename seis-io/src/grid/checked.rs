//! The check sum that ends a file of ours: the CRC-32 of all before it, little-endian.
//!
//! Caches are believed for years, and one that keeps its length but not its numbers gives wrong
//! results that look right.

use std::io::{self, Write};
use std::path::Path;

use crate::atomic::save_to_disk;
use crate::{Error, Problem};

/// Writes a file and its check sum. They are on the disk before the file has its name.
pub(super) fn save_checked(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    save_to_disk(path, |out| {
        let mut summing = Summing { out, sum: crc32fast::Hasher::new() };
        write(&mut summing)?;
        Ok(summing.out.write_all(&summing.sum.finalize().to_le_bytes())?)
    })
}

/// Checks a file whose content takes `length` bytes. One of the first version has no sum.
pub(super) fn verify(bytes: &[u8], length: usize, has_sum: bool) -> Result<(), Problem> {
    let is_sound = bytes.split_at_checked(length).is_some_and(|(content, sum)| {
        if has_sum { sum == crc32fast::hash(content).to_le_bytes() } else { sum.is_empty() }
    });
    let damaged = "the file is damaged, as its check sum shows; delete it and make it again";
    if is_sound { Ok(()) } else { Err(Problem::Malformed(damaged.into())) }
}

struct Summing<'a> {
    out: &'a mut dyn Write,
    sum: crc32fast::Hasher,
}

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.sum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
