//! Reads given picks and events, and matches them to a project's sensors.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use seis_core::{Event, Pick, SensorArray, SensorId};
use seis_io::catalogue::EventPicks;
use seis_io::{Note, Noted};

use super::project::Project;
use crate::pipeline::error::{Error, listing};

impl Project {
    /// Reads picks in any format, and gives each the full name of its sensor.
    ///
    /// A pick may leave out the network and location, or have lost its leading zeros in a
    /// spreadsheet, as long as one sensor alone fits. A pick that fits no sensor keeps its name,
    /// and a note tells of it.
    ///
    /// # Errors
    /// The file cannot be read, or has wrong values.
    pub fn read_picks(&self, path: impl AsRef<Path>) -> Result<Noted<Vec<EventPicks>>, Error> {
        let path = path.as_ref();
        let mut read = seis_io::catalogue::read_picks(path, &self.table_options())?;
        read.notes.extend(
            self.name_sensors(read.value.iter_mut().flat_map(|group| &mut group.picks), path),
        );
        Ok(read)
    }

    /// Gives picks from the file at `path` the full names of their sensors, and tells of any doubt.
    pub(crate) fn name_sensors<'a>(
        &self,
        picks: impl Iterator<Item = &'a mut Pick>,
        path: &Path,
    ) -> Vec<Note> {
        let (mut matches, mut notes) = (BTreeMap::new(), Vec::new());
        let mut strangers = BTreeSet::new();
        for pick in picks {
            if !matches.contains_key(&pick.sensor) {
                matches.insert(pick.sensor.clone(), candidates(&self.sensors, &pick.sensor));
            }
            if let [only] = matches[&pick.sensor][..] {
                pick.sensor.clone_from(only);
            }
            if !pick.is_switched_off() && self.sensors.find(&pick.sensor, pick.time).is_none() {
                strangers.insert(pick.sensor.clone());
            }
        }
        for (given, found) in &matches {
            let message = match found[..] {
                [only] if only.station != given.station => {
                    format!("station {} is taken as {only}", given.station)
                }
                [first, second, ..] => {
                    format!("{given} may be {first} or {second}; add its `network` and `location`")
                }
                _ => continue,
            };
            notes.push(Note::new(path, None, message));
        }
        notes.extend(listing(strangers).map(|names| {
            let cure = "correct their names or the sensor list";
            let message = format!("picks name sensors that are not listed at that time: {names}");
            Note::new(path, None, format!("{message}; {cure}"))
        }));
        notes
    }

    /// Reads events, and gives them their picks from a second file, which may be the same one.
    ///
    /// # Errors
    /// A file cannot be read, or has wrong values.
    pub fn read_events(
        &self,
        events: impl AsRef<Path>,
        picks: impl AsRef<Path>,
    ) -> Result<Noted<Vec<Event>>, Error> {
        let mut read = seis_io::catalogue::read_events(events, &self.table_options())?;
        let groups = self.read_picks(&picks)?.noting(&mut read.notes);
        read.notes.dedup();
        read.notes.extend(attach_picks(&mut read.value, groups, picks.as_ref()));
        Ok(read)
    }
}

/// Gives each event the picks that bear its name, and tells of those that are left over.
pub(crate) fn attach_picks(
    events: &mut [Event],
    groups: Vec<EventPicks>,
    path: &Path,
) -> Option<Note> {
    let mut by_name: HashMap<_, _> = groups.into_iter().map(|g| (g.event, g.picks)).collect();
    for event in events {
        event.picks = by_name.remove(&event.name).unwrap_or_default();
    }
    let (first, count) = (by_name.keys().min()?, by_name.len());
    let message = format!(
        "the picks of {count} events, such as {first}, match no event's name and are not used"
    );
    Some(Note::new(path, None, message))
}

/// The sensors that a name fits, by the strictest rule under which any does.
fn candidates<'a>(sensors: &'a SensorArray, given: &SensorId) -> Vec<&'a SensorId> {
    let same = |a: &str, b: &str| a == b;
    let alike = |a: &str, b: &str| {
        a.is_empty() == b.is_empty()
            && a.trim_start_matches('0').eq_ignore_ascii_case(b.trim_start_matches('0'))
    };
    let fits = |id: &SensorId, equal: &dyn Fn(&str, &str) -> bool| {
        equal(&id.station, &given.station)
            && (given.network.is_empty() || equal(&id.network, &given.network))
            && (given.location.is_empty() || equal(&id.location, &given.location))
    };
    // Phase files have one label for a sensor: NET_STA_LOC or NET.STA.LOC.
    let labelled = |id: &SensorId| {
        let parts = [&*id.network, &id.station, &id.location].join("_");
        given.station.replace('.', "_").trim_end_matches("--").trim_matches('_')
            == parts.trim_matches('_')
    };
    // Pickers name the channel too, or its first letters: XM.S01..GPZ, XM.S01..GP or XM.S01..GP?.
    let with_channel = |id: &SensorId| {
        let (name, channel) = given.station.rsplit_once(['.', '_']).unwrap_or_default();
        let is_its = |sensor: &seis_core::Sensor| {
            sensor.id == *id
                && sensor
                    .channels
                    .iter()
                    .any(|own| own.code.starts_with(channel.trim_end_matches(['?', '*'])))
        };
        match name.split(if name.contains('.') { '.' } else { '_' }).collect::<Vec<_>>()[..] {
            [network, station, location] => {
                (network.is_empty() || network == id.network)
                    && station == id.station
                    && location.trim_matches('-') == id.location
            }
            [network, station] => {
                (network, station) == (&*id.network, &*id.station) && sensors.iter().any(is_its)
            }
            [station] => !station.is_empty() && station == id.station && sensors.iter().any(is_its),
            _ => false,
        }
    };
    let rules: [&dyn Fn(&SensorId) -> bool; 5] = [
        &|id| id == given,
        &|id| fits(id, &same),
        &|id| fits(id, &alike),
        &labelled,
        &with_channel,
    ];
    let matching = rules.iter().map(|rule| {
        let mut ids: Vec<_> =
            sensors.iter().map(|sensor| &sensor.id).filter(|id| rule(id)).collect();
        ids.dedup();
        ids
    });
    matching.into_iter().find(|ids| !ids.is_empty()).unwrap_or_default()
}
