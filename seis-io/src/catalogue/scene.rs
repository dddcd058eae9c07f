//! Events as points for other programs to draw: VTK for ParaView, and DXF for mine planning programs.

use std::collections::BTreeMap;
use std::io::Write;

use seis_core::{Event, EventKind, Flag, Time};

use crate::choice::choice;
use crate::{Error, Problem};

choice! {
    /// What the colour of an event shows.
    Colouring, "colour" {
        /// `size`: its magnitude, on the scale that most of the events have.
        Size = "size",
        /// `time`: its origin time.
        Time = "time",
    }
}

/// AutoCAD's colour numbers from blue to red, for small to large and early to late.
const RAMP: [u8; 8] = [170, 150, 130, 90, 60, 40, 30, 10];
const GREY: u8 = 8;
const MAGENTA: u8 = 6;
const DAY_S: f64 = 86_400.0;

type Magnitude = fn(&Event) -> Option<f64>;

/// The events, and what their colours are reckoned from.
struct Scene<'a> {
    events: Vec<&'a Event>,
    scale: (&'static str, Magnitude),
    start: Time,
}

impl<'a> Scene<'a> {
    fn new(events: impl IntoIterator<Item = &'a Event>) -> Result<Self, Error> {
        let events: Vec<_> = events.into_iter().collect();
        if let Some(lost) = events.iter().find(|event| !event.origin.position.is_finite()) {
            return Err(Problem::Lossy(format!(
                "event {} has a position that is not finite; leave it out",
                lost.name
            ))
            .into());
        }
        // The last of equals wins.
        let scales: [(&str, Magnitude); 3] = [
            ("MN", |event| event.source.mn.map(f64::from)),
            ("ML", |event| event.source.ml.map(f64::from)),
            ("MW", |event| event.source.mw.map(f64::from)),
        ];
        let count =
            |scale: &(&str, Magnitude)| events.iter().filter_map(|event| scale.1(event)).count();
        let scale = scales.into_iter().max_by_key(count).unwrap_or(scales[2]);
        let start = events.iter().map(|event| event.origin.time).min().unwrap_or(Time::EPOCH);
        Ok(Self { events, scale, start })
    }

    fn days(&self, event: &Event) -> f64 {
        event.origin.time.seconds_since(self.start) / DAY_S
    }

    /// The layer and the colour of each event: at most eight classes of magnitude with round limits, or eight equal periods.
    fn classes(&self, colouring: Colouring) -> Vec<(String, u8)> {
        let (scale, magnitude) = self.scale;
        let is_drawn = |event: &&&Event| {
            !event.flags.contains(&Flag::Rejected) && event.kind != Some(EventKind::Blast)
        };
        let sizes = || self.events.iter().filter(is_drawn).filter_map(|event| magnitude(event));
        let (least, most) =
            (sizes().fold(f64::INFINITY, f64::min), sizes().fold(f64::NEG_INFINITY, f64::max));
        let steps = |step: f64| (most / step).floor() - (least / step).floor();
        let step = [0.2, 0.5, 1.0, 2.0]
            .into_iter()
            .find(|&step| steps(step) < RAMP.len() as f64)
            .unwrap_or(5.0);
        let period = self.events.iter().map(|event| self.days(event)).fold(0.0, f64::max)
            / RAMP.len() as f64;
        let last = RAMP.len() - 1;
        let class = |event: &&Event| match (colouring, magnitude(event)) {
            _ if event.flags.contains(&Flag::Rejected) => ("REJECTED".into(), GREY),
            _ if event.kind == Some(EventKind::Blast) => ("BLASTS".into(), MAGENTA),
            (Colouring::Time, _) => {
                let class = ((self.days(event) / period) as usize).min(last);
                let from = Event::name_at(self.start.plus_seconds(class as f64 * period * DAY_S));
                (format!("TIME_{}_FROM_{from:.15}", class + 1), RAMP[class])
            }
            (Colouring::Size, Some(size)) => {
                let (class, low) = (
                    (size / step).floor() - (least / step).floor(),
                    (size / step).floor() * step + 0.0,
                );
                // The name of a layer may hold no point.
                let name = format!("{scale}_{low:.1}_TO_{:.1}", low + step).replace('.', "p");
                (name, RAMP[((class / steps(step) * last as f64).round() as usize).min(last)])
            }
            (Colouring::Size, None) => ("NO_MAGNITUDE".into(), GREY),
        };
        self.events.iter().map(class).collect()
    }
}

/// Writes events as the points of a legacy VTK file, whose x, y and z are east, north and up.
///
/// Each has `magnitude`, `time_days` since the first event, `energy_j`, `moment_nm`, `radius_m`, `error_m`, `blast`,
/// `rejected`, its name and its time. What is unknown is NaN. ParaView colours by the array that `colouring` chooses.
///
/// # Errors
/// Writing fails, or a position is not finite.
pub fn write_vtk<'a>(
    mut out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
    colouring: Colouring,
) -> Result<(), Error> {
    let scene = Scene::new(events)?;
    let (events, count) = (&scene.events, scene.events.len());
    let column = |value: &dyn Fn(&Event) -> Option<f64>| -> Vec<u8> {
        events.iter().flat_map(|event| value(event).unwrap_or(f64::NAN).to_be_bytes()).collect()
    };
    let mut arrays = [
        ("magnitude", column(&scene.scale.1)),
        ("time_days", column(&|event| Some(scene.days(event)))),
        ("energy_j", column(&|event| event.source.energy.map(f64::from))),
        ("moment_nm", column(&|event| event.source.moment.map(f64::from))),
        ("radius_m", column(&|event| event.source.radius_m)),
        (
            "error_m",
            column(&|event| event.origin.covariance.map(|c| c.rms_m()).or(event.origin.error_m)),
        ),
        ("blast", column(&|event| event.kind.map(|kind| f64::from(kind == EventKind::Blast)))),
        ("rejected", column(&|event| Some(event.flags.contains(&Flag::Rejected).into()))),
    ];
    arrays.swap(0, usize::from(colouring == Colouring::Time));
    let points: Vec<_> = events
        .iter()
        .flat_map(|event| event.origin.position.to_array())
        .flat_map(f64::to_be_bytes)
        .collect();
    let vertices: Vec<_> =
        (0..count as u32).flat_map(|index| [1, index]).flat_map(u32::to_be_bytes).collect();
    // The binary form, because VTK reads no NaN from text.
    let mut section = |heading: String, bytes: &[u8]| {
        out.write_all(&[heading.as_bytes(), b"\n", bytes, b"\n"].concat())
    };
    let title = format!(
        "seis events; magnitude is {}, and time_days counts from {}",
        scene.scale.0, scene.start
    );
    section(
        format!(
            "# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET POLYDATA\nPOINTS {count} double"
        ),
        &points,
    )?;
    section(format!("VERTICES {count} {}", 2 * count), &vertices)?;
    let [(name, colours), others @ ..] = &arrays;
    section(format!("POINT_DATA {count}\nSCALARS {name} double 1\nLOOKUP_TABLE default"), colours)?;
    let texts = |text: fn(&Event) -> String| {
        events.iter().flat_map(|event| vtk_string(&text(event))).collect::<Vec<_>>()
    };
    section(
        format!("FIELD values {}\nevent 1 {count} string", others.len() + 2),
        &texts(|event| event.name.clone()),
    )?;
    section(format!("time 1 {count} string"), &texts(|event| event.origin.time.to_string()))?;
    Ok(others
        .iter()
        .try_for_each(|(name, values)| section(format!("{name} 1 {count} double"), values))?)
}

/// Text after its length, in the two-byte form whose top bits are 10.
fn vtk_string(text: &str) -> Vec<u8> {
    let text = &text[..text.floor_char_boundary(0x3fff)];
    [&(0x8000 | text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

/// Writes events as the points of a DXF (release 12) in metres, whose x, y and z are east, north and up.
///
/// Each class of magnitude or period of time is a layer with a colour from blue to red; blasts and rejected events
/// have layers of their own. The name, time and magnitude of each event are its extended data, under `SEIS`.
///
/// # Errors
/// Writing fails, or a position is not finite.
pub fn write_dxf<'a>(
    mut out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
    colouring: Colouring,
) -> Result<(), Error> {
    let scene = Scene::new(events)?;
    let classes = scene.classes(colouring);
    let layers: BTreeMap<_, _> = classes.iter().map(|(name, colour)| (name, colour)).collect();
    // Points are drawn as circles with a cross, which can be seen.
    writeln!(
        out,
        "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n6\n9\n$PDMODE\n70\n34\n0\nENDSEC"
    )?;
    writeln!(out, "0\nSECTION\n2\nTABLES\n0\nTABLE\n2\nLTYPE\n70\n1")?;
    writeln!(
        out,
        "0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0.0\n0\nENDTAB"
    )?;
    writeln!(out, "0\nTABLE\n2\nLAYER\n70\n{}", layers.len())?;
    for (name, colour) in layers {
        writeln!(out, "0\nLAYER\n2\n{name}\n70\n0\n62\n{colour}\n6\nCONTINUOUS")?;
    }
    writeln!(
        out,
        "0\nENDTAB\n0\nTABLE\n2\nAPPID\n70\n1\n0\nAPPID\n2\nSEIS\n70\n0\n0\nENDTAB\n0\nENDSEC"
    )?;
    writeln!(out, "0\nSECTION\n2\nENTITIES")?;
    for (event, (layer, colour)) in scene.events.iter().zip(&classes) {
        let [x, y, z] = event.origin.position.to_array();
        writeln!(out, "0\nPOINT\n8\n{layer}\n62\n{colour}\n10\n{x}\n20\n{y}\n30\n{z}")?;
        writeln!(out, "1001\nSEIS\n1000\n{}\n1000\n{}", dxf_text(&event.name), event.origin.time)?;
        scene.scale.1(event).map_or(Ok(()), |magnitude| writeln!(out, "1040\n{magnitude}"))?;
    }
    Ok(writeln!(out, "0\nENDSEC\n0\nEOF")?)
}

/// Text as one line of ASCII that fits a group, with anything else as DXF's escape for a character.
fn dxf_text(text: &str) -> String {
    const LONGEST: usize = 255;
    let mut line = String::new();
    for unit in text.encode_utf16() {
        let plain = u8::try_from(unit)
            .ok()
            .filter(|byte| matches!(byte, b' '..=b'~') && !b"\\^".contains(byte));
        let spelt =
            plain.map_or_else(|| format!("\\U+{unit:04X}"), |byte| char::from(byte).to_string());
        if line.len() + spelt.len() > LONGEST {
            break;
        }
        line += &spelt;
    }
    line
}
