//! Surveyed shots: which events they are, and which side of a flat array they show.

use seis_core::solve::median;
use seis_core::{Pick, Point, Polarity, Time};

use super::Locator;
use super::data::Data;
use super::fit::Fit;
use super::geometry::Spread;

/// How far the clock of a shot log may be from the sensors', beyond its rounding, in seconds.
const CLOCK_SLACK_S: f64 = 1.0;

impl Locator<'_> {
    /// For each entry of a shot log, the index of the event that it is; `None` if none is near in time.
    ///
    /// A log whose times are all whole minutes is taken to be rounded or cut to the minute, and any
    /// other to the second. Of the events within that time, the one whose picks best fit the
    /// surveyed position is chosen, and first motions that pull count against it. No event is
    /// given twice.
    pub fn match_shots(&self, log: &[(Time, Point)], events: &[&[Pick]]) -> Vec<Option<usize>> {
        let in_minutes = log.iter().all(|(time, _)| matches!(time.clock(), (_, _, 0, 0)));
        let window_s = CLOCK_SLACK_S + if in_minutes { 60.0 } else { 1.0 };
        let mut starts: Vec<(Time, usize)> = (events.iter().zip(0..))
            .filter_map(|(picks, index)| Some((picks.iter().map(|pick| pick.time).min()?, index)))
            .collect();
        starts.sort_unstable();
        let mut pairs = Vec::new();
        for (shot, &(time, position)) in log.iter().enumerate() {
            let first = starts.partition_point(|start| start.0.seconds_since(time) < -window_s);
            let near = starts[first..].iter().take_while(|s| s.0.seconds_since(time) <= window_s);
            pairs.extend(near.filter_map(|&(_, event)| {
                Some((self.unlikeness(events[event], position)?, shot, event))
            }));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut matches, mut taken) = (vec![None; log.len()], vec![false; events.len()]);
        for (_, shot, event) in pairs {
            if matches[shot].is_none() && !std::mem::replace(&mut taken[event], true) {
                matches[shot] = Some(event);
            }
        }
        matches
    }

    /// How badly picks fit a shot at `position`: the median residual, up to tripled by dilatations.
    fn unlikeness(&self, picks: &[Pick], position: Point) -> Option<f64> {
        let data = Data::new(self, picks, None);
        if data.items.len() < self.settings.min_picks {
            return None;
        }
        let fit = Fit::at(&data, position);
        let times = data.items.iter().zip(&fit.rows).filter(|(datum, _)| !datum.is_angle());
        let miss_s = median(times.map(|(_, row)| row.residual(fit.origin_s).abs()))?;
        let motions = || picks.iter().filter_map(|pick| pick.polarity);
        let pulling = motions().filter(|&motion| motion == Polarity::Dilatation).count();
        Some(miss_s * (1.0 + 2.0 * pulling as f64 / motions().count().max(1) as f64))
    }

    /// A value for [`mirror_side`](super::LocateSettings::mirror_side), if the array is flat and
    /// all these surveyed positions lie on one side of it, clear of its own thickness.
    pub fn side_of(&self, shots: impl IntoIterator<Item = Point>) -> Option<Point> {
        let sensors: Vec<Point> = self.times.sensors().iter().map(|s| s.position).collect();
        let spread = Spread::of(&sensors).filter(Spread::is_flat)?;
        let heights: Vec<f64> =
            shots.into_iter().map(|shot| spread.normal.dot(shot - spread.centre)).collect();
        let sign = heights.first()?.signum();
        let least_m = spread.extents_m[2].max(1e-6 * spread.extents_m[0]);
        let is_clear = heights.iter().all(|height| sign * height > least_m);
        is_clear.then(|| spread.centre + spread.normal * (sign * spread.extents_m[0]))
    }
}
