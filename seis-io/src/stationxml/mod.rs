//! FDSN StationXML 1.0 to 1.2: channels with their epochs, positions and responses.

mod epochs;
mod remarks;
mod response;
mod units;

use std::path::Path;

use remarks::Remarks;
use seis_core::{Channel, Point, SensorId, Time, Vector};

use crate::inventory::{ChannelEpoch, Inventory};
use crate::table::TableOptions;
use crate::xml::{self, Element, LineCounter};
use crate::{Error, Geographic, MineGrid, Noted};

const DEPTH_TAKEN_OFF: &str = "the channel's depth is taken off its elevation, which only repeats the station's; \
    set `subtract_depth` to false if that is the sensor's own elevation, as the standard has it, and else to true";

/// Without options, positions are not read.
pub(crate) fn parse(
    bytes: &[u8],
    path: &Path,
    options: Option<&TableOptions>,
) -> Result<Noted<Inventory>, Error> {
    xml::read(bytes, path, &["FDSNStationXML"], |root, notes| {
        let mut listed = Vec::new();
        for network in root.children("Network") {
            for station in network.children("Station") {
                for channel in station.children("Channel") {
                    let unread = Ok(Place::InGrid(Point::default()));
                    let place =
                        options.map_or(unread, |options| Place::of(station, channel, options))?;
                    listed.push(([network, station, channel], place));
                }
            }
        }
        if listed.is_empty() {
            return Err(root.error("the file has no channels; ask for it at the level `response`"));
        }
        let places = listed.iter().filter_map(|(_, place)| place.geographic());
        let grid = options.map_or(Ok(None), |options| options.grid_for(places, path, notes))?;
        let (mut epochs, mut lines, mut remarks) =
            (Vec::new(), LineCounter::default(), Remarks::default());
        for (elements, place) in listed {
            let line = lines.line_of(elements[2]);
            epochs.extend(read_channel(elements, place, grid, (path, line), &mut remarks)?);
        }
        let mut epochs = epochs::without_overlaps(epochs, &mut remarks);
        epochs::leave_out_strays(&mut epochs, &mut remarks);
        notes.extend(remarks.notes(path));
        Ok(Inventory::new(epochs, grid))
    })
}

#[derive(Clone, Copy)]
enum Place {
    InGrid(Point),
    /// With whether it was only assumed that the channel's depth must be taken off.
    OnGlobe(Geographic, bool),
}

impl Place {
    fn of(
        station: Element<'_, '_>,
        channel: Element<'_, '_>,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        if let Some(point) = channel
            .own_position(options)?
            .map_or_else(|| station.own_position(options), |point| Ok(Some(point)))?
        {
            return Ok(Self::InGrid(point));
        }
        let value = |name| channel.number(name)?.map_or_else(|| station.require(name), Ok);
        let (elevation, depth) = (value("Elevation")?, channel.number("Depth")?.unwrap_or(0.0));
        // The standard wants the sensor's own elevation, but many files repeat the ground's.
        let is_ground = depth != 0.0
            && station.number("Elevation")? == Some(elevation)
            && options.subtract_depth != Some(false);
        let elevation = if is_ground { elevation - depth } else { elevation };
        let place = Geographic::new(value("Latitude")?, value("Longitude")?, elevation);
        Ok(Self::OnGlobe(place, is_ground && options.subtract_depth.is_none()))
    }

    fn geographic(self) -> Option<Geographic> {
        if let Self::OnGlobe(place, _) = self { Some(place) } else { None }
    }
}

fn read_channel(
    [network, station, element]: [Element<'_, '_>; 3],
    place: Place,
    grid: Option<MineGrid>,
    (path, line): (&Path, u64),
    remarks: &mut Remarks,
) -> Result<Option<ChannelEpoch>, Error> {
    let code = |of: Element<'_, '_>| {
        of.attribute("code")
            .map(str::to_owned)
            .ok_or_else(|| of.error(format!("<{}> has no code", of.name())))
    };
    let location = element.attribute("locationCode").filter(|code| *code != "--").unwrap_or("");
    let (position, turn_deg) = match place {
        Place::InGrid(point) => (point, 0.0),
        Place::OnGlobe(place, _) => {
            grid.and_then(|grid| Some((grid.to_grid(place)?, grid.rotation_deg()))).ok_or_else(
                || element.error("this latitude and longitude are nowhere near the mine grid"),
            )?
        }
    };
    let limit =
        |name| date(element, name)?.map_or_else(|| date(station, name), |time| Ok(Some(time)));
    let mut epoch = ChannelEpoch {
        sensor: SensorId::new(code(network)?, code(station)?, location),
        channel: Channel::new(code(element)?),
        position,
        free_surface: None,
        start: limit("startDate")?,
        end: limit("endDate")?,
        file: path.to_owned(),
        line,
    };
    epoch.channel.axis = match (element.number("Azimuth")?, element.number("Dip")?) {
        (_, Some(dip)) if dip.abs() > 90.0 => {
            return Err(element.error("<Dip> must be from -90 to 90"));
        }
        (Some(azimuth), Some(dip)) => Some(Vector::from_azimuth_dip(azimuth - turn_deg, dip)),
        (None, Some(dip)) if dip.abs() == 90.0 => Some(Vector::from_azimuth_dip(0.0, dip)),
        _ => None,
    };
    if is_state_of_health(element, &epoch.channel.code)? {
        remarks.add("left out, as it records the state of the station", &epoch);
        return Ok(None);
    }
    if let Place::OnGlobe(_, true) = place {
        remarks.add(DEPTH_TAKEN_OFF, &epoch);
    }
    let Some(response) = element.child("Response") else { return Ok(Some(epoch)) };
    // The FDSN's instrument D with orientation H. Its pressure shows arrivals, but no direction and no ground motion.
    let is_hydrophone = epoch.channel.code.len() == 3 && epoch.channel.code.ends_with("DH");
    if is_hydrophone && response::measures_no_motion(response) {
        epoch.channel.axis = None;
        remarks.add("a hydrophone gives picks, but no sizes", &epoch);
        return Ok(Some(epoch));
    }
    if response::measures_no_motion(response) {
        remarks.add("left out, as the response is not to ground motion", &epoch);
        return Ok(None);
    }
    let (response, remark) = response::read(response)?;
    epoch.channel.response = response;
    if let Some(remark) = remark {
        remarks.add(remark, &epoch);
    }
    Ok(Some(epoch))
}

/// Whether a channel is a log, a clock's quality, a voltage or the like. Mines name their channels freely, so a code
/// alone shows that only if it is one of the reserved ones.
fn is_state_of_health(channel: Element<'_, '_>, code: &str) -> Result<bool, Error> {
    let is_marked = channel
        .children("Type")
        .any(|kind| matches!(kind.own_text(), "HEALTH" | "FLAG" | "WEATHER" | "MAINTENANCE"));
    let is_slow = channel.number("SampleRate")?.is_some_and(|hz| hz <= 1.0);
    let is_no_seismometer = matches!(code.as_bytes(), [b'L' | b'V' | b'U' | b'R' | b'A', instrument, _] if !b"HLNPG".contains(instrument));
    Ok(is_marked || matches!(code, "LOG" | "ACE" | "OCF" | "SOH") || is_slow && is_no_seismometer)
}

/// A limit of an epoch. Years such as 2599 stand for "still open".
fn date(element: Element<'_, '_>, name: &str) -> Result<Option<Time>, Error> {
    let is_far = |text: &str| {
        text.get(..4).and_then(|y| y.parse().ok()).is_some_and(|y| !(1678..=2261).contains(&y))
    };
    let text =
        element.attribute(name).filter(|text| !matches!(*text, "" | "None") && !is_far(text));
    text.map(|text| element.time(text)).transpose()
}
