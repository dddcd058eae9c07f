//! Durations, as they are typed and as they are told.

/// A duration such as `6h`, in seconds. A bare number is refused: it could mean hours or seconds.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let units = [("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];
    let parse = |(unit, seconds): (&str, f64)| {
        Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * seconds)
    };
    let duration = units.into_iter().find_map(parse).filter(|s| s.is_finite() && *s >= 0.0);
    duration.ok_or("give a number and a unit, such as 90s, 10min, 6h or 2d")
}

/// As [`seconds`], in hours.
pub fn hours(text: &str) -> Result<f64, &'static str> {
    seconds(text).map(|seconds| seconds / 3600.0)
}

/// Hours in words, rounded up so that no wait is told shorter than it is.
pub fn told(hours: f64) -> String {
    match hours {
        ..1.0 => format!("{} min", (hours * 60.0).ceil()),
        ..48.0 => format!("{} h", (hours * 10.0).ceil() / 10.0),
        _ => format!("{} days", (hours / 2.4).ceil() / 10.0),
    }
}
