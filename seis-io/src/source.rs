//! A file of sensors, events or picks, and its format as told by its content.

use std::borrow::Cow;
use std::path::Path;

use crate::table::{MAX_BYTES, Table, TableOptions, file_and_sheet};
use crate::{Error, Problem, text};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Table,
    Xml,
    Json,
    NonLinLoc,
}

/// A file's bytes, and how to read them.
pub(crate) struct Source<'a> {
    pub(crate) path: &'a Path,
    pub(crate) bytes: Cow<'a, [u8]>,
    pub(crate) format: Format,
    pub(crate) options: &'a TableOptions,
}

impl<'a> Source<'a> {
    pub(crate) fn open(path: &'a Path, options: &'a TableOptions) -> Result<Self, Error> {
        Self::new(text::read_file(&file_and_sheet(path).0, MAX_BYTES)?.into(), path, options)
    }

    pub(crate) fn new(
        bytes: Cow<'a, [u8]>,
        path: &'a Path,
        options: &'a TableOptions,
    ) -> Result<Self, Error> {
        options.check()?;
        text::check_size(path, bytes.len() as u64, MAX_BYTES)?;
        // Without marks and zeros, the start of UTF-16 reads as ASCII too.
        let head = bytes.iter().take(1 << 14).filter(|&&byte| byte != 0 && byte.is_ascii());
        let head: String = head.map(|&byte| char::from(byte)).collect();
        let mut marks = head.chars().filter(|c| !c.is_whitespace());
        let format = match (marks.next(), marks.next()) {
            _ if bytes.starts_with(b"PK") && bytes.get(2) == Some(&3)
                || bytes.starts_with(b"\xd0\xcf") =>
            {
                Format::Table
            }
            (Some('<'), _) => Format::Xml,
            (Some('{'), _) | (Some('['), Some('{' | ']')) => Format::Json,
            _ if is_phase_file(&head) => Format::NonLinLoc,
            _ => Format::Table,
        };
        Ok(Self { path, bytes, format, options })
    }

    /// The table; of a workbook, the sheet whose name has a word of `topic`, unless another is named.
    pub(crate) fn table(&self, topic: &[&str]) -> Result<Table, Error> {
        Table::on_topic(&self.bytes, self.path, self.options, topic)
    }

    pub(crate) fn unsupported(&self, wanted: &str) -> Error {
        let found = match self.format {
            Format::Table => "a table",
            Format::Xml => "XML",
            Format::Json => "JSON",
            Format::NonLinLoc => "a NonLinLoc file",
        };
        let message = format!("this is {found}, from which this build cannot read {wanted}");
        Error::located(self.path, None, Problem::Unsupported(message))
    }
}

/// Whether text starts as a NonLinLoc phase or `.hyp` file does.
fn is_phase_file(head: &str) -> bool {
    let lines = head
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '!']));
    let mut lines = lines.map(|line| line.split_whitespace().collect::<Vec<_>>()).peekable();
    let has_error =
        |words: &[&str]| matches!(words.get(9), Some(&("GAU" | "BOX" | "QUAL" | "FIX" | "NON")));
    lines.peek().is_some_and(|words| {
        matches!(words[..], ["NLLOC", _, ..] | ["PUBLIC_ID", _]) || has_error(words)
    }) || lines.any(|words| {
        has_error(&words)
            && words[6].len() == 8
            && words[6].bytes().all(|byte| byte.is_ascii_digit())
    })
}
