//! Every statistic of 100,000 events, and the two costly ones alone.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use seis_stats::seis_core::{Rng, Silent};
use seis_stats::{
    ClusterSettings, Clustering, Disturbance, OmoriFit, OmoriSequence, Statistics,
    StatisticsSettings,
};

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/simulate.rs"]
mod simulate;

fn statistics(criterion: &mut Criterion) {
    let (events, blasts) = simulate::blasted_mine(365, 5.0, 1);
    assert!(events.len() > 100_000);
    let log: Vec<_> =
        blasts.iter().map(|&hours| Disturbance::blast("", simulate::at(hours), None)).collect();
    let times = simulate::decay([14_000.0, 0.02, 1.1], 0.0, 24.0, &mut Rng::new(1));
    let sequence =
        [OmoriSequence::new(times, 0.0, 24.0).unwrap().with_quiet_period(2400, 24.0).unwrap()];

    let mut group = criterion.benchmark_group("100k_events");
    group.sample_size(10);
    group.bench_function("everything_with_365_blasts", |bencher| {
        bencher.iter(|| Statistics::new(&events, &log, &StatisticsSettings::default(), &Silent));
    });
    group.bench_function("clusters", |bencher| {
        bencher.iter(|| Clustering::new(&events, &ClusterSettings::default(), &Silent));
    });
    group.bench_function("one_omori_fit", |bencher| bencher.iter(|| OmoriFit::new(&sequence)));
}

criterion_group!(benches, statistics);
criterion_main!(benches);
