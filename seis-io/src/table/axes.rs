//! Surveyors' headings for a coordinate, such as `Local East (m)`, `Westing`, `X (+ve south)` and `TVD (US ft)`.

use super::unit::Unit;
use super::words::words;

/// East, north or up, as 0, 1 or 2.
pub(super) type Axis = usize;

/// Words that say which grid or which point, and nothing of the direction.
#[rustfmt::skip]
const QUALIFIERS: [&str; 24] = [
    "local", "mine", "grid", "utm", "mga", "location", "loc", "position", "pos", "coord", "coordinate", "event",
    "source", "hypocentre", "hypocenter", "sensor", "station", "true", "vertical", "axis", "positive", "ve", "to", "is",
];

/// The axis that a word names, and whether it counts the other way.
fn direction(word: &str, is_bracketed: bool) -> Option<(Axis, bool)> {
    Some(match word.strip_suffix("wards").or(word.strip_suffix("ward")).unwrap_or(word) {
        "east" | "easting" | "eastings" => (0, false),
        "west" | "westing" | "westings" => (0, true),
        "north" | "northing" | "northings" => (1, false),
        "south" | "southing" | "southings" => (1, true),
        "up" | "elevation" | "elev" | "rl" | "altitude" | "height" => (2, false),
        "down" | "depth" | "tvd" | "tvdss" => (2, true),
        "e" | "me" if is_bracketed => (0, false),
        "w" | "mw" if is_bracketed => (0, true),
        "n" | "mn" if is_bracketed => (1, false),
        "s" | "ms" if is_bracketed => (1, true),
        _ => return None,
    })
}

/// What a heading says of a coordinate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Coordinate {
    pub(super) axis: Axis,
    /// It counts west, south or down.
    pub(super) is_reversed: bool,
    /// Its direction is spelt out, and so needs no guess from its values.
    pub(super) is_explicit: bool,
    /// The metres in its unit, if it names one.
    pub(super) scale: Option<f64>,
}

impl Coordinate {
    /// Reads a heading of which every word is understood, and one is a direction. The last direction counts.
    pub(super) fn of(heading: &str) -> Option<Self> {
        let (name, bracket) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
        let all = words(name)
            .into_iter()
            .map(|word| (word, false))
            .chain(words(bracket).into_iter().map(|word| (word, true)));
        let (mut found, mut unit, mut is_explicit, mut is_negative) =
            (None, String::new(), false, heading.contains("-ve"));
        for (word, is_bracketed) in all {
            match direction(&word, is_bracketed) {
                Some((axis, _)) if found.is_some_and(|(other, _)| other != axis) => return None,
                Some(named) => {
                    found = Some(named);
                    is_explicit = word.starts_with("up") || word.starts_with("down");
                    unit += if word.len() == 2 && word.starts_with('m') { "m" } else { "" };
                }
                None if word == "negative" => is_negative = true,
                None if matches!(&*word, "x" | "y" | "z") || QUALIFIERS.contains(&&*word) => {}
                None => unit += &word,
            }
        }
        let (axis, is_reversed) = found?;
        let scale = if unit.is_empty() { None } else { Some(Unit::Metre.size_of(&unit)?) };
        Some(Self { axis, is_reversed: is_reversed != is_negative, is_explicit, scale })
    }
}
