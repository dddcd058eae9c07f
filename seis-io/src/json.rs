//! JSON for anything that has serde.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, save_with, text};

const MAX_BYTES: u64 = 1 << 30;

/// Reads a JSON file of up to 1 GiB, nested up to 128 deep.
///
/// # Errors
/// The file cannot be read, or does not hold a `T`; the error names the line.
pub fn read_json<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    let path = path.as_ref();
    parse(&text::read_file(path, MAX_BYTES)?, path)
}

/// Reads JSON from bytes, in UTF-8 or UTF-16.
pub(crate) fn parse<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<T, Error> {
    let (text, _) = text::decode(bytes, path, Some(encoding_rs::UTF_8), "")?;
    serde_json::from_str(&text).map_err(|error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        Error::content(path, (error.line() > 0).then_some(error.line() as u64), message)
    })
}

/// Writes a JSON array atomically, with each item on one line: far shorter than [`save_json`]
/// where the items hold many numbers.
///
/// # Errors
/// The file cannot be written, or an item has no JSON form.
pub fn save_json_list(
    path: impl AsRef<Path>,
    items: impl IntoIterator<Item: Serialize>,
) -> Result<(), Error> {
    save_with(path, |out| {
        out.write_all(b"[")?;
        for (index, item) in items.into_iter().enumerate() {
            out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
            serde_json::to_writer(&mut *out, &item).map_err(std::io::Error::from)?;
        }
        Ok(out.write_all(b"\n]\n")?)
    })
}

/// Writes indented JSON atomically. Numbers keep every digit.
///
/// # Errors
/// The file cannot be written, or `value` has no JSON form.
pub fn save_json<T: Serialize + ?Sized>(path: impl AsRef<Path>, value: &T) -> Result<(), Error> {
    save_with(path.as_ref(), |out| {
        serde_json::to_writer_pretty(&mut *out, value).map_err(std::io::Error::from)?;
        Ok(writeln!(out)?)
    })
}
