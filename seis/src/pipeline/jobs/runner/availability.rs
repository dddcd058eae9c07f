//! How much of the time each channel delivered data.

use std::collections::BTreeMap;

use seis_core::{ChannelId, Rejection, RejectionKind, TimeSpan};
use seis_io::table::Cell;

use crate::chain::coverage::{ChannelCoverage, Coverage};
use crate::chain::spans::Spans;
use crate::pipeline::error::Error;
use crate::pipeline::results::{AVAILABILITY, ResultsFolder};

/// How much of the time one channel delivered data: a row of `availability.csv`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Availability {
    /// The channel.
    pub channel: ChannelId,
    /// From its first sample to its last.
    pub extent: Option<TimeSpan>,
    /// The seconds in which it was listed and the network was recording or had an outage.
    pub expected_s: f64,
    /// The seconds for which it has samples.
    pub recorded_s: f64,
    /// The part of `recorded_s` in which it was dead.
    pub dead_s: f64,
    /// The number of separate times in which it was expected and has no samples.
    pub gaps: usize,
}

seis_core::approx_by_parts!(
    Availability,
    close [extent, expected_s, recorded_s, dead_s],
    equal [channel, gaps]
);

impl Availability {
    /// The share of the expected time in which the channel recorded and was not dead.
    pub fn available_pct(&self) -> Option<f64> {
        (self.expected_s > 0.0).then(|| 100.0 * (self.recorded_s - self.dead_s) / self.expected_s)
    }
}

/// A row for each channel of the sensor table, for the time in `span`.
pub fn availability(
    coverage: &Coverage,
    span: TimeSpan,
    rejected: &[Rejection],
) -> Vec<Availability> {
    let mut dead = BTreeMap::<&str, Vec<TimeSpan>>::new();
    for row in rejected.iter().filter(|r| r.what == RejectionKind::Channel && r.reason == "dead") {
        let during = row.time.zip(row.end).map(|(start, end)| TimeSpan::new(start, end));
        dead.entry(&row.name).or_default().extend(during);
    }
    let row = |(id, channel): (&ChannelId, &ChannelCoverage)| {
        let recorded: Spans = channel.recorded.within(span).collect();
        let absences = coverage.absences(channel, span).filter_map(|(hole, _)| hole.overlap(span));
        let absent: Spans = absences.collect();
        let dead = Spans::from(dead.remove(&*id.to_string()).unwrap_or_default());
        Availability {
            channel: id.clone(),
            extent: recorded.extent(),
            expected_s: recorded.seconds() + absent.seconds(),
            recorded_s: recorded.seconds(),
            dead_s: dead.and(&recorded).seconds(),
            gaps: absent.iter().count(),
        }
    };
    coverage.channels.iter().map(row).collect()
}

pub fn write_availability(folder: &ResultsFolder, rows: &[Availability]) -> Result<(), Error> {
    const HEADER: &str = "network,station,location,channel,start,end,\
                          expected_s,recorded_s,dead_s,gaps,available_pct";
    let rows = rows.iter().map(|row| {
        let sensor = &row.channel.sensor;
        [
            (&sensor.network).into(),
            (&sensor.station).into(),
            (&sensor.location).into(),
            (&row.channel.code).into(),
            row.extent.map(|extent| extent.start).into(),
            row.extent.map(|extent| extent.end).into(),
            Cell::decimals(row.expected_s, 3),
            Cell::decimals(row.recorded_s, 3),
            Cell::decimals(row.dead_s, 3),
            row.gaps.into(),
            Cell::decimals(row.available_pct(), 2),
        ]
    });
    let header: Vec<_> = HEADER.split(',').collect();
    Ok(seis_io::table::save_table(folder.file(AVAILABILITY), &header, rows)?)
}
