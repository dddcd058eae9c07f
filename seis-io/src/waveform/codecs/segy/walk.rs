//! Finds where each trace ends, without ever taking samples for a header.

use super::reel::{Reel, TRACE_HEADER};
use crate::Error;
use crate::waveform::index::layout::MOST_STREAMS;
use crate::waveform::parts::bytes::Source;

/// What the 16-bit count of samples loses each time that it wraps.
const WRAP: u64 = 1 << 16;
/// The most wraps that are tried, which is hours of recording in one trace.
const MOST_WRAPS: u64 = 4096;

/// What follows a trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    /// Another trace, or the end of the file.
    Sound,
    /// A trace of the same length whose header is damaged.
    Damaged,
    /// Nothing that can be a header.
    Lost,
}

pub(super) struct Walk<'a> {
    reel: &'a Reel,
    source: Source<'a>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(reel: &'a Reel, source: Source<'a>) -> Self {
        Self { reel, source }
    }

    pub(super) fn header(&self, offset: u64) -> Result<Vec<u8>, Error> {
        let length = TRACE_HEADER * if self.reel.extensions > 0 { 2 } else { 1 };
        Ok(self.source.read(offset, length, &mut Vec::new())?.to_vec())
    }

    /// The number of samples that the headers state for the trace at `offset`.
    fn stated(&self, header: &[u8], offset: u64) -> Result<u64, Error> {
        let reel = self.reel;
        let extended = u64::from(reel.order.u32(header, TRACE_HEADER + 136));
        let own = if extended > 0 { extended } else { reel.order.u16(header, 114).into() };
        if own == reel.samples || own == 0 || reel.fixed_length && reel.samples > 0 {
            return Ok(reel.samples);
        }
        // The two headers disagree. The file's is believed if the traces fill the file exactly by it.
        let next = offset + reel.stride(reel.samples);
        let follows = next == reel.traces.end
            || self.is_successor(header, next)?
                && reel.order.u16(&self.header(next)?, 114) == reel.samples as u16
            || reel.is_repeated_at(self.source, next)?;
        Ok(if reel.samples > 0 && self.divides(offset, reel.samples) && follows {
            reel.samples
        } else {
            own
        })
    }

    /// Whether traces of this length fill the file from `offset` on.
    fn divides(&self, offset: u64, samples: u64) -> bool {
        (self.reel.traces.end - offset).is_multiple_of(self.reel.stride(samples))
    }

    /// The fields that one trace usually shares with the next: count, interval, day and field record.
    fn likeness(&self, header: &[u8]) -> [u32; 4] {
        let order = self.reel.order;
        [
            order.u16(header, 114).into(),
            order.u16(header, 116).into(),
            order.u32(header, 156),
            order.u32(header, 8),
        ]
    }

    /// Whether the bytes at `offset` are enough like `header` to be another: in two fields that are not zero, which
    /// samples seldom are by chance, or else in all.
    fn is_successor(&self, header: &[u8], offset: u64) -> Result<bool, Error> {
        if offset + TRACE_HEADER as u64 > self.reel.traces.end {
            return Ok(false);
        }
        let next = self.header(offset)?;
        let (own, theirs) = (self.likeness(header), self.likeness(&next));
        let shared = own.iter().zip(theirs).filter(|&(&a, b)| a != 0 && a == b).count();
        let [number, next_number] = [header, &next].map(|bytes| self.reel.order.u32(bytes, 0));
        Ok(own == theirs || shared + usize::from(next_number == number.wrapping_add(1)) >= 2)
    }

    /// Whether the counts in the trace headers lead from `offset` exactly to the end of the file.
    pub(super) fn counts_fill(&self, mut offset: u64) -> Result<bool, Error> {
        for _ in 0..MOST_STREAMS {
            match self.reel.order.u16(&self.header(offset)?, 114) {
                count if count > 0 && offset < self.reel.traces.end => {
                    offset += self.reel.stride(count.into())
                }
                _ => break,
            }
        }
        Ok(offset == self.reel.traces.end)
    }

    /// Whether traces fill the file exactly, by the file's count of samples or by their own.
    pub(super) fn fills(&self) -> Result<bool, Error> {
        let Reel { traces, samples, .. } = self.reel;
        Ok(!traces.is_empty()
            && (*samples > 0 && self.divides(traces.start, *samples)
                || self.counts_fill(traces.start)?))
    }

    /// The number of samples after `header`, which lies at `offset`, and what follows them. `counts_hold` is set
    /// once the counts from here on are known to lead to the end of the file.
    pub(super) fn samples(
        &self,
        header: &[u8],
        offset: u64,
        counts_hold: &mut bool,
    ) -> Result<(u64, Next), Error> {
        let (stated, end) = (self.stated(header, offset)?, self.reel.traces.end);
        let after = |samples: u64| offset + self.reel.stride(samples);
        // Recorders write traces that are too long for the count, which then wraps.
        let mut wrapped = (1..=MOST_WRAPS)
            .map(|wraps| stated + wraps * WRAP)
            .take_while(|&samples| after(samples) <= end);
        if self.likeness(header) == [0; 4] {
            // A blank header is like any run of zeros, so only the length of the file can tell.
            let fitting = wrapped
                .find(|&samples| !self.divides(offset, stated) && self.divides(offset, samples));
            return Ok((fitting.unwrap_or(stated), Next::Sound));
        }
        let is_sound = |at: u64| Ok::<_, Error>(at == end || self.is_successor(header, at)?);
        if *counts_hold || after(stated) + TRACE_HEADER as u64 > end || is_sound(after(stated))? {
            return Ok((stated, Next::Sound));
        }
        let beyond = after(stated) + self.reel.stride(stated);
        if self.is_successor(header, beyond)? {
            return Ok((stated, Next::Damaged));
        }
        for samples in wrapped {
            if is_sound(after(samples))? {
                return Ok((samples, Next::Sound));
            }
        }
        *counts_hold = self.counts_fill(offset)?;
        Ok((stated, if *counts_hold { Next::Sound } else { Next::Lost }))
    }
}
