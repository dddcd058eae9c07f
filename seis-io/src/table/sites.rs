//! `sites.csv`, written and read.

use std::collections::BTreeMap;
use std::io::Write;

use seis_core::{Sensor, SensorArray, SiteResponse, Time, TimeSpan};

use super::reader::Table;
use super::sensors::SensorColumns;
use super::unit::Unit;
use super::writer::{Cell, TableWriter};
use crate::{Error, Noted};

const HEADER: [&str; 7] =
    ["network", "station", "location", "frequency_hz", "gain", "start", "end"];

/// Writes `sites.csv`: a row for each frequency of each sensor that has a site response.
///
/// # Errors
/// Writing fails.
pub fn write_sites(out: impl Write, sensors: &[Sensor]) -> Result<(), Error> {
    let mut writer = TableWriter::new(out, &HEADER)?;
    for sensor in sensors {
        let id = &sensor.id;
        for &(hz, gain) in sensor.site().map_or(&[][..], SiteResponse::points) {
            let names = [&id.network, &id.station, &id.location].map(Cell::from);
            let rest = [hz.into(), gain.into(), sensor.start.into(), sensor.end.into()];
            writer.row(names.into_iter().chain(rest))?;
        }
    }
    Ok(())
}

impl Table {
    /// `sensors`, with the site responses of this table. Rows may come in any order. A note tells
    /// of each site whose sensor is not listed.
    ///
    /// # Errors
    /// A column is missing, a cell is wrong, or a sensor has two gains at one frequency and time.
    pub fn sites(&self, sensors: &SensorArray) -> Result<Noted<SensorArray>, Error> {
        let names = SensorColumns::find(self)?;
        let frequency = self.quantity(&["frequency"], Unit::Hertz)?.required()?;
        let gain = self.column(&["gain"])?.required()?;
        let (start, end) = (self.time_column(&["start"])?, self.time_column(&["end"])?);
        let mut sites: BTreeMap<_, Vec<(f64, f64)>> = BTreeMap::new();
        let read = self.read(|row| {
            let id = names.id(row)?;
            let point = (row.require_number(&frequency)?, row.require_number(&gain)?);
            SiteResponse::new([point]).map_err(|invalid| row.invalid(invalid))?;
            let epoch = TimeSpan::new(
                row.time(&start)?.unwrap_or(Time::MIN),
                row.end_time(&end)?.unwrap_or(Time::MAX),
            );
            if epoch.end <= epoch.start {
                return Err(row.error("the site's end must be after its start"));
            }
            let points = sites.entry((id, epoch)).or_default();
            if points.iter().any(|known| known.0 == point.0) {
                return Err(row.error(format!("{} Hz is given twice; keep one row", point.0)));
            }
            points.push(point);
            Ok(())
        })?;
        let mut read = read.map(|_| sensors.clone());
        let mut previous = None;
        for ((id, epoch), mut points) in sites {
            if previous.is_some_and(|(other, end)| other == id && epoch.start < end) {
                let cure = "give each its own start and end";
                return Err(self.error(format!("{id} has two sites at one time; {cure}")));
            }
            if !sensors.iter().any(|sensor| sensor.id == id) {
                let message = format!("{id} is not among the sensors, so its site is not used");
                read.notes.push(crate::Note::new(self.path(), None, message));
            }
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let amended = SiteResponse::new(points).and_then(|site| {
                read.value.amended(&id, epoch, |sensor| sensor.set_site(Some(&site)))
            });
            read.value = amended.map_err(|invalid| self.error(format!("{id}: {invalid}")))?;
            previous = Some((id, epoch.end));
        }
        Ok(read)
    }
}
