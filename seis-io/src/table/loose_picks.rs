//! Picks that belong to no event yet, as automatic pickers write them.

use seis_core::{Pick, SensorId};

use super::picks::{DetailColumns, PHASE_NAMES, PHASES};
use super::reader::Table;
use super::sensors::SensorColumns;
use crate::{Error, Noted};

/// PhaseNet may name a sensor by the file that it read.
const EXTENSIONS: [&str; 6] = [".mseed", ".miniseed", ".msd", ".ms", ".sac", ".npz"];

/// A pick of no event, with its picker's confidence.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct LoosePick {
    /// The pick.
    pub pick: Pick,
    /// The picker's score, if it gives one: usually a probability.
    pub score: Option<f64>,
}

seis_core::approx_by_parts!(LoosePick, close [pick, score]);

impl Table {
    /// The picks of a table that needs no `event`, in the file's order.
    ///
    /// | Written by | Sensor | Phase | Time | Score |
    /// |---|---|---|---|---|
    /// | PhaseNet | `station_id` | `phase_type` | `phase_time` | `phase_score` |
    /// | SeisBench's `to_dataframe` | `station` | `phase` | `time` | `probability` |
    /// | The fields of SeisBench's picks | `trace_id` | `phase` | `peak_time` | `peak_value` |
    /// | Tables made for GaMMA | `id` | `type` | `timestamp` | `prob` |
    ///
    /// A sensor may be named in one cell, as `network.station.location` with or without a channel. The
    /// other columns of [`Table::picks`] are read too.
    ///
    /// # Errors
    /// A column is missing or a cell is wrong.
    pub fn loose_picks(&self) -> Result<Noted<Vec<LoosePick>>, Error> {
        let sensor = SensorColumns::find_or(self, &["trace id", "seed id", "id"]);
        let phase = self.column(&[&PHASE_NAMES[..], &["type"]].concat())?.required();
        let own_times = ["phase time", "peak time"];
        let time = match self.column(&own_times)?.is_present() {
            true => self.time_column(&own_times),
            false => self.row_time(),
        };
        let (sensor, (phase, time)) = Error::both(sensor, Error::both(phase, time))?;
        let score = self.column(&["phase score", "probability", "peak value", "prob", "score"])?;
        // A project's `time_zone` is meant for the mine's own tables, and would shift these by hours.
        let is_utc = self.column(&["phase time", "peak time", "end time"])?.is_present();
        if let Some(zone) = self.options.time_zone.as_ref().filter(|_| is_utc) {
            let doubt = "PhaseNet and SeisBench write UTC, but times with no zone are read as";
            if zone.changes().iter().any(|&(_, offset_h)| offset_h != 0.0) {
                self.note(
                    None,
                    format!("{doubt} {zone}; if that is wrong, set `time_zone` to UTC"),
                );
            }
        }
        let details = DetailColumns::find(self)?;
        self.read(|row| {
            let wave = row.choice(&phase, &PHASES)?.ok_or_else(|| row.refuse(&phase, "P or S"))?;
            let mut pick = Pick::new(unpacked(sensor.id(row)?), wave, row.require_time(&time)?);
            details.fill(&mut pick, row)?;
            Ok(LoosePick { pick, score: row.number(&score)? })
        })
    }
}

/// The sensor of a name that may hold all its codes in the station's.
fn unpacked(id: SensorId) -> SensorId {
    let is_extension = |dot: &usize| {
        EXTENSIONS.iter().any(|extension| id.station[*dot..].eq_ignore_ascii_case(extension))
    };
    let stem =
        &id.station[..id.station.rfind('.').filter(is_extension).unwrap_or(id.station.len())];
    match stem.split('.').collect::<Vec<_>>()[..] {
        [network, station, location] | [network, station, location, _] if id.network.is_empty() => {
            SensorId::new(network, station, if location == "--" { "" } else { location })
        }
        _ => SensorId::new(&*id.network, stem, &*id.location),
    }
}

#[cfg(test)]
mod tests {
    use seis_core::Phase;

    use super::*;
    use crate::table::TableOptions;

    fn read(text: &str) -> Result<Vec<LoosePick>, Error> {
        Ok(Table::from_bytes(text.as_bytes(), "picks.csv", &TableOptions::default())?
            .loose_picks()?
            .value)
    }

    #[test]
    fn every_pickers_table_gives_the_same_pick() {
        let time = "2026-03-02T06:00:01.047Z".parse().unwrap();
        let pick = Pick::new(SensorId::new("XM", "S01", ""), Phase::S, time);
        for table in [
            "station_id,begin_time,phase_index,phase_time,phase_score,phase_type,file_name\n\
             XM.S01..GP,2026-03-02T06:00:00.000,8376,2026-03-02T06:00:01.047,0.9,S,a.mseed",
            "file_name,begin_time,station_id,phase_index,phase_time,phase_score,phase_type\n\
             XM.S01..GP.mseed,2026-03-02T06:00:00.000,XM.S01..GP.mseed,8376,2026-03-02T06:00:01.047,0.9,S",
            ",index,station,time,start_time,end_time,probability,phase\n\
             0,7,XM.S01.,2026-03-02 06:00:01.047,2026-03-02 06:00:01.040,2026-03-02 06:00:01.050,0.9,S",
            "trace_id,start_time,end_time,peak_time,peak_value,phase\n\
             XM.S01.,2026-03-02T06:00:01.04Z,2026-03-02T06:00:01.05Z,2026-03-02T06:00:01.047000Z,0.9,S",
            "id,timestamp,prob,type\nXM.S01.--,2026-03-02 06:00:01.047,0.9,s",
            "network,station,phase,time,score\nXM,S01,S,2026-03-02T06:00:01.047Z,0.9",
        ] {
            assert_eq!(
                read(table).unwrap(),
                [LoosePick { pick: pick.clone(), score: Some(0.9) }],
                "{table}"
            );
        }
    }

    #[test]
    fn a_local_zone_is_doubted_where_the_picker_writes_utc() {
        let text = "station_id,phase_time,phase_type\nXM.S01..GP,2026-03-02T06:00:01.047,P";
        for (zone, is_doubted) in [("+08:00", true), ("UTC", false)] {
            let options = TableOptions { time_zone: zone.parse().ok(), ..TableOptions::default() };
            let table = Table::from_bytes(text.as_bytes(), "picks.csv", &options).unwrap();
            let notes = table.loose_picks().unwrap().notes;
            assert_eq!(notes.iter().any(|note| note.message.contains("write UTC")), is_doubted);
        }
    }

    #[test]
    fn sample_numbers_are_no_times() {
        let error = read("station_id,phase_index,phase_type\nXM.S01..GP,8376,P").unwrap_err();
        assert!(error.to_string().contains("no column `time`"), "{error}");
    }
}
