//! Sets the waveforms against the sensor table, and reads them through.

use std::collections::{BTreeMap, BTreeSet};

use seis_core::{ChannelId, Progress, Rejection, TimeSpan, WaveformSource, parallel};
use seis_io::waveform::{Archive, Coverage};

use super::CheckSummary;
use crate::chain::coverage;
use crate::pipeline::analysis::waveforms::doubts;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Loaded, ProjectSettings, open_archive};

/// How many samples, over all channels, are read at a time.
const WINDOW_SAMPLES: f64 = 4e6;

pub(super) fn check(
    loaded: &Loaded,
    settings: &ProjectSettings,
    headers_only: bool,
    progress: &dyn Progress,
    summary: &mut CheckSummary,
) -> Result<(), Error> {
    if settings.waveforms.is_empty() {
        summary.warn(
            "the project lists no waveforms, so it serves only commands that are given picks",
        );
        return Ok(());
    }
    let archive = match open_archive(&loaded.file, settings, progress) {
        Ok(archive) => archive.with_listed_names(loaded.channels.iter().cloned()),
        Err(Error::Cancelled(cancelled)) => return Err(cancelled.into()),
        Err(error) => {
            summary.fail(error);
            return Ok(());
        }
    };
    let (mut problems, doubted) = (archive.rejected(), archive.doubts());
    problems.retain(|problem| doubted.binary_search(problem).is_err());
    let coverage = loaded.sensors.as_ref().map(|sensors| {
        coverage::Coverage::new(sensors, &coverage::recorded(&archive.recordings()))
    });
    doubts(&archive, &coverage.unwrap_or_default()).iter().for_each(|doubt| summary.warn(doubt));
    let spans = archive.spans();
    if let Some((first, last)) = spans.first().zip(spans.last()) {
        let rates: BTreeSet<_> = archive.coverage().iter().map(|c| c.rate.hz().to_bits()).collect();
        let rates: Vec<_> =
            rates.into_iter().map(|bits| f64::from_bits(bits).to_string()).collect();
        summary.facts.push(format!(
            "waveforms: {} channels in {} files, at {} Hz; {} from {} to {}",
            archive.coverage().len(),
            archive.files().len(),
            rates.join(", "),
            super::amounts::duration(spans.iter().map(|span| span.seconds()).sum()),
            first.start,
            last.end
        ));
        if !loaded.channels.is_empty() {
            match_channels(&archive, loaded, summary);
        }
        summary.warn_of("channels with gaps while others recorded", gapped(&archive, &spans));
        if !headers_only {
            let dead = read_through(&archive, &spans, &mut problems, progress)?;
            summary.warn_of("dead channels, whose samples never change", dead);
        }
    } else {
        summary
            .fail(loaded.file.error_at("waveforms", "no waveforms could be read from these paths"));
    }
    report(problems, summary);
    Ok(())
}

fn match_channels(archive: &Archive, loaded: &Loaded, summary: &mut CheckSummary) {
    let mut silent = loaded.channels.clone();
    let (known, unknown): (Vec<&Coverage>, Vec<_>) =
        archive.coverage().iter().partition(|c| silent.remove(&c.id));
    let is_listed = |channel: &Coverage, span: &TimeSpan| {
        let at = |time| {
            loaded.sensors.iter().all(|array| array.find_channel(&channel.id, time).is_some())
        };
        at(span.start) && at(span.end.plus_nanos(-1))
    };
    let lapsed = known.iter().filter(|c| c.spans.iter().any(|span| !is_listed(c, span)));
    summary.warn_of(
        "channels with data outside the start and end of their rows",
        lapsed.map(|c| &c.id),
    );

    // A spreadsheet turns the code 007 into 7, and 00 into 0.
    let loose = |id: &ChannelId| {
        let codes = [&id.sensor.station, &id.sensor.location, &id.code];
        codes.map(|code| code.trim_start_matches('0').to_lowercase())
    };
    let near: BTreeMap<_, _> = silent.iter().map(|id| (loose(id), id)).collect();
    let described = unknown.iter().map(|channel| match near.get(&loose(&channel.id)) {
        Some(row) => format!("{} (is it the row {row}?)", channel.id),
        None => channel.id.to_string(),
    });
    summary.warn_of(
        "channels with data and no row in the sensor table, which are left out",
        described,
    );
    summary.warn_of("rows of the sensor table with no data", &silent);
    if known.is_empty() {
        summary.errors.push("no channel of the waveforms has a row in the sensor table".into());
    }
}

/// The channels that stop and start again within one recording of the network.
fn gapped<'a>(archive: &'a Archive, spans: &'a [TimeSpan]) -> impl Iterator<Item = String> + 'a {
    let is_inside = |gap: &TimeSpan| {
        spans
            .get(spans.partition_point(|span| span.end < gap.end))
            .is_some_and(|span| span.start <= gap.start)
    };
    archive.coverage().iter().filter_map(move |channel| {
        let gaps: Vec<_> = channel.gaps().filter(is_inside).collect();
        Some(format!("{} ({} from {})", channel.id, gaps.len(), gaps.first()?.start))
    })
}

/// Decodes every sample. Adds the damage that it meets to `problems`, and gives the dead channels.
fn read_through(
    archive: &Archive,
    spans: &[TimeSpan],
    problems: &mut Vec<Rejection>,
    progress: &dyn Progress,
) -> Result<Vec<ChannelId>, Error> {
    let step_s = WINDOW_SAMPLES / archive.coverage().iter().map(|c| c.rate.hz()).sum::<f64>();
    let cut = |span: &TimeSpan| {
        let (span, at) = (*span, |i: usize| span.start.plus_seconds(i as f64 * step_s));
        let count = (span.seconds() / step_s).ceil() as usize;
        (0..count).map(|i| TimeSpan::new(at(i), at(i + 1).min(span.end))).collect::<Vec<_>>()
    };
    let windows: Vec<TimeSpan> = spans.iter().flat_map(cut).collect();
    let mut alive = BTreeMap::<ChannelId, bool>::new();
    for (index, batch) in windows.chunks(64).enumerate() {
        progress.report("Reading waveforms", 64 * index as u64, windows.len() as u64)?;
        let findings = parallel::map(batch, |&span| {
            let window = archive.read(span);
            let varies = |samples: &[f64]| samples.iter().any(|&sample| sample != samples[0]);
            let traces =
                window.traces.iter().map(|trace| (trace.id.clone(), varies(trace.samples())));
            (traces.collect::<Vec<_>>(), window.rejected)
        });
        for (traces, damage) in findings {
            traces.into_iter().for_each(|(id, varies)| *alive.entry(id).or_default() |= varies);
            problems.extend(damage);
        }
    }
    Ok(alive.into_iter().filter(|(_, alive)| !alive).map(|(id, _)| id).collect())
}

/// One warning for each file or channel and cause.
fn report(mut problems: Vec<Rejection>, summary: &mut CheckSummary) {
    problems.sort_by(|a, b| (&a.name, &a.reason, a).cmp(&(&b.name, &b.reason, b)));
    problems.dedup();
    for same in problems.chunk_by(|a, b| (&a.name, &a.reason) == (&b.name, &b.reason)) {
        let more = if same.len() > 1 {
            format!(" (and {} more such)", same.len() - 1)
        } else {
            String::new()
        };
        summary
            .warn(format_args!("{}: {}: {}{more}", same[0].name, same[0].reason, same[0].detail));
    }
}
