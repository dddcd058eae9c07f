//! Time cut into blocks.

use seis_core::{Invalid, Time, TimeSpan};

use super::spans::Spans;

/// The length of a block in a mine-sized array, in seconds: short enough for a live run to be
/// prompt, and long enough to measure the noise and the mains hum.
const BLOCK_S: f64 = 3.0;
/// Up to this sample rate, in Hz, blocks are whole seconds long. They shorten tenfold for each
/// decade above it, so that a laboratory's blocks take no more memory than a mine's.
const WHOLE_SECONDS_HZ: f64 = 1e5;

/// The blocks of an analysis, which start at whole multiples of their length since 1970.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BlockGrid {
    block_ns: i64,
    /// The data needed before a block, in seconds.
    pub lead_s: f64,
    /// The data needed after a block, in seconds.
    pub tail_s: f64,
    /// How far two blocks may disagree on the origin time of one event, in seconds.
    pub slack_s: f64,
}

impl BlockGrid {
    pub fn new(block_s: f64, lead_s: f64, tail_s: f64, slack_s: f64) -> Result<Self, Invalid> {
        let block_s =
            Invalid::unless_within("the block length in seconds", block_s, 1e-6, 86_400.0)?;
        Ok(Self { block_ns: (block_s * 1e9).round() as i64, lead_s, tail_s, slack_s })
    }

    /// Blocks of a round length that is no less than their two margins together.
    pub fn suiting(rate_hz: f64, lead_s: f64, tail_s: f64, slack_s: f64) -> Result<Self, Invalid> {
        let decades = (rate_hz / WHOLE_SECONDS_HZ).log10().ceil().max(0.0);
        let unit_s = 10f64.powf(-decades);
        Self::new(
            BLOCK_S.max(((lead_s + tail_s) / unit_s).ceil()) * unit_s,
            lead_s,
            tail_s,
            slack_s,
        )
    }

    /// The length of a block with its margins, in seconds.
    pub fn window_s(&self) -> f64 {
        self.lead_s + self.block_ns as f64 / 1e9 + self.tail_s
    }

    /// The block that holds an instant.
    pub fn block_at(&self, time: Time) -> TimeSpan {
        let start = time.plus_nanos(-time.nanos().rem_euclid(self.block_ns));
        TimeSpan::new(start, start.plus_nanos(self.block_ns))
    }

    /// The data that the analysis of `block` needs.
    pub fn window(&self, block: TimeSpan) -> TimeSpan {
        block.widened(self.lead_s, self.tail_s)
    }

    /// The blocks in which an event seen in `recorded` may have begun. A triggered record may
    /// start after its origin, so they include some that hold no data themselves.
    pub fn covering(&self, recorded: &Spans) -> Spans {
        let cover = |span: TimeSpan| {
            let first = self.block_at(span.start.plus_seconds(-self.tail_s));
            TimeSpan::new(first.start, self.block_at(span.end.plus_nanos(-1)).end)
        };
        recorded.iter().map(cover).collect()
    }

    /// Each block that reaches into `spans`, in order.
    pub fn each(self, spans: &Spans) -> impl Iterator<Item = TimeSpan> + '_ {
        spans.iter().flat_map(move |span| {
            let starts = self.block_at(span.start).start.nanos()..span.end.nanos();
            starts
                .step_by(self.block_ns as usize)
                .map(move |ns| self.block_at(Time::from_nanos(ns)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_holds_its_margins_and_a_bounded_number_of_samples() {
        let length = |rate_hz, margin_s| {
            let grid = BlockGrid::suiting(rate_hz, margin_s, margin_s, 0.0).unwrap();
            grid.block_at(Time::EPOCH).seconds()
        };
        assert_eq!([length(6e3, 0.4), length(100.0, 10.2), length(1e7, 1e-4)], [3.0, 21.0, 0.03]);
    }
}
