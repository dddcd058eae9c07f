//! Steim compression (SEED manual 2.4, appendix B).
//!
//! A 64-byte frame holds a control word and 15 data words, each with one to seven differences. Every way of
//! packing a word is a row of shifts, so unpacking needs no branch: shift eight copies of the word left, shift
//! them right with the sign, store all eight, and advance by as many as were real.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod encode;
mod frame;

pub(super) use frame::{FRAME, FRAME_SAMPLES, Steim};
use frame::{Packings, control};

use crate::waveform::parts::bytes::Order;

/// Appends `count` samples to `out` if the last of them is the one that the record states, and otherwise none.
pub(super) fn decode(
    steim: Steim,
    order: Order,
    payload: &[u8],
    count: usize,
    out: &mut Vec<f64>,
) -> Result<(), &'static str> {
    let before = out.len();
    fastest(Packings::of(steim, order), order, payload.as_chunks().0, count, out);
    let reason = if out.len() < before + count {
        "its Steim frames hold fewer samples than its header states"
    } else if out[before..].last().is_some_and(|&last| last != f64::from(order.i32(payload, 8))) {
        "it fails the Steim integrity check"
    } else {
        return Ok(());
    };
    out.truncate(before);
    Err(reason)
}

/// Appends `count` samples, or fewer if the frames run out.
#[allow(unsafe_code)]
fn fastest(
    table: &Packings,
    order: Order,
    frames: &[[u8; FRAME]],
    count: usize,
    out: &mut Vec<f64>,
) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has just been found to have AVX2.
        return unsafe { avx2::decode(table, order, frames, count, out) };
    }
    portable(table, order, frames, count, out);
}

fn portable(
    table: &Packings,
    order: Order,
    frames: &[[u8; FRAME]],
    count: usize,
    out: &mut Vec<f64>,
) {
    let (mut differences, mut sum, mut done) = ([0; FRAME_SAMPLES + 8], 0i32, 0);
    for (index, frame) in frames.iter().enumerate() {
        let (control, mut held) = (control(order, frame, index == 0), 0);
        for slot in 1..16 {
            let word = order.u32(frame, 4 * slot);
            let key = (((control >> (30 - 2 * slot)) & 3) << 2 | word >> 30) as usize;
            for (lane, difference) in differences[held..held + 8].iter_mut().enumerate() {
                *difference = (word.wrapping_shl(table.left[key][lane]) as i32)
                    .wrapping_shr(table.right[key][lane]);
            }
            held += usize::from(table.count[key]);
        }
        if done == 0 {
            // The first difference refers to the record before; the first sample is stated outright.
            differences[0] = order.i32(&frames[0], 4);
        }
        let taken = held.min(count - done);
        out.extend(differences[..taken].iter().map(|&difference| {
            sum = sum.wrapping_add(difference);
            f64::from(sum)
        }));
        done += taken;
        if done == count {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn both_kernels_undo_the_encoder(raw in prop::collection::vec(any::<i32>(), 1..1000), shift in 3..32u32, two: bool) {
            let steim = if two { Steim::Two } else { Steim::One };
            let samples: Vec<f64> = raw.iter().map(|value| f64::from(value >> shift)).collect();
            let mut payload = vec![0; 70 * FRAME];
            prop_assert_eq!(steim.encode(0.0, &samples, &mut payload).0, samples.len());
            for kernel in [portable, fastest] {
                let mut out = Vec::new();
                kernel(Packings::of(steim, Order::Big), Order::Big, payload.as_chunks().0, samples.len(), &mut out);
                prop_assert_eq!(&out, &samples);
            }
        }

        #[test]
        fn the_kernels_agree_on_any_bytes(bytes in prop::collection::vec(any::<u8>(), 64..1300), count in 1..700usize) {
            for steim in [Steim::One, Steim::Two] {
                for order in [Order::Big, Order::Little] {
                    let [plain, fast] = [portable, fastest].map(|kernel| {
                        let mut out = Vec::new();
                        kernel(Packings::of(steim, order), order, bytes.as_chunks().0, count, &mut out);
                        (out.len() == count).then_some(out)
                    });
                    prop_assert_eq!(plain, fast);
                }
            }
        }
    }

    #[test]
    fn a_changed_bit_fails_the_integrity_check() {
        let samples: Vec<f64> = (0..40).map(|k| f64::from(k * k)).collect();
        let mut payload = [0; 2 * FRAME];
        Steim::Two.encode(0.0, &samples, &mut payload);
        payload[19] ^= 1;
        assert_eq!(
            decode(Steim::Two, Order::Big, &payload, 40, &mut Vec::new()),
            Err("it fails the Steim integrity check")
        );
    }
}
