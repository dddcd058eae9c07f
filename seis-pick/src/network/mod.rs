//! From the records of an array to picked and located events. The crate's front page defines the words used here.

mod associate;
mod distant;
mod drilling;
mod event;
mod evidence;
mod judge;
mod lattice;
mod misfit;
mod pool;
mod search;
mod settings;
mod site;
mod solution;
mod spikes;
mod survey;
mod trial;

use std::fmt;
use std::sync::Arc;

use seis_core::{
    Event, Invalid, Origin, Phase, Pick, Record, Rejection, Time, TimeSpan, TravelTimes, parallel,
};

pub(crate) use associate::{Ballot, Vote};
pub use settings::PickSettings;
pub(crate) use site::Site;
pub(crate) use solution::Locate;
pub use survey::Survey;

use crate::onset::Rises;
use event::{EventPicker, Pass};
use misfit::Misfit;
use pool::Pool;
use search::Search;

/// The time scales of noise that detection and picking read before an arrival.
const LEAD_SCALES: f64 = 4.0;
/// The time scales that they read after one.
const TAIL_SCALES: f64 = 2.0;

/// What a [`Picker`] found.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Detections {
    /// The events with their picks, by origin time.
    pub events: Vec<Event>,
    /// Triggers that became no event, and why.
    pub rejected: Vec<Rejection>,
}

/// The records of known sensors, with their onsets.
struct Onsets<'a> {
    records: &'a [Record],
    /// One for each record.
    rises: Vec<Rises>,
    pool: Pool,
    rejected: Vec<Rejection>,
}

/// Detects, associates and picks the events that an array has recorded. Plan once, run often.
#[derive(Clone)]
pub struct Picker<'t> {
    site: Site<'t>,
}

impl<'t> Picker<'t> {
    /// Plans for an array whose typical sample rate is `rate_hz`. No event is sought above `ground_up_m`.
    ///
    /// # Errors
    /// If a setting is out of range or does not suit the rate, or no sensor lies in rock.
    pub fn new(
        times: impl TravelTimes + 't,
        rate_hz: f64,
        ground_up_m: Option<f64>,
        settings: &PickSettings,
    ) -> Result<Self, Invalid> {
        Invalid::unless_positive("rate_hz", rate_hz)?;
        ground_up_m.map(|up| Invalid::unless_finite("ground_up_m", up)).transpose()?;
        settings.check()?;
        Ok(Self { site: Site::new(Arc::new(times), rate_hz, settings, ground_up_m)? })
    }

    pub(crate) fn site(&self) -> &Site<'t> {
        &self.site
    }

    /// The settings in force, with every derived value filled in.
    pub fn settings(&self) -> PickSettings {
        let Site { scale, min_sensors, model_error_pct, reach_m, .. } = self.site;
        PickSettings {
            time_scale_s: Some(scale.time_s),
            low_hz: Some(scale.low_hz),
            high_hz: Some(scale.high_hz),
            threshold: Some(scale.threshold),
            min_sensors: Some(min_sensors),
            model_error_pct: Some(model_error_pct),
            reach_m: Some(reach_m),
        }
    }

    /// The seconds of data that are needed before an origin, to pick it as well as possible.
    pub fn lead_s(&self) -> f64 {
        self.crossing_s() + LEAD_SCALES * self.site.scale.time_s
    }

    /// The seconds of data that are needed after an origin.
    pub fn tail_s(&self) -> f64 {
        self.crossing_s() + TAIL_SCALES * self.site.scale.time_s
    }

    /// The time that S takes across the array, from a source two thirds of the reach outside it.
    fn crossing_s(&self) -> f64 {
        let site = &self.site;
        (site.sensors().aperture_m() + site.reach_m * 2.0 / 3.0) * site.slowness(Phase::S)
    }

    /// Finds the events in some records, strongest first, so that overlapping ones come apart.
    ///
    /// Give one record a sensor, as [`Record::gather`] makes them.
    /// Pass them through [`clean`](crate::clean) first. Electrical spikes are cut out of them here.
    /// They are sorted by sensor, and those of sensors that the array does not have are ignored.
    ///
    /// `locate` gets an event's picks and a first guess. It returns the origin, or the reason for none, and
    /// must set each pick's `residual_s` and `used`. With `seis-locate` it is
    /// `|picks, guess| locator.locate_from(picks, guess.position)`.
    ///
    /// The noise is measured over the whole of the records, so give seconds of data at a time, with
    /// [`lead_s`](Self::lead_s) and [`tail_s`](Self::tail_s) to spare.
    pub fn events<E: fmt::Display>(
        &self,
        records: &mut [Record],
        locate: impl Fn(&mut [Pick], &Origin) -> Result<Origin, E> + Sync,
    ) -> Detections {
        self.search(records, &|mut picks, guess| {
            let mut event =
                Event::new(locate(&mut picks, guess).map_err(|reason| reason.to_string())?);
            event.picks = picks;
            Ok(event)
        })
    }

    fn search(&self, records: &mut [Record], locate: &Locate<'_>) -> Detections {
        let Onsets { records, pool, rejected, .. } = self.onsets(records, false);
        let (events, mut refused) = Search::new(&self.site, records, pool, locate).run();
        refused.extend(rejected);
        refused.sort();
        Detections { events, rejected: refused }
    }

    /// Cuts electrical spikes out of records that are to be measured but not picked, and says where they were.
    ///
    /// These are exactly the spikes that [`events`](Self::events) and [`survey`](Self::survey) cut out, so there is no
    /// need to call this before those. Treat the records as for `events`; they are sorted by sensor here too.
    pub fn despike(&self, records: &mut [Record]) -> Vec<Rejection> {
        self.despiked(records, false).rejected
    }

    /// The onsets in some records, with those of spikes and drilling explained.
    fn onsets<'a>(&self, records: &'a mut [Record], with_strengths: bool) -> Onsets<'a> {
        let mut onsets = self.despiked(records, with_strengths);
        let drills = drilling::remove_drilling(&mut onsets.pool, onsets.records, &self.site);
        onsets.rejected.extend(drills);
        onsets
    }

    /// The onsets in some records, once their spikes are cut out.
    fn despiked<'a>(&self, records: &'a mut [Record], with_strengths: bool) -> Onsets<'a> {
        let site = &self.site;
        records.sort_by_key(|record| record.sensor);
        let known = records.partition_point(|record| record.sensor < site.sensors().len());
        let records = &mut records[..known];
        let starts = records
            .iter()
            .flat_map(|record| &record.components)
            .map(|component| component.trace.start);
        let zero = starts.min().unwrap_or(Time::EPOCH);
        let mut rises = parallel::map(&*records, |record| {
            Rises::new(&record.components, zero, &site.scale, with_strengths)
        });
        let mut pool = Pool::new(records, &rises, site.sensors().len(), zero, site.scale);
        let (rejected, spikes) = spikes::remove_spikes(records, &pool, site);
        if !spikes.is_empty() {
            parallel::map(records.iter().zip(&mut rises), |(record, rises)| {
                rises.mend(&record.components, zero, &site.scale, &spikes)
            });
            pool = Pool::new(records, &rises, site.sensors().len(), zero, site.scale);
        }
        for TimeSpan { start, end, .. } in spikes {
            pool.explain_all(pool.seconds(start)..pool.seconds(end));
        }
        Onsets { records, rises, pool, rejected }
    }

    /// Picks P and S near the times that an origin predicts, where the records show an arrival.
    /// A predicted time is never returned as a pick.
    pub fn pick(&self, records: &[Record], origin: &Origin) -> Vec<Pick> {
        let mut picker = EventPicker::new(&self.site, records, &|_, _| false);
        let picked = picker.pick(origin, Misfit::assumed(self.site.model_error()), Pass::Final);
        picked.into_iter().map(|(_, pick)| pick).collect()
    }
}

impl fmt::Debug for Picker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Picker").field(&self.settings()).finish()
    }
}
