//! SEG-Y, revisions 0 to 2. The standard counts bytes from 1; the offsets here count from 0.

mod reel;
mod trace;
mod walk;

use reel::Reel;
use walk::{Next, Walk};

use crate::waveform::index::format::WaveformFormat;
use crate::waveform::index::layout::{
    Codec, Damage, Layout, MOST_STREAMS, PlainTrace, Stated, Stream, malformed,
};
use crate::waveform::parts::bytes::Source;
use crate::{Error, Problem};

pub(super) fn sniff(head: &[u8]) -> Option<WaveformFormat> {
    reel::order(head).map(|_| WaveformFormat::Segy)
}

/// The file's headers, with the place where its traces start settled.
fn settled_reel(source: Source<'_>) -> Result<Reel, Error> {
    let reel = Reel::read(source)?;
    let is_confirmed = |reel: &Reel| {
        Ok::<_, Error>(
            reel.is_repeated_at(source, reel.traces.start)? || Walk::new(reel, source).fills()?,
        )
    };
    if let Some(later) = reel.after_counted_texts(source)
        && !reel.is_repeated_at(source, reel.traces.start)?
        && is_confirmed(&later)?
    {
        return Ok(later);
    }
    if reel.starts_with_text || is_confirmed(&reel)? {
        return Ok(reel);
    }
    Err(malformed(3200, "this looks like SEG-Y's binary header, but no traces fit it"))
}

pub(super) fn scan(source: Source<'_>, stated: Stated, layout: &mut Layout) -> Result<(), Error> {
    let reel = settled_reel(source)?;
    let (walk, mut offset, mut counts_hold) = (Walk::new(&reel, source), reel.traces.start, false);
    if offset > reel.traces.end {
        layout.report(Damage::cut(
            source.len(),
            format!("the file ends before its first trace, at byte {offset}"),
        ));
    }
    while offset < reel.traces.end {
        let number = layout.traces;
        if number >= MOST_STREAMS {
            let text =
                format!("the file has more than the limit of {MOST_STREAMS} traces; split it");
            return Err(Problem::TooLarge(text).into());
        }
        if reel.traces.end - offset < reel.stride(0) {
            layout.report(Damage::cut(
                offset,
                format!("the file ends inside the header of trace {}", number + 1),
            ));
            break;
        }
        let header = &walk.header(offset)?;
        let (samples, next) = walk.samples(header, offset, &mut counts_hold)?;
        let rate = stated.rate.or_else(|| reel.rate(header));
        match (rate, reel.start(header, stated, layout)) {
            (Some(rate), Some((start, dated))) => {
                let stream = Stream {
                    id: None,
                    number,
                    codec: Codec::Plain(reel.encoding, reel.order),
                    dated,
                    scale: reel.scale(header, stated, layout),
                };
                layout.add_plain(
                    PlainTrace { stream, start, rate, offset: offset + reel.stride(0), samples },
                    reel.traces.end,
                );
            }
            (None, _) => layout.report(Damage::new(
                offset,
                format!("trace {} has no sample interval; state the sample rate", number + 1),
            )),
            (_, None) => layout.report(Damage::new(
                offset,
                format!("trace {} starts after the year 2187; state the start", number + 1),
            )),
        }
        layout.traces += 1;
        offset += reel.stride(samples);
        match next {
            Next::Sound => {}
            Next::Damaged => {
                let reason =
                    format!("trace {} is left out: its header is unlike the others", number + 2);
                layout.report(Damage::new(offset, reason));
                layout.traces += 1;
                offset += reel.stride(samples);
            }
            Next::Lost => {
                let reason = format!(
                    "no trace header follows the {samples} samples of trace {}, so the rest is left out; the file is damaged, \
                     or is cut off in a trace of over 65535 samples, whose 16-bit count has wrapped",
                    number + 1
                );
                layout.report(Damage::new(offset, reason));
                break;
            }
        }
    }
    Ok(())
}
