//! `sites.csv`.

use seis_core::{SensorArray, SiteResponse, Time};
use seis_io::sensors::{parse_inventory, write_sites};
use seis_io::table::Table;
use seis_io::{Error, Noted};

fn with_sites(table: &str) -> Result<Noted<SensorArray>, Error> {
    let rows = "station,channel,east_m,north_m,up_m,sensitivity,units\nA,Z,0,0,0,10,m/s\nB,Z,9,0,0,10,m/s\n";
    let sensors = parse_inventory(rows.as_bytes(), "sensors.csv", &Default::default())?
        .value
        .into_sensors()?;
    Table::from_bytes(table.as_bytes(), "sites.csv", &Default::default())?.sites(&sensors)
}

#[test]
fn a_site_holds_for_its_sensor_and_epoch_and_reads_back() -> Result<(), Error> {
    let read = with_sites(
        "station,frequency_hz,gain,start\nA,400,3,2026-03-02T00:00:00Z\nC,1,2,\nA,100,1,2026-03-02T00:00:00Z\n",
    )?;
    assert!(read.notes.iter().any(|note| note.to_string().contains("is not among the sensors")));
    let sites: Vec<_> =
        read.value.iter().map(|s| (s.start, s.site().map(SiteResponse::points))).collect();
    let ringing = (Time::from_date(2026, 3, 2).ok(), Some(&[(100.0, 1.0), (400.0, 3.0)][..]));
    assert_eq!(sites, [(None, None), ringing, (None, None)]);

    let mut written = Vec::new();
    write_sites(&mut written, &read.value)?;
    assert_eq!(with_sites(&String::from_utf8_lossy(&written))?.value, read.value);
    Ok(())
}

#[test]
fn a_wrong_or_repeated_gain_is_refused() {
    for (rows, expected) in [
        ("A,100,0,", "a site's gain"),
        ("A,-5,1,", "a site's frequency"),
        ("A,100,1,\nA,100,2,", "given twice"),
        ("A,100,1,\nA,200,2,2026-03-02T00:00:00Z", "two sites at one time"),
    ] {
        let error = with_sites(&format!("station,frequency_hz,gain,start\n{rows}\n"))
            .unwrap_err()
            .to_string();
        assert!(error.contains("sites.csv") && error.contains(expected), "{error}");
    }
}
