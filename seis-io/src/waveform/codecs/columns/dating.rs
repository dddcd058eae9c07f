//! Brings the dates of a text into UTC, as the reader of tables would.

use jiff::tz::{AmbiguousOffset, Offset};
use jiff::{Timestamp, civil};

use super::heading::{Heading, Zone};
use crate::waveform::index::layout::Stated;
use crate::waveform::parts::calendar::TIMES;
use crate::{Error, Problem};

fn unclear(text: &str) -> Error {
    Problem::Ambiguous(text.into()).into()
}

/// The instant at which clocks in the heading's zone read `reading`, which is in nanoseconds as if it were UTC.
/// `None` if the heading leaves the zone to the user.
pub(super) fn in_zone(
    reading: i64,
    heading: &Heading,
    stated: Stated,
) -> Result<Option<i64>, Error> {
    let zone = match &heading.zone {
        Some(Zone::Known(zone)) => zone,
        Some(Zone::Unclear) if stated.lacks_zone() => {
            return Err(unclear(
                "the text keeps local time, in a zone that it does not settle; give `utc_offset_h` under [[import]]",
            ));
        }
        _ => return Ok(None),
    };
    let civil =
        Timestamp::from_nanosecond(reading.into()).map(|time| Offset::UTC.to_datetime(time));
    match civil.map(|civil| zone.to_ambiguous_timestamp(civil).offset()) {
        Ok(AmbiguousOffset::Unambiguous { offset }) => {
            Ok(Some(reading - i64::from(offset.seconds()) * 1_000_000_000))
        }
        _ => Err(unclear(
            "the text has a local time that a change of clocks skips or repeats; name a fixed offset, such as UTC+2, in its heading",
        )),
    }
}

/// The start that the title lines give, and whether it is known to be in UTC.
pub(super) fn start(heading: &Heading, stated: Stated) -> Result<Option<(i64, bool)>, Error> {
    let Some(written) = heading.start.as_ref().filter(|_| stated.start.is_none()) else {
        return Ok(None);
    };
    let order = written.proves().or(stated.date_order);
    if order.is_none() && written.needs_order() {
        return Err(unclear(
            "the start time may have the day or the month first; set `date_order` under [[import]] to dmy or mdy",
        ));
    }
    let since = |civil: civil::DateTime| {
        civil.duration_since(civil::datetime(1970, 1, 1, 0, 0, 0, 0)).as_nanos()
    };
    let reading = written.civil(order).and_then(|civil| i64::try_from(since(civil)).ok());
    let Some(reading) = reading.filter(|time| TIMES.contains(time)) else { return Ok(None) };
    let instant = match written.offset_s {
        Some(seconds) => Some(reading - i64::from(seconds) * 1_000_000_000),
        None => in_zone(reading, heading, stated)?,
    };
    Ok(Some((instant.unwrap_or(reading), instant.is_some())))
}
