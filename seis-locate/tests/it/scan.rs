//! Location without picks, on functions and amplitudes whose sources are known exactly.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_core::{
    Bounds, Phase, Point, Rng, Rock, SampleRate, Sensor, SensorArray, SensorId, StraightRays, Time,
    TimeSpan, Trace, TravelTimes,
};
use seis_locate::{
    AmplitudeLocator, BackProjector, BandAmplitude, ScanFindings, ScanSettings, Scanner,
    delay_and_stack,
};

const CENTRES_HZ: [f64; 2] = [100.0, 600.0];
const SOURCE: Point = Point::new(31.0, -47.0, 18.0);

fn place(rng: &mut Rng, reach: f64) -> Point {
    [(); 3].map(|()| rng.uniform(-reach, reach)).into()
}

fn mine() -> StraightRays {
    let mut rng = Rng::new(4);
    let sensors = (0..14).map(|n| {
        Sensor::new(SensorId::new("XM", format!("S{n:02}"), ""), place(&mut rng, 170.0), Vec::new())
    });
    StraightRays::new(
        SensorArray::new(sensors.collect()).unwrap(),
        Rock::new(5700.0, 3400.0).unwrap(),
    )
}

fn volume() -> Bounds {
    Bounds::new(Point::default(), Point::default()).widened(250.0)
}

fn rate() -> SampleRate {
    SampleRate::new(800, 1).unwrap()
}

fn at(seconds: f64) -> Time {
    Time::EPOCH.plus_seconds(seconds)
}

/// Two seconds of sparse noise, with a bell of the given height at each arrival of each source.
fn functions(times: &StraightRays, sources: &[(f64, Point, f64)]) -> Vec<(usize, Trace)> {
    let mut rng = Rng::new(5);
    let mut function = |sensor: usize| {
        let arrivals = sources.iter().flat_map(|&(origin, source, height)| {
            Phase::BOTH.map(|phase| (origin + times.time(sensor, phase, source).unwrap(), height))
        });
        let arrivals: Vec<_> = arrivals.collect();
        let bells = |n: f64| {
            arrivals
                .iter()
                .map(|(time, height)| height * (-0.5 * (n - 800.0 * time).powi(2)).exp())
                .sum::<f64>()
        };
        let samples: Vec<f64> =
            (0..1600).map(|n| bells(f64::from(n)) + (rng.normal() - 1.0).max(0.0)).collect();
        (sensor, Trace::new(times.sensors()[sensor].id.channel(""), at(0.0), rate(), samples))
    };
    (0..times.sensors().len()).map(&mut function).collect()
}

fn amplitudes(
    times: &StraightRays,
    source: Point,
    site: impl Fn(usize, usize) -> f64,
) -> Vec<BandAmplitude> {
    let one = |sensor: usize, band: usize| {
        let distance = times.sensors()[sensor].position.distance(source);
        BandAmplitude::new(
            sensor,
            band,
            site(sensor, band) * (-PI * CENTRES_HZ[band] * distance / (80.0 * 3400.0)).exp()
                / distance,
        )
    };
    (0..28).map(|n| one(n / 2, n % 2)).collect()
}

fn scanner(times: &StraightRays) -> Scanner<'_> {
    let mut settings = ScanSettings::default();
    settings.bands_hz = Some(vec![[50.0, 200.0], [300.0, 1200.0]]);
    Scanner::new(times, rate(), None, &settings).unwrap()
}

#[test]
fn both_back_projections_find_a_source_between_nodes() {
    let times = mine();
    let projector = BackProjector::new(&times, volume(), 25.0, rate()).unwrap();
    let (functions, origins) =
        (functions(&times, &[(0.9003, SOURCE, 4.0)]), TimeSpan::new(at(0.85), at(0.95)));
    for (origin, method) in [
        (projector.stack(&functions, origins), "stack"),
        (projector.correlate(&functions, origins), "correlation"),
    ] {
        let origin = origin.unwrap();
        assert!(
            origin.position.distance(SOURCE) < 2.5
                && origin.time.seconds_since(at(0.9003)).abs() < 0.001,
            "{origin:?}"
        );
        assert!((0.3..4.0).contains(&origin.covariance.unwrap().rms_m()), "{origin:?}");
        assert_eq!(origin.method.unwrap(), method);
    }
    assert!(
        projector.stack(&[], origins).is_none()
            && projector.correlate(&functions[..1], origins).is_none()
    );
}

#[test]
fn a_scan_parts_overlapping_events_and_finds_none_in_noise() {
    let (times, other) = (mine(), Point::new(-90.0, 60.0, -70.0));
    let scanner = Scanner::new(&times, rate(), None, &ScanSettings::default()).unwrap();
    let all = [TimeSpan::new(at(0.0), at(2.0))];
    let ScanFindings { origins: found, .. } =
        scanner.events(&functions(&times, &[(0.9, SOURCE, 4.0), (0.93, other, 3.0)]), &all, |_| {
            Vec::new()
        });
    assert!(
        found.len() == 2
            && found[0].position.distance(SOURCE) < 3.0
            && found[1].position.distance(other) < 4.0,
        "{found:?}"
    );
    let ScanFindings { origins: found, rejected, .. } =
        scanner.events(&functions(&times, &[]), &all, |_| Vec::new());
    assert!(
        found.is_empty() && rejected.len() == 1 && rejected[0].reason == "incoherent",
        "{rejected:?}"
    );
}

#[test]
fn a_scan_refuses_a_drill_and_amplitudes_that_fit_no_source() {
    let times = mine();
    let (scanner, all) = (scanner(&times), [TimeSpan::new(at(0.0), at(2.0))]);
    let blows: Vec<_> = (0..20).map(|n| (0.4 + 0.05 * f64::from(n), SOURCE, 2.0)).collect();
    let ScanFindings { origins: found, rejected, .. } =
        scanner.events(&functions(&times, &blows), &all, |_| Vec::new());
    assert!(
        found.is_empty() && rejected.iter().any(|row| row.reason == "drilling"),
        "{found:?} {rejected:?}"
    );

    // Amplitudes judge only a detection of under twice the significance needed.
    let mut settings = scanner.settings().clone();
    settings.significance = Some(42.0);
    let scanner = Scanner::new(&times, rate(), None, &settings).unwrap();
    let faint = functions(&times, &[(0.9, SOURCE, 1.1)]);
    assert_eq!(
        scanner.events(&faint, &all, |_| amplitudes(&times, SOURCE, |_, _| 1.0)).origins.len(),
        1
    );
    let ScanFindings { origins: found, rejected, .. } = scanner
        .events(&faint, &all, |_| amplitudes(&times, SOURCE, |sensor, _| [1.0, 300.0][sensor % 2]));
    assert!(found.is_empty() && rejected[0].reason == "machine_noise", "{found:?} {rejected:?}");
}

#[test]
fn calibration_recovers_q_and_the_sites_and_then_ratios_locate() {
    let (times, mut rng) = (mine(), Rng::new(6));
    let site = |sensor: usize, band: usize| if sensor < 4 { [3.0, 0.4][band] } else { 1.0 };
    let plain = AmplitudeLocator::new(&times, volume(), &CENTRES_HZ).unwrap();
    let events: Vec<_> = (0..8)
        .map(|_| place(&mut rng, 100.0))
        .map(|source| (source, amplitudes(&times, source, site)))
        .collect();
    let fitted = plain.clone().calibrated(&events).unwrap();
    approx::assert_relative_eq!(fitted.q().unwrap(), 80.0, max_relative = 0.02);
    approx::assert_relative_eq!(fitted.site_factors()[1][..], [3.0, 0.4][..], max_relative = 0.02);

    let measured = amplitudes(&times, SOURCE, site);
    let (before, after) = (plain.locate(&measured).unwrap(), fitted.locate(&measured).unwrap());
    assert!(
        after.position.distance(SOURCE) < 1.0 && after.misfit < 0.01 && before.misfit > 0.2,
        "{before:?} {after:?}"
    );
    assert_eq!(fitted.locate(&measured[..8]).unwrap_err().reason(), "too_few_picks");
    assert!(plain.calibrated(&events[..2]).is_err());
}

#[test]
fn bad_settings_are_refused() {
    for text in [
        r#"{"spacing_m": 0}"#,
        r#"{"bands_hz": [[60, 20]]}"#,
        r#"{"bands_hz": []}"#,
        r#"{"q": -1}"#,
        r#"{"method": "best"}"#,
    ] {
        assert!(serde_json::from_str::<ScanSettings>(text).is_err(), "{text}");
    }
    let times = mine();
    for (text, field) in [
        (r#""spacing_m": 0.1"#, "spacing_m"),
        (r#""site_factors": {"S99": [1]}"#, "site_factors"),
        (r#""site_factors": {"S01": [1, 2]}"#, "site_factors"),
        (r#""max": [0, 0, -9000]"#, "max"),
    ] {
        let settings =
            serde_json::from_str(&format!(r#"{{"bands_hz": [[20, 60]], {text}}}"#)).unwrap();
        assert_eq!(Scanner::new(&times, rate(), None, &settings).unwrap_err().field, field);
    }
    let no_bands = serde_json::from_str(r#"{"method": "amplitude"}"#).unwrap();
    assert_eq!(Scanner::new(&times, rate(), None, &no_bands).unwrap_err().field, "bands_hz");
    assert!(
        delay_and_stack(&[], &[0], 5).is_err()
            && delay_and_stack(&[&[0.0]], &[0], usize::MAX).is_err()
            && delay_and_stack(&[&[0.0], &[0.0]], &[0], 5).is_err()
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn the_tiled_stack_is_the_plain_one(seed: u64, count in 1..9usize, nodes in 1..40usize, samples in 0..400usize) {
        let mut rng = Rng::new(seed);
        let traces: Vec<Vec<f32>> = (0..count).map(|_| (0..rng.below(500)).map(|_| rng.normal() as f32).collect()).collect();
        let delays: Vec<u16> = (0..count * nodes).map(|_| rng.below(90) as u16).collect();
        let fast = delay_and_stack(&traces.iter().map(Vec::as_slice).collect::<Vec<_>>(), &delays, samples).unwrap();
        prop_assert_eq!(fast.values.len(), samples);
        for sample in 0..samples {
            let sum = |row: &[u16]| row.iter().zip(&traces).map(|(&delay, trace)| trace.get(sample + usize::from(delay)).unwrap_or(&0.0)).sum();
            let sums: Vec<f32> = delays.chunks(count).map(sum).collect();
            let best = sums.iter().copied().fold(f32::MIN, f32::max);
            prop_assert_eq!((fast.values[sample], Some(fast.nodes[sample] as usize)), (best, sums.iter().position(|&sum| sum == best)));
        }
    }

    #[test]
    fn amplitude_location_ignores_the_size_of_the_source(seed: u64, power in -12..12) {
        let (times, source) = (mine(), place(&mut Rng::new(seed), 100.0));
        let locator = AmplitudeLocator::new(&times, volume(), &CENTRES_HZ).unwrap().with_decay(1.0, Some(80.0)).unwrap();
        let fit = locator.locate(&amplitudes(&times, source, |_, band| 10f64.powi(power * (1 + band as i32)))).unwrap();
        prop_assert!(fit.position.distance(source) < 2.0);
    }
}
