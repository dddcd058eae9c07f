//! A replay of 120 days in three areas and the whole mine: 150,000 events and 23,000 rows.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use seis_stats::seis_core::{Point, Rng, Silent};
use seis_stats::{Disturbance, HazardModel, HazardSettings, Reentry, ReentryRules};

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/simulate.rs"]
mod simulate;

use simulate::{at, at_rate, cube, response};

const HOURS: f64 = 120.0 * 24.0;

fn status(criterion: &mut Criterion) {
    let (mut rng, mut events, mut log) = (Rng::new(1), Vec::new(), Vec::new());
    let mut volumes = vec![None];
    for (east, per_h) in [(0.0, 4.0), (500.0, 9.0), (1000.0, 22.0)] {
        let fired: Vec<f64> = (0..80).map(|_| rng.uniform(0.0, HOURS)).collect();
        let rate =
            |hours| per_h * (1.0 + fired.iter().map(|&t| response(3.0, t, hours)).sum::<f64>());
        events.extend(at_rate(rate, HOURS, east, &mut rng));
        let face = Some(Point::new(east + 50.0, 50.0, 50.0));
        log.extend(fired.iter().map(|&hours| Disturbance::blast("", at(hours), face)));
        volumes.push(Some(cube(east)));
    }
    assert!(events.len() > 150_000);
    let times: Vec<_> = (0..5760).map(|step| at(f64::from(step) / 2.0)).collect();

    let mut group = criterion.benchmark_group("150k_events");
    group.sample_size(10);
    group.bench_function("replay_23k_rows", |bencher| {
        bencher.iter(|| {
            let (reentry, rules) = (Reentry::new(&events, &log), ReentryRules::default());
            let each = volumes.iter().map(|v| reentry.replay(v.as_ref(), &rules, &times, &Silent));
            each.collect::<Result<Vec<_>, _>>().unwrap()
        });
    });
    group.bench_function("hazard_grid", |bencher| {
        let settings = HazardSettings::default();
        bencher.iter(|| HazardModel::new(&events, 0.5, &settings).unwrap().grid(&Silent).unwrap());
    });
}

criterion_group!(benches, status);
criterion_main!(benches);
