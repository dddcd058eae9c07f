//! Events, picks, mechanisms and rejections, as tables, QuakeML, JSON and NonLinLoc files.
//!
//! | To get | Call |
//! |---|---|
//! | Located events | [`read_events`] |
//! | Picks, grouped by event | [`read_picks`] |
//! | A vendor's export, with its unlocated and rejected rows | [`read_catalogue`] |
//! | Origins, picks and tensors together, where any may be missing | [`read_bulletin`], [`parse_bulletin`] |
//! | A blast log | [`read_blasts`] |
//! | Mechanisms or rejections | [`Table`](crate::table::Table)'s `mechanisms` and `rejected` |
//!
//! ```
//! use seis_io::catalogue::{read_events, write_events};
//! use seis_io::seis_core::{Event, Origin, Point};
//!
//! let event = Event::new(Origin::new("2026-03-02T06:00".parse()?, Point::new(8245.5, 2243.4, -1280.1)));
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("events.csv");
//! seis_io::save_with(&path, |out| write_events(out, [&event]))?;
//! assert_eq!(read_events(&path, &Default::default())?.value, [event]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod read;
mod scene;

pub use read::{
    parse_bulletin, read_blasts, read_bulletin, read_catalogue, read_events, read_picks,
};
pub use scene::{Colouring, write_dxf, write_vtk};

pub use crate::bulletin::{Bulletin, BulletinEntry};
pub use crate::details::{ArrivalDetails, EventDetails, StationAmplitude};
#[cfg(feature = "quakeml")]
pub use crate::quakeml::{QuakeMlWriter, write_quakeml};
pub use crate::table::catalogue::{CatalogueEntry, LoggedBlast};
pub use crate::table::events::{append_events, write_events};
pub use crate::table::fields::round_event;
#[cfg(feature = "json")]
pub use crate::table::json::write_json_lines;
pub use crate::table::mechanisms::{EventMechanism, write_mechanisms};
pub use crate::table::picks::{EventPicks, append_picks, write_picks};
pub use crate::table::rejected::{append_rejected, write_rejected};
