//! QuakeML 1.2, with the mine grid kept exactly in our own namespace; and the events of SeisComP's XML.

mod markup;
mod names;
mod parts;
mod read;
mod write;

pub(crate) use read::parse;
pub use write::{QuakeMlWriter, write_quakeml};
