//! The names of the formats and of their encodings.

use std::fmt;

/// A format of waveform files. Each is read only with its feature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum WaveformFormat {
    /// miniSEED 2, and the data of full SEED volumes (feature `mseed`).
    Miniseed2,
    /// miniSEED 3 (feature `mseed`).
    Miniseed3,
    /// Binary SAC with header version 6 (feature `sac`).
    Sac,
    /// Binary SAC with header version 7, which keeps times in double precision (feature `sac`).
    Sac7,
    /// SEG-2 (feature `seg2`).
    Seg2,
    /// SEG-Y (feature `segy`).
    Segy,
    /// Text with a column for each channel (feature `columns`).
    Columns,
    /// SAC's alphanumeric form (features `sac` and `columns`).
    SacText,
    /// Seismic Handler's ASCII form (feature `columns`).
    SeismicHandler,
    /// The text forms SLIST and TSPAIR, which start with `TIMESERIES` (feature `columns`).
    Timeseries,
}

impl WaveformFormat {
    /// How many bytes from the start of a file [`sniff`](Self::sniff) looks at.
    pub(crate) const SNIFF_BYTES: usize = 1 << 16;
}

impl fmt::Display for WaveformFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Miniseed2 => "miniSEED 2",
            Self::Miniseed3 => "miniSEED 3",
            Self::Sac => "SAC",
            Self::Sac7 => "SAC 7",
            Self::Seg2 => "SEG-2",
            Self::Segy => "SEG-Y",
            Self::Columns => "text columns",
            Self::SacText => "alphanumeric SAC",
            Self::SeismicHandler => "Seismic Handler ASCII",
            Self::Timeseries => "SLIST or TSPAIR",
        })
    }
}

/// How miniSEED stores samples.
#[cfg(any(feature = "mseed", feature = "sac"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MiniseedEncoding {
    /// Compressed integers whose steps fit 32 bits.
    Steim1,
    /// Compressed integers whose steps fit 30 bits.
    Steim2,
    /// 16-bit integers.
    Int16,
    /// 32-bit integers.
    Int32,
    /// Single precision.
    Float32,
    /// Double precision.
    Float64,
}

#[cfg(any(feature = "mseed", feature = "sac"))]
impl MiniseedEncoding {
    /// Every encoding that is written.
    pub const ALL: &[Self] =
        &[Self::Steim1, Self::Steim2, Self::Int16, Self::Int32, Self::Float32, Self::Float64];

    /// Its name in lower case, such as `steim2`, which [`parse`](str::parse) reads.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Steim1 => "steim1",
            Self::Steim2 => "steim2",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Float32 => "float32",
            Self::Float64 => "float64",
        }
    }
}

#[cfg(any(feature = "mseed", feature = "sac"))]
impl std::str::FromStr for MiniseedEncoding {
    type Err = seis_core::Invalid;

    fn from_str(text: &str) -> Result<Self, seis_core::Invalid> {
        let names = || Self::ALL.iter().map(|encoding| encoding.as_str()).collect::<Vec<_>>();
        let named = Self::ALL.iter().find(|encoding| encoding.as_str().eq_ignore_ascii_case(text));
        named.copied().ok_or_else(|| seis_core::Invalid::new("encoding", text, names().join(", ")))
    }
}
