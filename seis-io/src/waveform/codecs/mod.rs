//! A codec for each format, and the choice among them by a file's content.

#[cfg(feature = "columns")]
mod columns;
pub(super) mod decode;
#[cfg(feature = "mseed")]
pub(super) mod mseed;
#[cfg(feature = "sac")]
pub(super) mod sac;
#[cfg(feature = "seg2")]
mod seg2;
#[cfg(feature = "segy")]
mod segy;
#[cfg(feature = "columns")]
mod wrapped;

use super::index::format::WaveformFormat;
use super::index::layout::{Layout, Stated};
use super::parts::bytes::Source;
use crate::{Error, Problem};

impl WaveformFormat {
    /// The format of the file that starts with `head`, if it is one that is read. It looks at up to 64 KiB.
    pub fn sniff(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(Self::SNIFF_BYTES)];
        type Test = fn(&[u8]) -> Option<WaveformFormat>;
        let tests: &[Test] = &[
            #[cfg(feature = "mseed")]
            mseed::sniff,
            #[cfg(feature = "seg2")]
            seg2::sniff,
            #[cfg(feature = "sac")]
            sac::sniff,
            #[cfg(feature = "mseed")]
            mseed::sniff_damaged,
            #[cfg(feature = "segy")]
            segy::sniff,
            #[cfg(feature = "columns")]
            wrapped::sniff,
            #[cfg(feature = "columns")]
            |head| columns::sniff(head).filter(|_| wrapped::foreign(head).is_none()),
        ];
        tests.iter().find_map(|test| test(head))
    }
}

/// Reads the headers of a file of any format, or only those that `earlier` lacks.
pub(crate) fn scan(
    source: Source<'_>,
    stated: Stated,
    earlier: Option<Layout>,
) -> Result<Layout, Error> {
    let mut layout = match earlier {
        Some(layout) => layout,
        None => {
            let mut buffer = Vec::new();
            let head = source.read(0, WaveformFormat::SNIFF_BYTES, &mut buffer)?;
            Layout::new(WaveformFormat::sniff(head).ok_or_else(|| unknown(head))?)
        }
    };
    match layout.format {
        #[cfg(feature = "mseed")]
        WaveformFormat::Miniseed2 | WaveformFormat::Miniseed3 => {
            mseed::scan(source, stated, &mut layout)?
        }
        #[cfg(feature = "sac")]
        WaveformFormat::Sac | WaveformFormat::Sac7 => sac::scan(source, stated, &mut layout)?,
        #[cfg(feature = "seg2")]
        WaveformFormat::Seg2 => seg2::scan(source, stated, &mut layout)?,
        #[cfg(feature = "segy")]
        WaveformFormat::Segy => segy::scan(source, stated, &mut layout)?,
        #[cfg(feature = "columns")]
        WaveformFormat::Columns => columns::scan(source, stated, &mut layout)?,
        #[cfg(feature = "columns")]
        WaveformFormat::SacText | WaveformFormat::SeismicHandler | WaveformFormat::Timeseries => {
            wrapped::scan(source, stated, &mut layout)?
        }
        #[cfg(not(feature = "waveforms"))]
        #[allow(unreachable_patterns)]
        _ => return Err(unknown(b"?").into()),
    }
    Ok(layout)
}

fn unknown(head: &[u8]) -> Problem {
    #[cfg(feature = "columns")]
    if let Some(name) = wrapped::foreign(head) {
        return Problem::Unsupported(format!(
            "this is {name} text, which wraps one channel over rows and is not read; convert it to miniSEED"
        ));
    }
    let packed =
        [&b"\x1f\x8b"[..], b"PK\x03\x04", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"];
    Problem::Unsupported(String::from(if head.is_empty() {
        "the file is empty"
    } else if packed.iter().any(|mark| head.starts_with(mark)) {
        "the file is compressed; unpack it first"
    } else {
        "not a waveform file: the formats that are read are miniSEED, SAC, SEG-2, SEG-Y and text columns"
    }))
}
