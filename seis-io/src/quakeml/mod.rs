//! QuakeML 1.2, with the mine grid kept exactly in our own namespace.

mod markup;
mod names;
mod read;
mod write;

pub(crate) use read::parse;
pub use write::{QuakeMlWriter, write_quakeml};
