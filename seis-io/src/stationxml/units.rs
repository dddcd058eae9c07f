//! Units of ground motion, which StationXML leaves as free text.

use seis_core::Motion;

/// Standard gravity, in m/s².
const GRAVITY: f64 = 9.806_65;

/// Each replacement shortens a spelling towards one such as `um/s2`.
#[rustfmt::skip]
const SHORTENINGS: [(&str, &str); 24] = [
    ("µ", "u"), ("μ", "u"), ("²", "2"), ("¹", "1"), ("⁻", "-"), ("−", "-"), ("per", "/"), ("squared", "2"),
    ("seconds", "s"), ("second", "s"), ("sec", "s"), ("microns", "um"), ("micron", "um"), ("micro", "u"), ("milli", "m"),
    ("centi", "c"), ("nano", "n"), ("metres", "m"), ("meters", "m"), ("metre", "m"), ("meter", "m"),
    ("inches", "in"), ("inch", "in"), ("feet", "ft"),
];

/// The motion that a unit such as `nm/s`, `in/s²` or `gal` measures, and its size in SI.
pub(super) fn motion(name: &str) -> Option<(Motion, f64)> {
    let name = name.to_lowercase().replace(['*', '^', '(', ')', ' ', '.', '·', '⋅', '_'], "");
    let name = SHORTENINGS.iter().fold(name, |name, (long, short)| name.replace(long, short));
    let times = [
        ("/s/s", Motion::Acceleration),
        ("/s2", Motion::Acceleration),
        ("s-2", Motion::Acceleration),
        ("/s", Motion::Velocity),
        ("s-1", Motion::Velocity),
    ];
    let timed =
        times.iter().find_map(|&(ending, motion)| Some((name.strip_suffix(ending)?, motion)));
    let prefixed = |name: &str, unit: &str| match name.strip_suffix(unit)? {
        "" => Some(1.0),
        "c" => Some(1e-2),
        "m" => Some(1e-3),
        "u" => Some(1e-6),
        "n" => Some(1e-9),
        _ => None,
    };
    let (length, motion) = timed.unwrap_or((&name, Motion::Displacement));
    let metres = match length {
        "in" => Some(0.0254),
        "uin" => Some(0.0254e-6),
        "mil" | "mils" => Some(0.0254e-3),
        "ft" => Some(0.3048),
        _ => prefixed(length, "m"),
    };
    let accelerations = [
        ("gal", 1e-2),
        ("gals", 1e-2),
        ("g", GRAVITY),
        ("gn", GRAVITY),
        ("g0", GRAVITY),
        ("standardgravity", GRAVITY),
    ];
    let acceleration = || {
        accelerations
            .iter()
            .find_map(|&(unit, size)| Some((Motion::Acceleration, size * prefixed(&name, unit)?)))
    };
    metres
        .map(|size| (motion, size))
        .or_else(acceleration)
        .or((name == "ips").then_some((Motion::Velocity, 0.0254)))
}
