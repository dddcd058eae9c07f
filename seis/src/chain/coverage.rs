//! When each channel recorded and when it should have.

use std::collections::BTreeMap;

use seis_core::solve::median;
use seis_core::{ChannelId, Recording, Rejection, RejectionKind, SensorArray, SensorId, TimeSpan};

use super::spans::Spans;

/// A silence of the whole network after this long a recording is an outage; after a shorter
/// one it may be the pause between triggered records.
const CONTINUOUS_S: f64 = 60.0;
/// The channels of one triggered record start and end up to this far apart.
const RAGGED_S: f64 = 1.0;

/// The time that each channel recorded.
pub type Recorded = BTreeMap<ChannelId, Spans>;

pub fn recorded(recordings: &[Recording]) -> Recorded {
    recordings.iter().map(|c| (c.id.clone(), c.spans.clone().into())).collect()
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
    /// `network` and the outages in it, less the recordings of `out_of_step`.
    running: Spans,
    /// The sensors that never record while the others do, with when they do record.
    out_of_step: BTreeMap<SensorId, Spans>,
}

#[derive(Debug, Default)]
pub struct ChannelCoverage {
    /// When the sensor table lists the channel.
    pub listed: Spans,
    /// When it was listed and recorded.
    pub recorded: Spans,
}

/// The sensors outside the one large group that records together, though the table lists them for its time. Sensors
/// on one recorder share its clock, so they may overlap each other.
fn out_of_step(channels: &BTreeMap<ChannelId, ChannelCoverage>) -> BTreeMap<SensorId, Spans> {
    let mut sensors = BTreeMap::<&SensorId, (Spans, Spans)>::new();
    for (id, channel) in channels.iter().filter(|(_, channel)| !channel.recorded.is_empty()) {
        let (recorded, listed) = sensors.entry(&id.sensor).or_default();
        (*recorded, *listed) = (recorded.or(&channel.recorded), listed.or(&channel.listed));
    }
    let mut groups = Vec::<(Spans, Vec<&SensorId>)>::new();
    for (&id, (recorded, _)) in &sensors {
        let mut joined = (recorded.clone(), vec![id]);
        for (spans, members) in groups.extract_if(.., |(spans, _)| !spans.and(recorded).is_empty())
        {
            joined = (joined.0.or(&spans), [joined.1, members].concat());
        }
        groups.push(joined);
    }
    groups.sort_by_key(|(_, members)| members.len());
    let Some((together, _)) = groups.pop().filter(|(_, members)| 2 * members.len() > sensors.len())
    else {
        return BTreeMap::new();
    };
    let strays = groups
        .iter()
        .flat_map(|(_, members)| members)
        .filter(|id| !sensors[**id].1.and(&together).is_empty());
    strays.map(|&id| (id.clone(), sensors[id].0.clone())).collect()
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
        let out_of_step = out_of_step(&channels);
        let in_step = network.without(&out_of_step.values().flat_map(Spans::iter).collect());
        let outages = in_step.iter().zip(in_step.iter().skip(1)).filter_map(|(before, after)| {
            let silence = TimeSpan::new(before.end, after.start);
            let outage = before.seconds() >= CONTINUOUS_S.min(silence.seconds());
            outage.then_some(silence)
        });
        let running = in_step.iter().chain(outages).collect();
        Self { channels, unknown, network, running, out_of_step }
    }

    /// A row for each sensor whose clock must be wrong.
    pub fn wrong_clocks(&self) -> impl Iterator<Item = Rejection> {
        self.out_of_step.iter().filter_map(|(id, spans)| {
            let (own, others) = (spans.extent()?, self.running.extent()?);
            let detail = format!(
                "its data, from {}, never overlaps that of the other sensors, from {}; check its clock",
                own.start, others.start
            );
            Some(Rejection::new(RejectionKind::Channel, id, "doubtful_time", detail).during(own))
        })
    }

    /// The median sample rate of the listed channels that have data.
    pub fn typical_rate_hz(&self, recordings: &[Recording]) -> Option<f64> {
        let has_data = |id| self.channels.get(id).is_some_and(|c| !c.recorded.is_empty());
        median(recordings.iter().filter(|c| has_data(&c.id)).map(|c| c.rate.hz()))
    }

    /// The channels that recorded without a row in the sensor table.
    pub fn unknown_channels(&self) -> impl Iterator<Item = &ChannelId> {
        self.unknown.keys()
    }

    /// The channels that recorded in `span` without a row in the sensor table.
    pub fn unlisted(&self, span: TimeSpan) -> Vec<Rejection> {
        let mut rows = Vec::new();
        for (id, spans) in &self.unknown {
            let (cure, listed) = match self.channels.get(id) {
                Some(channel) => ("check the start and end of its rows", &channel.listed),
                None => ("add one to use it", &Spans::default()),
            };
            let detail = format!("the sensor table has no row for this channel; {cure}");
            let row = Rejection::new(RejectionKind::Channel, id, "no_sensor_row", detail);
            for unlisted in listed.holes(TimeSpan::ALL) {
                let extent = spans.within(unlisted).collect::<Spans>().extent();
                rows.extend(extent.and_then(|e| e.overlap(span)).map(|e| row.clone().during(e)));
            }
        }
        rows
    }

    /// The gaps, missing channels and unlisted channels in `span`, not yet joined.
    pub fn problems(&self, span: TimeSpan) -> Vec<Rejection> {
        let mut rows = self.unlisted(span);
        rows.extend(
            self.wrong_clocks().filter(|row| row.time.is_some_and(|time| span.contains(time))),
        );
        for (id, channel) in &self.channels {
            for (hole, whole) in self.absences(channel, span) {
                let (reason, detail) = if whole {
                    ("missing", "it is in the sensor table but in no waveform file")
                } else {
                    ("gap", "no samples in this time; the data around it is used")
                };
                let row = || Rejection::new(RejectionKind::Channel, id, reason, detail);
                rows.extend(hole.overlap(span).map(|hole| row().during(hole)));
            }
        }
        rows
    }

    /// The times near `span` in which a channel should have recorded and did not, and whether
    /// each is a whole recording.
    pub fn absences<'a>(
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
}
