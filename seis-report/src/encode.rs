//! Numbers and samples in few bytes of JSON.

use std::marker::PhantomData;

use serde::{Serialize, Serializer};

/// A rounded number. It is written without a fraction if it has none, and as null if it is unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Short(Option<f64>);

impl Short {
    pub fn is_known(self) -> bool {
        self.0.is_some()
    }
}

impl Serialize for Short {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                out.serialize_i64(whole as i64)
            }
            other => other.serialize(out),
        }
    }
}

/// A `T` as JSON text, which takes little memory here and which the page parses when it needs it.
#[derive(Serialize)]
#[serde(transparent, bound = "")]
pub struct Text<T> {
    json: String,
    #[serde(skip)]
    of: PhantomData<T>,
}

impl<T: Serialize> Text<T> {
    pub fn of(value: &T) -> Self {
        let mut json = serde_json::to_string(value).unwrap_or_else(|_| "null".into());
        json.shrink_to_fit();
        Self { json, of: PhantomData }
    }

    pub fn bytes(&self) -> usize {
        self.json.len()
    }
}

/// A number to so many decimal places, which may be negative.
pub fn places(value: impl Into<Option<f64>>, places: i32) -> Short {
    let power = 10f64.powi(places.abs());
    let round =
        |v: f64| if places < 0 { (v / power).round() * power } else { (v * power).round() / power };
    Short(value.into().map(round).filter(|value| value.is_finite()))
}

/// A number to so many significant digits.
pub fn digits(value: impl Into<Option<f64>>, digits: i32) -> Short {
    let value = value.into();
    let size = value
        .filter(|value| value.is_normal())
        .map_or(0, |value| value.abs().log10().floor() as i32);
    places(value, digits - 1 - size)
}

/// The greatest size of any sample.
pub fn peak<'a>(samples: impl IntoIterator<Item = &'a f64>) -> f64 {
    samples.into_iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

/// Samples as signed bytes in base 64, with ±127 standing for ±`peak`.
pub fn bytes(samples: &[f64], peak: f64) -> String {
    let scale = 127.0 / peak;
    let byte = |&sample: &f64| (sample * scale + 0.5f64.copysign(sample)) as i8 as u8;
    base_64(&samples.iter().map(byte).collect::<Vec<_>>())
}

pub fn base_64(bytes: &[u8]) -> String {
    const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let shifted = group.iter().zip([16, 8, 0]).map(|(&byte, shift)| u32::from(byte) << shift);
        let bits: u32 = shifted.sum();
        for (place, shift) in [18, 12, 6, 0].into_iter().enumerate() {
            text.push(if place <= group.len() {
                ALPHABET[(bits >> shift) as usize & 63].into()
            } else {
                '='
            });
        }
    }
    text
}

/// The least and greatest of each `group` of samples, in the order in which they occur.
///
/// Drawn as a line, they look as all the samples would, and no peak is lost.
pub fn extremes(samples: &[f64], group: usize) -> Vec<f64> {
    let pair = |group: &[f64]| {
        let (mut least, mut greatest) = (0, 0);
        for (index, &sample) in group.iter().enumerate() {
            least = if sample < group[least] { index } else { least };
            greatest = if sample > group[greatest] { index } else { greatest };
        }
        [group[least.min(greatest)], group[least.max(greatest)]]
    };
    samples.chunks(group).flat_map(pair).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_base_64() {
        let text = |word: &str| bytes(&word.bytes().map(f64::from).collect::<Vec<_>>(), 127.0);
        assert_eq!(["f", "fo", "foobar"].map(text), ["Zg==", "Zm8=", "Zm9vYmFy"]);
        assert_eq!(bytes(&[-2.0, 0.0, 2.0], 2.0), "gQB/");
        assert_eq!(bytes(&[0.0; 3], 0.0), "AAAA");
    }

    #[test]
    fn numbers_are_short() {
        let all = [
            digits(1234.5, 3),
            digits(0.012_345, 3),
            places(-0.04, 1),
            digits(f64::NAN, 3),
            digits(None, 3),
        ];
        assert_eq!(Text::of(&all).json, "[1230,0.0123,0,null,null]");
    }

    #[test]
    fn extremes_keep_peaks_and_their_order() {
        assert_eq!(
            extremes(&[0.0, 5.0, -1.0, -3.0, 0.0, 2.0, 7.0], 3),
            [5.0, -1.0, -3.0, 2.0, 7.0, 7.0]
        );
    }
}
