//! Numbers, durations and times as they read in a sentence.

use seis::{Area, Point, Time, Vector};

/// "26,076".
pub fn whole(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", whole(count / 1000), count % 1000),
    }
}

/// "1 event", "26,076 events".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", whole(count), if count == 1 { "" } else { "s" })
}

/// A number to so many decimal places, with a true minus sign and no negative zero.
pub fn fixed(value: f64, places: usize) -> String {
    let size = format!("{:.places$}", value.abs());
    let negative = value < 0.0 && size.bytes().any(|digit| (b'1'..=b'9').contains(&digit));
    format!("{}{size}", if negative { "−" } else { "" })
}

/// A positive number to two digits, or to a whole number if it is large.
pub fn rough(value: f64) -> String {
    if value >= 9.95 || value <= 0.0 {
        return whole(value.round() as usize);
    }
    let text = fixed(value, (1.0 - value.log10().floor()).min(9.0) as usize);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub fn percent(part: usize, all: usize) -> String {
    format!("{:.0}%", 100.0 * part as f64 / all as f64)
}

/// "45 s", "3.2 h", in the units that the page uses too.
pub fn duration(seconds: f64) -> String {
    let (length, unit) = match seconds {
        259_200.0.. => (86_400.0, "days"),
        3600.0.. => (3600.0, "h"),
        120.0.. => (60.0, "min"),
        _ => (1.0, "s"),
    };
    format!("{} {unit}", rough(seconds / length))
}

/// "2026-03-02 06:00:01".
pub fn clock(time: Time) -> String {
    let ((year, month, day), (hour, minute, second, _)) = (time.date(), time.clock());
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}

pub fn place(point: Point) -> String {
    let [east, north, up] = point.to_array().map(|metres| fixed(metres, 0));
    format!("east {east}, north {north}, elevation {up} m")
}

/// A probability, which is never rounded to a certainty.
pub fn chance(probability: f64) -> String {
    match probability {
        0.99.. => "over 99%".into(),
        ..1e-4 => "under 0.01%".into(),
        _ => format!("{}%", rough(100.0 * probability)),
    }
}

/// "north-east and above": each part that is at least half of the other.
pub fn direction(offset: Vector) -> String {
    const POINTS: [&str; 8] =
        ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
    let (level, vertical) = (offset.east.hypot(offset.north), offset.up.abs());
    let eighths = (offset.east.atan2(offset.north).to_degrees() / 45.0).round().rem_euclid(8.0);
    let parts = [
        (level, vertical, POINTS[eighths as usize % 8]),
        (vertical, level, if offset.up > 0.0 { "above" } else { "below" }),
    ];
    let parts = parts.into_iter().filter(|&(own, other, _)| own > 0.0 && own >= 0.5 * other);
    let words: Vec<_> = parts.map(|part| part.2).collect();
    if words.is_empty() { "around it".into() } else { words.join(" and ") }
}

pub fn area_name(name: &str) -> &str {
    if name == Area::WHOLE_MINE { "the whole mine" } else { name }
}

/// The paragraphs that there are, one a line.
pub fn paragraphs(parts: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| parts.join("\n"))
}

/// The sentences that there are, as one text.
pub fn sentences(parts: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| parts.join(" "))
}

/// "a, b and c", or "a, b, c and 4 more".
pub fn list(mut items: Vec<String>, most: usize) -> String {
    if items.len() > most {
        let more = items.split_off(most).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, before)) if !before.is_empty() => format!("{} and {last}", before.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_plainly() {
        assert_eq!(
            [whole(1_026_076), fixed(-0.04, 1), fixed(-1.26, 1)],
            ["1,026,076", "0.0", "−1.3"]
        );
        assert_eq!([0.0, 0.0123, 3.0, 9.97, 1234.5].map(rough), ["0", "0.012", "3", "10", "1,235"]);
        assert_eq!([45.0, 11_520.0, 2_419_200.0].map(duration), ["45 s", "3.2 h", "28 days"]);
        assert_eq!(list(["a", "b", "c", "d"].map(String::from).to_vec(), 2), "a, b and 2 more");
        assert_eq!([0.999, 0.254, 1e-9].map(chance), ["over 99%", "25%", "under 0.01%"]);
        let offsets = [[-3.0, 3.0, 1.0], [0.0, -2.0, 3.0], [1.0, 0.0, -9.0], [0.0; 3]];
        assert_eq!(
            offsets.map(|offset| direction(offset.into())),
            ["north-west", "south and above", "below", "around it"]
        );
    }
}
