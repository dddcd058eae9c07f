//! Events from picks that someone else made.

mod accepted;
mod candidate;
mod evidence;
mod search;
mod station;
mod table;

use std::fmt;

use seis_core::{
    Cancelled, Event, Invalid, Origin, Pick, Progress, Record, Rejection, RejectionKind, Silent,
    TravelTimes, parallel,
};

use crate::network::{Detections, PickSettings, Picker};
use search::Search;
pub use station::StationPicker;
use table::Table;

/// Picks have no sample rate. This one is so high that the array alone sets the time scale.
const ANY_RATE_HZ: f64 = 1e6;

/// Groups picks into events, and has them located. Plan once, run often.
///
/// Each pick votes with its neighbours for a source, on the lattice that a [`Picker`] uses. A group is an
/// event when unrelated picks, as dense as those round it, would hardly ever fit a source so well. A pick's
/// phase is taken on trust.
///
/// ```
/// use seis_locate::{LocateSettings, Locator};
/// use seis_pick::seis_core::*;
/// use seis_pick::{Associator, PickSettings};
///
/// let corner = |n: usize| Point::from([1, 2, 4].map(|bit| if n & bit == 0 { 0.0 } else { 300.0 }));
/// let sensor = |n| Sensor::new(SensorId::new("XM", format!("S{n}"), ""), corner(n), Vec::new());
/// let times = StraightRays::new(SensorArray::new((0..8).map(sensor).collect())?, Rock::new(5900.0, 3400.0)?);
///
/// // The P picks of one event, and a false pick.
/// let source = Point::new(80.0, 120.0, 200.0);
/// let pick = |n, seconds| Pick::new(sensor(n).id, Phase::P, Time::EPOCH.plus_seconds(seconds));
/// let mut picks: Vec<Pick> = (0..8).map(|n| pick(n, source.distance(corner(n)) / 5900.0)).collect();
/// picks.push(pick(3, 0.5));
///
/// let locator = Locator::new(&times, &LocateSettings::default())?;
/// let found = Associator::new(&times, None, &PickSettings::default())?
///     .events(picks, |picks, guess| locator.locate_from(picks, guess.position), &Silent)?;
/// assert!(found.events[0].origin.position.distance(source) < 0.1);
/// assert_eq!(found.rejected[0].reason, "few_sensors");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Associator<'t> {
    picker: Picker<'t>,
}

/// The associator that searches the same volume as a picker, with the same tolerances.
impl<'t> From<Picker<'t>> for Associator<'t> {
    fn from(picker: Picker<'t>) -> Self {
        Self { picker }
    }
}

impl<'t> Associator<'t> {
    /// Plans for an array. No event is sought above `ground_up_m`. Of the settings, `min_sensors`,
    /// `model_error_pct`, `reach_m` and `time_scale_s` apply.
    ///
    /// # Errors
    /// If a setting is out of range, or no sensor lies in rock.
    pub fn new(
        times: impl TravelTimes + 't,
        ground_up_m: Option<f64>,
        settings: &PickSettings,
    ) -> Result<Self, Invalid> {
        settings.check()?;
        let settings = PickSettings { low_hz: None, high_hz: None, ..*settings };
        Picker::new(times, ANY_RATE_HZ, ground_up_m, &settings).map(Self::from)
    }

    /// The settings that apply, with every derived value filled in.
    pub fn settings(&self) -> PickSettings {
        PickSettings { low_hz: None, high_hz: None, threshold: None, ..self.picker.settings() }
    }

    /// Finds the events among picks of any length of time, in any order.
    ///
    /// Every pick ends in one event or in one rejection. `locate` is as for [`Picker::events`], and may
    /// still mark picks of an event as unused.
    ///
    /// # Errors
    /// If `progress` cancels.
    pub fn events<E: fmt::Display>(
        &self,
        picks: impl IntoIterator<Item = Pick>,
        locate: impl Fn(&mut [Pick], &Origin) -> Result<Origin, E> + Sync,
        progress: &dyn Progress,
    ) -> Result<Detections, Cancelled> {
        let site = self.picker.site();
        let (mut usable, mut rejected) = (Vec::new(), Vec::new());
        for pick in picks {
            let (reason, why) = match site.sensors().find(&pick.sensor, pick.time) {
                _ if pick.is_switched_off() => {
                    ("switched_off", "is switched off; set `used` to true to bring it back")
                }
                None => (
                    "unknown_sensor",
                    "names no sensor of that time; add the sensor, or correct the pick",
                ),
                Some(sensor) => {
                    usable.push((sensor, pick));
                    continue;
                }
            };
            let detail = format!("{} {why}", pick.phase);
            rejected.push(
                Rejection::new(RejectionKind::Pick, &pick.sensor, reason, detail).at(pick.time),
            );
        }
        let locate = |mut picks: Vec<Pick>, guess: &Origin| {
            let mut event = Event::new(locate(&mut picks, guess).map_err(|why| why.to_string())?);
            event.picks = picks;
            Ok(event)
        };
        let mut found = Search::new(site, Table::new(usable), &locate).run(progress)?;
        found.rejected.extend(rejected);
        found.rejected.sort();
        Ok(found)
    }

    /// What [`Picker::events`] gives, but from the picks that `picker` makes in each record.
    /// Records of sensors that the array does not have are ignored.
    pub fn events_in<E: fmt::Display>(
        &self,
        records: &[Record],
        picker: &dyn StationPicker,
        locate: impl Fn(&mut [Pick], &Origin) -> Result<Origin, E> + Sync,
    ) -> Detections {
        let sensors = self.picker.site().sensors();
        let known = records.iter().filter_map(|record| Some((record, sensors.get(record.sensor)?)));
        let (mut picks, mut failed) = (Vec::new(), Vec::new());
        for outcome in parallel::map(known, |(record, sensor)| {
            picker.pick(record).map_err(|error| {
                let detail = format!("the picker gave no picks for this sensor: {error}");
                let spans = || record.components.iter().map(|component| component.trace.span());
                let mut rejection =
                    Rejection::new(RejectionKind::Channel, &sensor.id, "picker_failed", detail);
                rejection.time = spans().map(|span| span.start).min();
                rejection.end = spans().map(|span| span.end).max();
                rejection
            })
        }) {
            match outcome {
                Ok(made) => picks.extend(made),
                Err(rejection) => failed.push(rejection),
            }
        }
        // `Silent` never cancels.
        let mut found = self.events(picks, locate, &Silent).unwrap_or_default();
        found.rejected.extend(failed);
        found.rejected.sort();
        found
    }
}
