//! `sensors.csv`, written and read.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::io::Write;

use seis_core::{Channel, ChannelId, Motion, PolesZeros, Response, Sensor, SensorId, Vector};

use super::reader::{Column, Table};
use super::row::Row;
use super::unit::Unit;
use super::words::narrow;
use super::writer::{Cell, TableWriter};
use crate::inventory::{ChannelEpoch, Inventory};
use crate::{Error, Noted, Problem};

const HEADER: [&str; 16] = [
    "network",
    "station",
    "location",
    "channel",
    "east_m",
    "north_m",
    "up_m",
    "azimuth_deg",
    "dip_deg",
    "sensitivity",
    "units",
    "natural_hz",
    "damping",
    "start",
    "end",
    "free_surface",
];
/// The columns up to `damping`; few arrays need the rest.
const USUAL_COLUMNS: usize = 13;

const MOTIONS: [(Motion, &[&str]); 3] = [
    (Motion::Velocity, &["m/s", "ms", "ms1", "msec", "velocity", "countsms"]),
    (Motion::Acceleration, &["m/s**2", "ms2", "mss", "msec2", "acceleration", "countsms2"]),
    (Motion::Displacement, &["m", "displacement"]),
];

/// The three columns that name a sensor.
pub(super) struct SensorColumns<'t>([Column<'t>; 3]);

impl<'t> SensorColumns<'t> {
    pub(super) fn find(table: &'t Table) -> Result<Self, Error> {
        Self::find_or(table, &[])
    }

    /// As `find`, with more names for the station's column, which count last.
    pub(super) fn find_or(table: &'t Table, more: &[&str]) -> Result<Self, Error> {
        let station = [
            "station",
            "sta",
            "station code",
            "station name",
            "station id",
            "sensor",
            "sensor name",
            "sensor id",
            "site",
            "site name",
            "site id",
            "name",
        ];
        Ok(Self([
            table.column(&["network", "net", "network code"])?,
            table.column(&[&station[..], more].concat())?.required()?,
            table.column(&["location", "loc", "location code"])?,
        ]))
    }

    pub(super) fn id(&self, row: Row<'_>) -> Result<SensorId, Error> {
        let [network, station, location] = &self.0;
        let location = Some(row.text(location)).filter(|code| *code != "--").unwrap_or_default();
        Ok(SensorId::new(row.text(network), row.require_text(station)?, location))
    }
}

impl Table {
    /// The channels of a sensor table, one a row.
    ///
    /// # Errors
    /// A column is missing, or a cell is wrong.
    pub fn inventory(&self) -> Result<Noted<Inventory>, Error> {
        let code = self.column(&["channel", "cha", "chan", "channel code", "component", "comp"])?;
        let axis = [
            self.quantity(&["azimuth", "azi", "az", "bearing", "trend"], Unit::Degree)?,
            self.quantity(&["dip", "plunge"], Unit::Degree)?,
        ];
        let response = [
            self.column(&["sensitivity", "scale"])?,
            self.column(&["units", "unit", "sensitivity units", "scale units"])?,
            self.quantity(&["natural", "natural frequency"], Unit::Hertz)?,
            self.column(&["damping", "damping ratio", "damping factor"])?,
        ];
        let start = self.time_column(&["start", "start time", "start date"])?;
        let end = self.time_column(&["end", "end time", "end date"])?;
        let free_surface = self.column(&["free_surface"])?;
        let ((sensor, code), position) = self.all_columns(|| {
            Error::both(
                Error::both(SensorColumns::find(self), code.clone().required()),
                self.position_columns(),
            )
        })?;
        let turn_deg = position.grid().map_or(0.0, |grid| grid.rotation_deg());
        let (mut channels, mut spellings) = (Vec::new(), HashMap::new());
        let read = self.read(|row| {
            let id = sensor.id(row)?;
            let folded = [&id.network, &id.station, &id.location]
                .map(|code| code.trim_end_matches('.').chars().map(narrow).collect::<String>().to_lowercase());
            let first = spellings.entry(folded).or_insert_with(|| id.clone());
            if *first != id {
                self.note(None, format!("`{id}` and `{first}` are taken as two sensors; if they are one, spell them alike"));
            }
            let mut channel = Channel::new(row.require_text(&code)?);
            channel.axis = read_axis(row, &axis, turn_deg)?;
            channel.response = read_response(row, &response)?;
            channels.push(ChannelEpoch {
                sensor: id,
                channel,
                position: row.require_position(&position)?,
                free_surface: row.boolean(&free_surface)?,
                start: row.time(&start)?,
                end: row.end_time(&end)?,
                file: self.path().to_owned(),
                line: row.line(),
            });
            Ok(())
        });
        if read.is_ok() && channels.is_empty() {
            return Err(self.error("the table has no sensors; add a row for each channel"));
        }
        let inventory = Inventory::new(channels, position.grid());
        match read {
            Ok(read) => Ok(read.map(|_| inventory)),
            // The good rows may also conflict, and the user wants to hear of everything at once.
            Err(error) => {
                Error::both(Err::<Noted<_>, _>(error), inventory.check()).map(|(read, ())| read)
            }
        }
    }
}

fn read_axis(
    row: Row<'_>,
    [azimuth, dip]: &[Column<'_>; 2],
    turn_deg: f64,
) -> Result<Option<Vector>, Error> {
    let azimuth = row.number_if(azimuth, |deg| deg.abs() <= 360.0, "degrees from -360 to 360")?;
    let dip = row.number_if(dip, |deg| deg.abs() <= 90.0, "degrees from -90 (up) to 90 (down)")?;
    Ok(match (azimuth, dip) {
        (Some(azimuth), Some(dip)) => Some(Vector::from_azimuth_dip(azimuth - turn_deg, dip)),
        (None, Some(dip)) if dip.abs() == 90.0 => Some(Vector::from_azimuth_dip(0.0, dip)),
        (None, None) => None,
        _ => {
            let message = "a channel with only one of azimuth and dip has no known direction";
            row.table.note(Some(row.line()), message);
            None
        }
    })
}

fn read_response(row: Row<'_>, columns: &[Column<'_>; 4]) -> Result<Option<Response>, Error> {
    let [sensitivity, units, natural, damping] = columns;
    let counts =
        row.number_if(sensitivity, f64::is_normal, "counts per unit, or empty if unknown")?;
    let positive = |column| row.number_if(column, |value| value > 0.0, "a number above 0");
    let (natural_hz, ratio) = (positive(natural)?, positive(damping)?);
    let Some(counts) = counts else { return Ok(None) };
    let motion = row.choice(units, &MOTIONS)?;
    let motion =
        motion.ok_or_else(|| row.refuse(units, "m/s or m/s**2, as the row has a sensitivity"))?;
    let response = Response::new(counts, motion).and_then(|flat| match natural_hz.zip(ratio) {
        Some((natural_hz, ratio)) => flat.with_shape(oscillator(motion, natural_hz, ratio)?),
        None => Ok(flat),
    });
    match (natural_hz, ratio) {
        (Some(_), None) => Err(row.refuse(damping, "a number, as the row has a natural frequency")),
        (None, Some(_)) => Err(row.refuse(natural, "a number, as the row has a damping")),
        _ => response.map(Some).map_err(|invalid| row.invalid(invalid)),
    }
}

/// A geophone is flat above its natural frequency, and an accelerometer below.
fn oscillator(
    motion: Motion,
    natural_hz: f64,
    damping: f64,
) -> Result<PolesZeros, seis_core::Invalid> {
    let geophone = PolesZeros::geophone(natural_hz, damping)?;
    Ok(match motion {
        Motion::Acceleration => {
            PolesZeros::new(geophone.poles, Vec::new(), (TAU * natural_hz).powi(2))
        }
        _ => geophone,
    })
}

/// The natural frequency and damping of a response that is such an oscillator.
fn as_oscillator(response: &Response) -> Option<(f64, f64)> {
    let shape = response.shape()?;
    let [a, b] = shape.poles[..] else { return None };
    let omega = (a * b).re.sqrt();
    let (natural_hz, damping) = (omega / TAU, -(a + b).re / (2.0 * omega));
    let model = oscillator(response.motion(), natural_hz, damping).ok()?;
    let agrees = |hz| (shape.at(hz) / model.at(hz) - 1.0).norm() < 1e-6;
    [0.1, 1.0, 10.0].iter().all(|k| agrees(k * natural_hz)).then_some((natural_hz, damping))
}

/// Writes a `sensors.csv` to be filled in: a row for each of `channels`, with its name alone.
///
/// # Errors
/// Writing fails.
pub fn write_sensor_template<'a>(
    out: impl Write,
    channels: impl IntoIterator<Item = &'a ChannelId>,
) -> Result<(), Error> {
    let mut writer = TableWriter::new(out, &HEADER[..USUAL_COLUMNS])?;
    channels.into_iter().try_for_each(|ChannelId { sensor, code, .. }| {
        let names = [&sensor.network, &sensor.station, &sensor.location, code].map(Cell::from);
        writer.row(names.into_iter().chain(std::iter::repeat(Cell::Empty)).take(USUAL_COLUMNS))
    })
}

/// Writes `sensors.csv`, with angles to a millionth of a degree.
///
/// # Errors
/// Writing fails, or a response has a shape that a natural frequency and a damping cannot give.
pub fn write_sensors(out: impl Write, sensors: &[Sensor]) -> Result<(), Error> {
    let mut writer = TableWriter::new(out, &HEADER)?;
    for sensor in sensors {
        for channel in &sensor.channels {
            let (id, response) = (&sensor.id, channel.response.as_ref());
            let shape = response.and_then(as_oscillator);
            let is_lost = |r: &Response| {
                !r.digital_stages().is_empty() || (shape.is_none() && r.shape().is_some())
            };
            if response.is_some_and(is_lost) {
                let id = id.channel(&*channel.code);
                let message = format!("a table cannot hold the full response of {id}");
                return Err(Problem::Lossy(message).into());
            }
            let names = [&id.network, &id.station, &id.location, &channel.code].map(Cell::from);
            let rest = [
                Cell::decimals(channel.axis.map(Vector::azimuth_deg), 6),
                Cell::decimals(channel.axis.map(Vector::dip_deg), 6),
                response.map(Response::sensitivity).into(),
                response.map(|response| response.motion().as_str()).into(),
                Cell::significant(shape.map(|(natural_hz, _)| natural_hz), 10),
                Cell::significant(shape.map(|(_, damping)| damping), 10),
                sensor.start.into(),
                sensor.end.into(),
                sensor.free_surface.then_some(true).into(),
            ];
            writer.row(
                names.into_iter().chain(sensor.position.to_array().map(Cell::from)).chain(rest),
            )?;
        }
    }
    Ok(())
}
