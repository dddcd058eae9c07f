//! Spectral ratios in each cluster of a catalogue.

use seis_core::{Phase, Point, Progress, Rejection, RejectionKind};
use seis_io::table::{Cell, save_table};
use seis_source::{ClusterEvent, EventSize, Megf, SourceSettings};

use super::tables::{logarithm, number};
use crate::pipeline::analysis::sizes::Catalogue;
use crate::pipeline::error::Error;
use crate::pipeline::results::{MEGF, MEGF_RECEIVERS, ResultsFolder};

const EVENT_HEADER: [&str; 12] = [
    "cluster",
    "event",
    "phase",
    "relative_moment",
    "moment_nm",
    "corner_hz",
    "log_corner_sigma",
    "corner_in_band",
    "energy_j",
    "radius_m",
    "stress_drop_pa",
    "single_corner_hz",
];
const RECEIVER_HEADER: [&str; 7] =
    ["cluster", "network", "station", "location", "phase", "frequency_hz", "gain"];

/// Fits P and S in each cluster, writes the two tables, and returns the clusters' sizes.
pub(super) fn fit(
    catalogue: &Catalogue<'_>,
    settings: &SourceSettings,
    radius_m: f64,
    folder: &ResultsFolder,
    rejected: &mut Vec<Rejection>,
    progress: &dyn Progress,
) -> Result<Vec<usize>, Error> {
    let events = catalogue.events;
    let sized: Vec<usize> =
        (0..events.len()).filter(|&i| events[i].source.moment.is_some()).collect();
    let points: Vec<Point> = sized.iter().map(|&i| events[i].origin.position).collect();
    let (mut event_rows, mut receiver_rows, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    for members in Megf::clusters(&points, radius_m)? {
        let members: Vec<usize> = members.into_iter().map(|i| sized[i]).collect();
        let sizes = catalogue.size(settings, &members, progress, |_, size, _| size)?;
        let (cluster, rows_before) = (counts.len() + 1, event_rows.len());
        for phase in Phase::BOTH {
            let megf = match Megf::of_events(&sizes, phase, settings, progress) {
                Ok(megf) => megf,
                Err(seis_source::Error::Cancelled(cancelled)) => return Err(cancelled.into()),
                Err(error) => {
                    let (first, detail) = (
                        &events[members[0]],
                        format!("no {phase} spectral ratios in its cluster: {error}"),
                    );
                    rejected.push(
                        Rejection::new(RejectionKind::Event, &first.name, "no_ratios", detail)
                            .at(first.origin.time),
                    );
                    continue;
                }
            };
            for ((fitted, size), &member) in megf.events.iter().zip(&sizes).zip(&members) {
                let Some(fitted) = fitted else { continue };
                let mut row = vec![
                    cluster.into(),
                    events[member].name.as_str().into(),
                    phase.as_str().into(),
                ];
                row.extend(event_cells(fitted, size, phase));
                event_rows.push(row);
            }
            for curve in &megf.receivers {
                let id = &catalogue.project.sensors[curve.receiver].id;
                receiver_rows.extend(curve.hz.iter().zip(&curve.gain).map(|(&hz, &gain)| {
                    let [network, station, location] =
                        [&id.network, &id.station, &id.location].map(|name| Cell::from(&**name));
                    [
                        cluster.into(),
                        network,
                        station,
                        location,
                        phase.as_str().into(),
                        number(Some(hz)),
                        number(Some(gain)),
                    ]
                }));
            }
        }
        counts.extend((event_rows.len() > rows_before).then_some(members.len()));
    }
    save_table(folder.file(MEGF), &EVENT_HEADER, event_rows)?;
    save_table(folder.file(MEGF_RECEIVERS), &RECEIVER_HEADER, receiver_rows)?;
    Ok(counts)
}

fn event_cells<'a>(fitted: &ClusterEvent, size: &EventSize, phase: Phase) -> [Cell<'a>; 9] {
    [
        number(Some(fitted.relative_moment)),
        number(fitted.moment),
        number(Some(fitted.model.corner)),
        logarithm(Some(fitted.log_corner_sigma)),
        fitted.corner_in_band.into(),
        number(fitted.energy),
        number(fitted.radius_m),
        number(fitted.stress_drop),
        number(size.phase(phase).map(|stack| stack.fit.model.corner)),
    ]
}
