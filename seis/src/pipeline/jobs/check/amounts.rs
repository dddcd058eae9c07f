//! Lengths and times in the unit that suits them, from a laboratory sample to a district.

/// The east, north and up sizes of an array.
pub(super) fn extent(size_m: [f64; 3]) -> String {
    /// Whole metres say too little of an array that is smaller than this.
    const SMALL_M: f64 = 10.0;
    let is_small = size_m.iter().all(|&m| m < SMALL_M);
    let (unit, scale) = if is_small { ("mm", 1e3) } else { ("m", 1.0) };
    let [east, north, up] = size_m.map(|m| format!("{:.0} {unit}", m * scale));
    format!("{east} east by {north} north by {up} up")
}

/// A length of time, to at least two digits.
pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.1} s"),
        1e-3.. => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{:.1} µs", seconds * 1e6),
    }
}

#[test]
fn a_laboratory_is_not_described_as_nothing() {
    assert_eq!(extent([0.3, 0.04, 0.0]), "300 mm east by 40 mm north by 0 mm up");
    assert_eq!(extent([300.0, 40.0, 0.2]), "300 m east by 40 m north by 0 m up");
    assert_eq!([40.0, 0.0088, 4e-4].map(duration), ["40.0 s", "8.8 ms", "400.0 µs"]);
}
