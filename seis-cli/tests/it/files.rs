//! Inputs as they really are, through the commands.

use crate::common::Sandbox;
use crate::small_mine::{EVENTS, SmallMine, miniseed};

#[test]
fn a_sensor_with_a_wrong_clock_is_named_and_costs_the_others_nothing() {
    let (sandbox, mut mine) = (Sandbox::new(), SmallMine::new());
    mine.set_up(&sandbox, "mine");
    let late = mine.traces[0].id.sensor.clone();
    mine.traces[0].start = mine.traces[0].start.plus_seconds(45.0);
    sandbox.write("mine/waveforms/all.mseed", miniseed(&mine.traces));
    for command in ["check mine", "process mine --out out"] {
        let outcome = sandbox.run(command.split(' '));
        let said = outcome.stdout + &outcome.stderr;
        assert!(
            said.lines().any(|line| line.contains(&late.to_string()) && line.contains("clock")),
            "{said}"
        );
    }
    let others = sandbox
        .table("out/availability.csv")
        .into_iter()
        .filter(|row| row["station"] != late.station);
    assert_eq!(others.map(|row| row["available_pct"].clone()).collect::<Vec<_>>(), ["100"; 9]);
    assert_eq!(sandbox.table("out/events.csv").len(), EVENTS);
}

#[test]
fn a_catalogue_without_known_positions_names_its_columns() {
    let sandbox = Sandbox::new();
    sandbox.write("events.csv", "Time,Rechts,Hoch,Teufe,Mw\n2025-03-14T17:30Z,1,2,3,-1\n");
    for command in ["stats events.csv --out out", "export events.csv --format dxf --out out"] {
        let said = sandbox.run(command.split(' ')).stderr;
        assert!(said.contains("Rechts, Hoch, Teufe") && said.contains("--column"), "{said}");
    }
}
