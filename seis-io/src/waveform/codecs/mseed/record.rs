//! One record at a time, for data that arrives as a stream.

use seis_core::{Time, Trace};

use super::header::{self, Encoding, Parsed};
use crate::waveform::index::layout::malformed;
use crate::{Error, Problem};

/// What is at the start of a buffer of miniSEED 2 or 3.
///
/// This is for records that arrive one by one, as from a socket. Files are better read as a
/// [`WaveformFile`](crate::waveform::WaveformFile) or an [`Archive`](crate::waveform::Archive), which join records and get past damage.
///
/// ```
/// use seis_io::waveform::{MiniseedRecord, WaveformFormat, WaveformWriter};
/// # use seis_io::seis_core::{SensorId, Time, Trace};
/// # let trace = Trace::new(SensorId::new("XM", "S01", "").channel("GPZ"), Time::EPOCH, "6000".parse()?, vec![0.5; 6000]);
///
/// let mut sent = Vec::new();
/// WaveformWriter::new(WaveformFormat::Miniseed3).write(&mut sent, &[trace])?;
/// let (mut buffer, mut samples) = (Vec::new(), 0);
/// for packet in sent.chunks(1500) {
///     buffer.extend(packet);
///     loop {
///         let used = match MiniseedRecord::parse(&buffer)? {
///             MiniseedRecord::Samples { trace, bytes, .. } => {
///                 samples += trace.samples().len();
///                 bytes
///             }
///             MiniseedRecord::Other { bytes, .. } => bytes,
///             _ => break,
///         };
///         buffer.drain(..used);
///     }
/// }
/// assert_eq!(samples, 6000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum MiniseedRecord {
    /// A whole record with samples.
    #[non_exhaustive]
    Samples {
        /// Its samples.
        trace: Trace,
        /// Its length: the next record starts this far on.
        bytes: usize,
    },
    /// A whole record without samples, such as a log message.
    #[non_exhaustive]
    Other {
        /// Its length.
        bytes: usize,
    },
    /// Only the beginning of a record.
    #[non_exhaustive]
    Incomplete {
        /// The least number of bytes that must be added before trying again.
        missing: usize,
    },
}

impl MiniseedRecord {
    /// Decodes and checks the record at the start of `buffer`.
    ///
    /// # Errors
    /// If no record starts there, it fails its CRC or Steim check, or its encoding or rate is unusable.
    pub fn parse(buffer: &[u8]) -> Result<Self, Error> {
        let header = match header::parse(buffer, false) {
            Parsed::Record(header) => header,
            Parsed::Needs(length) => {
                return Ok(Self::Incomplete { missing: length - buffer.len() });
            }
            Parsed::Filler => {
                return Err(malformed(
                    0,
                    "this is a blank record or a control header, not a data record",
                ));
            }
            Parsed::Bad(reason) => return Err(malformed(0, reason)),
        };
        let bytes = header.record.len();
        match header.encoding {
            _ if !header.passes_crc() => Err(malformed(0, "the record fails its CRC check")),
            Encoding::NoSamples => Ok(Self::Other { bytes }),
            Encoding::Unknown(code) => {
                Err(Problem::Unsupported(format!("miniSEED encoding {code} is not read")).into())
            }
            _ => {
                let rate = header
                    .rate
                    .exact()
                    .ok_or_else(|| malformed(0, "the record has no usable sample rate"))?;
                let mut samples = Vec::new();
                header
                    .decode(0..header.samples, &mut samples)
                    .map_err(|reason| malformed(0, format!("the record is damaged: {reason}")))?;
                Ok(Self::Samples {
                    trace: Trace::new(header.id(), Time::from_nanos(header.start), rate, samples),
                    bytes,
                })
            }
        }
    }
}
