//! The waveforms and predicted times of a bounded number of events.

use std::collections::BTreeMap;

use seis::pipeline::{Project, loader, travel_times};
use seis::{Cancelled, Origin, Phase, Progress, Record, Time, TimeSpan, Trace, TravelTimes};
use serde::Serialize;

use crate::catalogue::{Listed, is_blast};
use crate::encode::{Short, Text, bytes, digits, extremes, peak, places};
use crate::folder::Folder;
use crate::notes::Notes;
use crate::picks::BriefPick;
use crate::words::{counted, whole};

/// Unless told otherwise, a tenth of the events get waveforms, within these limits.
const DEFAULT_EVENTS: (usize, usize) = (12, 50);
const MOST_BYTES: usize = 3_500_000;
const MOST_SENSORS: usize = 48;
/// The points of a trace: about one for each pixel of the plot.
const TRACE_POINTS: usize = 720;

/// One event's record section. Times are seconds after its origin.
#[derive(Serialize)]
pub struct EventRecord {
    span_s: [Short; 2],
    /// The nearest sensor first.
    rows: Vec<SensorRecord>,
    /// The number of farther sensors.
    omitted: usize,
}

#[derive(Serialize)]
struct SensorRecord {
    sensor: usize,
    distance_m: Short,
    predicted_s: [Short; 2],
    traces: Vec<ThinTrace>,
}

#[derive(Serialize)]
struct ThinTrace {
    channel: String,
    start_s: Short,
    step_s: Short,
    samples: String,
}

pub struct Records {
    pub by_row: BTreeMap<usize, Text<EventRecord>>,
    /// The first row that has a record.
    pub first: Option<usize>,
    /// What to say of an event that has none.
    pub why_not: Option<String>,
}

pub fn gather(
    folder: &Folder,
    listed: &Listed<'_>,
    most: Option<usize>,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Records, Cancelled> {
    let none = |why_not: Option<&str>| {
        Ok(Records { by_row: BTreeMap::new(), first: None, why_not: why_not.map(String::from) })
    };
    let most = most.unwrap_or((folder.events.len() / 10).clamp(DEFAULT_EVENTS.0, DEFAULT_EVENTS.1));
    let rows = choose(listed, most);
    let project = folder.project.as_ref().filter(|project| !project.settings.waveforms.is_empty());
    let Some(project) = project.filter(|_| !rows.is_empty()) else { return none(None) };
    let gone = Some("Its waveforms could not be read when this report was made.");
    let Some(archive) = notes.unless("waveforms", project.archive(progress)) else {
        return none(gone);
    };
    let none_held = "the files named in run.toml hold none for these events";
    if archive.coverage().is_empty() {
        notes.without("waveforms", none_held);
        return none(gone);
    }
    let Some(times) = notes.unless("waveforms", travel_times(project, progress)) else {
        return none(gone);
    };
    let Some(loader) = notes.unless("waveforms", loader(project, &archive, &*times)) else {
        return none(gone);
    };

    let (mut records, mut size) = (Vec::new(), 0);
    // Batches have a fixed size, so that the threads do not decide where the budget runs out.
    for batch in rows.chunks(DEFAULT_EVENTS.0) {
        let section = |&row: &usize| {
            let picks = folder.picks.of(listed.index_of(row));
            Some((row, Section::of(project, &listed.event(row).origin, picks)?))
        };
        let sections: Vec<_> = batch.iter().filter_map(section).collect();
        let wanted = sections.iter().map(|(_, section)| (section.origin.time, section.span));
        let made = loader.each(&archive, wanted, "drawing waveforms", progress, |n, window| {
            let (row, section) = &sections[n];
            Some((*row, Text::of(&section.record(&*times, &window.records)?)))
        })?;
        for (row, record) in made.into_iter().flatten() {
            size += record.bytes();
            records.extend((size <= MOST_BYTES).then_some((row, record)));
        }
        if size > MOST_BYTES {
            break;
        }
    }
    if records.is_empty() {
        notes.without("waveforms", none_held);
        return none(gone);
    }
    let (shown, all) = (whole(records.len()), counted(folder.events.len(), "event"));
    if records.len() < folder.events.len() {
        notes.add(format!(
            "To keep this file small, it has waveforms for the largest {shown} of {all}."
        ));
    }
    let why_not = Some(format!(
        "Its waveforms are not in this report, which has those of the largest {shown}."
    ));
    let first = records.first().map(|record| record.0);
    Ok(Records { first, by_row: records.into_iter().collect(), why_not })
}

/// The `most` rows of greatest interest. The shots of a blast are large and alike, so beyond a
/// sixth of the places they wait until every other event has one.
fn choose(listed: &Listed<'_>, most: usize) -> Vec<usize> {
    let mut blasts = 0;
    let (first, last): (Vec<usize>, Vec<usize>) = listed.by_interest.iter().partition(|&&row| {
        let blast = is_blast(listed.event(row));
        blasts += usize::from(blast);
        !blast || blasts <= most / 6
    });
    first.into_iter().chain(last).take(most).collect()
}

/// The sensors and the time that one event's record shows.
struct Section<'a> {
    origin: &'a Origin,
    /// The nearest first.
    sensors: Vec<usize>,
    omitted: usize,
    span: TimeSpan,
}

impl<'a> Section<'a> {
    /// `None` if no sensor was in place at the event's time.
    fn of(project: &Project, origin: &'a Origin, picks: &[BriefPick]) -> Option<Self> {
        let sensors = &project.sensors;
        let distance = |sensor: usize| sensors[sensor].position.distance(origin.position);
        let mut nearest: Vec<_> =
            (0..sensors.len()).filter(|&s| sensors[s].epoch().contains(origin.time)).collect();
        nearest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let omitted = nearest.len().saturating_sub(MOST_SENSORS);
        nearest.truncate(MOST_SENSORS);
        // An event far off the grid is a mistake, and must not make us read hours of data.
        let last_s = distance(*nearest.last()?).min(1e6) / project.settings.rock.vs();
        let picked = picks.iter().map(|pick| pick.time.seconds_since(origin.time));
        let (from_s, to_s) =
            picked.fold((0.0f64, last_s), |(from, to), at| (from.min(at), to.max(at)));
        let (from_s, to_s) =
            (from_s.max(-2.0 * last_s) - 0.08 * last_s, 1.3 * to_s.min(3.0 * last_s));
        let span = TimeSpan::new(origin.time, origin.time).widened(-from_s, to_s);
        Some(Self { origin, sensors: nearest, omitted, span })
    }

    /// `None` if `records` hold nothing of it.
    fn record(&self, times: &dyn TravelTimes, records: &[Record]) -> Option<EventRecord> {
        let Origin { time, position, .. } = *self.origin;
        let row = |&sensor: &usize| {
            let record = records.iter().find(|record| record.sensor == sensor);
            SensorRecord {
                sensor,
                distance_m: places(times.sensors()[sensor].position.distance(position), 0),
                predicted_s: Phase::BOTH.map(|it| places(times.time(sensor, it, position), 5)),
                traces: record.map(|record| traces(record, self.span, time)).unwrap_or_default(),
            }
        };
        let rows: Vec<_> = self.sensors.iter().map(row).collect();
        let span_s = [self.span.start, self.span.end].map(|it| places(it.seconds_since(time), 5));
        let any = rows.iter().any(|row| !row.traces.is_empty());
        any.then_some(EventRecord { span_s, rows, omitted: self.omitted })
    }
}

/// A sensor's traces within `span`, on one scale, the strongest first.
fn traces(record: &Record, span: TimeSpan, origin: Time) -> Vec<ThinTrace> {
    let thin = |whole: &Trace| {
        let mut trace = whole.cut(span)?;
        seis::signal::demean(trace.samples_mut());
        let group = (2.0 * span.seconds() * trace.rate.hz() / TRACE_POINTS as f64).ceil() as usize;
        let (group, points) = if group > 2 {
            (group, extremes(trace.samples(), group))
        } else {
            (1, trace.samples().to_vec())
        };
        Some((peak(&points), points, group, trace))
    };
    let mut thinned: Vec<_> =
        record.components.iter().filter_map(|component| thin(&component.trace)).collect();
    thinned.sort_by(|a, b| b.0.total_cmp(&a.0));
    let each = thinned.iter().map(|(_, points, group, trace)| {
        let step_s = trace.rate.period_s() * if *group > 1 { *group as f64 / 2.0 } else { 1.0 };
        // Each of a pair stands in the middle of its half of the group.
        let start_s = trace.start.seconds_since(origin) + (step_s - trace.rate.period_s()) / 2.0;
        ThinTrace {
            channel: trace.id.to_string(),
            start_s: places(start_s, 6),
            step_s: digits(step_s, 6),
            samples: bytes(points, thinned[0].0),
        }
    });
    each.collect()
}
