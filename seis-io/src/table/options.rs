//! Settings that resolve what a table leaves open.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::str::FromStr;

use seis_core::Invalid;

use crate::choice::{DateOrder, choice};
use crate::geo::NO_GRID;
use crate::{Error, Geographic, MineGrid, Note, Problem, text};

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// Settles what a table itself leaves open. What the table states (a unit in a heading, an offset
    /// on a time, a byte-order mark) always wins, so one set of options can serve many files.
    #[derive(Debug, Clone, Default, PartialEq)]
    #[non_exhaustive]
    pub struct TableOptions {
        /// The code page of a file that is neither UTF-8 nor UTF-16. Else it is guessed.
        pub encoding: Option<CodePage>,
        /// Whether `1,234` is a little over one, or over a thousand.
        pub decimal: Option<DecimalMark>,
        /// Whether `01/02/2024` is in February or in January.
        pub date_order: Option<DateOrder>,
        /// The zone of times that carry none. Assumed: UTC.
        pub time_zone: Option<TimeZone>,
        /// Where a column called x points; y is the other horizontal. Assumed: east.
        pub x_axis: Option<XAxis>,
        /// Where a column called z or depth points. Assumed: z up, depth down.
        pub z_axis: Option<ZAxis>,
        /// The grid's `up` at zero depth, in metres. Assumed: 0.
        pub depth_datum_m: Option<f64>,
        /// The unit of lengths whose heading names none. Assumed: metres.
        pub length_unit: Option<LengthUnit>,
        /// The sheet of a workbook, by its name or its number from 1. A path such as `mine.xlsx#Blasts` overrides it.
        pub sheet: Option<String>,
        /// Whether a StationXML channel's depth is taken off an elevation that only repeats its station's. Assumed: true.
        pub subtract_depth: Option<bool>,
        /// Headings that are not recognised: from the usual name (`east_m`) to the file's own.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "BTreeMap::is_empty"))]
        pub columns: BTreeMap<String, String>,
        /// Converts latitude and longitude. It is defined apart, so serde leaves it out.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub grid: Option<MineGrid>,
        /// Refuses latitude and longitude when there is no `grid`, rather than centre one on them.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub require_grid: bool,
    }
}

impl TableOptions {
    /// Checks the options, as every reader does first.
    ///
    /// # Errors
    /// `depth_datum_m` is not finite.
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_finite("depth_datum_m", self.depth_datum_m.unwrap_or(0.0)).map(drop)
    }

    /// These options, with anything unset taken from `fallback`.
    #[must_use]
    pub fn or(self, fallback: &Self) -> Self {
        Self {
            encoding: self.encoding.or(fallback.encoding),
            decimal: self.decimal.or(fallback.decimal),
            date_order: self.date_order.or(fallback.date_order),
            time_zone: self.time_zone.or_else(|| fallback.time_zone.clone()),
            x_axis: self.x_axis.or(fallback.x_axis),
            z_axis: self.z_axis.or(fallback.z_axis),
            depth_datum_m: self.depth_datum_m.or(fallback.depth_datum_m),
            length_unit: self.length_unit.or(fallback.length_unit),
            sheet: self.sheet.or_else(|| fallback.sheet.clone()),
            subtract_depth: self.subtract_depth.or(fallback.subtract_depth),
            columns: fallback.columns.clone().into_iter().chain(self.columns).collect(),
            grid: self.grid.or(fallback.grid),
            require_grid: self.require_grid || fallback.require_grid,
        }
    }

    /// The grid that converts `places`, if there are any: the stated one, or one centred on them.
    pub(crate) fn grid_for(
        &self,
        places: impl IntoIterator<Item = Geographic>,
        path: &Path,
        notes: &mut Vec<Note>,
    ) -> Result<Option<MineGrid>, Error> {
        let Some(centred) = MineGrid::centred_on(places) else { return Ok(None) };
        let cure = "define `[grid]` in the project file";
        if self.grid.is_some() {
            return Ok(self.grid);
        } else if self.require_grid {
            let message = format!(
                "{NO_GRID}, so latitude and longitude cannot be placed among the sensors; {cure}"
            );
            return Err(Error::located(path, None, Problem::Ambiguous(message)));
        }
        let Geographic { latitude_deg, longitude_deg, .. } = centred.anchor();
        let from = format!("latitude {latitude_deg}, longitude {longitude_deg}");
        notes.push(Note::new(
            path,
            None,
            format!("{NO_GRID}, so east and north are measured from {from}; else {cure}"),
        ));
        Ok(Some(centred))
    }

    /// The point that a mine system's x, y and z in metres stand for.
    #[cfg(any(feature = "stationxml", feature = "quakeml"))]
    pub(crate) fn point_at(&self, [x, y, z]: [f64; 3]) -> seis_core::Point {
        let [east, north] = self.x_axis.unwrap_or(XAxis::East).turn(x, y, |metres| 0.0 - metres);
        let is_depth = self.z_axis == Some(ZAxis::Down);
        seis_core::Point::new(
            east,
            north,
            if is_depth { self.depth_datum_m.unwrap_or(0.0) - z } else { z },
        )
    }
}

choice! {
    /// What separates whole numbers from fractions.
    DecimalMark, "decimal" {
        /// `point`: 1,234.5
        Point = "point",
        /// `comma`: 1.234,5
        Comma = "comma",
    }
}

choice! {
    /// Where x points.
    XAxis, "x_axis" {
        /// `east`, and y is north.
        East = "east",
        /// `north`, and y is east.
        North = "north",
        /// `south`, and y is west, as in the Lo and Krovak grids.
        South = "south",
        /// `west`, and y is south.
        West = "west",
    }
}

impl XAxis {
    /// East and north, from x and y.
    pub(super) fn turn<T>(self, x: T, y: T, negate: impl Fn(T) -> T) -> [T; 2] {
        match self {
            Self::East => [x, y],
            Self::North => [y, x],
            Self::South => [negate(y), negate(x)],
            Self::West => [negate(x), negate(y)],
        }
    }
}

choice! {
    /// Where z points.
    ZAxis, "z_axis" {
        /// `up`: it is elevation.
        Up = "up",
        /// `down`: it is depth.
        Down = "down",
    }
}

choice! {
    /// A unit of length.
    LengthUnit, "length_unit" {
        /// `m`
        Metre = "m",
        /// `km`
        Kilometre = "km",
        /// `ft`: 0.3048 m.
        Foot = "ft",
        /// `usft`: the US survey foot, 1200/3937 m.
        UsSurveyFoot = "usft",
    }
}

impl LengthUnit {
    pub(super) fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Kilometre => 1e3,
            Self::Foot => 0.3048,
            Self::UsSurveyFoot => super::unit::US_FOOT_M,
        }
    }
}

/// A text encoding, parsed from a name such as `cp1251`, `windows-1250`, `gbk` or `shift_jis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CodePage(pub(super) &'static encoding_rs::Encoding);

impl FromStr for CodePage {
    type Err = Invalid;

    fn from_str(name: &str) -> Result<Self, Invalid> {
        let allowed = "a code page such as cp1252, cp1251, gbk or shift_jis";
        text::encoding_named(name).map(Self).ok_or_else(|| Invalid::new("encoding", name, allowed))
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// A time zone, parsed from an IANA name such as `Australia/Perth` or an offset such as `+08:00`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TimeZone {
    name: String,
    pub(super) rules: jiff::tz::TimeZone,
}

impl TimeZone {
    /// The hours by which its clocks are ahead of UTC from 1970, and then after each of their changes.
    pub fn changes(&self) -> Vec<(seis_core::Time, f64)> {
        let (epoch, hours) = (jiff::Timestamp::UNIX_EPOCH, |seconds| f64::from(seconds) / 3600.0);
        let later = self.rules.following(epoch).map_while(|change| {
            let nanos = i64::try_from(change.timestamp().as_nanosecond()).ok()?;
            Some((seis_core::Time::from_nanos(nanos), hours(change.offset().seconds())))
        });
        let first = (seis_core::Time::EPOCH, hours(self.rules.to_offset(epoch).seconds()));
        [first].into_iter().chain(later).collect()
    }
}

impl FromStr for TimeZone {
    type Err = Invalid;

    fn from_str(name: &str) -> Result<Self, Invalid> {
        let allowed = "UTC, an offset such as +08:00, or a name such as Australia/Perth";
        let rules = super::date::zone_named(name);
        let rules = rules.ok_or_else(|| Invalid::new("time_zone", name, allowed))?;
        Ok(Self { name: name.to_owned(), rules })
    }
}

impl fmt::Display for TimeZone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

#[cfg(feature = "serde")]
macro_rules! serde_as_text {
    ($($name:ident),+) => {$(
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )+};
}

#[cfg(feature = "serde")]
serde_as_text!(CodePage, TimeZone);
