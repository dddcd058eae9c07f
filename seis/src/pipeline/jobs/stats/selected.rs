//! The choice among a catalogue's entries, and what the statistics need from the rest.

use std::path::Path;

use seis_core::{Area, Event, EventKind, Progress, Silent, Time, TimeSpan};
use seis_io::Note;
use seis_io::catalogue::CatalogueEntry;
use seis_io::table::{Table, TableOptions};
use seis_stats::{
    Disturbance, Exclusion, FrequencyMagnitude, MagnitudeScale, Occurrence, Release,
    ResponseOutcome, RockResponses, StatisticsSettings, data_gaps,
};

use super::options::StatsOptions;
use super::summary::{AreaStatistics, ExcludedEvent};
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Catalogue, Site};

/// A catalogue that starts within this share of its length after a blast is taken to cover it.
const LEAD_SHARE: f64 = 0.02;
/// Of the excluded events that are larger than any selected, this many are named.
const MOST_NAMED: usize = 10;

/// An entry that was left out, and why.
pub(super) struct Excluded {
    pub name: String,
    pub time: Time,
    pub reason: String,
}

/// The selected events, with the triggers and the time with data of the whole catalogue.
pub(super) struct Selected {
    pub catalogue: Catalogue,
    pub site: Site,
    pub events: Vec<Event>,
    pub excluded: Vec<Excluded>,
    pub large_excluded: Vec<ExcludedEvent>,
    /// The blasts, and the large events that are not selected.
    pub triggers: Vec<Disturbance>,
    /// The large events of the period, selected or not.
    large: Vec<Disturbance>,
    pub gaps: Vec<TimeSpan>,
    pub span: TimeSpan,
    pub settings: StatisticsSettings,
    pub notes: Vec<Note>,
}

impl Selected {
    pub fn read(paths: &[impl AsRef<Path>], options: &StatsOptions) -> Result<Self, Error> {
        let mut notes = Vec::new();
        let (areas, log) = (options.areas.as_deref(), options.blasts.as_deref());
        let mut site = Site::read_what_it_can(paths, areas, log, &options.tables)?;
        let scale = options.settings.scale;
        let catalogue = Catalogue::read(paths, &site.tables, scale, Time::MAX, &mut notes)?;
        let mut triggers = match (site.blasts(&mut notes), site.blast_logs.first()) {
            (Err(error), Some((path, _))) if log.or(areas).is_none() => {
                site.unread.push((path.clone(), error));
                Vec::new()
            }
            (blasts, _) => blasts?,
        };
        notes.extend(site.unread.drain(..).map(|(path, error)| {
            Note::new(path, None, format!("the statistics are without what it gives: {error}"))
        }));
        let logged: Vec<_> = triggers.iter().map(|blast| blast.time).collect();

        let area = options.area.as_deref().filter(|&name| name != Area::WHOLE_MINE);
        let verdicts = judge_each(&catalogue, options, area.map(|a| site.area(a)).transpose()?);
        let period = options.selection.span().unwrap_or(TimeSpan::ALL);
        let (mut events, mut excluded) = (Vec::new(), Vec::new());
        let (mut all, mut reasons) = (Vec::new(), Vec::new());
        for (entry, verdict) in catalogue.entries.iter().zip(verdicts) {
            if entry.accepted || options.keep_rejected {
                all.push(catalogue.occurrence(entry));
                reasons.push(verdict.as_ref().err().cloned());
            }
            match verdict {
                Ok(event) => events.push(event),
                Err(reason) => {
                    excluded.push(Excluded { name: entry.name.clone(), time: entry.time, reason });
                }
            }
        }
        let gaps = data_gaps(&all);
        triggers.extend(all.iter().filter(|entry| entry.blast).map(Disturbance::from));
        let span = covered(&catalogue, &triggers, period);

        let before = |time| all.partition_point(|entry| entry.time < time);
        let during = before(period.start)..before(period.end);
        let (all, reasons) = (&all[during.clone()], &reasons[during]);
        let large = options.settings.responses.large_events(all);
        let large_excluded = large_excluded(all, reasons, &large);
        let named = large_excluded.iter().map(|excluded| &excluded.event);
        triggers.extend(named.filter(|event| large.contains(event)).cloned());

        let outside = logged.iter().filter(|time| !(span.start..=span.end).contains(time)).count();
        if let (Some(path), 1..) = (site.log_paths().next(), outside) {
            let message = format!(
                "{outside} of {} blasts lie outside the period of the events",
                logged.len()
            );
            notes.push(Note::new(path, None, message));
        }
        let mut settings = options.settings;
        (settings.scale, settings.span) = (Some(catalogue.scale), Some(span));
        let given = options.utc_offset_h.or(Some(settings.utc_offset_h).filter(|&h| h != 0.0));
        let projects = site.clock.as_ref().map(|clock| clock.utc_offset_h_at(span.start));
        settings.utc_offset_h = given.or(projects).unwrap_or(0.0);
        let selected = Self {
            catalogue,
            site,
            events,
            excluded,
            large_excluded,
            triggers,
            large,
            gaps,
            span,
            settings,
            notes,
        };
        selected.without_idle_strays()
    }

    /// Drops the large events without a location after which the rate is shown not to have risen.
    /// Such entries are often noise, and as triggers they would cut real responses short.
    fn without_idle_strays(mut self) -> Result<Self, Error> {
        if self.large.iter().all(|large| large.position.is_some()) {
            return Ok(self);
        }
        let each = self.responses(&self.events, &self.triggers, &Silent)?.each;
        let idle = each.into_iter().filter(|response| response.outcome == ResponseOutcome::NoRise);
        let mut idle: Vec<_> = idle.filter_map(|response| response.trigger).collect();
        idle.retain(|trigger| trigger.position.is_none() && self.large.contains(trigger));
        self.triggers.retain(|trigger| !idle.contains(trigger));
        self.large.retain(|large| !idle.contains(large));
        Ok(self)
    }

    /// The responses of some of the events to some of the triggers.
    pub fn responses(
        &self,
        events: &[Event],
        triggers: &[Disturbance],
        progress: &dyn Progress,
    ) -> Result<RockResponses, Error> {
        let (scale, settings) = (self.catalogue.scale, &self.settings.responses);
        Ok(RockResponses::with_gaps(
            events, triggers, self.span, &self.gaps, scale, settings, progress,
        )?)
    }

    pub fn areas(&self, progress: &dyn Progress) -> Result<Vec<AreaStatistics>, Error> {
        self.site.areas.iter().map(|area| self.of_area(area, progress)).collect()
    }

    fn of_area(&self, area: &Area, progress: &dyn Progress) -> Result<AreaStatistics, Error> {
        let (scale, settings) = (self.catalogue.scale, &self.settings);
        let places: Vec<_> = self.events.iter().map(|event| event.origin.position).collect();
        let held = self.events.iter().zip(area.volume.contains_each(&places));
        let events: Vec<Event> = held
            .filter(|(event, inside)| *inside && event.kind != Some(EventKind::Blast))
            .map(|(event, _)| event.clone())
            .collect();
        let is_near = |trigger: &&Disturbance| {
            let reach_m = settings.responses.radius_m.unwrap_or(trigger.reach_m());
            trigger.position.is_none_or(|place| area.volume.distance_m(place) <= reach_m)
        };
        let selected_large = self.large.iter().filter(|large| !self.triggers.contains(large));
        let triggers: Vec<_> =
            self.triggers.iter().chain(selected_large).filter(is_near).cloned().collect();
        let sized = || events.iter().filter_map(|event| Some((scale.of(event)?, event)));
        let law = FrequencyMagnitude::new(sized().map(|sized| sized.0)).and_then(|counts| {
            settings.completeness.map_or_else(|| counts.fit(settings.seed), |m| counts.fit_above(m))
        });
        let largest = sized().max_by(|a, b| a.0.total_cmp(&b.0));
        Ok(AreaStatistics {
            area: area.clone(),
            events: events.len(),
            largest: largest.map(|(_, event)| Disturbance::event(event, scale)),
            release: Release::of(&events),
            gutenberg_richter: law.ok(),
            responses: self.responses(&events, &triggers, progress)?,
        })
    }
}

/// The located entries that are not marked as rejected.
pub(super) fn plain_events(catalogue: &Catalogue) -> Vec<Event> {
    catalogue.kept(false).cloned().filter_map(CatalogueEntry::into_event).collect()
}

fn judge_each(
    catalogue: &Catalogue,
    options: &StatsOptions,
    area: Option<&Area>,
) -> Vec<Result<Event, String>> {
    let entries = catalogue.entries.iter();
    let mut verdicts: Vec<_> =
        entries.map(|entry| judge(entry, options, catalogue.scale)).collect();
    if let Some(area) = area {
        let places: Vec<_> = verdicts.iter().flatten().map(|event| event.origin.position).collect();
        let kept = verdicts.iter_mut().filter(|verdict| verdict.is_ok());
        for (verdict, _) in kept.zip(area.volume.contains_each(&places)).filter(|pair| !pair.1) {
            *verdict = Err(Exclusion::Volume.to_string());
        }
    }
    verdicts
}

/// The entry as an event, or why it is left out.
fn judge(
    entry: &CatalogueEntry,
    options: &StatsOptions,
    scale: MagnitudeScale,
) -> Result<Event, String> {
    if !entry.accepted && !options.keep_rejected {
        return Err("marked as rejected".into());
    }
    let status = entry.status.as_deref().unwrap_or_default();
    if !options.statuses.is_empty()
        && !options.statuses.iter().any(|kept| kept.eq_ignore_ascii_case(status))
    {
        return Err("of another status".into());
    }
    let event = entry.clone().into_event().ok_or("not located")?;
    match options.selection.exclusion(&event, scale) {
        Some(exclusion) => Err(exclusion.to_string()),
        None if entry.sensors < options.min_sensors => Err("sensors too few or uncounted".into()),
        None => Ok(event),
    }
}

/// Those of `entries` with a reason to be left out that are among `large`, or outdo all without one.
fn large_excluded(
    entries: &[Occurrence],
    reasons: &[Option<String>],
    large: &[Disturbance],
) -> Vec<ExcludedEvent> {
    let events = || entries.iter().zip(reasons).filter(|(entry, _)| !entry.blast);
    let selected = events().filter(|(_, reason)| reason.is_none());
    let largest = selected.filter_map(|(event, _)| event.magnitude).reduce(f64::max);
    let least = large.iter().filter_map(|large| large.magnitude).chain(largest).reduce(f64::min);
    let mut named: Vec<_> = events()
        .filter(|(event, _)| event.magnitude.is_some() && event.magnitude >= least)
        .filter_map(|(event, reason)| Some((Disturbance::from(event), reason.clone()?)))
        .map(|(event, reason)| ExcludedEvent { event, reason })
        .collect();
    let size = |excluded: &ExcludedEvent| excluded.event.magnitude.unwrap_or_default();
    named.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut rank = 0;
    named.retain(|excluded| {
        rank += 1;
        large.contains(&excluded.event) || rank <= MOST_NAMED && excluded.event.magnitude > largest
    });
    named
}

/// The part of `period` that the catalogue covers.
fn covered(catalogue: &Catalogue, blasts: &[Disturbance], period: TimeSpan) -> TimeSpan {
    let recorded = catalogue.paths.iter().flat_map(|path| recorded(path));
    let times: Vec<_> = catalogue.entries.iter().map(|entry| entry.time).chain(recorded).collect();
    let (first, last) = (times.iter().min(), times.iter().max());
    let own = first
        .zip(last)
        .map_or(TimeSpan::new(Time::EPOCH, Time::EPOCH), |(&a, &b)| TimeSpan::new(a, b));
    let earliest = own.start.plus_seconds(-LEAD_SHARE * own.seconds());
    let lead = blasts.iter().map(|b| b.time).filter(|t| (earliest..own.start).contains(t)).max();
    TimeSpan::new(lead.unwrap_or(own.start).max(period.start), own.end.min(period.end))
}

/// When each channel's recording began and ended, if `catalogue` is the `events.csv` of a folder that says.
fn recorded(catalogue: &Path) -> Vec<Time> {
    let read = || {
        let path = catalogue.with_file_name("availability.csv");
        let table = Table::open(path, &TableOptions::default())?;
        let (start, end) = (table.time_column(&["start"])?, table.time_column(&["end"])?);
        table.read(|row| Ok([row.time(&start)?, row.time(&end)?]))
    };
    let rows = catalogue.ends_with("events.csv").then(read).and_then(Result::ok);
    rows.into_iter().flat_map(|rows| rows.value).flatten().flatten().collect()
}
