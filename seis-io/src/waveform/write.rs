//! Writing traces, with an account of what a format cannot hold.

use std::io::Write;
use std::path::Path;

use seis_core::{Invalid, Trace};

use super::codecs;
use super::index::format::{MiniseedEncoding, WaveformFormat};
use super::index::losses::Losses;
use super::parts::calendar::TIMES;
use crate::{Error, Problem, save_with};

/// Writes traces as miniSEED 2 or 3, or as SAC.
///
/// What is written reads back with the same name, start, rate and samples. Where the format cannot do that, the write
/// is refused unless loss is [allowed](Self::with_loss_allowed).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WaveformWriter {
    format: WaveformFormat,
    encoding: Option<MiniseedEncoding>,
    record_bytes: usize,
    allow_loss: bool,
}

impl WaveformWriter {
    /// A writer of `format`. For miniSEED it makes records of 4096 bytes, in the most compact encoding that holds
    /// each trace exactly.
    pub fn new(format: WaveformFormat) -> Self {
        Self { format, encoding: None, record_bytes: 4096, allow_loss: false }
    }

    /// Uses this miniSEED encoding for every trace.
    #[must_use]
    pub fn with_encoding(self, encoding: MiniseedEncoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Sets the length of miniSEED 2 records, and the greatest length of miniSEED 3 records.
    ///
    /// # Errors
    /// Unless it is a power of two from 256 to 32768.
    pub fn with_record_bytes(self, record_bytes: usize) -> Result<Self, Invalid> {
        if !(record_bytes.is_power_of_two() && (256..=32768).contains(&record_bytes)) {
            return Err(Invalid::new(
                "record length",
                record_bytes,
                "a power of two from 256 to 32768",
            ));
        }
        Ok(Self { record_bytes, ..self })
    }

    /// Whether to round times, rates and samples, and shorten names, to what the format can hold.
    #[must_use]
    pub fn with_loss_allowed(self, allow_loss: bool) -> Self {
        Self { allow_loss, ..self }
    }

    /// The format that it writes.
    pub fn format(&self) -> WaveformFormat {
        self.format
    }

    /// Whether loss is [allowed](Self::with_loss_allowed).
    pub fn allows_loss(&self) -> bool {
        self.allow_loss
    }

    /// The bytes of the file, and a sentence for each loss that was allowed.
    ///
    /// # Errors
    /// [`Problem::Lossy`] for a loss that is not allowed. [`Problem::Unsupported`] if the format is only read, SAC is
    /// given other than one trace, or a trace lies outside the years 1900 to 2187 or the rates 10⁻⁶ to 10⁸ Hz.
    pub fn to_bytes(&self, traces: &[Trace]) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (mut bytes, mut losses) = (Vec::new(), Losses::default());
        for trace in traces {
            let (span, hz) = (trace.span(), trace.rate.hz());
            if span.start.date().0 < 1900
                || !TIMES.contains(&span.end.nanos())
                || !(1e-6..=1e8).contains(&hz)
            {
                let text = format!(
                    "{}: only the years 1900 to 2187 and rates of 1e-6 to 1e8 Hz are written",
                    trace.id
                );
                return Err(Problem::Unsupported(text).into());
            }
        }
        match self.format {
            #[cfg(feature = "mseed")]
            WaveformFormat::Miniseed2 | WaveformFormat::Miniseed3 => {
                traces.iter().for_each(|trace| {
                    let Self { format, encoding, record_bytes, .. } = *self;
                    codecs::mseed::write(
                        format,
                        encoding,
                        record_bytes,
                        trace,
                        &mut bytes,
                        &mut losses,
                    );
                });
            }
            #[cfg(feature = "sac")]
            WaveformFormat::Sac | WaveformFormat::Sac7 => {
                codecs::sac::write(self.format, traces, &mut bytes, &mut losses)?
            }
            other => {
                return Err(Problem::Unsupported(format!(
                    "{other} cannot be written; choose miniSEED or SAC"
                ))
                .into());
            }
        }
        if let (false, Some(first)) = (self.allow_loss, losses.0.first()) {
            let more = if losses.0.len() > 1 {
                format!(" (and {} more)", losses.0.len() - 1)
            } else {
                String::new()
            };
            let cure = match (self.format, self.encoding) {
                (WaveformFormat::Miniseed3, None) => "rename the channel, or allow the loss",
                _ => "miniSEED 3 in its default encoding loses nothing; or allow the loss",
            };
            return Err(Problem::Lossy(format!(
                "not written, because in {} {first}{more}; {cure}",
                self.format
            ))
            .into());
        }
        Ok((bytes, losses.0))
    }

    /// Writes to `out`, and returns the losses that were allowed. Nothing is written if the traces are refused.
    ///
    /// # Errors
    /// As for [`to_bytes`](Self::to_bytes), and if `out` fails.
    pub fn write(&self, mut out: impl Write, traces: &[Trace]) -> Result<Vec<String>, Error> {
        let (bytes, losses) = self.to_bytes(traces)?;
        out.write_all(&bytes)?;
        Ok(losses)
    }

    /// Writes the file at `path`, whole or not at all, and returns the losses that were allowed.
    ///
    /// # Errors
    /// As for [`write`](Self::write).
    pub fn save(&self, path: impl AsRef<Path>, traces: &[Trace]) -> Result<Vec<String>, Error> {
        let (bytes, losses) = self.to_bytes(traces).map_err(|error| error.in_file(&path))?;
        save_with(path, |out| Ok(out.write_all(&bytes)?))?;
        Ok(losses)
    }
}
