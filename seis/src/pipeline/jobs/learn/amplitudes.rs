//! What the waveforms of many events teach: Q, sites, scattering, and the faults that amplitudes show.

use seis_core::{
    Event, Flag, Invalid, InversionMethod, Phase, Point, Progress, Ray, Rock, SensorArray,
    SensorCheck, SiteResponse, TravelTimes, Verdict,
};
use seis_mt::{Recordings, calibrate_sensors};
use seis_source::estimate_sites;

use crate::chain::Window;
use crate::pipeline::analysis::chain::loader;
use crate::pipeline::analysis::sizes::Catalogue;
use crate::pipeline::analysis::waveforms::Waveforms;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings};

/// The most events whose waveforms are read. More would add time, and little else.
const SAMPLE: usize = 400;
/// A given Q is kept if the spectra put it within this part of itself, which they cannot better.
const SAME_Q: f64 = 0.15;

/// What was learned.
pub(super) struct Amplitudes {
    /// The verdicts on polarity, gain, orientation and swapped channels.
    pub checks: Vec<SensorCheck>,
    /// The project's sensors, repaired and with their sites.
    pub sensors: SensorArray,
    /// What could not be learned, in sentences.
    pub notes: Vec<String>,
    /// Of P and of S.
    q: [Option<f64>; 2],
    free_path_m: Option<f64>,
}

impl Amplitudes {
    /// Learns from located `events`. `times` serves the project's sensors.
    pub fn learn(
        project: &Project,
        times: &dyn TravelTimes,
        events: &[Event],
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let (chosen, mut notes) = (sample(events), Vec::new());
        // The shots of a blast fall in each other's windows, so their spectra are no single source's.
        let is_single = |&index: &usize| !events[index].flags.contains(&Flag::RepeatedShots);
        let single: Vec<usize> = chosen.iter().copied().filter(is_single).collect();
        let bare = with_sites(&project.sensors, |_| None)?;
        let bare = Learned { times, sensors: &bare, q: [None; 2] };
        let waveforms = Waveforms::open(project, &bare, progress)?;
        let settings = &project.settings.source;
        let catalogue = Catalogue::new(project, &waveforms, &bare, events);
        let sizes = catalogue.size(settings, &single, progress, |_, size, _| size)?;
        let mut q = [None; 2];
        let sensors = match estimate_sites(&sizes, settings) {
            Ok(found) => {
                for (index, estimate) in [found.qp, found.qs].into_iter().enumerate() {
                    let (phase, value) = (Phase::BOTH[index], estimate.map(|it| rounded(it.q)));
                    let given = settings.q(phase, &project.settings.rock);
                    // Sites are fitted along with Q, and suit no other.
                    let confirms = |(value, given): (f64, f64)| {
                        found.sites.is_empty() && (value / given - 1.0).abs() < SAME_Q
                    };
                    q[index] = value.filter(|_| !value.zip(given).is_some_and(confirms));
                    let why = "the paths are too few or too alike";
                    notes.extend(
                        value
                            .is_none()
                            .then(|| format!("Q of {phase} waves is left as given: {why}")),
                    );
                }
                with_sites(&project.sensors, |index| {
                    let new = found.sites.iter().find(|(sensor, _)| *sensor == index);
                    new.map(|(_, site)| site).or(project.sensors[index].site()).cloned()
                })?
            }
            Err(error) => {
                notes.push(format!("Q and the sites are left as given: {error}"));
                project.sensors.clone()
            }
        };

        // The tensors' pulses know only a Q that is the same at all frequencies.
        let constant_q = if settings.q_exponent == 0.0 { q } else { [None; 2] };
        let times = Learned { times, sensors: &sensors, q: constant_q };
        let mut settings = project.settings.mt.clone();
        settings.method = InversionMethod::Amplitude;
        let span = |index: usize| Recordings::span(&events[index], &times, &settings);
        let wanted = chosen.iter().map(|&index| (events[index].origin.time, span(index)));
        let measure = |turn: usize, window: &Window| {
            let (event, records) =
                (&events[chosen[turn]], window.within(span(chosen[turn])).records);
            let recordings = Recordings::new(event, &records, &times, &settings).ok()?;
            Some((event.origin.clone(), recordings.amplitudes().ok()?))
        };
        let archive = &waveforms.archive;
        let pulses = loader(project, archive, &times)?.each(
            archive,
            wanted,
            "Testing the sensors",
            progress,
            measure,
        )?;
        let pulses: Vec<_> = pulses.into_iter().flatten().collect();
        let mut found = calibrate_sensors(&pulses, &sensors)?;
        found.checks.iter_mut().for_each(|check| check.corrected = check.is_fault());
        let free_path_m = found.free_path_m.map(rounded);
        if let [first, ..] = &found.checks[..]
            && found.checks.iter().all(|check| check.verdict == Verdict::NotTested)
        {
            notes.push(format!("Gains and orientations are left as given: {}", first.evidence));
        }
        let sensors = with_sites(&found.sensors, |index| {
            let points = found.sensors[index].site()?.points().iter();
            SiteResponse::new(points.map(|&(hz, gain)| (rounded(hz), rounded(gain)))).ok()
        })?;
        Ok(Self { checks: found.checks, sensors, notes, q, free_path_m })
    }

    /// Puts Q and the loss to scattering into `settings`.
    pub fn apply(&self, settings: &mut ProjectSettings) -> Result<(), Invalid> {
        let source = &mut settings.source;
        let owns = [&mut source.qp, &mut source.qs];
        for ((phase, q), own) in Phase::BOTH.into_iter().zip(self.q).zip(owns) {
            match q {
                Some(q) if source.q_exponent == 0.0 => {
                    (settings.rock, *own) = (settings.rock.with_q(phase, q)?, None);
                }
                _ => *own = q.or(*own),
            }
        }
        settings.mt.free_path_m = self.free_path_m.or(settings.mt.free_path_m);
        Ok(())
    }
}

/// The indices of the events to learn from: the best picked of each stretch of the catalogue, so
/// that a fault shows whenever it happened.
fn sample(events: &[Event]) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..events.len()).collect();
    indices.sort_by_key(|&index| events[index].origin.time);
    let parts = SAMPLE.min(indices.len());
    let best = |part: usize| {
        let stretch = &indices[part * indices.len() / parts..(part + 1) * indices.len() / parts];
        stretch.iter().copied().max_by_key(|&index| events[index].picks.len())
    };
    (0..parts).filter_map(best).collect()
}

fn with_sites(
    sensors: &SensorArray,
    site: impl Fn(usize) -> Option<SiteResponse>,
) -> Result<SensorArray, Invalid> {
    let mut sensors = sensors.to_vec();
    sensors
        .iter_mut()
        .enumerate()
        .for_each(|(index, sensor)| sensor.set_site(site(index).as_ref()));
    SensorArray::new(sensors)
}

/// To three digits, which is more than is known.
fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// Travel times with the sites and the Q that the spectra gave.
struct Learned<'a> {
    times: &'a dyn TravelTimes,
    sensors: &'a SensorArray,
    q: [Option<f64>; 2],
}

impl TravelTimes for Learned<'_> {
    fn sensors(&self) -> &SensorArray {
        self.sensors
    }

    fn time(&self, sensor: usize, phase: Phase, source: Point) -> Option<f64> {
        self.times.time(sensor, phase, source)
    }

    fn ray(&self, sensor: usize, phase: Phase, source: Point) -> Option<Ray> {
        self.times.ray(sensor, phase, source)
    }

    fn rock_at(&self, point: Point) -> Option<Rock> {
        let with_q = |rock: Rock, (phase, q): (Phase, Option<f64>)| {
            q.and_then(|q| rock.with_q(phase, q).ok()).unwrap_or(rock)
        };
        Some(Phase::BOTH.into_iter().zip(self.q).fold(self.times.rock_at(point)?, with_q))
    }
}
