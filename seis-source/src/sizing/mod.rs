//! One call from an event's records to its size.

mod combine;
mod measure;
mod motion;
mod omission;
mod result;
mod scales;
mod settings;
mod stack;
mod windows;

use std::fmt;
use std::sync::Arc;

use seis_core::solve::{median, quantile};
use seis_core::{Flag, Invalid, Origin, Phase, Pick, Record, Rock, TimeSpan, TravelTimes};

use self::measure::{Analyser, FEWEST_SAMPLES, Path, Usable, span};
use self::motion::Shaking;
use self::windows::{Cutter, NOISE_REACH, Onsets, S_WINDOW, Timing, Window};
use crate::Attenuation;
use crate::magnitude::{Richter, nuttli_canada};
use crate::parameters::energy_from_flux;

pub(crate) use measure::Band;
pub use omission::Omission;
pub use result::{EventSize, LogSigmas, PhaseSize, SensorPhase, SensorSize};
pub use settings::{MlScale, MnScale, SourceSettings};

/// Sensors this many times farther than the farthest of eight or more picks are in another part of the mine:
/// they would add only noise, and stretch the windows.
const BEYOND_PICKS: f64 = 3.0;
/// The shortest S window is the median S−P time, but at most this many times the lower quartile:
/// a far group of sensors must not fill the windows of a near one with noise.
const BEYOND_NEAR: f64 = 3.0;
/// The S window is lengthened until it holds this many periods of the corner frequency.
const CORNER_PERIODS: f64 = 3.0;
/// The longest that it becomes for that, in median S−P times.
const LONGEST_WINDOW: f64 = 8.0;

/// Sizes events from their records: spectra, stack, fit, parameters, errors and magnitudes.
///
/// It holds no state, so one serves all threads, and an event's size depends only on the
/// arguments of [`Sizer::size`]. [`Record::gather`] makes its records from traces.
#[derive(Clone)]
pub struct Sizer<'a> {
    times: Arc<dyn TravelTimes + 'a>,
    rock: Rock,
    settings: SourceSettings,
    richter: Richter,
}

/// The event being sized.
struct Source<'a> {
    origin: &'a Origin,
    rock: Rock,
    timing: Timing<'a>,
    records: Vec<(&'a Record, Option<Onsets>)>,
}

impl<'a> Sizer<'a> {
    /// A sizer for the sensors of `times`. `rock` stands in wherever that model has no rock or no Q.
    ///
    /// # Errors
    /// If a setting is outside its range, or names a sensor that the array lacks.
    pub fn new(
        times: impl TravelTimes + 'a,
        rock: Rock,
        settings: &SourceSettings,
    ) -> Result<Self, Invalid> {
        settings.check()?;
        let named = settings.richter.iter().flat_map(Richter::sensor_terms).map(|(name, _)| name);
        for name in named {
            if !times.sensors().iter().any(|sensor| sensor.id.to_string() == name) {
                let allowed =
                    format!("named as the array's sensors are, such as {}", times.sensors()[0].id);
                return Err(Invalid::new("richter.sensors", name, allowed));
            }
        }
        let richter = settings.richter.clone().unwrap_or_default();
        Ok(Self { times: Arc::new(times), rock, settings: settings.clone(), richter })
    }

    /// The seconds of data before the origin time that serve sensors up to `distance_m` away.
    ///
    /// With less there are fewer windows of noise; an event needs a dozen samples before each P wave.
    pub fn lead_s(&self, distance_m: f64) -> f64 {
        // The median sensor is taken to be half as far as the farthest.
        0.5 * NOISE_REACH * self.settings.window_s.unwrap_or(S_WINDOW * self.gap_s(distance_m))
    }

    /// The seconds of data after the origin time that serve them. With less, windows are shortened.
    pub fn tail_s(&self, distance_m: f64) -> f64 {
        let longest_s = 0.5 * LONGEST_WINDOW * self.gap_s(distance_m);
        1.1 * (distance_m / self.rock.vs()) + self.settings.window_s.unwrap_or(longest_s)
    }

    fn gap_s(&self, distance_m: f64) -> f64 {
        distance_m / self.rock.vs() - distance_m / self.rock.vp()
    }

    /// The time for which [`Sizer::size`] wants the records of this event.
    pub fn span(&self, origin: &Origin, picks: &[Pick]) -> TimeSpan {
        let distances = self.times.sensors().iter().map(|s| s.position.distance(origin.position));
        // An event far off the grid is a mistake, and must not ask for years of data.
        let farthest_m = distances.fold(0.0, f64::max).min(1e6);
        let tail_s = self.tail_s(farthest_m);
        // Some catalogues list the trigger time, which is after the first arrival.
        let early = picks.iter().map(|pick| origin.time.seconds_since(pick.time));
        let lead_s = self.lead_s(farthest_m) + early.fold(0.0, f64::max).min(tail_s);
        TimeSpan::new(origin.time, origin.time).widened(lead_s, tail_s)
    }

    /// The size of the event at `origin`.
    ///
    /// `records` are in counts, unfiltered, and may be any length. `picks` place the windows; where
    /// there is none, or it is marked unused, the model's travel time does. `neighbours` are the
    /// other events in the records, whose arrivals are kept out of the signal and noise windows;
    /// the event itself may be among them.
    pub fn size(
        &self,
        origin: &Origin,
        picks: &[Pick],
        records: &[Record],
        neighbours: &[Origin],
    ) -> EventSize {
        let timing = Timing::new(&*self.times, origin, picks);
        let sensors = self.times.sensors();
        let distance = |sensor: usize| sensors[sensor].position.distance(origin.position);
        let used = picks.iter().filter(|pick| pick.used != Some(false));
        let picked: Vec<f64> =
            used.filter_map(|pick| sensors.find(&pick.sensor, pick.time)).map(distance).collect();
        let farthest =
            if picked.len() < 8 { f64::INFINITY } else { picked.into_iter().fold(0.0, f64::max) };
        let known = records.iter().filter(|record| {
            record.sensor < sensors.len() && distance(record.sensor) <= BEYOND_PICKS * farthest
        });
        let mut records: Vec<_> =
            known.map(|record| (record, timing.onsets(record.sensor))).collect();
        windows::open_before_the_waves(&mut records, origin.time);
        let source = Source {
            origin,
            rock: self.times.rock_at(origin.position).unwrap_or(self.rock),
            timing,
            records,
        };
        let onsets = || source.records.iter().filter_map(|(_, onsets)| *onsets);
        let median_gap = median(onsets().map(Onsets::gap)).unwrap_or(0.0);
        let near_gap = quantile(onsets().map(Onsets::gap), 0.25).unwrap_or(0.0);
        let gap = median_gap.min(BEYOND_NEAR * near_gap);

        let longest = self.settings.window_s.unwrap_or(LONGEST_WINDOW * median_gap);
        let reach =
            onsets().map(|onsets| onsets.s.abs()).fold(0.0, f64::max) * 3.0 + NOISE_REACH * longest;
        let is_near = |other: &&Origin| {
            let is_self = other.time == origin.time && other.position == origin.position;
            !is_self && other.time.seconds_since(origin.time).abs() < reach
        };
        let mut others: Vec<&Origin> = neighbours.iter().filter(is_near).collect();

        let mut size = self.pass(&source, &others, gap);
        let spoiled =
            size.sensors.iter().filter(|sensor| sensor.s == Err(Omission::Overlap)).count();
        let overlapped = 2 * spoiled > size.sensors.len();
        if overlapped && size.s.is_none() {
            others.clear();
            size = self.pass(&source, &others, gap);
        }
        let needed = size.parameters.corner.map_or(0.0, |corner| CORNER_PERIODS / corner.value());
        if self.settings.window_s.is_none() && needed > S_WINDOW * gap {
            let longer = self.pass(&source, &others, needed.min(longest));
            size = if longer.parameters.moment.is_some() { longer } else { size };
        }
        size.parameters.flags.extend(overlapped.then_some(Flag::Overlapped));
        if size.parameters.moment.is_none() {
            size.parameters.flags.push(why_unsized(&source, &size));
        }
        scales::add_magnitudes(&mut size, &self.settings);
        size
    }

    fn attenuation(&self, phase: Phase, source: &Rock) -> Option<Attenuation> {
        self.settings.attenuation(self.settings.q(phase, &self.rock).or(source.q(phase))?)
    }

    /// Sizes the event with S windows of at least `shortest_s`.
    fn pass(&self, source: &Source<'_>, others: &[&Origin], shortest_s: f64) -> EventSize {
        let mut analyser = Analyser::default();
        let measure = |&(record, onsets): &(&Record, Option<Onsets>)| {
            let slowest =
                record.components.iter().map(|c| c.trace.rate.period_s()).fold(0.0, f64::max);
            let cutter = onsets.map(|onsets| Cutter {
                onsets,
                others: source.timing.others(record.sensor, others),
                lead: (0.06 * onsets.gap()).max(5.0 * slowest).min(0.5 * onsets.gap()),
                s_length: self.settings.window_s.unwrap_or_else(|| {
                    (S_WINDOW * onsets.gap())
                        .max(shortest_s)
                        .max(3.0 * FEWEST_SAMPLES as f64 * slowest)
                }),
            });
            self.measure(source, record, cutter.as_ref(), &mut analyser)
        };
        let sensors = source.records.iter().map(measure).collect();
        combine::combine(
            sensors,
            source.rock,
            |phase| self.attenuation(phase, &source.rock),
            &self.settings,
        )
    }

    fn path(&self, source: &Source<'_>, index: usize, phase: Phase) -> Path {
        let sensor = &self.times.sensors()[index];
        let offset = sensor.position - source.origin.position;
        let (distance_m, speed) = (offset.length(), source.rock.speed(phase));
        let site = self.times.rock_at(sensor.position).unwrap_or(source.rock);
        let impedance = site.density() * site.speed(phase) / (source.rock.density() * speed);
        Path {
            phase,
            direction: offset.unit(),
            free_surface: sensor.free_surface,
            spreading_m: distance_m * impedance.sqrt()
                / if sensor.free_surface { 2.0 } else { 1.0 },
            travel_s: self
                .times
                .time(index, phase, source.origin.position)
                .unwrap_or(distance_m / speed)
                .max(0.0),
            attenuation: self.attenuation(phase, &source.rock),
            far_field_hz: 0.5 * speed / distance_m,
        }
    }

    fn measure(
        &self,
        source: &Source<'_>,
        record: &Record,
        cutter: Option<&Cutter>,
        analyser: &mut Analyser,
    ) -> SensorSize {
        let mut found = SensorSize {
            sensor: record.sensor,
            distance_m: self.times.sensors()[record.sensor]
                .position
                .distance(source.origin.position),
            p: Err(Omission::NoArrival),
            s: Err(Omission::NoArrival),
            omitted: Vec::new(),
            peak: None,
            wood_anderson_m: None,
            ml: None,
            mn: None,
        };
        let Some(cutter) = cutter else { return found };
        let time = source.origin.time;
        for phase in Phase::BOTH {
            *found.phase_mut(phase) = cutter.signal(phase).and_then(|window| {
                let channels = Usable::select(
                    &record.components,
                    time,
                    (cutter.needed(phase), window),
                    &mut found.omitted,
                )?;
                let window = Window {
                    end: channels
                        .iter()
                        .map(|channel| channel.data().end)
                        .fold(window.end, f64::min),
                    ..window
                };
                let path = self.path(source, record.sensor, phase);
                let observation =
                    analyser.observe(&channels, window, cutter, &path, self.settings.band_hz)?;
                let window = span(time, window);
                Ok(SensorPhase {
                    window,
                    travel_s: path.travel_s,
                    moment: None,
                    energy: None,
                    time_domain_energy: None,
                    observation,
                })
            });
        }
        self.read_motion(source, record, cutter, &mut found);
        found
    }

    /// Adds what is measured in the time domain.
    fn read_motion(
        &self,
        source: &Source<'_>,
        record: &Record,
        cutter: &Cutter,
        found: &mut SensorSize,
    ) -> Option<()> {
        let time = source.origin.time;
        let start = cutter.wanted(Phase::P).start;
        let whole = Window { start, end: found.s.as_ref().ok()?.window.end.seconds_since(time) };
        let channels = Usable::select(
            &record.components,
            time,
            (Window { start, ..cutter.needed(Phase::S) }, whole),
            &mut found.omitted,
        )
        .ok()?;
        if found.omitted.iter().any(|&(_, reason)| reason == Omission::Clipped) {
            return None;
        }
        let earliest =
            channels.iter().map(|channel| channel.data().start).fold(f64::NEG_INFINITY, f64::max);
        let shaking =
            Shaking::new(&channels, whole, *cutter.noise(whole.seconds(), earliest).first()?)?;
        for phase in Phase::BOTH {
            let Ok(seen) = found.phase_mut(phase) else { continue };
            let part = Window {
                start: seen.window.start.seconds_since(time),
                end: seen.window.end.seconds_since(time),
            };
            let flux = shaking.flux(part) * seen.observation.spreading_m.powi(2);
            seen.time_domain_energy = energy_from_flux(flux, phase, &source.rock).ok();
        }
        found.peak = Some(shaking.peak()?);

        let (sensor, ml, mn) =
            (&self.times.sensors()[record.sensor], self.settings.ml, self.settings.mn);
        if ml == MlScale::Richter
            || (ml == MlScale::Auto && self.richter.holds_at(found.distance_m))
        {
            found.wood_anderson_m = shaking.wood_anderson_m();
            let name = sensor.id.to_string();
            found.ml = found
                .wood_anderson_m
                .and_then(|a| self.richter.ml(a, found.distance_m, Some(&name)).ok());
        }
        let offset = sensor.position - source.origin.position;
        let epicentral_m = offset.east.hypot(offset.north);
        if mn == MnScale::Amplitude
            || (mn == MnScale::Auto && nuttli_canada(1.0, epicentral_m).is_ok_and(|mn| mn.in_range))
        {
            found.mn = shaking
                .vertical_m_s()
                .and_then(|velocity| nuttli_canada(velocity, epicentral_m).ok());
        }
        Some(())
    }
}

fn why_unsized(source: &Source<'_>, size: &EventSize) -> Flag {
    let mut components =
        source.records.iter().flat_map(|(record, _)| &record.components).peekable();
    let phases = || size.sensors.iter().flat_map(|sensor| [&sensor.p, &sensor.s]);
    if components.peek().is_some()
        && components.all(|component| component.channel.response.is_none())
    {
        Flag::NoSensitivity
    } else if phases().any(Result::is_ok) {
        Flag::BelowNoise
    } else if phases().any(|phase| *phase == Err(Omission::Clipped)) {
        Flag::Clipped
    } else {
        Flag::NoSpectra
    }
}

impl fmt::Debug for Sizer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sizer")
            .field("rock", &self.rock)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
