//! StationXML, QuakeML, NonLinLoc and vendors' files, against what other programs read in them.

use std::path::{Path, PathBuf};

use seis_core::approx::assert_relative_eq;
use seis_core::num_complex::Complex64;
use seis_core::{Motion, Time};
use seis_io::nonlinloc::NonLinLocGrid;
use seis_io::table::TableOptions;
use seis_io::{Geographic, MineGrid};
use serde_json::Value;

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name)
}

/// The files whose names hold `part`, each with what is expected of it.
fn corpus(part: &str) -> Vec<(PathBuf, Value)> {
    let all: serde_json::Map<_, _> =
        seis_io::read_json(data("formats/metadata/expected.json")).unwrap();
    let chosen = all.into_iter().filter(|(name, _)| name.contains(part));
    chosen.map(|(name, value)| (data("formats/metadata").join(name), value)).collect()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn time(value: &Value) -> Option<Time> {
    value.as_str()?.parse().ok()
}

fn grid_at(latitude: f64, longitude: f64) -> TableOptions {
    let mut options = TableOptions::default();
    let anchor = Geographic::new(latitude, longitude, 0.0);
    options.grid = Some(MineGrid::new(anchor, Default::default(), 0.0).unwrap());
    options
}

#[test]
#[ignore = "needs ../shared"]
fn responses_agree_with_evalresp() {
    let mut compared = 0;
    for (path, expected) in corpus("stationxml/") {
        let read = seis_io::sensors::read_inventory(&path, &TableOptions::default());
        if list(&expected["channels"]).is_empty() {
            assert!(read.unwrap_err().to_string().contains("no channels"));
            continue;
        }
        let seis_io::Noted { value: inventory, notes, .. } = read.unwrap();
        for channel in list(&expected["channels"]) {
            let start = time(&channel["start"]).unwrap_or(Time::MIN);
            let mut listed = inventory
                .channels()
                .map(|(id, span, channel)| (id, span, channel.response.as_ref()));
            let found =
                listed.find(|(id, span, _)| channel["id"] == id.to_string() && span.start == start);
            if channel["sensitivity"]["input_units"] == "C" {
                assert!(found.is_none(), "a thermometer is no seismic channel");
                continue;
            }
            // ANMO's vertical is listed 59 m above the horizontals of its location code.
            if found.is_none() && channel["id"] == "IU.ANMO.10.BHZ" {
                assert!(notes.iter().any(|note| note.message.contains("lies apart")));
                continue;
            }
            let (id, span, response) = found.unwrap_or_else(|| panic!("{}", channel["id"]));
            assert_eq!(span.end, time(&channel["end"]).unwrap_or(Time::MAX), "{id}");
            for point in list(&channel["evalresp_velocity"]) {
                let ours = response.unwrap().at(number(&point["hz"]), Motion::Velocity);
                let theirs =
                    Complex64::from_polar(number(&point["amplitude"]), number(&point["phase_rad"]));
                assert!(
                    (ours / theirs - 1.0).norm() < 1e-4,
                    "{path:?} {id} {point}: {:?}",
                    ours.to_polar()
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 1400, "{compared}");
}

#[test]
#[ignore = "needs ../shared"]
fn a_mines_own_coordinates_place_its_sensors() {
    let (path, expected) = corpus("oyutolgoi").remove(0);
    let inventory = seis_io::sensors::read_inventory(path, &TableOptions::default()).unwrap().value;
    assert_eq!(inventory.grid(), None);
    let array = inventory.into_sensors().unwrap();
    assert_eq!(array.iter().map(|sensor| sensor.channels.len()).sum::<usize>(), 350);
    for channel in list(&expected["channels"]) {
        let (name, code) = channel["id"].as_str().unwrap().rsplit_once('.').unwrap();
        let sensor = array.iter().find(|sensor| sensor.id.to_string() == name).unwrap();
        let xyz = ["x", "y", "z"]
            .map(|axis| channel["extra"][axis].as_str().unwrap().parse::<f64>().unwrap());
        assert_eq!(sensor.position.to_array(), xyz);
        let axis = sensor.channel(code).unwrap().axis.unwrap();
        assert_relative_eq!(axis.dip_deg(), number(&channel["dip"]), epsilon = 1e-9);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn latitudes_give_the_positions_of_the_sensor_table() {
    let options = grid_at(38.35, 22.05);
    let read = |name| {
        seis_io::sensors::read_inventory(data(name), &options)
            .unwrap()
            .value
            .with_free_surface(true)
            .into_sensors()
            .unwrap()
    };
    let (table, xml) = (read("corinth/sensors.csv"), read("corinth/stations.xml"));
    for sensor in table.iter() {
        let other = xml.iter().find(|other| other.id == sensor.id).unwrap();
        // The table was made on a sphere, which is right to 0.3%.
        let tolerance = 0.004 * sensor.position.east.hypot(sensor.position.north);
        assert!(
            sensor.position.distance(other.position) < tolerance,
            "{sensor:?} {:?}",
            other.position
        );
        assert_eq!(sensor.position.up, other.position.up, "{}", sensor.id);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn events_agree_with_obspy() {
    let (mut origins, mut picks, mut tensors) = (0, 0, 0);
    for (path, expected) in [corpus("quakeml/"), corpus(".hyp")].concat() {
        for (index, event) in list(&expected["events"]).iter().enumerate() {
            let all = list(&event["origins"]);
            let origin =
                all.iter().find(|origin| origin["id"] == event["preferred_origin"]).or(all.first());
            let read = seis_io::catalogue::read_bulletin(&path, &TableOptions::default());
            let entry = read.unwrap_or_else(|error| panic!("{error}")).value.entries.remove(index);
            assert_eq!(
                entry.summary.as_ref().map(|s| s.time),
                origin.and_then(|o| time(&o["time"])),
                "{path:?}"
            );
            if let Some(origin) = origin.filter(|origin| origin["depth_m"].is_number()) {
                let options = grid_at(number(&origin["latitude"]), number(&origin["longitude"]));
                if let Ok(mut read) = seis_io::catalogue::read_bulletin(&path, &options) {
                    let at = read.value.entries.remove(index).into_event().unwrap().origin.position;
                    let expected = seis_core::Point::new(0.0, 0.0, -number(&origin["depth_m"]));
                    assert!(at.distance(expected) < 1e-3, "{path:?} {at:?}");
                    origins += 1;
                }
            }
            let is_wanted = |pick: &&Value| {
                ["P", "S", "Pn", "Pg"].iter().any(|phase| pick["phase"] == *phase)
                    && pick["status"] != "rejected"
            };
            let wanted: Vec<_> = list(&event["picks"]).iter().filter(is_wanted).collect();
            for pick in &wanted {
                let station = pick["id"].as_str().unwrap().split('.').nth(1).unwrap();
                let is_it = |ours: &seis_core::Pick| {
                    ours.sensor.station == station
                        && ours.time.seconds_since(time(&pick["time"]).unwrap()).abs() < 2e-6
                };
                assert!(entry.picks.iter().any(is_it), "{path:?} {pick}");
                picks += 1;
            }
            if let Some(theirs) =
                list(&event["focal_mechanisms"]).first().filter(|m| m["tensor"].is_object())
            {
                let keys = ["m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp"];
                assert_eq!(
                    entry.tensor.unwrap().to_use(),
                    keys.map(|key| number(&theirs["tensor"][key]))
                );
                tensors += 1;
            }
        }
    }
    assert!(origins >= 20 && picks >= 300 && tensors >= 2, "{origins} {picks} {tensors}");
}

#[test]
#[ignore = "needs ../shared"]
fn phase_files_give_every_pick() {
    let files = corpus(".obs");
    assert_eq!(files.len(), 2);
    for (path, expected) in files {
        let ours = seis_io::catalogue::read_picks(path, &TableOptions::default()).unwrap().value;
        assert_eq!(ours.len(), list(&expected["events"]).len());
        for (ours, theirs) in ours.iter().zip(list(&expected["events"])) {
            let ours =
                ours.picks.iter().map(|p| (&*p.sensor.station, Some(p.time), p.uncertainty_s));
            let theirs = list(theirs).iter();
            let theirs = theirs
                .map(|p| (p["station"].as_str().unwrap(), time(&p["time"]), p["error_s"].as_f64()));
            assert_eq!(ours.collect::<Vec<_>>(), theirs.collect::<Vec<_>>());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn grids_agree_with_nllgrid() {
    let files = corpus(".hdr");
    assert_eq!(files.len(), 3);
    for (path, expected) in files {
        let grid = NonLinLocGrid::open(path).unwrap();
        assert_eq!(expected["type"], grid.kind());
        assert_eq!(expected["shape"], serde_json::json!(grid.nodes()));
        assert_eq!(expected["origin_km"], serde_json::json!(grid.origin_km()));
        assert_eq!(expected["station"].as_str(), grid.station().map(|(label, _)| label));
        let sum: f64 = grid.values().iter().copied().map(f64::from).sum();
        assert_relative_eq!(sum, number(&expected["sum"]), max_relative = 1e-9);
        for value in list(&expected["values"]) {
            let ([x, y, z], [_, ny, nz]) =
                ([0, 1, 2].map(|i| number(&value["index"][i]) as usize), grid.nodes());
            assert_eq!(f64::from(grid.values()[(x * ny + y) * nz + z]), number(&value["value"]));
        }
    }
    let layers =
        NonLinLocGrid::open(data("formats/metadata/nonlinloc/alaska_layer.P.mod")).unwrap();
    let speeds = layers.to_speeds().unwrap();
    assert_relative_eq!(
        *speeds.nearest([500.0, 500.0, 4500.0].into()).unwrap(),
        5300.0,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        *speeds.nearest([500.0, 500.0, -1e5].into()).unwrap(),
        8300.0,
        max_relative = 1e-6
    );
}

#[test]
#[ignore = "needs ../shared"]
fn vendors_catalogues_come_out_in_si_units() {
    for (name, count, rejected, rigidity_pa) in [
        ("2010-12_ims", 15884, 0, 33e9),
        ("2011-02_ims", 26076, 0, 33e9),
        ("2011-10_ims", 9386, 0, 33e9),
        ("2013-01_rocksigma", 6885, 48, 27e9),
        ("burst_events", 5, 0, 27e9),
    ] {
        let path = data(&format!("catalogues/elkcreek/{name}.csv"));
        let read = seis_io::catalogue::read_catalogue(path, &TableOptions::default()).unwrap();
        assert!(read.notes.iter().any(|note| note.message.contains("MPa")), "{name}");
        let entries = read.value;
        assert_eq!(
            (entries.len(), entries.iter().filter(|entry| !entry.accepted).count()),
            (count, rejected)
        );
        let (size, origin) = (&entries[0].source, entries[0].origin.as_ref().unwrap());
        assert!(
            size.mw.is_some()
                && size.ml.is_some()
                && size.corner.is_some()
                && size.es_ep().is_some(),
            "{name}"
        );
        assert!(
            origin.error_m.is_some() && entries[0].sensors.is_some() && size.radius_m.is_some(),
            "{name}"
        );
        assert!(size.stress_drop.unwrap().value() > 1e3, "{name}");
        let implied = size.apparent_stress.unwrap().value() * size.moment.unwrap().value()
            / size.energy.unwrap().value();
        assert_relative_eq!(implied, rigidity_pa, max_relative = 0.02);
    }
    let read = seis_io::catalogue::read_catalogue(
        data("catalogues/miyagi2003/main2003JUL26.csv"),
        &TableOptions::default(),
    );
    let entries = read.unwrap().value;
    assert_eq!((entries.len(), entries[0].magnitude), (2305, Some(6.2)));
    assert_relative_eq!(
        entries[1].time.seconds_since(entries[0].time),
        0.00206 * 86400.0,
        epsilon = 1e-5
    );
    assert_relative_eq!(entries[0].origin.as_ref().unwrap().position.up, -11870.0, epsilon = 1e-6);
}
