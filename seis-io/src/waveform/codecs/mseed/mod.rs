//! miniSEED, versions 2 and 3.

mod crc;
mod flags;
mod header;
mod record;
mod scan;
mod steim;
mod write;

use std::ops::Range;

use header::{Encoding, Header, Parsed};
pub use record::MiniseedRecord;
pub(super) use scan::scan;
pub(crate) use write::write;

use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::CHANGED;
use crate::waveform::index::layout::Chunk;
use crate::waveform::index::samples::Decoded;

/// The version of the record that `head` starts with.
pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    if header::is_record(head) {
        return Some(version(head));
    }
    let numbered = head.iter().take(6).all(u8::is_ascii_digit);
    (numbered && header::is_filler(head)).then_some(WaveformFormat::Miniseed2)
}

/// The version of the first record anywhere in `head`, for a file whose beginning is damaged.
pub(super) fn sniff_damaged(head: &[u8]) -> Option<WaveformFormat> {
    let whole = |bytes: &&[u8]| {
        header::is_record(bytes) && matches!(header::parse(bytes, true), Parsed::Record(_))
    };
    (0..head.len()).map(|place| &head[place..]).find(whole).map(version)
}

fn version(record: &[u8]) -> WaveformFormat {
    if record.starts_with(b"MS") { WaveformFormat::Miniseed3 } else { WaveformFormat::Miniseed2 }
}

/// The records in a stretch of a file with their offsets, sorted by name, as channels may be interleaved.
pub(super) struct Records<'a>(Vec<(u64, Header<'a>)>);

impl<'a> Records<'a> {
    /// Walks `bytes`, which lie at `offset` in their file.
    pub(super) fn new(mut bytes: &'a [u8], mut offset: u64) -> Self {
        let mut records = Vec::new();
        while let Parsed::Record(header) = header::parse(bytes, true) {
            if header.encoding != Encoding::NoSamples {
                records.push((offset, header));
            }
            bytes = &bytes[header.record.len()..];
            offset += header.record.len() as u64;
        }
        records.sort_by(|a, b| a.1.name.cmp(b.1.name));
        Self(records)
    }

    /// Decodes samples `range` of `chunk`, whose records are called `name`.
    pub(super) fn decode(
        &self,
        name: &[u8],
        chunk: &Chunk,
        range: Range<usize>,
        out: &mut Decoded<'_>,
    ) {
        let from = self
            .0
            .partition_point(|(offset, header)| (header.name, *offset) < (name, chunk.offset));
        let end = chunk.offset + u64::from(chunk.bytes);
        let mut first = 0;
        for (offset, header) in self.0[from..]
            .iter()
            .take_while(|(offset, header)| header.name == name && *offset < end)
        {
            let wanted = range.start.saturating_sub(first)
                ..header.samples.min(range.end.saturating_sub(first));
            first += header.samples;
            if wanted.is_empty() {
                continue;
            }
            out.flaws.whole_numbers &= matches!(header.encoding, Encoding::Steim(_));
            if let Err(reason) = header.decode(wanted.clone(), out.samples) {
                out.lose(
                    wanted.len(),
                    *offset,
                    format!("a record of {} is left out: {reason}", header.id()),
                );
            }
        }
        if out.count() < range.len() {
            out.lose(range.len() - out.count(), chunk.offset, CHANGED.into());
        }
    }
}
