//! FDSN StationXML 1.0 to 1.2: channels with their epochs, positions and responses.

mod response;

use std::path::Path;

use seis_core::{Channel, Point, SensorId, Time, Vector};

use crate::inventory::{ChannelEpoch, Inventory};
use crate::table::TableOptions;
use crate::xml::{self, Element, LineCounter};
use crate::{Error, Geographic, MineGrid, Note, Noted};

/// Without options, positions are not read.
pub(crate) fn parse(
    bytes: &[u8],
    path: &Path,
    options: Option<&TableOptions>,
) -> Result<Noted<Inventory>, Error> {
    xml::read(bytes, path, "FDSNStationXML", |root, notes| {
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
        let (mut epochs, mut lines, mut omitted) =
            (Vec::new(), LineCounter::default(), Omitted::default());
        for (elements, place) in listed {
            let line = lines.line_of(elements[2]);
            epochs.extend(read_channel(elements, place, grid, (path, line), &mut omitted)?);
        }
        trim_overlaps(&mut epochs, &mut omitted);
        notes.extend(omitted.notes(path));
        Ok(Inventory::new(epochs, grid))
    })
}

#[derive(Clone, Copy)]
enum Place {
    InGrid(Point),
    OnGlobe(Geographic),
}

impl Place {
    fn of(
        station: Element<'_, '_>,
        channel: Element<'_, '_>,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        if let Some(xyz) =
            channel.own_xyz()?.map_or_else(|| station.own_xyz(), |xyz| Ok(Some(xyz)))?
        {
            return Ok(Self::InGrid(options.point_at(xyz)));
        }
        let value = |name| channel.number(name)?.map_or_else(|| station.require(name), Ok);
        let (elevation, depth) = (value("Elevation")?, channel.number("Depth")?.unwrap_or(0.0));
        // The standard wants the sensor's own elevation, but many files repeat the ground's.
        let is_ground = station.number("Elevation")? == Some(elevation);
        let elevation = if is_ground { elevation - depth } else { elevation };
        Ok(Self::OnGlobe(Geographic::new(value("Latitude")?, value("Longitude")?, elevation)))
    }

    fn geographic(self) -> Option<Geographic> {
        if let Self::OnGlobe(place) = self { Some(place) } else { None }
    }
}

/// Each kind of remark, with the first channel that it concerns and the number of channels.
#[derive(Default)]
struct Omitted(Vec<(&'static str, u64, String, usize)>);

impl Omitted {
    fn add(&mut self, remark: &'static str, epoch: &ChannelEpoch) {
        match self.0.iter_mut().find(|(known, ..)| *known == remark) {
            Some((.., count)) => *count += 1,
            None => self.0.push((remark, epoch.line, epoch.id().to_string(), 1)),
        }
    }

    fn notes(self, path: &Path) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(move |(remark, line, first, count)| {
            let others = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            Note::new(path, Some(line), format!("{first}{others}: {remark}"))
        })
    }
}

fn read_channel(
    [network, station, element]: [Element<'_, '_>; 3],
    place: Place,
    grid: Option<MineGrid>,
    (path, line): (&Path, u64),
    omitted: &mut Omitted,
) -> Result<Option<ChannelEpoch>, Error> {
    let code = |of: Element<'_, '_>| {
        of.attribute("code")
            .map(str::to_owned)
            .ok_or_else(|| of.error(format!("<{}> has no code", of.name())))
    };
    let location = element.attribute("locationCode").filter(|code| *code != "--").unwrap_or("");
    let (position, turn_deg) = match place {
        Place::InGrid(point) => (point, 0.0),
        Place::OnGlobe(place) => {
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
    let Some(response) = element.child("Response") else { return Ok(Some(epoch)) };
    if response::measures_no_motion(response) {
        omitted.add("left out, as the response is not to ground motion", &epoch);
        return Ok(None);
    }
    let (response, remark) = response::read(response)?;
    epoch.channel.response = response;
    if let Some(remark) = remark {
        omitted.add(remark, &epoch);
    }
    Ok(Some(epoch))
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

/// Data centres often leave an epoch open, or end it late, when they add the next.
fn trim_overlaps(epochs: &mut Vec<ChannelEpoch>, omitted: &mut Omitted) {
    epochs.retain(|epoch| epoch.start.is_none() || epoch.start != epoch.end);
    let mut order: Vec<usize> = (0..epochs.len()).collect();
    order.sort_by_key(|&i| (&epochs[i].sensor, &epochs[i].channel.code, epochs[i].start));
    for pair in order.windows(2) {
        let (earlier, later) = (&epochs[pair[0]], &epochs[pair[1]]);
        let overlaps = earlier.start < later.start && earlier.span().end > later.span().start;
        if overlaps && earlier.id() == later.id() {
            omitted
                .add("an epoch and its response are taken to end where the next starts", earlier);
            epochs[pair[0]].end = epochs[pair[1]].start;
        }
    }
}
