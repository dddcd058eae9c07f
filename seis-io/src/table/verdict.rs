//! A mine's own words for the type and the status of an event or a blast, and those of QuakeML and SeisComP.

use seis_core::EventKind;

use super::words::words;

/// What a type or a status says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Kind(EventKind),
    /// It is noise, a mistake, or neither rock failure nor a blast in rock.
    Rejected,
    /// It says that nothing is known.
    Unstated,
    NotUnderstood,
}

#[rustfmt::skip]
const NOT_IN_ROCK: [&str; 34] = [
    "not existing", "outside of network interest", "building collapse", "accidental explosion", "atmospheric event",
    "sonic boom", "sonic blast", "thunder", "lightning", "crash", "avalanche", "hydroacoustic event", "ice quake",
    "frost quake", "calving", "slide", "landslide", "meteorite", "meteor", "volcanic", "volcano", "pyroclastic flow",
    "lahar", "tremor pulse", "rocket", "artillery strike", "bomb detonation", "moving aircraft", "false trigger",
    "false event", "not accepted", "not real", "not an event", "not seismic",
];
#[rustfmt::skip]
const REJECTIONS: [&str; 11] = [
    "noise", "reject", "rejected", "deleted", "invalid", "discarded", "spurious", "duplicate", "cancelled", "canceled",
    "notexisting",
];
#[rustfmt::skip]
const BLASTS: [&str; 12] = [
    "blast", "blasts", "blasting", "explosion", "shot", "firing", "road cut", "quarry", "quarryblast",
    "miningexplosion", "devblast", "prodblast",
];
#[rustfmt::skip]
const EVENTS: [&str; 18] = [
    "event", "earthquake", "seismic", "microseismic", "seismicevent", "normal", "tremor", "burst", "rockburst",
    "strainburst", "induced", "collapse", "fall of ground", "rockfall", "slip", "reservoir loading",
    "fluid injection", "fluid extraction",
];
/// Words that make a blast the cause of an event, and not the event itself.
const AFTERMATH: [&str; 7] =
    ["induced", "triggered", "related", "post", "after", "aftershock", "response"];
#[rustfmt::skip]
const UNFIRED: [&str; 17] = [
    "cancel", "postponed", "aborted", "abandoned", "planned", "scheduled", "rescheduled", "pending", "deferred",
    "delayed", "on hold", "unfired", "not fired", "not blasted", "no blast", "did not fire", "not yet",
];
#[rustfmt::skip]
const FIRED: [&str; 14] = [
    "fired", "blasted", "shot", "done", "complete", "completed", "ok", "yes", "success", "successful", "confirmed",
    "actual", "cleared", "executed",
];

/// Whether `phrase` holds one of `known` as whole words, with no `not` before it.
fn says(phrase: &[String], known: &[&str]) -> bool {
    known.iter().any(|wanted| {
        let length = wanted.split(' ').count();
        let is_denied = |at: usize| {
            phrase[..at]
                .iter()
                .rev()
                .find(|word| !matches!(&***word, "a" | "an"))
                .is_some_and(|word| matches!(&**word, "not" | "non" | "no"))
        };
        phrase
            .windows(length)
            .enumerate()
            .any(|(at, part)| part.iter().eq(wanted.split(' ')) && !is_denied(at))
    })
}

impl Verdict {
    pub(crate) fn of(text: &str) -> Self {
        // Most rows of most catalogues are these.
        match text {
            "" => return Self::Unstated,
            "event" => return Self::Kind(EventKind::Event),
            _ => {}
        }
        let phrase = words(text);
        match &*phrase.join(" ") {
            "" | "n a" | "na" | "null" | "none" | "not reported" | "not locatable" => {
                Self::Unstated
            }
            "n" | "r" => Self::Rejected,
            "b" => Self::Kind(EventKind::Blast),
            "e" | "induced or triggered event" => Self::Kind(EventKind::Event),
            "other event" | "anthropogenic event" => Self::NotUnderstood,
            _ if says(&phrase, &REJECTIONS) || says(&phrase, &NOT_IN_ROCK) => Self::Rejected,
            _ if says(&phrase, &BLASTS) && says(&phrase, &AFTERMATH) => Self::NotUnderstood,
            _ if says(&phrase, &BLASTS) => Self::Kind(EventKind::Blast),
            _ if says(&phrase, &EVENTS) => Self::Kind(EventKind::Event),
            _ => Self::NotUnderstood,
        }
    }

    pub(crate) fn kind(self) -> Option<EventKind> {
        if let Self::Kind(kind) = self { Some(kind) } else { None }
    }
}

/// Whether a blast log's status says that the blast was fired; `None` if it is not understood.
pub(super) fn was_fired(status: &str) -> Option<bool> {
    let phrase = words(status);
    match Verdict::of(status) {
        Verdict::Rejected => Some(false),
        Verdict::Unstated => Some(true),
        // "Fired as planned" was fired, and "planned" was not.
        _ if says(&phrase, &FIRED) && !says(&phrase, &["not", "to be"]) => Some(true),
        _ => says(&phrase, &UNFIRED).then_some(false),
    }
}
