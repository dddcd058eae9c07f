//! Time with and without data.

mod lapses;
mod usual;

pub(crate) use lapses::{Fault, Lapses, View};
use seis_core::TimeSpan;

use crate::Occurrence;
use crate::occurrence::of_rock;

/// The times between a catalogue's first and last event in which its system was down or had lost
/// its sensitivity, in order and apart from one another.
///
/// A catalogue does not say when it was recording, so this is told from the events: a silence in
/// which even the quietest shift would have had twenty, a rate twenty times under the busy one, or
/// a drop in the rate in which the small events vanish. Give it the whole mine's entries, before
/// any selection.
pub fn data_gaps<'a>(catalogue: impl IntoIterator<Item = &'a Occurrence>) -> Vec<TimeSpan> {
    let events = of_rock(catalogue);
    let Some(last) = events.last() else { return Vec::new() };
    let mut lapses = Lapses::new(&events, View::Hindsight).all;
    lapses.retain(|lapse| {
        lapse.fault <= Fault::Insensitive && lapse.diminished && lapse.span.end <= last.time
    });
    lapses.sort_by_key(|lapse| lapse.span.start);
    let mut gaps: Vec<TimeSpan> = Vec::new();
    for span in lapses.into_iter().map(|lapse| lapse.span) {
        match gaps.last_mut() {
            Some(gap) if span.start <= gap.end => gap.end = gap.end.max(span.end),
            _ => gaps.push(span),
        }
    }
    gaps
}

/// The seconds of `span` that lie in none of `gaps`, which do not overlap.
pub(crate) fn observed_s(span: TimeSpan, gaps: &[TimeSpan]) -> f64 {
    let lost: f64 = gaps.iter().filter_map(|gap| gap.overlap(span)).map(TimeSpan::seconds).sum();
    (span.seconds() - lost).max(0.0)
}
