//! Turns the bytes of a text file into a string, whichever program saved it.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Note, Place, Problem};

impl Error {
    /// A problem in a text file.
    pub(crate) fn located(path: &Path, line: Option<u64>, problem: impl Into<Problem>) -> Self {
        Self { place: line.map(Place::Line), ..Self::from(problem).in_file(path) }
    }

    /// Text that breaks the rules of its format.
    pub(crate) fn content(path: &Path, line: Option<u64>, message: impl Into<String>) -> Self {
        Self::located(path, line, Problem::Malformed(message.into()))
    }
}

/// Reads a whole file, unless it is longer than `limit` bytes.
pub(crate) fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let file = std::fs::File::open(path).map_err(|source| Error::located(path, None, source))?;
    let length = file.metadata().map_err(|source| Error::located(path, None, source))?.len();
    check_size(path, length, limit)?;
    read_all(file, path, limit)
}

/// Reads a stream to its end, unless it is longer than `limit` bytes.
pub(crate) fn read_all(reader: impl Read, path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    reader
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(|source| Error::located(path, None, source))?;
    check_size(path, bytes.len() as u64, limit)?;
    Ok(bytes)
}

pub(crate) fn check_size(path: &Path, length: u64, limit: u64) -> Result<(), Error> {
    if length <= limit {
        return Ok(());
    }
    let cure = "check that it is the right file, or split it";
    let message = format!("the file is larger than the limit of {} MiB; {cure}", limit >> 20);
    Err(Error::located(path, None, Problem::TooLarge(message)))
}

/// The encoding with this name, as Windows, Python or the web spell it.
#[cfg(feature = "tables")]
pub(crate) fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_ascii_lowercase();
    let label = match name.trim_start_matches("cp").trim_start_matches("windows-") {
        "932" => "shift_jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "874" => "windows-874",
        _ => &name,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// Decodes by the byte-order mark; failing that as UTF-16 or UTF-8 where the bytes show it; failing
/// that as `stated`; and last by a guess, with a note that ends in `cure`.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    path: &Path,
    stated: Option<&'static Encoding>,
    cure: &str,
) -> Result<(Cow<'a, str>, Option<Note>), Error> {
    if let Some(kind) = binary_kind(bytes) {
        return Err(Error::located(path, None, Problem::Unsupported(kind.into())));
    }
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return Ok((decode_as(&bytes[mark..], encoding, path)?, None));
    }
    if let Some(encoding) = unmarked_utf16(bytes) {
        return Ok((decode_as(bytes, encoding, path)?, None));
    }
    let valid = match std::str::from_utf8(bytes) {
        Ok(text) => return Ok((text.into(), None)),
        Err(error) => error.valid_up_to(),
    };
    if let Some(encoding) = stated {
        return Ok((decode_as(bytes, encoding, path)?, None));
    }
    let note = |read_as: &str| {
        let message = format!("the text is not UTF-8 and was read as {read_as}; {cure}");
        Some(Note::new(path, Some(line_at(bytes, valid)), message))
    };
    // Western text has accents here and there; other scripts fill whole words with such bytes.
    let is_word = |run: &[u8]| run.len() > 2 && std::str::from_utf8(run).is_err();
    if bytes.split(u8::is_ascii).any(is_word) {
        let encoding = guess(bytes);
        return Ok((decode_as(bytes, encoding, path)?, note(encoding.name())));
    }
    // Reading only the stray bytes so also mends UTF-8 that was edited in a Windows code page.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Ok((text.into(), note(WINDOWS_1252.name())))
}

/// The likeliest code page, by the first lines that are not ASCII.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    for line in lines.filter(|line| !line.is_ascii()).take(1000) {
        detector.feed(line, false);
    }
    detector.guess(None, Utf8Detection::Deny)
}

fn decode_as<'a>(
    bytes: &'a [u8],
    encoding: &'static Encoding,
    path: &Path,
) -> Result<Cow<'a, str>, Error> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text);
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut good = String::with_capacity(3 * bytes.len() + 16);
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut good, true);
    let line = matches!(result, DecoderResult::Malformed(..))
        .then(|| line_at(good.as_bytes(), good.len()));
    let cure = if encoding == UTF_8 { "retype that line" } else { "save the file as UTF-8" };
    Err(Error::content(path, line, format!("the text is not valid {}; {cure}", encoding.name())))
}

/// In Latin text stored as UTF-16, every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(64)];
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if 4 * odd > head.len() => Some(UTF_16LE),
        (even, 0) if 4 * even > head.len() => Some(UTF_16BE),
        _ => None,
    }
}

fn binary_kind(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Some(
            "this is a workbook or a zip archive, not text; only tables are read from workbooks, with the feature `workbooks`",
        ),
        [0x1F, 0x8B, ..] => Some("this is a gzip archive, not text; unpack it first"),
        [b'P', b'A', b'R', b'1', ..] => Some("this is a Parquet file, not text; export it as CSV"),
        _ => None,
    }
}

/// The line, from 1, that holds a byte. Lines may end in LF, CR LF or CR.
pub(crate) fn line_at(bytes: &[u8], offset: usize) -> u64 {
    let ends_line =
        |&i: &usize| bytes[i] == b'\n' || (bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
    1 + (0..offset.min(bytes.len())).filter(ends_line).count() as u64
}
