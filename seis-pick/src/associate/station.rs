//! A caller's own picker.

use std::error::Error;

use seis_core::{Pick, Record};

/// Anything that picks P and S in the channels of one sensor: a neural network, say.
///
/// [`Associator::events_in`](crate::Associator::events_in) groups and locates its picks. A function or closure
/// from a [`Record`] to picks is one already.
pub trait StationPicker: Send + Sync {
    /// Every arrival in one sensor's record, in any order, named by the sensor of its traces.
    ///
    /// The samples are counts. A channel with gaps has a component for each piece, and channels may differ
    /// in rate and start. Some false picks do no harm. Give `uncertainty_s` where it is known: it widens
    /// the pick's tolerance, and weights it in the location.
    ///
    /// # Errors
    /// Any. It costs only this record, and is listed among the rejections.
    fn pick(&self, record: &Record) -> Result<Vec<Pick>, Box<dyn Error + Send + Sync>>;

    /// The seconds of data that it needs on each side of an arrival, such as the length of a network's window.
    /// Whoever cuts the records should give it that much.
    fn margin_s(&self) -> f64 {
        0.0
    }
}

impl<F: Fn(&Record) -> Vec<Pick> + Send + Sync> StationPicker for F {
    fn pick(&self, record: &Record) -> Result<Vec<Pick>, Box<dyn Error + Send + Sync>> {
        Ok(self(record))
    }
}
