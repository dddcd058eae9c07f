//! When each channel recorded and when it should have: gaps and availability.

use std::collections::BTreeMap;

use seis_core::{ChannelId, Rejection, RejectionKind, SampleRate, SensorArray, TimeSpan};
use seis_io::table::Cell;
use seis_io::waveform::Archive;

use super::spans::Spans;
use crate::pipeline::error::Error;
use crate::pipeline::results::ResultsFolder;

pub(super) const FILE: &str = "availability.csv";

/// A silence of the whole network after this long a recording is an outage; after a shorter
/// one it may be the pause between triggered records.
const CONTINUOUS_S: f64 = 60.0;
/// The channels of one triggered record start and end up to this far apart.
const RAGGED_S: f64 = 1.0;

/// The time that each channel recorded.
pub type Recorded = BTreeMap<ChannelId, Spans>;

pub fn recorded(archive: &Archive) -> Recorded {
    archive.coverage().iter().map(|c| (c.id.clone(), c.spans.clone().into())).collect()
}

/// The recordings, set against the sensor table.
#[derive(Debug, Default)]
pub struct Coverage {
    /// Each channel of the sensor table.
    pub channels: BTreeMap<ChannelId, ChannelCoverage>,
    /// Recordings that no row of the sensor table describes.
    unknown: Recorded,
    /// When any channel of the table recorded.
    pub network: Spans,
    /// `network` and the outages in it.
    running: Spans,
}

#[derive(Debug, Default)]
pub struct ChannelCoverage {
    /// When the sensor table lists the channel.
    pub listed: Spans,
    /// When it was listed and recorded.
    pub recorded: Spans,
}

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

impl Coverage {
    pub fn new(array: &SensorArray, recorded: &Recorded) -> Self {
        let mut channels = BTreeMap::<ChannelId, ChannelCoverage>::new();
        for sensor in array.iter() {
            for channel in &sensor.channels {
                let entry = channels.entry(sensor.id.channel(&*channel.code)).or_default();
                entry.listed = entry.listed.iter().chain([sensor.epoch()]).collect();
            }
        }
        let mut unknown = Recorded::new();
        for (id, spans) in recorded {
            let unlisted = match channels.get_mut(id) {
                Some(channel) => {
                    channel.recorded = spans.and(&channel.listed);
                    spans.without(&channel.listed)
                }
                None => spans.clone(),
            };
            if !unlisted.is_empty() {
                unknown.insert(id.clone(), unlisted);
            }
        }
        let network: Spans = channels.values().flat_map(|c| c.recorded.iter()).collect();
        let outages = network.iter().zip(network.iter().skip(1)).filter_map(|(before, after)| {
            let silence = TimeSpan::new(before.end, after.start);
            let outage = before.seconds() >= CONTINUOUS_S.min(silence.seconds());
            outage.then_some(silence)
        });
        let running = network.iter().chain(outages).collect();
        Self { channels, unknown, network, running }
    }

    /// The sample rate of each listed channel that has data.
    pub fn rates(&self, archive: &Archive) -> Vec<SampleRate> {
        let has_data = |id| self.channels.get(id).is_some_and(|c| !c.recorded.is_empty());
        archive.coverage().iter().filter(|c| has_data(&c.id)).map(|c| c.rate).collect()
    }

    /// The channels that recorded without a row in the sensor table.
    pub fn unknown_channels(&self) -> impl Iterator<Item = &ChannelId> {
        self.unknown.keys()
    }

    /// The gaps, missing channels and unknown channels in `span`, not yet joined.
    pub fn problems(&self, span: TimeSpan) -> Vec<Rejection> {
        let mut rows = Vec::new();
        let mut add = |id: &ChannelId, reason, detail: &str, during: TimeSpan| {
            let row = || Rejection::new(RejectionKind::Channel, id, reason, detail);
            rows.extend(during.overlap(span).map(|during| row().during(during)));
        };
        for (id, spans) in &self.unknown {
            let (cure, listed) = match self.channels.get(id) {
                Some(channel) => ("check the start and end of its rows", &channel.listed),
                None => ("add one to use it", &Spans::default()),
            };
            let detail = format!("the sensor table has no row for this channel; {cure}");
            for unlisted in listed.holes(TimeSpan::ALL) {
                let extent = spans.within(unlisted).collect::<Spans>().extent();
                extent.into_iter().for_each(|extent| add(id, "no_sensor_row", &detail, extent));
            }
        }
        for (id, channel) in &self.channels {
            for (hole, whole) in self.absences(channel, span) {
                if whole {
                    add(id, "missing", "it is in the sensor table but in no waveform file", hole);
                } else {
                    add(id, "gap", "no samples in this time; the data around it is used", hole);
                }
            }
        }
        rows
    }

    /// The times near `span` in which a channel should have recorded and did not, and whether
    /// each is a whole recording.
    fn absences<'a>(
        &'a self,
        channel: &'a ChannelCoverage,
        span: TimeSpan,
    ) -> impl Iterator<Item = (TimeSpan, bool)> + 'a {
        let expected = self.running.meeting(span).flat_map(|run| channel.listed.within(run));
        expected.flat_map(|run| {
            channel.recorded.holes(run).filter_map(move |hole| {
                let at_edge = hole.start == run.start || hole.end == run.end;
                (hole == run || !at_edge || hole.seconds() > RAGGED_S)
                    .then_some((hole, hole == run))
            })
        })
    }

    /// A row for each channel of the sensor table, for the time in `span`.
    pub fn availability(&self, span: TimeSpan, rejected: &[Rejection]) -> Vec<Availability> {
        let mut dead = BTreeMap::<&str, Vec<TimeSpan>>::new();
        for row in
            rejected.iter().filter(|r| r.what == RejectionKind::Channel && r.reason == "dead")
        {
            let during = row.time.zip(row.end).map(|(start, end)| TimeSpan::new(start, end));
            dead.entry(&row.name).or_default().extend(during);
        }
        let row = |(id, channel): (&ChannelId, &ChannelCoverage)| {
            let recorded: Spans = channel.recorded.within(span).collect();
            let absences = self.absences(channel, span).filter_map(|(hole, _)| hole.overlap(span));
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
        self.channels.iter().map(row).collect()
    }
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
    Ok(seis_io::table::save_table(folder.file(FILE), &header, rows)?)
}
