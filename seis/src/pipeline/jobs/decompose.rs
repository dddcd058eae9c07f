//! `seis decompose`: source types, planes and axes of given tensors.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use seis_core::{Mechanism, Progress};
use seis_io::catalogue::write_mechanisms;
use seis_io::table::{Table, TableOptions};
use seis_io::{Note, save_with};

use crate::pipeline::error::{Error, refusal};
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::{MECHANISMS, ResultsFolder};

/// How [`decompose`] reads its input.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DecomposeOptions {
    /// The table's dialect and column names.
    pub tables: TableOptions,
}

/// What [`decompose`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DecomposeSummary {
    /// Each event's name, with its mechanism.
    pub mechanisms: Vec<(String, Mechanism)>,
    /// What had to be assumed or left out.
    pub notes: Vec<Note>,
}

/// Decomposes the tensors of a table (see [`Table::tensors`]) or a QuakeML file into `mechanisms.csv` in `out`.
///
/// # Errors
/// The input cannot be read or holds a tensor that is zero, the result cannot be written, or `progress` cancels.
pub fn decompose(
    tensors: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &DecomposeOptions,
    progress: &dyn Progress,
) -> Result<DecomposeSummary, Error> {
    let (path, options) = (tensors.as_ref(), &options.tables);
    let mut notes = Vec::new();
    let mut rows = Vec::new();
    if is_xml(path) {
        for entry in seis_io::catalogue::read_bulletin(path, options)?.noting(&mut notes).entries {
            let refused = |invalid| refusal(path, format!("event {}: {invalid}", entry.name));
            match entry.tensor {
                Some(tensor) => {
                    rows.push((entry.name.clone(), seis_mt::decompose(&tensor).map_err(refused)?))
                }
                None => notes.push(Note::new(
                    path,
                    None,
                    format!("event {} has no moment tensor", entry.name),
                )),
            }
        }
    } else {
        let read = Table::open(path, options)?.tensors(seis_mt::decompose)?.noting(&mut notes);
        rows.extend(read.into_iter().map(|row| (row.event, row.mechanism)));
    }
    progress.report("Decomposing", rows.len() as u64, rows.len() as u64)?;
    let folder = ResultsFolder::create(out, &Inputs::new([path]), &[MECHANISMS])?;
    let named = rows.iter().map(|(name, mechanism)| (name.as_str(), mechanism));
    save_with(folder.file(MECHANISMS), |out| write_mechanisms(out, named))?;
    Ok(DecomposeSummary { mechanisms: rows, notes })
}

/// A pipe can be read only once, so it is taken for a table.
fn is_xml(path: &Path) -> bool {
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
        && head.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<')
}
