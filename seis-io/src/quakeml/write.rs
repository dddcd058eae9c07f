//! Writes QuakeML one event at a time.

use std::io::Write;

use seis_core::solve::SymmetricEigen;
use seis_core::{Covariance, Event, EventKind, Flag, Mechanism, Pick, SensorId, Vector};

use super::markup::{Number, Xml, escape, escape_identifier};
use super::names::{
    GRID, METRES_PER_DEGREE, NAMESPACE, POLARIZATION, POSITION, TENSOR_NED, TENSOR_USE, turned,
};
use crate::details::{EventDetails, StationAmplitude};
use crate::table::fields::{self, COVARIANCE};
use crate::{Error, Geographic, MineGrid, Problem};

const NO_GRID: &str = "No mine grid is defined, so latitude and longitude are unknown and are \
    written as 0. The position is in the seis:east_m, north_m and up_m of each origin; depth is \
    minus up, and azimuths are from grid north.";
/// The semi-axes of the ellipsoid that holds 68.3% are this many standard deviations: the root of χ² with three
/// degrees of freedom.
const ELLIPSOID_SIGMAS: f64 = 1.8786;

/// Writes a QuakeML 1.2 document that is valid by both its XSD and its RELAX NG schema.
///
/// Without a grid, latitude and longitude are written as 0 and a comment says so.
#[derive(Debug)]
pub struct QuakeMlWriter<W> {
    out: W,
    grid: Option<MineGrid>,
}

impl<W: Write> QuakeMlWriter<W> {
    /// Starts a document.
    ///
    /// # Errors
    /// Writing fails.
    pub fn new(mut out: W, grid: Option<MineGrid>) -> Result<Self, Error> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        write!(out, r#"<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" "#)?;
        writeln!(out, r#"xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:seis="{NAMESPACE}">"#)?;
        let mut xml = Xml { text: String::new(), open: vec!["q:quakeml"] };
        xml.open_id("eventParameters", "smi:local/seis/catalog");
        xml.nest("comment", |xml| match grid {
            Some(grid) => describe(xml, grid),
            None => xml.leaf("text", NO_GRID),
        });
        out.write_all(xml.text.as_bytes())?;
        Ok(Self { out, grid })
    }

    /// Writes an event with its picks, origin, magnitudes and mechanism. Names must be unique.
    ///
    /// # Errors
    /// Writing fails, the position is not finite, or the grid puts it beyond the edge of the globe.
    pub fn event(&mut self, event: &Event) -> Result<(), Error> {
        self.event_with(event, &EventDetails::default())
    }

    /// As [`event`](Self::event), with its channel codes, take-off angles, amplitudes and station magnitudes.
    ///
    /// # Errors
    /// As [`event`](Self::event).
    pub fn event_with(&mut self, event: &Event, details: &EventDetails) -> Result<(), Error> {
        let position = event.origin.position;
        let place = match self.grid {
            Some(grid) => grid.to_geographic(position),
            None => position.is_finite().then(|| Geographic::new(0.0, 0.0, position.up)),
        };
        let place = place.ok_or_else(|| {
            let problem = if position.is_finite() {
                "lies off the globe; check the mine grid's origin"
            } else {
                "has a position that is not finite; leave it out"
            };
            Problem::Lossy(format!("event {} {problem}", event.name))
        })?;
        let id = format!("smi:local/seis/{}", escape_identifier(&event.name));
        let mut xml = Xml { text: String::new(), open: vec!["q:quakeml", "eventParameters"] };
        EventWriter { event, details, id, place, grid: self.grid }.write(&mut xml);
        Ok(self.out.write_all(xml.text.as_bytes())?)
    }

    /// Ends the document and gives back the underlying writer.
    ///
    /// # Errors
    /// Writing fails.
    pub fn finish(mut self) -> Result<W, Error> {
        self.out.write_all(b"  </eventParameters>\n</q:quakeml>\n")?;
        Ok(self.out)
    }
}

/// Writes a whole document, as [`QuakeMlWriter`] does.
///
/// # Errors
/// As [`QuakeMlWriter::event`].
pub fn write_quakeml<'a>(
    out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
    grid: Option<MineGrid>,
) -> Result<(), Error> {
    let mut writer = QuakeMlWriter::new(out, grid)?;
    events.into_iter().try_for_each(|event| writer.event(event))?;
    writer.finish().map(drop)
}

fn describe(xml: &mut Xml, grid: MineGrid) {
    let Geographic { latitude_deg, longitude_deg, elevation_m, .. } = grid.anchor();
    let ([east, north, up], turn) = (grid.point().to_array(), grid.rotation_deg());
    let text = format!(
        "Mine grid: east {east}, north {north}, up {up} m is at latitude {latitude_deg}, \
         longitude {longitude_deg}, elevation {elevation_m} m (WGS 84), and grid north is \
         {turn} degrees clockwise from true north."
    );
    xml.leaf("text", text);
    let values = [latitude_deg, longitude_deg, elevation_m, east, north, up, turn];
    GRID.into_iter().zip(values).for_each(|(name, value)| xml.own(name, Some(value)));
}

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

struct EventWriter<'a> {
    event: &'a Event,
    details: &'a EventDetails,
    id: String,
    place: Geographic,
    grid: Option<MineGrid>,
}

impl EventWriter<'_> {
    fn turn_deg(&self) -> f64 {
        self.grid.map_or(0.0, |grid| grid.rotation_deg())
    }

    fn true_azimuth(&self, degrees: f64) -> f64 {
        (degrees + self.turn_deg()).rem_euclid(360.0)
    }

    fn write(&self, xml: &mut Xml) {
        let (event, id, source) = (self.event, &self.id, &self.event.source);
        let magnitudes = [
            ("Mw", source.mw.map(f64::from), source.mw_sigma),
            ("ML", source.ml.map(f64::from), None),
            ("MN", source.mn.map(f64::from), None),
        ];
        xml.open_id("event", id);
        xml.leaf("preferredOriginID", format_args!("{id}/origin"));
        if let Some((scale, ..)) = magnitudes.iter().find(|(_, value, _)| value.is_some()) {
            xml.leaf("preferredMagnitudeID", format_args!("{id}/magnitude/{scale}"));
        }
        if event.mechanism.is_some() {
            xml.leaf("preferredFocalMechanismID", format_args!("{id}/mechanism"));
        }
        match event.kind {
            Some(EventKind::Blast) => xml.leaf("type", "mining explosion"),
            Some(_) => xml.leaf("type", "induced or triggered event"),
            None => {}
        }
        xml.nest("description", |xml| {
            xml.leaf("text", &event.name);
            xml.leaf("type", "earthquake name");
        });
        self.origin(xml);
        for (scale, value, sigma) in magnitudes {
            let Some(value) = value else { continue };
            xml.open_id("magnitude", &format!("{id}/magnitude/{scale}"));
            xml.quantity("mag", Number(value), sigma);
            xml.leaf("type", scale);
            xml.leaf("originID", format_args!("{id}/origin"));
            self.contributions(xml, scale, value);
            xml.close();
        }
        self.amplitudes(xml);
        if let Some(mechanism) = &event.mechanism {
            self.mechanism(xml, mechanism);
        }
        for (index, pick) in event.picks.iter().enumerate() {
            self.pick(xml, index, pick);
        }
        xml.leaf("seis:event", &event.name);
        for field in fields::all() {
            xml.own(field.column, (field.get)(event));
        }
        if event.all_flags().next().is_some() {
            xml.leaf("seis:flags", fields::flags_text(event));
        }
        xml.close();
    }

    fn origin(&self, xml: &mut Xml) {
        let (origin, id, place) = (&self.event.origin, &self.id, self.place);
        let variance = |azimuth_deg: f64| {
            let m = origin.covariance?.matrix;
            let (east, north) = (azimuth_deg - self.turn_deg()).to_radians().sin_cos();
            Some(east * east * m[0][0] + 2.0 * east * north * m[0][1] + north * north * m[1][1])
        };
        let degrees = |azimuth_deg| {
            self.grid.and(variance(azimuth_deg)).map(|v| v.sqrt() / METRES_PER_DEGREE)
        };
        let along_parallel =
            degrees(90.0).map(|sigma| sigma / place.latitude_deg.to_radians().cos());
        xml.open_id("origin", &format!("{id}/origin"));
        xml.quantity("time", origin.time, origin.time_sigma_s);
        xml.quantity("latitude", Number(place.latitude_deg), degrees(0.0));
        xml.quantity("longitude", Number(place.longitude_deg), along_parallel);
        let vertical = origin.covariance.map(|covariance| covariance.matrix[2][2].sqrt());
        xml.quantity("depth", Number(0.0 - place.elevation_m), vertical);
        if self.event.flags.contains(&Flag::Rejected) {
            xml.leaf("evaluationStatus", "rejected");
        }
        if origin.picks.is_some() || origin.rms_s.is_some() || origin.gap_deg.is_some() {
            xml.nest("quality", |xml| {
                origin.picks.into_iter().for_each(|count| xml.leaf("usedPhaseCount", count));
                xml.number("standardError", origin.rms_s);
                xml.number("azimuthalGap", origin.gap_deg);
            });
        }
        if let Some(covariance) = origin.covariance {
            self.error_ellipse(xml, covariance);
        }
        for (index, pick) in self.event.picks.iter().enumerate() {
            xml.open_id("arrival", &format!("{id}/arrival/{}", index + 1));
            xml.leaf("pickID", format_args!("{id}/pick/{}", index + 1));
            xml.leaf("phase", pick.phase);
            if let Some(ray) = self.details.arrivals.get(index) {
                xml.number(
                    "azimuth",
                    ray.azimuth_deg.map(|degrees| rounded(self.true_azimuth(degrees), 2) % 360.0),
                );
                xml.number(
                    "distance",
                    ray.distance_m.map(|metres| rounded(metres / METRES_PER_DEGREE, 9)),
                );
                if let Some(degrees) = ray.takeoff_deg.filter(|degrees| degrees.is_finite()) {
                    xml.quantity("takeoffAngle", Number(rounded(degrees, 2)), None);
                }
            }
            xml.number("timeResidual", pick.residual_s);
            xml.number("timeWeight", pick.used.map(f64::from));
            xml.close();
        }
        for (name, metres) in POSITION.into_iter().zip(origin.position.to_array()) {
            xml.own(name, Some(metres));
        }
        for (name, i, j) in COVARIANCE {
            xml.own(name, origin.covariance.map(|covariance| covariance.matrix[i][j]));
        }
        origin.method.iter().for_each(|method| xml.leaf("seis:method", method));
        xml.close();
    }

    /// The horizontal ellipse that holds 68.3%: its semi-axes are 1.515 standard deviations.
    fn error_ellipse(&self, xml: &mut Xml, covariance: Covariance) {
        let [[ee, en, _], [_, nn, _], _] = covariance.matrix;
        let (mean, half_difference) = ((ee + nn) / 2.0, ((nn - ee) / 2.0).hypot(en));
        let semi_axis =
            |variance: f64| Some((-2.0 * (1.0 - 0.683_f64).ln() * variance.max(0.0)).sqrt());
        let azimuth = self.true_azimuth((2.0 * en).atan2(nn - ee).to_degrees() / 2.0) % 180.0;
        xml.nest("originUncertainty", |xml| {
            xml.number("minHorizontalUncertainty", semi_axis(mean - half_difference));
            xml.number("maxHorizontalUncertainty", semi_axis(mean + half_difference));
            xml.number("azimuthMaxHorizontalUncertainty", Some(azimuth));
            let has_ellipsoid = self.error_ellipsoid(xml, covariance).is_some();
            xml.leaf(
                "preferredDescription",
                if has_ellipsoid { "confidence ellipsoid" } else { "uncertainty ellipse" },
            );
            xml.leaf("confidenceLevel", 68.3);
        });
    }

    /// The ellipsoid that holds 68.3%. Its major axis has an azimuth and a plunge, and the minor axis is turned about
    /// that from the horizontal, clockwise as seen along it (QuakeML 1.2, ConfidenceEllipsoid).
    fn error_ellipsoid(&self, xml: &mut Xml, covariance: Covariance) -> Option<()> {
        let SymmetricEigen { values, vectors, .. } = SymmetricEigen::new(&covariance.matrix)?;
        let [major, _, minor] = vectors.map(Vector::from);
        let major = if major.up > 0.0 { -major } else { major };
        let level = Vector::from_azimuth_dip(major.azimuth_deg() + 90.0, 0.0);
        let rotation = minor.dot(major.cross(level)).atan2(minor.dot(level)).to_degrees();
        let [long, middle, short] =
            values.map(|variance| Some(ELLIPSOID_SIGMAS * variance.max(0.0).sqrt()));
        xml.nest("confidenceEllipsoid", |xml| {
            xml.number("semiMajorAxisLength", long);
            xml.number("semiMinorAxisLength", short);
            xml.number("semiIntermediateAxisLength", middle);
            xml.number("majorAxisPlunge", Some(major.dip_deg() + 0.0));
            xml.number("majorAxisAzimuth", Some(self.true_azimuth(major.azimuth_deg())));
            xml.number("majorAxisRotation", Some(rotation.rem_euclid(180.0)));
        });
        Some(())
    }

    /// The amplitudes that are numbers, each with its number from 1.
    fn measured(&self) -> impl Iterator<Item = (usize, &StationAmplitude)> {
        (1..).zip(&self.details.amplitudes).filter(|(_, amplitude)| amplitude.value.is_finite())
    }

    /// The station magnitudes behind the event's magnitude on `scale`.
    fn contributions(&self, xml: &mut Xml, scale: &str, value: f64) {
        for (number, amplitude) in self.measured() {
            if let Some((_, own)) =
                amplitude.magnitude.as_ref().filter(|(name, own)| name == scale && own.is_finite())
            {
                xml.nest("stationMagnitudeContribution", |xml| {
                    xml.leaf(
                        "stationMagnitudeID",
                        format_args!("{}/stationMagnitude/{number}", self.id),
                    );
                    xml.number("residual", Some(rounded(rounded(*own, 3) - value, 3)));
                });
            }
        }
    }

    fn amplitudes(&self, xml: &mut Xml) {
        let id = &self.id;
        for (number, amplitude) in self.measured() {
            let is_its = |pick: &Pick| {
                pick.sensor == amplitude.sensor
                    && amplitude.phase.is_none_or(|phase| phase == pick.phase)
            };
            let pick = self.event.picks.iter().position(is_its);
            xml.open_id("amplitude", &format!("{id}/amplitude/{number}"));
            xml.quantity("genericAmplitude", Number(amplitude.value), None);
            xml.leaf("type", format_args!("{:.32}", amplitude.kind));
            xml.leaf("unit", &amplitude.unit);
            if let Some(pick) = pick.filter(|_| amplitude.phase.is_some()) {
                xml.leaf("pickID", format_args!("{id}/pick/{}", pick + 1));
            }
            self.stream(xml, &amplitude.sensor, pick);
            xml.close();
            if let Some((scale, value)) =
                amplitude.magnitude.as_ref().filter(|(_, value)| value.is_finite())
            {
                xml.open_id("stationMagnitude", &format!("{id}/stationMagnitude/{number}"));
                xml.leaf("originID", format_args!("{id}/origin"));
                xml.quantity("mag", Number(rounded(*value, 3)), None);
                xml.leaf("type", scale);
                xml.leaf("amplitudeID", format_args!("{id}/amplitude/{number}"));
                self.stream(xml, &amplitude.sensor, pick);
                xml.close();
            }
        }
    }

    /// Names a sensor, and the channel of the pick with this index. The schema allows eight characters a code.
    fn stream(&self, xml: &mut Xml, sensor: &SensorId, pick: Option<usize>) {
        let channel = pick.and_then(|index| self.details.arrivals.get(index)?.channel.as_ref());
        let codes = [
            ("network", &sensor.network),
            ("station", &sensor.station),
            ("location", &sensor.location),
        ];
        let codes = codes.into_iter().chain(channel.map(|code| ("channel", code)));
        let short: String = codes
            .map(|(name, code)| format!(r#" {name}Code="{}""#, escape(&format!("{code:.8}"))))
            .collect();
        xml.line(format_args!("<waveformID{short}/>"));
    }

    fn mechanism(&self, xml: &mut Xml, mechanism: &Mechanism) {
        xml.open_id("focalMechanism", &format!("{}/mechanism", self.id));
        let flags = mechanism.quality.iter().flat_map(|quality| &quality.flags);
        for flag in flags {
            xml.nest("comment", |xml| xml.leaf("text", flag));
        }
        if let Some(planes) = mechanism.planes {
            xml.nest("nodalPlanes", |xml| {
                for (name, plane) in ["nodalPlane1", "nodalPlane2"].into_iter().zip(planes) {
                    xml.nest(name, |xml| {
                        xml.quantity("strike", Number(self.true_azimuth(plane.strike_deg)), None);
                        xml.quantity("dip", Number(plane.dip_deg), None);
                        xml.quantity("rake", Number(plane.rake_deg), None);
                    });
                }
            });
        }
        if mechanism.t_axis.is_some() && mechanism.p_axis.is_some() {
            let axes = [
                ("tAxis", mechanism.t_axis),
                ("pAxis", mechanism.p_axis),
                ("nAxis", mechanism.b_axis),
            ];
            xml.nest("principalAxes", |xml| {
                for (name, axis) in axes.into_iter().filter_map(|(name, axis)| Some((name, axis?)))
                {
                    let eigenvalue = axis.vector().dot(mechanism.tensor.apply(axis.vector()));
                    xml.nest(name, |xml| {
                        xml.quantity("azimuth", Number(self.true_azimuth(axis.trend_deg)), None);
                        xml.quantity("plunge", Number(axis.plunge_deg), None);
                        xml.quantity("length", Number(eigenvalue), None);
                    });
                }
            });
        }
        xml.number("azimuthalGap", mechanism.quality.as_ref().map(|quality| quality.gap_deg));
        self.tensor(xml, mechanism);
        xml.close();
    }

    fn tensor(&self, xml: &mut Xml, mechanism: &Mechanism) {
        let (tensor, shares) = (mechanism.tensor, mechanism.shares);
        xml.open_id("momentTensor", &format!("{}/tensor", self.id));
        xml.leaf("derivedOriginID", format_args!("{}/origin", self.id));
        if let Ok(moment) = tensor.scalar_moment() {
            xml.quantity("scalarMoment", Number(moment.value()), None);
        }
        xml.nest("tensor", |xml| {
            for (name, value) in
                TENSOR_USE.into_iter().zip(turned(tensor, self.turn_deg()).to_use())
            {
                xml.quantity(name, Number(value), None);
            }
        });
        xml.number(
            "varianceReduction",
            mechanism.quality.as_ref().map(|q| q.variance_reduction_pct),
        );
        // The standard's shares run from 0 to 1, so the signs are in our own elements.
        for (name, pct) in
            [("doubleCouple", shares.dc_pct), ("clvd", shares.clvd_pct), ("iso", shares.iso_pct)]
        {
            xml.number(name, Some(pct.abs() / 100.0));
        }
        for (name, value) in TENSOR_NED.into_iter().zip(tensor.to_ned()) {
            xml.own(name, Some(value));
        }
        xml.own("iso_pct", Some(shares.iso_pct));
        xml.own("clvd_pct", Some(shares.clvd_pct));
        xml.close();
    }

    fn pick(&self, xml: &mut Xml, index: usize, pick: &Pick) {
        let sensor = &pick.sensor;
        let codes = [
            ("network", &sensor.network),
            ("station", &sensor.station),
            ("location", &sensor.location),
        ];
        xml.open_id("pick", &format!("{}/pick/{}", self.id, index + 1));
        xml.quantity("time", pick.time, pick.uncertainty_s);
        self.stream(xml, sensor, Some(index));
        xml.leaf("phaseHint", pick.phase);
        pick.polarity.into_iter().for_each(|polarity| xml.leaf("polarity", polarity));
        // A code that had to be cut is also given whole.
        for (name, code) in codes.into_iter().filter(|(_, code)| code.chars().count() > 8) {
            xml.leaf(&format!("seis:{name}"), code);
        }
        xml.own("snr", pick.snr);
        pick.unused_reason.into_iter().for_each(|reason| xml.leaf("seis:unusedReason", reason));
        if let Some(line) = pick.polarization {
            let values = [line.azimuth_deg, line.incidence_deg, line.rectilinearity];
            POLARIZATION
                .into_iter()
                .zip(values)
                .for_each(|(name, value)| xml.own(name, Some(value)));
        }
        xml.close();
    }
}
