//! Sensors and their responses, from a sensor table or StationXML.
//!
//! ```
//! use seis_io::sensors::parse_inventory;
//!
//! let table = "station,channel,east_m,north_m,up_m,dip_deg\nS01,GPZ,8245.5,2243.4,-1280.1,-90\n";
//! let inventory = parse_inventory(table.as_bytes(), "sensors.csv", &Default::default())?.value;
//! let sensors = inventory.into_sensors()?;
//! assert_eq!(sensors[0].position.up, -1280.1);
//! # Ok::<(), seis_io::Error>(())
//! ```

#[cfg(feature = "stationxml")]
mod responses;

use std::path::Path;

pub use crate::inventory::Inventory;
use crate::source::{Format, Source};
use crate::table::TableOptions;
pub use crate::table::checks::write_sensor_checks;
pub use crate::table::sensors::{write_sensor_template, write_sensors};
pub use crate::table::sites::write_sites;
use crate::{Error, Noted};

/// Reads channels from a sensor table or StationXML.
///
/// In StationXML, a position comes from `x`, `y` and `z` elements in a mine system's own namespace
/// where there are any, else from latitude and longitude through the options' grid. Channels that
/// do not measure ground motion are left out.
///
/// # Errors
/// The file cannot be read, or has wrong values; the error lists them with their lines.
pub fn read_inventory(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Inventory>, Error> {
    Source::open(path.as_ref(), options)?.inventory()
}

/// As [`read_inventory`], from bytes that messages call `name`.
///
/// # Errors
/// As [`read_inventory`].
pub fn parse_inventory(
    bytes: &[u8],
    name: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<Noted<Inventory>, Error> {
    Source::new(bytes.into(), name.as_ref(), options)?.inventory()
}

impl Source<'_> {
    fn inventory(&self) -> Result<Noted<Inventory>, Error> {
        match self.format {
            Format::Table => self.table(&["sensor", "station", "geophone", "channel"])?.inventory(),
            #[cfg(feature = "stationxml")]
            Format::Xml => crate::stationxml::parse(&self.bytes, self.path, Some(self.options)),
            _ => Err(self.unsupported("sensors")),
        }
    }
}
