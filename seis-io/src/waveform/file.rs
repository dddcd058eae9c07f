//! One waveform file as it is stored.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use seis_core::{ChannelId, SampleRate, Time, Trace};

use super::codecs::decode::{Request, decode};
use super::index::chain::{Link, chains};
use super::index::format::WaveformFormat;
use super::index::layout::{Damage, Layout, Stream, note};
use super::index::samples::{Assembly, between};
use super::parts::bytes::Source;
use super::parts::rate;
use super::rule::{Import, ImportRule};
use crate::{Error, Problem};

/// The most bytes taken from a reader, which must be held in memory. Files have no such limit.
const LONGEST_STREAM: u64 = 4 << 30;

/// The traces of one file, with their samples or, for `WaveformFile<SampleSummary>`, a summary of them.
///
/// Records are joined in whatever order they are stored, but nothing is dropped: data that the file holds twice
/// appears twice. To read many files as one recording, use an [`Archive`](crate::waveform::Archive).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct WaveformFile<S = Vec<f64>> {
    /// The format, as told from the content.
    pub format: WaveformFormat,
    /// The traces by name and then start. Those without a name stay in the order of the file.
    pub traces: Vec<StoredTrace<S>>,
    /// The places that could not be read, by offset. Everything else has been.
    pub damage: Vec<Damage>,
    /// Reasons to distrust what has been read, a sentence each: a clock that the recorder doubts, local time, a date
    /// that can be read in two ways.
    pub doubts: Vec<String>,
}

/// A trace as a file has it, which may be without a name or a date.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct StoredTrace<S = Vec<f64>> {
    /// The channel, if the file or an [`ImportRule`] names it.
    pub id: Option<ChannelId>,
    /// Its place among the file's traces or channels, from 1.
    pub number: usize,
    /// The time of the first sample, with any correction or delay applied. Unless `dated`, it counts from
    /// [`Time::EPOCH`], which stands for the file's own time zero.
    pub start: Time,
    /// Whether the file, or an [`ImportRule`], gives a date.
    pub dated: bool,
    /// The sample rate.
    pub rate: SampleRate,
    /// The factor by which the file says to multiply the samples: SEG-2's descaling factor, SEG-Y's weighting factor
    /// and transduction constant, and otherwise 1.
    pub scale: f64,
    /// The samples as stored, before `scale`.
    pub samples: S,
}

/// What a trace's raw samples come to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SampleSummary {
    /// How many there are; never zero.
    pub count: u64,
    /// The first.
    pub first: f64,
    /// The last.
    pub last: f64,
    /// The least that is a number.
    pub min: f64,
    /// The greatest that is a number.
    pub max: f64,
    /// Their sum.
    pub sum: f64,
}

seis_core::approx_by_parts!(SampleSummary, close [first, last, min, max, sum], equal [count]);

impl StoredTrace {
    /// The trace with `scale` applied. One without a name gets an empty one, and one without a date starts near 1970.
    pub fn into_trace(mut self) -> Trace {
        if self.scale != 1.0 {
            self.samples.iter_mut().for_each(|sample| *sample *= self.scale);
        }
        Trace::new(self.id.unwrap_or_default(), self.start, self.rate, self.samples)
    }
}

impl WaveformFile {
    /// Reads the file at `path`, in any format, under the `rules` that match its name.
    ///
    /// # Errors
    /// If the file cannot be opened, is in no known format, or has a first header that makes no sense.
    /// Damage further on is no error: see [`damage`](Self::damage).
    pub fn open(path: impl AsRef<Path>, rules: &[ImportRule]) -> Result<Self, Error> {
        with_file(path.as_ref(), rules, Self::samples)
    }

    /// Reads a file that is in memory, as if its path were `name`.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn from_bytes(
        bytes: &[u8],
        name: impl AsRef<Path>,
        rules: &[ImportRule],
    ) -> Result<Self, Error> {
        let source = Source::Memory(bytes);
        let index = || Import::of(rules, name.as_ref())?.index(source, None);
        Ok(Self::samples(source, &index().map_err(|error| error.in_file(&name))?))
    }

    /// Reads to the end of `reader`, as if it were a file whose path is `name`.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and if there is more than 4 GiB.
    pub fn from_reader(
        reader: impl Read,
        name: impl AsRef<Path>,
        rules: &[ImportRule],
    ) -> Result<Self, Error> {
        Self::from_bytes(&read_stream(reader).map_err(|error| error.in_file(&name))?, name, rules)
    }

    fn samples(source: Source<'_>, layout: &Layout) -> Self {
        Self::gather(
            source,
            layout,
            Assembly::each,
            |assembly, at, fill| assembly.put(at, fill),
            Assembly::finish,
        )
    }
}

impl WaveformFile<SampleSummary> {
    /// Reads and checks the whole file like [`open`](WaveformFile::open), but keeps only a summary of each trace,
    /// and so needs little memory for a file of any size.
    ///
    /// # Errors
    /// As for [`open`](WaveformFile::open).
    pub fn summarize(path: impl AsRef<Path>, rules: &[ImportRule]) -> Result<Self, Error> {
        let mut samples = Vec::new();
        let put = |parts: &mut Vec<(usize, SampleSummary)>, at: usize, fill: Append<'_>| {
            samples.clear();
            let runs = between(fill(&mut samples), samples.len());
            parts.extend(runs.map(|run| (at + run.start, SampleSummary::of(&samples[run]))));
        };
        let finish = |mut parts: Vec<(usize, SampleSummary)>| {
            parts.sort_by_key(|part| part.0);
            parts.dedup_by(|(at, next), (start, all)| {
                let touches = *start + all.count as usize == *at;
                if touches {
                    (all.count, all.last, all.sum) =
                        (all.count + next.count, next.last, all.sum + next.sum);
                    (all.min, all.max) = (all.min.min(next.min), all.max.max(next.max));
                }
                touches
            });
            parts
        };
        with_file(path.as_ref(), rules, |source, layout| {
            Self::gather(source, layout, |lengths| vec![Vec::new(); lengths.len()], put, finish)
        })
    }
}

impl SampleSummary {
    fn of(samples: &[f64]) -> Self {
        const LANES: usize = 16;
        let (mut low, mut high, mut sums) =
            ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES], [0.0; LANES]);
        let mut add = |group: &[f64]| {
            for (lane, &sample) in group.iter().enumerate() {
                low[lane] = if sample < low[lane] { sample } else { low[lane] };
                high[lane] = if sample > high[lane] { sample } else { high[lane] };
                sums[lane] += sample;
            }
        };
        let (groups, rest) = samples.as_chunks::<LANES>();
        groups.iter().for_each(|group| add(group));
        add(rest);
        Self {
            count: samples.len() as u64,
            first: samples[0],
            last: samples[samples.len() - 1],
            min: low.into_iter().fold(f64::INFINITY, f64::min),
            max: high.into_iter().fold(f64::NEG_INFINITY, f64::max),
            sum: sums.iter().sum(),
        }
    }
}

/// A stream's bytes; only the first of them if it is in no known format.
fn read_stream(reader: impl Read) -> Result<Vec<u8>, Error> {
    let (mut bytes, mut reader) = (Vec::new(), reader.take(LONGEST_STREAM + 1));
    reader.by_ref().take(WaveformFormat::SNIFF_BYTES as u64).read_to_end(&mut bytes)?;
    if WaveformFormat::sniff(&bytes).is_some() {
        reader.read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > LONGEST_STREAM {
        let text = "a stream of more than 4 GiB is not read; save it as a file first";
        return Err(Problem::TooLarge(text.into()).into());
    }
    Ok(bytes)
}

/// Opens a regular file. A pipe or a device would block, or never end.
pub(crate) fn open_regular(path: &Path) -> Result<(File, u64), Error> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(Problem::Unsupported("not a regular file".into()).into());
    }
    Ok((File::open(path)?, metadata.len()))
}

fn with_file<T>(
    path: &Path,
    rules: &[ImportRule],
    read: impl FnOnce(Source<'_>, &Layout) -> T,
) -> Result<T, Error> {
    let attempt = || -> Result<T, Error> {
        let (file, length) = open_regular(path)?;
        let source = Source::File(&file, length);
        Ok(read(source, &Import::of(rules, path)?.index(source, None)?))
    };
    attempt().map_err(|error| error.in_file(path))
}

/// The gapless runs of a file: by name, then start, then place in the file.
fn runs(layout: &Layout) -> Vec<Vec<Link<'_>>> {
    let mut streams = BTreeMap::<_, Vec<_>>::new();
    for chunk in &layout.chunks {
        streams.entry(chunk.stream).or_default().push((0, chunk));
    }
    let mut runs = Vec::new();
    for chain in streams.into_values().flat_map(chains) {
        // Where the stamps have drifted from the count of samples, a new trace keeps the times true.
        let (mut head, mut count) = (chain[0].1, 0);
        let mut from = 0;
        for (index, &(_, chunk)) in chain.iter().enumerate() {
            if head.start.saturating_add(rate::duration(head.rate, count)).abs_diff(chunk.start)
                >= 2 * chunk.tolerance()
            {
                runs.push(chain[from..index].to_vec());
                (head, count, from) = (chunk, 0, index);
            }
            count += u64::from(chunk.samples);
        }
        runs.push(chain[from..].to_vec());
    }
    runs.sort_by_key(|run| {
        let id = layout.streams[run[0].1.stream as usize].id.as_ref();
        (id, id.map(|_| run[0].1.start))
    });
    runs
}

/// Appends the samples of a chunk, and returns the holes among them.
type Append<'a> = &'a mut dyn FnMut(&mut Vec<f64>) -> Vec<Range<usize>>;

impl<S> WaveformFile<S> {
    /// Decodes every run into an accumulator, which `finish` turns into the pieces between damaged records.
    fn gather<A>(
        source: Source<'_>,
        layout: &Layout,
        begin: impl FnOnce(&[usize]) -> Vec<A>,
        mut put: impl FnMut(&mut A, usize, Append<'_>),
        finish: impl Fn(A) -> Vec<(usize, S)>,
    ) -> Self {
        let runs = runs(layout);
        let (mut requests, mut lengths) = (Vec::new(), Vec::new());
        for (trace, run) in runs.iter().enumerate() {
            let mut at = 0;
            for &(_, chunk) in run {
                requests.push(Request { chunk, range: 0..chunk.samples as usize, trace, at });
                at += chunk.samples as usize;
            }
            lengths.push(at);
        }
        let mut accumulators = begin(&lengths);
        let mut damage = layout.damage.clone();
        decode(source, layout, &mut requests, |request, fill| {
            put(&mut accumulators[request.trace], request.at, &mut |samples| {
                let noted = |(hole, found)| {
                    note(&mut damage, found);
                    hole
                };
                let flaws = fill(samples);
                flaws.holes.into_iter().map(noted).chain(flaws.blanks).collect()
            });
        });
        damage.sort_by_key(|damage| damage.offset);
        let mut traces = Vec::new();
        for (run, accumulator) in runs.iter().zip(accumulators) {
            let head = run[0].1;
            let Stream { id, number, dated, scale, .. } = &layout.streams[head.stream as usize];
            traces.extend(finish(accumulator).into_iter().map(|(at, samples)| {
                let start = head.rate.time_of(Time::from_nanos(head.start), at as i64);
                StoredTrace {
                    id: id.clone(),
                    number: number + 1,
                    start,
                    dated: *dated,
                    rate: head.rate,
                    scale: *scale,
                    samples,
                }
            }));
        }
        let doubts = layout.doubts.keys().map(|doubt| {
            match doubt.stream.and_then(|stream| layout.streams[stream as usize].id.as_ref()) {
                Some(id) => format!("{id}: {}", doubt.detail),
                None => doubt.detail.to_string(),
            }
        });
        Self { format: layout.format, traces, damage, doubts: doubts.collect() }
    }
}
