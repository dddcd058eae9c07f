//! Sensors, their channels, and the array that they form.

use crate::{
    Bounds, ChannelId, Invalid, Point, Response, SensorId, SiteResponse, Time, TimeSpan, Vector,
};

/// One axis of a sensor.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Channel {
    /// The channel code.
    pub code: String,
    /// The unit vector along which ground motion gives positive counts, if known.
    pub axis: Option<Vector>,
    /// The instrument's response, if known.
    pub response: Option<Response>,
}

impl Channel {
    /// A channel of unknown axis and response.
    pub fn new(code: impl Into<String>) -> Self {
        Self { code: code.into(), axis: None, response: None }
    }

    /// This channel with its axis at an azimuth and SEED dip (−90 is up), in degrees.
    #[must_use]
    pub fn with_direction(self, azimuth_deg: f64, dip_deg: f64) -> Self {
        Self { axis: Some(Vector::from_azimuth_dip(azimuth_deg, dip_deg)), ..self }
    }

    /// This channel with a response.
    #[must_use]
    pub fn with_response(self, response: Response) -> Self {
        Self { response: Some(response), ..self }
    }
}

/// A sensor during a time in which nothing about it changed.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Sensor {
    /// Its name.
    pub id: SensorId,
    /// Where it is.
    pub position: Point,
    /// Its axes: one if uniaxial, three if triaxial, at any tilt.
    pub channels: Vec<Channel>,
    /// Whether it stands on the ground, which doubles amplitudes, and is not grouted in rock.
    pub free_surface: bool,
    /// When this description starts to hold; `None` for always.
    pub start: Option<Time>,
    /// When it stops holding; `None` for never.
    pub end: Option<Time>,
}

impl Sensor {
    /// A sensor grouted in rock, for all time.
    pub fn new(id: SensorId, position: Point, channels: Vec<Channel>) -> Self {
        Self { id, position, channels, free_surface: false, start: None, end: None }
    }

    /// The time in which this description holds.
    pub fn epoch(&self) -> TimeSpan {
        TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX))
    }

    /// The site response of its channels, if one is known.
    pub fn site(&self) -> Option<&SiteResponse> {
        self.channels.iter().find_map(|channel| channel.response.as_ref()?.site())
    }

    /// Gives this site, or none, to each channel that has a response.
    pub fn set_site(&mut self, site: Option<&SiteResponse>) {
        for channel in &mut self.channels {
            channel.response = channel.response.take().map(|response| response.with_site(site));
        }
    }

    /// The channel with this code.
    pub fn channel(&self, code: &str) -> Option<&Channel> {
        self.channels.iter().find(|channel| channel.code == code)
    }
}

/// The sensors of a mine, sorted by name and epoch. Other types name a sensor by its index here.
///
/// A sensor that was moved or replaced appears once for each epoch.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Vec<Sensor>", into = "Vec<Sensor>"))]
pub struct SensorArray {
    sensors: Vec<Sensor>,
    bounds: Bounds,
}

impl SensorArray {
    /// Sorts and checks the sensors.
    ///
    /// # Errors
    /// If there are none, a position is not finite, a sensor has a channel twice, or two sensors
    /// share a name at the same time.
    pub fn new(mut sensors: Vec<Sensor>) -> Result<Self, Invalid> {
        sensors.sort_by(|a, b| (&a.id, a.start).cmp(&(&b.id, b.start)));
        for (index, sensor) in sensors.iter().enumerate() {
            let id = &sensor.id;
            if !sensor.position.is_finite() {
                let position = format!("{:?}", sensor.position.to_array());
                return Err(Invalid::new(format!("the position of {id}"), position, "finite"));
            }
            for (n, channel) in sensor.channels.iter().enumerate() {
                if sensor.channels[..n].iter().any(|other| other.code == channel.code) {
                    let field = format!("channel {}", id.channel(&*channel.code));
                    return Err(Invalid::new(field, "listed twice", "listed once"));
                }
            }
            let next = sensors.get(index + 1).filter(|next| next.id == *id);
            if next.is_some_and(|next| next.epoch().overlap(sensor.epoch()).is_some()) {
                let allowed = "listed once at any time: give each its start and end";
                return Err(Invalid::new(format!("sensor {id}"), "listed twice", allowed));
            }
        }
        let bounds = Bounds::around(sensors.iter().map(|sensor| sensor.position))
            .ok_or_else(|| Invalid::new("the number of sensors", 0, "at least 1"))?;
        Ok(Self { sensors, bounds })
    }

    /// The index of the sensor that had this name at `time`.
    #[inline]
    pub fn find(&self, id: &SensorId, time: Time) -> Option<usize> {
        let first = self.sensors.partition_point(|sensor| sensor.id < *id);
        let mut named = self.sensors[first..].iter().take_while(|sensor| sensor.id == *id);
        named.position(|sensor| sensor.epoch().contains(time)).map(|offset| first + offset)
    }

    /// The index of the sensor that had this channel at `time`, and the channel.
    pub fn find_channel(&self, id: &ChannelId, time: Time) -> Option<(usize, &Channel)> {
        let index = self.find(&id.sensor, time)?;
        Some((index, self.sensors[index].channel(&id.code)?))
    }

    /// This array with `change` made to the sensor `id` during `epoch`. An entry that reaches beyond
    /// the epoch is split at its ends, so the indices of later sensors may change.
    ///
    /// # Errors
    /// As [`SensorArray::new`], for what `change` did.
    pub fn amended(
        &self,
        id: &SensorId,
        epoch: TimeSpan,
        mut change: impl FnMut(&mut Sensor),
    ) -> Result<Self, Invalid> {
        let mut sensors = Vec::new();
        for sensor in &self.sensors {
            let whole = sensor.epoch();
            let Some(inside) = whole.overlap(epoch).filter(|_| sensor.id == *id) else {
                sensors.push(sensor.clone());
                continue;
            };
            let mut changed = sensor.clone();
            if whole.start < inside.start {
                changed.start = Some(inside.start);
                sensors.push(Sensor { end: changed.start, ..sensor.clone() });
            }
            if inside.end < whole.end {
                changed.end = Some(inside.end);
                sensors.push(Sensor { start: changed.end, ..sensor.clone() });
            }
            change(&mut changed);
            sensors.push(changed);
        }
        Self::new(sensors)
    }

    /// The smallest box round all sensors.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The diagonal of [`SensorArray::bounds`], in metres.
    pub fn aperture_m(&self) -> f64 {
        self.bounds.size().length()
    }
}

impl std::ops::Deref for SensorArray {
    type Target = [Sensor];
    #[inline]
    fn deref(&self) -> &[Sensor] {
        &self.sensors
    }
}

impl TryFrom<Vec<Sensor>> for SensorArray {
    type Error = Invalid;
    fn try_from(sensors: Vec<Sensor>) -> Result<Self, Invalid> {
        Self::new(sensors)
    }
}

impl From<SensorArray> for Vec<Sensor> {
    fn from(array: SensorArray) -> Self {
        array.sensors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amendment_holds_for_its_sensor_and_its_epoch_alone() {
        let [a, b] = ["A", "B"].map(|station| SensorId::new("XM", station, ""));
        let sensor = |id: &SensorId| Sensor::new(id.clone(), Point::default(), Vec::new());
        let array = SensorArray::new(vec![sensor(&a), sensor(&b)]).unwrap();
        let epoch = TimeSpan::new(Time::from_nanos(10), Time::from_nanos(20));
        let moved = array.amended(&a, epoch, |sensor| sensor.position.up = 5.0).unwrap();
        let up = |id, nanos| moved[moved.find(id, Time::from_nanos(nanos)).unwrap()].position.up;
        assert_eq!([9, 10, 19, 20].map(|nanos| up(&a, nanos)), [0.0, 5.0, 5.0, 0.0]);
        assert_eq!((moved.len(), up(&b, 15)), (4, 0.0));
        assert_eq!(array.amended(&a, TimeSpan::ALL, |_| ()).unwrap(), array);
    }
}
