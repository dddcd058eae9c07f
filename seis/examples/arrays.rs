//! From arrays of samples to a catalogue, with no file.

use seis::chain::{ChainSettings, Processor};
use seis::{Channel, Motion, Point, Response, Rock, SampleRate, Sensor, SensorArray, SensorId};
use seis::{Rng, Silent, StraightRays, Time, Trace};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (start, rate) = (Time::from_date(2026, 3, 2)?, SampleRate::from_hz(6000.0)?);
    let (rock, source) = (Rock::new(5900.0, 3450.0)?, Point::new(120.0, 90.0, 70.0));
    let geophone = Channel::new("GPZ").with_response(Response::new(1e8, Motion::Velocity)?);
    let (mut sensors, mut traces, mut noise) = (Vec::new(), Vec::new(), Rng::new(1));
    for corner in 0..8 {
        let position = Point::from([0, 1, 2].map(|axis| f64::from(corner >> axis & 1) * 300.0));
        // Your own counts go here. These are noise, and the P and S waves of one event at 1 s.
        let pulse = |age: f64| (2e3 * age.max(0.0)).sin() * (-600.0 * age.abs()).exp();
        let samples = (0..12_000).map(|n| {
            let age = |speed| f64::from(n) / rate.hz() - 1.0 - source.distance(position) / speed;
            noise.normal() + 100.0 * pulse(age(rock.vp())) + 400.0 * pulse(age(rock.vs()))
        });
        let id = SensorId::new("XM", format!("S{corner}"), "");
        traces.push(Trace::new(id.channel("GPZ"), start, rate, samples.collect::<Vec<_>>()));
        sensors.push(Sensor::new(id, position, vec![geophone.clone()]));
    }

    let times = StraightRays::new(SensorArray::new(sensors)?, rock);
    let processor = Processor::new(times, rate.hz(), &ChainSettings::default())?;
    let found = processor.process(&traces, &Silent)?;
    for event in &found.events {
        println!("{} {:.1} {:?}", event.origin.time, event.origin.position, event.source.mw);
    }
    assert!(found.events[0].origin.position.distance(source) < 2.0);
    Ok(())
}
