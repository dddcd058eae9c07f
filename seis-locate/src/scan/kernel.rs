//! Delay-and-stack with its maximum over nodes, fused so that nodes × samples is never held.

use seis_core::{Invalid, parallel, simd};

/// Samples stacked at a time: their sums fill eight 512-bit registers, and their inputs the first-level cache.
const TILE: usize = 128;

/// For each origin sample, the greatest stack and the node that gave it.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct StackMaximum {
    /// The greatest sum over the traces.
    pub values: Vec<f32>,
    /// The first node at which it is reached.
    pub nodes: Vec<u32>,
}

seis_core::approx_by_parts!(StackMaximum, close[values], equal[nodes]);

/// Computes S(node, t) = Σᵢ `traces[i][t + delays[node][i]]` for t below `samples`, and keeps its maximum over nodes.
///
/// `delays` holds one row a node, with one delay in samples for each trace. A trace is zero past its end.
/// Memory is that of the traces and the result; neighbouring nodes should be neighbours in `delays`.
///
/// # Errors
/// Unless there is a trace, `delays` is a whole number of rows, at least one, and `samples` is at most 10⁹.
///
/// ```
/// let traces: [&[f32]; 2] = [&[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, 0.0, 1.0]];
/// let best = seis_locate::delay_and_stack(&traces, &[0, 0, 0, 2], 2)?;
/// assert_eq!((best.values[1], best.nodes[1]), (2.0, 1));
/// # Ok::<(), seis_locate::seis_core::Invalid>(())
/// ```
pub fn delay_and_stack(
    traces: &[&[f32]],
    delays: &[u16],
    samples: usize,
) -> Result<StackMaximum, Invalid> {
    if delays.is_empty()
        || !delays.len().is_multiple_of(traces.len())
        || delays.len() / traces.len() > u32::MAX as usize
    {
        let allowed = format!("a multiple of the {} traces, and above 0", traces.len());
        return Err(Invalid::new("the number of delays", delays.len(), allowed));
    }
    Invalid::unless_within("samples", samples as f64, 0.0, 1e9)?;
    let longest = usize::from(simd::dispatch(
        #[inline(always)]
        || delays.iter().fold(0, |most, &delay| most.max(delay)),
    ));
    let tiles = parallel::map((0..samples).step_by(TILE), |first| {
        // An odd number of cache lines between the rows spreads them over the cache's sets.
        let stride = ((longest + TILE).div_ceil(16) | 1) * 16;
        let mut rows = vec![0.0; stride * traces.len()];
        for (row, trace) in rows.chunks_exact_mut(stride).zip(traces) {
            let part = &trace[first.min(trace.len())..(first + stride).min(trace.len())];
            row[..part.len()].copy_from_slice(part);
        }
        simd::dispatch(
            #[inline(always)]
            || tile(&rows, stride, delays),
        )
    });
    let (mut values, mut nodes): (Vec<f32>, Vec<u32>) =
        tiles.into_iter().flat_map(|(values, nodes)| values.into_iter().zip(nodes)).unzip();
    values.truncate(samples);
    nodes.truncate(samples);
    Ok(StackMaximum { values, nodes })
}

#[inline(always)]
fn tile(rows: &[f32], stride: usize, delays: &[u16]) -> ([f32; TILE], [u32; TILE]) {
    let (mut best, mut nodes) = ([f32::NEG_INFINITY; TILE], [0; TILE]);
    for (node, delays) in (0..).zip(delays.chunks_exact(rows.len() / stride)) {
        let mut sums = [0.0f32; TILE];
        let mut row = 0;
        for &delay in delays {
            let start = row + usize::from(delay);
            for (sum, value) in sums.iter_mut().zip(&rows[start..start + TILE]) {
                *sum += value;
            }
            row += stride;
        }
        for n in 0..TILE {
            let wins = sums[n] > best[n];
            (best[n], nodes[n]) = if wins { (sums[n], node) } else { (best[n], nodes[n]) };
        }
    }
    (best, nodes)
}
