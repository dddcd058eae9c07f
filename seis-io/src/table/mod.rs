//! Delimited text and workbooks as people save them: one reader and one writer, for our tables and for your own.
//!
//! A [`Table`] finds its own encoding, separator and header, and [`TableOptions`] settles what it
//! leaves open. [`Table::events`], [`Table::picks`] and their like give whole tables of ours;
//! [`Table::column`] and [`Table::read`] serve any other. [`save_table`] and [`TableWriter`] write.

mod axes;
pub(crate) mod catalogue;
mod cells;
pub(crate) mod checks;
mod clock;
pub(crate) mod date;
pub(crate) mod events;
pub(crate) mod fields;
mod instant;
#[cfg(feature = "json")]
pub(crate) mod json;
mod layout;
mod loose_picks;
pub(crate) mod mechanisms;
pub(crate) mod number;
mod options;
pub(crate) mod picks;
mod position;
mod reader;
pub(crate) mod rejected;
mod row;
pub(crate) mod sensors;
pub(crate) mod sites;
mod times;
mod unit;
pub(crate) mod verdict;
mod words;
#[cfg(feature = "workbooks")]
mod workbook;
mod writer;

pub use crate::choice::DateOrder;
pub use loose_picks::LoosePick;
pub use options::{CodePage, DecimalMark, LengthUnit, TableOptions, TimeZone, XAxis, ZAxis};
pub use position::PositionColumns;
pub(crate) use reader::MAX_BYTES;
pub use reader::{Column, Table, file_and_sheet};
pub use row::Row;
pub use times::TimeColumn;
pub use unit::Unit;
pub use writer::{Cell, TableWriter, save_table};
