//! NonLinLoc's coordinates and labels.

use seis_core::Point;

pub(super) fn from_km([x, y, z]: [f64; 3]) -> Point {
    Point::new(x * 1e3, y * 1e3, 0.0 - z * 1e3)
}

pub(super) fn to_km(point: Point) -> [f64; 3] {
    [point.east / 1e3, point.north / 1e3, 0.0 - point.up / 1e3]
}

/// Text as one word, since fields are separated by white space and labels go into file names.
pub(super) fn one_word(text: &str) -> String {
    text.replace(|c: char| c.is_whitespace() || c.is_control() || "/\\".contains(c), "_")
}

/// The label of each sensor: its station code, or `NET_STA_LOC` where sensors share that.
pub fn nonlinloc_labels<'a>(
    sensors: impl IntoIterator<Item = &'a seis_core::SensorId>,
) -> std::collections::BTreeMap<&'a seis_core::SensorId, String> {
    let sensors: std::collections::BTreeSet<_> = sensors.into_iter().collect();
    let mut sharing = std::collections::HashMap::new();
    sensors.iter().for_each(|id| *sharing.entry(&id.station).or_insert(0) += 1);
    let label = |id: &'a seis_core::SensorId| match sharing[&id.station] {
        1 => (id, one_word(&id.station)),
        _ if id.location.is_empty() => (id, one_word(&format!("{}_{}_--", id.network, id.station))),
        _ => (id, one_word(&format!("{}_{}_{}", id.network, id.station, id.location))),
    };
    sensors.iter().copied().map(label).collect()
}
