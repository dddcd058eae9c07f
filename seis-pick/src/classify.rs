//! Telling blasts from the rock's own events.

use seis_core::{Event, EventKind, Flag, Invalid, Phase, Point, Polarity, SensorArray, Time};

/// The longest time between a shot and its neighbours in one blast, in seconds.
const ROUND_S: f64 = 1.0;
/// How far the shots of one blast differ in magnitude.
const ROUND_MAGNITUDES: f64 = 0.5;
/// The fewest first motions from which anything is concluded.
const FEWEST_POLARITIES: usize = 5;
/// The share of compressions in an explosion's first motions. Physics: all, less a few sensors wired the wrong way.
const ALL_COMPRESSIONS: f64 = 0.9;
/// A shear source gives S 10 to 30 times the energy of P; a blast, even with converted waves, under 3.
const LOW_ES_EP: f64 = 3.0;

/// Labels events as blasts or not, and records the evidence in their flags.
///
/// | Evidence | Flag |
/// |---|---|
/// | Two more events of like size from the same place, within a second | [`Flag::RepeatedShots`] |
/// | At least five first motions, nine in ten of them compressions | [`Flag::AllCompressional`] |
/// | Es/Ep below 3 | [`Flag::LowEsEp`] |
/// | Inside the blasting hours | [`Flag::BlastHours`] |
/// | Near an entry of the blast log | [`Flag::BlastLog`] |
///
/// Repeated shots, compressions and the log count two each; the others count one. An event is a
/// blast from three, or from two when its size is unknown. First motions of which a third or more are
/// dilatations take two away, so that a collapse, or an aftershock just after a logged blast, stays an event.
#[derive(Debug, Clone, PartialEq)]
pub struct Classifier {
    reach_m: f64,
    hours: Vec<(f64, f64)>,
    /// From when on the clock of `hours` is so many hours ahead of UTC, by time.
    clock: Vec<(Time, f64)>,
    log: Vec<(Time, Option<Point>)>,
    log_window_s: f64,
}

impl Classifier {
    /// A classifier for which the shots of one blast lie within `reach_m` metres of each other.
    ///
    /// # Errors
    /// Unless the distance is finite and above zero.
    pub fn new(reach_m: f64) -> Result<Self, Invalid> {
        let reach_m = Invalid::unless_positive("reach_m", reach_m)?;
        Ok(Self {
            reach_m,
            hours: Vec::new(),
            clock: Vec::new(),
            log: Vec::new(),
            log_window_s: 0.0,
        })
    }

    /// The `reach_m` that suits an array: a tenth of its aperture, in whole metres if that is one or more.
    pub fn usual_reach_m(sensors: &SensorArray) -> f64 {
        match sensors.aperture_m() / 10.0 {
            0.0 => 1.0,
            tenth if tenth < 1.0 => tenth,
            tenth => tenth.ceil(),
        }
    }

    /// Adds a daily time of blasting, from one hour of the day to another; it may cross midnight, and
    /// 0 to 24 is the whole day. The hours are in UTC, unless [`with_clock`](Self::with_clock) says otherwise.
    ///
    /// # Errors
    /// Unless both are finite.
    pub fn with_hours(mut self, from_h: f64, to_h: f64) -> Result<Self, Invalid> {
        self.hours.push((
            Invalid::unless_finite("hours", from_h)?,
            Invalid::unless_finite("hours", to_h)?,
        ));
        Ok(self)
    }

    /// Sets the clock on which the times of blasting are read: each of its changes, such as to summer time,
    /// with the hours by which it is ahead of UTC from then on. The first also holds for all earlier times.
    ///
    /// # Errors
    /// Unless each offset is from −24 to 24.
    pub fn with_clock(self, mut changes: Vec<(Time, f64)>) -> Result<Self, Invalid> {
        for &(_, offset_h) in &changes {
            Invalid::unless_within("utc_offset_h", offset_h, -24.0, 24.0)?;
        }
        changes.sort_by_key(|change| change.0);
        Ok(Self { clock: changes, ..self })
    }

    /// Sets the blast log: times, with places where they are known. An entry matches the events
    /// within `window_s` seconds of it.
    ///
    /// # Errors
    /// Unless the window is finite and above zero.
    pub fn with_log(
        self,
        mut log: Vec<(Time, Option<Point>)>,
        window_s: f64,
    ) -> Result<Self, Invalid> {
        log.sort_by_key(|entry| entry.0);
        Ok(Self { log, log_window_s: Invalid::unless_positive("log_window_s", window_s)?, ..self })
    }

    /// Sets the kind of each event, and adds its evidence to its flags. Sorts the events by time.
    pub fn label(&self, events: &mut [Event]) {
        events.sort_by_key(|event| event.origin.time);
        for index in 0..events.len() {
            let event = &events[index];
            let compressions = compressional_share(event);
            let evidence = [
                (Flag::RepeatedShots, 2, self.is_repeated(events, event)),
                (
                    Flag::AllCompressional,
                    2,
                    compressions.is_some_and(|share| share >= ALL_COMPRESSIONS),
                ),
                (Flag::LowEsEp, 1, event.source.es_ep().is_some_and(|ratio| ratio < LOW_ES_EP)),
                (Flag::BlastHours, 1, self.is_in_hours(event.origin.time)),
                (Flag::BlastLog, 2, self.is_logged(event)),
            ];
            let needed = if event.source.es_ep().is_some() { 3 } else { 2 };
            let mut points =
                if compressions.is_some_and(|share| share <= 2.0 / 3.0) { -2 } else { 0 };
            for (flag, weight, _) in evidence.into_iter().filter(|item| item.2) {
                points += weight;
                events[index].add_flag(flag);
            }
            events[index].kind =
                Some(if points >= needed { EventKind::Blast } else { EventKind::Event });
        }
    }

    fn is_repeated(&self, events: &[Event], event: &Event) -> bool {
        let place = |offset_s| {
            events.partition_point(|other| {
                other.origin.time < event.origin.time.plus_seconds(offset_s)
            })
        };
        let alike = |other: &&Event| {
            let sizes = event.source.mw.zip(other.source.mw);
            other.origin.position.distance(event.origin.position) <= self.reach_m
                && sizes.is_none_or(|(a, b)| (a.value() - b.value()).abs() <= ROUND_MAGNITUDES)
        };
        events[place(-ROUND_S)..place(ROUND_S)].iter().filter(alike).count() >= 3
    }

    fn is_in_hours(&self, time: Time) -> bool {
        let (hour, minute, second, _) = time.clock();
        let latest = self.clock.partition_point(|change| change.0 <= time).saturating_sub(1);
        let offset_h = self.clock.get(latest).map_or(0.0, |change| change.1);
        let now = f64::from(hour * 3600 + minute * 60 + second) / 3600.0 + offset_h;
        self.hours.iter().any(|&(from, to)| {
            to - from >= 24.0 || (now - from).rem_euclid(24.0) <= (to - from).rem_euclid(24.0)
        })
    }

    fn is_logged(&self, event: &Event) -> bool {
        let place = |offset_s| {
            self.log.partition_point(|entry| entry.0 < event.origin.time.plus_seconds(offset_s))
        };
        let near = |place: Point| place.distance(event.origin.position) <= 3.0 * self.reach_m;
        self.log[place(-self.log_window_s)..place(self.log_window_s)]
            .iter()
            .any(|entry| entry.1.is_none_or(near))
    }
}

/// The share of an event's first motions that are compressions, if it has enough.
fn compressional_share(event: &Event) -> Option<f64> {
    let trusted =
        event.picks.iter().filter(|pick| pick.phase == Phase::P && pick.used != Some(false));
    let polarities: Vec<Polarity> = trusted.filter_map(|pick| pick.polarity).collect();
    let compressions =
        polarities.iter().filter(|&&polarity| polarity == Polarity::Compression).count();
    (polarities.len() >= FEWEST_POLARITIES).then(|| compressions as f64 / polarities.len() as f64)
}
