//! The hours of `[blasts]`, on a mine whose events fall in the first seconds of 1 January, UTC.

use seis::pipeline::BlastSettings;

use crate::common::Sandbox;

#[test]
fn hours_may_fill_the_day_and_follow_summer_time() {
    let sandbox = Sandbox::new();
    sandbox.ok(["demo", "m", "--seconds", "10"]);
    let project = sandbox.read("m/seis.toml");
    let with = |keys: &str| sandbox.write("m/seis.toml", format!("{project}\n[blasts]\n{keys}"));
    // Sydney is 10 hours ahead of UTC, and in January 11.
    for (keys, in_hours) in [
        ("hours = ['00:00-24:00']", true),
        ("hours = ['10:55-11:05']\ntime_zone = 'Australia/Sydney'", true),
        ("hours = ['09:55-10:05']\ntime_zone = 'Australia/Sydney'", false),
    ] {
        with(keys);
        sandbox.ok(["process", "m", "--out", "out"]);
        let events = sandbox.table("out/events.csv");
        assert!(!events.is_empty());
        assert!(
            events.iter().all(|row| row["flags"].contains("blast_hours") == in_hours),
            "{keys}"
        );
    }
    with("time_zone = 'Australia/Atlantis'");
    assert!(sandbox.fails(["process", "m", "--out", "out"]).contains("such as Australia/Perth"));
    with("time_zone = 'Australia/Sydney'\nutc_offset_h = 10");
    assert!(sandbox.fails(["process", "m", "--out", "out"]).contains("left out where time_zone"));
}

#[test]
fn the_clock_changes_at_the_moment_that_the_zone_does() {
    let mut settings = BlastSettings::default();
    settings.time_zone = Some("Europe/Stockholm".to_owned());
    let times = ["2026-03-29T00:59:59Z", "2026-03-29T01:00:00Z", "2026-10-25T01:00:00Z"];
    assert_eq!(times.map(|time| settings.utc_offset_h_at(time.parse().unwrap())), [1.0, 2.0, 1.0]);
}
