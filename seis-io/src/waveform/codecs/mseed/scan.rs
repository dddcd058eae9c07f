//! Indexes the records of a file, and finds its way past damage.

use std::collections::HashMap;
use std::io;

use seis_core::SampleRate;

use super::flags::admissions;
use super::header::{self, BLOCK, Encoding, FIXED, Header, Parsed, RawRate};
use crate::waveform::index::layout::{Chunk, Codec, Damage, Layout, MOST_STREAMS, Stated, Stream};
use crate::waveform::parts::bytes::Source;
use crate::waveform::parts::calendar::{self, TIMES};
use crate::waveform::parts::rate;

/// Bytes read at a time.
const READ: usize = 128 << 10;
/// The most bytes from the first record of a chunk to its last, where channels are interleaved.
const WIDEST: u64 = 2 << 20;

/// A sliding view of the source.
struct View<'a> {
    source: Source<'a>,
    buffer: Vec<u8>,
    held: std::ops::Range<u64>,
}

impl View<'_> {
    /// At least `wanted` bytes from `offset` if there are that many, and whether they reach the end.
    fn at(&mut self, offset: u64, wanted: usize) -> io::Result<(&[u8], bool)> {
        let end = self.source.len();
        if let Source::Memory(bytes) = self.source {
            return Ok((bytes.get(offset as usize..).unwrap_or_default(), true));
        }
        if offset < self.held.start
            || offset > self.held.end
            || (offset + wanted as u64).min(end) > self.held.end
        {
            let length = self.source.read(offset, wanted.max(READ), &mut self.buffer)?.len();
            self.held = offset..offset + length as u64;
        }
        let bytes = &self.buffer
            [(offset - self.held.start) as usize..(self.held.end - self.held.start) as usize];
        Ok((bytes, self.held.end >= end || bytes.len() < wanted))
    }

    /// The first offset of `range`, in steps of `step`, at which `found` holds.
    fn find(
        &mut self,
        range: std::ops::Range<u64>,
        step: usize,
        found: fn(&[u8]) -> bool,
    ) -> io::Result<Option<u64>> {
        let mut from = range.start;
        while from < range.end {
            let (bytes, complete) = self.at(from, 2 * BLOCK)?;
            let places = if complete { bytes.len() } else { bytes.len() - FIXED };
            let places = (range.end - from).min(places as u64) as usize;
            if let Some(place) = (0..places).step_by(step).find(|&place| found(&bytes[place..])) {
                return Ok(Some(from + place as u64));
            }
            if complete {
                break;
            }
            from += places.next_multiple_of(step) as u64;
        }
        Ok(None)
    }
}

/// What is remembered of a stream while scanning.
#[derive(Default)]
struct Track {
    /// The chunk that its next record may extend, and the bytes of its own records in that chunk.
    open: Option<(usize, usize)>,
    rate: Option<(RawRate, Option<SampleRate>)>,
    refused: bool,
}

struct Indexer<'a> {
    layout: &'a mut Layout,
    stated: Stated,
    names: HashMap<Box<[u8]>, usize>,
    tracks: Vec<Track>,
    latest: usize,
    /// Chunks before this one are closed: a chunk spans only whole records.
    first_open: usize,
    chunk_bytes: usize,
}

/// Adds the records from `layout.resume` on to `layout`.
pub(crate) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> io::Result<()> {
    let mut offset = layout.resume.unwrap_or(0);
    layout.damage.retain(|damage| damage.offset < offset);
    let mut view = View { source, buffer: Vec::new(), held: 0..0 };
    let mut indexer = Indexer::new(layout, stated, source.len());
    // Bytes that may be checked in vain, which bounds the time spent on a file of false headers.
    let mut patience = 4 * source.len() as i64 + (256 << 20);
    let (mut wanted, mut usual_length) = (FIXED, 0);
    while offset < source.len() {
        let (bytes, complete) = view.at(offset, wanted)?;
        let (reason, cut) = match header::parse(bytes, complete) {
            Parsed::Needs(more) if !complete => {
                wanted = more;
                continue;
            }
            Parsed::Record(header) if !complete && bytes.len() < header.record.len() + FIXED => {
                wanted = header.record.len() + FIXED;
                continue;
            }
            Parsed::Record(header) => match flaw(&header, bytes, usual_length) {
                None => {
                    usual_length = header.record.len();
                    indexer.add(offset, &header);
                    (offset, wanted) = (offset + header.record.len() as u64, FIXED);
                    continue;
                }
                Some(reason) => {
                    patience -= header.record.len() as i64;
                    (reason, false)
                }
            },
            Parsed::Filler => {
                indexer.close_all();
                // A data record with a bad date also ends the filler, so that it is reported.
                let Some(record) = view.find(offset..source.len(), 1, header::is_record)? else {
                    break;
                };
                offset = view
                    .find(offset + BLOCK as u64..record, BLOCK, header::has_data_mark)?
                    .unwrap_or(record);
                continue;
            }
            Parsed::Needs(_) => ("the file ends inside a record", true),
            Parsed::Bad(reason) => (reason, false),
        };
        indexer.close_all();
        patience -= (wanted as u64).min(source.len() - offset) as i64;
        wanted = FIXED;
        let next = if patience > 0 {
            view.find(offset + 1..source.len(), 1, header::is_record)?
        } else {
            None
        };
        let lost = next.unwrap_or(source.len()) - offset;
        let reason = if cut && next.is_some() {
            "the record states a length that runs past the end of the file"
        } else {
            reason
        };
        let damage = Damage {
            offset,
            reason: format!("{reason}; {lost} bytes are left out"),
            cut_off: cut && next.is_none(),
        };
        indexer.layout.report(damage);
        let Some(next) = next else { break };
        offset = next;
    }
    layout.resume = Some(offset);
    layout.traces = layout.streams.len();
    Ok(())
}

/// Why a record with a sound header, at the start of `bytes`, must be left out.
fn flaw(header: &Header<'_>, bytes: &[u8], usual_length: usize) -> Option<&'static str> {
    if !header.passes_crc() {
        return Some("the record fails its CRC check");
    }
    // A record that was cut short and then written on from, or whose length is wrong, has the next header inside it.
    let (length, next) = (header.record.len(), &bytes[header.record.len()..]);
    let followed = next.is_empty() || header::has_data_mark(next) || header::is_filler(next);
    let step = match (header.version, followed) {
        (2, false) => 1,
        (2, true) if length > usual_length => BLOCK,
        _ => return None,
    };
    let mut places = (step..length).step_by(step);
    places
        .any(|place| header::is_record(&bytes[place..]))
        .then_some("the next record starts inside this one")
}

impl<'a> Indexer<'a> {
    fn new(layout: &'a mut Layout, stated: Stated, length: u64) -> Self {
        let names =
            layout.streams.iter().enumerate().filter_map(|(index, stream)| match &stream.codec {
                Codec::Records(name) => Some((name.clone(), index)),
                _ => None,
            });
        Self {
            names: names.collect(),
            tracks: layout.streams.iter().map(|_| Track::default()).collect(),
            latest: 0,
            first_open: 0,
            // Small chunks waste less on a short window; large ones keep the index of a large file small.
            chunk_bytes: (length >> 10).clamp(16 << 10, 128 << 10) as usize,
            layout,
            stated,
        }
    }

    fn close_all(&mut self) {
        self.first_open = self.layout.chunks.len();
    }

    fn stream(&mut self, header: &Header<'_>) -> Option<usize> {
        let streams = &mut self.layout.streams;
        if !matches!(streams.get(self.latest), Some(Stream { codec: Codec::Records(name), .. }) if **name == *header.name)
        {
            self.latest = match self.names.get(header.name) {
                Some(&index) => index,
                None if streams.len() == MOST_STREAMS => return None,
                None => {
                    let (number, codec) = (streams.len(), Codec::Records(header.name.into()));
                    streams.push(Stream {
                        id: Some(header.id()),
                        number,
                        codec,
                        dated: true,
                        scale: 1.0,
                    });
                    self.tracks.push(Track::default());
                    self.names.insert(header.name.into(), number);
                    number
                }
            };
        }
        Some(self.latest)
    }

    fn add(&mut self, offset: u64, header: &Header<'_>) {
        if header.encoding == Encoding::NoSamples {
            return;
        }
        let Some(stream) = self.stream(header) else {
            return self.layout.report(Damage::new(
                offset,
                format!("the file has more than the limit of {MOST_STREAMS} channels"),
            ));
        };
        match self.timed(offset, stream, header) {
            Ok(record) => {
                for flag in admissions(header.version, header.record, header.extra()) {
                    self.layout.doubt_of(&record, flag.reason, flag.detail);
                }
                self.append(record);
            }
            Err(reason) => {
                let track = &mut self.tracks[stream];
                track.open = None;
                if !std::mem::replace(&mut track.refused, true) {
                    self.layout.report(Damage::new(
                        offset,
                        format!("records of {} are left out from here: {reason}", header.id()),
                    ));
                }
            }
        }
    }

    /// The record as a chunk of its own.
    fn timed(&mut self, offset: u64, stream: usize, header: &Header<'_>) -> Result<Chunk, String> {
        if let Encoding::Unknown(code) = header.encoding {
            return Err(format!(
                "encoding {code} is not supported; export them as Steim, integers or floats"
            ));
        }
        let known = &mut self.tracks[stream].rate;
        if known.is_none_or(|(raw, _)| raw != header.rate) {
            *known = Some((header.rate, header.rate.exact()));
        }
        let rate = self
            .stated
            .rate
            .or(known.and_then(|(_, rate)| rate))
            .ok_or("they have no usable sample rate; state one")?;
        let start = calendar::shifted(header.start, self.stated.shift_s.unwrap_or(0.0));
        let end =
            start.map(|start| start.saturating_add(rate::duration(rate, header.samples as u64)));
        let (Some(start), Some(end)) = (start, end.filter(|end| TIMES.contains(end))) else {
            return Err("their times lie outside the years 1900 to 2188".into());
        };
        let (bytes, samples) = (header.record.len() as u32, header.samples as u32);
        Ok(Chunk {
            offset,
            start,
            end,
            rate,
            bytes,
            samples,
            stream: stream as u32,
            resolution: header.resolution,
            revision: header.revision(),
        })
    }

    fn append(&mut self, record: Chunk) {
        let (chunks, track) = (&mut self.layout.chunks, &mut self.tracks[record.stream as usize]);
        track.refused = false;
        if let Some((index, own)) =
            track.open.filter(|&(index, own)| index >= self.first_open && own < self.chunk_bytes)
        {
            let chunk = &mut chunks[index];
            let width = record.offset + u64::from(record.bytes) - chunk.offset;
            let due = chunk.start.saturating_add(rate::duration(chunk.rate, chunk.samples.into()));
            if width <= WIDEST
                && chunk.revision == record.revision
                && chunk.is_continued_by(&record)
                && due.abs_diff(record.start) < chunk.tolerance()
            {
                (chunk.bytes, chunk.samples, chunk.end) =
                    (width as u32, chunk.samples + record.samples, record.end);
                chunk.resolution = chunk.resolution.max(record.resolution);
                track.open = Some((index, own + record.bytes as usize));
                return;
            }
        }
        track.open = Some((chunks.len(), record.bytes as usize));
        chunks.push(record);
    }
}
