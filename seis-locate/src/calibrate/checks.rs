//! Checks of a catalogue that point at a wrong Vp/Vs, a wrong clock or reversed wiring.

use std::collections::BTreeMap;
use std::fmt;

use seis_core::solve::{MAD_TO_SIGMA, median};
use seis_core::{Event, Phase, Pick, Polarity, SensorId, TravelTimes, Vector};

/// Vp/Vs from the growth of S − P with P time (Wadati 1933), which needs no locations.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Wadati {
    /// One plus the slope.
    pub vp_vs: f64,
    /// Its standard error.
    pub vp_vs_sigma: f64,
    /// The pairs of P and S picks that it rests on.
    pub pairs: usize,
}

seis_core::approx_by_parts!(Wadati, close [vp_vs, vp_vs_sigma], equal [pairs]);

/// The picks that are not switched off.
fn live(picks: &[Pick]) -> impl Iterator<Item = &Pick> {
    picks.iter().filter(|pick| !pick.is_switched_off())
}

/// Each sensor's P and S pick, where it has both.
fn pairs(picks: &[Pick]) -> impl Iterator<Item = (&Pick, &Pick)> {
    let partner = |p: &Pick| live(picks).find(|s| s.phase == Phase::S && s.sensor == p.sensor);
    live(picks).filter(|p| p.phase == Phase::P).filter_map(move |p| Some((p, partner(p)?)))
}

/// The robust standard deviation about zero.
fn scatter(values: impl Iterator<Item = f64>) -> Option<f64> {
    median(values.map(f64::abs)).map(|size| MAD_TO_SIGMA * size)
}

impl Wadati {
    /// Whether it differs from a model's Vp/Vs by over three standard errors, and by over 3%.
    pub fn contradicts(&self, vp_vs: f64) -> bool {
        (self.vp_vs - vp_vs).abs() > f64::max(3.0 * self.vp_vs_sigma, 0.03 * vp_vs)
    }

    /// One slope for all events, each with its own origin time. Pairs far from the line are left
    /// out. `None` unless some event has P and S at three sensors, at different distances.
    pub fn fit<'a>(events: impl IntoIterator<Item = &'a [Pick]>) -> Option<Self> {
        let points = |picks: &[Pick]| -> Vec<(f64, f64)> {
            pairs(picks)
                .map(|(p, s)| (p.time.seconds_since(picks[0].time), s.time.seconds_since(p.time)))
                .collect()
        };
        let events: Vec<_> =
            events.into_iter().map(points).filter(|points| points.len() >= 3).collect();
        // The median of pairwise slopes (Theil 1950) finds the wrong pairs; least squares does the rest.
        let rough = median(events.iter().filter_map(|points| {
            let from = |&(x, y): &(f64, f64)| {
                points
                    .iter()
                    .filter(move |other| other.0 > x)
                    .map(move |other| (other.1 - y) / (other.0 - x))
            };
            median(points.iter().flat_map(from))
        }))?;
        let misses = |points: &[(f64, f64)]| -> Vec<f64> {
            let level = median(points.iter().map(|(x, y)| y - rough * x)).unwrap_or(0.0);
            points.iter().map(|(x, y)| y - rough * x - level).collect()
        };
        let limit = 4.0
            * scatter(events.iter().flat_map(|points| misses(points)).filter(|&miss| miss != 0.0))
                .unwrap_or(0.0)
            + 1e-8;
        let (mut xx, mut xy, mut yy, mut count, mut freedom) = (0.0, 0.0, 0.0, 0, -1.0);
        for points in &events {
            let kept: Vec<_> = points
                .iter()
                .zip(misses(points))
                .filter(|pair| pair.1.abs() <= limit)
                .map(|pair| *pair.0)
                .collect();
            let size = kept.len() as f64;
            let mean =
                kept.iter().fold((0.0, 0.0), |mean, (x, y)| (mean.0 + x / size, mean.1 + y / size));
            for (x, y) in kept.iter().map(|(x, y)| (x - mean.0, y - mean.1)) {
                (xx, xy, yy) = (xx + x * x, xy + x * y, yy + y * y);
            }
            (count, freedom) = (count + kept.len(), freedom + (size - 1.0).max(0.0));
        }
        let vp_vs_sigma = ((yy - xy * xy / xx).max(0.0) / freedom / xx).sqrt();
        (freedom > 0.0 && xx > 0.0).then(|| Self {
            vp_vs: 1.0 + xy / xx,
            vp_vs_sigma,
            pairs: count,
        })
    }
}

/// What seems to be wrong with a sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum SensorFault {
    /// Its P and S are both off by about the same time.
    #[non_exhaustive]
    Clock {
        /// Its picks minus the true times, in seconds.
        offset_s: f64,
    },
    /// Its first motions contradict those of the other sensors.
    #[non_exhaustive]
    Polarity {
        /// The first motions that are the opposite of what was expected.
        contrary: usize,
        /// Those for which there was an expectation.
        compared: usize,
    },
}

impl SensorFault {
    /// The word that stands for it in tables.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Clock { .. } => "clock",
            Self::Polarity { .. } => "polarity",
        }
    }
}

/// A sensor that a catalogue casts doubt on.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Suspect {
    /// The sensor.
    pub sensor: SensorId,
    /// The doubt.
    pub fault: SensorFault,
}

impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault {
            SensorFault::Clock { offset_s } => {
                let (ms, way) =
                    (1e3 * offset_s.abs(), if offset_s < 0.0 { "early" } else { "late" });
                write!(
                    f,
                    "{}: P and S are both about {ms:.1} ms {way}; check its clock, or calibrate delays",
                    self.sensor
                )
            }
            SensorFault::Polarity { contrary, compared } => {
                write!(
                    f,
                    "{}: {contrary} of {compared} first motions contradict the other sensors; check its wiring and orientation",
                    self.sensor
                )
            }
        }
    }
}

impl Suspect {
    /// The sensors whose clock or polarity looks wrong in these located events.
    pub fn find(events: &[Event], times: &dyn TravelTimes) -> Vec<Self> {
        let mut suspects = clocks(events);
        suspects.extend(polarities(events, times));
        suspects
    }
}

/// Slow ground or a wrong position delays S more than P, by about Vp/Vs; a clock delays both alike.
/// So with κ = Vp/Vs, (κ rP − rS) / (κ − 1) is the clock's share of the residuals rP and rS.
fn clocks(events: &[Event]) -> Vec<Suspect> {
    let mut by_sensor = BTreeMap::<&SensorId, [Vec<f64>; 2]>::new();
    let (mut ratios, mut travels) = (Vec::new(), Vec::new());
    for Event { origin, picks, .. } in events {
        for pick in live(picks) {
            by_sensor.entry(&pick.sensor).or_default()[usize::from(pick.phase == Phase::S)]
                .extend(pick.residual_s);
        }
        let travel = |pick: &Pick| Some(pick.time.seconds_since(origin.time) - pick.residual_s?);
        travels.extend(live(picks).filter_map(travel));
        ratios.extend(pairs(picks).filter_map(|(p, s)| Some(travel(s)? / travel(p)?)));
    }
    let ratio = median(ratios).filter(|&ratio| ratio > 1.1).unwrap_or(3f64.sqrt());
    // An offset under this share of a travel time moves no event by much.
    let least_s = 0.002 * median(travels).unwrap_or(0.0);
    let usual = |residuals: &Vec<f64>| median(residuals).filter(|_| residuals.len() >= 3);
    let delays: Vec<_> =
        by_sensor.iter().filter_map(|(&id, [p, s])| Some((id, usual(p)?, usual(s)))).collect();
    let noise = scatter(
        delays
            .iter()
            .flat_map(|(id, p, _)| by_sensor[id][0].iter().map(move |residual| residual - p)),
    );
    let (Some(spread), Some(noise)) = (scatter(delays.iter().map(|delay| delay.1)), noise) else {
        return Vec::new();
    };
    let suspect = |&(id, p, s): &(&SensorId, f64, Option<f64>)| {
        // P alone cannot tell a clock from slow ground or a wrong position.
        let clock = (ratio * p - s?) / (ratio - 1.0);
        let stands_out = p.abs() > f64::max(4.0 * spread, 3.0 * noise).max(least_s);
        let alike = (0.5..2.0).contains(&(clock / p));
        (stands_out && alike)
            .then(|| Suspect { sensor: id.clone(), fault: SensorFault::Clock { offset_s: p } })
    };
    delays.iter().filter_map(suspect).collect()
}

/// A first motion is expected to match the rest if they nearly all agree, as in a blast, and otherwise
/// to match those whose rays leave close to its own, or opposite to it.
fn polarities(events: &[Event], times: &dyn TravelTimes) -> Vec<Suspect> {
    // Contrary and compared first motions, and the evidence in them.
    let mut tallies = BTreeMap::<&SensorId, (usize, usize, f64)>::new();
    for event in events {
        let readings: Vec<(&SensorId, f64, Vector)> = live(&event.picks)
            .filter(|pick| pick.phase == Phase::P)
            .filter_map(|pick| {
                let sign = if pick.polarity? == Polarity::Compression { 1.0 } else { -1.0 };
                let sensor = times.sensors().find(&pick.sensor, pick.time)?;
                Some((
                    &pick.sensor,
                    sign,
                    times.time_and_gradient(sensor, Phase::P, event.origin.position)?.1.unit()?,
                ))
            })
            .collect();
        let total: f64 = readings.iter().map(|reading| reading.1).sum();
        for &(id, sign, direction) in &readings {
            let others = readings.len() as f64 - 1.0;
            let close = readings.iter().filter(|other| {
                other.0 != id && other.2.dot(direction).abs() > 30f64.to_radians().cos()
            });
            let (vote, voters) =
                close.fold((0.0, 0.0), |(vote, voters), other| (vote + other.1, voters + 1.0));
            let (expected, evidence) = if others >= 5.0 && (total - sign).abs() >= 0.8 * others {
                (total - sign, 1.0)
            } else if voters > 0.0 && f64::abs(vote) == voters {
                (vote, 0.4)
            } else {
                continue;
            };
            let tally = tallies.entry(id).or_default();
            *tally =
                (tally.0 + usize::from(expected * sign < 0.0), tally.1 + 1, tally.2 + evidence);
        }
    }
    let reversed = tallies.into_iter().filter(|&(_, (contrary, compared, evidence))| {
        evidence >= 3.0 && 4 * contrary >= 3 * compared
    });
    reversed
        .map(|(id, (contrary, compared, _))| Suspect {
            sensor: id.clone(),
            fault: SensorFault::Polarity { contrary, compared },
        })
        .collect()
}
