//! The proportions of the default band.

/// The paper's band, 30 to 80 Hz, has this ratio, and its top puts about four S wavelengths on a typical path.
pub(crate) const LOW_OVER_HIGH: f64 = 0.375;
pub(crate) const WAVELENGTHS: f64 = 4.0;
/// A slow source lowers the band, down to this many wavelengths.
pub(crate) const FEWEST_WAVELENGTHS: f64 = 1.0;

/// The longest period that a default band can hold, where S typically travels for `s_time_s`.
pub(crate) fn longest_period_s(s_time_s: f64) -> f64 {
    s_time_s / (FEWEST_WAVELENGTHS * LOW_OVER_HIGH)
}
