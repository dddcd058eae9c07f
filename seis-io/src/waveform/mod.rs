//! Waveform files: miniSEED 2 and 3, SAC, SEG-2, SEG-Y and text, told by their content.
//!
//! | To | Use |
//! |---|---|
//! | Read many files as one recording, a window at a time | [`Archive`] |
//! | Read one file as it is stored | [`WaveformFile`] |
//! | Name or date the traces of files that do not | [`ImportRule`] |
//! | Decode records as they arrive | `MiniseedRecord` (feature `mseed`) |
//! | Write miniSEED or SAC | `WaveformWriter` (feature `mseed` or `sac`) |
//!
//! Samples are the recorder's counts: no response is removed.

// Imports go one way: `parts`, then `index`, then `codecs` and `rule`, then `file` and `write`, then `archive`.
// With only some of the formats, the helpers of the others go unused.
#![cfg_attr(not(feature = "waveforms"), allow(unused, irrefutable_let_patterns))]

mod archive;
mod codecs;
mod file;
mod index;
mod parts;
mod rule;
#[cfg(any(feature = "mseed", feature = "sac"))]
mod write;

pub use crate::choice::DateOrder;
pub use archive::{Archive, ArchiveWindow, Coverage, find_files};
#[cfg(feature = "mseed")]
pub use codecs::mseed::MiniseedRecord;
pub use file::{SampleSummary, StoredTrace, WaveformFile};
#[cfg(any(feature = "mseed", feature = "sac"))]
pub use index::format::MiniseedEncoding;
pub use index::format::WaveformFormat;
pub use index::layout::Damage;
pub use rule::ImportRule;
#[cfg(any(feature = "mseed", feature = "sac"))]
pub use write::WaveformWriter;
