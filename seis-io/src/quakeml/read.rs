//! Reads QuakeML from this program and from others.

use std::collections::HashMap;
use std::path::Path;

use seis_core::{
    Covariance, Event, EventKind, Flag, Ml, Mn, Moment, MomentTensor, Mw, Origin, Pick, Point,
    SensorId,
};

use super::names::{GRID, NAMESPACE, POLARIZATION, POSITION, TENSOR_NED, TENSOR_USE, turned};
use crate::bulletin::{Bulletin, BulletinEntry, name_in_identifier, phase_named};
use crate::table::TableOptions;
use crate::table::catalogue::CatalogueEntry;
use crate::table::fields::{self, COVARIANCE};
use crate::table::picks::polarization;
use crate::xml::{self, Element};
use crate::{Error, Geographic, MineGrid, Note, Noted};

/// Reads QuakeML.
pub(crate) fn parse(
    bytes: &[u8],
    path: &Path,
    options: &TableOptions,
) -> Result<Noted<Bulletin>, Error> {
    xml::read(bytes, path, "quakeml", |root, notes| {
        let events = || root.children("eventParameters").flat_map(|all| all.children("event"));
        let mut places = Vec::new();
        for origin in events().filter_map(|event| preferred(event, "origin", "preferredOriginID")) {
            if in_grid(origin, options)?.is_none() {
                places.extend(on_globe(origin)?);
            }
        }
        let grid = options.grid_for(places, path, notes)?;
        let mut reader = Reader { options, grid, rejected_picks: 0, other_picks: 0 };
        let entries = events().enumerate().map(|(index, event)| reader.entry(index, event));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        for (count, why) in
            [(reader.rejected_picks, "marked rejected"), (reader.other_picks, "neither P nor S")]
        {
            if count > 0 {
                notes.push(Note::new(
                    path,
                    None,
                    format!("{count} picks are {why}, and are left out"),
                ));
            }
        }
        let stated = root.child("eventParameters").map_or(Ok(None), own_grid)?;
        Ok(Bulletin::new(entries, grid.or(stated)))
    })
}

/// The child that the event prefers, or else its first.
fn preferred<'a, 'i>(event: Element<'a, 'i>, name: &str, pointer: &str) -> Option<Element<'a, 'i>> {
    let wanted = event.text(pointer);
    let found = event
        .children(name)
        .find(|child| wanted.is_some() && child.attribute("publicID") == wanted);
    found.or_else(|| event.children(name).next())
}

fn own<'a, 'i>(element: Element<'a, 'i>, name: &str) -> Option<Element<'a, 'i>> {
    element.elements().find(|child| child.name() == name && child.namespace() == Some(NAMESPACE))
}

fn own_number(element: Element<'_, '_>, name: &str) -> Result<Option<f64>, Error> {
    own(element, name).map(Element::own_number).transpose()
}

/// The numbers under these names, if all of them are there.
fn all<const N: usize>(
    names: [&str; N],
    number: impl Fn(&str) -> Result<Option<f64>, Error>,
) -> Result<Option<[f64; N]>, Error> {
    let numbers: Option<Vec<f64>> = names.into_iter().map(number).collect::<Result<_, _>>()?;
    Ok(numbers.and_then(|numbers| numbers.try_into().ok()))
}

fn own_grid(parameters: Element<'_, '_>) -> Result<Option<MineGrid>, Error> {
    let Some(comment) =
        parameters.children("comment").find(|comment| own(*comment, GRID[0]).is_some())
    else {
        return Ok(None);
    };
    let grid = all(GRID, |name| own_number(comment, name))?.map(
        |[latitude, longitude, elevation, east, north, up, turn]| {
            MineGrid::new(
                Geographic::new(latitude, longitude, elevation),
                Point::new(east, north, up),
                turn,
            )
        },
    );
    grid.transpose().map_err(|invalid| comment.invalid(invalid))
}

fn in_grid(origin: Element<'_, '_>, options: &TableOptions) -> Result<Option<Point>, Error> {
    match all(POSITION, |name| own_number(origin, name))? {
        Some(position) => Ok(Some(position.into())),
        None => Ok(origin.own_xyz()?.map(|xyz| options.point_at(xyz))),
    }
}

fn on_globe(origin: Element<'_, '_>) -> Result<Option<Geographic>, Error> {
    let values =
        all(["latitude/value", "longitude/value", "depth/value"], |path| origin.number(path))?;
    Ok(values.map(|[latitude, longitude, depth]| Geographic::new(latitude, longitude, -depth)))
}

struct Reader<'o> {
    options: &'o TableOptions,
    grid: Option<MineGrid>,
    rejected_picks: usize,
    other_picks: usize,
}

impl Reader<'_> {
    fn entry(&mut self, index: usize, element: Element<'_, '_>) -> Result<BulletinEntry, Error> {
        let name = own(element, "event").map(Element::own_text);
        let name = name.or_else(|| element.attribute("publicID").map(name_in_identifier));
        let name = name
            .filter(|name| !name.is_empty())
            .map_or_else(|| (index + 1).to_string(), str::to_owned);
        let origin = preferred(element, "origin", "preferredOriginID");
        let mechanism = preferred(element, "focalMechanism", "preferredFocalMechanismID");
        let tensor = mechanism.and_then(|mechanism| mechanism.child("momentTensor"));
        Ok(BulletinEntry {
            name,
            summary: origin.map(|origin| self.summary(element, origin, tensor)).transpose()?,
            picks: self.picks(element, origin)?,
            tensor: tensor.map_or(Ok(None), |tensor| self.tensor(tensor))?,
        })
    }

    fn summary(
        &self,
        element: Element<'_, '_>,
        origin: Element<'_, '_>,
        tensor: Option<Element<'_, '_>>,
    ) -> Result<CatalogueEntry, Error> {
        let position = match (in_grid(origin, self.options)?, on_globe(origin)?) {
            // A grid that was made up cannot reach round the world, and picks need no position.
            (None, Some(place)) if self.options.grid.is_none() => {
                self.grid.and_then(|grid| grid.to_grid(place))
            }
            (None, Some(place)) => {
                Some(self.grid.and_then(|grid| grid.to_grid(place)).ok_or_else(|| {
                    origin.error("this latitude and longitude are nowhere near the mine grid")
                })?)
            }
            (position, _) => position,
        };
        let mut event = Event::new(read_origin(origin, position.unwrap_or_default())?);
        let kind = element.text("type").unwrap_or("").replace('_', " ");
        let is_any = |words: &[&str]| words.iter().any(|word| kind.contains(word));
        if is_any(&["explosion", "blast", "quarry"]) {
            event.kind = Some(EventKind::Blast);
        } else if is_any(&["earthquake", "induced", "rock burst", "collapse"]) {
            event.kind = Some(EventKind::Event);
        }
        let other_magnitude = read_magnitudes(element, &mut event)?;
        // In our own files the moment comes from spectra, and a tensor's must not stand in for it.
        if let (Some(tensor), None) = (tensor, own(element, "event")) {
            event.source.moment =
                tensor.number("scalarMoment/value")?.and_then(|nm| Moment::new(nm).ok());
        }
        for child in element.elements().filter(|child| child.namespace() == Some(NAMESPACE)) {
            if let Some(field) = fields::all().find(|field| field.column == child.name()) {
                (field.set)(&mut event, child.own_number()?)
                    .map_err(|invalid| child.invalid(invalid))?;
            }
        }
        fields::add_flags(&mut event, own(element, "flags").map_or("", Element::own_text));
        if kind == "not existing" || origin.text("evaluationStatus") == Some("rejected") {
            event.add_flag(Flag::Rejected);
        }
        let entry = CatalogueEntry::from(event);
        Ok(CatalogueEntry {
            origin: position.and(entry.origin),
            magnitude: other_magnitude,
            status: origin
                .text("evaluationStatus")
                .or(origin.text("evaluationMode"))
                .map(str::to_owned),
            sensors: count(origin, "quality/usedStationCount")?,
            ..entry
        })
    }

    fn picks(
        &mut self,
        event: Element<'_, '_>,
        origin: Option<Element<'_, '_>>,
    ) -> Result<Vec<Pick>, Error> {
        let arrivals = origin.into_iter().flat_map(|origin| origin.children("arrival"));
        let arrivals: HashMap<_, _> =
            arrivals.filter_map(|a| Some((a.text("pickID")?, a))).collect();
        let mut picks = Vec::new();
        for element in event.children("pick") {
            let arrival = element.attribute("publicID").and_then(|id| arrivals.get(id).copied());
            let phase =
                arrival.and_then(|arrival| arrival.text("phase")).or(element.text("phaseHint"));
            if element.text("evaluationStatus") == Some("rejected") {
                self.rejected_picks += 1;
                continue;
            }
            let Some(phase) = phase.and_then(phase_named) else {
                self.other_picks += 1;
                continue;
            };
            let stream = element
                .child("waveformID")
                .ok_or_else(|| element.error("<pick> has no <waveformID>"))?;
            let code = |name, attribute| {
                let code =
                    own(element, name).map(Element::own_text).or(stream.attribute(attribute));
                code.filter(|code| *code != "--").unwrap_or("")
            };
            let (network, location) =
                (code("network", "networkCode"), code("location", "locationCode"));
            let sensor = SensorId::new(network, code("station", "stationCode"), location);
            let mut pick = Pick::new(sensor, phase, time_of(element)?);
            pick.uncertainty_s = sigma(element)?;
            pick.polarity = element.text("polarity").and_then(|word| word.parse().ok());
            pick.snr = own_number(element, "snr")?;
            pick.unused_reason =
                own(element, "unusedReason").and_then(|reason| reason.own_text().parse().ok());
            let line = all(POLARIZATION, |name| own_number(element, name))?;
            pick.polarization = line.and_then(|numbers| polarization(numbers.map(Some)));
            if let Some(arrival) = arrival {
                pick.residual_s = arrival.number("timeResidual")?;
                pick.used = arrival.number("timeWeight")?.map(|weight| weight > 0.0);
            }
            picks.push(pick);
        }
        Ok(picks)
    }

    fn tensor(&self, element: Element<'_, '_>) -> Result<Option<MomentTensor>, Error> {
        if let Some(ned) = all(TENSOR_NED, |name| own_number(element, name))? {
            return Ok(Some(MomentTensor::from_ned(ned)));
        }
        let turn_deg = self.options.grid.map_or(0.0, |grid| grid.rotation_deg());
        let components = all(TENSOR_USE, |name| element.number(&format!("tensor/{name}/value")))?;
        Ok(components.map(|components| turned(MomentTensor::from_use(components), -turn_deg)))
    }
}

fn time_of(element: Element<'_, '_>) -> Result<seis_core::Time, Error> {
    let value = element.child("time/value");
    let value =
        value.ok_or_else(|| element.error(format!("<{}> has no <time>", element.name())))?;
    value.time(value.own_text())
}

/// The uncertainty of a time, or the mean of its lower and upper ones.
fn sigma(element: Element<'_, '_>) -> Result<Option<f64>, Error> {
    let sides =
        all(["time/lowerUncertainty", "time/upperUncertainty"], |path| element.number(path))?;
    let sigma = element.number("time/uncertainty")?.or(sides.map(|[low, high]| (low + high) / 2.0));
    Ok(sigma.filter(|&seconds| seconds > 0.0))
}

/// Some programs write -1 for a count that they lack.
fn count(element: Element<'_, '_>, path: &str) -> Result<Option<usize>, Error> {
    Ok(element.number(path)?.filter(|&count| count >= 0.0).map(|count| count as usize))
}

fn read_origin(element: Element<'_, '_>, position: Point) -> Result<Origin, Error> {
    let mut origin = Origin::new(time_of(element)?, position);
    origin.time_sigma_s = sigma(element)?;
    origin.rms_s = element.number("quality/standardError")?;
    origin.gap_deg = element.number("quality/azimuthalGap")?;
    origin.picks = count(element, "quality/usedPhaseCount")?;
    origin.error_m =
        element.number("originUncertainty/horizontalUncertainty")?.filter(|&m| m >= 0.0);
    origin.method = own(element, "method").map(|method| method.own_text().to_owned());
    let covariance = all(COVARIANCE.map(|(name, ..)| name), |name| own_number(element, name))?;
    origin.covariance = covariance.map(|[ee, nn, uu, en, eu, nu]| {
        Covariance::new([[ee, en, eu], [en, nn, nu], [eu, nu, uu]])
    });
    Ok(origin)
}

/// Sets the magnitude of each scale that we know, and gives the preferred one if it is of another.
fn read_magnitudes(element: Element<'_, '_>, event: &mut Event) -> Result<Option<f64>, Error> {
    let first = preferred(element, "magnitude", "preferredMagnitudeID");
    let (source, mut other) = (&mut event.source, None);
    for (index, magnitude) in first.into_iter().chain(element.children("magnitude")).enumerate() {
        let Some(value) = magnitude.number("mag/value")? else { continue };
        let scale = magnitude.text("type").unwrap_or("").to_ascii_lowercase();
        if scale.starts_with("mw") && source.mw.is_none() {
            (source.mw, source.mw_sigma) =
                (Mw::new(value).ok(), magnitude.number("mag/uncertainty")?);
        } else if scale.starts_with("ml") && scale != "mlg" {
            source.ml = source.ml.or(Ml::new(value).ok());
        } else if matches!(&*scale, "mn" | "mblg" | "mb_lg" | "mlg") {
            source.mn = source.mn.or(Mn::new(value).ok());
        } else if index == 0 {
            other = Some(value);
        }
    }
    Ok(other)
}
