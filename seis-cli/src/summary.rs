//! The closing lines of the commands that turn waveforms into a catalogue.

use std::collections::{BTreeMap, BTreeSet};

use seis::pipeline::{CatalogueChecks, ProcessSummary, ShotTest};
use seis::solve::median;
use seis::source::magnitude::ModifiedMl;
use seis::{Event, EventKind, Flag, Rejection, RejectionKind};

use crate::context::Context;
use crate::terminal::count;

/// Says what was found, how large it was, and what was left out.
pub fn say(context: &Context, found: &ProcessSummary) {
    let events = &found.events;
    let blasts = events.iter().filter(|event| event.kind == Some(EventKind::Blast)).count();
    let blasts = if blasts > 0 {
        format!(" (among them {})", count(blasts, "blast"))
    } else {
        String::new()
    };
    let channels = found.availability.iter().filter(|row| row.recorded_s > 0.0).count();
    context.say(format!(
        "Found {}{blasts} in {} of data from {}",
        count(events.len(), "event"),
        duration(found.recorded_s),
        count(channels, "channel"),
    ));

    let mut sizes: Vec<_> = events.iter().filter_map(|e| Some(e.source.mw?.value())).collect();
    sizes.sort_by(f64::total_cmp);
    match sizes[..] {
        [] => {}
        [only] => context.say(format!("Mw {only:.1}")),
        [least, .., most] => context.say(format!("Mw {least:.1} to {most:.1}")),
    }
    if sizes.len() < events.len() {
        let without = count(events.len() - sizes.len(), "event");
        context.say(format!("No magnitude for {without}; the flags in events.csv say why"));
    }
    say_whose_ml(context, events);
    if !found.rejected.is_empty() {
        context.say(format!(
            "Left out, wholly or in part (see rejected.csv): {}",
            left_out(&found.rejected)
        ));
    }
    found.checks.iter().for_each(|checks| warn_of_checks(context, checks));
}

/// Warns of each fault that is not corrected, and of what is wrong with the whole catalogue.
pub fn warn_of_checks(context: &Context, checks: &CatalogueChecks) {
    for fault in checks.faults().filter(|fault| !fault.corrected) {
        context.warn(format!(
            "{}: {}; see `{}` in sensor_faults.csv",
            fault.sensor, fault.evidence, fault.fault
        ));
    }
    checks.notices.iter().for_each(|notice| context.warn(notice));
}

/// Says how well surveyed shots are located without their own surveys, and names the wrong ones.
pub fn say_shots(context: &Context, shots: &[ShotTest]) {
    for shot in shots.iter().filter(|shot| shot.set_aside) {
        let off = shot.error_m.map_or_else(|| "far".to_owned(), metres);
        context.warn(format!(
            "shot {} (event {}) lands {off} from its surveyed position, and is set aside; check its survey and its time",
            shot.name, shot.event
        ));
    }
    let errors: Vec<f64> =
        shots.iter().filter(|s| !s.set_aside).filter_map(|s| s.error_m).collect();
    if let Some(error_m) = median(&errors) {
        context.say(format!(
            "Surveyed blasts, each left out in turn, locate a median of {} from their positions ({})",
            metres(error_m),
            count(errors.len(), "shot"),
        ));
    }
}

/// A length in metres, and in millimetres too if it would read as nothing.
pub fn metres(length_m: f64) -> String {
    let fine = if length_m < 0.05 { format!(" ({:.2} mm)", 1e3 * length_m) } else { String::new() };
    format!("{length_m:.1} m{fine}")
}

/// Says so where ML follows the default formula, which was made for another mine.
pub fn say_whose_ml(context: &Context, events: &[Event]) {
    /// Tables give magnitudes to three decimals.
    const ROUNDING: f64 = 1e-3;
    let is_default = |event: &Event| {
        let size = &event.source;
        let default = ModifiedMl::ELK_CREEK.ml(size.energy?, size.moment?).value;
        Some((size.ml?.value() - default.value()).abs() < ROUNDING)
    };
    let converted = events.iter().filter(|event| event.source.flags.contains(&Flag::MlConverted));
    if converted.filter_map(is_default).reduce(|a, b| a && b) == Some(true) {
        context.say(
            "ML is by the formula of one coal mine, Elk Creek; give your mine's in [source.modified_ml]",
        );
    }
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.1} minutes", seconds / 60.0),
        ..172_800.0 => format!("{:.1} hours", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

/// "2 channels (dead, gap), 14 triggers (spike)". A file or channel counts once.
fn left_out(rows: &[Rejection]) -> String {
    let mut kinds = BTreeMap::<RejectionKind, Vec<&Rejection>>::new();
    rows.iter().for_each(|row| kinds.entry(row.what).or_default().push(row));
    let parts = kinds.iter().map(|(what, rows)| {
        let names: BTreeSet<_> = rows.iter().map(|row| &row.name).collect();
        let reasons = Vec::from_iter(rows.iter().map(|row| &*row.reason).collect::<BTreeSet<_>>());
        let number = if matches!(what, RejectionKind::File | RejectionKind::Channel) {
            names.len()
        } else {
            rows.len()
        };
        format!("{} ({})", count(number, what.as_str()), reasons.join(", "))
    });
    parts.collect::<Vec<_>>().join(", ")
}
