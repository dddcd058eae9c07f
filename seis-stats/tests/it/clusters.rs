//! Clusters and their shapes.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use seis_stats::seis_core::{Event, Point, Rng, Silent, Vector};
use seis_stats::{CloudShape, ClusterSettings, Clustering};

use crate::simulate::event;

fn scatter(count: usize, rng: &mut Rng) -> Vec<Event> {
    let one = |_| {
        event(
            rng.uniform(0.0, 100.0),
            [500.0, 500.0, 200.0].map(|side| rng.uniform(0.0, side)),
            0.0,
        )
    };
    (0..count).map(one).collect()
}

fn swarm(hours: f64, centre: [f64; 3], count: usize, rng: &mut Rng) -> Vec<Event> {
    (0..count)
        .map(|_| event(hours + rng.uniform(0.0, 2.0), centre.map(|c| c + 6.0 * rng.normal()), 0.0))
        .collect()
}

#[test]
fn an_even_scatter_has_no_clusters() {
    for count in [0, 5, 100, 3000] {
        let events = scatter(count, &mut Rng::new(1));
        assert_eq!(
            Clustering::new(&events, &ClusterSettings::default(), &Silent).unwrap().clusters,
            []
        );
    }
}

#[test]
fn swarms_are_told_apart_in_space_and_in_time() {
    let (mut rng, here, there) = (Rng::new(2), [100.0, 100.0, 100.0], [400.0, 300.0, 50.0]);
    let swarms = [(20.0, here, 200), (70.0, here, 120), (20.0, there, 60)];
    let mut events = scatter(1000, &mut rng);
    for (hours, centre, count) in swarms {
        events.extend(swarm(hours, centre, count, &mut rng));
    }
    let found = Clustering::new(&events, &ClusterSettings::default(), &Silent).unwrap();
    assert_eq!(found.clusters.len(), 3);
    for (cluster, (_, centre, count)) in found.clusters.iter().zip(swarms) {
        assert!((count..count + 12).contains(&cluster.members.len()), "{}", cluster.members.len());
        assert!(cluster.shape.centre.distance(centre.into()) < 4.0);
    }
    let mut settings = ClusterSettings::default();
    (settings.radius_m, settings.gap_s) = (Some(10.0), Some(1e12));
    assert_eq!(Clustering::new(&events, &settings, &Silent).unwrap().clusters.len(), 2);
    (settings.radius_m, settings.gap_s) = (None, Some(3600.0));
    let gap = Clustering::new(&events, &settings, &Silent).unwrap();
    assert_relative_eq!(gap.gap_s.unwrap(), 3600.0, max_relative = 1e-12);
}

#[test]
fn identical_events_are_one_cluster_and_bad_values_are_refused() {
    let settings = ClusterSettings::default();
    let mut events = vec![event(0.0, [1.0; 3], 0.0); 50];
    assert_eq!(Clustering::new(&events, &settings, &Silent).unwrap().clusters[0].members.len(), 50);
    assert!(Clustering::new(&events, &settings, &|_: &str, _: u64, _: u64| false).is_err());
    events[7].origin.position.up = f64::NAN;
    assert!(Clustering::new(&events, &settings, &Silent).is_err());
    let mut wrong = [settings; 3];
    (wrong[0].radius_m, wrong[1].gap_s, wrong[2].min_events) = (Some(0.0), Some(f64::NAN), Some(2));
    assert!(wrong.iter().all(|settings| Clustering::new(&[], settings, &Silent).is_err()));
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn a_plane_gives_back_its_strike_dip_and_size(strike in 1.0..359.0f64, dip in 1.0..89.0f64) {
        let along = Vector::from_azimuth_dip(strike, 0.0);
        let down = Vector::from_azimuth_dip(strike + 90.0, dip);
        let centre = Point::new(8000.0, 2000.0, -1200.0);
        let corners = [(30.0, 10.0), (30.0, -10.0), (-30.0, 10.0), (-30.0, -10.0), (0.0, 0.0)];
        let shape = CloudShape::of(corners.map(|(a, d)| centre + along * a + down * d)).unwrap();
        assert_abs_diff_eq!(shape.strike_deg, strike, epsilon = 1e-6);
        assert_abs_diff_eq!(shape.dip_deg, dip, epsilon = 1e-6);
        assert_abs_diff_eq!(shape.axes[0].length_m, 120.0, epsilon = 1e-6);
        assert_abs_diff_eq!(shape.axes[1].plunge_deg, dip, epsilon = 1e-6);
        assert_abs_diff_eq!(shape.planarity, 1.0, epsilon = 1e-6);
    }
}
