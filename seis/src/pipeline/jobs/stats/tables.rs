//! The tables that `seis stats` writes.

use seis_core::{Area, AreaKind, Event, EventKind, TimeSpan};
use seis_io::table::{Cell, save_table};
use seis_io::{Error, save_with};
use seis_stats::{
    ComparedQuantity, Comparison, Disturbance, Release, RockResponse, RockResponses, Statistics,
};

use super::selected::Selected;
use super::summary::{AreaStatistics, StatsSummary};
use crate::pipeline::results::cells::{header, position};
use crate::pipeline::results::{
    AREAS, CLUSTERS, COMPARISON, CUMULATIVE, EXCLUDED, HOURS, MAGNITUDES, RATE, RESPONSES,
    ResultsFolder, SCALING, SELECTED,
};

fn number<'a>(value: impl Into<Option<f64>>) -> Cell<'a> {
    Cell::significant(value, 6)
}

pub(super) fn write(
    folder: &ResultsFolder,
    summary: &StatsSummary,
    selected: &Selected,
    second: &[Event],
) -> Result<(), Error> {
    let (statistics, Selected { events, excluded, .. }) = (&summary.statistics, selected);
    save_with(folder.file(SELECTED), |out| seis_io::catalogue::write_events(out, events))?;
    let rows = excluded
        .iter()
        .map(|entry| [(&entry.name).into(), entry.time.into(), (&entry.reason).into()]);
    save_table(folder.file(EXCLUDED), &header("event time reason"), rows)?;
    write_counts(folder, statistics)?;
    write_cumulative(folder, statistics, events)?;
    write_responses(folder, &statistics.responses, &summary.areas)?;
    write_areas(folder, summary, events)?;
    write_clusters(folder, statistics)?;
    write_scaling(folder, statistics)?;
    write_comparison(folder, summary.comparison.as_ref(), events, second)
}

pub(super) fn write_responses(
    folder: &ResultsFolder,
    whole: &RockResponses,
    areas: &[AreaStatistics],
) -> Result<(), Error> {
    let columns = header(
        "trigger kind time east_m north_m up_m magnitude triggers blind_h duration_h events \
         rate_before_per_h background_per_h k c_h p log_likelihood likelihood_ratio \
         recovery_h recovery_earliest_h recovery_latest_h outcome forecast_h ongoing headline area rule",
    );
    let areas = areas.iter().map(|area| (area.area.name.as_str(), &area.responses));
    let rows =
        [(Area::WHOLE_MINE, whole)].into_iter().chain(areas).flat_map(|(area, responses)| {
            let headline = responses.headline();
            responses.each.iter().chain(&responses.stacks).map(move |response| {
                let is_headline = headline.is_some_and(|first| std::ptr::eq(first, response));
                let last = [is_headline.into(), area.into(), RockResponses::RULE.into()];
                response_row(response).into_iter().chain(last)
            })
        });
    save_table(folder.file(RESPONSES), &columns, rows)
}

fn write_areas(
    folder: &ResultsFolder,
    summary: &StatsSummary,
    events: &[Event],
) -> Result<(), Error> {
    let all = &summary.statistics;
    let days = all.observed_s() / 86_400.0;
    let largest = all.largest.map(|index| Disturbance::event(&events[index], all.scale));
    let whole = (
        Area::WHOLE_MINE,
        None,
        all.events,
        &largest,
        all.gutenberg_richter,
        all.release,
        &all.responses,
    );
    let areas = summary.areas.iter().map(|own| {
        let Area { name, kind, .. } = &own.area;
        (
            name.as_str(),
            *kind,
            own.events,
            &own.largest,
            own.gutenberg_richter,
            own.release,
            &own.responses,
        )
    });
    let rows = [whole].into_iter().chain(areas).map(
        |(name, kind, events, largest, law, release, responses)| {
            let (largest, headline) = (largest.as_ref(), responses.headline());
            let trigger = headline.and_then(|response| response.trigger.as_ref());
            [
                name.into(),
                kind.map(AreaKind::as_str).into(),
                Cell::decimals(days, 3),
                events.into(),
                number(events as f64 / days),
                largest.map(|event| &event.name).into(),
                number(largest.and_then(|event| event.magnitude)),
                law.map(|law| law.completeness).into(),
                Cell::decimals(law.map(|law| law.b), 3),
                Cell::decimals(law.map(|law| law.b_sigma), 3),
                number(release.energy_j),
                number(release.moment_nm),
                trigger.map(|trigger| &trigger.name).into(),
                headline.map(|response| response.outcome.to_string()).into(),
                number(headline.and_then(RockResponse::recovery).map(|recovery| recovery.time)),
            ]
        },
    );
    let columns = header(
        "area kind days events events_per_day largest largest_magnitude completeness b b_sigma \
         energy_j moment_nm trigger outcome recovery_h",
    );
    save_table(folder.file(AREAS), &columns, rows)
}

fn write_counts(folder: &ResultsFolder, statistics: &Statistics) -> Result<(), Error> {
    let rate = &statistics.rate;
    let edge = |bin: usize| rate.start.plus_seconds(bin as f64 * rate.bin_s);
    let rows = rate.counts.iter().enumerate().map(|(bin, &count)| {
        let observed_s = statistics.observed_in_s(TimeSpan::new(edge(bin), edge(bin + 1)));
        let count = (observed_s > 0.0 || count > 0).then_some(count);
        [edge(bin).into(), edge(bin + 1).into(), count.into(), Cell::decimals(observed_s, 3)]
    });
    save_table(folder.file(RATE), &header("start end events observed_s"), rows)?;
    let rows = statistics.hours_of_day.iter().enumerate().map(|(hour, &n)| [hour.into(), n.into()]);
    save_table(folder.file(HOURS), &header("hour events"), rows)?;
    let bins = statistics.magnitudes.iter();
    let rows =
        bins.map(|bin| [bin.magnitude.into(), bin.events.into(), bin.events_at_or_above.into()]);
    save_table(folder.file(MAGNITUDES), &header("magnitude events events_at_or_above"), rows)
}

fn write_cumulative(
    folder: &ResultsFolder,
    statistics: &Statistics,
    events: &[Event],
) -> Result<(), Error> {
    let mut cluster = vec![None; events.len()];
    for (rank, found) in statistics.clustering.clusters.iter().enumerate() {
        found.members.iter().for_each(|&member| cluster[member] = Some(rank + 1));
    }
    let counted = |event: &Event| statistics.events == 0 || event.kind != Some(EventKind::Blast);
    let mut sum = Release::default();
    let rows =
        events.iter().zip(cluster).filter(|(event, _)| counted(event)).map(|(event, cluster)| {
            sum = sum.plus(event);
            let own = [event.source.es_ep(), statistics.scaling.energy_index(event)];
            let sums = [
                sum.energy_j,
                sum.energy_p_j,
                sum.energy_s_j,
                sum.moment_nm,
                sum.apparent_volume_m3,
            ];
            let names = [(&event.name).into(), event.origin.time.into(), cluster.into()];
            names.into_iter().chain(own.into_iter().chain(sums).map(number))
        });
    let columns = header(
        "event time cluster es_ep energy_index cumulative_energy_j cumulative_energy_p_j \
         cumulative_energy_s_j cumulative_moment_nm cumulative_apparent_volume_m3",
    );
    save_table(folder.file(CUMULATIVE), &columns, rows)
}

fn response_row(response: &RockResponse) -> Vec<Cell<'_>> {
    let (trigger, fit) = (response.trigger.as_ref(), response.fit);
    let (law, recovery) = (fit.map(|fit| fit.law), fit.and_then(|fit| fit.recovery));
    let mut row = vec![
        trigger.map_or("stack", |trigger| &trigger.name).into(),
        response.kind.to_string().into(),
        trigger.map(|trigger| trigger.time).into(),
    ];
    row.extend(position(trigger.and_then(|trigger| trigger.position)));
    row.extend([number(trigger.and_then(|trigger| trigger.magnitude)), response.triggers.into()]);
    row.extend([number(response.blind_h), number(response.duration_h), response.events.into()]);
    let shape = law.map(|law| [law.background(), law.k(), law.c(), law.p()]);
    row.push(number(response.rate_before_per_h));
    row.extend([0, 1, 2, 3].map(|index| number(shape.map(|shape| shape[index]))));
    row.push(Cell::decimals(fit.map(|fit| fit.log_likelihood), 4));
    row.push(Cell::decimals(fit.map(|fit| fit.likelihood_ratio), 2));
    let confirmed = response.recovery().map(|recovery| recovery.time);
    row.extend(
        [confirmed, recovery.map(|r| r.earliest), recovery.and_then(|r| r.latest)].map(number),
    );
    row.push(response.outcome.to_string().into());
    row.push(number(recovery.map(|recovery| recovery.time).filter(|_| confirmed.is_none())));
    row.push(response.ongoing.into());
    row
}

fn write_clusters(folder: &ResultsFolder, statistics: &Statistics) -> Result<(), Error> {
    let rows = statistics.clustering.clusters.iter().enumerate().map(|(rank, cluster)| {
        let shape = &cluster.shape;
        let mut row = vec![
            (rank + 1).into(),
            cluster.members.len().into(),
            cluster.first.into(),
            cluster.last.into(),
        ];
        row.extend(position(Some(shape.centre)));
        let axes =
            shape.axes.iter().flat_map(|axis| [axis.length_m, axis.trend_deg, axis.plunge_deg]);
        row.extend(
            axes.chain([shape.strike_deg, shape.dip_deg]).map(|value| Cell::decimals(value, 1)),
        );
        row.push(Cell::decimals(shape.planarity, 2));
        row.extend([cluster.release.energy_j, cluster.release.moment_nm].map(number));
        row
    });
    let columns = header(
        "cluster events first last east_m north_m up_m long_m long_trend_deg long_plunge_deg \
         middle_m middle_trend_deg middle_plunge_deg short_m short_trend_deg short_plunge_deg \
         strike_deg dip_deg planarity energy_j moment_nm",
    );
    save_table(folder.file(CLUSTERS), &columns, rows)
}

fn write_scaling(folder: &ResultsFolder, statistics: &Statistics) -> Result<(), Error> {
    let scaling = &statistics.scaling;
    let lines = [
        ("log10_moment_nm", "log10_corner_hz", scaling.moment_on_corner),
        ("log10_energy_j", "log10_moment_nm", scaling.energy_on_moment),
        ("log10_moment_nm", "ml", scaling.moment_on_ml),
        ("log10_moment_nm", "mn", scaling.moment_on_mn),
    ];
    let rows = lines.into_iter().filter_map(|(y, x, line)| {
        let line = line?;
        let fit = [line.slope, line.slope_sigma, line.intercept, line.intercept_sigma];
        let numbers =
            fit.into_iter().chain([line.symmetric_slope, line.correlation, line.residual_sigma]);
        Some([y.into(), x.into(), line.events.into()].into_iter().chain(numbers.map(number)))
    });
    let columns = header(
        "y x events slope slope_sigma intercept intercept_sigma symmetric_slope correlation scatter",
    );
    save_table(folder.file(SCALING), &columns, rows)
}

/// Written even when empty, so that no earlier run's table is left to mislead.
fn write_comparison(
    folder: &ResultsFolder,
    comparison: Option<&Comparison>,
    first: &[Event],
    second: &[Event],
) -> Result<(), Error> {
    let differences: Vec<_> =
        ComparedQuantity::ALL.iter().map(|q| format!("delta_{}", q.column())).collect();
    let mut columns = header("event other_event time");
    columns.extend(differences.iter().map(String::as_str));
    let rows = comparison.iter().flat_map(|comparison| &comparison.pairs).map(|pair| {
        let (a, b) = (&first[pair.first], &second[pair.second]);
        let names = [(&a.name).into(), (&b.name).into(), a.origin.time.into()];
        names.into_iter().chain(
            ComparedQuantity::ALL
                .iter()
                .map(|quantity| Cell::decimals(quantity.difference(a, b), 6)),
        )
    });
    save_table(folder.file(COMPARISON), &columns, rows)
}
