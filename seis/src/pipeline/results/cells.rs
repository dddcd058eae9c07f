//! The cells that several tables share.

use seis_core::Point;
use seis_io::table::Cell;
use seis_stats::Estimate;

/// The names of columns, from a list with spaces between.
pub(crate) fn header(columns: &str) -> Vec<&str> {
    columns.split_whitespace().collect()
}

/// East, north and up, to the centimetre.
pub(crate) fn position<'a>(point: Option<Point>) -> [Cell<'a>; 3] {
    [0, 1, 2].map(|axis| Cell::decimals(point.map(|point| point.to_array()[axis]), 2))
}

/// A value, and the low and high ends of its interval.
pub(crate) fn interval<'a>(estimate: Option<Estimate>) -> [Cell<'a>; 3] {
    let values = estimate.map(|estimate| [estimate.value, estimate.low, estimate.high]);
    [0, 1, 2].map(|index| Cell::significant(values.map(|values| values[index]), 4))
}
