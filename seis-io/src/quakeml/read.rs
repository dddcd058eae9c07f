//! Reads QuakeML from this program and from others, and SeisComP's XML.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use seis_core::{
    Covariance, Event, Flag, Ml, Mn, Moment, MomentTensor, Mw, Origin, Pick, Point, SensorId,
};

use super::names::{
    GRID, METRES_PER_DEGREE, NAMESPACE, POLARIZATION, POSITION, TENSOR_NED, TENSOR_USE, turned,
};
use super::parts::{self, Parts, is_rejected};
use crate::bulletin::{Bulletin, BulletinEntry, name_in_identifier, phase_named};
use crate::details::{ArrivalDetails, EventDetails, StationAmplitude};
use crate::table::TableOptions;
use crate::table::catalogue::CatalogueEntry;
use crate::table::fields::{self, COVARIANCE};
use crate::table::picks::polarization;
use crate::table::verdict::Verdict;
use crate::xml::{self, Element};
use crate::{Error, Geographic, MineGrid, Note, Noted};

/// The most kinds of remark on one file.
const MOST_REMARKS: usize = 50;

/// Reads QuakeML, or the events of SeisComP's XML.
pub(crate) fn parse(
    bytes: &[u8],
    path: &Path,
    options: &TableOptions,
) -> Result<Noted<Bulletin>, Error> {
    xml::read(bytes, path, &["quakeml", "seiscomp"], |root, notes| {
        let is_seiscomp = root.name() == "seiscomp";
        if is_seiscomp && root.child("EventParameters").is_none() {
            return Err(root.error("this SeisComP file has no <EventParameters>, and so no events"));
        }
        let events = if is_seiscomp { parts::of_seiscomp(root) } else { parts::of_quakeml(root) };
        let stated = root.child("eventParameters").map_or(Ok(None), own_grid)?;
        let mut reader =
            Reader { options, is_seiscomp, grid: None, stated, remarks: BTreeMap::new() };
        let mut places = Vec::new();
        for origin in events.iter().filter_map(|parts| parts.origin) {
            if in_grid(origin, options)?.is_none() {
                places.extend(reader.on_globe(origin)?);
            }
        }
        reader.grid = options.grid_for(places, path, notes)?;
        let entries = events.iter().enumerate().map(|(index, parts)| reader.entry(index, parts));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let remarks = reader.remarks.iter().take(MOST_REMARKS);
        notes.extend(
            remarks.map(|(remark, count)| Note::new(path, None, format!("{count} {remark}"))),
        );
        Ok(Bulletin::new(entries, reader.grid.or(stated)))
    })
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
        None => origin.own_position(options),
    }
}

struct Reader<'o> {
    options: &'o TableOptions,
    is_seiscomp: bool,
    grid: Option<MineGrid>,
    /// The grid that one of our own files describes.
    stated: Option<MineGrid>,
    /// What was assumed or left out, worded to follow its count.
    remarks: BTreeMap<String, usize>,
}

impl Reader<'_> {
    fn remark(&mut self, remark: impl Into<String>) {
        *self.remarks.entry(remark.into()).or_default() += 1;
    }

    /// The metres in the unit of depths and horizontal errors.
    fn unit_m(&self) -> f64 {
        if self.is_seiscomp { 1e3 } else { 1.0 }
    }

    /// The schema demands a latitude and a longitude, so programs that have none write 0 for both.
    fn on_globe(&self, origin: Element<'_, '_>) -> Result<Option<Geographic>, Error> {
        let values =
            all(["latitude/value", "longitude/value", "depth/value"], |path| origin.number(path))?;
        let is_near_zero = self.options.grid.is_some_and(|grid| {
            grid.anchor().latitude_deg.hypot(grid.anchor().longitude_deg) < 1.0
        });
        let given = values.filter(|&[latitude, longitude, _]| {
            (latitude, longitude) != (0.0, 0.0) || is_near_zero
        });
        Ok(given.map(|[latitude, longitude, depth]| {
            Geographic::new(latitude, longitude, -depth * self.unit_m())
        }))
    }

    fn entry(&mut self, index: usize, parts: &Parts<'_, '_>) -> Result<BulletinEntry, Error> {
        let name = own(parts.event, "event").map(Element::own_text);
        let name = name.or_else(|| parts.event.attribute("publicID").map(name_in_identifier));
        let name = name
            .filter(|name| !name.is_empty())
            .map_or_else(|| (index + 1).to_string(), str::to_owned);
        if parts.is_chosen {
            self.remark("events have several origins and name none of them as preferred; the most thoroughly reviewed is taken, and then the newest");
        }
        let tensor = parts.mechanism.and_then(|mechanism| mechanism.child("momentTensor"));
        let (picks, arrivals) = self.picks(parts)?;
        let amplitudes = amplitudes(parts, &picks)?;
        Ok(BulletinEntry {
            name,
            summary: parts.origin.map(|origin| self.summary(parts, origin, tensor)).transpose()?,
            picks,
            details: EventDetails { arrivals, amplitudes },
            tensor: tensor.map_or(Ok(None), |tensor| self.tensor(tensor))?,
        })
    }

    /// How far off an origin may be by whichever description it gives, depth included, at the file's own confidence.
    fn stated_error_m(&self, origin: Element<'_, '_>) -> Result<Option<f64>, Error> {
        let (region, degree_m) = if self.is_seiscomp {
            ("uncertainty", 1e3)
        } else {
            ("originUncertainty", METRES_PER_DEGREE)
        };
        let length = |name: &str, unit_m: f64| {
            Ok::<_, Error>(
                origin
                    .number(&format!("{region}/{name}"))?
                    .filter(|&value| value > 0.0)
                    .map(|value| value * unit_m),
            )
        };
        let (circle, ellipse) = (
            length("horizontalUncertainty", self.unit_m())?,
            length("maxHorizontalUncertainty", self.unit_m())?,
        );
        let ellipsoid = length("confidenceEllipsoid/semiMajorAxisLength", 1.0)?;
        let parallel = if self.is_seiscomp {
            1.0
        } else {
            origin.number("latitude/value")?.unwrap_or(0.0).to_radians().cos()
        };
        let sides = [
            sigma(origin, "latitude")?,
            sigma(origin, "longitude")?.map(|degrees| degrees * parallel),
        ];
        let sides = sides.into_iter().flatten().reduce(f64::max).map(|degrees| degrees * degree_m);
        let depth = sigma(origin, "depth")?.map(|depth| depth * self.unit_m());
        let horizontal = match origin.text(&format!("{region}/preferredDescription")) {
            Some("confidence ellipsoid") if ellipsoid.is_some() => None,
            Some("horizontal uncertainty") => circle.or(ellipse),
            _ => ellipse.or(circle),
        };
        Ok(match (horizontal, ellipsoid) {
            (None, Some(longest)) => Some(longest.max(depth.unwrap_or(0.0))),
            _ => horizontal.or(sides).into_iter().chain(depth).reduce(f64::hypot),
        })
    }

    fn summary(
        &mut self,
        parts: &Parts<'_, '_>,
        origin: Element<'_, '_>,
        tensor: Option<Element<'_, '_>>,
    ) -> Result<CatalogueEntry, Error> {
        let element = parts.event;
        let position = match (in_grid(origin, self.options)?, self.on_globe(origin)?) {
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
        if event.origin.covariance.is_none() {
            event.origin.error_m = self.stated_error_m(origin)?;
        }
        let kind = element.text("type").filter(|_| element.name() == "event").unwrap_or("");
        let verdict = Verdict::of(kind);
        event.kind = verdict.kind();
        match verdict {
            Verdict::Rejected => self.remark(format!("events of the type `{kind:.40}` are neither rock failure nor blasts in rock, and are marked rejected")),
            Verdict::NotUnderstood => self.remark(format!("events of the type `{kind:.40}` are kept, as of unknown type")),
            _ => {}
        }
        let other_magnitude = read_magnitudes(&parts.magnitudes, &mut event)?;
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
        if verdict == Verdict::Rejected || is_rejected(origin) {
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

    fn picks(&mut self, parts: &Parts<'_, '_>) -> Result<(Vec<Pick>, Vec<ArrivalDetails>), Error> {
        let arrivals = parts.origin.into_iter().flat_map(|origin| origin.children("arrival"));
        let arrivals: HashMap<_, _> =
            arrivals.filter_map(|a| Some((a.text("pickID")?, a))).collect();
        let mut rays = Vec::new();
        let (mut picks, mut strangers, mut has_arrival) = (Vec::new(), Vec::new(), false);
        for &element in &parts.picks {
            let arrival = element.attribute("publicID").and_then(|id| arrivals.get(id).copied());
            let phase =
                arrival.and_then(|arrival| arrival.text("phase")).or(element.text("phaseHint"));
            if is_rejected(element) {
                self.remark("picks are marked rejected, and are left out");
                continue;
            }
            let Some(phase) = phase.and_then(phase_named) else {
                self.remark("picks are neither P nor S, and are left out");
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
            pick.uncertainty_s = sigma(element, "time")?;
            pick.polarity = element.text("polarity").and_then(|word| word.parse().ok());
            pick.snr = own_number(element, "snr")?;
            pick.unused_reason =
                own(element, "unusedReason").and_then(|reason| reason.own_text().parse().ok());
            let line = all(POLARIZATION, |name| own_number(element, name))?;
            pick.polarization = line.and_then(|numbers| polarization(numbers.map(Some)));
            let channel =
                stream.attribute("channelCode").filter(|code| !code.is_empty()).map(str::to_owned);
            let mut ray = ArrivalDetails { channel, ..ArrivalDetails::default() };
            if let Some(arrival) = arrival {
                let turn_deg =
                    self.stated.or(self.options.grid).map_or(0.0, |grid| grid.rotation_deg());
                ray.azimuth_deg = arrival
                    .number("azimuth")?
                    .map(|degrees| (degrees - turn_deg).rem_euclid(360.0));
                ray.distance_m =
                    arrival.number("distance")?.map(|degrees| degrees * METRES_PER_DEGREE);
                ray.takeoff_deg = arrival.number(if self.is_seiscomp {
                    "takeOffAngle"
                } else {
                    "takeoffAngle/value"
                })?;
                pick.residual_s = arrival.number("timeResidual")?;
                let weight =
                    arrival.number(if self.is_seiscomp { "weight" } else { "timeWeight" })?;
                let is_used = arrival.text("timeUsed").map(|word| matches!(word, "true" | "1"));
                pick.used =
                    [weight.map(|weight| weight > 0.0), is_used].into_iter().flatten().min();
                has_arrival |= pick.used != Some(false);
            } else {
                strangers.push(picks.len());
            }
            picks.push(pick);
            rays.push(ray);
        }
        // A pick belongs to an origin only through an arrival. The others were replaced or removed.
        for index in strangers.into_iter().filter(|_| has_arrival) {
            (picks[index].used, picks[index].unused_reason) = (Some(false), None);
            self.remark("picks are not among the arrivals of their event's preferred origin, and are switched off");
        }
        Ok((picks, rays))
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

/// The amplitudes and station magnitudes of an event that this program wrote.
fn amplitudes(parts: &Parts<'_, '_>, picks: &[Pick]) -> Result<Vec<StationAmplitude>, Error> {
    let (event, mut all) = (parts.event, Vec::new());
    let magnitudes: HashMap<_, _> = event
        .children("stationMagnitude")
        .map(|magnitude| (magnitude.text("amplitudeID"), magnitude))
        .collect();
    for element in event.children("amplitude").filter(|_| own(event, "event").is_some()) {
        let stream = element.child("waveformID");
        let codes = ["networkCode", "stationCode", "locationCode"]
            .map(|name| stream.and_then(|stream| stream.attribute(name)).unwrap_or(""));
        // A long code is whole only in the picks.
        let is_its = |id: &&SensorId| {
            [&id.network, &id.station, &id.location].map(|code| format!("{code:.8}")) == codes
        };
        let sensor = picks.iter().map(|pick| &pick.sensor).find(is_its).cloned();
        let sensor = sensor.unwrap_or_else(|| SensorId::new(codes[0], codes[1], codes[2]));
        let (Some(value), Some(kind), Some(unit)) =
            (element.number("genericAmplitude/value")?, element.text("type"), element.text("unit"))
        else {
            continue;
        };
        let mut amplitude = StationAmplitude::new(sensor, kind, value, unit);
        let pick = parts.picks.iter().find(|pick| {
            element.text("pickID").is_some_and(|id| pick.attribute("publicID") == Some(id))
        });
        amplitude.phase = pick.and_then(|pick| phase_named(pick.text("phaseHint")?));
        if let Some(magnitude) = magnitudes.get(&element.attribute("publicID")) {
            amplitude.magnitude =
                magnitude.text("type").map(str::to_owned).zip(magnitude.number("mag/value")?);
        }
        all.push(amplitude);
    }
    Ok(all)
}

fn time_of(element: Element<'_, '_>) -> Result<seis_core::Time, Error> {
    let value = element.child("time/value");
    let value =
        value.ok_or_else(|| element.error(format!("<{}> has no <time>", element.name())))?;
    value.time(value.own_text())
}

/// The uncertainty of a quantity, or the mean of its lower and upper ones.
fn sigma(element: Element<'_, '_>, quantity: &str) -> Result<Option<f64>, Error> {
    let Some(element) = element.child(quantity) else { return Ok(None) };
    let sides = all(["lowerUncertainty", "upperUncertainty"], |path| element.number(path))?;
    let sigma = element.number("uncertainty")?.or(sides.map(|[low, high]| (low + high) / 2.0));
    Ok(sigma.filter(|&sigma| sigma > 0.0))
}

/// Some programs write -1 for a count that they lack.
fn count(element: Element<'_, '_>, path: &str) -> Result<Option<usize>, Error> {
    Ok(element.number(path)?.filter(|&count| count >= 0.0).map(|count| count as usize))
}

fn read_origin(element: Element<'_, '_>, position: Point) -> Result<Origin, Error> {
    let mut origin = Origin::new(time_of(element)?, position);
    origin.time_sigma_s = sigma(element, "time")?;
    origin.rms_s = element.number("quality/standardError")?;
    origin.gap_deg = element.number("quality/azimuthalGap")?;
    origin.picks = count(element, "quality/usedPhaseCount")?;
    origin.method = own(element, "method").map(|method| method.own_text().to_owned());
    let covariance = all(COVARIANCE.map(|(name, ..)| name), |name| own_number(element, name))?;
    origin.covariance = covariance.map(|[ee, nn, uu, en, eu, nu]| {
        Covariance::new([[ee, en, eu], [en, nn, nu], [eu, nu, uu]])
    });
    Ok(origin)
}

/// Sets the magnitude of each scale that we know, and gives the preferred one if it is of another.
fn read_magnitudes(
    magnitudes: &[Element<'_, '_>],
    event: &mut Event,
) -> Result<Option<f64>, Error> {
    let (source, mut other) = (&mut event.source, None);
    for (index, magnitude) in magnitudes.iter().enumerate() {
        let Some(quantity) = magnitude.child("mag").or(magnitude.child("magnitude")) else {
            continue;
        };
        let Some(value) = quantity.number("value")? else { continue };
        let scale = magnitude.text("type").unwrap_or("").to_ascii_lowercase();
        if scale.starts_with("mw") && source.mw.is_none() {
            (source.mw, source.mw_sigma) = (Mw::new(value).ok(), quantity.number("uncertainty")?);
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
