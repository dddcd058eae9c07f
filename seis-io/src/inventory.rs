//! Channels as files list them, and their assembly into sensors.

use std::collections::BTreeMap;
use std::path::PathBuf;

use seis_core::{Channel, ChannelId, Point, Sensor, SensorArray, SensorId, Time, TimeSpan};

use crate::{Error, MineGrid, Problem};

/// How far apart the channels of one sensor may be listed, in metres.
pub(crate) const SAME_PLACE_M: f64 = 1.0;
/// Assembly takes time as the square of this.
pub(crate) const MAX_EPOCHS: usize = 2000;

/// One channel during a time in which nothing about it changed.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ChannelEpoch {
    pub(crate) sensor: SensorId,
    pub(crate) channel: Channel,
    pub(crate) position: Point,
    pub(crate) free_surface: Option<bool>,
    pub(crate) start: Option<Time>,
    pub(crate) end: Option<Time>,
    pub(crate) file: PathBuf,
    pub(crate) line: u64,
}

impl ChannelEpoch {
    pub(crate) fn id(&self) -> ChannelId {
        self.sensor.channel(&*self.channel.code)
    }

    pub(crate) fn span(&self) -> TimeSpan {
        TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX))
    }

    fn error(&self, message: String) -> Error {
        Error::content(&self.file, Some(self.line), message)
    }

    /// Where this is listed, as seen from another listing.
    fn place_from(&self, other: &Self) -> String {
        let line = self.line;
        if self.file == other.file {
            format!("line {line}")
        } else {
            format!("line {line} of {}", self.file.display())
        }
    }
}

/// The channels that one or more files list, each with its epoch and the line that it came from.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Inventory {
    pub(crate) channels: Vec<ChannelEpoch>,
    grid: Option<MineGrid>,
    /// Whether any file gave its positions in the mine grid.
    cartesian: bool,
    free_surface: bool,
}

impl Inventory {
    pub(crate) fn new(channels: Vec<ChannelEpoch>, grid: Option<MineGrid>) -> Self {
        Self { channels, grid, cartesian: grid.is_none(), free_surface: false }
    }

    /// The grid by which latitude and longitude were converted, if the file gave those.
    pub fn grid(&self) -> Option<MineGrid> {
        self.grid
    }

    /// Whether every file gave latitude and longitude.
    pub fn is_geographic(&self) -> bool {
        !self.cartesian
    }

    /// Each channel as listed, with its name and the time for which the listing holds.
    pub fn channels(&self) -> impl Iterator<Item = (ChannelId, TimeSpan, &Channel)> {
        self.channels.iter().map(|epoch| (epoch.id(), epoch.span(), &epoch.channel))
    }

    /// States whether the sensors stand on the ground, for those whose own rows do not say.
    #[must_use]
    pub fn with_free_surface(mut self, free_surface: bool) -> Self {
        self.free_surface = free_surface;
        self
    }

    /// Adds the channels of another network.
    pub fn merge(&mut self, other: Self) {
        self.channels.extend(other.channels);
        self.grid = self.grid.or(other.grid);
        self.cartesian |= other.cartesian;
    }

    /// Joins the channels into sensors, one for each time in which none of its channels changed.
    ///
    /// # Errors
    /// Every channel that is listed twice at one time, ends before it starts, or lies over a metre
    /// from the rest of its sensor.
    pub fn into_sensors(self) -> Result<SensorArray, Error> {
        self.check()?;
        let sensors = self.by_sensor().flat_map(|epochs| assemble(&epochs, self.free_surface));
        Ok(SensorArray::new(sensors.collect())?)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::all(self.by_sensor().flat_map(|epochs| conflicts(&epochs)).collect())
    }

    fn by_sensor(&self) -> impl Iterator<Item = Vec<&ChannelEpoch>> {
        let mut by_sensor: BTreeMap<&SensorId, Vec<&ChannelEpoch>> = BTreeMap::new();
        for epoch in &self.channels {
            by_sensor.entry(&epoch.sensor).or_default().push(epoch);
        }
        by_sensor.into_values()
    }
}

pub(crate) fn limits(span: TimeSpan) -> (Option<Time>, Option<Time>) {
    (Some(span.start).filter(|&t| t != Time::MIN), Some(span.end).filter(|&t| t != Time::MAX))
}

/// What is wrong among the channels of one sensor.
fn conflicts(epochs: &[&ChannelEpoch]) -> Vec<Error> {
    if let Some(extra) = epochs.get(MAX_EPOCHS) {
        let message = format!("{} has over the limit of {MAX_EPOCHS} channel epochs", extra.sensor);
        return vec![Error::located(&extra.file, Some(extra.line), Problem::TooLarge(message))];
    }
    let conflict = |(index, epoch): (usize, &&ChannelEpoch)| {
        let id = epoch.id();
        if epoch.span().start >= epoch.span().end {
            return Some(epoch.error(format!("channel {id} must start before it ends")));
        }
        let mut earlier =
            epochs[..index].iter().filter(|e| e.span().overlap(epoch.span()).is_some());
        if let Some(twin) = earlier.clone().find(|other| other.channel.code == epoch.channel.code) {
            return Some(epoch.error(format!(
                "channel {id} is listed twice, also on {}; remove one, or give each its start and end",
                twin.place_from(epoch)
            )));
        }
        let first = earlier.next()?;
        let distance = first.position.distance(epoch.position);
        (distance > SAME_PLACE_M).then(|| {
            epoch.error(format!(
                "channel {id} lies {distance:.1} m from the same sensor's channel on {}; \
                 correct its position, or give it a location code of its own",
                first.place_from(epoch)
            ))
        })
    };
    epochs.iter().enumerate().filter_map(conflict).collect()
}

fn assemble(epochs: &[&ChannelEpoch], free_surface: bool) -> Vec<Sensor> {
    let mut cuts: Vec<Time> = epochs.iter().flat_map(|e| [e.span().start, e.span().end]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let mut sensors: Vec<Sensor> = Vec::new();
    for pair in cuts.windows(2) {
        let active: Vec<_> = epochs.iter().filter(|epoch| epoch.span().contains(pair[0])).collect();
        let Some(first) = active.first() else { continue };
        let channels = active.iter().map(|epoch| epoch.channel.clone()).collect();
        let mut sensor = Sensor::new(first.sensor.clone(), first.position, channels);
        sensor.free_surface = active.iter().find_map(|e| e.free_surface).unwrap_or(free_surface);
        (sensor.start, sensor.end) = limits(TimeSpan::new(pair[0], pair[1]));
        let unchanged = |last: &&mut Sensor| {
            (last.end, last.position, last.free_surface, &last.channels)
                == (sensor.start, sensor.position, sensor.free_surface, &sensor.channels)
        };
        match sensors.last_mut().filter(unchanged) {
            Some(last) => last.end = sensor.end,
            None => sensors.push(sensor),
        }
    }
    sensors
}
