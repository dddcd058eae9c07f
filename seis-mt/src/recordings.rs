//! One event's records, screened and turned into ground motion.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use seis_core::signal::{apply_transfer, taper_ends};
use seis_core::solve::median;
use seis_core::{
    ChannelId, Component, Event, Invalid, InversionMethod, Origin, Phase, Point, Ray, Record,
    Rejection, RejectionKind, Response, Rock, SensorId, TimeSpan, TravelTimes, Vector,
};

use crate::band::longest_period_s;
use crate::{Error, MtSettings};

/// One event's ground motion at every channel that can serve an inversion.
///
/// A channel needs an axis, a response, and unclipped data from the P arrival to the S arrival. The event's picks give
/// the times of the pulses and each sensor's delay; their `used` mark is respected.
#[derive(Debug, Clone)]
pub struct Recordings {
    pub(crate) event: String,
    pub(crate) origin: Origin,
    /// The corner frequency that the catalogue gives.
    pub(crate) listed_corner_hz: Option<f64>,
    pub(crate) rock: Rock,
    pub(crate) sites: Vec<Site>,
    pub(crate) settings: MtSettings,
    rejected: Vec<Rejection>,
}

/// A sensor as one event sees it. Times count from the origin time, and pairs are P then S.
#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub position: Point,
    pub rock: Rock,
    pub free_surface: bool,
    pub rays: [Ray; 2],
    pub picks_s: [Option<f64>; 2],
    /// How much later than the model's times the waves arrive.
    pub delay_s: f64,
    pub motions: Vec<Motion>,
}

/// Ground velocity along one axis, in m/s.
#[derive(Debug, Clone)]
pub(crate) struct Motion {
    pub channel: ChannelId,
    pub axis: Vector,
    pub start_s: f64,
    pub rate_hz: f64,
    pub velocity: Vec<f64>,
}

impl Site {
    /// When P and S arrive.
    pub fn arrivals_s(&self) -> [f64; 2] {
        self.rays.each_ref().map(|ray| ray.time_s + self.delay_s)
    }
}

impl Motion {
    /// The index of the sample nearest a time, held within `0..=len`.
    pub fn index(&self, time_s: f64) -> usize {
        (((time_s - self.start_s) * self.rate_hz).round() as usize).min(self.velocity.len())
    }
}

impl Recordings {
    /// The time for which [`Recordings::new`] wants records. Shorter ones serve if they hold both arrivals.
    pub fn span(event: &Event, times: &dyn TravelTimes, settings: &MtSettings) -> TimeSpan {
        let Origin { time, position, .. } = event.origin;
        if is_too_far(position, times) {
            return TimeSpan::new(time, time);
        }
        let s_times: Vec<f64> = (0..times.sensors().len())
            .filter_map(|sensor| times.time(sensor, Phase::S, position))
            .collect();
        let latest_s = s_times.iter().copied().fold(0.0, f64::max);
        let arrival = time.plus_seconds(common_delay_s(event, times));
        // A pulse that stands apart from the next phase is over within another S travel time.
        if settings.method == InversionMethod::Amplitude {
            return TimeSpan::new(arrival, arrival).widened(latest_s, 2.0 * latest_s);
        }
        let period_s = match settings.band_hz {
            Some([low, _]) => low.recip(),
            None => longest_period_s(median(&s_times).unwrap_or(0.0)),
        };
        let lead_s = 2.0 * latest_s + 4.0 * period_s;
        TimeSpan::new(arrival, arrival).widened(lead_s, lead_s)
    }

    /// Screens `records`, whose sensors are those of `times`, and removes their instruments' responses.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a bad setting or a position that is not finite, [`Error::OutsideRock`] if the model has no
    /// rock at the event, and [`Error::TooFar`] if the event is far outside the array.
    pub fn new(
        event: &Event,
        records: &[Record],
        times: &dyn TravelTimes,
        settings: &MtSettings,
    ) -> Result<Self, Error> {
        let Origin { time, position, .. } = event.origin;
        settings.check()?;
        if !position.is_finite() {
            let found = format!("{:?}", position.to_array());
            return Err(Invalid::new("the event's position", found, "finite").into());
        }
        if is_too_far(position, times) {
            return Err(Error::TooFar);
        }
        let rock = times.rock_at(position).ok_or(Error::OutsideRock)?;
        let (span, common_delay_s) =
            (Self::span(event, times, settings), common_delay_s(event, times));
        let mut recordings = Self {
            event: event.name.clone(),
            origin: event.origin.clone(),
            listed_corner_hz: event.source.corner.map(f64::from),
            rock,
            sites: Vec::new(),
            settings: settings.clone(),
            rejected: Vec::new(),
        };
        for record in records {
            let Some(sensor) = times.sensors().get(record.sensor) else { continue };
            let channels = record.components.chunk_by(|a, b| a.channel.code == b.channel.code);
            let [Some(p), Some(s)] =
                Phase::BOTH.map(|phase| times.ray(record.sensor, phase, position))
            else {
                for pieces in channels {
                    let why = "the rock model has no ray from the event to this sensor";
                    recordings.rejected.push(recordings.rejection(
                        &pieces[0].trace.id,
                        "no_ray",
                        why,
                    ));
                }
                continue;
            };
            let picks_s = Phase::BOTH.map(|phase| pick_s(event, &sensor.id, phase));
            let residuals_s =
                [(picks_s[0], &p), (picks_s[1], &s)].map(|(pick, ray)| Some(pick? - ray.time_s));
            let mut site = Site {
                position: sensor.position,
                rock: times.rock_at(sensor.position).unwrap_or(rock),
                free_surface: sensor.free_surface,
                delay_s: delay_s(residuals_s, common_delay_s, s.time_s),
                rays: [p, s],
                picks_s,
                motions: Vec::new(),
            };
            let [p_s, s_s] = site.arrivals_s();
            let needed = TimeSpan::new(
                time.plus_seconds(p_s),
                time.plus_seconds(s_s + 0.25 * site.rays[1].time_s),
            );
            for pieces in channels {
                match ground_motion(pieces, needed, span, &event.origin) {
                    Ok(motion) => site.motions.push(motion),
                    Err((reason, why)) => recordings.rejected.push(recordings.rejection(
                        &pieces[0].trace.id,
                        reason,
                        why,
                    )),
                }
            }
            if !site.motions.is_empty() {
                recordings.sites.push(site);
            }
        }
        Ok(recordings)
    }

    /// The channels that cannot be used, and why.
    pub fn rejected(&self) -> &[Rejection] {
        &self.rejected
    }

    pub(crate) fn motions(&self) -> impl Iterator<Item = (&Site, &Motion)> {
        self.sites.iter().flat_map(|site| site.motions.iter().map(move |motion| (site, motion)))
    }

    pub(crate) fn rejection(&self, channel: &ChannelId, reason: &str, why: &str) -> Rejection {
        let detail = format!("left out of the moment tensor of {}: {why}", self.event);
        Rejection::new(RejectionKind::Channel, channel, reason, detail).at(self.origin.time)
    }
}

fn is_too_far(source: Point, times: &dyn TravelTimes) -> bool {
    let sensors = times.sensors();
    source.distance(sensors.bounds().clamp(source)) > 10.0 * sensors.aperture_m()
}

/// A sensor's delay from the residuals of its P and S picks. Where they disagree, the more usual one is believed.
fn delay_s(residuals_s: [Option<f64>; 2], common_s: f64, s_time_s: f64) -> f64 {
    match residuals_s {
        [Some(p), Some(s)] if (p - s).abs() < 0.15 * s_time_s => 0.5 * (p + s),
        [Some(p), Some(s)] if (s - common_s).abs() < (p - common_s).abs() => s,
        [p, s] => p.or(s).unwrap_or(common_s),
    }
}

fn pick_s(event: &Event, sensor: &SensorId, phase: Phase) -> Option<f64> {
    let pick = event
        .picks
        .iter()
        .find(|pick| pick.sensor == *sensor && pick.phase == phase && pick.used != Some(false))?;
    Some(pick.time.seconds_since(event.origin.time))
}

/// The median residual of the picks: the error of the origin time.
fn common_delay_s(event: &Event, times: &dyn TravelTimes) -> f64 {
    let Origin { time, position, .. } = event.origin;
    let residuals = event.picks.iter().filter(|pick| pick.used != Some(false)).filter_map(|pick| {
        let predicted_s =
            times.time(times.sensors().find(&pick.sensor, time)?, pick.phase, position)?;
        Some(pick.time.seconds_since(time) - predicted_s)
    });
    median(residuals).unwrap_or(0.0)
}

/// The velocity in `span` of the piece of a channel that holds `needed`, or the word and the sentence for why not.
fn ground_motion(
    pieces: &[Component],
    needed: TimeSpan,
    span: TimeSpan,
    origin: &Origin,
) -> Result<Motion, (&'static str, &'static str)> {
    const GAP: (&str, &str) =
        ("gap", "its data do not run from before the P arrival to after the S arrival");
    let channel = &pieces[0].channel;
    let axis = channel
        .axis
        .ok_or(("no_orientation", "it has no azimuth and dip; add them to the sensor table"))?;
    let response = channel
        .response
        .as_ref()
        .ok_or(("no_sensitivity", "it has no sensitivity; add it to the sensor table"))?;
    let piece = pieces
        .iter()
        .find(|piece| piece.trace.span().overlap(needed) == Some(needed))
        .ok_or(GAP)?;
    if piece.is_clipped(needed) {
        return Err(("clipped", "the recorder was at its limit"));
    }
    let mut trace = piece.trace.cut(span).ok_or(GAP)?;
    let inside = trace.indices(needed);
    let (start_s, rate_hz) = (trace.start.seconds_since(origin.time), trace.rate.hz());
    let counts = trace.samples_mut();
    if inside.start < 8 || inside.is_empty() {
        return Err(GAP);
    }
    if !counts.iter().all(|count| count.is_finite()) {
        return Err(("not_finite", "some of its samples are not numbers"));
    }
    if counts.iter().all(|&count| count == counts[0]) {
        return Err(("dead", "its samples never change"));
    }
    let rest = counts[..inside.start].iter().sum::<f64>() / inside.start as f64;
    counts.iter_mut().for_each(|count| *count -= rest);
    taper_ends(counts, inside.start / 5, (counts.len() - inside.end) / 5);
    remove_response(counts, rate_hz, response, 2.0 / span.seconds()).ok_or(GAP)?;
    let velocity = counts.to_vec();
    Ok(Motion { channel: trace.id, axis, start_s, rate_hz, velocity })
}

/// Counts to m/s above `lowest_hz`, amplifying nothing by more than a thousand over the pass band.
fn remove_response(
    counts: &mut [f64],
    rate_hz: f64,
    response: &Response,
    lowest_hz: f64,
) -> Option<()> {
    let floor = (5e-4 * response.sensitivity()).powi(2);
    let inverse = |hz: f64| {
        if hz == 0.0 {
            return Complex64::ZERO;
        }
        let gain = response.at(hz, response.motion());
        let to_velocity = Complex64::new(0.0, TAU * hz).powi(1 - response.motion().order());
        gain.conj() * to_velocity / ((gain.norm_sqr() + floor) * (1.0 + (lowest_hz / hz).powi(4)))
    };
    apply_transfer(counts, rate_hz, inverse).ok()
}

/// 1 up to `from`, 0 beyond `to`, and half a cosine between. `to` may lie on either side.
pub(crate) fn fade(x: f64, from: f64, to: f64) -> f64 {
    match (x - from) / (to - from) {
        ..=0.0 => 1.0,
        1.0.. => 0.0,
        part => 0.5 + 0.5 * (PI * part).cos(),
    }
}
