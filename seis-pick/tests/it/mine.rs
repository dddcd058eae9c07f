//! A made-up array whose arrivals are damped sines that begin at exactly known times.

use std::sync::Arc;

use seis_core::{
    Channel, Phase, Point, Record, Rng, Rock, SampleRate, Sensor, SensorArray, SensorId,
    StraightRays, Time, Trace, Vector,
};
use seis_locate::{LocateSettings, Locator};
use seis_pick::{Detections, PickSettings, Picker, clean};

pub struct Mine {
    pub sensors: SensorArray,
    pub rock: Rock,
    pub traces: Vec<Trace>,
    /// The distance over which waves fade by a factor e.
    pub fading_m: f64,
    /// The angular frequency of every wave.
    omega: f64,
}

pub fn at(seconds: f64) -> Time {
    Time::EPOCH.plus_seconds(1e9 + seconds)
}

impl Mine {
    /// Twelve tilted sensors, every other one triaxial, in a cube of `size_m`; noise of 1 count.
    pub fn new(seed: u64, size_m: f64, rate: u32, seconds: f64) -> Self {
        Self::of_clusters(seed, &[[0.0; 3]], 12, size_m, rate, seconds)
    }

    /// As many such sensors round each centre.
    pub fn of_clusters(
        seed: u64,
        centres: &[[f64; 3]],
        each: usize,
        size_m: f64,
        rate: u32,
        seconds: f64,
    ) -> Self {
        let (mut rng, rate) = (Rng::new(seed), SampleRate::new(rate, 1).unwrap());
        let (mut sensors, mut traces) = (Vec::new(), Vec::new());
        for number in 0..each * centres.len() {
            let side = |axis: usize| if number >> axis & 1 == 1 { 1.0 } else { -1.0 };
            let position = Point::from([0, 1, 2].map(|axis| {
                centres[number / each][axis] + side(axis) * size_m * rng.uniform(0.15, 0.5)
            }));
            let (azimuth, dip) = (rng.uniform(0.0, 360.0), rng.uniform(-80.0, -10.0));
            let axes = [(azimuth, dip), (azimuth, dip + 90.0), (azimuth + 90.0, 0.0)];
            let channels = (1..).zip(axes).take(if number % 2 == 0 { 3 } else { 1 });
            let channels = channels.map(|(n, (azimuth, dip))| {
                Channel::new(format!("GP{n}")).with_direction(azimuth, dip)
            });
            let sensor = Sensor::new(
                SensorId::new("XM", format!("S{number:02}"), ""),
                position,
                channels.collect(),
            );
            for channel in &sensor.channels {
                let noise: Vec<f64> =
                    (0..(seconds * rate.hz()) as usize).map(|_| 300.0 + rng.normal()).collect();
                traces.push(Trace::new(sensor.id.channel(&*channel.code), at(0.0), rate, noise));
            }
            sensors.push(sensor);
        }
        let (sensors, rock) =
            (SensorArray::new(sensors).unwrap(), Rock::new(5800.0, 3400.0).unwrap());
        Self { sensors, rock, traces, fading_m: f64::INFINITY, omega: 0.45 * rate.hz() }
    }

    /// Adds one wave to every trace. `motion` gives its amplitude and direction from the ray's direction.
    pub fn wave(
        &mut self,
        origin_s: f64,
        source: Point,
        phase: Phase,
        motion: impl Fn(Vector) -> Vector,
    ) {
        for trace in &mut self.traces {
            let (index, channel) = self.sensors.find_channel(&trace.id, at(0.0)).unwrap();
            let offset = self.sensors[index].position - source;
            let amplitude = motion(offset.unit().unwrap()).dot(channel.axis.unwrap())
                * (-offset.length() / self.fading_m).exp();
            let (onset, rate) =
                (origin_s + offset.length() / self.rock.speed(phase), trace.rate.hz());
            for (n, sample) in trace
                .samples_mut()
                .iter_mut()
                .enumerate()
                .skip((onset * rate).ceil() as usize)
                .take(200)
            {
                let angle = self.omega * (n as f64 / rate - onset);
                *sample += amplitude * angle.sin() * (-0.25 * angle).exp();
            }
        }
    }

    /// A source with dilatations to the west, compressions to the east, and a strong S wave.
    pub fn shear(&mut self, origin_s: f64, source: [f64; 3], size: f64) {
        self.wave(origin_s, source.into(), Phase::P, |ray| ray * size.copysign(ray.east));
        self.wave(origin_s, source.into(), Phase::S, |ray| {
            ray.cross(Vector::new(0.1, 0.2, 1.0)) * (3.0 * size)
        });
    }

    /// An explosion.
    pub fn shot(&mut self, origin_s: f64, source: [f64; 3], size: f64) {
        self.wave(origin_s, source.into(), Phase::P, |ray| ray * size);
    }

    pub fn records(&self) -> Vec<Record> {
        Record::gather(&self.sensors, self.traces.clone()).0
    }

    pub fn times(&self) -> Arc<StraightRays> {
        Arc::new(StraightRays::new(self.sensors.clone(), self.rock))
    }

    pub fn picker(&self) -> Picker<'static> {
        Picker::new(self.times(), self.traces[0].rate.hz(), None, &PickSettings::default()).unwrap()
    }

    pub fn process(&self) -> Detections {
        let (times, mut records) = (self.times(), self.records());
        let locator = Locator::new(&*times, &LocateSettings::default()).unwrap();
        let problems = clean(&mut records);
        let mut found = self
            .picker()
            .events(&mut records, |picks, guess| locator.locate_from(picks, guess.position));
        found.rejected.extend(problems);
        found
    }

    /// The sorted reasons for what was left out, each once.
    pub fn reasons(found: &Detections) -> Vec<&str> {
        let reasons: std::collections::BTreeSet<&str> =
            found.rejected.iter().map(|r| &*r.reason).collect();
        reasons.into_iter().collect()
    }
}
