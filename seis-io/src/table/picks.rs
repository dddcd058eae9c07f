//! `picks.csv`, written and read.

use std::collections::HashMap;
use std::io::Write;

use seis_core::{Event, Phase, Pick, Polarity, Polarization, UnusedReason, Vector};

use super::reader::{Column, Table};
use super::row::Row;
use super::sensors::SensorColumns;
use super::unit::Unit;
use super::writer::{Cell, TableWriter};
use crate::{Error, Noted};

const UNUSED_REASONS: [(UnusedReason, &[&str]); 4] = [
    (UnusedReason::Outlier, &["outlier"]),
    (UnusedReason::NotSelected, &["not_selected"]),
    (UnusedReason::UnknownSensor, &["unknown_sensor"]),
    (UnusedReason::NoTravelTime, &["no_travel_time"]),
];

pub(super) const HEADER: [&str; 15] = [
    "event",
    "network",
    "station",
    "location",
    "phase",
    "time",
    "uncertainty_s",
    "polarity",
    "snr",
    "residual_s",
    "used",
    "polarization_azimuth_deg",
    "polarization_incidence_deg",
    "rectilinearity",
    "unused_reason",
];

pub(crate) const PHASE_NAMES: [&str; 5] =
    ["phase", "phase hint", "phase type", "phase name", "wave"];

/// The spellings of the direct and refracted waves, in lower case.
pub(crate) const PHASES: [(Phase, &[&str]); 2] = [
    (Phase::P, &["P", "p", "pg", "pn", "pb", "p1", "pwave"]),
    (Phase::S, &["S", "s", "sg", "sn", "sb", "s1", "sh", "sv", "swave"]),
];

/// What associators such as GaMMA call the event of a stray pick.
const NO_EVENT: [&str; 2] = ["-1", "-1.0"];

const POLARITIES: [(Option<Polarity>, &[&str]); 3] = [
    (
        Some(Polarity::Compression),
        &["positive", "+", "1", "+1", "1.0", "u", "up", "c", "compression"],
    ),
    (Some(Polarity::Dilatation), &["negative", "-", "-1", "-1.0", "d", "down", "dilatation"]),
    (None, &["undecidable", "unknown", "?", "0", "0.0", "."]),
];

/// The picks of one event, which need not have been located.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EventPicks {
    /// The event's name.
    pub event: String,
    /// Its picks, in the file's order.
    pub picks: Vec<Pick>,
}

impl EventPicks {
    /// An event's name with its picks.
    pub fn new(event: impl Into<String>, picks: Vec<Pick>) -> Self {
        Self { event: event.into(), picks }
    }
}

impl From<&Event> for EventPicks {
    fn from(event: &Event) -> Self {
        Self::new(&event.name, event.picks.clone())
    }
}

impl From<&Self> for EventPicks {
    fn from(group: &Self) -> Self {
        group.clone()
    }
}

/// Writes `picks.csv` for [`Event`]s or [`EventPicks`]. Its columns do not depend on the picks, and
/// [`Table::picks`] reads back every digit.
///
/// # Errors
/// Writing fails.
pub fn write_picks(
    mut out: impl Write,
    events: impl IntoIterator<Item: Into<EventPicks>>,
) -> Result<(), Error> {
    TableWriter::new(&mut out, &HEADER)?;
    append_picks(out, events)
}

/// As [`write_picks`], without the header: for a table that grows.
///
/// # Errors
/// Writing fails.
pub fn append_picks(
    out: impl Write,
    events: impl IntoIterator<Item: Into<EventPicks>>,
) -> Result<(), Error> {
    let mut writer = TableWriter::appending(out, &HEADER);
    for EventPicks { event, picks } in events.into_iter().map(Into::into) {
        for pick in &picks {
            writer.row(cells(&event, pick))?;
        }
    }
    Ok(())
}

/// A pick's row, in the order of [`HEADER`].
pub(super) fn cells<'a>(event: &'a str, pick: &'a Pick) -> [Cell<'a>; HEADER.len()] {
    let (sensor, line) = (&pick.sensor, pick.polarization);
    [
        Cell::from(event),
        (&sensor.network).into(),
        (&sensor.station).into(),
        (&sensor.location).into(),
        pick.phase.as_str().into(),
        pick.time.into(),
        pick.uncertainty_s.into(),
        pick.polarity.map(Polarity::as_str).into(),
        pick.snr.into(),
        pick.residual_s.into(),
        pick.used.into(),
        line.map(|line| line.azimuth_deg).into(),
        line.map(|line| line.incidence_deg).into(),
        line.map(|line| line.rectilinearity).into(),
        pick.unused_reason.map(UnusedReason::as_str).into(),
    ]
}

/// A polarization with exactly these three numbers, if all are known.
pub(crate) fn polarization(numbers: [Option<f64>; 3]) -> Option<Polarization> {
    let mut line = Polarization::new(Vector::default(), numbers[2]?);
    (line.azimuth_deg, line.incidence_deg) = (numbers[0]?, numbers[1]?);
    Some(line)
}

/// The columns that a pick may have besides its sensor, phase and time.
pub(super) struct DetailColumns<'t> {
    uncertainty: Column<'t>,
    polarity: Column<'t>,
    /// Where no pick is `+`, a `-` is an empty cell and no dilatation.
    signed: bool,
    snr: Column<'t>,
    residual: Column<'t>,
    used: Column<'t>,
    unused_reason: Column<'t>,
    azimuth: Column<'t>,
    incidence: Column<'t>,
    rectilinearity: Column<'t>,
}

impl<'t> DetailColumns<'t> {
    pub(super) fn find(table: &'t Table) -> Result<Self, Error> {
        let uncertainty = ["uncertainty", "time uncertainty", "error", "pick error", "sigma"];
        let polarity = table.column(&["polarity", "first motion"])?;
        Ok(Self {
            uncertainty: table.quantity(&uncertainty, Unit::Second)?,
            signed: polarity
                .index
                .is_some_and(|i| table.cells_of(i).any(|c| matches!(c, "+" | "'+"))),
            polarity,
            snr: table.column(&["snr", "signal to noise"])?,
            residual: table.quantity(&["residual", "time residual"], Unit::Second)?,
            used: table.column(&["used"])?,
            unused_reason: table.column(&["unused reason"])?,
            azimuth: table.quantity(&["polarization azimuth"], Unit::Degree)?,
            incidence: table.quantity(&["polarization incidence"], Unit::Degree)?,
            rectilinearity: table.column(&["rectilinearity"])?,
        })
    }

    pub(super) fn fill(&self, pick: &mut Pick, row: Row<'_>) -> Result<(), Error> {
        let sigma = row.number_if(&self.uncertainty, |s| s >= 0.0, "seconds, 0 or more")?;
        pick.uncertainty_s = sigma.filter(|&seconds| seconds > 0.0);
        pick.polarity = row.choice(&self.polarity, &POLARITIES)?.flatten();
        pick.polarity = pick.polarity.filter(|_| self.signed || row.text(&self.polarity) != "-");
        pick.snr = row.number(&self.snr)?;
        pick.residual_s = row.number(&self.residual)?;
        pick.used = row.boolean(&self.used)?;
        pick.unused_reason = row.choice(&self.unused_reason, &UNUSED_REASONS)?;
        let line = [
            row.number(&self.azimuth)?,
            row.number(&self.incidence)?,
            row.number(&self.rectilinearity)?,
        ];
        pick.polarization = polarization(line);
        Ok(())
    }
}

impl Table {
    /// The picks of a table with `event, station, phase, time`, grouped by event in order of first
    /// appearance.
    ///
    /// # Errors
    /// A column is missing or a cell is wrong.
    pub fn picks(&self) -> Result<Noted<Vec<EventPicks>>, Error> {
        let details = DetailColumns::find(self)?;
        let ((event, sensor), (phase, time)) = self.all_columns(|| {
            let event = self.column(&super::events::NAMES)?.required();
            let phase = self.column(&PHASE_NAMES)?.required();
            let (whose, what) = (
                Error::both(event, SensorColumns::find(self)),
                Error::both(phase, self.row_time()),
            );
            Error::both(whose, what)
        })?;

        let (mut groups, mut places) = (Vec::new(), HashMap::new());
        let read = self.read(|row| {
            let wave = row.choice(&phase, &PHASES)?.ok_or_else(|| row.refuse(&phase, "P or S"))?;
            let mut pick = Pick::new(sensor.id(row)?, wave, row.require_time(&time)?);
            details.fill(&mut pick, row)?;
            let name = row.require_text(&event)?;
            if NO_EVENT.contains(&name) {
                self.note(Some(row.line()), "picks of the event -1 belong to no event, and are left out; `seis associate` groups such picks");
                return Ok(());
            }
            let place = *places.entry(name).or_insert_with(|| {
                groups.push(EventPicks::new(name, Vec::new()));
                groups.len() - 1
            });
            groups[place].picks.push(pick);
            Ok(())
        })?;
        Ok(read.map(|_| groups))
    }
}
