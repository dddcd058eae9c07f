//! TOML settings files, with errors that name the line and suggest the nearest key.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::nearest::nearest;
use crate::{Error, save_with, text};

/// Far above any file that people write, since a `run.toml` may hold a calibration of every path.
const MAX_BYTES: u64 = 256 << 20;
const MAX_PROBLEMS: usize = 30;

/// The text of a TOML file of up to 256 MiB, kept so that later checks can point at its lines.
#[derive(Debug, Clone)]
pub struct TomlFile {
    path: PathBuf,
    text: String,
}

impl TomlFile {
    /// Reads a file in UTF-8 or UTF-16; any other code page is guessed.
    ///
    /// # Errors
    /// The file cannot be read, is too large or is not text.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&text::read_file(path, MAX_BYTES)?, path)
    }

    /// As [`open`](Self::open), from bytes that errors call `name`.
    ///
    /// # Errors
    /// The bytes are too many or are not text.
    pub fn from_bytes(bytes: &[u8], name: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name.as_ref().to_owned();
        text::check_size(&path, bytes.len() as u64, MAX_BYTES)?;
        let (decoded, _) = text::decode(bytes, &path, None, "")?;
        let text = decoded.replace("\r\n", "\n").split(['\n', '\r']).map(tidy_line).collect();
        Ok(Self { path, text })
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The settings in the file.
    ///
    /// # Errors
    /// Every unknown key, wrong value and non-finite number that can be found, each with its line.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let (value, problems) = self.parse_all();
        Error::all(problems)?;
        value.ok_or_else(|| Error::content(&self.path, None, "the settings could not be read"))
    }

    /// Every problem, and the settings that remain if misspelt keys are corrected and wrong
    /// lines are left out: for a checker that goes on to the files which they name.
    pub fn parse_all<T: DeserializeOwned>(&self) -> (Option<T>, Vec<Error>) {
        let mut text = self.text.clone();
        let mut problems: Vec<(Option<u64>, String)> = Vec::new();
        let mut dropped_a_line = false;
        let mut value = None;
        while problems.len() < MAX_PROBLEMS {
            let (span, cause) = match first_fault(&text) {
                Ok(parsed) => {
                    value = Some(parsed);
                    break;
                }
                Err(fault) => fault,
            };
            if cause.starts_with("missing field") && dropped_a_line {
                break;
            }
            let span = span.filter(|span| *span != (0..0) || !cause.starts_with("missing field"));
            let whole = span.as_ref().map_or(0..0, |span| line_around(&text, span.start));
            let section = section_from(&text, whole.clone());
            let shown = section
                .clone()
                .and_then(|s| blamed_line(&text, s, &cause))
                .unwrap_or(whole.clone());
            let line = span.as_ref().map(|_| text::line_at(text.as_bytes(), shown.start));
            let (message, meant) = explain(&cause, &text[shown]);
            if problems.iter().any(|(earlier, _)| *earlier == line) {
                break;
            }
            problems.push((line, message));
            match (meant, span) {
                (Some(key), Some(span)) if text.get(span.clone()).is_some() => {
                    text.replace_range(span, &key);
                }
                _ => {
                    let setting = is_whole_setting(&text[whole.clone()]).then_some(whole);
                    let Some(wrong) = setting.or(section) else { break };
                    let breaks = "\n".repeat(text[wrong.clone()].matches('\n').count());
                    text.replace_range(wrong, &breaks);
                    dropped_a_line = true;
                }
            }
        }
        problems.sort_by_key(|(line, _)| *line);
        let located = |(line, message)| Error::content(&self.path, line, message);
        (value, problems.into_iter().map(located).collect())
    }

    /// This file with `section` in place of the one of that name, if any, so that a checker can go
    /// on past a section that is required and wrong. Other lines keep their numbers.
    #[must_use]
    pub fn with_section(&self, name: &str, section: &str) -> Self {
        let (mut text, heading) = (self.text.clone(), format!("[{name}]"));
        let start = text.match_indices(&heading).map(|(start, _)| line_around(&text, start));
        if let Some(old) = start.filter_map(|line| section_from(&text, line)).next() {
            text.replace_range(old.clone(), &"\n".repeat(self.text[old].matches('\n').count()));
        }
        Self { path: self.path.clone(), text: format!("{text}\n{heading}\n{section}\n") }
    }

    /// An error at the line of a dotted key such as `rock.vs` or `model.body.2.mesh` (from 0), or
    /// of as much of the key as the file holds.
    pub fn error_at(&self, key: &str, message: impl Into<String>) -> Error {
        Error::content(&self.path, self.line_of(key), message)
    }

    fn line_of(&self, key: &str) -> Option<u64> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut start) = (&root, None);
        for part in key.split('.') {
            let next = match value {
                DeValue::Table(table) => table.get(part),
                DeValue::Array(items) => part.parse().ok().and_then(|i: usize| items.get(i)),
                _ => None,
            };
            let Some(next) = next else { break };
            (value, start) = (next.get_ref(), Some(next.span().start));
        }
        start.map(|start| text::line_at(self.text.as_bytes(), start))
    }
}

/// Undoes what copying from a web page or a chat adds: code fences and no-break spaces.
fn tidy_line(line: &str) -> String {
    if line.starts_with("```") {
        return "\n".into();
    }
    let (plain, quoted) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
    format!("{}{}\n", plain.replace('\u{a0}', " "), quoted.trim_end_matches('\u{a0}'))
}

fn first_fault<T: DeserializeOwned>(text: &str) -> Result<T, (Option<Range<usize>>, String)> {
    let fault = |error: toml::de::Error| (error.span(), error.message().trim().to_owned());
    let table = DeTable::parse(text).map_err(fault)?;
    if let Some(span) = table.get_ref().values().find_map(non_finite) {
        return Err((Some(span), "the number must be finite".into()));
    }
    T::deserialize(toml::de::Deserializer::from(table)).map_err(fault)
}

fn non_finite(value: &Spanned<DeValue<'_>>) -> Option<Range<usize>> {
    match value.get_ref() {
        DeValue::Float(float) if !float.as_str().parse().is_ok_and(f64::is_finite) => {
            Some(value.span())
        }
        DeValue::Array(items) => items.iter().find_map(non_finite),
        DeValue::Table(table) => table.values().find_map(non_finite),
        _ => None,
    }
}

fn line_around(text: &str, offset: usize) -> Range<usize> {
    let offset = text.floor_char_boundary(offset);
    let start = text[..offset].rfind('\n').map_or(0, |i| i + 1);
    start..text[offset..].find('\n').map_or(text.len(), |i| offset + i)
}

/// The section that a line opens, if it is a `[heading]`.
fn section_from(text: &str, line: Range<usize>) -> Option<Range<usize>> {
    let end = text[line.end..].find("\n[").map_or(text.len(), |length| line.end + length);
    text[line.clone()].trim_start().starts_with('[').then_some(line.start..end)
}

/// A value refused by its section's own check is reported as "key is ...": the line of that key.
fn blamed_line(text: &str, section: Range<usize>, cause: &str) -> Option<Range<usize>> {
    let (key, _) = cause.split_once(" is ")?;
    let mut start = section.start;
    for line in text[section].split_inclusive('\n') {
        if line.split_once('=').is_some_and(|(name, _)| name.trim() == key) {
            return Some(line_around(text, start));
        }
        start += line.len();
    }
    None
}

/// Whether a line is `key = value` complete, so that the rest still parses without it.
fn is_whole_setting(line: &str) -> bool {
    let count = |marks: [char; 2]| line.matches(marks).count();
    line.contains('=')
        && !line.trim_start().starts_with(['[', '{'])
        && count(['[', '{']) == count([']', '}'])
}

/// The message for the user, and the key that was probably meant.
fn explain(cause: &str, line: &str) -> (String, Option<String>) {
    let names: Vec<&str> = cause.split('`').skip(1).step_by(2).collect();
    let line: String = line.trim().chars().take(80).collect();
    let is_key = cause.starts_with("unknown field");
    if let [given, known @ ..] = &names[..]
        && (is_key || cause.starts_with("unknown variant"))
    {
        let what = if is_key { "key" } else { "value" };
        return match nearest(given, known.iter().copied()) {
            Some(meant) => (
                format!("unknown {what} `{given}`; did you mean `{meant}`?"),
                is_key.then(|| meant.to_owned()),
            ),
            None => (format!("unknown {what} `{given}`; known here: {}", known.join(", ")), None),
        };
    }
    if let (true, [key]) = (cause.starts_with("missing field"), &names[..]) {
        let place = if line.is_empty() { String::new() } else { format!(" under {line}") };
        return (format!("the key `{key}` is missing{place}"), None);
    }
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let cure = if cause.contains("escape") || cause.contains("unicode") {
        "; put a Windows path in 'single quotes', or use forward slashes"
    } else if value.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '−')
        && !cause.contains("must be")
        && value.parse::<f64>().is_err()
    {
        "; write a number plainly, such as -1234.5, with no unit"
    } else if cause.contains("invalid type: string") && !cause.contains("sequence") {
        "; numbers, true and false take no quotes"
    } else {
        ""
    };
    let cause = cause.replace('\n', "; ").replace("expected f64", "expected a number");
    (
        if line.is_empty() || cause.contains("but must be") {
            cause
        } else {
            format!("`{line}`: {cause}{cure}")
        },
        None,
    )
}

/// Writes `value` as TOML, atomically, below `comment`.
///
/// # Errors
/// The file cannot be written, or `value` has no TOML form.
pub fn save_toml<T: Serialize + ?Sized>(
    path: impl AsRef<Path>,
    comment: &str,
    value: &T,
) -> Result<(), Error> {
    let path = path.as_ref();
    let body = toml::to_string(value).map_err(|e| Error::content(path, None, e.to_string()))?;
    text::check_size(path, (body.len() + 3 * comment.len()) as u64, MAX_BYTES)?;
    save_with(path, |out| {
        comment.lines().try_for_each(|line| writeln!(out, "# {line}"))?;
        Ok(out.write_all(body.as_bytes())?)
    })
}
