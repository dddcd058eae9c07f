//! What in an array's layout weakens its locations, or looks like a slip in its survey.

use std::collections::BTreeSet;

use seis_core::solve::median;
use seis_core::{Point, Sensor, SensorArray};

use super::geometry::Spread;

/// An array counts as a line or a plane where it is thinner than this share of its length.
const THIN_SHARE: f64 = 0.05;
/// A plane of sensors is on the ground within this share of its length, and a tilt of 30°.
const GROUND_SHARE: f64 = 0.5;
const LEVEL_COSINE: f64 = 0.866;
/// A sensor this many times farther from the array's middle than most is probably mistyped.
const STRAY_FACTOR: f64 = 30.0;
/// The cosine of 80°: a surveyed triaxial sensor's axes are squarer than this.
const SKEW_COSINE: f64 = 0.174;
const MOST_NAMES: usize = 40;

/// Warnings about the layout of `sensors`, a sentence each: too few of them, all on a line or in a
/// plane, one far from the rest or above `ground_up_m` (in metres), or axes that are not square.
pub fn array_doubts(sensors: &SensorArray, ground_up_m: Option<f64>) -> Vec<String> {
    let middle = |axis: usize| median(sensors.iter().map(|s| s.position.to_array()[axis]));
    let middle = Point::from([0, 1, 2].map(|axis| middle(axis).unwrap_or(0.0)));
    let usual_m = median(sensors.iter().map(|s| s.position.distance(middle))).filter(|&m| m > 0.0);
    let is_stray = |sensor: &Sensor| {
        usual_m.is_some_and(|m| sensor.position.distance(middle) > STRAY_FACTOR * m)
    };
    let is_aloft = |sensor: &Sensor| ground_up_m.is_some_and(|up| sensor.position.up > up + 1.0);
    let list = |problem: &str, is_odd: &dyn Fn(&Sensor) -> bool| {
        let odd: BTreeSet<_> = sensors.iter().filter(|s| is_odd(s)).map(|s| &s.id).collect();
        let mut names: Vec<_> = odd.iter().take(MOST_NAMES).map(|id| id.to_string()).collect();
        if odd.len() > MOST_NAMES {
            names.push(format!("and {} more", odd.len() - MOST_NAMES));
        }
        (!names.is_empty()).then(|| format!("{problem}: {}", names.join(", ")))
    };
    // One mistyped coordinate would make any array look like a line.
    let positions: Vec<_> = sensors.iter().filter(|s| !is_stray(s)).map(|s| s.position).collect();
    let doubts = [
        layout(sensors, &positions, ground_up_m).map(String::from),
        list("triaxial sensors whose axes are over 10° from square", &is_skewed),
        list("sensors over a metre above ground_up_m", &is_aloft),
        list("sensors far from all the rest (a mistyped coordinate?)", &is_stray),
    ];
    doubts.into_iter().flatten().collect()
}

fn layout(
    sensors: &SensorArray,
    positions: &[Point],
    ground_up_m: Option<f64>,
) -> Option<&'static str> {
    let size = sensors.bounds().size();
    let plan = size.east.hypot(size.north);
    // Degrees leave the elevations in metres, whereas a specimen is small in height too.
    let is_specimen = size.up > 0.0 && THIN_SHARE * size.up < plan;
    if sensors.iter().map(|sensor| &sensor.id).collect::<BTreeSet<_>>().len() < 4 {
        return Some("fewer than four sensors cannot locate an event well");
    } else if plan < 1.0 && size.east.min(size.north) > 0.0 && !is_specimen {
        return Some(
            "in plan the sensors lie within a metre of each other; unless they share a borehole, are the positions in degrees?",
        );
    }
    let Spread { centre, normal, extents_m: [long_m, middle_m, short_m] } = Spread::of(positions)?;
    let on_ground = ground_up_m.is_some_and(|up| {
        normal.up.abs() >= LEVEL_COSINE && up - centre.up <= GROUND_SHARE * long_m
    });
    if long_m == 0.0 {
        Some("the sensors all have one position; give each its own")
    } else if middle_m <= THIN_SHARE * long_m {
        Some(
            "the sensors lie on a line, so arrival times cannot tell where round it an event is; add a sensor off the line, or locate with directions too",
        )
    } else if short_m <= THIN_SHARE * long_m && !on_ground {
        Some(
            "the sensors lie in a plane, so an event and its mirror image fit alike; if they are on the surface set `ground_up_m` under [site], or else keep the search to one side with `min` and `max` under [locate]; a sensor off the plane cures it too",
        )
    } else {
        None
    }
}

fn is_skewed(sensor: &Sensor) -> bool {
    let axes: Vec<_> = sensor.channels.iter().filter_map(|channel| channel.axis).collect();
    let [a, b, c] = axes[..] else { return false };
    [a.dot(b), a.dot(c), b.dot(c)].iter().any(|cosine| cosine.abs() > SKEW_COSINE)
}

#[cfg(test)]
mod tests {
    use seis_core::{Channel, SensorId};

    use super::*;

    fn doubts(positions: &[[f64; 3]], ground_up_m: Option<f64>) -> Vec<String> {
        let sensor = |(index, &position): (usize, &[f64; 3])| {
            Sensor::new(
                SensorId::new("XM", format!("S{index}"), ""),
                position.into(),
                vec![Channel::new("Z")],
            )
        };
        let sensors = SensorArray::new(positions.iter().enumerate().map(sensor).collect()).unwrap();
        array_doubts(&sensors, ground_up_m)
    }

    #[test]
    fn each_weak_layout_has_its_own_warning_and_a_sound_one_has_none() {
        let plane = [[0., 0., 0.], [100., 0., 1.], [0., 100., 0.], [100., 100., 0.]];
        let sound = [&plane[..], &[[50., 50., -80.]]].concat();
        let cases = [
            (doubts(&plane[..3], None), "fewer than four"),
            (doubts(&[[5.0; 3]; 4], None), "one position"),
            (doubts(&[0., 30., 60., 90.].map(|m| [m, m, -m]), None), "on a line"),
            (doubts(&plane, None), "in a plane"),
            (doubts(&plane, Some(900.0)), "in a plane"),
            (doubts(&sound, Some(-0.5)), "above ground_up_m: XM.S1."),
            (doubts(&[&sound[..], &[[1e5, 0., 0.]]].concat(), None), "coordinate?): XM.S5."),
        ];
        for (found, expected) in cases {
            assert!(
                matches!(&found[..], [only] if only.contains(expected)),
                "{expected}: {found:?}"
            );
        }
        let specimen: Vec<_> = sound.iter().map(|place| place.map(|m| m / 1e3)).collect();
        assert!(doubts(&specimen, None).is_empty());
        assert!(doubts(&plane, None)[0].contains("`min` and `max` under [locate]"));
        assert!(doubts(&sound, None).is_empty() && doubts(&plane, Some(2.0)).is_empty());
    }
}
