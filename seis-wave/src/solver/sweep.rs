//! The order in which strips are updated: several time steps for each trip through memory.
//!
//! Half-step `h` of a row needs half-step `h - 1` of the rows and planes within two of it. So a
//! tile of rows is swept upward with each half-step two planes and two rows behind the one before,
//! while its data is still in cache. Each tile depends only on the tile before it, at the same
//! height, so threads follow one another up the grid. Every cell sees the same arithmetic in any
//! such order, which makes the result independent of the number of threads.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicUsize, Ordering};

use super::kernel::{self, SharedFields, Strip};
use super::layout::{Fields, Pass, STRESS_PLACE};
use super::medium::Medium;

/// The reach of the stencil, in cells.
const SKEW: usize = 2;

/// One grid value with a weight, belonging to a source or a receiver.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tap {
    pub block: usize,
    pub component: usize,
    pub lane: usize,
    pub weight: f64,
    pub owner: usize,
}

/// What goes in and comes out during a sweep. Taps are sorted by block.
pub(super) struct Exchange<'a> {
    /// By pass.
    pub sources: &'a [Vec<Tap>; 2],
    /// By step, then by source.
    pub amplitudes: &'a [Vec<f64>],
    pub receivers: &'a [Tap],
}

/// How a sweep is cut up.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tiling {
    pub rows: usize,
    pub steps: usize,
    pub threads: usize,
}

impl Tiling {
    /// Tiles whose planes in flight fit a thread's share of a last-level cache.
    pub fn new(medium: &Medium, threads: usize) -> Self {
        const CACHE_BYTES: usize = 8 << 20;
        let [_, ny, nz] = medium.layout.cells;
        let rows = (ny / (2 * threads)).clamp(12, 24);
        let row_bytes = medium.simulation_bytes() / (ny * nz);
        let planes = CACHE_BYTES / (row_bytes * (rows + 2 * SKEW));
        Self { rows, steps: (planes / (2 * SKEW)).clamp(2, 8), threads }
    }
}

struct Tile {
    index: usize,
    first_step: usize,
    steps: usize,
    /// The tile of the earlier steps that must be finished before this one starts.
    after: Option<usize>,
}

/// Keeps each counter on a cache line of its own.
#[repr(align(128))]
struct Height(AtomicUsize);

impl Height {
    fn wait_for(&self, height: usize) {
        let mut tries = 0_u32;
        while self.0.load(Ordering::Acquire) < height {
            tries = tries.saturating_add(1);
            if tries < 2000 {
                std::hint::spin_loop();
            } else {
                std::thread::sleep(std::time::Duration::from_micros(50));
            }
        }
    }
}

struct Readings(*mut f32);

// SAFETY: each reading is written once, by the one thread that updates its row in that step.
unsafe impl Sync for Readings {}

fn tiles(ny: usize, steps: usize, tiling: Tiling) -> Vec<Tile> {
    let rounds = steps.div_ceil(tiling.steps);
    let mut tiles: Vec<Tile> = Vec::new();
    let mut earlier: Option<(usize, usize)> = None;
    for round in 0..rounds {
        let first_step = round * steps / rounds;
        let length = (round + 1) * steps / rounds - first_step;
        let count = (ny + SKEW * (2 * length - 1)).div_ceil(tiling.rows);
        let start = tiles.len();
        tiles.extend((0..count).map(|index| {
            let after = earlier.map(|(first, length)| {
                let ahead = (SKEW * 2 * length).div_ceil(tiling.rows);
                (first + index + ahead).min(start - 1)
            });
            Tile { index, first_step, steps: length, after }
        }));
        earlier = Some((start, length));
    }
    tiles
}

/// The taps that lie in the strip, and the position of the first.
fn taps_in<'a>(taps: &'a [Tap], medium: &Medium, strip: &Strip) -> (usize, &'a [Tap]) {
    let [start, end] = [strip.rows.start, strip.rows.end].map(|y| {
        let block = medium.layout.row(y, strip.z);
        taps.partition_point(|tap| tap.block < block)
    });
    (start, &taps[start..end])
}

/// Advances `fields`, which `medium` made, by one step for each row of amplitudes.
/// Returns the velocity at each receiver tap, by step and then by tap.
pub(super) fn sweep(
    medium: &Medium,
    fields: &mut Fields,
    exchange: &Exchange<'_>,
    tiling: Tiling,
) -> Vec<f32> {
    let [_, ny, nz] = medium.layout.cells;
    let steps = exchange.amplitudes.len();
    let tiles = tiles(ny, steps, tiling);
    let heights: Vec<Height> = tiles.iter().map(|_| Height(AtomicUsize::new(0))).collect();
    let mut readings = vec![0.0; steps * exchange.receivers.len()];
    let shared = (SharedFields::new(fields), Readings(readings.as_mut_ptr()));
    let next = AtomicUsize::new(0);

    // Tiles are claimed in order, so whatever a thread waits for is already being worked on.
    let work = |_worker: usize| {
        loop {
            let claimed = next.fetch_add(1, Ordering::Relaxed);
            let Some(tile) = tiles.get(claimed) else { return };
            if let Some(after) = tile.after {
                heights[after].wait_for(usize::MAX);
            }
            for front in 0..nz + SKEW * (2 * tile.steps - 1) {
                if tile.index > 0 {
                    heights[claimed - 1].wait_for(front + 1);
                }
                for half in 0..2 * tile.steps {
                    let lag = SKEW * half;
                    let row = |tile: usize| (tile * tiling.rows).saturating_sub(lag).min(ny);
                    let rows = row(tile.index)..row(tile.index + 1);
                    if (lag..lag + nz).contains(&front) && !rows.is_empty() {
                        let strip = Strip { pass: Pass::BOTH[half % 2], rows, z: front - lag };
                        let step = tile.first_step + half / 2;
                        // SAFETY: the strip is inside the grid, and the waits above give it the
                        // order described at the top of this file.
                        unsafe { half_step(medium, &shared, exchange, strip, step) };
                    }
                }
                heights[claimed].0.store(front + 1, Ordering::Release);
            }
            heights[claimed].0.store(usize::MAX, Ordering::Release);
        }
    };
    seis_core::parallel::map(0..tiling.threads.min(tiles.len()), work);
    readings
}

/// Updates a strip, then serves the sources and receivers in it.
///
/// # Safety
/// As for [`kernel::update`]; the readings have room for `step`.
unsafe fn half_step(
    medium: &Medium,
    (fields, readings): &(SharedFields, Readings),
    exchange: &Exchange<'_>,
    strip: Strip,
    step: usize,
) {
    let (_, sources) = taps_in(&exchange.sources[strip.pass as usize], medium, &strip);
    // SAFETY: the caller's promise; the taps lie in the strip and belong to its field.
    unsafe {
        kernel::update(medium, fields, strip.clone());
        for tap in sources {
            let block = match strip.pass {
                Pass::Stress => {
                    let [half, field] = STRESS_PLACE[tap.component];
                    &mut (*fields.stress[half].add(tap.block))[field]
                }
                Pass::Velocity => &mut (*fields.velocity.add(tap.block))[tap.component],
            };
            block.0[tap.lane] += (tap.weight * exchange.amplitudes[step][tap.owner]) as f32;
        }
        if strip.pass == Pass::Velocity {
            let (first, receivers) = taps_in(exchange.receivers, medium, &strip);
            let out = readings.0.add(step * exchange.receivers.len() + first);
            for (index, tap) in receivers.iter().enumerate() {
                *out.add(index) = (*fields.velocity.add(tap.block))[tap.component].0[tap.lane];
            }
        }
    }
}
