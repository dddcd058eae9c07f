//! The kernel for AVX2. It works on a few frames at a time, so that samples reach memory while the next are unpacked.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::frame::{FRAME, FRAME_SAMPLES, Packings, control};
use crate::waveform::parts::bytes::Order;

const BATCH: usize = 8;
/// Room for up to seven differences left over, a batch, and the unused lanes of its last word.
const ROOM: usize = 8 + BATCH * FRAME_SAMPLES + 8;

#[target_feature(enable = "avx2")]
pub(super) fn decode(
    table: &Packings,
    order: Order,
    frames: &[[u8; FRAME]],
    count: usize,
    out: &mut Vec<f64>,
) {
    out.reserve(count);
    let (mut differences, mut held, mut wanted) = ([0; ROOM], 0, count);
    let (mut carry, mut first) = (_mm256_setzero_si256(), true);
    for (number, batch) in frames.chunks(BATCH).enumerate() {
        held = unpack(table, order, batch, number == 0, &mut differences, held);
        if held > 0 && std::mem::take(&mut first) {
            differences[0] = order.i32(&frames[0], 4);
        }
        let groups = differences.as_chunks::<8>().0;
        let whole = held.min(wanted) / 8;
        let places = out.spare_capacity_mut()[..8 * whole].as_chunks_mut::<8>().0;
        for (group, place) in groups.iter().zip(places) {
            // Asking early for memory that is yet to be written hides most of the wait for it.
            _mm_prefetch::<_MM_HINT_T0>(place.as_ptr().cast::<i8>().wrapping_add(4096));
            // SAFETY: `place` is eight `f64` long.
            unsafe { integrate(group, &mut carry, place.as_mut_ptr().cast()) };
        }
        // SAFETY: that many places of the spare capacity have just been written.
        unsafe { out.set_len(out.len() + 8 * whole) };
        (held, wanted) = (held - 8 * whole, wanted - 8 * whole);
        let rest = groups[whole];
        if held >= wanted {
            let mut last = [0.0; 8];
            // SAFETY: `last` is eight `f64` long.
            unsafe { integrate(&rest, &mut carry, last.as_mut_ptr()) };
            return out.extend_from_slice(&last[..wanted]);
        }
        differences[..8].copy_from_slice(&rest);
    }
}

/// Puts the differences of `batch` after the first `held` of `out`, and returns how many there are then.
#[inline]
#[target_feature(enable = "avx2")]
fn unpack(
    table: &Packings,
    order: Order,
    batch: &[[u8; FRAME]],
    first: bool,
    out: &mut [i32; ROOM],
    mut held: usize,
) -> usize {
    assert!(held < 8 && batch.len() <= BATCH);
    let swap = _mm256_broadcastsi128_si256(match order {
        Order::Big => _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12),
        Order::Little => _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    });
    let places = [
        _mm256_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14),
        _mm256_setr_epi32(16, 18, 20, 22, 24, 26, 28, 30),
    ];
    // Words and keys are worked out for the whole batch first, so that the second loop only loads them.
    let (mut words, mut keys) = ([[0i32; 16]; BATCH], [[0u32; 16]; BATCH]);
    for (index, frame) in batch.iter().enumerate() {
        _mm_prefetch::<_MM_HINT_T0>(frame.as_ptr().cast::<i8>().wrapping_add(2 * BATCH * FRAME));
        let control = _mm256_set1_epi32(control(order, frame, first && index == 0) as i32);
        for (half, places) in places.into_iter().enumerate() {
            // SAFETY: a frame, and a row of `words` or `keys`, is two vectors long.
            unsafe {
                let word = _mm256_shuffle_epi8(
                    _mm256_loadu_si256(frame.as_ptr().cast::<__m256i>().add(half)),
                    swap,
                );
                let kind = _mm256_srli_epi32::<30>(_mm256_sllv_epi32(control, places));
                let key =
                    _mm256_or_si256(_mm256_slli_epi32::<2>(kind), _mm256_srli_epi32::<30>(word));
                _mm256_storeu_si256(words[index].as_mut_ptr().cast::<__m256i>().add(half), word);
                _mm256_storeu_si256(keys[index].as_mut_ptr().cast::<__m256i>().add(half), key);
            }
        }
    }
    for (words, keys) in words.iter().zip(&keys).take(batch.len()) {
        for slot in 1..16 {
            let key = keys[slot] as usize;
            // SAFETY: a key has four bits, and each table 16 rows of one vector. A word adds at most seven to
            // `held`, so by the assertion above its eight lanes end within `ROOM`.
            unsafe {
                let left = _mm256_loadu_si256(table.left.as_ptr().add(key).cast());
                let right = _mm256_loadu_si256(table.right.as_ptr().add(key).cast());
                let lanes = _mm256_srav_epi32(
                    _mm256_sllv_epi32(_mm256_set1_epi32(words[slot]), left),
                    right,
                );
                _mm256_storeu_si256(out.as_mut_ptr().add(held).cast(), lanes);
                held += usize::from(*table.count.get_unchecked(key));
            }
        }
    }
    held
}

/// Writes the running sums of eight differences, from `carry`, which moves on to the last of them.
///
/// # Safety
/// `out` must have room for eight values.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn integrate(differences: &[i32; 8], carry: &mut __m256i, out: *mut f64) {
    // SAFETY: `differences` is one vector long.
    let mut sums = unsafe { _mm256_loadu_si256(differences.as_ptr().cast()) };
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
    let halves = _mm256_shuffle_epi32::<0xff>(sums);
    sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256::<0x08>(halves, halves));
    let samples = _mm256_add_epi32(sums, *carry);
    *carry = _mm256_add_epi32(*carry, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
    // SAFETY: the caller provides room for two vectors.
    unsafe {
        _mm256_storeu_pd(out, _mm256_cvtepi32_pd(_mm256_castsi256_si128(samples)));
        _mm256_storeu_pd(out.add(4), _mm256_cvtepi32_pd(_mm256_extracti128_si256::<1>(samples)));
    }
}
