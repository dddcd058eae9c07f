//! Waveform files rewritten in another format.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use seis_core::{Progress, Trace};
use seis_io::waveform::{ImportRule, WaveformFile, WaveformFormat, WaveformWriter, find_files};
use seis_io::{Note, Problem};

use crate::pipeline::error::Error;
use crate::pipeline::inputs::Inputs;
use crate::pipeline::results::ResultsFolder;

/// How [`convert`] reads and writes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The format to write, and what it may lose; by default miniSEED 2, and nothing.
    pub writer: WaveformWriter,
    /// Names, rates and dates for the inputs that lack them.
    pub import: Vec<ImportRule>,
    /// Whether `out` is one file with the traces of all the inputs, written only if all can be read.
    /// Else it is a folder with a file for each input, named after it; for SAC, for each trace.
    pub one_file: bool,
}

impl Default for ConvertOptions {
    fn default() -> Self {
        let writer = WaveformWriter::new(WaveformFormat::Miniseed2);
        Self { writer, import: Vec::new(), one_file: false }
    }
}

/// What [`convert`] did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ConvertSummary {
    /// The files written.
    pub files: Vec<PathBuf>,
    /// The damage found in the inputs, and the losses that were allowed.
    pub notes: Vec<Note>,
    /// Why each input that was not converted was not.
    pub failures: Vec<seis_io::Error>,
}

/// Rewrites the waveform files that `paths` stand for. No input is ever overwritten.
///
/// # Errors
/// If a path does not exist, there are no files, or `progress` cancels. A file that cannot be converted costs only
/// itself, and is listed in [`ConvertSummary::failures`].
pub fn convert(
    paths: impl IntoIterator<Item: AsRef<Path>>,
    out: impl AsRef<Path>,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<ConvertSummary, Error> {
    let (paths, out) = (Vec::from_iter(paths), out.as_ref());
    let inputs = find_files(&paths)?;
    if inputs.is_empty() {
        let none = seis_io::Error::from(Problem::Unsupported("no files are there".into()));
        return Err(none.in_file(paths.first().map_or(Path::new("."), AsRef::as_ref)).into());
    }
    let protected = Inputs::new(&inputs);
    let _lock =
        (!options.one_file).then(|| ResultsFolder::make(out, &protected, &[])).transpose()?;
    let mut run =
        Run { options, out, protected, taken: HashSet::new(), done: ConvertSummary::default() };
    let mut all = Vec::new();
    for (index, input) in inputs.iter().enumerate() {
        progress.report("converting", index as u64, inputs.len() as u64)?;
        let outcome = run.read(input).and_then(|traces| {
            if options.one_file {
                all.extend(traces);
                return Ok(());
            }
            run.write_beside(input, &traces)
        });
        run.done.failures.extend(outcome.err().map(|error| error.in_file(input)));
    }
    if options.one_file && run.done.failures.is_empty() {
        let outcome = run.write(&[(out.to_owned(), &all)]);
        run.done.failures.extend(outcome.err().map(|error| error.in_file(out)));
    }
    Ok(run.done)
}

struct Run<'a> {
    options: &'a ConvertOptions,
    out: &'a Path,
    /// The inputs, by their real paths.
    protected: Inputs,
    /// The names given to outputs, in lower case, as some file systems compare them.
    taken: HashSet<String>,
    done: ConvertSummary,
}

impl Run<'_> {
    fn read(&mut self, input: &Path) -> Result<Vec<Trace>, seis_io::Error> {
        let file = WaveformFile::open(input, &self.options.import)?;
        self.done
            .notes
            .extend(file.damage.iter().map(|damage| Note::new(input, None, damage.to_string())));
        self.done.notes.extend(file.doubts.iter().map(|doubt| Note::new(input, None, doubt)));
        if file.traces.is_empty() {
            return Err(Problem::Malformed("no samples could be read".into()).into());
        }
        if file.traces.iter().any(|trace| !trace.dated) {
            if !self.options.writer.allows_loss() {
                let text =
                    "it has no date; state its start, or allow the loss to date it 1970-01-01";
                return Err(Problem::Lossy(text.into()).into());
            }
            self.done.notes.push(Note::new(input, None, "it has no date, and is dated 1970-01-01"));
        }
        if file.traces.len() > 1 && file.traces.iter().any(|trace| trace.id.is_none()) {
            let text = "traces without a name are given their number as a station code";
            self.done.notes.push(Note::new(input, None, text));
        }
        let several = file.traces.len() > 1;
        let traces = file.traces.into_iter().map(|mut trace| {
            if several && trace.id.is_none() {
                trace.id =
                    Some(seis_core::SensorId::new("", trace.number.to_string(), "").channel(""));
            }
            trace.into_trace()
        });
        Ok(traces.collect())
    }

    /// Writes the traces of `input` into the folder, under its name.
    fn write_beside(&mut self, input: &Path, traces: &[Trace]) -> Result<(), seis_io::Error> {
        // The last part of a name such as XM.S01..GPZ.D.2026.061 is no ending.
        let ending = input.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        let known = [
            "mseed", "mseed2", "mseed3", "miniseed", "ms", "msd", "seed", "sac", "sg2", "seg2",
            "dat", "sgy", "segy", "txt", "csv", "asc",
        ];
        let stem = if ending.is_some_and(|ending| known.contains(&&*ending)) {
            input.file_stem()
        } else {
            input.file_name()
        };
        let stem = stem.unwrap_or_default().to_string_lossy();
        let files: Vec<_> = match self.options.writer.format() {
            WaveformFormat::Miniseed2 => vec![(self.name(&stem, "mseed"), traces)],
            WaveformFormat::Miniseed3 => vec![(self.name(&stem, "mseed3"), traces)],
            _ if traces.len() == 1 => vec![(self.name(&stem, "sac"), traces)],
            _ => {
                let safe =
                    |c: char| if c.is_alphanumeric() || matches!(c, '.' | '-') { c } else { '_' };
                let id = |trace: &Trace| {
                    trace.id.to_string().chars().map(safe).take(64).collect::<String>()
                };
                traces
                    .chunks(1)
                    .map(|one| (self.name(&format!("{stem}.{}", id(&one[0])), "sac"), one))
                    .collect()
            }
        };
        self.write(&files)
    }

    /// A path in the folder that this run has not used.
    fn name(&mut self, stem: &str, ending: &str) -> PathBuf {
        let mut names = (1..).map(|copy| {
            if copy == 1 { format!("{stem}.{ending}") } else { format!("{stem}-{copy}.{ending}") }
        });
        self.out.join(names.find(|name| self.taken.insert(name.to_lowercase())).unwrap_or_default())
    }

    /// Writes the files, unless any of them is refused.
    fn write(&mut self, files: &[(PathBuf, &[Trace])]) -> Result<(), seis_io::Error> {
        let mut ready = Vec::new();
        for (path, traces) in files {
            self.protected.spare(path)?;
            ready.push((path, self.options.writer.to_bytes(traces)?));
        }
        for (path, (bytes, losses)) in ready {
            seis_io::save_with(path, |out| Ok(out.write_all(&bytes)?))?;
            self.done.notes.extend(losses.iter().map(|loss| Note::new(path, None, loss)));
            self.done.files.push(path.clone());
        }
        Ok(())
    }
}
