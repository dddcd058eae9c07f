//! `sensor_checks.csv` and `sensor_faults.csv`, which have the same columns.

use std::io::Write;

use seis_core::{SensorCheck, SensorId, Verdict};

use super::reader::Table;
use super::writer::{Cell, TableWriter};
use crate::{Error, Noted};

const HEADER: [&str; 11] = [
    "network",
    "station",
    "location",
    "fault",
    "verdict",
    "start",
    "end",
    "size",
    "unit",
    "corrected",
    "evidence",
];

/// Writes tests of sensors. `sensor_faults.csv` is this table of the failed ones alone.
///
/// # Errors
/// Writing fails.
pub fn write_sensor_checks<'a>(
    out: impl Write,
    checks: impl IntoIterator<Item = &'a SensorCheck>,
) -> Result<(), Error> {
    let mut writer = TableWriter::new(out, &HEADER)?;
    checks.into_iter().try_for_each(|check| {
        writer.row([
            Cell::from(&check.sensor.network),
            (&check.sensor.station).into(),
            (&check.sensor.location).into(),
            check.fault.as_str().into(),
            check.verdict.as_str().into(),
            check.start.into(),
            check.end.into(),
            Cell::significant(check.size, 4),
            check.size.map_or("", |_| check.fault.unit()).into(),
            check.is_fault().then_some(check.corrected).into(),
            (&check.evidence).into(),
        ])
    })
}

impl Table {
    /// The rows of `sensor_checks.csv` or `sensor_faults.csv`. A row without a verdict is a fault.
    ///
    /// # Errors
    /// `station` or `fault` is missing, or a cell cannot be read.
    pub fn sensor_checks(&self) -> Result<Noted<Vec<SensorCheck>>, Error> {
        let station = self.column(&["station"])?.required()?;
        let fault = self.column(&["fault"])?.required()?;
        let (network, location) = (self.column(&["network"])?, self.column(&["location"])?);
        let (verdict, evidence) = (self.column(&["verdict"])?, self.column(&["evidence"])?);
        let (size, corrected) = (self.column(&["size"])?, self.column(&["corrected"])?);
        let (start, end) = (self.time_column(&["start"])?, self.time_column(&["end"])?);
        self.read(|row| {
            let sensor = SensorId::new(row.text(&network), row.text(&station), row.text(&location));
            let fault = row.text(&fault).parse().map_err(|invalid| row.invalid(invalid))?;
            let verdict = match row.text(&verdict) {
                "" => Verdict::Failed,
                word => word.parse().map_err(|invalid| row.invalid(invalid))?,
            };
            let mut check = SensorCheck::new(sensor, fault, verdict, row.text(&evidence))
                .with_epoch(row.time(&start)?, row.time(&end)?);
            check.size = row.number(&size)?;
            check.corrected = row.boolean(&corrected)?.unwrap_or(false);
            Ok(check)
        })
    }
}

#[cfg(test)]
mod tests {
    use seis_core::FaultKind;

    use super::*;

    #[test]
    fn checks_come_back_as_they_were_written() {
        let id = SensorId::new("XM", "007", "");
        let mut late =
            SensorCheck::new(id.clone(), FaultKind::Clock, Verdict::Failed, "late, by 2")
                .with_size(0.002)
                .with_epoch("2026-03-02T06:00".parse().ok(), None);
        late.corrected = true;
        let checks = [late, SensorCheck::new(id, FaultKind::Gain, Verdict::NotTested, "no data")];
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("sensor_checks.csv");
        crate::save_with(&path, |out| write_sensor_checks(out, &checks)).unwrap();
        let table = Table::open(&path, &Default::default()).unwrap();
        assert_eq!(table.sensor_checks().unwrap().value, checks);
    }
}
