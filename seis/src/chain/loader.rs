//! The records of events that are already known.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use seis_core::{
    Cancelled, Invalid, Progress, Time, TimeSpan, TravelTimes, WaveformSource, parallel,
};

use super::blocks::one_a_thread;
use super::grid::BlockGrid;
use super::planning::Stages;
use super::reader::Window;
use super::settings::ChainSettings;

/// Turns waveforms into records that are fit for sizing, inverting or drawing.
///
/// It pads the time asked for, splits traces where a sensor's row changes, removes dead channels,
/// dropouts and mains hum, marks clipping, and bridges electrical spikes. The padding is the window
/// in which a [`Processor`](crate::chain::Processor) with the same settings finds the event, so both
/// see the very same samples.
#[derive(Clone)]
pub struct Loader<'a> {
    stages: Stages<'a>,
    grid: BlockGrid,
}

impl<'a> Loader<'a> {
    /// A loader for the sensors of `times`, whose typical sample rate is `rate_hz`.
    ///
    /// # Errors
    /// A setting is out of range, or does not suit the rate or the array.
    pub fn new(
        times: impl TravelTimes + 'a,
        rate_hz: f64,
        settings: &ChainSettings,
    ) -> Result<Self, Invalid> {
        let stages = Stages::new(Arc::new(times), rate_hz, settings)?;
        Ok(Self { grid: stages.grid(0.0)?, stages })
    }

    /// The records around an event's `origin` time. They hold at least the time `wanted`, where
    /// there is data.
    pub fn load(&self, source: impl WaveformSource, origin: Time, wanted: TimeSpan) -> Window {
        self.read(&source, self.padded(origin, wanted))
    }

    /// Loads many events, each given as for [`load`](Self::load), and returns what `work` makes of
    /// each index and window. It uses all threads, and events that share a window share its reading.
    ///
    /// # Errors
    /// `progress` cancels. It hears of the work under the name `task`.
    pub fn each<R: Send>(
        &self,
        source: impl WaveformSource,
        events: impl IntoIterator<Item = (Time, TimeSpan)>,
        task: &str,
        progress: &dyn Progress,
        work: impl Fn(usize, &Window) -> R + Sync,
    ) -> Result<Vec<R>, Cancelled> {
        let mut groups = BTreeMap::<TimeSpan, Vec<usize>>::new();
        for (index, (origin, wanted)) in events.into_iter().enumerate() {
            groups.entry(self.padded(origin, wanted)).or_default().push(index);
        }
        let groups: Vec<_> = groups.into_iter().collect();
        let total = groups.iter().map(|(_, members)| members.len() as u64).sum();
        let done = AtomicU64::new(0);
        progress.report(task, 0, total)?;
        let results = one_a_thread(&groups, |(span, members)| {
            let window = self.read(&source, *span);
            let one = |&index: &usize| {
                let result = work(index, &window);
                progress
                    .report(task, done.fetch_add(1, Relaxed) + 1, total)
                    .map(|()| (index, result))
            };
            parallel::map(members, one).into_iter().collect::<Result<Vec<_>, _>>()
        })?;
        let mut results: Vec<_> = results.into_iter().flatten().collect();
        results.sort_by_key(|(index, _)| *index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    pub(crate) fn grid(&self) -> BlockGrid {
        self.grid
    }

    fn padded(&self, origin: Time, wanted: TimeSpan) -> TimeSpan {
        let window = self.grid.window(self.grid.block_at(origin));
        TimeSpan::new(window.start.min(wanted.start), window.end.max(wanted.end))
    }

    fn read(&self, source: &dyn WaveformSource, span: TimeSpan) -> Window {
        let mut window = Window::read(source, self.stages.times.sensors(), span).cleaned();
        window.rejected.extend(self.stages.picker.despike(&mut window.records));
        window
    }
}

impl fmt::Debug for Loader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Loader").field(&self.stages.settings).finish()
    }
}
