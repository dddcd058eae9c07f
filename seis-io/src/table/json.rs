//! Rows as JSON objects, keyed by the names of their columns.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use seis_core::Event;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::reader::Table;
use super::writer::Cell;
use super::{events, picks};
use crate::{Error, save_json};

/// Columns of names, which stay text even where they look like numbers.
const NAMES: [&str; 11] = [
    "event", "network", "station", "location", "channel", "sensor", "name", "blast", "shot",
    "master", "file",
];

/// Writes each event as one line of JSON: the columns of `events.csv`, and under `arrivals` a list
/// with the columns of `picks.csv`. What is unknown is `null`.
///
/// ```
/// use seis_io::seis_core::{Event, Origin, Point};
///
/// let event = Event::new(Origin::new("2026-03-02T06:00".parse()?, Point::new(8245.5, 2243.0, -1280.0)));
/// let mut line = Vec::new();
/// seis_io::catalogue::write_json_lines(&mut line, [&event])?;
/// assert!(String::from_utf8(line)?.contains(r#""east_m":8245.5"#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Writing fails.
pub fn write_json_lines<'a>(
    mut out: impl Write,
    events: impl IntoIterator<Item = &'a Event>,
) -> Result<(), Error> {
    let header = events::header();
    for event in events {
        let arrival =
            |pick| Value::from_iter(object(&picks::HEADER, picks::cells(&event.name, pick)));
        let mut line = object(&header, events::cells(event));
        line.insert("arrivals", event.picks.iter().map(arrival).collect());
        out.write_all(format!("{}\n", Value::from_iter(line)).as_bytes())?;
    }
    Ok(())
}

fn object<'a>(
    header: &[&'static str],
    cells: impl IntoIterator<Item = Cell<'a>>,
) -> BTreeMap<&'static str, Value> {
    let value = |(&column, cell): (&&'static str, Cell<'_>)| {
        let value = match cell {
            Cell::Empty => Value::Null,
            Cell::Text(name) if NAMES.contains(&column) => name.into(),
            Cell::Text(text) => typed(&text),
            // A whole number has no decimals, as in the tables.
            Cell::Number(number) if number.fract() == 0.0 && number.abs() < 1e7 => {
                (number as i64).into()
            }
            Cell::Number(number) => number.into(),
            Cell::Integer(integer) => integer.into(),
            Cell::Time(time) => time.to_string().into(),
        };
        (column, value)
    };
    header.iter().zip(cells).map(value).collect()
}

/// Text as the number or truth that it spells, if it spells one.
fn typed(text: &str) -> Value {
    match (text.parse::<i64>(), text.parse::<f64>(), text.parse::<bool>()) {
        _ if text.is_empty() => Value::Null,
        (Ok(integer), ..) => integer.into(),
        (_, Ok(number), _) if number.is_finite() => number.into(),
        (.., Ok(truth)) => truth.into(),
        _ => text.into(),
    }
}

/// A row's headings and values, in the table's order.
struct Record<'t>(Vec<(&'t str, Value)>);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(heading, value)| (heading, value)))
    }
}

impl Table {
    /// Writes the rows atomically as a JSON list of objects, with `null` for an empty cell.
    ///
    /// # Errors
    /// Two columns have one name, a row has the wrong length, or the file cannot be written.
    pub fn save_json(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let columns: Vec<_> =
            self.headings().map(|heading| self.column(&[heading])).collect::<Result<_, _>>()?;
        let rows = self.read(|row| {
            let cells = columns.iter().map(|column| {
                let (heading, text) = (column.heading(), row.text(column));
                let is_name = NAMES.contains(&heading) && !text.is_empty();
                (heading, if is_name { text.into() } else { typed(text) })
            });
            Ok(Record(cells.collect()))
        });
        save_json(path, &rows?.value)
    }
}
