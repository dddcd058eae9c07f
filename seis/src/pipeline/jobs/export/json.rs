//! Results as JSON: events with all their parts, and any other table row by row.

use std::path::Path;

use seis_io::save_json;
use seis_io::table::{Table, TableOptions};
use serde::{Serialize, Serializer};

use super::Folder;
use super::input::Input;
use crate::pipeline::error::{Error, refusal};
use crate::pipeline::results::{EVENTS, PICKS};

/// Columns of names, which stay text even where they look like numbers.
const NAMES: [&str; 11] = [
    "event", "network", "station", "location", "channel", "sensor", "name", "blast", "shot",
    "master", "file",
];

pub(super) fn write(input: &Input, folder: &mut Folder) -> Result<(), Error> {
    if !input.events.is_empty() || input.is_empty() {
        save_json(folder.claim("events.json")?, &input.events)?;
    }
    if !input.unlocated.is_empty() {
        save_json(folder.claim("picks.json")?, &input.unlocated)?;
    }
    let Some(results) = &input.folder else { return Ok(()) };
    let listing =
        std::fs::read_dir(results).map_err(|error| refusal(results, error.to_string()))?;
    let mut names: Vec<_> =
        listing.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    for name in names.iter().filter(|name| ![EVENTS, PICKS].contains(&name.as_str())) {
        if let Some(stem) = name.strip_suffix(".csv") {
            save_json(folder.claim(&format!("{stem}.json"))?, &read_rows(&results.join(name))?)?;
        }
    }
    Ok(())
}

#[derive(Serialize)]
#[serde(untagged)]
enum Value {
    Integer(i64),
    Number(f64),
    Truth(bool),
    Text(String),
}

/// A row's headings and values, in the table's order.
struct Record(Vec<(String, Option<Value>)>);

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(heading, value)| (heading, value)))
    }
}

fn read_rows(path: &Path) -> Result<Vec<Record>, seis_io::Error> {
    let table = Table::open(path, &TableOptions::default())?;
    let columns: Vec<_> =
        table.headings().map(|heading| table.column(&[heading])).collect::<Result<_, _>>()?;
    let value = |heading: &str, text: &str| {
        let number =
            || text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Number);
        let typed = text
            .parse()
            .ok()
            .map(Value::Integer)
            .or_else(number)
            .or(text.parse().ok().map(Value::Truth));
        let typed = typed.filter(|_| !NAMES.contains(&heading));
        (!text.is_empty()).then(|| typed.unwrap_or_else(|| Value::Text(text.to_owned())))
    };
    let rows = table.read(|row| {
        let cells =
            columns.iter().map(|c| (c.heading().to_owned(), value(c.heading(), row.text(c))));
        Ok(Record(cells.collect()))
    });
    Ok(rows?.value)
}
