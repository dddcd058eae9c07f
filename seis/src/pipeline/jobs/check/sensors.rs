//! What the sensor table holds, and what it lacks.

use std::collections::BTreeSet;

use seis_core::{Channel, Sensor, SensorArray};

use super::CheckSummary;

pub(super) fn check(sensors: &SensorArray, summary: &mut CheckSummary) {
    let ids: BTreeSet<_> = sensors.iter().map(|sensor| &sensor.id).collect();
    let channels = |wanted: fn(&Channel) -> bool| -> BTreeSet<_> {
        let of = |s: &Sensor| {
            s.channels
                .iter()
                .filter(|c| wanted(c))
                .map(|c| s.id.channel(&*c.code))
                .collect::<Vec<_>>()
        };
        sensors.iter().flat_map(of).collect()
    };
    let count = channels(|_| true).len();
    let size = super::amounts::extent(sensors.bounds().size().to_array());
    summary.facts.push(format!("sensors: {}, with {count} channels, over {size}", ids.len()));
    for (lacking, problem) in [
        (channels(|c| c.response.is_none()), "no sensitivity, so no magnitude"),
        (channels(|c| c.axis.is_none()), "no azimuth and dip, so no polarization or moment tensor"),
    ] {
        if lacking.len() == count {
            summary.warn(format_args!("every channel has {problem}"));
        } else {
            summary.warn_of(&format!("channels with {problem}"), lacking);
        }
    }
}
