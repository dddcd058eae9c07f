//! Q and site responses from many events, against the closed forms that made the records.

use approx::assert_relative_eq;
use seis_source::seis_core::num_complex::Complex64;
use seis_source::seis_core::signal::apply_transfer;
use seis_source::seis_core::{Rock, SiteResponse};
use seis_source::{Error, EventSize, Sizer, SourceSettings, estimate_sites};

use crate::mine::{Mine, Source};

const SENSORS: usize = 8;

/// Three sensors in four ring, each at its own frequency.
fn site(sensor: usize, hz: f64) -> Complex64 {
    let s = Complex64::new(0.0, hz / (300.0 + 40.0 * sensor as f64));
    if sensor.is_multiple_of(4) {
        Complex64::ONE
    } else {
        (s * 0.4 + 1.0) / (s * s + s * 0.4 + 1.0)
    }
}

fn corner_hz(event: u64) -> f64 {
    70.0 * 1.13f64.powi(event as i32)
}

/// Each seed puts the sensors at other distances. The true Q is 300.
fn size(event: u64, seed: u64, sites: &[(usize, SiteResponse)], q: Option<f64>) -> EventSize {
    let rock = Rock::new(5900.0, 3450.0).unwrap();
    let mine = Mine { rock, sensors: SENSORS, seed, noise_m_s: 1e-9, ..Mine::default() };
    let source = Source { corner_hz: corner_hz(event), ..Source::default() };
    let mut records = mine.record(&[source]);
    for record in &mut records {
        let known = sites.iter().find(|(sensor, _)| *sensor == record.sensor);
        for component in &mut record.components {
            let ringing = |hz| site(record.sensor, hz);
            apply_transfer(component.trace.samples_mut(), mine.rate_hz, ringing).unwrap();
            let response = component.channel.response.take().unwrap();
            component.channel.response = Some(response.with_site(known.map(|(_, site)| site)));
        }
    }
    let mut settings = SourceSettings::default();
    (settings.qp, settings.qs) = (q, q);
    Sizer::new(mine.times(), rock, &settings).unwrap().size(&source.origin(), &[], &records, &[])
}

#[test]
fn ringing_sensors_no_longer_set_the_corner() -> Result<(), Error> {
    let sizes: Vec<EventSize> = (0..18).map(|event| size(event, event, &[], None)).collect();
    let found = estimate_sites(&sizes, &SourceSettings::default())?;
    let q = found.qs.unwrap().q;
    assert_relative_eq!(q, 300.0, max_relative = 0.12);
    assert_eq!(found.sites.len(), SENSORS);
    for (sensor, response) in &found.sites {
        for hz in [100.0, 250.0, 400.0, 630.0, 1000.0] {
            let ratio = response.at(hz).norm() / site(*sensor, hz).norm();
            assert!(ratio.ln().abs() < 0.25, "sensor {sensor} at {hz} Hz: {ratio}");
        }
    }
    let corner = |sites| size(9, 99, sites, Some(q)).parameters.corner.unwrap().value();
    assert_relative_eq!(corner(&found.sites), corner_hz(9), max_relative = 0.08);
    assert!(corner(&[]) > 1.3 * corner_hz(9), "{}", corner(&[]));

    let few = estimate_sites(&sizes[..9], &SourceSettings::default());
    assert!(matches!(few, Err(Error::TooFew { found: 9, .. })), "{few:?}");
    Ok(())
}

#[test]
fn events_in_one_spot_leave_q_as_given() -> Result<(), Error> {
    let sizes: Vec<EventSize> = (0..12).map(|event| size(event, 1, &[], Some(300.0))).collect();
    let found = estimate_sites(&sizes, &SourceSettings::default())?;
    assert_eq!((found.qp, found.qs, found.sites.len()), (None, None, SENSORS));
    Ok(())
}
