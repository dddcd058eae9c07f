//! Sixteen `f32` values worked on at once, by each instruction set that the solver supports.

use std::ops::{Add, Mul, Sub};

/// Cells along the east axis that are stored and updated together.
pub(super) const LANES: usize = 16;

/// One quantity in [`LANES`] neighbouring cells: exactly one cache line.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C, align(64))]
pub(super) struct Block(pub [f32; LANES]);

impl Block {
    pub const ZERO: Self = Self([0.0; LANES]);

    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self(std::array::from_fn(|lane| value(lane) as f32))
    }
}

/// A [`Block`] held in registers.
pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn load(block: &Block) -> Self;
    fn store(self, block: &mut Block);
    fn splat(value: f32) -> Self;
    /// `self * factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The values one and two cells to the east, given the block on that side.
    fn ahead(self, east: Self) -> [Self; 2];
    /// The values one and two cells to the west, given the block on that side.
    fn behind(self, west: Self) -> [Self; 2];

    /// Stores the values, with the smallest rounded to whole multiples of about `grain`, or to zero.
    ///
    /// A shell of subnormal numbers would otherwise run ahead of every wavefront, and many
    /// processors take a hundred times longer over each. Adding a number whose last bit is worth
    /// the grain, and taking it away again, drops them without a branch or a change of the
    /// floating-point mode. Values over 2⁴⁹ grains keep every bit.
    #[inline(always)]
    fn store_rounded(self, grain: f32, block: &mut Block) {
        let offset = Self::splat(grain / f32::EPSILON);
        (self + offset - offset).store(block);
    }
}

/// The instruction set that the kernel runs on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl InstructionSet {
    /// Those that this processor has, slowest first. The only source of the other variants.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut sets = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                sets.push(Self::Avx2);
            }
            if is_x86_feature_detected!("avx512f") {
                sets.push(Self::Avx512);
            }
        }
        sets
    }

    pub fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self::Portable)
    }
}

macro_rules! operators {
    ($type:ty, $combine:ident, $add:expr, $sub:expr, $mul:expr) => {
        operators!(@one $type, $combine, Add, add, $add);
        operators!(@one $type, $combine, Sub, sub, $sub);
        operators!(@one $type, $combine, Mul, mul, $mul);
    };
    (@one $type:ty, $combine:ident, $trait:ident, $method:ident, $operation:expr) => {
        impl $trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $combine!($operation, self, other)
            }
        }
    };
}

macro_rules! each_lane {
    ($operation:expr, $a:expr, $b:expr) => {
        Block(std::array::from_fn(|lane| $operation($a.0[lane], $b.0[lane])))
    };
}

operators!(Block, each_lane, f32::add, f32::sub, f32::mul);

impl Block {
    /// Sixteen values starting `shift` lanes into `self` and running on into `next`.
    #[inline(always)]
    fn window(self, next: Self, shift: usize) -> Self {
        let both = [self.0, next.0];
        Self(std::array::from_fn(|lane| both.as_flattened()[lane + shift]))
    }
}

impl Lanes for Block {
    #[inline(always)]
    fn load(block: &Block) -> Self {
        *block
    }
    #[inline(always)]
    fn store(self, block: &mut Block) {
        *block = self;
    }
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(always)]
    fn ahead(self, east: Self) -> [Self; 2] {
        [self.window(east, 1), self.window(east, 2)]
    }
    #[inline(always)]
    fn behind(self, west: Self) -> [Self; 2] {
        [west.window(self, LANES - 1), west.window(self, LANES - 2)]
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx2, Avx512};

/// These types are used only inside kernels that run after their instruction set was detected.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86 {
    use super::{Add, Block, Lanes, Mul, Sub};
    use std::arch::x86_64::*;

    macro_rules! detected {
        ($call:expr) => {
            // SAFETY: the instruction set was detected (see the module), and the only memory
            // touched is a `Block` behind a reference, which is 64 bytes long and aligned.
            unsafe { $call }
        };
    }

    #[derive(Clone, Copy)]
    pub struct Avx512(__m512);

    macro_rules! whole {
        ($operation:expr, $a:expr, $b:expr) => {
            Avx512(detected!($operation($a.0, $b.0)))
        };
    }

    operators!(Avx512, whole, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps);

    impl Avx512 {
        #[inline(always)]
        fn window<const SHIFT: i32>(self, next: Self) -> Self {
            Self(detected!(_mm512_castsi512_ps(_mm512_alignr_epi32::<SHIFT>(
                _mm512_castps_si512(next.0),
                _mm512_castps_si512(self.0)
            ))))
        }
    }

    impl Lanes for Avx512 {
        #[inline(always)]
        fn load(block: &Block) -> Self {
            Self(detected!(_mm512_load_ps(block.0.as_ptr())))
        }
        #[inline(always)]
        fn store(self, block: &mut Block) {
            detected!(_mm512_store_ps(block.0.as_mut_ptr(), self.0));
        }
        #[inline(always)]
        fn splat(value: f32) -> Self {
            Self(detected!(_mm512_set1_ps(value)))
        }
        #[inline(always)]
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(detected!(_mm512_fmadd_ps(self.0, factor.0, term.0)))
        }
        #[inline(always)]
        fn ahead(self, east: Self) -> [Self; 2] {
            [self.window::<1>(east), self.window::<2>(east)]
        }
        #[inline(always)]
        fn behind(self, west: Self) -> [Self; 2] {
            [west.window::<15>(self), west.window::<14>(self)]
        }
    }

    #[derive(Clone, Copy)]
    pub struct Avx2(__m256, __m256);

    macro_rules! halves {
        ($operation:expr, $a:expr, $b:expr) => {
            detected!(Avx2($operation($a.0, $b.0), $operation($a.1, $b.1)))
        };
    }

    operators!(Avx2, halves, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps);

    /// The upper half of `a`, then the lower half of `b`.
    #[inline(always)]
    fn straddle(a: __m256, b: __m256) -> __m256 {
        detected!(_mm256_permute2f128_ps::<0x21>(a, b))
    }

    /// In each 128-bit half, the 16 bytes that start `BYTES` into `a` and run on into `b`.
    #[inline(always)]
    fn window<const BYTES: i32>(a: __m256, b: __m256) -> __m256 {
        detected!(_mm256_castsi256_ps(_mm256_alignr_epi8::<BYTES>(
            _mm256_castps_si256(b),
            _mm256_castps_si256(a)
        )))
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn load(block: &Block) -> Self {
            let values = block.0.as_ptr();
            detected!(Self(_mm256_load_ps(values), _mm256_load_ps(values.add(8))))
        }
        #[inline(always)]
        fn store(self, block: &mut Block) {
            detected!(_mm256_store_ps(block.0.as_mut_ptr(), self.0));
            detected!(_mm256_store_ps(block.0.as_mut_ptr().add(8), self.1));
        }
        #[inline(always)]
        fn splat(value: f32) -> Self {
            detected!(Self(_mm256_set1_ps(value), _mm256_set1_ps(value)))
        }
        #[inline(always)]
        fn mul_add(self, factor: Self, term: Self) -> Self {
            detected!(Self(
                _mm256_fmadd_ps(self.0, factor.0, term.0),
                _mm256_fmadd_ps(self.1, factor.1, term.1)
            ))
        }
        #[inline(always)]
        fn ahead(self, east: Self) -> [Self; 2] {
            let (low, high) = (straddle(self.0, self.1), straddle(self.1, east.0));
            [
                Self(window::<4>(self.0, low), window::<4>(self.1, high)),
                Self(window::<8>(self.0, low), window::<8>(self.1, high)),
            ]
        }
        #[inline(always)]
        fn behind(self, west: Self) -> [Self; 2] {
            let (low, high) = (straddle(west.1, self.0), straddle(self.0, self.1));
            [
                Self(window::<12>(low, self.0), window::<12>(high, self.1)),
                Self(window::<8>(low, self.0), window::<8>(high, self.1)),
            ]
        }
    }
}
