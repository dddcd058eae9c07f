//! Sample encodings of fixed width, shared by the binary formats.

use super::bytes::Order;

/// How uncompressed samples are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Plain {
    I8,
    U8,
    I16,
    U16,
    I24,
    I32,
    U32,
    F32,
    F64,
    /// IBM hexadecimal floating point.
    Ibm,
    /// SEG-2 code 3: a word of four exponents, then four one's-complement mantissas.
    Packed20,
    /// GEOSCOPE gain ranging, with this many bits of exponent.
    Geoscope(u8),
    /// China Digital Seismograph Network gain ranging.
    Cdsn,
    /// Seismic Research Observatories gain ranging.
    Sro,
}

impl Plain {
    /// The bytes taken by `count` samples.
    pub(crate) fn bytes(self, count: u64) -> u64 {
        match self {
            Self::I8 | Self::U8 => count,
            Self::I16 | Self::U16 | Self::Geoscope(_) | Self::Cdsn | Self::Sro => 2 * count,
            Self::I24 => 3 * count,
            Self::I32 | Self::U32 | Self::F32 | Self::Ibm => 4 * count,
            Self::F64 => 8 * count,
            Self::Packed20 => 10 * count.div_ceil(4),
        }
    }

    /// Appends samples `range` of `bytes` to `out`. Returns false, and appends nothing, if `bytes` is too short.
    pub(crate) fn decode(
        self,
        order: Order,
        bytes: &[u8],
        range: std::ops::Range<usize>,
        out: &mut Vec<f64>,
    ) -> bool {
        if (bytes.len() as u64) < self.bytes(range.end as u64) {
            return false;
        }
        macro_rules! each {
            ($type:ty, $value:expr) => {{
                let words = bytes.as_chunks().0[range].iter().copied();
                match order {
                    Order::Big => out.extend(words.map(<$type>::from_be_bytes).map($value)),
                    Order::Little => out.extend(words.map(<$type>::from_le_bytes).map($value)),
                }
            }};
        }
        match self {
            Self::I8 => each!(i8, f64::from),
            Self::U8 => each!(u8, f64::from),
            Self::I16 => each!(i16, f64::from),
            Self::U16 => each!(u16, f64::from),
            Self::I32 => each!(i32, f64::from),
            Self::U32 => each!(u32, f64::from),
            Self::F32 => each!(f32, f64::from),
            Self::F64 => each!(f64, std::convert::identity),
            Self::Ibm => each!(u32, ibm),
            Self::Geoscope(bits) => each!(u16, |word| {
                let exponent = (word >> 12) & ((1 << bits) - 1);
                (f64::from(word & 0x0fff) - 2048.0) / f64::from(1u32 << exponent)
            }),
            Self::Cdsn => each!(u16, |word| {
                (f64::from(word & 0x3fff) - 8191.0)
                    * [1.0, 4.0, 16.0, 128.0][usize::from(word >> 14)]
            }),
            Self::Sro => each!(u16, |word| f64::from((word << 4) as i16 >> 4)
                * 2f64.powi(10 - i32::from(word >> 12))),
            Self::I24 => out.extend(bytes.as_chunks().0[range].iter().map(|&[a, b, c]| {
                let word = if order == Order::Big { [a, b, c, 0] } else { [c, b, a, 0] };
                f64::from(i32::from_be_bytes(word) >> 8)
            })),
            Self::Packed20 => out.extend(range.map(|index| {
                let (group, slot) = (10 * (index / 4), index % 4);
                let exponent = (order.u16(bytes, group) >> (4 * slot)) & 15;
                let mantissa = i32::from(order.i16(bytes, group + 2 + 2 * slot));
                f64::from((mantissa + i32::from(mantissa < 0)) << exponent)
            })),
        }
        true
    }
}

/// sign x fraction / 2^24 x 16^(exponent - 64), which an `f64` always holds exactly.
fn ibm(word: u32) -> f64 {
    let exponent = u64::from((word >> 24) & 0x7f);
    let size = f64::from(word & 0x00ff_ffff) * f64::from_bits((1023 - 280 + 4 * exponent) << 52);
    if word >> 31 == 1 { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(encoding: Plain, order: Order, bytes: &[u8], count: usize) -> Vec<f64> {
        let mut out = Vec::new();
        assert!(encoding.decode(order, bytes, 0..count, &mut out));
        out
    }

    #[test]
    fn ibm_floats_match_the_textbook_values() {
        assert_eq!([ibm(0xc276_a000), ibm(0x4110_0000), ibm(0)], [-118.625, 1.0, 0.0]);
    }

    #[test]
    fn three_byte_integers_keep_their_sign() {
        assert_eq!(
            decoded(Plain::I24, Order::Big, &[0xff, 0xff, 0xfe, 1, 0, 0], 2),
            [-2.0, 65536.0]
        );
        assert_eq!(decoded(Plain::I24, Order::Little, &[0xfe, 0xff, 0xff], 1), [-2.0]);
    }

    #[test]
    fn packed_mantissas_are_ones_complement() {
        let bytes = [0x10, 0x32, 5, 0, 0xfe, 0xff, 1, 0, 0xff, 0xff];
        assert_eq!(decoded(Plain::Packed20, Order::Little, &bytes, 4), [5.0, -2.0, 4.0, 0.0]);
    }

    #[test]
    fn short_input_is_refused() {
        assert!(!Plain::I32.decode(Order::Big, &[0; 7], 0..2, &mut Vec::new()));
    }
}
