//! `picks.csv`, read a piece at a time and kept small: it can be far larger than all else.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use seis::io::table::{Table, TableOptions};
use seis::io::{Error, Place};
use seis::{Event, Phase, Pick, SensorId, Time};

const PIECE_BYTES: usize = 1 << 17;

/// What the report needs of a pick.
#[derive(Clone, Copy)]
pub struct BriefPick {
    /// An index into [`Picks::sensors`].
    pub sensor: u32,
    pub phase: Phase,
    pub time: Time,
    pub residual_s: Option<f32>,
    pub snr: Option<f32>,
    pub used: Option<bool>,
}

#[derive(Default)]
pub struct Picks {
    pub sensors: Vec<SensorId>,
    by_event: Vec<Vec<BriefPick>>,
}

impl Picks {
    /// The picks of `events`, found by name.
    pub fn read(path: &Path, events: &[Event]) -> Result<Self, Error> {
        let names: HashMap<&str, usize> =
            events.iter().map(|event| &*event.name).zip(0..).collect();
        let mut picks = Self { sensors: Vec::new(), by_event: vec![Vec::new(); events.len()] };
        let mut known = HashMap::new();
        for_each_piece(path, |table| {
            for group in table.picks()?.value {
                let Some(&event) = names.get(&*group.event) else { continue };
                let brief = |pick: Pick| BriefPick {
                    sensor: *known.entry(pick.sensor).or_insert_with_key(|id| {
                        picks.sensors.push(id.clone());
                        picks.sensors.len() as u32 - 1
                    }),
                    phase: pick.phase,
                    time: pick.time,
                    residual_s: pick.residual_s.map(|seconds| seconds as f32),
                    snr: pick.snr.map(|ratio| ratio as f32),
                    used: pick.used,
                };
                picks.by_event[event].extend(group.picks.into_iter().map(brief));
            }
            Ok(())
        })?;
        Ok(picks)
    }

    /// The picks of the event with this index in the catalogue.
    pub fn of(&self, event: usize) -> &[BriefPick] {
        self.by_event.get(event).map_or(&[], |picks| picks)
    }

    /// Those picks as the libraries take them.
    pub fn whole(&self, event: usize) -> Vec<Pick> {
        let whole = |brief: &BriefPick| {
            let sensor = self.sensors[brief.sensor as usize].clone();
            let mut pick = Pick::new(sensor, brief.phase, brief.time);
            (pick.snr, pick.used) = (brief.snr.map(f64::from), brief.used);
            pick
        };
        self.of(event).iter().map(whole).collect()
    }
}

/// Calls `read` with tables that each hold the file's header and the next of its rows.
fn for_each_piece(
    path: &Path,
    mut read: impl FnMut(&Table) -> Result<(), Error>,
) -> Result<(), Error> {
    let unreadable = |error| Error::from(error).in_file(path);
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let mut piece = Vec::new();
    let header = file.read_until(b'\n', &mut piece).map_err(unreadable)?;
    let (mut lines_before, mut ended) = (0, false);
    while !ended {
        piece.truncate(header);
        let (mut lines, mut quoted) = (0, false);
        // A line break inside quotes does not end a row.
        while !ended && (quoted || piece.len() < header + PIECE_BYTES) {
            let start = piece.len();
            ended = file.read_until(b'\n', &mut piece).map_err(unreadable)? == 0;
            let line = &piece[start..];
            quoted ^=
                line.contains(&b'"') && line.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            lines += 1;
        }
        let table = Table::from_bytes(&piece, path, &TableOptions::default());
        table.and_then(|table| read(&table)).map_err(|error| {
            let first = error.into_each().swap_remove(0);
            match first.place() {
                Some(Place::Line(line)) => first.at(Place::Line(line + lines_before)),
                _ => first,
            }
        })?;
        lines_before += lines;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_loses_no_pick_and_keeps_its_line_numbers() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("picks.csv");
        let rows = "\"a\nb\",S1,P,2026-03-02T00:00:00Z\n";
        let rows = (0..9000).map(|n| rows.replace("S1", &format!("S{n}")));
        let text = format!("event,station,phase,time\n{}", rows.collect::<String>());
        let mut event = Event::new(seis::Origin::new(Time::EPOCH, seis::Point::default()));
        event.name = "a\nb".into();
        std::fs::write(&path, &text).unwrap();
        assert_eq!(Picks::read(&path, &[event]).unwrap().of(0).len(), 9000);
        std::fs::write(&path, text + "c,S1,P,never\n").unwrap();
        assert_eq!(Picks::read(&path, &[]).err().unwrap().place(), Some(Place::Line(18_002)));
    }
}
