//! The summary in plain words.

use seis::RejectionKind;
use seis::stats::{ComparedQuantity, Statistics};

use crate::folder::Folder;
use crate::headline::{self, is_pressing, named, sentence};
use crate::health::Sensors;
use crate::source_type::SourceType;
use crate::words::{
    clock, counted, duration, fixed, list, paragraphs, percent, place, rough, sentences, whole,
};
use crate::{hazard, status};

/// A sentence or three on one topic.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about, in a word.
    pub topic: String,
    /// The sentences.
    pub text: String,
    /// Whether it tells of rock that may not have calmed down, or of results that cannot be trusted.
    pub urgent: bool,
}

/// The findings, those that are urgent first.
pub fn all(folder: &Folder, sensors: &Sensors) -> Vec<Finding> {
    let statistics = folder.statistics();
    let (status, hazard) = (folder.status.as_ref(), folder.hazard.as_ref());
    let responses = statistics.map(|statistics| &statistics.responses);
    let pressing = responses.and_then(|it| it.headline()).is_some_and(is_pressing);
    let end = folder.period().map(|period| period.end);
    let none = folder.has_catalogue.then(|| "No event was found.".into());
    let response = responses.and_then(|it| headline::finding(it, folder.scale()));
    let topics = [
        (
            "Status",
            status.is_some_and(status::is_pressing),
            status.and_then(|it| status::finding(it, end)),
        ),
        ("Response", pressing, response),
        ("Areas", true, raised_areas(folder)),
        ("Left out", true, left_out(folder)),
        ("Errors", true, sentences(folder.notices.iter().cloned().map(Some))),
        ("Hazard", false, hazard.and_then(hazard::finding)),
        ("Shaking", false, hazard.and_then(hazard::shaking_finding)),
        ("Activity", false, statistics.map(activity).or(none)),
        ("Largest", false, statistics.and_then(|statistics| largest(folder, statistics))),
        ("Where", false, statistics.and_then(clusters)),
        ("Character", false, statistics.and_then(|statistics| character(folder, statistics))),
        ("Selection", false, selection(folder)),
        ("Comparison", false, comparison(folder)),
        ("Data", false, data(folder, sensors)),
    ];
    let finding = |(topic, urgent, text): (&str, bool, Option<String>)| {
        Some(Finding { topic: topic.into(), text: text?, urgent })
    };
    let mut findings: Vec<_> = topics.into_iter().filter_map(finding).collect();
    findings.sort_by_key(|finding| !finding.urgent);
    findings
}

/// The areas in which the latest response is not settled, which the whole mine's rate can hide.
fn raised_areas(folder: &Folder) -> Option<String> {
    let open = folder.area_responses().into_iter().filter_map(|(name, responses)| {
        let response = responses.headline().filter(|it| it.ongoing && is_pressing(it))?;
        let after = sentence(response, folder.scale()).replacen("After", "after", 1);
        Some(format!("In {name}, {after}"))
    });
    paragraphs(open.map(Some))
}

/// The large events that the selection left out.
fn left_out(folder: &Folder) -> Option<String> {
    let excluded = &folder.summary.as_ref()?.large_excluded;
    let each =
        excluded.iter().map(|it| format!("{} ({})", named(&it.event, folder.scale()), it.reason));
    (!excluded.is_empty()).then(|| {
        format!(
            "The selection leaves out {}. Large events that are left out still count as triggers.",
            list(each.collect(), 5)
        )
    })
}

fn activity(statistics: &Statistics) -> String {
    let (rate, seconds) = (&statistics.rate, statistics.observed_s());
    let mut text = format!("The catalogue holds {}", counted(statistics.events, "event"));
    if statistics.blasts > 0 {
        text += &format!(" and {}", counted(statistics.blasts, "blast shot"));
    }
    if statistics.events < 2 {
        return text + ".";
    }
    text += &format!(" over {}", duration(seconds));
    if !statistics.gaps.is_empty() {
        let missing = duration(statistics.span.seconds() - seconds);
        let gaps = counted(statistics.gaps.len(), "gap");
        text += &format!(
            " with data; another {missing} in {gaps} have none, and do not count as quiet"
        );
    }
    text += ".";
    let bins = rate.counts.len() as f64 * seconds / statistics.span.seconds();
    let average = statistics.events as f64 / bins.max(1.0);
    let busiest = rate.counts.iter().enumerate().rev().max_by_key(|(_, count)| **count);
    if let Some((bin, &most)) = busiest.filter(|(_, most)| **most as f64 >= 2.0 * average.max(2.5))
    {
        let start = clock(rate.start.plus_seconds(bin as f64 * rate.bin_s));
        let (width, most, average) = (duration(rate.bin_s), whole(most), rough(average));
        text += &format!(
            " The busiest {width}, from {start} UTC, had {most} against an average of {average}."
        );
    }
    text
}

fn largest(folder: &Folder, statistics: &Statistics) -> Option<String> {
    let Some(event) = statistics.largest.and_then(|index| folder.events.get(index)) else {
        return Some("No event has a magnitude.".into());
    };
    let (scale, origin) = (statistics.scale, &event.origin);
    let size = fixed(scale.of(event)?, 1);
    let selected = folder.summary.as_ref().is_some_and(|it| !it.large_excluded.is_empty());
    let largest = if selected { "largest that is selected" } else { "largest" };
    let share =
        event.source.energy.zip(statistics.release.energy_j).filter(|_| statistics.events > 1);
    sentences([
        Some(format!(
            "The {largest} was {scale} {size}, on {} UTC, at {}.",
            clock(origin.time),
            place(origin.position)
        )),
        share.map(|(own, all)| {
            format!("It radiated {}% of all the energy.", rough(100.0 * own.value() / all))
        }),
    ])
}

fn clusters(statistics: &Statistics) -> Option<String> {
    let clusters = &statistics.clustering.clusters;
    statistics.clustering.radius_m?;
    let Some(first) = clusters.first() else {
        return Some(
            "The events are scattered: none gather closely in both space and time.".into(),
        );
    };
    let share =
        percent(clusters.iter().map(|cluster| cluster.members.len()).sum(), statistics.events);
    let shape = &first.shape;
    let size = shape.axes.map(|axis| rough(axis.length_m)).join(" by ");
    let subject = if clusters.len() == 1 { "It" } else { "The largest" };
    let (events, centre) = (counted(first.members.len(), "event"), place(shape.centre));
    let plane = format!(
        "They lie near a plane of strike {:.0}° and dip {:.0}°.",
        shape.strike_deg, shape.dip_deg
    );
    sentences([
        Some(format!("{share} of the events gather in {}.", counted(clusters.len(), "cluster"))),
        Some(format!("{subject} has {events} within {size} m, around {centre}.")),
        (shape.planarity >= 0.5).then_some(plane),
    ])
}

fn character(folder: &Folder, statistics: &Statistics) -> Option<String> {
    let (scale, shares) = (statistics.scale, statistics.failures);
    let law = statistics.gutenberg_richter.map(|law| {
        let (from, times) = (fixed(law.completeness, 1), rough(10f64.powf(law.b)));
        format!("Events are all recorded from about {scale} {from}, and each unit of magnitude up is {times} times rarer (b = {:.2}).", law.b)
    });
    // A collapse may have any Es/Ep under 10, so the ratio is a guide only where no tensor is.
    let guide = || {
        let other = shares.non_shear + shares.tensile;
        let [shear, other] = [shares.shear, other].map(|count| percent(count, shares.total()));
        (shares.total() >= 5).then(|| format!("As a rough guide from their S and P energy, {shear} look like slip, and {other} may include crushing or another change of volume."))
    };
    let types: Vec<_> = (folder.events.iter())
        .filter_map(|event| Some(SourceType::of(event.mechanism.as_ref()?)))
        .collect();
    let count = |wanted| types.iter().filter(|&&kind| kind == wanted).count();
    let unresolved = count(SourceType::Unresolved);
    let resolved = types.len() - unresolved;
    let inverted = || {
        let kinds = SourceType::RESOLVED.into_iter().filter(|&kind| count(kind) > 0);
        let kinds = kinds.map(|kind| format!("{} for {}", kind.as_str(), whole(count(kind))));
        let tensors = counted(resolved, "resolved moment tensor");
        format!("Of {tensors}, the source type is {}.", list(kinds.collect(), usize::MAX))
    };
    let doubtful = (unresolved > 0).then(|| {
        format!("Left out as not to be interpreted: {}.", counted(unresolved, "unresolved tensor"))
    });
    sentences([law, if resolved > 0 { Some(inverted()) } else { guide() }, doubtful])
}

fn selection(folder: &Folder) -> Option<String> {
    let summary = folder.summary.as_ref().filter(|summary| !summary.excluded.is_empty())?;
    let reasons =
        summary.excluded.iter().map(|(reason, &count)| format!("{} {reason}", whole(count)));
    let (kept, all) = (whole(folder.events.len()), whole(summary.entries));
    Some(format!(
        "{kept} of the {all} entries of {} are used. Left out: {}.",
        summary.catalogue,
        reasons.collect::<Vec<_>>().join("; ")
    ))
}

fn comparison(folder: &Folder) -> Option<String> {
    let summary = folder.summary.as_ref()?;
    let (name, comparison) = (summary.compared_with.as_ref()?, summary.comparison.as_ref()?);
    let median =
        |quantity| comparison.differences.iter().find(|d| d.quantity == quantity).map(|d| d.median);
    sentences([
        Some(format!("{name} has {} of these events.", whole(comparison.pairs.len()))),
        median(ComparedQuantity::Distance)
            .map(|metres| format!("Its locations are typically {} m away.", rough(metres))),
        median(ComparedQuantity::Mw).map(|step| {
            format!(
                "Its Mw is typically {:.2} {}.",
                step.abs(),
                if step < 0.0 { "lower" } else { "higher" }
            )
        }),
    ])
}

fn data(folder: &Folder, sensors: &Sensors) -> Option<String> {
    let count =
        |what| folder.rejected.iter().flatten().filter(|rejection| rejection.what == what).count();
    let (files, triggers) = (count(RejectionKind::File), count(RejectionKind::Trigger));
    sentences([
        sensors.finding(),
        (files > 0).then(|| format!("The waveform files had {}.", counted(files, "problem"))),
        (triggers > 0).then(|| format!("{} gave no event.", counted(triggers, "detection"))),
    ])
}
