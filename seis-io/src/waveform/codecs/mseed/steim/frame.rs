//! The layout of a frame, and the ways in which its words are packed.

use crate::waveform::parts::bytes::Order;

pub(crate) const FRAME: usize = 64;
/// The most samples that a frame can hold.
pub(crate) const FRAME_SAMPLES: usize = 15 * 7;

/// The two versions of the compression.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Steim {
    One,
    Two,
}

/// The shifts for each packing, indexed by the word's two control bits and then its own top two bits.
#[repr(C, align(32))]
pub(super) struct Packings {
    pub(super) left: [[u32; 8]; 16],
    pub(super) right: [[u32; 8]; 16],
    pub(super) count: [u8; 16],
}

impl Packings {
    const fn new(steim: Steim, order: Order) -> Self {
        let mut table = Self { left: [[0; 8]; 16], right: [[0; 8]; 16], count: [0; 16] };
        let mut key = 0;
        while key < 16 {
            // A forbidden packing yields nothing, which the checks on count and last sample then catch.
            let (count, bits) = match (steim, key >> 2, key & 3) {
                (_, 1, _) => (4, 8),
                (Steim::One, 2, _) => (2, 16),
                (Steim::One, 3, _) => (1, 32),
                (Steim::Two, 2, 1) => (1, 30),
                (Steim::Two, 2, 2) => (2, 15),
                (Steim::Two, 2, 3) => (3, 10),
                (Steim::Two, 3, 0) => (5, 6),
                (Steim::Two, 3, 1) => (6, 5),
                (Steim::Two, 3, 2) => (7, 4),
                _ => (0, 32),
            };
            // Whole bytes and half words stay in file order, so in a little-endian word the first is lowest.
            let reversed = matches!(order, Order::Little) && count * bits == 32;
            let mut lane = 0;
            while lane < count {
                table.left[key][lane as usize] =
                    32 - bits * if reversed { lane + 1 } else { count - lane };
                table.right[key][lane as usize] = 32 - bits;
                lane += 1;
            }
            table.count[key] = count as u8;
            key += 1;
        }
        table
    }

    pub(super) fn of(steim: Steim, order: Order) -> &'static Self {
        static TABLES: [[Packings; 2]; 2] = [
            [Packings::new(Steim::One, Order::Big), Packings::new(Steim::One, Order::Little)],
            [Packings::new(Steim::Two, Order::Big), Packings::new(Steim::Two, Order::Little)],
        ];
        &TABLES[steim as usize][order as usize]
    }
}

/// The control word of a frame, with the two constants of the first frame marked as holding no differences.
#[inline(always)]
pub(super) fn control(order: Order, frame: &[u8; FRAME], first: bool) -> u32 {
    order.u32(frame, 0) & if first { 0x03ff_ffff } else { 0x3fff_ffff }
}
