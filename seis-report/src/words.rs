//! Numbers, durations and times as they read in a sentence.

use seis::{Point, Time};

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
    }
}
