//! What a catalogue says about each sensor.

use std::collections::BTreeMap;
use std::path::Path;

use seis_core::solve::median;
use seis_core::{Event, Phase, Pick, SensorId, TravelTimes};
use seis_io::table::Cell;
use seis_locate::{SensorFault, Suspect};

use crate::pipeline::error::Error;

/// Writes `stations.csv`: each picked sensor's counts, median residuals and flags.
pub(super) fn write(path: &Path, events: &[Event], suspects: &[Suspect]) -> Result<(), Error> {
    let mut picks = BTreeMap::<&SensorId, Vec<&Pick>>::new();
    events
        .iter()
        .flat_map(|event| &event.picks)
        .for_each(|pick| picks.entry(&pick.sensor).or_default().push(pick));
    let header = [
        "network",
        "station",
        "location",
        "picks",
        "picks_used",
        "p_residual_s",
        "s_residual_s",
        "clock_offset_s",
        "flags",
    ];
    let rows = picks.iter().map(|(&id, picks)| {
        let residual = |phase| {
            median(
                picks.iter().filter(|pick| pick.phase == phase).filter_map(|pick| pick.residual_s),
            )
        };
        let (mut offset, mut flags) = (None, Vec::new());
        for suspect in suspects.iter().filter(|suspect| suspect.sensor == *id) {
            if let SensorFault::Clock { offset_s, .. } = suspect.fault {
                offset = Some(offset_s);
            }
            flags.push(suspect.fault.as_str());
        }
        [
            id.network.as_str().into(),
            id.station.as_str().into(),
            id.location.as_str().into(),
            picks.len().into(),
            picks.iter().filter(|pick| pick.used == Some(true)).count().into(),
            Cell::decimals(residual(Phase::P), 6),
            Cell::decimals(residual(Phase::S), 6),
            Cell::decimals(offset, 6),
            flags.join(";").into(),
        ]
    });
    Ok(seis_io::table::save_table(path, &header, rows)?)
}

/// The model's Vp/Vs at the events.
pub(super) fn model_vp_vs(events: &[Event], times: &dyn TravelTimes) -> Option<f64> {
    median(
        events
            .iter()
            .filter_map(|event| times.rock_at(event.origin.position))
            .map(|rock| rock.vp() / rock.vs()),
    )
}
