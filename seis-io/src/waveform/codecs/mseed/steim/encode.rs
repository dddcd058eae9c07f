//! Packs differences into frames, as many to a word as will fit.

use super::frame::{FRAME, Steim};

impl Steim {
    /// Each packing, densest first: differences, bits in each, control bits, and the word's top two bits.
    fn packings(self) -> &'static [(usize, u32, u32, u32)] {
        match self {
            Self::One => &[(4, 8, 1, 0), (2, 16, 2, 0), (1, 32, 3, 0)],
            Self::Two => &[
                (7, 4, 3, 2),
                (6, 5, 3, 1),
                (5, 6, 3, 0),
                (4, 8, 1, 0),
                (3, 10, 2, 3),
                (2, 15, 2, 2),
                (1, 30, 2, 1),
            ],
        }
    }

    /// Whether one word can hold the step between two samples.
    pub(crate) fn holds(self, step: f64) -> bool {
        let limit = if self == Self::One { 2f64.powi(31) } else { 2f64.powi(29) };
        (-limit..limit).contains(&step)
    }

    /// Packs as many of `samples` as fit into the zeroed, big-endian `payload`. The samples are whole numbers whose
    /// steps, from `previous` on, all pass [`Self::holds`]. Returns the samples and the frames used.
    pub(crate) fn encode(
        self,
        previous: f64,
        samples: &[f64],
        payload: &mut [u8],
    ) -> (usize, usize) {
        let step = |index: usize| {
            (samples[index] - index.checked_sub(1).map_or(previous, |before| samples[before]))
                as i32
        };
        let (mut done, mut frames) = (0, 0);
        for frame in payload.as_chunks_mut::<FRAME>().0 {
            if done == samples.len() {
                break;
            }
            let mut control = 0;
            for slot in if frames == 0 { 3 } else { 1 }..16 {
                let ahead = (samples.len() - done).min(7);
                // `widths[k]` is the number of bits that the next k + 1 steps need.
                let (mut steps, mut widths, mut widest) = ([0; 7], [0; 7], 0);
                for k in 0..ahead {
                    steps[k] = step(done + k);
                    widest = u32::max(widest, 33 - (steps[k] ^ (steps[k] >> 31)).leading_zeros());
                    widths[k] = widest;
                }
                let fitting = self
                    .packings()
                    .iter()
                    .find(|(count, bits, ..)| *count <= ahead && widths[count - 1] <= *bits);
                let Some(&(count, bits, kind, top)) = fitting else { break };
                let mask = u32::MAX >> (32 - bits);
                let word = steps[..count]
                    .iter()
                    .fold(0u32, |word, &step| word.unbounded_shl(bits) | step as u32 & mask);
                frame[4 * slot..][..4].copy_from_slice(&(word | top << 30).to_be_bytes());
                control |= kind << (30 - 2 * slot);
                done += count;
            }
            frame[..4].copy_from_slice(&control.to_be_bytes());
            frames += 1;
        }
        if done > 0 {
            payload[4..8].copy_from_slice(&(samples[0] as i32).to_be_bytes());
            payload[8..12].copy_from_slice(&(samples[done - 1] as i32).to_be_bytes());
        }
        (done, frames)
    }
}
