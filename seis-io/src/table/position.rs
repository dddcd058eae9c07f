//! Finds the columns that hold a position, and brings it into the mine grid.

use seis_core::Point;

use super::axes::{Axis, Coordinate};
use super::options::{XAxis, ZAxis};
use super::reader::{Column, Table};
use super::row::Row;
use super::unit::Unit;
use super::words::key;
use crate::{Error, Geographic, MineGrid, Problem};

/// The three columns that hold a position.
#[derive(Debug, Clone)]
pub struct PositionColumns<'t> {
    /// East and north, or longitude and latitude.
    horizontal: [Column<'t>; 2],
    vertical: Column<'t>,
    /// For depths, the height that they are measured down from.
    datum: Option<f64>,
    grid: Option<MineGrid>,
}

impl Table {
    /// The position of each row: east, north and up under their usual names; or x, y, z, depth,
    /// latitude and longitude, as the options or a stated assumption resolve them.
    ///
    /// # Errors
    /// One of the three is missing.
    pub fn position_columns(&self) -> Result<PositionColumns<'_>, Error> {
        let (horizontal, geographic) = self.horizontal()?;
        let (vertical, datum) = self.vertical(geographic)?;
        let all = horizontal.iter().chain([&vertical]);
        Error::all(all.clone().filter(|c| !c.is_present()).map(Column::missing).collect())?;
        let lengths = all.skip(if geographic { 2 } else { 0 });
        let bare: Vec<_> = lengths.filter(|c| c.scale.is_none()).map(Column::heading).collect();
        if !bare.is_empty() && self.options.length_unit.is_none() {
            let (bare, unit) =
                (bare.join("`, `"), if vertical.assumed_scale == 1.0 { "metres" } else { "km" });
            self.note(None, format!("`{bare}` taken to be in {unit}; else set `length_unit`"));
        }
        let mut columns = PositionColumns { horizontal, vertical, datum, grid: None };
        if geographic {
            columns.grid = self.grid_for(&columns)?;
        }
        Ok(columns)
    }

    /// The position, unless the table has none of the columns of a horizontal one.
    pub(super) fn optional_position(&self) -> Result<Option<PositionColumns<'_>>, Error> {
        let has_any = self.horizontal()?.0.iter().any(Column::is_present);
        has_any.then(|| self.position_columns()).transpose()
    }

    /// A length under one of `names`. One whose brackets hold a direction is left to [`Self::surveyed`].
    fn length(&self, names: &[&str]) -> Result<Column<'_>, Error> {
        let column = self.known_quantity(names, Unit::Metre)?;
        let mut named = self.headings.iter().filter(|heading| heading.is_called(names));
        if column.is_present() || named.all(|heading| Coordinate::of(&heading.text).is_some()) {
            return Ok(column);
        }
        self.quantity(names, Unit::Metre)
    }

    /// `usual` if the table has it, and else the column whose heading says in other words that it is along `axis`.
    fn surveyed<'t>(
        &'t self,
        axis: Axis,
        usual: Column<'t>,
    ) -> Result<(Column<'t>, Option<Coordinate>), Error> {
        let coordinate = |index: usize| {
            Some((
                index,
                Coordinate::of(&self.headings[index].text).filter(|found| found.axis == axis)?,
            ))
        };
        if let Some(index) = usual.index {
            return Ok((usual, coordinate(index).map(|(_, found)| found)));
        }
        let is_free = |&index: &usize| self.headings[index].key == key(&self.headings[index].text);
        let found: Vec<_> =
            (0..self.headings.len()).filter(is_free).filter_map(coordinate).collect();
        match found[..] {
            [] => Ok((usual, None)),
            [(index, found)] => {
                Ok((Column { scale: found.scale, ..self.at(index, usual) }, Some(found)))
            }
            [(first, _), (second, _), ..] => {
                let [first, second] = [first, second].map(|index| &self.headings[index].text);
                let ours = &usual.name;
                let message = format!(
                    "`{first}` and `{second}` may both be `{ours}`; name the one to use with --column {ours}=HEADING, or in `columns`"
                );
                Err(Error::located(
                    self.path(),
                    Some(self.header_line),
                    Problem::Ambiguous(message),
                ))
            }
        }
    }

    fn axis(&self, axis: &str) -> Result<Column<'_>, Error> {
        let before = ["", "location", "loc", "position", "pos", "coord", "mine", "grid", "local"];
        let after = ["coord", "coordinate", "position", "location"];
        let before = before.iter().map(|word| format!("{word}{axis}"));
        let names: Vec<_> =
            before.chain(after.iter().map(|word| format!("{axis}{word}"))).collect();
        self.length(&names.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn horizontal<'t>(&'t self) -> Result<([Column<'t>; 2], bool), Error> {
        let east = self.length(&["east", "easting", "mine east", "location east", "x east"])?;
        let north =
            self.length(&["north", "northing", "mine north", "location north", "y north"])?;
        if !east.is_present() && !north.is_present() {
            let (x, y) = (self.axis("x")?, self.axis("y")?);
            if x.is_present() && y.is_present() {
                if self.options.x_axis.is_none() {
                    let (x, y) = (x.heading(), y.heading());
                    self.note(
                        None,
                        format!("`{x}` is taken as east and `{y}` as north; else set `x_axis`"),
                    );
                }
                return Ok((
                    self.options.x_axis.unwrap_or(XAxis::East).turn(x, y, Column::negated),
                    false,
                ));
            }
        }
        let along = |axis, usual: Column<'t>| {
            let is_usual = usual.is_present();
            let (column, found) = self.surveyed(axis, usual)?;
            Ok::<_, Error>(if !is_usual && found.is_some_and(|found| found.is_reversed) {
                column.negated()
            } else {
                column
            })
        };
        let (east, north) = (along(0, east)?, along(1, north)?);
        if east.is_present() || north.is_present() {
            return Ok(([east, north], false));
        }
        let letters = [self.length(&["e"])?, self.length(&["n"])?];
        if letters.iter().all(Column::is_present) {
            return Ok((letters, false));
        }
        let longitude = self.quantity(&["longitude", "lon", "long"], Unit::Degree)?;
        let latitude = self.quantity(&["latitude", "lat"], Unit::Degree)?;
        let geographic = longitude.is_present() && latitude.is_present();
        Ok((if geographic { [longitude, latitude] } else { [east, north] }, geographic))
    }

    fn vertical(&self, geographic: bool) -> Result<(Column<'_>, Option<f64>), Error> {
        let mut up =
            self.length(&["up", "elevation", "elev", "rl", "altitude", "height", "z up"])?;
        let (z, mut depth) = (self.axis("z")?, self.length(&["depth", "down", "z down"])?);
        let (stated, datum) = (self.options.z_axis, self.options.depth_datum_m);
        if !up.is_present() && !z.is_present() {
            let is_depth = depth.is_present();
            let (column, found) =
                self.surveyed(2, if is_depth { depth.clone() } else { up.clone() })?;
            match found {
                Some(found) if found.is_reversed && found.is_explicit => {
                    return Ok(self.below_datum(column));
                }
                Some(found) if found.is_reversed => depth = column,
                Some(_) if !is_depth => up = column,
                _ => {}
            }
        }
        if up.is_present() || !(z.is_present() || depth.is_present()) {
            if depth.is_present() {
                let (up, depth) = (up.heading(), depth.heading());
                self.note(
                    None,
                    format!("`{up}` is taken as the height, and `{depth}` is not used"),
                );
            }
            return Ok((up, None));
        }
        if z.is_present() {
            if stated.is_none() {
                let z = z.heading();
                self.note(
                    None,
                    format!("`{z}` is taken as elevation; if it is depth, set `z_axis` to down"),
                );
            }
            return Ok((z, (stated == Some(ZAxis::Down)).then(|| datum.unwrap_or(0.0))));
        }
        if geographic && self.options.length_unit.is_none() {
            depth.assumed_scale = 1e3;
        }
        let values = self.read(|row| Ok(row.number(&depth).ok().flatten()))?.value;
        let negative =
            values.iter().flatten().any(|&v| v < 0.0) && values.iter().flatten().all(|&v| v <= 0.0);
        let heading = depth.heading();
        if stated.is_none() && negative {
            let cure = "if it is above the datum, set `z_axis` to down";
            self.note(
                None,
                format!("`{heading}` is never positive, so it is taken as elevation; {cure}"),
            );
        }
        if stated == Some(ZAxis::Up) || (stated.is_none() && negative) {
            return Ok((depth, None));
        }
        Ok(self.below_datum(depth))
    }

    fn below_datum<'t>(&'t self, depth: Column<'t>) -> (Column<'t>, Option<f64>) {
        let (heading, datum) = (depth.heading(), self.options.depth_datum_m);
        if datum.is_none() {
            self.note(
                None,
                format!("`{heading}` is taken as depth below 0 m; else set `depth_datum_m`"),
            );
        }
        (depth, Some(datum.unwrap_or(0.0)))
    }

    fn grid_for(&self, columns: &PositionColumns<'_>) -> Result<Option<MineGrid>, Error> {
        let [longitude, latitude] = &columns.horizontal;
        let place = |row: Row<'_>| {
            let degrees = row.number(latitude)?.zip(row.number(longitude)?);
            let up = row.number(&columns.vertical)?.map_or(0.0, |vertical| columns.up(vertical));
            Ok(degrees.map(|(latitude, longitude)| Geographic::new(latitude, longitude, up)))
        };
        let (places, mut notes) = (self.read(place)?.value.into_iter().flatten(), Vec::new());
        let grid = self.options.grid_for(places, self.path(), &mut notes)?;
        notes.into_iter().for_each(|note| self.note(None, note.message));
        Ok(grid)
    }
}

impl PositionColumns<'_> {
    fn up(&self, vertical: f64) -> f64 {
        self.datum.map_or(vertical, |datum| datum - vertical)
    }

    /// The grid by which latitude and longitude are converted, if the table gives those.
    pub(crate) fn grid(&self) -> Option<MineGrid> {
        self.grid
    }
}

impl Row<'_> {
    /// A row's position in the mine grid; `None` if all three cells are empty.
    ///
    /// # Errors
    /// One of the cells holds no number, or a place is not on the grid's side of the globe.
    pub fn position(&self, columns: &PositionColumns<'_>) -> Result<Option<Point>, Error> {
        let [east, north] = &columns.horizontal;
        match [self.number(east)?, self.number(north)?, self.number(&columns.vertical)?] {
            [None, None, None] => Ok(None),
            _ => self.require_position(columns).map(Some),
        }
    }

    /// The position of a row that must have one.
    ///
    /// # Errors
    /// As [`position`](Self::position), or the cells are empty.
    pub fn require_position(&self, columns: &PositionColumns<'_>) -> Result<Point, Error> {
        let length = |column| {
            let value = self.number_if(column, |v| v.abs() <= 1e8, "a coordinate within ±1e8 m")?;
            value.ok_or_else(|| self.refuse(column, "a number"))
        };
        let [east, north] = &columns.horizontal;
        let (east, north, vertical) = (length(east)?, length(north)?, length(&columns.vertical)?);
        let up = columns.up(vertical);
        let Some(grid) = columns.grid else { return Ok(Point::new(east, north, up)) };
        grid.to_grid(Geographic::new(north, east, up)).ok_or_else(|| {
            self.error(format!("latitude {north}, longitude {east} is nowhere near the mine grid"))
        })
    }
}
