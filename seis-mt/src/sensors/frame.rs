//! Whether the sensors' positions and their axes are given in one frame.

use std::fmt;

use seis_core::{Event, TravelTimes, Vector};

use super::onsets::{onsets, sample};

/// The test has two unknowns, so it needs more sensors than that could fit by chance.
const FEWEST_SENSORS: usize = 4;
/// The P motion contradicts the table if it lies this far off the rays on average, and another frame
/// leaves no more than this part of that.
const LEAST_DEVIATION_DEG: f64 = 15.0;
const MOST_LEFT: f64 = 0.4;
/// A wrong pick counts as no more than this angle.
const WILD_DEG: f64 = 45.0;

/// How the positions in a sensor table are turned or mirrored against the sensors' azimuths.
///
/// Locations do not show it, and every moment tensor is wrong.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FrameMismatch {
    /// Whether the plan is mirrored, as when east and north are exchanged.
    pub mirrored: bool,
    /// A ray of azimuth a moves the ground along `turn_deg` + a, or `turn_deg` − a if mirrored.
    pub turn_deg: f64,
}

seis_core::approx_by_parts!(FrameMismatch, close[turn_deg], equal[mirrored]);

/// Compares the P polarizations of all triaxial sensors in rock with their rays. One clear event can
/// be enough. `None` if they agree, are too few, or disagree in no common way.
pub fn frame_mismatch(events: &[Event], times: &dyn TravelTimes) -> Option<FrameMismatch> {
    let all = sample(events).into_iter().flat_map(|event| onsets(event, times));
    let mut lines: Vec<(usize, Vector, Vector)> =
        all.filter_map(|onset| Some((onset.sensor, onset.arrival, onset.line?))).collect();
    lines.sort_by_key(|line| line.0);
    let sensors: Vec<_> = lines.chunk_by(|a, b| a.0 == b.0).collect();
    if sensors.len() < FEWEST_SENSORS {
        return None;
    }
    // Each sensor counts alike, so that one turned sensor with many picks cannot decide.
    let deviation_deg = |FrameMismatch { mirrored, turn_deg }| {
        let (sine, cosine) = f64::to_radians(turn_deg).sin_cos();
        let off_deg = |&(_, ray, line): &(usize, Vector, Vector)| {
            let east = if mirrored { -ray.east } else { ray.east };
            let turned = Vector::new(
                east * cosine + ray.north * sine,
                ray.north * cosine - east * sine,
                ray.up,
            );
            turned.dot(line).abs().min(1.0).acos().to_degrees().min(WILD_DEG)
        };
        let means =
            sensors.iter().map(|own| own.iter().map(off_deg).sum::<f64>() / own.len() as f64);
        means.sum::<f64>() / sensors.len() as f64
    };
    let listed_deg = deviation_deg(FrameMismatch { mirrored: false, turn_deg: 0.0 });
    let frames = (0..72).flat_map(|step| {
        [false, true].map(|mirrored| FrameMismatch { mirrored, turn_deg: 5.0 * f64::from(step) })
    });
    let tried = frames.take_while(|_| listed_deg > LEAST_DEVIATION_DEG);
    let (best, left_deg) =
        tried.map(|frame| (frame, deviation_deg(frame))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (left_deg < MOST_LEFT * listed_deg).then_some(best)
}

/// Writes the finding and its cure, as a sentence.
impl fmt::Display for FrameMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the P polarizations contradict the sensors' positions, which seem ")?;
        match (self.mirrored, self.turn_deg) {
            (true, _) => f.write_str("mirrored; check that east and north are not swapped, and that neither points west or south"),
            (false, 170.0..=190.0) => f.write_str("upside down or turned half round; check the sign of heights and dips, and that the axes point east and north"),
            (false, turn) => write!(f, "turned by {:.0} degrees; give azimuths from the north of the mine's grid", turn.min(360.0 - turn)),
        }
    }
}
