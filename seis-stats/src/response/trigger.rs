//! The blasts and large events that the rock responds to.

use seis_core::solve::median;
use seis_core::{Event, Point, Time};

use crate::{MagnitudeScale, Occurrence};

/// Without a threshold, a large event is at least this far above the median magnitude.
const LARGE_ABOVE_MEDIAN: f64 = 1.5;
/// Without a threshold, this many large events are taken at most.
const MOST_LARGE: usize = 5;
/// A large event within this many seconds of the catalogue's end bears on the present, and one this
/// long after a larger may have a response of its own.
const RECENT_S: f64 = 6.0 * 3600.0;
/// A trigger disturbs the rock at least this far, in metres, and an event for this many source radii.
const LEAST_REACH_M: f64 = 100.0;
const REACH_RADII: f64 = 3.0;
/// The stress drop from which a source radius is reckoned, in Pa.
const STRESS_DROP_PA: f64 = 1e6;

/// The cause of a [`Disturbance`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum DisturbanceKind {
    /// A blast, or several fired together.
    Blast,
    /// A large event.
    LargeEvent,
}

impl std::fmt::Display for DisturbanceKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Blast => "blast",
            Self::LargeEvent => "large event",
        })
    }
}

/// A blast or large event, after which the event rate may rise: the trigger of a response.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Disturbance {
    /// What it is.
    pub kind: DisturbanceKind,
    /// Its name.
    pub name: String,
    /// When it happened.
    pub time: Time,
    /// Where, if known.
    pub position: Option<Point>,
    /// Its magnitude, if it is a large event.
    pub magnitude: Option<f64>,
}

seis_core::approx_by_parts!(Disturbance, close [time, position, magnitude], equal [kind, name]);

impl Disturbance {
    /// A blast, as a blast log lists it.
    pub fn blast(name: impl Into<String>, time: Time, position: Option<Point>) -> Self {
        Self { kind: DisturbanceKind::Blast, name: name.into(), time, position, magnitude: None }
    }

    /// How far it is taken to disturb the rock, in metres: 100, or three source radii if that is more.
    ///
    /// The radius is that of a circular crack (Eshelby 1957) with a stress drop Δσ of 1 MPa,
    /// r = (7 M0 / 16 Δσ)^⅓, taking the magnitude for Mw.
    pub fn reach_m(&self) -> f64 {
        let moment_nm = self.magnitude.map_or(0.0, |mw| 10f64.powf(1.5 * mw + 9.1));
        LEAST_REACH_M.max(REACH_RADII * (7.0 / 16.0 * moment_nm / STRESS_DROP_PA).cbrt())
    }

    /// An event of a catalogue: a blast if it is labelled so, and otherwise a large event.
    pub fn event(event: &Event, scale: MagnitudeScale) -> Self {
        Self::from(&Occurrence::of(event, scale))
    }
}

/// A blast if the entry is one, and otherwise a large event.
impl From<&Occurrence> for Disturbance {
    fn from(entry: &Occurrence) -> Self {
        let blast = Self::blast(&entry.name, entry.time, entry.place());
        if entry.blast {
            blast
        } else {
            Self { kind: DisturbanceKind::LargeEvent, magnitude: entry.size(), ..blast }
        }
    }
}

/// The large events that do not follow a larger one within `window_s`, the largest first. Those
/// among `given` count as found already, and are not returned.
pub(super) fn large_events(
    entries: &[Occurrence],
    given: &[Disturbance],
    threshold: Option<f64>,
    window_s: f64,
    radius_m: Option<f64>,
) -> Vec<Disturbance> {
    let events = || entries.iter().filter(|entry| !entry.blast);
    let mut sized: Vec<_> = events().filter_map(|event| Some((event.size()?, event))).collect();
    let Some(typical) = median(sized.iter().map(|sized| sized.0)) else { return Vec::new() };
    let end = events().map(|event| event.time).fold(Time::MIN, Time::max);
    sized.retain(|sized| sized.0 >= threshold.unwrap_or(typical + LARGE_ABOVE_MEDIAN));
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let most = if threshold.is_some() { usize::MAX } else { MOST_LARGE };
    let mut large = given.to_vec();
    large.retain(|trigger| trigger.kind == DisturbanceKind::LargeEvent);
    let known = large.len();
    for (magnitude, event) in sized {
        let recent = end.seconds_since(event.time) < RECENT_S;
        let shadow_s = if recent { window_s.min(RECENT_S) } else { window_s };
        let follows = |larger: &Disturbance| {
            larger.magnitude >= Some(magnitude)
                && (0.0..shadow_s).contains(&event.time.seconds_since(larger.time))
                && within(radius_m, larger.position, event.place())
        };
        let wanted = large.len() - known < most
            || recent && large.iter().any(|other| other.magnitude <= Some(magnitude));
        if wanted && !large.iter().any(follows) {
            large.push(event.into());
        }
    }
    large.split_off(known)
}

/// Whether two places are within the radius; they are if any of the three is unknown.
pub(super) fn within(radius_m: Option<f64>, a: Option<Point>, b: Option<Point>) -> bool {
    match (radius_m, a, b) {
        (Some(radius_m), Some(a), Some(b)) => a.distance(b) <= radius_m,
        _ => true,
    }
}
