//! The tables that `seis status` writes.

use seis_io::Error;
use seis_io::table::{Cell, save_table};
use seis_stats::{Replay, Status};

use super::summary::StatusHistory;
use crate::pipeline::results::cells::{header, interval, position};
use crate::pipeline::results::{CLOSURES, ResultsFolder, STATUS};

pub(super) fn write(
    folder: &ResultsFolder,
    histories: &[StatusHistory],
    replays: &[Replay],
) -> Result<(), Error> {
    let columns = header(
        "area time state reason rate_per_h rate_low_per_h rate_high_per_h background_per_h \
         background_low_per_h background_high_per_h excess_per_h excess_low_per_h excess_high_per_h \
         allowed_excess_per_h energy_j cause cause_kind cause_time cause_magnitude east_m north_m \
         up_m exclusion_radius_m clear_in_h clear_in_low_h clear_in_high_h rule",
    );
    let rows = histories.iter().zip(replays).flat_map(|(history, replay)| {
        replay.rows.iter().map(move |status| status_row(history, status))
    });
    save_table(folder.file(STATUS), &columns, rows)?;
    let columns = header(
        "area start end raised_h unknown_h background_h closed_h closed_pct large_events \
         large_events_closed large_events_closed_pct rule",
    );
    save_table(folder.file(CLOSURES), &columns, histories.iter().map(closures_row))
}

fn status_row<'a>(history: &'a StatusHistory, status: &'a Status) -> Vec<Cell<'a>> {
    let cause = status.cause.as_ref();
    let mut row = vec![
        (&history.area).into(),
        status.time.into(),
        status.state.as_str().into(),
        status.reason.as_str().into(),
    ];
    row.extend(
        [status.rate_per_h, status.background_per_h, status.excess_per_h]
            .into_iter()
            .flat_map(interval),
    );
    row.extend([
        Cell::significant(status.allowed_excess_per_h, 4),
        Cell::significant(status.energy_j, 4),
        cause.map(|cause| &cause.name).into(),
        cause.map(|cause| cause.kind.to_string()).into(),
        cause.map(|cause| cause.time).into(),
        Cell::decimals(cause.and_then(|cause| cause.magnitude), 2),
    ]);
    row.extend(position(status.centre));
    row.push(status.exclusion_radius_m.map(f64::ceil).into());
    row.extend(interval(status.clear_in_h));
    row.push((&history.rule).into());
    row
}

fn closures_row(history: &StatusHistory) -> Vec<Cell<'_>> {
    let closures = &history.closures;
    let percent = |part: f64, whole: f64| Cell::decimals(100.0 * part / whole, 1);
    let (closed_h, start) = (closures.closed_h(), history.periods.first().map(|p| p.span.start));
    let hours = [closures.raised_h, closures.unknown_h, closures.background_h, closed_h];
    let mut row = vec![(&history.area).into(), start.into(), history.latest.time.into()];
    row.extend(hours.map(|hours| Cell::decimals(hours, 2)));
    row.extend([
        percent(closed_h, closed_h + closures.background_h),
        closures.large_events.into(),
        closures.large_events_closed.into(),
        percent(closures.large_events_closed as f64, closures.large_events as f64),
        (&history.rule).into(),
    ]);
    row
}
