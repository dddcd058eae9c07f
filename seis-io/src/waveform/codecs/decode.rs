//! Turns chunks into samples, reading each byte of a file once.

use std::ops::Range;

use crate::waveform::index::layout::{CHANGED, Chunk, Codec, Layout};
use crate::waveform::index::samples::{Decoded, Flaws};
use crate::waveform::parts::bytes::Source;

/// Part of a chunk, and where the caller wants it.
#[derive(Debug)]
pub(crate) struct Request<'a> {
    pub(crate) chunk: &'a Chunk,
    pub(crate) range: Range<usize>,
    /// Which of the caller's traces it belongs to, and at which sample.
    pub(crate) trace: usize,
    pub(crate) at: usize,
}

/// Decodes one request, appending its samples to a list of the caller's choice.
pub(crate) type Fill<'a> = &'a mut dyn FnMut(&mut Vec<f64>) -> Flaws;

/// Reads the requests in the order in which they lie in the file, and hands `take` the means to decode each.
pub(crate) fn decode(
    source: Source<'_>,
    layout: &Layout,
    requests: &mut [Request<'_>],
    mut take: impl FnMut(&Request<'_>, Fill<'_>),
) {
    /// Chunks that touch are read together up to the first size, and chunks that share bytes up to the second.
    const SIZES: (u64, u64) = (128 << 10, 8 << 20);
    requests.sort_by_key(|request| request.chunk.offset);
    let (mut buffer, mut rest) = (Vec::new(), &*requests);
    while let Some(first) = rest.first() {
        let (start, mut end) = (first.chunk.offset, first.chunk.offset);
        let together = rest.iter().take_while(|request| {
            let offset = request.chunk.offset;
            let joins = (offset == end && end - start < SIZES.0)
                || (offset < end && offset - start < SIZES.1);
            if joins {
                end = end.max(offset + u64::from(request.chunk.bytes));
            }
            joins
        });
        let group;
        (group, rest) = rest.split_at(together.count());
        let read = source.read(start, (end - start) as usize, &mut buffer);
        let bytes = *read.as_ref().unwrap_or(&&[][..]);
        #[cfg(feature = "mseed")]
        let mut records = None;
        #[cfg(feature = "columns")]
        let mut table = super::columns::Parsed::default();
        for request in group {
            take(request, &mut |samples| {
                let (chunk, range) = (request.chunk, request.range.clone());
                let mut out = Decoded::new(samples);
                let own = bytes.get((chunk.offset - start) as usize..).unwrap_or_default();
                let own = &own[..own.len().min(chunk.bytes as usize)];
                match (&read, &layout.streams[chunk.stream as usize].codec) {
                    (Err(error), _) => {
                        out.lose(range.len(), chunk.offset, format!("cannot be read: {error}"))
                    }
                    #[cfg(feature = "mseed")]
                    (_, Codec::Records(name)) => {
                        out.flaws.whole_numbers = true;
                        records
                            .get_or_insert_with(|| super::mseed::Records::new(bytes, start))
                            .decode(name, chunk, range, &mut out);
                    }
                    #[cfg(feature = "columns")]
                    (_, Codec::Column(column)) => {
                        table.decode(column, own, chunk.offset, range, &mut out)
                    }
                    #[cfg(feature = "columns")]
                    (_, Codec::Words(words)) => {
                        super::wrapped::decode(*words, own, chunk.offset, range, &mut out)
                    }
                    (_, Codec::Plain(encoding, order)) => {
                        if !encoding.decode(*order, own, range.clone(), out.samples) {
                            out.lose(range.len(), chunk.offset, CHANGED.into());
                        }
                    }
                }
                out.flaws
            });
        }
    }
}
